//! Reconstruction gives the papers' examples the papers' types, and the checker of trees refuses
//! a tree with a wrong entry.
//!
//! An expected type is written as annotated functions that are appended to the fixture, one for each
//! arrow. It is compared by subtyping in both directions, under any naming of the variables.

// Everything here is test code, which may stop at the first surprise.
#![allow(clippy::unwrap_used)]

use pysem_inference::{Inquiry, Lambda, Quality, Rejection, TreeRule, TreeStep};
use pysem_project::{Options, Project, PythonVersion, with_threads};
use pysem_types::{
    FunctionId, ModuleId, Origin, Signature, Sort, Tuple, Type, Variable, World, is_assignable,
    show_in_full, substitute,
};
use std::path::Path;

const PRELUDE: &str = "
from collections.abc import Callable, Hashable, Iterable, Sized
from typing import Any, Literal, Never
type Yes = Literal[True]
type No = Literal[False]
type Links[T] = tuple[T, Links[T]] | None
type Nest[T] = 'T & ~list[Any] | list[Nest[T]]'
";

fn inquire(fixture: &str, more: &str, ask: impl Fn(&Inquiry, ModuleId) + Sync) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/papers").join(fixture);
    let folder = tempfile::tempdir().unwrap();
    let text = std::fs::read_to_string(source).unwrap() + PRELUDE + more;
    std::fs::write(folder.path().join("example.py"), text).unwrap();
    let options = Options {
        current_folder: folder.path().to_owned(),
        python_version: Some(PythonVersion::nearest(13)),
        is_isolated: true,
        ..Options::default()
    };
    let run = || {
        let project = Project::open_all(&options).unwrap().remove(0);
        let module = project.modules.module_at(&project.chosen[0]);
        project.program().inquire(|inquiry| ask(inquiry, module));
    };
    with_threads(1, run).unwrap();
}

fn function(inquiry: &Inquiry, module: ModuleId, name: &str) -> FunctionId {
    inquiry.functions_named(module, name)[0]
}

/// The domain, as a tuple, and the result, under each way of numbering the arrow's variables.
fn instances(world: &dyn World, arrow: Type) -> Vec<(Type, Type)> {
    let signature = arrow.as_arrow().unwrap();
    let domain = Tuple::fixed(&signature.parameters.iter().map(|it| it.ty).collect::<Vec<_>>());
    let count = signature.variables.len() as u32;
    let numbering = |code: u32| {
        let variable = |at| {
            let origin = Origin::Inferred(100 + code / count.pow(at) % count);
            Type::variable(Variable { origin, sort: Sort::Type })
        };
        (0..count).map(variable).collect::<Vec<_>>()
    };
    let all = (0..count.pow(count)).map(numbering);
    all.filter(|names| (1..names.len()).all(|at| !names[..at].contains(&names[at])))
        .map(|names| {
            [domain, signature.result]
                .map(|ty| substitute(world, ty, signature.variables, &names))
                .into()
        })
        .collect()
}

/// Whether the arrows of `given` that have a result within that of `wanted` cover its domain.
fn implies(world: &dyn World, given: &[Type], wanted: Type) -> bool {
    let (domain, result) = instances(world, wanted)[0];
    let all = given.iter().flat_map(|arrow| instances(world, *arrow));
    let fitting = all.filter(|it| is_assignable(world, it.1, result)).map(|it| it.0);
    is_assignable(world, domain, Type::union(fitting))
}

/// Nothing may be unknown, since that would fit any expectation.
fn are_equivalent(world: &dyn World, found: &[Type], expected: &[Type]) -> bool {
    let is_unknown = |ty: &Type| ty.members().iter().any(|it| it.is_dynamic());
    let has_unknown = |arrow: &Type| {
        let signature = arrow.as_arrow().unwrap();
        is_unknown(&signature.result) || signature.parameters.iter().any(|it| is_unknown(&it.ty))
    };
    !found.iter().any(has_unknown)
        && expected.iter().all(|arrow| implies(world, found, *arrow))
        && found.iter().all(|arrow| implies(world, expected, *arrow))
}

/// Each line is a function's name and one of its arrows.
fn mismatches(fixture: &str, expected: &str) -> Vec<String> {
    let lines: Vec<&str> = expected.lines().map(str::trim).filter(|it| !it.is_empty()).collect();
    let stubs: String = lines.iter().map(|line| format!("def expected_{line}: ...\n")).collect();
    let mut names: Vec<&str> =
        lines.iter().map(|it| it.split(['[', '(']).next().unwrap()).collect();
    names.dedup();
    let wrong = std::sync::Mutex::new(Vec::new());
    inquire(fixture, &stubs, |inquiry, module| {
        for name in &names {
            let (world, id) = (inquiry.world(), function(inquiry, module, name));
            let found = inquiry.reconstruct(id);
            let declared = inquiry.functions_named(module, &format!("expected_{name}"));
            let expected: Vec<Type> =
                declared.iter().map(|it| inquiry.declared_arrow(*it)).collect();
            assert_eq!(inquiry.check_tree(id, &found.tree), Ok(()), "{name}");
            if found.quality != Quality::Full || !are_equivalent(world, &found.arrows, &expected) {
                let shown: Vec<String> =
                    found.arrows.iter().map(|it| show_in_full(world, *it)).collect();
                wrong.lock().unwrap().push(format!(
                    "{name}: {:?} {}",
                    found.quality,
                    shown.join(" & ")
                ));
            }
        }
    });
    wrong.into_inner().unwrap()
}

#[track_caller]
fn assert_types(fixture: &str, expected: &str) {
    let wrong = mismatches(fixture, expected);
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

#[test]
fn the_fourteen_examples_get_overloaded_types() {
    assert_types(
        "narrowing_reconstructed.py",
        "is_int(x: int) -> Yes
        is_int(x: '~int') -> No
        and_(x: Yes, y: Yes) -> Yes
        and_(x: '~Yes', y: object) -> No
        and_(x: Yes, y: '~Yes') -> No
        example1(x: int) -> int
        example1(x: '~int') -> Literal[0]
        example2(x: int) -> int
        example2(x: str) -> int
        example3(x: No) -> No
        example3[T](x: 'T & ~No') -> 'tuple[T & ~No, T & ~No]'
        example4[T](x: 'T & int') -> 'T & int'
        example4[T](x: 'T & str') -> 'T & str'
        example4(x: '~int & ~str') -> None
        example5(x: int, y: str) -> int
        example5(x: '~int', y: object) -> Literal[0]
        example5(x: int, y: '~str') -> Literal[0]
        example6(x: int, y: str) -> int
        example6(x: str, y: object) -> int
        example7(x: int, y: str) -> int
        example7(x: '~int', y: object) -> Literal[0]
        example7(x: int, y: '~str') -> Literal[0]
        example8(x: int | str) -> Yes
        example8(x: '~int & ~str') -> No
        example9(x: int | str) -> int
        example9(x: '~int & ~str') -> Literal[0]
        example10(p: tuple[int, object]) -> int
        example10(p: 'tuple[~int, object]') -> Literal[7]
        example10(p: Iterable[object]) -> int
        example11(p: Iterable[object]) -> int | None
        example11(p: tuple[int, int]) -> int
        example11(p: 'tuple[~int, object] | tuple[object, ~int]') -> None
        example12(p: tuple[int, object]) -> Yes
        example12(p: 'tuple[~int, object]') -> No
        example12(p: Iterable[object]) -> bool
        example13(x: int, y: str) -> Literal[1]
        example13(x: int, y: '~str') -> Literal[2]
        example13(x: '~int', y: object) -> Literal[3]
        example14(value: int | str, extra: Iterable[object]) -> int
        example14(value: object, extra: 'tuple[~int, object]') -> Literal[0]",
    );
}

#[test]
fn boolean_functions_get_their_truth_tables() {
    assert_types(
        "connectives.py",
        "identity[T](x: T) -> T
        or_(x: Yes, y: object) -> Yes
        or_(x: object, y: Yes) -> Yes
        or_(x: '~Yes', y: '~Yes') -> No
        xor_(x: Yes, y: Yes) -> No
        xor_(x: Yes, y: '~Yes') -> Yes
        xor_(x: '~Yes', y: Yes) -> Yes
        xor_(x: '~Yes', y: '~Yes') -> No
        type_of(x: int) -> Literal['number']
        type_of(x: str) -> Literal['string']
        type_of(x: '~int & ~str') -> Literal['object']",
    );
}

#[test]
fn imperative_examples_get_their_types() {
    assert_types(
        "mutable_variables.py",
        "neg_and_pos(x: None) -> None
        neg_and_pos(x: int) -> tuple[int, int]
        neg_and_pos(x: float) -> tuple[float, float]
        loop_valid(x: int) -> None
        loop_valid[T](x: 'T & ~int') -> 'T & ~int'",
    );
    assert_types("mutable_containers.py", "nested[T](key: Hashable, value: T) -> T");
    assert_types(
        "filter_imperative.py",
        "keep_unannotated[T](test: Callable[[T], object], items: Iterable[T]) -> list[T]",
    );
    assert_types("narrowing_unannotated.py", "size(x: int | Sized) -> int");
}

#[test]
fn recursive_functions_get_recursive_types() {
    assert_types(
        "linked_lists.py",
        "map_[T, U](f: Callable[[T], U], items: Links[T]) -> Links[U]
        map_(f: object, items: None) -> None",
    );
    assert!(has_arrow("flatten.py", "flatten", "(x: Nest[int], /) -> Iterable[int]"));
    assert!(!has_arrow("flatten.py", "flatten", "(x: Nest[int], /) -> Iterable[str]"));
}

#[test]
fn a_wider_or_a_narrower_type_is_not_equivalent() {
    let wrong = mismatches(
        "narrowing_reconstructed.py",
        "is_int(x: object) -> bool
        example2(x: object) -> int
        example6(x: str, y: object) -> int",
    );
    assert_eq!(wrong.len(), 3, "{wrong:?}");
    let swapped = "map_[T, U](f: Callable[[T], U], items: Links[T]) -> Links[T]
        map_(f: object, items: None) -> None";
    assert_eq!(mismatches("linked_lists.py", swapped).len(), 1);
}

/// Whether what is inferred for the function can be used where the declared arrow is wanted.
fn has_arrow(fixture: &str, name: &str, declared: &str) -> bool {
    let holds = std::sync::OnceLock::new();
    inquire(fixture, &format!("def wanted{declared}: ...\n"), |inquiry, module| {
        let (world, id) = (inquiry.world(), function(inquiry, module, name));
        let found = inquiry.reconstruct(id);
        assert_eq!((found.quality, inquiry.check_tree(id, &found.tree)), (Quality::Full, Ok(())));
        let wanted =
            *inquiry.declared_arrow(function(inquiry, module, "wanted")).as_arrow().unwrap();
        let fixed = Signature { variables: &[], ..wanted }.intern();
        holds.set(found.arrows.iter().any(|it| is_assignable(world, *it, fixed))).unwrap();
    });
    holds.into_inner().unwrap()
}

#[test]
fn filtermap_gets_the_wider_of_its_declared_arrows() {
    let has = |kept: &str, result: &str| {
        let declared =
            format!("[T, U](f: Callable[[T], {kept}], items: tuple[T, Links[T]], /) -> {result}");
        has_arrow("appendix_f.py", "filtermap", &declared)
    };
    assert!(has("tuple[Yes, U] | bool", "Links[T | U]"));
    assert!(!has("tuple[Yes, U] | bool", "Links[U]"));
}

#[test]
fn the_helpers_of_bal_get_their_types() {
    let has = |result: &str| {
        let declared = format!("[A](l: Tree[A], x: Key, d: A, r: Tree[A], /) -> {result}");
        has_arrow("appendix_f.py", "create", &declared)
    };
    assert!(has("Tree[A]"));
    assert!(!has("Tree[int]"));
}

#[test]
fn closures_callbacks_generators_and_classes_get_generic_types() {
    let listed = std::sync::OnceLock::new();
    inquire("reconstruction.py", "", |inquiry, module| {
        let lines =
            inquiry.listing(module).into_iter().filter(|it| it.quality.is_some()).flat_map(|it| {
                assert_eq!(it.quality, Some(Quality::Full), "{}", it.name);
                it.types.into_iter().map(move |ty| format!("{}: {ty}\n", it.name))
            });
        listed.set(lines.collect::<String>()).unwrap();
    });
    assert_eq!(listed.into_inner().unwrap(), include_str!("reconstructed.txt"));
}

/// Why the checker refuses the function's tree once `change` has been made to its largest λ.
fn rejection(fixture: &str, name: &str, change: impl Fn(&mut Lambda) + Sync) -> Option<Rejection> {
    let found = std::sync::OnceLock::new();
    inquire(fixture, "", |inquiry, module| {
        let id = function(inquiry, module, name);
        let mut tree = inquiry.reconstruct(id).tree;
        assert_eq!(inquiry.check_tree(id, &tree), Ok(()));
        change(
            tree.lambdas
                .iter_mut()
                .rev()
                .max_by_key(|it| it.steps.iter().flatten().count())
                .unwrap(),
        );
        found.set(inquiry.check_tree(id, &tree).err()).unwrap();
    });
    found.into_inner().unwrap()
}

fn step(lambda: &mut Lambda, is_wanted: impl Fn(&TreeStep) -> bool) -> &mut TreeStep {
    lambda.steps.iter_mut().flatten().find(|it| is_wanted(it)).unwrap()
}

/// Changes a parameter's type wherever the tree says it, so that only its uses are wrong.
fn retype(lambda: &mut Lambda, at: usize, ty: Type) {
    lambda.domain[at] = ty;
    lambda.steps[at].as_mut().unwrap().ty = ty;
}

macro_rules! assert_refused {
    ($why:pat, $fixture:expr, $name:expr, $change:expr) => {
        let found = rejection($fixture, $name, $change);
        assert!(matches!(found, Some($why)), "{found:?}");
    };
}

const EXAMPLES: &str = "narrowing_reconstructed.py";
const GENERIC: &str = "reconstruction.py";

#[test]
fn a_tree_with_a_wrong_domain_or_result_is_refused() {
    assert_refused!(Rejection::Shape, EXAMPLES, "example5", |it| it.domain.truncate(1));
    assert_refused!(Rejection::Type(..), EXAMPLES, "example2", |it| it.domain[0] = Type::OBJECT);
    assert_refused!(Rejection::Operation(_), GENERIC, "keyed", |it| retype(it, 0, unbounded()));
    assert_refused!(Rejection::Operation(_), GENERIC, "repeat", |it| retype(it, 1, Type::NONE));
    assert_refused!(Rejection::Result(_), EXAMPLES, "is_int", |it| it.result = Type::NONE);
}

fn unbounded() -> Type {
    Type::variable(Variable { origin: Origin::Inferred(0), sort: Sort::Type })
}

#[test]
fn a_tree_with_a_wrong_step_is_refused() {
    assert_refused!(Rejection::Skipped(_), GENERIC, "repeat", |it| *it.steps.last_mut().unwrap() =
        None);
    assert_refused!(Rejection::Type(..), GENERIC, "repeat", |it| it.steps[2]
        .as_mut()
        .unwrap()
        .ty = Type::NONE);
}

#[test]
fn a_tree_with_a_wrong_split_is_refused() {
    assert_refused!(Rejection::Split(..), GENERIC, "three_defaults", |it| {
        step(it, |it| !it.splits.is_empty()).splits[0].1 = Type::TRUE
    });
}

#[test]
fn a_tree_with_a_wrong_substitution_or_overload_is_refused() {
    let is_generic = |it: &TreeStep| matches!(&it.rule, TreeRule::Instance { substitution, .. } if !substitution.is_empty());
    assert_refused!(Rejection::Application(_), "appendix_f.py", "create", |it| {
        let TreeRule::Instance { substitution, .. } = &mut step(it, is_generic).rule else {
            unreachable!()
        };
        substitution[0] = Type::NONE;
    });
    assert_refused!(Rejection::Application(_), "appendix_f.py", "create", |it| {
        let TreeRule::Instance { arrow, .. } = &mut step(it, is_generic).rule else {
            unreachable!()
        };
        *arrow += 1;
    });
}

#[test]
fn a_tree_with_a_wrong_callee_or_closure_is_refused() {
    assert_refused!(Rejection::Result(_), EXAMPLES, "example8", |it| {
        let is_body = |it: &TreeStep| matches!(it.rule, TreeRule::Body(_));
        let TreeRule::Body(callee) = &mut step(it, is_body).rule else { unreachable!() };
        std::sync::Arc::make_mut(callee).result = Type::NONE;
    });
    assert_refused!(Rejection::Result(_), GENERIC, "compose", |it| it.closures[0].result =
        Type::NONE);
    assert_refused!(Rejection::Result(_), "linked_lists.py", "map_", |it| it.result = Type::NONE);
}
