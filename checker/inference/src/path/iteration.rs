//! What it takes for a loop to have no round.

use super::Paths;
use super::claim::{Claim, Claims, Conflict, Test};
use pysem_calculus::term::{Comparison, Opaque, Primitive, Spread, Term, Var};
use pysem_types::{Literal, limits};
use smallvec::smallvec;

/// What decides whether an iterable has items.
enum Supply {
    Always,
    /// The truth of this container.
    Container(Var),
    /// Whether this number is above that one.
    Count(Var, i64),
}

impl Paths<'_> {
    /// The `Element` that a `Case` leads to, if the case asks whether there is another item.
    pub fn element_after(&self, case: Var) -> Option<Var> {
        let Term::Case { test, .. } = *self.term(case) else { return None };
        let next = Var(case.0 + 1);
        let is_element = matches!(
            self.term(next),
            Term::Primitive { primitive: Primitive::Element | Primitive::AsyncElement, .. }
        );
        (is_element && matches!(self.term(test), Term::Opaque(Opaque::Choice))).then_some(next)
    }

    pub fn iterable_of(&self, element: Var) -> Var {
        match self.term(element) {
            Term::Primitive { operands, .. } => operands[0],
            _ => element,
        }
    }

    /// The container or the number whose size is that of an iterable.
    pub fn supply_of(&self, iterable: Var) -> Option<Var> {
        match self.supply(iterable) {
            Supply::Always => None,
            Supply::Container(variable) | Supply::Count(variable, _) => Some(variable),
        }
    }

    /// Whether a value is the result of `split` with a separator.
    pub(super) fn is_never_empty(&self, value: Var) -> bool {
        let Term::Apply { callee, .. } = *self.term(value) else { return false };
        let is_split =
            matches!(self.term(callee), Term::Attribute { name, .. } if name.ends_with("split"));
        is_split && matches!(self.supply(value), Supply::Always)
    }

    /// Claims that the iterable of an `Element` has items, or has none.
    pub(super) fn claim_items(
        &self,
        claims: &mut Claims,
        element: Var,
        holds: bool,
        source: Var,
    ) -> Result<(), Conflict> {
        let (variable, test) = match self.supply(self.iterable_of(element)) {
            Supply::Always => return if holds { Ok(()) } else { Err(smallvec![source]) },
            Supply::Container(container) => (container, Test::Truth),
            Supply::Count(end, start) => {
                (end, Test::Compared(Comparison::Greater, Literal::Int(start)))
            }
        };
        self.claim(claims, Claim { subject: self.mention(variable), test, holds, source })
    }

    fn supply(&self, mut iterable: Var) -> Supply {
        for _ in limits::DERIVATION_DEPTH.steps() {
            let Term::Apply { callee, ref arguments } = *self.term(iterable) else { break };
            let positional = |at: usize| {
                let argument = arguments.get(at)?;
                (argument.keyword.is_none() && argument.spread == Spread::No)
                    .then_some(argument.value)
            };
            let (name, receiver) = match *self.term(callee) {
                Term::Named { name, .. } => (name, None),
                Term::Attribute { object, name, .. } => (name, Some(object)),
                _ => break,
            };
            iterable = match (name.as_str(), receiver, positional(0)) {
                ("count" | "repeat", ..) | ("split" | "rsplit", Some(_), Some(_)) => {
                    return Supply::Always;
                }
                ("items" | "keys" | "values" | "copy", Some(receiver), None) => receiver,
                ("range", None, Some(end)) if arguments.len() == 1 => return Supply::Count(end, 0),
                ("range", None, Some(start)) if arguments.len() == 2 => {
                    let start = self.type_of(start).as_literal().and_then(Literal::as_number);
                    match start.zip(positional(1)) {
                        Some((start, end)) => return Supply::Count(end, start),
                        None => break,
                    }
                }
                (
                    "enumerate" | "sorted" | "reversed" | "list" | "tuple" | "set" | "iter" | "zip",
                    None,
                    Some(inner),
                ) => inner,
                _ => break,
            };
        }
        Supply::Container(iterable)
    }
}
