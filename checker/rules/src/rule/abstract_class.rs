//! `abstract-class`

use super::{DefaultLevel, Definition, Example};
use crate::wording::Sentence;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "abstract-class",
    level: DefaultLevel::Error,
    summary: "An abstract class or a protocol is instantiated, or an abstract method is called.",
    example: Example::Code {
        wrong: "\
from abc import ABC, abstractmethod

class Shape(ABC):
    @abstractmethod
    def area(self) -> float: ...

class Dot(Shape):
    pass

Dot()",
        advice: "Implement every abstract member in the class that you instantiate.",
        change: ("    pass", "    def area(self) -> float:\n        return 0.0"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::ProtocolCalled { class } => {
            sentence!("`{}` is a protocol, and cannot be instantiated", class)
        }
        Problem::AbstractMember { class, member } => {
            sentence!("`{}` is abstract: it does not define `{}`", class, member)
        }
        Problem::EmptyMethod { class, name } => {
            sentence!("`{}` is abstract in `{}`, and has no body", name, class)
        }
        _ => return None,
    })
}
