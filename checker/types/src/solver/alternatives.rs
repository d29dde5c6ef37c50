//! Sets of constraint sets, with their union and intersection (definition C.4). A set that another
//! subsumes is dropped at once (definition C.23).

use super::{Bound, Solver};
use crate::structural::is_protocol;
use crate::{Type, World, effort, intersect, is_assignable, is_subtype, join, limits, with_atom};

/// Constraints that must hold together, with one lower and one upper bound for each variable.
#[derive(Clone, Default)]
pub(super) struct Constraints {
    pub bounds: Vec<Bound>,
    /// Functions that are typed from their bodies, each with an arrow that it must have.
    pub calls: Vec<(Type, Type)>,
    /// The pairs of bounds whose consequences have been drawn.
    pub checked: Vec<(Type, Type)>,
    /// The calls whose bodies have been typed, each with the domain that it was typed on.
    pub applied: Vec<(Type, Type)>,
    /// How many more natural choices were passed over on the way here.
    pub detours: usize,
}

/// With none, nothing satisfies the constraint.
pub(super) type Alternatives = Vec<Constraints>;

pub(super) fn always() -> Alternatives {
    vec![Constraints::default()]
}

pub(super) fn only_if(holds: bool) -> Alternatives {
    if holds { always() } else { Vec::new() }
}

pub(super) fn bounded(variable: Type, lower: Type, upper: Type) -> Alternatives {
    if lower.is_never() && upper == Type::OBJECT {
        return always();
    }
    vec![Constraints { bounds: vec![Bound { variable, lower, upper }], ..Constraints::default() }]
}

pub(super) fn is_always(alternatives: &Alternatives) -> bool {
    matches!(&alternatives[..], [only] if only.bounds.is_empty() && only.calls.is_empty())
}

pub(super) fn after_detours(mut alternatives: Alternatives, count: usize) -> Alternatives {
    if !is_always(&alternatives) {
        alternatives.iter_mut().for_each(|it| it.detours += count);
    }
    alternatives
}

/// An intersection drops a protocol beside a class that has members of those names, whatever their
/// types. A bound cannot.
fn common_bound(world: &dyn World, a: Type, b: Type) -> Type {
    let protocols = [a, b].into_iter().filter(|it| is_protocol(world, *it));
    protocols.fold(intersect(world, a, b), |common, protocol| {
        common.map_members(|it| {
            if is_assignable(world, it, protocol) { it } else { with_atom(it, protocol) }
        })
    })
}

impl Constraints {
    pub fn bound(&self, variable: Type) -> Option<&Bound> {
        self.bounds.iter().find(|it| it.variable == variable)
    }

    pub fn empties_a_variable(&self) -> bool {
        self.bounds.iter().any(|it| it.upper.is_never())
    }

    /// The least is the most natural.
    pub fn order(&self) -> (bool, usize) {
        (self.empties_a_variable(), self.detours)
    }
}

impl Solver<'_, '_> {
    pub(super) fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut normalise: impl FnMut(&mut Self, T) -> Alternatives,
    ) -> Alternatives {
        let mut found = always();
        for item in items {
            let next = normalise(self, item);
            found = self.both(found, next);
            if found.is_empty() {
                break;
            }
        }
        found
    }

    pub(super) fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut normalise: impl FnMut(&mut Self, T) -> Alternatives,
    ) -> Alternatives {
        let items = items.into_iter();
        items.fold(Vec::new(), |found, item| self.or(found, |this| normalise(this, item)))
    }

    pub(super) fn or(
        &mut self,
        mut found: Alternatives,
        others: impl FnOnce(&mut Self) -> Alternatives,
    ) -> Alternatives {
        if is_always(&found) {
            return found;
        }
        let others = others(self);
        if found.is_empty() {
            return others;
        }
        others.into_iter().for_each(|other| self.add(&mut found, other));
        found
    }

    pub(super) fn both(&mut self, left: Alternatives, right: Alternatives) -> Alternatives {
        if is_always(&right) {
            return left;
        }
        if is_always(&left) {
            return right;
        }
        let mut found = Vec::new();
        for (first, second) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
            // One is always made, so that a spent budget leaves the most natural solution.
            if !found.is_empty() && !self.may_merge() {
                break;
            }
            if let Some(merged) = self.merged(first, second) {
                self.add(&mut found, merged);
            }
        }
        found
    }

    fn may_merge(&mut self) -> bool {
        self.merges += 1;
        let may_merge = !limits::TALLY_MERGES.is_passed_by(self.merges)
            && !limits::TALLY_EFFORT
                .is_passed_by(effort::so_far().saturating_sub(self.first_effort));
        self.is_complete &= may_merge;
        may_merge
    }

    /// The rules of figure 8. Known bounds that contradict each other end the set here.
    pub(super) fn merged(&mut self, a: &Constraints, b: &Constraints) -> Option<Constraints> {
        let world = self.world;
        let mut merged = a.clone();
        merged.detours += b.detours;
        merged.calls.extend(b.calls.iter().filter(|call| !a.calls.contains(call)));
        for new in &b.bounds {
            let Some(old) = merged.bounds.iter_mut().find(|it| it.variable == new.variable) else {
                merged.bounds.push(*new);
                continue;
            };
            // A bound that says nothing new keeps its spelling, so that saturation ends.
            if !is_subtype(world, new.lower, old.lower) {
                old.lower = join(world, old.lower, new.lower);
            }
            if !is_subtype(world, old.upper, new.upper) {
                old.upper = common_bound(world, old.upper, new.upper);
            }
            let Bound { lower, upper, .. } = *old;
            if self.is_ground(lower) && self.is_ground(upper) && !self.holds(lower, upper) {
                return None;
            }
        }
        Some(merged)
    }

    pub(super) fn add(&mut self, found: &mut Alternatives, mut new: Constraints) {
        // What stands for a dropped set is as natural as that was.
        let inherit = |kept: &mut Constraints, dropped: &Constraints| {
            if dropped.order() < kept.order() {
                kept.detours = kept.detours.min(dropped.detours);
            }
        };
        if let Some(at) = found.iter().position(|old| self.subsumes(old, &new)) {
            return inherit(&mut found[at], &new);
        }
        let mut place = found.len();
        for at in (0..found.len()).rev() {
            if self.subsumes(&new, &found[at]) {
                inherit(&mut new, &found.remove(at));
                place = at;
            }
        }
        found.insert(place, new);
        if limits::TALLY_ALTERNATIVES.is_passed_by(found.len()) {
            self.is_complete = false;
            found.sort_by_key(Constraints::order);
            found.pop();
        }
    }

    /// Whether each solution of `strict` is one of `loose`.
    fn subsumes(&self, loose: &Constraints, strict: &Constraints) -> bool {
        !(self.seeks_natural && loose.detours > strict.detours)
            && loose.calls.iter().all(|call| strict.calls.contains(call))
            && loose.bounds.iter().all(|wide| {
                strict.bound(wide.variable).is_some_and(|narrow| {
                    is_subtype(self.world, wide.lower, narrow.lower)
                        && is_subtype(self.world, narrow.upper, wide.upper)
                })
            })
    }
}
