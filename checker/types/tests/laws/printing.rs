//! Types print as a Python programmer would write them.

use crate::arrows::{parameter, procedure};
use crate::shape::show;
use crate::toy::{COLORS, Class, Definition, Toy, color, int, text};
use pysem_types::ParameterKind::{KeywordOnly, Ordinary};
use pysem_types::{Parameter, Signature, Tuple, Type, intersect, join_all, subtract};

#[test]
fn a_union_has_classes_then_literals_then_none() {
    let members = [Type::NONE, int(10), Class::Str.ty(), int(9), Type::BOOL, Class::Dog.ty()];
    assert_eq!(show(Type::union(members)), "bool | Dog | str | Literal[9, 10] | None");
}

#[test]
fn an_enum_is_named_only_when_it_is_whole() {
    assert_eq!(show(join_all(&Toy, COLORS.map(color))), "Color");
    let rest = subtract(&Toy, Class::Color.ty(), color("RED"));
    assert_eq!(show(rest), "Literal[Color.BLUE, Color.GREEN]");
}

#[test]
fn strings_are_escaped() {
    assert_eq!(show(text("a\"\\\n\0é")), r#"Literal["a\"\\\n\x00é"]"#);
}

#[test]
fn negations_follow_the_positive_atoms() {
    let both = intersect(&Toy, Class::Machine.ty(), Class::Animal.ty());
    assert_eq!(show(subtract(&Toy, both, Class::Cat.ty())), "Animal & Machine & ~Cat");
}

#[test]
fn tuples_show_their_repeating_part() {
    let (number, word) = (Class::Int.ty(), Class::Str.ty());
    assert_eq!(show(Tuple::fixed(&[])), "tuple[()]");
    assert_eq!(show(Tuple::repeated(number)), "tuple[int, ...]");
    let mixed = Tuple { items: &[word, number], variadic: Some(1) };
    assert_eq!(show(mixed.intern()), "tuple[str, *tuple[int, ...]]");
}

#[test]
fn an_alias_keeps_its_name_when_narrowing_leaves_it_whole() {
    let tree = subtract(&Toy, Definition::Tree.ty(), Type::NONE);
    assert_eq!(show(Class::Cell.of(tree)), "Cell[Tree]");
}

#[test]
fn arrows_show_their_parameter_lists() {
    let optional = Parameter { optional: true, ..parameter("y", KeywordOnly) };
    let function = procedure(&[parameter("x", Ordinary), optional]);
    assert_eq!(show(function), "(x: int, *, y: int = ...) -> None");
    assert_eq!(show(Signature::gradual(Type::BOOL).or(Type::NONE)), "((...) -> bool) | None");
}

#[test]
fn a_long_type_is_shortened() {
    let many = Type::union((0..100).map(int));
    assert_eq!(pysem_types::show(&Toy, many), "Literal[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, ...]");
    assert!(show(many).ends_with("98, 99]"));
}
