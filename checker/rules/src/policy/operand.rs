//! Names the operand that an operation fails for one member of.

use crate::module::CheckedBody;
use crate::wording::{Part, Sentence};
use pysem_calculus::term::{Term, Var};
use pysem_calculus::{Finding, Verdict};
use pysem_inference::Code;
use pysem_operations::Problem;
use pysem_types::{Name, Type, show, unfold, widen};

/// Parts of an expression that are spelt out.
const PARTS: usize = 6;

/// Terms that are passed on the way to the one at a span. Generated code can have very many.
const SEARCHED: usize = 20_000;

/// As in "; `user.mail` is `str | None`".
pub(super) fn whole_type(
    checked: &CheckedBody<'_>,
    failure: &Finding<Problem>,
) -> Option<Sentence> {
    let members = match failure.problem {
        Problem::NoAttribute { owner: member, .. }
        | Problem::NotCallable { callee: member }
        | Problem::Unsupported { operand: member, .. }
        | Problem::UnsupportedUnary { operand: member, .. } => [member; 2],
        Problem::UnsupportedBinary { left, right, .. } => [left, right],
        _ => return None,
    };
    let (checker, body, trace) = (checked.checker, checked.typed.body, &checked.typed.typing.trace);
    let is_failing = |at: &Var| {
        body.spans[at.0 as usize] == failure.span && matches!(trace.verdict(*at), Verdict::Fails(_))
    };
    let at = (0..body.terms.len().min(SEARCHED) as u32).map(Var).find(is_failing)?;
    let mut unions: Vec<(Var, Type)> = Vec::new();
    trace.for_each_operand(at, &body.terms[at.0 as usize], |operand, ty| {
        let whole = widen(checker, unfold(checker, ty));
        let has_more = |member: &Type| {
            let member = widen(checker, *member);
            whole.has_member(member) && show(checker, member) != show(checker, whole)
        };
        unions.extend(members.iter().any(has_more).then_some((operand, ty)));
    });
    let &(operand, ty) = unions.iter().find(|it| it.1.has_member(Type::NONE)).or(unions.first())?;
    Some(match spelling(checked, operand, PARTS) {
        Some(text) => sentence!("; `{}` is `{}`", Name::new(&text), Part::Class(ty)),
        None => sentence!("; the value is `{}`", Part::Class(ty)),
    })
}

/// The expression that made a value, if it is a chain from a name.
fn spelling(checked: &CheckedBody<'_>, value: Var, parts: usize) -> Option<String> {
    let (checker, inner) = (checked.checker, |it| spelling(checked, it, parts.checked_sub(1)?));
    Some(match (&checked.typed.body.terms[value.0 as usize], checked.setup.code) {
        (Term::Named { name, .. } | Term::Bound { name, .. }, _) => name.to_string(),
        (Term::Parameter(at), Code::Function(id)) => {
            checker.function(id).parameters[*at as usize].name.to_string()
        }
        (Term::Captured(at), Code::Function(id)) => {
            checker.function(id).captures[*at as usize].to_string()
        }
        (Term::Define { definition, .. }, code) => {
            checker.place_of_code(code).module.definition_at(*definition).name.to_string()
        }
        (Term::Attribute { object, name, .. }, _) => format!("{}.{name}", inner(*object)?),
        (Term::Subscript { object, .. }, _) => format!("{}[...]", inner(*object)?),
        (Term::Apply { callee, arguments }, _) => {
            format!("{}({})", inner(*callee)?, if arguments.is_empty() { "" } else { "..." })
        }
        _ => return None,
    })
}
