//! `unsupported-operation`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::{Message, Part, Sentence};
use pysem_calculus::term::{Primitive, Span, Term};
use pysem_declarations::Source;
use pysem_operations::{Problem, Protocol};
use pysem_types::{Type, is_assignable, name};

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
    inspect,
    ..Definition::BLANK
};

wordings! {
    UnsupportedOperation:
    NO_TRUTH = "`{}` cannot be tested: its `__bool__` returns `{}`, not `bool`";
}

fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    let checker = checked.checker;
    checked.find_in_operations(|at, term| {
        let (Term::Case { .. } | Term::Primitive { primitive: Primitive::Not, .. }) = term else {
            return None;
        };
        let tested = checked.operands(at)[0];
        let class = Some(tested.as_instance()?.class).filter(|it| !it.is_builtin())?;
        let Source::Method(method) = checker.find(class, name!("__bool__"))?.source else {
            return None;
        };
        let result = checker.signature(method).result;
        (!checker.header(method).is_wrapped && !is_assignable(checker, result, Type::BOOL))
            .then(|| say!(NO_TRUTH, Part::Class(tested), result))
    })
}

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::Unsupported { operand, protocol } => {
            let sentence = sentence!("`{}` {}", Part::Class(operand), lacking(protocol));
            if let Protocol::Exception | Protocol::Hashable = protocol {
                sentence
            } else {
                sentence.operating_on([operand; 2])
            }
        }
        Problem::UnsupportedUnary { sign, operand } => {
            sentence!("`{}` is not supported for `{}`", sign, Part::Class(operand))
        }
        Problem::UnsupportedBinary { sign, left, right } => sentence!(
            "`{}` is not supported between `{}` and `{}`",
            sign,
            Part::Class(left),
            Part::Class(right)
        )
        .operating_on([left, right]),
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
        Protocol::Keywords => "cannot be passed with `**`, which needs strings as keys",
        Protocol::Hashable => "cannot be a key",
        Protocol::GetItem => "cannot be subscripted",
        Protocol::SetItem => "does not support item assignment",
        Protocol::DeleteItem => "does not support item deletion",
        Protocol::Exception => "is not an exception",
    }
}
