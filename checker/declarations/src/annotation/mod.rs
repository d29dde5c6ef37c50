//! Type expressions: from forms as written to types.

mod alias;
mod arguments;
mod declared;
mod error;
mod qualifier;
mod recursive;
mod special;

pub use alias::AliasInfo;
pub use error::AnnotationError;
pub use qualifier::Declared;

use crate::Declarations;
use crate::known::{KnownClass, Special};
use crate::symbol::{Meaning, Place};
use pysem_calculus::term::Span;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{DefinitionKind, ScopeKind};
use pysem_types::{
    ClassId, DefinitionId, Literal, Reason, Sort, Type, intersect, name, negate, unfold,
};
use std::cell::RefCell;

pub type Complaints = RefCell<Vec<(AnnotationError, Span)>>;

/// Reads the type expressions of one scope.
#[derive(Clone, Copy)]
pub struct Reader<'c, 'p> {
    pub declarations: &'c Declarations<'p>,
    pub place: Place<'p>,
    /// What claims a type variable that no enclosing scope binds. With none, that is an error.
    pub binder: Option<u64>,
    /// Where errors go. A form is read once for its type, and once more, if
    /// checked, for its errors.
    pub complaints: Option<&'c Complaints>,
    /// Whether Python never evaluates the form, so that it may use `&`, `~` and later names.
    pub is_deferred: bool,
    /// Whether the form is an ordinary expression, whose arguments may be computed.
    pub is_value: bool,
}

impl<'c, 'p> Reader<'c, 'p> {
    pub fn new(declarations: &'c Declarations<'p>, place: Place<'p>) -> Self {
        let code = &place.module.code;
        let is_deferred = code.is_stub
            || code.defers_annotations
            || declarations.sources().python_version() >= (3, 14);
        Self { declarations, place, binder: None, complaints: None, is_deferred, is_value: false }
    }

    pub fn binding(self, binder: u64) -> Self {
        Self { binder: Some(binder), ..self }
    }

    pub fn reporting(self, complaints: Option<&'c Complaints>) -> Self {
        Self { complaints, ..self }
    }

    pub fn deferred(self) -> Self {
        Self { is_deferred: true, ..self }
    }

    /// Records an error, and gives the type that a wrong expression has.
    pub fn complain(self, form: &Form, error: AnnotationError) -> Type {
        if let Some(complaints) = self.complaints {
            complaints.borrow_mut().push((error, form.span));
        }
        Type::UNKNOWN
    }

    pub fn ty(self, form: &Form) -> Type {
        let failed_import = || self.declarations.failed_import_in(self.place, form);
        self.read(form).because(|| failed_import().unwrap_or(Reason::UnknownAnnotation.into()))
    }

    fn read(self, form: &Form) -> Type {
        match &form.kind {
            FormKind::Literal(Literal::None) => Type::NONE,
            FormKind::Name(_) | FormKind::Attribute(..) => self.named(form, form, None),
            FormKind::Subscript(base, arguments)
                if matches!(base.kind, FormKind::Name(_) | FormKind::Attribute(..)) =>
            {
                self.named(form, base, Some(arguments))
            }
            FormKind::Str(_, Some(inner)) => self.deferred().ty(inner),
            FormKind::Or(parts) => {
                let is_plain = |part: &Form| {
                    matches!(part.kind, FormKind::Str(..) | FormKind::Literal(_))
                        || matches!(self.declarations.meaning(self.place, part), Meaning::Class(_))
                };
                if !self.is_deferred
                    && self.complaints.is_some()
                    && parts[..2].iter().all(is_plain)
                    && parts[..2].iter().any(|part| part.as_str().is_some())
                {
                    self.complain(form, AnnotationError::StringInUnion);
                }
                Type::union(parts.iter().map(|part| self.ty(part)))
            }
            FormKind::And(_) | FormKind::Not(_) if !self.is_deferred => {
                self.complain(form, AnnotationError::EvaluatedConnective)
            }
            FormKind::And(parts) => {
                parts.iter().fold(Type::OBJECT, |common, part| match self.ty(part) {
                    ty if ty.is_dynamic() => Type::gradual(common),
                    ty => intersect(self.declarations, common, ty),
                })
            }
            FormKind::Not(inner) => negate(self.declarations, self.ty(inner)),
            FormKind::Str(..) => self.complain(form, AnnotationError::UnreadableString),
            FormKind::Literal(_) | FormKind::Float => self.complain(form, AnnotationError::Value),
            FormKind::List(_) => self.complain(form, AnnotationError::List),
            FormKind::Tuple(_) => self.complain(form, AnnotationError::Tuple),
            FormKind::Ellipsis => self.complain(form, AnnotationError::Ellipsis),
            FormKind::Starred(inner)
                if !self.is_value || self.declarations.looks_like_type(self.place, inner) =>
            {
                self.complain(form, AnnotationError::Unpacking)
            }
            _ if self.is_value => Type::UNKNOWN,
            _ => self.complain(form, AnnotationError::Expression),
        }
    }

    fn named(self, form: &Form, name: &Form, arguments: Option<&[Form]>) -> Type {
        let declarations = self.declarations;
        let Some(symbol) = declarations.symbol_of(self.place, name) else {
            return self.undefined(name);
        };
        let last = name.last_name().unwrap_or(name!(""));
        if let Some(error) = self.complaints.and_then(|_| self.misnamed(name)) {
            return self.complain(name, error);
        }
        match declarations.symbol_meaning(symbol) {
            Meaning::Class(class) if declarations.only_describes(class) => Type::UNKNOWN,
            Meaning::Class(class) => self.promoted(self.class(form, class, arguments)),
            Meaning::Special(special) => self.special(form, special, arguments),
            Meaning::Alias(alias) => self.alias(form, alias, arguments),
            Meaning::Sentinel(own) => Type::literal(Literal::Sentinel(own)),
            Meaning::TypeVariable(definition, Sort::Type) if arguments.is_none() => {
                self.variable(form, definition, Sort::Type)
            }
            Meaning::TypeVariable(_, Sort::Tuple) => {
                self.complain(form, AnnotationError::PackedTypeVarTuple)
            }
            Meaning::TypeVariable(_, Sort::Type) => {
                self.complain(form, AnnotationError::SubscriptedVariable)
            }
            Meaning::TypeVariable(..) => self.complain(form, AnnotationError::MisplacedParamSpec),
            Meaning::Module(_) => self.complain(form, AnnotationError::Module { name: last }),
            Meaning::Function(_) => self.complain(form, AnnotationError::Function { name: last }),
            Meaning::Variable(_) if let Some(class) = declarations.rebound_class(symbol) => {
                self.class(form, class, arguments)
            }
            Meaning::Variable(definition)
                if !self.is_value && !self.may_hold_type(form, definition) =>
            {
                self.complain(form, AnnotationError::Variable { name: last })
            }
            Meaning::Variable(_) | Meaning::Unknown => Type::UNKNOWN,
        }
    }

    /// A name that looks like a type, and that Python would find something else for.
    fn misnamed(self, form: &Form) -> Option<AnnotationError> {
        match &form.kind {
            FormKind::Attribute(base, part) if matches!(part.as_str(), "args" | "kwargs") => {
                matches!(self.declarations.meaning(self.place, base), Meaning::TypeVariable(..))
                    .then(|| AnnotationError::MisplacedComponent)
            }
            FormKind::Name(name)
                if !self.is_deferred && matches!(self.place.kind(), ScopeKind::Class(_)) =>
            {
                let is_earlier_method = |index: &u32| {
                    let method = self.place.module.function_at(*index);
                    method.is_some_and(|it| {
                        self.declarations.function(it).span.end <= form.span.start
                    })
                };
                self.place
                    .definitions(*name)
                    .iter()
                    .any(is_earlier_method)
                    .then_some(AnnotationError::EarlierMethod { name: *name })
            }
            _ => None,
        }
    }

    /// Whether a variable's value is so little known that it could be a class.
    fn may_hold_type(self, form: &Form, definition: DefinitionId) -> bool {
        let declarations = self.declarations;
        if self.complaints.is_none() {
            return true;
        }
        let DefinitionKind::Variable(variable) = &declarations.definition(definition).kind else {
            return false;
        };
        let is_own_annotation =
            |own: &Form| (own.span.start..own.span.end).contains(&form.span.start);
        if definition.module == self.place.module.id
            && variable.annotation.as_deref().is_some_and(is_own_annotation)
        {
            return false;
        }
        let is_written_as_value = variable.annotation.is_none()
            && variable.value.as_ref().is_some_and(|value| match &value.kind {
                FormKind::Call(call) => {
                    !matches!(
                        declarations.meaning(declarations.place_of(definition), &call.callee),
                        Meaning::Unknown
                    ) || call.callee.last_name().is_none()
                }
                FormKind::Subscript(base, _) => base.last_name().is_none(),
                FormKind::Or(_) | FormKind::Name(_) | FormKind::Attribute(..) => false,
                _ => true,
            });
        let value = || declarations.values.definition(declarations, definition);
        declarations.module(definition.module).is_unmarked
            || definition.module != self.place.module.id && value().has_dynamic()
            || !is_written_as_value && value().is_dynamic()
    }

    fn undefined(self, name: &Form) -> Type {
        match &name.kind {
            FormKind::Name(_) if self.place.module.code.has_dynamic_globals => Type::UNKNOWN,
            FormKind::Name(text) => {
                let (module, scope) = (self.place.module.id, self.place.scope);
                self.complain(name, AnnotationError::Undefined { name: *text, module, scope })
            }
            FormKind::Attribute(base, text) => match self.declarations.meaning(self.place, base) {
                Meaning::Module(module) => {
                    self.complain(name, AnnotationError::NotInModule { name: *text, module })
                }
                _ => self.undefined(base),
            },
            _ => Type::UNKNOWN,
        }
    }

    /// In an annotation `float` admits `int`, and `complex` admits both.
    fn promoted(self, ty: Type) -> Type {
        let Some(class) =
            ty.as_instance().map(|instance| instance.class).filter(|class| class.is_builtin())
        else {
            return ty;
        };
        let number = |class| self.declarations.known_instance(class, &[]);
        match self.declarations.class(class).name.as_str() {
            "float" => ty.or(number(KnownClass::Int)),
            "complex" => Type::union([ty, number(KnownClass::Float), number(KnownClass::Int)]),
            _ => ty,
        }
    }

    pub fn class(self, form: &Form, class: ClassId, arguments: Option<&[Form]>) -> Type {
        let declarations = self.declarations;
        match (declarations.standard_name(Meaning::Class(class)), arguments) {
            (Some(("builtins", "tuple")), Some(items)) => self.tuple(items),
            (Some(("builtins", "type")), Some([instance])) => match self.ty(instance) {
                arrow if arrow.as_arrow().is_some() => {
                    self.complain(form, AnnotationError::TypeOfCallable)
                }
                instance => Type::subclass_of(unfold(declarations, instance)),
            },
            (Some(("builtins", "type")), Some(_)) => {
                self.complain(form, AnnotationError::TypeOfSeveral)
            }
            // `typing.Type` alone means `type[Any]`.
            (Some(("builtins", "type")), None) if !is_named(form, "type") => {
                Type::subclass_of(Type::ANY)
            }
            (_, None) => declarations.bare_instance(class, Type::ANY),
            (_, Some(_))
                if declarations.parameters(class).is_empty()
                    && declarations.may_be_subscripted(class) =>
            {
                declarations.bare_instance(class, Type::ANY)
            }
            (_, Some(arguments)) => declarations.instance_of(
                class,
                &self.arguments(
                    form,
                    declarations.class(class).name,
                    declarations.parameters(class),
                    arguments,
                ),
            ),
        }
    }

    pub fn variable(self, form: &Form, definition: DefinitionId, sort: Sort) -> Type {
        let declarations = self.declarations;
        let own = self
            .binder
            .or(declarations.is_bracketed(definition).then_some(0))
            .map(|binder| declarations.declared_variable(definition, sort, binder));
        let outer = (!declarations.is_bracketed(definition))
            .then(|| declarations.variable_in_scope(self.place, definition))
            .flatten();
        outer.or(own).unwrap_or_else(|| {
            let name = declarations.definition(definition).name;
            self.complain(form, AnnotationError::UnboundVariable { name })
        })
    }
}

impl<'p> Declarations<'p> {
    /// Calls `visit` on each form directly inside a type expression that is itself one.
    pub(crate) fn for_each_type_part(
        &self,
        place: Place<'p>,
        form: &Form,
        visit: &mut dyn FnMut(&Form),
    ) {
        match &form.kind {
            FormKind::Subscript(base, arguments) => match self.meaning(place, base) {
                Meaning::Special(Special::Literal) => {}
                Meaning::Special(Special::Annotated) => arguments.iter().take(1).for_each(visit),
                _ => std::iter::once(&**base).chain(arguments).for_each(visit),
            },
            FormKind::Or(parts)
            | FormKind::And(parts)
            | FormKind::Tuple(parts)
            | FormKind::List(parts) => parts.iter().for_each(visit),
            FormKind::Not(inner) | FormKind::Starred(inner) | FormKind::Str(_, Some(inner)) => {
                visit(inner)
            }
            _ => {}
        }
    }
}

fn is_named(form: &Form, text: &str) -> bool {
    matches!(&form.kind, FormKind::Name(name) if name.as_str() == text)
}
