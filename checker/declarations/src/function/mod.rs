//! Functions as they are declared: what their decorators say, and their signatures.

mod signature;

pub use signature::quantify;

use crate::Declarations;
use crate::memo::Slot;
use crate::symbol::{Meaning, Place};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{ClassId, Closure, FunctionId, Kind, Name, Type, World, name};

#[derive(Default)]
pub(crate) struct FunctionState {
    header: Slot<Header>,
    signature: Slot<Type>,
    arrows: Slot<Type>,
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Role {
    #[default]
    Function,
    Method,
    Static,
    ClassMethod,
    Getter,
    Setter,
    Deleter,
}

#[derive(Clone, Copy, Default)]
pub struct Header {
    pub role: Role,
    pub is_overload: bool,
    pub is_abstract: bool,
    pub is_final: bool,
    pub is_override: bool,
    /// Whether it is marked `@no_type_check`.
    pub is_unchecked: bool,
    /// Whether it is a getter that is no `property`, and so leaves stores to the instance.
    pub is_cached: bool,
    /// Whether a decorator may replace it with something else.
    pub is_wrapped: bool,
    pub has_annotations: bool,
    /// Whether a call needs its body: for its result, or for a parameter with no annotation.
    pub is_inferred: bool,
    /// What `@deprecated` says of it.
    pub deprecation: Option<Name>,
}

impl Header {
    pub fn has_receiver(&self) -> bool {
        !matches!(self.role, Role::Function | Role::Static)
    }
}

pub fn function_value(id: FunctionId) -> Type {
    Type::new(Kind::Function(Closure::plain(id)))
}

impl<'p> Declarations<'p> {
    fn function_state(&self, id: FunctionId) -> &'p FunctionState {
        self.module(id.module).function_state(id.index)
    }

    pub fn function_place(&self, id: FunctionId) -> Place<'p> {
        Place { module: self.module(id.module), scope: self.function(id).scope }
    }

    /// The scope of the function's annotations, defaults and decorators.
    pub fn function_header_place(&self, id: FunctionId) -> Place<'p> {
        let place = self.function_place(id);
        place.parent().unwrap_or(Place { scope: MODULE_SCOPE, ..place })
    }

    pub fn defining_class(&self, id: FunctionId) -> Option<ClassId> {
        self.function(id).class.map(|index| self.module(id.module).class(index))
    }

    #[inline]
    pub fn header(&self, id: FunctionId) -> Header {
        self.fact("header", id, &self.function_state(id).header, || self.read_header(id))
            .copied()
            .unwrap_or_default()
    }

    fn read_header(&self, id: FunctionId) -> Header {
        let (code, place) = (self.function(id), self.function_header_place(id));
        let role = match code.name.as_str() {
            _ if code.class.is_none() => Role::Function,
            "__new__" => Role::Static,
            "__init_subclass__" | "__class_getitem__" => Role::ClassMethod,
            _ => Role::Method,
        };
        let mut header = Header { role, ..Header::default() };
        code.decorators
            .iter()
            .for_each(|decorator| self.apply_decorator(&mut header, place, decorator));
        let skipped = usize::from(header.has_receiver() || code.name.as_str() == "__new__");
        header.has_annotations = !header.is_unchecked
            && (code.returns.is_some() || code.parameters.iter().any(|it| it.annotation.is_some()));
        let lacks_result = code.returns.is_none() && code.name.as_str() != "__init__";
        let lacks_parameter =
            code.parameters.iter().skip(skipped).any(|it| it.annotation.is_none());
        header.is_inferred = code.has_body()
            && !header.is_overload
            && !header.is_unchecked
            && (lacks_result || lacks_parameter);
        header
    }

    fn apply_decorator(&self, header: &mut Header, place: Place<'p>, decorator: &Form) {
        let is_method = header.role != Role::Function;
        let meaning = self.head_meaning(place, decorator);
        match (self.standard_name(meaning), decorator.last_name().map_or("", Name::as_str)) {
            (Some(("typing", "overload")), _) => header.is_overload = true,
            (Some(("typing", "final")), _) => header.is_final = true,
            (Some(("typing", "override")), _) => header.is_override = true,
            (Some(("typing", "no_type_check")), _) => header.is_unchecked = true,
            (
                Some(
                    ("typing", "type_check_only" | "dataclass_transform") | ("functools", "wraps"),
                ),
                _,
            ) => {}
            (Some(("typing" | "warnings", "deprecated")), _) => {
                header.deprecation = deprecation_message(decorator)
            }
            (Some(("abc", "abstractmethod")), _) => header.is_abstract = true,
            (Some(("builtins", "staticmethod") | ("abc", "abstractstaticmethod")), _)
                if is_method =>
            {
                header.role = Role::Static
            }
            (Some(("builtins", "classmethod") | ("abc", "abstractclassmethod")), _)
                if is_method =>
            {
                header.role = Role::ClassMethod
            }
            (Some(("builtins", "property") | ("abc", "abstractproperty")), _) if is_method => {
                header.role = Role::Getter
            }
            (None, accessor @ ("getter" | "setter" | "deleter"))
                if is_method && matches!(decorator.kind, FormKind::Attribute(..)) =>
            {
                header.role = match accessor {
                    "getter" => Role::Getter,
                    "setter" => Role::Setter,
                    _ => Role::Deleter,
                };
            }
            _ if is_method
                && decorator.as_call().is_none()
                && self.acts_as_property(meaning, decorator) =>
            {
                (header.role, header.is_cached) = (Role::Getter, true);
            }
            _ => header.is_wrapped = true,
        }
    }

    /// A descriptor that is named as a property, and whose own types say no more than that.
    fn acts_as_property(&self, meaning: Meaning, decorator: &Form) -> bool {
        let is_named_so = decorator.last_name().is_some_and(|name| {
            name.to_ascii_lowercase().ends_with("property") && !name.contains("class")
        });
        match meaning {
            Meaning::Class(class) if self.module(class.module).is_standard() => matches!(
                self.class(class).name.as_str(),
                "cached_property" | "DynamicClassAttribute" | "property"
            ),
            Meaning::Class(class) => {
                is_named_so
                    && self.parameters(class).is_empty()
                    && self
                        .facts(class)
                        .ancestors
                        .iter()
                        .any(|it| self.defines(*it, name!("__get__")))
            }
            Meaning::Function(function) => is_named_so && self.function(function).returns.is_none(),
            Meaning::Alias(_) | Meaning::Variable(_) => {
                decorator.last_name().is_some_and(|name| name.as_str() == "_magic_enum_attr")
            }
            _ => false,
        }
    }

    /// Whether each decorator that may replace the function declares that its
    /// result stays the same.
    pub fn keeps_result(&self, id: FunctionId) -> bool {
        let place = self.function_header_place(id);
        let is_identity = |arrow: &Type| {
            let result = |ty: Type| ty.as_arrow().map_or(ty, |it| it.result);
            let Some(arrow) = arrow.as_arrow() else { return false };
            let taken = arrow.parameters.first().map(|first| result(first.ty));
            taken.is_some_and(|it| it == result(arrow.result) && it.as_variable().is_some())
        };
        self.function(id).decorators.iter().all(|decorator| {
            let mut header = Header { role: Role::Method, ..Header::default() };
            self.apply_decorator(&mut header, place, decorator);
            let Meaning::Function(function) = self.head_meaning(place, decorator) else {
                return !header.is_wrapped;
            };
            let applied = |arrow: &Type| match arrow.as_arrow() {
                Some(factory) if decorator.as_call().is_some() => factory.result,
                _ => *arrow,
            };
            !header.is_wrapped
                || self.arrows(function).arrows().iter().any(|it| is_identity(&applied(it)))
        })
    }

    /// The run of overloads that a function belongs to, with their implementation;
    /// else itself alone.
    pub fn namesakes(&self, id: FunctionId) -> Vec<FunctionId> {
        let Some(own) = self.function(id).definition else { return vec![id] };
        let place = self.place_of(self.module(id.module).definition(own));
        let mut run = Vec::new();
        for index in place.definitions(self.function(id).name) {
            let Some(function) = place.module.function_at(*index) else { continue };
            run.push(function);
            if !self.header(function).is_overload {
                if run.contains(&id) {
                    break;
                }
                run.clear();
            }
        }
        if run.contains(&id) { run } else { vec![id] }
    }

    pub fn overloads(&self, id: FunctionId) -> Vec<FunctionId> {
        let mut all = self.namesakes(id);
        all.retain(|each| self.header(*each).is_overload);
        all
    }

    /// Whether calls of the function are typed from its body.
    pub fn is_typed_by_body(&self, id: FunctionId) -> bool {
        self.header(id).is_inferred && self.arrows(id).as_arrow().is_some()
    }
}

pub fn deprecation_message(decorator: &Form) -> Option<Name> {
    Some(decorator.as_call()?.positional.first().and_then(Form::as_str).unwrap_or(name!("")))
}
