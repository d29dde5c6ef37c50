//! `syntax-error`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "syntax-error",
    level: DefaultLevel::Error,
    summary: "A file is not valid Python for the chosen version.",
    example: Example::Code {
        wrong: r#"print "hello""#,
        advice: "Correct the syntax. If it is valid in a later Python, raise \
                 `python-version`. Only the first syntax error of a file is shown, and the \
                 file is not checked further.",
        change: (r#" "hello""#, r#"("hello")"#),
    },
    ..Definition::BLANK
};
