//! The text of one `def`, kept so that it can be parsed without the rest of its file.

use crate::syntax::span;
use pysem_calculus::term::{Body, Span, Term};
use ruff_python_ast::StmtFunctionDef;

/// What takes the docstring's place, since a block needs a statement.
const FILLER: &str = "0";

/// It starts at `def` or `async`, with no indentation. The lines of the body keep theirs.
#[derive(Debug)]
pub struct Excerpt {
    pub text: Box<str>,
    /// Where it starts in the file.
    start: u32,
    /// Where in `text` the docstring was, and how many bytes leaving it out has saved.
    gap: u32,
    gap_length: u32,
}

impl Excerpt {
    /// `whole` is the statement's span without its decorators.
    pub fn new(source: &str, statement: &StmtFunctionDef, whole: Span) -> Self {
        let part = |start: u32, end: u32| source.get(start as usize..end as usize).unwrap_or("");
        // A comment after the last statement may bear on it.
        let rest = crate::syntax::rest_of_line(source, whole.end);
        let whole = Span {
            end: whole.end + if rest.trim_start().starts_with('#') { rest.len() as u32 } else { 0 },
            ..whole
        };
        let first = statement.body.first().and_then(|first| first.as_expr_stmt());
        let docstring = first.filter(|first| first.value.is_string_literal_expr()).map(span);
        let (text, gap) = match docstring {
            Some(it) => {
                ([part(whole.start, it.start), FILLER, part(it.end, whole.end)].concat(), it.start)
            }
            None => (part(whole.start, whole.end).to_owned(), whole.end),
        };
        let gap_length = whole.end - whole.start - text.len() as u32;
        Self { text: text.into(), start: whole.start, gap: gap - whole.start, gap_length }
    }

    /// Turns the spans of a body that was lowered from this text into spans of the file.
    pub fn relocate(&self, body: &mut Body) {
        body.spans.iter_mut().for_each(|span| self.relocate_span(span));
        for term in &mut body.terms {
            if let Term::Apply { arguments: all, .. } | Term::Display { items: all, .. } = term {
                all.iter_mut().for_each(|argument| self.relocate_span(&mut argument.span));
            }
        }
    }

    fn relocate_span(&self, span: &mut Span) {
        let in_file = |at: u32| self.start + at + if at > self.gap { self.gap_length } else { 0 };
        // The default span stands for no place at all.
        if *span != Span::default() {
            *span = Span { start: in_file(span.start), end: in_file(span.end) };
        }
    }
}
