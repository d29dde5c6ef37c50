//! What may give a class an attribute that its text does not name.

use super::{Event, Step};
use crate::{Code, Inference};
use pysem_calculus::term::Term;
use pysem_declarations::{KnownClass, Provenance};
use pysem_types::{ClassId, ModuleId, Name, Type, World, limits, name};
use rustc_hash::FxHashSet;

/// Attributes that a class's methods must read to show where its names come from.
const FEW_ATTRIBUTES: usize = 4;

impl Inference<'_> {
    /// Whether code outside the class may store this attribute in one of its instances. If not, one
    /// of the stores to other objects, if there is any.
    pub(super) fn may_be_stored_in(&self, class: ClassId, name: Name) -> Result<(), Option<Step>> {
        let (modules, mut other) = (self.modules_storing(name), None);
        if limits::ATTRIBUTE_WRITERS.is_passed_by(modules.len())
            || modules.is_empty() && self.is_stored_from_outside(Some(class), name)
        {
            return Ok(());
        }
        for &module in modules {
            let objects = self.objects_given(module, name);
            let is_unrelated = |member: &Type| match self.class_of(member.upper().instance_side()) {
                Some(own) => {
                    !self.is_subclass(own, class)
                        && !self.is_subclass(class, own)
                        && !self.is_interface(*member)
                        && !self.derives_from(own, KnownClass::Type)
                        && self.subclasses(own).all(|it| !self.is_subclass(it, class))
                }
                None => false,
            };
            // With none, it is stored by `setattr` or through a namespace.
            if objects.is_empty()
                || !objects.iter().all(|it| it.1.members().iter().all(is_unrelated))
            {
                return Ok(());
            }
            other = other.or(objects.first().map(|it| it.0));
        }
        Err(other)
    }

    /// Whether a class may compute names that nothing in the project spells: a library computes them,
    /// or its own methods read such names. `is_own` says that one of those methods is asking.
    pub(super) fn takes_outside_names(&self, class: ClassId, is_own: bool) -> bool {
        let is_library = |it: &ClassId| {
            let is_computing =
                self.class(*it).has_dynamic_attributes || self.defines(*it, name!("__getattr__"));
            is_computing && self.module(it.module).provenance != Provenance::Project
        };
        if self.facts(class).ancestors.iter().any(is_library) {
            return true;
        }
        let mut read = FxHashSet::default();
        let methods = self.kin(class).flat_map(|it| self.methods(it));
        for (method, _) in methods.zip(limits::SAMPLED_METHODS.steps()) {
            let habits = self.habits(method);
            let names = habits.attributes.iter().filter(|it| it.1.reads).map(|it| it.0);
            read.extend(names.take(limits::SAMPLED_METHODS.value));
        }
        let is_from_outside = |it: &Name| {
            !self.is_read_once(*it)
                && !self.may_be_computed(*it)
                && self.modules_storing(*it).is_empty()
                && !self.kin(class).any(|class| self.find(class, *it).is_some())
        };
        // A class that hardly reads its own attributes is a bag for other code's.
        !is_own && read.len() < FEW_ATTRIBUTES || read.iter().any(is_from_outside)
    }

    /// Whether the project makes instances of a class, or of a subclass whose members are all known.
    pub(super) fn has_closed_instances(&self, class: ClassId) -> bool {
        let is_closed =
            |it: &ClassId| !self.facts(*it).has_unknown_base && !self.has_dynamic_attributes(*it);
        let below = self.subclasses(class).take(limits::SAMPLED_SUBCLASSES.value);
        let mut closed = [class].into_iter().chain(below).filter(is_closed);
        closed.any(|it| self.calls_of(self.class(it).name, it.module).next().is_some())
    }

    /// The classes whose `__getattr__` and `__getattribute__` this one has.
    pub(super) fn hooks(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        let names = [name!("__getattr__"), name!("__getattribute__")];
        names.into_iter().filter_map(move |it| Some(self.find_own(class, it)?.owner))
    }

    /// Whether a class's `__getattr__` or `__getattribute__` is one of the standard library's that gives
    /// only what is stored, what an option or a field is called, or what a file has.
    pub(super) fn has_closed_hook(&self, class: ClassId) -> bool {
        self.hooks(class).all(|hook| {
            self.module(hook.module).is_standard()
                && matches!(
                    hook.module.name().as_str(),
                    "argparse"
                        | "optparse"
                        | "_ctypes"
                        | "_thread"
                        | "threading"
                        | "tempfile"
                        | "codecs"
                )
        })
    }

    /// Whether a stub may have left a private member out. A class that is written in C has next to
    /// none, and one in Python has only those that its source mentions.
    pub(super) fn may_omit(&self, class: ClassId, name: Name) -> bool {
        // `_Class__name` is spelt `__name` there.
        let is_mangled =
            name.strip_prefix('_').is_some_and(|it| it.starts_with(char::is_uppercase));
        let unmangled = &name[name.find("__").filter(|_| is_mangled).unwrap_or(0)..];
        let may_have = |it: &ClassId| {
            let module = it.module.name().as_str();
            let is_compiled = self.module(it.module).is_standard()
                && (module.starts_with('_')
                    || matches!(module, "builtins" | "io" | "datetime" | "typing" | "abc"));
            let definition = || format!("class {}", self.class(*it).name);
            !is_compiled
                && self
                    .sources()
                    .text_behind(it.module)
                    .is_none_or(|text| !text.contains(&definition()) || text.contains(unmangled))
        };
        let ancestors = self.facts(class).ancestors.iter();
        ancestors.filter(|it| self.module(it.module).code.is_stub).any(may_have)
    }

    /// Each store of an attribute in a module, other than to a receiver, with its object's type.
    fn objects_given(&self, module: ModuleId, name: Name) -> Vec<(Step, Type)> {
        let state = self.module(module);
        let is_store = |term: &Term| term.stores_attribute(name);
        let bodies = state.code.scopes.indices().filter_map(|scope| self.code_at(module, scope));
        let storing = bodies.filter(|code: &Code| {
            code.body_in(&state.code).is_some_and(|it| it.terms.iter().any(is_store))
        });
        let mut objects = Vec::new();
        for code in storing.take(limits::SAMPLED_SITES.value) {
            self.with_paths(code, &self.own_parameters(code), |paths| {
                for (at, term) in paths.flow.terms().filter(|it| is_store(it.1)) {
                    if let Term::SetAttribute { object, .. } = *term
                        && !paths.is_receiver(object)
                    {
                        let ty = paths.type_at(at, object);
                        objects
                            .push((paths.step(paths.span(at), Event::StoredInOther(name, ty)), ty));
                    }
                }
            });
        }
        objects
    }
}
