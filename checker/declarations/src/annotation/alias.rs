//! Type aliases, in all four spellings.

use super::{Complaints, Reader};
use crate::Declarations;
use crate::symbol::{Meaning, Place};
use crate::variable::{binder, definition_of};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::DefinitionKind;
use pysem_types::{DefinitionId, Kind, Type, substitute};

pub struct AliasInfo {
    pub parameters: Vec<Type>,
    /// Whether uses keep the alias's name and unfold it on demand, as a recursive one must.
    pub is_lazy: bool,
}

impl Reader<'_, '_> {
    pub fn alias(self, form: &Form, alias: DefinitionId, arguments: Option<&[Form]>) -> Type {
        let declarations = self.declarations;
        let Some(info) = declarations.alias_info(alias) else { return Type::UNKNOWN };
        // Stubs write `Alias: TypeAlias = Generic` and go on to subscript it.
        if arguments.is_some()
            && declarations.module(alias.module).code.is_stub
            && let Some((place, value)) = declarations.alias_form(alias)
            && let Meaning::Class(class) = declarations.meaning(place, value)
        {
            return self.class(form, class, arguments);
        }
        let arguments = match arguments {
            Some(_)
                if info.parameters.is_empty()
                    && !info.is_lazy
                    && declarations.aliased(alias, &[]) == Type::UNKNOWN =>
            {
                return Type::UNKNOWN;
            }
            Some(forms) => {
                self.arguments(form, declarations.definition(alias).name, &info.parameters, forms)
            }
            None => declarations.omitted_arguments(&info.parameters, Type::ANY),
        };
        if info.is_lazy {
            Type::new(Kind::Alias(alias, &arguments))
        } else {
            declarations.aliased(alias, &arguments)
        }
    }
}

impl<'p> Declarations<'p> {
    /// The aliased expression, and where its names are looked up.
    pub fn alias_form(&self, alias: DefinitionId) -> Option<(Place<'p>, &'p Form)> {
        let place = self.place_of(alias);
        match &self.definition(alias).kind {
            DefinitionKind::Alias(statement) => {
                Some((Place { scope: statement.scope, ..place }, &statement.value))
            }
            DefinitionKind::Variable(variable) => {
                let value = variable.value.as_deref()?;
                match value.as_call().filter(|_| variable.annotation.is_none()) {
                    Some(call) => Some((place, call.positional.get(1).or(call.keyword("value"))?)),
                    None => Some((place, value)),
                }
            }
            _ => None,
        }
    }

    /// Whether the alias is an object of its own at run time: a `type` statement or a
    /// `TypeAliasType`.
    pub fn is_alias_object(&self, alias: DefinitionId) -> bool {
        match &self.definition(alias).kind {
            DefinitionKind::Variable(variable) => {
                variable.annotation.is_none()
                    && variable.value.as_ref().is_some_and(|value| value.as_call().is_some())
            }
            _ => true,
        }
    }

    pub fn alias_info(&self, alias: DefinitionId) -> Option<&'p AliasInfo> {
        let (place, value) = self.alias_form(alias)?;
        let compute = || {
            let mut parameters = Vec::new();
            match &self.definition(alias).kind {
                DefinitionKind::Alias(statement) => {
                    parameters = self.bracketed_variables(place, &statement.type_parameters)
                }
                DefinitionKind::Variable(variable) if self.is_alias_object(alias) => {
                    let listed = variable
                        .value
                        .as_ref()
                        .and_then(|value| value.as_call()?.keyword("type_params"));
                    listed.into_iter().for_each(|listed| {
                        self.mentioned_variables(
                            place,
                            listed,
                            binder("alias", alias),
                            &mut parameters,
                        )
                    });
                }
                _ => {
                    self.mentioned_variables(place, value, binder("alias", alias), &mut parameters);
                    parameters.retain(|p| {
                        definition_of(*p).is_some_and(|d| {
                            !self.is_bracketed(d) && self.variable_in_scope(place, d).is_none()
                        })
                    });
                }
            }
            let is_lazy = self.is_alias_object(alias)
                || self.mentions_alias(place, value, alias, &mut Vec::new());
            Box::new(AliasInfo { parameters, is_lazy })
        };
        self.fact("alias", alias, &self.definition_state(alias).alias, compute).map(|info| &**info)
    }

    fn mentions_alias(
        &self,
        place: Place<'p>,
        form: &Form,
        alias: DefinitionId,
        seen: &mut Vec<DefinitionId>,
    ) -> bool {
        if !matches!(form.kind, FormKind::Name(_) | FormKind::Attribute(..)) {
            let mut found = false;
            self.for_each_type_part(place, form, &mut |part| {
                found = found || self.mentions_alias(place, part, alias, seen)
            });
            return found;
        }
        match self.meaning(place, form) {
            Meaning::Alias(other) if other == alias => true,
            Meaning::Alias(other) if !seen.contains(&other) => {
                seen.push(other);
                self.alias_form(other)
                    .is_some_and(|(place, value)| self.mentions_alias(place, value, alias, seen))
            }
            _ => false,
        }
    }

    pub fn read_alias(&self, alias: DefinitionId, complaints: Option<&Complaints>) -> Type {
        let Some((place, value)) = self.alias_form(alias) else { return Type::UNKNOWN };
        let is_deferred = place.module.code.is_stub
            || matches!(self.definition(alias).kind, DefinitionKind::Alias(_));
        Reader { is_deferred, ..Reader::new(self, place) }
            .binding(binder("alias", alias))
            .reporting(complaints)
            .ty(value)
    }

    pub fn aliased(&self, alias: DefinitionId, arguments: &[Type]) -> Type {
        let value =
            self.fact("alias value", alias, &self.definition_state(alias).alias_value, || {
                self.read_alias(alias, None)
            });
        match (value, self.alias_info(alias)) {
            (Some(value), Some(info)) => substitute(self, *value, &info.parameters, arguments),
            _ => Type::UNKNOWN,
        }
    }
}
