//! `none-result`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::Message;
use pysem_calculus::Verdict;
use pysem_calculus::term::{Comparison, Primitive, Span, Term, Var};
use pysem_inference::{Code, Mode};
use pysem_lower::module::BodyShape;
use pysem_types::{Closure, FunctionId, Kind, Type, limits};

pub(super) static RULE: Definition = Definition {
    name: "none-result",
    level: DefaultLevel::Warning,
    summary: "The result of a function that gives nothing but `None` is kept or used.",
    example: Example::Code {
        wrong: "\
def show(names: list[str]) -> None:
    ordered = names.sort()
    print(ordered)",
        advice: "Use a function that gives a value, or make the call a statement of its own.",
        change: ("names.sort()", "sorted(names)"),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    NoneResult:
    USED = "`{}` returns nothing, so this is always `None`";
}

fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    checked.find_in_operations(|at, term| {
        let (call, is_awaited) = match *term {
            Term::Apply { .. } => (at, false),
            Term::Primitive { primitive: Primitive::Await, ref operands } => (operands[0], true),
            _ => return None,
        };
        let Term::Apply { callee, .. } = *checked.term(call) else { return None };
        if checked.type_of(at) != Type::NONE || checked.is_discarded(at) {
            return None;
        }
        let Kind::Function(closure) = checked.type_of(callee).kind() else { return None };
        let code = checked.checker.function(closure.id);
        (code.is_async == is_awaited
            && gives_nothing(checked, closure)
            && !is_passed_on(checked, callee)
            && is_used(checked, at))
        .then(|| say!(USED, code.name))
    })
}

/// Whatever its arguments are. An unannotated method may be overridden by one that gives more.
fn gives_nothing(checked: &Inspection<'_>, &Closure { id, receiver, .. }: &Closure<'_>) -> bool {
    let (checker, code) = (checked.checker, checked.checker.function(id));
    if let Some(declared) = checker.declared_result(id, checker.annotation_reader(id)) {
        let gives_none =
            |each: &FunctionId| checker.signature(*each).result == checker.signature(id).result;
        return declared == Type::NONE && checker.overloads(id).iter().all(gives_none);
    }
    let has_value = |term: &Term| matches!(term, Term::Result { implicit: false, .. });
    code.shape == BodyShape::Code
        && code.definition.is_some()
        && receiver.is_none_or(|it| !it.is_class_object())
        && checker.module(id.module).code.left_out.is_empty()
        && code.body().is_some_and(|body| !body.terms.iter().any(has_value))
}

/// An unannotated override hands on whatever its base gives, without asking what that is.
fn is_passed_on(checked: &Inspection<'_>, callee: Var) -> bool {
    let (Code::Function(own), Term::Attribute { name, .. }) =
        (checked.setup.code, checked.term(callee))
    else {
        return false;
    };
    checked.own_mode == Mode::Lenient && checked.checker.function(own).name == *name
}

/// Returning `None`, asserting it and chaining it with `or` are all done on purpose.
fn is_used(checked: &Inspection<'_>, result: Var) -> bool {
    let flow = checked.flow();
    let (mut heirs, mut next, mut has_users) = (vec![result], 0, false);
    while let Some(&value) = heirs.get(next).filter(|_| !limits::FOLLOWED_HEIRS.is_passed_by(next))
    {
        for &user in flow.users(value) {
            let mut is_handed_on = false;
            flow.for_each_heir(value, user, |heir| {
                is_handed_on = true;
                heirs.extend((!heirs.contains(&heir)).then_some(heir));
            });
            has_users |= !is_handed_on;
            if !is_handed_on && !expects_none(checked, result, user) {
                return true;
            }
        }
        next += 1;
    }
    !has_users && !checked.is_expected_to_fail(result)
}

fn expects_none(checked: &Inspection<'_>, result: Var, user: Var) -> bool {
    let (inner, outer) = (checked.span(result), checked.span(user));
    let is_lambda = matches!(checked.setup.code, Code::Function(id) if checked.checker.function(id).definition.is_none());
    // One expression gets one finding.
    let is_adjacent = outer.start <= inner.end + 1 && inner.start <= outer.end;
    if is_adjacent && matches!(checked.typed.typing.trace.verdict(user), Verdict::Fails(_)) {
        return true;
    }
    match *checked.term(user) {
        Term::Result { .. }
        | Term::Primitive { primitive: Primitive::Yield | Primitive::Collect(_), .. } => true,
        Term::Primitive {
            primitive: Primitive::Compare(Comparison::Is | Comparison::Equal),
            ref operands,
        } => operands.iter().all(|it| checked.type_of(*it) == Type::NONE),
        // In a chain such as `item in seen or seen.add(item)`, the call is made for its effect.
        Term::Case { .. } | Term::Primitive { primitive: Primitive::Not, .. } => {
            !is_whole_test(checked, user)
        }
        Term::Tuple(_) | Term::Display { .. } => is_lambda,
        Term::Apply { callee, .. } => {
            let (Term::Named { name, .. } | Term::Attribute { name, .. }) = checked.term(callee)
            else {
                return false;
            };
            name.starts_with("assert") || name.as_str() == "reveal_type"
        }
        _ => false,
    }
}

/// Whether both outcomes have code of their own, as those of an `if` statement do.
fn is_whole_test(checked: &Inspection<'_>, user: Var) -> bool {
    let Term::Case { otherwise, .. } = *checked.term(user) else { return false };
    let is_bare = |start: Var| {
        matches!(checked.term(start), Term::Exit { .. } | Term::Nothing | Term::Diverge)
    };
    let leaves_with_value = matches!(checked.term(otherwise), Term::Nothing)
        || matches!(checked.term(otherwise), Term::Exit { values, .. } if values.iter().any(|it| checked.span(*it) == checked.span(user)));
    !is_bare(Var(user.0 + 1)) && !leaves_with_value
}
