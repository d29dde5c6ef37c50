//! The calls that an installed library makes, when its body is typed for a caller in the project.

use super::Evaluator;
use pysem_declarations::Provenance;
use pysem_operations::Outcome;
use pysem_types::{Kind, Type};

impl Evaluator<'_, '_> {
    /// A library that departs from its own annotations does not fail for that, and its
    /// user cannot mend it.
    pub(super) fn excuse_library(&self, function: Type, outcome: &mut Outcome) {
        if self.place.module.provenance == Provenance::Installed
            && let Kind::Function(closure) = function.kind()
            && !self.checker.module(closure.id.module).is_standard()
        {
            outcome
                .faults
                .retain(|it| !it.problem.is_of_parameter() || it.problem.mismatch().is_none());
        }
    }
}
