//! `stub-type`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "stub-type",
    level: DefaultLevel::Error,
    summary: "A function or variable cannot have the type that its stub gives it.",
    example: Example::Words {
        case: "With the stub's parameter types, the body fails or returns a value of another \
                   type. Only `pysem stubs --check` reports it.",
        advice: "Correct the type in the stub, or the code.",
    },
    ..Definition::BLANK
};
