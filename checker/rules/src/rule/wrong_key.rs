//! `wrong-key`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Namespace, Part, Sentence};
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "wrong-key",
    level: DefaultLevel::Error,
    summary: "A typed dictionary has no such key, or a tuple no such index.",
    example: Example::Code {
        wrong: "\
from typing import TypedDict

class User(TypedDict):
    name: str

def greet(user: User) -> None:
    print(user[\"nmae\"])",
        advice: "Correct the key or index, or declare the key.",
        change: ("nmae", "name"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::NoIndex { tuple, index } => {
            sentence!("`{}` has no item at index {}", Part::Class(tuple), index)
        }
        Problem::NoKey { dictionary, key } => sentence!("`{}` has no key `{}`", dictionary, key)
            .suggesting(key, Namespace::Keys(dictionary)),
        Problem::ComputedKey { dictionary, key } => {
            sentence!("a key of `{}` must be a string literal, not `{}`", dictionary, key)
        }
        _ => return None,
    })
}
