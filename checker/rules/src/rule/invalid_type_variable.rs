//! `invalid-type-variable`

use super::{DefaultLevel, Definition, Example};
use crate::wording::Sentence;
use pysem_declarations::AnnotationError;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "invalid-type-variable",
    level: DefaultLevel::Error,
    summary: "A type variable is declared wrongly, or used outside its scope or against its \
              variance.",
    example: Example::Code {
        wrong: "\
from typing import TypeVar

T = TypeVar(\"T\", str)",
        advice: "Change what the message names. Here, a single constraint should be a \
                 bound.",
        change: (", str)", ", bound=str)"),
    },
    word,
    ..Definition::BLANK
};

wordings! {
    InvalidTypeVariable:
    ALIAS_OF_CLASS_VARIABLE = "an alias cannot use `{}`, which its class binds";
    COMPUTED_TYPE_PARAMS = "`type_params` must be a tuple display";
    UNLISTED_IN_ALIAS = "`{}` is missing from `type_params`";
    NOT_IN_BRACKETS = "`{}` must be among the type parameters in brackets";
    PACKED_IN_LISTING = "a `TypeVarTuple` must be unpacked";
    LISTED_TWICE = "this type parameter is listed twice";
    NOT_A_VARIABLE = "only type variables can be listed here";
    BOUND_OUTSIDE = "`{}` is already bound by an enclosing class or function";
    OF_OUTER_CLASS = "an inner class cannot use `{}`, which the outer class binds";
    UNLISTED_IN_CLASS = "`{}` is missing from the class's list of type parameters";
    SECOND_TUPLE = "`{}` is a second `TypeVarTuple`";
    DEFAULT_AFTER_TUPLE = "`{}` has a default, so it cannot follow a `TypeVarTuple`";
    REQUIRED_AFTER_DEFAULT = "`{}` has no default, but follows a type parameter that has one";
    DEFAULT_USES_LATER = "the default of `{}` can only use the type parameters before it";
    VARIANCE_IN_BASE = "`{}` is {}, but the base `{}` is {} in it";
    VARIANCE_IN_PROTOCOL = "`{}` is {}, but the protocol `{}` is {} in it";
    VARIANCE_IN_METHOD = "`{}` is {}, but `{}` is {} in it";
    SHADOWED = "`{}` is already a type parameter of an enclosing definition";
    ONE_CONSTRAINT = "`{}` needs at least two constraints, or else a bound";
    BOUND_AND_CONSTRAINTS = "`{}` cannot have both a bound and constraints";
    GENERIC_BOUND = "a bound or constraint cannot be generic";
    DEFAULT_OUTSIDE_BOUND = "the default `{}` is outside the bound `{}`";
    DEFAULT_OUTSIDE_CONSTRAINTS = "the default `{}` is not one of the constraints `{}`";
    OTHER_NAME = "this type variable must be given its own name, `{}`";
    SEVERAL_VARIANCES =
        "`{}` can have only one of `covariant`, `contravariant` and `infer_variance`";
}

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::Annotation(AnnotationError::UnboundVariable { name }) => {
            sentence!("no generic class or function here binds `{}`", name)
        }
        Problem::ErasedVariable { class, name } => {
            sentence!("`{}` is generic, so only an instance of `{}` has it", name, class)
        }
        _ => return None,
    })
}
