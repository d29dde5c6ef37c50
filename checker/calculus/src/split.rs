//! The let-union rule on demand ([Let], Laurent and Vitek §3.1).
//!
//! Typing the rest of a block once for each member of each union would be exponential. So a union
//! is split only when an operation on it fails, and only the bindings up to that operation are
//! typed again. A part in which some earlier binding has no value needs no typing at all.

use crate::term::{Primitive, Term, Var};
use crate::typing::Typer;
use crate::{Certainty, Demand, Finding, Host, Standard};
use pysem_types::{Type, join, limits, unfold};

/// A way to divide the environment into parts that together cover it.
#[derive(Clone, Copy)]
enum Split {
    /// By the members of a variable's union.
    Members(Var, Type),
    /// By the arm through which a past join was reached.
    Arms(Var, usize),
}

impl Split {
    fn parts(self) -> usize {
        match self {
            Split::Members(_, union) => union.members().len(),
            Split::Arms(_, count) => count,
        }
    }
}

impl<H: Host> Typer<'_, H> {
    /// The type of a failing term, if it works in every part of some split.
    pub(crate) fn excuse(&mut self, at: Var, findings: &[Finding<H::Problem>]) -> Option<Type> {
        let worst = findings.iter().map(|finding| finding.certainty).max()?;
        let mut parts_left = match (worst, self.request.standard) {
            (Certainty::Remark, _) => return None,
            (Certainty::Possible, Standard::Lenient) if self.request.is_traced => {
                limits::LENIENT_SPLIT_PARTS.value
            }
            (Certainty::Possible, Standard::Lenient) => return None,
            (Certainty::Certain, Standard::Lenient) => 0,
            (_, Standard::Demanding) => limits::SPLIT_PARTS.value,
        };
        let was_thorough = std::mem::replace(&mut self.is_thorough, true);
        let (mark, mut excused) = (self.environment.mark(), Type::NEVER);
        let works = self.branch(|typer| {
            !typer.replay() || typer.works_in_parts(at, mark, &mut parts_left, &mut excused)
        });
        self.is_thorough = was_thorough;
        works.then_some(excused)
    }

    /// `mark` is that of the environment in which the term is known to fail.
    fn works_in_parts(
        &mut self,
        at: Var,
        mark: usize,
        parts_left: &mut usize,
        excused: &mut Type,
    ) -> bool {
        if self.environment.mark() != mark
            && let Some(ty) = self.evaluate_quietly(at)
        {
            *excused = join(self.world, *excused, ty);
            return true;
        }
        if *parts_left == 0 {
            return false;
        }
        let sources = self.sources_of(&[at]);
        let by_members = sources[1..].iter().find_map(|source| self.union_at(*source));
        let Some(split) = by_members.or_else(|| self.hidden_choice(&sources)) else { return false };
        let Some(left) = parts_left.checked_sub(split.parts()) else {
            limits::SPLIT_PARTS.count();
            return false;
        };
        *parts_left = left;
        self.in_each_part(split, &mut |typer| typer.works_in_parts(at, mark, parts_left, excused))
    }

    /// Runs `leaf` once for each way that the tests behind `roots` can have gone.
    pub(crate) fn for_each_outcome(
        &mut self,
        roots: &[Var],
        parts: usize,
        leaf: &mut dyn FnMut(&mut Self),
    ) {
        let split = self.hidden_choice(&self.sources_of(roots));
        let Some(split) =
            split.filter(|split| !limits::SPLIT_PARTS.is_passed_by(parts * split.parts()))
        else {
            return leaf(self);
        };
        self.in_each_part(split, &mut |typer| {
            typer.for_each_outcome(roots, parts * split.parts(), leaf);
            true
        });
    }

    /// Whether `holds` is true of each part that has values.
    fn in_each_part(&mut self, split: Split, holds: &mut dyn FnMut(&mut Self) -> bool) -> bool {
        (0..split.parts()).all(|part| {
            let chosen = self.chosen_arms.len();
            let outcome =
                self.branch(|typer| !typer.enter(split, part) || !typer.replay() || holds(typer));
            self.chosen_arms.truncate(chosen);
            outcome
        })
    }

    fn enter(&mut self, split: Split, part: usize) -> bool {
        match split {
            Split::Members(variable, union) => {
                self.assume(variable, Demand::Exactly(union.members()[part]))
            }
            Split::Arms(join, _) => {
                let (Some(arms), &Term::Join { end }) =
                    (self.closed.get(&join).cloned(), self.term(join))
                else {
                    return true;
                };
                self.chosen_arms.push((join, arms[part].exit, arms[part].last));
                self.joins_left = limits::NARROWING_JOINS.value;
                self.relive(&arms[part], end, 0)
            }
        }
    }

    /// The variable that a merged value is, if its join's arm has been chosen.
    fn chosen_source(&self, merged: Var) -> Option<Var> {
        let Term::Merged { join, index, .. } = *self.term(merged) else { return None };
        let (_, exit, _) = self.chosen_arms.iter().find(|arm| arm.0 == join)?;
        self.carried(*exit).get(index as usize).copied()
    }

    fn for_each_source(&self, at: Var, mut visit: impl FnMut(Var)) {
        self.chosen_source(at).into_iter().for_each(&mut visit);
        self.term(at).for_each_operand(visit);
    }

    /// The roots, and the variables that their values depend on, nearest first.
    fn sources_of(&self, roots: &[Var]) -> Vec<Var> {
        let mut queue = roots.to_vec();
        let mut next = 0;
        while let Some(&variable) = queue.get(next).filter(|_| next < limits::SPLIT_PARTS.value) {
            self.for_each_source(variable, |operand| {
                if self.environment.holds(operand) && !queue.contains(&operand) {
                    queue.push(operand);
                }
            });
            next += 1;
        }
        queue
    }

    fn union_at(&self, variable: Var) -> Option<Split> {
        let ty = unfold(self.world, self.environment.get(variable));
        ty.is_union().then_some(Split::Members(variable, ty))
    }

    /// A choice that no source's type shows: the arm of a join, or the outcome of a test.
    fn hidden_choice(&self, sources: &[Var]) -> Option<Split> {
        let by_arms = |source: &Var| match *self.term(*source) {
            Term::Merged { join, .. } if self.chosen_source(*source).is_none() => {
                Some(Split::Arms(join, self.closed.get(&join)?.len()))
                    .filter(|split| split.parts() > 1)
            }
            _ => None,
        };
        self.open_test_of(sources)
            .map(|test| Split::Members(test, Type::BOOL))
            .or_else(|| sources.iter().find_map(by_arms))
    }

    /// The first Boolean on this path that was computed from `sources`, is still undecided, and
    /// went into a value that has been narrowed since.
    fn open_test_of(&self, sources: &[Var]) -> Option<Var> {
        let recent = self.recent_bindings();
        let mut narrowed: Vec<Var> = Vec::new();
        for &at in recent.iter().rev() {
            if self.environment.fact(self.environment.slot(at)).changed > self.history(at).bound
                || narrowed.contains(&at)
            {
                self.for_each_source(at, |operand| narrowed.push(operand));
            }
        }
        let mut derived = sources.to_vec();
        derived
            .retain(|source| !matches!(self.term(*source), Term::Named { .. } | Term::Constant(_)));
        recent.into_iter().find(|at| {
            let mut is_derived = false;
            self.for_each_source(*at, |operand| is_derived |= derived.contains(&operand));
            derived.extend(is_derived.then_some(*at));
            is_derived && self.environment.get(*at) == Type::BOOL && narrowed.contains(at)
        })
    }

    /// The last bindings on the path to the current term, in order.
    fn recent_bindings(&self) -> Vec<Var> {
        let before = |at: &Var| match self.chosen_arms.iter().find(|arm| arm.0 == *at) {
            Some(&(_, _, last)) => last,
            None => self.history(*at).previous.filter(|previous| previous < at),
        };
        let all = std::iter::successors(self.last, before).zip(limits::REPLAY_WINDOW.steps());
        let mut recent: Vec<Var> = all.map(|it| it.0).collect();
        recent.reverse();
        recent
    }

    /// Types again the recent bindings whose operands have been narrowed since, and says whether
    /// all of them still have a value.
    pub(crate) fn replay(&mut self) -> bool {
        self.recent_bindings().into_iter().all(|at| self.retype(at))
    }

    fn retype(&mut self, at: Var) -> bool {
        let bound = self.history(at).bound;
        if let Term::Join { .. } = self.term(at) {
            let is_newer = |slot| self.environment.fact(slot).changed > bound;
            let is_affected = self.closed.get(&at).is_some_and(|arms| {
                arms.iter().flat_map(|arm| &arm.changes).any(|c| is_newer(c.0))
            });
            self.joins_left = limits::NARROWING_JOINS.value;
            return !is_affected
                || self.chosen_arms.iter().any(|arm| arm.0 == at)
                || self.reconsider(at, 0);
        }
        let (mut is_narrowed, mut is_written) = (false, false);
        self.for_each_source(at, |operand| {
            if self.environment.holds(operand) {
                let fact = self.environment.fact(self.environment.slot(operand));
                is_narrowed |= fact.changed > bound;
                is_written |= fact.written > 0;
            }
        });
        let ty = match *self.term(at) {
            _ if !is_narrowed || is_written => None,
            Term::Tuple(_) | Term::Item { .. } => Some(self.product(at)),
            Term::Merged { .. } => {
                let source = self.chosen_source(at).map(|source| self.environment.get(source));
                return source.is_none_or(|ty| self.refine(at, Demand::Within(ty)).is_some());
            }
            Term::Bound { value, .. } | Term::Define { value, .. } => {
                Some(self.environment.get(value))
            }
            Term::Primitive {
                primitive: Primitive::Yield | Primitive::YieldFrom | Primitive::Matched,
                ..
            } => None,
            Term::Apply { .. }
            | Term::Primitive { .. }
            | Term::Attribute { .. }
            | Term::Subscript { .. }
            | Term::Display { .. } => self.evaluate_quietly(at),
            _ => None,
        };
        match ty {
            Some(ty)
                if ty.has_open()
                    && self.environment.fact(self.environment.slot(at)).written == 0 =>
            {
                self.refine(at, Demand::Exactly(ty)).is_some()
            }
            Some(ty) if !ty.has_open() => self.assume(at, Demand::Within(ty)),
            _ => true,
        }
    }
}
