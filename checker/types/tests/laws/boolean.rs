//! The connectives form a Boolean algebra, up to equivalence.

use crate::model::{SAMPLES, Set};
use crate::shape::{constructed, flat, rich, show};
use crate::toy::Toy;
use proptest::prelude::*;
use pysem_types::{Type, intersect, is_equivalent, join, negate, subtract};

fn or(a: Type, b: Type) -> Type {
    join(&Toy, a, b)
}

fn and(a: Type, b: Type) -> Type {
    intersect(&Toy, a, b)
}

fn not(a: Type) -> Type {
    negate(&Toy, a)
}

fn check_laws(a: Type, b: Type, c: Type) -> Result<(), TestCaseError> {
    let laws = [
        ("| commutes", or(a, b), or(b, a)),
        ("& commutes", and(a, b), and(b, a)),
        ("| associates", or(or(a, b), c), or(a, or(b, c))),
        ("& associates", and(and(a, b), c), and(a, and(b, c))),
        ("| absorbs", or(a, and(a, b)), a),
        ("& absorbs", and(a, or(a, b)), a),
        ("& distributes", and(a, or(b, c)), or(and(a, b), and(a, c))),
        ("| distributes", or(a, and(b, c)), and(or(a, b), or(a, c))),
        ("excluded middle", or(a, not(a)), Type::OBJECT),
        ("contradiction", and(a, not(a)), Type::NEVER),
        ("double negation", not(not(a)), a),
        ("De Morgan for |", not(or(a, b)), and(not(a), not(b))),
        ("De Morgan for &", not(and(a, b)), or(not(a), not(b))),
        ("difference", subtract(&Toy, a, b), and(a, not(b))),
        ("a type-case loses nothing", or(and(a, b), subtract(&Toy, a, b)), a),
    ];
    for (law, left, right) in laws {
        prop_assert!(
            is_equivalent(&Toy, left, right),
            "{law}: {} is not {}",
            show(left),
            show(right)
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn the_laws_hold_of_classes(a in flat(), b in flat(), c in flat()) {
        check_laws(a.build(), b.build(), c.build())?;
    }

    #[test]
    fn the_laws_hold_of_constructors(a in constructed(), b in constructed(), c in constructed()) {
        check_laws(a.build_unmixed(), b.build_unmixed(), c.build_unmixed())?;
    }

    #[test]
    fn simplifying_neither_adds_nor_loses_a_value(shape in rich()) {
        let built = shape.build();
        let wrong = SAMPLES.iter().find(|value| built.holds(value) != shape.holds(value));
        prop_assert_eq!(wrong, None, "built as {}", show(built));
    }
}
