//! Names a place in a statement in a way that moving and reformatting the statement do not change.

use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::token::TokenKind;
use ruff_python_ast::{Mod, Stmt};
use ruff_python_parser::{Mode, ParseOptions, parse_unchecked};
use ruff_text_size::{Ranged, TextRange};
use std::ops::Range;

#[derive(Default)]
pub(crate) struct Context {
    /// The dotted name of the functions and classes around the statement.
    pub scope: String,
    /// A hash of the statement, or of its header if it has a body.
    pub code: u64,
    /// Where the place starts and ends among the characters that were hashed, if it has any.
    pub part: Option<(u32, u32)>,
}

#[derive(Default)]
pub(crate) struct Outline {
    /// Outer ones come before those inside them.
    scopes: Vec<(TextRange, String)>,
    /// Where each statement or header starts, in order, with its hash.
    statements: Vec<(u32, u64)>,
    /// Each token in order, with its share of the hashed characters of its statement.
    tokens: Vec<(TextRange, Range<u32>)>,
}

const FNV_START: u64 = 0xcbf2_9ce4_8422_2325;

/// FNV-1a, which unlike the standard hashers stays the same from one release to the next.
pub fn stable_hash(text: impl Iterator<Item = char>) -> u64 {
    text.fold(FNV_START, hash)
}

fn hash(state: u64, character: char) -> u64 {
    (state ^ u64::from(character)).wrapping_mul(0x0100_0000_01b3)
}

/// What a formatter keeps of some text. It may change spaces, quotes, escapes and grouping.
pub(crate) fn essence(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| !c.is_whitespace() && !"'\"\\(){},;".contains(*c))
}

/// Visits the characters of a token that no formatter changes.
fn lasting_characters(kind: TokenKind, text: &str, visit: impl FnMut(char)) {
    // A formatter chooses the case of digits and of escapes.
    let folded = |text| essence(text).map(|c| c.to_ascii_lowercase());
    match kind {
        TokenKind::Comment | TokenKind::FStringStart | TokenKind::TStringStart => {}
        // It drops the prefix `u`, and joins a plain string to an f-string.
        TokenKind::String => folded(text.trim_start_matches(char::is_alphabetic)).for_each(visit),
        TokenKind::FStringMiddle | TokenKind::TStringMiddle | TokenKind::Int => {
            folded(text).for_each(visit)
        }
        // `1.e+5` becomes `1.0e5`.
        TokenKind::Float | TokenKind::Complex => {
            folded(text).filter(|c| !matches!(c, '0' | '+')).for_each(visit)
        }
        _ => essence(text).for_each(visit),
    }
}

impl Outline {
    pub fn new(source: &str, is_notebook: bool) -> Self {
        let mode = if is_notebook { Mode::Ipython } else { Mode::Module };
        let parsed = parse_unchecked(source, ParseOptions::from(mode));
        let mut outline = Self::default();
        if let Mod::Module(module) = parsed.syntax() {
            outline.visit_body(&module.body);
        }
        // `elif`, `except` and `case` start a line but no statement.
        let line_ends = parsed.tokens().iter().filter(|token| token.kind() == TokenKind::Newline);
        outline.statements.extend(line_ends.map(|token| (token.end().to_u32(), FNV_START)));
        outline.statements.sort_unstable();
        let mut lengths = vec![0; outline.statements.len()];
        for token in parsed.tokens() {
            let text = source.get(Range::from(token.range())).unwrap_or("");
            let Some(index) = outline.statement_at(token.start().to_u32()) else { continue };
            let (state, length) = (&mut outline.statements[index].1, &mut lengths[index]);
            let before = *length;
            lasting_characters(token.kind(), text, |character| {
                (*state, *length) = (hash(*state, character), *length + 1);
            });
            if *length > before {
                outline.tokens.push((token.range(), before..*length));
            }
        }
        outline
    }

    fn statement_at(&self, offset: u32) -> Option<usize> {
        self.statements.partition_point(|(start, _)| *start <= offset).checked_sub(1)
    }

    /// A place that goes on past the statement in which it starts ends with that.
    pub fn context(&self, start: u32, end: u32) -> Context {
        let around = self.scopes.iter().filter(|(range, _)| range.contains(start.into()));
        let statement = self.statement_at(start);
        let next = self.statements.get(statement.map_or(0, |index| index + 1));
        let end = next.map_or(end, |next| end.min(next.0));
        let first = self.tokens.partition_point(|(range, _)| range.end().to_u32() <= start);
        let last = self.tokens.partition_point(|(range, _)| range.start().to_u32() < end);
        let tokens = self.tokens.get(first..last).unwrap_or_default();
        Context {
            scope: around.map(|(_, name)| name.as_str()).collect::<Vec<_>>().join("."),
            code: statement.map_or(0, |index| self.statements[index].1),
            part: tokens
                .first()
                .zip(tokens.last())
                .map(|(first, last)| (first.1.start, last.1.end)),
        }
    }
}

impl StatementVisitor<'_> for Outline {
    fn visit_stmt(&mut self, statement: &Stmt) {
        self.statements.push((statement.start().to_u32(), FNV_START));
        match statement {
            Stmt::FunctionDef(it) => self.scopes.push((it.range, it.name.to_string())),
            Stmt::ClassDef(it) => self.scopes.push((it.range, it.name.to_string())),
            _ => {}
        }
        walk_stmt(self, statement);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_mark(source: &str) -> (String, u64, Option<(u32, u32)>) {
        let start = source.find("mark").unwrap() as u32;
        let context = Outline::new(source, false).context(start, start + 4);
        (context.scope, context.code, context.part)
    }

    #[test]
    fn a_part_is_counted_without_layout() {
        assert_eq!(at_mark("x = 1\nf(u'a', 1.0, (mark))\n").2, Some((4, 8)));
        assert_eq!(at_mark("x = 1\nf(\n  \"a\",  # why\n  1.,\n  mark,\n)\n").2, Some((4, 8)));
        assert_eq!(at_mark("f(a)  # mark\nb = 1\n").2, None);
        let whole = "def f():\n    pass\n";
        assert_eq!(Outline::new(whole, false).context(0, whole.len() as u32).part, Some((0, 5)));
    }

    #[test]
    fn formatting_changes_nothing() {
        let before = "class A:\n def f(x):\n  if x: a = 1; mark(u'a' f'{x}', 1., 0XFF)\n";
        let after = "class A:\n\n    def f(x):\n        if x:\n            a = 1\n            mark(\n\
                     f\"a{x}\",  # why\n1.0,\n0xff,\n)\n";
        assert_eq!(at_mark(before), at_mark(after));
        assert_eq!(at_mark(before).0, "A.f");
    }

    #[test]
    fn a_header_does_not_depend_on_its_body() {
        assert_eq!(at_mark("if a: b\nelif mark: c\n"), at_mark("if d:\n e\nelif (mark):\n f\n"));
    }

    #[test]
    fn other_code_has_another_hash() {
        for other in ["mark(a + 2)", "mark(a - 1)", "mark(A + 1)", "mark[a + 1]"] {
            assert_ne!(at_mark("mark(a + 1)"), at_mark(other), "{other}");
        }
    }
}
