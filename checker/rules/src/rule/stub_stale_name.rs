//! `stub-stale-name`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "stub-stale-name",
    level: DefaultLevel::Error,
    summary: "A name or module of a stub is not in its source.",
    example: Example::Words {
        case: "Only `pysem stubs --check` reports it.",
        advice: "Remove it. If it is only for checkers, start its name with `_` or mark it \
                 `@type_check_only`.",
    },
    ..Definition::BLANK
};
