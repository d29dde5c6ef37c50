//! A generator or a coroutine that cannot work with its arguments fails where it is run.
//!
//! Its type remembers the call that made it, and the use asks for that call's summary again.

use crate::Inference;
use crate::summary::{Purpose, SummaryKey};
use pysem_calculus::Certainty;

use pysem_operations::{Arg, Fault, Problem};
use pysem_types::{Closure, Instance, Kind, Name, Tuple, Type, World, name};

/// How much of a generator a use runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    FirstItem,
    Whole,
}

/// No attribute has this name.
fn call_field() -> Name {
    name!("<call>")
}

/// The call whose body fails once `value` is run, with its parameters as the receiver.
#[inline]
pub(crate) fn failing_call(value: Type) -> Option<Type> {
    value.has_functions().then(|| value.upper().as_instance()?.field(call_field()))?
}

fn remembering(made: Type, call: Type) -> Type {
    let Some(instance) = made.as_instance().filter(|it| it.fields.is_empty()) else { return made };
    Type::new(Kind::Instance(Instance { fields: &[(call_field(), call)], ..*instance }))
}

impl Inference<'_> {
    pub(super) fn failing_when_run(
        &self,
        made: Type,
        closure: Closure<'_>,
        parameters: &[Type],
    ) -> Type {
        let call = Closure { owner: None, receiver: Some(Tuple::fixed(parameters)), ..closure };
        remembering(made, Type::new(Kind::Function(call)))
    }

    /// What goes wrong when this much of the value is run.
    pub(crate) fn fault_of_running(&self, value: Type, extent: Extent) -> Option<Fault> {
        let Kind::Function(call) = *failing_call(value)?.kind() else { return None };
        let summary = self.summary(SummaryKey {
            function: call.id,
            arguments: call.receiver,
            captures: Tuple::fixed(call.captures),
            goal: None,
            is_strict: false,
            purpose: Purpose::Call,
        })?;
        let deferred =
            summary.deferred.as_ref().filter(|it| it.is_immediate || extent == Extent::Whole)?;
        let skipped = usize::from(self.header(call.id).has_receiver());
        let problem = Problem::BodyFails {
            callee: self.function(call.id).name,
            arguments: call.receiver?.as_tuple()?.items.iter().skip(skipped).copied().collect(),
            inside: deferred.failure.clone(),
        };
        Some(Fault { problem, argument: None, certainty: Certainty::Certain })
    }

    /// What a function of the standard library does with such a value, going by its signature. It
    /// runs what it asks to iterate or to await, unless its own result is there to be run later.
    pub(crate) fn running_arguments(
        &self,
        callee: Type,
        arguments: &[Arg],
        result: Type,
    ) -> Result<Type, Fault> {
        let is_standard = match *callee.kind() {
            Kind::Function(closure) => self.module(closure.id.module).is_standard(),
            Kind::Class { instance, .. } => {
                self.class_of(instance).is_some_and(|it| self.module(it.module).is_standard())
            }
            _ => false,
        };
        let Some(arrows) = self.callable(callee).filter(|_| is_standard) else { return Ok(result) };
        for (at, argument) in arguments.iter().enumerate() {
            let Some(call) = failing_call(argument.ty) else { continue };
            let Some(extent) = self.extent_asked(arrows, arguments, at) else { continue };
            if self.is_lazy(result) {
                // Only an iterator over this one alone is sure to run it.
                let is_alone =
                    arguments.iter().filter(|it| self.element(it.ty).works()).count() == 1;
                let is_iterator = self.special_method(result, name!("__next__")).is_some();
                let is_handed_on = is_alone
                    && is_iterator
                    && self.fault_of_running(argument.ty, Extent::FirstItem).is_some();
                return Ok(if is_handed_on { remembering(result, call) } else { result });
            }
            // A question such as `any` may have its answer at the first item.
            let extent = if result == Type::BOOL { Extent::FirstItem } else { extent };
            if let Some(fault) = self.fault_of_running(argument.ty, extent) {
                return Err(Fault { argument: Some(at as u16), ..fault });
            }
        }
        Ok(result)
    }

    /// How far the parameter that takes an argument is declared to run it.
    fn extent_asked(&self, arrows: Type, arguments: &[Arg], at: usize) -> Option<Extent> {
        let asked = |member: &Type| {
            let class = member.as_instance()?.class;
            let has = |name| self.find(class, name).is_some();
            match () {
                () if has(name!("__await__")) => Some(Extent::Whole),
                () if !self.facts(class).is_protocol => None,
                () if has(name!("__iter__")) => Some(Extent::Whole),
                () => has(name!("__next__")).then_some(Extent::FirstItem),
            }
        };
        let fitting = |arrow: &&Type| self.call_arrows(**arrow, arguments, name!("")).works();
        let signature = arrows.arrows().iter().find(fitting)?.as_arrow()?;
        let parameter = pysem_operations::positions(signature, arguments)?[at]?;
        let wanted = pysem_types::unfold(self, signature.parameters[parameter].argument_type());
        wanted.members().iter().find_map(asked)
    }

    /// Whether the value does its work only when it is iterated or awaited, or holds such values.
    pub(crate) fn is_lazy(&self, value: Type) -> bool {
        value.upper().members().iter().any(|member| match member.kind() {
            Kind::Tuple(tuple) => {
                tuple.items.iter().any(|it| it.as_tuple().is_none() && self.is_lazy(*it))
            }
            Kind::Instance(instance) => {
                let has = |name| self.find(instance.class, name).is_some();
                has(name!("__next__"))
                    || has(name!("__anext__"))
                    || has(name!("__await__"))
                    || has(name!("__iter__")) && self.facts(instance.class).is_protocol
            }
            _ => false,
        })
    }
}
