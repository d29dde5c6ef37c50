//! The declaration of a type variable: its name, bound, constraints, variance and default.

use super::Audit;
use crate::rule::invalid_type_variable;
use crate::wording::Wording;
use pysem_declarations::VariableInfo;
use pysem_lower::form::{CallForm, Form, FormKind};
use pysem_lower::module::{DefinitionKind, ScopeKind};
use pysem_types::{DefinitionId, Sort, Type, World, is_assignable};

impl Audit<'_> {
    pub fn check_type_variable(&self, id: DefinitionId, sort: Sort, info: &VariableInfo) {
        let (definition, forms) = (self.definition(id), self.variable_forms(id));
        let report = |wording| self.report(definition.span, say!(wording, definition.name));
        let is_spread = |form: &Form| matches!(form.kind, FormKind::Starred(_));
        let mut has_constraints =
            !forms.constraints.is_empty() && !forms.constraints.iter().any(is_spread);
        match &definition.kind {
            DefinitionKind::TypeParameter(parameter) => {
                has_constraints =
                    matches!(parameter.bound, Some(Form { kind: FormKind::Tuple(_), .. }));
                let mut outer = self.place_of(id).outwards().skip(1);
                if outer.any(|it| {
                    it.kind() == ScopeKind::TypeParameters
                        && !it.definitions(definition.name).is_empty()
                }) {
                    report(invalid_type_variable::SHADOWED);
                }
            }
            _ => {
                let call = self.variable_of(id).and_then(|it| it.value.as_ref()?.as_call());
                call.and_then(|call| fault_of_call(call, &definition.name)).map(report);
            }
        }
        if has_constraints && forms.constraints.len() < 2 {
            report(invalid_type_variable::ONE_CONSTRAINT);
        }
        if has_constraints && forms.bound.is_some() {
            report(invalid_type_variable::BOUND_AND_CONSTRAINTS);
        }
        for form in forms.bound.into_iter().chain(forms.constraints) {
            if !self.variables_in(self.place_of(id), form).is_empty() {
                self.report(form.span, say!(invalid_type_variable::GENERIC_BOUND));
            }
        }
        if let (Sort::Type, Some(form), Some(default)) = (sort, forms.default, info.default)
            && !self.admits_default(info, default)
        {
            let (limit, wording) = match info.bound {
                Some(bound) => (bound, invalid_type_variable::DEFAULT_OUTSIDE_BOUND),
                None => (
                    Type::union(info.constraints.iter().copied()),
                    invalid_type_variable::DEFAULT_OUTSIDE_CONSTRAINTS,
                ),
            };
            self.report(form.span, say!(wording, default, limit));
        }
    }

    fn admits_default(&self, info: &VariableInfo, default: Type) -> bool {
        let fits = |source, target| is_assignable(self, source, target);
        if info.constraints.is_empty() {
            return info.bound.is_none_or(|bound| fits(default, bound));
        }
        let is_constraint =
            |ty: &Type| info.constraints.iter().any(|it| fits(*ty, *it) && fits(*it, *ty));
        match default.as_variable().map(|other| self.constraints(other)) {
            Some(others) => !others.is_empty() && others.iter().all(is_constraint),
            None => is_constraint(&default),
        }
    }
}

fn fault_of_call(call: &CallForm, variable: &str) -> Option<Wording> {
    let name = call.positional.first().or(call.keyword("name")).and_then(Form::as_str);
    if name.is_some_and(|name| name.as_str() != variable) {
        return Some(invalid_type_variable::OTHER_NAME);
    }
    let is_set = |keyword: &&str| call.keyword(keyword).and_then(Form::as_bool) == Some(true);
    (["covariant", "contravariant", "infer_variance"].into_iter().filter(is_set).count() > 1)
        .then_some(invalid_type_variable::SEVERAL_VARIANCES)
}
