//! Compares two functions: first their kinds, then their parameters, and last their types.

use super::Comparison;
use super::parameters::{Matching, targets};
use pysem_inference::Routine;
use pysem_lower::form::Form;
use pysem_rules::rule::stub_signature;
use pysem_types::FunctionId;

/// An asynchronous generator is none, and is written with a plain `def` in a stub.
fn is_coroutine(routine: &Routine<'_>) -> bool {
    routine.code.is_async && !routine.code.is_generator
}

/// False if a decorator or a metaclass may account for any difference.
fn is_comparable(ours: &Routine<'_>, theirs: &Routine<'_>) -> bool {
    let decorators =
        |it: &Routine<'_>| it.code.decorators.iter().map(Form::last_name).collect::<Vec<_>>();
    let is_wrapped_otherwise =
        (ours.is_wrapped || theirs.is_wrapped) && decorators(ours) != decorators(theirs);
    // A metaclass may make a static method of one that names no receiver.
    let first = theirs.code.parameters.first();
    let names_receiver = first.is_some_and(|it| ["self", "cls"].contains(&it.name.as_str()));
    let is_made_static = !ours.has_receiver && theirs.kind == "method" && !names_receiver;
    !is_wrapped_otherwise && !is_made_static
}

impl Comparison<'_, '_> {
    pub(super) fn functions(&self, name: &str, stub: FunctionId, source: FunctionId) {
        let (ours, theirs) = (self.inquiry.routine(stub), self.inquiry.routine(source));
        if !is_comparable(&ours, &theirs) || theirs.overloads.contains(&source) {
            return;
        }
        if let Some((claim, fact)) = self.other_kind(stub, &ours, &theirs) {
            let (here, there) = (ours.code.name_span, (source.module, theirs.code.name_span));
            return self.report(stub_signature::kind(name, [&claim, &fact]), here, there);
        }
        let compare = |stubs: &[FunctionId], source: FunctionId, is_overload: bool| {
            let has_receiver = ours.has_receiver;
            let matching = |&stub: &FunctionId| {
                let [ours, theirs] = [stub, source].map(|it| self.inquiry.routine(it).code);
                let targets = targets(ours, theirs);
                Matching { stub, source, ours, theirs, targets, has_receiver, is_overload }
            };
            let all: Vec<_> = stubs.iter().map(matching).collect();
            let before = self.found.borrow().len();
            self.parameters(name, &all);
            if self.found.borrow().len() == before && ours.code.is_async == is_coroutine(&theirs) {
                all.iter().for_each(|it| self.forwarded_keywords(name, it));
                all.iter().for_each(|it| self.types(name, it, theirs.is_abstract));
                if self.found.borrow().len() == before && (!is_overload || stubs.len() > 1) {
                    self.handled_classes(name, &all);
                }
            }
        };
        let names = |it: &FunctionId| {
            self.inquiry.routine(*it).code.parameters.iter().map(|it| it.name).collect::<Vec<_>>()
        };
        match &ours.overloads[..] {
            [] => compare(&[stub], source, false),
            // A stub that repeats the source's own overloads is held to those.
            all if all.iter().map(names).eq(theirs.overloads.iter().map(names)) => {
                for (own, other) in all.iter().zip(&theirs.overloads) {
                    compare(&[*own], *other, true);
                }
            }
            all => compare(all, source, true),
        }
    }

    /// What the stub's function is and what the source's is, if they differ.
    fn other_kind(
        &self,
        stub: FunctionId,
        ours: &Routine<'_>,
        theirs: &Routine<'_>,
    ) -> Option<(String, String)> {
        // The getter in `property(get, set)` is written as a plain method.
        if ours.kind != theirs.kind && (ours.kind, theirs.kind) != ("property", "method") {
            return Some((format!("a {}", ours.kind), format!("a {}", theirs.kind)));
        }
        let says_awaitable = || {
            !ours.code.is_async
                && self.inquiry.promised_result(stub).is_some_and(|it| self.is_awaitable(it))
        };
        let (claim, fact) = match (is_coroutine(ours), is_coroutine(theirs)) {
            (true, false) if ours.is_wrapped || theirs.is_wrapped => return None,
            (true, false) if theirs.code.is_async => ("a coroutine", "an asynchronous generator"),
            (true, false) => ("`async`", "not `async`"),
            (false, true) if !says_awaitable() => ("not `async`", "`async`"),
            _ => return None,
        };
        Some((claim.into(), fact.into()))
    }
}
