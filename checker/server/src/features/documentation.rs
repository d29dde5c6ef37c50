//! Docstrings, and how a client is shown them.

use super::File;
use crate::syntax::{cleaned, docstring, docstring_in};
use pysem_declarations::Sources;
use pysem_inference::editor::Target;
use pysem_project::standard_docstring;
use pysem_types::Type;
use serde_json::{Value, json};

impl File<'_> {
    /// That of a definition, or else of the function or class that is its value, or of what a call runs.
    pub(super) fn documentation(&self, target: Option<Target>, value: Type) -> Option<String> {
        let inspector = self.inspector;
        let constructor =
            || {
                inspector.source_of(inspector.undecorated(inspector.method_run_by(value).filter(
                    |it| value.is_class_object() && it.module.name().as_str() != "builtins",
                )?))
            };
        let sources = target
            .into_iter()
            .chain(inspector.source_of(value))
            .chain(std::iter::once_with(constructor).flatten());
        sources
            .flat_map(|it| inspector.family(inspector.origin(it, true)))
            .find_map(|it| self.own_docstring(it))
    }

    fn own_docstring(&self, target: Target) -> Option<String> {
        let (inspector, modules, module) =
            (self.inspector, &self.context.unit.project.modules, target.module());
        if modules.path_of(module).is_none() {
            return standard_docstring(&module.name(), &inspector.dotted_name(target))
                .and_then(cleaned);
        }
        let spans = inspector.docstring_spans(target);
        if !spans.is_empty() {
            let text = inspector.inference().module_text(module);
            let own = spans
                .iter()
                .find_map(|it| docstring_in(text.get(it.start as usize..it.end as usize)?));
            return own.or_else(|| {
                self.own_docstring(inspector.namesake_in(
                    modules.source_beside(module).filter(|it| *it != module)?,
                    target,
                )?)
            });
        }
        let name = inspector.definition_spans(target).first().map(|it| it.start);
        docstring(self.context.parses.passing(self.context, module)?.syntax().statements(), name)
    }
}

pub fn prose(docstring: &str, is_markdown: bool) -> Value {
    match is_markdown {
        true => json!({ "kind": "markdown", "value": markdown(docstring) }),
        false => json!(docstring),
    }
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
