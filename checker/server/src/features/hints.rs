//! Inlay hints: the inferred types of variables, and the annotations that a signature lacks.

use super::File;
use crate::protocol::{Answer, field};
use crate::syntax::touches;
use pysem_calculus::term::Span;
use pysem_types::{Kind, Type};
use serde_json::{Value, json};

const TYPE_HINT: u8 = 1;

pub fn inlay_hints(file: &File<'_>, parameters: &Value) -> Answer {
    let part = file.lines.span(field(parameters, "/range")?);
    let mut hints = Vec::new();
    if file.context.hints.variables {
        hints.extend(variables(file, part));
    }
    if file.context.hints.signatures {
        let proposals = file.proposals(part).into_iter().flat_map(|it| it.all);
        let annotations =
            proposals.flat_map(|it| it.annotations).filter(|it| touches(part, it.offset));
        hints.extend(annotations.map(|it| (it.offset, it.text.replace('"', ""))));
    }
    hints.sort();
    let hint = |(at, label): &(u32, String)| {
        let position = file.lines.position(*at);
        json!({ "position": position, "label": label, "kind": TYPE_HINT })
    };
    Ok(hints.iter().map(hint).collect())
}

fn variables(file: &File<'_>, part: Span) -> Vec<(u32, String)> {
    let focus = file.focus([part]);
    let says_much = |ty: &Type| {
        let is_named = matches!(
            ty.kind(),
            Kind::Function(_) | Kind::Module(_) | Kind::Form(_) | Kind::Class { exact: true, .. }
        );
        !ty.is_dynamic() && !ty.is_never() && !is_named
    };
    let hint = |name: &Span| {
        let ty = focus.typed().names.get(name).copied().filter(says_much)?;
        Some((name.end, format!(": {}", file.inspector.show_briefly(ty))))
    };
    let is_wanted = |name: &&Span| {
        touches(part, name.end) && !matches!(file.lines.slice(**name), "_" | "__all__")
    };
    file.syntax.index.assigned.iter().filter(is_wanted).filter_map(hint).collect()
}
