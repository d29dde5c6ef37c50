//! `stub-signature`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "stub-signature",
    level: DefaultLevel::Error,
    summary: "A stub and its source disagree on a function's kind or parameters.",
    example: Example::Words {
        case: "That covers names, order, kinds and defaults of parameters, `async`, properties, \
                   and static and class methods. Only `pysem stubs --check` reports it.",
        advice: "Copy the source's signature into the stub.",
    },
    ..Definition::BLANK
};
