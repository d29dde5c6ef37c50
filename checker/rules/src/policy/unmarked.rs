//! A package with no `py.typed` does not offer its classes and annotations to checkers (PEP 561).
//!
//! Its users write annotations that no checker has held to those classes. So a failure is reported
//! only if it does not rest on which of the package's classes a value has.

use pysem_calculus::{Certainty, Finding};
use pysem_operations::{Operations, Problem};
use pysem_types::{ClassId, Kind, Type, World, unfold};

/// How far into a type such a class is looked for.
const DEPTH: usize = 4;

pub(super) fn rests_on_unmarked(checker: &Operations<'_>, failure: &Finding<Problem>) -> bool {
    is_about_unmarked(checker, &failure.problem, failure.certainty == Certainty::Possible)
}

fn is_about_unmarked(checker: &Operations<'_>, problem: &Problem, is_possible: bool) -> bool {
    let mentions = |ty| mentions_unmarked(checker, ty, DEPTH);
    // Nobody takes a number, a text or `None` for one of those classes.
    let is_scalar = |ty: Type| {
        unfold(checker, ty).members().iter().all(|it| {
            it.as_literal().is_some()
                || it
                    .as_instance()
                    .is_some_and(|it| it.class.is_builtin() && it.arguments.is_empty())
        })
    };
    match *problem {
        Problem::BodyFails { ref inside, .. } => is_about_unmarked(checker, &inside.problem, false),
        Problem::Misfit(ref misfit) if misfit.inside.is_none() => {
            let sides = [misfit.given, misfit.wanted];
            sides.into_iter().any(mentions) && !sides.into_iter().any(is_scalar)
        }
        Problem::RefusedStore { value: given, wanted: Some(wanted), .. }
        | Problem::RefusedIndex { index: given, container: wanted }
        | Problem::RefusedSend { sent: given, accepted: wanted } => {
            mentions(given) && mentions(wanted)
        }
        Problem::RefusedItem { container, index, value } => {
            mentions(container) && (mentions(index) || mentions(value))
        }
        Problem::NoOverload { arrows, ref arguments, inside: None, .. } => {
            mentions(arrows) && arguments.iter().any(|it| mentions(it.ty))
        }
        Problem::NoAttribute { owner: operand, .. }
        | Problem::Unsupported { operand, .. }
        | Problem::NotCallable { callee: operand } => {
            let parts = match operand.kind() {
                Kind::Meet { positive, .. } => positive,
                _ => std::slice::from_ref(&operand),
            };
            is_possible && parts.iter().any(|it| unmarked_class(checker, *it).is_some())
        }
        _ => false,
    }
}

fn unmarked_class(checker: &Operations<'_>, ty: Type) -> Option<ClassId> {
    ty.as_instance().map(|it| it.class).filter(|it| checker.module(it.module).is_unmarked)
}

fn mentions_unmarked(checker: &Operations<'_>, ty: Type, depth: usize) -> bool {
    let ty = unfold(checker, ty.as_variable().map_or(ty, |it| checker.bound(it)));
    let mut found = unmarked_class(checker, ty).is_some();
    if let Some(deeper) = depth.checked_sub(usize::from(!ty.is_union())) {
        ty.kind()
            .for_each_child(|child| found = found || mentions_unmarked(checker, child, deeper));
    }
    found
}
