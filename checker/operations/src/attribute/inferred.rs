//! Attributes with no annotation, which have the union of what is assigned to them.

use super::instance::Access;
use crate::Operations;
use crate::value::guess;
use pysem_declarations::{Meaning, Provenance, Role, Source};
use pysem_lower::module::{DefinitionKind, Origin, Variable};
use pysem_types::{
    ClassId, FunctionId, Instance, Kind, Name, Reason, Tuple, Type, World, join, join_all, limits,
    name, seal,
};

impl Operations<'_> {
    pub(super) fn inferred_attribute(&self, class: ClassId, name: Name, access: Access) -> Type {
        let remembered = access
            .instance
            .and_then(Type::as_instance)
            .filter(|it| it.arguments.is_empty())
            .and_then(|it| it.field(name));
        let constructor = remembered
            .and_then(|_| self.find(class, name!("__init__")))
            .and_then(|found| if let Source::Method(id) = found.source { Some(id) } else { None });
        let ancestors = self.facts(class).ancestors.iter();
        let stores = ancestors.map(|ancestor| {
            self.specialise(
                self.stored_type(*ancestor, name, constructor),
                *ancestor,
                self.instances(access.owner),
            )
        });
        let stores: Vec<Type> = stores.filter(|ty| !ty.is_never()).collect();
        let stored = join_all(self, stores.iter().copied());
        if let Some(remembered) = remembered {
            let stored_elsewhere = self
                .is_stored_from_outside(Some(class), name)
                .then(|| Reason::StoredElsewhere.of(name));
            let from_outside = stored_elsewhere
                .or_else(|| self.dynamic_attributes(class))
                .map_or(Type::NEVER, Type::unknown);
            return join_all(self, [remembered, stored, from_outside]);
        }
        let on_class = self.class_level_value(class, name, access);
        // What methods store in an instance does not replace the class's own descriptor.
        if access.instance.is_none() && on_class.is_dynamic() {
            return on_class;
        }
        if access.instance.is_none()
            && !on_class.is_never()
            && !self.is_placeholder(on_class)
            && self.is_stored_through_self(class, name)
        {
            return on_class;
        }
        let all = join(self, on_class, stored);
        match () {
            () if all.is_never() => Type::unknown(Reason::StoredElsewhere.of(name)),
            () if all == Type::NONE && self.is_never_filled(class, name, access) => all,
            () if self.is_placeholder(all) => Type::unknown(Reason::PlaceholderValue.of(name)),
            () if self.is_replaced_nearby(class, name) && !all.has_functions() => {
                all.or(Type::unknown(Reason::StoredElsewhere.of(name)))
            }
            () if stores.len() > 1 => guess(all),
            // A default in the class's body, which computed stores are there to replace.
            () if stores.is_empty()
                && !all.has_functions()
                && self
                    .facts(class)
                    .ancestors
                    .iter()
                    .any(|it| self.class(*it).has_dynamic_attributes) =>
            {
                guess(all.or(Type::unknown(Reason::ComputedAttribute.of(class))))
            }
            () => all,
        }
    }

    /// Whether the class's own module stores the name from outside, where no annotation holds it to a type.
    fn is_replaced_nearby(&self, class: ClassId, name: Name) -> bool {
        self.module(class.module).code.stores_from_outside(name)
            && !self.is_set_by_annotated_code(class, name)
    }

    /// Whether the object is of that very class, and no code is seen that could replace its `None`.
    fn is_never_filled(&self, class: ClassId, name: Name, access: Access) -> bool {
        access.instance.is_some_and(|it| self.is_exact(it))
            && self.module(class.module).provenance == Provenance::Project
            && self.is_set_by_annotated_code(class, name)
            && self.find(class, name).is_some_and(|it| self.is_only_on_instances(class, name, it))
            && !self.may_be_computed(name)
    }

    /// The instance, once `value` has joined what its constructor stored under this name.
    pub fn remembering(&self, object: Type, name: Name, value: Type) -> Type {
        let Some(instance) = object.as_instance().filter(|it| it.arguments.is_empty()) else {
            return object;
        };
        let value = seal(self, self.widen_stored(value));
        let field = |&(key, old): &(Name, Type)| {
            (key, if key == name { join(self, old, value) } else { old })
        };
        let fields: Vec<_> = instance.fields.iter().map(field).collect();
        Type::new(Kind::Instance(Instance { fields: &fields, ..*instance }))
    }

    fn class_level_value(&self, class: ClassId, name: Name, access: Access) -> Type {
        let value = |ancestor: &ClassId| {
            Some((*ancestor, self.name_value(self.class_place(*ancestor), name, None)?))
        };
        let Some((owner, value)) = self.facts(class).ancestors.iter().find_map(value) else {
            return Type::NEVER;
        };
        // A metaclass that builds its classes by hand often replaces the objects that
        // their bodies hold.
        let is_replaced = |member: &Type| {
            member.as_instance().is_some_and(|it| {
                let module = self.module(it.class.module);
                let is_described =
                    module.code.is_stub && self.find(it.class, name!("__get__")).is_some();
                !module.is_standard() && !is_described
            })
        };
        // One that sees each store to its classes often wraps an object that would give itself.
        let is_wrapped = |read: Type| {
            let hook =
                self.lineage(class).metaclass.and_then(|it| self.find(it, name!("__setattr__")));
            hook.is_some_and(|it| !self.module(it.owner.module).is_standard())
                && access.instance.is_some()
                && is_replaced(&read.upper())
                && self.class_of(read.upper()) == self.class_of(value.upper())
        };
        match () {
            () if (self.lineage(class).is_opaque || self.facts(class).has_unknown_base)
                && value.upper().members().iter().any(is_replaced) =>
            {
                Type::UNKNOWN
                    .because(|| self.opacity(class).unwrap_or_else(|| self.unknown_base(class)))
            }
            () if let Some(wrapper) = value.as_instance().filter(|_| self.is_enum(owner))
                && self.standard_name(Meaning::Class(wrapper.class))
                    == Some(("enum", "nonmember")) =>
            {
                self.read_attribute(value, name!("value")).unwrap_or(value)
            }
            // An empty tuple is a default that subclasses fill.
            () if value == Tuple::fixed(&[]) && name != name!("__match_args__") => {
                Tuple::repeated(Type::unknown(Reason::PlaceholderValue.of(name)))
            }
            () => {
                let held = self.specialise(value, owner, self.instances(access.owner));
                let read = self.through_descriptor(held, Role::Method, access);
                if is_wrapped(read) {
                    Type::unknown(Reason::OpaqueMetaclass.of(class))
                } else {
                    read
                }
            }
        }
    }

    /// What one class's methods, other than `except`, store in an attribute of their receiver.
    pub(crate) fn stored_type(
        &self,
        class: ClassId,
        name: Name,
        except: Option<FunctionId>,
    ) -> Type {
        let module = self.module(class.module);
        let mut writers = Vec::new();
        for index in self.class(class).attributes.get(name) {
            match &module.definition_at(*index).kind {
                DefinitionKind::Variable(variable) if variable.is_augmented => {}
                DefinitionKind::Variable(Variable { origin: Origin::Method(function), .. }) => {
                    writers.push(module.function(*function))
                }
                _ => return Type::unknown(Reason::StoredElsewhere.of(module.definition(*index))),
            }
        }
        writers.dedup();
        writers.retain(|writer| Some(*writer) != except);
        if limits::ATTRIBUTE_WRITERS.is_passed_by(writers.len()) {
            return Type::unknown(Reason::Budget.of(name));
        }
        let stored = |writer: &FunctionId| self.bodies.stored(self, *writer, name);
        // In annotated code the first store declares the attribute, as `Any` if it says no more.
        let first = writers
            .first()
            .filter(|it| except.is_none() && self.header(**it).has_annotations)
            .map(stored);
        first
            .filter(|it| it.is_dynamic())
            .unwrap_or_else(|| join_all(self, writers.iter().map(stored)))
    }
}
