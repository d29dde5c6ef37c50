//! What `@dataclass` and its like need of a class.

use super::Audit;
use crate::rule::{invalid_class, invalid_signature};
use crate::wording::Part;
use pysem_declarations::{Dataclass, Field, Meaning, Source};
use pysem_lower::form::FormKind;
use pysem_lower::module::Variable;
use pysem_operations::{Arg, Args};
use pysem_types::{ClassId, World, name};

impl Audit<'_> {
    pub fn check_dataclass(&self, class: ClassId) {
        let Some(options) = self.dataclass(class) else { return };
        // These libraries pass the setting on to subclasses.
        if options.model.is_none() && !options.is_attrs() {
            self.check_frozen_bases(class, options);
        }
        if options.has_slots && self.defines(class, name!("__slots__")) {
            self.report(self.class(class).name_span, say!(invalid_class::SLOTS_TWICE));
        }
        if options.is_standard {
            self.check_defaults(class);
            self.check_unannotated_fields(class);
        }
        if options.has_init && !self.facts(class).has_unknown_base {
            self.check_field_order(class);
            if options.is_standard {
                self.check_post_init(class);
            }
        }
    }

    fn check_frozen_bases(&self, class: ClassId, options: &Dataclass) {
        // The class that brings in a transforming metaclass is neither frozen nor not.
        let differs = |base: &&ClassId| {
            self.dataclass(**base).is_some_and(|other| {
                other.is_frozen != options.is_frozen
                    && (other.is_standard
                        || other.is_frozen && self.class_keyword(**base, "metaclass").is_none())
            })
        };
        if let Some(base) = self.lineage(class).bases.iter().find(differs) {
            let (own, other) = (self.class(class).name, self.class(*base).name);
            let (frozen, thawed) = if options.is_frozen { (own, other) } else { (other, own) };
            self.report(
                self.class(class).name_span,
                say!(invalid_class::PARTLY_FROZEN, frozen, thawed),
            );
        }
    }

    /// `dataclasses` raises `ValueError` for a list or a dictionary that all instances would share.
    fn check_defaults(&self, class: ClassId) {
        for field in self.fields(class).iter().filter(|it| !it.is_init_variable) {
            let is_own = field.definition.module == class.module
                && self.definition(field.definition).scope == self.class(class).scope;
            if let Some(value) =
                self.variable_of(field.definition).and_then(|it| it.value.as_deref())
                && is_own
                && matches!(value.kind, FormKind::List(_) | FormKind::Dict(_))
            {
                self.report(value.span, say!(invalid_class::MUTABLE_DEFAULT, field.name));
            }
        }
    }

    /// `dataclasses` raises `TypeError` for these.
    fn check_unannotated_fields(&self, class: ClassId) {
        for (name, definitions) in self.class_symbols(class).in_order() {
            let mut variables = definitions.iter().filter_map(|it| self.module.variable_at(*it));
            let is_field = |it: &Variable| {
                it.value
                    .as_deref()
                    .is_some_and(|value| self.field_specifier(class, value).is_some())
            };
            if variables.clone().all(|it| it.annotation.is_none()) && variables.any(is_field) {
                self.report(
                    self.member_span(class, name),
                    say!(invalid_class::UNANNOTATED_FIELD, name),
                );
            }
        }
    }

    fn check_field_order(&self, class: ClassId) {
        // A function of the programmer's may well give a field with no default.
        let has_plain_default = |field: &&Field| {
            let call = self.variable_of(field.definition).and_then(|it| it.value.as_deref());
            let place = self.place_of(field.definition);
            field.has_default
                && call.filter(|it| it.as_call().is_some()).is_none_or(|call| {
                    self.field_specifier(class, call).is_some()
                        || matches!(self.head_meaning(place, call), Meaning::Class(_))
                })
        };
        let inherits_default = |field: &Field| {
            let mut inherited = self
                .facts(class)
                .ancestors
                .iter()
                .filter_map(|it| self.own_member(*it, field.name));
            self.variable_of(field.definition).is_some_and(|it| !it.is_assigned)
                && inherited.any(|found| found.is_on_class)
        };
        let mut positional =
            self.fields(class).iter().filter(|it| it.is_in_init && !it.is_keyword_only);
        let Some(optional) = positional.find(has_plain_default) else { return };
        if let Some(required) = positional.find(|it| !it.has_default && !inherits_default(it)) {
            self.report(
                self.member_span(class, required.name),
                say!(invalid_class::REQUIRED_AFTER_DEFAULT, required.name, optional.name),
            );
        }
    }

    fn check_post_init(&self, class: ClassId) {
        let name = name!("__post_init__");
        let Some(Source::Method(id)) = self.own_member(class, name).map(|it| it.source) else {
            return;
        };
        let passed = self.fields(class).iter().filter(|it| it.is_init_variable);
        let arguments: Args = passed.map(|field| Arg::from(field.ty)).collect();
        let arrows = self.bind_arrows(self.arrows(id), self.self_variable(class));
        if !self.header(id).is_wrapped
            && arrows.is_some_and(|arrows| !self.call_arrows(arrows, &arguments, name).works())
        {
            self.report(
                self.function(id).name_span,
                say!(
                    invalid_signature::POST_INIT,
                    Part::Classes(arguments.iter().map(|it| it.ty).collect())
                ),
            );
        }
    }
}
