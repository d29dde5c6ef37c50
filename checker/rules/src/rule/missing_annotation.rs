//! `missing-annotation`

use super::{DefaultLevel, Definition, Example};
use crate::audit::Audit;
use pysem_types::Name;

pub(super) static RULE: Definition = Definition {
    name: "missing-annotation",
    level: DefaultLevel::Off,
    summary: "A function has a parameter or a result with no annotation.",
    example: Example::Code {
        wrong: "\
def shout(text) -> str:
    return text.upper()",
        advice: "Annotate it. `pysem annotate` proposes what it can infer. A receiver needs no \
                 annotation, nor does the result of an `__init__` that has any other.",
        change: ("(text)", "(text: str)"),
    },
    audit,
    ..Definition::BLANK
};

wordings! {
    MissingAnnotation:
    MISSING = "`{}` has no annotation for {}";
}

fn audit(audit: &Audit<'_>) {
    for id in audit.functions().take_while(|_| audit.strictness.needs_annotations) {
        let (code, header) = (audit.function(id), audit.header(id));
        if code.definition.is_none() || header.is_unchecked || code.has_type_comment {
            continue;
        }
        let skipped = usize::from(
            header.has_receiver() || code.class.is_some() && code.name.as_str() == "__new__",
        );
        let bare = code.parameters.iter().skip(skipped).filter(|it| it.annotation.is_none());
        let mut missing: Vec<String> = bare.map(|it| format!("`{}`", it.name)).collect();
        let is_implied = header.has_annotations
            && matches!(code.name.as_str(), "__init__" | "__init_subclass__");
        missing.extend((code.returns.is_none() && !is_implied).then(|| "its result".to_owned()));
        let listed = match missing.split_last() {
            None => continue,
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        };
        audit.report(code.name_span, say!(MISSING, code.name, Name::new(&listed)));
    }
}
