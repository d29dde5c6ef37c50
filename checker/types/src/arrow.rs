//! Subtyping of arrows: parameter lists, overloads, generic functions and inferred ones.

use crate::relation::{Mode, Relation};
use crate::{
    Closure, Kind, Origin, Parameter, ParameterKind, Signature, Tuple, Type, Types, intersect,
    limits, negate, subtract, unfold,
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
        if signatures().any(|given| self.attempt(|this| this.relate_signatures(given, wanted))) {
            return true;
        }
        let domain = |parameter: &Parameter| unfold(world, self.estimate(parameter.ty));
        let Some(at) = wanted.parameters.iter().position(|parameter| {
            domain(parameter).is_union() || domain(parameter) == Type::OBJECT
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

    pub(crate) fn relate_signatures(&mut self, given: &Signature, wanted: &Signature) -> bool {
        if !given.variables.is_empty() {
            return self.relate_generic(given, wanted);
        }
        if given.result.is_never() {
            self.note_void(wanted.result);
        }
        self.accepts_calls_of(given, wanted) && self.relate(given.result, wanted.result)
    }

    /// Whether each call that `wanted` allows is one that `given` takes.
    pub(crate) fn accepts_calls_of(&mut self, given: &Signature, wanted: &Signature) -> bool {
        let (offered, taken) = (wanted.positional(), given.positional());
        let (offered_rest, taken_rest) =
            (wanted.find(ParameterKind::Variadic), given.find(ParameterKind::Variadic));
        let taken_keywords = given.find(ParameterKind::Keywords);
        let is_loose =
            |signature: &Signature| signature.is_gradual() || takes_any_arguments(signature);
        let lenient = self.mode != Mode::Subtype;
        let is_open_ended = lenient && given.is_gradual();
        if !lenient && given.is_gradual() != wanted.is_gradual() {
            return false;
        }

        let mut filled = vec![false; given.parameters.len()];
        for (at, (offer, take)) in offered.iter().zip(taken).enumerate() {
            filled[at] = true;
            let named = offer.kind == ParameterKind::Ordinary;
            let name_fits = !named
                || take.kind == ParameterKind::Ordinary && take.name == offer.name
                || take.kind == ParameterKind::PositionalOnly
                    && take.optional
                    && taken_keywords.is_some();
            if !name_fits || offer.optional && !take.optional || !self.relate(offer.ty, take.ty) {
                return false;
            }
        }
        let surplus = offered.get(taken.len()..).unwrap_or_default();
        if let Some(hole) = given.tail.filter(|tail| self.is_own_hole(*tail)) {
            let rest = Signature {
                variables: &[],
                parameters: &wanted.parameters[offered.len().min(taken.len())..],
                tail: wanted.tail,
                result: Type::OBJECT,
            };
            let is_filled = offered.len() >= taken.len() || lenient && wanted.is_gradual();
            return is_filled && self.relate(rest.intern(), hole);
        }
        if let Some(hole) = wanted.tail.filter(|tail| self.is_own_hole(*tail)) {
            let rest = Signature {
                variables: &[],
                parameters: &given.parameters[offered.len().min(taken.len())..],
                tail: given.tail,
                result: Type::OBJECT,
            };
            let fits = |this: &mut Self, offer: &Parameter| {
                taken_rest
                    .map_or(is_open_ended, |rest| this.relate(Tuple::fixed(&[offer.ty]), rest.ty))
            };
            return surplus.iter().all(|offer| fits(self, offer))
                && self.relate(rest.intern(), hole);
        }

        // What is left on each side is compared as one tuple, which also solves a `TypeVarTuple`.
        let unfilled = taken.get(offered.len()..).unwrap_or_default();
        let pack = |fixed: &[Parameter], rest: Option<&Parameter>| {
            let items: Types = fixed.iter().map(|parameter| parameter.ty).collect();
            let fixed = Tuple { items: &items, variadic: None };
            rest.and_then(|rest| rest.ty.as_tuple())
                .map_or(fixed.intern(), |rest| Tuple::concatenate(&[fixed, rest]))
        };
        let offered_middle = offered_rest
            .and_then(|rest| rest.ty.as_tuple())
            .filter(|rest| rest.items.len() == 1)
            .and_then(|rest| rest.middle());
        let has_pattern = offered_rest.is_some_and(|rest| {
            rest.ty
                .as_tuple()
                .is_some_and(|rest| rest.middle().is_some_and(|m| self.is_tuple_hole(m)))
        });
        if has_pattern {
            let required = unfilled.iter().take_while(|parameter| !parameter.optional).count();
            let fits = (required..=unfilled.len()).rev().any(|count| {
                let rest = taken_rest.filter(|_| count == unfilled.len());
                is_open_ended
                    || self.attempt(|this| {
                        this.relate(pack(surplus, offered_rest), pack(&unfilled[..count], rest))
                    })
            });
            filled[..taken.len()].fill(true);
            if !fits {
                return false;
            }
        } else if !(lenient && is_loose(wanted) && surplus.is_empty()) {
            let offered_rest = offered_rest.filter(|_| !(lenient && is_loose(wanted)));
            let fits = match taken_rest {
                _ if is_open_ended => true,
                Some(rest) => self.relate(pack(surplus, offered_rest), rest.ty),
                None => surplus.is_empty() && offered_rest.is_none(),
            };
            if !fits
                || offered_middle
                    .is_some_and(|item| !unfilled.iter().all(|take| self.relate(item, take.ty)))
            {
                return false;
            }
        }

        let by_name = surplus.iter().filter(|offer| offer.kind == ParameterKind::Ordinary);
        for offer in by_name.chain(
            wanted.parameters.iter().filter(|offer| offer.kind == ParameterKind::KeywordOnly),
        ) {
            let at = offer.name.and_then(|name| given.keyword(name)).filter(|at| !filled[*at]);
            let fits = match (at, taken_keywords) {
                (Some(at), _) => {
                    filled[at] = true;
                    let take = given.parameters[at];
                    (take.optional || !offer.optional && offer.kind == ParameterKind::KeywordOnly)
                        && self.relate(offer.ty, take.ty)
                }
                (None, Some(keywords)) => self.relate(offer.ty, keywords.ty),
                (None, None) => is_open_ended,
            };
            if !fits {
                return false;
            }
        }
        if lenient && is_loose(wanted) {
            return true;
        }
        let mut left = given
            .parameters
            .iter()
            .zip(&filled)
            .filter(|(_, filled)| !**filled)
            .map(|(take, _)| take);
        if let Some(offer) = wanted.find(ParameterKind::Keywords) {
            let fits =
                taken_keywords.map_or(is_open_ended, |keywords| self.relate(offer.ty, keywords.ty));
            if !fits
                || !left
                    .clone()
                    .filter(|take| take.takes_keyword())
                    .all(|take| self.relate(offer.ty, take.ty))
            {
                return false;
            }
        }
        let takes_all = is_loose(given)
            || [taken_rest, taken_keywords].iter().all(|rest| rest.is_some_and(takes_everything));
        let tails_fit =
            given.tail == wanted.tail || is_open_ended || given.tail.is_none() && takes_all;
        tails_fit && left.all(|take| take.optional)
    }
}

/// The `Self` of a method that is used as a plain function in its class's body, where it may be any instance.
fn own_receiver(function: Type, signature: &Signature) -> Option<Type> {
    let Kind::Function(Closure { owner: None, receiver: None, .. }) = function.kind() else {
        return None;
    };
    let first = signature.parameters.first()?.ty;
    matches!(first.as_variable()?.origin, Origin::SelfOf(_)).then_some(first)
}

/// `(*args: Any, **kwargs: Any)` means the same as `...`.
fn takes_any_arguments(signature: &Signature) -> bool {
    let is_dynamic =
        |kind| signature.find(kind).is_some_and(|rest| rest.argument_type().is_dynamic());
    is_dynamic(ParameterKind::Variadic) && is_dynamic(ParameterKind::Keywords)
}

fn takes_everything(rest: &Parameter) -> bool {
    rest.argument_type() == Type::OBJECT
}
