//! All the modules of a run, each with what has been worked out about it so far.

use crate::class::ClassState;
use crate::function::FunctionState;
use crate::index::Index;
use crate::known::KnownClass;
use crate::memo::{Input, Reads, Slot, reads};
use crate::revision::Revisions;
use crate::symbol::DefinitionState;
use crate::{Provenance, Sources};
use parking_lot::Mutex;
use pysem_lower::module::{Definition, DefinitionKind, LocalIndex, Module, Variable};
use pysem_types::{ClassId, DefinitionId, FunctionId, ModuleId, Name};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, OnceLock};

const PAGE: usize = 256;
const PAGES: usize = 4096;
type Page = [OnceLock<Box<ModuleState>>; PAGE];

/// Everything is computed when first needed, by whichever thread needs it.
pub struct Codebase {
    pub sources: Arc<dyn Sources>,
    /// Indexed by `ModuleId::index`, in pages so that it grows without a lock.
    pages: Box<[OnceLock<Box<Page>>]>,
    pub(crate) builtins: OnceLock<Option<ModuleId>>,
    pub(crate) known: [OnceLock<ClassId>; KnownClass::COUNT],
    pub(crate) index: OnceLock<Index>,
    /// Nothing, unless it can be revised.
    pub(crate) revisions: Option<Revisions>,
    /// For each input, the modules with a fact that has read it, and whether that is of a plain local.
    fact_readers: Mutex<FxHashMap<Input, FxHashSet<(ModuleId, bool)>>>,
}

/// A module's lowered form. Looking at it counts as reading the module.
pub struct Code {
    module: Arc<Module>,
    input: Option<Input>,
}

impl std::ops::Deref for Code {
    type Target = Module;

    #[inline]
    fn deref(&self) -> &Module {
        self.note_read();
        &self.module
    }
}

impl Code {
    #[inline]
    pub fn note_read(&self) {
        if let Some(input) = self.input {
            reads::note(input);
        }
    }
}

type DefinitionStates = Box<[OnceLock<Box<DefinitionState>>]>;

pub struct ModuleState {
    pub id: ModuleId,
    pub code: Code,
    pub provenance: Provenance,
    /// Whether it is installed source whose package has no `py.typed`.
    pub is_unmarked: bool,
    pub(crate) exports: Slot<Option<Vec<Name>>>,
    definitions: DefinitionStates,
    /// By scope.
    locals: OnceLock<Box<[OnceLock<DefinitionStates>]>>,
    classes: Box<[OnceLock<Box<ClassState>>]>,
    functions: Box<[OnceLock<Box<FunctionState>>]>,
}

impl Codebase {
    pub fn new(sources: Arc<dyn Sources>) -> Self {
        Self {
            sources,
            pages: unset(PAGES),
            builtins: OnceLock::new(),
            known: std::array::from_fn(|_| OnceLock::new()),
            index: OnceLock::new(),
            revisions: None,
            fact_readers: Mutex::default(),
        }
    }

    #[inline]
    pub fn module(&self, id: ModuleId) -> &ModuleState {
        let page = self.pages[id.index() / PAGE]
            .get_or_init(|| Box::new(std::array::from_fn(|_| OnceLock::new())));
        page[id.index() % PAGE].get_or_init(|| {
            let code = self.sources.load(id);
            let provenance = self.sources.provenance(id);
            let can_change = self.revisions.is_some() && provenance != Provenance::StandardLibrary;
            Box::new(ModuleState {
                id,
                is_unmarked: provenance == Provenance::Installed && self.sources.is_unmarked(id),
                provenance,
                exports: Slot::default(),
                definitions: unset(code.definitions.bound()),
                locals: OnceLock::new(),
                classes: unset(code.classes.bound()),
                functions: unset(code.functions.bound()),
                code: Code { module: code, input: can_change.then(|| Input::code_of(id)) },
            })
        })
    }

    fn loaded(&mut self, id: ModuleId) -> Option<&mut OnceLock<Box<ModuleState>>> {
        Some(&mut self.pages[id.index() / PAGE].get_mut()?[id.index() % PAGE])
    }

    pub(crate) fn forget_module(&mut self, id: ModuleId) -> Option<ModuleState> {
        self.loaded(id)?.take().map(|state| *state)
    }

    /// Keeps the facts of all but plain locals. Those that the new code outdates are still to be forgotten.
    pub(crate) fn replace_code(&mut self, id: ModuleId, code: Arc<Module>) {
        if let Some(state) = self.loaded(id).and_then(OnceLock::get_mut) {
            make_room(&mut state.definitions, code.definitions.bound());
            make_room(&mut state.classes, code.classes.bound());
            make_room(&mut state.functions, code.functions.bound());
            (state.code.module, state.locals) = (code, OnceLock::new());
        }
    }

    /// A fact cannot be dropped alone, so a module with one that has read any of these loses them all,
    /// or all those of its plain locals.
    pub(crate) fn forget_readers(&mut self, changed: &[Input]) -> Vec<ModuleState> {
        let all = self.fact_readers.get_mut();
        let readers: Vec<_> = changed.iter().filter_map(|it| all.remove(it)).flatten().collect();
        let forget = |(module, is_of_local)| match is_of_local {
            true => self.loaded(module)?.get_mut()?.locals.take().and(None),
            false => self.forget_module(module),
        };
        readers.into_iter().filter_map(forget).collect()
    }

    /// Notes what one of a module's facts has read.
    pub(crate) fn rest_on(&self, module: ModuleId, is_of_local: bool, reads: &Reads) {
        if !reads.inputs().is_empty() {
            let mut all = self.fact_readers.lock();
            reads
                .inputs()
                .iter()
                .for_each(|it| _ = all.entry(*it).or_default().insert((module, is_of_local)));
        }
    }
}

fn unset<T>(count: usize) -> Box<[OnceLock<T>]> {
    (0..count).map(|_| OnceLock::new()).collect()
}

fn make_room<T>(slots: &mut Box<[OnceLock<T>]>, count: usize) {
    let mut all = std::mem::take(slots).into_vec();
    all.resize_with(count.max(all.len()), OnceLock::new);
    *slots = all.into();
}

impl ModuleState {
    pub(crate) fn definition_state(&self, index: u32) -> &DefinitionState {
        let Some(LocalIndex { scope, position }) = LocalIndex::of(index) else {
            return self.definitions[index as usize].get_or_init(Box::default);
        };
        let all = self.locals.get_or_init(|| unset(self.code.scopes.bound()));
        let own = all[scope as usize].get_or_init(|| unset(self.code.scope(scope).locals.len()));
        own[position as usize].get_or_init(Box::default)
    }

    pub(crate) fn class_state(&self, index: u32) -> &ClassState {
        self.classes[index as usize].get_or_init(Box::default)
    }

    pub(crate) fn function_state(&self, index: u32) -> &FunctionState {
        self.functions[index as usize].get_or_init(Box::default)
    }

    pub fn definition(&self, index: u32) -> DefinitionId {
        DefinitionId { module: self.id, index }
    }

    pub fn definition_at(&self, index: u32) -> &Definition {
        self.code.definition(index)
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
