//! The bases and fields of a named tuple that a class statement makes.

use super::declaration::Audit;
use crate::symbol::Meaning;
use pysem_types::ClassId;

impl Audit<'_, '_> {
    pub fn check_named_tuple(&self, class: ClassId) {
        if self.class(class).maker.is_some() {
            return;
        }
        for base in &self.class(class).bases {
            if matches!(self.base_meaning(class, base), Meaning::Class(_)) {
                self.report(
                    base.span,
                    problem!(InvalidClass, "a named tuple can have no other base than `Generic`"),
                );
            }
        }
        let mut follows_default = false;
        for field in self.fields(class) {
            let report = |template| {
                self.report(
                    self.member_span(class, field.name),
                    problem!(InvalidClass, template, field.name),
                )
            };
            if field.name.starts_with('_') {
                report("the field name `{}` starts with an underscore");
            } else if follows_default && !field.has_default {
                report("`{}` has no default, but follows a field that has one");
            }
            follows_default |= field.has_default;
        }
    }
}
