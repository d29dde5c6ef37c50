//! What an edit has changed in a module, where that is no more than what its functions do.
//!
//! The outline of a [`Tree`] tells a [`Watch`] of each [`Part`] that is looked at. So an answer that
//! looked at none of the changed parts still holds, but for its spans.

use crate::Tree;
use crate::module::{FunctionBody, LocalIndex, Module, Scope};
use crate::syntax::rest_of_line;
use pysem_calculus::term::Span;
use pysem_types::{ModuleId, Name};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

/// Something that may change while all else in the outline stays the same, and is numbered alike.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Part {
    /// The terms, the text and the plain locals of a `def` that is in no other, with all the functions inside it.
    Body(u32),
    CallsOf(Name),
    /// How often the attribute is read.
    ReadsOf(Name),
    /// Whether there are any.
    SyntaxErrors,
}

#[derive(Clone, Copy, Debug)]
pub struct Watch {
    pub module: ModuleId,
    pub tell: fn(ModuleId, Part),
}

#[inline]
pub(crate) fn note(watch: Option<Watch>, part: Part) {
    watch.inspect(|it| (it.tell)(it.module, part));
}

/// What the outline of a tree keeps, so that it can be compared with the next.
#[derive(Debug)]
pub(crate) struct Watched {
    tree: Arc<Tree>,
    pub watch: Watch,
    shape: OnceLock<u64>,
}

impl Watched {
    pub fn new(tree: Arc<Tree>, watch: Watch) -> Self {
        Self { tree, watch, shape: OnceLock::new() }
    }
}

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

impl Module {
    pub fn is_watched(&self) -> bool {
        self.watched.is_some()
    }

    /// Nothing, if more than parts may differ.
    pub fn changes_since(&self, old: &Self) -> Option<Vec<Part>> {
        let (new_text, old_text) = (self.divided_text()?, old.divided_text()?);
        let shape = |it: &Self| Some(*it.watched.as_ref()?.shape.get_or_init(|| it.shape()));
        (new_text.around == old_text.around && shape(self) == shape(old)).then_some(())?;
        let bodies = (new_text.bodies.iter().zip(&old_text.bodies))
            .filter(|(new, old)| new != old || new.1.is_none())
            .map(|(new, _)| Part::Body(new.0));
        let calls = self.calls.differences(&old.calls).map(Part::CallsOf);
        let reads = [(self, old), (old, self)].into_iter().flat_map(|(one, other)| {
            let differs = |(name, count): &&(Name, u32)| other.count_reads(*name) != *count;
            one.read_attributes.iter().filter(differs).map(|it| Part::ReadsOf(it.0))
        });
        let errors = self.syntax_errors.is_empty() != old.syntax_errors.is_empty();
        Some(bodies.chain(calls).chain(reads).chain(errors.then_some(Part::SyntaxErrors)).collect())
    }

    fn divided_text(&self) -> Option<DividedText<'_>> {
        let source = self.watched.as_ref()?.tree.source();
        let (mut text, mut from) = (DividedText::default(), 0);
        for (index, function) in (0..).zip(&self.functions) {
            if let Some(FunctionBody::Deferred(_, 0)) = function.body {
                let Span { start, end } = function.span;
                let end = end + rest_of_line(source, end).len() as u32;
                let is_damaged = self
                    .syntax_errors
                    .iter()
                    .any(|it| it.span.start <= end && start <= it.span.end);
                text.around.push(source.get(from..start as usize)?.trim());
                let own = source.get(start as usize..end as usize)?;
                text.bodies.push((index, (!is_damaged).then_some(own)));
                from = end as usize;
            }
        }
        text.around.push(source.get(from..)?.trim());
        Some(text)
    }

    /// A hash of all that is no [`Part`], and that a check of another module may look at.
    fn shape(&self) -> u64 {
        let Self {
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
            names_left_out,
            has_dynamic_globals,
            refuses_at,
            exceeded_limit,
            // These are parts, or are reached only through the terms of a body.
            calls: _,
            read_attributes: _,
            syntax_errors: _,
            forms: _,
            never_run: _,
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
        } = self;
        let marks = definitions.iter().map(|it| (self.silences(it.span), self.never_runs(it.span)));
        let mut hasher = SpanlessHasher::default();
        for Scope { kind, parent, symbols, locals: _ } in scopes {
            (kind, parent).hash(&mut hasher);
            let others = symbols.all().iter().filter(|it| LocalIndex::of(**it).is_none());
            others.for_each(|it| it.hash(&mut hasher));
        }
        let scopes = hasher.finish();
        hash_anywhere((
            (is_stub, is_notebook, defers_annotations, has_dynamic_globals),
            (body, scopes, definitions, functions, classes, marks.collect::<Vec<_>>()),
            (star_imports, exports, stored_attributes, names_elsewhere, names_left_out),
            (left_out.len(), refuses_at.is_some(), exceeded_limit.is_some()),
        ))
    }
}

#[derive(Default)]
struct DividedText<'a> {
    /// What lies before, between and after the bodies.
    around: Vec<&'a str>,
    /// One with a syntax error has no text here, since the parser's recovery looks further.
    bodies: Vec<(u32, Option<&'a str>)>,
}
