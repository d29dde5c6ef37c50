//! The type parameters of a class: how they are listed, their scope, and their variance.

use super::declaration::Audit;
use crate::annotation::Reader;
use crate::known::Special;
use crate::problem::Part;
use crate::symbol::{Meaning, Place};
use crate::variable::{NO_BINDER, definition_of};
use pysem_calculus::term::Span;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::ScopeKind;
use pysem_types::{ClassId, DefinitionId, Sort, Type, Variance, World};

pub(super) fn variance_name(variance: Variance) -> Part {
    Part::Text(match variance {
        Variance::Covariant | Variance::Bivariant => "covariant",
        Variance::Contravariant => "contravariant",
        Variance::Invariant => "invariant",
    })
}

impl<'p> Audit<'_, 'p> {
    /// The declarations of the type variables that a form mentions.
    pub fn variables_in(&self, place: Place<'p>, form: &Form) -> Vec<DefinitionId> {
        let mut found = Vec::new();
        self.mentioned_variables(place, form, NO_BINDER, &mut found);
        found.into_iter().filter_map(definition_of).collect()
    }

    /// A definition with brackets can bind no variable that is declared by a call.
    pub fn check_unmixed(&self, place: Place<'p>, form: &Form) {
        let is_stray = |it: &DefinitionId| {
            !self.is_bracketed(*it) && self.variable_in_scope(place, *it).is_none()
        };
        if let Some(stray) = self.variables_in(place, form).into_iter().find(is_stray) {
            self.report(
                form.span,
                problem!(
                    InvalidTypeVariable,
                    "`{}` must be among the type parameters in brackets",
                    self.definition(stray).name
                ),
            );
        }
    }

    pub fn check_generic_class(&self, class: ClassId) {
        let (code, place) = (self.class(class), self.header_place(class));
        if let Some(metaclass) = self.class_keyword(class, "metaclass")
            && !self.variables_in(place, metaclass).is_empty()
        {
            self.report(metaclass.span, problem!(InvalidClass, "a metaclass cannot be generic"));
        }
        let mut listed: Option<Vec<DefinitionId>> = None;
        for base in &code.bases {
            let FormKind::Subscript(head, items) = &base.kind else { continue };
            if !matches!(
                self.meaning(place, head),
                Meaning::Special(Special::Generic | Special::Protocol)
            ) {
                continue;
            }
            if listed.is_some() || !code.type_parameters.is_empty() {
                self.report(
                    base.span,
                    problem!(InvalidClass, "`{}` lists its type parameters twice", code.name),
                );
            }
            self.check_listing(place, items);
            listed = Some(self.variables_in(place, base));
        }
        for base in code.bases.iter().filter(|it| matches!(it.kind, FormKind::Subscript(..))) {
            if code.type_parameters.is_empty() {
                self.check_base_variables(class, base, listed.as_deref());
            } else {
                self.check_unmixed(place, base);
            }
        }
        if listed.is_some() || !code.type_parameters.is_empty() {
            self.check_parameter_order(self.parameters(class), code.name_span);
        }
        self.check_base_variance(class);
    }

    /// The arguments of `Generic[...]` or `Protocol[...]`.
    fn check_listing(&self, place: Place<'p>, items: &[Form]) {
        let reader = Reader::new(self, place);
        let mut seen = Vec::new();
        for item in items {
            let operand = reader.unpack_operand(item);
            let why = match self.head_meaning(place, operand.unwrap_or(item)) {
                Meaning::TypeVariable(_, Sort::Tuple) if operand.is_none() => {
                    "a `TypeVarTuple` must be unpacked"
                }
                Meaning::TypeVariable(variable, _) if seen.contains(&variable) => {
                    "this type parameter is listed twice"
                }
                Meaning::TypeVariable(variable, _) => {
                    seen.push(variable);
                    continue;
                }
                Meaning::Unknown | Meaning::Variable(_) => continue,
                _ => "only type variables can be listed here",
            };
            self.report(item.span, problem!(InvalidTypeVariable, why));
        }
    }

    fn check_base_variables(&self, class: ClassId, base: &Form, listed: Option<&[DefinitionId]>) {
        let place = self.header_place(class);
        for variable in self.variables_in(place, base) {
            let is_listed = listed.map(|listed| listed.contains(&variable));
            let is_outer = self.variable_in_scope(place, variable).is_some();
            // A base may use the variable of a function around it, but not that of a class.
            let template = match (is_listed, is_outer) {
                (Some(true), true) => "`{}` is already bound by an enclosing class or function",
                (_, true) if matches!(place.kind(), ScopeKind::Class(_)) => {
                    "an inner class cannot use `{}`, which the outer class binds"
                }
                (Some(false), false) if !self.is_bracketed(variable) => {
                    "`{}` is missing from the class's list of type parameters"
                }
                _ => continue,
            };
            self.report(
                base.span,
                problem!(InvalidTypeVariable, template, self.definition(variable).name),
            );
        }
    }

    /// Each way of leaving arguments out must have one reading.
    pub fn check_parameter_order(&self, parameters: &[Type], span: Span) {
        let default = |parameter: &Type| self.default(parameter.as_variable()?);
        for (at, parameter) in parameters.iter().enumerate() {
            let earlier = &parameters[..at];
            let follows_tuple = earlier.iter().any(|it| it.sort() == Sort::Tuple);
            let mut mentioned = Vec::new();
            default(parameter).inspect(|it| it.collect_variables(&mut mentioned));
            let is_earlier =
                |it: &Type| earlier.iter().any(|p| definition_of(*p) == definition_of(*it));
            let template = match (parameter.sort(), default(parameter)) {
                (Sort::Tuple, _) if follows_tuple => "`{}` is a second `TypeVarTuple`",
                (Sort::Type, Some(_)) if follows_tuple => {
                    "`{}` has a default, so it cannot follow a `TypeVarTuple`"
                }
                (Sort::Type | Sort::Parameters(_), None)
                    if earlier.iter().any(|it| default(it).is_some()) =>
                {
                    "`{}` has no default, but follows a type parameter that has one"
                }
                _ if !mentioned.iter().all(is_earlier) => {
                    "the default of `{}` can only use the type parameters before it"
                }
                _ => continue,
            };
            self.report(span, problem!(InvalidTypeVariable, template, *parameter));
        }
    }

    fn check_base_variance(&self, class: ClassId) {
        for &parameter in self.parameters(class) {
            let Some(declared) = self.declared_variance(parameter) else { continue };
            let is_against =
                |base: &&Type| declared.and(self.variance_in(**base, parameter)) != declared;
            if let Some(base) = self.base_types(class).iter().find(is_against) {
                self.report(
                    self.class(class).name_span,
                    problem!(
                        InvalidTypeVariable,
                        "`{}` is {}, but the base `{}` is {} in it",
                        parameter,
                        variance_name(declared),
                        *base,
                        variance_name(self.variance_in(*base, parameter))
                    ),
                );
            }
        }
    }
}
