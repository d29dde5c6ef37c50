//! Narrowing: one part of a split by [Let], carried backwards to the variables that gave the value
//! (Castagna, Lanvin, Laurent and Nguyễn, *Revisiting occurrence typing*, §2).

use crate::environment::Changes;
use crate::join::Arm;
use crate::term::{Cell, Primitive, Term, Var};
use crate::typing::Typer;
use crate::{Demand, Host};
use pysem_types::{Kind, Tuple, Type, Types, World, intersect, join_all, limits, unfold};

impl<H: Host> Typer<'_, H> {
    /// Narrows the environment to the part where `variable` meets `demand`, if there is one.
    pub(crate) fn assume(&mut self, variable: Var, demand: Demand) -> bool {
        self.joins_left = limits::NARROWING_JOINS.value;
        self.narrow(variable, demand, 0)
    }

    fn narrow(&mut self, variable: Var, demand: Demand, depth: usize) -> bool {
        match self.refine(variable, demand) {
            Some(true) if !limits::NARROWING_DEPTH.is_passed_by(depth) => {
                self.narrow_operands(variable, demand, depth + 1)
            }
            outcome => outcome.is_some(),
        }
    }

    /// Narrows one variable alone, and says whether that changed it; nothing if no value is left.
    pub(crate) fn refine(&mut self, variable: Var, demand: Demand) -> Option<bool> {
        if !self.environment.holds(variable) {
            return Some(false);
        }
        let slot = self.environment.slot(variable);
        let old = self.environment.fact(slot);
        let known = old.ty.unwrap_or(Type::UNKNOWN);
        let (ty, truth) = match demand {
            // A container can be emptied or filled between two tests.
            Demand::Truth(truth) if old.truth == Some(!truth) && !self.is_mutable(known) => {
                return None;
            }
            Demand::Truth(truth) => (self.host.with_truth(known, truth), Some(truth)),
            Demand::Within(part) => (intersect(self.world, known, part), old.truth),
            Demand::Exactly(ty) => (ty, old.truth),
        };
        if ty.is_never() && !known.is_never() {
            return None;
        }
        let has_changed = ty != known || truth != old.truth;
        if has_changed {
            self.environment.refine(slot, ty.map_members(forget_surplus_negations), truth);
        }
        Some(has_changed)
    }

    fn is_mutable(&self, ty: Type) -> bool {
        let is_generic_or_own = |member: &Type| match member.kind() {
            Kind::Instance(instance) => {
                !instance.arguments.is_empty() || !instance.class.is_builtin()
            }
            Kind::Literal(_) | Kind::Tuple(_) | Kind::LiteralString => false,
            _ => true,
        };
        ty.members().iter().any(is_generic_or_own)
    }

    fn narrow_operands(&mut self, at: Var, demand: Demand, depth: usize) -> bool {
        let (world, ty) = (self.world, self.environment.get(at));
        let same = if let Demand::Within(_) = demand { Demand::Within(ty) } else { demand };
        match *self.term(at) {
            Term::Bound { value, .. } => return self.narrow(value, same, depth),
            Term::Define { value, place, .. } => {
                place.into_iter().for_each(|place| self.narrow_place(at, place));
                return self.environment.get(value).has_dynamic()
                    || self.narrow(value, same, depth);
            }
            Term::Primitive { primitive: Primitive::Not, ref operands } => {
                return ty == Type::BOOL
                    || self.narrow(operands[0], Demand::Truth(ty == Type::FALSE), depth);
            }
            Term::Tuple(ref items) => {
                return items.iter().enumerate().all(|(index, item)| {
                    let project = |member: &Type| {
                        let item = member.as_tuple().and_then(|it| it.project(index as i64));
                        item.unwrap_or(Type::OBJECT)
                    };
                    let part = join_all(world, unfold(world, ty).members().iter().map(project));
                    self.narrow(*item, Demand::Within(part), depth)
                });
            }
            Term::Item { tuple, index } => {
                let whole = unfold(world, self.environment.get(tuple));
                let narrowed =
                    whole.map_members(|it| with_item_within(world, it, index as usize, ty));
                return self.narrow(tuple, Demand::Exactly(narrowed), depth);
            }
            Term::Merged { join, .. } => {
                let is_wanted = self.is_thorough
                    || matches!(demand, Demand::Truth(_))
                    || self.closed.get(&join).is_some_and(|arms| arms.len() == 1);
                return !is_wanted || self.reconsider(join, depth);
            }
            Term::Read(place) if self.body.cells[place.0 as usize].shared.is_some() => {
                self.narrow_place(at, place)
            }
            Term::Named { place, .. }
            | Term::Attribute { place: Some(place), .. }
            | Term::Subscript { place: Some(place), .. } => {
                self.narrow_place(at, place);
            }
            _ => {}
        }
        if !matches!(
            self.term(at),
            Term::Apply { .. }
                | Term::Primitive { .. }
                | Term::Attribute { .. }
                | Term::Subscript { .. }
        ) {
            return true;
        }
        let demands = self.host.preimage(at, &self.environment);
        demands.into_iter().all(|(operand, demand)| self.narrow(operand, demand, depth))
    }

    /// What is learnt of a value holds of the place that it came from, until that is written.
    fn narrow_place(&mut self, read: Var, place: Cell) {
        let slot = self.environment.cell(place);
        if self.environment.fact(slot).written < self.history(read).bound {
            self.environment.refine(slot, self.environment.get(read), self.environment.truth(read));
        }
    }

    /// Drops the arms of a past join that contradict what is now known, and takes as known
    /// whatever holds in all the others. Says whether any arm is left.
    pub(crate) fn reconsider(&mut self, join: Var, depth: usize) -> bool {
        let (Some(arms), &Term::Join { end }) = (self.closed.get(&join).cloned(), self.term(join))
        else {
            return true;
        };
        if arms.len() > limits::NARROWING_JOINS.value || self.joins_left == 0 {
            limits::NARROWING_JOINS.count();
            return true;
        }
        self.joins_left -= 1;
        let mut possible: Vec<Changes> = Vec::new();
        for arm in arms.iter() {
            let mark = self.environment.mark();
            if self.relive(arm, end, depth) {
                possible.push(self.environment.changes(mark));
            }
            self.environment.undo(mark);
        }
        match &possible[..] {
            [] => return false,
            [only] => only.iter().for_each(|&(slot, fact)| self.environment.set(slot, fact)),
            several => self.merge(Var(u32::MAX), &several.iter().collect::<Vec<_>>()),
        }
        true
    }

    /// Assumes that the join was reached by this arm.
    pub(crate) fn relive(&mut self, arm: &Arm<H::Problem>, end: Var, depth: usize) -> bool {
        for &(slot, fact) in &arm.changes {
            let now = self.environment.fact(slot);
            let Some(ty) =
                fact.ty.filter(|_| now.written < fact.changed && fact.written < fact.changed)
            else {
                continue;
            };
            match self.environment.variable_in(slot) {
                Some(variable) => {
                    let truth = fact.truth.map(Demand::Truth);
                    if [Demand::Within(ty)]
                        .into_iter()
                        .chain(truth)
                        .any(|demand| self.refine(variable, demand).is_none())
                    {
                        return false;
                    }
                }
                None => {
                    let both = now.ty.map_or(ty, |known| intersect(self.world, known, ty));
                    if both.is_never() && fact.changed > self.last_call {
                        return false;
                    }
                    if !both.is_never() {
                        self.environment.refine(slot, both, fact.truth.or(now.truth));
                    }
                }
            }
        }
        let mut merged = end;
        while let Some(&Term::Merged { join, index, .. }) = self.body.terms.get(merged.0 as usize)
            && join == arm.target
        {
            let source = self.carried(arm.exit)[index as usize];
            let now = self.environment.fact(self.environment.slot(merged));
            if now.written == 0 && !self.environment.get(source).is_never() {
                let is_narrowed = now.changed > self.history(merged).bound;
                let demands = now
                    .ty
                    .map(Demand::Within)
                    .into_iter()
                    .chain(now.truth.map(Demand::Truth))
                    .filter(|_| is_narrowed);
                for demand in demands {
                    if !self.narrow(source, demand, depth) {
                        return false;
                    }
                }
                // An unknown member meets every other, so it would bring back what a test has removed.
                let given = self.environment.get(source);
                let is_vague = |ty: &Type| is_narrowed && ty.dynamic_member().is_some();
                let tested = now.ty.filter(|it| is_vague(it) && is_vague(&given));
                let ty = tested.map_or(given, |tested| {
                    given.filter(|it| {
                        it.is_dynamic() || tested.has_member(it.upper()) || tested.has_member(it)
                    })
                });
                self.environment.refine(self.environment.slot(merged), ty, now.truth);
            }
            merged.0 += 1;
        }
        true
    }
}

/// The part of a tuple whose item at `index` is in `wanted`.
fn with_item_within(world: &dyn World, member: Type, index: usize, wanted: Type) -> Type {
    let Some(product) = member.as_fixed_tuple() else { return member };
    let mut items = Types::from_slice(product.items);
    let Some(item) = items.get_mut(index) else { return member };
    *item = intersect(world, *item, wanted);
    if item.is_never() { Type::NEVER } else { Tuple::fixed(&items) }
}

fn forget_surplus_negations(member: Type) -> Type {
    match *member.kind() {
        Kind::Meet { positive, negative }
            if limits::NEGATIONS.is_passed_by(negative.len())
                && positive
                    .iter()
                    .all(|atom| atom.as_tuple().is_none() && atom.as_variable().is_none()) =>
        {
            Type::new(Kind::Meet { positive, negative: &negative[..limits::NEGATIONS.value] })
        }
        Kind::Meet { positive, negative }
            if positive.iter().all(|atom| atom.as_tuple().is_none())
                && limits::VARIABLE_NEGATIONS.is_passed_by(negative.len()) =>
        {
            let negative = &negative[..limits::VARIABLE_NEGATIONS.value];
            Type::new(Kind::Meet { positive, negative })
        }
        _ => member,
    }
}
