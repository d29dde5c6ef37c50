//! `overlapping-overloads`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "overlapping-overloads",
    level: DefaultLevel::Warning,
    summary: "Two overloads promise different results for the same values, or one hides another.",
    example: Example::Words {
        case: "After `(x: int) -> int` and `(x: object) -> str`, an `int` that is passed as an \
                   `object` would be taken to give a `str`.",
        advice: "Widen the later result to include the earlier one, or narrow the later \
                 parameter, as with `x: ~int`.",
    },
    ..Definition::BLANK
};

wordings! {
    OverlappingOverloads:
    OTHER_RESULT =
        "this overload of `{}` returns `{}` for some arguments of overload {}, which \
         promises `{}`";
}
