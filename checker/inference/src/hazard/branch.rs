//! A call for whose arguments one branch of the callee fails.

use super::{Evidence, Hazard};
use crate::path::{Decision, Paths, Query, Turn};
use crate::witness::{Effort, Holder};
use crate::{Code, Inference};
use pysem_calculus::term::{Span, Term, Var};
use pysem_calculus::{Certainty, Verdict};
use pysem_declarations::KnownClass;
use pysem_operations::Risk;
use pysem_types::{FunctionId, Type};
use std::sync::Arc;

impl Inference<'_> {
    /// Whether a path to the failing line passes no test of the arguments that it fails for.
    ///
    /// With `is_for_call`, false too if the failure is told elsewhere: a `None` with the path that
    /// it has come by, and what all of the callee's witnesses fail for in the callee.
    pub(super) fn is_unguarded(&self, risk: &Risk, is_for_call: bool) -> bool {
        let Some(inside) = risk.problem.inside() else { return false };
        let parameters = risk.parameters.as_tuple().map_or(&[][..], |it| it.items);
        self.with_paths(Code::Function(risk.function), parameters, |paths| {
            let Some((at, culprit)) = paths.failing_use(inside.span, risk.passed) else {
                return false;
            };
            let is_barred = |at, _| paths.is_unlikely_to_return(at);
            let Some(route) = paths.route(&Query::reaching(at, &is_barred)) else { return false };
            let topics = [paths.spelling(culprit)];
            let around = paths.circumstances(at, inside.raises, &route.decisions, &topics);
            let is_none = paths.type_of(culprit) == Type::NONE;
            let is_optional = is_none && self.defaults_to_none(risk.function, culprit.0 as usize);
            let is_told_elsewhere =
                || is_none || paths.fails_for_witnesses(risk.function, at, culprit);
            // A handler in the callee is most often there for values of another class.
            let is_in_handler =
                route.decisions.iter().any(|it| matches!(it.turn, Turn::Raise { .. }));
            !(around.has_related_guard
                || is_in_handler
                || paths.is_chosen_by_text(at, &route.decisions)
                || around.is_covered
                || is_optional && around.is_guarded
                || is_for_call && is_told_elsewhere())
        })
    }
}

impl Paths<'_> {
    /// The term that fails at `span`, and the parameter that it fails for. `passed` has a bit for
    /// each parameter that the caller gives.
    fn failing_use(&self, span: Span, passed: u64) -> Option<(Var, Var)> {
        let fails = |at: &Var| {
            self.trace.verdict(*at) == Verdict::Fails(Certainty::Certain)
                && self.attempt(*at, None).failure.is_some_and(|it| it.span == span)
        };
        let at = self.reached().map(|it| it.0).find(fails)?;
        let is_passed = |index| passed & 1u64.checked_shl(index).unwrap_or(0) != 0;
        let is_at_fault = |it: &Var| {
            matches!(*self.term(*it), Term::Parameter(index) if is_passed(index))
                && !self.is_receiver(*it)
                && self.attempt(at, Some((*it, Type::UNKNOWN))).failure.is_none()
        };
        let mut operands = Vec::new();
        self.term(at).for_each_operand(|it| operands.push(it));
        Some((at, operands.into_iter().find(is_at_fault)?))
    }

    /// Whether a guard looks at a text that the caller gives, such as the name of a mode. The caller
    /// then knows which branch is taken, even where its type does not say.
    pub(super) fn is_chosen_by_text(&self, at: Var, decisions: &[Decision]) -> bool {
        let text = Some(self.checker.known(KnownClass::Str));
        let is_text = |it: &Var| {
            matches!(self.term(*it), Term::Parameter(_))
                && self.checker.class_of(self.type_of(*it).upper()) == text
        };
        let mut tests = self.guards(decisions, at).into_iter().filter_map(|it| self.test_of(it.at));
        tests.any(|test| self.inputs(test).iter().any(is_text))
    }

    fn fails_for_witnesses(&self, function: FunctionId, at: Var, parameter: Var) -> bool {
        let effort = if self.reads_lone_name(at) { Effort::Any } else { Effort::Complete };
        let seen = self.checker.witnessed(Holder::Parameter(function, parameter.0), effort);
        seen.is_some_and(|it| self.attempt(at, Some((parameter, it))).failure.is_some())
    }

    pub(super) fn failing_branches(
        &self,
        risks: &[(Var, Arc<Risk>)],
        is_wanted: &dyn Fn(Evidence) -> bool,
        found: &mut Vec<Hazard>,
    ) {
        let is_open = |it: &&(Var, Arc<Risk>)| {
            self.trace.verdict(it.0) == Verdict::Passes
                && is_wanted(Evidence::Branch { callee: it.1.function })
        };
        for (at, risk) in risks.iter().filter(is_open) {
            let Some(inside) =
                risk.problem.inside().filter(|_| self.checker.is_unguarded(risk, true))
            else {
                continue;
            };
            let circumstances = self.circumstances(*at, inside.raises, &[], &[]);
            found.push(Hazard {
                at: *at,
                span: self.span(*at),
                problem: risk.problem.clone(),
                evidence: Evidence::Branch { callee: risk.function },
                circumstances,
                steps: Vec::new(),
            });
        }
    }
}
