//! Unions, simplified as they are built.

use crate::connectives::meet;
use crate::relation::is_subtype;
use crate::{Instance, Kind, Literal, Reason, Type, Types, World, intersect, limits, seal, widen};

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

pub(crate) fn simplify(world: &dyn World, union: Type) -> Type {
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
            others.push(if fits { Type::gradual(wide) } else { Type::unknown(Reason::Budget) });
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
        && !limits::DISTINCT_DISPLAY_KEYS.is_passed_by(a.fields.len() + b.fields.len())
    {
        return None;
    }
    let exact = a.exact && b.exact;
    let arguments: Types = arguments
        .iter()
        .map(|ty| if fields.is_none() && are_displays { seal(world, *ty) } else { *ty })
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
            world.is_subclass(narrow.class, wide.class)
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
