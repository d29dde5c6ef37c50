//! `wrong-parametrize`

use super::{DefaultLevel, Definition, Example};
use crate::audit::Audit;
use pysem_lower::form::{Form, FormKind};
use pysem_operations::Parametrization;
use pysem_types::{FunctionId, name};

pub(super) static RULE: Definition = Definition {
    name: "wrong-parametrize",
    level: DefaultLevel::Error,
    summary: "pytest's `parametrize` has a name that the test does not take, or a row of another length.",
    example: Example::Code {
        wrong: "\
import pytest  # pysem: ignore[missing-package]

@pytest.mark.parametrize(\"count\", [1, 2])
def test_positive(number):
    assert number > 0",
        advice: "Use the name of a parameter of the test, or of one of its fixtures, and give each row \
                 one value for each name.",
        change: ("\"count\"", "\"number\""),
    },
    audit,
    ..Definition::BLANK
};

wordings! {
    WrongParametrize:
    UNUSED_NAME = "`{}` has no parameter `{}`, and none of its fixtures has";
    ROW_LENGTH = "there are {} names, but the length of this row is {}";
}

fn audit(audit: &Audit<'_>) {
    let code = &audit.module.code;
    if code.calls.of(name!("parametrize")).is_empty() {
        return;
    }
    let functions = code.functions.indices().map(|at| audit.module.function(at));
    for test in functions.filter(|it| audit.is_pytest_test(*it)) {
        let marks = audit.marks(test);
        for mark in marks.parametrizations.iter().filter(|it| it.module == audit.module.id) {
            check_rows(audit, mark);
            if !marks.is_partly_read {
                check_names(audit, test, mark);
            }
        }
    }
}

fn check_names(audit: &Audit<'_>, test: FunctionId, mark: &Parametrization<'_>) {
    let code = audit.function(test);
    // A subclass may bring fixtures of its own.
    if audit.defining_class(test).is_some_and(|it| audit.subclasses(it).next().is_some()) {
        return;
    }
    for &(name, written) in &mark.names {
        // Plugins make fixtures such as `book__title` at run time, and ask for `anyio_backend`.
        let is_taken = code.parameters.iter().any(|it| it.name == name)
            || name.contains("__")
            || name == name!("anyio_backend")
            || audit.is_in_fixture_closure(test, name);
        if !is_taken {
            audit.report(written.span, say!(UNUSED_NAME, code.name, name));
        }
    }
}

fn check_rows(audit: &Audit<'_>, mark: &Parametrization<'_>) {
    for row in mark.rows {
        let values = match &row.kind {
            FormKind::Tuple(values) | FormKind::List(values) => values,
            FormKind::Call(call) if row.last_name() == Some(name!("param")) => &call.positional,
            _ => continue,
        };
        let is_spread = |it: &Form| matches!(it.kind, FormKind::Starred(_));
        if values.len() != mark.names.len() && !values.iter().any(is_spread) {
            audit.report(row.span, say!(ROW_LENGTH, mark.names.len(), values.len()));
        }
    }
}
