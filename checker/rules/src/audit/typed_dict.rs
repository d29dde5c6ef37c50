//! The header and body of a typed dictionary, and its entries against those of its bases.

use super::Audit;
use crate::rule::{invalid_class, invalid_override};
use crate::wording::Wording;
use pysem_declarations::{Meaning, Reader, Special, binder};
use pysem_lower::module::DefinitionKind;
use pysem_types::{ClassId, Entry, Type, TypedDict, World, is_assignable};

impl Audit<'_> {
    pub fn check_typed_dict(&self, class: ClassId) {
        self.check_options(class);
        for form in &self.class(class).bases {
            if let Meaning::Class(base) = self.base_meaning(class, form)
                && !self.facts(base).is_typed_dict
                && !self.facts(base).has_unknown_base
            {
                self.report(form.span, say!(invalid_class::DICTIONARY_BASE, self.class(base).name));
            }
        }
        for (name, definitions) in self.class_symbols(class).in_order() {
            let definition = self.module.code.definition(definitions[0]);
            if matches!(definition.kind, DefinitionKind::Function(_)) {
                self.report(definition.span, say!(invalid_class::DICTIONARY_METHOD, name));
            }
            if let DefinitionKind::Variable(variable) = &definition.kind
                && variable.annotation.is_some()
                && variable.is_assigned
                && self.class(class).maker.is_none()
                && !self.module.code.is_stub
            {
                self.report(definition.span, say!(invalid_class::DICTIONARY_DEFAULT, name));
            }
        }
        if let Some(own) = self.entries(class)
            && !self.lineage(class).is_opaque
            && !self.facts(class).has_unknown_base
        {
            self.base_types(class).iter().for_each(|base| self.check_inherited(class, own, *base));
        }
    }

    fn check_options(&self, class: ClassId) {
        for (keyword, form) in &self.class(class).keywords {
            let wording = match keyword.as_str() {
                "total" | "closed" if form.as_bool().is_none() => invalid_class::COMPUTED_OPTION,
                "total" | "closed" => continue,
                "extra_items" => {
                    let reader =
                        Reader::new(self, self.header_place(class)).binding(binder("class", class));
                    let qualifiers =
                        reader.reporting(Some(&self.complaints)).declaration(form).qualifiers;
                    if !qualifiers.has(Special::Required) && !qualifiers.has(Special::NotRequired) {
                        continue;
                    }
                    invalid_class::REQUIRED_EXTRA_ITEMS
                }
                _ => invalid_class::UNKNOWN_OPTION,
            };
            self.report(form.span, say!(wording, *keyword));
        }
    }

    fn check_inherited(&self, class: ClassId, own: &TypedDict, base: Type) {
        let Some(inherited) = self.entries_of(base) else { return };
        for &(key, entry) in &own.entries {
            let wanted = inherited.entry(key).or(inherited.extra);
            if let Some(why) = wanted.and_then(|wanted| self.entry_conflict(entry, wanted)) {
                self.report(
                    self.member_span(class, key),
                    say!(invalid_override::OTHER_ENTRY, key, base, why),
                );
            }
        }
        let Some(wanted) = inherited.extra else { return };
        let is_reopened =
            self.class_keyword(class, "closed").and_then(|it| it.as_bool()) == Some(false);
        if is_reopened || self.entry_conflict(own.rest(), wanted).is_some() {
            self.report(
                self.class(class).name_span,
                say!(invalid_override::OTHER_EXTRA_ITEMS, base),
            );
        }
    }

    fn entry_conflict(&self, given: Entry, wanted: Entry) -> Option<Wording> {
        let fits = |source, target| is_assignable(self, source, target);
        Some(match () {
            () if wanted.ty.is_never() && !given.ty.is_never() => {
                invalid_override::KEY_IS_FORBIDDEN
            }
            () if !fits(given.ty, wanted.ty) => invalid_override::KEY_HAS_OTHER_TYPE,
            () if wanted.required && !given.required => invalid_override::KEY_IS_REQUIRED,
            () if wanted.read_only => return None,
            () if given.read_only => invalid_override::KEY_IS_WRITABLE,
            () if given.required && !wanted.required => invalid_override::KEY_IS_DELETABLE,
            () if !fits(wanted.ty, given.ty) => invalid_override::KEY_IS_WIDER,
            () => return None,
        })
    }
}
