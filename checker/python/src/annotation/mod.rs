//! Type expressions: from forms as written to types.

mod alias;
mod arguments;
mod qualifier;
mod special;

pub(crate) use alias::AliasInfo;
pub(crate) use qualifier::Declared;

use crate::checker::Checker;
use crate::known::{KnownClass, Special};
use crate::problem::{Detail, Namespace, Problem};
use crate::symbol::{Meaning, Place};
use pysem_calculus::term::Span;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{DefinitionKind, ScopeKind};
use pysem_types::{
    ClassId, DefinitionId, Kind, Literal, Sort, Type, intersect, name, negate, unfold,
};
use std::cell::RefCell;

pub(crate) type Complaints = RefCell<Vec<(Problem, Span)>>;

/// Reads the type expressions of one scope.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'c, 'p> {
    pub checker: &'c Checker<'p>,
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
    pub fn new(checker: &'c Checker<'p>, place: Place<'p>) -> Self {
        let code = &place.module.code;
        let is_deferred = code.is_stub
            || code.defers_annotations
            || checker.program.sources.python_version() >= (3, 14);
        Self { checker, place, binder: None, complaints: None, is_deferred, is_value: false }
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
    pub fn complain(self, form: &Form, problem: Problem) -> Type {
        if let Some(complaints) = self.complaints {
            complaints.borrow_mut().push((problem, form.span));
        }
        Type::UNKNOWN
    }

    pub fn invalid(self, form: &Form, why: &'static str) -> Type {
        self.complain(form, problem!(InvalidAnnotation, why))
    }

    pub fn ty(self, form: &Form) -> Type {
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
                        || matches!(self.checker.meaning(self.place, part), Meaning::Class(_))
                };
                if !self.is_deferred
                    && self.complaints.is_some()
                    && parts[..2].iter().all(is_plain)
                    && parts[..2].iter().any(|part| part.as_str().is_some())
                {
                    self.invalid(
                        form,
                        "a string cannot be joined with `|` at run time; quote the whole union",
                    );
                }
                Type::union(parts.iter().map(|part| self.ty(part)))
            }
            FormKind::And(_) | FormKind::Not(_) if !self.is_deferred => self.invalid(
                form,
                "Python cannot evaluate `&` or `~` on types; put this annotation in quotes",
            ),
            FormKind::And(parts) => {
                parts.iter().fold(Type::OBJECT, |common, part| match self.ty(part) {
                    ty if ty.is_dynamic() => Type::gradual(common),
                    ty => intersect(self.checker, common, ty),
                })
            }
            FormKind::Not(inner) => negate(self.checker, self.ty(inner)),
            FormKind::Str(..) => self.invalid(form, "this string does not hold a type"),
            FormKind::Literal(_) | FormKind::Float => {
                self.invalid(form, "a value is not a type; `Literal[...]` makes one of it")
            }
            FormKind::List(_) => {
                self.invalid(form, "a list is not a type; did you mean `list[...]`?")
            }
            FormKind::Tuple(_) => {
                self.invalid(form, "a tuple is not a type; did you mean `tuple[...]`?")
            }
            FormKind::Ellipsis => self.invalid(form, "`...` is not allowed here"),
            FormKind::Starred(inner)
                if !self.is_value || self.checker.looks_like_type(self.place, inner) =>
            {
                self.invalid(form, "unpacking is not allowed here")
            }
            _ if self.is_value => Type::UNKNOWN,
            _ => self.invalid(form, "this expression is not a type"),
        }
    }

    fn named(self, form: &Form, name: &Form, arguments: Option<&[Form]>) -> Type {
        let checker = self.checker;
        let Some(symbol) = checker.symbol_of(self.place, name) else { return self.undefined(name) };
        let last = name.last_name().unwrap_or(name!(""));
        if let Some(problem) = self.complaints.and_then(|_| self.misnamed(name)) {
            return self.complain(name, problem);
        }
        match checker.symbol_meaning(symbol) {
            Meaning::Class(class) if checker.only_describes(class) => Type::UNKNOWN,
            Meaning::Class(class) => self.promoted(self.class(form, class, arguments)),
            Meaning::Special(special) => self.special(form, special, arguments),
            Meaning::Alias(alias) => self.alias(form, alias, arguments),
            Meaning::Sentinel(own) => Type::literal(Literal::Sentinel(own)),
            Meaning::TypeVariable(definition, Sort::Type) if arguments.is_none() => {
                self.variable(form, definition, Sort::Type)
            }
            Meaning::TypeVariable(_, Sort::Tuple) => {
                self.invalid(form, "a `TypeVarTuple` must be unpacked")
            }
            Meaning::TypeVariable(_, Sort::Type) => {
                self.invalid(form, "a type variable takes no arguments")
            }
            Meaning::TypeVariable(..) => self.invalid(form, "a `ParamSpec` is not allowed here"),
            Meaning::Module(_) => self
                .complain(form, problem!(InvalidAnnotation, "`{}` is a module, not a type", last)),
            Meaning::Function(_) => self.complain(
                form,
                problem!(InvalidAnnotation, "`{}` is a function, not a type", last),
            ),
            Meaning::Variable(_) if let Some(class) = checker.rebound_class(symbol) => {
                self.class(form, class, arguments)
            }
            Meaning::Variable(definition)
                if !self.is_value && !self.may_hold_type(form, definition) =>
            {
                self.complain(
                    form,
                    problem!(InvalidAnnotation, "`{}` is a variable, not a type", last),
                )
            }
            Meaning::Variable(_) | Meaning::Unknown => Type::UNKNOWN,
        }
    }

    /// A name that looks like a type, and that Python would find something else for.
    fn misnamed(self, form: &Form) -> Option<Problem> {
        match &form.kind {
            FormKind::Attribute(base, part) if matches!(part.as_str(), "args" | "kwargs") => {
                matches!(self.checker.meaning(self.place, base), Meaning::TypeVariable(..)).then(
                    || {
                        problem!(
                            InvalidAnnotation,
                            "`P.args` is only for `*args`, and `P.kwargs` for `**kwargs`"
                        )
                    },
                )
            }
            FormKind::Name(name)
                if !self.is_deferred && matches!(self.place.kind(), ScopeKind::Class(_)) =>
            {
                let is_earlier_method = |index: &u32| {
                    let method = self.place.module.function_at(*index);
                    method.is_some_and(|it| self.checker.function(it).span.end <= form.span.start)
                };
                self.place.definitions(*name).iter().any(is_earlier_method).then(|| {
                    problem!(InvalidAnnotation, "here `{}` is the method above, not a type", *name)
                })
            }
            _ => None,
        }
    }

    /// Whether a variable's value is so little known that it could be a class.
    fn may_hold_type(self, form: &Form, definition: DefinitionId) -> bool {
        let checker = self.checker;
        if self.complaints.is_none() {
            return true;
        }
        let DefinitionKind::Variable(variable) = &checker.definition(definition).kind else {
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
                        checker.meaning(checker.place_of(definition), &call.callee),
                        Meaning::Unknown
                    ) || call.callee.last_name().is_none()
                }
                FormKind::Subscript(base, _) => base.last_name().is_none(),
                FormKind::Or(_) | FormKind::Name(_) | FormKind::Attribute(..) => false,
                _ => true,
            });
        definition.module != self.place.module.id
            && checker.definition_value(definition).has_dynamic()
            || !is_written_as_value && checker.definition_value(definition).is_dynamic()
    }

    fn undefined(self, name: &Form) -> Type {
        match &name.kind {
            FormKind::Name(_) if self.place.module.code.has_dynamic_globals => Type::UNKNOWN,
            FormKind::Name(text) => {
                let detail = Detail::Misspelt(
                    *text,
                    Namespace::Scope(self.place.module.id, self.place.scope),
                );
                self.complain(
                    name,
                    problem!(UndefinedName, "`{}` is not defined", *text).with(detail),
                )
            }
            FormKind::Attribute(base, text) => match self.checker.meaning(self.place, base) {
                Meaning::Module(module) => self.complain(
                    name,
                    self.checker.no_attribute(Type::new(Kind::Module(module)), *text),
                ),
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
        let number = |class| self.checker.known_instance(class, &[]);
        match self.checker.class(class).name.as_str() {
            "float" => ty.or(number(KnownClass::Int)),
            "complex" => Type::union([ty, number(KnownClass::Float), number(KnownClass::Int)]),
            _ => ty,
        }
    }

    pub fn class(self, form: &Form, class: ClassId, arguments: Option<&[Form]>) -> Type {
        let checker = self.checker;
        match (checker.standard_name(Meaning::Class(class)), arguments) {
            (Some(("builtins", "tuple")), Some(items)) => self.tuple(items),
            (Some(("builtins", "type")), Some([instance])) => match self.ty(instance) {
                arrow if arrow.as_arrow().is_some() => {
                    self.invalid(form, "`type[...]` needs a class, not a callable")
                }
                instance => Type::subclass_of(unfold(checker, instance)),
            },
            (Some(("builtins", "type")), Some(_)) => {
                self.invalid(form, "`type[...]` takes one argument")
            }
            // `typing.Type` alone means `type[Any]`.
            (Some(("builtins", "type")), None) if !is_named(form, "type") => {
                Type::subclass_of(Type::ANY)
            }
            (_, None) => checker.bare_instance(class, Type::ANY),
            (_, Some(_))
                if checker.parameters(class).is_empty() && checker.may_be_subscripted(class) =>
            {
                checker.bare_instance(class, Type::ANY)
            }
            (_, Some(arguments)) => checker.instance_of(
                class,
                &self.arguments(
                    form,
                    checker.class(class).name,
                    checker.parameters(class),
                    arguments,
                ),
            ),
        }
    }

    pub fn variable(self, form: &Form, definition: DefinitionId, sort: Sort) -> Type {
        let checker = self.checker;
        let own = self
            .binder
            .or(checker.is_bracketed(definition).then_some(0))
            .map(|binder| checker.declared_variable(definition, sort, binder));
        let outer = (!checker.is_bracketed(definition))
            .then(|| checker.variable_in_scope(self.place, definition))
            .flatten();
        outer.or(own).unwrap_or_else(|| {
            let name = checker.definition(definition).name;
            self.complain(
                form,
                problem!(InvalidTypeVariable, "no generic class or function here binds `{}`", name),
            )
        })
    }
}

impl<'p> Checker<'p> {
    /// Calls `visit` on each form directly inside a type expression that is itself one.
    pub fn for_each_type_part(&self, place: Place<'p>, form: &Form, visit: &mut dyn FnMut(&Form)) {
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
