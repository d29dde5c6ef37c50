//! Where one value goes in a body, and what is done with it there.

use pysem_calculus::Flow;
use pysem_calculus::term::{Comparison, Primitive, Spread, Term, Var};
use pysem_types::{Type, limits};
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Role {
    /// The term works only for some classes of it.
    Subject,
    Argument,
    /// It is compared with `None`.
    TestedForNone,
    /// Its truth or its class is asked for.
    Tested,
    Returned,
    Stored,
}

#[derive(Clone, Copy)]
pub(crate) struct Use {
    pub at: Var,
    /// The variable that has the value there.
    pub operand: Var,
    pub role: Role,
}

/// In the order of their terms.
pub(crate) struct Reach(pub SmallVec<[Use; 4]>);

impl Reach {
    pub fn of(flow: &Flow<'_>, origin: Var) -> Self {
        let (mut holders, mut uses): (SmallVec<[Var; 8]>, SmallVec<[Use; 4]>) =
            (smallvec![origin], SmallVec::new());
        for next in limits::FOLLOWED_HEIRS.steps() {
            let Some(&operand) = holders.get(next) else { break };
            for &at in flow.users(operand) {
                flow.for_each_heir(operand, at, |heir| {
                    if holders.len() <= limits::FOLLOWED_HEIRS.value && !holders.contains(&heir) {
                        holders.push(heir);
                    }
                });
                uses.extend(role(flow, at, operand).map(|role| Use { at, operand, role }));
            }
        }
        uses.sort_unstable_by_key(|it| (it.at, it.operand));
        uses.dedup_by_key(|it| (it.at, it.operand));
        Self(uses)
    }

    pub fn first(&self, role: Role) -> Option<Use> {
        self.0.iter().copied().find(|it| it.role == role)
    }

    pub fn has(&self, role: Role) -> bool {
        self.first(role).is_some()
    }

    pub fn first_test(&self) -> Option<Use> {
        self.first(Role::TestedForNone).or_else(|| self.first(Role::Tested))
    }

    /// The uses that can fail for what the value is.
    pub fn demands(&self) -> impl Iterator<Item = Use> {
        self.0.iter().copied().filter(|it| matches!(it.role, Role::Subject | Role::Argument))
    }
}

fn role(flow: &Flow<'_>, at: Var, operand: Var) -> Option<Role> {
    let is_none = |it: &Var| matches!(*flow.term(*it), Term::Constant(ty) if ty == Type::NONE);
    Some(match *flow.term(at) {
        Term::Case { .. } => Role::Tested,
        Term::Result { .. } => Role::Returned,
        Term::Attribute { .. } | Term::DeleteAttribute { .. } => Role::Subject,
        Term::SetAttribute { object, .. } if object != operand => Role::Stored,
        Term::SetAttribute { object, .. }
        | Term::Subscript { object, .. }
        | Term::SetItem { object, .. }
        | Term::DeleteItem { object, .. } => (object == operand).then_some(Role::Subject)?,
        Term::Apply { callee, .. } if callee == operand => Role::Subject,
        Term::Apply { callee, ref arguments } => match *flow.term(callee) {
            _ if arguments.iter().any(|it| it.value == operand && it.spread != Spread::No) => {
                Role::Subject
            }
            Term::Named { name, .. } => match name.as_str() {
                "isinstance" | "bool" | "callable" | "hasattr" => Role::Tested,
                _ => Role::Argument,
            },
            _ => Role::Argument,
        },
        Term::Display { ref items, .. } => {
            let is_spread = items.iter().any(|it| it.value == operand && it.spread != Spread::No);
            is_spread.then_some(Role::Subject)?
        }
        Term::Primitive { primitive, ref operands } => {
            use Comparison::*;
            use Primitive::*;
            match primitive {
                Compare(Is | IsNot) => {
                    operands.iter().any(is_none).then_some(Role::TestedForNone)?
                }
                Compare(Equal | NotEqual) => {
                    operands.iter().any(is_none).then_some(Role::Tested)?
                }
                Compare(In | NotIn) => (operands[1] == operand).then_some(Role::Subject)?,
                Not | IsInstance => Role::Tested,
                Compare(_) | Binary(_) | InPlace(_) | Negate | Plus | Invert => Role::Subject,
                Element | AsyncElement | Unpack { .. } | YieldFrom => Role::Subject,
                Await | Enter | AsyncEnter | Raise => Role::Subject,
                _ => return None,
            }
        }
        _ => return None,
    })
}

/// Whether a test is that of an `assert`, which says that the value is as it should be.
pub(crate) fn is_assertion(flow: &Flow<'_>, test: Var) -> bool {
    let at = flow.body.spans[test.0 as usize];
    let mut later = flow
        .body
        .terms
        .iter()
        .zip(&flow.body.spans)
        .skip(test.0 as usize)
        .take(limits::TESTED_SIZE.value);
    // An `assert` ends in a `Diverge` with its whole span. That of a `raise` comes after the test.
    later.any(|(term, span)| {
        matches!(term, Term::Diverge) && span.start < at.start && at.end <= span.end
    })
}
