//! Ways to forget detail: literals, exactness, openness and depth.

use crate::{Builtin, Closure, Kind, Literal, Reason, Type, Types, World, map_children};

/// Widens the literals and exact classes that are members of the type, but none inside them.
pub(crate) fn widen_top(world: &dyn World, ty: Type) -> Type {
    if !ty.is_precise() {
        return ty;
    }
    ty.map_members(|member| match *member.kind() {
        Kind::Literal(Literal::None | Literal::Sentinel(_)) => member,
        Kind::Literal(Literal::Bool(_)) => Type::BOOL,
        Kind::Literal(_) => world.nominal(member).unwrap_or(member),
        Kind::LiteralString => Type::instance(world.builtin(Builtin::Str), &[]),
        Kind::Instance(instance) => Type::instance(instance.class, instance.arguments),
        _ => member,
    })
}

/// The type that a programmer would declare for such a value: no literals, no exact classes.
/// Declared arguments, as in `list[Literal[1]]`, are left alone.
pub fn widen(world: &dyn World, ty: Type) -> Type {
    if !ty.is_precise() {
        return ty;
    }
    widen_top(world, ty).map_members(|member| match *member.kind() {
        Kind::Instance(instance) if member.has_open() => {
            let widen_open = |argument: &Type| {
                if argument.is_open() { widen(world, *argument) } else { *argument }
            };
            Type::instance(
                instance.class,
                &instance.arguments.iter().map(widen_open).collect::<Types>(),
            )
        }
        Kind::Tuple(_) | Kind::Open(_) | Kind::Gradual(_) => {
            map_children(world, member, &mut |c| widen(world, c))
        }
        Kind::Meet { positive: [only], .. } if only.is_precise() => widen(world, *only),
        _ => member,
    })
}

/// Closes each open argument at its widened contents.
pub fn settle(world: &dyn World, ty: Type) -> Type {
    match ty.kind() {
        _ if !ty.has_open() => ty,
        Kind::Open(_) => {
            ty.open_default().unwrap_or_else(|| settle(world, widen(world, ty.read())))
        }
        Kind::Instance(instance) => {
            let arguments: Types =
                instance.arguments.iter().map(|argument| settle(world, *argument)).collect();
            Type::instance(instance.class, &arguments)
        }
        _ => map_children(world, ty, &mut |child| settle(world, child)),
    }
}

/// Makes unknown whatever lies under more than `depth` constructors.
pub fn truncate(world: &dyn World, ty: Type, depth: usize) -> Type {
    match *ty.kind() {
        _ if ty.depth() <= depth => ty,
        Kind::Union(_) | Kind::Open(_) | Kind::Gradual(_) => {
            map_children(world, ty, &mut |c| truncate(world, c, depth))
        }
        Kind::Meet { positive, .. } => {
            positive.first().map_or(Type::OBJECT, |first| truncate(world, *first, depth))
        }
        _ if depth == 0 => Type::unknown(Reason::Budget),
        Kind::Instance(instance) if !instance.fields.is_empty() => {
            truncate(world, Type::instance(instance.class, instance.arguments), depth)
        }
        Kind::Function(closure) if !closure.captures.is_empty() => {
            truncate(world, Type::new(Kind::Function(Closure { captures: &[], ..closure })), depth)
        }
        Kind::Overloads(_) | Kind::Class { .. } => Type::unknown(Reason::Budget),
        _ => map_children(world, ty, &mut |child| truncate(world, child, depth - 1)),
    }
}

/// A new container's type where it is kept for other bodies: its contents become a guess that
/// excuses any use that some of them allow.
pub fn seal(world: &dyn World, ty: Type) -> Type {
    loosen(world, ty, &Type::gradual)
}

/// What is left of a new container's type once code that typing cannot see has been given it.
pub fn escape(world: &dyn World, ty: Type) -> Type {
    loosen(world, ty, &|contents| match contents.upper() {
        several if several.is_union() && several != Type::BOOL => {
            let known = several.filter(|member| !member.is_dynamic());
            if known.is_union() { Type::unknown(Reason::EscapedContainer) } else { several }
        }
        only => only.or(Type::unknown(Reason::EscapedContainer)),
    })
}

fn loosen(world: &dyn World, ty: Type, loose: &dyn Fn(Type) -> Type) -> Type {
    match *ty.kind() {
        _ if !ty.has_open() => ty,
        Kind::Open(_) if ty.open_default().is_some() => ty,
        Kind::Open(contents) if contents.is_never() || contents.upper() == Type::NONE => {
            Type::open(Type::unknown(Reason::EmptyContainer))
        }
        Kind::Open(contents) => Type::open(loose(loosen(world, widen(world, contents), loose))),
        Kind::Instance(instance) if instance.class == world.builtin(Builtin::Dict) => {
            let arguments = instance.arguments.iter().map(|it| loosen(world, *it, loose));
            Type::exact_instance(instance.class, &arguments.collect::<Types>())
        }
        _ => map_children(world, ty, &mut |child| loosen(world, child, loose)),
    }
}

/// The value restriction (Laurent and Vitek §4.2): a container that several bodies use has one
/// element type in all of them. An empty one may come to hold anything.
pub fn fix(world: &dyn World, ty: Type) -> Type {
    close(world, ty, Type::OBJECT)
}

/// The same, where what an empty one comes to hold is not known.
pub fn freeze(world: &dyn World, ty: Type) -> Type {
    close(world, ty, Type::unknown(Reason::EmptyContainer))
}

fn close(world: &dyn World, ty: Type, empty: Type) -> Type {
    match *ty.kind() {
        _ if !ty.has_open() => ty,
        Kind::Open(_) if let Some(default) = ty.open_default() => default,
        Kind::Open(contents) if contents.is_never() => empty,
        Kind::Open(contents) => close(world, widen(world, contents.upper()), empty),
        // An object with no arguments of its own has its containers among what it remembers.
        Kind::Instance(instance) if !instance.arguments.is_empty() => {
            let arguments = instance.arguments.iter().map(|it| close(world, *it, empty));
            Type::instance(instance.class, &arguments.collect::<Types>())
        }
        _ => map_children(world, ty, &mut |child| close(world, child, empty)),
    }
}

/// The type in which, at any depth, every member of a guess counts.
pub fn harden(world: &dyn World, ty: Type) -> Type {
    match *ty.kind() {
        _ if !ty.has_dynamic() => ty,
        Kind::Gradual(upper) => harden(world, upper),
        _ => map_children(world, ty, &mut |child| harden(world, child)),
    }
}

pub fn is_sealed(argument: Type) -> bool {
    let is_guess = |member: &Type| matches!(member.kind(), Kind::Dynamic(_) | Kind::Gradual(_));
    argument.is_open() && argument.contents().members().iter().any(is_guess)
}
