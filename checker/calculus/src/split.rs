//! The let-union rule on demand ([Let], Laurent and Vitek §3.1).
//!
//! Typing the rest of a block once for each member of each union would be exponential. So a union
//! is split only when an operation on it fails, and only the bindings up to that operation are
//! typed again. A part in which some earlier binding has no value needs no typing at all.

use crate::term::{Primitive, Term, Var};
use crate::typing::Typer;
use crate::{Certainty, Demand, Finding, Host, Standard};
use pysem_types::{Type, join, limits, unfold};

impl<H: Host> Typer<'_, H> {
    /// The type of a failing term, if it works in every part of some split.
    pub(crate) fn excuse(&mut self, at: Var, findings: &[Finding<H::Problem>]) -> Option<Type> {
        let worst = findings.iter().map(|finding| finding.certainty).max()?;
        let mut parts_left = match (worst, self.request.standard) {
            (Certainty::Remark, _) | (Certainty::Possible, Standard::Lenient) => return None,
            (Certainty::Certain, Standard::Lenient) => 0,
            (_, Standard::Demanding) => limits::SPLIT_PARTS.value,
        };
        let was_thorough = std::mem::replace(&mut self.is_thorough, true);
        let excused = self.branch(|typer| typer.type_in_parts(at, &mut parts_left, true));
        self.is_thorough = was_thorough;
        excused
    }

    fn type_in_parts(&mut self, at: Var, parts_left: &mut usize, is_whole: bool) -> Option<Type> {
        let mark = self.environment.mark();
        if !self.replay() {
            return Some(Type::NEVER);
        }
        if (!is_whole || self.environment.mark() != mark) && let Some(ty) = self.evaluate_quietly(at) {
            return Some(ty);
        }
        let (variable, union) = self.union_behind(at).filter(|_| *parts_left > 0)?;
        let Some(left) = parts_left.checked_sub(union.members().len()) else {
            limits::SPLIT_PARTS.count();
            return None;
        };
        *parts_left = left;
        union.members().iter().try_fold(Type::NEVER, |all, part| {
            let ty = self.branch(|typer| match typer.assume(variable, Demand::Exactly(*part)) {
                true => typer.type_in_parts(at, parts_left, false),
                false => Some(Type::NEVER),
            });
            Some(join(self.world, all, ty?))
        })
    }

    /// The nearest variable with a union type that the term's value depends on.
    fn union_behind(&self, at: Var) -> Option<(Var, Type)> {
        let mut queue = vec![at];
        let mut next = 0;
        while let Some(&variable) = queue.get(next).filter(|_| next < limits::SPLIT_PARTS.value) {
            let ty = unfold(self.world, self.environment.get(variable));
            if next > 0 && ty.is_union() {
                return Some((variable, ty));
            }
            self.term(variable).for_each_operand(|operand| {
                if self.environment.holds(operand) && !queue.contains(&operand) {
                    queue.push(operand);
                }
            });
            next += 1;
        }
        None
    }

    /// Types again the recent bindings whose operands have been narrowed since, and says whether
    /// all of them still have a value.
    pub(crate) fn replay(&mut self) -> bool {
        let chain = std::iter::successors(self.last, |at| self.history(*at).previous.filter(|previous| previous < at));
        let recent: Vec<Var> = chain.take(limits::REPLAY_WINDOW.value).collect();
        recent.into_iter().rev().all(|at| self.retype(at))
    }

    fn retype(&mut self, at: Var) -> bool {
        let bound = self.history(at).bound;
        if let Term::Join { .. } = self.term(at) {
            let is_newer = |slot| self.environment.fact(slot).changed > bound;
            let is_affected = self.closed.get(&at).is_some_and(|arms| arms.iter().flat_map(|arm| &arm.changes).any(|c| is_newer(c.0)));
            self.joins_left = limits::NARROWING_JOINS.value;
            return !is_affected || self.reconsider(at, 0);
        }
        let (mut is_narrowed, mut is_written) = (false, false);
        self.term(at).for_each_operand(|operand| {
            if self.environment.holds(operand) {
                let fact = self.environment.fact(self.environment.slot(operand));
                is_narrowed |= fact.changed > bound;
                is_written |= fact.written > 0;
            }
        });
        let ty = match *self.term(at) {
            _ if !is_narrowed || is_written => None,
            Term::Tuple(_) | Term::Item { .. } => Some(self.product(at)),
            Term::Bound { value, .. } | Term::Define { value, .. } => Some(self.environment.get(value)),
            Term::Primitive { primitive: Primitive::Yield | Primitive::YieldFrom | Primitive::Matched, .. } => None,
            Term::Apply { .. } | Term::Primitive { .. } | Term::Attribute { .. } | Term::Subscript { .. } | Term::Display { .. } => self.evaluate_quietly(at),
            _ => None,
        };
        match ty {
            Some(ty) if ty.has_open() && self.environment.fact(self.environment.slot(at)).written == 0 => self.refine(at, Demand::Exactly(ty)).is_some(),
            Some(ty) if !ty.has_open() => self.assume(at, Demand::Within(ty)),
            _ => true,
        }
    }
}
