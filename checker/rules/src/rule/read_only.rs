//! `read-only`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::{Problem, Unwritable};

pub(super) static RULE: Definition = Definition {
    name: "read-only",
    level: DefaultLevel::Error,
    summary: "Something final, frozen or read-only is assigned or deleted.",
    example: Example::Code {
        wrong: "\
from typing import Final

RETRIES: Final = 3
RETRIES = 5",
        advice: "Use another name, make a changed copy, or drop the `Final` or `frozen`.",
        change: ("RETRIES = 5", "SLOW_RETRIES = 5"),
    },
    word,
    ..Definition::BLANK
};

wordings! {
    ReadOnly:
    FINAL = "`{}` is final";
}

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::Unwritable { name, why } = *problem else { return None };
    Some(match why {
        Unwritable::Final => say!(FINAL, name).sentence,
        Unwritable::EnumMember => sentence!("`{}` is a member of an enum", name),
        Unwritable::TupleField => sentence!("`{}` is a field of a named tuple", name),
        Unwritable::ClassVariable => {
            sentence!("`{}` is a class variable, and cannot be assigned through an instance", name)
        }
        Unwritable::NoSetter { owner } => {
            sentence!("property `{}` of `{}` has no setter", name, Part::Class(owner))
        }
        Unwritable::Frozen { owner } => {
            sentence!("`{}` is frozen, so `{}` cannot change", Part::Class(owner), name)
        }
        Unwritable::FixedKey { owner } => sentence!("key `{}` of `{}` is read-only", name, owner),
        Unwritable::UndeletableKey { owner } => {
            sentence!("key `{}` of `{}` cannot be deleted", name, owner)
        }
    })
}
