//! Union, intersection and difference, simplified as they are built.

use crate::relation::{covers, is_subtype};
use crate::{
    Instance, Kind, Literal, Tuple, Type, Types, World, are_disjoint, limits, unfold, widen,
};

/// The union of two types, without members that others subsume.
#[inline]
pub fn join(world: &dyn World, a: Type, b: Type) -> Type {
    if a == b || b.is_never() {
        a
    } else if a.is_never() {
        b
    } else {
        simplify(world, a.or(b))
    }
}

pub fn join_all(world: &dyn World, types: impl IntoIterator<Item = Type>) -> Type {
    let mut types = types.into_iter().filter(|ty| !ty.is_never()).peekable();
    let Some(first) = types.next() else { return Type::NEVER };
    while types.next_if_eq(&first).is_some() {}
    if types.peek().is_none() { first } else { simplify(world, Type::union(types.chain([first]))) }
}

fn simplify(world: &dyn World, union: Type) -> Type {
    let Kind::Union(members) = *union.kind() else { return union };
    let is_plain = |member: &Type| matches!(member.kind(), Kind::Literal(_) | Kind::Unbound);
    let mut others: Types = members.iter().copied().filter(|member| !is_plain(member)).collect();
    if union.has_member(Type::OBJECT) {
        return union.filter(|member| {
            member == Type::OBJECT || member == Type::UNBOUND || member.is_dynamic()
        });
    }
    let count = others.len();
    let mut changed = false;
    if others.iter().any(|member| member.is_dynamic()) {
        let both = union.has_member(Type::ANY) && union.has_member(Type::UNKNOWN);
        others.retain(|member| {
            !(matches!(member.kind(), Kind::Gradual(_)) || both && *member == Type::UNKNOWN)
        });
    }
    if others.len() > 1 {
        changed |= merge_containers(world, &mut others);
        if limits::UNION_MEMBERS.is_passed_by(others.len()) {
            let wide = widen(world, Type::union(others.drain(..)));
            let fits = wide.members().len() <= limits::UNION_MEMBERS.value / 2;
            others.push(if fits { Type::gradual(wide) } else { Type::UNKNOWN });
        } else if !limits::SIMPLIFIED_MEMBERS.is_passed_by(others.len()) {
            changed |= cancel_negations(world, &mut others);
            drop_subsumed(world, &mut others);
        }
    }
    changed |= others.len() != count;
    let absorbs = |literal: Type| {
        let class = world.nominal(literal);
        let is_text = matches!(literal.as_literal(), Some(Literal::Str(_)));
        others.iter().any(|other| match other.kind() {
            Kind::Instance(_) => Some(*other) == class,
            Kind::LiteralString => is_text,
            Kind::Meet { .. } | Kind::Alias(..) => is_subtype(world, literal, *other),
            _ => false,
        })
    };
    let mut kept: Types = members.iter().copied().filter(is_plain).collect();
    let literals = kept.len();
    if others.iter().any(|other| !other.is_dynamic()) {
        kept.retain(|member| *member == Type::UNBOUND || !absorbs(*member));
    }
    changed |= kept.len() != literals;
    changed |= complete_enum(world, &mut kept);
    if changed { Type::union(kept.into_iter().chain(others)) } else { union }
}

/// Puts an enum in place of all its members.
fn complete_enum(world: &dyn World, literals: &mut Types) -> bool {
    let class_of = |member: &Type| {
        if let Some(Literal::Enum(class, _)) = member.as_literal() { Some(class) } else { None }
    };
    let Some(class) = literals.iter().find_map(class_of) else { return false };
    let present = literals.iter().filter(|member| class_of(member) == Some(class)).count();
    let is_complete =
        present > 1 && world.enumerate(class).is_some_and(|all| all.members().len() == present);
    if is_complete {
        literals.retain(|member| class_of(member) != Some(class));
        literals.push(Type::instance(class, &[]));
    }
    is_complete
}

/// New containers of one class become one, which holds what any of them holds.
fn merge_containers(world: &dyn World, members: &mut Types) -> bool {
    let is_new = |instance: &&Instance| {
        !instance.fields.is_empty() || instance.arguments.iter().any(|a| a.is_open())
    };
    let count = members.len();
    let mut at = 0;
    while at < members.len() {
        let merged = members[at].as_instance().filter(is_new).and_then(|first| {
            (at + 1..members.len()).find_map(|other| {
                let second = members[other]
                    .as_instance()
                    .filter(is_new)
                    .filter(|i| i.class == first.class)?;
                Some((other, merge_instances(world, first, second)?))
            })
        });
        match merged {
            Some((other, merged)) => {
                members[at] = merged;
                members.remove(other);
            }
            None => at += 1,
        }
    }
    members.len() != count
}

fn merge_instances(world: &dyn World, a: &Instance, b: &Instance) -> Option<Type> {
    let argument = |(a, b): (&Type, &Type)| match (a.kind(), b.kind()) {
        (Kind::Open(_), Kind::Open(_)) => Some(Type::open(join(world, a.contents(), b.contents()))),
        _ => (a == b).then_some(*a),
    };
    let arguments: Types =
        a.arguments.iter().zip(b.arguments).map(argument).collect::<Option<_>>()?;
    let field = |&(name, ty): &(_, Type)| Some((name, join(world, ty, b.field(name)?)));
    let shared: Option<Vec<_>> = a.fields.iter().map(field).collect();
    let fields = shared.filter(|_| a.fields.len() == b.fields.len());
    // Displays with different keys may be different typed dictionaries, so a few are kept apart.
    let are_displays = !a.fields.is_empty() && !b.fields.is_empty() && !a.arguments.is_empty();
    if fields.is_none()
        && are_displays
        && a.fields.len() + b.fields.len() <= limits::NEGATIONS.value * 2
    {
        return None;
    }
    let exact = a.exact && b.exact;
    let arguments: Types = arguments
        .iter()
        .map(|ty| if fields.is_none() && are_displays { crate::seal(world, *ty) } else { *ty })
        .collect();
    Some(Type::new(Kind::Instance(Instance {
        class: a.class,
        arguments: &arguments,
        exact,
        fields: &fields.unwrap_or_default(),
    })))
}

/// `A & ~B | B` is `A | B`, and so is `A & ~B | A & B`: this undoes a type-case after its branches.
fn cancel_negations(world: &dyn World, members: &mut Types) -> bool {
    let mut changed = false;
    let mut at = 0;
    while at < members.len() {
        if let Kind::Meet { positive, negative } = *members[at].kind() {
            let is_restored = |excluded: &Type| {
                // Intersecting aliases could lead back to this very union.
                let part = positive
                    .iter()
                    .filter(|p| !(p.has_aliases() && excluded.has_aliases()))
                    .fold(*excluded, |part, p| intersect(world, *p, part));
                members.iter().any(|other| {
                    *other != members[at] && (*other == part || is_subtype(world, part, *other))
                })
            };
            let rest: Types =
                negative.iter().copied().filter(|excluded| !is_restored(excluded)).collect();
            if rest.len() < negative.len() {
                members[at] = meet(Types::from_slice(positive), rest);
                changed = true;
                at = 0;
                continue;
            }
        }
        at += 1;
    }
    changed
}

fn drop_subsumed(world: &dyn World, members: &mut Types) {
    // A protocol is not allowed to swallow a class: the class says more, and the test is slow.
    let may_subsume = |wide: Type, narrow: Type| match (wide.kind(), narrow.kind()) {
        (Kind::Dynamic(_) | Kind::Function(_) | Kind::Module(_), _)
        | (_, Kind::Dynamic(_) | Kind::Function(_)) => false,
        (Kind::Instance(wide), Kind::Instance(narrow)) => {
            world.facts(narrow.class).ancestors.contains(&wide.class)
        }
        (Kind::Instance(wide), Kind::Tuple(_) | Kind::Class { .. } | Kind::Variable(_)) => {
            !world.facts(wide.class).is_protocol
        }
        (Kind::Arrow(_), Kind::Class { .. } | Kind::Instance(_)) => false,
        _ => true,
    };
    let mut at = 0;
    while at < members.len() {
        let narrow = members[at];
        let subsumes = |(other, wide): (usize, &Type)| {
            other != at
                && (*wide == narrow
                    || may_subsume(*wide, narrow) && is_subtype(world, narrow, *wide))
        };
        if members.iter().enumerate().any(subsumes) {
            members.remove(at);
        } else {
            at += 1;
        }
    }
}

pub fn intersect(world: &dyn World, a: Type, b: Type) -> Type {
    Connectives { world, depth: 0 }.intersect(a, b)
}

pub fn subtract(world: &dyn World, a: Type, b: Type) -> Type {
    Connectives { world, depth: 0 }.subtract(a, b)
}

pub fn negate(world: &dyn World, ty: Type) -> Type {
    subtract(world, Type::OBJECT, ty)
}

fn meet(mut positive: Types, mut negative: Types) -> Type {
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

    /// Applies `change` to the members behind any aliases, and keeps the aliases if nothing changes.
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
        if positive.iter().any(|known| covers(world, atom, *known)) {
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
        positive.retain(|known| known.as_variable().is_some() || !covers(world, *known, atom));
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
