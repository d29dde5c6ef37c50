//! The attributes of what `super()` gives.

use super::instance::Access;
use crate::Operations;
use pysem_declarations::{KnownClass, Source};
use pysem_types::{ClassId, Kind, Name, Signature, Type, World, name};

impl Operations<'_> {
    /// `super(class, receiver).name`
    pub(super) fn super_attribute(&self, proxy: Type, name: Name) -> Option<Type> {
        let fields = proxy.as_instance()?.fields;
        let (&Kind::Class { instance: start, .. }, receiver) =
            (fields.first()?.1.kind(), fields.get(1)?.1)
        else {
            return Some(Type::UNKNOWN);
        };
        let start = self.class_of(start)?;
        let has_start = |ty| self.class_of(ty).filter(|class| self.is_subclass(*class, start));
        let access = match *receiver.kind() {
            Kind::Class { instance, .. } if has_start(instance).is_some() => {
                Access { owner: instance, instance: None, class_object: receiver }
            }
            Kind::Class { .. } => Access {
                owner: self.nominal(receiver)?,
                instance: Some(receiver),
                class_object: self.class_object_of(receiver),
            },
            _ => Access {
                owner: if receiver.has_variables() { receiver } else { self.as_self(receiver) },
                instance: Some(receiver),
                class_object: self.class_object_of(receiver),
            },
        };
        let Some(class) = has_start(access.owner) else { return Some(Type::UNKNOWN) };
        let after = |class: ClassId| {
            let ancestors = &self.facts(class).ancestors;
            self.find_among(
                &ancestors[ancestors.iter().position(|it| *it == start).map_or(0, |at| at + 1)..],
                name,
            )
        };
        let found = after(class).filter(|found| {
            !self.facts(class).has_unknown_base || !self.is_known(found.owner, KnownClass::Object)
        });
        // A mixin's next class is whichever follows it in a subclass.
        let differs = |subclass: ClassId| {
            self.facts(subclass).has_unknown_base
                || after(subclass).map(|it| it.owner) != found.map(|it| it.owner)
        };
        let is_open = found.is_none_or(|found| self.is_known(found.owner, KnownClass::Object))
            && !self.is_exact(receiver);
        if found.is_none() && self.may_inherit_unseen(class, start, name)
            || is_open && self.subclasses(class).any(differs)
        {
            return Some(Type::UNKNOWN);
        }
        // A model passes its subclass's fields on to `BaseModel.__init__`.
        if name == name!("__init__")
            && matches!(found?.source, Source::MadeMethod(_))
            && self.dataclass(found?.owner).is_some_and(|it| it.model.is_some())
        {
            return Some(Signature::gradual(Type::NONE));
        }
        self.access(found?.owner, name, found?, access)
    }

    /// Whether a name that nothing after `start` in the order of `class` has may be
    /// found at run time.
    fn may_inherit_unseen(&self, class: ClassId, start: ClassId, name: Name) -> bool {
        // A class with no base that passes its own method on is meant to be mixed in.
        let is_mixin = !self.premises.members_are_listed
            && !name.is_dunder()
            && self.facts(start).ancestors.len() == 2
            && self.own_member(start, name).is_some();
        let is_in_stub = |it: &ClassId| {
            self.module(it.module).code.is_stub && !self.is_known(*it, KnownClass::Object)
        };
        self.facts(class).has_unknown_base
            || is_mixin
            || self.stubs_may_omit(name) && self.facts(class).ancestors.iter().any(is_in_stub)
            || self.has_unseen_subclasses(class)
    }
}
