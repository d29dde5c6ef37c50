//! `invalid-class`

use super::{DefaultLevel, Definition, Example};

pub(super) static RULE: Definition = Definition {
    name: "invalid-class",
    level: DefaultLevel::Error,
    summary: "A class, enum, dataclass, protocol or typed dictionary breaks a rule of its kind.",
    example: Example::Code {
        wrong: "\
from dataclasses import dataclass

@dataclass
class Item:
    count: int = 1
    name: str",
        advice: "Change what the message names. Here, a field with no default follows one \
                 that has a default.",
        change: ("    count: int = 1\n    name: str", "    name: str\n    count: int = 1"),
    },
    ..Definition::BLANK
};

wordings! {
    InvalidClass:
    FORBIDDEN_BASE = "`{}` cannot be a base, since {}";
    STRUCTURAL_DISJOINT_BASE = "a structural type cannot be a `@disjoint_base`";
    BASE_IS_FINAL = "it is final";
    BASE_IS_NEW_TYPE = "it is a `NewType`";
    BASE_HAS_MEMBERS = "it is an enum with members";
    BASE_IS_ALIAS = "it is an alias object and not a class";
    BASE_IS_NO_CLASS = "it is not a class";
    INCONSISTENT_ORDER = "the bases of `{}` have no consistent order";
    CLASHING_LAYOUTS =
        "no class can derive from both `{}` and `{}`, whose instances are laid out differently";
    REPEATED_BASE = "`{}` is listed twice among the bases";
    CLASHING_METACLASSES = "this class needs a metaclass that derives from both `{}` and `{}`";
    CLASHING_ARGUMENTS = "`{}` is both a `{}` and a `{}`";
    NEW_TYPE_OF_GENERIC = "have type variables";
    NEW_TYPE_OF_UNION = "be a union";
    NEW_TYPE_OF_PROTOCOL = "be a protocol";
    NEW_TYPE_OF_DICTIONARY = "be a typed dictionary";
    NEW_TYPE_OF_ANY = "be `Any`";
    NEW_TYPE_OF_LITERAL = "be a `Literal`";
    NEW_TYPE_BASE = "the base of a `NewType` cannot {}";
    SLOTS_TWICE = "a class with `slots=True` cannot define `__slots__`";
    PARTLY_FROZEN = "`{}` is frozen, so `{}` must be too";
    MUTABLE_DEFAULT = "the default of `{}` is mutable; use `field(default_factory=...)`";
    REQUIRED_AFTER_DEFAULT = "`{}` has no default, but follows `{}`, which has one";
    REPEATED_MEMBER = "`{}` is already a member of this enum";
    ANNOTATED_MEMBER = "`{}` is a member of an enum, so it takes no annotation";
    GENERIC_METACLASS = "a metaclass cannot be generic";
    PARAMETERS_LISTED_TWICE = "`{}` lists its type parameters twice";
    NAMED_TUPLE_BASE = "a named tuple can have no other base than `Generic`";
    PRIVATE_TUPLE_FIELD = "the field name `{}` starts with an underscore";
    REQUIRED_TUPLE_FIELD = "`{}` has no default, but follows a field that has one";
    PROTOCOL_BASE = "`{}` is not a protocol, so it cannot be the base of one";
    UNDECLARED_IN_PROTOCOL = "`{}` must be declared in the body of the protocol";
    DICTIONARY_BASE = "a typed dictionary cannot derive from `{}`";
    DICTIONARY_METHOD = "a typed dictionary cannot have the method `{}`";
    DICTIONARY_DEFAULT = "a typed dictionary has no defaults, so `{}` never gets this value";
    UNANNOTATED_FIELD = "the field `{}` needs an annotation";
    COMPUTED_OPTION = "`{}` must be `True` or `False`";
    REQUIRED_EXTRA_ITEMS = "`{}` cannot be `Required` or `NotRequired`";
    UNKNOWN_OPTION = "a typed dictionary has no option `{}`";
    MALFORMED = "{}";
}
