//! `unproved-signature`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::Message;
use pysem_calculus::term::Span;
use pysem_calculus::{Demand, Typing};
use pysem_inference::{Code, Inference, Mode, Setup};
use pysem_lower::module::{BodyShape, Parameter};
use pysem_operations::Problem;
use pysem_types::{FunctionId, Kind, ParameterKind, Type, Types, are_disjoint, is_assignable};

pub(super) static RULE: Definition = Definition {
    name: "unproved-signature",
    level: DefaultLevel::Strict,
    summary: "A body does not prove one of its overloads, or its `TypeIs` or `TypeGuard`.",
    example: Example::Code {
        wrong: "\
from typing_extensions import TypeIs

def is_text(value: int | str) -> TypeIs[str]:
    return isinstance(value, int)",
        advice: "Make the body agree with the signature for every argument.",
        change: ("(value, int)", "(value, str)"),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    UnprovedSignature:
    OVERLOAD = "this overload promises `{}`, but the body may return `{}`";
    ACCEPTS_MORE = "the body may accept `{}`, which is not `{}`";
    REJECTS_SOME = "the body may reject a value of `{}`";
}

/// A body must prove each of its overloads, and its `TypeIs` or `TypeGuard`.
fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    let (checker, Setup { code: Code::Function(id), mode: Mode::Strict, captures, .. }) =
        (checked.checker, checked.setup)
    else {
        return Vec::new();
    };
    let code = checker.function(id);
    if code.shape != BodyShape::Code || code.is_generator || checker.header(id).is_overload {
        return Vec::new();
    }
    let overloads = checker
        .overloads(id)
        .into_iter()
        .filter_map(|overload| unproved_overload(checker, id, overload, captures));
    overloads
        .chain(unproved_predicate(checker, id, captures).map(|it| (code.name_span, it)))
        .collect()
}

fn type_on(
    checker: &Inference<'_>,
    id: FunctionId,
    parameters: &[Type],
    captures: &[Type],
    goal: Option<Demand>,
) -> Typing<Problem> {
    checker
        .type_body(Setup {
            captures,
            goal,
            ..Setup::new(Code::Function(id), Mode::Strict, parameters)
        })
        .typing
}

/// The implementation's parameters as one overload has them, matched by name or
/// else by position.
fn overload_domain(checker: &Inference<'_>, id: FunctionId, overload: FunctionId) -> Types {
    let (own, claimed) = (&checker.function(id).parameters, &checker.function(overload).parameters);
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
                checker.parameter_value(overload, at)
            }
            None if let Some(default) = parameter.default.as_deref() => {
                checker.form_value(checker.function_header_place(id), default)
            }
            _ => checker.parameter_value(id, at),
        }
    };
    own.iter().enumerate().map(value).collect()
}

fn unproved_overload(
    checker: &Inference<'_>,
    id: FunctionId,
    overload: FunctionId,
    captures: &[Type],
) -> Option<(Span, Message)> {
    let claimed = checker.declared_result(overload, checker.annotation_reader(overload))?;
    let claimed =
        if matches!(claimed.kind(), Kind::Predicate { .. }) { Type::BOOL } else { claimed };
    let given =
        type_on(checker, id, &overload_domain(checker, id, overload), captures, None).result;
    let message = say!(OVERLOAD, claimed, given);
    (!is_assignable(checker, given, claimed))
        .then_some((checker.function(overload).name_span, message))
}

fn unproved_predicate(
    checker: &Inference<'_>,
    id: FunctionId,
    captures: &[Type],
) -> Option<Message> {
    let Kind::Predicate { narrowed, both_ways } =
        *checker.declared_result(id, checker.annotation_reader(id))?.kind()
    else {
        return None;
    };
    let (parameters, at) =
        (checker.parameter_values(id), usize::from(checker.header(id).has_receiver()));
    let part = |truth| {
        type_on(checker, id, &parameters, captures, Some(Demand::Truth(truth)))
            .parameters
            .get(at)
            .copied()
    };
    let (accepted, rejected) = (part(true)?, part(false)?);
    if !is_assignable(checker, accepted, narrowed) {
        return Some(say!(ACCEPTS_MORE, accepted, narrowed));
    }
    (both_ways && !rejected.has_dynamic() && !are_disjoint(checker, rejected, narrowed))
        .then(|| say!(REJECTS_SOME, narrowed))
}
