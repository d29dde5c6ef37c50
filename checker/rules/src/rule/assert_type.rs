//! `assert-type`

use super::{DefaultLevel, Definition, Example};
use crate::wording::Sentence;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "assert-type",
    level: DefaultLevel::Error,
    summary: "The value given to `assert_type` has another type.",
    example: Example::Code {
        wrong: "\
from typing import assert_type

def half(count: int) -> None:
    assert_type(count / 2, int)",
        advice: "Correct the expression, or the type that you expect.",
        change: ("count / 2", "count // 2"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::NotAsAsserted { value, asserted } = *problem else { return None };
    Some(sentence!("the type is `{}`, not `{}`", value, asserted))
}
