//! The special forms of `typing`.

use super::Reader;
use crate::known::{KnownClass, Special};
use crate::symbol::Meaning;
use crate::variable::{binder, definition_of};
use crate::{AnnotationError, quantify};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::hash_anywhere;
use pysem_types::{Kind, Literal, Name, Signature, Type, name, unfold};

impl Reader<'_, '_> {
    pub fn special(self, form: &Form, special: Special, arguments: Option<&[Form]>) -> Type {
        use Special::*;
        let name = form.last_name().unwrap_or(name!(""));
        match (special, arguments) {
            (Any, None) => Type::ANY,
            (Never, None) => Type::NEVER,
            (LiteralString, None) => Type::LITERAL_STRING,
            (SelfType, None) => self.self_type(form),
            (NamedTuple, None) => self.declarations.known_instance(KnownClass::NamedTupleBase, &[]),
            (Callable, None) => Signature::gradual(Type::ANY),
            (TypeForm, None) => Type::new(Kind::Form(Type::ANY)),
            (Union, Some(members)) => Type::union(members.iter().map(|member| self.ty(member))),
            (Optional, Some([member])) => self.ty(member).or(Type::NONE),
            (Literal, Some(values)) => Type::union(values.iter().map(|value| self.literal(value))),
            (Annotated, Some([inner, metadata @ ..])) if !metadata.is_empty() => {
                metadata
                    .iter()
                    .filter(|_| self.complaints.is_some() && !self.is_value)
                    .for_each(|it| self.check_metadata(it));
                self.ty(inner)
            }
            (Top, Some([inner])) => self.ty(inner),
            (Callable, Some(_))
                if self.binder.is_none()
                    && let Some(generic) = self.generic_arrow(form, arguments) =>
            {
                generic
            }
            (Callable, Some([parameters, result])) => self.arrow(parameters, self.ty(result)),
            (TypeForm, Some([spelt])) => Type::new(Kind::Form(self.ty(spelt))),
            (TypeGuard | TypeIs, Some([narrowed])) => Type::new(Kind::Predicate {
                narrowed: self.ty(narrowed),
                both_ways: special == TypeIs,
            }),
            (Any | Never | LiteralString | SelfType | NamedTuple, Some(_)) => {
                self.complain(form, AnnotationError::SubscriptedForm { name })
            }
            (
                Union | Optional | Literal | Annotated | Callable | TypeForm | TypeGuard | TypeIs
                | Top,
                _,
            ) => self.complain(form, AnnotationError::FormArgumentCount { name }),
            _ => self.complain(form, AnnotationError::MisplacedForm { name }),
        }
    }

    /// A `Callable` binds the type variables in its parameters that no scope around it does.
    fn generic_arrow(self, form: &Form, arguments: Option<&[Form]>) -> Option<Type> {
        let [parameters, result] = arguments? else { return None };
        let (own, mut variables) = (
            binder("callable", (self.place.module.id, self.place.scope, hash_anywhere(form))),
            Vec::new(),
        );
        self.declarations.mentioned_variables(self.place, parameters, own, &mut variables);
        variables.retain(|variable| {
            definition_of(*variable).is_some_and(|it| {
                !self.declarations.is_bracketed(it)
                    && self.declarations.variable_in_scope(self.place, it).is_none()
            })
        });
        let reader = Some(self.binding(own)).filter(|_| !variables.is_empty())?;
        Some(quantify(reader.arrow(parameters, reader.ty(result)), &variables))
    }

    /// It may be any value, but the names in it must exist.
    fn check_metadata(self, form: &Form) {
        match &form.kind {
            FormKind::Call(call) => {
                let arguments = call.positional.iter().chain(call.keywords.iter().map(|it| &it.1));
                arguments.chain([&call.callee]).for_each(|it| self.check_metadata(it));
            }
            FormKind::Attribute(base, _) => self.check_metadata(base),
            FormKind::Name(name)
                if !name.is_dunder() && self.declarations.symbol_of(self.place, form).is_none() =>
            {
                self.undefined(form);
            }
            _ => {}
        }
    }

    fn self_type(self, form: &Form) -> Type {
        match self.place.enclosing_class() {
            Some(class)
                if self.complaints.is_some()
                    && self.declarations.derives_from(class, KnownClass::Type) =>
            {
                self.complain(form, AnnotationError::SelfInMetaclass)
            }
            Some(class) => self.declarations.self_variable(class),
            None => self.complain(form, AnnotationError::SelfOutsideClass),
        }
    }

    fn literal(self, form: &Form) -> Type {
        let declarations = self.declarations;
        match &form.kind {
            FormKind::Literal(literal) => return Type::literal(*literal),
            FormKind::Str(text, _) => return Type::literal(Literal::Str(*text)),
            FormKind::Attribute(base, member) => {
                if let Some(literal) = self.enum_member(base, *member) {
                    return literal;
                }
            }
            _ => {}
        }
        let is_dotted = matches!(form.kind, FormKind::Name(_) | FormKind::Attribute(..));
        let ty = match declarations.head_meaning(self.place, form) {
            Meaning::Special(Special::Literal) | Meaning::Alias(_) => {
                unfold(declarations, self.ty(form))
            }
            Meaning::Unknown if is_dotted => return self.ty(form),
            _ if self.is_value => return Type::UNKNOWN,
            _ => Type::OBJECT,
        };
        if ty.members().iter().all(|member| member.as_literal().is_some() || member.is_dynamic()) {
            return ty;
        }
        self.complain(form, AnnotationError::NotLiteral)
    }

    fn enum_member(self, class: &Form, member: Name) -> Option<Type> {
        let Meaning::Class(class) = self.declarations.meaning(self.place, class) else {
            return None;
        };
        self.declarations.enum_member(class, member)
    }
}
