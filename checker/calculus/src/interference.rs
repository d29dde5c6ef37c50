//! What other code may do to the places of which something is known.

use crate::Host;
use crate::term::{Cell, Term, Var};
use crate::typing::Typer;
use pysem_types::{Type, escape, is_subtype};

impl<H: Host> Typer<'_, H> {
    /// Keeps a place that `user` has read or stored `ty` in, if a later term can outdate it.
    #[inline]
    pub(crate) fn note_place(&mut self, cell: Cell, user: Var, ty: Type) {
        let is_of_new_container = || match *self.term(user) {
            Term::Subscript { object, .. } | Term::SetItem { object, .. } => {
                self.environment.get(object).has_open()
            }
            Term::Read(_) => false,
            _ => ty.has_open(),
        };
        if self.proves && !self.host.is_steady(user) || is_of_new_container() {
            match self.places.binary_search_by_key(&cell, |it| it.0) {
                Ok(at) => self.places[at].1 = user,
                Err(at) => self.places.insert(at, (cell, user)),
            }
        }
    }

    /// Code that typing has not followed may have filled the containers that it can reach.
    pub(crate) fn expose_containers(&mut self, at: Var) {
        for index in 0..self.places.len() {
            let (cell, user) = self.places[index];
            let slot = self.environment.cell(cell);
            if let Some(known) = self.environment.fact(slot).ty.filter(|it| it.has_open())
                && !matches!(self.term(user), Term::Subscript { .. } | Term::SetItem { .. })
                && self.host.is_exposed(user)
                && let escaped = escape(self.world, known)
                && escaped != known
            {
                self.grow_cell(at, slot, escaped);
            }
        }
    }

    /// Forgets each place that the term at `at` may have written, under whatever name.
    pub(crate) fn forget_disturbed_places(&mut self, at: Var) {
        let fact = |cell: Cell| self.environment.fact(self.environment.cell(cell));
        // A test of a value that was read earlier would otherwise narrow the place.
        let is_live = |&&(cell, user): &&(Cell, Var)| {
            fact(cell).ty.is_some() || fact(cell).written < self.history(user).bound
        };
        let mut places: Vec<(Cell, Var)> = self.places.iter().filter(is_live).copied().collect();
        if places.is_empty() {
            return;
        }
        self.host.retain_disturbed(at, &self.environment, &mut places);
        let stored = match *self.term(at) {
            Term::SetAttribute { value, .. } | Term::SetItem { value, .. } => {
                Some(self.environment.get(value))
            }
            _ => None,
        };
        for (cell, _) in places {
            let known = self.environment.fact(self.environment.cell(cell)).ty;
            let still_holds = |known: &Type| {
                stored.is_some_and(|it| !it.has_open() && is_subtype(self.world, it, *known))
            };
            self.store(cell, known.filter(still_holds));
        }
    }
}
