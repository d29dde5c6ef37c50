//! `unsupported-operation`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::{Problem, Protocol};

pub(super) static RULE: Definition = Definition {
    name: "unsupported-operation",
    level: DefaultLevel::Error,
    summary: "A value does not support an operator, a subscript, iteration, `with`, `await` \
              or `raise`.",
    example: Example::Code {
        wrong: "\
def label(count: int) -> str:
    return \"items: \" + count",
        advice: "Convert the value, or test for the types that support the operation.",
        change: ("+ count", "+ str(count)"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::Unsupported { operand, protocol } => {
            sentence!("`{}` {}", Part::Class(operand), lacking(protocol))
        }
        Problem::UnsupportedUnary { sign, operand } => {
            sentence!("`{}` is not supported for `{}`", sign, Part::Class(operand))
        }
        Problem::UnsupportedBinary { sign, left, right } => sentence!(
            "`{}` is not supported between `{}` and `{}`",
            sign,
            Part::Class(left),
            Part::Class(right)
        ),
        Problem::Raises { class } => sentence!("it raises `{}`", class),
        Problem::NotAnExceptionClass { caught } => match caught.as_instance() {
            Some(it) if it.exact && it.class.is_builtin() && !it.arguments.is_empty() => sentence!(
                "`{}` is not an exception class; several go in a tuple",
                Part::Class(caught)
            ),
            _ => sentence!("`{}` is not an exception class", caught),
        },
        _ => return None,
    })
}

fn lacking(protocol: Protocol) -> &'static str {
    match protocol {
        Protocol::Iterable => "is not iterable",
        Protocol::Iterator => "is not an iterator",
        Protocol::AsyncIterable => "cannot be used in `async for`",
        Protocol::Awaitable => "cannot be awaited",
        Protocol::Manager => "cannot be used in `with`",
        Protocol::AsyncManager => "cannot be used in `async with`",
        Protocol::Mapping => "is not a mapping",
        Protocol::Hashable => "cannot be a key",
        Protocol::GetItem => "cannot be subscripted",
        Protocol::SetItem => "does not support item assignment",
        Protocol::DeleteItem => "does not support item deletion",
        Protocol::Exception => "is not an exception",
    }
}
