//! The domain of a Python function as a union of products, one for each way to spell a call.

use crate::{Name, ParameterKind, Signature, Sort, Type, Types, limits};
use smallvec::SmallVec;

/// How many arguments a call passes by position, and which by name.
pub(super) struct Call {
    positional: usize,
    keywords: SmallVec<[Name; 4]>,
}

/// Whether the signature's calls can be listed: it has no `...`, `ParamSpec` or `TypeVarTuple`.
pub(super) fn is_listable(signature: &Signature) -> bool {
    let is_known = |ty: Type| {
        ty.as_tuple().is_some_and(|rest| rest.items.iter().all(|it| it.sort() == Sort::Type))
    };
    signature.tail.is_none()
        && signature.find(ParameterKind::Variadic).is_none_or(|rest| is_known(rest.ty))
}

/// `**kwargs: Unpack[T]` is a parameter for each key of `T` and a `**kwargs` of `Never`. That still
/// stands for the keys of a subclass of `T`, which no list of calls has.
pub(super) fn has_hidden_keywords(signature: &Signature) -> bool {
    signature.find(ParameterKind::Keywords).is_some_and(|rest| rest.ty.is_never())
}

/// The calls that `wanted` allows, as far as `others` can tell them apart, unless they are too many.
pub(super) fn calls_of(wanted: &Signature, others: &[&Signature]) -> Option<Vec<Call>> {
    let having = |kind| others.iter().filter(|it| it.find(kind).is_some()).count().max(1);
    let mut most = wanted.positional().len();
    // One argument can rule out one of the others, so more than that shows nothing new.
    if wanted.find(ParameterKind::Variadic).is_some() {
        let all = || others.iter().chain([&wanted]);
        let suffix =
            |it: &Signature| Some(it.find(ParameterKind::Variadic)?.ty.as_tuple()?.least_length());
        most = all().map(|it| it.positional().len()).max().unwrap_or(0)
            + all().filter_map(|it| suffix(it)).max().unwrap_or(0)
            + having(ParameterKind::Variadic);
    }
    let mut extra = SmallVec::<[Name; 4]>::new();
    if wanted.find(ParameterKind::Keywords).is_some() {
        let named = others.iter().flat_map(|it| it.parameters).filter(|it| it.takes_keyword());
        for name in named.filter_map(|it| it.name) {
            if wanted.keyword(name).is_none() && !extra.contains(&name) {
                extra.push(name);
            }
        }
        // No parameter can have these names.
        extra.extend((0..having(ParameterKind::Keywords)).map(|at| Name::new(&at.to_string())));
    }
    let mut calls = Vec::new();
    for positional in 0..=most {
        let left = &wanted.parameters[positional.min(wanted.positional().len())..];
        let names = |are_optional| {
            let named =
                left.iter().filter(move |it| it.takes_keyword() && it.optional == are_optional);
            named.filter_map(|it| it.name)
        };
        let first = Call { positional, keywords: names(false).collect() };
        if first.arguments_of(wanted).is_none() {
            continue;
        }
        let start = calls.len();
        calls.push(first);
        for name in names(true).chain(extra.iter().copied()) {
            for at in start..calls.len() {
                let keywords = calls[at].keywords.iter().copied().chain([name]).collect();
                calls.push(Call { positional, keywords });
            }
            if limits::CALL_SHAPES.is_passed_by(calls.len()) {
                return None;
            }
        }
    }
    Some(calls)
}

impl Call {
    /// The type that `signature` takes for each argument, if it can be called in this way.
    pub fn arguments_of(&self, signature: &Signature) -> Option<Types> {
        let unlisted = signature.is_gradual().then_some(Type::OBJECT);
        if unlisted.is_none() && !is_listable(signature) {
            return None;
        }
        let filled = self.positional.min(signature.positional().len());
        let mut row: Types = signature.parameters[..filled].iter().map(|it| it.ty).collect();
        let surplus = self.positional - filled;
        match signature.find(ParameterKind::Variadic) {
            Some(rest) => row.extend(rest.ty.as_tuple()?.at_length(surplus)?),
            None if surplus > 0 => row.extend(std::iter::repeat_n(unlisted?, surplus)),
            None => {}
        }
        for name in &self.keywords {
            row.push(match signature.keyword(*name) {
                Some(at) if at < filled => return None,
                Some(at) => signature.parameters[at].ty,
                None => signature.find(ParameterKind::Keywords).map(|it| it.ty).or(unlisted)?,
            });
        }
        let mut left = signature.parameters[filled..].iter();
        left.all(|it| {
            it.optional
                || matches!(it.kind, ParameterKind::Variadic | ParameterKind::Keywords)
                || it.takes_keyword() && it.name.is_some_and(|name| self.keywords.contains(&name))
        })
        .then_some(row)
    }
}
