//! Storing to an attribute, and deleting one.

use super::method_value;
use crate::outcome::Outcome;
use crate::{Operations, Problem, Unwritable};
use pysem_declarations::{Declared, Found, Place, Source, Special, Species};
use pysem_lower::form::FormKind;
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{
    Cause, ClassId, Closure, DefinitionId, Kind, ModuleId, Name, Reason, Type, World,
    are_causes_kept, is_assignable, name, settle, unfold,
};

/// Where a store is written, which decides whether it may set what is final.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Writer {
    /// The `__init__` or `__post_init__` of this class, through its receiver.
    Constructor(ClassId),
    /// Another of its methods, in the same way.
    Method(ClassId),
    Other,
}

#[derive(Clone, Copy)]
pub struct Store {
    pub name: Name,
    /// Nothing, for `del`.
    pub value: Option<Type>,
    pub writer: Writer,
}

impl Store {
    /// The outcome where nothing limits or changes what is stored.
    pub(super) fn unconstrained(self) -> Outcome {
        self.value.unwrap_or(Type::UNBOUND).into()
    }
}

/// A store that goes through code that is not seen.
fn unseen(cause: Cause) -> Outcome {
    Outcome::from(Type::UNBOUND).with_gap(cause)
}

impl Operations<'_> {
    /// The outcome's type is what reading the attribute then gives, or `Unbound` if
    /// that is not known.
    pub fn store_attribute(&self, object: Type, store: Store) -> Outcome {
        if object.is_dynamic() {
            return store.unconstrained();
        }
        if self.proves() {
            return self.each(object, &mut |atom| {
                self.proved_store(atom, store, &|it| self.store_on(it, store))
            });
        }
        self.each(object, &mut |atom| self.store_on(atom, store))
    }

    fn store_on(&self, atom: Type, store: Store) -> Outcome {
        let plain = || store.unconstrained();
        let (class, instance) = match *atom.kind() {
            Kind::Module(module) => {
                return self.store_global(module, store);
            }
            Kind::Meet { positive, .. } => {
                let has_it = |part: &&Type| self.read_attribute(**part, store.name).is_some();
                return positive
                    .iter()
                    .find(has_it)
                    .map_or_else(plain, |part| self.store_on(*part, store));
            }
            Kind::Function(_)
            | Kind::Arrow(_)
            | Kind::Overloads(_)
            | Kind::Form(_)
            | Kind::Record(..) => return plain(),
            Kind::Class { instance, .. } => (self.class_of(instance), self.instances(instance)),
            _ => (self.class_of(atom), settle(self, atom)),
        };
        let Some(class) = class else { return plain() };
        if let Some(outcome) = self.library_store(atom, class, store) {
            return outcome;
        }
        let refuses_all = |hook: Found| matches!(hook.source, Source::Method(id) if self.signature(id).result.is_never());
        if store.value.is_some()
            && !atom.is_class_object()
            && self.find_own(class, name!("__setattr__")).is_some_and(refuses_all)
        {
            return Problem::Unwritable {
                name: store.name,
                why: Unwritable::Frozen { owner: atom },
            }
            .into();
        }
        match self.find(class, store.name) {
            Some(found) => self.store_member(atom, class, instance, found, store),
            None if atom.is_class_object() => plain(),
            None => self.store_unlisted(atom, class, store),
        }
    }

    fn store_global(&self, module: ModuleId, store: Store) -> Outcome {
        let place = Place { module: self.module(module), scope: MODULE_SCOPE };
        match (self.declaration(place, store.name).map(|it| it.1), store.value) {
            (Some(declared), _) if declared.qualifiers.has(Special::Final) => {
                self.refusal(Unwritable::Final, store.name)
            }
            (Some(Declared { ty: Some(ty), .. }), Some(value)) => {
                self.assign(value, ty, store.name)
            }
            _ => store.unconstrained(),
        }
    }

    fn store_member(
        &self,
        atom: Type,
        class: ClassId,
        instance: Type,
        found: Found,
        store: Store,
    ) -> Outcome {
        let plain = || store.unconstrained();
        match found.source {
            Source::Declared(definition) => {
                self.store_declared(atom, instance, definition, found, store)
            }
            Source::Made(member) if member.as_literal().is_some() && self.is_enum(class) => {
                self.refusal(Unwritable::EnumMember, store.name)
            }
            Source::Method(method)
                if !self.is_outside_slots(class, store.name) || atom.is_class_object() =>
            {
                self.store_over_method(atom, method, store)
            }
            _ if atom.is_class_object() => plain(),
            Source::Property { getter, .. }
                if self.header(getter).is_cached || store.value.is_none() =>
            {
                plain()
            }
            Source::Property { getter, setter: Some(id) } => {
                let setter = method_value(Closure::plain(id), instance, Some(instance));
                let outcome = self.store_through(setter, &[], store);
                // A setter is taken to keep a value that its getter could give as it is.
                let given = self
                    .function(getter)
                    .returns
                    .as_ref()
                    .and_then(|_| self.read_attribute(atom, store.name));
                match store.value.zip(
                    given.filter(|it| {
                        unfold(self, *it).is_union() && !self.premises.every_path_counts
                    }),
                ) {
                    Some((value, given))
                        if outcome.works()
                            && !value.is_dynamic()
                            && is_assignable(self, value, given) =>
                    {
                        outcome.map(|_| self.as_declared(value, given))
                    }
                    _ => outcome,
                }
            }
            Source::Property { getter, .. }
                if self.module(getter.module).code.is_stub && !self.premises.annotations_bind =>
            {
                unseen(Reason::OmittedFromStub.of(getter))
            }
            Source::Property { .. }
                if self.is_overridden(class, store.name) && !self.is_exact(atom) =>
            {
                unseen(Reason::Overridden.of(class))
            }
            Source::Property { .. } => {
                Problem::Unwritable { name: store.name, why: Unwritable::NoSetter { owner: atom } }
                    .into()
            }
            _ if self.lineage(found.owner).species == Species::NamedTuple => {
                self.refusal(Unwritable::TupleField, store.name)
            }
            _ if found.is_on_class => {
                let held = self
                    .name_value(self.class_place(found.owner), store.name, None)
                    .unwrap_or(Type::UNKNOWN);
                match self.setter_of(held) {
                    Some(setter) => self.store_through(setter, &[instance], store),
                    None if held.is_dynamic()
                        && let Some(cause) = self.opacity(class) =>
                    {
                        unseen(cause)
                    }
                    None => self.store_inferred(class, instance, store),
                }
            }
            _ if self.is_outside_slots(class, store.name) => {
                Problem::NoAttribute { owner: atom, name: store.name }.into()
            }
            _ => self.store_inferred(class, instance, store),
        }
    }

    /// A class with no slots at all is taken for a mixin, whose subclasses have them.
    fn is_outside_slots(&self, class: ClassId, name: Name) -> bool {
        let is_mixin = || {
            let slots = self.assigned_form(class, name!("__slots__")).map(|form| &form.kind);
            matches!(slots, Some(FormKind::Tuple(items) | FormKind::List(items)) if items.is_empty())
                && self.dataclass(class).is_none_or(|options| !options.has_slots)
        };
        self.lacks_slot(class, name) && !is_mixin() && !self.is_overridden(class, name)
    }

    /// Whether an object of this very class has no room for the attribute.
    pub(crate) fn lacks_slot(&self, class: ClassId, name: Name) -> bool {
        // The last ancestor is `object`, which has no dictionary to give.
        let ancestors = self.facts(class).ancestors.split_last().map_or(&[][..], |it| it.1);
        let is_slotted =
            |it: &ClassId| self.dataclass(*it).is_some_and(|options| options.has_slots);
        let listed =
            |it: &ClassId| match self.assigned_form(*it, name!("__slots__")).map(|form| &form.kind)
            {
                Some(FormKind::Tuple(items) | FormKind::List(items)) => items.iter().any(|item| {
                    item.as_str().is_none_or(|slot| slot == name || slot == name!("__dict__"))
                }),
                _ => !is_slotted(it),
            };
        !ancestors.is_empty()
            && !self.facts(class).has_unknown_base
            && !self.lineage(class).is_opaque
            && !ancestors.iter().any(listed)
    }

    fn refusal(&self, why: Unwritable, name: Name) -> Outcome {
        Outcome::from(Type::UNBOUND).remark(Problem::Unwritable { name, why })
    }

    fn store_unlisted(&self, atom: Type, class: ClassId, store: Store) -> Outcome {
        let hook = self.find_own(class, name!("__setattr__")).is_some()
            || self.find(class, name!("__getattr__")).is_some();
        let is_free = self.facts(class).has_unknown_base
            || self.has_dictionary(class)
                && (!self.premises.members_are_listed
                    || !self.has_annotated_methods(class)
                    || self.module(class.module).is_standard());
        match () {
            () if hook => unseen(Reason::AttributeHook.of(class)),
            () if is_free => store.unconstrained(),
            () if let Some(cause) = self.evidence_of(atom, store.name) => {
                store.unconstrained().with_gap(cause)
            }
            () => Problem::NoAttribute { owner: atom, name: store.name }.into(),
        }
    }

    fn setter_of(&self, descriptor: Type) -> Option<Type> {
        self.find(descriptor.as_instance()?.class, name!("__set__"))?;
        // `Setting(0.0)` would be declared `Setting[float]`, which admits an `int`.
        let descriptor = if descriptor.has_open() { self.promote(descriptor) } else { descriptor };
        self.special_method(descriptor, name!("__set__"))
    }

    fn store_through(&self, setter: Type, leading: &[Type], store: Store) -> Outcome {
        let Some(value) = store.value else { return Type::UNBOUND.into() };
        let outcome = self.call_with(setter, &[leading, &[value]].concat());
        let wanted = outcome.faults.iter().find_map(|it| Some(it.problem.mismatch()?.wanted));
        let refused = || Problem::RefusedStore { name: store.name, value, wanted };
        Outcome { changes: Vec::new(), ..outcome.reworded(refused).map(|_| Type::UNBOUND) }
    }

    fn store_declared(
        &self,
        atom: Type,
        instance: Type,
        definition: DefinitionId,
        found: Found,
        store: Store,
    ) -> Outcome {
        let declared = self.declared(definition).unwrap_or_default();
        let is_class_object = atom.is_class_object();
        let is_initialising = store.writer == Writer::Constructor(found.owner)
            && (!found.is_on_class || self.dataclass(found.owner).is_some());
        match () {
            () if declared.qualifiers.has(Special::Final) && !is_initialising => {
                return self.refusal(Unwritable::Final, store.name);
            }
            () if declared.qualifiers.has(Special::ClassVar)
                && !is_class_object
                && self.premises.annotations_bind =>
            {
                return self.refusal(Unwritable::ClassVariable, store.name);
            }
            () if self.is_frozen(found.owner) && !is_class_object => {
                return Problem::Unwritable {
                    name: store.name,
                    why: Unwritable::Frozen { owner: atom },
                }
                .into();
            }
            () => {}
        }
        let (Some(value), Some(ty)) = (store.value, declared.ty) else {
            return store.unconstrained();
        };
        let ty = self.specialise(ty, found.owner, instance);
        let converted = self.dataclass(found.owner).and_then(|_| {
            self.fields(found.owner)
                .iter()
                .find(|field| field.name == store.name && field.has_converter)
        });
        // A value of the declared type replaces a descriptor, and any other goes through it.
        let setter = self
            .setter_of(ty)
            .filter(|_| !is_class_object && !is_assignable(self, value, ty) || value.is_dynamic());
        match (setter, converted) {
            (Some(setter), _) => self.store_through(setter, &[instance], store),
            (None, Some(field)) => self.assign(value, field.ty, store.name).map(|_| Type::UNBOUND),
            // Unannotated code is not bound by what a library's stub says that it keeps.
            _ if !self.premises.annotations_bind
                && self.module(found.owner.module).code.is_stub =>
            {
                let is_broken = are_causes_kept() && !is_assignable(self, value, ty);
                Outcome::from(value)
                    .with_gap(is_broken.then(|| Reason::UnenforcedAnnotation.of(definition)))
            }
            _ => self.assign(value, ty, store.name),
        }
    }
}
