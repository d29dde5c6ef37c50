//! Dataclasses, and the classes that `dataclass_transform` says are like them.

use super::Species;
use super::model::Model;
use crate::Declarations;
use crate::symbol::{Meaning, Place};
use pysem_lower::form::{CallForm, Form, FormKind};
use pysem_types::{ClassId, FunctionId, Name, World, name};

#[derive(Clone)]
pub struct Dataclass {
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
    pub(super) reads_annotations: bool,
    /// The settings of a pydantic model.
    pub model: Option<Model>,
    /// The functions and classes whose calls describe a field.
    specifiers: Vec<Meaning>,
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
        let is_from_attrs =
            |id: &FunctionId| matches!(id.module.name().split('.').next(), Some("attr" | "attrs"));
        self.specifiers.iter().any(|it| matches!(it, Meaning::Function(id) if is_from_attrs(id)))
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

impl<'p> Declarations<'p> {
    pub fn dataclass(&self, class: ClassId) -> Option<&'p Dataclass> {
        self.fact("dataclass", class, &self.class_state(class).dataclass, || {
            self.read_dataclass(class).map(Box::new)
        })?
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
}
