//! `unused-value`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::{Message, Sentence};
use pysem_calculus::term::{Primitive, Span, Term, Var};
use pysem_declarations::KnownClass;
use pysem_inference::Code;
use pysem_operations::Problem;
use pysem_types::{Kind, Type};

pub(super) static RULE: Definition = Definition {
    name: "unused-value",
    level: DefaultLevel::Warning,
    summary: "A value is computed with no other effect, and then thrown away.",
    example: Example::Code {
        wrong: "\
def check(count: int) -> None:
    if count < 0:
        ValueError(\"negative\")",
        advice: "Add the `raise`, `assert`, `return`, call or assignment that is missing.",
        change: ("ValueError", "raise ValueError"),
    },
    word,
    inspect,
    ..Definition::BLANK
};

wordings! {
    UnusedValue:
    COMPARISON = "the result of this comparison is not used; did you mean `assert` or `=`?";
    OPERATOR = "the result of this operator is not used";
    UNCALLED = "`{}` is named, but not called";
    UNRAISED = "`{}` is made, but not raised";
    NEW_TEXT = "`{}` gives a new value, which is not used, and leaves the old one as it was";
}

fn word(problem: &Problem) -> Option<Sentence> {
    matches!(problem, Problem::UnformattedArgument)
        .then(|| sentence!("the format has no field for this argument"))
}

/// A notebook shows the values of its statements.
fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    if checked.module().is_notebook && matches!(checked.setup.code, Code::Module(_)) {
        return Vec::new();
    }
    let is_failure = |at: Var| {
        let whole = checked.span(at);
        checked
            .typed
            .typing
            .findings
            .iter()
            .any(|it| whole.start <= it.span.start && it.span.end <= whole.end)
    };
    // Under `try` or `with`, it may be there to see whether it raises or warns.
    let is_watched = |at: Var| {
        checked.flow().enclosing(at).any(|it| matches!(checked.term(it), Term::Guard { .. }))
    };
    checked.find_in_terms(|at, term| {
        let is_use = matches!(term, Term::Primitive { .. } | Term::Apply { .. })
            || matches!(checked.type_of(at).kind(), Kind::Function(_));
        (is_use && checked.is_discarded(at))
            .then(|| without_effect(checked, at, term))?
            .filter(|_| !is_watched(at) && !is_failure(at))
    })
}

fn without_effect(checked: &Inspection<'_>, at: Var, term: &Term) -> Option<Message> {
    let (checker, ty) = (checked.checker, checked.type_of(at));
    let is_builtin =
        |member: &Type| checker.class_of(*member).is_some_and(|class| class.is_builtin());
    match (term, ty.kind()) {
        // Some libraries give the comparisons an effect, and then another result.
        (Term::Primitive { primitive: Primitive::Compare(_), .. }, _) => {
            let has_builtin = checked.operands(at).iter().any(is_builtin);
            (ty.members().iter().all(|it| Type::BOOL.has_member(*it))
                || ty.is_dynamic() && has_builtin)
                .then(|| say!(COMPARISON))
        }
        // `1 / 0` is a short way to raise.
        (Term::Primitive { primitive: Primitive::Binary(_), operands }, _) => {
            let is_written =
                operands.iter().all(|it| matches!(checked.term(*it), Term::Constant(_)));
            (!is_written && checked.operands(at).iter().flat_map(Type::members).all(is_builtin))
                .then(|| say!(OPERATOR))
        }
        (&Term::Attribute { name, .. }, Kind::Function(_)) => Some(say!(UNCALLED, name)),
        // A module names an import to keep a linter quiet.
        (&Term::Named { name, .. }, Kind::Function(closure)) => (closure.id.module
            == checker.place_of_code(checked.setup.code).module.id)
            .then(|| say!(UNCALLED, name)),
        (&Term::Apply { callee, .. }, _) => idle_call(checked, at, callee),
        _ => None,
    }
}

fn idle_call(checked: &Inspection<'_>, at: Var, callee: Var) -> Option<Message> {
    let checker = checked.checker;
    match *checked.type_of(callee).kind() {
        Kind::Class { instance, exact: true } => {
            let class = checker.class_of(instance)?;
            checker
                .derives_from(class, KnownClass::BaseException)
                .then(|| say!(UNRAISED, checker.class(class).name))
        }
        Kind::Function(method) => {
            let (class, name) =
                (checker.defining_class(method.id)?, checker.function(method.id).name);
            let is_text = checker.is_known(class, KnownClass::Str)
                || checker.is_known(class, KnownClass::Bytes);
            // These are called to see whether they raise.
            let is_probe =
                matches!(name.as_str(), "encode" | "decode" | "index" | "rindex" | "fromhex");
            let Term::Attribute { object, .. } = *checked.term(callee) else { return None };
            // The slip shows in that the old value goes on to be used.
            let is_used_later = || {
                checked.flow().users(object).iter().any(|user| {
                    *user > at && !matches!(checked.term(*user), Term::Attribute { .. })
                })
            };
            (is_text && !is_probe && !name.is_dunder() && is_used_later())
                .then(|| say!(NEW_TEXT, name))
        }
        _ => None,
    }
}
