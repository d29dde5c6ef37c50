//! `unused-coroutine`

use super::{DefaultLevel, Definition, Example};
use crate::module::CheckedBody;
use crate::wording::Message;
use pysem_calculus::Flow;
use pysem_calculus::term::{Span, Term, Var};
use pysem_inference::TypedBody;
use pysem_types::Kind;

pub(super) static RULE: Definition = Definition {
    name: "unused-coroutine",
    level: DefaultLevel::Warning,
    summary: "An `async` function is called, and its coroutine is dropped without being run.",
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
}

fn inspect(checked: &CheckedBody<'_>) -> Vec<(Span, Message)> {
    let (checker, TypedBody { body, typing, .. }) = (checked.checker, &checked.typed);
    let flow = std::cell::LazyCell::new(|| Flow::of(body));
    let dropped = |(at, term): (Var, &Term)| {
        let Term::Apply { callee, .. } = *term else { return None };
        let known = typing.environment.reached(callee)?.filter(|member| !member.is_dynamic());
        let Kind::Function(closure) = known.kind() else { return None };
        let code = checker.function(closure.id);
        let is_dropped = code.is_async
            && !code.is_generator
            && typing.trace.is_reached(at)
            && flow.users(at).is_empty()
            // A test may make the call only to see that its arguments are refused.
            && flow.enclosing(at).all(|it| !matches!(flow.term(it), Term::Guard { catches, .. } if !flow.has_clauses(it) && catches.0 != 0));
        is_dropped.then(|| (body.spans[at.0 as usize], say!(DROPPED, code.name)))
    };
    (0..).map(Var).zip(&body.terms).filter_map(dropped).collect()
}
