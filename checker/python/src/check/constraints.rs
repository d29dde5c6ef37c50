//! A constrained type variable stands for one of its constraints at a time, so a body that fails on
//! the variable is typed once for each: the rule for typing one λ several times.

use crate::Diagnostic;
use crate::body::{Evaluator, Invocation};
use crate::checker::Checker;
use crate::symbol::Place;
use pysem_calculus::term::Span;
use pysem_calculus::{Request, Standard};
use pysem_lower::module::ScopeKind;
use pysem_types::{FunctionId, Type, Types, World, limits, substitute};

impl Checker<'_> {
    /// Drops each of a function's findings that no choice of constraints has.
    pub(super) fn keep_for_some_constraint(
        &self,
        id: FunctionId,
        captures: &[Type],
        found: &mut Vec<Diagnostic>,
    ) {
        if found.is_empty() {
            return;
        }
        let variables = self.constrained_variables(id);
        let mut cases = vec![Types::new()];
        for variable in variables.iter().filter_map(|it| it.as_variable()) {
            let extended = |case: &Types| {
                let with = |it: &Type| case.iter().chain([it]).copied().collect();
                self.constraints(variable).iter().map(with).collect::<Vec<Types>>()
            };
            cases = cases.iter().flat_map(extended).collect();
            if limits::ARGUMENT_EXPANSIONS.is_passed_by(cases.len()) {
                return;
            }
        }
        if !variables.is_empty() {
            let spans: Vec<Span> = cases
                .iter()
                .flat_map(|case| self.failures_for(id, captures, &variables, case))
                .collect();
            found.retain(|diagnostic| spans.contains(&diagnostic.span));
        }
    }

    /// Those of the function, and of the functions and classes around it.
    fn constrained_variables(&self, id: FunctionId) -> Types {
        let own = |place: Place<'_>| match place.kind() {
            ScopeKind::Function(index) => self.signature(place.module.function(index)).variables,
            ScopeKind::Class(index) => self.parameters(place.module.class(index)),
            _ => &[],
        };
        let is_constrained =
            |it: &Type| it.as_variable().is_some_and(|it| !self.constraints(it).is_empty());
        self.function_place(id).outwards().flat_map(own).copied().filter(is_constrained).collect()
    }

    fn failures_for(
        &self,
        id: FunctionId,
        captures: &[Type],
        variables: &[Type],
        case: &[Type],
    ) -> Vec<Span> {
        let (mut variables, mut values) = (Types::from_slice(variables), Types::from_slice(case));
        if let Some(class) = self.defining_class(id) {
            let instance = substitute(self, self.own_instance(class), &variables, &values);
            if instance != self.own_instance(class) {
                variables.push(self.self_variable(class));
                values.push(instance);
            }
        }
        let chosen = |ty: &Type| substitute(self, *ty, &variables, &values);
        let parameters: Types = self.parameter_values(id).iter().map(chosen).collect();
        let captures: Types = captures.iter().map(chosen).collect();
        let invocation =
            Invocation { parameters: &parameters, captures: &captures, is_checked: true };
        let mut evaluator = Evaluator::for_function(self, id, invocation);
        evaluator.declared = evaluator.declared.as_ref().map(chosen);
        evaluator.chosen = (&variables, &values);
        self.fuel.spent.set(0);
        let typing =
            evaluator.run(Request::whole(evaluator.body, parameters.len(), Standard::Demanding));
        typing.findings.iter().map(|finding| finding.span).collect()
    }
}
