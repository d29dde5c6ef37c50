//! What the features need of a file's syntax tree: its identifiers, and what each is a part of.

mod collector;
mod docstring;
mod expectation;
mod nodes;

pub use docstring::{cleaned, docstring, docstring_in};
pub use expectation::{Expectation, Slot, StringUse};
pub use nodes::inner_expressions;

use pysem_calculus::term::Span;
use pysem_inference::editor::Within;
use pysem_lower::Tree;
use pysem_types::Name;
use ruff_python_ast::Stmt;
use ruff_python_ast::token::{Token, TokenKind};
use ruff_text_size::Ranged;
use std::sync::Arc;

pub struct Syntax {
    tree: Arc<Tree>,
    pub index: Index,
}

#[derive(Default)]
pub struct Index {
    pub identifiers: Vec<Identifier>,
    /// Theirs, side by side for a quick search.
    spans: Vec<Span>,
    /// The object of each attribute expression, even of one whose name is still to be typed.
    pub objects: Vec<Operand>,
    /// Each callee, with the offset of the parenthesis after it.
    pub calls: Vec<(Operand, u32)>,
    /// Outer ones come first.
    pub blocks: Vec<Block>,
    /// The variables of comprehensions, each with the span of its comprehension.
    pub temporaries: Vec<(Name, Span)>,
    /// The names that are assigned a value whose type is not plain to see.
    pub assigned: Vec<Assigned>,
    /// Each after those that it refers to.
    pub expectations: Vec<Expectation>,
    /// The string literals that may be keys, or one of a few choices.
    pub strings: Vec<(Span, StringUse)>,
}

pub struct Assigned {
    pub name: Span,
    /// Whether the syntax allows an annotation after it.
    pub stands_alone: bool,
}

pub struct Identifier {
    pub name: Name,
    pub span: Span,
    pub within: Within,
    pub role: Role,
    pub is_write: bool,
}

pub enum Role {
    Name,
    /// A comprehension's variable, with the span of the target that binds it.
    Temporary(Span),
    Attribute(Operand),
    /// `name=` in a call.
    Keyword(Operand),
    /// A part of a dotted name in an import, with the level and the name up to there.
    Module(u32, String),
    /// `name` in `from module import name as other`.
    Member(u32, String),
    /// The text of a string that is a key of what an expectation, by its index, describes.
    Key(usize),
}

/// An expression that is called, or whose attribute is read.
#[derive(Clone, Copy)]
pub struct Operand {
    pub span: Span,
    /// If it is a name or an attribute, the index of the identifier that it ends with.
    pub last: Option<usize>,
}

/// A `def`, a `class` or a lambda.
pub struct Block {
    pub span: Span,
    /// The offset of its name, or of a lambda itself.
    pub name: u32,
    pub header_end: u32,
    pub is_lambda: bool,
}

pub fn span_of(node: &impl Ranged) -> Span {
    Span { start: node.start().to_u32(), end: node.end().to_u32() }
}

/// A cursor at either end counts as inside.
pub fn touches(span: Span, offset: u32) -> bool {
    span.start <= offset && offset <= span.end
}

pub fn contains(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

pub fn at(offset: u32) -> Span {
    Span { start: offset, end: offset }
}

pub fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl Syntax {
    pub fn new(tree: Arc<Tree>) -> Self {
        Self { index: collector::index(tree.source(), tree.statements()), tree }
    }

    pub fn statements(&self) -> &[Stmt] {
        self.tree.statements()
    }

    pub fn tokens(&self) -> &[Token] {
        self.tree.tokens()
    }

    /// The tokens that start before an offset.
    pub fn tokens_before(&self, offset: u32) -> &[Token] {
        &self.tokens()[..self.tokens().partition_point(|it| it.start().to_u32() < offset)]
    }

    pub fn identifier_at(&self, offset: u32) -> Option<&Identifier> {
        let around = self.index.spans.iter().enumerate().filter(|it| touches(*it.1, offset));
        around.max_by_key(|it| it.1.start).map(|it| &self.index.identifiers[it.0])
    }

    /// The innermost `def` or `class` around a span.
    pub fn block_around(&self, span: Span) -> Option<&Block> {
        let holds =
            |it: &&Block| !it.is_lambda && it.header_end <= span.start && span.end <= it.span.end;
        self.index.blocks.iter().rfind(holds)
    }

    /// Whether the offset is in a comment, or in the text of a string.
    pub fn is_in_prose(&self, offset: u32) -> bool {
        self.tokens_before(offset).last().is_some_and(|token| match token.kind() {
            TokenKind::Comment | TokenKind::FStringMiddle | TokenKind::TStringMiddle => {
                offset <= token.end().to_u32()
            }
            TokenKind::FStringStart | TokenKind::TStringStart => true,
            kind => kind == TokenKind::String && offset < token.end().to_u32(),
        })
    }

    /// The scope at an offset. Past the end of a block, the indentation decides.
    pub fn within(&self, text: &str, offset: u32) -> Within {
        let column =
            |at: u32| text[..at as usize].bytes().rev().take_while(|it| *it != b'\n').count();
        let goes_on = |block: &Block| {
            let mut after = text[block.span.end as usize..offset as usize].lines().map(str::trim);
            !block.is_lambda
                && column(offset) > column(block.span.start)
                && after.all(|line| line.is_empty() || line.starts_with('#'))
        };
        let holds = |block: &&Block| {
            block.header_end < offset && (offset <= block.span.end || goes_on(block))
        };
        self.index.blocks.iter().rfind(holds).map_or(Within::Module, |it| Within::Body(it.name))
    }
}
