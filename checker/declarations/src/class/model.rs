//! What pydantic's models do beyond what their `dataclass_transform` can say.

use super::{Dataclass, Field, Source};
use crate::Declarations;
use crate::known::Special;
use crate::symbol::Meaning;
use pysem_lower::form::{CallForm, Form, FormKind};
use pysem_types::{ClassId, Name, Parameter, ParameterKind, Type, World, name};

#[derive(Clone, Copy)]
pub struct Model {
    /// Whether a field with an alias may also be given by its name.
    takes_names: bool,
    /// Whether aliases are computed, so that any keyword may be one.
    computes_aliases: bool,
    /// Whether other keywords become attributes.
    pub keeps_extra: bool,
}

impl<'p> Declarations<'p> {
    pub(super) fn with_model_settings(&self, class: ClassId, mut options: Dataclass) -> Dataclass {
        if self.model_root(class).is_none() {
            return options;
        }
        let setting = |name| self.model_setting(class, name);
        let is_on = |name| setting(name).is_some_and(|it| it.as_bool() != Some(false));
        options.is_frozen = setting(name!("frozen")).and_then(Form::as_bool) == Some(true);
        options.model = Some(Model {
            takes_names: [
                name!("populate_by_name"),
                name!("validate_by_name"),
                name!("allow_population_by_field_name"),
            ]
            .into_iter()
            .any(is_on),
            computes_aliases: is_on(name!("alias_generator")),
            keeps_extra: setting(name!("extra")).and_then(|it| it.as_str().or(it.last_name()))
                == Some(name!("allow")),
        });
        options
    }

    /// The position of `BaseModel` among the class's ancestors.
    fn model_root(&self, class: ClassId) -> Option<usize> {
        self.facts(class).ancestors.iter().position(|it| {
            self.class(*it).name == name!("BaseModel") && it.module.name().starts_with("pydantic.")
        })
    }

    /// A setting is inherited, and is a keyword of the class, in `model_config` or
    /// in `class Config`.
    fn model_setting(&self, class: ClassId, name: Name) -> Option<&'p Form> {
        let in_table = |owner| match &self.assigned_form(owner, name!("model_config"))?.kind {
            FormKind::Call(call) => call.keyword(&name),
            FormKind::Dict(items) => {
                items.iter().find(|it| it.0.as_str() == Some(name)).map(|it| &it.1)
            }
            _ => None,
        };
        let in_class = |owner| {
            let place = self.class_place(owner);
            match self.definition_meaning(
                place.module.definition(*place.definitions(name!("Config")).last()?),
            ) {
                Meaning::Class(settings) => self.assigned_form(settings, name),
                _ => None,
            }
        };
        self.facts(class).ancestors.iter().find_map(|owner| {
            self.class_keyword(*owner, &name)
                .or_else(|| in_table(*owner))
                .or_else(|| in_class(*owner))
        })
    }

    /// The `Field(...)` of `Annotated[int, Field(...)]`.
    pub(super) fn specifier_in_metadata(
        &self,
        class: ClassId,
        annotation: &'p Form,
    ) -> Option<&'p CallForm> {
        let FormKind::Subscript(base, items) = &annotation.kind else { return None };
        let is_annotated =
            self.meaning(self.class_place(class), base) == Meaning::Special(Special::Annotated);
        items.iter().skip(1).filter(|_| is_annotated).find_map(|it| self.field_specifier(class, it))
    }

    pub(super) fn model_parameters(&self, class: ClassId, model: Model) -> Vec<Parameter> {
        // A model inherits `__init__`, and one like `BaseSettings`'s finds values for itself.
        let between = &self.facts(class).ancestors[..self.model_root(class).unwrap_or(0)];
        let inherited = between.iter().skip(1).find_map(|it| {
            let is_written = self.defines(*it, name!("__init__"));
            match is_written.then(|| self.own_member(*it, name!("__init__")))??.source {
                Source::Method(id) => Some((*it, self.signature(id))),
                _ => None,
            }
        });
        let mut parameters: Vec<Parameter> = Vec::new();
        let mut takes_any = model.computes_aliases || model.keeps_extra;
        for field in self.fields(class).iter().filter(|field| field.is_in_init) {
            let has_two_names = model.takes_names && field.alias != field.name;
            let has_unknown_name = self.has_unknown_alias(field);
            let has_default = field.has_default
                || has_two_names
                || has_unknown_name
                || model.computes_aliases
                || inherited.is_some();
            takes_any |= has_unknown_name;
            parameters.push(Field { has_default, ..*field }.parameter());
            parameters.extend(
                has_two_names
                    .then(|| Field { has_default, alias: field.name, ..*field }.parameter()),
            );
        }
        if let Some((owner, signature)) = inherited {
            for own in
                signature.parameters.iter().skip(1).filter(|it| it.kind != ParameterKind::Keywords)
            {
                let ty = self.specialise(own.ty, owner, self.own_instance(class));
                let ty = if signature.variables.is_empty() || own.kind == ParameterKind::Variadic {
                    ty
                } else {
                    Type::UNKNOWN
                };
                match parameters.iter_mut().find(|it| it.name == own.name) {
                    Some(field) => field.kind = field.kind.min(own.kind),
                    None => parameters.push(Parameter { ty, ..*own }),
                }
            }
        }
        let rest = Parameter {
            name: Some(name!("data")),
            kind: ParameterKind::Keywords,
            ty: Type::ANY,
            optional: true,
        };
        parameters.extend(takes_any.then_some(rest));
        parameters
    }

    fn has_unknown_alias(&self, field: &Field) -> bool {
        let Some(variable) = self.variable_of(field.definition) else { return false };
        variable.value.as_deref().and_then(Form::as_call).is_some_and(|call| {
            call.keyword("validation_alias").is_some()
                || call.keyword("alias").is_some_and(|it| it.as_str().is_none())
        })
    }
}
