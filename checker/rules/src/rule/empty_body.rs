//! `empty-body`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::Message;
use pysem_calculus::term::Span;
use pysem_inference::Code;
use pysem_lower::module::BodyShape;
use pysem_types::{Type, World, is_assignable};

pub(super) static RULE: Definition = Definition {
    name: "empty-body",
    level: DefaultLevel::Warning,
    summary: "A function promises a result, but its body is only `pass` or a docstring.",
    example: Example::Code {
        wrong: "\
class Shape:
    def sides(self) -> int:
        pass",
        advice: "Write the body, mark the method as abstract, or raise `NotImplementedError`. A \
                 body of `...` is taken to be left out on purpose.",
        change: ("pass", "raise NotImplementedError"),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    EmptyBody:
    EMPTY = "`{}` must return `{}`, but its body is empty";
}

fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    let (checker, Code::Function(id)) = (checked.checker, checked.setup.code) else {
        return Vec::new();
    };
    let (code, header) = (checker.function(id), checker.header(id));
    let only_declares = code.is_elided
        || code.is_never_run
        || header.is_abstract
        || header.is_overload
        || header.is_wrapped
        || checker
            .defining_class(id)
            .is_some_and(|it| checker.facts(it).is_protocol || checker.facts(it).has_unknown_base);
    if code.shape != BodyShape::Empty || only_declares || !checked.strictness.is_optional_strict {
        return Vec::new();
    }
    let wanted = checker.declared_result(id, checker.annotation_reader(id));
    let unmet = wanted.filter(|it| !is_assignable(checker, Type::NONE, *it));
    Vec::from_iter(unmet.map(|it| (code.name_span, say!(EMPTY, code.name, it))))
}
