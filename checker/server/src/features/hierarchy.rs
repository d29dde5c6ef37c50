//! The hierarchies of calls and of classes.

use super::File;
use super::references::Subject;
use super::symbols::Kind;
use crate::protocol::{Answer, Refusal};
use crate::syntax::{Identifier, at};
use pysem_calculus::term::Span;
use pysem_inference::editor::{Category, Target};
use pysem_types::ClassId;
use serde_json::{Value, json};

/// One of either hierarchy.
fn item(file: &File<'_>, target: Target) -> Option<Value> {
    let (inspector, module) = (file.inspector, target.module());
    let (name, (name_span, span)) = match target {
        Target::Name { name, .. } => (name, inspector.extent(target)?),
        Target::Module(_) => (module.name(), (at(0), at(0))),
    };
    let lines = file.context.text(module)?;
    let inside = inspector.dotted_name(target).rsplit_once('.').map(|it| format!(".{}", it.0));
    Some(json!({
        "name": name.as_str(),
        "kind": Kind::of(inspector.category(target)) as u8,
        "detail": format!("{}{}", module.name(), inside.unwrap_or_default()),
        "uri": file.context.uri(module, &lines, name_span.start)?,
        "range": lines.range(span),
        "selectionRange": lines.range(name_span),
    }))
}

fn items(file: &File<'_>, targets: impl IntoIterator<Item = Target>) -> Value {
    targets.into_iter().filter_map(|it| item(file, it)).collect()
}

/// The definitions of the name that a request is about.
fn origins(file: &File<'_>, parameters: &Value) -> Result<Vec<Target>, Refusal> {
    let targets = file.identifier(parameters)?.map(|it| file.focus([it.span]).targets(it));
    Ok(targets.into_iter().flatten().map(|it| file.inspector.origin(it, true)).collect())
}

fn is_called(file: &File<'_>, target: Target) -> bool {
    matches!(
        file.inspector.category(target),
        Category::Function | Category::Method | Category::Property | Category::Class
    )
}

fn or_null(list: Value) -> Value {
    if list == json!([]) { Value::Null } else { list }
}

pub fn prepare_calls(file: &File<'_>, parameters: &Value) -> Answer {
    Ok(or_null(items(
        file,
        origins(file, parameters)?.into_iter().filter(|it| is_called(file, *it)),
    )))
}

/// The names that are called.
fn callees<'f>(file: &'f File<'_>) -> impl Iterator<Item = &'f Identifier> {
    let index = &file.syntax.index;
    index.calls.iter().filter_map(|(callee, _)| Some(&index.identifiers[callee.last?]))
}

/// The function, class or module whose body has a span.
fn holder(file: &File<'_>, span: Span) -> Target {
    let name = file.syntax.block_around(span).and_then(|it| file.syntax.identifier_at(it.name));
    name.and_then(|it| file.focus([]).targets(it).pop()).unwrap_or(Target::Module(file.module))
}

/// `end` is the key under which each entry has its item.
fn grouped(file: &File<'_>, end: &str, calls: impl Iterator<Item = (Target, Span)>) -> Vec<Value> {
    let mut groups: Vec<(Target, Vec<Value>)> = Vec::new();
    for (target, span) in calls {
        let range = json!(file.lines.range(span));
        match groups.iter_mut().find(|it| it.0 == target) {
            Some(group) => group.1.push(range),
            None => groups.push((target, vec![range])),
        }
    }
    groups
        .into_iter()
        .filter_map(|(target, ranges)| {
            Some(json!({ end: item(file, target)?, "fromRanges": ranges }))
        })
        .collect()
}

fn is_module(parameters: &Value) -> bool {
    parameters["item"]["kind"] == Kind::Module as u8
}

pub fn incoming_calls(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(mut name) = file.identifier(parameters)?.filter(|_| !is_module(parameters)) else {
        return Ok(json!([]));
    };
    let is_property = parameters["item"]["kind"] == Kind::Property as u8;
    // A constructor is called by the name of its class.
    if matches!(name.name.as_str(), "__init__" | "__new__") {
        name = file
            .syntax
            .block_around(name.span)
            .and_then(|it| file.syntax.identifier_at(it.name))
            .unwrap_or(name);
    }
    let subject = Subject::of(file, name);
    let found = subject.search(file, |file| {
        let is_call = |it: &&Identifier| {
            if is_property {
                !it.is_write
            } else {
                callees(file).any(|callee| callee.span == it.span)
            }
        };
        let calls = subject.references(file).into_iter().filter(is_call);
        grouped(file, "from", calls.map(|it| (holder(file, it.span), it.span)))
    })?;
    Ok(found.concat().into())
}

pub fn outgoing_calls(file: &File<'_>, parameters: &Value) -> Answer {
    let own = if is_module(parameters) { None } else { Some(file.cursor(parameters)?) };
    let inside: Vec<_> = callees(file)
        .filter(|it| file.syntax.block_around(it.span).map(|it| it.name) == own)
        .collect();
    let focus = file.focus(inside.iter().map(|it| it.span));
    let reached = |it: &&Identifier| {
        let (span, targets) = (it.span, focus.targets(it).into_iter());
        targets
            .map(|it| file.inspector.origin(it, true))
            .filter(|it| is_called(file, *it))
            .map(move |it| (it, span))
    };
    Ok(grouped(file, "to", inside.iter().flat_map(reached)).into())
}

fn classes(file: &File<'_>, parameters: &Value) -> Result<Vec<ClassId>, Refusal> {
    Ok(origins(file, parameters)?
        .into_iter()
        .filter_map(|it| file.inspector.class_at(it))
        .collect())
}

fn class_items(file: &File<'_>, classes: impl IntoIterator<Item = ClassId>) -> Value {
    items(file, classes.into_iter().filter_map(|it| file.inspector.class_target(it)))
}

pub fn prepare_types(file: &File<'_>, parameters: &Value) -> Answer {
    Ok(or_null(class_items(file, classes(file, parameters)?)))
}

pub fn supertypes(file: &File<'_>, parameters: &Value) -> Answer {
    Ok(class_items(
        file,
        classes(file, parameters)?.into_iter().flat_map(|it| file.inspector.bases(it)),
    ))
}

pub fn subtypes(file: &File<'_>, parameters: &Value) -> Answer {
    let inspector = file.inspector;
    let direct = |class| {
        inspector.heirs(class).into_iter().filter(move |it| inspector.bases(*it).contains(&class))
    };
    Ok(class_items(file, classes(file, parameters)?.into_iter().flat_map(direct)))
}
