//! `no-matching-overload`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "no-matching-overload",
    level: DefaultLevel::Error,
    summary: "No overload of a function accepts these arguments.",
    example: Example::Code {
        wrong: "\
def nearest(price: str) -> None:
    print(round(price, 2))",
        advice: "Pass arguments that one of the overloads accepts. The message shows the one that \
                 comes nearest, and what keeps the call from fitting it.",
        change: ("round(price", "round(float(price)"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::NoOverload { callee, arrows, ref arguments, .. } = *problem else { return None };
    let sentence =
        sentence!("no overload of `{}` takes ({})", callee, Part::Arguments(arguments.clone()));
    Some(sentence.choosing(callee, arrows, arguments.clone()))
}
