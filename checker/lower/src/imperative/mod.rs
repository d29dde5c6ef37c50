//! The first pass: walks the syntax tree, filling the module's tables and emitting steps.

mod assignment;
mod bindings;
mod call;
mod class;
pub mod code;
mod condition;
pub mod deferred;
mod dynamic_names;
mod exceptions;
mod exports;
mod expression;
mod forms;
mod function;
mod loops;
mod maker;
mod pattern;
pub mod places;
mod rows;
mod scopes;
mod silenced;
mod statement;
mod variables;

use crate::calls::{CallSite, Calls};
use crate::changes::{Watch, Watched};
use crate::form::Form;
use crate::listing::Listing;
use crate::module::{
    Class, Complaint, Definition, Export, Function, MODULE_SCOPE, Module, Scope, ScopeKind, Symbols,
};
use crate::parse::{Landmarks, Parsed};
use crate::syntax::{Names, span};
use crate::word::Word;
use crate::{Options, Tree, prune, ssa};
use code::Code;
use deferred::{Keeping, Walk};
use pysem_calculus::term::{Body, Span, Term};
use pysem_types::{Name, name};
use rows::Rows;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use variables::{Frame, FrameKind};

struct Lowerer<'a> {
    source: &'a str,
    options: &'a Options,
    landmarks: &'a Landmarks,
    walk: Walk,
    listing: Option<&'a mut Listing>,
    has_probes: bool,
    names: Names,

    /// The body being lowered, and those around it from the module inwards.
    code: Code,
    frame: Frame,
    outer: Vec<Frame>,
    /// Where the names of a form written here are looked up.
    scope: u32,
    finally_depth: u32,
    /// What a piece of syntax has added to the tables, if it may be visited again.
    visited: FxHashMap<(Span, Table), u32>,

    /// Its plain fields. The tables are built in the fields below.
    module: Module,
    scopes: Rows<OpenScope>,
    definitions: Rows<Definition>,
    functions: Rows<Function>,
    classes: Rows<Class>,
    /// By class.
    attributes: Rows<Vec<(Name, u32)>>,
    forms: Rows<(u32, Form)>,
    calls: Vec<(Name, CallSite)>,
    star_imports: Vec<u32>,
    exports: Option<Vec<Export>>,
    stored_attributes: Vec<Name>,
    read_attributes: FxHashMap<Name, u32>,
    words: Vec<Word>,
    /// The names of objects that are given attributes with computed names.
    opened_names: Vec<Name>,
    /// The names of classes that may be among the bases in a call of `type`.
    computed_bases: Vec<Name>,
    syntax_errors: Vec<Complaint>,
    malformed_classes: Vec<(u32, Complaint)>,
    run_time_statements: Vec<Span>,
    /// Whether what is being lowered is under `if TYPE_CHECKING`.
    is_never_run: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Table {
    Scopes,
    Definitions,
    Functions,
    Classes,
    Calls,
}

struct OpenScope {
    kind: ScopeKind,
    parent: Option<u32>,
    symbols: Vec<(Name, u32)>,
    locals: Vec<Definition>,
}

impl OpenScope {
    fn new(kind: ScopeKind, parent: Option<u32>) -> Self {
        Self { kind, parent, symbols: Vec::new(), locals: Vec::new() }
    }
}

/// The number of the first row that a walk adds to each table.
#[derive(Clone, Copy, Debug, Default)]
struct FirstRows {
    scope: u32,
    definition: u32,
    function: u32,
    class: u32,
    form: u32,
}

/// What is wanted of a module besides its outline.
pub enum Wanted<'a> {
    Outline,
    Bodies,
    WatchedOutline(&'a Arc<Tree>, Watch),
    ProbedOutline(&'a Arc<Tree>),
    Listing(&'a mut Listing),
}

pub fn lower_module(source: &str, parsed: &Parsed, options: &Options, wanted: Wanted) -> Module {
    let statements = parsed.statements();
    let walk = match wanted {
        _ if !parsed.is_shallow => Walk::Whole,
        Wanted::Outline if parsed.allows_excerpts(options) => {
            Walk::Outline(Keeping::Excerpts(Arc::new(options.clone())))
        }
        Wanted::WatchedOutline(tree, _) | Wanted::ProbedOutline(tree) => {
            Walk::Outline(Keeping::Tree(tree.clone()))
        }
        _ => Walk::Whole,
    };
    let mut lowerer = Lowerer::new(source, options, &parsed.landmarks, FirstRows::default(), walk);
    match wanted {
        Wanted::Outline | Wanted::Bodies => {}
        Wanted::WatchedOutline(tree, watch) => {
            lowerer.module.watched = Some(Watched::new(tree.clone(), watch))
        }
        Wanted::ProbedOutline(_) => lowerer.has_probes = true,
        Wanted::Listing(listing) => lowerer.listing = Some(listing),
    }
    lowerer.syntax_errors = parsed.errors.clone();
    lowerer.module = Module {
        is_stub: options.is_stub,
        is_notebook: options.is_notebook,
        ignore_comments: parsed.ignore_comments.as_slice().into(),
        first_statement: statements.first().map_or(source.len() as u32, |it| span(it).start),
        ..lowerer.module
    };
    lowerer.scopes.push(OpenScope::new(ScopeKind::Module, None));
    lowerer.suite(statements);
    lowerer.module.body = lowerer.finish_body(Span::default());
    lowerer.finish_module()
}

impl<'a> Lowerer<'a> {
    fn new(
        source: &'a str,
        options: &'a Options,
        landmarks: &'a Landmarks,
        first: FirstRows,
        walk: Walk,
    ) -> Self {
        Self {
            source,
            options,
            landmarks,
            walk,
            listing: None,
            has_probes: false,
            names: Names::default(),
            code: Code::default(),
            frame: Frame::new(FrameKind::Module, name!("<module>"), MODULE_SCOPE),
            outer: Vec::new(),
            scope: MODULE_SCOPE,
            finally_depth: 0,
            visited: FxHashMap::default(),
            module: Module::default(),
            scopes: Rows::starting_at(first.scope),
            definitions: Rows::starting_at(first.definition),
            functions: Rows::starting_at(first.function),
            classes: Rows::starting_at(first.class),
            attributes: Rows::starting_at(first.class),
            forms: Rows::starting_at(first.form),
            calls: Vec::new(),
            star_imports: Vec::new(),
            exports: None,
            stored_attributes: Vec::new(),
            read_attributes: FxHashMap::default(),
            words: Vec::new(),
            opened_names: Vec::new(),
            computed_bases: Vec::new(),
            syntax_errors: Vec::new(),
            malformed_classes: Vec::new(),
            run_time_statements: Vec::new(),
            is_never_run: false,
        }
    }

    fn next_rows(&self) -> FirstRows {
        FirstRows {
            scope: self.scopes.next_index(),
            definition: self.definitions.next_index(),
            function: self.functions.next_index(),
            class: self.classes.next_index(),
            form: self.forms.next_index(),
        }
    }

    /// Runs `lower` in a frame of its own, and gives the body and the names that it captures.
    fn nested_body(
        &mut self,
        frame: Frame,
        name_span: Span,
        lower: impl FnOnce(&mut Self),
    ) -> (Body, Box<[Name]>) {
        let scope = std::mem::replace(&mut self.scope, frame.scope);
        // A class's body is part of the outline, whose definitions have their code in it.
        let is_skimmed = matches!(self.walk, Walk::Skimming(_)) && frame.function().is_some();
        let code = std::mem::replace(&mut self.code, Code::new(is_skimmed));
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        lower(self);
        let body = self.finish_body(name_span);
        let captures = std::mem::take(&mut self.frame.captures).into();
        if let Some(frame) = self.outer.pop() {
            self.frame = frame;
        }
        (self.code, self.scope) = (code, scope);
        (body, captures)
    }

    /// Ends the current body and takes it through the other two passes.
    fn finish_body(&mut self, name_span: Span) -> Body {
        let value = self.code.emit(Term::Constant(pysem_types::Type::NONE), name_span);
        self.code.end_block(Term::Result { value, implicit: true }, name_span);
        let code = std::mem::take(&mut self.code);
        if code.steps.is_empty() {
            return Body::default();
        }
        let locals: Vec<_> = self.frame.variables.iter().map(|variable| variable.info).collect();
        let roles = std::mem::take(&mut self.frame.places.roles);
        let path = self.outer.iter().chain([&self.frame]).map(|frame| frame.name);
        let mut page = self.listing.as_mut().and_then(|listing| listing.page(path, name_span));

        page.iter_mut().for_each(|page| page.imperative(&code, &locals));
        let shadowed = ssa::shadow(code, &locals, roles, self.has_probes);
        page.iter_mut().for_each(|page| page.ssa(&shadowed));
        let (body, ranges) = prune::prune(shadowed);
        page.iter_mut().for_each(|page| page.core(&body));

        for range in ranges {
            self.definitions[range.definition].code = Some((range.start, range.end));
        }
        body
    }

    fn finish_module(mut self) -> Module {
        let mut classes = self.classes.into_vec();
        self.opened_names.sort_unstable();
        self.computed_bases.sort_unstable();
        for (class, attributes) in classes.iter_mut().zip(self.attributes.into_vec()) {
            class.attributes = Symbols::new(attributes);
            class.is_computed_base |= self.computed_bases.binary_search(&class.name).is_ok();
            class.has_dynamic_attributes |= self.opened_names.binary_search(&class.name).is_ok();
        }
        self.stored_attributes.sort_unstable();
        self.stored_attributes.dedup();
        let mut read_attributes: Box<[_]> = self.read_attributes.into_iter().collect();
        read_attributes.sort_unstable_by_key(|(name, _)| name.key());
        self.module.silenced.sort_unstable();
        self.module.discarded.sort_unstable();
        self.module.discarded.shrink_to_fit();
        self.words.sort_unstable();
        self.words.dedup();
        self.syntax_errors.sort_by_key(|error| error.span);
        self.syntax_errors.dedup_by(|a, b| a.span == b.span && a.message == b.message);
        let close = |OpenScope { kind, parent, symbols, locals }| Scope {
            kind,
            parent,
            symbols: Symbols::new(symbols),
            locals: locals.into(),
        };
        Module {
            scopes: self.scopes.into_vec().into_iter().map(close).collect(),
            definitions: self.definitions.into_vec().into(),
            functions: self.functions.into_vec().into(),
            classes: classes.into(),
            forms: self.forms.into_vec().into(),
            calls: Calls::new(&self.calls, self.module.watched.as_ref().map(|it| it.watch)),
            star_imports: self.star_imports.into(),
            exports: self.exports.map(Vec::into_boxed_slice),
            stored_attributes: self.stored_attributes.into(),
            read_attributes,
            words: self.words.into(),
            syntax_errors: self.syntax_errors.into(),
            malformed_classes: self.malformed_classes.into(),
            run_time_statements: self.run_time_statements.into(),
            ..self.module
        }
    }

    /// Reports what CPython's compiler rejects although its parser does not.
    fn reject(&mut self, span: Span, message: impl Into<String>) {
        if self.options.is_checked {
            self.syntax_errors.push(Complaint { span, message: message.into() });
        }
    }

    /// Runs `add` unless it has run for this syntax, as it has in the second copy of a `finally`.
    fn once(&mut self, span: Span, table: Table, add: impl FnOnce(&mut Self) -> u32) -> u32 {
        if self.finally_depth == 0 {
            return add(self);
        }
        if let Some(index) = self.visited.get(&(span, table)) {
            return *index;
        }
        let index = add(self);
        self.visited.insert((span, table), index);
        index
    }

    /// Runs `lower` for its declarations alone, unless `needs_code`.
    fn with_code_if(&mut self, needs_code: bool, lower: impl FnOnce(&mut Self)) {
        if needs_code {
            return lower(self);
        }
        let was_dead = std::mem::replace(&mut self.code.is_dead, true);
        lower(self);
        self.code.is_dead = was_dead;
    }

    /// Runs `lower` for code that may not run when its scope does.
    fn conditionally(&mut self, lower: impl FnOnce(&mut Self)) {
        let was_conditional = std::mem::replace(&mut self.frame.is_conditional, true);
        lower(self);
        self.frame.is_conditional = was_conditional;
    }
}
