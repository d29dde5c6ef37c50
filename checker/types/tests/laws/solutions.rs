//! Tallying with all its solutions, on examples.

use crate::shape::show;
use crate::toy::{Class, Definition, Toy, int};
use pysem_types::{
    Kind, Origin, Parameter, Signature, Sort, Tuple, Type, Variable, intersect, name, negate,
    tally_all,
};

pub fn variables() -> [Type; 3] {
    [0, 1, 2].map(|at| Type::variable(Variable { origin: Origin::Inferred(at), sort: Sort::Type }))
}

type Bounds = Vec<(Type, Type, Type)>;

fn solutions_for(variables: &[Type], constraints: &[(Type, Type)]) -> Vec<Bounds> {
    let found = tally_all(&Toy, variables, constraints);
    assert!(found.is_complete);
    let bounds = found.all.iter().map(|it| &it.bounds);
    bounds.map(|all| all.iter().map(|it| (it.lower, it.variable, it.upper)).collect()).collect()
}

fn solutions(constraints: &[(Type, Type)]) -> Vec<Bounds> {
    solutions_for(&variables(), constraints)
}

#[track_caller]
fn assert_same(found: &[Bounds], expected: &[Bounds]) {
    let shown = |all: &[Bounds]| -> Vec<Vec<_>> {
        all.iter().map(|it| it.iter().map(|it| [it.0, it.1, it.2].map(show)).collect()).collect()
    };
    assert!(found == expected, "{:?} should be {:?}", shown(found), shown(expected));
}

fn above(variable: Type, lower: Type) -> (Type, Type, Type) {
    (lower, variable, Type::OBJECT)
}

fn under(variable: Type, upper: Type) -> (Type, Type, Type) {
    (Type::NEVER, variable, upper)
}

fn arrow(domain: Type, result: Type) -> Type {
    Signature::simple(&[domain], result)
}

#[test]
fn the_earlier_of_two_variables_gets_the_bound() {
    let [a, b, _] = variables();
    assert_same(&solutions(&[(a, b)]), &[vec![under(a, b)]]);
    assert_same(&solutions(&[(b, a)]), &[vec![above(a, b)]]);
    assert_same(&solutions(&[(a, b), (int(0), a)]), &[vec![(int(0), a, b), above(b, int(0))]]);
}

#[test]
fn a_variable_takes_a_constructor_or_a_protocol_whole() {
    let [a, b, c] = variables();
    let (function, source) = (arrow(c, Type::NONE), Class::Source.of(c));
    let found = solutions(&[(a, function), (b, source)]);
    assert_same(&found, &[vec![under(a, function), under(b, source)]]);
    let (named, present) = (Class::Named.ty(), intersect(&Toy, a, negate(&Toy, Type::NONE)));
    assert_same(&solutions(&[(present, named)]), &[vec![under(a, named.or(Type::NONE))]]);
}

#[test]
fn a_class_is_seen_as_its_base_under_its_variance() {
    let ([a, ..], word) = (variables(), Class::Str.ty());
    assert_same(
        &solutions(&[(Class::Cell.of(a), Class::Source.of(word))]),
        &[vec![under(a, word)]],
    );
    assert_same(&solutions(&[(Class::Cell.of(a), Class::Cell.of(word))]), &[vec![(word, a, word)]]);
    assert_same(&solutions(&[(Class::Sink.of(a), Class::Sink.of(word))]), &[vec![above(a, word)]]);
    assert_same(&solutions(&[(a.or(Type::NONE), word)]), &[]);
}

#[test]
fn descending_into_a_constructor_comes_before_a_bound_beside_it() {
    let ([a, b, _], word) = (variables(), Class::Str.ty());
    let (given, wanted) = (Class::Source.of(b), Class::Source.of(word));
    let found = solutions(&[(intersect(&Toy, a, given), wanted)]);
    assert_same(&found, &[vec![under(b, word)], vec![under(a, wanted.or(negate(&Toy, given)))]]);
    let dog = intersect(&Toy, a, Class::Dog.ty());
    assert_same(&solutions(&[(dog, Class::Animal.ty())]), &[vec![]]);
}

#[test]
fn a_later_constraint_chooses_among_the_alternatives() {
    let ([a, ..], number, word) = (variables(), Class::Int.ty(), Class::Str.ty());
    let either = Tuple::fixed(&[a, Type::OBJECT]).or(Tuple::fixed(&[Type::OBJECT, a]));
    let pair = (Tuple::fixed(&[number, word]), either);
    assert_eq!(solutions(&[pair]).len(), 2);
    for ty in [number, word] {
        let fixed = (Class::Cell.of(ty), Class::Cell.of(a));
        assert_same(&solutions(&[pair, fixed]), &[vec![(ty, a, ty)]]);
        assert_same(&solutions(&[fixed, pair]), &[vec![(ty, a, ty)]]);
    }
}

#[test]
fn overloads_come_in_order_and_an_empty_domain_last() {
    let ([a, b, _], number, word) = (variables(), Class::Int.ty(), Class::Str.ty());
    let function = Type::overloads(&[arrow(number, word), arrow(word, Type::NONE)]);
    let expected = [
        vec![under(a, number), above(b, word)],
        vec![under(a, word), above(b, Type::NONE)],
        vec![under(a, number.or(word)), above(b, word.or(Type::NONE))],
        vec![under(a, Type::NEVER)],
    ];
    assert_same(&solutions(&[(function, arrow(a, b))]), &expected);
}

#[test]
fn a_generic_function_links_its_argument_to_its_result() {
    let ([a, b, _], t) = (variables(), Definition::T.ty());
    let parameters = [Parameter::positional(t)];
    let making = |result| {
        Signature { variables: &[t], parameters: &parameters, tail: None, result }.intern()
    };
    let found = solutions(&[(making(t), arrow(a, b))]);
    assert_same(&found[..1], &[vec![under(a, b)]]);
    let found = solutions(&[(making(Class::Source.of(t)), arrow(a, b))]);
    assert_same(&found[..1], &[vec![above(b, Class::Source.of(a))]]);
}

#[test]
fn a_declared_bound_counts() {
    let (pet, dog) = (Definition::Pet.ty(), Class::Dog.ty());
    assert_same(&solutions_for(&[pet], &[(dog, pet)]), &[vec![(dog, pet, Class::Animal.ty())]]);
    assert_same(&solutions_for(&[pet], &[(Class::Stone.ty(), pet)]), &[]);
    assert_same(&solutions(&[(dog, pet)]), &[]);
}

#[test]
fn what_is_unknown_constrains_nothing_and_what_is_open_only_from_below() {
    let [a, ..] = variables();
    let cell = |ty| Class::Cell.of(ty);
    assert_same(
        &solutions(&[(Type::ANY, a), (a, Type::UNKNOWN), (cell(Type::ANY), cell(a))]),
        &[vec![]],
    );
    assert_same(&solutions(&[(cell(Type::open(int(0))), cell(a))]), &[vec![above(a, int(0))]]);
}

#[test]
fn a_recursive_bound_is_kept_and_its_substitution_cut() {
    let [a, ..] = variables();
    let link = |ty| Type::new(Kind::Record(name!("next"), ty));
    assert_same(&solutions(&[(a, link(a))]), &[vec![under(a, link(a))]]);
    let solution = &tally_all(&Toy, &[a], &[(a, link(a))]).all[0];
    let greatest = solution.substitution(&Toy, |_| Type::OBJECT);
    assert_eq!(greatest.apply(&Toy, a), link(Type::UNKNOWN));
    assert_eq!(greatest.recursive[..], [a]);
    assert_same(&solutions(&[(a, link(a)), (link(int(0)), a)]), &[]);
}
