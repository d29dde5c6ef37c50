//! A local variable that some path leaves with no value.

use super::{Event, Evidence, Fork, Hazard};
use crate::path::{Paths, Query};
use pysem_calculus::term::{Catches, Term, Var};
use pysem_calculus::{Certainty, Verdict};
use pysem_operations::Problem;
use pysem_types::{Name, Type};

impl Paths<'_> {
    pub(super) fn unassigned_locals(
        &self,
        is_wanted: &dyn Fn(Evidence) -> bool,
        found: &mut Vec<Hazard>,
    ) {
        for (at, term) in self.reached() {
            if let Term::Bound { value, name } = *term
                && self.type_at(at, value).has_member(Type::UNBOUND)
                && self.trace.verdict(at) != Verdict::Fails(Certainty::Certain)
                && is_wanted(Evidence::Unassigned { name, fork: Fork::None })
            {
                found.extend(self.unassigned(at, value, name));
            }
        }
    }

    fn unassigned(&self, user: Var, operand: Var, name: Name) -> Option<Hazard> {
        // An earlier use would have failed first, and an earlier test of `locals()` knows more.
        let fails_first = |at| match *self.term(at) {
            Term::Bound { name: other, value } => {
                other == name && self.type_at(at, value).has_member(Type::UNBOUND) && at < user
            }
            _ => false,
        };
        let is_barred = |at, _| {
            fails_first(at)
                || self.global_name(at) == Some("locals")
                || self.is_unlikely_to_return(at)
        };
        let query = Query {
            operand: Some(operand),
            value: Type::UNBOUND,
            ..Query::reaching(user, &is_barred)
        };
        let route = self.route(&query)?;
        let is_assigned = |exit, it| self.type_at(exit, it) != Type::UNBOUND;
        let mut forks = self.forks_of(&route, user, &is_assigned);
        if forks.steps.is_empty() {
            forks.steps.push(self.step(self.span(user), Event::Deleted(name)));
        }
        let decisions = &route.decisions[..forks.later];
        Some(Hazard {
            at: user,
            span: self.span(user),
            problem: Problem::Unbound { name },
            evidence: Evidence::Unassigned { name, fork: forks.kind },
            circumstances: self.circumstances(user, Catches::NAME_ERROR, decisions, &forks.topics),
            steps: forks.steps,
        })
    }
}
