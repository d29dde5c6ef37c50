//! All the modules of a run, each with what has been worked out about it so far.

use crate::checker::{Caches, Checker};
use crate::class::ClassState;
use crate::evidence::Evidence;
use crate::fuel::SharedMemo;
use crate::function::FunctionState;
use crate::incremental::reads::{self, Input};
use crate::incremental::{CellTable, Ledger, Owner};
use crate::known::KnownClass;
use crate::summary::{Summary, SummaryKey};
use crate::symbol::DefinitionState;
use crate::{Diagnostic, Provenance, Sources};
use parking_lot::Mutex;
use pysem_lower::module::{Definition, DefinitionKind, Module, Variable};
use pysem_types::{ClassId, DefinitionId, FunctionId, ModuleId, Name, Type, limits};
use std::sync::{Arc, OnceLock};

const PAGE: usize = 256;
const PAGES: usize = 4096;
type Page = [OnceLock<Box<ModuleState>>; PAGE];

/// Everything is computed when first needed, by whichever thread needs it.
pub struct Program {
    pub(crate) sources: Arc<dyn Sources>,
    /// Indexed by `ModuleId::index`, in pages so that it grows without a lock.
    pages: Box<[OnceLock<Box<Page>>]>,
    pub(crate) builtins: OnceLock<Option<ModuleId>>,
    pub(crate) known: [OnceLock<ClassId>; KnownClass::COUNT],
    pub(crate) evidence: OnceLock<Evidence>,
    pub(crate) summaries: SharedMemo<SummaryKey, Arc<Summary>>,
    pub(crate) values: SharedMemo<DefinitionId, Type>,
    /// Answers that are cheaper to work out once in each thread than to share.
    idle_caches: Mutex<Vec<Caches>>,
    /// What an incremental program keeps besides.
    pub(crate) ledger: Option<Ledger>,
}

/// A module's lowered form. Looking at it counts as reading the module.
pub(crate) struct Code {
    module: Arc<Module>,
    input: Option<Input>,
}

impl std::ops::Deref for Code {
    type Target = Module;

    #[inline]
    fn deref(&self) -> &Module {
        if let Some(input) = self.input {
            reads::note(input);
        }
        &self.module
    }
}

pub(crate) struct ModuleState {
    pub id: ModuleId,
    pub code: Code,
    pub provenance: Provenance,
    pub exports: OnceLock<Option<Vec<Name>>>,
    definitions: Box<[OnceLock<Box<DefinitionState>>]>,
    classes: Box<[OnceLock<Box<ClassState>>]>,
    functions: Box<[OnceLock<Box<FunctionState>>]>,
    cells: Option<Arc<CellTable>>,
}

impl Program {
    pub fn new(sources: Arc<dyn Sources>) -> Self {
        Self {
            sources,
            pages: unset(PAGES),
            builtins: OnceLock::new(),
            known: std::array::from_fn(|_| OnceLock::new()),
            evidence: OnceLock::new(),
            summaries: SharedMemo::default(),
            values: SharedMemo::default(),
            idle_caches: Mutex::default(),
            ledger: None,
        }
    }

    /// What is wrong in one module, syntax errors aside.
    pub fn check(&self, module: ModuleId, strict: bool) -> Vec<Diagnostic> {
        self.with_checker(strict, |checker| checker.check_module(checker.module(module)))
    }

    /// How often each budget has run out.
    pub fn limits_hit(&self) -> Vec<(&'static str, u64)> {
        limits::hits()
    }

    pub(crate) fn with_checker<T>(&self, strict: bool, run: impl FnOnce(&Checker<'_>) -> T) -> T {
        let caches = self.idle_caches.lock().pop().unwrap_or_default();
        let checker = Checker::new(self, caches, strict);
        let (outcome, _) = self.record(None, || run(&checker));
        self.idle_caches.lock().push(checker.caches);
        outcome
    }

    #[inline]
    pub(crate) fn module(&self, id: ModuleId) -> &ModuleState {
        let page = self.pages[id.index() / PAGE]
            .get_or_init(|| Box::new(std::array::from_fn(|_| OnceLock::new())));
        page[id.index() % PAGE].get_or_init(|| {
            let code = self.sources.load(id);
            let provenance = self.sources.provenance(id);
            let cells = self.ledger.as_ref().map(|ledger| ledger.cells.clone());
            let can_change = cells.is_some() && provenance != Provenance::StandardLibrary;
            let state = Box::new(ModuleState {
                id,
                provenance,
                exports: OnceLock::new(),
                definitions: unset(code.definitions.len()),
                classes: unset(code.classes.len()),
                functions: unset(code.functions.len()),
                code: Code { module: code, input: can_change.then(|| Input::code_of(id)) },
                cells,
            });
            state.claim(&*state);
            state
        })
    }

    /// Counts a lazy cell that is already filled among what the current answer has read.
    #[inline]
    pub(crate) fn note_cell(&self, address: usize) {
        if let Some(ledger) = &self.ledger {
            ledger.cells.note_read(address);
        }
    }

    /// Works out the value for a lazy cell, and keeps what that has read.
    pub(crate) fn fill_cell<T>(
        &self,
        address: usize,
        compute: impl FnOnce() -> Option<T>,
    ) -> Option<T> {
        let cells = self.ledger.as_ref().map(|ledger| &ledger.cells);
        let (value, reads) = reads::record(|| {
            cells.inspect(|cells| cells.note_owner(address));
            compute()
        });
        value.inspect(|_| _ = cells.map(|cells| cells.store(address, reads)))
    }

    pub(crate) fn forget_module(&mut self, id: ModuleId) {
        self.ledger.iter().for_each(|ledger| ledger.cells.forget(id));
        self.pages[id.index() / PAGE].get_mut().map(|page| page[id.index() % PAGE].take());
    }

    /// Frees the answers that edits have outdated.
    pub(crate) fn sweep(&self) {
        self.idle_caches.lock().clear();
        self.summaries.drop_outdated();
        self.values.drop_outdated();
    }
}

fn unset<T>(count: usize) -> Box<[OnceLock<T>]> {
    (0..count).map(|_| OnceLock::new()).collect()
}

impl ModuleState {
    /// Says that the lazy cells in a block of memory are this module's.
    fn claim<T>(&self, block: &T) {
        if let Some(cells) = &self.cells {
            cells.add_block(block, Owner { module: self.id, input: self.code.input });
        }
    }

    fn new_state<T: Default>(&self) -> Box<T> {
        let state = Box::<T>::default();
        self.claim(&*state);
        state
    }

    pub fn definition_state(&self, index: u32) -> &DefinitionState {
        self.definitions[index as usize].get_or_init(|| self.new_state())
    }

    pub fn class_state(&self, index: u32) -> &ClassState {
        self.classes[index as usize].get_or_init(|| self.new_state())
    }

    pub fn function_state(&self, index: u32) -> &FunctionState {
        self.functions[index as usize].get_or_init(|| self.new_state())
    }

    pub fn definition(&self, index: u32) -> DefinitionId {
        DefinitionId { module: self.id, index }
    }

    pub fn definition_at(&self, index: u32) -> &Definition {
        &self.code.definitions[index as usize]
    }

    /// The variable that a definition makes, if it makes one.
    pub fn variable_at(&self, index: u32) -> Option<&Variable> {
        match &self.definition_at(index).kind {
            DefinitionKind::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// The function that a definition makes, if it is a `def`.
    pub fn function_at(&self, index: u32) -> Option<FunctionId> {
        match self.definition_at(index).kind {
            DefinitionKind::Function(function) => Some(self.function(function)),
            _ => None,
        }
    }

    pub fn class(&self, index: u32) -> ClassId {
        ClassId { module: self.id, index }
    }

    pub fn function(&self, index: u32) -> FunctionId {
        FunctionId { module: self.id, index }
    }

    pub fn is_standard(&self) -> bool {
        self.provenance == Provenance::StandardLibrary
    }
}
