//! What typing knew as it passed each term, kept so that a body's paths can be followed afterwards.

use crate::term::{Term, Var};
use crate::{Certainty, Environment};
use pysem_types::Type;

/// Empty, unless it was asked for.
#[derive(Default)]
pub struct Trace {
    visits: Vec<Option<Visit>>,
    operands: Vec<Type>,
}

/// The last time that a term was typed, which in a loop is with the widest types.
#[derive(Clone, Copy)]
struct Visit {
    first_operand: u32,
    verdict: Verdict,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Verdict {
    Passes,
    /// It works in each part of some split.
    Excused,
    /// Whether or not a handler expects that.
    Fails(Certainty),
}

impl Trace {
    pub(crate) fn with_room_for(terms: usize) -> Self {
        Self { visits: vec![None; terms], operands: Vec::with_capacity(terms) }
    }

    #[inline]
    pub(crate) fn visit(&mut self, at: Var, term: &Term, environment: &Environment) {
        if let Some(visit) = self.visits.get_mut(at.0 as usize) {
            let first_operand = self.operands.len() as u32;
            *visit = Some(Visit { first_operand, verdict: Verdict::Passes });
            term.for_each_operand(|operand| self.operands.push(environment.get(operand)));
        }
    }

    pub(crate) fn judge(&mut self, at: Var, verdict: Verdict) {
        if let Some(Some(visit)) = self.visits.get_mut(at.0 as usize) {
            visit.verdict = verdict;
        }
    }

    fn last_visit(&self, at: Var) -> Option<Visit> {
        *self.visits.get(at.0 as usize)?
    }

    pub fn is_reached(&self, at: Var) -> bool {
        self.last_visit(at).is_some()
    }

    pub fn verdict(&self, at: Var) -> Verdict {
        self.last_visit(at).map_or(Verdict::Passes, |visit| visit.verdict)
    }

    /// Calls `visit` on each operand of the term at `at`, with the type that it had there.
    pub fn for_each_operand(&self, at: Var, term: &Term, mut visit: impl FnMut(Var, Type)) {
        let Some(last) = self.last_visit(at) else { return };
        let mut types = self.operands[last.first_operand as usize..].iter();
        term.for_each_operand(|operand| visit(operand, *types.next().unwrap_or(&Type::UNKNOWN)));
    }
}
