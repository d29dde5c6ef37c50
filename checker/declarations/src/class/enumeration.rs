//! Enums, and which of their names are members.

use super::Species;
use crate::Declarations;
use crate::known::KnownClass;
use crate::symbol::Meaning;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::DefinitionKind;
use pysem_types::{ClassId, Literal, Name, Type};

impl Declarations<'_> {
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
                place.module.code.functions[*index].decorators.iter().any(|it| {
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
        *self.fact("enum values", class, &self.class_state(class).enum_values, read)?
    }
}
