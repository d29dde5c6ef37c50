//! `wrong-arguments`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Namespace, Part, Sentence};
use pysem_operations::{Arity, Problem};
use pysem_types::Name;

pub(super) static RULE: Definition = Definition {
    name: "wrong-arguments",
    level: DefaultLevel::Error,
    summary: "A call leaves out an argument, or has one that the function does not take.",
    example: Example::Code {
        wrong: "\
def move(x: int, y: int) -> None: ...

move(1)",
        advice: "Pass each required argument once, and no others.",
        change: ("move(1)", "move(1, 0)"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::Arity { callee, why } => word_arity(callee, why),
        Problem::NoField { model, name } => {
            sentence!("`{}` has no field `{}`", Part::Class(model), name)
                .suggesting(name, Namespace::Attributes(model))
        }
        Problem::NoLookup { name, meant } => {
            sentence!("there is no lookup `{}`; did you mean `{}`?", name, meant)
        }
        Problem::TooManyPatterns { class, taken } => {
            sentence!("`{}` takes {} positional patterns", class, taken)
        }
        _ => return None,
    })
}

fn word_arity(callee: Name, why: Arity) -> Sentence {
    match why {
        Arity::TooManyPositions { taken, given } => {
            sentence!("`{}` takes {} positional arguments, not {}", callee, taken, given)
        }
        Arity::Repeated { keyword } => sentence!("`{}` is given `{}` twice", callee, keyword),
        Arity::UnknownKeyword { keyword, arrow } => {
            sentence!("`{}` has no keyword parameter `{}`", callee, keyword)
                .suggesting(keyword, Namespace::Keywords(arrow))
        }
        Arity::Missing { name: Some(name), .. } => {
            sentence!("`{}` is not given its argument `{}`", callee, name)
        }
        Arity::Missing { position, .. } => {
            sentence!("`{}` is not given its argument {}", callee, position)
        }
        Arity::NoReceiver => sentence!("`{}` has no parameter for its receiver", callee),
        Arity::NotForwarded { args, kwargs } => {
            sentence!("`{}` needs exactly `*{}` and `**{}`", callee, args, kwargs)
        }
        Arity::MissingBeforeForwarded { position, args } => {
            sentence!("`{}` needs argument {} by position, before `*{}`", callee, position, args)
        }
    }
}
