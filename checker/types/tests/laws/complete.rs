//! Subtyping and tallying give exactly the answers of the exact model.

use crate::exact::{
    Assignment, Atom, Formula, Leaf, Scalar, Slot, Term, is_included, scalars_type,
};
use crate::shape::show;
use crate::solutions::variables;
use crate::toy::{Class, Toy};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use pysem_types::ParameterKind::{self, KeywordOnly, Keywords, Ordinary, PositionalOnly, Variadic};
use pysem_types::{Bound, Type, covers, is_assignable, is_subtype, substitute, tally_all};
use std::fmt::Debug;

type Drawn<T> = BoxedStrategy<T>;

fn or<T>(a: Formula<T>, b: Formula<T>) -> Formula<T> {
    Formula::Or(a.into(), b.into())
}

fn and<T>(a: Formula<T>, b: Formula<T>) -> Formula<T> {
    Formula::And(a.into(), b.into())
}

fn minus<T>(a: Formula<T>, b: Formula<T>) -> Formula<T> {
    Formula::Minus(a.into(), b.into())
}

fn formulas<T: Clone + Debug + 'static>(leaves: Drawn<T>, depth: u32) -> Drawn<Formula<T>> {
    let leaves = leaves.prop_map(Formula::Leaf).boxed();
    (0..depth).fold(leaves, |parts, _| {
        let combined =
            (select(vec![or as fn(_, _) -> _, and, minus]), parts.clone(), parts.clone());
        prop_oneof![parts, combined.prop_map(|(make, a, b)| make(a, b))].boxed()
    })
}

fn known() -> Drawn<Scalar> {
    prop_oneof![1 => Just(Formula::Leaf(Leaf::Known(0))), 24 => inhabited()].boxed()
}

/// A starred parameter of `Never` has a meaning of its own, as the end of an unpacked type.
fn inhabited() -> Drawn<Scalar> {
    (1..8u8).prop_map(|set| Formula::Leaf(Leaf::Known(set))).boxed()
}

fn with_variables() -> Drawn<Scalar> {
    let leaves = prop_oneof![(1..8u8).prop_map(Leaf::Known), (0..2usize).prop_map(Leaf::Variable)];
    prop_oneof![1 => known(), 2 => formulas(leaves.boxed(), 1)].boxed()
}

fn slot(name: &'static str, kind: ParameterKind, optional: bool, ty: Scalar) -> Slot {
    Slot { name, kind, optional, ty }
}

fn arrows_of(count: usize, scalars: Drawn<Scalar>) -> Drawn<Atom> {
    let arrow = |(domain, result): (Vec<Scalar>, _)| {
        Atom::Arrow(
            domain.into_iter().map(|ty| slot("x", PositionalOnly, false, ty)).collect(),
            result,
        )
    };
    (vec(scalars.clone(), count), scalars).prop_map(arrow).boxed()
}

/// Up to two parameters of any kind, with defaults and `*args`.
fn python_arrows() -> Drawn<Atom> {
    let kinds = select(vec![PositionalOnly, Ordinary, Ordinary, KeywordOnly]);
    let named = vec((kinds, any::<bool>(), known()), 0..=2);
    let arrow = |(mut named, rest, result): (Vec<(_, bool, Scalar)>, Option<Scalar>, _)| {
        named.sort_by_key(|it| (it.0 == KeywordOnly, it.0, it.1));
        let mut slots: Vec<Slot> = named
            .into_iter()
            .zip(["x", "y"])
            .map(|(it, name)| slot(name, it.0, it.1, it.2))
            .collect();
        if let [first, second] = &mut slots[..] {
            second.optional |= first.optional && second.kind != KeywordOnly;
        }
        slots.extend(rest.map(|ty| slot("args", Variadic, true, ty)));
        slots.sort_by_key(|slot| slot.kind);
        Atom::Arrow(slots, result)
    };
    (named, proptest::option::weighted(0.3, inhabited()), known()).prop_map(arrow).boxed()
}

fn keyword_arrows() -> Drawn<Atom> {
    let named = proptest::option::of((any::<bool>(), known()));
    let arrow = |(named, rest, result): (Option<(bool, Scalar)>, Option<Scalar>, _)| {
        let named = named.map(|it| slot("x", KeywordOnly, it.0, it.1));
        let rest = rest.map(|ty| slot("kwargs", Keywords, true, ty));
        Atom::Arrow(named.into_iter().chain(rest).collect(), result)
    };
    (named, proptest::option::weighted(0.7, inhabited()), known()).prop_map(arrow).boxed()
}

fn records(scalars: Drawn<Scalar>) -> Drawn<Atom> {
    (select(vec!["a", "a", "b"]), scalars).prop_map(|(name, ty)| Atom::Record(name, ty)).boxed()
}

fn pairs(scalars: Drawn<Scalar>) -> Drawn<Atom> {
    vec(scalars, 2).prop_map(|items| Atom::Tuple(items, None)).boxed()
}

fn tuples() -> Drawn<Atom> {
    let tuple = |(items, at): (Vec<Scalar>, usize)| {
        let repeated = (at < items.len()).then_some(at);
        Atom::Tuple(items, repeated)
    };
    (vec(known(), 0..=2), 0..3usize).prop_map(tuple).boxed()
}

/// Two random types are rarely related, so one is made smaller and the other larger.
fn questions(atoms: Drawn<Atom>) -> Drawn<(Term, Term)> {
    let terms = formulas(atoms.clone(), 1);
    let several = |join: fn(_, _) -> _, most| {
        vec(terms.clone(), 1..=most).prop_map(move |all| all.into_iter().reduce(join))
    };
    let plain =
        vec(atoms.clone().prop_map(Formula::Leaf), 2..=4).prop_map(|it| it.into_iter().reduce(and));
    let alone = atoms.prop_map(|atom| Some(Formula::Leaf(atom)));
    prop_oneof![(several(and, 3), several(or, 3)), (plain, alone)]
        .prop_filter_map("each has a part", |(a, b)| a.zip(b))
        .boxed()
}

fn check_inclusion((a, b): &(Term, Term)) -> Result<(), TestCaseError> {
    let expected = is_included(a, b, [0; 2]);
    let (a, b) = (a.build(), b.build());
    let answers = [is_subtype(&Toy, a, b), is_assignable(&Toy, a, b), covers(&Toy, b, a)];
    prop_assert_eq!(answers, [expected; 3], "{} <= {}", show(a), show(b));
    Ok(())
}

fn overloads(arrows: Drawn<Atom>) -> Drawn<Vec<Atom>> {
    vec(arrows, 2..=4).boxed()
}

fn constraints() -> Drawn<Vec<(Term, Term)>> {
    let scalars = with_variables();
    let generic = (select(vec![Class::Source, Class::Cell]), scalars.clone());
    let families = [
        pairs(scalars.clone()),
        records(scalars.clone()),
        arrows_of(1, scalars.clone()),
        arrows_of(2, scalars.clone()),
        generic.prop_map(|(class, argument)| Atom::Generic(class, argument)).boxed(),
    ];
    let constraint = |atoms: Drawn<Atom>| {
        let atoms = prop_oneof![4 => atoms, 1 => scalars.clone().prop_map(Atom::Scalar)].boxed();
        (formulas(atoms.clone(), 1), formulas(atoms, 1))
    };
    // All are of one family, since a tuple of literals is taken to have no attribute of its own.
    proptest::strategy::Union::new(families.map(|atoms| vec(constraint(atoms), 1..=2))).boxed()
}

fn assignments() -> impl Iterator<Item = Assignment> {
    (0..64).map(|both| [both % 8, both / 8])
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn arrows_of_one_parameter(question in questions(arrows_of(1, known()))) {
        check_inclusion(&question)?;
    }

    #[test]
    fn arrows_of_two_parameters(question in questions(arrows_of(2, known()))) {
        check_inclusion(&question)?;
    }

    #[test]
    fn arrows_with_keywords_and_defaults(question in questions(python_arrows())) {
        check_inclusion(&question)?;
    }

    #[test]
    fn arrows_with_any_keywords(question in questions(keyword_arrows())) {
        check_inclusion(&question)?;
    }

    #[test]
    fn records_are_products(question in questions(records(known()))) {
        check_inclusion(&question)?;
    }

    #[test]
    fn tuples_of_any_length(question in questions(tuples())) {
        check_inclusion(&question)?;
    }

    #[test]
    fn functions_with_attributes(question in questions(
        prop_oneof![records(known()), arrows_of(1, known()), known().prop_map(Atom::Scalar)].boxed()
    )) {
        check_inclusion(&question)?;
    }

    /// The typing specification also lets any one overload stand for the function, so where they
    /// overlap, what holds of their intersection may be accepted too.
    #[test]
    fn each_overload_takes_what_the_earlier_ones_leave((arrows, wanted) in prop_oneof![
        (overloads(arrows_of(2, known())), arrows_of(2, known())),
        (overloads(python_arrows()), python_arrows()),
    ]) {
        let wanted = Formula::Leaf(wanted);
        let whole = Atom::Overloads(arrows.clone());
        let at_once = arrows.into_iter().map(Formula::Leaf).reduce(and).expect("there are two");
        let in_order = Formula::Leaf(whole);
        let (a, b) = (in_order.build(), wanted.build());
        if is_subtype(&Toy, a, b) {
            prop_assert!(is_included(&at_once, &wanted, [0; 2]), "{} <= {}", show(a), show(b));
        } else {
            prop_assert!(!is_included(&in_order, &wanted, [0; 2]), "{} <= {}", show(a), show(b));
        }
    }

    #[test]
    fn a_wanted_overload_is_owed_only_what_the_earlier_ones_leave(
        given in vec(arrows_of(1, known()).prop_map(Formula::Leaf), 1..4),
        wanted in overloads(arrows_of(1, known())),
    ) {
        let given = given.into_iter().reduce(and).expect("there is one at least");
        check_inclusion(&(given, Formula::Leaf(Atom::Overloads(wanted))))?;
    }

    #[test]
    fn the_bounds_of_tallying_hold_exactly_the_solutions(drawn in constraints()) {
        let variables = &variables()[..2];
        let built: Vec<_> = drawn.iter().map(|(a, b)| (a.build(), b.build())).collect();
        let found = tally_all(&Toy, variables, &built);
        for assignment in assignments() {
            let values = assignment.map(scalars_type);
            let is_within = |bound: &Bound| {
                let [lower, value, upper] = [bound.lower, bound.variable, bound.upper]
                    .map(|ty| substitute(&Toy, ty, variables, &values));
                is_subtype(&Toy, lower, value) && is_subtype(&Toy, value, upper)
            };
            let is_found = found.all.iter().any(|it| it.bounds.iter().all(is_within));
            let is_solution = drawn.iter().all(|(a, b)| is_included(a, b, assignment));
            prop_assert!(
                is_found == is_solution || is_solution && !found.is_complete,
                "{:?} solves {:?}: {}", values.map(show), shown(&built), is_solution
            );
        }
        prop_assume!(found.is_complete);
    }

    #[test]
    fn each_substitution_satisfies_the_constraints(drawn in constraints()) {
        let built: Vec<_> = drawn.iter().map(|(a, b)| (a.build(), b.build())).collect();
        for solution in tally_all(&Toy, &variables()[..2], &built).all {
            let ends = [Type::NEVER, Type::OBJECT].map(|end| solution.substitution(&Toy, |_| end));
            let all = ends.into_iter().chain([solution.general(&Toy)]);
            for substitution in all.filter(|it| it.recursive.is_empty()) {
                for (a, b) in &built {
                    let [a, b] = [a, b].map(|ty| substitution.apply(&Toy, *ty));
                    prop_assert!(is_subtype(&Toy, a, b), "{} <= {} in {:?}", show(a), show(b), shown(&built));
                }
            }
        }
    }
}

fn shown(constraints: &[(Type, Type)]) -> Vec<String> {
    constraints.iter().map(|(a, b)| format!("{} <= {}", show(*a), show(*b))).collect()
}
