//! `wrong-log-format`

use super::{DefaultLevel, Definition, Example};
use crate::Rule;
use crate::inspection::Inspection;
use crate::wording::Message;
use pysem_calculus::Certainty;
use pysem_calculus::term::{Span, Spread, Term};
use pysem_inference::format_text;
use pysem_types::{Kind, Tuple, Types};

pub(super) static RULE: Definition = Definition {
    name: "wrong-log-format",
    level: DefaultLevel::Warning,
    summary: "The message of a `logging` call does not fit its arguments.",
    example: Example::Code {
        wrong: "\
import logging

def report(error):
    logging.error(\"could not save: \", error)",
        advice: "Give each argument a `%` field. `logging` prints a traceback in place of a \
                 message that it cannot format.",
        change: ("save: \"", "save: %s\""),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    WrongLogFormat:
    UNFILLED = "this message has a field, but is given no value for it";
}

fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    let checker = checked.checker;
    checked.find_in_operations(|at, term| {
        let Term::Apply { callee, ref arguments } = *term else { return None };
        let Kind::Function(closure) = checked.type_of(callee).kind() else { return None };
        let is_logging = closure.id.module.name().as_str() == "logging"
            && checker.module(closure.id.module).is_standard();
        let skipped = match checker.function(Some(closure.id).filter(|_| is_logging)?).name.as_str()
        {
            "debug" | "info" | "warning" | "warn" | "error" | "exception" | "critical" => 0,
            "log" => 1,
            _ => return None,
        };
        if arguments.iter().any(|it| it.spread == Spread::Iterable) {
            return None;
        }
        let types = checked.operands(at);
        let mut positional = arguments
            .iter()
            .zip(&types[1..])
            .filter(|(it, _)| it.keyword.is_none() && it.spread == Spread::No);
        let (message, ty) = positional.nth(skipped)?;
        let format = format_text(checked.typed.body, message.value, *ty)?;
        let values = match positional.map(|it| *it.1).collect::<Types>()[..] {
            // With no arguments, the message is not formatted at all.
            [] => {
                let has_field = |part: &str| ["%s", "%d", "%r"].iter().any(|it| part.contains(it));
                return format.split("%%").any(has_field).then(|| say!(UNFILLED));
            }
            [mapping] if format.contains("%(") => mapping,
            ref values => Tuple::fixed(values),
        };
        let faults = checker.percent_format(&format, false, values).faults;
        let mut message =
            Message::of(&faults.iter().find(|it| it.certainty == Certainty::Certain)?.problem);
        message.rule = Rule::WrongLogFormat;
        Some(message)
    })
}
