//! How many of a module's operations have a verdict, and what hides the rest.

use crate::Strictness;
use crate::module::CheckedBody;
use crate::record::for_each_entry;
use pysem_inference::{Code, Program};
use pysem_types::{Cause, ModuleId, Reason};

pub struct Coverage {
    pub operations: usize,
    /// The cause for each operation that has no verdict, in the order of the source.
    pub unchecked: Vec<Cause>,
}

/// Checks the module. Causes must be [kept](pysem_types::keep_causes).
pub fn coverage(program: &Program, module: ModuleId, strictness: Strictness) -> Coverage {
    let mut all = Vec::new();
    program.infer(|checker| {
        for_each_entry(checker, module, strictness, |it| {
            let is_counted_at_calls = |(checked, ..): (&CheckedBody<'_>, _, _)| {
                matches!(checked.setup.code, Code::Function(id) if checker.is_proved_at_its_calls(id))
            };
            let is_proved = strictness.is_strict && it.gap.is_some() && it.typed.is_some_and(is_counted_at_calls);
            all.push((it.span, it.operation, it.gap.filter(|_| !is_proved)))
        })
    });
    // Of the copies of one operation, one that is reached counts, and then one with a gap.
    all.sort_by_key(|&(span, operation, gap)| {
        (span, operation, gap.is_some_and(|it| it.reason == Reason::Unreachable), gap.is_none())
    });
    all.dedup_by_key(|it| (it.0, it.1));
    let mut unchecked: Vec<Cause> = all.iter().filter_map(|it| it.2).collect();
    // Each block that is hidden from checkers counts as one operation, since a run does take it.
    let hidden = if strictness.is_strict {
        program.infer(|it| it.module(module).code.only_run.len())
    } else {
        0
    };
    unchecked.extend(std::iter::repeat_n(Reason::OtherPlatform.cause(), hidden));
    Coverage { operations: all.len() + hidden, unchecked }
}
