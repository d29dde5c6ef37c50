//! Reading and writing cells, and how far a call outdates what is known of them.

use crate::environment::Slot;
use crate::term::{Cell, Term, Var};
use crate::typing::Typer;
use crate::{Host, Standard};
use pysem_types::{Type, intersect, join};

impl<H: Host> Typer<'_, H> {
    pub fn read(&mut self, cell: Cell) -> (Type, Option<bool>) {
        let fact = self.environment.fact(self.environment.cell(cell));
        match (fact.ty, self.body.cells[cell.0 as usize].shared) {
            (Some(ty), Some(name)) if fact.changed < self.last_call && self.is_outdated(ty) => {
                (join(self.world, ty, self.host.shared_type(name)), None)
            }
            (Some(ty), _) => (ty, fact.truth),
            (None, shared) => {
                (shared.map_or(Type::UNKNOWN, |name| self.host.shared_type(name)), None)
            }
        }
    }

    /// After a call, what was known of a place may still excuse an operation, but
    /// must not blame one.
    fn is_outdated(&self, known: Type) -> bool {
        self.request.standard == Standard::Lenient
            || known == Type::NONE
            || known == Type::TRUE
            || known == Type::FALSE
            || known == Type::UNBOUND
    }

    /// The type and truth of a read of `place`, if anything is known of that.
    pub fn recall(&mut self, at: Var, place: Cell) -> Option<(Type, Option<bool>)> {
        let fact = self.environment.fact(self.environment.cell(place));
        let known = fact.ty?;
        let is_stale = fact.changed < self.last_call;
        if is_stale && self.is_outdated(known) {
            let is_settled = known
                .members()
                .iter()
                .all(|member| member.as_literal().is_none() && !member.has_open());
            if is_settled && known.as_tuple().is_none() {
                return Some((known, None));
            }
            let whole = self.evaluate_quietly(at).unwrap_or(Type::UNKNOWN);
            let is_flag = known == Type::TRUE || known == Type::FALSE;
            let possible = if is_flag && whole.has_member(known) {
                intersect(self.world, whole, Type::BOOL)
            } else {
                whole
            };
            return Some((join(self.world, known, possible), None));
        }
        // The object has been narrowed since its attribute was, which may narrow that further.
        if let Term::Attribute { object, .. } = *self.term(at)
            && self.environment.holds(object)
            && fact.written < fact.changed
            && self.environment.fact(self.environment.slot(object)).changed
                > fact.changed.max(self.history(object).bound)
            && let Some(whole) = self.evaluate_quietly(at)
        {
            let both = intersect(self.world, known, whole);
            return Some((if both.is_never() { whole } else { both }, fact.truth));
        }
        Some((known, fact.truth.filter(|_| !is_stale && !known.has_open())))
    }

    pub fn store(&mut self, cell: Cell, ty: Option<Type>) {
        for dependent in &self.body.cells[cell.0 as usize].dependents {
            self.write(self.environment.cell(*dependent), None);
        }
        self.write(self.environment.cell(cell), ty);
    }

    pub fn write(&mut self, slot: Slot, ty: Option<Type>) {
        self.environment.write(slot, ty);
        if self.guards > 0 {
            self.guarded_writes.push((slot, self.environment.fact(slot)));
        }
    }

    pub fn forget_shared_variables(&mut self) {
        for (index, cell) in self.body.cells.iter().enumerate() {
            if cell.shared.is_some() {
                self.store(Cell(index as u32), None);
            }
        }
    }
}
