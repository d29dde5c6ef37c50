//! Questions about a module's outline. In a draft, each notes no more than the parts that decide it.

use crate::changes::{self, Part};
use crate::module::{Definition, Function, LocalIndex, Module, Scope, ScopeKind};
use pysem_calculus::term::Span;
use pysem_types::Name;

impl Module {
    /// Any definition, a plain local too.
    #[inline]
    pub fn definition(&self, index: u32) -> &Definition {
        match LocalIndex::of(index) {
            None => &self.definitions[index],
            Some(LocalIndex { scope, position }) => &self.scope(scope).locals[position as usize],
        }
    }

    /// Those of all definitions, with the plain locals last.
    pub fn definition_indices(&self) -> impl Iterator<Item = u32> {
        let locals = self.scopes.indices().flat_map(|scope| {
            let positions = 0..self.scope(scope).locals.len() as u32;
            positions.filter_map(move |position| LocalIndex { scope, position }.packed())
        });
        self.definitions.indices().chain(locals)
    }

    /// For a look at its names. Those of a function are a part of its body.
    #[inline]
    pub fn scope(&self, index: u32) -> &Scope {
        let scope = &self.scopes[index];
        if let (Some(_), ScopeKind::Function(function)) = (&self.watched, scope.kind) {
            self.functions[function].note_read();
        }
        scope
    }

    /// The functions that have a parameter of this name, in order, each with the parameter's position.
    pub fn takers_of(&self, parameter: Name) -> impl Iterator<Item = (u32, usize)> {
        self.note(Part::Takers(parameter));
        let position =
            move |it: &Function| it.parameters.iter().position(|it| it.name == parameter);
        let all = self.functions.unnoted().filter(move |it| position(it.1).is_some());
        all.filter_map(move |(index, _)| Some((index, position(&self.functions[index])?)))
    }

    /// The functions and lambdas inside one, at any depth.
    pub fn functions_inside(&self, index: u32) -> impl Iterator<Item = &Function> {
        let outer = &self.functions[index];
        outer.note_read();
        let later = self.functions.unnoted().skip(self.functions.position(index) + 1);
        later.take_while(|it| it.1.span.end <= outer.span.end).map(|it| &self.functions[it.0])
    }

    /// An answer that is remembered must ask here, and not look at the list.
    pub fn has_syntax_errors(&self) -> bool {
        self.note(Part::SyntaxErrors);
        !self.syntax_errors.is_empty()
    }

    /// The same goes for this.
    pub fn stores_from_outside(&self, attribute: Name) -> bool {
        self.note(Part::StoresOf(attribute));
        self.stored_attributes.binary_search(&attribute).is_ok()
    }

    /// And for this.
    pub fn reads_of(&self, attribute: Name) -> u32 {
        self.note(Part::ReadsOf(attribute));
        self.count_reads(attribute)
    }

    pub(crate) fn count_reads(&self, attribute: Name) -> u32 {
        let first = self.read_attributes.partition_point(|it| it.0.key() < attribute.key());
        self.read_attributes.get(first).filter(|it| it.0 == attribute).map_or(0, |it| it.1)
    }

    fn note(&self, part: Part) {
        changes::note(self.watched.as_ref().map(|it| it.watch), part);
    }

    pub fn discards(&self, span: Span) -> bool {
        self.discarded.binary_search(&span).is_ok()
    }

    pub fn silences(&self, span: Span) -> bool {
        let after = self.silenced.partition_point(|it| it.start <= span.start);
        self.silenced[..after].last().is_some_and(|it| span.end <= it.end)
    }

    pub fn never_runs(&self, span: Span) -> bool {
        self.never_run.iter().any(|block| block.start <= span.start && span.end <= block.end)
    }
}
