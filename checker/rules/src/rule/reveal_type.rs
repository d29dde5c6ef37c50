//! `reveal-type`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "reveal-type",
    level: DefaultLevel::Warning,
    summary: "Shows the type of the value given to `reveal_type`.",
    example: Example::Code {
        wrong: "\
from typing import reveal_type

words = reveal_type(\"a b\".split())",
        advice: "Remove the call once you have read the type.",
        change: (
            "from typing import reveal_type\n\nwords = reveal_type(\"a b\".split())",
            r#"words = "a b".split()"#,
        ),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::Revealed { value } = *problem else { return None };
    Some(sentence!("the type is `{}`", Part::Full(value)))
}
