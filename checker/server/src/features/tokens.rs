//! Semantic tokens: what kind of thing each identifier names.

use super::File;
use super::focus::Focus;
use crate::protocol::{Answer, Position, field};
use crate::syntax::{Identifier, Role, contains};
use pysem_inference::editor::{Category, Guessing, Target};
use serde_json::{Value, json};

const TYPES: [&str; 9] = [
    "namespace",
    "class",
    "function",
    "method",
    "property",
    "parameter",
    "variable",
    "typeParameter",
    "decorator",
];
const MODIFIERS: [&str; 3] = ["definition", "readonly", "defaultLibrary"];

pub fn token_legend() -> Value {
    json!({ "tokenTypes": TYPES, "tokenModifiers": MODIFIERS })
}

pub fn semantic_tokens(file: &File<'_>, parameters: &Value) -> Answer {
    let part = field(parameters, "/range").map_or(file.extent(), |it| file.span(it));
    let mut identifiers: Vec<_> =
        file.syntax.index.identifiers.iter().filter(|it| contains(part, it.span)).collect();
    identifiers.sort_by_key(|it| it.span);
    identifiers.dedup_by_key(|it| it.span);
    let (focus, mut data, mut last) =
        (file.focus([part]).guessing(Guessing::Nothing), Vec::new(), Position::default());
    for identifier in identifiers {
        let Some((kind, modifiers)) = classify(file, &focus, identifier) else { continue };
        let at = file.lines.position(identifier.span.start);
        let column =
            if at.line == last.line { at.character - last.character } else { at.character };
        data.extend([
            at.line - last.line,
            column,
            file.lines.width(identifier.span),
            kind,
            modifiers,
        ]);
        last = at;
    }
    Ok(json!({ "data": data }))
}

/// The index of its type in the legend, and a bit for each modifier.
fn classify(file: &File<'_>, focus: &Focus<'_>, identifier: &Identifier) -> Option<(u32, u32)> {
    let (inspector, Identifier { name, span, .. }) = (file.inspector, identifier);
    let target = match identifier.role {
        Role::Key(_) => return None,
        Role::Keyword(_) | Role::Module(..) | Role::Temporary(_) => None,
        _ => focus.targets(identifier).first().map(|it| inspector.origin(*it, true)),
    };
    let category = match identifier.role {
        Role::Keyword(_) => Category::Parameter,
        Role::Module(..) => Category::Module,
        Role::Temporary(_) => Category::Variable,
        _ => inspector.category(target?),
    };
    let line = &file.lines.text
        [file.lines.line_span(file.lines.line_of(span.start)).start as usize..span.start as usize];
    let is_decorator =
        line.trim_start().strip_prefix('@').is_some_and(|it| !it.contains(['(', ' ']));
    let kind = match category {
        Category::Function | Category::Method | Category::Class if is_decorator => "decorator",
        Category::Module => "namespace",
        Category::Class => "class",
        Category::Function => "function",
        Category::Method => "method",
        Category::Property | Category::Field => "property",
        Category::Parameter => "parameter",
        Category::Variable => "variable",
        Category::TypeParameter => "typeParameter",
    };
    let defines =
        |it: Target| it.module() == file.module && inspector.definition_spans(it).contains(span);
    let is_constant = matches!(category, Category::Variable | Category::Field)
        && name.len() > 1
        && !name.contains(char::is_lowercase);
    let is_standard =
        |it: Target| it.module().location().starts_with(crate::session::standard_library::PREFIX);
    let flags = [
        identifier.is_write && target.is_some_and(defines),
        is_constant,
        target.is_some_and(is_standard),
    ];
    let modifiers = (0..).zip(flags).map(|(bit, is_set)| u32::from(is_set) << bit).sum();
    Some((TYPES.iter().position(|it| *it == kind)? as u32, modifiers))
}
