//! On types whose values can be listed, every answer is exactly that of the lists.

use crate::model::{FINITE, Set, Value};
use crate::shape::{Shape, finite, show};
use crate::toy::Toy;
use proptest::prelude::*;
use pysem_types::{Tuple, Type, are_disjoint, covers, is_assignable, is_subtype};

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn connectives_keep_exactly_the_right_values(shape in finite()) {
        let built = shape.build();
        let wrong = FINITE.iter().find(|value| built.holds(value) != shape.holds(value));
        prop_assert_eq!(wrong, None, "built as {}", show(built));
    }

    #[test]
    fn subtyping_is_inclusion(a in finite(), b in finite(), c in finite()) {
        // Two random types are rarely related, so the target is also made larger.
        for b in [b.clone(), Shape::Or(b.into(), c.into())] {
            let is_included = FINITE.iter().all(|value| !a.holds(value) || b.holds(value));
            let (a, b) = (a.build(), b.build());
            let answers = [is_subtype(&Toy, a, b), is_assignable(&Toy, a, b), covers(&Toy, b, a)];
            prop_assert_eq!(answers, [is_included; 3], "{} <= {}", show(a), show(b));
        }
    }

    #[test]
    fn a_type_is_the_union_of_its_values(shape in finite()) {
        let held = FINITE.iter().filter(|value| shape.holds(value));
        let values: Vec<_> = held.map(singleton).collect();
        let (built, listed) = (shape.build(), Type::union(values.iter().copied()));
        prop_assert!(is_subtype(&Toy, listed, built));
        prop_assert!(is_subtype(&Toy, built, listed));
        if let Some((_, fewer)) = values.split_last() {
            prop_assert!(!is_subtype(&Toy, built, Type::union(fewer.iter().copied())));
        }
    }

    #[test]
    fn disjointness_is_having_no_common_value(a in finite(), b in finite()) {
        let overlap = FINITE.iter().any(|value| a.holds(value) && b.holds(value));
        let (a, b) = (a.build(), b.build());
        prop_assert_eq!(are_disjoint(&Toy, a, b), !overlap, "{} and {}", show(a), show(b));
    }
}

fn singleton(value: &Value) -> Type {
    match value {
        Value::Literal(literal) => Type::literal(*literal),
        Value::Tuple(items) => Tuple::fixed(&items.iter().map(singleton).collect::<Vec<_>>()),
        _ => unreachable!("finite types hold only literals and tuples"),
    }
}
