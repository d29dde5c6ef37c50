//! `incomplete-match`

use super::{DefaultLevel, Definition, Example};
use crate::wording::Sentence;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "incomplete-match",
    level: DefaultLevel::Strict,
    summary: "A `match` does not cover every value of its subject.",
    example: Example::Code {
        wrong: "\
def size(value: int | str) -> None:
    match value:
        case int():
            print(value)",
        advice: "Add a case for what is left, or `case _`.",
        change: (
            "print(value)",
            "print(value)\n        case str():\n            print(len(value))",
        ),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::Unmatched { subject } = *problem else { return None };
    Some(sentence!("no case matches `{}`", subject))
}
