//! Rebuilding a type with other types in place of its parts.

use crate::widen::widen_top;
use crate::{
    Closure, Instance, Kind, Parameter, ParameterKind, Part, Reason, Signature, Sort, Tuple, Type,
    Types, Variable, World, intersect, limits, subtract,
};
use smallvec::SmallVec;

/// The type with aliases at its top, and among the members of its union, replaced by their values.
#[inline]
pub fn unfold(world: &dyn World, ty: Type) -> Type {
    if ty.has_aliases() { unfold_within(world, ty, 0) } else { ty }
}

fn unfold_within(world: &dyn World, ty: Type, depth: usize) -> Type {
    ty.map_members(|member| match *member.kind() {
        Kind::Alias(..) if limits::CONNECTIVE_DEPTH.is_passed_by(depth) => {
            Type::unknown(Reason::Budget)
        }
        Kind::Alias(alias, arguments) => {
            unfold_within(world, world.alias_value(alias, arguments), depth + 1)
        }
        _ => member,
    })
}

/// Replaces each of `variables` by the type at its position in `values`.
pub fn substitute(world: &dyn World, ty: Type, variables: &[Type], values: &[Type]) -> Type {
    if !ty.has_variables() || variables.is_empty() {
        return ty;
    }
    let lookup = |variable| {
        variables.iter().position(|v| *v == variable).and_then(|at| values.get(at).copied())
    };
    substitute_with(world, ty, &lookup)
}

/// Replaces the variables and holes for which `lookup` has a value.
///
/// An open value stays open where it is directly a class's argument, and elsewhere is read.
pub fn substitute_with(world: &dyn World, ty: Type, lookup: &dyn Fn(Type) -> Option<Type>) -> Type {
    if !ty.has_variables() && !ty.has_holes() {
        return ty;
    }
    let inside = |child| substitute_with(world, child, lookup);
    match *ty.kind() {
        Kind::Variable(
            variable @ Variable { sort: Sort::Parameters(Part::Args | Part::Kwargs), .. },
        ) => {
            let whole =
                Type::variable(Variable { sort: Sort::Parameters(Part::Whole), ..variable });
            lookup(whole).map_or(ty, |_| Type::UNKNOWN)
        }
        Kind::Variable(_) | Kind::Hole(_) => lookup(ty).map_or(ty, Type::read),
        Kind::Instance(instance) if instance.fields.is_empty() => {
            let argument = |argument: &Type| match argument.kind() {
                Kind::Variable(_) | Kind::Hole(_) => lookup(*argument).unwrap_or(*argument),
                // The `set[T | S]` that joins two sets is as new as a `set[T]` would be.
                Kind::Union(members)
                    if members.iter().any(|it| {
                        matches!(it.kind(), Kind::Hole(_))
                            && lookup(*it)
                                .is_some_and(|it| it.is_open() && !it.contents().is_never())
                    }) =>
                {
                    Type::open(inside(*argument))
                }
                _ => inside(*argument),
            };
            let arguments: Types = instance.arguments.iter().map(argument).collect();
            Type::new(Kind::Instance(Instance { arguments: &arguments, ..instance }))
        }
        Kind::Tuple(tuple) if tuple.middle().is_some_and(|middle| middle.sort() == Sort::Tuple) => {
            let fixed = |items: &[Type]| items.iter().copied().map(inside).collect::<Types>();
            let (prefix, suffix) = (fixed(tuple.prefix()), fixed(tuple.suffix()));
            let middle = [inside(tuple.items[prefix.len()])];
            Tuple::concatenate(&[
                Tuple { items: &prefix, variadic: None },
                middle[0].as_tuple().unwrap_or(Tuple { items: &middle, variadic: Some(0) }),
                Tuple { items: &suffix, variadic: None },
            ])
        }
        // Only a written `**kwargs: Any` makes `...`. An empty open type is the same
        // interval as `Any`.
        Kind::Arrow(signature)
            if let Some(rest) = signature.find(ParameterKind::Keywords)
                && rest.ty.as_variable().is_some()
                && !signature.variables.contains(&rest.ty)
                && lookup(rest.ty) == Some(Type::ANY) =>
        {
            let opened = |it: &Parameter| {
                if it == rest { Parameter { ty: Type::open(Type::NEVER), ..*it } } else { *it }
            };
            let parameters: SmallVec<[Parameter; 6]> =
                signature.parameters.iter().map(opened).collect();
            inside(Signature { parameters: &parameters, ..signature }.intern())
        }
        Kind::Arrow(signature) if !signature.variables.is_empty() => {
            let free = |variable| {
                if signature.variables.contains(&variable) { None } else { lookup(variable) }
            };
            map_children(world, ty, &mut |child| substitute_with(world, child, &free))
        }
        _ => map_children(world, ty, &mut |child| inside(child)),
    }
}

/// The same constructor over changed children, normalised.
pub fn map_children(world: &dyn World, ty: Type, change: &mut dyn FnMut(Type) -> Type) -> Type {
    let mut all = |types: &[Type]| types.iter().map(|ty| change(*ty)).collect::<Types>();
    match *ty.kind() {
        Kind::Gradual(upper) => Type::gradual(change(upper)),
        Kind::Open(contents) => Type::open(change(contents)),
        Kind::Record(name, field) => Type::new(Kind::Record(name, change(field))),
        Kind::Form(spelt) => Type::new(Kind::Form(change(spelt))),
        Kind::Predicate { narrowed, both_ways } => {
            Type::new(Kind::Predicate { narrowed: change(narrowed), both_ways })
        }
        Kind::Class { instance, exact: false } => {
            Type::subclass_of(widen_top(world, change(instance)))
        }
        Kind::Class { instance, exact } => {
            Type::new(Kind::Class { instance: change(instance), exact })
        }
        Kind::Overloads(arrows) => Type::overloads(&all(arrows)),
        Kind::Alias(alias, arguments) => Type::new(Kind::Alias(alias, &all(arguments))),
        Kind::Union(_) => ty.map_members(change),
        Kind::Tuple(tuple) => Tuple { items: &all(tuple.items), ..tuple }.intern(),
        Kind::Instance(instance) => {
            let arguments = all(instance.arguments);
            let fields: SmallVec<[_; 4]> =
                instance.fields.iter().map(|&(name, ty)| (name, change(ty))).collect();
            Type::new(Kind::Instance(Instance {
                arguments: &arguments,
                fields: &fields,
                ..instance
            }))
        }
        Kind::Function(closure) => {
            let captures = all(closure.captures);
            let (owner, receiver) = (closure.owner.map(&mut *change), closure.receiver.map(change));
            Type::new(Kind::Function(Closure {
                id: closure.id,
                captures: &captures,
                owner,
                receiver,
            }))
        }
        Kind::Arrow(signature) => {
            let parameters: SmallVec<[Parameter; 6]> =
                signature.parameters.iter().map(|p| Parameter { ty: change(p.ty), ..*p }).collect();
            let (tail, result) = (signature.tail.map(&mut *change), change(signature.result));
            Signature { parameters: &parameters, tail, result, ..signature }.intern()
        }
        Kind::Meet { positive, negative } => {
            let (kept, removed) = (all(positive), all(negative));
            if kept[..] == *positive && removed[..] == *negative {
                return ty;
            }
            let common =
                kept.iter().fold(Type::OBJECT, |common, part| intersect(world, common, *part));
            removed.iter().fold(common, |rest, part| subtract(world, rest, *part))
        }
        Kind::Never | Kind::Object | Kind::Dynamic(_) | Kind::Literal(_) | Kind::LiteralString => {
            ty
        }
        Kind::Module(_) | Kind::Variable(_) | Kind::Hole(_) | Kind::Unbound => ty,
    }
}
