//! `stub-missing-name`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "stub-missing-name",
    level: DefaultLevel::Error,
    summary: "A public name or module of a source is not in its stub.",
    example: Example::Words {
        case: "Only `pysem stubs --check` reports it.",
        advice: "Add the name to the stub, or mark the stub as incomplete with a `__getattr__`.",
    },
    ..Definition::BLANK
};
