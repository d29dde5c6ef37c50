//! What types mean: which of a fixed list of values each one holds.

use crate::shape::{Shape, singletons};
use crate::toy::{Class, Definition, Toy, int, text};
use pysem_types::{Kind, Literal, Type, World};
use std::sync::LazyLock;

#[derive(Clone, PartialEq, Debug)]
pub enum Value {
    Literal(Literal),
    Object(Class),
    Tuple(Vec<Value>),
    /// An instance of a generic class, made for exactly these of the scalars.
    Container(Class, Vec<Value>),
}

fn literals(types: impl IntoIterator<Item = Type>) -> Vec<Value> {
    types.into_iter().filter_map(Type::as_literal).map(Value::Literal).collect()
}

fn with_tuples(items: &[Value]) -> Vec<Value> {
    let mut values = items.to_vec();
    values.push(Value::Tuple(Vec::new()));
    for first in items {
        values.push(Value::Tuple(vec![first.clone()]));
        values.extend(items.iter().map(|second| Value::Tuple(vec![first.clone(), second.clone()])));
    }
    values
}

/// Every value that a finite shape can hold.
pub static FINITE: LazyLock<Vec<Value>> = LazyLock::new(|| with_tuples(&literals(singletons())));

static SCALARS: LazyLock<Vec<Value>> = LazyLock::new(|| {
    use Class::*;
    let mut values = literals(singletons().into_iter().chain([int(7), text("z")]));
    values.extend([Animal, Dog, Cat, Machine, RobotDog, Stone].map(Value::Object));
    values
});

/// Some values of every kind. They can refute a claim about open types, but not prove it.
pub static SAMPLES: LazyLock<Vec<Value>> = LazyLock::new(|| {
    let (number, word) = (literals([int(7)]).remove(0), literals([text("z")]).remove(0));
    let pairs = [&number, &word].map(|item| Value::Tuple(vec![number.clone(), item.clone()]));
    let mut values = with_tuples(&[&SCALARS[..], &pairs].concat());
    values.extend(SCALARS.iter().map(|item| Value::Tuple(vec![item.clone(); 3])));
    let arguments = [Type::NEVER, Type::OBJECT, Type::BOOL, Type::NONE, int(0)];
    for argument in arguments.into_iter().chain(crate::shape::classes()) {
        let held: Vec<_> = SCALARS.iter().filter(|value| argument.holds(value)).cloned().collect();
        let classes = [Class::Source, Class::Cell, Class::Sink];
        values.extend(classes.map(|class| Value::Container(class, held.clone())));
    }
    values
});

pub trait Set {
    fn holds(&self, value: &Value) -> bool;
}

impl Set for Shape {
    fn holds(&self, value: &Value) -> bool {
        match self {
            Shape::Atom(atom) => atom.holds(value),
            Shape::Or(a, b) => a.holds(value) || b.holds(value),
            Shape::And(a, b) => a.holds(value) && b.holds(value),
            Shape::Minus(a, b) => a.holds(value) && !b.holds(value),
            Shape::Tuple(items) => product_holds(items, value),
            Shape::Repeated(item) => repetition_holds(&**item, value),
            Shape::Generic(class, argument) => generic_holds(*class, &**argument, value),
        }
    }
}

impl Set for Type {
    fn holds(&self, value: &Value) -> bool {
        match *self.kind() {
            Kind::Never => false,
            Kind::Object => true,
            Kind::Literal(literal) => *value == Value::Literal(literal),
            Kind::Union(members) => members.iter().any(|member| member.holds(value)),
            Kind::Meet { positive, negative } => {
                positive.iter().all(|atom| atom.holds(value))
                    && !negative.iter().any(|atom| atom.holds(value))
            }
            Kind::Tuple(tuple) => match tuple.middle() {
                None => product_holds(tuple.items, value),
                Some(item) => repetition_holds(&item, value),
            },
            Kind::Instance(instance) => {
                match (Class::from_id(instance.class), instance.arguments) {
                    (class, [argument]) => generic_holds(class, argument, value),
                    (Class::Named, _) => class_of(value).derives_from(Class::Dog),
                    (class, _) if instance.exact => class_of(value) == class,
                    (class, _) => class_of(value).derives_from(class),
                }
            }
            Kind::Alias(alias, arguments) => Toy.alias_value(alias, arguments).holds(value),
            // A law about a variable holds whatever it stands for, so any one choice can refute it.
            _ if *self == Definition::Pet.ty() => Class::Dog.ty().holds(value),
            _ if *self == Definition::T.ty() => Class::Machine.ty().or(int(0)).holds(value),
            _ => panic!("the model has no meaning for {self:?}"),
        }
    }
}

fn class_of(value: &Value) -> Class {
    match value {
        Value::Literal(literal) => Class::holding(*literal),
        Value::Object(class) | Value::Container(class, _) => *class,
        Value::Tuple(_) => Class::Tuple,
    }
}

fn product_holds(sets: &[impl Set], value: &Value) -> bool {
    let Value::Tuple(items) = value else { return false };
    items.len() == sets.len() && sets.iter().zip(items).all(|(set, item)| set.holds(item))
}

fn repetition_holds(set: &impl Set, value: &Value) -> bool {
    matches!(value, Value::Tuple(items) if items.iter().all(|item| set.holds(item)))
}

fn generic_holds(class: Class, argument: &impl Set, value: &Value) -> bool {
    let Value::Container(own, made_for) = value else { return false };
    let gives = || made_for.iter().all(|item| argument.holds(item));
    let takes = || SCALARS.iter().all(|item| !argument.holds(item) || made_for.contains(item));
    own.derives_from(class)
        && (class == Class::Sink || gives())
        && (class == Class::Source || takes())
}
