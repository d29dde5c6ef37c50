//! What the type of an iterable says of how many rounds a loop over it has.

use super::Evaluator;
use pysem_calculus::Environment;
use pysem_calculus::term::{Primitive, Spread, Term, Var};
use pysem_declarations::{KnownClass, Meaning};
use pysem_types::{Literal, Type};

impl Evaluator<'_, '_> {
    /// What is iterated, if this choice is whether a `for` has another item.
    fn iterable_of(&self, choice: Var) -> Option<Var> {
        match self.body.terms.get(choice.0 as usize + 2)? {
            Term::Primitive { primitive: Primitive::Element, operands } => Some(operands[0]),
            _ => None,
        }
    }

    pub(super) fn is_endless(&self, choice: Var, environment: &Environment) -> bool {
        let is_repeat = |at: Var| matches!(self.term(at), Term::Apply { arguments, .. } if arguments.len() == 1);
        self.iterable_of(choice).is_some_and(|iterable| {
            let class = environment.get(iterable).as_instance().map(|it| Meaning::Class(it.class));
            match class.and_then(|it| self.checker.standard_name(it)) {
                Some(("itertools", "count" | "cycle")) => true,
                Some(("itertools", "repeat")) => is_repeat(iterable),
                _ => false,
            }
        })
    }

    /// Unannotated code is let off whatever only an empty loop would do to it.
    pub(super) fn has_first_round(&self, fixpoint: Var, environment: &Environment) -> bool {
        let checker = self.checker;
        let choice =
            (fixpoint.0 + 1..).map(Var).find(|it| !matches!(self.term(*it), Term::Read(_)));
        let Some(iterable) =
            choice.and_then(|it| self.iterable_of(it)).filter(|_| checker.is_demanding())
        else {
            return false;
        };
        let ty = environment.get(iterable);
        let is_collection = |member: &Type| {
            checker.class_of(*member).is_some_and(|class| {
                let kinds = [KnownClass::Sequence, KnownClass::Mapping, KnownClass::Set];
                checker.module(class.module).is_standard()
                    && kinds.iter().any(|it| checker.derives_from(class, *it))
            })
        };
        let is_untouched = || !checker.proves() || !self.may_be_emptied(iterable, fixpoint);
        match self.term(iterable) {
            Term::Display { items, .. } => {
                items.iter().any(|it| it.spread == Spread::No) && is_untouched()
            }
            Term::Apply { callee, arguments } if matches!(self.term(*callee), Term::Named { name, .. } if name.as_str() == "range") =>
            {
                matches!(&arguments[..], [only] if matches!(environment.get(only.value).as_literal(), Some(Literal::Int(1..))))
            }
            _ => {
                ty.as_tuple().is_some_and(|it| it.least_length() > 0)
                    || environment.truth(iterable) == Some(true)
                        && ty.members().iter().all(is_collection)
                        && is_untouched()
            }
        }
    }

    /// Whether code that may empty a container can run between its term and a loop over it.
    fn may_be_emptied(&self, container: Var, fixpoint: Var) -> bool {
        let may_write = |term: &Term| {
            matches!(
                term,
                Term::Apply { .. }
                    | Term::SetItem { .. }
                    | Term::DeleteItem { .. }
                    | Term::Primitive { primitive: Primitive::InPlace(_), .. }
            )
        };
        let comes_round = |it: Var| it > container && matches!(self.term(it), Term::Fixpoint);
        let between = self.body.terms.get(container.0 as usize + 1..fixpoint.0 as usize);
        between.is_none_or(|terms| terms.iter().any(may_write))
            || self.flow().enclosing(fixpoint).any(comes_round)
    }
}
