//! A string where a `TypeForm` is wanted, which is read as the annotation that it holds.

use super::Evaluator;
use pysem_declarations::{Complaints, Reader};
use pysem_lower::{Options, lower_annotation};
use pysem_operations::{Args, Outcome, literal_text};
use pysem_types::{Kind, Type, is_assignable, unfold};

impl Evaluator<'_, '_> {
    /// The value as it is seen by something that wants `wanted`.
    pub(super) fn quoted_form(&self, value: Type, wanted: Type) -> Option<Type> {
        let (checker, text) = (self.checker, literal_text(value)?);
        let wanted = unfold(checker, wanted);
        let is_form = |member: &Type| matches!(member.kind(), Kind::Form(_));
        if !wanted.members().iter().any(is_form) || is_assignable(checker, value, wanted) {
            return None;
        }
        let options = Options {
            version: checker.sources().python_version(),
            platform: String::new(),
            is_stub: true,
            is_checked: false,
            is_notebook: false,
        };
        let form = lower_annotation(&text, &options)?;
        let complaints = Complaints::default();
        let spelt =
            Reader::new(checker, self.place).deferred().reporting(Some(&complaints)).ty(&form);
        complaints.into_inner().is_empty().then(|| Type::new(Kind::Form(spelt)))
    }

    /// The call, tried again for each string that it refuses in place of a `TypeForm`.
    pub(super) fn call_reading_forms(&self, callee: Type, arguments: &mut Args) -> Outcome {
        loop {
            let outcome = self.checker.call(callee, arguments);
            let reread = outcome.faults.iter().find_map(|fault| {
                let wanted = fault.problem.mismatch()?.wanted;
                let at = usize::from(fault.argument?);
                Some((at, self.quoted_form(arguments.get(at)?.ty, wanted)?))
            });
            let Some((at, form)) = reread else { return outcome };
            arguments[at].ty = form;
        }
    }
}
