//! Which new containers a value may hold (Laurent and Vitek §4).
//!
//! Each place that makes a container has a γ of its own. Types do not name it, or no two calls would
//! share a summary. So it is kept here, beside the types: for each variable and cell, the sites
//! whose containers may stand at each position of its type.

use crate::environment::Slot;
use crate::term::Var;
use pysem_types::{Kind, Name, Type, World, limits, map_children};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A position inside a type: a byte for each step from the outside in.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Position(u64);

impl Position {
    pub const TOP: Self = Self(0);
    /// Any item of a container, or of a tuple whose length is not known.
    pub const INSIDE: Self = Self(1);

    pub fn item(index: usize) -> Self {
        Self(2 + index.min(61) as u64)
    }

    pub fn field(name: Name) -> Self {
        Self(64 + name.key() % 192)
    }

    /// Whether it is reached through the items of tuples alone.
    pub fn is_in_product(self) -> bool {
        self.0.to_le_bytes().iter().all(|step| *step != 1 && *step < 64)
    }

    /// Eight for each step.
    pub fn bits(self) -> u32 {
        (u64::BITS - self.0.leading_zeros()).next_multiple_of(8)
    }

    pub fn then(self, inner: Self) -> Self {
        Self(self.0.checked_shl(inner.bits()).unwrap_or(0) | inner.0)
    }

    /// The rest of the position, if it starts with `outer`.
    pub fn below(self, outer: Self) -> Option<Self> {
        let rest = self.bits().checked_sub(outer.bits())?;
        let start = self.0.checked_shr(rest).unwrap_or(0);
        (start == outer.0).then(|| Self(self.0 ^ start.checked_shl(rest).unwrap_or(0)))
    }
}

/// One γ: the term that first gave the container, and its position in that term's value.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Site(pub Var, pub Position);

pub(crate) type Held = SmallVec<[(Position, Site); 2]>;
pub(crate) type Containers = SmallVec<[(Position, Type); 2]>;

/// Few bodies with a container have more slots that hold one.
const USUAL_HOLDERS: usize = 28;

#[derive(Default)]
pub(crate) struct Identities {
    held: FxHashMap<Slot, Held>,
    holders: FxHashMap<Site, SmallVec<[Slot; 4]>>,
    /// The sites whose containers have been written, whether or not that changed a type.
    pub written: Vec<Site>,
    pub links: usize,
    allowance: usize,
    /// How often a slot that already held a container has been found to hold another.
    pub relinks: usize,
    pub writes: usize,
    /// For each term, the last that needs its type. It is filled at the first write.
    pub last_uses: Vec<Var>,
}

impl Identities {
    pub fn new(terms: usize, proves: bool) -> Self {
        let limit = if proves { &limits::PROVED_LINKS } else { &limits::CONTAINER_LINKS };
        Self { allowance: limit.value + limits::LINKS_OF_A_TERM.value * terms, ..Self::default() }
    }

    pub fn held(&self, slot: Slot) -> Held {
        self.held.get(&slot).cloned().unwrap_or_default()
    }

    pub fn held_among(&self, slot: Slot, sites: &[Site]) -> Held {
        self.held
            .get(&slot)
            .into_iter()
            .flatten()
            .filter(|it| sites.contains(&it.1))
            .copied()
            .collect()
    }

    pub fn sites(&self, slot: Slot, position: Position) -> impl Iterator<Item = Site> {
        let held = self.held.get(&slot).into_iter().flatten();
        held.filter(move |it| it.0 == position).map(|it| it.1)
    }

    pub fn holders(&self, site: Site) -> &[Slot] {
        self.holders.get(&site).map_or(&[], |it| it)
    }

    pub fn all_holders(&self) -> Vec<Slot> {
        let mut slots: Vec<Slot> = self.held.keys().copied().collect();
        slots.sort_unstable();
        slots
    }

    pub fn link(&mut self, slot: Slot, more: &[(Position, Site)]) {
        if more.is_empty() {
            return;
        }
        if self.held.capacity() == 0 {
            self.held.reserve(USUAL_HOLDERS);
            self.holders.reserve(USUAL_HOLDERS / 2);
        }
        let held = self.held.entry(slot).or_default();
        let before = held.len();
        for entry in more {
            self.links += 1 + held.len() / 16;
            if self.links > self.allowance {
                break;
            }
            if !held.contains(entry) {
                held.push(*entry);
                self.holders.entry(entry.1).or_default().push(slot);
            }
        }
        self.relinks += usize::from(before > 0 && held.len() > before);
    }

    /// Whether some link may have been left out.
    pub fn is_spent(&self) -> bool {
        self.links > self.allowance
    }

    /// The slot will not be read again before it is given another value.
    pub fn release(&mut self, slot: Slot) {
        for (_, site) in self.held.remove(&slot).unwrap_or_default() {
            if let Some(holders) = self.holders.get_mut(&site)
                && let Some(at) = holders.iter().rposition(|it| *it == slot)
            {
                holders.remove(at);
            }
        }
    }
}

pub(crate) fn is_new_container(ty: Type) -> bool {
    ty.as_instance().is_some_and(|it| it.arguments.iter().any(|argument| argument.is_open()))
}

/// The new containers in a type, outer ones first. A bound method stands for its receiver.
pub(crate) fn containers(ty: Type) -> Containers {
    let mut found = Containers::new();
    visit_instances(ty, Position::TOP, &Type::has_open, &mut |position, instance| {
        if is_new_container(instance) {
            found.push((position, instance));
        }
    });
    found
}

pub(crate) fn visit_instances(
    ty: Type,
    at: Position,
    is_entered: &impl Fn(Type) -> bool,
    visit: &mut impl FnMut(Position, Type),
) {
    if !is_entered(ty) {
        return;
    }
    if ty.as_instance().is_some() {
        visit(at, ty);
    }
    let mut enter = |child, step| visit_instances(child, at.then(step), is_entered, visit);
    match *ty.kind() {
        Kind::Instance(instance) => {
            instance.arguments.iter().for_each(|it| enter(*it, Position::INSIDE));
            instance.fields.iter().for_each(|it| enter(it.1, Position::field(it.0)));
        }
        Kind::Tuple(tuple) => {
            for (index, item) in tuple.items.iter().enumerate() {
                enter(*item, tuple.variadic.map_or(Position::item(index), |_| Position::INSIDE));
            }
        }
        Kind::Function(closure) => {
            closure.captures.iter().for_each(|it| enter(*it, Position::INSIDE));
            closure.receiver.into_iter().for_each(|it| enter(it, Position::TOP));
        }
        Kind::Union(parts) | Kind::Meet { positive: parts, .. } => {
            parts.iter().for_each(|it| enter(*it, Position::TOP))
        }
        Kind::Gradual(inner) | Kind::Open(inner) => enter(inner, Position::TOP),
        _ => {}
    }
}

/// The type with the new containers changed that [`containers`] gives one of the `wanted` positions.
pub(crate) fn map_containers(
    world: &dyn World,
    ty: Type,
    at: Position,
    wanted: &Held,
    change: &impl Fn(Type) -> Type,
) -> Type {
    if !ty.has_open() || wanted.iter().all(|it| it.0.below(at).is_none()) {
        return ty;
    }
    let mut index = 0;
    let mut step = || {
        index += 1;
        match *ty.kind() {
            Kind::Instance(instance) => (index - 1usize)
                .checked_sub(instance.arguments.len())
                .map_or(Position::INSIDE, |field| Position::field(instance.fields[field].0)),
            Kind::Tuple(tuple) => {
                tuple.variadic.map_or(Position::item(index - 1), |_| Position::INSIDE)
            }
            Kind::Function(closure) if index <= closure.captures.len() => Position::INSIDE,
            _ => Position::TOP,
        }
    };
    let goes_on = ty.as_instance().is_none() || wanted.iter().any(|it| it.0 != at);
    let mut enter = |child| map_containers(world, child, at.then(step()), wanted, change);
    let inner = if goes_on { map_children(world, ty, &mut enter) } else { ty };
    if is_new_container(inner) && wanted.iter().any(|it| it.0 == at) {
        change(inner)
    } else {
        inner
    }
}
