//! The typing environment Γ, with a trail so that a branch's narrowings can be undone.

use crate::term::{Cell, Var};
use pysem_types::Type;

/// What is known of one variable or cell.
#[derive(Clone, Copy, Default, Debug)]
pub(crate) struct Fact {
    /// Nothing, for a variable that has not been reached or a place of which nothing is known.
    pub ty: Option<Type>,
    /// The outcome of an earlier test, which types alone cannot record for a `str` or a `list`.
    pub truth: Option<bool>,
    /// When it last changed.
    pub changed: u32,
    /// When it last changed other than by narrowing.
    pub written: u32,
}

/// The position of a variable or a cell in the environment.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct Slot(u32);

pub(crate) type Changes = Vec<(Slot, Fact)>;

pub struct Environment {
    /// The variables from `first` up, and then the cells.
    facts: Vec<Fact>,
    first: u32,
    variables: u32,
    trail: Vec<(Slot, Fact)>,
    clock: u32,
}

impl Environment {
    pub(crate) fn new(first: Var, end: Var, cells: usize) -> Self {
        let variables = end.0 - first.0;
        let facts = vec![Fact::default(); variables as usize + cells];
        Self {
            facts,
            first: first.0,
            variables,
            trail: Vec::with_capacity((variables as usize).min(32)),
            clock: 0,
        }
    }

    /// One in which only these variables are known, for typing a term apart from its body.
    pub fn of(bindings: &[(Var, Type)]) -> Self {
        let variables = bindings.iter().map(|binding| binding.0);
        let first = variables.clone().min().unwrap_or(Var(0));
        let mut environment = Self::new(first, Var(variables.max().unwrap_or(first).0 + 1), 0);
        bindings.iter().for_each(|&(variable, ty)| _ = environment.bind(variable, ty, None));
        environment
    }

    #[inline]
    pub fn get(&self, variable: Var) -> Type {
        self.reached(variable).unwrap_or(Type::UNKNOWN)
    }

    /// The variable's type, if typing has reached its term.
    #[inline]
    pub fn reached(&self, variable: Var) -> Option<Type> {
        self.fact_of(variable).and_then(|fact| fact.ty)
    }

    /// The variable's truth value, if a test has shown it.
    pub fn truth(&self, variable: Var) -> Option<bool> {
        self.fact_of(variable).and_then(|fact| fact.truth)
    }

    #[inline]
    fn fact_of(&self, variable: Var) -> Option<&Fact> {
        let at = variable.0.wrapping_sub(self.first);
        if at < self.variables { self.facts.get(at as usize) } else { None }
    }

    pub(crate) fn holds(&self, variable: Var) -> bool {
        self.fact_of(variable).is_some()
    }

    pub(crate) fn slot(&self, variable: Var) -> Slot {
        Slot(variable.0 - self.first)
    }

    pub(crate) fn cell(&self, cell: Cell) -> Slot {
        Slot(self.variables + cell.0)
    }

    pub(crate) fn variable_in(&self, slot: Slot) -> Option<Var> {
        (slot.0 < self.variables).then(|| Var(slot.0 + self.first))
    }

    /// Whether the slot is a cell, or a variable bound before `start`.
    pub(crate) fn outlives(&self, slot: Slot, start: Var) -> bool {
        self.variable_in(slot).is_none_or(|variable| variable < start)
    }

    #[inline]
    pub(crate) fn fact(&self, slot: Slot) -> Fact {
        self.facts[slot.0 as usize]
    }

    pub(crate) fn tick(&mut self) -> u32 {
        self.clock += 1;
        self.clock
    }

    /// Bindings are not undone: a later split may look back into a branch that has ended.
    #[inline]
    pub(crate) fn bind(&mut self, variable: Var, ty: Type, truth: Option<bool>) -> u32 {
        let now = self.tick();
        self.facts[(variable.0 - self.first) as usize] =
            Fact { ty: Some(ty), truth, changed: now, written: 0 };
        now
    }

    pub(crate) fn set(&mut self, slot: Slot, fact: Fact) {
        let old = std::mem::replace(&mut self.facts[slot.0 as usize], fact);
        self.trail.push((slot, old));
    }

    pub(crate) fn refine(&mut self, slot: Slot, ty: Type, truth: Option<bool>) {
        let changed = self.tick();
        self.set(slot, Fact { ty: Some(ty), truth, changed, written: self.fact(slot).written });
    }

    pub(crate) fn write(&mut self, slot: Slot, ty: Option<Type>) {
        let now = self.tick();
        self.set(slot, Fact { ty, truth: None, changed: now, written: now });
    }

    pub(crate) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(crate) fn undo(&mut self, mark: usize) {
        for (slot, fact) in self.trail.drain(mark..).rev() {
            self.facts[slot.0 as usize] = fact;
        }
    }

    /// The facts that have changed since `mark`, in the order of their slots.
    pub(crate) fn changes(&self, mark: usize) -> Changes {
        let mut changes: Changes =
            self.trail[mark..].iter().map(|&(slot, _)| (slot, self.fact(slot))).collect();
        changes.sort_unstable_by_key(|change| change.0);
        changes.dedup_by_key(|change| change.0);
        changes
    }
}
