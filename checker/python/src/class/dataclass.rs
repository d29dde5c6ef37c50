//! Dataclasses, and the classes that `dataclass_transform` says are like them.

use super::model::Model;
use super::{Source, Species};
use crate::checker::Checker;
use crate::known::{KnownClass, Special};
use crate::symbol::{Meaning, Place};
use pysem_lower::form::{CallForm, Form, FormKind};
use pysem_lower::module::DefinitionKind;
use pysem_types::{
    ClassId, DefinitionId, FunctionId, Literal, Name, Parameter, ParameterKind, Signature, Tuple,
    Type, Types, World, name,
};

#[derive(Clone)]
pub(crate) struct Dataclass {
    pub has_init: bool,
    pub has_equality: bool,
    pub is_ordered: bool,
    pub is_frozen: bool,
    pub is_keyword_only: bool,
    pub has_slots: bool,
    pub has_match_arguments: bool,
    pub has_unsafe_hash: bool,
    /// Whether it comes from `dataclasses` itself.
    pub is_standard: bool,
    /// Whether an annotation alone makes a field, which it does not in the older style of attrs.
    reads_annotations: bool,
    /// The settings of a pydantic model.
    pub model: Option<Model>,
    /// The functions and classes whose calls describe a field.
    specifiers: Vec<Meaning>,
}

/// A field of a dataclass or a named tuple.
#[derive(Clone, Copy)]
pub(crate) struct Field {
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
}

impl Dataclass {
    fn configure<'f>(mut self, keywords: impl IntoIterator<Item = &'f (Name, Form)>) -> Self {
        for (keyword, form) in keywords {
            let option = match keyword.trim_end_matches("_default") {
                "init" => &mut self.has_init,
                "eq" => &mut self.has_equality,
                "order" => &mut self.is_ordered,
                "frozen" => &mut self.is_frozen,
                "kw_only" => &mut self.is_keyword_only,
                "slots" => &mut self.has_slots,
                "match_args" => &mut self.has_match_arguments,
                "unsafe_hash" => &mut self.has_unsafe_hash,
                "auto_attribs" => &mut self.reads_annotations,
                _ => continue,
            };
            *option = form.as_bool().unwrap_or(*option);
        }
        self
    }

    pub fn is_attrs(&self) -> bool {
        self.specifiers.iter().any(|it| {
            matches!(it, Meaning::Function(id) if matches!(id.module.name().split('.').next(), Some("attr" | "attrs")))
        })
    }

    fn with_specifiers(specifiers: Vec<Meaning>, is_standard: bool) -> Self {
        let (is_ordered, is_frozen, is_keyword_only, has_slots, has_unsafe_hash) =
            Default::default();
        Self {
            has_init: true,
            has_equality: true,
            is_ordered,
            is_frozen,
            is_keyword_only,
            has_slots,
            has_match_arguments: true,
            has_unsafe_hash,
            is_standard,
            reads_annotations: true,
            model: None,
            specifiers,
        }
    }
}

impl<'p> Checker<'p> {
    pub fn dataclass(&self, class: ClassId) -> Option<&'p Dataclass> {
        self.lazy(&self.class_state(class).dataclass, || self.read_dataclass(class).map(Box::new))?
            .as_deref()
    }

    pub fn is_frozen(&self, class: ClassId) -> bool {
        self.lineage(class).species == Species::NamedTuple
            || self.dataclass(class).is_some_and(|options| options.is_frozen)
    }

    fn read_dataclass(&self, class: ClassId) -> Option<Dataclass> {
        let (code, place) = (self.class(class), self.header_place(class));
        let decorated = code.decorators.iter().find_map(|decorator| {
            let meaning = self.head_meaning(place, decorator);
            let defaults = match (meaning, self.standard_name(meaning)) {
                (_, Some(("dataclasses", "dataclass"))) => {
                    let field = self
                        .standard_module("dataclasses")
                        .and_then(|module| self.global(module, name!("field")));
                    Dataclass::with_specifiers(
                        field.into_iter().map(|symbol| self.symbol_meaning(symbol)).collect(),
                        true,
                    )
                }
                (Meaning::Function(function), None) => {
                    let transform = |each: FunctionId| {
                        self.transform(
                            self.function_header_place(each),
                            &self.function(each).decorators,
                        )
                    };
                    self.namesakes(function).into_iter().find_map(transform)?
                }
                _ => return None,
            };
            let is_classic = defaults.is_attrs()
                && decorator
                    .last_name()
                    .is_some_and(|it| matches!(it.as_str(), "s" | "attrs" | "attributes"));
            let defaults = Dataclass { reads_annotations: !is_classic, ..defaults };
            Some(
                defaults.configure(decorator.as_call().into_iter().flat_map(|call| &call.keywords)),
            )
        });
        decorated.or_else(|| {
            let lineage = self.lineage(class);
            let metaclasses =
                lineage.metaclass.iter().flat_map(|metaclass| &self.facts(*metaclass).ancestors);
            let mut makers = lineage.facts.ancestors.iter().skip(1).chain(metaclasses);
            let defaults = makers.find_map(|maker| {
                self.transform(self.header_place(*maker), &self.class(*maker).decorators)
            })?;
            Some(self.with_model_settings(class, defaults.configure(&code.keywords)))
        })
    }

    /// The defaults that a `dataclass_transform` among some decorators gives.
    fn transform(&self, place: Place<'p>, decorators: &'p [Form]) -> Option<Dataclass> {
        let is_transform = |form: &&Form| {
            form.last_name().is_some_and(|name| name.contains("dataclass_transform"))
        };
        let call = decorators.iter().find(is_transform)?.as_call()?;
        let specifiers = match call
            .keyword("field_specifiers")
            .or(call.keyword("field_descriptors"))
            .map(|form| &form.kind)
        {
            Some(FormKind::Tuple(items)) => {
                items.iter().map(|item| self.meaning(place, item)).collect()
            }
            _ => Vec::new(),
        };
        Some(Dataclass::with_specifiers(specifiers, false).configure(&call.keywords))
    }

    /// The call that describes a field, if that is what its variable is assigned.
    pub fn field_specifier(&self, class: ClassId, value: &'p Form) -> Option<&'p CallForm> {
        let call = value.as_call()?;
        self.dataclass(class)?
            .specifiers
            .contains(&self.meaning(self.class_place(class), &call.callee))
            .then_some(call)
    }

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
                        (Some(at), Some(field)) => fields[at] = field,
                        (Some(at), None) => _ = fields.remove(at),
                        (None, field) => fields.extend(field),
                    }
                }
            }
            fields.into()
        };
        self.lazy(&self.class_state(class).fields, read).map_or(&[], |fields| fields)
    }

    /// Each annotated name with its field, or with none if it is a class variable.
    fn own_fields(&self, class: ClassId) -> Vec<(Name, Option<Field>)> {
        let (module, options) = (self.module(class.module), self.dataclass(class));
        let mut is_keyword_only = options.is_some_and(|options| options.is_keyword_only);
        let mut fields = Vec::new();
        for (name, definitions) in self.class_symbols(class).in_order() {
            let variables = || {
                definitions.iter().filter_map(|index| {
                    match &module.code.definitions[*index as usize].kind {
                        DefinitionKind::Variable(variable) => {
                            Some((module.definition(*index), variable))
                        }
                        _ => None,
                    }
                })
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
        let marks = |form: &Form| matches!(&form.kind, FormKind::Attribute(base, name) if name.as_str() == "default" && base.last_name() == Some(field));
        self.module(class.module).code.functions.iter().any(|function| {
            function.class == Some(class.index) && function.decorators.iter().any(marks)
        })
    }

    fn converter_input(&self, place: Place<'p>, converter: &Form) -> Type {
        let arrows = self
            .fuel
            .declared_only(|| self.callable(self.form_value(place, converter)))
            .unwrap_or(Type::UNKNOWN);
        let input = |arrow: &Type| {
            let Some(signature) = arrow.as_arrow() else { return Type::UNKNOWN };
            let takes_one = signature.parameters.iter().skip(1).all(|parameter| parameter.optional);
            let first =
                signature.parameters.first().filter(|_| takes_one).map_or(Type::NEVER, |first| {
                    match first.ty.as_tuple() {
                        Some(rest) if first.kind == ParameterKind::Variadic => rest.element(),
                        _ => first.ty,
                    }
                });
            pysem_types::substitute(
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

    /// A method that Python makes: the receiver, then `parameters`.
    pub(super) fn made_method(
        &self,
        class: ClassId,
        parameters: impl IntoIterator<Item = Parameter>,
        result: Type,
    ) -> Type {
        let mut all: Vec<_> = std::iter::once(Parameter::positional(self.self_variable(class)))
            .chain(parameters)
            .collect();
        all.sort_by_key(|parameter| parameter.kind);
        Signature { variables: &[], parameters: &all, tail: None, result }.intern()
    }

    pub(super) fn match_arguments(&self, class: ClassId) -> Source {
        let positional =
            self.fields(class).iter().filter(|field| field.is_in_init && !field.is_keyword_only);
        Source::Made(Tuple::fixed(
            &positional.map(|field| Type::literal(Literal::Str(field.name))).collect::<Types>(),
        ))
    }

    pub(super) fn dataclass_member(&self, class: ClassId, name: Name) -> Option<Source> {
        let is_comparison = matches!(name.as_str(), "__lt__" | "__le__" | "__gt__" | "__ge__");
        if is_comparison && self.has_decorator(class, ("functools", "total_ordering")) {
            return Some(Source::MadeMethod(self.made_method(
                class,
                [Parameter::positional(Type::UNKNOWN)],
                Type::BOOL,
            )));
        }
        let options = self.dataclass(class)?;
        let fields = || self.fields(class).iter().filter(|field| field.is_in_init);
        let initialiser = || match self.facts(class).has_unknown_base {
            true => Signature::gradual(Type::NONE),
            // attrs drops the underscore of a private field in the constructor.
            false if options.is_attrs() => self.made_method(
                class,
                fields().map(|field| {
                    Field { alias: Name::new(field.alias.trim_start_matches('_')), ..*field }
                        .parameter()
                }),
                Type::NONE,
            ),
            false if let Some(model) = options.model => {
                self.made_method(class, self.model_parameters(class, model), Type::NONE)
            }
            false => self.made_method(class, fields().map(Field::parameter), Type::NONE),
        };
        Some(match name.as_str() {
            "__init__" if options.has_init => Source::MadeMethod(initialiser()),
            "__getattr__" if options.model.is_some_and(|it| it.keeps_extra) => Source::MadeMethod(
                self.made_method(class, [Parameter::positional(self.text())], Type::ANY),
            ),
            "__attrs_init__" if options.is_attrs() => Source::MadeMethod(initialiser()),
            "__attrs_attrs__" if options.is_attrs() => Source::Made(Type::ANY),
            "__replace__" if self.program.sources.python_version() >= (3, 13) => {
                let changes = fields().map(|field| {
                    Field { is_keyword_only: true, has_default: true, ..*field }.parameter()
                });
                Source::MadeMethod(self.made_method(class, changes, self.self_variable(class)))
            }
            _ if is_comparison && options.is_ordered => Source::MadeMethod(self.made_method(
                class,
                [Parameter::positional(self.own_instance(class))],
                Type::BOOL,
            )),
            "__match_args__" if options.has_match_arguments => self.match_arguments(class),
            "__hash__" if options.has_unsafe_hash || options.is_frozen && options.has_equality => {
                Source::MadeMethod(self.made_method(
                    class,
                    [],
                    self.known_instance(KnownClass::Int, &[]),
                ))
            }
            "__hash__" if options.has_equality && options.is_standard => Source::Made(Type::NONE),
            "__slots__" if options.has_slots => Source::Made(Tuple::repeated(self.text())),
            "__dataclass_fields__" => {
                Source::Made(self.known_instance(KnownClass::Dict, &[self.text(), Type::ANY]))
            }
            "__dataclass_params__" => Source::Made(Type::ANY),
            _ => return None,
        })
    }
}
