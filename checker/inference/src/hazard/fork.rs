//! The turns at which a path misses the assignment that would have helped.

use super::{Event, Fork, Step};
use crate::path::{Decision, Expression, Paths, Route, Turn};
use crate::usage::{Reach, Role};
use pysem_calculus::term::{Catches, Comparison, Primitive, Term, Var};
use pysem_types::{Literal, Type};

/// The turns of a route at which the value could have been replaced.
pub(super) struct Forks {
    pub kind: Fork,
    /// In the order in which they are taken.
    pub steps: Vec<Step>,
    /// What their tests are about.
    pub topics: Vec<Expression>,
    /// How many of the route's decisions come after the last of them.
    pub later: usize,
}

impl Paths<'_> {
    pub(super) fn forks_of(
        &self,
        route: &Route,
        user: Var,
        is_other: &dyn Fn(Var, Var) -> bool,
    ) -> Forks {
        let positions = self.forks(route, is_other);
        let later = positions.first().copied().unwrap_or(route.decisions.len());
        let mut forks = Forks { kind: Fork::None, steps: Vec::new(), topics: Vec::new(), later };
        for position in positions.into_iter().rev() {
            let decision = route.decisions[position];
            let (kind, at, event) = match decision.turn {
                Turn::Test(_) if self.test_of(decision.at).is_none() => {
                    (Fork::Search, decision.at, Event::Exhausted)
                }
                Turn::Test(truth) => {
                    let test = self.test_of(decision.at).unwrap_or(decision.at);
                    forks.topics.extend(self.topics(test));
                    // Two questions about the platform or a setting are often one.
                    forks.topics.extend(
                        self.inputs(test)
                            .into_iter()
                            .filter(|it| {
                                self.global_name(*it).is_some()
                                    && !self.type_of(*it).has_functions()
                                    && !self.type_of(*it).is_class_object()
                            })
                            .map(|it| self.spelling(it)),
                    );
                    let kind = self.testing_fork(&route.decisions[position..]);
                    (kind, decision.at, Event::Branched(truth))
                }
                Turn::Raise { guard, .. } => {
                    let first = route.decisions[position..].iter().map_while(|it| match it.turn {
                        Turn::Raise { .. } => Some(Some(it.at)),
                        _ => (it.at > guard).then_some(None),
                    });
                    let raiser = if let Term::Diverge = self.term(decision.at) {
                        first.flatten().last()
                    } else {
                        None
                    };
                    (
                        self.raising_fork(guard, decision.at, user),
                        raiser.unwrap_or(decision.at),
                        Event::Raised,
                    )
                }
                _ => self.looping_fork(decision.at, user, &mut forks.topics),
            };
            if matches!(kind, Fork::Test | Fork::Chain { .. } | Fork::Handled { .. }) {
                forks.topics.extend(self.assigned_beside(decision.at, user));
            }
            if rank(kind) >= rank(forks.kind) {
                forks.kind = kind;
            }
            let step = self.step(self.span(at), event);
            if forks.steps.last().is_none_or(|last| last.span != step.span) {
                forks.steps.push(step);
            }
        }
        if forks.kind == Fork::None && route.decisions.iter().any(|it| self.leaves_try(it)) {
            forks.kind = Fork::Unraised;
        }
        // That a loop has not been round before goes without saying, where more is to be said.
        if forks.kind != Fork::FirstRound {
            forks.steps.retain(|step| !matches!(step.event, Event::FirstRound));
        }
        forks
    }

    /// The variables that get their value where the ways from a fork meet again, before `user`.
    /// A test for `None` is left out: the search has followed that exactly.
    fn assigned_beside(&self, fork: Var, user: Var) -> Vec<Expression> {
        let is_around = |join: Var| match *self.term(join) {
            Term::Join { end } => join < fork && fork < end,
            _ => false,
        };
        let merged = (fork.0..user.0).map(Var).filter_map(|at| match *self.term(at) {
            Term::Merged { join, .. }
                if is_around(join) && !Reach::of(&self.flow, at).has(Role::TestedForNone) =>
            {
                Some(self.spelling(at))
            }
            _ => None,
        });
        merged.collect()
    }

    /// The kind of the first test among some decisions.
    pub(super) fn testing_fork(&self, decisions: &[Decision]) -> Fork {
        if !self.ends_chain(decisions) {
            return Fork::Test;
        }
        let test = decisions
            .iter()
            .find(|it| matches!(it.turn, Turn::Test(_)))
            .and_then(|it| self.test_of(it.at));
        let is_own = |at: &Var| match *self.term(*at) {
            Term::Attribute { object, .. } => self.is_receiver(object),
            _ => false,
        };
        let is_closed = test.is_some_and(|test| match *self.term(test) {
            Term::Apply { callee, ref arguments } => {
                self.global_name(callee) == Some("isinstance")
                    && arguments
                        .first()
                        .is_some_and(|it| !matches!(self.term(it.value), Term::Parameter(_)))
            }
            Term::Primitive {
                primitive: Primitive::Compare(Comparison::Equal | Comparison::Is),
                ref operands,
            } => operands.iter().any(is_own),
            _ => false,
        });
        Fork::Chain { is_closed }
    }

    /// Whether the first decision is a test that fails, just after another of the same thing has.
    fn ends_chain(&self, decisions: &[Decision]) -> bool {
        let mut tests = decisions.iter().filter(|it| matches!(it.turn, Turn::Test(_)));
        let (Some(last), Some(before)) = (tests.next(), tests.next()) else { return false };
        let topics =
            |it: &Decision| self.test_of(it.at).map(|test| self.topics(test)).unwrap_or_default();
        let is_sibling = matches!(*self.term(before.at), Term::Case { otherwise, .. }
            if otherwise <= last.at && last.at < self.flow.end_of_block(otherwise));
        [last.turn, before.turn] == [Turn::Test(false); 2]
            && is_sibling
            && topics(last).iter().any(|it| topics(before).contains(it))
    }

    /// Whether a decision hands the value on from the end of a block that has handlers.
    fn leaves_try(&self, decision: &Decision) -> bool {
        let (Turn::Merge(_), &Term::Exit { target, .. }) = (decision.turn, self.term(decision.at))
        else {
            return false;
        };
        let is_passed = |at: Var| match *self.term(at) {
            Term::Guard { handler, .. } => decision.at < handler && self.flow.has_clauses(at),
            _ => false,
        };
        (target.0..decision.at.0).map(Var).any(is_passed)
    }

    fn raising_fork(&self, guard: Var, raiser: Var, user: Var) -> Fork {
        let Term::Guard { handler, catches } = *self.term(guard) else { return Fork::None };
        let is_inside = (handler..self.flow.end_of_block(handler)).contains(&user);
        if is_inside && !self.flow.has_clauses(guard) {
            return Fork::Finally;
        }
        let is_mild = |at: Var| match *self.term(at) {
            Term::Apply { callee, ref arguments }
                if arguments.is_empty()
                    && matches!(self.term(callee), Term::Attribute { name, .. } if name.starts_with("get")) =>
            {
                true
            }
            Term::Apply { callee, .. } => self
                .module_of_callee(callee)
                .is_some_and(|it| self.checker.module(it).is_standard()),
            _ => false,
        };
        let later: Vec<Var> = self.raisers(guard).into_iter().filter(|it| *it > raiser).collect();
        let may_be_later = match (is_inside, catches == Catches::EVERYTHING) {
            // Whoever reads a variable in a handler has a later failure in mind.
            (true, false) => !later.is_empty(),
            (true, true) => !later.is_empty() && is_mild(raiser),
            (false, false) => later.iter().any(|it| !self.flow.users(*it).is_empty()),
            (false, true) => false,
        };
        Fork::Handled { may_be_later }
    }

    fn looping_fork(
        &self,
        head: Var,
        user: Var,
        topics: &mut Vec<Expression>,
    ) -> (Fork, Var, Event) {
        let end = self.flow.end_of_block(head);
        if (head..end).contains(&user) {
            // A test of the round's number, or of what earlier rounds left, may well tell the first.
            let counts_rounds = |at: &Var| match *self.term(*at) {
                Term::Read(_) => true,
                Term::Item { index: 0, .. }
                | Term::Primitive { primitive: Primitive::Element, .. } => {
                    self.type_of(*at).dynamic_member().is_none()
                        && self.may_be(self.type_of(*at), Type::literal(Literal::Int(0)))
                }
                _ => false,
            };
            topics.extend(
                (head.0..user.0).map(Var).filter(counts_rounds).map(|it| self.spelling(it)),
            );
            return (Fork::FirstRound, head, Event::FirstRound);
        }
        let condition = (head.0..end.0).map(Var).find(|at| self.ends_loop(*at, head));
        let iterable =
            condition.and_then(|it| self.element_after(it)).map(|it| self.iterable_of(it));
        let supply = iterable.and_then(|it| self.supply_of(it));
        topics.extend(
            supply
                .or(condition.and_then(|it| self.test_of(it)))
                .iter()
                .flat_map(|it| self.topics(*it)),
        );
        let is_given = supply.is_some_and(|supply| {
            let is_count = match *self.term(iterable.unwrap_or(supply)) {
                Term::Apply { callee, .. } => self.global_name(callee) == Some("range"),
                _ => false,
            };
            let is_part = self.inputs(supply).iter().any(|it| self.term(*it).is_element());
            !is_count && !is_part && !self.is_fixed(supply)
        });
        let leaves_early = (head.0..end.0).map(Var).any(|at| {
            matches!(*self.term(at), Term::Exit { target, exhausted: false, .. } if target < head)
        });
        (if leaves_early { Fork::Search } else { Fork::NoRound { is_given } }, head, Event::NoRound)
    }
}

/// Which of a route's forks says the most about it.
fn rank(fork: Fork) -> u8 {
    match fork {
        Fork::None | Fork::Unraised => 0,
        Fork::FirstRound => 1,
        Fork::Test | Fork::Chain { .. } => 2,
        Fork::NoRound { .. } | Fork::Search => 3,
        Fork::Handled { .. } | Fork::Finally => 4,
    }
}
