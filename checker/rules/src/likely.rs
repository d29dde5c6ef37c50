//! Gathers a module's likely failures, so that one cause gives one finding.

use crate::rule::likely_failure;
use crate::{Diagnostic, Related};
use pysem_calculus::term::Span;
use pysem_inference::{Evidence, Hazard, Inference};
use pysem_operations::Problem;
use pysem_types::{ModuleId, Name};

/// Uses that one finding shows besides its own.
const FURTHER_USES: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cause {
    /// Where the bad value is made, or where the path turns away from an assignment.
    Origin(ModuleId, Span),
    Variable(Name),
    /// One change to a constructor mends every method that reads the attribute.
    Attribute(ModuleId, Span, Name),
    /// So does one change to the line of a callee that fails, for every call.
    Inside(ModuleId, Span),
}

impl Cause {
    fn of(hazard: &Hazard) -> impl Iterator<Item = Cause> {
        let first = hazard.steps.first().map(|step| (step.module, step.span));
        let (origin, variable) = match hazard.evidence {
            Evidence::Unset { name, .. } => {
                (first.map(|it| Cause::Attribute(it.0, it.1, name)), None)
            }
            Evidence::Unassigned { name, .. } => {
                (first.map(|it| Cause::Origin(it.0, it.1)), Some(Cause::Variable(name)))
            }
            Evidence::Branch { .. } => {
                (hazard.problem.inside().map(|it| Cause::Inside(it.module, it.span)), None)
            }
            // Each name that is missing is a mistake of its own.
            Evidence::Unexcused { .. }
                if let Problem::NoAttribute { name, .. } = hazard.problem =>
            {
                (first.map(|it| Cause::Attribute(it.0, it.1, name)), None)
            }
            Evidence::Witnessed { .. }
            | Evidence::Unexcused { .. }
            | Evidence::Stray { .. }
            | Evidence::Concealed => (None, None),
            _ => (first.map(|it| Cause::Origin(it.0, it.1)), None),
        };
        origin.into_iter().chain(variable)
    }
}

pub(crate) fn share_cause(one: &Hazard, other: &Hazard) -> bool {
    Cause::of(one).any(|cause| Cause::of(other).any(|it| it == cause))
}

#[derive(Default)]
pub(crate) struct Likely {
    /// Those of the whole module, with the body that each is in.
    hazards: Vec<(usize, Hazard)>,
    bodies: usize,
}

impl Likely {
    pub fn add_body(&mut self, hazards: impl Iterator<Item = Hazard>) {
        self.bodies += 1;
        self.hazards.extend(hazards.map(|hazard| (self.bodies, hazard)));
    }

    pub fn findings(mut self, checker: &Inference<'_>, module: ModuleId) -> Vec<Diagnostic> {
        self.hazards.sort_by_key(|(_, hazard)| hazard.span);
        self.hazards.dedup_by_key(|(_, hazard)| hazard.span);
        let mut found: Vec<(Diagnostic, usize, usize)> = Vec::new();
        let mut told: Vec<(Cause, Option<usize>, usize)> = Vec::new();
        for (body, hazard) in &self.hazards {
            let within = |cause| {
                (!matches!(cause, Cause::Attribute(..) | Cause::Inside(..))).then_some(*body)
            };
            let earlier = |cause| told.iter().rfind(|it| (it.0, it.1) == (cause, within(cause)));
            match Cause::of(hazard).find_map(earlier).map(|it| &mut found[it.2]) {
                Some((_, _, FURTHER_USES)) => {}
                Some((finding, steps, further)) => {
                    let message = likely_failure::also(hazard, checker);
                    finding
                        .related
                        .insert(*steps + *further, Related { module, span: hazard.span, message });
                    *further += 1;
                }
                None => {
                    told.extend(Cause::of(hazard).map(|cause| (cause, within(cause), found.len())));
                    found.push((likely_failure::tell(hazard, checker), hazard.steps.len(), 0));
                }
            }
        }
        found.into_iter().map(|it| it.0).collect()
    }
}
