//! The fields of a dataclass or a named tuple, as its annotations and specifiers describe them.

use super::Source;
use crate::Declarations;
use crate::known::Special;
use crate::symbol::{Meaning, Place};
use pysem_lower::form::{CallForm, Form, FormKind};
use pysem_types::{
    ClassId, DefinitionId, Name, Parameter, ParameterKind, Type, World, name, substitute,
};

/// A field of a dataclass or a named tuple.
#[derive(Clone, Copy)]
pub struct Field {
    pub definition: DefinitionId,
    pub name: Name,
    /// Its name in the constructor.
    pub alias: Name,
    /// What the constructor takes for it.
    pub ty: Type,
    pub has_default: bool,
    pub is_keyword_only: bool,
    pub is_in_init: bool,
    pub is_init_variable: bool,
    pub has_converter: bool,
}

impl Field {
    pub fn parameter(&self) -> Parameter {
        let kind =
            if self.is_keyword_only { ParameterKind::KeywordOnly } else { ParameterKind::Ordinary };
        Parameter { name: Some(self.alias), kind, ty: self.ty, optional: self.has_default }
    }

    /// The parameter by which `replace` and its like change the field.
    pub fn optional_keyword(&self) -> Parameter {
        Field { is_keyword_only: true, has_default: true, ..*self }.parameter()
    }
}

impl<'p> Declarations<'p> {
    /// The fields of a dataclass, inherited ones included, or of a named tuple.
    pub fn fields(&self, class: ClassId) -> &'p [Field] {
        let read = || {
            let mut fields: Vec<Field> = Vec::new();
            let own = self.own_instance(class);
            let has_fields =
                |ancestor: &&ClassId| **ancestor == class || self.dataclass(**ancestor).is_some();
            for ancestor in self.facts(class).ancestors.iter().rev().filter(has_fields) {
                for (name, field) in self.own_fields(*ancestor) {
                    let field = field.map(|field| {
                        if *ancestor == class {
                            field
                        } else {
                            Field { ty: self.specialise(field.ty, *ancestor, own), ..field }
                        }
                    });
                    match (fields.iter().position(|other| other.name == name), field) {
                        // attrs puts a field where it is last defined.
                        (Some(at), Some(field))
                            if self.dataclass(*ancestor).is_some_and(|it| it.is_attrs()) =>
                        {
                            fields.remove(at);
                            fields.push(field);
                        }
                        (Some(at), Some(field)) => fields[at] = field,
                        (Some(at), None) => _ = fields.remove(at),
                        (None, field) => fields.extend(field),
                    }
                }
            }
            fields.into()
        };
        self.fact("fields", class, &self.class_state(class).fields, read)
            .map_or(&[], |fields| fields)
    }

    /// Each annotated name with its field, or with none if it is a class variable.
    fn own_fields(&self, class: ClassId) -> Vec<(Name, Option<Field>)> {
        let (module, options) = (self.module(class.module), self.dataclass(class));
        let mut is_keyword_only = options.is_some_and(|options| options.is_keyword_only);
        let mut fields = Vec::new();
        for (name, definitions) in self.class_symbols(class).in_order() {
            let variables = || {
                let variable =
                    |index: &u32| Some((module.definition(*index), module.variable_at(*index)?));
                definitions.iter().filter_map(variable)
            };
            let value = variables().rev().find_map(|(_, variable)| variable.value.as_deref());
            let specifier = value.and_then(|value| self.field_specifier(class, value));
            if specifier.is_none() && options.is_some_and(|options| !options.reads_annotations) {
                continue;
            }
            let is_field_anyway = self.class(class).maker.is_some()
                || specifier.is_some() && options.is_some_and(|options| !options.is_standard);
            let Some((definition, _)) =
                variables().find(|(_, variable)| variable.annotation.is_some() || is_field_anyway)
            else {
                continue;
            };
            let declared = self.declared(definition).unwrap_or_default();
            if declared.qualifiers.has(Special::KeywordOnly) {
                is_keyword_only = true;
                continue;
            }
            let has_default = variables().any(|(_, variable)| variable.is_assigned)
                || definitions.len() > variables().count();
            let (ty, is_init_variable) = (
                self.stored_through(declared.ty.unwrap_or(Type::UNKNOWN)),
                declared.qualifiers.has(Special::InitVar),
            );
            let field = Field {
                definition,
                name,
                alias: name,
                ty,
                has_default,
                is_keyword_only,
                is_in_init: true,
                is_init_variable,
                has_converter: false,
            };
            let is_model = options.is_some_and(|options| options.model.is_some());
            let annotation = variables().find_map(|(_, variable)| variable.annotation.as_deref());
            let in_metadata = annotation
                .filter(|_| is_model)
                .and_then(|it| self.specifier_in_metadata(class, it));
            let field = match (specifier, in_metadata) {
                (Some(call), _) => self.specified(class, field, call),
                (None, Some(call)) => {
                    let field = self.specified(class, field, call);
                    Field { has_default: has_default || field.has_default, ..field }
                }
                (None, None) => field,
            };
            let is_class_variable = declared.qualifiers.has(Special::ClassVar)
                || declared.qualifiers.has(Special::TypeAlias)
                || name.is_dunder()
                || is_model && name.starts_with('_');
            fields.push((name, Some(field).filter(|_| !is_class_variable)));
        }
        fields
    }

    /// A field whose type is a data descriptor takes what that descriptor stores.
    fn stored_through(&self, ty: Type) -> Type {
        let setter =
            ty.as_instance().and_then(|instance| self.find(instance.class, name!("__set__")));
        let arrows = setter.and_then(|_| self.callable(self.member(ty, name!("__set__"), ty)?.ty));
        let stored = |arrow: &Type| {
            arrow
                .as_arrow()
                .and_then(|signature| signature.parameters.get(1))
                .map_or(Type::UNKNOWN, |value| value.ty)
        };
        arrows.map_or(ty, |arrows| Type::union(arrows.arrows().iter().map(stored)))
    }

    fn specified(&self, class: ClassId, field: Field, call: &'p CallForm) -> Field {
        let place = self.class_place(class);
        let takes = |arrow: &&Type| {
            arrow.as_arrow().is_some_and(|it| {
                call.keywords.iter().all(|(name, _)| {
                    it.keyword(*name).is_some() || it.find(ParameterKind::Keywords).is_some()
                }) && it
                    .parameters
                    .iter()
                    .filter(|own| own.kind == ParameterKind::KeywordOnly && !own.optional)
                    .all(|own| own.name.is_some_and(|name| call.keyword(&name).is_some()))
            })
        };
        let function = match self.meaning(place, &call.callee) {
            Meaning::Function(function) => Some(function),
            Meaning::Class(class) => self.find(class, name!("__init__")).and_then(|found| {
                if let Source::Method(init) = found.source { Some(init) } else { None }
            }),
            _ => None,
        };
        // A specifier may fix an option by the default of its own parameter.
        let implied = |option: Name| {
            let mut all = self
                .namesakes(function?)
                .into_iter()
                .filter(|each| takes(&&self.signature(*each).intern()));
            self.function(all.next()?)
                .parameters
                .iter()
                .find(|parameter| parameter.name == option)?
                .default
                .as_ref()?
                .as_bool()
        };
        let option = |option: Name| {
            call.keyword(&option).and_then(Form::as_bool).or_else(|| implied(option))
        };
        let is_value = |form: &Form| !matches!(form.kind, FormKind::Ellipsis);
        let has_default = ["default", "default_factory", "factory"]
            .iter()
            .any(|keyword| call.keyword(keyword).is_some_and(is_value))
            || call.positional.first().is_some_and(is_value);
        let converted =
            call.keyword("converter").map(|converter| self.converter_input(place, converter));
        Field {
            alias: call.keyword("alias").and_then(Form::as_str).unwrap_or(field.name),
            ty: converted.unwrap_or(field.ty),
            has_converter: converted.is_some(),
            has_default: has_default || self.has_default_method(class, field.name),
            is_keyword_only: option(name!("kw_only"))
                .filter(|only| *only || call.keyword("kw_only").is_some())
                .unwrap_or(field.is_keyword_only),
            is_in_init: option(name!("init")).unwrap_or(true),
            ..field
        }
    }

    /// Whether some method is marked `@field.default`, as attrs allows.
    fn has_default_method(&self, class: ClassId, field: Name) -> bool {
        let marks = |form: &Form| match &form.kind {
            FormKind::Attribute(base, name) => {
                name.as_str() == "default" && base.last_name() == Some(field)
            }
            _ => false,
        };
        self.module(class.module).code.functions.iter().any(|function| {
            function.class == Some(class.index) && function.decorators.iter().any(marks)
        })
    }

    fn converter_input(&self, place: Place<'p>, converter: &Form) -> Type {
        let arrows = self
            .asker
            .declared_only(|| self.callable(self.values.form(self, place, converter)))
            .unwrap_or(Type::UNKNOWN);
        let input = |arrow: &Type| {
            let Some(signature) = arrow.as_arrow() else { return Type::UNKNOWN };
            let takes_one = signature.parameters.iter().skip(1).all(|parameter| parameter.optional);
            let first = signature
                .parameters
                .first()
                .filter(|_| takes_one)
                .map_or(Type::NEVER, Parameter::argument_type);
            substitute(
                self,
                first,
                signature.variables,
                &self.unknown_arguments(signature.variables),
            )
        };
        Some(Type::union(arrows.arrows().iter().map(input)))
            .filter(|ty| !ty.is_never())
            .unwrap_or(Type::UNKNOWN)
    }
}
