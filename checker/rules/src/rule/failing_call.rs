//! `failing-call`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "failing-call",
    level: DefaultLevel::Error,
    summary: "With these arguments, the body of an unannotated function fails.",
    example: Example::Code {
        wrong: "\
def slug(title):
    return title.lower()

slug(42)",
        advice: "Pass a value that the body can use, or make the body handle this one. The \
                 finding also shows the line that fails.",
        change: ("slug(42)", r#"slug("42")"#),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::BodyFails { callee, ref arguments, .. } = *problem else { return None };
    Some(sentence!("`{}({})` fails", callee, Part::Classes(arguments.clone())))
}
