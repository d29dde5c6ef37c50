//! A function that calls itself with the types that it was given has the least result that is stable.

use super::Evaluator;
use pysem_calculus::Typing;
use pysem_operations::{Arg, Outcome, Problem};
use pysem_types::{Kind, Type, is_subtype, join, limits, widen};

/// What such a call is taken to give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recursion {
    Unmet(Type),
    Met(Type),
    /// The result would not settle, so each call is followed like any other.
    Followed,
}

impl Evaluator<'_, '_> {
    pub(super) fn call_of_itself(&mut self, callee: Type, arguments: &[Arg]) -> Option<Outcome> {
        let (Kind::Function(closure), Recursion::Unmet(result) | Recursion::Met(result)) =
            (*callee.kind(), self.recursion)
        else {
            return None;
        };
        let (checker, id) = (self.checker, closure.id);
        let is_candidate = Some(id) == self.function
            && self.setup.is_call
            && self.setup.goal.is_none()
            && !self.setup.is_traced
            && !checker.header(id).has_annotations
            && !checker.function(id).is_generator
            && !checker.function(id).is_async
            && (closure.captures.is_empty() && !checker.proves()
                || closure.captures == self.setup.captures);
        let is_within = |(given, own): (&Type, &Type)| {
            given == own
                || !own.has_dynamic() && !own.has_open() && is_subtype(checker, *given, *own)
        };
        let parameters = is_candidate.then(|| checker.parameters_for(closure, arguments))??;
        parameters.iter().zip(self.setup.parameters).all(is_within).then_some(())?;
        self.recursion = Recursion::Met(result);
        Some(Outcome { may_write: true, ..result.into() })
    }

    /// Takes the result of a typing as what the next one assumes, and says whether that is no change.
    pub(super) fn settle_recursion(&mut self, typing: &Typing<Problem>, round: usize) -> bool {
        let Recursion::Met(assumed) = self.recursion else { return true };
        let checker = self.checker;
        let mut parameters = self.setup.parameters.iter().zip(&typing.parameters);
        let writes = !typing.rewritten.is_empty()
            || parameters
                .any(|(given, after)| given.has_open() && given != after && !after.is_never());
        if typing.has_stopped
            || !writes && (typing.result == assumed || is_subtype(checker, typing.result, assumed))
        {
            return true;
        }
        let raised = join(checker, assumed, typing.result);
        self.recursion = match round {
            _ if writes || limits::LOOP_ROUNDS.is_passed_by(round + 1) => Recursion::Followed,
            1 => Recursion::Unmet(raised),
            _ => Recursion::Unmet(join(checker, raised, widen(checker, raised))),
        };
        false
    }
}
