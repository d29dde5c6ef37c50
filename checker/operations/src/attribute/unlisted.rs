//! When an attribute that no class names may be there all the same.

use crate::Operations;
use pysem_declarations::KnownClass;
use pysem_types::{ClassId, Kind, ModuleId, Name, Type, World, name};

impl Operations<'_> {
    /// Whether there is evidence of an attribute that the atom's class does not have.
    pub fn may_have(&self, atom: Type, name: Name) -> bool {
        if self.supplied_attribute(atom, name).is_some() {
            return true;
        }
        match *atom.kind() {
            Kind::Meet { positive: [], .. }
            | Kind::Object
            | Kind::Record(..)
            | Kind::Arrow(_)
            | Kind::Overloads(_) => !self.premises.members_are_listed,
            Kind::Meet { positive, .. } => positive.iter().any(|part| self.may_have(*part, name)),
            Kind::Function(closure) => {
                let is_own_doing =
                    self.module(closure.id.module).code.stored_attributes.contains(&name);
                name == name!("__wrapped__")
                    || is_own_doing
                    || self.is_stored_from_outside(None, name)
            }
            Kind::Module(module) => {
                let code = &self.module(module).code;
                // A function that uses it is for another platform, where it works.
                let is_elsewhere =
                    !self.premises.members_are_listed && code.names_elsewhere.contains(&name);
                self.is_stored_from_outside(None, name)
                    || code.is_stub
                        && (self.stubs_may_omit(name) || self.is_in_source(module, name))
                    || is_elsewhere
            }
            _ => match self.class_of(atom.instance_side()) {
                Some(class) => self.class_may_have(atom, class, name),
                None => !self.premises.members_are_listed,
            },
        }
    }

    /// A project's own code may use names of a module that its stub keeps from others.
    pub fn is_in_source(&self, stub: ModuleId, name: Name) -> bool {
        let source = self.sources().source_beside(stub);
        source.is_some_and(|it| self.global(self.module(it), name).is_some())
    }

    /// Stubs leave out most of what is private, which only annotated code is held to.
    pub(super) fn stubs_may_omit(&self, name: Name) -> bool {
        name.is_private() && !self.premises.members_are_listed
    }

    /// `atom` is an instance of the class, or the class object.
    fn class_may_have(&self, atom: Type, class: ClassId, name: Name) -> bool {
        // A bare `type` means `type[Any]`, and what a metaclass makes has members of its own.
        let is_made_class = || {
            !self.premises.members_are_listed
                && !atom.is_class_object()
                && self.derives_from(class, KnownClass::Type)
        };
        if atom == self.known_instance(KnownClass::Type, &[])
            || is_made_class()
            || self.is_mangled_member(class, name)
            || self.metaclass_may_add(class, name)
        {
            return true;
        }
        let is_stub = self.module(class.module).code.is_stub;
        let is_described = is_stub || self.has_annotated_methods(class);
        let is_stored = || {
            (self.has_dictionary(class) || !is_stub)
                && self.is_stored_from_outside(Some(class), name)
        };
        if self.premises.members_are_listed && is_described {
            return self.class(class).has_dynamic_attributes && !atom.is_class_object();
        }
        if self.premises.members_are_listed
            && self.lineage(class).is_opaque
            && self.lineage(class).metaclass.is_some()
        {
            return is_stored() || self.class(class).has_dynamic_attributes;
        }
        let is_elsewhere = |it: &ClassId| {
            !self.is_known(*it, KnownClass::Object)
                && self.module(it.module).code.names_elsewhere.contains(&name)
        };
        if self.has_dynamic_attributes(class)
            || self.facts(class).ancestors.iter().any(is_elsewhere)
            || self.stubs_may_omit(name) && self.has_concrete_base_in_stub(class)
        {
            return true;
        }
        if self.is_known(class, KnownClass::Object) || self.is_known(class, KnownClass::Type) {
            return !self.is_exact(atom);
        }
        is_stored()
            || !self.is_exact(atom)
                && (self.is_overridden(class, name) || self.has_unseen_subclasses(class))
    }

    /// Python renames `__name` to `_Class__name` in a class's own code, and other
    /// code may use that.
    fn is_mangled_member(&self, class: ClassId, name: Name) -> bool {
        let member_of = |ancestor: &ClassId| {
            let own = name
                .strip_prefix('_')?
                .strip_prefix(self.class(*ancestor).name.trim_start_matches('_'))?;
            self.find(*ancestor, Name::new(Some(own).filter(|own| own.starts_with("__"))?))
        };
        self.facts(class).ancestors.iter().any(|ancestor| member_of(ancestor).is_some())
    }

    /// Whether some ancestor that only a stub describes can have private state of its own.
    fn has_concrete_base_in_stub(&self, class: ClassId) -> bool {
        self.facts(class).ancestors.iter().any(|it| {
            self.module(it.module).code.is_stub
                && self.has_dictionary(*it)
                && !it.is_builtin()
                && !self.is_interface(Type::instance(*it, &[]))
        })
    }

    /// Whether the class is annotated code, whose text is taken to name all of its attributes.
    pub(super) fn has_annotated_methods(&self, class: ClassId) -> bool {
        let mut methods = self.methods(class).peekable();
        if methods.peek().is_none() {
            !self.has_dynamic_attributes(class)
                || self.dataclass(class).is_some_and(|it| it.model.is_some())
        } else {
            methods.any(|method| self.header(method).has_annotations)
        }
    }

    /// Whether instances can be given attributes that their class does not name.
    pub fn has_dictionary(&self, class: ClassId) -> bool {
        let is_open = |ancestor: &ClassId| {
            let is_native = self.module(ancestor.module).is_standard()
                && (ancestor.is_builtin()
                    || self.facts(*ancestor).is_final
                    || ancestor.module.name().as_str() == "typing");
            !is_native && !self.defines(*ancestor, name!("__slots__"))
        };
        self.derives_from(class, KnownClass::BaseException)
            || self.derives_from(class, KnownClass::Type)
            || self.facts(class).ancestors.iter().any(is_open)
    }
}
