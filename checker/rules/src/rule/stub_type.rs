//! `stub-type`

use super::{DefaultLevel, Definition, Example};
use crate::{Difference, Rule};

pub(super) static RULE: Definition = Definition {
    name: "stub-type",
    level: DefaultLevel::Error,
    summary: "A function or variable cannot have the type that its stub gives it.",
    example: Example::Words {
        case: "With the stub's parameter types, the body fails or returns a value of another \
                   type. Or it handles a class that the stub leaves out, or leaves an attribute \
                   at `None`. Only `pysem stubs --check` reports it.",
        advice: "Correct the type in the stub, or the code.",
    },
    ..Definition::BLANK
};

/// The types are the stub's and the source's.
pub fn value(subject: &str, types: [String; 2]) -> Difference {
    let [claim, fact] = types.map(|it| format!("`{it}`"));
    Difference::of(Rule::StubType, subject, [&claim, &fact])
}

pub fn result(subject: &str, [promised, given]: [String; 2]) -> Difference {
    let message =
        format!("{subject} returns `{promised}` in the stub, but `{given}` in the source");
    Difference { rule: Rule::StubType, message, note: format!("this is `{given}`") }
}

pub fn failure(subject: &str, cause: &str) -> Difference {
    let message = format!("{subject} cannot work with the parameter types in the stub: {cause}");
    Difference { rule: Rule::StubType, message, note: cause.into() }
}

/// The types are the stub's, and the class that it leaves out.
pub fn narrow(subject: &str, [claim, handled]: [String; 2]) -> Difference {
    let message =
        format!("{subject} is `{claim}` in the stub, but the source also takes `{handled}`");
    Difference { rule: Rule::StubType, message, note: format!("this asks for `{handled}`") }
}

pub fn unset(subject: &str, claim: &str) -> Difference {
    let message =
        format!("{subject} is `{claim}` in the stub, but a new object may have `None` there");
    Difference { rule: Rule::StubType, message, note: "this stores `None`".into() }
}
