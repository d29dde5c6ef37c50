//! `deprecated`

use super::{DefaultLevel, Definition, Example};
use crate::wording::Sentence;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "deprecated",
    level: DefaultLevel::Warning,
    summary: "Something marked `@deprecated` is used.",
    example: Example::Code {
        wrong: "\
from typing_extensions import deprecated

def load() -> str: ...

@deprecated(\"use `load`\")
def read() -> str: ...

start = read()",
        advice: "Use what the deprecation's message offers.",
        change: ("= read()", "= load()"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::MarkedDeprecated { name, message, is_overload } = *problem else { return None };
    Some(match is_overload {
        true => sentence!("this overload of `{}` is deprecated: {}", name, message),
        false => sentence!("`{}` is deprecated: {}", name, message),
    })
}
