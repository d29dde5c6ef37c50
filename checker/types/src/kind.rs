//! The atoms and connectives that a type can be.

use crate::intern::keep;
use crate::{ClassId, DefinitionId, FunctionId, Literal, ModuleId, Name, Signature, Tuple, Type};
use crate::{Parameter, Types};

/// The outermost form of a type. Unions hold no unions, and meets hold only atoms, so a type is in
/// disjunctive form down to its first constructor; aliases are unfolded only when asked.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
// The tag comes first, to share a cache line with a node's key and flags.
#[repr(u8)]
pub enum Kind<'a> {
    Never,
    /// Every value.
    Object,
    /// The interval from `Never` to `object`.
    Dynamic(Dynamic),
    /// `Any & T`: the interval from `Never` to `T`. Some member of `T` has to fit each use.
    Gradual(Type),
    /// `contents | γ` as the argument of a new container: the interval from `contents` to `object`.
    Open(Type),
    Literal(Literal),
    LiteralString,
    Instance(Instance<'a>),
    Tuple(Tuple<'a>),
    /// The values that have this attribute, with this type.
    Record(Name, Type),
    Arrow(Signature<'a>),
    /// Arrows that are tried in order.
    Overloads(&'a [Type]),
    Function(Closure<'a>),
    /// `type[instance]`, or that very class if it is exact. An exact generic class that has not
    /// been subscripted has an instance with no arguments.
    Class {
        instance: Type,
        exact: bool,
    },
    Module(ModuleId),
    /// The value of an expression that spells this type, such as `int | None`.
    Form(Type),
    /// A Boolean that narrows the first argument of the call that gave it: `TypeIs` or `TypeGuard`.
    Predicate {
        narrowed: Type,
        both_ways: bool,
    },
    Variable(Variable),
    /// A variable that tallying is solving for.
    Hole(u8),
    Alias(DefinitionId, &'a [Type]),
    /// What a local variable holds when it has no value.
    Unbound,
    /// In the order of the members' keys.
    Union(&'a [Type]),
    /// The values in every `positive` type and in no `negative` one.
    Meet {
        positive: &'a [Type],
        negative: &'a [Type],
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Dynamic {
    /// Written by the programmer.
    Any,
    /// What pysem could not infer.
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Instance<'a> {
    pub class: ClassId,
    /// One for each type parameter: a tuple for a `TypeVarTuple`, an arrow for a `ParamSpec`.
    pub arguments: &'a [Type],
    /// Whether instances of subclasses are excluded.
    pub exact: bool,
    /// What this one object is known to hold: the attributes that its constructor stored or, for a
    /// dict display, all of its keys.
    pub fields: &'a [(Name, Type)],
}

impl Instance<'_> {
    pub fn field(&self, name: Name) -> Option<Type> {
        self.fields.iter().find(|field| field.0 == name).map(|field| field.1)
    }
}

/// A function that is known by its definition.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Closure<'a> {
    pub id: FunctionId,
    /// Empty if they are not known.
    pub captures: &'a [Type],
    /// The instance type through which a method was found, which gives `Self` and the
    /// class's variables.
    pub owner: Option<Type>,
    /// The first argument, if it is bound.
    pub receiver: Option<Type>,
}

impl Closure<'_> {
    /// The function unbound, with nothing known of what it captures.
    pub fn plain(id: FunctionId) -> Self {
        Self { id, captures: &[], owner: None, receiver: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Variable {
    pub origin: Origin,
    pub sort: Sort,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Origin {
    /// One declaration can serve many generic scopes, which `binder` tells apart.
    Declared {
        definition: DefinitionId,
        binder: u64,
    },
    SelfOf(ClassId),
    /// Made by reconstruction.
    Inferred(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Sort {
    Type,
    Tuple,
    Parameters(Part),
}

/// `P`, `P.args` or `P.kwargs`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Part {
    Whole,
    Args,
    Kwargs,
}

impl Kind<'_> {
    pub fn for_each_child(&self, mut visit: impl FnMut(Type)) {
        match *self {
            Kind::Gradual(one) | Kind::Open(one) | Kind::Record(_, one) | Kind::Form(one) => {
                visit(one)
            }
            Kind::Class { instance: one, .. } | Kind::Predicate { narrowed: one, .. } => visit(one),
            Kind::Overloads(all) | Kind::Alias(_, all) | Kind::Union(all) => {
                all.iter().copied().for_each(visit)
            }
            Kind::Tuple(tuple) => tuple.items.iter().copied().for_each(visit),
            Kind::Instance(instance) => {
                let fields = instance.fields.iter().map(|field| field.1);
                instance.arguments.iter().copied().chain(fields).for_each(visit);
            }
            Kind::Arrow(signature) => {
                let parameters = signature.parameters.iter().map(|parameter| parameter.ty);
                parameters.chain(signature.tail).chain([signature.result]).for_each(visit);
            }
            Kind::Function(closure) => {
                closure
                    .captures
                    .iter()
                    .copied()
                    .chain(closure.owner)
                    .chain(closure.receiver)
                    .for_each(visit);
            }
            Kind::Meet { positive, negative } => {
                positive.iter().chain(negative).copied().for_each(visit)
            }
            Kind::Never
            | Kind::Object
            | Kind::Dynamic(_)
            | Kind::Literal(_)
            | Kind::LiteralString => {}
            Kind::Module(_) | Kind::Variable(_) | Kind::Hole(_) | Kind::Unbound => {}
        }
    }

    /// The type of this kind with other children, which must be equal to its own.
    pub(crate) fn with_children(self, change: impl Fn(Type) -> Type + Copy) -> Type {
        let all = |types: &[Type]| types.iter().copied().map(change).collect::<Types>();
        match self {
            Kind::Gradual(upper) => Type::new(Kind::Gradual(change(upper))),
            Kind::Open(contents) => Type::new(Kind::Open(change(contents))),
            Kind::Record(name, ty) => Type::new(Kind::Record(name, change(ty))),
            Kind::Form(ty) => Type::new(Kind::Form(change(ty))),
            Kind::Class { instance, exact } => {
                Type::new(Kind::Class { instance: change(instance), exact })
            }
            Kind::Predicate { narrowed, both_ways } => {
                Type::new(Kind::Predicate { narrowed: change(narrowed), both_ways })
            }
            Kind::Overloads(arrows) => Type::new(Kind::Overloads(&all(arrows))),
            Kind::Alias(alias, arguments) => Type::new(Kind::Alias(alias, &all(arguments))),
            Kind::Union(members) => Type::new(Kind::Union(&all(members))),
            Kind::Tuple(tuple) => {
                Type::new(Kind::Tuple(Tuple { items: &all(tuple.items), ..tuple }))
            }
            Kind::Meet { positive, negative } => {
                Type::new(Kind::Meet { positive: &all(positive), negative: &all(negative) })
            }
            Kind::Instance(it) => {
                let fields: Vec<_> =
                    it.fields.iter().map(|&(name, ty)| (name, change(ty))).collect();
                Type::new(Kind::Instance(Instance {
                    arguments: &all(it.arguments),
                    fields: &fields,
                    ..it
                }))
            }
            Kind::Arrow(it) => {
                let parameters: Vec<_> =
                    it.parameters.iter().map(|it| Parameter { ty: change(it.ty), ..*it }).collect();
                let (tail, result) = (it.tail.map(change), change(it.result));
                Type::new(Kind::Arrow(Signature { parameters: &parameters, tail, result, ..it }))
            }
            Kind::Function(it) => {
                let (owner, receiver) = (it.owner.map(change), it.receiver.map(change));
                Type::new(Kind::Function(Closure {
                    captures: &all(it.captures),
                    owner,
                    receiver,
                    ..it
                }))
            }
            Kind::Never
            | Kind::Object
            | Kind::Dynamic(_)
            | Kind::Literal(_)
            | Kind::LiteralString
            | Kind::Module(_)
            | Kind::Variable(_)
            | Kind::Hole(_)
            | Kind::Unbound => Type::new(self),
        }
    }

    /// A copy that lives as long as the interned node that will hold it.
    pub(crate) fn leak(self) -> Kind<'static> {
        match self {
            Kind::Never => Kind::Never,
            Kind::Object => Kind::Object,
            Kind::Dynamic(dynamic) => Kind::Dynamic(dynamic),
            Kind::Gradual(upper) => Kind::Gradual(upper),
            Kind::Open(contents) => Kind::Open(contents),
            Kind::Literal(literal) => Kind::Literal(literal),
            Kind::LiteralString => Kind::LiteralString,
            Kind::Instance(Instance { class, arguments, exact, fields }) => {
                Kind::Instance(Instance {
                    class,
                    arguments: keep(arguments),
                    exact,
                    fields: keep(fields),
                })
            }
            Kind::Tuple(Tuple { items, variadic }) => {
                Kind::Tuple(Tuple { items: keep(items), variadic })
            }
            Kind::Record(name, ty) => Kind::Record(name, ty),
            Kind::Arrow(Signature { variables, parameters, tail, result }) => {
                Kind::Arrow(Signature {
                    variables: keep(variables),
                    parameters: keep(parameters),
                    tail,
                    result,
                })
            }
            Kind::Overloads(arrows) => Kind::Overloads(keep(arrows)),
            Kind::Function(Closure { id, captures, owner, receiver }) => {
                Kind::Function(Closure { id, captures: keep(captures), owner, receiver })
            }
            Kind::Class { instance, exact } => Kind::Class { instance, exact },
            Kind::Module(module) => Kind::Module(module),
            Kind::Form(ty) => Kind::Form(ty),
            Kind::Predicate { narrowed, both_ways } => Kind::Predicate { narrowed, both_ways },
            Kind::Variable(variable) => Kind::Variable(variable),
            Kind::Hole(index) => Kind::Hole(index),
            Kind::Alias(definition, arguments) => Kind::Alias(definition, keep(arguments)),
            Kind::Unbound => Kind::Unbound,
            Kind::Union(members) => Kind::Union(keep(members)),
            Kind::Meet { positive, negative } => {
                Kind::Meet { positive: keep(positive), negative: keep(negative) }
            }
        }
    }
}
