//! The types that annotations give variables and parameters.

use super::Declared;
use crate::Declarations;
use crate::known::KnownClass;
use crate::symbol::{Meaning, Place};
use pysem_lower::module::{DefinitionKind, ScopeKind};
use pysem_types::{DefinitionId, FunctionId, Name, ParameterKind, Sort, Type};

impl<'p> Declarations<'p> {
    /// The first annotation of a name in its scope, with the definition that has it.
    pub fn declaration(&self, place: Place<'p>, name: Name) -> Option<(DefinitionId, Declared)> {
        place
            .definitions(name)
            .iter()
            .map(|index| place.module.definition(*index))
            .find_map(|id| Some((id, self.declared(id)?)))
    }

    pub fn declared_type(&self, place: Place<'p>, name: Name) -> Option<Type> {
        let (id, declared) = self.declaration(place, name)?;
        let is_special = place.module.is_standard()
            && !matches!(self.definition_meaning(id), Meaning::Variable(_));
        declared.ty.filter(|_| !is_special)
    }

    /// The type that a function's variable is declared with, as a parameter or otherwise.
    pub fn local_declaration(&self, place: Place<'p>, name: Name) -> Option<Type> {
        let first = place.definitions(name).first()?;
        if let (DefinitionKind::Parameter(at), ScopeKind::Function(function)) =
            (&place.module.definition_at(*first).kind, place.kind())
            && place.module.code.functions[function].parameters[*at as usize].annotation.is_some()
        {
            return Some(self.parameter_value(place.module.function(function), *at as usize));
        }
        self.declaration(place, name)?.1.ty
    }

    /// The type that a parameter has in the body, when no call is known.
    pub fn parameter_value(&self, function: FunctionId, at: usize) -> Type {
        let (code, signature) = (self.function(function), self.signature(function));
        let kind = code.parameters[at].kind;
        let is_plain = signature.parameters.len() == code.parameters.len()
            && signature.tail.is_none()
            && kind != ParameterKind::Keywords;
        let declared = if is_plain {
            signature.parameters[at].ty
        } else {
            self.parameter_type(function, at, self.annotation_reader(function))
        };
        let is_whole = || {
            declared.sort() != Sort::Type
                || code.parameters[at]
                    .annotation
                    .as_ref()
                    .is_some_and(|it| self.annotation_reader(function).unpack_operand(it).is_some())
        };
        if kind == ParameterKind::Keywords && !is_whole() {
            self.known_instance(KnownClass::Dict, &[self.text(), declared])
        } else {
            declared
        }
    }
}
