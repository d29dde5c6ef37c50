//! `invalid-override`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "invalid-override",
    level: DefaultLevel::Error,
    summary: "A member does not fit the one that it overrides.",
    example: Example::Code {
        wrong: "\
class Store:
    def get(self, key: str) -> bytes:
        return b\"\"

class Cache(Store):
    def get(self, key: int) -> bytes:
        return b\"\"",
        advice: "Accept at least what the base accepts, and return no more than it returns.",
        change: ("key: int", "key: str | int"),
    },
    ..Definition::BLANK
};

wordings! {
    InvalidOverride:
    NOTHING_TO_OVERRIDE = "`{}` is marked `@override`, but no base has it";
    FINAL = "`{}` is final in `{}`";
    OTHER_TYPE = "`{}` is `{}`, but `{}` declares it as `{}`";
    METHOD_FOR_PROPERTY = "`{}` is a method here, but a property in `{}`";
    PROPERTY_FOR_METHOD = "`{}` is a property here, but a method in `{}`";
    NEEDS_INSTANCE = "`{}` needs an instance here, but not in `{}`";
    HIDES_TUPLE_FIELD = "`{}` hides a field of the named tuple `{}`";
    CLASS_VARIABLE_FOR_FIELD = "`{}` is a class variable here, but a field in `{}`";
    FIELD_FOR_CLASS_VARIABLE = "`{}` is a field here, but a class variable in `{}`";
    OTHER_ENTRY = "key `{}` does not fit the base `{}`, where {}";
    OTHER_EXTRA_ITEMS = "the extra items do not fit those of the base `{}`";
    KEY_IS_FORBIDDEN = "there can be no such key";
    KEY_HAS_OTHER_TYPE = "it has another type";
    KEY_IS_REQUIRED = "it is required";
    KEY_IS_WRITABLE = "it can be written";
    KEY_IS_DELETABLE = "it can be deleted";
    KEY_IS_WIDER = "it can be given a wider type";
}
