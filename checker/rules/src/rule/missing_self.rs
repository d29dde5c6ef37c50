//! `missing-self`

use super::{DefaultLevel, Definition, Example};
use crate::audit::Audit;
use crate::wording::Message;
use pysem_calculus::term::Term;
use pysem_declarations::{KnownClass, Role};
use pysem_types::{FunctionId, ParameterKind, Type, World, is_assignable};

pub(super) static RULE: Definition = Definition {
    name: "missing-self",
    level: DefaultLevel::Warning,
    summary: "A method has no parameter for the object that it is called on.",
    example: Example::Code {
        wrong: "\
class Shape:
    def name() -> str:
        return \"shape\"",
        advice: "Add `self`, or `cls` for a class method, or mark it as a `@staticmethod`.",
        change: ("name()", "name(self)"),
    },
    audit,
    ..Definition::BLANK
};

wordings! {
    MissingSelf:
    NO_PARAMETER = "`{}` has no parameter for `{}`";
    OTHER_PARAMETER = "`{}` has no parameter for `{}`: its first, `{}`, takes `{}`";
}

fn audit(audit: &Audit<'_>) {
    for id in audit.functions() {
        if let Some(message) = lack_of_receiver(audit, id) {
            audit.report(audit.function(id).name_span, message);
        }
    }
}

fn lack_of_receiver(audit: &Audit<'_>, id: FunctionId) -> Option<Message> {
    let (code, class) = (audit.function(id), audit.defining_class(id)?);
    let first = code.parameters.first().filter(|it| it.kind <= ParameterKind::Variadic);
    if first.is_some_and(|it| it.annotation.is_none() || it.kind == ParameterKind::Variadic) {
        return None;
    }
    let header = audit.header(id);
    // The class's body may use it as a helper, or make a static method of it.
    let is_read = |term: &Term| matches!(term, Term::Named { name, .. } if *name == code.name);
    let may_be_changed = header.is_wrapped
        || audit.facts(class).has_unknown_base
        || audit.lineage(class).is_opaque
        || audit.derives_from(class, KnownClass::Type) && first.is_some()
        || audit.class(class).body.terms.iter().any(is_read);
    if code.definition.is_none()
        || !header.has_receiver()
        || may_be_changed
        || code.name.as_str() == "_generate_next_value_"
    {
        return None;
    }
    let instance = audit.bare_instance(class, Type::UNKNOWN);
    let (receiver, usual) = match header.role {
        Role::ClassMethod => (Type::subclass_of(instance), "cls"),
        _ => (instance, "self"),
    };
    let Some(first) = first else { return Some(say!(NO_PARAMETER, code.name, usual)) };
    let taken = audit.parameter_value(id, 0);
    // A mixin may say which class it is for, and an overload which arguments.
    let is_receiver = first.name.contains("self") || first.name.contains("cls");
    let is_wrong = match is_receiver {
        true => {
            !header.is_overload
                && audit.class_of(taken).is_some_and(|it| {
                    it.is_builtin() && !taken.is_class_object() && !audit.is_subclass(class, it)
                })
                && !audit.class(class).name.ends_with("Mixin")
        }
        false => !is_assignable(audit, receiver, taken),
    };
    (!taken.has_variables() && is_wrong)
        .then(|| say!(OTHER_PARAMETER, code.name, usual, first.name, taken))
}
