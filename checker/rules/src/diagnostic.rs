//! What a check finds, before settings and suppression comments are applied.

use crate::Rule;
use pysem_calculus::term::Span;
use pysem_types::ModuleId;

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Diagnostic {
    pub rule: Rule,
    pub span: Span,
    /// If it holds [`Diagnostic::PLACE`], that stands for `path:line` of the last of `related`.
    pub message: String,
    /// Other places that explain it. For a failing call, the chain down to the failing line.
    pub related: Vec<Related>,
    /// The text that "did you mean" offers in place of `span`.
    pub replacement: Option<String>,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Related {
    pub module: ModuleId,
    pub span: Span,
    pub message: String,
}

impl Diagnostic {
    /// A character that no message has otherwise, since types print their strings escaped.
    pub const PLACE: char = '\u{1}';

    /// The same, for the first of `related`.
    pub const ORIGIN: char = '\u{2}';

    pub fn new(rule: Rule, span: Span, message: impl Into<String>) -> Self {
        Self { rule, span, message: message.into(), related: Vec::new(), replacement: None }
    }
}

/// A difference between a stub and its source, before it has a place in each.
pub struct Difference {
    pub(crate) rule: Rule,
    pub(crate) message: String,
    /// What is said at the place in the source.
    pub(crate) note: String,
}

impl Difference {
    /// The stub makes a `claim` of something, where the source has a `fact`.
    pub(crate) fn of(rule: Rule, subject: &str, [claim, fact]: [&str; 2]) -> Self {
        let message = format!("{subject} is {claim} in the stub, but {fact} in the source");
        Self { rule, message, note: format!("this is {fact}") }
    }

    pub fn at(self, here: Span, (module, span): (ModuleId, Span)) -> Diagnostic {
        let related = vec![Related { module, span, message: self.note }];
        let message = format!("{} ({})", self.message, Diagnostic::PLACE);
        Diagnostic { related, ..Diagnostic::new(self.rule, here, message) }
    }
}
