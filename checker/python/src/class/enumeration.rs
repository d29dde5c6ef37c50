//! Enums: their members, and the values of those.

use super::Species;
use crate::checker::Checker;
use crate::known::KnownClass;
use crate::symbol::Meaning;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::DefinitionKind;
use pysem_types::{ClassId, Literal, Name, Type, World, is_assignable, join_all, name};

impl Checker<'_> {
    pub fn is_enum(&self, class: ClassId) -> bool {
        self.lineage(class).species == Species::Enum
    }

    /// The literal type of a member, or of the member that it is an alias of.
    pub fn enum_member(&self, class: ClassId, name: Name) -> Option<Type> {
        let is_reserved = name.starts_with("__")
            || name.len() > 2 && name.starts_with('_') && name.ends_with('_');
        if !self.is_enum(class) || is_reserved {
            return None;
        }
        let place = self.class_place(class);
        let definition = place.module.definition_at(*place.definitions(name).last()?);
        let is_earlier = |other| {
            let mut all = place.definitions(other).iter().map(|it| place.module.definition_at(*it));
            all.any(|it| it.span.end < definition.span.start)
        };
        let is_member = match &definition.kind {
            DefinitionKind::Variable(variable) if variable.is_assigned => {
                match variable.value.as_deref() {
                    Some(Form { kind: FormKind::Name(other), .. })
                        if *other != name && is_earlier(*other) =>
                    {
                        return self.enum_member(class, *other);
                    }
                    value => value.is_none_or(|value| self.makes_member(class, value)),
                }
            }
            DefinitionKind::Function(index) => {
                place.module.code.functions[*index as usize].decorators.iter().any(|it| {
                    self.standard_name(self.head_meaning(place, it)) == Some(("enum", "member"))
                })
            }
            _ => false,
        };
        is_member.then(|| Type::literal(Literal::Enum(class, name)))
    }

    /// Whatever an enum's body assigns becomes a member, except a function or another descriptor.
    fn makes_member(&self, class: ClassId, value: &Form) -> bool {
        let meaning = self.head_meaning(self.class_place(class), value);
        match value.kind {
            FormKind::Name(_) => !matches!(meaning, Meaning::Function(_)),
            FormKind::Other => !self.is_lambda(class, value.span.start),
            FormKind::Call(_) => !matches!(
                self.standard_name(meaning),
                Some(
                    ("enum", "nonmember")
                        | ("builtins", "staticmethod" | "classmethod" | "property")
                )
            ),
            _ => true,
        }
    }

    fn is_lambda(&self, class: ClassId, start: u32) -> bool {
        self.module(class.module).code.functions.iter().any(|function| function.span.start == start)
    }

    /// The union of all the members, unless there are values besides them.
    pub fn enum_values(&self, class: ClassId) -> Option<Type> {
        if !self.is_enum(class) {
            return None;
        }
        let read = || {
            let members = self
                .class_symbols(class)
                .in_order()
                .into_iter()
                .filter_map(|(name, _)| self.enum_member(class, name));
            Some(Type::union(members)).filter(|all| {
                !all.is_never()
                    && !self.derives_from(class, KnownClass::Flag)
                    && !self.lineage(class).is_opaque
            })
        };
        *self.lazy(&self.class_state(class).enum_values, read)?
    }

    /// `name` or `value` of a member, or of any member.
    pub fn enum_attribute(&self, atom: Type, class: ClassId, name: Name) -> Option<Type> {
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
                    .unwrap_or(Type::UNKNOWN),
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
                Type::UNKNOWN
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
        Some(if fits { value } else { Type::UNKNOWN })
    }
}
