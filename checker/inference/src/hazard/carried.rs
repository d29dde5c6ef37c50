//! A value that is made in one place, and that some path carries to a use which fails for it.
//!
//! Types often lose such a value: a result that may be unknown is unknown, whatever else it may be.
//! So the value is followed from its origin, and the use is typed again with the value in its place.

use super::lead::Lead;
use super::{Circumstances, Evidence, Fork, Hazard};
use crate::path::{Decision, Expression, Paths, Query, Route, Stretch, Turn};
use crate::usage::{Reach, Role, Use};
use pysem_calculus::term::{Primitive, Term, Var};
use pysem_calculus::{Certainty, Finding, Verdict};
use pysem_declarations::KnownClass;
use pysem_operations::{Problem, literal_text};
use pysem_types::{Kind, Type, limits};
use std::cell::LazyCell;

/// The uses that fail for what each place may hold. No path to a later use gets past one.
type Failing = Vec<(Expression, Var)>;

/// A use that fails, with a path to it.
struct Arrival {
    usage: Use,
    failure: Finding<Problem>,
    route: Route,
}

impl Paths<'_> {
    pub(super) fn carried_values(
        &self,
        is_wanted: &dyn Fn(Evidence) -> bool,
        found: &mut Vec<Hazard>,
    ) {
        if !is_wanted(Evidence::Written { value: Type::NONE, fork: Fork::None }) {
            return;
        }
        let mut failing: [Failing; 2] = Default::default();
        for (origin, _) in self.reached() {
            if !self.may_lead(origin) {
                continue;
            }
            let reach = Reach::of(&self.flow, origin);
            if reach.demands().next().is_none() {
                continue;
            }
            let leads = [self.lead(origin, &reach), self.contradiction(origin, &reach)];
            for (lead, failing) in leads.into_iter().zip(&mut failing) {
                let Some(lead) = lead.filter(|it| is_wanted(self.first_evidence(origin, it)))
                else {
                    continue;
                };
                let arrivals = self.arrivals(origin, &lead, &reach, failing);
                if !arrivals.is_empty() {
                    self.explain(origin, &lead, arrivals, found);
                }
            }
        }
    }

    fn arrivals(
        &self,
        origin: Var,
        lead: &Lead,
        reach: &Reach,
        failing: &mut Failing,
    ) -> Vec<Arrival> {
        let (value, place) = (lead.value(), self.spelling(origin));
        let is_constant = matches!(self.term(origin), Term::Constant(_));
        let last = reach.demands().last().map_or(origin, |it| it.at);
        let is_open = LazyCell::new(|| self.reached_while_none(origin, last));
        let is_tested = value == Type::NONE && reach.first_test().is_some();
        let uses = reach.demands().filter(|it| {
            self.trace.is_reached(it.at) && (!is_tested || it.operand != origin || is_open(it.at))
        });
        let mut arrivals = Vec::new();
        for usage in uses.take(limits::SAMPLED_SITES.value) {
            let verdict = self.trace.verdict(usage.at);
            let is_by_truth = matches!(lead, Lead::Tested(test) if test.role == Role::Tested);
            let is_read = matches!(
                self.term(usage.at),
                Term::Attribute { .. } | Term::Subscript { .. } | Term::SetAttribute { .. }
            );
            // A later test of truth is most often one of emptiness.
            let is_later = matches!(lead, Lead::Tested(test) if test.at > usage.at);
            // A test in another branch may be for another kind of value.
            let is_apart = |test: &Use| {
                let (first, last) = (test.at.min(usage.at), test.at.max(usage.at));
                !self.flow.leading_to(&[last])[first.0 as usize]
            };
            if verdict == Verdict::Excused
                || matches!(lead, Lead::Tested(test) if is_apart(test))
                || is_by_truth && (is_later || !is_read)
                || self.is_ruled_out(usage.at, usage.operand, value)
            {
                continue;
            }
            let place = if is_constant { self.spelling(usage.operand) } else { place };
            if is_by_truth && self.works_if_empty(usage) {
                failing.push((place, usage.at));
                continue;
            }
            let is_barred = |at: Var, stretch| {
                failing.iter().any(|it| it.1 == at && it.0 == place)
                    || self.bars(origin, lead, reach, at, stretch)
            };
            let query = Query {
                operand: Some(usage.operand),
                origin: Some(origin),
                value,
                ..Query::reaching(usage.at, &is_barred)
            };
            // A search costs more than typing an operation again, but less than typing a callee.
            let route = LazyCell::new(|| self.route(&query));
            if usage.role == Role::Argument
                && (!self.may_refuse(usage.at) || !self.calls_standard(usage.at) && route.is_none())
            {
                continue;
            }
            let Some(failure) = self.failure_for(usage, value) else { continue };
            if usage.role == Role::Argument && route.is_none() {
                continue;
            }
            if verdict != Verdict::Fails(Certainty::Certain) {
                arrivals.extend(route.clone().map(|route| Arrival { usage, failure, route }));
            }
            failing.push((place, usage.at));
        }
        arrivals
    }

    /// Whether a term, were a path to pass it, would most likely stop the value or test it.
    pub(super) fn bars(
        &self,
        origin: Var,
        lead: &Lead,
        reach: &Reach,
        at: Var,
        stretch: Stretch,
    ) -> bool {
        let is_passed = stretch == Stretch::Carrying
            && reach.0.iter().any(|it| {
                it.at == at && (it.role == Role::Argument || self.asks_for_unknown_class(at))
            });
        if self.is_unlikely_to_return(at) || self.may_check(at, is_passed, origin) {
            return true;
        }
        match lead {
            Lead::Attribute { optional } if stretch == Stretch::Before => {
                self.settles(at, optional)
            }
            Lead::Call(target)
                if stretch == Stretch::Before
                    && matches!(self.term(origin), Term::Attribute { .. }) =>
            {
                self.term(at).stores_attribute(self.checker.function(target.id).name)
            }
            _ => false,
        }
    }

    /// Whether a call is given the value, and is there to raise for a bad one or to say so.
    fn may_check(&self, at: Var, is_passed: bool, origin: Var) -> bool {
        let Term::Apply { callee, ref arguments } = *self.term(at) else { return false };
        let users = self.flow.users(at);
        let is_test = |it: &Var| {
            matches!(
                self.term(*it),
                Term::Case { .. } | Term::Primitive { primitive: Primitive::Not, .. }
            )
        };
        if !users.is_empty() && !users.iter().any(is_test)
            || self.global_name(callee) == Some("isinstance") && !self.asks_for_unknown_class(at)
        {
            return false;
        }
        let place = self.spelling(origin);
        let is_about_it = |argument: Var| match self.term(argument) {
            Term::Primitive { primitive: Primitive::Compare(_) | Primitive::Not, operands } => {
                operands.iter().any(|it| self.spelling(*it) == place)
            }
            Term::Attribute { .. } => self.spelling(argument) == place,
            _ => false,
        };
        let only_shows = || {
            let module = self.target(callee).map(|it| it.id.module);
            users.is_empty()
                && module.is_some_and(|it| {
                    self.checker.module(it).is_standard() && !it.name().starts_with("unittest")
                })
        };
        (is_passed || arguments.iter().any(|it| is_about_it(it.value))) && !only_shows()
    }

    fn asks_for_unknown_class(&self, at: Var) -> bool {
        let Term::Apply { callee, ref arguments } = *self.term(at) else { return false };
        self.global_name(callee) == Some("isinstance")
            && arguments.get(1).is_some_and(|it| self.type_of(it.value).dynamic_member().is_some())
    }

    /// Whether a call's callee is known well enough to fail for an argument.
    fn may_refuse(&self, call: Var) -> bool {
        let Term::Apply { callee, .. } = *self.term(call) else { return false };
        let callee = self.type_at(call, callee);
        !callee.is_dynamic() && callee.dynamic_member().is_none()
    }

    fn calls_standard(&self, call: Var) -> bool {
        let Term::Apply { callee, .. } = *self.term(call) else { return false };
        let module = match *self.type_at(call, callee).kind() {
            Kind::Function(closure) => Some(closure.id.module),
            Kind::Class { instance, .. } => instance.as_instance().map(|it| it.class.module),
            _ => None,
        };
        module.is_some_and(|it| self.checker.module(it).is_standard())
    }

    /// How the use fails for the value, if it would not fail anyway.
    fn failure_for(&self, usage: Use, value: Type) -> Option<Finding<Problem>> {
        let attempt = |ty| self.attempt(usage.at, Some((usage.operand, ty)));
        let outcome = attempt(value);
        let in_branch = || {
            let risk = outcome.risk.as_ref().filter(|it| self.checker.is_unguarded(it, false))?;
            Some(risk.problem.clone().at(self.span(usage.at), Certainty::Certain))
        };
        let failure = outcome.failure.clone().or_else(in_branch)?;
        (!outcome.value.is_never() && attempt(Type::UNKNOWN).failure.is_none()).then_some(failure)
    }

    /// A false value may be an empty one, for which most operations work.
    fn works_if_empty(&self, usage: Use) -> bool {
        use KnownClass::{Bytes, Dict, Int, List, Set, Str};
        let works_for = |class| {
            let empty = self.checker.bare_instance(self.checker.known(class), Type::UNKNOWN);
            self.attempt(usage.at, Some((usage.operand, empty))).failure.is_none()
        };
        match *self.term(usage.at) {
            Term::Subscript { index, .. } => literal_text(self.type_of(index)).is_none(),
            Term::Attribute { .. } => [List, Dict, Set, Str, Bytes, Int].into_iter().any(works_for),
            _ => true,
        }
    }

    fn explain(&self, origin: Var, lead: &Lead, arrivals: Vec<Arrival>, found: &mut Vec<Hazard>) {
        let Some((evidence, first_steps)) = self.evidence(origin, lead) else { return };
        let value = lead.value();
        for Arrival { usage, failure, route } in arrivals {
            let is_other = |exit, it| self.type_at(exit, it) != value;
            let mut forks = self.forks_of(&route, usage.at, &is_other);
            let carrying =
                route.decisions.iter().take_while(|it| it.stretch == Stretch::Carrying).count();
            let later = match lead {
                Lead::Written(_) => forks.later.min(carrying),
                _ => {
                    forks.topics.extend(self.givens(origin));
                    if let Lead::Call(target) = lead {
                        forks.topics.extend(self.state_read_by(target.id, origin));
                    }
                    forks.topics.retain(|it| *it != self.spelling(origin));
                    route.decisions.len()
                }
            };
            let mut steps = first_steps.clone();
            let evidence = match (evidence, lead) {
                (Evidence::Written { value, .. }, _) => {
                    Evidence::Written { value, fork: forks.kind }
                }
                (Evidence::Tested { name, .. }, Lead::Tested(test)) => {
                    let is_taken = |it: &Decision| {
                        matches!(it.turn, Turn::Test(_))
                            && (it.at == test.at || self.test_of(it.at) == Some(test.at))
                    };
                    let is_later = !route.decisions.iter().any(is_taken) && test.at > usage.at;
                    Evidence::Tested { name, is_later }
                }
                (other, _) => other,
            };
            steps.extend(forks.steps);
            let decisions = &route.decisions[..later];
            let mut circumstances = Circumstances {
                is_asked_first: matches!(lead, Lead::Call(_))
                    && self.is_asked_first(origin, usage.at, decisions),
                ..self.circumstances(usage.at, failure.raises, decisions, &forks.topics)
            };

            // A handler may be there for the other values, which make its block raise.
            let is_raise = |it: &Decision| matches!(it.turn, Turn::Raise { .. });
            circumstances.has_related_guard |=
                value != Type::NONE && route.decisions[..carrying].iter().any(is_raise);
            found.push(Hazard {
                at: usage.at,
                span: failure.span,
                problem: failure.problem,
                evidence,
                circumstances,
                steps,
            });
        }
    }
}
