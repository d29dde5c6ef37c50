//! Why a value that is assignable to a type is not proved to be in it.

use crate::{Arg, Operations, Outcome};
use pysem_declarations::{KnownClass, Source};
use pysem_types::{
    Cause, ClassId, FunctionId, Kind, Name, Parameter, ParameterKind, Reason, Sort, Type, Types,
    World, covers, is_assignable, name, substitute, unfold,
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
        // A function that is only handed back, as a decorator hands it, is not called.
        if solved.contains(&wanted) && matches!(value.kind(), Kind::Function(_)) {
            return None;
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
            return self.unproved_callback(value, *arrow).or_else(|| self.constructor_below(value));
        }
        // `object` has a hash, and not all of its subclasses do.
        if targets.members().iter().any(|it| self.is_known_instance(*it, KnownClass::Hashable)) {
            let hashed = self.hashed(value);
            if !hashed.works() || hashed.gap.is_some() {
                return Some(Reason::UnprovedMember.of(name!("__hash__")));
            }
        }
        let atoms = targets.members().iter().flat_map(|it| match it.kind() {
            Kind::Meet { positive, .. } => positive,
            _ => std::slice::from_ref(it),
        });
        let mut asked = atoms.flat_map(|it| self.asked_members(*it, value));
        if self.compares_items(value) {
            // What takes `Any` is the library's own, which has its items compared.
            let is_order = |it: &(Name, Type)| {
                matches!(it.0.as_str(), "__lt__" | "__le__" | "__gt__" | "__ge__")
                    && !it.1.mentions(Type::ANY)
            };
            if let Some((name, _)) = asked.find(is_order) {
                return Some(Reason::UnprovedMember.of(name));
            }
        } else if let Some(class) =
            self.class_of(value).filter(|it| !self.module(it.module).code.is_stub)
        {
            let (inferred, declared): (Vec<_>, Vec<_>) =
                asked.partition(|it| self.is_inferred_member(class, it.0));
            let may_be_unset = |name: &Name| {
                self.find(class, *name).is_some_and(|it| matches!(it.source, Source::Declared(_)))
                    && !self.attribute(value, *name).works()
            };
            if let Some(name) = declared.iter().map(|it| it.0).find(may_be_unset) {
                return Some(Reason::UnprovedMember.of(name));
            }
            if !inferred.is_empty() {
                return inferred.iter().find_map(|it| self.unproved_inferred(value, it.0, it.1));
            }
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

    /// The attributes that a protocol or a record asks of `value`, with their types.
    fn asked_members(&self, atom: Type, value: Type) -> Vec<(Name, Type)> {
        if let Kind::Record(name, field) = *atom.kind() {
            return vec![(name, field)];
        }
        let protocol = self.class_of(atom).filter(|it| self.facts(*it).is_protocol);
        let names = protocol.into_iter().flat_map(|it| self.protocol_members(it));
        names.filter_map(|name| Some((*name, self.member(atom, *name, value)?.ty))).collect()
    }

    /// Its signatures for `<` do not say that the items have to be ordered too.
    fn compares_items(&self, value: Type) -> bool {
        value.as_tuple().is_some() || self.is_known_instance(value, KnownClass::List)
    }

    fn is_inferred_member(&self, class: ClassId, name: Name) -> bool {
        self.find(class, name).is_some_and(|found| match found.source {
            Source::Method(id) | Source::Property { getter: id, .. } => self.header(id).is_inferred,
            source => source == Source::Inferred,
        })
    }

    /// Subtyping reads only declarations, so it has taken such a member on trust.
    fn unproved_inferred(&self, value: Type, name: Name, wanted: Type) -> Option<Cause> {
        let holds = |found: &Outcome, wanted: Type| {
            found.works()
                && found.gap.is_none()
                && covers(self, wanted, found.ty)
                && is_assignable(self, found.ty, wanted)
        };
        let found = self.attribute(value, name);
        let takes = |arrow: &Type| {
            arrow.as_arrow().filter(|it| it.tail.is_none() && it.variables.is_empty()).is_some_and(
                |it| {
                    let is_plain = |it: &Parameter| {
                        it.kind == ParameterKind::PositionalOnly
                            && !it.optional
                            && !it.ty.has_dynamic()
                    };
                    let arguments: Types = it.parameters.iter().map(|it| it.ty).collect();
                    it.parameters.iter().all(is_plain)
                        && holds(&self.call_with(found.ty, &arguments), it.result)
                },
            )
        };
        let is_proved = match self.callable(wanted) {
            Some(arrows) => holds(&found, Type::OBJECT) && arrows.arrows().iter().all(takes),
            // A variable inside may have been solved as anything.
            None => {
                (wanted.is_dynamic() || !wanted.mentions(Type::UNKNOWN)) && holds(&found, wanted)
            }
        };
        (!is_proved).then(|| Reason::UnprovedMember.of(name))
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
