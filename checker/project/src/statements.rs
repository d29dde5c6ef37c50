//! The lines that each statement takes, and the lines on which a comment can stand.

use crate::Text;
use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::token::TokenKind;
use ruff_python_ast::{Mod, Stmt};
use ruff_python_parser::{Mode, ParseOptions, parse_unchecked};
use ruff_text_size::Ranged;
use std::ops::{Range, RangeInclusive};

#[derive(Default)]
pub(crate) struct Statements {
    /// Each simple statement, and each header of a compound one with its decorators, in order.
    ranges: Vec<Range<u32>>,
    /// The line breaks that are in no string and follow no backslash, in order.
    open_ends: Vec<u32>,
}

struct Starts(Vec<u32>);

impl StatementVisitor<'_> for Starts {
    fn visit_stmt(&mut self, statement: &Stmt) {
        self.0.push(statement.start().to_u32());
        walk_stmt(self, statement);
    }
}

impl Statements {
    /// The source must be within the parser's limits.
    pub fn new(source: &str, is_notebook: bool) -> Self {
        let mode = if is_notebook { Mode::Ipython } else { Mode::Module };
        let parsed = parse_unchecked(source, ParseOptions::from(mode));
        let mut starts = Starts(Vec::new());
        if let Mod::Module(module) = parsed.syntax() {
            starts.visit_body(&module.body);
        }
        starts.0.sort_unstable();
        let mut all = Self::default();
        let (mut starts_line, mut is_decorator, mut open_strings) = (true, false, 0_usize);
        for token in parsed.tokens() {
            let (start, end, kind) = (token.start().to_u32(), token.end().to_u32(), token.kind());
            match kind {
                TokenKind::FStringStart | TokenKind::TStringStart => open_strings += 1,
                TokenKind::FStringEnd | TokenKind::TStringEnd => {
                    open_strings = open_strings.saturating_sub(1);
                }
                TokenKind::Newline | TokenKind::NonLogicalNewline => {
                    starts_line |= kind == TokenKind::Newline;
                    all.open_ends.extend((open_strings == 0).then_some(start));
                    continue;
                }
                TokenKind::Comment | TokenKind::Indent | TokenKind::Dedent => continue,
                _ => {}
            }
            // `elif`, `except` and `case` start a line but no statement.
            let is_new = starts_line && !is_decorator || starts.0.binary_search(&start).is_ok();
            match all.ranges.last_mut() {
                Some(last) if !is_new => last.end = end,
                _ => all.ranges.push(start..end),
            }
            if std::mem::take(&mut starts_line) {
                is_decorator = kind == TokenKind::At;
            }
        }
        all
    }

    /// The indices of the lines of the statement or header that holds an offset.
    pub fn lines_around(&self, offset: u32, text: &Text) -> RangeInclusive<usize> {
        let before = &self.ranges[..self.ranges.partition_point(|it| it.start <= offset)];
        let range = before.last().filter(|it| offset < it.end).cloned().unwrap_or(offset..offset);
        text.line_index(range.start)..=self.comment_line(range.end, text)
    }

    /// The index of the first line, from that of an offset on, that can end in a comment.
    pub fn comment_line(&self, offset: u32, text: &Text) -> usize {
        let end = self.open_ends.get(self.open_ends.partition_point(|end| *end < offset));
        text.line_index(end.copied().unwrap_or(offset))
    }
}
