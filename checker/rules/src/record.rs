//! Goes through what the check of a module has recorded, operation by operation.

use crate::Strictness;
use crate::module::{CheckedBody, Run, for_each_body};
use crate::operation::Operation;
use crate::policy::{Clause, Policy};
use pysem_calculus::Certainty;
use pysem_calculus::term::{Span, Var};
use pysem_inference::{Code, Inference, Record};
use pysem_lower::module::ScopeKind;
use pysem_types::{Cause, ModuleId, Reason};

pub(crate) struct Entry<'a> {
    pub at: Var,
    pub span: Span,
    pub operation: Operation,
    /// Nothing, if typing has not reached it.
    pub typed: Option<(&'a CheckedBody<'a>, &'a Policy<'a>, &'a Record)>,
    /// Why there is no verdict, or none for some members of an operand.
    pub gap: Option<Cause>,
}

/// Visits each operation, and each other term that fails. One in a `finally` block is visited once
/// for each way into the block.
pub(crate) fn for_each_entry(
    checker: &Inference<'_>,
    module: ModuleId,
    strictness: Strictness,
    mut visit: impl FnMut(Entry<'_>),
) {
    let state = checker.module(module);
    let classes = state.code.classes.indices().map(|at| Code::Class(state.class(at)));
    let functions = state.code.functions.indices().map(|at| Code::Function(state.function(at)));
    let mut is_typed = vec![false; state.code.scopes.bound()];
    for_each_body(checker, Run { module, strictness, is_recorded: true }, |checked| {
        let (code, body, policy) = (checked.setup.code, checked.typed.body, Policy::of(checked));
        is_typed[checker.place_of_code(code).scope as usize] = true;
        let terms = (0..).map(Var).zip(body.terms.iter().zip(&body.spans));
        for ((at, (term, &span)), record) in terms.zip(&checked.typed.records) {
            let is_unproved = |it: &Record| strictness.is_strict && it.gap_in_proof(term).is_some();
            let fails =
                record.as_ref().is_some_and(|it| !it.failures.is_empty() || is_unproved(it));
            let operation = Operation::of(checker, code, term)
                .or_else(|| fails.then(|| Operation::failing(term)));
            let Some(operation) = operation else { continue };
            let gap =
                record.as_ref().map_or(Some(Reason::Unreachable.cause()), |it| gap(&policy, it));
            visit(Entry {
                at,
                span,
                operation,
                typed: record.as_ref().map(|it| (checked, &policy, it)),
                gap,
            });
        }
    });
    for code in
        classes.chain(functions).filter(|it| !is_typed[checker.place_of_code(*it).scope as usize])
    {
        let Some(body) = code.body_in(&state.code) else { continue };
        let gap = Some(why_untyped(checker, code));
        for (at, (term, &span)) in (0..).map(Var).zip(body.terms.iter().zip(&body.spans)) {
            Operation::of(checker, code, term)
                .into_iter()
                .for_each(|operation| visit(Entry { at, span, operation, typed: None, gap }));
        }
    }
}

/// A failure that is reported, or that is certain, is a verdict whatever else is not known.
fn gap(policy: &Policy<'_>, record: &Record) -> Option<Cause> {
    for failure in record.failures.iter().filter(|it| it.certainty != Certainty::Remark) {
        match policy.withheld(failure, record.expected) {
            Some(Clause::OtherPlatform) => return Some(Reason::OtherPlatform.cause()),
            Some(_) if failure.certainty == Certainty::Possible => {}
            Some(Clause::Handled) if policy.is_strict() && record.own_gap.is_some() => {}
            _ => return None,
        }
    }
    record.gap
}

fn why_untyped(checker: &Inference<'_>, code: Code) -> Cause {
    let unchecked = checker.place_of_code(code).outwards().find_map(|place| match place.kind() {
        ScopeKind::Function(index) => {
            Some(place.module.function(index)).filter(|id| checker.header(*id).is_unchecked)
        }
        _ => None,
    });
    unchecked.map_or(Reason::Unreachable.cause(), |id| Reason::NoTypeCheck.of(id))
}
