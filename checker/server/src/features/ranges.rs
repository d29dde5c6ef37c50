//! The ranges that an editor folds, and those through which it widens a selection.

use super::File;
use crate::protocol::{Answer, Position, field};
use crate::syntax::{at, span_of};
use pysem_calculus::term::Span;
use ruff_python_ast::token::TokenKind;
use serde_json::{Value, json};

/// With the protocol's `FoldingRangeKind`, if one applies.
type Fold = (Span, Option<&'static str>);

pub fn folding_ranges(file: &File<'_>, _: &Value) -> Answer {
    let mut folds = [nestings(file), comments(file), imports(file)].concat();
    folds.sort_by_key(|(span, _)| (span.start, std::cmp::Reverse(span.end)));
    let entry = |(span, kind): Fold| {
        let range = file.lines.range(span);
        let mut entry = json!({ "startLine": range.start.line, "endLine": range.end.line });
        kind.inspect(|kind| entry["kind"] = (*kind).into());
        (file.shows(span) && range.start.line < range.end.line).then_some(entry)
    };
    let mut entries: Vec<_> = folds.into_iter().filter_map(entry).collect();
    entries.dedup();
    Ok(entries.into())
}

/// Blocks from their colons, what brackets hold, and strings.
fn nestings(file: &File<'_>) -> Vec<Fold> {
    let (mut folds, mut blocks, mut brackets, mut last) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for token in file.syntax.tokens() {
        let span = span_of(token);
        let until = |end, start: Option<u32>| start.map(|start| (Span { start, end }, None));
        match token.kind() {
            TokenKind::Indent => blocks.push(last),
            TokenKind::Dedent => folds.extend(until(last, blocks.pop())),
            kind if kind.is_trivia() || kind == TokenKind::Newline => {}
            kind => {
                match kind {
                    TokenKind::Lpar
                    | TokenKind::Lsqb
                    | TokenKind::Lbrace
                    | TokenKind::FStringStart => brackets.push(span.start),
                    // A closing bracket on a line of its own stays in view, since a colon may follow it.
                    TokenKind::Rpar | TokenKind::Rsqb | TokenKind::Rbrace => {
                        folds.extend(until(last, brackets.pop()))
                    }
                    TokenKind::FStringEnd => folds.extend(until(span.end, brackets.pop())),
                    TokenKind::String => folds.push((span, None)),
                    _ => {}
                }
                last = span.end;
            }
        }
    }
    folds
}

/// Runs of lines that have only a comment, and what lies between `# region` and `# endregion`.
fn comments(file: &File<'_>) -> Vec<Fold> {
    let (mut runs, mut regions, mut open) = (Vec::<Fold>::new(), Vec::new(), Vec::new());
    for span in
        file.syntax.tokens().iter().filter(|it| it.kind() == TokenKind::Comment).map(span_of)
    {
        let line = file.lines.line_of(span.start);
        if !file.lines.slice(file.lines.line_span(line)).trim_start().starts_with('#') {
            continue;
        }
        match (
            file.lines.slice(span).trim_start_matches('#').split_whitespace().next(),
            runs.last_mut(),
        ) {
            (Some("region"), _) => open.push(span.start),
            (Some("endregion"), _) => regions
                .extend(open.pop().map(|start| (Span { start, end: span.end }, Some("region")))),
            (_, Some((run, _))) if file.lines.line_of(run.end) + 1 == line => run.end = span.end,
            _ => runs.push((span, Some("comment"))),
        }
    }
    [runs, regions].concat()
}

fn imports(file: &File<'_>) -> Vec<Fold> {
    let runs =
        file.syntax.statements().split(|it| !it.is_import_stmt() && !it.is_import_from_stmt());
    runs.filter_map(|run| {
        Some((
            Span { start: span_of(run.first()?).start, end: span_of(run.last()?).end },
            Some("imports"),
        ))
    })
    .collect()
}

pub fn selection_ranges(file: &File<'_>, parameters: &Value) -> Answer {
    let chain = |position: Position| {
        let offset = file.offset(position);
        let word = file.syntax.identifier_at(offset).map(|it| it.span);
        let nodes = file.syntax.nodes_around(word.unwrap_or(at(offset)));
        let inner = nodes.iter().map(span_of).chain(word).filter(|it| file.shows(*it));
        let mut spans: Vec<_> = std::iter::once(file.extent()).chain(inner).collect();
        spans.dedup();
        spans.into_iter().fold(Value::Null, |parent, span| {
            let mut own = json!({ "range": file.lines.range(span) });
            if !parent.is_null() {
                own["parent"] = parent;
            }
            own
        })
    };
    Ok(field::<Vec<Position>>(parameters, "/positions")?.into_iter().map(chain).collect())
}
