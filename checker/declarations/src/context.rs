//! One thread's view of what a codebase declares.

use crate::class::Found;
use crate::codebase::{Codebase, ModuleState};
use crate::memo::{Asker, Local, Question, Slot};
use crate::symbol::Symbol;
use crate::{Sources, Values};
use pysem_lower::module::{Class, Definition, Function, LocalIndex, Variable};
use pysem_types::{ClassId, DefinitionId, FunctionId, ModuleId, Name, Type};

#[derive(Clone, Copy)]
pub struct Declarations<'p> {
    pub(crate) codebase: &'p Codebase,
    pub(crate) tables: &'p Tables,
    pub(crate) values: &'p dyn Values,
    pub asker: &'p Asker,
}

/// The answers that one thread keeps.
#[derive(Default)]
pub struct Tables {
    pub(crate) relations: Local<(Type, Type, u8), bool>,
    pub(crate) globals: Local<(ModuleId, Name), Option<Symbol>>,
    pub(crate) standard_modules: Local<Name, Option<ModuleId>>,
    pub(crate) members: Local<(ClassId, Name), Option<Found>>,
    pub(crate) upcasts: Local<(Type, u64, ClassId), Option<Type>>,
    pub(crate) unseen_subclasses: Local<ClassId, bool>,
    pub(crate) overridden: Local<(ClassId, Name), bool>,
}

crate::without_spans!(Symbol, Found);

/// What a fact is about.
pub(crate) trait Subject: Copy + std::hash::Hash {
    /// Gives its module, and whether it is a plain local.
    fn look_at(self, declarations: &Declarations<'_>) -> (ModuleId, bool);
}

impl Subject for ModuleId {
    fn look_at(self, declarations: &Declarations<'_>) -> (ModuleId, bool) {
        declarations.module(self).code.note_read();
        (self, false)
    }
}

impl Subject for ClassId {
    fn look_at(self, declarations: &Declarations<'_>) -> (ModuleId, bool) {
        declarations.class(self);
        (self.module, false)
    }
}

impl Subject for FunctionId {
    fn look_at(self, declarations: &Declarations<'_>) -> (ModuleId, bool) {
        declarations.function(self);
        (self.module, false)
    }
}

impl Subject for DefinitionId {
    fn look_at(self, declarations: &Declarations<'_>) -> (ModuleId, bool) {
        declarations.definition(self);
        (self.module, LocalIndex::of(self.index).is_some())
    }
}

impl<'p> Declarations<'p> {
    pub fn new(
        codebase: &'p Codebase,
        tables: &'p Tables,
        asker: &'p Asker,
        values: &'p dyn Values,
    ) -> Self {
        Self { codebase, tables, values, asker }
    }

    pub fn sources(&self) -> &'p dyn Sources {
        &*self.codebase.sources
    }

    /// What the text says of a declaration, or nothing if that is defined in terms of itself.
    #[inline]
    pub(crate) fn fact<V>(
        &self,
        name: &'static str,
        subject: impl Subject,
        slot: &'p Slot<V>,
        compute: impl FnOnce() -> V,
    ) -> Option<&'p V> {
        let mut owner = None;
        let answer = self.asker.remember(Question::fact(name), slot, subject, || {
            // The asker may have fetched the declaration already, so `compute` need not look at it.
            owner = Some(subject.look_at(self));
            compute()
        });
        if let Some(((module, is_local), reads)) = owner.zip(slot.reads()) {
            self.codebase.rest_on(module, is_local, reads);
        }
        answer
    }

    #[inline]
    pub fn module(&self, id: ModuleId) -> &'p ModuleState {
        self.codebase.module(id)
    }

    pub fn class(&self, id: ClassId) -> &'p Class {
        &self.module(id.module).code.classes[id.index]
    }

    pub fn function(&self, id: FunctionId) -> &'p Function {
        &self.module(id.module).code.functions[id.index]
    }

    pub fn definition(&self, id: DefinitionId) -> &'p Definition {
        self.module(id.module).code.definition(id.index)
    }

    pub fn variable_of(&self, id: DefinitionId) -> Option<&'p Variable> {
        self.module(id.module).variable_at(id.index)
    }
}
