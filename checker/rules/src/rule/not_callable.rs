//! `not-callable`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "not-callable",
    level: DefaultLevel::Error,
    summary: "A value that is called is not callable.",
    example: Example::Code {
        wrong: "\
def area(width: int, height: int) -> int:
    return width(height + 1)",
        advice: "Remove the call, or call the value that you meant.",
        change: ("width(", "width * ("),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::NotCallable { callee } => sentence!("`{}` is not callable", Part::Class(callee)),
        Problem::NotAClass { spelt } => {
            sentence!("`{}` is a type, but not a class that can be called", spelt)
        }
        _ => return None,
    })
}
