//! `unreadable-file`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "unreadable-file",
    level: DefaultLevel::Error,
    summary: "A file cannot be read or decoded.",
    example: Example::Words {
        case: "Examples are a broken link, a file in UTF-16, a file in a legacy code page \
                 that it does not declare, and a notebook that is not valid JSON.",
        advice: "Save the file as UTF-8, declare its encoding as in `# coding: cp1252`, \
                 repair the link, or leave the file out with `exclude`.",
    },
    ..Definition::BLANK
};
