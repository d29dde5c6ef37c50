//! `stub-signature`

use super::{DefaultLevel, Definition, Example};
use crate::{Difference, Rule};
use pysem_types::ParameterKind;

pub(super) static RULE: Definition = Definition {
    name: "stub-signature",
    level: DefaultLevel::Error,
    summary: "A stub and its source disagree on a function's kind or parameters.",
    example: Example::Words {
        case: "That covers names, order, kinds and defaults of parameters, `async`, properties, \
                   and static and class methods. Only `pysem stubs --check` reports it.",
        advice: "Copy the source's signature into the stub.",
    },
    ..Definition::BLANK
};

/// The kinds are the stub's and the source's, as in "a property".
pub fn kind(name: &str, kinds: [&str; 2]) -> Difference {
    Difference::of(Rule::StubSignature, &format!("`{name}`"), kinds)
}

/// How a parameter differs. Of two things, the first is the stub's.
pub enum Change {
    OnlyInStub,
    OnlyInSource,
    /// With the source's name.
    Renamed(String),
    Kind([ParameterKind; 2]),
    Moved,
    DefaultOnlyInStub,
    DefaultOnlyInSource,
    Default([String; 2]),
    /// With the function that `**kwargs` is handed to.
    RefusedBy(String),
}

pub fn parameter(function: &str, parameter: &str, change: Change) -> Difference {
    let change = match change {
        Change::OnlyInStub => "is in the stub, but not in the source".into(),
        Change::OnlyInSource => "is in the source, but not in the stub".into(),
        Change::Renamed(name) => format!("is named `{name}` in the source"),
        Change::Kind(kinds) => {
            let [claim, fact] = kinds.map(kind_in_words);
            format!("is {claim} in the stub, but {fact} in the source")
        }
        Change::RefusedBy(callee) => format!("is handed on to `{callee}`, which does not take it"),
        Change::Moved => "is at another position in the source".into(),
        Change::DefaultOnlyInStub => "has a default in the stub, but none in the source".into(),
        Change::DefaultOnlyInSource => {
            "has no default in the stub, but has one in the source".into()
        }
        Change::Default([claim, fact]) => {
            format!("defaults to `{claim}` in the stub, but to `{fact}` in the source")
        }
    };
    let message = format!("`{parameter}` of `{function}` {change}");
    Difference { rule: Rule::StubSignature, message, note: "this is the source's".into() }
}

fn kind_in_words(kind: ParameterKind) -> &'static str {
    match kind {
        ParameterKind::PositionalOnly => "positional-only",
        ParameterKind::KeywordOnly => "keyword-only",
        _ => "positional or keyword",
    }
}
