//! The annotations of variables, which may wrap a type in qualifiers such as `Final`.

use super::{Complaints, Reader};
use crate::AnnotationError;
use crate::Declarations;
use crate::known::Special;
use crate::symbol::{Meaning, Place};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{DefinitionKind, Origin, ScopeKind};
use pysem_types::{DefinitionId, Type};

#[derive(Clone, Copy, Default, Debug)]
pub struct Declared {
    /// Nothing, for a bare qualifier.
    pub ty: Option<Type>,
    pub qualifiers: Qualifiers,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Qualifiers(u32);

impl Qualifiers {
    pub fn has(self, qualifier: Special) -> bool {
        self.0 & (1 << qualifier as u32) != 0
    }

    fn with(self, qualifier: Special) -> Self {
        Self(self.0 | (1 << qualifier as u32))
    }
}

impl Reader<'_, '_> {
    pub fn declaration(self, form: &Form) -> Declared {
        use Special::*;
        let arguments = if let FormKind::Subscript(_, arguments) = &form.kind {
            Some(&arguments[..])
        } else {
            None
        };
        let plain = || Declared { ty: Some(self.ty(form)), qualifiers: Qualifiers::default() };
        if let FormKind::Str(_, Some(inner)) = &form.kind {
            return self.deferred().declaration(inner);
        }
        let Meaning::Special(special) = self.declarations.head_meaning(self.place, form) else {
            return plain();
        };
        let inner = match (special, arguments) {
            (Annotated, Some([inner, _, ..])) => return self.declaration(inner),
            (Final | ClassVar | TypeAlias | KeywordOnly | InitVar, None) => Declared::default(),
            (Final | ClassVar | Required | NotRequired | ReadOnly | InitVar, Some([inner])) => {
                self.declaration(inner)
            }
            _ => return plain(),
        };
        if inner.qualifiers.has(special)
            || [Required, NotRequired].iter().all(|q| inner.qualifiers.with(special).has(*q))
        {
            self.complain(form, AnnotationError::NestedQualifiers);
        }
        Declared { qualifiers: inner.qualifiers.with(special), ..inner }
    }
}

impl<'p> Declarations<'p> {
    /// What a variable's own annotation says, if it has one.
    pub fn declared(&self, id: DefinitionId) -> Option<Declared> {
        let DefinitionKind::Variable(variable) = &self.definition(id).kind else { return None };
        variable.annotation.as_ref()?;
        let read = || self.read_declaration(id, None).unwrap_or_default();
        Some(
            self.fact("declared", id, &self.definition_state(id).declared, read)
                .copied()
                .unwrap_or(Declared { ty: Some(Type::UNKNOWN), ..Declared::default() }),
        )
    }

    pub fn read_declaration(
        &self,
        id: DefinitionId,
        complaints: Option<&Complaints>,
    ) -> Option<Declared> {
        let DefinitionKind::Variable(variable) = &self.definition(id).kind else { return None };
        let mut place = self.place_of(id);
        if let Origin::Method(function) | Origin::Elsewhere(function) = variable.origin {
            place = Place { scope: place.module.code.functions[function].scope, ..place };
        }
        let reader = Reader::new(self, place).reporting(complaints);
        // Python does not evaluate the annotations of a function's variables.
        let is_local = matches!(place.kind(), ScopeKind::Function(_));
        Some(
            if is_local { reader.deferred() } else { reader }
                .declaration(variable.annotation.as_ref()?),
        )
    }
}
