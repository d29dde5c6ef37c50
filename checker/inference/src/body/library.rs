//! The calls that an installed library makes, when its body is typed for a caller in the project.

use super::Evaluator;
use pysem_calculus::term::Var;
use pysem_declarations::Provenance;
use pysem_operations::{Fault, Outcome};
use pysem_types::{Kind, Reason, Type};

impl Evaluator<'_, '_> {
    /// A library that departs from its own annotations does not fail for that, and its
    /// user cannot mend it.
    pub(super) fn excuse_library(&mut self, at: Var, function: Type, outcome: &mut Outcome) {
        if self.place.module.provenance == Provenance::Installed
            && let Kind::Function(closure) = function.kind()
            && !self.checker.module(closure.id.module).is_standard()
        {
            let is_departure =
                |it: &Fault| it.problem.is_of_parameter() && it.problem.mismatch().is_some();
            if outcome.faults.iter().any(is_departure) {
                self.excused.get_or_insert((self.span(at), Reason::UnenforcedAnnotation));
            }
            outcome.excuse(Reason::UnenforcedAnnotation.of(closure.id), is_departure);
        }
    }
}
