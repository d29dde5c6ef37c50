//! One thread's view of the program. Every question about Python is a method of [`Checker`].

use crate::call::CallKey;
use crate::class::Found;
use crate::fuel::{Fuel, LocalMemo, REMEMBERED_ANSWERS};
use crate::incremental::reads::{self, Reads};
use crate::outcome::Outcome;
use crate::problem::Failure;
use crate::program::{ModuleState, Program};
use crate::symbol::Symbol;
use pysem_calculus::Standard;
use pysem_lower::module::{Class, Definition, Function, Variable};
use pysem_types::{ClassId, DefinitionId, FunctionId, ModuleId, Name, Type, limits};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::hash::Hash;
use std::sync::{Arc, OnceLock};

pub(crate) struct Checker<'p> {
    pub program: &'p Program,
    pub caches: Caches,
    /// Whether a body that is typed for a call must work on every path.
    pub is_strict: Cell<bool>,
    /// The standard of the body that is being typed.
    pub standard: Cell<Standard>,
    /// Whether that body has used up its budget for typing callees with their arguments.
    pub is_spent: Cell<bool>,
    pub fuel: Fuel,
    /// Why the last function that was tried as a callback did not fit.
    pub callback_failure: RefCell<Option<Arc<Failure>>>,
    /// The addresses of the lazy cells that this thread is filling.
    in_progress: RefCell<Vec<usize>>,
    call_depth: Cell<usize>,
}

#[derive(Default)]
pub(crate) struct Caches {
    pub relations: Cache<(Type, Type, u8), bool>,
    pub globals: Cache<(ModuleId, Name), Option<Symbol>>,
    pub members: Cache<(ClassId, Name), Option<Found>>,
    pub upcasts: Cache<(Type, ClassId), Option<Type>>,
    pub methods: Cache<(Type, FunctionId), Option<Type>>,
    pub callables: Cache<Type, Option<Type>>,
    pub constructors: Cache<(Type, Name), Option<Type>>,
    pub overridden: Cache<(ClassId, Name), bool>,
    pub names: LocalMemo<(ModuleId, Name), Option<Type>>,
    pub attributes: LocalMemo<(Type, Name), Option<Type>>,
    pub calls: LocalMemo<CallKey, Outcome>,
}

pub(crate) struct Cache<K, V>(RefCell<FxHashMap<K, (V, Reads)>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K: Hash + Eq, V: Copy> Cache<K, V> {
    #[inline]
    pub fn get_or(&self, key: K, compute: impl FnOnce() -> V) -> V {
        if let Some((known, _)) = self.0.borrow().get(&key).filter(|it| it.1.reuse()) {
            return *known;
        }
        let (value, reads) = reads::record(compute);
        let mut table = self.0.borrow_mut();
        if table.len() >= 4 * REMEMBERED_ANSWERS {
            table.clear();
        }
        table.insert(key, (value, reads));
        value
    }
}

impl<'p> Checker<'p> {
    pub fn new(program: &'p Program, caches: Caches, is_strict: bool) -> Self {
        Self {
            program,
            caches,
            is_strict: Cell::new(is_strict),
            standard: Cell::new(Standard::Lenient),
            is_spent: Cell::new(false),
            fuel: Fuel::full(),
            callback_failure: RefCell::default(),
            in_progress: RefCell::default(),
            call_depth: Cell::new(0),
        }
    }

    /// The cell's value, or nothing if it is defined in terms of itself. Two threads may both
    /// compute it, which is cheaper than waiting and cannot deadlock.
    #[inline]
    pub fn lazy<T>(&self, cell: &'p OnceLock<T>, compute: impl FnOnce() -> T) -> Option<&'p T> {
        let address = std::ptr::from_ref(cell) as usize;
        cell.get().inspect(|_| self.program.note_cell(address)).or_else(|| {
            let value = self.program.fill_cell(address, || self.unless_cyclic(address, compute))?;
            Some(cell.get_or_init(|| value))
        })
    }

    pub fn unless_cyclic<T>(&self, key: usize, compute: impl FnOnce() -> T) -> Option<T> {
        let mut open = self.in_progress.borrow_mut();
        if open.contains(&key) || limits::DECLARATION_DEPTH.is_passed_by(open.len()) {
            reads::note_cycle(key);
            return None;
        }
        open.push(key);
        drop(open);
        let value = reads::maybe_cyclic(key, compute);
        self.in_progress.borrow_mut().pop();
        Some(value)
    }

    #[inline]
    pub fn module(&self, id: ModuleId) -> &'p ModuleState {
        self.program.module(id)
    }

    pub fn class(&self, id: ClassId) -> &'p Class {
        &self.module(id.module).code.classes[id.index as usize]
    }

    pub fn function(&self, id: FunctionId) -> &'p Function {
        &self.module(id.module).code.functions[id.index as usize]
    }

    pub fn definition(&self, id: DefinitionId) -> &'p Definition {
        &self.module(id.module).code.definitions[id.index as usize]
    }

    pub fn variable_of(&self, id: DefinitionId) -> Option<&'p Variable> {
        self.module(id.module).variable_at(id.index)
    }

    pub fn under<T>(&self, standard: Standard, run: impl FnOnce() -> T) -> T {
        let outer = (self.standard.replace(standard), self.is_spent.replace(false));
        let value = run();
        self.standard.set(outer.0);
        self.is_spent.set(outer.1);
        value
    }

    /// Runs a question whose answer is shared by bodies of every standard.
    pub fn leniently<T>(&self, run: impl FnOnce() -> T) -> T {
        self.strictly(false, || self.under(Standard::Lenient, run))
    }

    pub fn strictly<T>(&self, is_strict: bool, run: impl FnOnce() -> T) -> T {
        let outer = self.is_strict.replace(is_strict);
        let value = run();
        self.is_strict.set(outer);
        value
    }

    /// Runs one call inside another, unless they nest without end, as `__call__` can make them.
    pub fn deeper<T>(&self, run: impl FnOnce() -> T) -> Option<T> {
        let depth = self.call_depth.get();
        if limits::CALL_NESTING.is_passed_by(depth) {
            return None;
        }
        self.call_depth.set(depth + 1);
        let value = run();
        self.call_depth.set(depth);
        Some(value)
    }

    pub fn is_demanding(&self) -> bool {
        self.standard.get() == Standard::Demanding
    }
}
