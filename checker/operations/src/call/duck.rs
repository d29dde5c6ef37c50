//! In unannotated code, an argument may work by its shape although it is not of the declared type.

use super::Arg;
use crate::outcome::Outcome;
use crate::{Fault, Misfit, Operations, Problem};
use pysem_calculus::Certainty;
use pysem_declarations::KnownClass;
use pysem_types::{
    Kind, Origin, Reason, Type, World, is_assignable, name, protocol_mismatch, substitute_with,
    unfold,
};

impl Operations<'_> {
    pub(super) fn allowing_ducks(&self, mut outcome: Outcome, arguments: &[Arg]) -> Outcome {
        for fault in outcome.faults.iter_mut().filter(|fault| {
            fault.certainty == Certainty::Certain && !self.premises.annotations_bind
        }) {
            let may_work = match fault.problem.mismatch() {
                Some(&Misfit { given, wanted, .. }) => {
                    given.upper().members().iter().any(|given| {
                        unfold(self, wanted)
                            .members()
                            .iter()
                            .any(|wanted| self.may_pass_for(*given, *wanted))
                    })
                }
                _ => {
                    matches!(fault.problem, Problem::NoOverload { .. })
                        && arguments
                            .iter()
                            .any(|argument| self.has_hidden_abilities(argument.ty.upper()))
                }
            };
            if may_work {
                fault.certainty = Certainty::Possible;
                outcome.gap = Some(Reason::DuckTyping.cause());
            }
        }
        outcome
    }

    /// Annotations in Python source often forget `None`. Passing it is an error there, but no proof
    /// that a caller further up fails.
    pub(super) fn noting_unenforced(&self, callee: Type, mut outcome: Outcome) -> Outcome {
        let is_source = || match *callee.kind() {
            Kind::Function(closure) => !self.module(closure.id.module).code.is_stub,
            Kind::Class { instance, .. } => self.class_of(instance).is_some_and(|class| {
                let constructor = self
                    .find_own(class, name!("__init__"))
                    .or_else(|| self.find_own(class, name!("__new__")));
                constructor.is_some_and(|it| !self.module(it.owner.module).code.is_stub)
            }),
            _ => true,
        };
        for problem in outcome
            .faults
            .iter_mut()
            .map(|fault| &mut fault.problem)
            .filter(|it| it.is_of_parameter())
        {
            if let Problem::Misfit(misfit @ Misfit { inside: None, .. }) = problem {
                misfit.is_unenforced |= misfit.given == Type::NONE && is_source();
            }
        }
        outcome
    }

    /// In a method, `Self` may be a subclass. Other checkers take it for the class itself in the
    /// parameters of the methods that it calls.
    pub(super) fn allowing_own_class(&self, mut outcome: Outcome) -> Outcome {
        let own_class = |it: Type| match it.as_variable()?.origin {
            Origin::SelfOf(class) => Some(self.own_instance(class)),
            _ => None,
        };
        let fits_class = |fault: &Fault| {
            fault.problem.is_of_parameter()
                && fault.problem.mismatch().is_some_and(|it| {
                    it.wanted.has_variables() && {
                        let wanted = substitute_with(self, it.wanted, &own_class);
                        wanted != it.wanted && is_assignable(self, it.given, wanted)
                    }
                })
        };
        if !self.premises.every_path_counts {
            outcome.excuse(Reason::UnenforcedAnnotation.cause(), fits_class);
        }
        outcome
    }

    /// Whether the value can do more than its class's members say: an interface, a proxy, or a
    /// sequence by index alone.
    fn has_hidden_abilities(&self, given: Type) -> bool {
        let has = |name| given.as_instance().is_some_and(|it| self.find(it.class, name).is_some());
        let is_protocol = given
            .as_instance()
            .is_some_and(|it| self.facts(it.class).is_protocol && it.arguments.is_empty());
        is_protocol
            || has(name!("__getattr__"))
            || has(name!("__getitem__")) && !has(name!("__iter__"))
    }

    fn may_pass_for(&self, given: Type, wanted: Type) -> bool {
        let (Some(own), Some(class)) = (self.class_of(given), self.class_of(wanted)) else {
            return false;
        };
        match protocol_mismatch(self, given, wanted) {
            _ if self.has_hidden_abilities(given) || self.is_queryset_for_sequence(own, class) => {
                true
            }
            Some(member) => {
                self.read_attribute(given, member).is_none() && self.may_have(given, member)
            }
            None if self.is_known(class, KnownClass::Float) => {
                self.find(own, name!("__float__")).is_some()
            }
            // A library that is written in Python does not test the class of what it is given.
            None => {
                let is_concrete = !class.is_builtin()
                    && !self.is_interface(wanted)
                    && !self.facts(class).is_final;
                is_concrete
                    && given.as_instance().is_some()
                    && (!own.is_builtin() || self.is_known(own, KnownClass::Dict))
                    && self.module(class.module).code.is_stub
            }
        }
    }
}
