//! `constant-test`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::{Message, Part};
use pysem_calculus::term::{Comparison, Primitive, Span, Term, Var};
use pysem_declarations::KnownClass;
use pysem_inference::{Code, Mode};
use pysem_types::{Kind, Literal, Type, unfold};

pub(super) static RULE: Definition = Definition {
    name: "constant-test",
    level: DefaultLevel::Warning,
    summary: "A test always has the same result, as if a call, an `await` or a conversion were missing.",
    example: Example::Code {
        wrong: "\
from pathlib import Path

def read(path: Path) -> str:
    return path.read_text() if path.exists else \"\"",
        advice: "Call the function, await the coroutine, drop the brackets around what is asserted, \
                 or compare values of one type.",
        change: ("path.exists", "path.exists()"),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    ConstantTest:
    UNCALLED = "`{}` is a function, and so is always true; did you mean to call it?";
    CLASS = "`{}` is a class, and so is always true; several are listed as a tuple";
    UNAWAITED = "a coroutine is always true; did you mean to `await` it?";
    LAZY = "a `{}` is always true, even if it has no items";
    TUPLE = "a tuple with items is always true; did you mean to leave out the brackets?";
    UNEQUAL = "`{}` is never equal to `{}`";
    ABSENT = "`{}` is never among items of `{}`";
}

fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    checked.find_in_operations(|at, term| match *term {
        Term::Case { test, .. } => always_true(checked, test),
        Term::Primitive { primitive: Primitive::Not, ref operands } => {
            always_true(checked, operands[0])
        }
        Term::Primitive { primitive: Primitive::Compare(comparison), ref operands } => {
            never_equal(checked, at, comparison, operands)
        }
        _ => None,
    })
}

/// Only what the value is where it is made counts: a test that an earlier one has decided is no slip.
fn always_true(checked: &Inspection<'_>, value: Var) -> Option<Message> {
    let (checker, ty) = (checked.checker, checked.type_of(value));
    match (checked.term(value), ty.kind()) {
        (Term::Tuple(items), _) if !items.is_empty() => Some(say!(TUPLE)),
        (term, Kind::Function(closure)) => {
            let name = checker.function(closure.id).name;
            // Under another name, it is one of several things that a variable may hold.
            let is_named = match *term {
                Term::Named { name: read, .. } | Term::Attribute { name: read, .. } => {
                    read == name && is_only_function(checked, value)
                }
                Term::Closure { .. } => true,
                _ => false,
            };
            is_named.then(|| say!(UNCALLED, name))
        }
        (&Term::Parameter(at), Kind::Arrow(arrow)) if arrow.result == Type::BOOL => {
            let Code::Function(id) = checked.setup.code else { return None };
            let parameter = &checker.function(id).parameters[at as usize];
            parameter.default.is_none().then(|| say!(UNCALLED, parameter.name))
        }
        // As in `except KeyError or ValueError`.
        (&Term::Named { name, .. }, &Kind::Class { instance, exact: true }) => {
            let class = checker
                .class_of(instance)
                .filter(|it| it.is_builtin() && checker.class(*it).name == name)?;
            let whole = checker.global_value(checker.place_of_code(checked.setup.code), name);
            (whole == Some(ty) && checker.derives_from(class, KnownClass::BaseException))
                .then(|| say!(CLASS, name))
        }
        (Term::Apply { .. }, _) if checker.is_coroutine(ty) => Some(say!(UNAWAITED)),
        (
            Term::Apply { .. } | Term::Primitive { primitive: Primitive::Collect(_), .. },
            Kind::Instance(made),
        ) => {
            let is_lazy = checker.is_known(made.class, KnownClass::GeneratorType)
                || made.class.is_builtin()
                    && matches!(checker.class(made.class).name.as_str(), "filter" | "map" | "zip");
            is_lazy.then(|| say!(LAZY, checker.class(made.class).name))
        }
        _ => None,
    }
}

/// Whether the place holds that function wherever it is read, and not only after some test or store.
fn is_only_function(checked: &Inspection<'_>, read: Var) -> bool {
    let checker = checked.checker;
    let whole = match *checked.term(read) {
        Term::Named { name, .. } => {
            checker.global_value(checker.place_of_code(checked.setup.code), name)
        }
        Term::Attribute { name, .. } => checker.read_attribute(checked.operands(read)[0], name),
        _ => None,
    };
    whole.is_some_and(|it| matches!(it.kind(), Kind::Function(_)))
}

fn never_equal(
    checked: &Inspection<'_>,
    at: Var,
    comparison: Comparison,
    operands: &[Var],
) -> Option<Message> {
    use Comparison::*;
    let checker = checked.checker;
    let is_text_or_number = |it: &Var| matches!(checked.term(*it), Term::Constant(ty) if matches!(ty.as_literal(), Some(Literal::Str(_) | Literal::Int(_))));
    if !(matches!(comparison, Equal | NotEqual | In | NotIn)
        || matches!(comparison, Is | IsNot) && operands.iter().any(is_text_or_number))
        || operands.iter().any(|it| checked.type_of(*it).is_dynamic())
    {
        return None;
    }
    let [left, right] = [0, 1].map(|side| declared_value(checked, operands[side]));
    let is_membership = matches!(comparison, In | NotIn);
    let other = if is_membership { checker.compared_items(right)? } else { right };
    // A literal that is written out may be checked against another that is declared.
    let is_written =
        |side: usize| matches!(checked.term(operands[side]), Term::Constant(_) | Term::Tuple(_));
    let has_choices = |ty: Type| unfold(checker, ty).is_union() && ty != Type::BOOL;
    let keeps_literals = checked.own_mode != Mode::Lenient
        && (is_written(1) && is_declared(checked, operands[0]) && has_choices(left)
            || is_written(0)
                && is_declared(checked, operands[1])
                && has_choices(other)
                && !is_membership);
    if checker.may_be_equal(left, other, keeps_literals)
        || is_asserted_unequal(checked, at, comparison)
    {
        return None;
    }
    let shown = |ty| if keeps_literals { Part::Type(ty) } else { Part::Class(ty) };
    Some(if is_membership {
        say!(ABSENT, shown(left), shown(other))
    } else {
        say!(UNEQUAL, shown(left), shown(other))
    })
}

fn is_declared(checked: &Inspection<'_>, variable: Var) -> bool {
    match *checked.term(variable) {
        Term::Parameter(_) => true,
        Term::Attribute { name, .. } => {
            checked.checker.declares_attribute(checked.operands(variable)[0], name)
        }
        _ => false,
    }
}

/// What a place may hold at all, whatever tests and stores have shown of it.
fn declared_value(checked: &Inspection<'_>, variable: Var) -> Type {
    let checker = checked.checker;
    let whole = match *checked.term(variable) {
        Term::Attribute { name, place: Some(_), .. } => {
            checked.operands(variable).first().and_then(|it| checker.read_attribute(*it, name))
        }
        _ => None,
    };
    whole.unwrap_or(checked.type_of(variable))
}

/// `assert a != b` is how a test shows that two types are kept apart.
fn is_asserted_unequal(checked: &Inspection<'_>, at: Var, comparison: Comparison) -> bool {
    let Some(&Term::Case { otherwise, .. }) = checked.typed.body.terms.get(at.0 as usize + 1)
    else {
        return false;
    };
    let unequal =
        if matches!(comparison, Comparison::NotEqual | Comparison::NotIn | Comparison::IsNot) {
            Var(at.0 + 2)
        } else {
            otherwise
        };
    let equal = if unequal == otherwise { Var(at.0 + 2) } else { otherwise };
    matches!(checked.term(equal), Term::Diverge)
        || matches!(checked.term(equal), Term::Exit { target, .. } if matches!(*checked.term(*target), Term::Join { end } if matches!(checked.term(end), Term::Diverge)))
}
