//! The attributes of what `super()` gives.

use super::instance::Access;
use crate::Operations;
use pysem_declarations::{Found, KnownClass, Source};
use pysem_types::{Cause, ClassId, Kind, Name, Reason, Signature, Type, World, name};

impl Operations<'_> {
    /// `super(class, receiver).name`
    pub(super) fn super_attribute(&self, proxy: Type, name: Name) -> Option<Type> {
        let fields = proxy.as_instance()?.fields;
        let (&Kind::Class { instance: start, .. }, receiver) =
            (fields.first()?.1.kind(), fields.get(1)?.1)
        else {
            return Some(Type::unknown(Reason::ComputedClass));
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
        let Some(class) = has_start(access.owner) else {
            return Some(Type::unknown(Reason::ComputedClass));
        };
        let after = |class: ClassId| self.find_after(class, start, name);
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
        let unseen = found.is_none().then(|| self.unseen_inheritance(class, start, name)).flatten();
        let mixed_in = || {
            self.subclasses(class).find(|it| differs(*it)).map(|it| {
                if self.facts(it).has_unknown_base {
                    Reason::OpenSubclass
                } else {
                    Reason::SubclassMember
                }
                .of(it)
            })
        };
        if let Some(cause) = unseen.or_else(|| is_open.then(mixed_in)?) {
            return Some(Type::unknown(cause));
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

    fn find_after(&self, class: ClassId, start: ClassId, name: Name) -> Option<Found> {
        let ancestors = &self.facts(class).ancestors;
        let next = ancestors.iter().position(|it| *it == start).map_or(0, |at| at + 1);
        self.find_among(&ancestors[next..], name)
    }

    /// A subclass of the receiver's class in which the proxy finds another class's member.
    pub(crate) fn diverts_super(&self, proxy: Type, name: Name) -> Option<ClassId> {
        let &[(_, start), (_, receiver)] = proxy.as_instance()?.fields else { return None };
        let (start, class) =
            (self.class_of(start.instance_side())?, self.class_of(receiver.instance_side())?);
        let owner = |class| self.find_after(class, start, name).map(|it| it.owner);
        let is_open = !self.is_exact(receiver) && self.is_subclass(class, start);
        is_open.then(|| self.subclasses(class).find(|it| owner(*it) != owner(class)))?
    }

    /// Why a name that nothing after `start` in the order of `class` has may be
    /// found at run time.
    fn unseen_inheritance(&self, class: ClassId, start: ClassId, name: Name) -> Option<Cause> {
        // A class with no base that passes its own method on is meant to be mixed in.
        let is_mixin = !self.premises.members_are_listed
            && !name.is_dunder()
            && self.facts(start).ancestors.len() == 2
            && self.own_member(start, name).is_some();
        let is_in_stub = |it: &ClassId| {
            self.module(it.module).code.is_stub && !self.is_known(*it, KnownClass::Object)
        };
        let is_patched = |it: &ClassId| {
            let module = self.module(it.module);
            module.is_unmarked && module.code.stores_from_outside(name)
        };
        Some(match () {
            () if self.facts(class).has_unknown_base => self.unknown_base(class),
            () if self.stubs_may_omit(name)
                && self.facts(class).ancestors.iter().any(is_in_stub) =>
            {
                Reason::OmittedFromStub.of(name)
            }
            () if self.facts(class).ancestors.iter().any(is_patched) => {
                Reason::StoredElsewhere.of(name)
            }
            () if is_mixin || self.has_unseen_subclasses(class) => {
                Reason::UnseenSubclasses.of(class)
            }
            () => return None,
        })
    }
}
