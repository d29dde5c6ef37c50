//! `invalid-overload`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "invalid-overload",
    level: DefaultLevel::Error,
    summary: "The overloads of a function disagree with each other or with its implementation.",
    example: Example::Code {
        wrong: "\
from typing import overload

@overload
def double(value: int) -> int: ...
@overload
def double(value: str) -> str: ...
def double(value: int) -> int | str:
    return value * 2",
        advice: "Write at least two overloads, and an implementation that accepts all that \
                 they accept.",
        change: ("(value: int) -> int | str", "(value: int | str) -> int | str"),
    },
    ..Definition::BLANK
};

wordings! {
    InvalidOverload:
    ALONE = "`{}` has only one overload";
    NO_IMPLEMENTATION = "the overloads of `{}` have no implementation";
    MARK_NOT_ON_IMPLEMENTATION = "`@final` and `@override` belong on the implementation of `{}`";
    MARK_NOT_ON_FIRST = "`@final` and `@override` belong on the first overload of `{}`";
    MIXED_ROLES = "all of `{}` must be static methods, class methods or neither";
    ARGUMENTS_NOT_TAKEN = "`{}` does not take all the arguments of its overload {}, `{}`";
    OTHER_RESULT = "`{}` returns `{}`, but its overload {} returns `{}`";
    NEVER_CHOSEN =
        "this overload of `{}` is never chosen, since overload {} takes all of its calls";
}
