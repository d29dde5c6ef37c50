//! Random type expressions, kept as written so that their meaning does not rest on the algebra.

use crate::toy::{COLORS, Class, Definition, Toy, color, int, text};
use proptest::prelude::*;
use proptest::{collection::vec, sample::select};
use pysem_types::{Tuple, Type, intersect, join, show_in_full, subtract};
use std::fmt;

#[derive(Clone)]
pub enum Shape {
    Atom(Type),
    Or(Box<Shape>, Box<Shape>),
    And(Box<Shape>, Box<Shape>),
    Minus(Box<Shape>, Box<Shape>),
    Tuple(Vec<Shape>),
    Repeated(Box<Shape>),
    Generic(Class, Box<Shape>),
}

impl Shape {
    pub fn build(&self) -> Type {
        self.build_with(&|atom| atom)
    }

    /// Leaves out the classes that a subclass of `tuple` could have too. A tuple of literals is
    /// deliberately taken to be no such subclass, while its widening may be, which no law survives.
    pub fn build_unmixed(&self) -> Type {
        let mixins = [Class::Machine.ty(), Class::Named.ty()];
        self.build_with(&|atom| if mixins.contains(&atom) { Class::Dog.ty() } else { atom })
    }

    pub fn build_with(&self, replace: &dyn Fn(Type) -> Type) -> Type {
        let build = |shape: &Shape| shape.build_with(replace);
        match self {
            Shape::Atom(atom) => replace(*atom),
            Shape::Or(a, b) => join(&Toy, build(a), build(b)),
            Shape::And(a, b) => intersect(&Toy, build(a), build(b)),
            Shape::Minus(a, b) => subtract(&Toy, build(a), build(b)),
            Shape::Tuple(items) => Tuple::fixed(&items.iter().map(build).collect::<Vec<_>>()),
            Shape::Repeated(item) => Tuple::repeated(build(item)),
            Shape::Generic(class, argument) => class.of(build(argument)),
        }
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Atom(atom) => f.write_str(&show(*atom)),
            Shape::Or(a, b) => write!(f, "({a:?} | {b:?})"),
            Shape::And(a, b) => write!(f, "({a:?} & {b:?})"),
            Shape::Minus(a, b) => write!(f, "({a:?} - {b:?})"),
            Shape::Tuple(items) => write!(f, "tuple{items:?}"),
            Shape::Repeated(item) => write!(f, "tuple[{item:?}, ...]"),
            Shape::Generic(class, argument) => write!(f, "{class:?}[{argument:?}]"),
        }
    }
}

pub fn show(ty: Type) -> String {
    show_in_full(&Toy, ty)
}

pub fn atoms(types: Vec<Type>) -> BoxedStrategy<Shape> {
    select(types).prop_map(Shape::Atom).boxed()
}

pub fn unions(parts: BoxedStrategy<Shape>) -> impl Strategy<Value = Shape> {
    (parts.clone(), parts).prop_map(|(a, b)| Shape::Or(a.into(), b.into()))
}

fn connectives(parts: BoxedStrategy<Shape>) -> impl Strategy<Value = Shape> {
    let connective = select(vec![Shape::Or as fn(_, _) -> _, Shape::Or, Shape::And, Shape::Minus]);
    (connective, parts.clone(), parts).prop_map(|(make, a, b)| make(a.into(), b.into()))
}

fn combinations(parts: BoxedStrategy<Shape>, depth: u32) -> BoxedStrategy<Shape> {
    parts.prop_recursive(depth, 8, 2, connectives).boxed()
}

fn tuples(items: BoxedStrategy<Shape>) -> impl Strategy<Value = Shape> {
    prop_oneof![1 => vec(items.clone(), 0..2), 3 => vec(items, 2)].prop_map(Shape::Tuple)
}

pub fn constructors(parts: BoxedStrategy<Shape>) -> impl Strategy<Value = Shape> {
    let generic = (select(vec![Class::Source, Class::Cell, Class::Sink]), parts.clone());
    prop_oneof![
        2 => tuples(parts.clone()),
        1 => parts.prop_map(|item| Shape::Repeated(item.into())),
        2 => generic.prop_map(|(class, argument)| Shape::Generic(class, argument.into())),
    ]
}

pub fn singletons() -> Vec<Type> {
    let plain = [Type::NONE, Type::TRUE, Type::FALSE, int(0), int(1), text("a")];
    plain.into_iter().chain(COLORS.map(color)).collect()
}

/// Types with few enough values to list: singletons, and tuples of up to two of them.
pub fn finite() -> BoxedStrategy<Shape> {
    let several = [Type::BOOL, Class::Color.ty(), Type::union(singletons())];
    let scalars = prop_oneof![atoms(singletons()), atoms(several.to_vec())].boxed();
    let products = tuples(combinations(scalars.clone(), 2));
    combinations(prop_oneof![1 => scalars, 3 => products].boxed(), 3)
}

pub fn classes() -> Vec<Type> {
    use Class::*;
    [Int, Str, Animal, Dog, Cat, Machine, Stone, Color].map(Class::ty).to_vec()
}

pub fn scalars() -> BoxedStrategy<Shape> {
    let others = vec![Type::OBJECT, Type::OBJECT, Type::NEVER, Type::BOOL];
    prop_oneof![3 => atoms(classes()), 1 => atoms(singletons()), 1 => atoms(others)].boxed()
}

/// Boolean combinations of classes, the protocol and literals.
pub fn flat() -> BoxedStrategy<Shape> {
    combinations(prop_oneof![8 => scalars(), 1 => atoms(vec![Class::Named.ty()])].boxed(), 3)
}

fn constructed_with(extras: &[Type]) -> BoxedStrategy<Shape> {
    let extras = atoms(extras.to_vec());
    let items = prop_oneof![4 => combinations(scalars(), 1), 1 => extras.clone()].boxed();
    combinations(prop_oneof![2 => flat(), 2 => extras, 4 => constructors(items)].boxed(), 2)
}

/// Adds generic classes and tuples of any length.
pub fn constructed() -> BoxedStrategy<Shape> {
    constructed_with(&[Tuple::repeated(Type::OBJECT), Tuple::fixed(&[Type::BOOL, Type::OBJECT])])
}

/// Adds recursive aliases. Where two of them meet, the algebra may fail to prove what is true.
pub fn recursive() -> BoxedStrategy<Shape> {
    constructed_with(&[Definition::Tree.ty(), Definition::Nested.ty()])
}

/// Every static form, with variables and exact classes too.
pub fn rich() -> BoxedStrategy<Shape> {
    use Definition::*;
    let exact = Type::exact_instance(Class::Dog.id(), &[]);
    constructed_with(&[Tree.ty(), Nested.ty(), T.ty(), Pet.ty(), exact])
}

/// What an annotation can spell over `leaves` with no intersection or negation.
pub fn annotations(leaves: BoxedStrategy<Shape>) -> BoxedStrategy<Shape> {
    let grow =
        |inner: BoxedStrategy<Shape>| prop_oneof![unions(inner.clone()), constructors(inner)];
    leaves.prop_recursive(2, 6, 2, grow).boxed()
}
