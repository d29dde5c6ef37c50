//! Rename, with what forbids one, and what one may have missed.

use super::File;
use super::completion::KEYWORDS;
use super::references::Subject;
use crate::protocol::{Answer, Refusal, field, notify};
use crate::syntax::{Identifier, Role, is_word_character, span_of};
use pysem_calculus::term::Span;
use pysem_declarations::Sources;
use pysem_inference::editor::Target;
use pysem_types::Name;
use ruff_python_ast::token::TokenKind;
use serde_json::{Map, Value, json};

/// The protocol's `MessageType`.
const WARNING: u8 = 2;
const PLACES_SHOWN: usize = 5;

fn renamable(file: &File<'_>, identifier: &Identifier) -> Result<Subject, Refusal> {
    let (subject, name) = (Subject::of(file, identifier), identifier.name);
    let reason = match () {
        () if subject.temporary.is_some() => return Ok(subject),
        () if subject.family.is_empty() => "pysem cannot tell where it is defined",
        () if subject.family.iter().any(|it| matches!(it, Target::Module(_))) => "it is a module",
        () if !subject.family.iter().all(|it| file.context.is_own(it.module())) => {
            "it is defined outside the project"
        }
        () if subject.family.iter().any(|it| file.inspector.is_unresolved_import(*it)) => {
            "it is imported from a module that was not found"
        }
        () if name.is_dunder() => "Python gives it its meaning",
        () => return Ok(subject),
    };
    Err(Refusal::failed(format!("`{name}` cannot be renamed: {reason}")))
}

pub fn prepare_rename(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = file.identifier(parameters)? else { return Ok(Value::Null) };
    renamable(file, identifier)?;
    Ok(json!(file.lines.range(identifier.span)))
}

pub fn rename(file: &File<'_>, parameters: &Value) -> Answer {
    let new: String = field(parameters, "/newName")?;
    let Some(identifier) = file.identifier(parameters)? else { return Ok(Value::Null) };
    let is_name = !new.starts_with(char::is_numeric) && new.chars().all(is_word_character);
    if new.is_empty() || !is_name || KEYWORDS.contains(&new.as_str()) {
        return Err(Refusal::failed(format!("`{new}` is not a valid name")));
    }
    let (subject, new) = (renamable(file, identifier)?, Name::new(&new));
    let found = subject.search(file, |file| {
        let (references, doubtful) = subject.sorted_namesakes(file);
        if new != subject.name && would_clash(file, &references, new) {
            return Err(Refusal::failed(format!(
                "`{new}` is already in use in {}",
                file.module.location()
            )));
        }
        let edits: Vec<_> = references.iter().map(|it| (it.span, new.to_string())).collect();
        let missed = doubtful.iter().map(|it| it.span).chain(loose_strings(file, &subject));
        let project = &file.context.unit.project;
        let shown = missed
            .map(|span| project.place(file.module, span))
            .map(|it| format!("{}:{}", it.path_and_cell(), it.start.line));
        Ok((file.changes(&edits), shown.collect::<Vec<_>>()))
    })?;
    let (mut changes, mut missed) = (Map::new(), Vec::new());
    for (own, places) in found.into_iter().collect::<Result<Vec<_>, _>>()? {
        changes.extend(own);
        missed.extend(places);
    }
    missed.extend(closed_notebooks(file, &subject));
    warn_of(missed, subject.name);
    Ok(json!({ "changes": changes }))
}

/// The strings that spell the name and are not known to be a reference, as in a call of `getattr`.
fn loose_strings(file: &File<'_>, subject: &Subject) -> Vec<Span> {
    let is_known = |span: Span| file.syntax.identifier_at(span.start + 1).is_some();
    let spells_it = |span: &Span| {
        file.lines.slice(*span).trim_matches(['"', '\'']).rsplit('.').next() == Some(&subject.name)
    };
    let strings =
        file.syntax.tokens().iter().filter(|it| it.kind() == TokenKind::String).map(span_of);
    strings.filter(|it| !subject.is_local && spells_it(it) && !is_known(*it)).collect()
}

/// Those that have the name. An editor cannot change them until it opens them.
fn closed_notebooks(file: &File<'_>, subject: &Subject) -> Vec<String> {
    let (context, modules) = (file.context, &file.context.unit.project.modules);
    let is_closed = |it: &_| {
        modules.load(*it).is_notebook && context.text(*it).is_some_and(|it| it.cells.is_empty())
    };
    let closed = context
        .modules()
        .filter(|it| !subject.is_local && is_closed(it) && subject.is_mentioned(context, *it));
    closed.map(|it| context.unit.project.place(it, Span::default()).path).collect()
}

fn warn_of(mut places: Vec<String>, name: Name) {
    places.dedup();
    let more = places.len().saturating_sub(PLACES_SHOWN);
    places.truncate(PLACES_SHOWN);
    places.extend((more > 0).then(|| format!("and {more} more")));
    if !places.is_empty() {
        let message = format!(
            "pysem: the rename may be incomplete. It cannot tell what `{name}` means at {}",
            places.join(", ")
        );
        notify("window/showMessage", json!({ "type": WARNING, "message": message }));
    }
}

/// Whether the new name would take over references, or have its own taken over.
fn would_clash(file: &File<'_>, references: &[&Identifier], new: Name) -> bool {
    let inspector = file.inspector;
    let focus = file.focus(references.iter().map(|it| it.span));
    let meaning = |at: &Identifier, name| inspector.resolve(file.module, at.within, name, u32::MAX);
    // Of two scopes around one place, the inner has the greater number. Built-ins are outermost.
    let depth = |target: Option<Target>| match target {
        Some(Target::Name { module, scope, .. }) if module == file.module => Some(scope),
        _ => None,
    };
    let is_namesake =
        |it: &&Identifier| it.name == new && matches!(it.role, Role::Name | Role::Temporary(_));
    let namesakes: Vec<_> = file.syntax.index.identifiers.iter().filter(is_namesake).collect();
    references.iter().any(|reference| match reference.role {
        Role::Attribute(object) => !inspector.members(focus.operand_type(object), new).is_empty(),
        Role::Key(holder) => !inspector.key_targets(focus.expected(holder), new).is_empty(),
        Role::Temporary(_) => namesakes.iter().any(|other| other.within == reference.within),
        Role::Name => {
            let own = meaning(reference, reference.name);
            let is_captured = |other: &&Identifier| {
                other.within == reference.within && matches!(other.role, Role::Temporary(_))
                    || meaning(other, reference.name) == own
                        && depth(meaning(other, new)) <= depth(own)
            };
            depth(meaning(reference, new)) >= depth(own).or(Some(0))
                || namesakes.iter().any(is_captured)
        }
        _ => false,
    })
}
