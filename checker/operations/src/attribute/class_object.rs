//! The attributes of a class object: its own members, and then its metaclass's.

use super::instance::Access;
use crate::Operations;
use pysem_declarations::{Found, KnownClass, Source};
use pysem_types::{Kind, Name, Type, World, name};

impl Operations<'_> {
    pub(super) fn class_attribute(&self, class_object: Type, name: Name) -> Option<Type> {
        let Kind::Class { instance, .. } = *class_object.kind() else { return None };
        let metaclass = self.nominal(class_object)?;
        let on_metaclass = || self.bound_member(metaclass, class_object, name);
        let Some(class) = self.class_of(instance) else {
            return match instance.kind() {
                Kind::Meet { positive, .. } => positive
                    .iter()
                    .find_map(|part| self.read_attribute(Type::subclass_of(*part), name)),
                _ => self
                    .find_own(self.class_of(metaclass)?, name)
                    .filter(|_| name != name!("__init__") && name != name!("__new__"))
                    .and_then(|_| on_metaclass()),
            }
            .or(Some(self.unknown_member_of(instance)));
        };
        if let Some(verdict) = self.library_attribute(class_object, class, name) {
            return verdict.found();
        }
        let is_data_descriptor = |found: Found| {
            matches!(found.source, Source::Property { .. })
                || matches!(name.as_str(), "__name__" | "__qualname__" | "__module__" | "__dict__")
        };
        if self.find_own(self.class_of(metaclass)?, name).is_some_and(is_data_descriptor) {
            return on_metaclass();
        }
        if name == name!("__class__") {
            return Some(Type::subclass_of(metaclass));
        }
        let has_unknown_base = self.facts(class).has_unknown_base;
        match self
            .find(class, name)
            .filter(|found| !has_unknown_base || !self.is_known(found.owner, KnownClass::Object))
            .filter(|found| !self.is_only_on_instances(class, name, *found))
        {
            Some(found) => {
                let member = self.access(
                    class,
                    name,
                    found,
                    Access { owner: instance, instance: None, class_object },
                )?;
                Some(self.allow_overrides(class_object, class, name, found, member))
            }
            None if has_unknown_base => Some(self.unknown_member_of(instance)),
            // The standard protocols are abstract base classes at run time.
            None if name == name!("register") && self.is_interface(instance) => {
                self.read_attribute(self.known_instance(KnownClass::AbcMeta, &[]), name)
            }
            None => on_metaclass().or_else(|| {
                // Of the standard library's, only that of `ctypes` adds names: a structure's fields.
                let adds_names = |found: &Found| {
                    !self.module(found.owner.module).is_standard()
                        || found.owner.module.name().as_str() == "_ctypes"
                };
                let hook =
                    self.find(self.class_of(metaclass)?, name!("__getattr__")).filter(adds_names);
                self.hook_result(
                    hook.and_then(|_| {
                        self.bound_member(metaclass, class_object, name!("__getattr__"))
                    })?,
                    name,
                )
            }),
        }
    }
}
