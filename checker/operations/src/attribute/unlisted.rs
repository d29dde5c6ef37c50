//! When an attribute that no class names may be there all the same.

use crate::Operations;
use pysem_declarations::{KnownClass, Symbol};
use pysem_types::{
    Cause, ClassId, Kind, ModuleId, Name, Reason, Type, World, are_causes_kept, name,
};

impl Operations<'_> {
    pub(crate) fn may_have(&self, atom: Type, name: Name) -> bool {
        self.evidence_of(atom, name).is_some()
    }

    /// The evidence of an attribute that the atom's class does not have.
    pub fn evidence_of(&self, atom: Type, name: Name) -> Option<Cause> {
        if let Some(verdict) = self.library_evidence(atom, name) {
            return verdict.found();
        }
        if let Some(supplied) = self.supplied_attribute(atom, name) {
            return Some(supplied.gap().unwrap_or(Reason::OmittedFromStub.of(name)));
        }
        let is_open = !self.premises.members_are_listed;
        let open_type = is_open.then(|| Reason::OpenType.cause());
        let stored =
            || self.is_stored_from_outside(None, name).then(|| Reason::StoredElsewhere.of(name));
        match *atom.kind() {
            Kind::Meet { positive: [], .. }
            | Kind::Object
            | Kind::Record(..)
            | Kind::Arrow(_)
            | Kind::Overloads(_) => open_type,
            Kind::Meet { positive, .. } => {
                positive.iter().find_map(|part| self.evidence_of(*part, name))
            }
            Kind::Function(closure) if name == name!("__wrapped__") => {
                Some(Reason::Decorator.of(closure.id))
            }
            Kind::Function(closure)
                if self.module(closure.id.module).code.stores_from_outside(name) =>
            {
                Some(Reason::StoredElsewhere.of(name))
            }
            Kind::Function(_) => stored(),
            Kind::Module(module) => {
                let code = &self.module(module).code;
                let is_omitted = || {
                    code.is_stub && (self.stubs_may_omit(name) || self.is_in_source(module, name))
                };
                // A function that uses it is for another platform, where it works.
                let is_elsewhere = is_open && code.names_elsewhere.contains(&name);
                stored()
                    .or_else(|| is_omitted().then(|| Reason::OmittedFromStub.of(name)))
                    .or(is_elsewhere.then(|| Reason::OtherPlatform.of(name)))
            }
            _ => self
                .class_of(atom.instance_side())
                .map_or(open_type, |class| self.class_evidence_of(atom, class, name)),
        }
    }

    /// Why an attribute that can be read is not known to be there.
    pub(super) fn unnamed_attribute(&self, atom: Type, name: Name, found: Type) -> Option<Cause> {
        let lacks =
            |ty: Type| self.class_of(ty).is_none_or(|class| self.find(class, name).is_none());
        let is_unnamed = match *atom.kind() {
            Kind::Module(id) => {
                matches!(self.module_member(self.module(id), name), None | Some(Symbol::Unknown))
                    && !name.is_dunder()
            }
            Kind::Class { instance, .. } => lacks(instance) && lacks(atom),
            Kind::Instance(proxy) if self.is_known(proxy.class, KnownClass::Super) => {
                return found.gap();
            }
            Kind::Meet { positive, .. } => {
                let mut having = positive.iter().filter_map(|it| {
                    Some(self.unnamed_attribute(*it, name, self.read_attribute(*it, name)?))
                });
                return having
                    .try_fold(None, |first: Option<Cause>, cause| Some(first.or(Some(cause?))))?;
            }
            Kind::Function(_) | Kind::Arrow(_) | Kind::Overloads(_) | Kind::Record(..) => false,
            _ => lacks(atom),
        };
        let hook = || match *atom.kind() {
            Kind::Module(id) => Reason::AttributeHook.of(id),
            _ => self
                .class_of(atom.instance_side())
                .map_or(Reason::ComputedClass.cause(), |it| Reason::AttributeHook.of(it)),
        };
        is_unnamed.then(|| {
            found
                .dynamic_member()
                .filter(|it| *it != Type::ANY)
                .and_then(Type::cause)
                .unwrap_or_else(hook)
        })
    }

    /// A project's own code may use names of a module that its stub keeps from others.
    pub(crate) fn is_in_source(&self, stub: ModuleId, name: Name) -> bool {
        let source = self.sources().source_beside(stub);
        source.is_some_and(|it| self.global(self.module(it), name).is_some())
    }

    /// Stubs leave out most of what is private, which only annotated code is held to.
    pub(super) fn stubs_may_omit(&self, name: Name) -> bool {
        name.is_private() && !self.premises.members_are_listed
    }

    /// `atom` is an instance of the class, or the class object.
    fn class_evidence_of(&self, atom: Type, class: ClassId, name: Name) -> Option<Cause> {
        let is_unmarked = self.module(class.module).is_unmarked && !self.premises.every_path_counts;
        let (is_listed, code) =
            (self.premises.members_are_listed && !is_unmarked, self.class(class));
        // A bare `type` means `type[Any]`, and what a metaclass makes has members of its own.
        let is_made_class =
            || !is_listed && !atom.is_class_object() && self.derives_from(class, KnownClass::Type);
        if atom == self.known_instance(KnownClass::Type, &[]) || is_made_class() {
            return Some(Reason::ComputedClass.of(class));
        }
        if self.is_mangled_member(class, name) {
            return Some(Reason::MangledName.of(name));
        }
        if let Some(metaclass) = self.metaclass_adding(class, name) {
            return Some(Reason::OpaqueMetaclass.of(metaclass));
        }
        let is_stub = self.module(class.module).code.is_stub;
        let computed = code.has_dynamic_attributes.then(|| Reason::ComputedAttribute.of(class));
        let stored = || {
            let is_stored = (self.has_dictionary(class) || !is_stub)
                && self.is_stored_from_outside(Some(class), name);
            is_stored.then(|| Reason::StoredElsewhere.of(name))
        };
        if is_listed && (is_stub || self.has_annotated_methods(class)) {
            return computed.filter(|_| !atom.is_class_object());
        }
        if is_listed && self.lineage(class).is_opaque && self.lineage(class).metaclass.is_some() {
            return stored().or(computed);
        }
        let is_elsewhere = |it: &ClassId| {
            !self.is_known(*it, KnownClass::Object)
                && self.module(it.module).code.names_elsewhere.contains(&name)
        };
        let is_root =
            self.is_known(class, KnownClass::Object) || self.is_known(class, KnownClass::Type);
        Some(match () {
            () if let Some(cause) = self.dynamic_attributes(class) => cause,
            () if self.facts(class).ancestors.iter().any(is_elsewhere) => {
                Reason::OtherPlatform.of(name)
            }
            () if self.stubs_may_omit(name) && self.has_concrete_base_in_stub(class) => {
                Reason::OmittedFromStub.of(name)
            }
            () if !is_root && let Some(cause) = stored() => cause,
            () if self.is_exact(atom) => return None,
            () if is_root => Reason::OpenType.cause(),
            () if self.is_overridden(class, name) => self.overriding_cause(class, name),
            () if self.has_unseen_subclasses(class) => Reason::UnseenSubclasses.of(class),
            () if is_unmarked => {
                Reason::SubclassMember.of(self.installed_subclass_with(class, name)?)
            }
            () => return None,
        })
    }

    /// The project's index does not have the subclasses in an installed class's own package.
    fn installed_subclass_with(&self, class: ClassId, name: Name) -> Option<ClassId> {
        let has_it = |other: &ClassId| {
            (self.defines(*other, name) || self.methods_store(*other, name))
                && self.is_subclass(*other, class)
        };
        self.sources().modules_spelling(class.module, &name).into_iter().find_map(|id| {
            let module = self.module(id);
            module.code.classes.indices().map(|at| module.class(at)).find(has_it)
        })
    }

    /// For a name that the class lacks and a subclass may have.
    fn overriding_cause(&self, class: ClassId, name: Name) -> Cause {
        let subclasses = || self.subclasses(class).take_while(|_| are_causes_kept());
        let is_open = |it: &ClassId| {
            self.facts(*it).has_unknown_base
                || self.lineage(*it).bases.len() > 1 && self.has_dynamic_attributes(*it)
        };
        let having = subclasses()
            .find_map(|it| self.find(it, name))
            .map(|found| Reason::SubclassMember.of(self.member_subject(found, name)));
        having
            .or_else(|| subclasses().find(is_open).map(|it| Reason::OpenSubclass.of(it)))
            .unwrap_or(Reason::SubclassMember.of(class))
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
    pub(crate) fn has_dictionary(&self, class: ClassId) -> bool {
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
