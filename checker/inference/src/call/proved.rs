//! A call in a proof: all that is wrong in the callee's body, or not known there, is so of the call.

use super::domain::Domain;
use crate::Inference;
use crate::summary::{Purpose, Summary, SummaryKey};
use pysem_calculus::Certainty;
use pysem_calculus::term::Catches;
use pysem_lower::module::BodyShape;
use pysem_operations::{Arg, Failure, Fault, Outcome};
use pysem_types::{Cause, Closure, FunctionId, Reason, Signature, Tuple, Type, limits};
use std::sync::Arc;

impl Inference<'_> {
    /// `checked` is the outcome by the declared signature alone.
    pub(super) fn proved_call(
        &self,
        closure: Closure<'_>,
        declared: &Signature<'_>,
        arguments: &[Arg],
        checked: Outcome,
        typed: Option<(&Domain, &Summary)>,
    ) -> Outcome {
        let (id, code) = (closure.id, self.function(closure.id));
        let is_deferred = code.is_generator || code.is_async;
        let needs_result = code.returns.is_none() && code.name.as_str() != "__init__";
        let (result, gap) = match (typed, code.shape) {
            (Some((_, summary)), _) => (summary.result, summary.gap),
            (None, BodyShape::Empty) if !is_deferred => (Type::NONE, None),
            (None, BodyShape::NotImplemented) if !is_deferred => (Type::NEVER, None),
            (None, _) => {
                let reason = if self.asker.has_fuel(1) { Reason::Budget } else { Reason::Depth };
                (Type::unknown(reason.of(id)), Some(reason.of(id)))
            }
        };
        let ty = if needs_result {
            self.result_of(closure, declared, arguments, result).ty
        } else {
            checked.ty
        };
        let skipped = usize::from(closure.receiver.is_some());
        let has_declared = code.parameters.iter().skip(skipped).any(|it| it.annotation.is_some());
        // What an unannotated parameter is given is for the body to judge.
        let own_gap = checked.gap.filter(|it| {
            has_declared && it.reason != Reason::UnannotatedParameter
                || typed.is_none() && code.shape == BodyShape::Code
        });
        let mut outcome = Outcome { ty, gap: gap.or(own_gap), may_write: true, ..checked };
        let Some((domain, summary)) = typed else { return outcome };
        outcome.changes.retain(|change| !domain.sources.contains(&Some(change.0)));
        outcome.changes.extend(self.changes(domain, summary, arguments));
        if has_declared {
            outcome.gap = outcome.gap.or_else(|| self.unknown_for_declared(arguments, domain));
        }
        let failures = summary.unavoidable.iter().chain(&summary.possible_failures);
        let mut raised: Vec<Catches> = Vec::new();
        for (at, failure) in failures.enumerate() {
            if self.is_reported_in_body(id, failure) {
                outcome.gap = outcome.gap.or(Some(Reason::EarlierFailure.of(id)));
            } else if !raised.contains(&failure.raises) {
                raised.push(failure.raises);
                let is_certain = at == 0 && summary.unavoidable.is_some();
                let certainty = if is_certain { Certainty::Certain } else { Certainty::Possible };
                let problem = self.body_fails(id, arguments, failure);
                outcome.faults.push(Fault { problem, argument: None, certainty });
                outcome.ty =
                    if is_certain { Type::unknown(Reason::EarlierFailure) } else { outcome.ty };
            }
        }
        // A handler around the call is not around the body.
        outcome.with_gap((is_deferred && !raised.is_empty()).then(|| Reason::DeferredBody.of(id)))
    }

    /// Why an argument is not known, if the body has not been typed with it.
    fn unknown_for_declared(&self, arguments: &[Arg], domain: &Domain) -> Option<Cause> {
        let mut unseen =
            (0..).zip(arguments).filter(|(at, _)| !domain.sources.contains(&Some(*at)));
        unseen.find_map(|(_, argument)| argument.ty.cause())
    }

    /// Whether the check of the function's own body finds the failure, whatever it is given.
    fn is_reported_in_body(&self, function: FunctionId, failure: &Arc<Failure>) -> bool {
        let key = SummaryKey {
            function,
            arguments: None,
            captures: Tuple::fixed(&[]),
            goal: None,
            is_strict: true,
            purpose: Purpose::Call,
        };
        let is_same = |own: &Arc<Failure>| own.span == failure.span;
        // A callee's caller hands the failure on, and the body that is being checked decides.
        self.asker.has_fuel(limits::PROOF_DEPTH.value as u8)
            && self.is_own_source(function.module)
            && self
                .summary(key)
                .is_some_and(|general| general.possible_failures.iter().any(is_same))
    }
}
