//! `undefined-name`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Namespace, Sentence};
use pysem_declarations::AnnotationError;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "undefined-name",
    level: DefaultLevel::Error,
    summary: "A name is used where it has no value.",
    example: Example::Code {
        wrong: "\
def area(radius: float) -> float:
    return 3.14 * radios**2",
        advice: "Correct the name, import it, or assign it before it is used.",
        change: ("radios", "radius"),
    },
    word,
    ..Definition::BLANK
};

wordings! {
    UndefinedName:
    TOO_EARLY = "`{}` has no value yet when Python evaluates this; put it in quotes";
}

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::Undefined { name, module, scope }
        | Problem::Annotation(AnnotationError::Undefined { name, module, scope }) => {
            sentence!("`{}` is not defined", name).suggesting(name, Namespace::Scope(module, scope))
        }
        Problem::Unbound { name } => sentence!("`{}` has no value here", name),
        Problem::OnlyForCheckers { name } => {
            sentence!(
                "`{}` is imported only under `TYPE_CHECKING`, so it has no value when this runs",
                name
            )
        }
        Problem::OnlyElsewhere => {
            sentence!("this name is assigned only for another platform or version of Python")
        }
        _ => return None,
    })
}
