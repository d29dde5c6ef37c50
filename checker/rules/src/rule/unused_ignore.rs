//! `unused-ignore`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "unused-ignore",
    level: DefaultLevel::Off,
    summary: "A suppression comment silences nothing.",
    example: Example::Code {
        wrong: "count: int = 1  # pysem: ignore[wrong-assignment]",
        advice: "Remove the comment. A `# type: ignore[code]` is never reported, since \
                 another checker may need it.",
        change: ("  # pysem: ignore[wrong-assignment]", ""),
    },
    ..Definition::BLANK
};
