//! Intersection and difference, simplified as they are built.

use crate::relation::{covers, is_assignable, is_subtype};
use crate::structural::is_protocol;
use crate::union::simplify;
use crate::{Kind, Tuple, Type, Types, World, are_disjoint, join, join_all, limits, unfold};

pub fn intersect(world: &dyn World, a: Type, b: Type) -> Type {
    Connectives { world, depth: 0 }.intersect(a, b)
}

pub fn subtract(world: &dyn World, a: Type, b: Type) -> Type {
    Connectives { world, depth: 0 }.subtract(a, b)
}

pub fn negate(world: &dyn World, ty: Type) -> Type {
    subtract(world, Type::OBJECT, ty)
}

pub(crate) fn meet(mut positive: Types, mut negative: Types) -> Type {
    for side in [&mut positive, &mut negative] {
        side.sort_unstable_by_key(|atom| atom.key());
        side.dedup();
    }
    match (&positive[..], &negative[..]) {
        ([], []) => Type::OBJECT,
        ([only], []) => *only,
        (positive, negative) => Type::new(Kind::Meet { positive, negative }),
    }
}

/// `member & atom` as it is written, where the caller knows better than disjointness does.
pub fn with_atom(member: Type, atom: Type) -> Type {
    let (positive, negative) = clause(&member);
    meet(positive.iter().copied().chain([atom]).collect(), negative.into())
}

/// The positive and negative atoms of a member of a union.
pub(crate) fn clause(member: &Type) -> (&[Type], &[Type]) {
    match member.kind() {
        Kind::Meet { positive, negative } => (positive, negative),
        Kind::Object => (&[], &[]),
        _ => (std::slice::from_ref(member), &[]),
    }
}

#[derive(Clone, Copy)]
struct Connectives<'w> {
    world: &'w dyn World,
    depth: usize,
}

impl Connectives<'_> {
    fn deeper(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }

    /// Applies `change` to the members behind any aliases, and keeps the aliases if
    /// nothing changes.
    fn distribute(self, ty: Type, change: impl Fn(Type) -> Type) -> Type {
        let unfolded = unfold(self.world, ty);
        let mut is_rebuilt = false;
        let changed = unfolded.map_members(|member| {
            let part = change(member);
            is_rebuilt |= part != member && !part.is_never();
            part
        });
        match changed {
            _ if changed == unfolded => ty,
            _ if is_rebuilt => simplify(self.world, changed),
            _ => changed,
        }
    }

    fn intersect(self, a: Type, b: Type) -> Type {
        if a == b || b == Type::OBJECT || a.is_never() {
            return a;
        }
        if a == Type::OBJECT || b.is_never() {
            return b;
        }
        let others = unfold(self.world, b);
        if let Some(simpler) = self.without_nested_members(a, others) {
            return simpler;
        }
        let rest = others.filter(|other| other.as_literal().is_none());
        self.distribute(a, |member| match *member.kind() {
            _ if others.has_member(member) => member,
            Kind::Unbound => Type::NEVER,
            Kind::Dynamic(_) if others.is_dynamic() => member,
            Kind::Dynamic(_) => Type::gradual(others),
            Kind::Gradual(upper) => Type::gradual(self.intersect(upper, others)),
            Kind::Literal(_) => join_all(
                self.world,
                rest.members().iter().map(|other| self.intersect_members(member, *other)),
            ),
            _ => join_all(
                self.world,
                others.members().iter().map(|other| self.intersect_members(member, *other)),
            ),
        })
    }

    /// Two unions usually meet because one was narrowed from the other. A member of `b` that lies
    /// within one of `a` is kept whole, and is not paired with the unrelated ones.
    fn without_nested_members(self, a: Type, b: Type) -> Option<Type> {
        let is_compound =
            |member: &&Type| matches!(member.kind(), Kind::Meet { .. } | Kind::Instance(_));
        let count = |ty: Type| ty.members().iter().filter(is_compound).count();
        if count(a) < 2 || count(b) < 2 {
            return None;
        }
        let is_within = |narrow: &Type, wide: &Type| {
            is_compound(&wide) && is_subtype(self.world, *narrow, *wide)
        };
        let nested =
            b.filter(|it| is_compound(&&it) && a.members().iter().any(|wide| is_within(&it, wide)));
        let rest = b.filter(|member| !nested.has_member(member));
        (!nested.is_never()).then(|| join(self.world, nested, self.intersect(a, rest)))
    }

    fn intersect_members(self, a: Type, b: Type) -> Type {
        match *b.kind() {
            Kind::Dynamic(_) | Kind::Object => return a,
            Kind::Gradual(upper) => return self.intersect(a, upper),
            Kind::Unbound => return Type::NEVER,
            _ => {}
        }
        let ((known, excluded), (more, more_excluded)) = (clause(&a), clause(&b));
        let mut positive = Types::from_slice(known);
        for atom in more {
            if !self.add_atom(&mut positive, *atom) {
                return Type::NEVER;
            }
        }
        let excluded = excluded.iter().chain(more_excluded);
        excluded.fold(meet(positive, Types::new()), |rest, atom| self.subtract(rest, *atom))
    }

    /// Adds an atom to a conjunction, and says whether that may still have values.
    fn add_atom(self, positive: &mut Types, atom: Type) -> bool {
        let world = self.world;
        // `covers` goes by names, as `isinstance` does, but two protocols also give them types.
        let implies = |narrow: Type, wide: Type| {
            let is_by_name = || {
                is_protocol(world, wide)
                    && is_protocol(world, narrow)
                    && wide.as_instance().is_some_and(|it| it.arguments.is_empty())
            };
            covers(world, wide, narrow) && (!is_by_name() || is_assignable(world, narrow, wide))
        };
        if positive.iter().any(|known| implies(*known, atom)) {
            return true;
        }
        if positive.iter().any(|known| are_disjoint(world, *known, atom)) {
            return false;
        }
        for known in positive.iter_mut() {
            if let Some(combined) = self.combine(*known, atom) {
                *known = combined;
                return !combined.is_never();
            }
        }
        positive.retain(|known| known.as_variable().is_some() || !implies(atom, *known));
        positive.push(atom);
        true
    }

    /// The intersection of two atoms of one constructor, as one atom.
    fn combine(self, a: Type, b: Type) -> Option<Type> {
        if limits::CONNECTIVE_DEPTH.is_passed_by(self.depth) {
            return None;
        }
        // Two recursive aliases would unfold each other, doubling in size at each level.
        if a.has_aliases() && b.has_aliases() && (self.depth > 0 || covers(self.world, a, b)) {
            return None;
        }
        match (*a.kind(), *b.kind()) {
            (Kind::Record(name, a), Kind::Record(other, b)) if name == other => {
                let field = self.deeper().intersect(a, b);
                Some(if field.is_never() { field } else { Type::new(Kind::Record(name, field)) })
            }
            (Kind::Tuple(a), Kind::Tuple(b)) => {
                let (left, right, variadic) = match (a.variadic, b.variadic) {
                    (None, _) => (Types::from_slice(a.items), b.at_length(a.items.len())?, None),
                    (_, None) => (a.at_length(b.items.len())?, Types::from_slice(b.items), None),
                    _ if a.variadic == b.variadic && a.items.len() == b.items.len() => {
                        (Types::from_slice(a.items), Types::from_slice(b.items), a.variadic)
                    }
                    _ => return None,
                };
                let items: Types =
                    left.iter().zip(&right).map(|(a, b)| self.deeper().intersect(*a, *b)).collect();
                let is_empty = items
                    .iter()
                    .enumerate()
                    .any(|(at, item)| item.is_never() && variadic != Some(at as u32));
                Some(if is_empty {
                    Type::NEVER
                } else {
                    Tuple { items: &items, variadic }.intern()
                })
            }
            _ => None,
        }
    }

    fn subtract(self, a: Type, b: Type) -> Type {
        if a.is_never() || b.is_never() || b.is_dynamic() {
            return a;
        }
        if a == b || b == Type::OBJECT {
            return Type::NEVER;
        }
        let removed = unfold(self.world, b);
        let rest = removed.filter(|other| other.as_literal().is_none());
        self.distribute(a, |member| match *member.kind() {
            Kind::Dynamic(_) => member,
            _ if removed.has_member(member) => Type::NEVER,
            Kind::Unbound => member,
            Kind::Gradual(upper) => Type::gradual(self.subtract(upper, removed)),
            Kind::Instance(instance)
                if rest != removed && self.world.enumerate(instance.class).is_some() =>
            {
                let all = self.world.enumerate(instance.class).unwrap_or(member);
                Some(self.subtract(all, removed)).filter(|left| *left != all).unwrap_or(member)
            }
            _ => {
                let candidates = if member.as_literal().is_some() { rest } else { removed };
                let take = |left: Type, other: &Type| {
                    left.map_members(|part| self.subtract_member(part, *other))
                };
                candidates.members().iter().fold(member, take)
            }
        })
    }

    fn subtract_member(self, a: Type, b: Type) -> Type {
        let world = self.world;
        match *b.kind() {
            Kind::Dynamic(_) | Kind::Gradual(_) | Kind::Unbound => return a,
            Kind::Object => return Type::NEVER,
            Kind::Literal(_)
                if a.as_instance().is_some_and(|a| world.enumerate(a.class).is_some()) =>
            {
                return self.subtract(a, b);
            }
            // De Morgan: outside one of the positive atoms, or inside one of the negative ones.
            Kind::Meet { positive, negative } => {
                let outside = positive.iter().map(|atom| self.subtract(a, *atom));
                return join_all(
                    world,
                    outside.chain(negative.iter().map(|atom| self.intersect(a, *atom))),
                );
            }
            _ => {}
        }
        let (positive, negative) = clause(&a);
        if positive.iter().any(|atom| covers(world, b, *atom)) {
            return Type::NEVER;
        }
        if positive.iter().any(|atom| are_disjoint(world, *atom, b))
            || negative.iter().any(|atom| covers(world, *atom, b))
        {
            return a;
        }
        if let (Some(tuple), Some(removed)) = (a.as_tuple(), b.as_tuple())
            && let Some(pieces) = self.subtract_product(tuple, removed, b)
        {
            return pieces;
        }
        let mut negative: Types =
            negative.iter().copied().filter(|atom| !covers(world, b, *atom)).collect();
        negative.push(b);
        // A bounded variable has no value left once all of its bound is excluded.
        let is_exhausted = |atom: &Type| {
            atom.as_variable().is_some_and(|v| {
                covers(world, Type::union(negative.iter().copied()), world.bound(v))
            })
        };
        if positive.iter().any(is_exhausted) {
            Type::NEVER
        } else {
            meet(Types::from_slice(positive), negative)
        }
    }

    /// Pieces that do not overlap: the first position that is outside `removed` names the piece.
    fn subtract_product(self, tuple: Tuple, removed: Tuple, whole: Type) -> Option<Type> {
        if tuple.variadic.is_some()
            || whole.has_aliases()
            || limits::CONNECTIVE_DEPTH.is_passed_by(self.depth)
        {
            return None;
        }
        let mut items = Types::from_slice(tuple.items);
        let mut pieces = Types::new();
        for (at, excluded) in removed.at_length(items.len())?.into_iter().enumerate() {
            let item = items[at];
            items[at] = if excluded.is_dynamic() {
                Type::NEVER
            } else {
                self.deeper().subtract(item, excluded)
            };
            if !items[at].is_never() {
                pieces.push(Tuple::fixed(&items));
            }
            items[at] = self.deeper().intersect(item, excluded);
            if items[at].is_never() {
                break;
            }
        }
        Some(Type::union(pieces))
    }
}
