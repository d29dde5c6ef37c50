//! `wrong-unpacking`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "wrong-unpacking",
    level: DefaultLevel::Error,
    summary: "A tuple has more or fewer items than there are targets.",
    example: Example::Code {
        wrong: "\
def split(line: str) -> None:
    key, value = line.partition(\"=\")",
        advice: "Give each item a target, or gather the rest with `*`.",
        change: ("key, value", "key, _, value"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::UnpackedLength { tuple, targets } = *problem else { return None };
    Some(sentence!("`{}` cannot be unpacked into {} targets", Part::Class(tuple), targets))
}
