//! The one place that decides whether a failure is reported, and under which rule.

use crate::module::CheckedBody;
use crate::wording::Message;
use crate::{Rule, constraints};
use pysem_calculus::term::Span;
use pysem_calculus::{Certainty, Finding};
use pysem_inference::Mode;
use pysem_operations::Problem;

pub(crate) fn reported(checked: &CheckedBody<'_>) -> Vec<(Span, Message)> {
    let CheckedBody { checker, setup, own_mode, ref typed } = *checked;
    let is_possible =
        |it: &Finding<Problem>| it.certainty == Certainty::Possible && own_mode == Mode::Lenient;
    let module = checker.place_of_code(setup.code).module;
    let is_for_elsewhere = |it: &Finding<Problem>| {
        module.code.refuses_at.is_some_and(|at| at <= it.span.start)
            && !matches!(it.problem, Problem::NoAttribute { owner, .. } if checker.class_of(owner.instance_side()).is_some_and(|class| !checker.module(class.module).is_standard()))
    };
    let mut found: Vec<_> = typed
        .typing
        .findings
        .iter()
        .filter(|it| !(is_possible(it) && setup.mode != Mode::Strict || is_for_elsewhere(it)))
        .collect();
    if !found.is_empty()
        && let Some(spans) = constraints::failing_spans(checker, setup)
    {
        found.retain(|it| spans.contains(&it.span));
    }
    found
        .into_iter()
        .map(|it| {
            let mut message = Message::of(&it.problem);
            if is_possible(it) {
                message.rule = Rule::PossibleFailure;
            }
            (it.span, message)
        })
        .collect()
}
