//! A solution of tallying satisfies the constraints that it accepted.

use crate::shape::{Shape, annotations, atoms, scalars, show};
use crate::toy::{Class, Definition, Toy, int};
use proptest::collection::vec;
use proptest::prelude::*;
use pysem_types::{
    Signature, Tally, Type, intersect, is_assignable, is_equivalent, negate, substitute,
};

fn variables() -> [Type; 3] {
    [Definition::T, Definition::U, Definition::Pet].map(Definition::ty)
}

fn pattern() -> BoxedStrategy<Shape> {
    annotations(prop_oneof![1 => scalars(), 3 => atoms(variables().to_vec())].boxed())
}

/// A pattern against an instance of itself, in either direction. Two unrelated types would seldom
/// have a solution, while these conflict only with each other.
fn constraint() -> impl Strategy<Value = (Shape, Vec<Shape>, bool)> {
    (pattern(), vec(annotations(scalars()), 3), any::<bool>())
}

fn instance(pattern: Type, values: &[Shape]) -> Type {
    let mut values: Vec<_> = values.iter().map(Shape::build).collect();
    values[2] = intersect(&Toy, values[2], Class::Animal.ty());
    substitute(&Toy, pattern, &variables(), &values)
}

/// Offers each constraint, and checks the solution against those that were accepted.
fn check_solution(constraints: &[(Type, Type)]) -> Result<(), TestCaseError> {
    let mut tally = Tally::new(&Toy, &variables(), 0);
    let mut accepted = constraints.to_vec();
    accepted.retain(|(a, b)| tally.constrain(tally.instantiate(*a), tally.instantiate(*b)));
    let solution = variables().map(|variable| tally.solve(tally.instantiate(variable)));
    accepted.push((Definition::Pet.ty(), Class::Animal.ty()));
    for (source, target) in accepted {
        let [a, b] = [source, target].map(|ty| substitute(&Toy, ty, &variables(), &solution));
        prop_assert!(
            is_assignable(&Toy, a, b),
            "{:?} breaks {} <= {}",
            solution.map(show),
            show(source),
            show(target)
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn solutions_satisfy_constraints_against_known_types(drawn in vec(constraint(), 1..4)) {
        let sides = |(pattern, values, is_source): &(Shape, Vec<Shape>, bool)| {
            let (pattern, known) = (pattern.build(), instance(pattern.build(), values));
            if *is_source { (pattern, known) } else { (known, pattern) }
        };
        check_solution(&drawn.iter().map(sides).collect::<Vec<_>>())?;
    }

    #[test]
    fn solutions_satisfy_constraints_between_variables(drawn in vec((pattern(), pattern()), 1..5)) {
        check_solution(&drawn.iter().map(|(a, b)| (a.build(), b.build())).collect::<Vec<_>>())?;
    }
}

fn solve(constraints: &[(Type, Type)], goal: Type) -> Option<Type> {
    let mut tally = Tally::new(&Toy, &variables(), 0);
    let mut accept =
        |(a, b): &(_, _)| tally.constrain(tally.instantiate(*a), tally.instantiate(*b));
    constraints.iter().all(&mut accept).then(|| tally.solve(tally.instantiate(goal)))
}

#[test]
fn the_solution_is_the_join_of_the_lower_bounds() {
    let t = Definition::T.ty();
    assert_eq!(solve(&[(int(0), t), (Type::NONE, t)], t), Some(int(0).or(Type::NONE)));
}

#[test]
fn a_variable_in_a_union_takes_only_what_is_left() {
    let (t, number) = (Definition::T.ty(), Class::Int.ty());
    assert_eq!(solve(&[(number.or(Type::NONE), t.or(Type::NONE))], t), Some(number));
}

#[test]
fn an_invariant_argument_fixes_its_variable() {
    let (t, animal) = (Definition::T.ty(), Class::Animal.ty());
    let fixed = (Class::Cell.of(animal), Class::Cell.of(t));
    assert_eq!(solve(&[fixed, (Class::Dog.ty(), t)], t), Some(animal));
    assert_eq!(solve(&[fixed, (Class::Int.ty(), t)], t), None);
}

#[test]
fn a_bound_limits_its_variable() {
    let pet = Definition::Pet.ty();
    assert_eq!(solve(&[(Class::Dog.ty(), pet)], pet), Some(Class::Dog.ty()));
    assert_eq!(solve(&[(Class::Stone.ty(), pet)], pet), None);
}

#[test]
fn a_function_carries_one_variable_to_another() {
    let [t, u, _] = variables();
    let length = Signature::simple(&[Class::Str.ty()], Class::Int.ty());
    let mapping = (length, Signature::simple(&[t], u));
    assert_eq!(solve(&[(Class::Str.ty(), t), mapping], u), Some(Class::Int.ty()));
    assert_eq!(solve(&[(Type::NONE, t), mapping], u), None);
}

#[test]
fn a_negated_variable_is_made_as_large_as_it_may_be() {
    let (t, number) = (Definition::T.ty(), Class::Int.ty());
    let solved = solve(&[(int(0), t), (t, number)], negate(&Toy, t));
    assert!(solved.is_some_and(|solved| is_equivalent(&Toy, solved, negate(&Toy, number))));
}
