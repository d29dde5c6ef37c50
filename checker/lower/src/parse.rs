//! Runs the parser, and keeps what the lowering needs of its tokens and errors.

use crate::module::Complaint;
use crate::syntax::span;
use crate::{Options, limits};
use pysem_calculus::term::Span;
use ruff_python_ast::token::{Token, TokenKind};
use ruff_python_ast::{Mod, PythonVersion, Stmt};
use ruff_python_parser::{Mode, ParseOptions, parse_unchecked};
use ruff_text_size::Ranged;

#[derive(Default)]
pub struct Parsed {
    tree: Option<ruff_python_parser::Parsed<Mod>>,
    pub errors: Vec<Complaint>,
    pub ignore_comments: Vec<Span>,
    pub landmarks: Landmarks,
    /// Whether lowering any part of it takes little stack.
    pub is_shallow: bool,
}

impl Parsed {
    pub fn statements(&self) -> &[Stmt] {
        self.tree.as_ref().and_then(|it| it.syntax().as_module()).map_or(&[], |it| &it.body)
    }

    pub fn tokens(&self) -> &[Token] {
        self.tree.as_ref().map_or(&[], |it| it.tokens())
    }

    /// Whether each `def` can be parsed again by itself, to the same tree. Recovery from an error,
    /// and IPython's escapes, depend on the text around them.
    pub fn allows_excerpts(&self, options: &Options) -> bool {
        self.errors.is_empty() && !options.is_notebook
    }
}

/// Where some rare tokens are, so that the search for a scope's names can skip most of the tree.
#[derive(Default)]
pub struct Landmarks {
    walruses_and_yields: Vec<u32>,
    nonlocals: Vec<u32>,
    pub has_type_ignore: bool,
}

impl Landmarks {
    pub fn has_walrus_or_yield(&self, span: Span) -> bool {
        any_within(&self.walruses_and_yields, span)
    }

    pub fn has_nonlocal(&self, span: Span) -> bool {
        any_within(&self.nonlocals, span)
    }
}

fn any_within(offsets: &[u32], span: Span) -> bool {
    let first = offsets.partition_point(|offset| *offset < span.start);
    offsets.get(first).is_some_and(|offset| *offset < span.end)
}

/// Whether a comment may silence findings, or set the options of mypy or Pyright for its file.
fn is_for_checkers(comment: &str) -> bool {
    let words = comment.trim_start_matches(['#', ' ', '\t']);
    comment.contains("ignore") || words.starts_with("mypy:") || words.starts_with("pyright:")
}

/// Fails only if the file passes a limit: the parser recovers from syntax errors.
pub fn parse(source: &str, options: &Options) -> Result<Parsed, Complaint> {
    let depth = limits::check(source, options.is_notebook)?;
    let is_shallow = depth <= limits::DEFERRED_DEPTH;
    Ok(Parsed { is_shallow, ..parse_within_limits(source, options) })
}

/// For text that is known to pass no limit.
pub fn parse_within_limits(source: &str, options: &Options) -> Parsed {
    let mode = if options.is_notebook { Mode::Ipython } else { Mode::Module };
    let version = PythonVersion::from(options.version);
    let tree = parse_unchecked(source, ParseOptions::from(mode).with_target_version(version));

    let mut parsed = Parsed::default();
    for token in tree.tokens() {
        let start = token.start().to_u32();
        match token.kind() {
            TokenKind::ColonEqual | TokenKind::Yield => {
                parsed.landmarks.walruses_and_yields.push(start);
            }
            TokenKind::Nonlocal => parsed.landmarks.nonlocals.push(start),
            TokenKind::Comment => {
                let text = source.get(start as usize..token.end().to_usize());
                if let Some(text) = text.filter(|it| is_for_checkers(it)) {
                    parsed.landmarks.has_type_ignore |=
                        text.contains("type: ignore") || text.contains("type:ignore");
                    parsed.ignore_comments.push(span(token));
                }
            }
            _ => {}
        }
    }
    for error in tree.errors() {
        let message = error.error.to_string();
        parsed.errors.push(Complaint { span: span(&error.location), message });
    }
    if !options.is_stub {
        for error in tree.unsupported_syntax_errors() {
            parsed.errors.push(Complaint { span: span(error), message: error.to_string() });
        }
    }
    Parsed { tree: Some(tree), ..parsed }
}
