//! Matching arguments to parameters, by position and by name.

use super::Arg;
use crate::checker::Checker;
use crate::known::KnownClass;
use crate::outcome::Fault;
use crate::problem::{Detail, Namespace, Problem};
use pysem_calculus::Certainty;
use pysem_calculus::term::Spread;
use pysem_types::{
    Name, ParameterKind, Signature, Sort, Tuple, Type, Types, World, column, unfold,
};
use smallvec::SmallVec;

/// One value that a call passes, or any number of values of one type.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub ty: Type,
    pub keyword: Option<Name>,
    pub spread: Spread,
    /// The position of the argument that it comes from.
    pub argument: u16,
    /// Whether it is a key that a typed dictionary may lack.
    pub is_optional: bool,
}

pub(super) type Items = SmallVec<[Item; 4]>;

#[derive(Clone, Default)]
pub(super) struct Binding {
    /// Each item with the position of a parameter that it may fill.
    pub pairs: SmallVec<[(Item, usize); 4]>,
    /// What is left for the signature's tail.
    pub rest: Items,
}

impl Binding {
    /// The tuple that the items for a `*args` parameter make.
    pub fn packed(&self, parameter: usize) -> Type {
        let items: Items =
            self.pairs.iter().filter(|pair| pair.1 == parameter).map(|pair| pair.0).collect();
        let parts = items.iter().map(|item| Tuple {
            items: std::slice::from_ref(&item.ty),
            variadic: (item.spread != Spread::No).then_some(0),
        });
        Tuple::concatenate(&parts.collect::<SmallVec<[_; 4]>>())
    }
}

impl Checker<'_> {
    /// Spreads each tuple and dictionary that is known item by item.
    pub(super) fn items(&self, arguments: &[Arg]) -> Result<Items, Fault> {
        let mut items = Items::new();
        for (at, argument) in arguments.iter().enumerate() {
            let item = |ty, spread| Item {
                ty,
                keyword: argument.keyword,
                spread,
                argument: at as u16,
                is_optional: false,
            };
            let ty = unfold(self, argument.ty);
            match argument.spread {
                Spread::No => items.push(item(argument.ty, Spread::No)),
                _ if matches!(ty.sort(), Sort::Parameters(_)) => {
                    items.push(item(ty, argument.spread))
                }
                Spread::Iterable => match self.tuple_base(ty).and_then(Type::as_tuple) {
                    Some(tuple) => {
                        let spread = |index| {
                            if tuple.variadic == Some(index as u32) {
                                Spread::Iterable
                            } else {
                                Spread::No
                            }
                        };
                        items.extend(
                            tuple
                                .items
                                .iter()
                                .enumerate()
                                .map(|(index, ty)| item(*ty, spread(index))),
                        );
                    }
                    None => {
                        let element = self.element(ty);
                        if let Some(fault) = element.faults.iter().find(|fault| {
                            fault.certainty == Certainty::Certain || self.is_demanding()
                        }) {
                            return Err(Fault { argument: Some(at as u16), ..fault.clone() });
                        }
                        items.push(item(element.ty, Spread::Iterable));
                    }
                },
                Spread::Mapping => self.keyword_items(ty, item(ty, Spread::No), &mut items)?,
            }
        }
        Ok(items)
    }

    fn keyword_items(&self, mapping: Type, item: Item, items: &mut Items) -> Result<(), Fault> {
        let keyed = |key, ty, is_optional| Item { ty, keyword: Some(key), is_optional, ..item };
        if let Some(fields) = self.display_fields(mapping) {
            items.extend(fields.iter().map(|&(key, ty)| keyed(key, ty, false)));
        } else if let Some(typed) = self.typed_dict(mapping) {
            items.extend(
                typed.entries.iter().map(|&(key, entry)| keyed(key, entry.ty, !entry.required)),
            );
        } else {
            let values = self.mapping_parts(mapping);
            if let Some(fault) = values
                .faults
                .iter()
                .find(|fault| fault.certainty == Certainty::Certain || self.is_demanding())
            {
                return Err(Fault { argument: Some(item.argument), ..fault.clone() });
            }
            let value = column(self, values.ty, 1);
            // The values of a dictionary that was put together here differ from key to key.
            items.push(Item {
                ty: if mapping.has_open() { Type::UNKNOWN } else { value },
                spread: Spread::Mapping,
                ..item
            });
        }
        Ok(())
    }

    /// All the keys of a dictionary, if it is a display that nothing has changed.
    pub fn display_fields(&self, ty: Type) -> Option<&'static [(Name, Type)]> {
        let instance =
            ty.as_instance().filter(|it| it.exact && self.is_known(it.class, KnownClass::Dict))?;
        let is_empty = instance.arguments.first() == Some(&Type::open(Type::NEVER));
        (is_empty || !instance.fields.is_empty()).then_some(instance.fields)
    }
}

pub(super) fn bind(
    signature: &Signature<'_>,
    items: &[Item],
    callee: Name,
) -> Result<Binding, Fault> {
    let fault = |problem: Problem, item: Option<&Item>| Fault {
        problem,
        argument: item.map(|item| item.argument),
        certainty: Certainty::Certain,
    };
    let parameters = signature.parameters;
    let position = |kind| parameters.iter().position(|parameter| parameter.kind == kind);
    let (positional, variadic, keywords) = (
        signature.positional().len(),
        position(ParameterKind::Variadic),
        position(ParameterKind::Keywords).filter(|at| !parameters[*at].ty.is_never()),
    );
    let mut binding = Binding::default();
    let mut filled: SmallVec<[bool; 8]> = smallvec::smallvec![false; parameters.len()];
    let is_named = |at: usize| {
        parameters[at].takes_keyword()
            && items.iter().any(|item| item.keyword == parameters[at].name)
    };

    let (mut next, mut is_uncertain) = (0, false);
    for item in items.iter().filter(|item| item.keyword.is_none() && item.spread != Spread::Mapping)
    {
        if item.spread == Spread::Iterable {
            let is_forwarded = matches!(item.ty.sort(), Sort::Parameters(_));
            if is_forwarded
                && next < positional
                && signature.tail.is_some()
                && !parameters[next].optional
            {
                let problem = problem!(
                    WrongArgumentCount,
                    "`{}` needs argument {} by position, before `*{}`",
                    callee,
                    next + 1,
                    item.ty
                );
                return Err(Fault { certainty: Certainty::Possible, ..fault(problem, Some(item)) });
            }
            while next < positional && !is_named(next) && !is_forwarded {
                binding.pairs.push((*item, next));
                (filled[next], next, is_uncertain) = (true, next + 1, true);
            }
        }
        match (variadic, signature.tail) {
            _ if item.spread == Spread::No && next < positional && !is_uncertain => {
                binding.pairs.push((*item, next));
                (filled[next], next) = (true, next + 1);
            }
            _ if is_uncertain && item.spread == Spread::No => {}
            (Some(variadic), _) => binding.pairs.push((*item, variadic)),
            (None, Some(_)) => binding.rest.push(*item),
            (None, None) if item.spread == Spread::Iterable => {}
            (None, None) => {
                let given = items
                    .iter()
                    .filter(|item| item.keyword.is_none() && item.spread == Spread::No)
                    .count();
                return Err(fault(
                    problem!(
                        WrongArgumentCount,
                        "`{}` takes {} positional arguments, not {}",
                        callee,
                        positional,
                        given
                    ),
                    Some(item),
                ));
            }
        }
    }
    for item in items {
        let Some(keyword) = item.keyword else { continue };
        match (signature.keyword(keyword), keywords) {
            (Some(at), _) if filled[at] && !item.is_optional => {
                return Err(fault(
                    problem!(WrongArgumentCount, "`{}` is given `{}` twice", callee, keyword),
                    Some(item),
                ));
            }
            (Some(at), _) => {
                filled[at] = true;
                binding.pairs.push((*item, at));
            }
            (None, Some(keywords)) => binding.pairs.push((*item, keywords)),
            (None, None) if signature.tail.is_some() => binding.rest.push(*item),
            (None, None) => {
                let problem = problem!(
                    WrongArgumentCount,
                    "`{}` has no keyword parameter `{}`",
                    callee,
                    keyword
                );
                return Err(fault(
                    problem
                        .with(Detail::Misspelt(keyword, Namespace::Keywords(signature.intern()))),
                    Some(item),
                ));
            }
        }
    }
    for item in items.iter().filter(|item| item.spread == Spread::Mapping) {
        let is_forwarded = matches!(item.ty.sort(), Sort::Parameters(_));
        for at in
            (0..parameters.len()).filter(|at| parameters[*at].takes_keyword() && !is_forwarded)
        {
            if !std::mem::replace(&mut filled[at], true) {
                binding.pairs.push((*item, at));
            }
        }
        binding.pairs.extend(keywords.map(|keywords| (*item, keywords)));
        binding.rest.extend(signature.tail.map(|_| *item));
    }
    match parameters
        .iter()
        .zip(&filled)
        .position(|(parameter, filled)| !filled && !parameter.optional)
    {
        Some(at) => Err(fault(
            match parameters[at].name {
                Some(name) => problem!(
                    WrongArgumentCount,
                    "`{}` is not given its argument `{}`",
                    callee,
                    name
                ),
                None => problem!(
                    WrongArgumentCount,
                    "`{}` is not given its argument {}",
                    callee,
                    at + 1
                ),
            },
            None,
        )),
        None => Ok(binding),
    }
}

/// The types that the parameters are given, for comparing what two overloads make of one argument.
pub(super) fn targets(signature: &Signature<'_>, binding: &Binding, argument: u16) -> Types {
    binding
        .pairs
        .iter()
        .filter(|pair| pair.0.argument == argument)
        .map(|pair| signature.parameters[pair.1].argument_type())
        .collect()
}
