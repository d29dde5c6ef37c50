//! Saturation (C.1.2): each variable's lower bound must be below its upper one, which may bound
//! other variables in turn.

use super::alternatives::{Alternatives, Constraints, after_detours, bounded};
use super::{Bound, Solver};
use crate::{
    Signature, Tuple, Type, Variable, is_assignable, is_subtype, limits, substitute,
    substitute_with, widen,
};

impl Solver<'_, '_> {
    pub(super) fn saturate(&mut self, sets: Alternatives) -> Alternatives {
        self.expand(sets, Self::consequence)
    }

    /// Saturates, with what had to wait for all the bounds, and leaves only the asked variables.
    pub(super) fn finish(&mut self, sets: Alternatives) -> Alternatives {
        let sets = self.expand(sets, |this, set| {
            this.consequence(set).or_else(|| this.next_call(set)).or_else(|| this.next_choice(set))
        });
        let mut found = Vec::new();
        for mut set in sets {
            set.calls.clear();
            set.bounds.sort_by_key(|it| self.rank(it.variable));
            self.eliminate_own(&mut set.bounds);
            self.add(&mut found, set);
        }
        found.sort_by_key(Constraints::order);
        found
    }

    /// Adds to each set what `next` asks of it, until it asks nothing.
    fn expand(
        &mut self,
        mut sets: Alternatives,
        next: impl Fn(&mut Self, &mut Constraints) -> Option<Alternatives>,
    ) -> Alternatives {
        let mut done = Vec::new();
        sets.sort_by_key(Constraints::order);
        sets.reverse();
        while let Some(mut set) = sets.pop() {
            match next(self, &mut set) {
                None => self.add(&mut done, set),
                Some(_) if self.is_spent() => {}
                Some(asked) => {
                    let merged = asked.iter().rev().filter_map(|it| self.merged(&set, it));
                    sets.extend(merged);
                }
            }
        }
        done
    }

    fn declaration(&self, variable: Type) -> Option<Variable> {
        self.flexible.iter().find(|it| it.variable == variable)?.declared.as_variable()
    }

    fn declared_bound(&self, variable: Type) -> Type {
        let bound = self.declaration(variable).map(|it| self.world.bound(it));
        bound.filter(|it| !it.is_dynamic()).unwrap_or(Type::OBJECT)
    }

    fn consequence(&mut self, set: &mut Constraints) -> Option<Alternatives> {
        for &Bound { variable, lower, upper } in &set.bounds {
            let declared = self.declared_bound(variable);
            if declared != Type::OBJECT && !set.checked.contains(&(variable, declared)) {
                set.checked.push((variable, declared));
                return Some(bounded(variable, Type::NEVER, declared));
            }
            if upper == Type::OBJECT {
                continue;
            }
            // Those with variables go one by one, so that none is normalised again as more arrive.
            let known = lower.filter(|it| !it.has_variables() && !it.has_functions());
            let others = lower.members().iter().copied().filter(|it| !known.has_member(*it));
            let mut parts = others.chain([known]).filter(|it| !it.is_never());
            if let Some(part) = parts.find(|it| !set.checked.contains(&(*it, upper))) {
                set.checked.push((part, upper));
                if !self.normalised.contains_key(&(part, upper)) {
                    let found = self.below(part, upper);
                    self.normalised.insert((part, upper), found);
                }
                return self.normalised.get(&(part, upper)).cloned();
            }
        }
        None
    }

    /// A variable with declared constraints is one of them, or another such variable.
    fn next_choice(&mut self, set: &mut Constraints) -> Option<Alternatives> {
        let world = self.world;
        let choices = |bound: &Bound| {
            let choices = world.constraints(self.declaration(bound.variable)?);
            let is_due =
                !choices.is_empty() && !set.checked.contains(&(bound.variable, bound.variable));
            is_due.then_some((*bound, choices))
        };
        let (Bound { variable, lower, upper }, choices) = set.bounds.iter().find_map(choices)?;
        set.checked.push((variable, variable));
        let is_alike = |it: &Type| {
            let theirs = it.as_variable().map_or(&[][..], |it| world.constraints(it));
            let fits = |own: &Type| choices.iter().any(|it| is_assignable(world, *own, *it));
            self.rank(*it).is_none() && !theirs.is_empty() && theirs.iter().all(fits)
        };
        let alike = [lower, upper].into_iter().find(is_alike);
        // The narrowest is the most natural, and otherwise the first.
        let passed_over = |at: usize| {
            let is_below = |a: usize, b: usize| is_subtype(world, choices[a], choices[b]);
            let is_before =
                |other: &usize| !is_below(at, *other) && (*other < at || is_below(*other, at));
            (0..choices.len()).filter(is_before).count()
        };
        let values = (0..choices.len()).map(|at| (choices[at], passed_over(at)));
        let values = alike.map(|it| (it, 0)).into_iter().chain(values);
        Some(
            values
                .flat_map(|(it, detours)| after_detours(bounded(variable, it, it), detours))
                .collect(),
        )
    }

    /// Types a function's body on the lower bounds of its arguments, and again when they grow.
    fn next_call(&mut self, set: &mut Constraints) -> Option<Alternatives> {
        let world = self.world;
        let due = set.calls.iter().filter_map(|&(function, arrow)| {
            let wanted = arrow.as_arrow()?;
            let domain = self.least(set, Signature { result: Type::OBJECT, ..*wanted }.intern(), 0);
            let call = Tuple::fixed(&[function, arrow]);
            (!set.applied.contains(&(call, domain))).then_some((function, wanted, call, domain))
        });
        // Another function's result may yet say what an unknown argument is.
        let (function, wanted, call, domain) = due.min_by_key(|it| it.3.has_dynamic())?;
        let rounds = set.applied.iter().filter(|it| it.0 == call).count();
        set.applied.push((call, domain));
        if limits::TALLY_ROUNDS.is_passed_by(rounds + 1) {
            self.is_complete = false;
            return Some(Vec::new());
        }
        let domain = domain.as_arrow()?;
        let mut parameters = domain.parameters.to_vec();
        if rounds > 0 {
            parameters.iter_mut().for_each(|it| it.ty = widen(world, it.ty));
        }
        let result = world.apply(function, &Signature { parameters: &parameters, ..*domain });
        Some(result.map_or_else(Vec::new, |result| self.below(result, wanted.result)))
    }

    /// The type with its variables at their lower bounds, or unknown where they have none.
    fn least(&self, set: &Constraints, ty: Type, depth: usize) -> Type {
        substitute_with(self.world, ty, &|leaf| {
            self.rank(leaf)?;
            let lower = set.bound(leaf).map(|it| it.lower).filter(|it| !it.is_never());
            let lower = lower.filter(|_| !limits::TYPE_DEPTH.is_passed_by(depth));
            Some(lower.map_or(Type::UNKNOWN, |lower| self.least(set, lower, depth + 1)))
        })
    }

    /// Picks an instance of each generic function: the least, or else the greatest. A variable that
    /// nothing bounds is unknown.
    fn eliminate_own(&self, bounds: &mut Vec<Bound>) {
        let world = self.world;
        for own in self.flexible[self.asked..].iter().rev() {
            let (variable, declared) = (own.variable, self.declared_bound(own.variable));
            let bound =
                bounds.iter().position(|it| it.variable == variable).map(|at| bounds.remove(at));
            let is_free = bound.is_none_or(|it| it.upper == declared);
            let value = match bound {
                Some(it) if !it.lower.is_never() => it.lower,
                Some(it) if !is_free => it.upper,
                _ => Type::UNKNOWN,
            };
            let mut value = substitute(world, value, &[variable], &[Type::UNKNOWN]);
            // A container that the function makes may come to hold more than these.
            if is_free && value.is_precise() && !bounds.iter().any(|it| it.upper.mentions(variable))
            {
                value = Type::open(value);
            }
            for other in bounds.iter_mut() {
                other.lower = substitute(world, other.lower, &[variable], &[value]);
                other.upper = substitute(world, other.upper, &[variable], &[value]);
            }
        }
    }
}
