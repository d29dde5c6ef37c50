//! A model that decides inclusion exactly, for types over two literals and "any other value".
//!
//! A type is a Boolean formula over a few atoms, so all that matters of a value is which atoms hold
//! it. Those sets are found by going through every value; a function is any finite relation from
//! calls to results or failure (Frisch, Castagna and Benzaken, *Semantic subtyping*).

use crate::solutions::variables;
use crate::toy::{Class, Toy, int};
use pysem_types::ParameterKind::{self, KeywordOnly, Keywords, Ordinary, PositionalOnly, Variadic};
use pysem_types::{
    Kind, Name, Parameter, Signature, Tuple, Type, intersect, join, negate, subtract,
};
use std::collections::BTreeSet;

/// A set of the three scalars `0`, `1` and any other value, as bits.
pub type Scalars = u8;
pub const OTHER: Scalars = 4;
const EACH: [Scalars; 3] = [1, 2, OTHER];

/// What two variables stand for.
pub type Assignment = [Scalars; 2];

#[derive(Clone, Debug)]
pub enum Formula<T> {
    Leaf(T),
    Or(Box<Self>, Box<Self>),
    And(Box<Self>, Box<Self>),
    Minus(Box<Self>, Box<Self>),
}

#[derive(Clone, Copy, Debug)]
pub enum Leaf {
    Known(Scalars),
    Variable(usize),
}

pub type Scalar = Formula<Leaf>;

#[derive(Clone, Debug)]
pub struct Slot {
    pub name: &'static str,
    pub kind: ParameterKind,
    pub optional: bool,
    pub ty: Scalar,
}

#[derive(Clone, Debug)]
pub enum Atom {
    Scalar(Scalar),
    /// The items, and which of them repeats.
    Tuple(Vec<Scalar>, Option<usize>),
    Record(&'static str, Scalar),
    Arrow(Vec<Slot>, Scalar),
    /// Arrows in order.
    Overloads(Vec<Atom>),
    Generic(Class, Scalar),
}

pub type Term = Formula<Atom>;

impl<T> Formula<T> {
    fn build_with(&self, leaf: &impl Fn(&T) -> Type) -> Type {
        match self {
            Formula::Leaf(it) => leaf(it),
            Formula::Or(a, b) => join(&Toy, a.build_with(leaf), b.build_with(leaf)),
            Formula::And(a, b) => intersect(&Toy, a.build_with(leaf), b.build_with(leaf)),
            Formula::Minus(a, b) => subtract(&Toy, a.build_with(leaf), b.build_with(leaf)),
        }
    }

    /// Asks about every leaf, from left to right.
    fn holds<'t>(&'t self, leaf: &mut impl FnMut(&'t T) -> bool) -> bool {
        match self {
            Formula::Leaf(it) => leaf(it),
            Formula::Or(a, b) => a.holds(leaf) | b.holds(leaf),
            Formula::And(a, b) => a.holds(leaf) & b.holds(leaf),
            Formula::Minus(a, b) => a.holds(leaf) & !b.holds(leaf),
        }
    }
}

pub fn scalars_type(set: Scalars) -> Type {
    let literals = |set: Scalars| Type::union((0..2).filter(|at| set >> at & 1 == 1).map(int));
    if set & OTHER == 0 { literals(set) } else { negate(&Toy, literals(!set)) }
}

impl Scalar {
    fn build(&self) -> Type {
        self.build_with(&|leaf| match *leaf {
            Leaf::Known(set) => scalars_type(set),
            Leaf::Variable(at) => variables()[at],
        })
    }

    fn has(&self, value: Scalars, assignment: Assignment) -> bool {
        self.holds(&mut |leaf| match *leaf {
            Leaf::Known(set) => set & value != 0,
            Leaf::Variable(at) => assignment[at] & value != 0,
        })
    }
}

impl Term {
    pub fn build(&self) -> Type {
        self.build_with(&Atom::build)
    }
}

impl Atom {
    fn build(&self) -> Type {
        match self {
            Atom::Scalar(scalar) => scalar.build(),
            Atom::Tuple(items, repeated) => {
                let items: Vec<Type> = items.iter().map(Scalar::build).collect();
                Tuple { items: &items, variadic: repeated.map(|at| at as u32) }.intern()
            }
            Atom::Record(name, field) => Type::new(Kind::Record(Name::new(name), field.build())),
            Atom::Arrow(slots, result) => {
                let parameter = |slot: &Slot| Parameter {
                    name: Some(Name::new(slot.name)),
                    kind: slot.kind,
                    optional: slot.optional,
                    ty: match slot.kind {
                        Variadic => Tuple::repeated(slot.ty.build()),
                        _ => slot.ty.build(),
                    },
                };
                let parameters: Vec<_> = slots.iter().map(parameter).collect();
                let result = result.build();
                Signature { variables: &[], parameters: &parameters, tail: None, result }.intern()
            }
            Atom::Overloads(arrows) => {
                Type::overloads(&arrows.iter().map(Atom::build).collect::<Vec<_>>())
            }
            Atom::Generic(class, argument) => class.of(argument.build()),
        }
    }

    fn slots(&self) -> Vec<&Slot> {
        match self {
            Atom::Arrow(slots, _) => slots.iter().collect(),
            Atom::Overloads(arrows) => arrows.iter().flat_map(Atom::slots).collect(),
            _ => Vec::new(),
        }
    }

    /// The result that the atom promises for a call, if it takes that call.
    fn promise(&self, call: &Call, assignment: Assignment) -> Option<&Scalar> {
        match self {
            Atom::Arrow(slots, result) => call.suits(slots, assignment).then_some(result),
            Atom::Overloads(arrows) => arrows.iter().find_map(|it| it.promise(call, assignment)),
            _ => None,
        }
    }

    fn has_tuple(&self, value: &[Scalars], assignment: Assignment) -> bool {
        let Atom::Tuple(items, repeated) = self else { return false };
        let Some(at) = *repeated else {
            return items.len() == value.len()
                && items.iter().zip(value).all(|(item, it)| item.has(*it, assignment));
        };
        let item = |place: usize| match items.len().checked_sub(value.len() - place) {
            _ if place < at => &items[place],
            Some(from_end) if from_end > at => &items[from_end],
            _ => &items[at],
        };
        value.len() + 1 >= items.len()
            && value.iter().enumerate().all(|(place, it)| item(place).has(*it, assignment))
    }
}

struct Call {
    positional: Vec<Scalars>,
    keywords: Vec<(&'static str, Scalars)>,
}

impl Call {
    /// Binds the arguments as Python does.
    fn suits(&self, slots: &[Slot], assignment: Assignment) -> bool {
        let of_kind = |kind| slots.iter().position(|slot| slot.kind == kind);
        let by_place = self.positional.iter().enumerate().map(|(at, value)| {
            let takes =
                slots.get(at).is_some_and(|it| matches!(it.kind, PositionalOnly | Ordinary));
            (if takes { Some(at) } else { of_kind(Variadic) }, *value)
        });
        let by_name = self.keywords.iter().map(|(name, value)| {
            let takes = |it: &Slot| it.name == *name && matches!(it.kind, Ordinary | KeywordOnly);
            (slots.iter().position(takes).or(of_kind(Keywords)), *value)
        });
        let mut counts = [0; 8];
        by_place.chain(by_name).all(|(slot, value)| {
            slot.is_some_and(|at| {
                counts[at] += 1;
                slots[at].ty.has(value, assignment)
            })
        }) && slots.iter().zip(counts).all(|(slot, count)| {
            matches!(slot.kind, Variadic | Keywords) || count == 1 || count == 0 && slot.optional
        })
    }
}

fn sequences(longest: usize) -> Vec<Vec<Scalars>> {
    let mut all = vec![Vec::new()];
    let mut at = 0;
    while all[at].len() < longest {
        let longer = EACH.map(|last| [&all[at][..], &[last]].concat());
        all.extend(longer);
        at += 1;
    }
    all
}

/// Three arguments past the named ones are enough, since there are three scalars.
fn calls(slots: &[&Slot]) -> Vec<Call> {
    let has = |kind| slots.iter().any(|slot| slot.kind == kind);
    let is_named = |slot: &&&Slot| matches!(slot.kind, Ordinary | KeywordOnly);
    let mut names: BTreeSet<_> = slots.iter().filter(is_named).map(|slot| slot.name).collect();
    names.extend(["p", "q", "r"].into_iter().filter(|_| has(Keywords)));
    let mut keywords = vec![Vec::new()];
    for name in names {
        for known in keywords.clone() {
            keywords.extend(EACH.map(|value| [&known[..], &[(name, value)]].concat()));
        }
    }
    let fixed = if has(PositionalOnly) || has(Ordinary) { 2 } else { 0 };
    let mut positional = sequences(fixed + if has(Variadic) { 3 } else { 0 });
    positional.retain(|it| it[fixed.min(it.len())..].is_sorted_by(|a, b| a < b));
    let with = |positional: &Vec<Scalars>| {
        let call = |it: &Vec<_>| Call { positional: positional.clone(), keywords: it.clone() };
        keywords.iter().map(call).collect::<Vec<_>>()
    };
    positional.iter().flat_map(with).collect()
}

/// Sets of atoms, as bits.
type Sets = BTreeSet<u32>;

/// The union of any number of the sets.
fn unions(sets: Sets) -> Sets {
    sets.iter()
        .fold(Sets::from([0]), |all, set| all.iter().flat_map(|it| [*it, it | set]).collect())
}

/// For each value, the atoms that hold it.
fn memberships(atoms: &[&Atom], assignment: Assignment) -> Sets {
    let such = |holds: &dyn Fn(&Atom) -> bool| {
        atoms.iter().enumerate().map(|(at, atom)| u32::from(holds(atom)) << at).sum::<u32>()
    };
    let scalar = |value| such(&|it| matches!(it, Atom::Scalar(set) if set.has(value, assignment)));

    let arrows = such(&|atom| matches!(atom, Atom::Arrow(..) | Atom::Overloads(_)));
    let mut broken = Sets::new();
    for call in calls(&atoms.iter().flat_map(|atom| atom.slots()).collect::<Vec<_>>()) {
        let promises: Vec<_> = atoms.iter().map(|atom| atom.promise(&call, assignment)).collect();
        // Failure is the result that no type has.
        for result in EACH.into_iter().chain([0]) {
            let breaks = |it: &Option<&Scalar>| it.is_some_and(|it| !it.has(result, assignment));
            broken.insert(
                promises.iter().enumerate().map(|(at, it)| u32::from(breaks(it)) << at).sum(),
            );
        }
    }
    let functions: Sets = unions(broken).iter().map(|broken| arrows & !broken).collect();

    let attribute = |name: &str| -> Sets {
        let has = |value| {
            such(
                &|it| matches!(it, Atom::Record(own, field) if *own == name && field.has(value, assignment)),
            )
        };
        EACH.map(has).into()
    };

    let lengths = atoms.iter().map(|atom| match atom {
        Atom::Tuple(items, repeated) => items.len() + if repeated.is_some() { 3 } else { 0 },
        _ => 0,
    });
    let tuples = sequences(lengths.max().unwrap_or(0));
    let tuples = tuples.iter().map(|value| such(&|it| it.has_tuple(value, assignment))).collect();

    // An opaque type says nothing of its values, so one object may have several arguments.
    let view = |(own, made_for): (Class, Scalars)| {
        such(&|atom| {
            let Atom::Generic(class, argument) = atom else { return false };
            let set: Scalars = EACH.into_iter().filter(|it| argument.has(*it, assignment)).sum();
            own.derives_from(*class)
                && if *class == Class::Cell { made_for == set } else { made_for & !set == 0 }
        })
    };
    let views = (0..8).flat_map(|set| [(Class::Source, set), (Class::Cell, set)]);
    let objects = unions(views.map(view).collect());

    let mut all = Sets::from([scalar(OTHER)]);
    for aspect in [functions, attribute("a"), attribute("b"), tuples, objects] {
        all = all
            .iter()
            .flat_map(|it| aspect.iter().chain(&[0]).map(move |more| it | more))
            .collect();
    }
    all.extend([scalar(1), scalar(2)]);
    all
}

pub fn is_included(a: &Term, b: &Term, assignment: Assignment) -> bool {
    let rest = Formula::Minus(a.clone().into(), b.clone().into());
    let mut atoms = Vec::new();
    rest.holds(&mut |atom| {
        atoms.push(atom);
        true
    });
    memberships(&atoms, assignment).into_iter().all(|set| {
        let mut bits = (0..).map(|at| set >> at & 1 == 1);
        !rest.holds(&mut |_| bits.next() == Some(true))
    })
}
