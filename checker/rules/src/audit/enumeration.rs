//! The members of an enum.

use super::Audit;
use crate::rule::{invalid_class, wrong_assignment};
use crate::wording::Part;
use pysem_types::{ClassId, is_assignable, name};

impl Audit<'_> {
    pub fn has_enum_members(&self, class: ClassId) -> bool {
        self.class_symbols(class)
            .in_order()
            .iter()
            .any(|it| self.enum_member(class, it.0).is_some())
    }

    pub fn check_enum(&self, class: ClassId) {
        let place = self.class_place(class);
        // With a constructor, what is assigned is its arguments and not the value.
        let has_constructor = [name!("__new__"), name!("__init__")].iter().any(|name| {
            self.find(class, *name).is_some_and(|it| !self.module(it.owner.module).is_standard())
        });
        let wanted = self.declared_type(place, name!("_value_")).filter(|_| !has_constructor);
        for (name, definitions) in self.class_symbols(class).in_order() {
            if self.enum_member(class, name).is_none() {
                continue;
            }
            let span = self.member_span(class, name);
            let all = definitions.iter().map(|index| self.module.definition_at(*index));
            if let Some(again) = all.filter(|it| !it.is_conditional && it.code.is_some()).nth(1) {
                self.report(again.span, say!(invalid_class::REPEATED_MEMBER, name));
            }
            if self.declared_type(place, name).is_some() {
                self.report(span, say!(invalid_class::ANNOTATED_MEMBER, name));
            }
            if let Some(wanted) = wanted
                && let Some(value) = self.member_value(class, name)
                && !is_assignable(self, value, wanted)
            {
                self.report(
                    span,
                    say!(wrong_assignment::ENUM_VALUE, wanted, name, Part::Given(value, wanted)),
                );
            }
        }
    }
}
