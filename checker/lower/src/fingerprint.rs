//! A hash of each [`Part`] of a draft's outline, which leaves out where the part stands in the text.

use crate::changes::{Holder, Part, TableName};
use crate::module::{
    Class, Definition, Function, FunctionBody, MODULE_SCOPE, Module, Scope, ScopeKind, Symbols,
};
use crate::syntax::rest_of_line;
use crate::table::Table;
use pysem_calculus::term::{Body, Span, Term};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};

/// A hash of all but the spans in a value.
pub fn hash_anywhere(value: impl Hash) -> u64 {
    let mut hasher = SpanlessHasher::default();
    value.hash(&mut hasher);
    hasher.finish()
}

#[derive(Default)]
struct SpanlessHasher(FxHasher);

impl Hasher for SpanlessHasher {
    fn finish(&self) -> u64 {
        self.0.finish()
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    fn write_u8(&mut self, value: u8) {
        self.0.write_u8(value);
    }

    fn write_u32(&mut self, value: u32) {
        self.0.write_u32(value);
    }

    fn write_u64(&mut self, value: u64) {
        self.0.write_u64(value);
    }

    fn write_usize(&mut self, value: usize) {
        self.0.write_usize(value);
    }

    /// Only a [`Span`] is hashed as one of these.
    fn write_u128(&mut self, _: u128) {}
}

#[derive(Debug)]
pub(crate) struct Fingerprints {
    /// Of all that is no part, and that a check of another module may look at.
    rest: u64,
    parts: FxHashMap<Part, u64>,
    /// Bodies with a syntax error. Their text does not decide their terms, since the parser's
    /// recovery looks further.
    damaged: Vec<Part>,
}

impl Fingerprints {
    pub fn of(module: &Module, source: &str) -> Self {
        let Module {
            is_stub,
            is_notebook,
            defers_annotations,
            body,
            scopes,
            definitions,
            functions,
            classes,
            star_imports,
            exports,
            stored_attributes,
            names_elsewhere,
            left_out,
            never_run,
            names_left_out,
            has_dynamic_globals,
            refuses_at,
            exceeded_limit,
            syntax_errors,
            // These are compared as they are.
            calls: _,
            read_attributes: _,
            // These are reached only through terms and definitions.
            forms: _,
            silenced: _,
            // These are for the project's index, and for the module's own check.
            words: _,
            only_run: _,
            discarded: _,
            malformed_classes: _,
            run_time_statements: _,
            ignore_comments: _,
            first_statement: _,
            watched: _,
        } = module;
        let rest = hash_anywhere((
            (is_stub, is_notebook, defers_annotations, has_dynamic_globals),
            (star_imports, exports, names_elsewhere, names_left_out),
            (
                left_out.is_empty(),
                never_run.is_empty(),
                refuses_at.is_some(),
                exceeded_limit.is_some(),
            ),
        ));
        let room = 3 * definitions.bound() + 4 * functions.bound();
        let parts = FxHashMap::with_capacity_and_hasher(room, Default::default());
        let mut taker = Taker { module, source, all: Self { rest, parts, damaged: Vec::new() } };
        taker.add(Part::Code(MODULE_SCOPE), taker.of_body(&body.value));
        taker.add_rows(TableName::Scopes, scopes, Taker::of_scope);
        taker.add_rows(TableName::Definitions, definitions, Taker::of_definition);
        taker.add_rows(TableName::Functions, functions, Taker::of_function);
        taker.add_rows(TableName::Classes, classes, Taker::of_class);
        stored_attributes.iter().for_each(|name| taker.add(Part::StoresOf(*name), ()));
        taker.add(Part::SyntaxErrors, syntax_errors.is_empty());
        taker.all
    }

    /// Nothing, if more than parts differ.
    pub fn differences(&self, other: &Self) -> Option<Vec<Part>> {
        (self.rest == other.rest).then_some(())?;
        let unlike = self.parts.iter().filter(|(part, hash)| other.parts.get(part) != Some(hash));
        let removed = other.parts.keys().filter(|part| !self.parts.contains_key(part));
        let damaged = self.damaged.iter().chain(&other.damaged);
        Some(unlike.map(|it| it.0).chain(removed).chain(damaged).copied().collect())
    }
}

struct Taker<'a> {
    module: &'a Module,
    source: &'a str,
    all: Fingerprints,
}

impl<'a> Taker<'a> {
    /// A part may be given several pieces.
    fn add(&mut self, part: Part, piece: impl Hash) {
        let hash = self.all.parts.entry(part).or_insert(1);
        *hash = hash_anywhere((*hash, piece));
    }

    fn add_rows<T>(
        &mut self,
        name: TableName,
        table: &Table<T>,
        of: fn(&mut Self, u32, &T) -> u64,
    ) {
        let mut whole = SpanlessHasher::default();
        for (index, row) in table.unnoted() {
            let hash = of(self, index, row);
            (index, hash).hash(&mut whole);
            self.all.parts.insert(Part::Row(name, index), hash);
        }
        self.all.parts.insert(Part::Rows(name), whole.finish());
    }

    fn add_names(&mut self, holder: Holder, symbols: &Symbols) {
        symbols.entries().for_each(|(name, index)| self.add(Part::Name(holder, name), index));
        self.add(Part::Names(holder), symbols);
    }

    fn text(&self, span: Span) -> &'a str {
        self.source.get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    /// What the module says of the code at a span.
    fn marks(&self, span: Span) -> [bool; 3] {
        let is_refused = self.module.refuses_at.is_some_and(|at| at <= span.start);
        [self.module.silences(span), self.module.never_runs(span), is_refused]
    }

    /// The index of a form depends on all the code before it, so the form itself is hashed.
    fn of_body(&self, Body { terms, spans, cells }: &Body) -> u64 {
        let mut hasher = SpanlessHasher::default();
        let form = |index: u32| &self.module.forms[index as usize];
        for (term, span) in terms.iter().zip(spans) {
            (std::mem::discriminant(term), self.marks(*span)).hash(&mut hasher);
            match *term {
                Term::TypeForm { form: it } => form(it).hash(&mut hasher),
                Term::Subscript { object, index, place, form: it } => {
                    (object, index, place, it.map(form)).hash(&mut hasher)
                }
                _ => term.hash(&mut hasher),
            }
        }
        cells.hash(&mut hasher);
        hasher.finish()
    }

    fn of_scope(&mut self, index: u32, Scope { kind, parent, symbols, locals }: &Scope) -> u64 {
        let ScopeKind::Function(function) = *kind else {
            self.add_names(Holder::Scope(index), symbols);
            return hash_anywhere((kind, parent, symbols.is_crowded()));
        };
        let functions = &self.module.functions;
        match functions.rows[functions.position(function)].body {
            Some(FunctionBody::Deferred(..)) => hash_anywhere((kind, parent)),
            _ => {
                let locals: Vec<_> = locals.iter().map(|it| self.of_definition(0, it)).collect();
                hash_anywhere((kind, parent, symbols, locals))
            }
        }
    }

    fn of_definition(&mut self, index: u32, definition: &Definition) -> u64 {
        let Definition { name, span, scope, is_conditional, code, kind } = definition;
        code.inspect(|range| self.add(Part::Code(*scope), (index, range)));
        hash_anywhere((name, self.marks(*span), scope, is_conditional, code.is_some(), kind))
    }

    fn of_function(&mut self, index: u32, function: &Function) -> u64 {
        function.parameters.iter().for_each(|it| self.add(Part::Takers(it.name), index));
        let Span { start, end } = function.span;
        let end = end + rest_of_line(self.source, end).len() as u32;
        let (text, marks) = (self.text(Span { start, end }), self.marks(function.span));
        let own = match &function.body {
            Some(FunctionBody::Deferred(deferred, 0)) => {
                self.add(Part::Body(index), (text, marks, deferred.surroundings()));
                let errors = &self.module.syntax_errors;
                if errors.iter().any(|it| it.span.start <= end && start <= it.span.end) {
                    self.all.damaged.push(Part::Body(index));
                }
                0
            }
            Some(FunctionBody::Deferred(deferred, _)) => deferred.function().into(),
            Some(FunctionBody::Lowered(body)) => hash_anywhere((text, self.of_body(body))),
            None => hash_anywhere(text),
        };
        hash_anywhere((function, own))
    }

    fn of_class(&mut self, index: u32, class: &Class) -> u64 {
        let Class {
            name,
            name_span: _,
            span: _,
            definition,
            scope,
            type_parameters,
            decorators,
            bases,
            keywords,
            has_spread_keywords,
            attributes,
            users,
            has_dynamic_attributes,
            builds_dynamically,
            is_computed_base,
            maker,
            docstring,
            captures,
            body,
        } = class;
        self.add_names(Holder::Instances(index), attributes);
        self.add_names(Holder::Users(index), users);
        self.add(Part::Docstring(index), self.text(docstring.value));
        self.add(Part::Code(*scope), self.of_body(&body.value));
        hash_anywhere((
            (name, definition, scope, type_parameters, decorators, bases, keywords),
            (has_spread_keywords, has_dynamic_attributes, builds_dynamically, is_computed_base),
            (maker, captures, attributes.is_crowded()),
        ))
    }
}
