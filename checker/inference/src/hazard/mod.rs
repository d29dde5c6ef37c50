//! Operations that fail on some path, each with what the program's text says for and against that
//! path. Nothing here decides which are reported.

mod attribute;
mod branch;
mod carried;
mod circumstance;
mod defensive;
mod evidence;
mod excuse;
mod forgotten;
mod fork;
mod lead;
mod library;
mod result;
mod stray;
mod supply;
mod unassigned;
mod unset;
mod witnessed;

pub(crate) use attribute::Optional;
pub use evidence::{Circumstances, Emptiness, Event, Evidence, Fork, Hazard, Omission, Step};
pub(crate) use result::Returned;

use crate::path::Paths;
use crate::usage::is_test_module;
use crate::{Code, Inference, Mode, Setup, TypedBody};
use pysem_calculus::term::{Catches, Span, Term, Var};
use pysem_calculus::{Certainty, Effects, Environment, Finding, Host};
use pysem_declarations::memo::is_interrupted;
use pysem_operations::{Problem, Risk};
use pysem_types::Type;
use std::sync::Arc;

/// Says whether a hazard could matter, from as much as is known before its path is.
pub type Interest<'a> = &'a dyn Fn(Evidence, Circumstances) -> bool;

impl<'p> Inference<'p> {
    /// `typed` is the traced body that `setup` gave. No path is sought for what `is_wanted` refuses.
    pub fn hazards(
        &self,
        setup: Setup<'p>,
        typed: &TypedBody<'p>,
        is_wanted: Interest<'_>,
    ) -> Vec<Hazard> {
        // All that is ever wanted of a test is a slip in a name.
        let is_lone =
            |term: &Term| matches!(*term, Term::Attribute { name, .. } if self.is_read_once(name));
        let in_test = Circumstances { is_in_test: true, ..Circumstances::default() };
        if is_test_module(self.place_of_code(setup.code).module.id)
            && !is_wanted(Evidence::Concealed, in_test)
            && !typed.body.terms.iter().any(is_lone)
        {
            return Vec::new();
        }
        let checker = self.under(Mode::Lenient.premises());
        let paths = Paths::of(&checker, setup.code, typed);
        let mut found = Vec::new();
        let so_far = Circumstances { is_in_test: paths.is_in_test(), ..Circumstances::default() };
        let is_wanted = |evidence| is_wanted(evidence, so_far);
        type Search<'s> = &'s dyn Fn(&mut Vec<Hazard>);
        let searches: [Search<'_>; _] = [
            &|found| paths.unassigned_locals(&is_wanted, found),
            &|found| paths.carried_values(&is_wanted, found),
            &|found| paths.missing_attributes(found),
            &|found| paths.failing_branches(&typed.risks, &is_wanted, found),
            &|found| paths.witnessed_failures(setup, found),
            &|found| paths.stray_names(found),
            &|found| paths.slips_in_defensive_code(found),
            &|found| found.extend(paths.forgotten_result()),
        ];
        // No answer that is remembered comes from here, so an interrupted check can stop anywhere.
        searches.iter().take_while(|_| !is_interrupted()).for_each(|search| search(&mut found));
        found
    }

    /// Types a body apart from its check, to look at its paths.
    fn with_paths<T>(
        &self,
        code: Code,
        parameters: &[Type],
        look: impl FnOnce(&Paths<'_>) -> T,
    ) -> T {
        let setup = Setup { is_traced: true, ..Setup::new(code, Mode::Lenient, parameters) };
        let typed = self.afresh(|| self.type_body(setup));
        look(&Paths::of(self, code, &typed))
    }
}

/// How one term comes out when it is typed again by itself.
struct Attempt {
    value: Type,
    /// One that is certain, and that Python would raise.
    failure: Option<Finding<Problem>>,
    risk: Option<Arc<Risk>>,
}

impl Paths<'_> {
    /// Types a term with its operands as they were, but for the one that is `replaced`.
    fn attempt(&self, at: Var, replaced: Option<(Var, Type)>) -> Attempt {
        let mut bindings = Vec::new();
        self.trace.for_each_operand(at, self.term(at), |operand, ty| bindings.push((operand, ty)));
        bindings.extend(replaced);
        let parameters = self.checker.own_parameters(self.code);
        let setup = Setup::new(self.code, Mode::Lenient, &parameters);
        self.checker.afresh(|| {
            self.checker.with_evaluator(setup, |mut evaluator, _| {
                let mut effects = Effects::default();
                let value = evaluator.evaluate(at, &Environment::of(&bindings), &mut effects);
                let failure = effects
                    .findings
                    .into_iter()
                    .find(|it| is_crash(it) && self.is_enforced(at, &it.problem));
                Attempt { value, failure, risk: evaluator.risks.pop().map(|it| it.1) }
            })
        })
    }

    fn step(&self, span: Span, event: Event) -> Step {
        Step { module: self.module(), span, event }
    }
}

/// Whether a finding is of a `TypeError` or an `AttributeError` that Python is sure to raise.
pub(crate) fn is_crash(finding: &Finding<Problem>) -> bool {
    finding.certainty == Certainty::Certain
        && finding.raises.overlaps(Catches::TYPE_ERROR.with(Catches::ATTRIBUTE_ERROR))
        && !finding.raises.overlaps(Catches::PERHAPS)
}
