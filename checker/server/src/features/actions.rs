//! Code actions: apply a "did you mean", add an ignore comment, or add the inferred annotations.

use super::{File, diagnostics};
use crate::protocol::{Answer, Range, field};
use crate::syntax::span_of;
use pysem_calculus::term::Span;
use pysem_project::Finding;
use pysem_python::Rule;
use ruff_python_ast::token::TokenKind;
use serde_json::{Value, json};

const IGNORE: &str = "# pysem: ignore[";

pub fn code_actions(file: &File<'_>, parameters: &Value) -> Answer {
    let (range, uri): (Range, String) =
        (field(parameters, "/range")?, field(parameters, "/textDocument/uri")?);
    let action = |title: String, kind: &str, edits: Vec<Value>| json!({ "title": title, "kind": kind, "edit": { "changes": { &uri: edits } } });
    let (mut fixes, mut ignores) = (Vec::new(), Vec::new());
    for (finding, diagnostic) in diagnostics(file.context, &file.context.documents.path(&uri)) {
        let place = file.lines.range_of(&finding.place);
        if place.end.line < range.start.line || range.end.line < place.start.line {
            continue;
        }
        let fix = |title, edit| {
            let mut fix = action(title, "quickfix", vec![edit]);
            fix["diagnostics"] = json!([diagnostic]);
            fix
        };
        if let Some(meant) = &finding.replacement {
            let mut fix =
                fix(format!("Change to `{meant}`"), file.edit(file.lines.span(place), meant));
            fix["isPreferred"] = true.into();
            fixes.push(fix);
        }
        let title = format!("Ignore `{}` on this line", finding.rule.name());
        let ignore = ignore_comment(file, &finding, place).map(|edit| fix(title, edit));
        ignores.extend(
            ignore.filter(|new| ignores.iter().all(|it: &Value| it["edit"] != new["edit"])),
        );
    }
    let mut actions = [fixes, ignores].concat();
    let (first, last) =
        (file.lines.line_span(range.start.line), file.lines.line_span(range.end.line));
    if let Some(proposals) = file.proposals(Span { start: first.start, end: last.end }) {
        for (at, proposal) in proposals.all.iter().enumerate() {
            let insertions = proposals.insertions(|other| other == at);
            let edits = insertions
                .iter()
                .map(|it| file.edit(Span { start: it.offset, end: it.offset }, &it.text));
            let title = format!("Add the inferred annotations to `{}`", proposal.name);
            actions.push(action(title, "refactor.rewrite", edits.collect()));
        }
    }
    if let Ok(kinds) = field::<Vec<String>>(parameters, "/context/only") {
        let is_of = |action: &Value, kind: &String| {
            action["kind"].as_str().is_some_and(|it| it.starts_with(kind))
        };
        actions.retain(|action| kinds.iter().any(|kind| is_of(action, kind)));
    }
    Ok(actions.into())
}

/// On the finding's first line or else its last, unless both end inside a string or in a backslash.
fn ignore_comment(file: &File<'_>, finding: &Finding, place: Range) -> Option<Value> {
    if matches!(finding.rule, Rule::SyntaxError | Rule::InternalError | Rule::UnusedIgnore) {
        return None;
    }
    let rule = finding.rule.name();
    [place.start.line, place.end.line].into_iter().find_map(|line| {
        let line = file.lines.line_span(line);
        let at = |offset: u32| Span { start: offset, end: offset };
        let mut on_line = file
            .syntax
            .tokens_before(line.end + 1)
            .iter()
            .rev()
            .take_while(|it| span_of(*it).start >= line.start);
        let comment = on_line.clone().find(|token| token.kind() == TokenKind::Comment).map(span_of);
        on_line.find(|token| token.kind().is_any_newline())?;
        let listed = comment.and_then(|it| {
            Some(it.start + (file.lines.slice(it).find(IGNORE)? + IGNORE.len()) as u32)
        });
        Some(match listed {
            Some(offset) => file.edit(at(offset), &format!("{rule}, ")),
            None => file.edit(at(line.end), &format!("  {IGNORE}{rule}]")),
        })
    })
}
