//! Subtyping of arrows over Python's parameter lists.

use crate::shape::flat;
use crate::toy::{Class, Definition, Toy};
use proptest::prelude::*;
use pysem_types::ParameterKind::{KeywordOnly, Keywords, Ordinary, PositionalOnly};
use pysem_types::{
    Name, Parameter, ParameterKind, Signature, Tuple, Type, intersect, is_assignable, is_subtype,
};

pub fn parameter(name: &str, kind: ParameterKind) -> Parameter {
    Parameter { name: Some(Name::new(name)), kind, ty: Class::Int.ty(), optional: false }
}

pub fn procedure(parameters: &[Parameter]) -> Type {
    Signature { variables: &[], parameters, tail: None, result: Type::NONE }.intern()
}

fn arrow(domain: Type, result: Type) -> Type {
    Signature::simple(&[domain], result)
}

#[track_caller]
fn assert_strictly_below(a: Type, b: Type) {
    assert!(is_subtype(&Toy, a, b), "the first should be below the second");
    assert!(!is_assignable(&Toy, b, a), "the second should not be assignable to the first");
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn domains_are_contravariant_and_results_covariant(a in flat(), b in flat()) {
        let (a, b) = (a.build(), b.build());
        let is_below = is_subtype(&Toy, a, b);
        prop_assert_eq!(is_subtype(&Toy, arrow(b, Type::NONE), arrow(a, Type::NONE)), is_below);
        prop_assert_eq!(is_subtype(&Toy, arrow(Type::NONE, a), arrow(Type::NONE, b)), is_below);
    }
}

#[test]
fn an_ordinary_parameter_serves_by_position_and_by_its_own_name() {
    let ordinary = procedure(&[parameter("x", Ordinary)]);
    assert_strictly_below(ordinary, procedure(&[parameter("y", PositionalOnly)]));
    assert_strictly_below(ordinary, procedure(&[parameter("x", KeywordOnly)]));
    assert!(!is_assignable(&Toy, ordinary, procedure(&[parameter("y", Ordinary)])));
}

#[test]
fn a_parameter_with_a_default_may_be_left_out() {
    let required = parameter("x", Ordinary);
    let optional = procedure(&[Parameter { optional: true, ..required }]);
    assert_strictly_below(optional, procedure(&[]));
    assert_strictly_below(optional, procedure(&[required]));
}

#[test]
fn starred_parameters_take_any_number_of_arguments() {
    let number = Class::Int.ty();
    let by_position = procedure(&[Parameter::variadic(Tuple::repeated(number))]);
    assert_strictly_below(by_position, Signature::simple(&[number, Type::BOOL], Type::NONE));
    assert!(!is_assignable(&Toy, by_position, arrow(Class::Str.ty(), Type::NONE)));
    let by_name = procedure(&[Parameter { optional: true, ..parameter("rest", Keywords) }]);
    assert_strictly_below(by_name, procedure(&[parameter("x", KeywordOnly)]));
}

#[test]
fn a_parameter_that_is_never_passed_does_not_excuse_the_others() {
    let unused = Parameter { optional: true, ..Parameter::positional(Type::NEVER) };
    let wanted = procedure(&[Parameter::positional(Class::Str.ty()), unused]);
    let starred = |class: Class| procedure(&[Parameter::variadic(Tuple::repeated(class.ty()))]);
    assert!(is_subtype(&Toy, starred(Class::Str), wanted));
    assert!(!is_assignable(&Toy, starred(Class::Int), wanted));
}

#[test]
fn an_ellipsis_stands_for_any_parameters_but_not_any_result() {
    let known = procedure(&[parameter("x", KeywordOnly)]);
    assert!(is_assignable(&Toy, known, Signature::gradual(Type::NONE)));
    assert!(is_assignable(&Toy, Signature::gradual(Type::NONE), known));
    assert!(!is_assignable(&Toy, known, Signature::gradual(Class::Int.ty())));
}

#[test]
fn several_arrows_share_a_domain_between_them() {
    let (number, word) = (Class::Int.ty(), Class::Str.ty());
    let (first, second) = (arrow(number, number), arrow(word, word));
    for both in [intersect(&Toy, first, second), Type::overloads(&[first, second])] {
        assert_strictly_below(both, arrow(number.or(word), number.or(word)));
        assert!(!is_assignable(&Toy, both, arrow(number.or(word), number)));
        assert!(!is_assignable(&Toy, both, arrow(number.or(Type::NONE), Type::OBJECT)));
    }
}

#[test]
fn a_generic_function_is_below_its_instances() {
    let t = Definition::T.ty();
    let parameters = [Parameter::positional(t)];
    let identity = Signature { variables: &[t], parameters: &parameters, tail: None, result: t };
    assert_strictly_below(identity.intern(), arrow(Class::Dog.ty(), Class::Animal.ty()));
    assert!(!is_assignable(&Toy, identity.intern(), arrow(Class::Animal.ty(), Class::Dog.ty())));
}
