//! `Any` is the interval from `Never` to `object`.

use crate::shape::{Shape, annotations, atoms, flat, recursive, scalars, show};
use crate::toy::{Class, Toy};
use proptest::prelude::*;
use pysem_types::{Type, intersect, is_assignable, is_subtype, join, may_fit, subtract};

fn gradual() -> BoxedStrategy<Shape> {
    annotations(prop_oneof![scalars(), atoms(vec![Type::ANY])].boxed())
}

/// A tuple with an empty item is empty, but `tuple[Any]` is deliberately still checked as a tuple.
fn inhabited() -> impl Strategy<Value = Shape> {
    flat().prop_filter("no value", |shape| !shape.build().is_never())
}

fn materialise(shape: &Shape, choice: Type) -> Type {
    shape.build_with(&|atom| if atom == Type::ANY { choice } else { atom })
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn materialisations_are_assignable_both_ways(shape in gradual(), choice in inhabited()) {
        let (loose, fixed) = (shape.build(), materialise(&shape, choice.build()));
        prop_assert!(is_assignable(&Toy, loose, fixed), "{} to {}", show(loose), show(fixed));
        prop_assert!(is_assignable(&Toy, fixed, loose), "{} to {}", show(fixed), show(loose));
    }

    #[test]
    fn any_never_breaks_an_assignment(a in gradual(), b in gradual(), choice in inhabited()) {
        let choice = choice.build();
        let works = is_subtype(&Toy, materialise(&a, choice), materialise(&b, choice));
        prop_assert!(!works || is_assignable(&Toy, a.build(), b.build()));
    }

    #[test]
    fn a_subtype_is_assignable(a in gradual(), b in gradual()) {
        let (low, high) = (a.build(), b.build());
        prop_assert!(!is_subtype(&Toy, low, high) || is_assignable(&Toy, low, high));
    }

    #[test]
    fn without_any_assignability_is_subtyping(a in recursive(), b in recursive()) {
        let (a, b) = (a.build(), b.build());
        prop_assert_eq!(is_assignable(&Toy, a, b), is_subtype(&Toy, a, b));
    }

    #[test]
    fn a_union_with_any_keeps_its_lower_end(a in flat(), b in flat()) {
        let (a, b) = (a.build(), b.build());
        let at_least = join(&Toy, a, Type::ANY);
        prop_assert_eq!(is_assignable(&Toy, at_least, b), is_subtype(&Toy, a, b));
        prop_assert!(is_assignable(&Toy, b, at_least));
    }

    #[test]
    fn an_intersection_with_any_keeps_its_upper_end(a in flat(), b in flat()) {
        let (a, b) = (a.build(), b.build());
        let at_most = intersect(&Toy, Type::ANY, a);
        prop_assert_eq!(is_assignable(&Toy, b, at_most), is_subtype(&Toy, b, a));
        prop_assert!(is_assignable(&Toy, at_most, a));
    }

    #[test]
    fn taking_any_away_leaves_every_value_possible(a in recursive()) {
        let a = a.build();
        prop_assert!(is_assignable(&Toy, a, subtract(&Toy, a, Type::ANY)));
    }

    #[test]
    fn what_is_assignable_may_fit(a in gradual(), b in gradual()) {
        let (a, b) = (a.build(), b.build());
        prop_assert!(!is_assignable(&Toy, a, b) || may_fit(&Toy, a, b));
    }
}

#[test]
fn some_member_of_the_upper_end_has_to_fit() {
    let at_most = intersect(&Toy, Type::ANY, Class::Int.ty().or(Class::Animal.ty()));
    assert!(is_assignable(&Toy, at_most, Class::Int.ty()));
    assert!(is_assignable(&Toy, at_most, Class::Dog.ty()));
    assert!(!is_assignable(&Toy, at_most, Class::Str.ty()));
}

#[test]
fn any_is_no_subtype_or_supertype_of_a_class() {
    assert!(!is_subtype(&Toy, Type::ANY, Class::Int.ty()));
    assert!(!is_subtype(&Toy, Class::Int.ty(), Type::ANY));
}

#[test]
fn an_open_container_fits_any_element_type_above_its_contents() {
    let new = Class::Cell.of(Type::open(Class::Dog.ty()));
    assert!(is_assignable(&Toy, new, Class::Cell.of(Class::Animal.ty())));
    assert!(!is_assignable(&Toy, new, Class::Cell.of(Class::Cat.ty())));
}
