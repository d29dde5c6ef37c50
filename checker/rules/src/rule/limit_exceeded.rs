//! `limit-exceeded`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "limit-exceeded",
    level: DefaultLevel::Error,
    summary: "A file is too large or too deeply nested to check.",
    example: Example::Words {
        case: "A file of more than 64 MB is one example. What other files import from it \
                 has an unknown type.",
        advice: "Split the file, or leave it out with `exclude`. A `.pyi` stub beside it \
                 gives its importers their types back.",
    },
    ..Definition::BLANK
};
