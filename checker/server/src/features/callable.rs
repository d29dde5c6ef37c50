//! The readable signatures of whatever can be called.

use pysem_inference::editor::{CallShape, Inspector, Target};
use pysem_stubgen::readable::{self, Parameter, Signature};
use pysem_types::{Closure, FunctionId, Kind, ParameterKind, Type};

/// One for each overload of each member of the callee. `named` are the definitions that its name has.
pub fn signatures_of(inspector: Inspector<'_>, callee: Type, named: &[Target]) -> Vec<Signature> {
    let all: Vec<_> = inspector
        .atoms(callee)
        .into_iter()
        .filter(|it| !it.is_dynamic())
        .flat_map(|it| of_atom(inspector, it))
        .collect();
    let takes_anything = |signature: &Signature| {
        let is_rest =
            |it: &Parameter| matches!(it.kind, ParameterKind::Variadic | ParameterKind::Keywords);
        signature.parameters.last().is_some_and(is_rest)
            && signature.parameters.iter().all(|it| it.ty.is_dynamic() || it.ty == Type::OBJECT)
    };
    // A decorator has most likely passed its arguments on to the function that it hides.
    let hidden =
        named.iter().flat_map(|it| inspector.functions(inspector.origin(*it, true))).next_back();
    match hidden.filter(|id| inspector.inquiry().routine(*id).is_wrapped) {
        Some(id) if callee.is_dynamic() || !all.is_empty() && all.iter().all(takes_anything) => {
            of_function(inspector, id, inspector.inquiry().routine(id).has_receiver)
        }
        _ => all,
    }
}

pub fn of_function(
    inspector: Inspector<'_>,
    function: FunctionId,
    is_bound: bool,
) -> Vec<Signature> {
    let all = readable::signatures(&inspector.inquiry(), function).into_iter();
    all.map(|it| if is_bound { it.bound() } else { it }).collect()
}

fn of_atom(inspector: Inspector<'_>, atom: Type) -> Vec<Signature> {
    let (function, is_bound, owner) = match *atom.kind() {
        Kind::Function(Closure { id, receiver, owner, .. }) => {
            (Some(id), receiver.is_some(), owner)
        }
        Kind::Class { .. } => (inspector.method_run_by(atom), true, None),
        _ => (inspector.method_run_by(atom), true, Some(atom)),
    };
    let shapes = inspector.call_shapes(inspector.with_wide_receiver(atom));
    // The text has the names of aliases, but only the types know what a class's variables stand for.
    let is_generic = owner.and_then(Type::as_instance).is_some_and(|it| !it.arguments.is_empty());
    let is_apt = |id: &FunctionId| {
        let overloads = inspector.inquiry().routine(*id).overloads.len().max(1);
        inspector.inference().is_typed_by_body(*id) || !is_generic && overloads == shapes.len()
    };
    let mut all = match function.filter(is_apt) {
        Some(id) => of_function(inspector, id, is_bound),
        None => shapes.into_iter().map(|it| of_shape(inspector, atom, it)).collect(),
    };
    // A method of a literal text has each signature twice, and the other says all that a reader needs.
    if all.len() > 1 {
        all.retain(|it| it.result.as_ref().is_none_or(|it| !it.contains("LiteralString")));
    }
    all.iter_mut().filter(|_| atom.is_class_object()).for_each(|it| it.result = None);
    all
}

fn of_shape(inspector: Inspector<'_>, callee: Type, shape: CallShape) -> Signature {
    let default = |name| {
        let mut sources = inspector.keyword(callee, &[], name).into_iter();
        sources.find_map(|it| {
            Some(readable::short_value(
                &inspector.inquiry(),
                it.module(),
                inspector.default_span(it)?,
            ))
        })
    };
    let parameters = shape.parameters.into_iter().map(|it| Parameter {
        name: it.name,
        kind: it.kind,
        ty: it.ty,
        annotation: it.annotation,
        default: it.is_optional.then(|| it.name.and_then(default).unwrap_or("...".into())),
    });
    Signature { parameters: parameters.collect(), result: Some(shape.result) }
}
