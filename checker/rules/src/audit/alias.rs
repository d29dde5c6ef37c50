//! The variables that an alias may use, and aliases that stand for nothing but themselves.

use super::Audit;
use crate::rule::{invalid_annotation, invalid_type_variable};
use pysem_declarations::{Meaning, Place, Special, definition_of};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{DefinitionKind, ScopeKind};
use pysem_types::{DefinitionId, limits};

impl<'p> Audit<'p> {
    pub fn check_alias(&self, alias: DefinitionId) {
        let (Some((place, value)), Some(info)) = (self.alias_form(alias), self.alias_info(alias))
        else {
            return;
        };
        let definition = self.definition(alias);
        // In `X = X | None` after another `X`, the earlier one is meant.
        if info.is_lazy
            && self.place_of(alias).definitions(definition.name).len() == 1
            && self.is_member_of(alias, place, value, &mut Vec::new())
        {
            self.report(definition.span, say!(invalid_annotation::CIRCULAR_ALIAS, definition.name));
        }
        let DefinitionKind::Variable(variable) = &definition.kind else {
            self.check_parameter_order(&info.parameters, definition.span);
            return self.check_unmixed(place, value);
        };
        let is_bound = |it: &DefinitionId| self.variable_in_scope(place, *it).is_some();
        let (stray, wording) = match variable.value.as_deref().and_then(Form::as_call) {
            _ if variable.annotation.is_some() && matches!(place.kind(), ScopeKind::Class(_)) => (
                self.variables_in(place, value).into_iter().find(is_bound),
                invalid_type_variable::ALIAS_OF_CLASS_VARIABLE,
            ),
            Some(call) if self.is_alias_object(alias) => {
                if let Some(listed) = call.keyword("type_params")
                    && !matches!(listed.kind, FormKind::Tuple(_))
                {
                    return self
                        .report(listed.span, say!(invalid_type_variable::COMPUTED_TYPE_PARAMS));
                }
                let is_stray = |it: &DefinitionId| {
                    !is_bound(it)
                        && !self.is_bracketed(*it)
                        && !info.parameters.iter().any(|own| definition_of(*own) == Some(*it))
                };
                (
                    self.variables_in(place, value).into_iter().find(is_stray),
                    invalid_type_variable::UNLISTED_IN_ALIAS,
                )
            }
            _ => return,
        };
        if let Some(stray) = stray {
            self.report(value.span, say!(wording, self.definition(stray).name));
        }
    }

    /// Whether the alias occurs in the form under no constructor.
    fn is_member_of(
        &self,
        alias: DefinitionId,
        place: Place<'p>,
        form: &Form,
        seen: &mut Vec<DefinitionId>,
    ) -> bool {
        let parts = match (&form.kind, self.head_meaning(place, form)) {
            (FormKind::Or(parts) | FormKind::And(parts), _)
            | (
                FormKind::Subscript(_, parts),
                Meaning::Special(Special::Union | Special::Optional),
            ) => &parts[..],
            (FormKind::Str(_, Some(inner)) | FormKind::Not(inner), _) => {
                std::slice::from_ref(&**inner)
            }
            (_, Meaning::Alias(other)) if other == alias => return true,
            (_, Meaning::Alias(other))
                if !seen.contains(&other)
                    && !limits::DECLARATION_DEPTH.is_passed_by(seen.len()) =>
            {
                seen.push(other);
                return self
                    .alias_form(other)
                    .is_some_and(|(place, value)| self.is_member_of(alias, place, value, seen));
            }
            _ => &[],
        };
        parts.iter().any(|part| self.is_member_of(alias, place, part, seen))
    }
}
