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
mod outline;
mod pattern;
pub mod places;
mod rows;
mod scopes;
mod silenced;
mod statement;
mod variables;

use crate::calls::CallSite;
use crate::changes::{Watch, Watched};
use crate::form::Form;
use crate::listing::Listing;
use crate::module::{
    Class, Complaint, Definition, Export, Function, MODULE_SCOPE, Module, ScopeKind,
};
use crate::numbering::{Chooser, Key, Order};
use crate::parse::{Landmarks, Parsed};
use crate::syntax::{Names, span};
use crate::word::Word;
use crate::{Numbering, Options, Tree, prune, ssa};
use code::Code;
use deferred::{Keeping, Walk};
use pysem_calculus::term::{Body, Span, Term};
use pysem_types::{Name, name};
use rows::{Numbers, Rows};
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
    attributes: FxHashMap<u32, Vec<(Name, u32)>>,
    users: FxHashMap<u32, Vec<(Name, u32)>>,
    first_form: u32,
    forms: Vec<(u32, Form)>,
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

/// A position in each table.
#[derive(Clone, Copy, Debug, Default)]
struct Positions {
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
    let tree = match wanted {
        Wanted::WatchedOutline(tree, _) | Wanted::ProbedOutline(tree) => Some(tree),
        _ => None,
    };
    let choosing = |order| Numbers::Choosing(Box::new(Chooser::after(order)));
    let numbers = numbers(tree.and_then(|it| it.earlier.as_ref()), choosing);
    let first = Positions::default();
    let mut lowerer = Lowerer::new(source, options, &parsed.landmarks, first, numbers, walk);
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
    lowerer.scopes.push(lowerer.key(name!("")), OpenScope::new(ScopeKind::Module, None));
    lowerer.suite(statements);
    lowerer.module.body = lowerer.finish_body(Span::default()).into();
    let mut module = lowerer.finish_module();
    module.name_the_parts();
    if let Some((tree, numbering)) = tree.zip(module.numbering()) {
        tree.numbering.get_or_init(|| numbering);
    }
    module
}

/// Those of the scopes, the definitions, the functions and the classes.
fn numbers(numbering: Option<&Numbering>, by: fn(Arc<Order>) -> Numbers) -> [Numbers; 4] {
    match numbering.cloned() {
        Some(it) => [it.scopes, it.definitions, it.functions, it.classes].map(by),
        None => [const { Numbers::Positions }; 4],
    }
}

impl<'a> Lowerer<'a> {
    fn new(
        source: &'a str,
        options: &'a Options,
        landmarks: &'a Landmarks,
        first: Positions,
        [scopes, definitions, functions, classes]: [Numbers; 4],
        walk: Walk,
    ) -> Self {
        let names =
            Names::for_bytes(if matches!(walk, Walk::Resumed(_)) { 0 } else { source.len() });
        Self {
            source,
            options,
            landmarks,
            walk,
            listing: None,
            has_probes: false,
            names,
            code: Code::default(),
            frame: Frame::new(FrameKind::Module, name!("<module>"), MODULE_SCOPE),
            outer: Vec::new(),
            scope: MODULE_SCOPE,
            finally_depth: 0,
            visited: FxHashMap::default(),
            module: Module::default(),
            scopes: Rows::starting_at(first.scope, scopes),
            definitions: Rows::starting_at(first.definition, definitions),
            functions: Rows::starting_at(first.function, functions),
            classes: Rows::starting_at(first.class, classes),
            attributes: FxHashMap::default(),
            users: FxHashMap::default(),
            first_form: first.form,
            forms: Vec::new(),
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

    /// That of a scope, a function or a class that is written here.
    fn key(&self, name: Name) -> Key {
        Key { name, scopes: [self.frame.scope; 2] }
    }

    fn next_rows(&self) -> Positions {
        Positions {
            scope: self.scopes.next_position(),
            definition: self.definitions.next_position(),
            function: self.functions.next_position(),
            class: self.classes.next_position(),
            form: self.first_form + self.forms.len() as u32,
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
