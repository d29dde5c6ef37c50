//! `wrong-format`

use super::{DefaultLevel, Definition, Example};
use crate::module::CheckedBody;
use crate::wording::Message;
use pysem_calculus::term::{Span, Spread, Term, Var};
use pysem_inference::TypedBody;
use pysem_operations::literal_text;
use pysem_types::Kind;

pub(super) static RULE: Definition = Definition {
    name: "wrong-format",
    level: DefaultLevel::Warning,
    summary: "The message of a `logging` call has more or fewer placeholders than arguments.",
    example: Example::Code {
        wrong: "\
import logging

def report(error):
    logging.error(\"could not save: \", error)",
        advice: "Give each argument a placeholder. `logging` prints a traceback in place of a \
                 message that it cannot format.",
        change: ("save: \"", "save: %s\""),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    WrongFormat:
    MISCOUNTED = "this message has placeholders for {} of its arguments, but is given {}";
}

fn inspect(checked: &CheckedBody<'_>) -> Vec<(Span, Message)> {
    let (checker, TypedBody { body, typing, .. }) = (checked.checker, &checked.typed);
    let miscounted = |(at, term): (Var, &Term)| {
        let Term::Apply { callee, ref arguments } = *term else { return None };
        let Kind::Function(closure) = typing.environment.reached(callee)?.kind() else {
            return None;
        };
        let is_logging = closure.id.module.name().as_str() == "logging"
            && checker.module(closure.id.module).is_standard();
        let skipped = match checker.function(Some(closure.id).filter(|_| is_logging)?).name.as_str()
        {
            "debug" | "info" | "warning" | "warn" | "error" | "exception" | "critical" => 0,
            "log" => 1,
            _ => return None,
        };
        let mut positional =
            arguments.iter().filter(|it| it.keyword.is_none() && it.spread != Spread::Mapping);
        let is_counted = positional.clone().all(|it| it.spread == Spread::No);
        let message =
            positional.nth(skipped).filter(|_| is_counted && typing.trace.is_reached(at))?;
        let wanted = placeholders(&literal_text(typing.environment.get(message.value))?)?;
        // With no arguments, the message is not formatted at all.
        let given = positional.count();
        (given > 0 && given != wanted)
            .then(|| (body.spans[at.0 as usize], say!(MISCOUNTED, wanted, given)))
    };
    (0..).map(Var).zip(&body.terms).filter_map(miscounted).collect()
}

/// How many values a `%` format takes. Nothing, if it takes a mapping or is cut short.
fn placeholders(format: &str) -> Option<usize> {
    let (mut characters, mut count) = (format.chars(), 0);
    while characters.any(|it| it == '%') {
        loop {
            match characters.next()? {
                '(' => return None,
                '%' => break,
                '*' => count += 1,
                '0'..='9' | '#' | '-' | '+' | ' ' | '.' | 'h' | 'l' | 'L' => {}
                _ => {
                    count += 1;
                    break;
                }
            }
        }
    }
    Some(count)
}
