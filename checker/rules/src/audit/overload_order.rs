//! Overloads must be in an order that can be trusted.

use super::Audit;
use crate::Rule;
use crate::rule::{invalid_overload, overlapping_overloads};
use crate::wording::Wording;
use pysem_types::{
    FunctionId, Kind, Parameter, ParameterKind, Signature, Type, World, is_assignable, is_subtype,
    limits, substitute_with, unfold,
};

impl Audit<'_> {
    /// Compares each overload with those before it.
    pub fn check_overload_order(&self, overloads: &[FunctionId]) {
        if limits::ORDERED_OVERLOADS.is_passed_by(overloads.len()) {
            return;
        }
        for (at, &later) in overloads.iter().enumerate() {
            let (code, own) = (self.function(later), self.signature(later));
            let earlier = || overloads[..at].iter().zip(1_usize..);
            if let Some((_, number)) = earlier().find(|it| self.hides(self.signature(*it.0), own)) {
                // In source the implementation still answers the call, so only the type is at stake.
                let wording = if self.module.code.is_stub {
                    invalid_overload::NEVER_CHOSEN
                } else {
                    Wording { rule: Rule::OverlappingOverloads, ..invalid_overload::NEVER_CHOSEN }
                };
                self.report(code.name_span, say!(wording, code.name, number));
                continue;
            }
            // Descriptors tell `None` from an instance in this way, and nothing passes both.
            let is_exempt = code.name.as_str() == "__get__";
            for (first, _) in
                earlier().filter(|it| !is_exempt && self.contradicts(self.signature(*it.0), own))
            {
                let wording = overlapping_overloads::OTHER_RESULT;
                let message =
                    say!(wording, code.name, self.signature(*first).result, at + 1, own.result);
                self.report(self.function(*first).name_span, message);
            }
        }
    }

    fn hides(&self, earlier: &Signature<'_>, later: &Signature<'_>) -> bool {
        let has_any_inside = |(at, own): (usize, &Parameter)| {
            own.ty.has_dynamic()
                && !own.ty.is_dynamic()
                && own.kind != ParameterKind::Variadic
                && counterpart(earlier, at, own)
                    .is_some_and(|it| !it.ty.has_dynamic() && it.ty != Type::OBJECT)
        };
        if later.parameters.iter().enumerate().any(has_any_inside) {
            return false;
        }
        // `Any` takes every value, and so more than any other type does.
        let widest = |it: &Parameter| Parameter {
            ty: if it.ty.is_dynamic() { Type::OBJECT } else { it.ty },
            ..*it
        };
        let (taken, offered): (Vec<_>, Vec<_>) = (
            earlier.parameters.iter().map(widest).collect(),
            later.parameters.iter().map(widest).collect(),
        );
        let (earlier, later) = (
            &Signature { parameters: &taken, ..*earlier },
            &Signature { parameters: &offered, ..*later },
        );
        let calls = Signature { variables: &[], result: Type::OBJECT, ..*later }.intern();
        is_subtype(self, Signature { result: Type::OBJECT, ..*earlier }.intern(), calls)
    }

    /// Whether arguments for which `later` is chosen may have values that `earlier` describes,
    /// with another result.
    fn contradicts(&self, earlier: &Signature<'_>, later: &Signature<'_>) -> bool {
        let world: &dyn World = self;
        let result = |signature: &Signature<'_>| match signature.result.kind() {
            Kind::Predicate { .. } => Type::BOOL,
            _ => substitute_with(world, signature.result, &|it| {
                it.as_variable().map(|_| Type::UNKNOWN)
            }),
        };
        if is_assignable(world, result(earlier), result(later)) {
            return false;
        }
        let domain = |parameter: &Parameter| {
            let item =
                parameter.ty.as_tuple().filter(|_| parameter.kind == ParameterKind::Variadic);
            let ty = item.and_then(|it| it.items.first().copied()).unwrap_or(parameter.ty);
            unfold(
                world,
                unfold(world, ty)
                    .map_members(|it| it.as_variable().map_or(it, |it| self.bound(it))),
            )
        };
        let overlap = |a: Type, b: Type| {
            let is_within = |a: Type, b| a.members().iter().any(|it| is_subtype(world, *it, b));
            a.is_dynamic() || b.is_dynamic() || is_within(a, b) || is_within(b, a)
        };
        let takes_required = |one: &Signature<'_>, other: &Signature<'_>| {
            let mut required = one.parameters.iter().enumerate().filter(|it| !it.1.optional);
            required.all(|(at, it)| {
                counterpart(other, at, it).is_some_and(|other| overlap(domain(it), domain(other)))
            })
        };
        let is_wider = |(at, own): (usize, &Parameter)| {
            let (wide, narrow) = (domain(own), counterpart(earlier, at, own).map(domain));
            narrow
                .is_some_and(|narrow| overlap(narrow, wide) && !is_assignable(world, wide, narrow))
        };
        takes_required(earlier, later)
            && takes_required(later, earlier)
            && later.parameters.iter().enumerate().any(is_wider)
    }
}

/// The parameter of `signature` that gets an argument meant for `parameter`, which is at
/// `at` in another.
fn counterpart<'a>(
    signature: &Signature<'a>,
    at: usize,
    parameter: &Parameter,
) -> Option<&'a Parameter> {
    let by_position = || signature.positional().get(at).or(signature.find(ParameterKind::Variadic));
    let by_name = || {
        let named = parameter.name.and_then(|name| signature.keyword(name));
        named.map(|at| &signature.parameters[at]).or(signature.find(ParameterKind::Keywords))
    };
    (parameter.takes_position().then(by_position).flatten())
        .or_else(|| parameter.takes_keyword().then(by_name)?)
}
