//! `dead-case`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::Message;
use pysem_calculus::term::{Primitive, Span, Term, Var};
use pysem_inference::{Mode, TypedBody};

pub(super) static RULE: Definition = Definition {
    name: "dead-case",
    level: DefaultLevel::Strict,
    summary: "A case of a `match` can never be reached.",
    example: Example::Code {
        wrong: "\
def describe(value: int | str) -> str:
    match value:
        case int():
            return \"number\"
        case int():
            return \"text\"
        case _:
            return \"other\"",
        advice: "Remove the case, or correct its pattern so that the earlier ones leave it \
                 something.",
        change: (
            "int():\n            return \"text\"\n        case _:\n            return \"other\"",
            "str():\n            return \"text\"",
        ),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    DeadCase:
    UNREACHED = "no value can reach this case";
}

fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    if checked.setup.mode != Mode::Strict {
        return Vec::new();
    }
    let TypedBody { body, typing, .. } = &checked.typed;
    let is_reached = |at: Var| typing.environment.reached(at).is_some();
    let is_dead = |&(at, term): &(usize, &Term)| {
        // A last case that only asserts that it is never reached is dead on purpose.
        let is_assertion = || {
            body.terms[at..].iter().take(4).any(|next| {
                matches!(next, Term::Named { name, .. } if name.as_str() == "assert_never")
                    || matches!(next, Term::Primitive { primitive: Primitive::Raise, .. })
            })
        };
        let Term::Primitive { primitive: Primitive::Matched, operands } = term else {
            return false;
        };
        is_reached(operands[0]) && !is_reached(Var(at as u32)) && !is_assertion()
    };
    body.terms
        .iter()
        .enumerate()
        .filter(is_dead)
        .map(|(at, _)| (body.spans[at], say!(UNREACHED)))
        .collect()
}
