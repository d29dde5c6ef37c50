//! `missing-package`

use super::{DefaultLevel, Definition, Example};
use crate::wording::Sentence;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "missing-package",
    level: DefaultLevel::Warning,
    summary: "A third-party package is not installed.",
    example: Example::Code {
        wrong: "import simple_toml",
        advice: "Install the package, name the environment that has it with `--python`, or \
                 import something that is there. `--verbose` shows where pysem looks.",
        change: ("simple_toml", "tomllib"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::NoPackage { written } = *problem else { return None };
    Some(sentence!("cannot find package `{}`", written))
}
