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

    /// What the text says of the declaration at `index` in a module, or nothing if that is
    /// defined in terms of itself.
    #[inline]
    pub(crate) fn fact<V>(
        &self,
        name: &'static str,
        (module, index): (ModuleId, u32),
        slot: &'p Slot<V>,
        compute: impl FnOnce() -> V,
    ) -> Option<&'p V> {
        let mut owner = None;
        let answer = self.asker.remember(Question::fact(name), slot, (module, index), || {
            // The asker may have fetched the code already, so `compute` need not look at it.
            let code = &*owner.insert(self.module(module)).code;
            LocalIndex::of(index).inspect(|local| _ = code.scope(local.scope));
            compute()
        });
        if let Some((owner, reads)) = owner.zip(slot.reads()) {
            self.codebase.rest_on(owner.id, LocalIndex::of(index).is_some(), reads);
        }
        answer
    }

    #[inline]
    pub fn module(&self, id: ModuleId) -> &'p ModuleState {
        self.codebase.module(id)
    }

    pub fn class(&self, id: ClassId) -> &'p Class {
        &self.module(id.module).code.classes[id.index as usize]
    }

    pub fn function(&self, id: FunctionId) -> &'p Function {
        &self.module(id.module).code.functions[id.index as usize]
    }

    pub fn definition(&self, id: DefinitionId) -> &'p Definition {
        self.module(id.module).code.definition(id.index)
    }

    pub fn variable_of(&self, id: DefinitionId) -> Option<&'p Variable> {
        self.module(id.module).variable_at(id.index)
    }
}
