//! A constrained type variable stands for one of its constraints at a time, so a body that fails on
//! the variable is typed once for each: the rule for typing one λ several times.

use pysem_calculus::term::Span;
use pysem_declarations::Place;
use pysem_inference::{Code, Inference, Mode, Setup};
use pysem_lower::module::ScopeKind;
use pysem_types::{FunctionId, Type, Types, World, limits, substitute};

/// Where a function fails for some choice of constraints, if it has any to choose.
pub(crate) fn failing_spans(checker: &Inference<'_>, setup: Setup<'_>) -> Option<Vec<Span>> {
    let Code::Function(id) = setup.code else { return None };
    let variables = Some(constrained_variables(checker, id)).filter(|it| !it.is_empty())?;
    let mut cases = vec![Types::new()];
    for variable in variables.iter().filter_map(|it| it.as_variable()) {
        let extended = |case: &Types| {
            let with = |it: &Type| case.iter().chain([it]).copied().collect();
            checker.constraints(variable).iter().map(with).collect::<Vec<Types>>()
        };
        cases = cases.iter().flat_map(extended).collect();
        if limits::ARGUMENT_EXPANSIONS.is_passed_by(cases.len()) {
            return None;
        }
    }
    Some(cases.iter().flat_map(|case| failures_for(checker, id, setup, &variables, case)).collect())
}

/// Those of the function, and of the functions and classes around it.
fn constrained_variables(checker: &Inference<'_>, id: FunctionId) -> Types {
    let own = |place: Place<'_>| match place.kind() {
        ScopeKind::Function(index) => checker.signature(place.module.function(index)).variables,
        ScopeKind::Class(index) => checker.parameters(place.module.class(index)),
        _ => &[],
    };
    let is_constrained =
        |it: &Type| it.as_variable().is_some_and(|it| !checker.constraints(it).is_empty());
    checker.function_place(id).outwards().flat_map(own).copied().filter(is_constrained).collect()
}

fn failures_for(
    checker: &Inference<'_>,
    id: FunctionId,
    setup: Setup<'_>,
    variables: &[Type],
    case: &[Type],
) -> Vec<Span> {
    let (mut variables, mut values) = (Types::from_slice(variables), Types::from_slice(case));
    if let Some(class) = checker.defining_class(id) {
        let instance = substitute(checker, checker.own_instance(class), &variables, &values);
        if instance != checker.own_instance(class) {
            variables.push(checker.self_variable(class));
            values.push(instance);
        }
    }
    let chosen = |ty: &Type| substitute(checker, *ty, &variables, &values);
    let [parameters, captures] =
        [setup.parameters, setup.captures].map(|all| all.iter().map(chosen).collect::<Types>());
    let typed = checker.type_body(Setup {
        mode: if setup.mode == Mode::Strict { Mode::Strict } else { Mode::Demanding },
        parameters: &parameters,
        captures: &captures,
        chosen: (&variables, &values),
        is_recorded: false,
        ..setup
    });
    typed.typing.findings.iter().map(|finding| finding.span).collect()
}
