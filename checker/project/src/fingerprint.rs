//! Names the statement at an offset in a way that moving and reformatting it do not change.

use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::token::TokenKind;
use ruff_python_ast::{Mod, Stmt};
use ruff_python_parser::{Mode, ParseOptions, parse_unchecked};
use ruff_text_size::{Ranged, TextRange};

#[derive(Default)]
pub(crate) struct Context {
    /// The dotted name of the functions and classes around the statement.
    pub scope: String,
    /// A hash of the statement, or of its header if it has a body.
    pub code: u64,
}

#[derive(Default)]
pub(crate) struct Outline {
    /// Outer ones come before those inside them.
    scopes: Vec<(TextRange, String)>,
    /// Where each statement or header starts, in order, with its hash.
    statements: Vec<(u32, u64)>,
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

fn hash_token(state: u64, kind: TokenKind, text: &str) -> u64 {
    // A formatter chooses the case of digits and of escapes.
    let folded = |text| essence(text).map(|c| c.to_ascii_lowercase());
    match kind {
        TokenKind::Comment | TokenKind::FStringStart | TokenKind::TStringStart => state,
        // It drops the prefix `u`, and joins a plain string to an f-string.
        TokenKind::String => folded(text.trim_start_matches(char::is_alphabetic)).fold(state, hash),
        TokenKind::FStringMiddle | TokenKind::TStringMiddle | TokenKind::Int => {
            folded(text).fold(state, hash)
        }
        // `1.e+5` becomes `1.0e5`.
        TokenKind::Float | TokenKind::Complex => {
            folded(text).filter(|c| !matches!(c, '0' | '+')).fold(state, hash)
        }
        _ => essence(text).fold(state, hash),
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
        for token in parsed.tokens() {
            let text = source.get(std::ops::Range::from(token.range())).unwrap_or("");
            if let Some(index) = outline.statement_at(token.start().to_u32()) {
                let state = &mut outline.statements[index].1;
                *state = hash_token(*state, token.kind(), text);
            }
        }
        outline
    }

    fn statement_at(&self, offset: u32) -> Option<usize> {
        self.statements.partition_point(|(start, _)| *start <= offset).checked_sub(1)
    }

    pub fn context(&self, offset: u32) -> Context {
        let around = self.scopes.iter().filter(|(range, _)| range.contains(offset.into()));
        Context {
            scope: around.map(|(_, name)| name.as_str()).collect::<Vec<_>>().join("."),
            code: self.statement_at(offset).map_or(0, |index| self.statements[index].1),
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

    fn at_mark(source: &str) -> (String, u64) {
        let context = Outline::new(source, false).context(source.find("mark").unwrap() as u32);
        (context.scope, context.code)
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
