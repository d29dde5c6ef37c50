//! Code actions: apply a "did you mean", import a name, add an ignore comment, or add annotations.

use super::corrections::corrections;
use super::diagnostics::{Reported, diagnostics, module_of};
use super::file::{Edit, File, inserted};
use crate::protocol::{Answer, field};
use crate::syntax::{at, span_of};
use pysem_calculus::term::Span;
use pysem_project::Finding;
use pysem_rules::Rule;
use ruff_python_ast::token::TokenKind;
use serde_json::{Value, json};

const IGNORE: &str = "# pysem: ignore[";
const MOST_IMPORTS: usize = 8;

pub fn code_actions(file: &File<'_>, parameters: &Value) -> Answer {
    let (asked, uri) = (
        file.span(field(parameters, "/range")?),
        field::<String>(parameters, "/textDocument/uri")?,
    );
    let [first, last] =
        [asked.start, asked.end].map(|it| file.lines.line_span(file.lines.line_of(it)));
    let lines = Span { start: first.start, end: last.end };
    let kinds = field::<Vec<String>>(parameters, "/context/only");
    let is_wanted =
        |kind: &str| kinds.as_ref().map_or(true, |all| all.iter().any(|it| kind.starts_with(it)));
    let mut actions = Vec::new();
    if is_wanted("quickfix") {
        actions.extend(quick_fixes(file, &uri, lines));
    }
    if is_wanted("refactor.rewrite") {
        actions.extend(annotations(file, lines));
    }
    Ok(actions.into())
}

fn action(file: &File<'_>, title: &str, kind: &str, edits: &[Edit]) -> Value {
    json!({ "title": title, "kind": kind, "edit": { "changes": file.changes(edits) } })
}

/// For the findings on some lines: first the corrections, and then the ignore comments.
fn quick_fixes(file: &File<'_>, uri: &str, lines: Span) -> Vec<Value> {
    let (mut fixes, mut ignores) = (Vec::new(), Vec::<Value>::new());
    for Reported { finding, diagnostic, .. } in
        diagnostics(file.context, &file.context.documents.path(uri))
    {
        let Some(span) = file
            .lines
            .span_at(&finding.place)
            .filter(|it| it.start <= lines.end && lines.start <= it.end)
        else {
            continue;
        };
        let mut own = [imports(file, &finding, span), corrected(file, &finding, span)].concat();
        own.iter_mut().take(1).for_each(|first| first["isPreferred"] = true.into());
        let title = format!("Ignore `{}` on this line", finding.rule.name());
        let ignore = ignore_comment(file, &finding, span)
            .map(|edit| action(file, &title, "quickfix", &[edit]));
        let mut ignore = ignore.filter(|new| ignores.iter().all(|it| it["edit"] != new["edit"]));
        own.iter_mut().chain(&mut ignore).for_each(|it| it["diagnostics"] = json!([diagnostic]));
        fixes.extend(own);
        ignores.extend(ignore);
    }
    [fixes, ignores].concat()
}

/// The slip behind a failing call is where its last note is.
fn corrected(file: &File<'_>, finding: &Finding, span: Span) -> Vec<Value> {
    let in_file = |file: &File<'_>, span: Span| -> Vec<Value> {
        let all = corrections(file, &finding.message, span);
        all.iter().map(|it| action(file, &it.title, "quickfix", &it.edits)).collect()
    };
    let Some(note) = finding.notes.last().filter(|_| finding.rule == Rule::FailingCall) else {
        return in_file(file, span);
    };
    let module = module_of(file.context, &note.place).filter(|it| file.context.is_own(*it));
    let found = module.and_then(|it| {
        file.context.with_file(it, |file| Some(in_file(file, file.lines.span_at(&note.place)?)))
    });
    found.flatten().unwrap_or_default()
}

fn imports(file: &File<'_>, finding: &Finding, span: Span) -> Vec<Value> {
    let Some(name) =
        file.syntax.identifier_at(span.start).filter(|_| finding.rule == Rule::UndefinedName)
    else {
        return Vec::new();
    };
    let (found, _) = file.importables(&|it| (it == name.name.as_str()).then_some(0), MOST_IMPORTS);
    let preamble = file.preamble();
    found
        .iter()
        .map(|it| {
            action(
                file,
                &format!("Add `{}`", it.statement()),
                "quickfix",
                &file.import_edits(&preamble, it),
            )
        })
        .collect()
}

/// One action for each function whose header is on the lines.
fn annotations(file: &File<'_>, lines: Span) -> Vec<Value> {
    let proposals = file.proposals(Some(lines));
    let annotate = |it: &pysem_stubgen::Proposal| {
        let title = format!("Add the inferred annotations to `{}`", it.name);
        action(file, &title, "refactor.rewrite", &inserted(proposals.insertions(&it.additions)))
    };
    proposals.all.iter().map(annotate).collect()
}

/// On the finding's first line or else its last, unless both end inside a string or in a backslash.
fn ignore_comment(file: &File<'_>, finding: &Finding, span: Span) -> Option<Edit> {
    if matches!(finding.rule, Rule::SyntaxError | Rule::InternalError | Rule::UnusedIgnore) {
        return None;
    }
    let rule = finding.rule.name();
    [span.start, span.end].into_iter().find_map(|offset| {
        let line = file.lines.line_span(file.lines.line_of(offset));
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
            Some(offset) => (at(offset), format!("{rule}, ")),
            None => (at(line.end), format!("  {IGNORE}{rule}]")),
        })
    })
}
