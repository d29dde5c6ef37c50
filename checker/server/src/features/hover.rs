//! Hover: the type of a name where it stands, and its docstring.

use super::signature::Label;
use super::{Context, File};
use crate::protocol::Answer;
use crate::syntax::{Identifier, docstring};
use pysem_inference::editor::{Category, Inspector, Target};
use pysem_types::{Kind, Type};
use serde_json::{Value, json};

/// A longer signature has a line for each parameter.
const WIDTH: usize = 88;
const MAX_OVERLOADS: usize = 12;

pub fn hover(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = file.syntax.identifier_at(file.cursor(parameters)?) else {
        return Ok(Value::Null);
    };
    let focus = file.focus([identifier.span]);
    let target = focus.targets(identifier).first().map(|it| file.inspector.origin(*it, true));
    let ty = own_function(file, identifier, target).unwrap_or_else(|| focus.type_of(identifier));
    let code = describe(file.inspector, identifier, target, ty);
    let sources = target.into_iter().chain(file.inspector.source_of(ty));
    let prose = sources.filter_map(|it| documentation(file.context, file.inspector, it)).next();
    let (kind, value) = match (file.context.client.reads_markdown, prose) {
        (true, None) => ("markdown", format!("```python\n{code}\n```")),
        (true, Some(prose)) => {
            ("markdown", format!("```python\n{code}\n```\n---\n{}", markdown(&prose)))
        }
        (false, None) => ("plaintext", code),
        (false, Some(prose)) => ("plaintext", format!("{code}\n\n{prose}")),
    };
    let range = file.lines.range(identifier.span);
    Ok(json!({ "contents": { "kind": kind, "value": value }, "range": range }))
}

/// On the name in a `def`, that very function, whatever its decorators make of it.
fn own_function(file: &File<'_>, identifier: &Identifier, target: Option<Target>) -> Option<Type> {
    let functions = file.inspector.functions(target.filter(|it| it.module() == file.module)?);
    let own = functions.into_iter().find(|it| file.inspector.name_span(*it) == identifier.span)?;
    Some(file.inspector.undecorated(own))
}

fn describe(inspector: Inspector<'_>, it: &Identifier, target: Option<Target>, ty: Type) -> String {
    let name = it.name;
    let is_class = target.is_some_and(|target| inspector.category(target) == Category::Class);
    let lines: Vec<_> = match ty.kind() {
        Kind::Module(_) => return inspector.show(ty),
        Kind::Form(spelt) if *spelt != Type::UNKNOWN => {
            return format!("type {name} = {}", inspector.show(*spelt));
        }
        Kind::Form(_) => return name.to_string(),
        Kind::Class { instance, .. } if is_class => {
            return format!("class {}", inspector.show(*instance));
        }
        Kind::Function(_) | Kind::Overloads(_) => inspector
            .inferred_shapes(ty)
            .iter()
            .map(|shape| Label::of(&name, shape).as_def(WIDTH))
            .collect(),
        _ => Vec::new(),
    };
    match lines.len() {
        0 => format!("{name}: {}", inspector.show(ty)),
        1..=MAX_OVERLOADS => lines.join("\n"),
        all => format!("{}\n# and {} more", lines[..MAX_OVERLOADS].join("\n"), all - MAX_OVERLOADS),
    }
}

/// The target's docstring, or else that of a member which it overrides.
pub fn documentation(
    context: &Context<'_>,
    inspector: Inspector<'_>,
    target: Target,
) -> Option<String> {
    inspector.family(target).into_iter().find_map(|target| {
        // The embedded stubs have none.
        context.unit.project.modules.path_of(target.module())?;
        let text = context.parsable_text(target.module())?.text;
        match target {
            Target::Module(_) => docstring(&text, None),
            _ => inspector
                .definition_spans(target)
                .iter()
                .find_map(|it| docstring(&text, Some(it.start))),
        }
    })
}

/// Markdown that shows a docstring as it is written, since few of them are Markdown.
pub fn markdown(docstring: &str) -> String {
    let (mut text, mut is_fenced, mut is_example) = (String::new(), false, false);
    for line in docstring.lines() {
        let content = line.trim_start();
        if is_example && content.is_empty()
            || !is_example && !is_fenced && content.starts_with(">>>")
        {
            text += if is_example { "```\n" } else { "```python\n" };
            is_example = !is_example;
        }
        let is_fence = content.starts_with("```") && !is_example;
        is_fenced ^= is_fence;
        if is_fence || is_fenced || is_example {
            text += if is_fence { content } else { line };
        } else if !content.is_empty() {
            text += &"&nbsp;".repeat(line.len() - content.len());
            let mut is_code = false;
            for (previous, character) in
                std::iter::once(' ').chain(content.chars()).zip(content.chars())
            {
                is_code ^= character == '`' && previous != '`';
                text.extend((!is_code && "\\*_<[#".contains(character)).then_some('\\'));
                text.push(character);
            }
            text += "  ";
        }
        text.push('\n');
    }
    text.trim_end().to_owned() + if is_example || is_fenced { "\n```" } else { "" }
}
