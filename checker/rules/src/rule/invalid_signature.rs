//! `invalid-signature`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "invalid-signature",
    level: DefaultLevel::Error,
    summary: "A function's parameters, result and decorators do not fit together.",
    example: Example::Code {
        wrong: "\
from typing_extensions import TypeIs

def is_text(value: int) -> TypeIs[str]:
    return isinstance(value, str)",
        advice: "Change what the message names. Here, the narrowed type must be a subtype \
                 of the parameter's.",
        change: ("value: int", "value: object"),
    },
    ..Definition::BLANK
};

wordings! {
    InvalidSignature:
    POST_INIT = "`__post_init__` must take the class's `InitVar` fields: ({})";
    FINAL_FUNCTION = "`@final` is only for classes and methods";
    INIT_RESULT = "`__init__` must return `None`";
    LATE_POSITIONAL = "`{}` is named as positional, but follows a parameter that takes a keyword";
    REPEATED_KEY = "`{}` is also a key of `**{}`";
    MISPLACED_COMPONENTS = "the `args` and `kwargs` of `{}` must be the last two parameters";
    UNSOLVED_PARAMETERS = "nothing here gives `{}` its parameters";
    GENERATOR_RESULT = "`{}` yields, so it cannot return `{}`";
    NOTHING_TO_NARROW = "`{}` has no parameter to narrow";
    NARROWS_OUTSIDE = "`{}` is not a part of the parameter's `{}`";
    SELF_IN_STATIC_METHOD = "a static method has no receiver to give `Self` a meaning";
    SELF_WITH_OWN_RECEIVER =
        "`Self` cannot be used where the receiver has a type variable of its own";
    REARRANGED_RECEIVER =
        "the receiver of `__init__` cannot rearrange the class's own type parameters";
}
