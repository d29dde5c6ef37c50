//! Types and signatures in words.

use super::{Inspector, Target};
use crate::Quality;
use pysem_declarations::function_value;
use pysem_types::{
    FunctionId, Kind, Name, Parameter, ParameterKind, Signature, Tuple, Type, show, show_in_full,
    widen,
};

/// A longer type is shortened.
const MAX_TYPE_BYTES: usize = 600;

/// One way to call something.
pub struct CallShape {
    pub parameters: Vec<ParameterShape>,
    pub result: String,
}

pub struct ParameterShape {
    pub name: Option<Name>,
    pub kind: ParameterKind,
    /// As in a `def`: `*names: str`.
    pub label: String,
}

impl Inspector<'_> {
    pub fn show(self, ty: Type) -> String {
        Some(show_in_full(self.0, ty))
            .filter(|text| text.len() <= MAX_TYPE_BYTES)
            .unwrap_or_else(|| show(self.0, ty))
    }

    /// The type without its literals, short enough to stand inside a line of code.
    pub fn show_briefly(self, ty: Type) -> String {
        show(self.0, widen(self.0, ty))
    }

    /// The function that a `def` makes, before any decorator.
    pub fn undecorated(self, function: FunctionId) -> Type {
        function_value(function)
    }

    /// The definition of the function or class that a value is.
    pub fn source_of(self, value: Type) -> Option<Target> {
        let (module, definition) = match *value.kind() {
            Kind::Function(it) => (it.id.module, self.0.function(it.id).definition?),
            Kind::Class { instance, .. } => {
                let class = self.0.class_of(instance)?;
                (class.module, self.0.class(class).definition?)
            }
            _ => return None,
        };
        let definition = &self.0.module(module).code.definitions[definition as usize];
        Some(Target::Name { module, scope: definition.scope, name: definition.name })
    }

    /// What a function with no annotation of its result returns, whatever it is given.
    pub fn inferred_result(self, function: FunctionId) -> Option<Type> {
        self.0.function(function).returns.is_none().then_some(())?;
        Some(self.0.general_summary(function)?.result)
    }

    /// The arrows of a function as `pysem infer` finds them, which costs more than its header does.
    pub fn inferred_shapes(self, callee: Type) -> Vec<CallShape> {
        let Kind::Function(closure) = callee.kind() else { return self.call_shapes(callee) };
        let found = self.0.is_typed_by_body(closure.id).then(|| self.0.reconstruct(closure.id));
        match found.filter(|it| it.quality != Quality::Nothing) {
            Some(found) => {
                found.arrows.iter().filter_map(|it| Some(self.call_shape(it.as_arrow()?))).collect()
            }
            None => self.call_shapes(callee),
        }
    }

    /// The overloads of each member of a type that can be called.
    pub fn call_shapes(self, callee: Type) -> Vec<CallShape> {
        let mut shapes = Vec::new();
        for atom in self.atoms(callee).into_iter().filter(|atom| *atom != Type::OBJECT) {
            let Some(arrows) = self.0.arrows_of(atom) else { continue };
            let inferred = match atom.kind() {
                Kind::Function(it) if self.0.is_typed_by_body(it.id) => self.inferred_result(it.id),
                _ => None,
            };
            for signature in arrows.arrows().iter().filter_map(|arrow| arrow.as_arrow()) {
                let result = inferred.unwrap_or(signature.result);
                shapes.push(self.call_shape(&Signature { result, ..*signature }));
            }
        }
        shapes
    }

    fn call_shape(self, signature: &Signature<'_>) -> CallShape {
        let named = signature.parameters.iter().map(|parameter| ParameterShape {
            name: parameter.name,
            kind: parameter.kind,
            label: self.parameter_label(parameter),
        });
        let tail = signature.tail.map(|tail| ParameterShape {
            name: None,
            kind: ParameterKind::Variadic,
            label: tail.as_variable().map_or("...".into(), |_| format!("**{}", self.show(tail))),
        });
        CallShape { parameters: named.chain(tail).collect(), result: self.show(signature.result) }
    }

    fn parameter_label(self, parameter: &Parameter) -> String {
        let (stars, spread, ty) = match (parameter.kind, parameter.ty.as_tuple()) {
            (ParameterKind::Variadic, Some(Tuple { items: [item], variadic: Some(_) })) => {
                ("*", "", *item)
            }
            (ParameterKind::Variadic, _) => ("*", "*", parameter.ty),
            (ParameterKind::Keywords, _) => ("**", "", parameter.ty),
            _ => ("", "", parameter.ty),
        };
        let default = if parameter.optional && stars.is_empty() { " = ..." } else { "" };
        match parameter.name {
            Some(name) if ty == Type::UNKNOWN => {
                format!("{stars}{name}{}", default.replace(' ', ""))
            }
            Some(name) => format!("{stars}{name}: {spread}{}{default}", self.show(ty)),
            None => format!("{stars}{}{default}", self.show(ty)),
        }
    }
}
