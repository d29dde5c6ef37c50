//! Adds the `# pysem: ignore[rule]` comments that silence a file's findings.

use crate::paths::has_extension;
use crate::statements::Statements;
use crate::suppression::parse;
use crate::{EditedFile, Finding, Insertion, Text};
use pysem_rules::Rule;
use ruff_python_ast::token::TokenKind;
use ruff_python_parser::{Mode, ParseOptions, parse_unchecked};
use ruff_text_size::Ranged;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Whether a comment is a way to deal with it. The others are about a whole file, or a comment.
pub fn can_be_silenced(finding: &Finding) -> bool {
    !matches!(
        finding.rule,
        Rule::SyntaxError
            | Rule::UnreadableFile
            | Rule::LimitExceeded
            | Rule::InternalError
            | Rule::UnusedIgnore
    )
}

/// Rewrites the file whole or not at all, and returns how many lines it changed.
pub fn add_ignore_comments(path: &Path, findings: &[Finding]) -> Result<usize, String> {
    if has_extension(path, "ipynb") {
        return Err("comments are not added to notebooks".to_owned());
    }
    let mut file = EditedFile::read(path).map_err(|skipped| skipped.reason)?;
    let text = Text::new(file.text.clone());
    let statements = Statements::new(text.as_str(), false);
    let mut wanted: BTreeMap<usize, BTreeSet<&str>> = BTreeMap::new();
    for finding in findings {
        let start = offset_of(finding, &text).ok_or("it has changed meanwhile")?;
        wanted
            .entry(statements.comment_line(start, &text))
            .or_default()
            .insert(finding.rule.name());
    }
    let Tokens { code, comments } = Tokens::of(text.as_str());
    let insertion = |(line, rules): (&usize, &BTreeSet<&str>)| {
        let range = text.line_range(*line);
        let comment = comments.get(comments.partition_point(|start| *start < range.start));
        let start = comment.copied().filter(|start| *start < range.end).unwrap_or(range.end);
        let end = range.start + text.as_str()[range].trim_end().len();
        let names = rules.iter().copied().collect::<Vec<_>>().join(", ");
        let (offset, text) = match end_of_list(&text.as_str()[start.min(end)..end]) {
            Some((at, separator)) => (start + at, format!("{separator}{names}")),
            None => (end, format!("  # pysem: ignore[{names}]")),
        };
        Insertion { offset: offset as u32, text }
    };
    file.insert(&wanted.iter().map(insertion).collect::<Vec<_>>())?;
    if Tokens::of(&file.text).code != code {
        return Err("a comment would change its code".to_owned());
    }
    file.write().map(|()| wanted.len())
}

/// Where a finding starts, if the text there is still the one that was checked.
fn offset_of(finding: &Finding, text: &Text) -> Option<u32> {
    let (start, excerpt) = (finding.place.start, finding.place.excerpt.as_ref()?);
    let line = text.line_range(start.line as usize - 1);
    let mut columns = text.as_str()[line.clone()].char_indices().map(|(at, _)| line.start + at);
    let offset = columns.nth(start.column as usize - 1).unwrap_or(line.end);
    let from = offset.checked_sub(excerpt.marked.start)?;
    text.as_str().get(from..)?.starts_with(&excerpt.text).then_some(offset as u32)
}

/// Where more rules go in a comment that already lists some, and what must precede them.
fn end_of_list(comment: &str) -> Option<(usize, &'static str)> {
    let mut start = 0;
    for part in comment.split('#') {
        if let (Some(("pysem", false, Some(listed))), Some(end)) = (parse(part), part.find(']')) {
            let separator = match listed.trim_end().chars().last() {
                None => "",
                Some(',') => " ",
                Some(_) => ", ",
            };
            return Some((start + part[..end].trim_end().len(), separator));
        }
        start += part.len() + 1;
    }
    None
}

struct Tokens<'a> {
    code: Vec<(TokenKind, &'a str)>,
    /// Where each starts, in order.
    comments: Vec<usize>,
}

impl<'a> Tokens<'a> {
    fn of(source: &'a str) -> Self {
        let mut all = Self { code: Vec::new(), comments: Vec::new() };
        for token in parse_unchecked(source, ParseOptions::from(Mode::Module)).tokens() {
            match token.kind() {
                TokenKind::Comment => all.comments.push(token.start().to_usize()),
                kind => all.code.push((kind, &source[token.range()])),
            }
        }
        all
    }
}
