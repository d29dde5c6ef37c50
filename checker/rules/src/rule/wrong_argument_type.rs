//! `wrong-argument-type`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::{Misfit, Problem, Target, Untestable};

pub(super) static RULE: Definition = Definition {
    name: "wrong-argument-type",
    level: DefaultLevel::Error,
    summary: "An argument does not have its parameter's type.",
    example: Example::Code {
        wrong: "\
def wait(seconds: float) -> None: ...

wait(\"5\")",
        advice: "Convert the argument, or widen the parameter's type.",
        change: (r#""5""#, "5"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::Misfit(Misfit {
            target: Target::Parameter { callee, position, name },
            given,
            wanted,
            ..
        }) => {
            let shown = Part::Given(given, wanted);
            let sentence = match name {
                Some(name) => {
                    sentence!("`{}` needs `{}` for `{}`, not `{}`", callee, wanted, name, shown)
                }
                None => sentence!(
                    "`{}` needs `{}` for argument {}, not `{}`",
                    callee,
                    wanted,
                    i64::from(position),
                    shown
                ),
            };
            sentence.contrasting(given, wanted)
        }
        Problem::RefusedReceiver { method, receiver } => {
            sentence!("`{}` does not take `{}` as its receiver", method, receiver)
        }
        Problem::CannotMake { constructor, instance } => {
            sentence!("`{}` cannot make a `{}`", constructor, instance)
        }
        Problem::RefusedIndex { container, index } => {
            sentence!("`{}` cannot be indexed by `{}`", Part::Class(container), Part::Class(index))
        }
        Problem::Untestable { class, why } => {
            sentence!("`{}` cannot be tested for, since {}", class, untestable(why))
        }
        Problem::AliasTested => sentence!("an alias object cannot be tested for"),
        Problem::MisleadingTest { value, protocol } => sentence!(
            "`{}` passes this test for `{}`, but its members have other types",
            Part::Class(value),
            protocol
        ),
        _ => return None,
    })
}

fn untestable(why: Untestable) -> &'static str {
    match why {
        Untestable::TypedDict => "it is a typed dictionary",
        Untestable::NewType => "it is a `NewType`",
        Untestable::Subscripted => "it is given type arguments",
        Untestable::StaticProtocol => "it is a protocol that is not `@runtime_checkable`",
        Untestable::DataProtocol => "it is a protocol with variables",
    }
}
