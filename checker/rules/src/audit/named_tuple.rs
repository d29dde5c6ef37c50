//! The bases and fields of a named tuple that a class statement makes.

use super::Audit;
use crate::rule::invalid_class;
use pysem_declarations::Meaning;
use pysem_types::ClassId;

impl Audit<'_> {
    pub fn check_named_tuple(&self, class: ClassId) {
        if self.class(class).maker.is_some() {
            return;
        }
        for base in &self.class(class).bases {
            if matches!(self.base_meaning(class, base), Meaning::Class(_)) {
                self.report(base.span, say!(invalid_class::NAMED_TUPLE_BASE));
            }
        }
        let mut follows_default = false;
        for field in self.fields(class) {
            let report = |wording| {
                self.report(self.member_span(class, field.name), say!(wording, field.name))
            };
            if field.name.starts_with('_') {
                report(invalid_class::PRIVATE_TUPLE_FIELD);
            } else if follows_default && !field.has_default {
                report(invalid_class::REQUIRED_TUPLE_FIELD);
            }
            follows_default |= field.has_default;
        }
    }
}
