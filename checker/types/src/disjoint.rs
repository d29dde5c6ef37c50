//! Whether two types can have a value in common, in an open world of classes.

use crate::{
    Builtin, ClassId, Instance, Kind, Sort, Tuple, Type, Variable, World, covers, intersect,
    is_assignable, limits, substitute_with, unfold,
};

pub fn are_disjoint(world: &dyn World, a: Type, b: Type) -> bool {
    disjoint(world, a, b, 0)
}

fn disjoint(world: &dyn World, a: Type, b: Type, depth: usize) -> bool {
    if a.is_void() || b.is_void() {
        return true;
    }
    if a == b || limits::DISJOINT_DEPTH.is_passed_by(depth) {
        return false;
    }
    let (a, b) = (unfold(world, a.upper()), unfold(world, b.upper()));
    let apart = |a, b| disjoint(world, a, b, depth);
    let nominal = |ty| world.nominal(ty).and_then(Type::as_instance);
    match (*a.kind(), *b.kind()) {
        (Kind::Union(members), _) => members
            .iter()
            .all(|member| (!b.has_member(*member) || member.is_void()) && apart(*member, b)),
        (_, Kind::Union(members)) => members.iter().all(|member| apart(a, *member)),
        (Kind::Unbound, _) | (_, Kind::Unbound) => a != b,
        (Kind::Dynamic(_) | Kind::Object | Kind::Hole(_), _)
        | (_, Kind::Dynamic(_) | Kind::Object | Kind::Hole(_)) => false,
        (Kind::Meet { .. }, _) | (_, Kind::Meet { .. }) => {
            meet_excludes(world, a, b, depth) || meet_excludes(world, b, a, depth)
        }
        (Kind::Variable(variable), _) => disjoint(world, world.bound(variable), b, depth + 1),
        (_, Kind::Variable(variable)) => disjoint(world, a, world.bound(variable), depth + 1),
        (Kind::Literal(_), Kind::Literal(_)) | (Kind::Module(_), Kind::Module(_)) => a != b,
        (Kind::Literal(_), _) => {
            // `"a"` is an `Iterable[T]` for some `T`.
            let some = substitute_with(world, b, &|it| it.as_variable().and_then(unknown_type));
            !is_assignable(world, a, some) && !matches!(b.kind(), Kind::Predicate { .. })
        }
        (_, Kind::Literal(_)) => apart(b, a),
        (Kind::Record(name, a), Kind::Record(other, b)) => {
            name == other && disjoint(world, a, b, depth + 1)
        }
        (Kind::Record(name, field), _) => match world.member(b, name, b) {
            Some(member) => disjoint(world, member.ty, field, depth + 1),
            None => is_closed(world, b),
        },
        (_, Kind::Record(..)) => apart(b, a),
        (Kind::Arrow(_) | Kind::Overloads(_), _) => {
            is_closed(world, b) && world.callable(b).is_none()
        }
        (_, Kind::Arrow(_) | Kind::Overloads(_)) => apart(b, a),
        (Kind::Tuple(a), Kind::Tuple(b)) => products_are_disjoint(world, a, b, depth + 1),
        (Kind::Class { instance: a, exact }, Kind::Class { instance: b, exact: also }) => {
            match (nominal(a), nominal(b)) {
                (Some(a), Some(b)) => {
                    classes_are_disjoint(world, (a.class, exact), (b.class, also))
                }
                _ => false,
            }
        }
        _ => match (nominal(a), nominal(b)) {
            (Some(left), Some(right)) => instances_are_disjoint(world, (a, left), (b, right)),
            _ => false,
        },
    }
}

fn unknown_type(variable: Variable) -> Option<Type> {
    (variable.sort == Sort::Type).then_some(Type::UNKNOWN)
}

/// Whether `meet` is a conjunction whose atoms leave no value of `other`.
fn meet_excludes(world: &dyn World, meet: Type, other: Type, depth: usize) -> bool {
    let Kind::Meet { positive, negative } = *meet.kind() else { return false };
    // Intersecting aliases could lead back to this very question.
    let narrow = |common: Type, atom: &Type| {
        if common.has_aliases() && atom.has_aliases() {
            common
        } else {
            intersect(world, common, *atom)
        }
    };
    let excluded = || Type::union(negative.iter().copied());
    positive.iter().any(|atom| disjoint(world, *atom, other, depth))
        || !negative.is_empty() && covers(world, excluded(), positive.iter().fold(other, narrow))
}

/// Whether no subclass can add to what the atom's values have.
fn is_closed(world: &dyn World, atom: Type) -> bool {
    match atom.kind() {
        Kind::Instance(instance) => {
            let facts = world.facts(instance.class);
            (instance.exact || facts.is_final) && !facts.has_unknown_base
        }
        // Subclasses of `tuple` exist, but a value that is known item by item is rarely one.
        Kind::Tuple(tuple) => tuple.variadic.is_none() && atom.is_precise(),
        Kind::Literal(_) | Kind::LiteralString => true,
        _ => false,
    }
}

fn instances_are_disjoint(world: &dyn World, a: (Type, &Instance), b: (Type, &Instance)) -> bool {
    let (left, right) = (world.facts(a.1.class), world.facts(b.1.class));
    if left.is_protocol || right.is_protocol {
        let lacks = |value: Type, protocol: &Instance| {
            let is_missing = |name: &_| {
                world
                    .member(value, *name, value)
                    .is_none_or(|member| member.ty == Type::NONE && name.is_dunder())
            };
            (is_closed(world, value) || matches!(value.kind(), Kind::Function(_)))
                && world.protocol_members(protocol.class).iter().any(is_missing)
        };
        return right.is_protocol && lacks(a.0, b.1) || left.is_protocol && lacks(b.0, a.1);
    }
    let runtime = |(atom, instance): (Type, &Instance), is_typed_dict: bool| {
        if is_typed_dict {
            return (world.builtin(Builtin::Dict), true);
        }
        (
            instance.class,
            instance.exact
                || matches!(atom.kind(), Kind::Class { exact: true, .. })
                || is_closed(world, atom),
        )
    };
    classes_are_disjoint(world, runtime(a, left.is_typed_dict), runtime(b, right.is_typed_dict))
}

/// Each class comes with whether it is exact.
fn classes_are_disjoint(world: &dyn World, a: (ClassId, bool), b: (ClassId, bool)) -> bool {
    let (left, right) = (world.facts(a.0), world.facts(b.0));
    if a.0 == b.0 || left.is_protocol || right.is_protocol {
        return false;
    }
    let may_derive = |class: ClassId, base| {
        world.is_subclass(class, base) || world.facts(class).has_unknown_base
    };
    if (a.1 || left.is_final) && !may_derive(a.0, b.0)
        || (b.1 || right.is_final) && !may_derive(b.0, a.0)
    {
        return true;
    }
    match (left.solid_base, right.solid_base) {
        (Some(a), Some(b)) => !may_derive(a, b) && !may_derive(b, a),
        _ => false,
    }
}

fn products_are_disjoint(world: &dyn World, a: Tuple, b: Tuple, depth: usize) -> bool {
    let length = match (a.variadic, b.variadic) {
        (None, _) => a.items.len(),
        (_, None) => b.items.len(),
        _ => return a.prefix().iter().zip(b.prefix()).any(|(a, b)| disjoint(world, *a, *b, depth)),
    };
    match (a.at_length(length), b.at_length(length)) {
        (Some(a), Some(b)) => a.iter().zip(&b).any(|(a, b)| disjoint(world, *a, *b, depth)),
        _ => true,
    }
}
