//! Arguments for which a function cannot work, so that a type loses nothing by leaving them out.

use super::needs::{NeedSet, Trace};
use super::pass::TYPE_ERRORS;
use super::paths;
use super::search::Search;
use super::substitution::Substitution;
use super::variables::{Id, atoms};
use crate::summary::{Purpose, SummaryKey};
use crate::{Code, Inference, Mode, Setup};
use pysem_calculus::term::{Catches, Term, Var};
use pysem_calculus::{Certainty, Finding};
use pysem_types::{FunctionId, Tuple, Type, Types, limits};

impl Search<'_, '_> {
    /// Whether typing at the call refuses these arguments too.
    pub fn cannot_work(&self, substitution: &Substitution) -> bool {
        let checker = self.checker;
        // What is only tested keeps the outcome of the test, which an unknown value would lose.
        let is_only_tested = |id: Id| {
            let upper = substitution.upper(id);
            self.is_parameter(id)
                && upper != Type::OBJECT
                && upper.members().len() == 1
                && atoms(&upper).0.is_empty()
        };
        let argument = |id: Id| match is_only_tested(id) {
            true => substitution.upper(id),
            false => checker
                .erased(substitution.apply(checker, self.general[id.0 as usize]))
                .map_members(Type::upper),
        };
        let key = SummaryKey {
            function: self.function,
            arguments: Some(Tuple::fixed(&self.parameters().map(argument).collect::<Types>())),
            captures: Tuple::fixed(&[]),
            goal: None,
            is_strict: false,
            purpose: Purpose::Call,
        };
        checker
            .without_proof(|it| it.summary(key))
            .is_some_and(|summary| summary.unavoidable.is_some() || summary.result.is_never())
    }
}

impl Inference<'_> {
    /// Whether each path that returns passes an operation that fails whatever the function is given.
    pub(super) fn never_works(&self, function: FunctionId) -> bool {
        self.without_proof(|it| it.never_works_within(function, &mut Vec::new()))
    }

    /// `seen` has the answer for each function that has been looked at, or `false` until it is known.
    fn never_works_within(&self, function: FunctionId, seen: &mut Vec<(FunctionId, bool)>) -> bool {
        if let Some(known) = seen.iter().find(|it| it.0 == function) {
            return known.1;
        }
        let (code, at) = (self.function(function), seen.len());
        if code.is_generator || code.is_async || limits::REFUSING_CALLEES.is_passed_by(at) {
            return false;
        }
        seen.push((function, false));
        let parameters = self.parameter_values(function);
        let typed = self.type_body(Setup {
            is_traced: true,
            ..Setup::new(Code::Function(function), Mode::Lenient, &parameters)
        });
        let (body, typing) = (typed.body, &typed.typing);
        let caught = crate::tree::handlers_around(body, Catches::NOTHING);
        let mut fails = |at: Var| match body.terms[at.0 as usize] {
            Term::Apply { callee, .. } if caught[at.0 as usize] == Catches::NOTHING => {
                let closure =
                    typing.environment.reached(callee).and_then(|it| self.body_run_by(it));
                closure.is_some_and(|it| self.never_works_within(it.id, seen))
            }
            _ => false,
        };
        let is_fault = |at: Var| {
            let is_here = |it: &Finding<_>| {
                it.certainty == Certainty::Certain
                    && it.raises.overlaps(TYPE_ERRORS)
                    && body.spans[at.0 as usize] == it.span
            };
            caught[at.0 as usize] == Catches::NOTHING && typing.findings.iter().any(is_here)
        };
        let mut trace = |at: Var| {
            let is_reached = typing.trace.is_reached(at);
            Trace { is_reached, needs: NeedSet::from(is_reached && (is_fault(at) || fails(at))) }
        };
        let never = typing.unavoidable.is_some() || {
            let traces: Vec<Trace> =
                (0..body.terms.len() as u32).map(|at| trace(Var(at))).collect();
            paths::unavoidable(body, &traces, 0, |_| None) != 0
        };
        seen[at].1 = never;
        never
    }
}
