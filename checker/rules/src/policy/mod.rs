//! The one place that decides whether a failure is reported, and under which rule.
//!
//! What works, and what is not known, is never reported. A failure is, unless a [`Clause`] applies.

mod clause;
mod likelihood;
mod operand;
mod optional;
mod unmarked;

pub use clause::Clause;

use crate::module::CheckedBody;
use crate::wording::Message;
use crate::{Rule, constraints};
use pysem_calculus::term::{Catches, Span, Term};
use pysem_calculus::{Certainty, Finding};
use pysem_inference::{Code, Hazard, Mode};
use pysem_operations::{Misfit, Problem, Target};
use std::cell::OnceCell;

pub(crate) struct Policy<'a> {
    checked: &'a CheckedBody<'a>,
    /// Where the body fails for some choice of constraints, if it has any to choose.
    for_constraints: OnceCell<Option<Vec<Span>>>,
    hazards: OnceCell<Vec<(Hazard, Option<Clause>)>>,
}

impl<'a> Policy<'a> {
    pub fn of(checked: &'a CheckedBody<'a>) -> Self {
        Self { checked, for_constraints: OnceCell::new(), hazards: OnceCell::new() }
    }

    pub fn is_strict(&self) -> bool {
        self.checked.strictness.is_strict
    }

    /// All that is reported of the body's failures.
    pub fn reported(&self) -> impl Iterator<Item = (Span, Message)> {
        // Typing has already left out those that a handler expects.
        let all = self.checked.typed.typing.findings.iter();
        all.filter(|it| self.withheld(it, Catches::NOTHING).is_none())
            .map(|it| (it.span, self.message(it)))
    }

    /// Each failure on one path that is no error already, and why it is not reported if it is not.
    pub fn hazards(&self) -> &[(Hazard, Option<Clause>)] {
        self.hazards.get_or_init(|| self.weigh_hazards())
    }

    fn weigh_hazards(&self) -> Vec<(Hazard, Option<Clause>)> {
        let CheckedBody { checker, setup, ref typed, .. } = *self.checked;
        let is_error = |hazard: &Hazard| {
            let mut here = typed.typing.findings.iter().filter(|it| it.span == hazard.span);
            here.any(|it| {
                it.certainty != Certainty::Remark && self.withheld(it, Catches::NOTHING).is_none()
            })
        };
        // What will not be reported is worked out only for `pysem why`.
        let is_wanted =
            |evidence, around| setup.is_recorded || likelihood::doubt(evidence, around).is_none();
        let all = checker.hazards(setup, typed, &is_wanted).into_iter().filter(|it| !is_error(it));
        all.map(|hazard| {
            let is_elsewhere =
                self.is_past_refusal(hazard.span) && !hazard.circumstances.is_suspect_name;
            let is_waived = !self.checked.strictness.is_optional_strict
                && optional::is_about_none(checker, &hazard.problem);
            let clause = is_elsewhere
                .then_some(Clause::OtherPlatform)
                .or(is_waived.then_some(Clause::OnlyForNone))
                .or(likelihood::doubt(hazard.evidence, hazard.circumstances));
            (hazard, clause)
        })
        .collect()
    }

    /// `expected` is what the handlers around the operation catch.
    pub fn withheld(&self, failure: &Finding<Problem>, expected: Catches) -> Option<Clause> {
        Some(match () {
            () if expected.overlaps(failure.raises) => Clause::Handled,
            () if self.is_only_possible(failure) && self.checked.setup.mode != Mode::Strict => {
                Clause::OnlyForSome
            }
            () if !self.checked.strictness.is_optional_strict
                && optional::is_only_for_none(self.checked, failure) =>
            {
                Clause::OnlyForNone
            }
            () if self.checked.setup.mode != Mode::Strict
                && unmarked::rests_on_unmarked(self.checked.checker, failure) =>
            {
                Clause::UnmarkedPackage
            }
            () if self.checked.strictness.allows_redefinition
                && self.redefines_parameter(failure) =>
            {
                Clause::Redefined
            }
            () if self.is_for_other_platform(failure) => Clause::OtherPlatform,
            () if self.spares_each_constraint(failure) => Clause::NoConstraintFails,
            () => return None,
        })
    }

    pub fn message(&self, failure: &Finding<Problem>) -> Message {
        let mut message = Message::of(&failure.problem);
        if self.is_only_possible(failure) {
            message.rule = Rule::PossibleFailure;
        }
        if failure.certainty == Certainty::Possible {
            message.aside = operand::whole_type(self.checked, failure);
        }
        message
    }

    fn redefines_parameter(&self, failure: &Finding<Problem>) -> bool {
        let CheckedBody { checker, setup, ref typed, .. } = *self.checked;
        let (Code::Function(id), Problem::Misfit(Misfit { target: Target::Variable(name), .. })) =
            (setup.code, &failure.problem)
        else {
            return false;
        };
        let is_here = |(term, span): (&Term, &Span)| {
            matches!(term, Term::Define { .. }) && *span == failure.span
        };
        checker.function(id).parameters.iter().any(|it| it.name == *name)
            && typed.body.terms.iter().zip(&typed.body.spans).any(is_here)
    }

    fn is_only_possible(&self, failure: &Finding<Problem>) -> bool {
        failure.certainty == Certainty::Possible && self.checked.own_mode == Mode::Lenient
    }

    /// The standard library and the module's own names differ by platform, but a class's members
    /// do not.
    fn is_for_other_platform(&self, failure: &Finding<Problem>) -> bool {
        let checker = self.checked.checker;
        let holds_anywhere = || match failure.problem {
            Problem::NoAttribute { owner, .. } => checker
                .class_of(owner.instance_side())
                .is_some_and(|class| !checker.module(class.module).is_standard()),
            _ => false,
        };
        self.is_past_refusal(failure.span) && !holds_anywhere()
    }

    fn is_past_refusal(&self, span: Span) -> bool {
        let CheckedBody { checker, setup, .. } = self.checked;
        checker.place_of_code(setup.code).module.code.refuses_at.is_some_and(|at| at <= span.start)
    }

    fn spares_each_constraint(&self, failure: &Finding<Problem>) -> bool {
        let CheckedBody { checker, setup, .. } = *self.checked;
        let spans = self.for_constraints.get_or_init(|| constraints::failing_spans(checker, setup));
        spans.as_ref().is_some_and(|spans| !spans.contains(&failure.span))
    }
}
