//! `missing-attribute`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Namespace, Part, Sentence};
use pysem_declarations::AnnotationError;
use pysem_operations::Problem;
use pysem_types::{Kind, Type};

pub(super) static RULE: Definition = Definition {
    name: "missing-attribute",
    level: DefaultLevel::Error,
    summary: "A value has no attribute of this name.",
    example: Example::Code {
        wrong: "\
def shout(text: str) -> str:
    return text.uper()",
        advice: "Correct the name. If only some members of a union have the attribute, test \
                 for them first.",
        change: ("uper", "upper"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let (owner, name) = match *problem {
        Problem::NoAttribute { owner, name } => (owner, name),
        Problem::Annotation(AnnotationError::NotInModule { name, module }) => {
            (Type::new(Kind::Module(module)), name)
        }
        Problem::Mangled { owner, name } => {
            return Some(sentence!(
                "`{}` is private to `{}`, so Python does not find it from here",
                name,
                owner
            ));
        }
        Problem::MayBeUnset { owner, name } => {
            return Some(sentence!(
                "`{}` may have no attribute `{}`: it is not always set by now",
                Part::Class(owner),
                name
            ));
        }
        Problem::Unimported { module } => {
            return Some(sentence!("`{}` is a submodule that nothing imports", module));
        }
        _ => return None,
    };
    let sentence = sentence!("`{}` has no attribute `{}`", Part::Class(owner), name);
    Some(sentence.suggesting(name, Namespace::Attributes(owner)))
}
