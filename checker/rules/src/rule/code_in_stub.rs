//! `code-in-stub`

use super::{DefaultLevel, Definition, Example};
use crate::audit::Audit;
use pysem_lower::module::{BodyShape, Function};

pub(super) static RULE: Definition = Definition {
    name: "code-in-stub",
    level: DefaultLevel::Warning,
    summary: "A stub has a function body or a statement that only a run would give a meaning.",
    example: Example::Words {
        case: "Loops, `try`, `with`, `match`, `raise` and calls are such statements.",
        advice: "Write `...` for a body. Choose between declarations with `if` on \
                 `sys.version_info` or `sys.platform`.",
    },
    audit,
    ..Definition::BLANK
};

wordings! {
    CodeInStub:
    STATEMENT = "a stub is never run, so this does nothing";
    BODY = "in a stub, the body of `{}` should be `...`";
}

fn audit(audit: &Audit<'_>) {
    let code = &audit.module.code;
    if !code.is_stub {
        return;
    }
    for span in &code.run_time_statements {
        audit.report(*span, say!(STATEMENT));
    }
    let has_code = |it: &&Function| it.shape != BodyShape::Empty && it.definition.is_some();
    for function in code.functions.iter().filter(has_code) {
        audit.report(function.name_span, say!(BODY, function.name));
    }
}
