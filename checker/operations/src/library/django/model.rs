//! The attributes that Django gives a model and its instances, and what may be stored in them.

use super::relation::Side;
use super::schema::{Field, Link, Maker, Schema, Shape};
use super::{is_core, is_django};
use crate::library::{Values, Verdict};
use crate::outcome::{Fault, Outcome};
use crate::{Operations, Problem, Target, Unwritable};
use pysem_declarations::{Framework, Source};
use pysem_types::{Cause, ClassId, Name, Reason, Signature, Type, World, limits, name};

/// Something that an instance keeps, and that a query can compare.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Value(Values),
    /// One instance of this model, and whether it may be `None`.
    Instance(ClassId, bool),
    Unknown,
}

impl Operations<'_> {
    pub(super) fn made_by_django(&self, class: ClassId) -> Type {
        Type::unknown(Reason::OpaqueMetaclass.of(self.lineage(class).metaclass.unwrap_or(class)))
    }

    /// Whether the text of an application says what the member is.
    fn is_declared_by_application(&self, class: ClassId, name: Name) -> bool {
        self.find(class, name).is_some_and(|it| !is_core(it.owner) && it.source != Source::Inferred)
    }

    pub(in crate::library) fn model_attribute(
        &self,
        receiver: Type,
        class: ClassId,
        name: Name,
    ) -> Option<Type> {
        if is_core(class) || self.is_declared_by_application(class, name) {
            return None;
        }
        let schema = self.schema(class);
        match schema.field(&name).map(|it| it.shape) {
            Some(Shape::File(file)) => return Some(self.bare_instance(file, Type::UNKNOWN)),
            Some(Shape::Relation(link @ Link::ManyToMany, Some(target))) => {
                return self.related_manager(target, link);
            }
            Some(Shape::Relation(_, None)) => return Some(self.made_by_django(class)),
            Some(Shape::Other | Shape::Unread) => return None,
            Some(_) => {}
            None if self
                .find(class, name)
                .is_some_and(|it| it.is_on_class && name != name!("pk")) =>
            {
                return None;
            }
            None => {}
        }
        if let Some(slot) = self.slot(class, &schema, &name) {
            return Some(self.slot_type(class, slot));
        }
        if let Some(method) = self.field_method(receiver, &schema, &name) {
            return Some(method);
        }
        let Some(reverse) = self.reverse(class, &name, Side::Attribute) else {
            return self.unlisted_model_member(class, name);
        };
        match (reverse.target, reverse.link) {
            (None, _) => self.find(class, name).is_none().then(|| self.made_by_django(class)),
            (_, Link::OneToOne) => Some(self.bare_instance(reverse.source, Type::UNKNOWN)),
            (_, link) => self.related_manager(reverse.source, link),
        }
    }

    /// What the metaclass adds to every model, and to those with certain options.
    fn unlisted_model_member(&self, class: ClassId, name: Name) -> Option<Type> {
        let is_made = matches!(
            name.as_str(),
            "DoesNotExist" | "MultipleObjectsReturned" | "NotUpdated" | "_meta" | "logentry_set"
        ) || name.ends_with("_order")
            && (name.starts_with("get_") || name.starts_with("set_"));
        (is_made && self.find(class, name).is_none()).then(|| self.made_by_django(class))
    }

    /// `get_status_display`, `get_next_by_date` and `get_previous_by_date`.
    fn field_method(&self, receiver: Type, schema: &Schema, name: &str) -> Option<Type> {
        let rest = name.strip_prefix("get_")?;
        let shown = rest.strip_suffix("_display").and_then(|it| schema.field(it));
        if shown.is_some_and(|it| it.has_choices) {
            return Some(Signature::simple(&[], self.text()));
        }
        schema.field(rest.strip_prefix("next_by_").or(rest.strip_prefix("previous_by_"))?)?;
        Some(Signature::gradual(self.as_self(receiver)))
    }

    /// A field, the key of a relation, `pk`, `id`, or the link to a base with a table of its own.
    pub(super) fn slot(&self, class: ClassId, schema: &Schema, name: &str) -> Option<Slot> {
        let optional = |slot, field: &Field| match slot {
            Slot::Value(Values { gives, takes }) if field.is_null => {
                Slot::Value(Values { gives: gives.or(Type::NONE), takes: takes.or(Type::NONE) })
            }
            // A key is cleared to save a copy.
            Slot::Value(it) if field.is_primary => {
                Slot::Value(Values { takes: it.takes.or(Type::NONE), ..it })
            }
            _ => slot,
        };
        if let Some(field) = schema.field(name) {
            return Some(match field.shape {
                Shape::Plain(values) => optional(Slot::Value(values), field),
                Shape::Relation(Link::ManyToOne | Link::OneToOne, Some(target)) => {
                    Slot::Instance(target, field.is_null)
                }
                _ => Slot::Unknown,
            });
        }
        if let Some(field) = schema.keyed(name) {
            let key = self.key_target(field).and_then(|it| self.key(it));
            let key = key.map(|it| Values { takes: it.takes.filter(|it| it != Type::NONE), ..it });
            return Some(key.map_or(Slot::Unknown, |it| optional(Slot::Value(it), field)));
        }
        if name == "pk" || name == "id" && schema.primary().is_none() && !schema.is_abstract {
            return Some(self.key(class).map_or(Slot::Unknown, Slot::Value));
        }
        let parent = name.strip_suffix("_id").unwrap_or(name).strip_suffix("_ptr")?;
        let mut bases = self.facts(class).ancestors.iter().skip(1);
        bases.any(|it| self.class(*it).name.eq_ignore_ascii_case(parent)).then_some(Slot::Unknown)
    }

    /// The model whose primary key a relation holds.
    fn key_target(&self, field: &Field) -> Option<ClassId> {
        let Shape::Relation(_, target) = field.shape else { return None };
        let (_, call) = self.declaring_call(field.owner, field.name)?;
        target.filter(|_| call.keyword("to_field").is_none())
    }

    /// The values of a model's primary key.
    pub(super) fn key(&self, mut model: ClassId) -> Option<Values> {
        for _ in limits::ALIAS_HOPS.steps() {
            let schema = self.schema(model);
            match schema.primary() {
                Some(&Field { shape: Shape::Plain(it), .. }) => {
                    return Some(Values { takes: it.takes.or(Type::NONE), ..it });
                }
                Some(field) => model = self.key_target(field)?,
                None => {
                    let may_hide_one = |it: &Field| {
                        matches!(it.name.as_str(), "id" | "pk")
                            || matches!(it.shape, Shape::Unread) && !is_django(it.owner)
                    };
                    let is_automatic = !schema.is_abstract
                        && !self.facts(model).has_unknown_base
                        && !schema.fields.iter().any(may_hide_one);
                    return is_automatic.then(|| self.automatic_key(model))?;
                }
            }
        }
        None
    }

    pub(super) fn slot_type(&self, class: ClassId, slot: Slot) -> Type {
        match slot {
            Slot::Value(values) => values.gives,
            Slot::Instance(target, is_null) => {
                self.bare_instance(target, Type::UNKNOWN).or(Type::NONE.only_if(is_null))
            }
            Slot::Unknown => self.made_by_django(class),
        }
    }

    pub(in crate::library) fn model_class_attribute(
        &self,
        instance: Type,
        is_exact: bool,
        class: ClassId,
        name: Name,
    ) -> Option<Verdict<Type>> {
        if is_core(class) {
            return None;
        }
        let (schema, model) = (self.schema(class), self.instances(instance));
        let is_sure = !schema.is_abstract && (is_exact || self.subclasses(class).next().is_none());
        let manager =
            |maker, is_sure| self.manager_of(class, model, maker, is_sure).map(Verdict::Is);
        if let Some((_, maker)) = schema.managers.iter().find(|it| it.0 == name) {
            return manager((*maker)?, is_sure);
        }
        if self.find(class, name).is_some() {
            // What methods store in a field does not reach the class.
            let is_stored =
                self.facts(class).ancestors.iter().any(|it| self.methods_store(*it, name));
            return (is_stored && schema.field(&name).is_some())
                .then(|| Verdict::Is(self.made_by_django(class)));
        }
        match name.as_str() {
            "_default_manager" => self.default_manager(class, model, is_sure).map(Verdict::Is),
            "_base_manager" => manager(Maker::default(), false),
            "objects" if self.facts(class).has_unknown_base => None,
            "objects" if schema.managers.is_empty() => {
                manager(Maker::default(), is_sure && !schema.is_open)
            }
            "objects" if is_sure && !schema.is_open => Some(Verdict::Missing),
            _ => self
                .model_attribute(model, class, name)
                .map(|_| Verdict::Is(self.made_by_django(class))),
        }
    }

    pub(in crate::library) fn model_evidence(
        &self,
        atom: Type,
        class: ClassId,
        name: Name,
    ) -> Option<Verdict<Cause>> {
        if name.is_dunder() || is_core(class) {
            return None;
        }
        if self.is_made_by_a_call(name)
            || name.contains("__")
            || self.is_unseen_reverse(class, name)
        {
            return Some(Verdict::Is(Reason::ComputedAttribute.of(name)));
        }
        if self.schema(class).is_open || name.is_private() {
            return None;
        }
        let is_lenient = !self.premises.members_are_listed;
        let is_below = |it: ClassId| self.read_attribute(self.own_instance(it), name).is_some();
        Some(match () {
            () if (is_lenient || atom.is_class_object())
                && self.is_stored_from_outside(Some(class), name) =>
            {
                Verdict::Is(Reason::StoredElsewhere.of(name))
            }
            () if is_lenient && !self.is_exact(atom) && self.subclasses(class).any(is_below) => {
                Verdict::Is(Reason::SubclassMember.of(class))
            }
            () => Verdict::Missing,
        })
    }

    pub(in crate::library) fn store_in_model(
        &self,
        atom: Type,
        class: ClassId,
        name: Name,
        value: Type,
    ) -> Option<Outcome> {
        if is_core(class) || self.is_declared_by_application(class, name) {
            return None;
        }
        let schema = self.schema(class);
        let Some(slot) = self.slot(class, &schema, &name) else {
            // Any name can be stored, but one that is not a field's is not saved.
            let is_lost = !name.is_private()
                && self.read_attribute(atom, name).is_none()
                && !schema.is_open
                && !self.is_made_by_a_call(name)
                && (self.premises.members_are_listed || self.resembles_member(class, name));
            return is_lost.then(|| Problem::NoAttribute { owner: atom, name }.into());
        };
        if let Some(Field { shape: Shape::Relation(Link::ManyToMany, _), .. }) = schema.field(&name)
        {
            return Some(
                Problem::Unwritable { name, why: Unwritable::NoSetter { owner: atom } }.into(),
            );
        }
        let gives = self.model_attribute(atom, class, name)?;
        let allows_none = !self.premises.annotations_bind;
        let fault = self.slot_refusal(class, slot, value, Target::Variable(name), allows_none);
        Some(self.stored_in_column(value, gives, fault))
    }

    /// What is wrong with keeping a value in a slot.
    pub(super) fn slot_refusal(
        &self,
        class: ClassId,
        slot: Slot,
        value: Type,
        target: Target,
        allows_none: bool,
    ) -> Option<Fault> {
        let is_refused = |member: Type| match slot {
            _ if member == Type::NONE && allows_none => false,
            // Django makes text of anything.
            Slot::Value(it)
                if it.gives.has_member(self.text()) && !self.premises.annotations_bind =>
            {
                false
            }
            Slot::Value(it) => self.is_refused_value(member, it.takes),
            Slot::Instance(model, is_null) => {
                !self.may_be_instance(member, model)
                    && self.is_refused_value(member, Type::NONE.only_if(is_null))
            }
            Slot::Unknown => false,
        };
        self.refusal_of(value, self.slot_type(class, slot), target, is_refused)
    }

    /// A value that is known by a base, as `request.user` is, may be of the model that is wanted.
    pub(super) fn may_be_instance(&self, member: Type, model: ClassId) -> bool {
        self.class_of(member).is_some_and(|it| {
            self.framework(it) == Some(Framework::Model)
                && (self.share_a_table(it, model)
                    || self.is_subclass(model, it)
                    || self.is_abstract_model(it))
        })
    }
}
