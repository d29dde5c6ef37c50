//! `doubtful-stub`

use super::{DefaultLevel, Definition, Example};
use crate::{Difference, Rule};

pub(super) static RULE: Definition = Definition {
    name: "doubtful-stub",
    level: DefaultLevel::Warning,
    summary: "On some path, a function does what its stub does not allow.",
    example: Example::Words {
        case: "With the stub's parameter types, the body may fail or may return a value of another \
                   type. The path may be one that no call takes. Only `pysem stubs --check` \
                   reports it.",
        advice: "Correct the stub if a call can take that path, and else silence the line.",
    },
    ..Definition::BLANK
};

pub fn failure(subject: &str, cause: &str) -> Difference {
    let message = format!("{subject} may fail with the parameter types in the stub: {cause}");
    Difference { rule: Rule::DoubtfulStub, message, note: cause.into() }
}

/// A difference that only some path shows.
pub fn of(difference: Difference) -> Difference {
    Difference { rule: Rule::DoubtfulStub, ..difference }
}
