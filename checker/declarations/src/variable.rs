//! Type variables: what they declare, and which generic scope each use belongs to.

use crate::Declarations;
use crate::annotation::Reader;
use crate::symbol::{Meaning, Place};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{DefinitionKind, ScopeKind, TypeParameterKind};
use pysem_types::{
    DefinitionId, Literal, Origin, Part, Sort, Type, Variable, Variance, substitute_with,
};
use std::hash::BuildHasher;

#[derive(Default)]
pub struct VariableInfo {
    pub bound: Option<Type>,
    pub constraints: Vec<Type>,
    /// Other variables in it have no binder.
    pub default: Option<Type>,
}

/// A variable's declaration as written, in either syntax.
#[derive(Default)]
pub struct VariableForms<'p> {
    pub bound: Option<&'p Form>,
    pub constraints: &'p [Form],
    pub default: Option<&'p Form>,
    /// Nothing, if it is inferred.
    pub variance: Option<Variance>,
}

/// The binder of a variable that no generic scope has claimed, and of one declared in brackets.
pub const NO_BINDER: u64 = 0;

/// Tells apart the classes, functions and aliases that use one `TypeVar`.
pub fn binder(kind: &str, owner: impl std::hash::Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one((kind, owner)) | 1
}

pub fn sort_of(kind: TypeParameterKind) -> Sort {
    match kind {
        TypeParameterKind::TypeVar => Sort::Type,
        TypeParameterKind::TypeVarTuple => Sort::Tuple,
        TypeParameterKind::ParamSpec => Sort::Parameters(Part::Whole),
    }
}

pub fn definition_of(variable: Type) -> Option<DefinitionId> {
    match variable.as_variable()?.origin {
        Origin::Declared { definition, .. } => Some(definition),
        _ => None,
    }
}

impl<'p> Declarations<'p> {
    pub(crate) fn declared_variable(
        &self,
        definition: DefinitionId,
        sort: Sort,
        binder: u64,
    ) -> Type {
        let binder = if self.is_bracketed(definition) { NO_BINDER } else { binder };
        Type::variable(Variable { origin: Origin::Declared { definition, binder }, sort })
    }

    /// Whether the variable is declared in the brackets of a generic definition (PEP 695).
    pub fn is_bracketed(&self, definition: DefinitionId) -> bool {
        matches!(self.definition(definition).kind, DefinitionKind::TypeParameter(_))
    }

    pub(crate) fn bracketed_variables(&self, place: Place<'p>, definitions: &[u32]) -> Vec<Type> {
        let variable = |index: &u32| match self.definition_meaning(place.module.definition(*index))
        {
            Meaning::TypeVariable(definition, sort) => {
                Some(self.declared_variable(definition, sort, NO_BINDER))
            }
            _ => None,
        };
        definitions.iter().filter_map(variable).collect()
    }

    /// The variable as the nearest generic class or function around `place` binds it.
    pub fn variable_in_scope(&self, place: Place<'p>, definition: DefinitionId) -> Option<Type> {
        let mut has_left_class = false;
        place.outwards().find_map(|outer| {
            let bound: &[Type] = match outer.kind() {
                // An inner class does not see the variables of an outer one.
                ScopeKind::Class(_) if std::mem::replace(&mut has_left_class, true) => &[],
                ScopeKind::Class(class) => self.parameters(place.module.class(class)),
                ScopeKind::Function(function) => {
                    self.signature(place.module.function(function)).variables
                }
                _ => &[],
            };
            bound.iter().copied().find(|variable| definition_of(*variable) == Some(definition))
        })
    }

    /// Adds the variables that a form mentions, in order, without evaluating it.
    pub fn mentioned_variables(
        &self,
        place: Place<'p>,
        form: &Form,
        binder: u64,
        found: &mut Vec<Type>,
    ) {
        match &form.kind {
            FormKind::Attribute(base, part) if matches!(part.as_str(), "args" | "kwargs") => {
                self.mentioned_variables(place, base, binder, found)
            }
            FormKind::Name(_) | FormKind::Attribute(..) => {
                if let Meaning::TypeVariable(definition, sort) = self.meaning(place, form) {
                    let variable = self.declared_variable(definition, sort, binder);
                    if !found.contains(&variable) {
                        found.push(variable);
                    }
                }
            }
            _ => self.for_each_type_part(place, form, &mut |part| {
                self.mentioned_variables(place, part, binder, found)
            }),
        }
    }

    pub fn variable_forms(&self, definition: DefinitionId) -> VariableForms<'p> {
        match &self.definition(definition).kind {
            DefinitionKind::TypeParameter(parameter) => {
                let (bound, constraints) = match &parameter.bound {
                    Some(Form { kind: FormKind::Tuple(constraints), .. }) => {
                        (None, &constraints[..])
                    }
                    bound => (bound.as_ref(), &[][..]),
                };
                VariableForms {
                    bound,
                    constraints,
                    default: parameter.default.as_ref(),
                    variance: None,
                }
            }
            DefinitionKind::Variable(variable) => {
                let Some(call) = variable.value.as_ref().and_then(|value| value.as_call()) else {
                    return VariableForms::default();
                };
                let is_set = |keyword| call.keyword(keyword).and_then(Form::as_bool) == Some(true);
                let variance = match () {
                    () if is_set("infer_variance") => None,
                    () if is_set("covariant") => Some(Variance::Covariant),
                    () if is_set("contravariant") => Some(Variance::Contravariant),
                    () => Some(Variance::Invariant),
                };
                let bound = call
                    .keyword("bound")
                    .filter(|bound| !matches!(bound.kind, FormKind::Literal(Literal::None)));
                VariableForms {
                    bound,
                    constraints: call.positional.get(1..).unwrap_or_default(),
                    default: call.keyword("default"),
                    variance,
                }
            }
            _ => VariableForms::default(),
        }
    }

    pub(crate) fn variable_info(&self, definition: DefinitionId) -> Option<&'p VariableInfo> {
        let compute = || {
            Box::new(self.read_variable(definition, Reader::new(self, self.place_of(definition))))
        };
        self.fact("type variable", definition, &self.definition_state(definition).variable, compute)
            .map(|info| &**info)
    }

    pub fn read_variable(&self, definition: DefinitionId, reader: Reader<'_, 'p>) -> VariableInfo {
        let (forms, reader) = (self.variable_forms(definition), reader.binding(NO_BINDER));
        let Meaning::TypeVariable(_, sort) = self.definition_meaning(definition) else {
            return VariableInfo::default();
        };
        VariableInfo {
            bound: forms.bound.map(|bound| reader.ty(bound)),
            constraints: forms.constraints.iter().map(|constraint| reader.ty(constraint)).collect(),
            default: forms.default.map(|default| reader.argument(default, sort)),
        }
    }

    /// The variable's default, over the variables of the same generic scope.
    pub(crate) fn variable_default(&self, variable: Variable) -> Option<Type> {
        let Origin::Declared { definition, binder } = variable.origin else { return None };
        self.variable_forms(definition).default?;
        let rebind =
            |other: Type| Some(self.declared_variable(definition_of(other)?, other.sort(), binder));
        Some(substitute_with(self, self.variable_info(definition)?.default?, &rebind))
    }
}
