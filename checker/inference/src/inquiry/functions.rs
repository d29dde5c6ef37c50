//! What a stub says of a module's functions and variables.

use super::Inquiry;
use crate::reconstruct::Interface;
use pysem_declarations::Role;
use pysem_lower::form::FormKind;
use pysem_types::{FunctionId, ModuleId, Name, Type, is_assignable, show_in_full};

#[derive(Clone, Copy, Default)]
pub struct FunctionFacts {
    /// Whether some annotation is missing.
    pub is_inferred: bool,
    pub is_method: bool,
    pub is_getter: bool,
    pub is_generator: bool,
    /// Whether a decorator may replace it with something else.
    pub is_wrapped: bool,
    /// Whether it is a method that is there to be overridden.
    pub is_placeholder: bool,
}

impl Inquiry<'_, '_> {
    pub fn function_facts(&self, function: FunctionId) -> FunctionFacts {
        let (code, header) = (self.0.function(function), self.0.header(function));
        FunctionFacts {
            is_inferred: header.is_inferred,
            is_method: code.class.is_some(),
            is_getter: header.role == Role::Getter,
            is_generator: code.is_generator,
            is_wrapped: header.is_wrapped,
            is_placeholder: self.0.is_there_to_be_overridden(function),
        }
    }

    /// With its class, as in `Cart.total`.
    pub fn full_name(&self, function: FunctionId) -> String {
        let name = self.0.function(function).name;
        let class = self.0.defining_class(function);
        class.map_or(name.to_string(), |it| format!("{}.{name}", self.0.class(it).name))
    }

    /// A signature that refuses only the calls that cannot work.
    pub fn interface(
        &self,
        function: FunctionId,
        keeps_negations: bool,
        may_overload: bool,
    ) -> Interface {
        self.0.interface(function, keeps_negations, may_overload)
    }

    /// Whether a parameter's default is of its declared type.
    pub fn default_fits(&self, function: FunctionId, at: usize) -> bool {
        let declared = self.0.parameter_value(function, at);
        self.default_value(function, at)
            .filter(|_| declared != Type::UNKNOWN)
            .is_some_and(|it| is_assignable(self.0, it, declared))
    }

    /// A parameter's default as Python spells it, if that is a short constant of the declared type.
    pub fn constant_default(&self, function: FunctionId, at: usize) -> Option<String> {
        let parameter = &self.0.function(function).parameters[at];
        let is_written =
            matches!(parameter.default.as_deref()?.kind, FormKind::Literal(_) | FormKind::Str(..));
        (is_written && (parameter.annotation.is_none() || self.default_fits(function, at)))
            .then_some(())?;
        let shown = show_in_full(self.0, self.default_value(function, at)?);
        let value =
            shown.strip_prefix("Literal[").and_then(|it| it.strip_suffix(']')).unwrap_or(&shown);
        let is_plain = value.len() <= 50
            && value.chars().all(|it| it.is_ascii_graphic() && it != '\\' || it == ' ');
        is_plain.then(|| value.to_owned())
    }

    /// What the function gives when nothing is known of its arguments.
    pub fn general_result(&self, function: FunctionId) -> Type {
        self.0.plain(self.0.general_result(function))
    }

    pub fn variable_type(&self, module: ModuleId, name: Name) -> Type {
        self.0.plain(self.value(self.top(module), None, name))
    }
}
