//! `unused-ignore`

use super::{DefaultLevel, Definition, Example};
use crate::{Diagnostic, Rule};
use pysem_calculus::term::Span;

pub(super) static RULE: Definition = Definition {
    name: "unused-ignore",
    level: DefaultLevel::Off,
    summary: "A suppression comment silences nothing.",
    example: Example::Code {
        wrong: "count: int = 1  # pysem: ignore[wrong-assignment]",
        advice: "Remove the comment. A `# type: ignore[code]` is never reported, since \
                 another checker may need it.",
        change: ("  # pysem: ignore[wrong-assignment]", ""),
    },
    ..Definition::BLANK
};

/// `rule` is the one that the comment names, if it names any.
pub fn comment(span: Span, rule: Option<Rule>) -> Diagnostic {
    let message = match rule {
        None => "this comment silences nothing".to_owned(),
        Some(rule) => format!("there is no `{}` to silence here", rule.name()),
    };
    Diagnostic::new(Rule::UnusedIgnore, span, message)
}
