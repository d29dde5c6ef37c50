//! `stub-stale-name`

use super::{DefaultLevel, Definition, Example};
use crate::{Diagnostic, Difference, Rule};
use pysem_calculus::term::Span;

pub(super) static RULE: Definition = Definition {
    name: "stub-stale-name",
    level: DefaultLevel::Error,
    summary: "A name or module of a stub is not in its source.",
    example: Example::Words {
        case: "Only `pysem stubs --check` reports it.",
        advice: "Remove it. If it is only for checkers, start its name with `_` or mark it \
                 `@type_check_only`.",
    },
    ..Definition::BLANK
};

pub fn module(name: &str) -> Diagnostic {
    let message = format!("the module `{name}` has a stub, but no source");
    Diagnostic::new(Rule::StubStaleName, Span::default(), message)
}

pub fn name(name: &str) -> Difference {
    let message = format!("`{name}` is in the stub, but not in the source");
    Difference { rule: Rule::StubStaleName, message, note: "this has no such name".into() }
}
