//! Subtyping of arrows: overloads, generic functions and inferred ones.

use crate::relation::{Mode, Relation};
use crate::{
    Closure, Kind, Origin, Parameter, ParameterKind, Signature, Type, Types, intersect, limits,
    negate, subtract, unfold,
};
use smallvec::SmallVec;

impl Relation<'_> {
    pub(crate) fn relate_to_arrow(&mut self, a: Type, wanted: &Signature) -> bool {
        let world = self.world;
        let Some(declared) = world.callable(a) else { return false };
        let takes_anything = wanted.is_gradual() && wanted.parameters.is_empty();
        if takes_anything
            && (wanted.result == Type::OBJECT
                || wanted.result.is_dynamic() && self.mode != Mode::Subtype)
        {
            return true;
        }
        match *declared.kind() {
            Kind::Arrow(_) if self.mode == Mode::Assignable && world.is_inferred(a) => {
                self.relate_inferred(a, declared, wanted)
            }
            Kind::Arrow(given) => match own_receiver(a, &given) {
                Some(receiver) => {
                    self.attempt(|this| this.relate_signatures(&given, wanted)) || {
                        let variables: Types =
                            given.variables.iter().copied().chain([receiver]).collect();
                        self.relate_signatures(
                            &Signature { variables: &variables, ..given },
                            wanted,
                        )
                    }
                }
                None => self.relate_signatures(&given, wanted),
            },
            Kind::Overloads(arrows) => self.arrows_cover(arrows, wanted),
            _ => declared != a && self.relate(declared, wanted.intern()),
        }
    }

    /// Types the function's body on the wanted domain: the rule for typing one λ several times.
    fn relate_inferred(&mut self, function: Type, declared: Type, wanted: &Signature) -> bool {
        let world = self.world;
        let Some(given) = declared.as_arrow() else { return false };
        // A hole that only this arrow constrains can be as large as the result allows.
        if let [only] = wanted.parameters
            && let Kind::Hole(hole) = *only.ty.kind()
            && self.lower_bound(hole).is_never()
            && !wanted.result.has_holes()
            && wanted.result.members().iter().all(|member| member.as_literal().is_some())
            && wanted.result != Type::NONE
            && wanted.result != Type::BOOL
        {
            let escaping = world.escaping(function, Type::OBJECT, wanted.result);
            return self.drop_upper_bound(hole, negate(world, escaping));
        }
        let known =
            |parameter: &Parameter| Parameter { ty: self.estimate(parameter.ty), ..*parameter };
        let parameters: SmallVec<[Parameter; 4]> = wanted.parameters.iter().map(known).collect();
        let tail = wanted.tail.map(|tail| if tail.has_holes() { Type::ANY } else { tail });
        let result = if wanted.result.is_dynamic() || given.result == Type::UNKNOWN {
            Type::OBJECT
        } else {
            wanted.result
        };
        self.relate_signatures(given, &Signature { result, ..*wanted })
            && world
                .apply(function, &Signature { parameters: &parameters, tail, ..*wanted })
                .is_some_and(|result| self.relate(result, wanted.result))
    }

    /// Every function is in an arrow whose domain is empty.
    pub(crate) fn empty_domain(&mut self, arrow: Type) -> bool {
        let domain = arrow.as_arrow().and_then(|signature| signature.parameters.first());
        domain.is_some_and(|first| self.is_own_hole(first.ty) && self.relate(first.ty, Type::NEVER))
    }

    /// Whether one of the arrows fits, or they share the wanted domain out between them.
    pub(crate) fn arrows_cover(&mut self, arrows: &[Type], wanted: &Signature) -> bool {
        let world = self.world;
        let signatures = || arrows.iter().filter_map(|arrow| arrow.as_arrow());
        if wanted.tail.is_some_and(|tail| self.is_own_hole(tail))
            || wanted.is_gradual() && wanted.result.has_holes()
        {
            // Which overload a later call picks is not known yet.
            let results: Types = signatures().map(|given| given.result).collect();
            let agreed =
                results.iter().all(|result| *result == results[0] && !result.has_variables());
            let result = results.first().copied().filter(|_| agreed).unwrap_or(Type::UNKNOWN);
            return !results.is_empty() && self.relate(Signature::gradual(result), wanted.intern());
        }
        if self.is_choice_open(arrows, wanted) {
            return self.relate(Type::UNKNOWN, wanted.result);
        }
        let fits = |this: &mut Self, arrow: Type| {
            arrow.as_arrow().is_some_and(|given| this.relate_signatures(given, wanted))
        };
        if self.first_that_fits(arrows, false, |_, _| false, fits) {
            return true;
        }
        let domain = |parameter: &Parameter| unfold(world, self.estimate(parameter.ty));
        let Some(at) = wanted.parameters.iter().position(|parameter| {
            // One call can give `**kwargs` values from different parts.
            parameter.kind != ParameterKind::Keywords
                && (domain(parameter).is_union() || domain(parameter) == Type::OBJECT)
        }) else {
            return false;
        };
        let whole = domain(&wanted.parameters[at]);
        let mut parts = Types::from_slice(whole.members());
        if whole == Type::OBJECT {
            let Some(first) = signatures().find_map(|given| {
                given
                    .parameters
                    .get(at)
                    .filter(|p| p.ty != whole && !p.ty.has_variables() && !p.ty.has_dynamic())
            }) else {
                return false;
            };
            parts = Types::from_slice(&[
                intersect(world, whole, first.ty),
                subtract(world, whole, first.ty),
            ]);
            if parts.contains(&whole) {
                return false;
            }
        }
        !limits::ARGUMENT_EXPANSIONS.is_passed_by(parts.len())
            && parts.into_iter().all(|ty| {
                let mut parameters = wanted.parameters.to_vec();
                parameters[at].ty = ty;
                let part = Signature { parameters: &parameters, ..*wanted };
                self.assuming(Type::overloads(arrows), part.intern(), |this| {
                    this.arrows_cover(arrows, &part)
                })
            })
    }

    /// Whether an argument of unknown type lets arrows with different results fit.
    fn is_choice_open(&mut self, arrows: &[Type], wanted: &Signature) -> bool {
        let is_unknown = |parameter: &Parameter| match *parameter.ty.kind() {
            Kind::Hole(hole) => self.lower_bound(hole).contents().is_dynamic(),
            _ => false,
        };
        if !wanted.result.has_holes() || !wanted.parameters.iter().any(is_unknown) {
            return false;
        }
        let mut results = Types::new();
        for given in arrows.iter().filter_map(|arrow| arrow.as_arrow()) {
            // The attempt fails on purpose, so that it leaves no bound behind.
            self.attempt(|this| {
                results.extend(this.relate_signatures(given, wanted).then_some(given.result));
                false
            });
        }
        results.iter().any(|result| *result != results[0])
    }

    pub(crate) fn relate_signatures(&mut self, given: &Signature, wanted: &Signature) -> bool {
        if !given.variables.is_empty() {
            return self.relate_generic(given, wanted);
        }
        if given.result.is_never() {
            self.note_void(wanted.result);
        }
        self.accepts_calls_of(given, wanted) && self.relate(given.result, wanted.result)
    }
}

/// The `Self` of a method that is used as a plain function in its class's body, where it
/// may be any instance.
pub(crate) fn own_receiver(function: Type, signature: &Signature) -> Option<Type> {
    let Kind::Function(Closure { owner: None, receiver: None, .. }) = function.kind() else {
        return None;
    };
    let first = signature.parameters.first()?.ty;
    matches!(first.as_variable()?.origin, Origin::SelfOf(_)).then_some(first)
}
