//! `unused-coroutine`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::Message;
use pysem_calculus::term::{Span, Term};
use pysem_types::Kind;

pub(super) static RULE: Definition = Definition {
    name: "unused-coroutine",
    level: DefaultLevel::Error,
    summary: "A call gives a coroutine, which is dropped without being run.",
    example: Example::Code {
        wrong: "\
async def save(text): ...

async def close(text):
    save(text)",
        advice: "Await the call, or hand it to `asyncio.create_task`.",
        change: ("    save(text)", "    await save(text)"),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    UnusedCoroutine:
    DROPPED = "`{}` does not run, because its coroutine is never awaited";
    UNNAMED = "this coroutine is never awaited, so it does not run";
}

fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    let checker = checked.checker;
    checked.find_in_operations(|at, term| {
        let Term::Apply { callee, .. } = *term else { return None };
        let known = checked.type_of(callee).filter(|member| !member.is_dynamic());
        let (function, is_coroutine) = match known.kind() {
            Kind::Function(closure) => {
                let code = checker.function(closure.id);
                let is_called = || checker.intrinsic(closure.id).is_none();
                (
                    Some(code.name),
                    code.is_async && !code.is_generator
                        || checker.is_coroutine(checked.type_of(at)) && is_called(),
                )
            }
            _ => (None, checker.is_coroutine(checked.type_of(at))),
        };
        // A test may make the call only to see that its arguments are refused.
        let is_dropped = is_coroutine
            && (checked.is_discarded(at) || checked.flow().users(at).is_empty())
            && !checked.is_expected_to_fail(at);
        is_dropped.then(|| function.map_or(say!(UNNAMED), |name| say!(DROPPED, name)))
    })
}
