//! Whether a function returns `None` on some path, for the arguments of one call.

use super::lead::Lead;
use super::{Event, Fork, Step};
use crate::path::{Assumption, Expression, Paths, Query, Turn};
use crate::usage::{Reach, Role};
use crate::{Code, Inference, Tally};
use pysem_calculus::term::{Argument, Term, Var};
use pysem_declarations::Provenance;
use pysem_declarations::memo::Question;
use pysem_lower::module::BodyShape;
use pysem_operations::{Arg, Args};
use pysem_types::{Closure, FunctionId, Tuple, Type, limits};
use std::sync::Arc;

pub(crate) struct Returned {
    pub steps: Vec<Step>,
    falls_off: bool,
    /// What sends the path to that result.
    pub fork: Fork,
}

impl Paths<'_> {
    /// Whether the body is worth typing for that. `result` is the type that the call has been given.
    pub(super) fn may_return_none(&self, target: Closure<'_>, result: Type) -> bool {
        let (checker, code) = (self.checker, self.checker.function(target.id));
        let is_plain = code.shape == BodyShape::Code
            && code.has_body()
            && !(code.is_generator || code.is_async || code.name.is_dunder())
            && checker.module(target.id.module).provenance == Provenance::Project
            && (code.returns.is_none() || result.upper().has_member(Type::NONE));
        is_plain && {
            let habits = checker.habits(target.id);
            habits.returns_none
                || habits.returns_call
                    && (habits.results > 1 || result.upper().has_member(Type::NONE))
        }
    }

    /// What the methods of a property's class do with it. Each read in this module counts as trust.
    pub(super) fn tally_of_property(&self, getter: FunctionId) -> Tally {
        let (checker, name) = (self.checker, self.checker.function(getter).name);
        let mut tally = checker
            .defining_class(getter)
            .map(|it| checker.tally_of_methods(it, name))
            .unwrap_or_default();
        let here = checker.module(self.module()).code.reads_of(name) as usize;
        tally.trusting = tally.trusting.max(here.saturating_sub(tally.testing));
        tally
    }

    /// The attributes of the receiver that are read before a use of one of its members, and that the
    /// member reads too.
    pub(super) fn state_read_by(&self, member: FunctionId, usage: Var) -> Vec<Expression> {
        let read = if let Term::Apply { callee, .. } = *self.term(usage) { callee } else { usage };
        if !matches!(*self.term(read), Term::Attribute { object, .. } if self.is_receiver(object)) {
            return Vec::new();
        }
        let habits = self.checker.habits(member);
        let is_shared = |at: &Var| self.member_read(*at).is_some_and(|it| habits.of(it).reads);
        (0..read.0).map(Var).filter(is_shared).map(|it| self.spelling(it)).collect()
    }

    pub(super) fn returned_none(
        &self,
        call: Var,
        target: Closure<'_>,
        depth: usize,
    ) -> Option<Arc<Returned>> {
        let arguments: Args = match self.term(call) {
            Term::Apply { arguments, .. } => {
                let given = |it: &Argument| Arg {
                    ty: self.type_at(call, it.value),
                    keyword: it.keyword,
                    spread: it.spread,
                };
                arguments.iter().map(given).collect()
            }
            _ => Args::new(),
        };
        let parameters = self.checker.afresh(|| self.checker.parameters_for(target, &arguments))?;
        self.checker.returned_none(
            target.id,
            Tuple::fixed(&parameters).unlabelled(),
            depth.checked_sub(1)?,
        )
    }

    fn none_result(&self, function: FunctionId, depth: usize) -> Option<Returned> {
        let results = || {
            self.reached().filter_map(|(at, term)| match *term {
                Term::Result { value, .. } => Some(self.type_at(at, value)),
                _ => None,
            })
        };
        if results().all(|ty| ty == Type::NONE) {
            return None;
        }
        // A function that gives `None` for nothing leaves it to its caller not to pass nothing.
        let is_open = |it: &(Var, &Term)| {
            matches!(it.1, Term::Parameter(_))
                && !self.checker.with_truth(self.type_of(it.0), true).is_never()
        };
        let assumptions: Vec<_> =
            self.reached().filter(is_open).map(|it| Assumption::IsTrue(it.0)).collect();
        let origins = self.reached().filter(|(at, term)| {
            matches!(term, Term::Apply { .. })
                || matches!(term, Term::Constant(_)) && self.type_of(*at) == Type::NONE
        });
        let mut all = origins
            .filter_map(|(origin, _)| self.returned_from(function, origin, &assumptions, depth));
        let first = all.next()?;
        Some(if first.falls_off { all.find(|it| !it.falls_off).unwrap_or(first) } else { first })
    }

    fn returned_from(
        &self,
        function: FunctionId,
        origin: Var,
        assumptions: &[Assumption],
        depth: usize,
    ) -> Option<Returned> {
        let reach = Reach::of(&self.flow, origin);
        let mut returns = reach
            .0
            .iter()
            .filter(|it| it.role == Role::Returned && self.trace.is_reached(it.at))
            .peekable();
        returns.peek()?;
        let lead = if self.type_of(origin) == Type::NONE {
            Lead::Written(Type::NONE)
        } else {
            self.lead(origin, &reach)?
        };
        let is_barred = |at, stretch| self.bars(origin, &lead, &reach, at, stretch);
        let (usage, route) = returns.take(limits::SAMPLED_SITES.value).find_map(|usage| {
            let query = Query {
                operand: Some(usage.operand),
                origin: Some(origin),
                value: Type::NONE,
                assumptions,
                ..Query::reaching(usage.at, &is_barred)
            };
            Some((usage, self.route(&query).filter(|_| !self.is_unlikely_to_return(origin))?))
        })?;
        let here = |event| self.step(self.span(origin), event);
        let mut falls_off = matches!(self.term(usage.at), Term::Result { implicit: true, .. });
        let mut steps = match lead {
            Lead::Written(ty) if ty != Type::NONE => return None,
            Lead::Library(callee) => vec![here(Event::Given(callee))],
            Lead::Call(target) => {
                let inner = self.returned_none(origin, target, depth)?;
                falls_off = inner.falls_off;
                inner.steps.clone()
            }
            _ => Vec::new(),
        };
        let is_end = matches!(self.term(usage.at), Term::Result { implicit: true, .. });
        steps.push(match is_end {
            true => self.step(self.checker.function(function).name_span, Event::FellOff(function)),
            false => self.step(self.span(usage.at), Event::Returned(function)),
        });
        let last_test = route.decisions.iter().find(|it| matches!(it.turn, Turn::Test(_)));
        let is_search = is_end && last_test.is_some_and(|it| self.element_after(it.at).is_some());
        let fork = if is_search { Fork::Search } else { self.testing_fork(&route.decisions) };
        Some(Returned { steps, falls_off, fork })
    }
}

impl Inference<'_> {
    /// `parameters` is a tuple.
    fn returned_none(
        &self,
        function: FunctionId,
        parameters: Type,
        depth: usize,
    ) -> Option<Arc<Returned>> {
        let search = || {
            let parameters = parameters.as_tuple()?.items;
            self.with_paths(Code::Function(function), parameters, |paths| {
                paths.none_result(function, depth)
            })
            .map(Arc::new)
        };
        let (question, table) = (Question::derived("returned none"), &self.answers.returned);
        self.asker.remember(question, table, (function, parameters, depth), search)?
    }
}
