//! `stub-missing-name`

use super::{DefaultLevel, Definition, Example};
use crate::{Difference, Rule};

pub(super) static RULE: Definition = Definition {
    name: "stub-missing-name",
    level: DefaultLevel::Error,
    summary: "A public name or module of a source is not in its stub.",
    example: Example::Words {
        case: "Only `pysem stubs --check` reports it.",
        advice: "Add the name to the stub, or mark the stub as incomplete with a `__getattr__`.",
    },
    ..Definition::BLANK
};

pub fn module(name: &str) -> Difference {
    let message = format!("the module `{name}` has no stub");
    Difference { rule: Rule::StubMissingName, message, note: "it is here".into() }
}

pub fn name(name: &str) -> Difference {
    let message = format!("`{name}` is in the source, but not in the stub");
    Difference { rule: Rule::StubMissingName, message, note: "it is defined here".into() }
}
