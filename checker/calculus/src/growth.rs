//! A new container that has been added to has its wider type under every name (§4).

use crate::Host;
use crate::term::{Term, Var};
use crate::typing::Typer;
use pysem_types::{Type, join, limits};

impl<H: Host> Typer<'_, H> {
    /// Gives a new container its wider type, under every name that it was reached by.
    pub(crate) fn grow(&mut self, variable: Var, grown: Type, depth: usize) {
        let old = self.environment.get(variable);
        if old == grown
            || !self.environment.holds(variable)
            || limits::NARROWING_DEPTH.is_passed_by(depth)
        {
            return;
        }
        self.write(self.environment.slot(variable), Some(grown));
        self.grow_aliases(variable, grown, depth);
        let place = match *self.term(variable) {
            Term::Bound { value, .. } => return self.grow(value, grown, depth + 1),
            Term::Read(place) | Term::Named { place, .. } => Some(place),
            Term::Attribute { place, .. }
            | Term::Subscript { place, .. }
            | Term::Define { place, .. } => place,
            _ => None,
        };
        if let Some(slot) = place.map(|place| self.environment.cell(place))
            && self.environment.fact(slot).ty == Some(old)
        {
            self.write(slot, Some(grown));
        }
        if let Some((container, ty)) = self.host.regrow(variable, &self.environment, old, grown) {
            self.grow(container, self.bounded(ty), depth + 1);
        }
    }

    /// After `c = a or b`, what is put in `a` may be in `c`, and the other way round.
    fn grow_aliases(&mut self, variable: Var, grown: Type, depth: usize) {
        for at in 0..self.aliases.len() {
            let other = match self.aliases[at] {
                (merged, other) | (other, merged) if merged == variable => other,
                _ => continue,
            };
            let held = self.environment.get(other);
            let class = |ty: Type| ty.as_instance().filter(|_| ty.has_open()).map(|it| it.class);
            let is_held =
                |ty| class(ty).is_some() && held.members().iter().any(|it| class(*it) == class(ty));
            let both = join(self.world, held, grown.filter(is_held));
            self.grow(other, self.bounded(both), depth + limits::NARROWING_DEPTH.value / 4);
        }
    }
}
