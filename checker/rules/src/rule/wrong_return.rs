//! `wrong-return`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::{Misfit, Problem, Target};

pub(super) static RULE: Definition = Definition {
    name: "wrong-return",
    level: DefaultLevel::Error,
    summary: "A function returns or yields a value that does not have the declared type.",
    example: Example::Code {
        wrong: "\
def find(names: list[str]) -> str:
    return names[0] if names else None",
        advice: "Return the declared type on every path, or widen it.",
        change: ("-> str", "-> str | None"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::Misfit(Misfit { target, given, wanted, .. }) => {
            let shown = Part::Given(given, wanted);
            let sentence = match target {
                Target::Result { function } => {
                    sentence!("`{}` must return `{}`, not `{}`", function, wanted, shown)
                }
                Target::End { function } => {
                    sentence!("`{}` can reach its end, but must return `{}`", function, wanted)
                }
                Target::Yield => {
                    sentence!("this generator must yield `{}`, not `{}`", wanted, shown)
                }
                Target::Variable(_) | Target::Inferred(_) | Target::Parameter { .. } => {
                    return None;
                }
            };
            sentence.contrasting(given, wanted)
        }
        Problem::RefusedSend { sent, accepted } => sentence!(
            "this generator is sent `{}`, but passes that on to one that takes `{}`",
            sent,
            accepted
        ),
        _ => return None,
    })
}
