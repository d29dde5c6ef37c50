//! A diagnostic as the user sees it: with a level, a path, a line and the source around it.

use crate::baseline::Identity;
use crate::{Level, Position, Text};
use pysem_calculus::term::Span;
use pysem_rules::Rule;
use std::ops::Range;

/// How much of a long span, and of the line on each side of it, an excerpt shows.
const MAX_EXCERPT_LINES: usize = 5;
const MAX_EXCERPT_BYTES: usize = 600;
const MAX_MARGIN_BYTES: usize = 160;

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Finding {
    pub place: Place,
    pub rule: Rule,
    /// Never `Ignore`.
    pub level: Level,
    pub message: String,
    pub notes: Vec<Note>,
    pub help: Option<String>,
    /// The text that "did you mean" offers for the place.
    pub replacement: Option<String>,
    /// What a baseline knows it by, if the project has a baseline.
    pub(crate) identity: Option<Box<Identity>>,
}

/// Another place that explains a finding.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Note {
    pub place: Place,
    pub message: String,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Place {
    /// Relative to the current folder, with `/`. A stub that is part of pysem is under `<stdlib>/`.
    pub path: String,
    pub start: Position,
    pub end: Position,
    /// `None` if the file's text could not be had.
    pub excerpt: Option<Excerpt>,
}

/// The source at a place. Its first line is the place's first line, or the end of that line.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Excerpt {
    pub text: String,
    pub marked: Range<usize>,
}

impl Finding {
    pub fn new(place: Place, rule: Rule, level: Level, message: String) -> Self {
        let (notes, help, replacement, identity) = (Vec::new(), None, None, None);
        Self { place, rule, level, message, notes, help, replacement, identity }
    }

    /// Sorts by path and position.
    pub fn sort(findings: &mut [Finding]) {
        fn key(it: &Finding) -> impl Ord {
            (&it.place.path, it.place.start, it.rule.name(), &it.message, it.place.end)
        }
        findings.sort_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl Place {
    pub(crate) fn at_line(path: String, line: u32) -> Self {
        let start = Position { cell: None, line, column: 1 };
        Self { path, start, end: start, excerpt: None }
    }

    pub(crate) fn of_span(path: String, text: &Text, span: Span) -> Self {
        let source = text.as_str();
        // The parser puts an unexpected end of the file after the last line, where nothing shows.
        let last = source.strip_suffix('\n').unwrap_or(source).len();
        let start = text.clamp(span.start).min(last);
        let end = text.clamp(span.end).clamp(start, last);

        let first_line = text.line_index(start as u32);
        let last_line = text.line_index(end as u32).min(first_line + MAX_EXCERPT_LINES - 1);
        let (lines_start, lines_end) =
            (text.line_range(first_line).start, text.line_range(last_line).end);
        let marked_end =
            source.floor_char_boundary(end.min(lines_end).min(start + MAX_EXCERPT_BYTES));
        let from =
            source.floor_char_boundary(lines_start.max(start.saturating_sub(MAX_MARGIN_BYTES)));
        let to = source.floor_char_boundary(lines_end.min(marked_end + MAX_MARGIN_BYTES));
        let excerpt =
            Excerpt { text: source[from..to].to_owned(), marked: start - from..marked_end - from };
        let (start, end) = (text.position(start as u32), text.position(end as u32));
        Self { path, start, end, excerpt: Some(excerpt) }
    }

    /// The path, and in a notebook the cell: what stands before `:line`.
    pub fn path_and_cell(&self) -> String {
        match self.start.cell {
            Some(cell) => format!("{}:cell {cell}", self.path),
            None => self.path.clone(),
        }
    }
}
