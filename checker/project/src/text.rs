//! The Python text of a file, and the lines and columns of offsets in it.

use crate::decoding::{self, ReadFailure};
use crate::notebook::{self, Cell};
use crate::paths::has_extension;
use pysem_rules::Rule;
use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

/// Spans are offsets in this text, in which every line ends with `\n`.
#[derive(Default)]
pub struct Text {
    source: Cow<'static, str>,
    cells: Vec<Cell>,
    line_starts: OnceLock<Vec<u32>>,
}

/// All three count from 1, and the column counts characters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Position {
    /// In a notebook, the cell that `line` counts from.
    pub cell: Option<u32>,
    pub line: u32,
    pub column: u32,
}

/// Why a whole file is not checked.
#[derive(Clone, Debug)]
pub(crate) struct Unusable {
    pub rule: Rule,
    pub line: u32,
    pub message: String,
}

impl Unusable {
    pub fn new(rule: Rule, message: impl ToString) -> Self {
        Self { rule, line: 1, message: message.to_string() }
    }
}

impl Text {
    pub(crate) fn new(source: impl Into<Cow<'static, str>>) -> Self {
        Self { source: source.into(), ..Self::default() }
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Unusable> {
        let bytes = decoding::read_bytes(path).map_err(|failure| match failure {
            ReadFailure::TooLarge => Unusable::new(Rule::LimitExceeded, failure),
            ReadFailure::Other(_) => Unusable::new(Rule::UnreadableFile, failure),
        })?;
        let rule = Rule::UnreadableFile;
        let source = if has_extension(path, "ipynb") {
            decoding::decode_plain_text(&bytes).map_err(|cause| Unusable::new(rule, cause))?
        } else {
            let decoded = decoding::decode_source(bytes);
            decoded.map_err(|bad| Unusable { rule, line: bad.line, message: bad.message })?
        };
        Self::of_contents(path, source)
    }

    /// From what the file holds once it is decoded.
    pub(crate) fn of_contents(path: &Path, contents: String) -> Result<Self, Unusable> {
        if !has_extension(path, "ipynb") {
            return Ok(Self::new(with_unified_line_ends(contents)));
        }
        let code = notebook::code_of(&contents);
        let (source, cells) = code.map_err(|cause| Unusable::new(Rule::UnreadableFile, cause))?;
        Ok(Self { cells, ..Self::new(source) })
    }

    pub fn as_str(&self) -> &str {
        &self.source
    }

    /// The nearest valid offset: the file may have changed since its spans were made.
    pub(crate) fn clamp(&self, offset: u32) -> usize {
        self.source.floor_char_boundary(offset as usize)
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let later = self.source.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
            std::iter::once(0).chain(later).collect()
        })
    }

    /// The line of an offset in the whole text, counted from 0.
    pub(crate) fn line_index(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|start| *start <= offset) - 1
    }

    /// A line without its line break.
    pub(crate) fn line_range(&self, index: usize) -> Range<usize> {
        let starts = self.line_starts();
        let start = starts.get(index).map_or(self.source.len(), |start| *start as usize);
        start..starts.get(index + 1).map_or(self.source.len(), |next| *next as usize - 1)
    }

    /// For a notebook's cell of this number, its lines and the columns taken off each.
    pub fn cell_layout(&self, number: u32) -> Option<(Range<u32>, u32)> {
        let cell = self.cells.iter().find(|it| it.number == number)?;
        Some((cell.first_line as u32..cell.end_line as u32, cell.indent as u32))
    }

    pub fn position(&self, offset: u32) -> Position {
        let index = self.line_index(offset);
        let column = self.source[self.line_range(index).start..self.clamp(offset)].chars().count();
        let cell = self.cells[..self.cells.partition_point(|cell| cell.first_line <= index)].last();
        Position {
            cell: cell.map(|cell| cell.number),
            line: (index - cell.map_or(0, |cell| cell.first_line)) as u32 + 1,
            column: (column + cell.map_or(0, |cell| cell.indent)) as u32 + 1,
        }
    }
}

pub(crate) fn with_unified_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
