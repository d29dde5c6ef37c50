//! A file that is parsed once, for an editor and for each lowering of it.

use crate::changes::Watch;
use crate::imperative::{self, Wanted};
use crate::module::{Complaint, Module};
use crate::parse::{self, Parsed};
use crate::syntax::span;
use crate::{Numbering, Options};
use pysem_calculus::term::Span;
use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::token::Token;
use ruff_python_ast::{Stmt, StmtFunctionDef};
use std::sync::{Arc, OnceLock};

/// It has no statements and no tokens if the file passes a limit.
pub struct Tree {
    pub(crate) source: String,
    pub(crate) options: Options,
    pub(crate) parsed: Parsed,
    exceeded_limit: Option<Complaint>,
    /// For a draft, the numbering of the one before.
    pub(crate) earlier: Option<Numbering>,
    /// Its own, on which all of its outlines agree.
    pub(crate) numbering: OnceLock<Numbering>,
}

impl Tree {
    /// With `earlier`, it is a draft, whose rows have the numbers that they had there.
    pub fn new(source: String, options: Options, earlier: Option<Numbering>) -> Arc<Self> {
        let (parsed, exceeded_limit) = match parse::parse(&source, &options) {
            Ok(parsed) => (parsed, None),
            Err(limit) => (Parsed::default(), Some(limit)),
        };
        Arc::new(Self {
            source,
            options,
            parsed,
            exceeded_limit,
            earlier,
            numbering: OnceLock::new(),
        })
    }

    /// That of a draft that has been outlined.
    pub fn numbering(&self) -> Option<&Numbering> {
        self.numbering.get()
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn statements(&self) -> &[Stmt] {
        self.parsed.statements()
    }

    pub fn tokens(&self) -> &[Token] {
        self.parsed.tokens()
    }

    /// As [`lower`](crate::lower), but the module keeps the tree, and so parses nothing again.
    pub fn outline(self: &Arc<Self>, watch: Watch) -> Module {
        self.lower(Wanted::WatchedOutline(self, watch))
    }

    /// The same tables, but each load or store of a local is followed by a `Tuple` of its value alone,
    /// with the name's span. Typing that term tells an editor what the name holds there.
    pub fn outline_with_probes(self: &Arc<Self>) -> Module {
        self.lower(Wanted::ProbedOutline(self))
    }

    fn lower(&self, wanted: Wanted) -> Module {
        match &self.exceeded_limit {
            None => imperative::lower_module(&self.source, &self.parsed, &self.options, wanted),
            Some(limit) => crate::refused(limit.clone(), &self.options),
        }
    }

    /// The `def` whose name has this span.
    pub(crate) fn function_named_at(&self, name: Span) -> Option<&StmtFunctionDef> {
        let mut search = FunctionSearch { name, found: None };
        search.visit_body(self.statements());
        search.found
    }
}

impl std::fmt::Debug for Tree {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Tree").finish_non_exhaustive()
    }
}

struct FunctionSearch<'a> {
    name: Span,
    found: Option<&'a StmtFunctionDef>,
}

impl<'a> StatementVisitor<'a> for FunctionSearch<'a> {
    fn visit_body(&mut self, body: &'a [Stmt]) {
        let Span { start, end } = self.name;
        let later = &body[body.partition_point(|it| span(it).end < end)..];
        later.iter().take_while(|it| span(*it).start <= start).for_each(|it| self.visit_stmt(it));
    }

    fn visit_stmt(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::FunctionDef(it) if span(&it.name) == self.name => self.found = Some(it),
            _ => walk_stmt(self, statement),
        }
    }
}
