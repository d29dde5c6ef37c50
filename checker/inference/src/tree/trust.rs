//! What a typing takes on trust: that the functions of other modules are right in themselves.

use crate::Inference;
use crate::summary::{Purpose, SummaryKey};
use pysem_calculus::term::Span;
use pysem_operations::Problem;
use pysem_types::{FunctionId, ModuleId, Tuple};

impl Inference<'_> {
    /// Whether a failure at a place, or in a call from there, is in a function outside `home` that
    /// has it whatever it is given. That function's own signature answers for it.
    pub(crate) fn is_fault_elsewhere(
        &self,
        home: ModuleId,
        place: (FunctionId, Span),
        problem: &Problem,
    ) -> bool {
        let inner = std::iter::successors(problem.inside(), |it| it.problem.inside());
        let inner =
            inner.filter_map(|it| Some((self.function_around(it.module, it.span)?, it.span)));
        let (function, span) = inner.last().unwrap_or(place);
        function.module != home && self.fails_whatever_given(function, span)
    }

    fn function_around(&self, module: ModuleId, span: Span) -> Option<FunctionId> {
        let module = self.module(module);
        let all = module.code.functions.indices().map(|it| module.function(it));
        let around = all.filter(|it| {
            let whole = self.function(*it).span;
            whole.start <= span.start && span.end <= whole.end
        });
        around.max_by_key(|it| self.function(*it).span.start)
    }

    fn fails_whatever_given(&self, function: FunctionId, span: Span) -> bool {
        let key = SummaryKey {
            function,
            arguments: Some(Tuple::fixed(&self.parameter_values(function))),
            captures: Tuple::fixed(&[]),
            goal: None,
            is_strict: true,
            purpose: Purpose::Call,
        };
        let overlaps = |it: Span| it.start <= span.end && span.start <= it.end;
        self.summary(key).is_some_and(|it| it.possible_failures.iter().any(|it| overlaps(it.span)))
    }
}
