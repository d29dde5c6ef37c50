//! `optional-key`

use super::{DefaultLevel, Definition, Example};
use crate::wording::Sentence;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "optional-key",
    level: DefaultLevel::Warning,
    summary: "A key that a typed dictionary may lack is read with no test for it.",
    example: Example::Code {
        wrong: "\
from typing import TypedDict

class Options(TypedDict, total=False):
    depth: int

def depth(options: Options) -> int:
    return options[\"depth\"]",
        advice: "Test for the key with `in`, use `get`, or declare the key as required.",
        change: ("[\"depth\"]", ".get(\"depth\", 0)"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::OptionalKey { dictionary, key } = *problem else { return None };
    Some(sentence!("key `{}` of `{}` is not required, and may be missing", key, dictionary))
}
