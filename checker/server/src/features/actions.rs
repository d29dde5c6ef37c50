//! Code actions: apply a "did you mean", add an ignore comment, or add the inferred annotations.

use super::{File, diagnostics};
use crate::protocol::{Answer, Range, field};
use crate::syntax::span_of;
use pysem_calculus::term::Span;
use pysem_project::Finding;
use pysem_rules::Rule;
use ruff_python_ast::token::TokenKind;
use serde_json::{Value, json};

const IGNORE: &str = "# pysem: ignore[";

pub fn code_actions(file: &File<'_>, parameters: &Value) -> Answer {
    let (range, uri): (Range, String) =
        (field(parameters, "/range")?, field(parameters, "/textDocument/uri")?);
    let mut actions = quick_fixes(file, &uri, range);
    actions.extend(annotations(file, &uri, range));
    if let Ok(kinds) = field::<Vec<String>>(parameters, "/context/only") {
        let is_of = |action: &Value, kind: &String| {
            action["kind"].as_str().is_some_and(|it| it.starts_with(kind))
        };
        actions.retain(|action| kinds.iter().any(|kind| is_of(action, kind)));
    }
    Ok(actions.into())
}

fn action(title: String, kind: &str, uri: &str, edits: Vec<Value>) -> Value {
    json!({ "title": title, "kind": kind, "edit": { "changes": { uri: edits } } })
}

/// For the findings on the lines of `range`: first the corrections, and then the ignore comments.
fn quick_fixes(file: &File<'_>, uri: &str, range: Range) -> Vec<Value> {
    let (mut fixes, mut ignores) = (Vec::new(), Vec::<Value>::new());
    for (finding, diagnostic) in diagnostics(file.context, &file.context.documents.path(uri)) {
        let place = file.lines.range_of(&finding.place);
        if place.end.line < range.start.line || range.end.line < place.start.line {
            continue;
        }
        let fix = |title, edit| {
            let mut fix = action(title, "quickfix", uri, vec![edit]);
            fix["diagnostics"] = json!([diagnostic]);
            fix
        };
        if let Some(meant) = &finding.replacement {
            let edit = file.edit(file.lines.span(place), meant);
            let mut fix = fix(format!("Change to `{meant}`"), edit);
            fix["isPreferred"] = true.into();
            fixes.push(fix);
        }
        let title = format!("Ignore `{}` on this line", finding.rule.name());
        let ignore = ignore_comment(file, &finding, place).map(|edit| fix(title, edit));
        ignores.extend(ignore.filter(|new| ignores.iter().all(|it| it["edit"] != new["edit"])));
    }
    [fixes, ignores].concat()
}

/// One action for each function whose header is on the lines of `range`.
fn annotations(file: &File<'_>, uri: &str, range: Range) -> Vec<Value> {
    let [first, last] = [range.start.line, range.end.line].map(|it| file.lines.line_span(it));
    let Some(proposals) = file.proposals(Span { start: first.start, end: last.end }) else {
        return Vec::new();
    };
    let mut actions = Vec::new();
    for (position, proposal) in proposals.all.iter().enumerate() {
        let insertions = proposals.insertions(|other| other == position);
        let edits = insertions.iter().map(|it| file.edit(at(it.offset), &it.text)).collect();
        let title = format!("Add the inferred annotations to `{}`", proposal.name);
        actions.push(action(title, "refactor.rewrite", uri, edits));
    }
    actions
}

fn at(offset: u32) -> Span {
    Span { start: offset, end: offset }
}

/// On the finding's first line or else its last, unless both end inside a string or in a backslash.
fn ignore_comment(file: &File<'_>, finding: &Finding, place: Range) -> Option<Value> {
    if matches!(finding.rule, Rule::SyntaxError | Rule::InternalError | Rule::UnusedIgnore) {
        return None;
    }
    let rule = finding.rule.name();
    [place.start.line, place.end.line].into_iter().find_map(|line| {
        let line = file.lines.line_span(line);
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
