//! Inlay hints: the inferred types of variables, and the annotations that a signature lacks.

use super::File;
use super::file::inserted;
use super::focus::is_unknown;
use crate::protocol::{Answer, field};
use crate::syntax::{Assigned, at, touches};
use pysem_calculus::term::Span;
use pysem_inference::editor::{Guessing, Target};
use pysem_stubgen::{Addition, Proposals};
use pysem_types::{Kind, Type};
use serde_json::{Value, json};

const TYPE_HINT: u8 = 1;

pub fn inlay_hints(file: &File<'_>, parameters: &Value) -> Answer {
    let (part, wanted) = (file.span(field(parameters, "/range")?), file.context.hints);
    let (context, module) = (file.context, file.module);
    let find = |is_wanted: bool, kind: fn(&File<'_>, Span) -> Vec<(u32, Value)>| {
        is_wanted
            .then(|| context.with_file(module, |file| kind(file, part)))
            .flatten()
            .unwrap_or_default()
    };
    let both =
        rayon::join(|| find(wanted.variables, variables), || find(wanted.signatures, signatures));
    let mut hints = [both.0, both.1].concat();
    hints.retain(|it| file.shows(at(it.0)));
    hints.sort_by_key(|it| it.0);
    Ok(hints.into_iter().map(|it| it.1).collect())
}

fn hint(file: &File<'_>, offset: u32, label: &str) -> (u32, Value) {
    (offset, json!({ "position": file.lines.position(offset), "label": label, "kind": TYPE_HINT }))
}

fn insertable(file: &File<'_>, proposals: &Proposals, addition: &Addition) -> (u32, Value) {
    let text = &addition.annotation.text;
    // The quotes that put off an annotation are no part of its type.
    let unquoted = text.strip_suffix('"').map(|it| it.replacen('"', "", 1));
    let (offset, mut hint) =
        hint(file, addition.annotation.offset, unquoted.as_ref().unwrap_or(text));
    let edits = inserted(proposals.insertions([addition]));
    if edits.iter().all(|it| file.lines.cell_at(it.0.start) == file.lines.cell_at(offset)) {
        hint["textEdits"] = edits.iter().map(|it| file.text_edit(it)).collect();
    }
    (offset, hint)
}

fn signatures(file: &File<'_>, part: Span) -> Vec<(u32, Value)> {
    let proposals = file.proposals(Some(part));
    let additions = proposals
        .all
        .iter()
        .flat_map(|it| &it.additions)
        .filter(|it| touches(part, it.annotation.offset));
    additions.map(|it| insertable(file, &proposals, it)).collect()
}

fn variables(file: &File<'_>, part: Span) -> Vec<(u32, Value)> {
    let proposals = &file.proposals(None);
    let is_wanted = |it: &&Assigned| {
        touches(part, it.name.end) && !matches!(file.lines.slice(it.name), "_" | "__all__")
    };
    let assigned: Vec<_> = file.syntax.index.assigned.iter().filter(is_wanted).collect();
    let (inspector, focus) = (
        file.inspector,
        file.focus(assigned.iter().map(|it| it.name)).guessing(Guessing::Parameters),
    );
    let says_much = |ty: &Type| {
        let is_named = matches!(
            ty.kind(),
            Kind::Function(_) | Kind::Module(_) | Kind::Form(_) | Kind::Class { exact: true, .. }
        );
        !is_unknown(*ty) && !ty.is_never() && !is_named
    };
    // In a class an annotation may make a field, and after another store it may not hold for both.
    let may_be_declared = |it: &Assigned| {
        let is_sole = |target: Target| {
            inspector.owning_class(target).is_none() && inspector.definitions(target).count() == 1
        };
        let name =
            file.syntax.identifier_at(it.name.start).filter(|_| it.stands_alone && !file.is_stub());
        name.is_some_and(|name| focus.targets(name).into_iter().any(is_sole))
    };
    let of_variable = |it: &Assigned| {
        let ty = Some(focus.type_at(it.name)).filter(says_much)?;
        let addition = may_be_declared(it)
            .then(|| proposals.of_variable(&inspector.inquiry(), file.module, it.name.end, ty));
        Some(match addition.flatten() {
            Some(addition) => insertable(file, proposals, &addition),
            None => hint(file, it.name.end, &format!(": {}", inspector.show_briefly(ty))),
        })
    };
    assigned.iter().copied().filter_map(of_variable).collect()
}
