//! Which class along the method resolution order provides a name, and in what way.

use super::Species;
use crate::Declarations;
use crate::function::Role;
use crate::known::KnownClass;
use crate::memo::Question;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::BodyShape;
use pysem_types::{
    ClassId, DefinitionId, FunctionId, Literal, Name, Subject, Type, World, is_assignable, name,
};

#[derive(Clone, Copy)]
pub struct Found {
    pub owner: ClassId,
    pub source: Source,
    /// Whether the class's body gives it a value, which the class object then has.
    pub is_on_class: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Method(FunctionId),
    Property {
        getter: FunctionId,
        setter: Option<FunctionId>,
    },
    /// An annotated variable.
    Declared(DefinitionId),
    /// Whatever the class's body and its methods assign to it.
    Inferred,
    /// A value that Python makes for the class.
    Made(Type),
    /// Arrows that Python makes for the class, with the receiver first.
    MadeMethod(Type),
}

impl<'p> Declarations<'p> {
    pub fn find(&self, class: ClassId, name: Name) -> Option<Found> {
        let compute = || self.find_among(&self.facts(class).ancestors, name);
        self.asker.remember(
            Question::derived("member"),
            &self.tables.members,
            (class, name),
            compute,
        )?
    }

    /// A store in a method does not hide what a later class declares.
    pub fn find_among(&self, ancestors: &[ClassId], name: Name) -> Option<Found> {
        let mut stored: Option<Found> = None;
        for found in ancestors.iter().filter_map(|ancestor| self.own_member(*ancestor, name)) {
            match (found.source, &mut stored) {
                (Source::Inferred, None) if !found.is_on_class => stored = Some(found),
                (Source::Inferred, Some(first)) => first.is_on_class |= found.is_on_class,
                (Source::Method(_) | Source::MadeMethod(_), Some(first)) => {
                    return Some(Found { is_on_class: true, ..*first });
                }
                _ => return Some(found),
            }
        }
        stored
    }

    pub fn own_member(&self, class: ClassId, name: Name) -> Option<Found> {
        let (place, code) = (self.class_place(class), self.class(class));
        let (in_body, in_methods) = (place.definitions(name), code.attributes.get(name));
        let found = |source, is_on_class| Some(Found { owner: class, source, is_on_class });
        let species = self.lineage(class).species;
        if species == Species::TypedDict || in_body.is_empty() {
            if let Some(made) = self.made_member(class, species, name) {
                return found(made, true);
            }
            // `self.count += 1` needs the attribute to be there already.
            let only_changes =
                |index: &u32| place.module.variable_at(*index).is_some_and(|it| it.is_augmented);
            if species == Species::TypedDict || in_methods.iter().all(only_changes) {
                return self.is_slot(class, name).then_some(Found {
                    owner: class,
                    source: Source::Inferred,
                    is_on_class: false,
                });
            }
        }
        if let Some(member) = self.enum_member(class, name) {
            return found(Source::Made(member), true);
        }
        if let Some(property) = self.assigned_property(class, in_body) {
            return found(property, true);
        }
        let variable = |index: &u32| place.module.variable_at(*index);
        let function = |index: &u32| place.module.function_at(*index);
        let is_on_class =
            in_body.iter().any(|index| variable(index).is_none_or(|it| it.is_assigned));
        let with_role = |role| {
            in_body
                .iter()
                .rev()
                .filter_map(function)
                .find(|function| self.header(*function).role == role)
        };
        let live = place.live(name, None);
        let last = live
            .last()
            .and_then(function)
            .filter(|_| live.iter().all(|index| function(index).is_some()));
        if let Some(getter) = last.and_then(|_| with_role(Role::Getter)) {
            return found(Source::Property { getter, setter: with_role(Role::Setter) }, true);
        }
        let is_annotated = |index: &&u32| variable(index).is_some_and(|it| it.annotation.is_some());
        match (last, in_body.iter().chain(in_methods).find(is_annotated)) {
            (Some(method), None)
                if (in_methods.is_empty()
                    || self.function(method).returns.is_some()
                        && !self.header(method).is_wrapped)
                    && !matches!(self.header(method).role, Role::Setter | Role::Deleter) =>
            {
                found(Source::Method(method), true)
            }
            (_, Some(index)) => {
                found(Source::Declared(place.module.definition(*index)), is_on_class)
            }
            _ => found(Source::Inferred, is_on_class),
        }
    }

    /// `size = property(get_size, set_size)`, or a second name for a property above it.
    fn assigned_property(&self, class: ClassId, definitions: &[u32]) -> Option<Source> {
        let (place, &[own]) = (self.class_place(class), definitions) else { return None };
        let value =
            place.module.variable_at(own).filter(|it| it.annotation.is_none())?.value.as_deref()?;
        let earlier = |form: &Form| match form.kind {
            FormKind::Name(name)
                if place
                    .definitions(name)
                    .iter()
                    .all(|it| *it < own && place.module.function_at(*it).is_some())
                    && self.defines(class, name) =>
            {
                Some(self.own_member(class, name)?.source)
            }
            _ => None,
        };
        let Some(call) = value.as_call() else {
            return earlier(value).filter(|it| matches!(it, Source::Property { getter, .. } if !self.header(*getter).is_cached));
        };
        let method = |form: &Form| match earlier(form)? {
            Source::Method(id)
                if self.header(id).role == Role::Method && !self.header(id).is_wrapped =>
            {
                Some(id)
            }
            _ => None,
        };
        let accessor = |at: usize, keyword| {
            call.positional
                .get(at)
                .or(call.keyword(keyword))
                .filter(|it| !matches!(it.kind, FormKind::Literal(Literal::None)))
        };
        if call.callee.last_name() != Some(name!("property"))
            || self.standard_name(self.meaning(place, &call.callee))
                != Some(("builtins", "property"))
        {
            return None;
        }
        let setter = match accessor(1, "fset") {
            Some(form) => Some(method(form)?),
            None => None,
        };
        Some(Source::Property { getter: method(accessor(0, "fget")?)?, setter })
    }

    /// A member as what a reason is true of. One with no text of its own is known by its class.
    pub fn member_subject(&self, found: Found, name: Name) -> Subject {
        if let Source::Method(id) | Source::Property { getter: id, .. } = found.source {
            return id.into();
        }
        let place = self.class_place(found.owner);
        let stores = self.class(found.owner).attributes.get(name);
        let first = place.definitions(name).iter().chain(stores).next();
        first.map_or(found.owner.into(), |index| place.module.definition(*index).into())
    }

    fn made_member(&self, class: ClassId, species: Species, name: Name) -> Option<Source> {
        match species {
            Species::TypedDict => self.typed_dict_method(class, name).map(Source::MadeMethod),
            Species::NamedTuple if name == name!("_replace") => {
                self.maker_member(class, species, name)
            }
            _ if !name.is_dunder() => None,
            Species::NamedTuple | Species::NewType => self.maker_member(class, species, name),
            _ if self.module(class.module).is_standard()
                && self.class(class).decorators.is_empty() =>
            {
                None
            }
            _ => self.dataclass_member(class, name),
        }
    }

    fn is_slot(&self, class: ClassId, name: Name) -> bool {
        !self.module(class.module).code.is_stub
            && self.assigned_form(class, name!("__slots__")).is_some_and(|slots| {
                match &slots.kind {
                    FormKind::Tuple(items) | FormKind::List(items) => {
                        items.iter().any(|item| item.as_str() == Some(name))
                    }
                    _ => slots.as_str() == Some(name),
                }
            })
    }

    /// The special method that an operation on the class's instances would run, unless
    /// it is `object`'s.
    pub fn find_own(&self, class: ClassId, name: Name) -> Option<Found> {
        self.find(class, name).filter(|found| !self.is_known(found.owner, KnownClass::Object))
    }

    pub fn required_members(&self, protocol: ClassId) -> &'p [Name] {
        let read = || {
            let protocols = self
                .facts(protocol)
                .ancestors
                .iter()
                .filter(|class| self.facts(**class).is_protocol);
            let mut names = Vec::new();
            for (name, _) in protocols.flat_map(|class| self.class_symbols(*class).in_order()) {
                let is_machinery = matches!(
                    name.as_str(),
                    "__slots__"
                        | "__init__"
                        | "__new__"
                        | "__class_getitem__"
                        | "__init_subclass__"
                        | "__doc__"
                        | "__module__"
                        | "__match_args__"
                        | "__subclasshook__"
                        | "__weakref__"
                        | "__dict__"
                );
                if !is_machinery && !names.contains(&name) {
                    names.push(name);
                }
            }
            names.into()
        };
        self.fact("protocol members", protocol, &self.class_state(protocol).protocol_members, read)
            .map_or(&[], |names| names)
    }

    /// The members that keep the class from being instantiated.
    pub fn abstract_members(&self, class: ClassId) -> &'p [Name] {
        let read = || {
            let lineage = self.lineage(class);
            let is_checked = |ancestor: &ClassId| {
                self.facts(*ancestor).is_protocol
                    || self
                        .lineage(*ancestor)
                        .metaclass
                        .is_some_and(|it| self.derives_from(it, KnownClass::AbcMeta))
            };
            if lineage.facts.has_unknown_base
                || lineage.facts.is_typed_dict
                || lineage.is_opaque
                || self.module(class.module).is_standard() && self.class(class).keywords.is_empty()
                || !lineage.facts.ancestors.iter().any(is_checked)
            {
                return Box::default();
            }
            let mut names: Vec<Name> = lineage
                .facts
                .ancestors
                .iter()
                .flat_map(|ancestor| self.class_symbols(*ancestor).in_order())
                .map(|symbol| symbol.0)
                .collect();
            names.retain(|name| {
                self.find(class, *name).is_some_and(|found| self.is_abstract(class, *name, found))
            });
            names.sort_unstable();
            names.dedup();
            names.into()
        };
        self.fact("abstract members", class, &self.class_state(class).abstract_members, read)
            .map_or(&[], |names| names)
    }

    pub fn is_abstract(&self, class: ClassId, name: Name, found: Found) -> bool {
        let is_implicit =
            self.facts(found.owner).is_protocol && !self.module(found.owner.module).code.is_stub;
        match found.source {
            Source::Method(function) | Source::Property { getter: function, .. } => {
                let code = self.function(function);
                let has_result = code.returns.is_some()
                    && !is_assignable(self, Type::NONE, self.signature(function).result);
                self.header(function).is_abstract
                    || is_implicit && code.shape != BodyShape::Code && has_result
            }
            Source::Declared(_) => {
                let is_stored = self
                    .facts(class)
                    .ancestors
                    .iter()
                    .any(|ancestor| self.methods_store(*ancestor, name));
                is_implicit
                    && !found.is_on_class
                    && !is_stored
                    && self.dataclass(found.owner).is_none()
            }
            _ => false,
        }
    }
}
