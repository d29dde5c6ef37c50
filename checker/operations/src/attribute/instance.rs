//! The attributes of an instance: methods, properties, descriptors and variables.

use super::method_value;
use crate::Operations;
use crate::value::guess;
use pysem_declarations::{Found, KnownClass, Role, Source, Special, Species};
use pysem_lower::module::Origin;
use pysem_types::{
    ClassId, Closure, DefinitionId, FunctionId, Kind, Name, Reason, Type, World, name, settle,
    unfold,
};

/// Through what a member of a class is reached.
#[derive(Clone, Copy)]
pub(crate) struct Access {
    /// The instance type that gives the class's type arguments.
    pub owner: Type,
    /// Nothing, for access through the class object.
    pub instance: Option<Type>,
    pub class_object: Type,
}

impl Operations<'_> {
    pub(crate) fn class_object_of(&self, atom: Type) -> Type {
        match (self.nominal(atom).and_then(Type::as_instance), atom.kind()) {
            (_, Kind::Variable(_) | Kind::Meet { .. } | Kind::Dynamic(_)) => {
                Type::subclass_of(atom)
            }
            (Some(instance), _) if self.facts(instance.class).is_typed_dict => {
                Type::subclass_of(self.bare_instance(self.known(KnownClass::Dict), Type::UNKNOWN))
            }
            (Some(instance), _)
                if self.is_exact(atom)
                    && instance.arguments.is_empty()
                    && !atom.is_class_object() =>
            {
                Type::class_object(instance.class)
            }
            (Some(instance), _) => Type::subclass_of(settle(
                self,
                self.instance_of(instance.class, instance.arguments),
            )),
            (None, _) => Type::subclass_of(Type::UNKNOWN),
        }
    }

    pub(super) fn instance_attribute(&self, receiver: Type, name: Name) -> Option<Type> {
        let class = self.class_of(receiver)?;
        if receiver.as_instance().is_some_and(|it| !it.fields.is_empty())
            && self.is_known(class, KnownClass::Super)
        {
            return self.super_attribute(receiver, name);
        }
        if let Some(special) =
            self.is_enum(class).then(|| self.enum_attribute(receiver, class, name)).flatten()
        {
            return Some(special);
        }
        if name == name!("__class__") {
            return Some(self.class_object_of(receiver));
        }
        if let Some(verdict) = self.library_attribute(receiver, class, name) {
            return verdict.found();
        }
        let has_unknown_base = self.facts(class).has_unknown_base;
        let is_own =
            |found: &Found| !has_unknown_base || !self.is_known(found.owner, KnownClass::Object);
        if self.find(class, name).filter(is_own).is_some() {
            return self.bound_member(receiver, receiver, name);
        }
        let hooks = [name!("__getattr__"), name!("__getattribute__")].into_iter();
        // Typeshed's `__getattribute__` on built-in classes only marks that they
        // have a slot for it.
        let mut hooks = hooks.filter(|hook| {
            self.find(class, *hook).is_some_and(|found| {
                !found.owner.is_builtin() && !matches!(receiver.kind(), Kind::Function(_))
            })
        });
        match hooks.next().and_then(|hook| self.bound_member(receiver, receiver, hook)) {
            Some(hook) => self.hook_result(hook, name),
            None => has_unknown_base.then(|| self.unknown_member_of(receiver)),
        }
    }

    /// The member of `owner`'s class, bound to `receiver`.
    pub(super) fn bound_member(&self, owner: Type, receiver: Type, name: Name) -> Option<Type> {
        let class = self.class_of(owner)?;
        let found = self.find(class, name)?;
        let plain = if owner.as_instance().is_some_and(|it| it.arguments.is_empty()) {
            self.as_self(owner)
        } else {
            owner
        };
        let owner = if receiver == owner { plain } else { owner };
        let member = self.access(
            class,
            name,
            found,
            Access {
                owner,
                instance: Some(receiver),
                class_object: self.class_object_of(receiver),
            },
        )?;
        Some(self.allow_overrides(receiver, class, name, found, member))
    }

    /// What pysem infers of a member does not bind the subclasses that replace it.
    pub(super) fn allow_overrides(
        &self,
        receiver: Type,
        class: ClassId,
        name: Name,
        found: Found,
        member: Type,
    ) -> Type {
        let is_inferred = match found.source {
            Source::Method(id) | Source::Property { getter: id, .. } => {
                self.function(id).returns.is_none() && !self.module(id.module).code.is_stub
            }
            Source::Inferred => true,
            _ => false,
        };
        if is_inferred && !self.is_exact(receiver) && self.is_overridden(class, name) {
            member.or(Type::unknown(Reason::Overridden.of(self.member_subject(found, name))))
        } else {
            member
        }
    }

    pub(crate) fn access(
        &self,
        class: ClassId,
        name: Name,
        found: Found,
        access: Access,
    ) -> Option<Type> {
        Some(match found.source {
            Source::Method(id) => self.method(id, found, access),
            Source::Property { getter, .. } => match access.instance {
                Some(_) if self.header(getter).is_wrapped && !self.keeps_result(getter) => {
                    Type::unknown(Reason::Decorator.of(getter))
                }
                Some(_) => Some(self.call_with(self.bound_function(getter, access), &[]).ty)
                    .filter(|ty| {
                        self.function(getter).returns.is_some() || !self.is_placeholder(*ty)
                    })
                    .unwrap_or(Type::unknown(Reason::PlaceholderMethod.of(getter))),
                None if self.header(getter).is_cached => {
                    Type::unknown(Reason::Descriptor.of(getter))
                }
                None => self.known_instance(KnownClass::Property, &[]),
            },
            Source::Declared(definition) => {
                self.declared_attribute(class, name, definition, found, access)?
            }
            Source::Inferred => self.inferred_attribute(class, name, access),
            Source::Made(ty) => ty,
            Source::MadeMethod(arrows) => {
                let arrows = self.specialise_arrows(arrows, found.owner, access.owner);
                access
                    .instance
                    .filter(|_| name != name!("__new__"))
                    .map_or(Some(arrows), |receiver| self.bind_arrows(arrows, receiver))?
            }
        })
    }

    pub(crate) fn bound_function(&self, id: FunctionId, access: Access) -> Type {
        self.bind_closure(Closure::plain(id), self.header(id).role, access)
    }

    fn bind_closure(&self, closure: Closure<'_>, role: Role, access: Access) -> Type {
        let receiver = match role {
            Role::Static => None,
            Role::ClassMethod => Some(access.class_object),
            _ => access.instance,
        };
        method_value(closure, access.owner, receiver)
    }

    fn method(&self, id: FunctionId, found: Found, access: Access) -> Type {
        let header = self.header(id);
        let Some(definition) = self
            .function(id)
            .definition
            .filter(|_| header.is_wrapped && self.overloads(id).is_empty())
        else {
            return self.bound_function(id, access);
        };
        let value = self.definition_value(DefinitionId { module: id.module, index: definition });
        self.through_descriptor(
            self.specialise(value, found.owner, self.instances(access.owner)),
            header.role,
            access,
        )
    }

    /// A value that a class holds, as an access to it gives it.
    pub(crate) fn through_descriptor(&self, value: Type, role: Role, access: Access) -> Type {
        unfold(self, value).map_members(|member| match *member.kind() {
            Kind::Gradual(upper) => Type::gradual(self.through_descriptor(upper, role, access)),
            Kind::Function(closure) if closure.receiver.is_some() => member,
            // A stub does not say which functions are written in C, and so do not bind.
            Kind::Function(closure)
                if self.module(closure.id.module).is_standard()
                    && self.function(closure.id).class.is_none() =>
            {
                let may_bind = !closure.id.module.is_builtins()
                    && !self.function(closure.id).parameters.is_empty();
                if may_bind {
                    guess(member.or(self.bind_closure(closure, role, access)))
                } else {
                    member
                }
            }
            Kind::Function(closure) => {
                match (self.header(closure.id).role, self.defining_class(closure.id)) {
                    (own @ (Role::Static | Role::ClassMethod), _) => {
                        self.bind_closure(closure, own, access)
                    }
                    (_, Some(class))
                        if !self
                            .class_of(access.owner)
                            .is_some_and(|it| self.is_subclass(it, class)) =>
                    {
                        Type::unknown(Reason::UnusualReceiver.of(closure.id))
                    }
                    _ => self.bind_closure(closure, role, access),
                }
            }
            Kind::Arrow(_) | Kind::Overloads(_) => match role {
                Role::Static => member,
                Role::ClassMethod => self
                    .bind_arrows(member, access.class_object)
                    .unwrap_or(Type::unknown(Reason::UnusualReceiver)),
                _ => access.instance.map_or(member, |receiver| {
                    self.bind_arrows(member, receiver)
                        .unwrap_or(Type::unknown(Reason::UnusualReceiver))
                }),
            },
            _ => self.apply_getter(member, access),
        })
    }

    fn apply_getter(&self, value: Type, access: Access) -> Type {
        let Some(class) = value.as_instance().map(|instance| instance.class) else { return value };
        if self.facts(class).has_unknown_base {
            return Type::gradual(value).or(self.unknown_member_of(value));
        }
        // A descriptor that only sets leaves the value in the instance.
        if access.instance.is_some()
            && self.find(class, name!("__get__")).is_none()
            && self.find(class, name!("__set__")).is_some()
        {
            return Type::unknown(Reason::Descriptor.of(class));
        }
        let Some(getter) = self
            .find(class, name!("__get__"))
            .and_then(|_| self.special_method(self.as_self(value), name!("__get__")))
        else {
            return value;
        };
        let outcome =
            self.call_with(getter, &[access.instance.unwrap_or(Type::NONE), access.class_object]);
        if outcome.cannot_work() || outcome.ty.is_never() {
            Type::unknown(Reason::Descriptor.of(class))
        } else {
            outcome.ty
        }
    }

    fn declared_attribute(
        &self,
        class: ClassId,
        name: Name,
        definition: DefinitionId,
        found: Found,
        access: Access,
    ) -> Option<Type> {
        let declared = self.declared(definition)?;
        let is_in_body = self.variable_of(definition).is_some_and(|it| it.origin == Origin::Own);
        let Some(ty) = declared.ty else {
            return Some(if is_in_body {
                self.through_descriptor(self.definition_value(definition), Role::Method, access)
            } else {
                self.inferred_attribute(class, name, access)
            });
        };
        if declared.qualifiers.has(Special::InitVar) && !found.is_on_class {
            return None;
        }
        // The variable may be assigned again, so it holds more than the literal
        // that it was made with.
        let ty = self.specialise(ty, found.owner, settle(self, self.instances(access.owner)));
        let is_method = declared.qualifiers.has(Special::ClassVar)
            && ty.as_arrow().is_some_and(|it| !it.parameters.is_empty());
        let ty = match () {
            () if is_method => self.through_descriptor(ty, Role::Method, access),
            () if is_in_body && self.lineage(found.owner).species != Species::NamedTuple => ty
                .map_members(|member| {
                    if member.as_instance().is_some_and(|it| self.facts(it.class).has_unknown_base)
                    {
                        member
                    } else {
                        self.apply_getter(member, access)
                    }
                }),
            () => ty,
        };
        let is_free = self.is_stored_without_annotations(class, found.owner, name);
        Some(if is_free { ty.or(Type::unknown(Reason::StoredElsewhere.of(name))) } else { ty })
    }

    /// An unannotated method of a class below `owner` is free to store something else in what
    /// `owner` declares.
    fn is_stored_without_annotations(&self, class: ClassId, owner: ClassId, name: Name) -> bool {
        let mut below = self.facts(class).ancestors.iter().take_while(|it| **it != owner);
        below.any(|ancestor| {
            let module = self.module(ancestor.module);
            let is_unannotated = |index: &u32| match module.variable_at(*index).map(|it| it.origin)
            {
                Some(Origin::Method(method)) => {
                    !self.header(module.function(method)).has_annotations
                }
                _ => false,
            };
            self.class(*ancestor).attributes.get(name).iter().any(is_unannotated)
        })
    }
}
