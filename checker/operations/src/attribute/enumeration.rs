//! The names and values of an enum's members.

use crate::Operations;
use pysem_declarations::KnownClass;
use pysem_lower::form::FormKind;
use pysem_types::{ClassId, Literal, Name, Reason, Type, World, is_assignable, join_all, name};

impl Operations<'_> {
    /// `name` or `value` of a member, or of any member.
    pub(crate) fn enum_attribute(&self, atom: Type, class: ClassId, name: Name) -> Option<Type> {
        let is_name = matches!(name.as_str(), "name" | "_name_");
        let is_own = |name| {
            self.find(class, name)
                .is_some_and(|found| !self.module(found.owner.module).is_standard())
        };
        if !is_name && !matches!(name.as_str(), "value" | "_value_") || is_own(name) {
            return None;
        }
        if !is_name && (is_own(name!("__new__")) || is_own(name!("_value_"))) {
            return Some(
                self.declared_type(self.class_place(class), name!("_value_"))
                    .unwrap_or(Type::unknown(Reason::ComputedAttribute.of(class))),
            );
        }
        let members = if atom.as_literal().is_some() { atom } else { self.enum_values(class)? };
        let of = |member: &Type| match member.as_literal()? {
            Literal::Enum(_, member) if is_name => Some(Type::literal(Literal::Str(member))),
            Literal::Enum(_, member) => self.member_value(class, member),
            _ => None,
        };
        Some(join_all(self, members.members().iter().map(of).collect::<Option<Vec<_>>>()?))
    }

    pub fn member_value(&self, class: ClassId, member: Name) -> Option<Type> {
        let (place, form) = (self.class_place(class), self.assigned_form(class, member)?);
        let mixed_in =
            self.facts(class).ancestors.iter().find(|base| {
                !self.is_enum(**base) && self.facts(**base).solid_base == Some(**base)
            });
        if self.standard_name(self.head_meaning(place, form)) == Some(("enum", "auto")) {
            let is_custom = self
                .find(class, name!("_generate_next_value_"))
                .is_some_and(|found| !self.module(found.owner.module).is_standard());
            return Some(if is_custom {
                Type::unknown(Reason::ComputedAttribute.of(class))
            } else {
                self.bare_instance(
                    mixed_in.copied().unwrap_or(self.known(KnownClass::Int)),
                    Type::UNKNOWN,
                )
            });
        }
        if matches!(form.kind, FormKind::Ellipsis)
            || form.as_call().is_some() && form.last_name() == Some(name!("member"))
        {
            return None;
        }
        let value =
            self.assigned_value(place.module.definition(*place.definitions(member).last()?));
        let fits = mixed_in.is_none_or(|base| {
            is_assignable(self, value, self.bare_instance(*base, Type::UNKNOWN))
        });
        Some(if fits { value } else { Type::unknown(Reason::ComputedAttribute.of(class)) })
    }
}
