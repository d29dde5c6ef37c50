//! Which terms control can come to, and with what part of a variable's type.

use super::check::Check;
use pysem_calculus::term::{Body, Catches, Primitive, Term, Var};
use pysem_types::{Type, is_assignable, join, limits, subtract, unfold};
use rustc_hash::FxHashMap;

/// For each term, what the handlers around it catch, and `outer` besides.
pub(crate) fn handlers_around(body: &Body, outer: Catches) -> Vec<Catches> {
    let mut all = vec![outer; body.terms.len()];
    for (at, term) in body.terms.iter().enumerate() {
        if let Term::Guard { catches, handler } = *term {
            all[at..handler.0 as usize].iter_mut().for_each(|it| *it = it.with(catches));
        }
    }
    all
}

/// That a variable has a value of this type.
#[derive(Clone, Copy)]
pub(super) struct Assumption {
    variable: Var,
    ty: Type,
}

impl Assumption {
    /// That it has one of the values of `whole` that are not in `part`.
    pub fn outside(check: &Check<'_, '_>, variable: Var, whole: Type, part: Type) -> Self {
        let checker = check.checker;
        let rest = unfold(checker, whole.upper()).filter(|it| !is_assignable(checker, it, part));
        Self { variable, ty: subtract(checker, rest, part.map_members(Type::upper)) }
    }
}

impl Check<'_, '_> {
    /// Whether a test can come out this way, by its claimed type and by those of its own operands.
    fn can_be(&self, at: Var, test: Var, truth: bool) -> bool {
        let allows = |ty: Type| !self.checker.with_truth(ty, truth).is_never();
        allows(self.lambda.operand(at, test))
            && match *self.flow.term(test) {
                Term::Primitive { primitive: Primitive::Not, ref operands } => {
                    self.can_be(test, operands[0], !truth)
                }
                Term::Apply { .. } | Term::Primitive { .. } => {
                    self.test_outcome(test, &|it| self.lambda.operand(test, it)).is_none_or(allows)
                }
                _ => true,
            }
    }

    /// Calls `visit` on each term that can come next when no exception is raised, and on the
    /// handler of a guard.
    pub(super) fn for_each_next(&self, at: Var, mut visit: impl FnMut(Var)) {
        let next = Var(at.0 + 1);
        match *self.flow.term(at) {
            Term::Case { test, otherwise } => {
                for (to, truth) in [(next, true), (otherwise, false)] {
                    if self.lambda.step(to).is_some() || self.can_be(at, test, truth) {
                        visit(to);
                    }
                }
            }
            Term::Guard { handler, .. } => [next, handler].into_iter().for_each(visit),
            Term::Exit { target, .. } => match *self.flow.term(target) {
                Term::Join { end } => visit(end),
                _ => visit(Var(target.0 + 1)),
            },
            Term::Result { .. } | Term::Diverge => {}
            ref term if ends_path(term, self.lambda.ty(at)) => {}
            _ => visit(next),
        }
    }

    /// The same, with the handler that an exception leads to, and without what is skipped.
    fn for_each_successor(&self, at: Var, mut visit: impl FnMut(Var)) {
        let mut annotated = |to: Var| self.lambda.step(to).into_iter().for_each(|_| visit(to));
        match *self.flow.term(at) {
            Term::Case { otherwise, .. } => {
                [Var(at.0 + 1), otherwise].into_iter().for_each(&mut annotated)
            }
            _ => self.for_each_next(at, &mut annotated),
        }
        let handler = |outer: Var| match *self.flow.term(outer) {
            Term::Guard { handler, .. } => Some(handler),
            _ => None,
        };
        self.flow.enclosing(at).find_map(handler).into_iter().for_each(annotated);
    }

    /// For each term, whether control can come to it after `start`, and passes no barrier on the way.
    pub(super) fn reached_from(&self, start: Var, is_barrier: &dyn Fn(Var) -> bool) -> Vec<bool> {
        let (mut is_reached, mut pending) = (vec![false; self.lambda.steps.len()], vec![start]);
        while let Some(at) = pending.pop() {
            self.for_each_successor(at, |next| {
                if !std::mem::replace(&mut is_reached[next.0 as usize], true) && !is_barrier(next) {
                    pending.push(next);
                }
            });
        }
        is_reached
    }

    /// What is left of an assumption that holds at `start` when control comes to `goal`, with each
    /// member of a union as a part of its own ([Let-A]).
    pub(super) fn follow(
        &self,
        whole: Assumption,
        start: Var,
        goal: Var,
        is_barrier: &dyn Fn(Var) -> bool,
    ) -> Type {
        let follow = |ty| self.follow_part(Assumption { ty, ..whole }, start, goal, is_barrier);
        let left = follow(whole.ty);
        if left.is_never()
            || limits::SPLIT_PARTS.is_passed_by(left.members().len())
            || !whole.ty.is_union()
        {
            left
        } else {
            left.map_members(follow)
        }
    }

    /// Each term on the way that depends on the variable is typed again, forwards.
    fn follow_part(
        &self,
        Assumption { variable, ty }: Assumption,
        start: Var,
        goal: Var,
        is_barrier: &dyn Fn(Var) -> bool,
    ) -> Type {
        let checker = self.checker;
        let mut left = vec![Type::NEVER; self.lambda.steps.len()];
        let mut derived: FxHashMap<Var, Type> = FxHashMap::default();
        // In order, so that all the ways into a join come before it. Only a loop goes back.
        let mut pending = std::collections::BTreeSet::from([start]);
        let mut is_start = true;
        while let Some(at) = pending.pop_first() {
            let is_first = std::mem::take(&mut is_start);
            let own = if is_first { ty } else { left[at.0 as usize] };
            if !is_first && (at == goal || at == variable || is_barrier(at)) {
                continue;
            }
            let known =
                |it: Var| if it == variable { Some(own) } else { derived.get(&it).copied() };
            let operand = |it: Var| known(it).unwrap_or_else(|| self.lambda.operand(at, it));
            let (term, mut passes) = (self.flow.term(at), [own; 2]);
            match *term {
                Term::Case { test, .. } => {
                    for (passing, truth) in passes.iter_mut().zip([true, false]) {
                        *passing = match self.tested_by(test, truth) {
                            (tested, truth) if tested == variable => {
                                self.part_with_truth(own, truth)
                            }
                            _ => own.only_if(!checker.with_truth(operand(test), truth).is_never()),
                        };
                    }
                }
                Term::Exit { target, .. } => {
                    let carried =
                        |merged: Var| Some((merged, operand(self.flow.carried(at, merged)?)));
                    let end =
                        if let Term::Join { end } = *self.flow.term(target) { end } else { at };
                    let terms = self.flow.terms().skip(end.0 as usize);
                    for (merged, value) in terms.map_while(|it| carried(it.0)).collect::<Vec<_>>() {
                        let all = derived.entry(merged).or_insert(Type::NEVER);
                        *all = join(checker, *all, value);
                    }
                }
                _ if at != variable && self.uses_any(at, |it| known(it).is_some()) => {
                    let outcome = self.test_outcome(at, &operand).or_else(|| {
                        self.evaluate(at, &operand)
                            .filter(|it| it.raises == Catches::NOTHING)
                            .map(|it| it.ty)
                    });
                    if let Some(value) = outcome {
                        passes = [own.only_if(!ends_path(term, value)); 2];
                        let all = derived.entry(at).or_insert(Type::NEVER);
                        *all = join(checker, *all, value);
                    }
                }
                _ => {}
            }
            self.for_each_successor(at, |next| {
                let arriving = match *term {
                    Term::Case { otherwise, .. } if next == otherwise => passes[1],
                    _ if next.0 == at.0 + 1 => passes[0],
                    _ => own,
                };
                let all = left[next.0 as usize].or(arriving);
                if std::mem::replace(&mut left[next.0 as usize], all) != all {
                    pending.insert(next);
                }
            });
        }
        left[goal.0 as usize]
    }

    /// The variable whose truth a test is, and which truth of it gives this one.
    fn tested_by(&self, mut test: Var, mut truth: bool) -> (Var, bool) {
        while let Term::Primitive { primitive: Primitive::Not, ref operands } =
            *self.flow.term(test)
        {
            (test, truth) = (operands[0], !truth);
        }
        (test, truth)
    }

    fn part_with_truth(&self, ty: Type, truth: bool) -> Type {
        let part = self.checker.with_truth(ty, truth);
        if truth { subtract(self.checker, part, Type::NONE) } else { part }
    }
}

/// Whether a term that has this type does not return.
fn ends_path(term: &Term, ty: Type) -> bool {
    ty.is_never()
        && matches!(
            term,
            Term::Apply { .. }
                | Term::Primitive { primitive: Primitive::Await | Primitive::Element, .. }
        )
}
