//! Where a value that is worth following comes from, and what shows that it can be there.

use super::{Event, Evidence, Fork, Optional, Step};
use crate::path::Paths;
use crate::usage::{Reach, Role, Use, is_assertion};
use crate::{Code, Tally};
use pysem_calculus::term::{Term, Var};
use pysem_calculus::{Certainty, Verdict};
use pysem_declarations::Source;
use pysem_types::{Closure, FunctionId, Kind, Literal, Name, Type, World, limits};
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

impl Lead {
    pub fn value(&self) -> Type {
        if let Lead::Written(value) = self { *value } else { Type::NONE }
    }
}

impl Paths<'_> {
    /// Most values are plainly not `None`, and are used once by a term that works.
    pub(super) fn may_lead(&self, origin: Var) -> bool {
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
            _ if !makes_value(self.term(origin)) => false,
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
    pub(super) fn contradiction(&self, origin: Var, reach: &Reach) -> Option<Lead> {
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

    /// What shows that the origin gives the value, as far as that is cheap to find.
    pub(super) fn first_evidence(&self, origin: Var, lead: &Lead) -> Evidence {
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
    pub(super) fn evidence(&self, origin: Var, lead: &Lead) -> Option<(Evidence, Vec<Step>)> {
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
            _ => (first, vec![here(Event::Made(lead.value()))]),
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
