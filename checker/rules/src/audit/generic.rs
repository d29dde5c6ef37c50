//! The type parameters of a class: how they are listed, their scope, and their variance.

use super::Audit;
use crate::rule::{invalid_class, invalid_type_variable};
use crate::wording::Part;
use pysem_calculus::term::Span;
use pysem_declarations::{Meaning, NO_BINDER, Place, Reader, Special, definition_of};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::ScopeKind;
use pysem_types::{ClassId, DefinitionId, Sort, Type, Variance, World, map_children, unfold};

pub(super) fn variance_name(variance: Variance) -> Part {
    Part::Text(match variance {
        Variance::Covariant | Variance::Bivariant => "covariant",
        Variance::Contravariant => "contravariant",
        Variance::Invariant => "invariant",
    })
}

impl<'p> Audit<'p> {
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
                say!(invalid_type_variable::NOT_IN_BRACKETS, self.definition(stray).name),
            );
        }
    }

    pub fn check_generic_class(&self, class: ClassId) {
        let (code, place) = (self.class(class), self.header_place(class));
        if let Some(metaclass) = self.class_keyword(class, "metaclass")
            && !self.variables_in(place, metaclass).is_empty()
        {
            self.report(metaclass.span, say!(invalid_class::GENERIC_METACLASS));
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
                self.report(base.span, say!(invalid_class::PARAMETERS_LISTED_TWICE, code.name));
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
                    invalid_type_variable::PACKED_IN_LISTING
                }
                Meaning::TypeVariable(variable, _) if seen.contains(&variable) => {
                    invalid_type_variable::LISTED_TWICE
                }
                Meaning::TypeVariable(variable, _) => {
                    seen.push(variable);
                    continue;
                }
                Meaning::Unknown | Meaning::Variable(_) => continue,
                _ => invalid_type_variable::NOT_A_VARIABLE,
            };
            self.report(item.span, say!(why));
        }
    }

    fn check_base_variables(&self, class: ClassId, base: &Form, listed: Option<&[DefinitionId]>) {
        let place = self.header_place(class);
        for variable in self.variables_in(place, base) {
            let is_listed = listed.map(|listed| listed.contains(&variable));
            let is_outer = self.variable_in_scope(place, variable).is_some();
            // A base may use the variable of a function around it, but not that of a class.
            let wording = match (is_listed, is_outer) {
                (Some(true), true) => invalid_type_variable::BOUND_OUTSIDE,
                (_, true) if matches!(place.kind(), ScopeKind::Class(_)) => {
                    invalid_type_variable::OF_OUTER_CLASS
                }
                (Some(false), false) if !self.is_bracketed(variable) => {
                    invalid_type_variable::UNLISTED_IN_CLASS
                }
                _ => continue,
            };
            self.report(base.span, say!(wording, self.definition(variable).name));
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
            let wording = match (parameter.sort(), default(parameter)) {
                (Sort::Tuple, _) if follows_tuple => invalid_type_variable::SECOND_TUPLE,
                (Sort::Type, Some(_)) if follows_tuple => {
                    invalid_type_variable::DEFAULT_AFTER_TUPLE
                }
                (Sort::Type | Sort::Parameters(_), None)
                    if earlier.iter().any(|it| default(it).is_some()) =>
                {
                    invalid_type_variable::REQUIRED_AFTER_DEFAULT
                }
                _ if !mentioned.iter().all(is_earlier) => invalid_type_variable::DEFAULT_USES_LATER,
                _ => continue,
            };
            self.report(span, say!(wording, *parameter));
        }
    }

    fn check_base_variance(&self, class: ClassId) {
        for &parameter in self.parameters(class) {
            let Some(declared) = self.declared_variance(parameter) else { continue };
            // mypy does not look inside a union here, and code that passes it relies on that.
            let plain = |base| {
                map_children(self, base, &mut |it| {
                    if unfold(self, it).is_union() { Type::UNKNOWN } else { it }
                })
            };
            let is_against =
                |base: &&Type| declared.and(self.variance_in(plain(**base), parameter)) != declared;
            if let Some(base) = self.base_types(class).iter().find(is_against) {
                self.report(
                    self.class(class).name_span,
                    say!(
                        invalid_type_variable::VARIANCE_IN_BASE,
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
