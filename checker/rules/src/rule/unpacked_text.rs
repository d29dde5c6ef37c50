//! `unpacked-text`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::Message;
use pysem_calculus::term::{Primitive, Span, Term, Var};
use pysem_declarations::KnownClass;
use pysem_inference::Mode;

pub(super) static RULE: Definition = Definition {
    name: "unpacked-text",
    level: DefaultLevel::Warning,
    summary: "Annotated code unpacks a string of unknown length into a fixed number of targets.",
    example: Example::Code {
        wrong: "\
def show(prices: dict[str, int]) -> None:
    for name, price in prices:
        print(name, price)",
        advice: "Iterate over the items of a dictionary, or split the string.",
        change: ("in prices", "in prices.items()"),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    UnpackedText:
    KEY = "a key is unpacked into its characters; did you mean `.items()`?";
    TEXT = "a `str` is unpacked into its characters, and must have exactly {}";
}

fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    if checked.own_mode == Mode::Lenient {
        return Vec::new();
    }
    checked.find_in_operations(|at, term| match *term {
        Term::Primitive { primitive: Primitive::Unpack { length, star: None }, ref operands } => {
            let is_text = checked
                .operands(at)
                .first()
                .is_some_and(|it| checked.checker.is_known_instance(*it, KnownClass::Str));
            is_text.then(|| {
                if is_key(checked, operands[0]) {
                    say!(KEY)
                } else {
                    say!(TEXT, usize::from(length))
                }
            })
        }
        _ => None,
    })
}

fn is_key(checked: &Inspection<'_>, item: Var) -> bool {
    let is_mapping = |ty| checked.checker.read_attribute(ty, pysem_types::name!("items")).is_some();
    matches!(checked.term(item), Term::Primitive { primitive: Primitive::Element, .. })
        && checked.operands(item).first().copied().is_some_and(is_mapping)
}
