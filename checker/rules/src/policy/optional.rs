//! With `strict-optional` off, `None` counts as a member of every type.

use crate::module::CheckedBody;
use pysem_calculus::{Certainty, Finding};
use pysem_operations::{Arg, Misformat, Operations, Problem, Target};
use pysem_types::{Type, is_assignable, map_children, unfold};

/// How far into a type a `None` is looked for.
const DEPTH: usize = 4;

pub(super) fn is_only_for_none(checked: &CheckedBody<'_>, failure: &Finding<Problem>) -> bool {
    match &failure.problem {
        problem if let Some(inside) = problem.inside() => {
            is_about_none(checked.checker, &inside.problem)
        }
        Problem::NoOverload { arguments, .. } => {
            let has_none = |it: &Arg| without_none(checked.checker, it.ty, DEPTH) != it.ty;
            arguments.iter().any(|it| it.ty == Type::NONE)
                || failure.certainty == Certainty::Possible && arguments.iter().any(has_none)
        }
        problem => is_about_none(checked.checker, problem),
    }
}

pub(super) fn is_about_none(checker: &Operations<'_>, problem: &Problem) -> bool {
    let has_none = |ty: Type| unfold(checker, ty).has_member(Type::NONE);
    match *problem {
        Problem::BodyFails { ref inside, .. } => is_about_none(checker, &inside.problem),
        Problem::Misfit(ref misfit) if !matches!(misfit.target, Target::End { .. }) => {
            let [given, wanted] =
                [misfit.given, misfit.wanted].map(|it| without_none(checker, it, DEPTH));
            let is_changed = given != misfit.given || wanted != misfit.wanted;
            let wanted = if wanted.has_variables() { Type::OBJECT } else { wanted };
            misfit.given == Type::NONE || is_changed && is_assignable(checker, given, wanted)
        }
        Problem::UnsupportedBinary { left, right, .. } => has_none(left) || has_none(right),
        Problem::RefusedItem { index, value, .. } => has_none(index) || has_none(value),
        Problem::NoAttribute { owner: operand, .. }
        | Problem::NotCallable { callee: operand }
        | Problem::Unsupported { operand, .. }
        | Problem::UnsupportedUnary { operand, .. }
        | Problem::RefusedIndex { index: operand, .. }
        | Problem::RefusedStore { value: operand, .. }
        | Problem::OddItem { item: operand, .. }
        | Problem::Misformat(Misformat::Value { given: operand, .. }) => has_none(operand),
        _ => false,
    }
}

fn without_none(checker: &Operations<'_>, ty: Type, depth: usize) -> Type {
    let Some(deeper) = depth.checked_sub(1) else { return ty };
    let whole = unfold(checker, ty);
    let rest = whole.map_members(|member| match member {
        _ if member == Type::NONE && whole.is_union() => Type::NEVER,
        _ if member == Type::NONE && depth < DEPTH => Type::UNKNOWN,
        _ => map_children(checker, member, &mut |child| without_none(checker, child, deeper)),
    });
    if rest == whole { ty } else { rest }
}
