//! `bytes-in-text`

use super::{DefaultLevel, Definition, Example};
use crate::wording::Sentence;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "bytes-in-text",
    level: DefaultLevel::Warning,
    summary: "Annotated code formats `bytes` into a string, where they read `b'...'`.",
    example: Example::Code {
        wrong: "\
def greet(name: bytes) -> str:
    return f\"Hello, {name}\"",
        advice: "Decode the value. If `b'...'` is what you want, say so with `!r` or `%r`.",
        change: ("{name}", "{name.decode()}"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    matches!(problem, Problem::BytesInText).then(|| {
        sentence!("`bytes` are shown here as `b'...'`; decode them, or ask for their `repr`")
    })
}
