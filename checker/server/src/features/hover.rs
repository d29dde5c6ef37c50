//! Hover: the type of a name where it stands, its docstring, and why a type is not known.

use super::File;
use super::callable::{of_function, signatures_of};
use super::documentation::markdown;
use super::focus::is_unknown;
use crate::protocol::Answer;
use crate::syntax::{Identifier, Role};
use pysem_inference::editor::{Category, Guessing, Target};
use pysem_rules::subject_of;
use pysem_stubgen::readable::{Signature, type_text};
use pysem_types::{FunctionId, Kind, Type};
use serde_json::{Value, json};

/// A longer signature has a line for each parameter.
const WIDTH: usize = 88;
const MAX_OVERLOADS: usize = 12;

const GUESS: &str = "This is the type that seems to be meant. No annotation says so, and a check does not rely on it.";

pub fn hover(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = file.identifier(parameters)? else { return Ok(Value::Null) };
    let (inspector, focus) = (file.inspector, file.focus([identifier.span]));
    let targets = focus.targets(identifier);
    if targets.is_empty() && matches!(identifier.role, Role::Key(_)) {
        return Ok(Value::Null);
    }
    let target = targets.first().map(|it| inspector.origin(*it, true));
    let (code, ty, remark) = match own_function(file, identifier, target) {
        Some(id) => (
            listed("def", identifier, &of_function(inspector, id, false)),
            inspector.undecorated(id),
            None,
        ),
        None => {
            let ty = focus.type_of(identifier);
            let intended =
                target.filter(|_| is_unknown(ty)).and_then(|it| inspector.intended_value(it));
            let is_guess = intended.is_some()
                || focus.is_guess(identifier) && !matches!(ty.kind(), Kind::Function(_));
            let code = describe(file, identifier, target, intended.unwrap_or(ty), is_guess);
            (code, ty, if is_guess { Some(GUESS.to_owned()) } else { why(file, identifier, ty) })
        }
    };
    let prose = file.documentation(target, ty);
    let (kind, parts, rule) = match file.context.client.has_markdown_hover {
        true => (
            "markdown",
            [Some(format!("```python\n{code}\n```")), prose.as_deref().map(markdown), remark],
            "\n\n---\n",
        ),
        false => ("plaintext", [Some(code), prose, remark], "\n\n"),
    };
    let value = parts.into_iter().flatten().collect::<Vec<_>>().join(rule);
    Ok(
        json!({ "contents": { "kind": kind, "value": value }, "range": file.lines.range(identifier.span) }),
    )
}

/// On the name in a `def`, that very function, whatever its decorators make of it.
fn own_function(
    file: &File<'_>,
    identifier: &Identifier,
    target: Option<Target>,
) -> Option<FunctionId> {
    let functions = file.inspector.functions(target.filter(|it| it.module() == file.module)?);
    functions.into_iter().find(|it| file.inspector.name_span(*it) == identifier.span)
}

fn describe(
    file: &File<'_>,
    it: &Identifier,
    target: Option<Target>,
    ty: Type,
    is_guess: bool,
) -> String {
    let (inspector, name) = (file.inspector, it.name);
    let category = target.map(|it| inspector.category(it));
    let signatures = || signatures_of(inspector, ty, target.as_slice());
    let is_function = matches!(category, Some(Category::Function | Category::Method));
    match ty.kind() {
        Kind::Module(_) => inspector.show(ty),
        Kind::Form(spelt) if *spelt != Type::UNKNOWN => {
            format!("type {name} = {}", inspector.show(*spelt))
        }
        Kind::Form(_) => name.to_string(),
        Kind::Class { .. } if category == Some(Category::Class) => match &signatures()[..] {
            [] => format!("class {name}"),
            [only] if only.parameters.is_empty() => format!("class {name}"),
            all => listed("class", it, all),
        },
        kind if (is_function || matches!(kind, Kind::Function(_) | Kind::Overloads(_)))
            && let all @ [_, ..] = &signatures()[..] =>
        {
            listed("def", it, all)
        }
        _ if is_guess => format!("{name}: {}", type_text(&inspector.inquiry(), file.module, ty)),
        _ => format!("{name}: {}", inspector.show(ty)),
    }
}

fn listed(keyword: &str, identifier: &Identifier, signatures: &[Signature]) -> String {
    let start = format!("{keyword} {}", identifier.name);
    let shown = signatures
        .iter()
        .take(MAX_OVERLOADS)
        .map(|it| format!("{start}{}", it.text(WIDTH.saturating_sub(start.len()))));
    let more = signatures
        .len()
        .checked_sub(MAX_OVERLOADS)
        .filter(|it| *it > 0)
        .map(|it| format!("# and {it} more"));
    shown.chain(more).collect::<Vec<_>>().join("\n")
}

/// What `pysem why` says of a value that is not known.
fn why(file: &File<'_>, identifier: &Identifier, ty: Type) -> Option<String> {
    ty.dynamic_member()?;
    let (cause, subject) = file.context.unit.explain(|program| {
        program.inspect(|inspector| {
            let file = file.seen_by(inspector);
            let cause =
                file.focus([identifier.span]).guessing(Guessing::Nothing).cause_of(identifier)?;
            Some((cause, subject_of(inspector.inference(), cause)))
        })
    })?;
    let subject = subject.map(|it| {
        match it.place.map(|(module, span)| file.context.unit.project.place(module, span)) {
            Some(place) => {
                format!(": {} ({}:{})", it.text, place.path_and_cell(), place.start.line)
            }
            None => format!(": {}", it.text),
        }
    });
    Some(format!(
        "not known[{}]: {}{}",
        cause.reason.name(),
        cause.reason.meaning(),
        subject.unwrap_or_default()
    ))
}
