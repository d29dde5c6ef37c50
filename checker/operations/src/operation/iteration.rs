//! Iteration, unpacking, and the parts of generators and mappings.

use super::unsupported;
use crate::outcome::Outcome;
use crate::value::guess;
use crate::{Operations, Problem, Protocol};
use pysem_declarations::KnownClass;
use pysem_types::{
    Instance, Kind, Reason, Tuple, Type, Types, World, column, join_all, name, unfold,
};

impl Operations<'_> {
    /// Any one item of an iterable.
    pub fn element(&self, iterable: Type) -> Outcome {
        self.each(iterable, &mut |atom| match (atom.as_tuple(), atom.as_instance()) {
            (Some(tuple), _) => join_all(self, tuple.element().members().iter().copied()).into(),
            // `*tuple[int, ...]` among the arguments of a generic class.
            _ if let Kind::Class { instance, exact: true } = atom.kind()
                && instance.as_tuple().is_some() =>
            {
                Type::UNKNOWN.into()
            }
            (_, Some(it))
                if [KnownClass::List, KnownClass::Set, KnownClass::Dict]
                    .iter()
                    .any(|class| self.is_known(it.class, *class)) =>
            {
                it.arguments.first().map_or(Type::UNKNOWN, |it| it.read()).into()
            }
            _ => self.remembered(atom, Some(name!("for")), &[], || self.iterate(atom)),
        })
    }

    fn iterate(&self, atom: Type) -> Outcome {
        let outcome = match self.special_method(atom, name!("__iter__")) {
            Some(method) => match self.call_with(method, &[]) {
                iterator if !iterator.works() => iterator,
                iterator => self
                    .each(iterator.ty, &mut |it| {
                        self.call_special(it, name!("__next__"), &[])
                            .unwrap_or_else(|| unsupported(it, Protocol::Iterator).into())
                    })
                    .with_gap(iterator.gap),
            },
            None => {
                let by_index = self
                    .call_special(
                        atom,
                        name!("__getitem__"),
                        &[self.known_instance(KnownClass::Int, &[])],
                    )
                    .filter(Outcome::works)
                    .map(|it| it.with_gap(self.added_below(atom, name!("__iter__"))));
                by_index
                    .or_else(|| self.call_special(atom, name!("__iter__"), &[]))
                    .unwrap_or_else(|| unsupported(atom, Protocol::Iterable).into())
            }
        };
        let item = if outcome.ty.is_never() {
            Type::unknown(Reason::PlaceholderMethod)
        } else if outcome.ty == Type::LITERAL_STRING && !self.premises.every_value_counts {
            self.text()
        } else {
            outcome.ty
        };
        Outcome { ty: item, changes: Vec::new(), ..outcome }
    }

    pub fn async_element(&self, iterable: Type) -> Outcome {
        let step = |ty, method| {
            self.each(ty, &mut |atom| {
                self.call_special(atom, method, &[])
                    .unwrap_or_else(|| unsupported(atom, Protocol::AsyncIterable).into())
            })
        };
        let iterator = step(iterable, name!("__aiter__"));
        if !iterator.works() {
            return iterator.map(|_| Type::unknown(Reason::EarlierFailure));
        }
        match step(iterator.ty, name!("__anext__")) {
            next if next.works() => self.awaited(next.ty),
            failed => failed,
        }
    }

    /// A tuple with an item for each target, of which the one at `star` is a list.
    pub fn unpacked(&self, iterable: Type, length: usize, star: Option<usize>) -> Outcome {
        let spread = |item: Type| {
            Tuple::fixed(
                &(0..length)
                    .map(|at| if Some(at) == star { self.new_list(item) } else { item })
                    .collect::<Types>(),
            )
        };
        let outcome = self.each(iterable, &mut |atom| {
            let Some(tuple) = self.tuple_base(atom).and_then(Type::as_tuple) else {
                // The items of a new list differ from one position to another.
                return self
                    .element(atom)
                    .map(|item| spread(if atom.has_open() { guess(item) } else { item }));
            };
            let least = length - usize::from(star.is_some());
            let fits = if star.is_some() {
                tuple.variadic.is_some() || tuple.items.len() >= least
            } else {
                tuple.admits_length(length)
            };
            match star {
                _ if !fits => Problem::UnpackedLength { tuple: atom, targets: length }.into(),
                None => Tuple::fixed(&tuple.at_length(length).unwrap_or_default()).into(),
                Some(star) => self.gathered(tuple, length, star).into(),
            }
        });
        outcome.map(|ty| {
            ty.map_members(|member| match member.kind() {
                Kind::Dynamic(_) => spread(member),
                Kind::Gradual(upper) => {
                    let item = |at: usize| guess(column(self, *upper, at as i64));
                    Tuple::fixed(&(0..length).map(item).collect::<Types>())
                }
                _ => member,
            })
        })
    }

    /// A tuple of `length` items, of which the one at `star` is a list of all that
    /// the others leave.
    fn gathered(&self, tuple: Tuple, length: usize, star: usize) -> Type {
        let after = length - star - 1;
        let middle = match tuple.variadic {
            Some(_) => tuple.element(),
            None => join_all(self, tuple.items[star..tuple.items.len() - after].iter().copied()),
        };
        let item = |at: usize| {
            let index = if at < star { at as i64 } else { at as i64 - length as i64 };
            if at == star {
                self.new_list(middle)
            } else {
                tuple.project(index).unwrap_or(Type::UNKNOWN)
            }
        };
        Tuple::fixed(&(0..length).map(item).collect::<Types>())
    }

    fn new_list(&self, contents: Type) -> Type {
        Type::exact_instance(self.known(KnownClass::List), &[self.open_contents(contents)])
    }

    fn seen_as(&self, atom: Type, ancestor: KnownClass) -> Option<&'static Instance<'static>> {
        self.upcast(self.nominal(atom)?, self.known(ancestor))?.as_instance()
    }

    /// The pair of key and value that `**mapping` spreads.
    pub fn mapping_parts(&self, mapping: Type) -> Outcome {
        self.each(mapping, &mut |atom| match self.seen_as(atom, KnownClass::Mapping) {
            Some(seen) if !self.facts(self.class_of(atom).unwrap_or(seen.class)).is_typed_dict => {
                Tuple::fixed(&seen.arguments.iter().map(|it| it.read()).collect::<Types>()).into()
            }
            _ if self.attribute(atom, name!("keys")).works() => {
                Tuple::fixed(&[Type::unknown(Reason::UnknownTypeArgument); 2]).into()
            }
            _ => unsupported(atom, Protocol::Mapping).into(),
        })
    }

    /// What a generator of this type yields, is sent, and returns.
    pub fn generator_parts(&self, generator: Type) -> [Type; 3] {
        let parts = |member: &Type| {
            let kinds = [
                KnownClass::Generator,
                KnownClass::AsyncGenerator,
                KnownClass::Iterable,
                KnownClass::AsyncIterable,
            ];
            match kinds.into_iter().find_map(|kind| Some(self.seen_as(*member, kind)?.arguments)) {
                Some(&[yields, sent, returned]) => Some([yields, sent, returned].map(Type::read)),
                Some(&[yields, sent]) => Some([yields.read(), sent.read(), Type::NONE]),
                Some(&[yields]) => Some([yields.read(), Type::UNKNOWN, Type::UNKNOWN]),
                _ => None,
            }
        };
        let all: Vec<[Type; 3]> =
            unfold(self, generator.upper()).members().iter().filter_map(parts).collect();
        if all.is_empty() {
            [Type::UNKNOWN; 3]
        } else {
            [0, 1, 2].map(|at| join_all(self, all.iter().map(|parts| parts[at])))
        }
    }
}
