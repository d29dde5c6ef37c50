//! The one place that decides whether a failure is reported, and under which rule.
//!
//! What works, and what is not known, is never reported. A failure is, unless a [`Clause`] applies.

use crate::module::CheckedBody;
use crate::wording::Message;
use crate::{Rule, constraints};
use pysem_calculus::term::{Catches, Span};
use pysem_calculus::{Certainty, Finding};
use pysem_inference::Mode;
use pysem_operations::Problem;
use std::cell::OnceCell;

/// Why a failure is not reported.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Clause {
    Handled,
    OnlyForSome,
    OtherPlatform,
    NoConstraintFails,
}

impl Clause {
    pub fn meaning(self) -> &'static str {
        match self {
            Clause::Handled => "a handler around it expects the exception",
            Clause::OnlyForSome => {
                "without `--strict`, unannotated code has only to be able to work"
            }
            Clause::OtherPlatform => "the module raises before this point on this platform",
            Clause::NoConstraintFails => "it works for each constraint of the type variable",
        }
    }
}

pub(crate) struct Policy<'a> {
    checked: &'a CheckedBody<'a>,
    /// Where the body fails for some choice of constraints, if it has any to choose.
    for_constraints: OnceCell<Option<Vec<Span>>>,
}

impl<'a> Policy<'a> {
    pub fn of(checked: &'a CheckedBody<'a>) -> Self {
        Self { checked, for_constraints: OnceCell::new() }
    }

    /// All that is reported of the body's failures.
    pub fn reported(&self) -> impl Iterator<Item = (Span, Message)> {
        // Typing has already left out those that a handler expects.
        let all = self.checked.typed.typing.findings.iter();
        all.filter(|it| self.withheld(it, Catches::NOTHING).is_none())
            .map(|it| (it.span, self.message(it)))
    }

    /// `expected` is what the handlers around the operation catch.
    pub fn withheld(&self, failure: &Finding<Problem>, expected: Catches) -> Option<Clause> {
        Some(match () {
            () if expected.overlaps(failure.raises) => Clause::Handled,
            () if self.is_only_possible(failure) && self.checked.setup.mode != Mode::Strict => {
                Clause::OnlyForSome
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
        message
    }

    fn is_only_possible(&self, failure: &Finding<Problem>) -> bool {
        failure.certainty == Certainty::Possible && self.checked.own_mode == Mode::Lenient
    }

    /// The standard library and the module's own names differ by platform, but a class's members
    /// do not.
    fn is_for_other_platform(&self, failure: &Finding<Problem>) -> bool {
        let CheckedBody { checker, setup, .. } = self.checked;
        let holds_anywhere = || match failure.problem {
            Problem::NoAttribute { owner, .. } => checker
                .class_of(owner.instance_side())
                .is_some_and(|class| !checker.module(class.module).is_standard()),
            _ => false,
        };
        let refuses_at = checker.place_of_code(setup.code).module.code.refuses_at;
        refuses_at.is_some_and(|at| at <= failure.span.start) && !holds_anywhere()
    }

    fn spares_each_constraint(&self, failure: &Finding<Problem>) -> bool {
        let CheckedBody { checker, setup, .. } = *self.checked;
        let spans = self.for_constraints.get_or_init(|| constraints::failing_spans(checker, setup));
        spans.as_ref().is_some_and(|spans| !spans.contains(&failure.span))
    }
}
