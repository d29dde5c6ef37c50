//! Typing at the call: the body of an unannotated function, with the arguments'
//! types as its domain.

mod deferred;
mod domain;
mod proved;

pub(crate) use deferred::{Extent, failing_call};

use crate::Inference;
use crate::summary::{Purpose, Summary, SummaryKey};
use domain::Domain;
use pysem_calculus::term::{Span, Spread, Term};
use pysem_calculus::{Certainty, Demand};
use pysem_declarations::Provenance;
use pysem_lower::module::BodyShape;
use pysem_operations::{
    Arg, Args, Change, Failure, Fault, Outcome, Problem, Risk, guess, with_each_case,
};
use pysem_types::{
    Cause, Closure, FunctionId, Kind, ParameterKind, Reason, Signature, Tuple, Type,
    are_causes_kept, limits, unfold, widen,
};
use std::sync::Arc;

/// Whether a test of the argument's class may be left undecided.
fn has_open_class(argument: Type) -> bool {
    match argument.kind() {
        Kind::Instance(instance) => !instance.exact && !instance.class.is_builtin(),
        kind => matches!(kind, Kind::Dynamic(_) | Kind::Gradual(_)),
    }
}

/// What is left in the second of several calls inside one another.
const FUEL_FOR_LARGE_CALLEE: u8 = limits::CALL_DEPTH.value as u8 - 1;

impl Inference<'_> {
    fn call_inferred(
        &self,
        closure: Closure<'_>,
        declared: &Signature<'_>,
        arguments: &[Arg],
    ) -> Outcome {
        self.call_for_summary(closure, declared, arguments).0
    }

    /// The summary is the one for these very arguments, if there is one.
    pub(crate) fn call_for_summary(
        &self,
        closure: Closure<'_>,
        declared: &Signature<'_>,
        arguments: &[Arg],
    ) -> (Outcome, Option<Arc<Summary>>) {
        if let Some(typed) = self.call_unannotated(closure, declared, arguments) {
            return typed;
        }
        let checked =
            self.call_arrows(declared.intern(), arguments, self.function(closure.id).name);
        if checked.cannot_work() || !checked.works() && self.is_demanding() {
            return (checked, None);
        }
        if self.is_demanding()
            && let Some(parts) = self.union_cases(arguments)
        {
            return (
                self.all(
                    parts.iter().map(|part| self.call_inferred(closure, declared, part)).collect(),
                ),
                None,
            );
        }
        self.type_at_call(
            closure,
            declared,
            arguments,
            checked,
            self.domain(closure, arguments, false),
        )
    }

    /// With no annotation to hold the arguments to, it is enough that they fill the parameters.
    pub(crate) fn call_unannotated(
        &self,
        closure: Closure<'_>,
        declared: &Signature<'_>,
        arguments: &[Arg],
    ) -> Option<(Outcome, Option<Arc<Summary>>)> {
        let is_bound = closure.receiver.is_some() || self.function(closure.id).class.is_none();
        if self.is_demanding()
            || self.header(closure.id).has_annotations
            || !is_bound
            || !declared.variables.is_empty()
        {
            return None;
        }
        let domain = self.domain(closure, arguments, false)?;
        let checked = self.call_unknown(declared.result, arguments);
        Some(self.type_at_call(closure, declared, arguments, checked, Some(domain)))
    }

    /// `checked` is the outcome by the declared signature alone.
    fn type_at_call(
        &self,
        closure: Closure<'_>,
        declared: &Signature<'_>,
        arguments: &[Arg],
        checked: Outcome,
        domain: Option<Domain>,
    ) -> (Outcome, Option<Arc<Summary>>) {
        let (id, code) = (closure.id, self.function(closure.id));
        let is_informative = domain.as_ref().is_some_and(|domain| domain.is_informative);
        let domain = domain.filter(|_| is_informative && self.is_worth_typing(id));
        let typed = domain.as_ref().and_then(|domain| self.summary_at(closure, domain, None));
        if self.proves() {
            return (
                self.proved_call(
                    closure,
                    declared,
                    arguments,
                    checked,
                    domain.as_ref().zip(typed.as_deref()),
                ),
                typed,
            );
        }
        let needs_result = code.returns.is_none() && code.name.as_str() != "__init__";
        let mut outcome = match needs_result
            .then(|| typed.clone().or_else(|| self.summary_for(id, Purpose::Call)))
            .flatten()
        {
            Some(summary) => {
                // The result may have members that the arguments' values rule out.
                let is_too_wide = !self.is_demanding()
                    && !self.is_strict()
                    && !declared.parameters.is_empty()
                    && (typed.is_none() || arguments.iter().any(|it| has_open_class(it.ty)));

                let result = match summary.result {
                    // Where nothing was promised, `object` only says that nothing is known.
                    vague
                        if vague.members().iter().any(|it| it.upper().has_member(Type::OBJECT))
                            && !self.is_strict() =>
                    {
                        Type::unknown(Reason::UninferredResult.of(id))
                    }
                    wide if is_too_wide => guess(wide),
                    // Which member a call gives is known to its caller, who is still held to a `None`.
                    several
                        if several.is_union()
                            && !self.is_strict()
                            && arguments.iter().map(|it| &it.ty).chain(&closure.receiver).any(
                                |it| has_open_class(*it) || self.is_declared_interface(*it),
                            )
                            && self.sorts_by_class(id) =>
                    {
                        guess(several.filter(|it| it != Type::NONE))
                            .or(Type::NONE.only_if(several.has_member(Type::NONE)))
                    }
                    // No annotation says that it is not of the subclass that its caller takes it for.
                    open if self.is_demanding()
                        && !self.is_strict()
                        && has_open_class(open)
                        && open.as_instance().is_some_and(|it| it.arguments.is_empty()) =>
                    {
                        Type::gradual(open)
                    }
                    exact => exact,
                };
                Outcome {
                    faults: checked.faults.clone(),
                    gap: checked.gap,
                    ..self.result_of(closure, declared, arguments, result)
                }
            }
            None => checked.map(|ty| ty.because(|| Reason::Depth)),
        };
        if are_causes_kept() {
            let untyped = match () {
                () if !is_informative || typed.is_some() || code.shape != BodyShape::Code => None,
                () if domain.is_some() => Some(Reason::Depth.cause()),
                () => Some(Reason::Budget.of(id)),
            };
            outcome.gap = outcome
                .gap
                .or(self.unseen_in_body(closure, arguments, typed.as_deref()))
                .or(untyped);
        }
        let (Some(domain), Some(summary)) = (domain, typed) else {
            if code.shape == BodyShape::Code {
                outcome.changes = self.unseen_changes(closure, arguments, None);
            }
            return (outcome, None);
        };
        outcome.changes = self.changes(&domain, &summary, arguments);
        outcome.changes.extend(self.unseen_changes(closure, arguments, Some(&domain)));
        let is_the_callers = |failure: &&Arc<Failure>| {
            self.general_summary(id).is_some_and(|general| {
                !general.own_failures.contains(&failure.span) && !general.result.is_never()
            })
        };
        if let Some(deferred) = summary.deferred.as_ref().filter(|_| !self.is_strict())
            && self
                .general_summary(id)
                .is_some_and(|it| !it.own_failures.contains(&deferred.failure.span))
        {
            outcome.ty = self.failing_when_run(outcome.ty, closure, &domain.values);
        }
        let unavoidable = summary
            .unavoidable
            .as_ref()
            .filter(is_the_callers)
            .map(|failure| (failure, Certainty::Certain));
        let body_fails = |failure: &Arc<Failure>| self.body_fails(id, arguments, failure);
        outcome.risk =
            summary.on_one_path.as_ref().filter(|_| summary.deferred.is_none()).map(|failure| {
                let sources = domain.sources.iter().take(u64::BITS as usize).enumerate();
                let passed = sources.fold(0, |all, (at, it)| all | u64::from(it.is_some()) << at);
                let parameters = Tuple::fixed(&domain.values);
                Arc::new(Risk { function: id, parameters, passed, problem: body_fails(failure) })
            });
        if let Some((failure, certainty)) = unavoidable.or_else(|| {
            summary
                .possible_failures
                .iter()
                .find(is_the_callers)
                .map(|failure| (failure, Certainty::Possible))
        }) {
            outcome.faults.push(Fault { problem: body_fails(failure), argument: None, certainty });
            if certainty == Certainty::Certain {
                (outcome.ty, outcome.changes) = (Type::unknown(Reason::EarlierFailure), Vec::new());
            }
        }
        (outcome, Some(summary))
    }

    fn body_fails(&self, id: FunctionId, arguments: &[Arg], failure: &Arc<Failure>) -> Problem {
        let name = self.function(id).name;
        let class =
            self.defining_class(id).filter(|_| matches!(name.as_str(), "__init__" | "__new__"));
        Problem::BodyFails {
            callee: class.map_or(name, |class| self.class(class).name),
            arguments: arguments.iter().map(|it| it.ty).collect(),
            inside: failure.clone(),
        }
    }

    /// The body may put anything in the containers that it was not typed with. One that has an
    /// annotation for each parameter is held to those.
    fn unseen_changes(
        &self,
        closure: Closure<'_>,
        arguments: &[Arg],
        domain: Option<&Domain>,
    ) -> Vec<(u16, Change)> {
        if !arguments.iter().any(|it| it.ty.has_open()) {
            return Vec::new();
        }
        let (code, skipped) = (self.function(closure.id), usize::from(closure.receiver.is_some()));
        let is_packed = |it: &&pysem_lower::module::Parameter| {
            matches!(it.kind, ParameterKind::Variadic | ParameterKind::Keywords)
        };
        let mut unannotated =
            code.parameters.iter().skip(skipped).filter(|it| it.annotation.is_none());
        if !unannotated.any(|it| domain.is_none() || is_packed(&it)) {
            return Vec::new();
        }
        let mut changes = self.call_unknown(Type::NONE, arguments).changes;
        changes.retain(|change| domain.is_none_or(|it| !it.sources.contains(&Some(change.0))));
        changes
    }

    /// Why the body is not known to work with these arguments, where its summary has no failure.
    fn unseen_in_body(
        &self,
        closure: Closure<'_>,
        arguments: &[Arg],
        summary: Option<&Summary>,
    ) -> Option<Cause> {
        let id = closure.id;
        let is_the_callers = |it: &&(Span, Reason)| {
            self.general_summary(id)
                .is_some_and(|general| general.excused.iter().all(|own| own.0 != it.0))
        };
        let excused =
            summary.and_then(|it| it.excused.iter().find(is_the_callers)).map(|it| it.1.of(id));
        // An annotated parameter answers for its own argument.
        let mut parameters =
            self.function(id).parameters.iter().skip(usize::from(closure.receiver.is_some()));
        let has_unannotated = parameters.any(|it| it.annotation.is_none());
        excused.or_else(|| arguments.iter().filter(|_| has_unannotated).find_map(|it| it.ty.gap()))
    }

    /// Whether the body asks for the class of a value.
    fn sorts_by_class(&self, id: FunctionId) -> bool {
        let is_test =
            |term: &Term| matches!(term, Term::Named { name, .. } if name.as_str() == "isinstance");
        self.function(id).body().is_some_and(|body| body.terms.iter().any(is_test))
    }

    pub(crate) fn call_steps(&self) -> &'static limits::Limit {
        if self.is_strict() { &limits::STRICT_CALL_STEPS } else { &limits::CALL_STEPS }
    }

    fn is_worth_typing(&self, id: FunctionId) -> bool {
        let code = self.function(id);
        let size = code.body().map_or(0, |body| body.terms.len());
        if self.premises.is_spent {
            self.call_steps().count();
            return false;
        }
        // With so little fuel, most of the calls in a large body would be unknown.
        let is_too_deep = || {
            size > limits::DEEP_CALLEE_SIZE.value
                && !self.is_strict()
                && !self.asker.has_fuel(FUEL_FOR_LARGE_CALLEE)
                && limits::DEEP_CALLEE_SIZE.is_passed_by(size)
        };
        let largest =
            if self.is_strict() { &limits::CALLEE_SIZE } else { &limits::LENIENT_CALLEE_SIZE };
        code.shape == BodyShape::Code && !largest.is_passed_by(size) && !is_too_deep()
    }

    /// A demanding caller answers for each member of a union that it passes.
    fn union_cases(&self, arguments: &[Arg]) -> Option<Vec<Args>> {
        let cases = |argument: &Arg| {
            unfold(self, argument.ty)
                .map_members(|member| widen(self, member))
                .grouped_members()
                .len()
        };
        let count: usize = arguments.iter().map(cases).fold(1, usize::saturating_mul);
        let at = arguments
            .iter()
            .position(|argument| cases(argument) > 1)
            .filter(|_| !limits::CALL_CASES.is_passed_by(count))?;

        let members = unfold(self, arguments[at].ty).grouped_members();
        (!limits::CALL_CASES.is_passed_by(members.len()))
            .then(|| with_each_case(arguments, at, members))
    }

    fn summary_at(
        &self,
        closure: Closure<'_>,
        domain: &Domain,
        goal: Option<Demand>,
    ) -> Option<Arc<Summary>> {
        let key = SummaryKey {
            function: closure.id,
            arguments: Some(Tuple::fixed(&domain.values)),
            captures: Tuple::fixed(closure.captures),
            goal,
            is_strict: self.is_strict(),
            purpose: Purpose::Call,
        };
        let summary = self.summary(key)?;
        self.asker.spend(summary.steps);
        Some(summary)
    }

    /// The inferred result, with the function's and its class's variables solved for this call.
    fn result_of(
        &self,
        closure: Closure<'_>,
        declared: &Signature<'_>,
        arguments: &[Arg],
        mut result: Type,
    ) -> Outcome {
        let (code, class) = (self.function(closure.id), self.defining_class(closure.id));
        // A method that does nothing, or only refuses, is there to be overridden.
        let is_placeholder = code.shape != BodyShape::Code || self.header(closure.id).is_abstract;
        if class.is_some()
            && is_placeholder
            && (!self.proves() || self.header(closure.id).is_abstract)
            && !closure.receiver.is_some_and(|it| {
                it.as_instance().is_some_and(|it| it.exact) && code.shape == BodyShape::Empty
            })
        {
            return Type::unknown(Reason::PlaceholderMethod.of(closure.id)).into();
        }
        if let Some(class) = class {
            let first = self.items(arguments).ok().and_then(|items| items.first().copied());
            let first =
                first.filter(|it| it.spread == Spread::No).map(|first| match first.ty.kind() {
                    Kind::Class { instance, .. } => self.instances(*instance),
                    _ => first.ty,
                });
            let owner = closure
                .owner
                .filter(|_| closure.receiver.is_some())
                .or(first)
                .unwrap_or(Type::UNKNOWN);
            result = self.specialise(result, class, self.instances(owner));
        }
        // The caller cannot annotate a library, so it does not answer for each path through one.
        if self.module(closure.id.module).provenance == Provenance::Installed {
            result = guess(result);
        }
        if declared.variables.is_empty() || !result.has_variables() {
            return result.into();
        }
        self.call_arrows(Signature { result, ..*declared }.intern(), arguments, code.name)
    }

    fn changes(&self, domain: &Domain, summary: &Summary, arguments: &[Arg]) -> Vec<(u16, Change)> {
        let all = domain.sources.iter().zip(&domain.values).zip(&summary.parameters);
        let change = |((source, given), after): ((&Option<u16>, &Type), &Type)| {
            let source =
                source.filter(|_| given != after && !after.is_never() && !given.is_dynamic())?;
            Some((
                source,
                if given.has_open() {
                    // The body may have been given only an outline of the argument.
                    Change::Grown(arguments.get(source as usize).map_or(*given, |it| it.ty), *after)
                } else {
                    Change::Narrowed(*after)
                },
            ))
        };
        let rewritten = summary.rewritten.iter().filter_map(|&(parameter, container)| {
            Some((domain.sources[parameter as usize]?, Change::Grown(container, container)))
        });
        all.filter_map(change).chain(rewritten).collect()
    }

    /// Whether the body cannot return for these arguments, and ends in an `AttributeError`.
    pub fn always_raises(&self, closure: Closure<'_>, arguments: &[Arg]) -> bool {
        let domain =
            self.domain(closure, arguments, true).filter(|_| self.is_worth_typing(closure.id));
        domain
            .and_then(|domain| self.summary_at(closure, &domain, None))
            .is_some_and(|summary| summary.result.is_never() && summary.may_refuse_attribute)
    }

    /// The part of each argument for which the function can give a result that meets `goal`.
    pub fn arguments_giving(
        &self,
        closure: Closure<'_>,
        arguments: &[Arg],
        goal: Demand,
    ) -> Vec<(u16, Type)> {
        let code = self.function(closure.id);
        let is_small =
            code.body().is_some_and(|body| !limits::PREDICATE_SIZE.is_passed_by(body.terms.len()));
        let can_split = |ty: &Type| {
            !ty.is_dynamic()
                && (self.is_demanding()
                    || !self.says_nothing(*ty)
                        && (unfold(self, *ty).is_union()
                            || self.class_of(*ty).is_none()
                            || ty.mentions(Type::OBJECT)))
        };
        let receiver = closure
            .receiver
            .filter(|it| it.as_variable().is_none() && (self.is_exact(*it) || self.is_demanding()));
        if !is_small
            || code.is_generator
            || code.is_async
            || self.premises.is_spent
            || !arguments.iter().map(|it| &it.ty).chain(&receiver).any(can_split)
        {
            return Vec::new();
        }
        let Some(domain) = self.domain(closure, arguments, true) else { return Vec::new() };
        let Some(summary) = self.summary_at(closure, &domain, Some(goal)) else {
            return Vec::new();
        };
        let all = domain.sources.iter().zip(&domain.values).zip(&summary.parameters);
        all.filter_map(|((source, given), part)| {
            Some((source.filter(|_| given != part && !given.has_open())?, *part))
        })
        .collect()
    }
}
