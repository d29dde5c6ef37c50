//! Code that runs only if a caller breaks an annotation, which nothing stops a caller from doing.

use super::{Evidence, Hazard};
use crate::Code;
use crate::path::Paths;
use pysem_calculus::term::{Term, Var};
use pysem_calculus::{Certainty, Verdict};
use pysem_operations::Problem;
use pysem_types::{Reason, Type, Types};

impl Paths<'_> {
    /// If such code reads a suspect name, the body is typed again with its annotations set aside.
    pub(super) fn slips_in_defensive_code(&self, found: &mut Vec<Hazard>) {
        let (checker, Code::Function(function)) = (self.checker, self.code) else { return };
        let is_suspect = |(at, term): &(Var, &Term)| {
            !self.trace.is_reached(*at)
                && matches!(**term, Term::Attribute { name, .. } if checker.is_read_once(name))
        };
        let mut suspects = self.flow.terms().filter(is_suspect).map(|it| it.0).peekable();
        if !checker.header(function).has_annotations || suspects.peek().is_none() {
            return;
        }
        let declared =
            checker.function(function).parameters.iter().zip(checker.parameter_values(function));
        let parameters: Types = declared
            .map(|(it, ty)| if it.annotation.is_some() { Type::UNKNOWN } else { ty })
            .collect();
        checker.with_paths(self.code, &parameters, |paths| {
            let failing = suspects
                .filter(|at| paths.trace.verdict(*at) == Verdict::Fails(Certainty::Certain));
            found.extend(failing.filter_map(|at| {
                let failure = paths.attempt(at, None).failure?;
                matches!(failure.problem, Problem::NoAttribute { owner, .. } if owner != Type::NONE)
                    .then(|| Hazard {
                        at,
                        span: failure.span,
                        evidence: Evidence::Unexcused { reason: Reason::Unreachable },
                        circumstances: paths.circumstances(at, failure.raises, &[], &[]),
                        problem: failure.problem,
                        steps: Vec::new(),
                    })
            }));
        });
    }
}
