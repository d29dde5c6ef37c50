//! A global that the module tests once, and refuses to be imported without.

use crate::Operations;
use pysem_calculus::term::{Comparison, Primitive, Term, Var};
use pysem_declarations::Place;
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{Kind, Name, Type, World};

impl<'p> Operations<'p> {
    /// Whether a statement of the module leaves it if the name is `None`, after its only assignment.
    pub(crate) fn is_refused_if_none(&self, place: Place<'p>, name: Name) -> bool {
        let (terms, &[only]) = (&place.module.code.body.terms, place.definitions(name)) else {
            return false;
        };
        let definition = place.module.definition_at(only);
        let Some((_, mut at)) =
            definition.code.filter(|_| place.scope == MODULE_SCOPE && !definition.is_conditional)
        else {
            return false;
        };
        while let Some(term) = terms.get(at.0 as usize) {
            let Term::Join { end } = *term else {
                at.0 += 1;
                continue;
            };
            if branch_for_none(terms, at, name)
                .is_some_and(|start| self.leaves(place, terms, start))
            {
                return !self.is_stored_from_outside(None, name);
            }
            at = end;
        }
        false
    }

    /// Whether a block runs straight into a `raise`, or into a call that does not return.
    fn leaves(&self, place: Place<'p>, terms: &[Term], start: Var) -> bool {
        let callee = |at: Var| match terms[at.0 as usize] {
            Term::Named { name, .. } => self.global_value(place, name),
            Term::Attribute { object, name, .. } => match terms[object.0 as usize] {
                Term::Named { name: module, .. } => {
                    self.read_attribute(self.global_value(place, module)?, name)
                }
                _ => None,
            },
            _ => None,
        };
        let never_returns = |function: Type| {
            matches!(function.kind(), Kind::Function(_) | Kind::Instance(_))
                && self
                    .callable(function)
                    .and_then(Type::as_arrow)
                    .is_some_and(|it| it.result.is_never())
        };
        let outcome = terms[start.0 as usize..].iter().find_map(|term| match *term {
            Term::Diverge => Some(true),
            Term::Apply { callee: function, .. } if callee(function).is_some_and(never_returns) => {
                Some(true)
            }
            _ => term.ends_block().then_some(false),
        });
        outcome == Some(true)
    }
}

/// Where control goes if the name is `None`, for a statement at `join` that starts by testing it.
fn branch_for_none(terms: &[Term], join: Var, name: Name) -> Option<Var> {
    let read =
        (join.0 as usize..terms.len()).find(|at| !matches!(terms[*at], Term::Join { .. }))?;
    let start = match terms[read..] {
        [Term::Named { name: tested, .. }, ..] if tested != name => return None,
        [Term::Named { .. }, Term::Case { otherwise, .. }, ..] => otherwise,
        [
            Term::Named { .. },
            Term::Constant(other),
            Term::Primitive { primitive: Primitive::Compare(test), .. },
            Term::Case { otherwise, .. },
            ..,
        ] if other == Type::NONE => match test {
            Comparison::Is => Var(read as u32 + 4),
            Comparison::IsNot => otherwise,
            _ => return None,
        },
        _ => return None,
    };
    // `if not a or not b` jumps to its block.
    match terms[start.0 as usize] {
        Term::Exit { target, .. }
            if target > join
                && let Term::Join { end } = terms[target.0 as usize] =>
        {
            Some(end)
        }
        _ => Some(start),
    }
}
