//! Types and signatures in words.

use super::{Inspector, Target};
use pysem_calculus::term::Span;
use pysem_declarations::{Place, function_value};
use pysem_lower::module::{DefinitionKind, ScopeKind};
use pysem_types::{
    Closure, FunctionId, Kind, Name, Parameter, ParameterKind, Signature, Tuple, Type, show,
    show_in_full, widen,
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
    /// That of one argument.
    pub ty: Type,
    /// Nothing, if it is unknown.
    pub annotation: Option<String>,
    pub is_optional: bool,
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
        let definition = self.0.module(module).code.definition(definition);
        Some(Target::Name { module, scope: definition.scope, name: definition.name })
    }

    /// What a function with no annotation of its result returns, whatever it is given.
    pub fn inferred_result(self, function: FunctionId) -> Option<Type> {
        self.0.function(function).returns.is_none().then_some(())?;
        Some(self.0.general_summary(function)?.result)
    }

    /// A method of `[1]` as one of any list of numbers.
    pub fn with_wide_receiver(self, callee: Type) -> Type {
        let Kind::Function(closure) = *callee.kind() else { return callee };
        let wide = |ty: Type| match ty.kind() {
            Kind::Instance(_) | Kind::Literal(_) => pysem_types::fix(self.0, widen(self.0, ty)),
            _ => ty,
        };
        Type::new(Kind::Function(Closure {
            owner: closure.owner.map(wide),
            receiver: closure.receiver.map(wide),
            ..closure
        }))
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
        let tail = signature.tail.map(|tail| ParameterShape {
            name: None,
            kind: ParameterKind::Variadic,
            ty: Type::UNKNOWN,
            annotation: Some(
                tail.as_variable().map_or("...".into(), |_| format!("**{}", self.show(tail))),
            ),
            is_optional: false,
        });
        let named = signature.parameters.iter().map(|it| self.parameter_shape(it));
        CallShape { parameters: named.chain(tail).collect(), result: self.show(signature.result) }
    }

    fn parameter_shape(self, parameter: &Parameter) -> ParameterShape {
        let Parameter { name, kind, ty, optional } = *parameter;
        let annotation = match (kind, ty.as_tuple()) {
            _ if parameter.argument_type() == Type::UNKNOWN && name.is_some() => None,
            (ParameterKind::Variadic, Some(Tuple { items: [item], variadic: Some(_) })) => {
                Some(self.show(*item))
            }
            (ParameterKind::Variadic, _) => Some(format!("*{}", self.show(ty))),
            _ => Some(self.show(ty)),
        };
        let is_optional =
            optional && !matches!(kind, ParameterKind::Variadic | ParameterKind::Keywords);
        ParameterShape { name, kind, ty: parameter.argument_type(), annotation, is_optional }
    }

    /// The method that a call of a class or of an object runs, if the callee has no function of its own.
    pub fn method_run_by(self, callee: Type) -> Option<FunctionId> {
        let names: &[&str] =
            if callee.is_class_object() { &["__init__", "__new__"] } else { &["__call__"] };
        let class = self.0.class_of(callee.instance_side())?;
        names.iter().find_map(|name| match self.0.find_own(class, Name::new(name))?.source {
            pysem_declarations::Source::Method(id) => Some(id),
            _ => None,
        })
    }

    /// Where the default of a parameter, or the value of a field, is written.
    pub fn default_span(self, target: Target) -> Option<Span> {
        let place = Place {
            module: self.0.module(target.module()),
            scope: self.definitions(target).next()?.scope,
        };
        match (&self.definitions(target).next()?.kind, place.kind()) {
            (DefinitionKind::Parameter(at), ScopeKind::Function(index)) => Some(
                place.module.code.functions[index].parameters[*at as usize].default.as_ref()?.span,
            ),
            (DefinitionKind::Variable(it), _) => {
                it.value.as_ref().filter(|it| it.as_call().is_none()).map(|it| it.span)
            }
            _ => None,
        }
    }

    /// Where the docstring of a function or class is written. Nothing, for any other definition.
    pub fn docstring_spans(self, target: Target) -> Vec<Span> {
        let code = &self.0.module(target.module()).code;
        let span = |it: &pysem_lower::module::Definition| match it.kind {
            DefinitionKind::Function(index) => Some(code.functions[index].docstring),
            DefinitionKind::Class(index) => Some(*code.classes[index].docstring),
            _ => None,
        };
        self.definitions(target).filter_map(span).collect()
    }

    /// With the classes around it, as in `Cart.total`. That of a module is empty.
    pub fn dotted_name(self, target: Target) -> String {
        let Target::Name { module, scope, name } = target else { return String::new() };
        let place = Place { module: self.0.module(module), scope };
        let classes = place.outwards().filter_map(|it| match it.kind() {
            ScopeKind::Class(index) => Some(place.module.code.classes[index].name),
            _ => None,
        });
        classes.fold(name.to_string(), |inner, class| format!("{class}.{inner}"))
    }
}
