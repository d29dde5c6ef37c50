//! `possible-failure`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "possible-failure",
    level: DefaultLevel::Strict,
    summary: "An operation in unannotated code fails for some of the values that can reach it.",
    example: Example::Code {
        wrong: "\
def greet(known):
    name = \"Ada\" if known else None
    return name.upper()",
        advice: "Handle the values for which the operation fails.",
        change: ("name.upper()", r#"name.upper() if name else """#),
    },
    ..Definition::BLANK
};
