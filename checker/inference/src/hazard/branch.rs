//! A call for whose arguments one branch of the callee fails.

use super::{Evidence, Hazard};
use crate::path::{Paths, Query};
use crate::witness::{Effort, Holder};
use crate::{Code, Inference};
use pysem_calculus::term::{Term, Var};
use pysem_calculus::{Certainty, Verdict};
use pysem_operations::Risk;
use pysem_types::Type;
use std::sync::Arc;

impl Inference<'_> {
    /// Whether a path to the failing line passes no test of the arguments that it fails for. With
    /// `is_for_call`, false too if the failure is told elsewhere: a `None` with the path that it has come
    /// by, and what all of the callee's witnesses fail for in the callee.
    pub(super) fn is_unguarded(&self, risk: &Risk, is_for_call: bool) -> bool {
        let Some(inside) = risk.problem.inside() else { return false };
        let parameters = risk.parameters.as_tuple().map_or(&[][..], |it| it.items);
        self.with_paths(Code::Function(risk.function), parameters, |paths| {
            let fails = |at: &Var| {
                paths.trace.verdict(*at) == Verdict::Fails(Certainty::Certain)
                    && paths.attempt(*at, None).failure.is_some_and(|it| it.span == inside.span)
            };
            let Some(at) = paths.reached().map(|it| it.0).find(fails) else { return false };
            let is_at_fault = |it: &Var| {
                matches!(paths.term(*it), Term::Parameter(index) if risk.passed & 1u64.checked_shl(*index).unwrap_or(0) != 0)
                    && !paths.is_receiver(*it)
                    && paths.attempt(at, Some((*it, Type::UNKNOWN))).failure.is_none()
            };
            let mut operands = Vec::new();
            paths.term(at).for_each_operand(|it| operands.push(it));
            let Some(culprit) = operands.into_iter().find(is_at_fault) else { return false };
            let is_told_there = || {
                let holder = Holder::Parameter(risk.function, culprit.0);
 let is_lone = matches!(*paths.term(at), Term::Attribute { name, .. } if self.is_read_once(name));
 let seen = self.witnessed(holder, if is_lone { Effort::Any } else { Effort::Complete });
                seen.is_some_and(|it| paths.attempt(at, Some((culprit, it))).failure.is_some())
            };
            let is_barred = |at, _| paths.is_unlikely_to_return(at);
            let Some(route) = paths.route(&Query::reaching(at, &is_barred)) else { return false };
            let around = paths.circumstances(at, inside.raises, &route.decisions, &[paths.spelling(culprit)]);
            let is_none = paths.type_of(culprit) == Type::NONE;
 let is_optional = is_none && self.defaults_to_none(risk.function, culprit.0 as usize);
            !(around.has_related_guard || around.is_covered || is_optional && around.is_guarded || is_for_call && (is_none || is_told_there()))
        })
    }
}

impl Paths<'_> {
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
