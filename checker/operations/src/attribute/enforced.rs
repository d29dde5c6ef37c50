//! In annotated code, what has no annotation of its own keeps the type that it is first given.
//!
//! Every reader goes by that type, so a store of another one is reported where it is made.

use super::instance::Access;
use super::{Store, Writer};
use crate::outcome::Outcome;
use crate::{Operations, Target};
use pysem_declarations::{Found, Place, Role, Source};
use pysem_lower::module::Origin;
use pysem_types::{
    ClassId, FunctionId, Kind, Name, Signature, Type, World, is_assignable, name, substitute,
    widen, without_names,
};

impl<'p> Operations<'p> {
    /// A store into an attribute that only its class's own stores give a type.
    pub(super) fn store_inferred(&self, class: ClassId, instance: Type, store: Store) -> Outcome {
        let Some(value) = store.value.filter(|_| self.premises.annotations_bind && !self.proves())
        else {
            return store.unconstrained();
        };
        // A class's own stores are all part of the type, so they answer only to those of its bases.
        let holder = match store.writer {
            Writer::Constructor(own) | Writer::Method(own) => self
                .find_among(&self.facts(own).ancestors[1..], store.name)
                .filter(|it| it.source == Source::Inferred)
                .map(|it| it.owner),
            Writer::Other => Some(class),
        };
        let held = |class| {
            self.inferred_attribute(
                class,
                store.name,
                Access {
                    owner: instance,
                    instance: Some(self.as_self(instance)),
                    class_object: self.class_object_of(instance),
                },
            )
        };
        match holder.filter(|it| self.is_set_by_annotated_code(*it, store.name)) {
            _ if !self.premises.every_path_counts
                && self.is_set_by_annotated_code(class, store.name)
                && held(class) == Type::ANY =>
            {
                Type::ANY.into()
            }
            Some(holder) => self.store_as_first_given(value, held(holder), store.name),
            None => store.unconstrained(),
        }
    }

    /// Whether each class that gives the attribute a value does so in annotated code.
    pub fn is_set_by_annotated_code(&self, class: ClassId, name: Name) -> bool {
        self.facts(class).ancestors.iter().all(|ancestor| {
            let module = self.module(ancestor.module);
            let is_annotated = |index: &u32| {
                matches!(module.variable_at(*index).map(|it| it.origin), Some(Origin::Method(it)) if self.header(module.function(it)).has_annotations)
            };
            self.class(*ancestor).attributes.get(name).iter().all(is_annotated)
                && (!self.defines(*ancestor, name) || !module.code.is_stub && self.methods(*ancestor).any(|it| self.header(it).has_annotations))
        })
    }

    /// A store from a function or another module into a global that has no annotation.
    pub fn store_in_global(&self, place: Place<'p>, name: Name, value: Type) -> Outcome {
        let is_own = |index: &&u32| {
            place.module.variable_at(**index).is_none_or(|it| it.origin == Origin::Own)
        };
        let own: Vec<_> = place.definitions(name).iter().filter(is_own).collect();
        match own[..] {
            [only]
                if self.premises.annotations_bind
                    && place.module.variable_at(*only).is_some()
                    && !place.module.code.is_stub =>
            {
                self.store_as_first_given(
                    value,
                    self.definition_value(place.module.definition(*only)),
                    name,
                )
            }
            _ => value.into(),
        }
    }

    /// The outcome's type is the value's own, if it fits.
    pub fn store_as_first_given(&self, value: Type, held: Type, name: Name) -> Outcome {
        let is_telling = |member: &Type| match member.kind() {
            Kind::Instance(_) | Kind::Literal(_) | Kind::LiteralString | Kind::Variable(_) => {
                !self.is_descriptor(*member)
            }
            Kind::Tuple(tuple) => !tuple.items.is_empty(),
            _ => false,
        };
        let held = held.map_members(Type::upper);
        if !held.members().iter().all(is_telling) || self.is_placeholder(held) {
            return value.into();
        }
        let wanted = self.promote(widen(self, held));
        match is_assignable(self, value, wanted) {
            true => value.into(),
            false => self.fit(value, wanted, Target::Inferred(name)),
        }
    }

    /// What replaces an annotated method has to take its calls.
    pub(super) fn store_over_method(
        &self,
        atom: Type,
        method: FunctionId,
        store: Store,
    ) -> Outcome {
        let header = self.header(method);
        let is_promise = self.premises.annotations_bind
            && header.has_annotations
            && !header.is_wrapped
            && header.role == Role::Method;
        let arrow = self
            .read_attribute(atom, store.name)
            .filter(|_| is_promise)
            .and_then(|it| self.callable(it));
        match (store.value, arrow.and_then(Type::as_arrow)) {
            (Some(value), Some(arrow)) if !self.is_descriptor(value) => {
                let wanted = substitute(
                    self,
                    Signature { variables: &[], ..*arrow }.intern(),
                    arrow.variables,
                    &self.unknown_arguments(arrow.variables),
                );
                let faults = self.assign(value, without_names(self, wanted), store.name).faults;
                Outcome { faults, ..store.unconstrained() }
            }
            _ => store.unconstrained(),
        }
    }

    /// Whether each method that stores the attribute does so in its own instance.
    pub(super) fn is_stored_through_self(&self, class: ClassId, name: Name) -> bool {
        let stores_in_instance = |ancestor: &ClassId| {
            let module = self.module(ancestor.module);
            let is_through_self = |index: &u32| match module.variable_at(*index).map(|it| it.origin)
            {
                Some(Origin::Method(it)) => {
                    let (header, code) =
                        (self.header(module.function(it)), self.function(module.function(it)));
                    header.role == Role::Method
                        && !header.is_wrapped
                        && code.parameters[0].name.as_str() == "self"
                }
                _ => false,
            };
            let code = self.class(*ancestor);
            code.attributes.get(name).iter().all(is_through_self)
                && (module.is_standard()
                    || code.decorators.is_empty() && !self.defines(*ancestor, name!("__slots__")))
        };
        self.facts(class).ancestors.iter().all(stores_in_instance)
    }

    /// Whether only methods give the attribute a value, each to its own instance.
    pub(super) fn is_only_on_instances(&self, class: ClassId, name: Name, found: Found) -> bool {
        found.source == Source::Inferred
            && !found.is_on_class
            && !self.facts(class).has_unknown_base
            && self.is_stored_through_self(class, name)
            && !self.has_dynamic_attributes(class)
            && self.lineage(class).metaclass.is_none_or(|it| self.module(it.module).is_standard())
            && !self.is_stored_from_outside(Some(class), name)
            && self.subclasses(class).all(|it| self.find(it, name).is_none_or(|it| !it.is_on_class))
    }
}
