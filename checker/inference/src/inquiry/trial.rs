//! Types a function's body with parameters of given types, to hold it to a stub.

use super::Inquiry;
use crate::body::Setup;
use crate::summary::{Purpose, SummaryKey};
use crate::{Mode, TypedBody};
use pysem_calculus::term::{Span, Term, Var};
use pysem_declarations::KnownClass;
use pysem_operations::Failure;
use pysem_types::{FunctionId, Kind, Tuple, Type, Types};
use std::sync::Arc;

pub struct Trial {
    /// The value of each `return` that is reached.
    pub returns: Vec<(Span, Type)>,
    /// What a call gives. For an `async def` that is no generator, what awaiting that gives.
    pub result: Type,
}

impl Inquiry<'_, '_> {
    /// The types that the parameters have inside the body.
    pub fn domain(&self, function: FunctionId) -> Types {
        self.0.parameter_values(function)
    }

    /// The type after `->`.
    pub fn promised_result(&self, function: FunctionId) -> Option<Type> {
        let declared = self.0.declared_result(function, self.0.annotation_reader(function))?;
        Some(if matches!(declared.kind(), Kind::Predicate { .. }) { Type::BOOL } else { declared })
    }

    /// The type of a parameter's default value.
    pub fn default_value(&self, function: FunctionId, at: usize) -> Option<Type> {
        let form = self.0.function(function).parameters.get(at)?.default.as_deref()?;
        Some(self.0.form_value(self.0.function_header_place(function), form))
    }

    /// Whether the class says only what its instances can do.
    pub fn is_interface(&self, atom: Type) -> bool {
        self.0.is_interface(atom)
    }

    /// Nothing, if the function has no body.
    pub fn try_body(&self, function: FunctionId, parameters: &[Type]) -> Option<Trial> {
        let (checker, code) = (self.0, self.0.function(function));
        code.body()?;
        let TypedBody { body, typing, yields, .. } =
            checker.type_body(Setup::call(function, Mode::Lenient, parameters));
        if code.is_generator {
            return Some(Trial {
                returns: Vec::new(),
                result: checker.call_result(function, &typing, yields),
            });
        }
        // Python tries the other operand, so no caller of an operator sees `NotImplemented`.
        let is_value = |ty: Type| {
            ty.as_instance()
                .is_none_or(|it| !checker.is_known(it.class, KnownClass::NotImplemented))
        };
        let returned = |((at, term), span): ((Var, &Term), &Span)| match term {
            Term::Result { value, implicit: false } => {
                typing.environment.reached(at)?;
                let value = typing.environment.reached(*value)?;
                Some((*span, value.filter(is_value)))
            }
            _ => None,
        };
        let returns =
            (0..).map(Var).zip(&body.terms).zip(&body.spans).filter_map(returned).collect();
        Some(Trial { returns, result: typing.result.filter(is_value) })
    }

    /// The failure that no path avoids with these parameters.
    pub fn certain_failure(
        &self,
        function: FunctionId,
        parameters: &[Type],
    ) -> Option<Arc<Failure>> {
        let (arguments, captures) = (Some(Tuple::fixed(parameters)), Tuple::fixed(&[]));
        let key = SummaryKey {
            function,
            arguments,
            captures,
            goal: None,
            is_strict: false,
            purpose: Purpose::Call,
        };
        self.0.summary(key)?.unavoidable.clone()
    }
}
