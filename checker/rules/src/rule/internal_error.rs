//! `internal-error`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "internal-error",
    level: DefaultLevel::Error,
    summary: "pysem itself failed on this file.",
    example: Example::Words {
        case: "The other files are still checked, and the exit status is 2.",
        advice: "This is a bug in pysem: please report it with the message and the file. \
                 Until it is fixed, leave the file out with `exclude`.",
    },
    ..Definition::BLANK
};

pub fn message(cause: &str) -> String {
    format!("pysem failed on this file, which is a bug: {cause}")
}
