//! Subtyping of parameter lists. The wanted list *offers* arguments, and the given
//! one *takes* them.

use crate::relation::{Mode, Relation};
use crate::{Parameter, ParameterKind, Signature, Tuple, Type, Types};

impl Relation<'_> {
    /// Whether each call that `wanted` allows is one that `given` takes.
    pub(crate) fn accepts_calls_of(&mut self, given: &Signature, wanted: &Signature) -> bool {
        if self.mode == Mode::Subtype && given.is_gradual() != wanted.is_gradual()
            || !self.relate_positions(given, wanted)
        {
            return false;
        }
        let shared = wanted.positional().len().min(given.positional().len());
        if let Some(hole) = given.tail.filter(|tail| self.is_own_hole(*tail)) {
            let is_filled = shared == given.positional().len() || self.is_open_ended(wanted);
            return is_filled && self.relate(after(wanted, shared), hole);
        }
        if let Some(hole) = wanted.tail.filter(|tail| self.is_own_hole(*tail)) {
            let fits = |offer: &Parameter| match given.find(ParameterKind::Variadic) {
                Some(rest) => self.relate(Tuple::fixed(&[offer.ty]), rest.ty),
                None => self.is_open_ended(given),
            };
            return wanted.positional()[shared..].iter().all(fits)
                && self.relate(after(given, shared), hole);
        }
        let Some(by_position) = self.relate_rests(given, wanted, shared) else { return false };
        let mut filled = vec![false; given.parameters.len()];
        filled[..by_position].fill(true);
        self.relate_keywords(given, wanted, shared, &mut filled)
            && (self.offers_anything(wanted) || self.relate_unfilled(given, wanted, &filled))
    }

    /// Whether the list ends in `...`, and that may stand for whatever suits.
    fn is_open_ended(&self, signature: &Signature) -> bool {
        self.mode != Mode::Subtype && signature.is_gradual()
    }

    fn offers_anything(&self, wanted: &Signature) -> bool {
        self.mode != Mode::Subtype && is_loose(wanted)
    }

    /// The positions that both lists have.
    fn relate_positions(&mut self, given: &Signature, wanted: &Signature) -> bool {
        wanted.positional().iter().zip(given.positional()).all(|(offer, take)| {
            let name_fits = offer.kind != ParameterKind::Ordinary
                || take.kind == ParameterKind::Ordinary && take.name == offer.name
                || take.kind == ParameterKind::PositionalOnly
                    && take.optional
                    && given.find(ParameterKind::Keywords).is_some();
            name_fits && (take.optional || !offer.optional) && self.relate(offer.ty, take.ty)
        })
    }

    /// The positions after `shared` are compared as one tuple, which also solves a `TypeVarTuple`.
    /// If they fit, gives the number of `given`'s parameters that are then filled.
    fn relate_rests(
        &mut self,
        given: &Signature,
        wanted: &Signature,
        shared: usize,
    ) -> Option<usize> {
        let (surplus, unfilled) = (&wanted.positional()[shared..], &given.positional()[shared..]);
        let (offered_rest, taken_rest) =
            (wanted.find(ParameterKind::Variadic), given.find(ParameterKind::Variadic));
        let offered_tuple = offered_rest.and_then(|rest| rest.ty.as_tuple());
        let is_open_ended = self.is_open_ended(given);
        if offered_tuple.and_then(|it| it.middle()).is_some_and(|it| self.is_tuple_hole(it)) {
            let required = unfilled.iter().take_while(|parameter| !parameter.optional).count();
            let fits = (required..=unfilled.len()).rev().any(|count| {
                let rest = taken_rest.filter(|_| count == unfilled.len());
                is_open_ended
                    || self.attempt(|this| {
                        this.relate(pack(surplus, offered_rest), pack(&unfilled[..count], rest))
                    })
            });
            return fits.then_some(shared + unfilled.len());
        }
        if self.offers_anything(wanted) && surplus.is_empty() {
            return Some(shared);
        }
        let offered_rest = offered_rest.filter(|_| !self.offers_anything(wanted));
        let fits = match taken_rest {
            _ if is_open_ended => true,
            // An item with no value would empty the tuple, but calls can stop short of this one.
            Some(rest) => match surplus.iter().position(|it| it.optional && it.ty.is_void()) {
                Some(end) => self.relate(pack(&surplus[..end], None), rest.ty),
                None => self.relate(pack(surplus, offered_rest), rest.ty),
            },
            None => surplus.is_empty() && offered_rest.is_none(),
        };
        let repeated = offered_tuple.filter(|it| it.items.len() == 1).and_then(|it| it.middle());
        (fits && repeated.is_none_or(|item| unfilled.iter().all(|take| self.relate(item, take.ty))))
            .then_some(shared)
    }

    /// The parameters of `wanted` after the first `shared` that a call may name.
    fn relate_keywords(
        &mut self,
        given: &Signature,
        wanted: &Signature,
        shared: usize,
        filled: &mut [bool],
    ) -> bool {
        wanted.parameters[shared..].iter().filter(|offer| offer.takes_keyword()).all(|offer| {
            let at = offer.name.and_then(|name| given.keyword(name)).filter(|at| !filled[*at]);
            match (at, given.find(ParameterKind::Keywords)) {
                (Some(at), _) => {
                    filled[at] = true;
                    let take = given.parameters[at];
                    let is_always_named =
                        !offer.optional && offer.kind == ParameterKind::KeywordOnly;
                    // The wanted `*args` may have filled it already.
                    let is_filled_twice = take.takes_position()
                        && offer.kind == ParameterKind::KeywordOnly
                        && wanted.find(ParameterKind::Variadic).is_some()
                        && !self.offers_anything(wanted);
                    (take.optional || is_always_named)
                        && !is_filled_twice
                        && self.relate(offer.ty, take.ty)
                }
                (None, Some(keywords)) => self.relate(offer.ty, keywords.ty),
                (None, None) => self.is_open_ended(given),
            }
        })
    }

    /// What is left of `given` must take `wanted`'s `**kwargs` and its tail, and need nothing more.
    fn relate_unfilled(&mut self, given: &Signature, wanted: &Signature, filled: &[bool]) -> bool {
        let left = || given.parameters.iter().zip(filled).filter(|it| !*it.1).map(|it| it.0);
        let (taken_rest, taken_keywords) =
            (given.find(ParameterKind::Variadic), given.find(ParameterKind::Keywords));
        let is_open_ended = self.is_open_ended(given);
        if let Some(offer) = wanted.find(ParameterKind::Keywords) {
            let fits = taken_keywords.map_or(is_open_ended, |it| self.relate(offer.ty, it.ty));
            let mut named = left().filter(|take| take.takes_keyword());
            if !fits || !named.all(|take| self.relate(offer.ty, take.ty)) {
                return false;
            }
        }
        let takes_all = is_loose(given)
            || [taken_rest, taken_keywords].iter().all(|rest| rest.is_some_and(takes_everything));
        let tails_fit =
            given.tail == wanted.tail || is_open_ended || given.tail.is_none() && takes_all;
        tails_fit && left().all(|take| take.optional)
    }
}

/// The parameters after the first `count`, as the value of a `ParamSpec`.
fn after(signature: &Signature, count: usize) -> Type {
    let parameters = &signature.parameters[count..];
    Signature { variables: &[], parameters, tail: signature.tail, result: Type::OBJECT }.intern()
}

/// The tuple of the arguments for some positions and a `*args`.
fn pack(fixed: &[Parameter], rest: Option<&Parameter>) -> Type {
    let items: Types = fixed.iter().map(|parameter| parameter.ty).collect();
    let fixed = Tuple { items: &items, variadic: None };
    rest.and_then(|rest| rest.ty.as_tuple())
        .map_or(fixed.intern(), |rest| Tuple::concatenate(&[fixed, rest]))
}

fn is_loose(signature: &Signature) -> bool {
    signature.is_gradual() || takes_any_arguments(signature)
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
