//! The operations that Python turns into calls of special methods.

mod iteration;
mod operator;
mod subscript;

use crate::outcome::Outcome;
use crate::{Operations, Problem, Protocol};
use pysem_types::{Name, Type, name};

impl Operations<'_> {
    /// Calls a special method of an atom, if it has one or there is evidence that it may.
    pub(crate) fn call_special(
        &self,
        atom: Type,
        method: Name,
        arguments: &[Type],
    ) -> Option<Outcome> {
        match self.special_method(atom, method) {
            Some(bound) => Some(self.call_with(bound, arguments)),
            None if self.is_exact(atom) => None,
            None => self.evidence_of(atom, method).map(Outcome::from),
        }
    }

    pub fn awaited(&self, ty: Type) -> Outcome {
        let outcome =
            self.each(ty, &mut |atom| match self.call_special(atom, name!("__await__"), &[]) {
                Some(steps) => steps.map(|generator| self.generator_parts(generator)[2]),
                None => unsupported(atom, Protocol::Awaitable).into(),
            });
        Outcome { may_write: true, ..outcome }
    }

    /// What `with manager as target` binds.
    pub fn entered(&self, manager: Type, is_async: bool) -> Outcome {
        let (enter, exit) = if is_async {
            (name!("__aenter__"), name!("__aexit__"))
        } else {
            (name!("__enter__"), name!("__exit__"))
        };
        let refusal = if is_async { Protocol::AsyncManager } else { Protocol::Manager };
        let can_exit =
            |atom| self.special_method(atom, exit).is_some() || self.may_have(atom, exit);
        let outcome = self.each(manager, &mut |atom| match self
            .call_special(atom, enter, &[])
            .filter(|_| can_exit(atom))
        {
            Some(outcome) if is_async && outcome.works() => self.awaited(outcome.ty),
            Some(outcome) => outcome,
            None => unsupported(atom, refusal).into(),
        });
        let mut outcome =
            Outcome { may_write: true, changes: Vec::new(), ..outcome.assumed_to_return() };
        if outcome.works() {
            let left =
                |atom| self.call_special(atom, exit, &[Type::UNKNOWN; 3]).unwrap_or(atom.into());
            let faults = self.each(manager, &mut |atom| left(atom)).faults.into_iter();
            outcome.faults.extend(
                faults.filter(|it| self.proves() || matches!(it.problem, Problem::Arity { .. })),
            );
        }
        outcome
    }

    /// By the typing specification, a manager may swallow exceptions only if its exit gives `bool`.
    pub fn swallows(&self, manager: Type, is_async: bool) -> bool {
        let exit = if is_async { name!("__aexit__") } else { name!("__exit__") };
        let outcome = self.each(manager, &mut |atom| {
            let result = self
                .call_special(atom, exit, &[Type::UNKNOWN; 3])
                .map_or(Type::NONE, |outcome| outcome.ty);
            let result = if is_async { self.awaited(result).ty } else { result };
            let is_always_true = result.has_member(Type::TRUE) && !result.has_member(Type::FALSE);
            let is_own = self.proves()
                && self.class_of(atom).is_some_and(|it| self.is_own_source(it.module));
            let may_be_true = is_own && !self.with_truth(result, true).is_never();
            Type::boolean(result == Type::BOOL || is_always_true || may_be_true).into()
        });
        outcome.ty.upper().has_member(Type::TRUE)
    }
}

fn unsupported(operand: Type, protocol: Protocol) -> Problem {
    Problem::Unsupported { operand, protocol }
}
