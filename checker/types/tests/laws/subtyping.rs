//! Subtyping is a preorder that agrees with the connectives, the variances and the values.

use crate::model::{SAMPLES, Set};
use crate::shape::{flat, recursive, rich, show};
use crate::toy::{Class, Definition, Toy, int};
use proptest::prelude::*;
use pysem_types::{
    Tuple, Type, are_disjoint, intersect, is_subtype, join, negate, subtract, unfold,
};

fn below(a: Type, b: Type) -> bool {
    is_subtype(&Toy, a, b)
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn no_value_refutes_an_answer(a in rich(), b in rich()) {
        let (left, right) = (a.build(), b.build());
        let mut values = SAMPLES.iter().filter(|value| a.holds(value));
        if below(left, right) {
            prop_assert_eq!(values.clone().find(|value| !b.holds(value)), None);
        }
        if are_disjoint(&Toy, left, right) {
            prop_assert_eq!(values.find(|value| b.holds(value)), None);
        }
    }

    #[test]
    fn meets_are_below_and_joins_above(a in recursive(), b in recursive(), c in recursive()) {
        let (a, b, c) = (a.build_unmixed(), b.build_unmixed(), c.build_unmixed());
        let common = intersect(&Toy, a, b);
        let chain = [subtract(&Toy, common, c), common, a, join(&Toy, a, c)];
        for (at, low) in chain.iter().enumerate() {
            for high in &chain[at..] {
                prop_assert!(below(*low, *high), "{} <= {}", show(*low), show(*high));
            }
        }
    }

    #[test]
    fn subtyping_is_transitive(types in proptest::collection::vec(recursive(), 6)) {
        let types: Vec<_> = types.iter().map(|shape| shape.build_unmixed()).collect();
        for &middle in &types {
            for &low in types.iter().filter(|low| below(**low, middle)) {
                for &high in types.iter().filter(|high| below(middle, **high)) {
                    prop_assert!(below(low, high), "{:?}", [low, middle, high].map(show));
                }
            }
        }
    }

    #[test]
    fn subtyping_is_emptiness_of_the_difference(a in flat(), b in flat()) {
        let (a, b) = (a.build(), b.build());
        prop_assert_eq!(below(a, b), subtract(&Toy, a, b).is_never());
        prop_assert_eq!(below(a, b), below(negate(&Toy, b), negate(&Toy, a)));
    }

    #[test]
    fn disjointness_is_emptiness_of_the_intersection(a in flat(), b in flat()) {
        let (a, b) = (a.build(), b.build());
        prop_assert_eq!(are_disjoint(&Toy, a, b), intersect(&Toy, a, b).is_never());
        prop_assert_eq!(are_disjoint(&Toy, a, b), are_disjoint(&Toy, b, a));
    }

    #[test]
    fn constructors_follow_their_variance(a in flat(), b in flat()) {
        let (a, b) = (a.build(), b.build());
        let under = |make: &dyn Fn(Type) -> Type| below(make(a), make(b));
        prop_assert_eq!(under(&|ty| Class::Source.of(ty)), below(a, b));
        prop_assert_eq!(under(&|ty| Class::Sink.of(ty)), below(b, a));
        prop_assert_eq!(under(&|ty| Class::Cell.of(ty)), below(a, b) && below(b, a));
        prop_assert_eq!(under(&|ty| Tuple::fixed(&[ty, Type::NONE])), below(a, b));
        prop_assert_eq!(under(&Tuple::repeated), below(a, b));
        prop_assert_eq!(below(Class::Cell.of(a), Class::Source.of(b)), below(a, b));
    }
}

#[test]
fn classes_overlap_unless_one_is_final_or_exact_or_their_layouts_differ() {
    let apart = |a: Type, b: Class| are_disjoint(&Toy, a, b.ty());
    assert!(!apart(Class::Dog.ty(), Class::Machine));
    assert!(!apart(Class::Cat.ty(), Class::Named));
    assert!(apart(Class::Stone.ty(), Class::Machine));
    assert!(apart(Class::Stone.ty(), Class::Named));
    assert!(apart(Type::exact_instance(Class::Dog.id(), &[]), Class::Machine));
    assert!(apart(Class::Int.ty(), Class::Str));
}

#[test]
fn a_protocol_is_implemented_by_having_its_members() {
    assert!(below(Class::Dog.ty(), Class::Named.ty()));
    assert!(!below(Class::Animal.ty(), Class::Named.ty()));
    assert!(!below(Class::Named.ty(), Class::Dog.ty()));
}

#[test]
fn recursive_aliases_are_compared_coinductively() {
    let (tree, nested) = (Definition::Tree.ty(), Definition::Nested.ty());
    assert!(below(tree, nested));
    assert!(!below(nested, tree));
    assert!(below(tree, unfold(&Toy, tree)) && below(unfold(&Toy, tree), tree));
    assert!(below(Tuple::fixed(&[int(0), Tuple::fixed(&[tree, Type::TRUE])]), tree));
    assert!(!below(Tuple::fixed(&[int(0), Tuple::fixed(&[tree, Type::NONE])]), tree));
}

#[test]
fn questions_about_tangled_aliases_end_with_a_true_answer() {
    use Definition::*;
    for (a, b) in [(Nested, Tree), (Tree, Left), (Nested, Odd), (Odd, Even), (Left, Right)] {
        let (a, b) = (a.ty(), b.ty());
        let (both, rest) = (intersect(&Toy, a, b), subtract(&Toy, a, b));
        let (is_below, is_apart) = (below(a, b), are_disjoint(&Toy, a, b));
        for value in SAMPLES.iter() {
            let (in_a, in_b) = (a.holds(value), b.holds(value));
            let context = || format!("{value:?} in {} and {}", show(a), show(b));
            assert_eq!(both.holds(value), in_a && in_b, "{}", context());
            assert_eq!(rest.holds(value), in_a && !in_b, "{}", context());
            assert!(!(in_a && if in_b { is_apart } else { is_below }), "{}", context());
        }
    }
}
