//! Why a value that is assignable to a type is not proved to be in it.

use crate::{Arg, Operations};
use pysem_declarations::Source;
use pysem_types::{
    Cause, ClassId, FunctionId, Kind, ParameterKind, Reason, Sort, Type, Types, World, covers,
    name, substitute, unfold,
};

impl Operations<'_> {
    /// `wanted` is generic in `solved`.
    pub(crate) fn unproved_fit(&self, value: Type, wanted: Type, solved: &[Type]) -> Option<Cause> {
        let widest = |variable: &Type| match variable.as_variable() {
            Some(it) if it.sort == Sort::Type && self.bound(it) != Type::OBJECT => {
                Type::gradual(self.bound(it))
            }
            _ => self.unknown_arguments(&[*variable])[0],
        };
        let is_free =
            |it: &Type| *it == Type::OBJECT || solved.contains(it) && widest(it).is_dynamic();
        let whole = unfold(self, wanted);
        if whole.members().iter().any(is_free) {
            return None;
        }
        if let Some(dynamic) = whole.dynamic_member() {
            return dynamic.cause();
        }
        let bounds: Types = solved.iter().map(widest).collect();
        let widest = substitute(self, wanted, solved, &bounds);
        unfold(self, value)
            .members()
            .iter()
            .find_map(|member| self.unproved_member(*member, widest))
    }

    fn unproved_member(&self, value: Type, wanted: Type) -> Option<Cause> {
        let targets = unfold(self, wanted.upper());
        let is_callback = |it: &&Type| matches!(it.kind(), Kind::Arrow(_) | Kind::Overloads(_));
        if let Some(arrow) =
            targets.members().iter().find(is_callback).filter(|_| self.callable(value).is_some())
        {
            return self.unproved_callback(value, *arrow);
        }
        let is_protocol = |it: &Type| self.class_of(*it).filter(|it| self.facts(*it).is_protocol);
        let mut members = targets
            .members()
            .iter()
            .filter_map(is_protocol)
            .flat_map(|it| self.protocol_members(it));
        if let Some(class) = self.class_of(value).filter(|it| !self.module(it.module).code.is_stub)
            && let Some(cause) = members.find_map(|name| match self.find(class, *name)?.source {
                Source::Method(id) | Source::Property { getter: id, .. } => {
                    // What a special method has to give is checked in its body.
                    let is_held = self.function(id).parameters.len() == 1
                        && self.required_result(id).is_some();
                    (self.header(id).is_inferred && !is_held)
                        .then(|| Some(Reason::UninferredResult.of(id)))
                        .or(is_held.then_some(None))
                }
                Source::Inferred => Some(Some(Reason::UninferredVariable.of(*name))),
                _ => None,
            })
        {
            return cause;
        }
        if let Some(id) = self.inferred_function_in(value) {
            return Some(Reason::UnannotatedParameter.of(id));
        }
        // This relation says no when its budget runs out, and takes no unknown part on trust.
        let is_plain = !value.has_functions()
            && !value.is_class_object()
            && !matches!(value.kind(), Kind::Form(_));
        (is_plain && !covers(self, wanted, value))
            .then(|| value.cause().unwrap_or(Reason::Budget.cause()))
    }

    /// A function among the items of a container, which is called as its holder's type says.
    fn inferred_function_in(&self, value: Type) -> Option<FunctionId> {
        match value.kind() {
            _ if !value.has_functions() => None,
            Kind::Function(closure) => self.header(closure.id).is_inferred.then_some(closure.id),
            Kind::Instance(instance) => {
                instance.arguments.iter().find_map(|it| self.inferred_function_in(*it))
            }
            kind => {
                let mut found = None;
                kind.for_each_child(|child| {
                    found = found.or_else(|| self.inferred_function_in(child))
                });
                found
            }
        }
    }

    fn unproved_callback(&self, function: Type, wanted: Type) -> Option<Cause> {
        let Some(arrow) = wanted.as_arrow().filter(|it| it.tail.is_none_or(|it| !it.is_dynamic()))
        else {
            return Some(Reason::Any.cause());
        };
        let body = match *function.kind() {
            Kind::Function(closure) => Some(closure.id),
            Kind::Class { instance, .. } => {
                self.class_of(instance).and_then(|it| self.constructor_of(it))
            }
            _ => self.class_of(function).and_then(|it| {
                match self.find(it, name!("__call__"))?.source {
                    Source::Method(id) => Some(id),
                    _ => None,
                }
            }),
        };
        let id = body.filter(|id| self.header(*id).is_inferred)?;
        if arrow
            .parameters
            .iter()
            .any(|it| it.kind != ParameterKind::PositionalOnly || it.ty.has_dynamic())
            || arrow.tail.is_some()
        {
            return Some(Reason::UnannotatedParameter.of(id));
        }
        let arguments: Vec<Arg> = arrow.parameters.iter().map(|it| it.ty.into()).collect();
        let outcome = self.call(function, &arguments);
        let is_asked = arrow.result != Type::OBJECT && !arrow.result.is_dynamic();
        outcome.gap.or(outcome.ty.cause().filter(|_| is_asked))
    }

    /// What Python, or a class that has only a stub, needs a method to give. Such a caller is not
    /// typed with the method's body.
    pub fn required_result(&self, method: FunctionId) -> Option<Type> {
        let (class, base) = (self.defining_class(method)?, self.required_method(method)?);
        let owner = self.defining_class(base)?;
        let signature = self.arrows(base).as_arrow().filter(|it| it.variables.is_empty())?;
        Some(self.specialise(signature.result, owner, self.own_instance(class)))
    }

    pub fn required_method(&self, method: FunctionId) -> Option<FunctionId> {
        let (class, name) = (self.defining_class(method)?, self.function(method).name);
        if matches!(name.as_str(), "__new__" | "__init_subclass__" | "__class_getitem__") {
            return None;
        }
        let special = self.standard_class("_pysem", "SpecialMethods");
        let is_unseen = |it: &ClassId| {
            self.module(it.module).code.is_stub || name.is_dunder() && name != name!("__init__")
        };
        let bases = self.facts(class).ancestors[1..].iter().copied().filter(is_unseen);
        special.into_iter().chain(bases).find_map(|base| {
            match self.own_member(base, name)?.source {
                Source::Method(id) | Source::Property { getter: id, .. } => {
                    self.function(id).returns.is_some().then_some(id)
                }
                _ => None,
            }
        })
    }
}
