//! Matching arguments to parameters, by position and by name.

use super::Arg;
use crate::outcome::{Fault, Outcome};
use crate::{Arity, Operations, Problem, Protocol, unnamed_callee};
use pysem_calculus::Certainty;
use pysem_calculus::term::Spread;
use pysem_declarations::KnownClass;
use pysem_types::{
    Name, Parameter, ParameterKind, Reason, Signature, Sort, Tuple, Type, Types, World, column,
    may_fit, unfold,
};
use smallvec::SmallVec;

/// One value that a call passes, or any number of values of one type.
#[derive(Clone, Copy)]
pub struct Item {
    pub ty: Type,
    pub keyword: Option<Name>,
    pub spread: Spread,
    /// The position of the argument that it comes from.
    pub argument: u16,
    /// Whether it is a key that a typed dictionary may lack.
    pub is_optional: bool,
}

impl Item {
    /// Whether it is `*args: P.args` or `**kwargs: P.kwargs`, passed on.
    fn is_forwarded(&self) -> bool {
        matches!(self.ty.sort(), Sort::Parameters(_))
    }
}

pub type Items = SmallVec<[Item; 4]>;

#[derive(Clone, Default)]
pub struct Binding {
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

impl Operations<'_> {
    /// Spreads each tuple and dictionary that is known item by item.
    pub fn items(&self, arguments: &[Arg]) -> Result<Items, Fault> {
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
                        self.check_spread(&element, at as u16)?;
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
            self.check_spread(&values, item.argument)?;
            let key = column(self, values.ty, 0);
            if !may_fit(self, key, self.text()) {
                let problem =
                    Problem::Unsupported { operand: mapping, protocol: Protocol::Keywords };
                return Err(fault_of(&item, problem));
            }
            let value = column(self, values.ty, 1);
            // The values of a dictionary that was put together here differ from key to key.
            items.push(Item {
                ty: if mapping.has_open() { Type::unknown(Reason::SpreadArguments) } else { value },
                spread: Spread::Mapping,
                ..item
            });
        }
        Ok(())
    }

    /// A value that cannot be spread is a fault of its argument.
    fn check_spread(&self, parts: &Outcome, argument: u16) -> Result<(), Fault> {
        let counts = |fault: &&Fault| {
            fault.certainty == Certainty::Certain || self.premises.every_value_counts
        };
        match parts.faults.iter().find(counts) {
            Some(fault) => Err(Fault { argument: Some(argument), ..fault.clone() }),
            None => Ok(()),
        }
    }

    /// All the keys of a dictionary, if it is a display that nothing has changed.
    pub fn display_fields(&self, ty: Type) -> Option<&'static [(Name, Type)]> {
        let instance =
            ty.as_instance().filter(|it| it.exact && self.is_known(it.class, KnownClass::Dict))?;
        let is_empty = instance.arguments.first() == Some(&Type::open(Type::NEVER));
        (is_empty || !instance.fields.is_empty()).then_some(instance.fields)
    }
}

pub fn bind(signature: &Signature<'_>, items: &[Item], callee: Name) -> Result<Binding, Fault> {
    let parameters = signature.parameters;
    // `**kwargs: Never` stands for the keys of a typed dictionary that no call can name.
    let keywords = parameters
        .iter()
        .position(|it| it.kind == ParameterKind::Keywords)
        .filter(|at| !parameters[*at].ty.is_never());
    let filled = smallvec::smallvec![false; parameters.len()];
    let mut binder =
        Binder { signature, items, callee, keywords, filled, binding: Binding::default() };
    binder.bind_positions()?;
    binder.bind_keywords()?;
    binder.bind_mappings();
    binder.finish()
}

/// For each argument, the position of its parameter, where it is one value and has one. Nothing, if
/// the arguments do not fill the parameters.
pub fn positions(signature: &Signature<'_>, arguments: &[Arg]) -> Option<Vec<Option<usize>>> {
    let item = |(argument, it): (u16, &Arg)| Item {
        ty: it.ty,
        keyword: it.keyword,
        spread: it.spread,
        argument,
        is_optional: false,
    };
    let items: Items = (0..=u16::MAX).zip(arguments).map(item).collect();
    let mut positions = vec![None; arguments.len()];
    for (item, at) in bind(signature, &items, unnamed_callee()).ok()?.pairs {
        if item.spread == Spread::No {
            positions[usize::from(item.argument)] = Some(at);
        }
    }
    Some(positions)
}

struct Binder<'a> {
    signature: &'a Signature<'a>,
    items: &'a [Item],
    callee: Name,
    /// The position of `**kwargs`.
    keywords: Option<usize>,
    filled: SmallVec<[bool; 8]>,
    binding: Binding,
}

fn fault_of(item: &Item, problem: Problem) -> Fault {
    Fault { problem, argument: Some(item.argument), certainty: Certainty::Certain }
}

impl Binder<'_> {
    fn fill(&mut self, at: usize, item: &Item) {
        self.filled[at] = true;
        self.binding.pairs.push((*item, at));
    }

    fn bind_positions(&mut self) -> Result<(), Fault> {
        let Self { signature, items, callee, .. } = *self;
        let positional = signature.positional();
        let variadic =
            signature.parameters.iter().position(|it| it.kind == ParameterKind::Variadic);
        let is_named =
            |it: &Parameter| it.takes_keyword() && items.iter().any(|item| item.keyword == it.name);
        // After a spread of unknown length, the position of an item is not known.
        let (mut next, mut is_uncertain) = (0, false);
        let by_position =
            || items.iter().filter(|it| it.keyword.is_none() && it.spread != Spread::Mapping);
        for (index, item) in by_position().enumerate() {
            match item.spread {
                Spread::No if is_uncertain => continue,
                Spread::No if next < positional.len() => {
                    self.fill(next, item);
                    next += 1;
                    continue;
                }
                Spread::No => {}
                _ if item.is_forwarded() => {
                    if signature.tail.is_some()
                        && positional.get(next).is_some_and(|it| !it.optional)
                    {
                        let why =
                            Arity::MissingBeforeForwarded { position: next + 1, args: item.ty };
                        let problem = Problem::Arity { callee, why };
                        return Err(Fault {
                            certainty: Certainty::Possible,
                            ..fault_of(item, problem)
                        });
                    }
                }
                _ => {
                    let open = &positional[next..];
                    let open = &open[..open.iter().position(is_named).unwrap_or(open.len())];
                    // Each later item takes one of the parameters, so the spread does not fill the last ones.
                    let later = || by_position().skip(index + 1);
                    let reserved = if variadic.is_some() {
                        0
                    } else {
                        later().filter(|it| it.spread == Spread::No).count().min(open.len())
                    };
                    let is_exact = reserved > 0
                        && open.iter().all(|it| !it.optional)
                        && later().all(|it| it.spread == Spread::No);
                    let end = next + open.len();
                    (next..end - reserved).for_each(|at| self.fill(at, item));
                    if is_exact {
                        next = end - reserved;
                    } else {
                        self.filled[end - reserved..end].fill(true);
                        (next, is_uncertain) = (end, is_uncertain || end > next);
                    }
                }
            }
            match (variadic, signature.tail) {
                (Some(variadic), _) => self.binding.pairs.push((*item, variadic)),
                (None, Some(_)) => self.binding.rest.push(*item),
                (None, None) if item.spread == Spread::Iterable => {}
                (None, None) => return Err(fault_of(item, self.too_many_positions())),
            }
        }
        Ok(())
    }

    fn too_many_positions(&self) -> Problem {
        let given = self.items.iter().filter(|it| it.keyword.is_none() && it.spread == Spread::No);
        Problem::Arity {
            callee: self.callee,
            why: Arity::TooManyPositions {
                taken: self.signature.positional().len(),
                given: given.count(),
            },
        }
    }

    fn bind_keywords(&mut self) -> Result<(), Fault> {
        let Self { signature, items, callee, .. } = *self;
        for item in items {
            let Some(keyword) = item.keyword else { continue };
            let fault = |why| fault_of(item, Problem::Arity { callee, why });
            match (signature.keyword(keyword), self.keywords) {
                (Some(at), _) if self.filled[at] && !item.is_optional => {
                    return Err(fault(Arity::Repeated { keyword }));
                }
                (Some(at), _) => self.fill(at, item),
                (None, Some(keywords)) => self.binding.pairs.push((*item, keywords)),
                (None, None) if signature.tail.is_some() => self.binding.rest.push(*item),
                (None, None) => {
                    return Err(fault(Arity::UnknownKeyword {
                        keyword,
                        arrow: signature.intern(),
                    }));
                }
            }
        }
        Ok(())
    }

    /// A mapping with unknown keys may fill each parameter that is left.
    fn bind_mappings(&mut self) {
        let Self { signature, items, keywords, .. } = *self;
        for item in items.iter().filter(|item| item.spread == Spread::Mapping) {
            for (at, parameter) in signature.parameters.iter().enumerate() {
                if parameter.takes_keyword() && !item.is_forwarded() && !self.filled[at] {
                    self.fill(at, item);
                }
            }
            self.binding.pairs.extend(keywords.map(|keywords| (*item, keywords)));
            self.binding.rest.extend(signature.tail.map(|_| *item));
        }
    }

    fn finish(self) -> Result<Binding, Fault> {
        let Self { signature: Signature { parameters, .. }, callee, filled, binding, .. } = self;
        let Some(at) = (0..parameters.len()).find(|at| !filled[*at] && !parameters[*at].optional)
        else {
            return Ok(binding);
        };
        let why = Arity::Missing { position: at + 1, name: parameters[at].name };
        let problem = Problem::Arity { callee, why };
        Err(Fault { problem, argument: None, certainty: Certainty::Certain })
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
