//! What one body is seen to pass to the project's functions, and to store in its receiver.

use super::{Effort, Holder, Sight};
use crate::path::Paths;
use crate::usage::{Reach, Role, Use, inherited_call};
use crate::{Code, Inference, Mode, Setup};
use pysem_calculus::term::{Argument, Catches, Span, Spread, Term, Var};
use pysem_declarations::Provenance;
use pysem_declarations::memo::Question;
use pysem_types::{Closure, FunctionId, Name, Type, limits};
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Survey {
    pub calls: Box<[Call]>,
    pub stores: Box<[(Name, Given)]>,
}

pub(crate) struct Call {
    pub span: Span,
    pub callee: Callee,
    pub arguments: Box<[(Slot, Given)]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Callee {
    Exactly(FunctionId),
    /// This method, or one that overrides it.
    Dispatched(FunctionId),
    /// A method of an unknown object.
    Named(Name),
}

#[derive(Clone, Copy)]
pub(crate) enum Slot {
    /// With the receiver counted.
    Position(usize),
    Keyword(Name),
    /// Behind `*` or `**`.
    Any,
}

#[derive(Clone, Copy)]
pub(crate) struct Given {
    pub span: Span,
    pub value: Value,
}

#[derive(Clone, Copy)]
pub(crate) enum Value {
    Known(Type),
    /// It is this, or something unknown.
    Partly(Type),
    /// Whatever this holds, which the body hands on with no test.
    HandedOn(Holder),
    Unknown,
}

impl Inference<'_> {
    pub(super) fn survey(&self, code: Code, effort: Effort) -> Arc<Survey> {
        let work_out = || {
            let parameters = match (code, self.own_parameters(code)) {
                (Code::Function(id), own) if effort == Effort::Any => {
                    self.with_default_classes(id, own)
                }
                (_, own) => own,
            };
            let sight = match effort {
                Effort::Complete => Sight::Blind,
                Effort::Any => Sight::Results(limits::WITNESSED_RESULTS.value),
            };
            let setup =
                Setup { is_traced: true, sight, ..Setup::new(code, Mode::Lenient, &parameters) };
            let typed = self.type_body(setup);
            Arc::new(Paths::of(self, code, &typed).survey())
        };
        let (question, table) = (Question::derived("survey"), &self.answers.surveys);
        self.asker
            .remember(question, table, (code, effort), || self.afresh(work_out))
            .unwrap_or_default()
    }
}

impl Paths<'_> {
    fn survey(&self) -> Survey {
        let (mut calls, mut stores) = (Vec::new(), Vec::new());
        for (at, term) in self.reached() {
            match *term {
                Term::Apply { callee, ref arguments } => {
                    let given = |it: &Argument| self.given(at, it.value, it.span);
                    calls.extend(self.surveyed_call(at, callee, arguments, &given))
                }
                Term::SetAttribute { object, name, value, .. } if self.is_receiver(object) => {
                    stores.extend(self.given(at, value, self.span(at)).map(|it| (name, it)))
                }
                _ => {}
            }
        }
        Survey { calls: calls.into(), stores: stores.into() }
    }

    pub fn surveyed_call(
        &self,
        at: Var,
        callee: Var,
        arguments: &[Argument],
        given: &dyn Fn(&Argument) -> Option<Given>,
    ) -> Option<Call> {
        let (checker, target) = (self.checker, self.target(callee));
        // A call that is expected to fail, in whatever way, is often given the wrong thing for that.
        let is_expected = self.expects(at, Catches::TYPE_ERROR.with(Catches::ATTRIBUTE_ERROR)).0;
        let is_foreign =
            target.is_some_and(|it| checker.module(it.id.module).provenance != Provenance::Project);
        let callee = match (target, self.term(callee)) {
            _ if is_expected || is_foreign => return None,
            (Some(target), &Term::Attribute { object, .. })
                if inherited_call(&self.flow, at).is_none()
                    && !checker.is_exact(self.type_of(object)) =>
            {
                Callee::Dispatched(target.id)
            }
            (Some(target), _) => Callee::Exactly(target.id),
            (None, &Term::Attribute { name, .. }) if !name.is_dunder() => Callee::Named(name),
            _ => return None,
        };
        let skipped = usize::from(target.is_none_or(|it| it.receiver.is_some()));
        let slot = |position: usize, it: &Argument| match it.spread {
            Spread::No => it.keyword.map_or(Slot::Position(position + skipped), Slot::Keyword),
            _ => Slot::Any,
        };
        let given = |it: &Argument| match it.spread {
            Spread::No => given(it),
            _ => Some(Given { span: it.span, value: Value::Unknown }),
        };
        let after_spread = arguments.iter().position(|it| it.spread == Spread::Iterable);
        let listed = arguments.iter().enumerate().filter(|(at, it)| {
            it.keyword.is_some() || after_spread.is_none_or(|first| *at <= first)
        });
        let arguments = listed.filter_map(|(at, it)| Some((slot(at, it), given(it)?))).collect();
        Some(Call { span: self.span(at), callee, arguments })
    }

    /// Nothing, for a `None` or a marker, which only holds a place.
    fn given(&self, user: Var, variable: Var, span: Span) -> Option<Given> {
        let (checker, ty) = (self.checker, self.type_at(user, variable));
        let holder = || match (self.term(variable), self.code) {
            (&Term::Parameter(index), Code::Function(id)) => Some(Holder::Parameter(id, index)),
            (&Term::Attribute { object, name, .. }, _) => {
                Some(Holder::Attribute(checker.class_of(self.type_of(object).upper())?, name))
            }
            _ => None,
        };
        let asks_for_class = |it: &Use| {
            it.at < user
                && it.role == Role::Tested
                && matches!(self.term(it.at), Term::Apply { .. })
        };
        let is_sorted = || Reach::of(&self.flow, variable).0.iter().any(asks_for_class);
        let value = match checker.as_witness(ty) {
            _ if checker.is_placeholder(ty) => return None,
            Some(_)
                if ty.dynamic_member().is_some()
                    && !ty.members().iter().any(|it| checker.is_own_object(*it)) =>
            {
                Value::Unknown
            }
            Some(known) if ty.members().iter().any(|it| it.is_dynamic()) => Value::Partly(known),
            Some(known) => Value::Known(known),
            None => holder()
                .filter(|_| ty.is_dynamic() && !is_sorted())
                .map_or(Value::Unknown, Value::HandedOn),
        };
        Some(Given { span, value })
    }

    /// The function whose text a callee runs.
    pub fn target(&self, callee: Var) -> Option<Closure<'static>> {
        self.checker.target(self.module(), self.flow.body, callee, &|it| self.type_of(it))
    }
}
