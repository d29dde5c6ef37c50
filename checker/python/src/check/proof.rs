//! Under `--strict`, a body must prove each of its overloads, and its `TypeIs` or `TypeGuard`.

use crate::body::{Evaluator, Invocation};
use crate::checker::Checker;
use crate::problem::Problem;
use pysem_calculus::term::Span;
use pysem_calculus::{Demand, Request, Standard, Typing};
use pysem_lower::module::{BodyShape, Parameter};
use pysem_types::{FunctionId, Kind, ParameterKind, Type, Types, are_disjoint, is_assignable};

impl Checker<'_> {
    pub fn unproved_claims(&self, id: FunctionId, captures: &[Type]) -> Vec<(Problem, Span)> {
        let code = self.function(id);
        if code.shape != BodyShape::Code || code.is_generator || self.header(id).is_overload {
            return Vec::new();
        }
        let overloads = self
            .overloads(id)
            .into_iter()
            .filter_map(|overload| self.unproved_overload(id, overload, captures));
        overloads
            .chain(self.unproved_predicate(id, captures).map(|problem| (problem, code.name_span)))
            .collect()
    }

    fn type_on(
        &self,
        id: FunctionId,
        parameters: &[Type],
        captures: &[Type],
        goal: Option<Demand>,
    ) -> Typing<Problem> {
        let mut evaluator = Evaluator::for_function(
            self,
            id,
            Invocation { parameters, captures, is_checked: false },
        );
        let whole = Request::whole(evaluator.body, parameters.len(), Standard::Demanding);
        evaluator.run(Request { goal, ..whole })
    }

    /// The implementation's parameters as one overload has them, matched by name or
    /// else by position.
    fn overload_domain(&self, id: FunctionId, overload: FunctionId) -> Types {
        let (own, claimed) = (&self.function(id).parameters, &self.function(overload).parameters);
        let value = |(at, parameter): (usize, &Parameter)| {
            let by_position = || {
                Some(at).filter(|at| {
                    parameter.kind <= ParameterKind::Ordinary
                        && claimed.get(*at).is_some_and(|it| it.kind <= ParameterKind::Ordinary)
                })
            };
            match claimed
                .iter()
                .position(|it| {
                    it.name == parameter.name
                        && it.kind.max(ParameterKind::Ordinary)
                            == parameter.kind.max(ParameterKind::Ordinary)
                })
                .or_else(by_position)
            {
                Some(at) if at > 0 || claimed[at].annotation.is_some() => {
                    self.parameter_value(overload, at)
                }
                None if let Some(default) = parameter.default.as_deref() => {
                    self.form_value(self.function_header_place(id), default)
                }
                _ => self.parameter_value(id, at),
            }
        };
        own.iter().enumerate().map(value).collect()
    }

    fn unproved_overload(
        &self,
        id: FunctionId,
        overload: FunctionId,
        captures: &[Type],
    ) -> Option<(Problem, Span)> {
        let claimed = self.declared_result(overload, self.annotation_reader(overload))?;
        let claimed =
            if matches!(claimed.kind(), Kind::Predicate { .. }) { Type::BOOL } else { claimed };
        let given = self.type_on(id, &self.overload_domain(id, overload), captures, None).result;
        let problem = problem!(
            UnprovedSignature,
            "this overload promises `{}`, but the body may return `{}`",
            claimed,
            given
        );
        (!is_assignable(self, given, claimed))
            .then_some((problem, self.function(overload).name_span))
    }

    fn unproved_predicate(&self, id: FunctionId, captures: &[Type]) -> Option<Problem> {
        let Kind::Predicate { narrowed, both_ways } =
            *self.declared_result(id, self.annotation_reader(id))?.kind()
        else {
            return None;
        };
        let (parameters, at) =
            (self.parameter_values(id), usize::from(self.header(id).has_receiver()));
        let part = |truth| {
            self.type_on(id, &parameters, captures, Some(Demand::Truth(truth)))
                .parameters
                .get(at)
                .copied()
        };
        let (accepted, rejected) = (part(true)?, part(false)?);
        if !is_assignable(self, accepted, narrowed) {
            return Some(problem!(
                UnprovedSignature,
                "the body may accept `{}`, which is not `{}`",
                accepted,
                narrowed
            ));
        }
        (both_ways && !rejected.has_dynamic() && !are_disjoint(self, rejected, narrowed))
            .then(|| problem!(UnprovedSignature, "the body may reject a value of `{}`", narrowed))
    }
}
