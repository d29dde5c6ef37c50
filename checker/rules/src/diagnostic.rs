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

    pub fn new(rule: Rule, span: Span, message: impl Into<String>) -> Self {
        Self { rule, span, message: message.into(), related: Vec::new(), replacement: None }
    }
}
