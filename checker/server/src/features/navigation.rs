//! Go to a definition, to the definition of a type, and to implementations.

use super::File;
use crate::protocol::Answer;
use crate::syntax::Role;
use pysem_calculus::term::Span;
use pysem_inference::editor::Target;
use serde_json::Value;

fn locations(file: &File<'_>, targets: impl IntoIterator<Item = Target>) -> Value {
    let of_target = |target| match file.inspector.origin(target, true) {
        Target::Module(module) => file.context.locations(module, &[Span::default()]),
        origin => file.context.locations(origin.module(), &file.inspector.definition_spans(origin)),
    };
    targets.into_iter().flat_map(of_target).collect()
}

pub fn definition(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = file.identifier(parameters)? else { return Ok(Value::Null) };
    Ok(match identifier.role {
        Role::Temporary(span) => file.location(span).into_iter().collect(),
        _ => locations(file, file.focus([identifier.span]).targets(identifier)),
    })
}

pub fn type_definition(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = file.identifier(parameters)? else { return Ok(Value::Null) };
    Ok(locations(
        file,
        file.inspector.type_targets(file.focus([identifier.span]).type_of(identifier)),
    ))
}

/// A definition that nothing overrides is its own implementation.
pub fn implementations(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = file.identifier(parameters)? else { return Ok(Value::Null) };
    let (inspector, targets) = (file.inspector, file.focus([identifier.span]).targets(identifier));
    let below: Vec<_> = targets
        .iter()
        .flat_map(|it| inspector.implementations(inspector.origin(*it, true)))
        .collect();
    Ok(locations(file, if below.is_empty() { targets } else { below }))
}
