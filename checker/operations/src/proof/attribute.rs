//! Attributes as `--strict` reads and stores them: for each class that the object may have.

use super::Holder;
use crate::attribute::{Access, Store, Writer};
use crate::outcome::{Change, Fault};
use crate::{Operations, Outcome, Problem};
use pysem_calculus::Certainty;
use pysem_declarations::memo::Question;
use pysem_declarations::{Found, KnownClass, Place, Role, Source, Species};
use pysem_lower::module::{MODULE_SCOPE, Origin};
use pysem_types::{
    Cause, ClassId, FunctionId, Instance, Kind, Name, Reason, Type, World, join, join_all, name,
    with_atom,
};

impl Operations<'_> {
    /// Nothing, where the ordinary reading is true of every run.
    pub(crate) fn proved_attribute(&self, atom: Type, name: Name) -> Option<Outcome> {
        let (question, table) = (Question::derived("proved"), &self.tables.proved_attributes);
        let key = (atom, atom.labels(), name, self.premises);
        self.asker.remember(question, table, key, || self.prove_attribute(atom, name))?
    }

    fn prove_attribute(&self, atom: Type, name: Name) -> Option<Outcome> {
        match *atom.kind() {
            Kind::Module(id) => {
                let place = Place { module: self.module(id), scope: MODULE_SCOPE };
                let (held, gap) = (
                    self.held_symbol(self.module_member(place.module, name)?),
                    self.doubt_of_binding(place, name),
                );
                let ty = held.or_else(|| self.read_attribute(atom, name).filter(|_| gap.is_some()));
                return Some(Outcome::from(ty?).with_gap(gap));
            }
            Kind::Meet { positive, .. } => {
                let has_it = |it: &&Type| {
                    self.class_of(**it).is_some_and(|it| self.find(it, name).is_some())
                };
                let part = positive
                    .iter()
                    .rev()
                    .filter(has_it)
                    .min_by_key(|it| it.as_variable().is_some())?;
                let mut outcome = self.proved_attribute(*part, name)?;
                // A test has found it there.
                if positive
                    .iter()
                    .any(|it| matches!(it.kind(), Kind::Record(own, _) if *own == name))
                {
                    outcome.faults.retain(|it| !matches!(it.problem, Problem::MayBeUnset { .. }));
                }
                return Some(outcome);
            }
            Kind::Instance(_) | Kind::Variable(_) | Kind::Class { .. } => {}
            _ => return None,
        }
        let class = self.class_of(atom.instance_side())?;
        if self.is_known(class, KnownClass::Super)
            && let Some(subclass) = self.diverts_super(atom, name)
        {
            let outcome = Outcome::from(self.read_attribute(atom, name)?);
            return Some(outcome.with_gap(Reason::Overridden.of(subclass)));
        }
        let found = self.find(class, name)?;
        if let Source::Made(member) = found.source
            && self.is_enum_alias(found.owner, name)
        {
            return Some(Outcome::from(member).with_gap(Reason::UncheckedValue.of(name)));
        }
        // An override of what a stub declares is held to that declaration in its own body.
        let is_made = !self.is_own_source(class.module)
            && self.module(found.owner.module).code.is_stub
            || self.is_enum(class)
                && !matches!(found.source, Source::Method(_) | Source::Property { .. });
        if is_made
            || name == name!("__class__")
            || self.library_attribute(atom, class, name).is_some()
        {
            return None;
        }
        let Some(classes) = self.concrete_classes(atom) else {
            let outcome = Outcome::from(self.read_attribute(atom, name)?);
            return Some(
                outcome.with_gap(self.is_overridden(class, name).then(|| Reason::Budget.of(class))),
            );
        };
        let gap = classes.iter().find_map(|it| self.doubt_of_read(atom, *it, name));
        let mut members: Vec<(ClassId, Found)> = Vec::new();
        for concrete in classes {
            let own = self.find(concrete, name)?;
            let is_variable = matches!(own.source, Source::Inferred | Source::Declared(_));
            let is_new = members.iter().all(|it| it.1.source != own.source)
                && !self.keeps_promise(own, found);
            if concrete == class || is_variable && self.is_own_source(own.owner.module) || is_new {
                members.push((concrete, own));
            }
        }
        if members.len() == 1 && self.module(found.owner.module).code.is_stub {
            return None;
        }
        if members.len() > 1 && self.is_never_run(class, name, found) {
            members.remove(0);
        }
        let read = |&(concrete, found): &(ClassId, Found)| {
            let instance = self.bare_instance(concrete, Type::unknown(Reason::UnknownTypeArgument));
            let object = match () {
                () if concrete == class => atom,
                () if atom.is_class_object() => Type::subclass_of(instance),
                // What its base's constructor has stored, it holds too.
                () if let (Some(base), Some(own)) =
                    (atom.as_instance(), instance.as_instance())
                    && base.arguments.is_empty()
                    && self.constructor_of(concrete) == self.constructor_of(class) =>
                {
                    Type::new(Kind::Instance(Instance { fields: base.fields, ..*own }))
                }
                () => instance,
            };
            self.member_of_concrete(object, concrete, name, found)
        };
        Some(self.all(members.iter().map(read).collect::<Option<_>>()?).with_gap(gap))
    }

    /// Whether the rule for overrides has checked all that a caller of `base` can rely on.
    fn keeps_promise(&self, own: Found, base: Found) -> bool {
        let names = |id: FunctionId| self.function(id).parameters.iter().skip(1).map(|it| it.name);
        let is_declared = |id: FunctionId| {
            self.header(id).has_annotations
                && !self.header(id).is_inferred
                && !self.header(id).is_wrapped
        };
        // `Self` in a parameter is narrower in each subclass.
        let takes_self = |id: FunctionId| {
            let own = self.defining_class(id).map(|it| self.self_variable(it));
            let mut parameters = self.signature(id).parameters.iter().skip(1);
            own.is_some_and(|own| parameters.any(|it| it.ty.mentions(own)))
        };
        match (own.source, base.source) {
            (Source::Method(own), Source::Method(base)) => {
                is_declared(own)
                    && is_declared(base)
                    && names(own).zip(names(base)).all(|(a, b)| a == b)
                    && !self.function(own).name.ends_with("init__")
                    && !takes_self(own)
            }
            (Source::Property { getter: own, .. }, Source::Property { getter: base, .. }) => {
                is_declared(own) && is_declared(base)
            }
            _ => false,
        }
    }

    /// Whether no object has this very class's member, since the class is only there to derive from.
    fn is_never_run(&self, class: ClassId, name: Name, found: Found) -> bool {
        let is_variable = matches!(found.source, Source::Inferred | Source::Declared(_));
        self.is_abstract(class, name, found)
            && !self.abstract_members(class).is_empty()
            && self.header_is_inferred(found)
            || is_variable && !self.abstract_members(class).is_empty()
    }

    fn header_is_inferred(&self, found: Found) -> bool {
        matches!(found.source, Source::Method(id) | Source::Property { getter: id, .. } if self.header(id).is_inferred)
    }

    fn member_of_concrete(
        &self,
        object: Type,
        class: ClassId,
        name: Name,
        found: Found,
    ) -> Option<Outcome> {
        let access = match object.kind() {
            Kind::Class { instance, .. } => {
                let metaclass = self.class_of(self.nominal(object)?)?;
                self.find_own(metaclass, name).is_none().then_some(())?;
                Access { owner: *instance, instance: None, class_object: object }
            }
            _ => Access {
                owner: if object.has_open() && !self.parameters(class).is_empty() {
                    object
                } else {
                    self.as_self(object)
                },
                instance: Some(object),
                class_object: self.class_object_of(object),
            },
        };
        let mut outcome = match found.source {
            Source::Property { getter, .. }
                if access.instance.is_some() && !self.header(getter).is_wrapped =>
            {
                let outcome = self.call_with(self.bound_function(getter, access), &[]);
                Outcome { changes: Vec::new(), may_write: true, ..outcome }
            }
            Source::Inferred if self.is_own_source(found.owner.module) => {
                self.held_attribute(class, name, access)
            }
            Source::Inferred if !self.module(found.owner.module).code.is_stub => {
                let seen = self.access(class, name, found, access)?;
                join(self, seen, Type::unknown(Reason::StoredElsewhere.of(name))).into()
            }
            _ => self.access(class, name, found, access)?.into(),
        };
        match self.is_unset(object, class, name, found) {
            Ok(false) => {}
            Ok(true) => outcome.faults.push(Fault {
                problem: Problem::MayBeUnset { owner: object, name },
                argument: None,
                certainty: Certainty::Possible,
            }),
            Err(cause) => outcome.gap = outcome.gap.or(Some(cause)),
        }
        Some(outcome)
    }

    fn held_attribute(&self, class: ClassId, name: Name, access: Access) -> Outcome {
        let instance = self.instances(access.owner);
        let mut parts = Vec::new();
        let mut gap = None;
        if let Some(object) = access.instance {
            let held = self.held(Holder::Instances(class), name);
            let remembered = object
                .as_instance()
                .filter(|it| it.arguments.is_empty())
                .and_then(|it| it.field(name));
            parts.extend(
                match remembered.filter(|_| held.constructed.dynamic_member().is_some()) {
                    Some(remembered) => [remembered, self.as_held(held.later)],
                    None => [self.as_held(join(self, held.constructed, held.later)), Type::NEVER],
                },
            );
        }
        let is_hidden = access.instance.is_some() && self.initialisation(class).hides(name);
        for ancestor in self.facts(class).ancestors.iter().filter(|_| !is_hidden) {
            let place = self.class_place(*ancestor);
            let stored = match self.defines(*ancestor, name) {
                true => {
                    self.held_variable(place, name).or_else(|| self.name_value(place, name, None))
                }
                false => self
                    .is_own_source(ancestor.module)
                    .then(|| self.as_held(self.held(Holder::Class(*ancestor), name).later)),
            };
            let stored = stored.unwrap_or(Type::NEVER);
            let is_descriptor = |it: &Type| {
                self.is_descriptor(*it)
                    && self.class_of(*it).is_some_and(|it| self.is_own_source(it.module))
            };
            gap = gap.or(stored
                .members()
                .iter()
                .any(is_descriptor)
                .then(|| Reason::Descriptor.of(name)));
            parts.push(self.through_descriptor(stored, Role::Method, access));
            if self.defines(*ancestor, name) {
                break;
            }
        }
        let computed = self.dynamic_attributes(class).map(Type::unknown);
        let all =
            self.specialise(join_all(self, parts.into_iter().chain(computed)), class, instance);
        Outcome::from(if all.is_never() {
            Type::unknown(Reason::StoredElsewhere.of(name))
        } else {
            all
        })
        .with_gap(gap)
    }

    /// Whether an object of this very class may lack the attribute, or why that is not known.
    fn is_unset(
        &self,
        object: Type,
        class: ClassId,
        name: Name,
        found: Found,
    ) -> Result<bool, Cause> {
        let is_variable = matches!(found.source, Source::Inferred | Source::Declared(_));
        let has_default =
            |it: &ClassId| self.own_member(*it, name).is_some_and(|it| it.is_on_class);
        if !is_variable
            || !self.is_own_source(found.owner.module)
            || self.facts(class).is_protocol
            || self.lineage(found.owner).species != Species::Plain
            || self.facts(class).ancestors.iter().any(has_default)
        {
            return Ok(false);
        }
        let initialisation = self.initialisation(class);
        match initialisation.doubt {
            _ if !object.is_class_object() && initialisation.always.contains(&name) => Ok(false),
            Some(cause) => Err(cause),
            None if object.is_class_object() && self.is_stored_from_outside(Some(class), name) => {
                Err(Reason::StoredElsewhere.of(name))
            }
            None if !self.is_exact(object) && self.is_only_a_base(class) => {
                Err(Reason::SubclassMember.of(class))
            }
            None => Ok(true),
        }
    }

    /// Whether the project derives from the class, and never calls it by its name.
    fn is_only_a_base(&self, class: ClassId) -> bool {
        self.subclasses(class).next().is_some()
            && self.calls_of(self.class(class).name, class.module).next().is_none()
    }

    /// The object, once it is known to have an attribute that it might have lacked.
    pub fn having(&self, object: Type, name: Name) -> Type {
        let mark = Type::new(Kind::Record(name, Type::OBJECT));
        object.map_members(|it| if self.may_be_unset(it, name) { with_atom(it, mark) } else { it })
    }

    /// Whether a read of the attribute may find that it has not been set.
    fn may_be_unset(&self, atom: Type, name: Name) -> bool {
        let outcome = self.proved_attribute(atom, name);
        outcome.is_some_and(|it| {
            it.faults.iter().any(|it| matches!(it.problem, Problem::MayBeUnset { .. }))
        })
    }

    /// Adds to an ordinary store what the subclasses and the readers of the attribute need.
    pub(crate) fn proved_store(
        &self,
        atom: Type,
        store: Store,
        usual: &dyn Fn(Type) -> Outcome,
    ) -> Outcome {
        let name = store.name;
        let Some(value) =
            store.value.filter(|_| !matches!(name.as_str(), "__class__" | "__dict__"))
        else {
            return usual(atom).with_gap(Reason::UnfinishedObject.of(name));
        };
        let class = match *atom.kind() {
            Kind::Module(id) => {
                let place = Place { module: self.module(id), scope: MODULE_SCOPE };
                let is_declared = self.declared_type(place, name).is_some();
                let replaced = (!is_declared).then(|| Reason::StoredElsewhere.of(name));
                return self
                    .store_variable(place, name, value)
                    .unwrap_or_else(|| usual(atom).with_gap(replaced));
            }
            Kind::Meet { positive, .. }
                if let Some(part) = positive.iter().find(|it| self.class_of(**it).is_some()) =>
            {
                let holders =
                    || positive.iter().filter(|it| self.read_attribute(**it, name).is_some());
                let holder =
                    holders().find(|it| self.class_of(**it).is_some()).or_else(|| holders().next());
                return self.proved_store(*holder.unwrap_or(part), store, usual);
            }
            Kind::Instance(_) | Kind::Variable(_) | Kind::Class { .. } => {
                self.class_of(atom.instance_side())
            }
            _ => None,
        };
        let (Some(class), Some(classes)) = (class, self.concrete_classes(atom)) else {
            let outcome = usual(atom);
            return outcome.with_gap(Reason::StoredElsewhere.of(name));
        };
        let doubt = classes.iter().find_map(|it| self.doubt_of_store(atom, *it, name));
        let mut outcomes = Vec::new();
        for concrete in classes {
            let instance = self.bare_instance(concrete, Type::UNKNOWN);
            let object = match () {
                () if concrete == class => atom,
                () if atom.is_class_object() => Type::subclass_of(instance),
                () => instance,
            };
            let found = self.find(concrete, name);
            let is_inherited =
                |it: Found| self.find(class, name).is_some_and(|base| base.source == it.source);
            match found {
                Some(found)
                    if found.source == Source::Inferred
                        && self.is_own_source(found.owner.module) =>
                {
                    let outcome = usual(object);
                    let is_plain = outcome.works() && outcome.ty != Type::UNBOUND;
                    outcomes.push(if is_plain {
                        self.store_held(object, concrete, store, value)
                    } else {
                        outcome
                    });
                }
                Some(found) if concrete != class && is_inherited(found) => {}
                None if concrete != class => {}
                Some(Found { source: Source::Declared(_), .. }) => outcomes.push(usual(object)),
                Some(Found { source: Source::Property { .. }, .. }) if !atom.is_class_object() => {
                    outcomes.push(usual(object))
                }
                // A new attribute is read with a gap, but a method that is replaced is not.
                None if self.is_own_source(class.module) => {
                    let kept = self.store_as_held(value, Type::UNKNOWN, name);
                    outcomes.push(Outcome { changes: kept.changes, ..usual(object) })
                }
                _ => outcomes.push(usual(object).with_gap(Reason::StoredElsewhere.of(name))),
            }
        }
        let settled: Vec<_> = outcomes.iter().flat_map(|it| it.changes.clone()).collect();
        let differ = |a: &(u16, Change), b: &(u16, Change)| matches!((a.1, b.1), (Change::Grown(old, new), Change::Grown(other, newer)) if old == other && new != newer);
        // One container cannot have two element types, unless it has just been made and has no other name.
        let is_divided = store.writer == Writer::Other
            && settled.iter().any(|a| settled.iter().any(|b| differ(a, b)));
        self.all(outcomes).with_gap(is_divided.then(|| Reason::Overridden.of(class)).or(doubt))
    }

    fn store_held(&self, object: Type, class: ClassId, store: Store, value: Type) -> Outcome {
        let holder =
            if object.is_class_object() { Holder::Class(class) } else { Holder::Instances(class) };
        let held = self.held(holder, store.name);
        let is_constructing = matches!(store.writer, Writer::Constructor(own) if self.constructor_of(class).and_then(|it| self.defining_class(it)) == Some(own));
        // An object that remembers what it was made with is read as that and the later stores.
        let readers = match held.constructed.dynamic_member() {
            Some(_) if !is_constructing => held.later,
            _ => join(self, held.constructed, held.later),
        };
        let readers =
            self.specialise(self.as_held(readers), class, self.instances(object.instance_side()));
        self.store_as_held(value, readers, store.name)
    }

    /// Whether anything but a constructor, in its own receiver, stores an attribute of this name.
    pub fn is_stored_again(&self, name: Name) -> bool {
        let stores_again = |class: &ClassId| {
            let module = self.module(class.module);
            self.class(*class).attributes.get(name).iter().any(|index| {
                !matches!(module.variable_at(*index).map(|it| it.origin), Some(Origin::Method(it)) if self.function(module.function(it)).name == name!("__init__"))
            })
        };
        let any = || {
            !self.modules_storing(name).is_empty() || self.owners_of(name).iter().any(stores_again)
        };
        let question = Question::derived("stored again");
        self.asker.remember(question, &self.tables.stored_again, name, any).unwrap_or(true)
    }
}
