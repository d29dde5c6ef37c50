//! The terms that run a generator or a coroutine, and so meet what fails in its body.

use super::{Evaluator, Site};
use crate::call::{Extent, failing_call};
use pysem_calculus::Certainty;
use pysem_calculus::term::{Argument, Comparison, Primitive, Spread, Term, Var};
use pysem_operations::{Arg, Outcome};
use pysem_types::{Type, limits};

impl Evaluator<'_, '_> {
    #[inline]
    pub(super) fn run_operands(&self, site: &mut Site, primitive: Primitive, operands: &[Type]) {
        let Some(value) = operands.last().copied().filter(|it| failing_call(*it).is_some()) else {
            return;
        };
        let extent = match primitive {
            Primitive::Element | Primitive::AsyncElement => self.extent_of_loop(site.at),
            Primitive::Await | Primitive::YieldFrom | Primitive::Unpack { .. } => {
                Some(Extent::Whole)
            }
            Primitive::Compare(Comparison::In | Comparison::NotIn) => Some(Extent::FirstItem),
            _ => None,
        };
        // What is done to the wrong kind of value is a fault of its own.
        let fault = extent.filter(|_| site.effects.findings.is_empty());
        if let Some(fault) = fault.and_then(|it| self.checker.fault_of_running(value, it)) {
            self.report(site, fault.problem, Certainty::Certain);
        }
    }

    /// `*items` runs all of them.
    #[inline]
    pub(super) fn run_spreads(&self, site: &mut Site, items: &[Argument]) {
        for item in items.iter().filter(|it| it.spread == Spread::Iterable) {
            if let Some(fault) = self.checker.fault_of_running(site.get(item.value), Extent::Whole)
            {
                site.effects.findings.push(fault.problem.at(item.span, Certainty::Certain));
            }
        }
    }

    #[inline]
    pub(super) fn run_arguments(&self, callee: Type, arguments: &[Arg], outcome: &mut Outcome) {
        if arguments.iter().any(|it| failing_call(it.ty).is_some()) && outcome.works() {
            match self.checker.running_arguments(callee, arguments, outcome.ty) {
                Ok(result) => outcome.ty = result,
                Err(fault) => outcome.faults.push(fault),
            }
        }
    }

    /// How far the loop or comprehension that takes an item at `element` goes, if it is run here.
    fn extent_of_loop(&self, element: Var) -> Option<Extent> {
        let Some(&Term::Case { otherwise, .. }) = self.body.terms.get(element.0 as usize - 1)
        else {
            return Some(Extent::FirstItem);
        };
        let later =
            self.body.terms[otherwise.0 as usize..].iter().take(limits::REPLAY_WINDOW.value);
        let mut after = later
            .skip_while(|it| matches!(it, Term::Nothing | Term::Exit { .. } | Term::Merged { .. }));
        if let Some(Term::Primitive { primitive: Primitive::Collect(kind), .. }) = after.next() {
            return (!kind.is_lazy()).then_some(Extent::Whole);
        }
        let leaves = |term: &Term| match *term {
            Term::Exit { target, .. } => {
                target < element && !matches!(self.term(target), Term::Fixpoint)
            }
            Term::Result { .. } | Term::Diverge => true,
            _ => false,
        };
        let inside = &self.body.terms[element.0 as usize..otherwise.0 as usize];
        Some(if inside.iter().any(leaves) { Extent::FirstItem } else { Extent::Whole })
    }
}
