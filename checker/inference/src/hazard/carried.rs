//! A value that is made in one place, and that some path carries to a use which fails for it.
//!
//! Types often lose such a value: a result that may be unknown is unknown, whatever else it may be.
//! So the value is followed from its origin, and the use is typed again with the value in its place.

use super::{Event, Evidence, Fork, Hazard, Optional, Step};
use crate::Code;
use crate::Tally;
use crate::path::{Expression, Paths, Query, Route, Stretch, Turn};
use crate::usage::is_assertion;
use crate::usage::{Reach, Role, Use};
use pysem_calculus::term::{Primitive, Term, Var};
use pysem_calculus::{Certainty, Finding, Verdict};
use pysem_declarations::{KnownClass, Source};
use pysem_operations::Problem;
use pysem_operations::literal_text;
use pysem_types::World;
use pysem_types::{Closure, FunctionId, Kind, Literal, Name, Type, limits};
use std::cell::LazyCell;
use std::sync::Arc;

/// Why a term is worth following, before any search has been paid for.
pub(super) enum Lead {
    Written(Type),
    Default(FunctionId, usize),
    Library(FunctionId),
    /// A function or a getter that may return `None`.
    Call(Closure<'static>),
    /// An attribute of the receiver.
    Attribute {
        optional: Arc<Optional>,
    },
    Tested(Use),
}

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
        for (origin, term) in self.reached() {
            if !makes_value(term) || !self.may_lead(origin) {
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

    /// Most values are plainly not `None`, and are used once by a term that works.
    fn may_lead(&self, origin: Var) -> bool {
        let is_last = |user: Var| {
            !matches!(
                self.term(user),
                Term::Bound { .. } | Term::Define { .. } | Term::Write { .. } | Term::Exit { .. }
            ) && self.trace.verdict(user) == Verdict::Passes
        };
        let is_plain = || match self.type_of(origin).kind() {
            Kind::Literal(literal) => *literal != Literal::None,
            Kind::Function(_) | Kind::Tuple(_) => true,
            _ => false,
        };
        match *self.flow.users(origin) {
            [] => false,
            [only] => !(is_last(only) && is_plain()),
            _ => true,
        }
    }

    pub(super) fn lead(&self, origin: Var, reach: &Reach) -> Option<Lead> {
        let (checker, ty) = (self.checker, self.type_of(origin));
        let fails_in_part = |it: Use| {
            it.operand != origin && self.trace.verdict(it.at) == Verdict::Fails(Certainty::Possible)
        };
        match (self.term(origin), self.code) {
            (Term::Constant(_), _) if ty == Type::NONE => {
                reach.0.iter().any(|it| it.operand != origin).then_some(Lead::Written(ty))
            }
            (&Term::Parameter(index), Code::Function(id)) => {
                // A decorator often fills in what the caller leaves out.
                (checker.defaults_to_none(id, index as usize) && !checker.header(id).is_wrapped)
                    .then_some(Lead::Default(id, index as usize))
            }
            _ if ty.dynamic_member().is_none()
                && !ty.has_member(Type::NONE)
                && reach.demands().any(fails_in_part) =>
            {
                Some(Lead::Written(ty))
            }
            (&Term::Apply { callee, .. }, _) => {
                let is_vague = ty.dynamic_member().is_some() || self.may_be(ty, Type::NONE);
                let target = self.target(callee).filter(|_| is_vague)?;
                match checker.function(target.id).has_body() {
                    true => self.may_return_none(target, ty).then_some(Lead::Call(target)),
                    false => self
                        .gives_none_for_ordinary_input(origin, target.id)
                        .then_some(Lead::Library(target.id)),
                }
            }
            (&Term::Attribute { object, name, .. }, _)
                if !matches!(ty.kind(), Kind::Function(_)) =>
            {
                let owner = self.type_at(origin, object).upper();
                let class = checker.class_of(owner.filter(|it| it != Type::NONE))?;
                match checker.find(class, name)?.source {
                    Source::Property { getter, .. } => {
                        let target = Closure {
                            owner: Some(owner),
                            receiver: Some(owner),
                            ..Closure::plain(getter)
                        };
                        self.may_return_none(target, ty).then_some(Lead::Call(target))
                    }
                    Source::Inferred | Source::Declared(_) if self.is_receiver(object) => {
                        Some(Lead::Attribute { optional: checker.optional_attribute(class, name)? })
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// A test of this very value, which is pointless unless it can be `None`.
    fn contradiction(&self, origin: Var, reach: &Reach) -> Option<Lead> {
        let is_direct = |it: &&Use| {
            it.operand == origin
                && self.trace.is_reached(it.at)
                && (it.role == Role::TestedForNone || matches!(self.term(it.at), Term::Case { .. }))
                && !is_assertion(&self.flow, it.at)
        };
        let tests = || reach.0.iter().filter(is_direct).copied();
        let test = tests().find(|it| it.role == Role::TestedForNone).or_else(|| tests().next())?;
        let is_open = self.type_of(origin).upper() != Type::NONE
            && self.may_be(self.type_of(origin), Type::NONE);
        (is_open && !self.is_receiver(origin)).then_some(Lead::Tested(test))
    }

    fn arrivals(
        &self,
        origin: Var,
        lead: &Lead,
        reach: &Reach,
        failing: &mut Failing,
    ) -> Vec<Arrival> {
        let (value, place) = (value_of(lead), self.spelling(origin));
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
            let is_read =
                matches!(self.term(usage.at), Term::Attribute { .. } | Term::Subscript { .. });
            // A later test of truth is most often one of emptiness.
            let is_later = matches!(lead, Lead::Tested(test) if test.at > usage.at);
            if verdict == Verdict::Excused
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
            if usage.role == Role::Argument && !self.may_refuse(usage.at) {
                continue;
            }
            let route = self.route(&query);
            if route.is_none() && usage.role == Role::Argument {
                continue;
            }
            let Some(failure) = self.failure_for(usage, value) else { continue };
            failing.push((place, usage.at));
            if verdict != Verdict::Fails(Certainty::Certain) {
                arrivals.extend(route.map(|route| Arrival { usage, failure, route }));
            }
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
            && reach.0.iter().any(|it| it.at == at && it.role == Role::Argument);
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
                matches!(*self.term(at), Term::SetAttribute { name, .. } if name == self.checker.function(target.id).name)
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
            || self.global_name(callee) == Some("isinstance")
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

    /// Whether a call's callee is known well enough to fail for an argument.
    fn may_refuse(&self, call: Var) -> bool {
        matches!(*self.term(call), Term::Apply { callee, .. } if !self.type_at(call, callee).is_dynamic() && self.type_at(call, callee).dynamic_member().is_none())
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
        let value = value_of(lead);
        for Arrival { usage, failure, route } in arrivals {
            let is_other = |exit, it| self.type_at(exit, it) != value;
            let mut forks = self.forks_of(&route, usage.at, &is_other);
            let carrying =
                route.decisions.iter().take_while(|it| it.stretch == Stretch::Carrying).count();
            let later = match lead {
                Lead::Written(_) => forks.later.min(carrying),
                _ => {
                    forks.topics.extend(self.givens(origin));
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
                    let is_taken = |it: &crate::path::Decision| {
                        matches!(it.turn, Turn::Test(_))
                            && (it.at == test.at || self.test_of(it.at) == Some(test.at))
                    };
                    let is_later = !route.decisions.iter().any(is_taken) && test.at > usage.at;
                    Evidence::Tested { name, is_later }
                }
                (other, _) => other,
            };
            steps.extend(forks.steps);
            let circumstances = self.circumstances(
                usage.at,
                failure.raises,
                &route.decisions[..later],
                &forks.topics,
            );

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

    /// What shows that the origin gives the value, as far as that is cheap to find.
    fn first_evidence(&self, origin: Var, lead: &Lead) -> Evidence {
        let checker = self.checker;
        match *lead {
            Lead::Written(value) => Evidence::Written { value, fork: Fork::None },
            Lead::Default(function, index) => {
                let (code, class) = (checker.function(function), checker.defining_class(function));
                let overridden = class.and_then(|it| {
                    checker.find_among(&checker.facts(it).ancestors[1..], code.name)
                });
                Evidence::Default {
                    parameter: code.parameters[index].name,
                    is_inherited: overridden.is_some() && !code.name.is_dunder(),
                }
            }
            Lead::Library(function) => Evidence::Library { function },
            Lead::Call(Closure { id: function, .. }) => {
                let callers = match self.term(origin) {
                    Term::Apply { .. } => checker.tally_of_result(function),
                    _ => self.tally_of_property(function),
                };
                Evidence::Returned { function, fork: Fork::None, callers }
            }
            Lead::Attribute { ref optional, .. } => self.stored_none(optional, Tally::default()),
            Lead::Tested(_) => Evidence::Tested { name: self.name_of(origin), is_later: false },
        }
    }

    /// All of it, and the steps up to the origin.
    fn evidence(&self, origin: Var, lead: &Lead) -> Option<(Evidence, Vec<Step>)> {
        let (here, first) =
            (|event| self.step(self.span(origin), event), self.first_evidence(origin, lead));
        let tested = |tally: Tally| {
            tally.example.map(|(module, span)| Step { module, span, event: Event::Tested })
        };
        Some(match (lead, first) {
            (&Lead::Call(target), Evidence::Returned { function, callers, .. }) => {
                let returned =
                    self.returned_none(origin, target, limits::FOLLOWED_RESULTS.value)?;
                let steps = returned
                    .steps
                    .iter()
                    .copied()
                    .chain(tested(callers))
                    .chain([here(Event::Given(function))]);
                (Evidence::Returned { function, fork: returned.fork, callers }, steps.collect())
            }
            (Lead::Attribute { optional }, _) => {
                let steps = [optional.store].into_iter().chain(tested(optional.methods)).collect();
                (self.stored_none(optional, self.tally_of_own_callers(optional)), steps)
            }
            (Lead::Tested(test), _) => (first, vec![self.step(self.span(test.at), Event::Tested)]),
            (_, Evidence::Default { parameter, .. }) => {
                (first, vec![here(Event::Defaulted(parameter))])
            }
            (_, Evidence::Library { function }) => (first, vec![here(Event::Given(function))]),
            _ => (first, vec![here(Event::Made(value_of(lead)))]),
        })
    }

    fn name_of(&self, variable: Var) -> Option<Name> {
        match (self.term(variable), self.code) {
            (&Term::Parameter(index), Code::Function(id)) => {
                Some(self.checker.function(id).parameters[index as usize].name)
            }
            (Term::Attribute { name, .. } | Term::Named { name, .. }, _) => Some(*name),
            _ => None,
        }
    }
}

fn value_of(lead: &Lead) -> Type {
    if let Lead::Written(value) = lead { *value } else { Type::NONE }
}

fn makes_value(term: &Term) -> bool {
    matches!(
        term,
        Term::Constant(_)
            | Term::Opaque(_)
            | Term::Parameter(_)
            | Term::Apply { .. }
            | Term::Attribute { .. }
            | Term::Subscript { .. }
            | Term::Item { .. }
            | Term::Tuple(_)
            | Term::Display { .. }
            | Term::Primitive { .. }
    )
}
