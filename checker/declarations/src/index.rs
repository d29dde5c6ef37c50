//! What the whole project says about a class that the class's own text does not: its subclasses,
//! the attributes that are stored from outside, and where each name is called.

use crate::known::KnownClass;
use crate::memo::{Asker, Input, Question, reads};
use crate::vocabulary::Vocabulary;
use crate::{Codebase, Declarations, Provenance, Tables, Values};
use pysem_lower::calls::CallSite;
use pysem_types::{Cause, ClassId, FunctionId, ModuleId, Name, Reason, World};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::hash::Hash;

type Modules = smallvec::SmallVec<[ModuleId; 2]>;

#[derive(Default)]
pub(crate) struct Index {
    /// Direct and indirect.
    subclasses: FxHashMap<ClassId, Vec<ClassId>>,
    /// For each attribute, the modules that store it from outside.
    stored: FxHashMap<Name, Modules>,
    /// For each name, the modules that call it.
    called: FxHashMap<Name, Modules>,
    pub vocabulary: Vocabulary,
}

impl Index {
    pub fn of(
        codebase: &Codebase,
        values: &dyn Values,
        modules: impl IntoIterator<Item = ModuleId>,
    ) -> Self {
        // An asker of its own, so that no half-finished question of another leaves a trace.
        let (tables, asker) = (Tables::default(), Asker::default());
        let declarations = Declarations::new(codebase, &tables, &asker, values);
        let mut index = Index::default();
        for module in modules.into_iter().map(|id| declarations.module(id)) {
            for name in &module.code.stored_attributes {
                index.stored.entry(*name).or_default().push(module.id);
            }
            index.vocabulary.add(module);
            for name in module.code.calls.names() {
                index.called.entry(name).or_default().push(module.id);
            }
            for class in module.code.classes.indices().map(|at| module.class(at)) {
                let ancestors = declarations.facts(class).ancestors.iter().skip(1);
                for ancestor in
                    ancestors.filter(|it| !declarations.is_known(**it, KnownClass::Object))
                {
                    index.subclasses.entry(*ancestor).or_default().push(class);
                }
            }
        }
        index
    }

    /// The questions that the two answer differently. Whoever reads a field notes its input.
    pub fn differences(&self, other: &Self) -> Vec<Input> {
        let Self { subclasses, stored, called, vocabulary } = self;
        let classes = differing_keys(subclasses, &other.subclasses).map(Input::subclasses_of);
        let stores = differing_keys(stored, &other.stored).map(Input::stores_of);
        let calls = differing_keys(called, &other.called).map(Input::calls_of);
        let reads = vocabulary.differences(&other.vocabulary);
        classes.chain(stores).chain(calls).chain(reads).collect()
    }

    /// Takes in a module's new share. Gives the questions that this answers differently now.
    pub fn patch(&mut self, share: Replacement<'_>) -> Vec<Input> {
        let Self { subclasses, stored, called, vocabulary } = self;
        let classes = share.splice(subclasses, |it| &it.subclasses, |class| class.module);
        let stores = share.splice(stored, |it| &it.stored, |module| module);
        let calls = share.splice(called, |it| &it.called, |module| module);
        let mut changed = vocabulary.patch(share);
        changed.extend(classes.into_iter().map(Input::subclasses_of));
        changed.extend(stores.into_iter().map(Input::stores_of));
        changed.extend(calls.into_iter().map(Input::calls_of));
        changed
    }
}

/// One module's share of the index, before and after an edit.
#[derive(Clone, Copy)]
pub(crate) struct Replacement<'a> {
    pub old: &'a Index,
    pub new: &'a Index,
    /// How a module is placed against that one, in the project's order.
    pub order: &'a dyn Fn(ModuleId) -> Ordering,
}

impl Replacement<'_> {
    /// Brings a table of lists up to date, and gives the keys whose lists have changed.
    pub fn splice<K: Copy + Eq + Hash, T: Copy, V>(
        self,
        whole: &mut FxHashMap<K, V>,
        table: fn(&Index) -> &FxHashMap<K, V>,
        module_of: fn(T) -> ModuleId,
    ) -> Vec<K>
    where
        V: AsRef<[T]> + FromIterator<T> + PartialEq,
    {
        let changed: Vec<K> = differing_keys(table(self.old), table(self.new)).collect();
        for key in &changed {
            let [all, own] =
                [&*whole, table(self.new)].map(|it| it.get(key).map_or(&[][..], V::as_ref));
            let those = |side| all.iter().filter(move |it| (self.order)(module_of(**it)) == side);
            let list: V =
                those(Ordering::Less).chain(own).chain(those(Ordering::Greater)).copied().collect();
            match list.as_ref() {
                [] => whole.remove(key),
                _ => whole.insert(*key, list),
            };
        }
        changed
    }
}

/// Each once.
pub(crate) fn differing_keys<'m, K: Copy + Eq + Hash, V: PartialEq>(
    one: &'m FxHashMap<K, V>,
    other: &'m FxHashMap<K, V>,
) -> impl Iterator<Item = K> {
    let unmatched = one.iter().filter(|(key, value)| other.get(key) != Some(value)).map(|it| it.0);
    unmatched.chain(other.keys().filter(|key| !one.contains_key(key))).copied()
}

impl<'p> Declarations<'p> {
    pub(crate) fn index(&self, question: Input) -> &'p Index {
        reads::note(question);
        let gather = || Index::of(self.codebase, self.values, self.sources().project_modules());
        self.codebase.index.get_or_init(gather)
    }

    /// Those in the project and, for a class of a library, those in its own module.
    pub fn subclasses(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        let module = self.module(class.module);
        let neighbours =
            (module.provenance != Provenance::Project).then(|| module.code.classes.indices());
        let derives = move |other: &ClassId| {
            *other != class
                && !self.class(*other).bases.is_empty()
                && self.is_subclass(*other, class)
        };
        let in_project = self
            .index(Input::subclasses_of(class))
            .subclasses
            .get(&class)
            .into_iter()
            .flatten()
            .copied();
        in_project
            .chain(neighbours.into_iter().flatten().map(|at| module.class(at)).filter(derives))
    }

    /// The calls in the project that may be of this function, those in its own module first. They
    /// are the calls of its name or, for a constructor, of its class's. Only outlines are read.
    pub fn possible_calls(
        &self,
        function: FunctionId,
    ) -> impl Iterator<Item = (ModuleId, CallSite)> {
        let own = self.function(function).name;
        let name = match self.defining_class(function) {
            Some(class) if matches!(own.as_str(), "__init__" | "__new__") => self.class(class).name,
            _ => own,
        };
        self.calls_of(name, function.module)
    }

    /// The project's calls of a name, starting with those in one module.
    pub fn calls_of(
        &self,
        name: Name,
        first: ModuleId,
    ) -> impl Iterator<Item = (ModuleId, CallSite)> {
        let modules = self.index(Input::calls_of(name)).called.get(&name).map_or(&[][..], |it| it);
        let others = modules.iter().copied().filter(move |id| *id != first);
        let calls_in =
            move |id| self.module(id).code.calls.of(name).iter().map(move |call| (id, *call));
        modules.contains(&first).then_some(first).into_iter().chain(others).flat_map(calls_in)
    }

    /// The project's modules that give an attribute of this name to something other than a receiver.
    pub fn modules_storing(&self, name: Name) -> &'p [ModuleId] {
        self.index(Input::stores_of(name)).stored.get(&name).map_or(&[], |it| it)
    }

    /// Whether something other than a method's receiver is given an attribute of this name.
    pub fn is_stored_from_outside(&self, class: Option<ClassId>, name: Name) -> bool {
        let library = class
            .map(|class| self.module(class.module))
            .filter(|module| module.provenance == Provenance::Installed);
        !self.modules_storing(name).is_empty()
            || library.is_some_and(|module| module.code.stores_from_outside(name))
    }

    /// Whether some subclass gets the name from somewhere other than the class does.
    pub fn is_overridden(&self, class: ClassId, name: Name) -> bool {
        let decide = || {
            let inherited = &self.facts(class).ancestors;
            let provides =
                |other: &ClassId| self.defines(*other, name) || self.methods_store(*other, name);
            let is_missing = self.find(class, name).is_none();
            // The index spares a look into each of the project's subclasses.
            let owners = self.owners_of(name);
            let may_provide = |other: ClassId| {
                other.module == class.module || name.is_dunder() || owners.contains(&other)
            };
            self.subclasses(class).any(|subclass| {
                let lineage = self.lineage(subclass);
                let is_open = || {
                    lineage.facts.has_unknown_base
                        || lineage.bases.len() > 1 && self.has_dynamic_attributes(subclass)
                };
                let is_mixed_in = || {
                    lineage.bases.len() > 1
                        && self
                            .find(subclass, name)
                            .is_some_and(|found| !inherited.contains(&found.owner))
                };
                may_provide(subclass) && provides(&subclass)
                    || is_mixed_in()
                    || is_missing && !self.module(class.module).is_standard() && is_open()
            })
        };
        let question = Question::derived("overridden");
        self.asker.remember(question, &self.tables.overridden, (class, name), decide) == Some(true)
    }

    /// A mixin needs members that nothing here can show, if its subclasses are made at run time
    /// or only by other projects.
    pub fn has_unseen_subclasses(&self, class: ClassId) -> bool {
        let is_computed_base = |class: ClassId| {
            self.facts(class).ancestors.iter().any(|it| self.class(*it).is_computed_base)
        };
        let decide = || {
            let mut subclasses = self.subclasses(class).peekable();
            self.class(class).name.ends_with("Mixin") && subclasses.peek().is_none()
                || is_computed_base(class)
                || !self.module(class.module).is_standard() && subclasses.any(is_computed_base)
        };
        let (question, table) =
            (Question::derived("unseen subclasses"), &self.tables.unseen_subclasses);
        self.asker.remember(question, table, class, decide) == Some(true)
    }

    pub fn has_dynamic_attributes(&self, class: ClassId) -> bool {
        self.dynamic_attributes(class).is_some()
    }

    /// Why a class may have attributes that no text names.
    pub fn dynamic_attributes(&self, class: ClassId) -> Option<Cause> {
        let lineage = self.lineage(class);
        let computing =
            lineage.facts.ancestors.iter().find(|it| self.class(**it).has_dynamic_attributes);
        computing.map(|it| Reason::ComputedAttribute.of(*it)).or_else(|| self.opacity(class))
    }

    /// The same, where that is the doing of its metaclass or of the call that made it.
    pub fn opacity(&self, class: ClassId) -> Option<Cause> {
        let lineage = Some(self.lineage(class)).filter(|it| it.is_opaque)?;
        Some(
            lineage
                .metaclass
                .map_or(Reason::ComputedClass.of(class), |it| Reason::OpaqueMetaclass.of(it)),
        )
    }
}
