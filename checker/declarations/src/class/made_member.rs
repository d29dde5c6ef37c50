//! The members that `@dataclass` and its like add to a class.

use super::{Field, Source};
use crate::Declarations;
use crate::known::KnownClass;
use pysem_types::{ClassId, Literal, Name, Parameter, Signature, Tuple, Type, Types, World};

impl Declarations<'_> {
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

    /// What the comparison takes from which `total_ordering` makes the others.
    fn ordered_operand(&self, class: ClassId) -> Option<Type> {
        let place = self.class_place(class);
        let own =
            |name: &str| place.module.function_at(*place.definitions(Name::new(name)).last()?);
        let root = ["__lt__", "__le__", "__gt__", "__ge__"].into_iter().find_map(own)?;
        let signature = Some(self.signature(root))
            .filter(|it| it.variables.is_empty() && !self.header(root).is_wrapped)?;
        Some(signature.parameters.get(1)?.ty)
    }

    pub(super) fn dataclass_member(&self, class: ClassId, name: Name) -> Option<Source> {
        let is_comparison = matches!(name.as_str(), "__lt__" | "__le__" | "__gt__" | "__ge__");
        if is_comparison && self.has_decorator(class, ("functools", "total_ordering")) {
            return Some(Source::MadeMethod(self.made_method(
                class,
                [Parameter::positional(self.ordered_operand(class).unwrap_or(Type::UNKNOWN))],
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
            "__replace__" if self.sources().python_version() >= (3, 13) => {
                let changes = fields().map(Field::optional_keyword);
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
