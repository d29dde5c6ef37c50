//! Offsets in a text, and the protocol's positions for them.

use pysem_calculus::term::Span;
use serde::{Deserialize, Serialize};

/// The unit in which a position's `character` counts.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Default, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug, Default, Serialize, Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

impl Encoding {
    /// In order of preference.
    pub const ALL: [Self; 3] = [Self::Utf8, Self::Utf32, Self::Utf16];

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }

    fn width(self, character: char) -> u32 {
        match self {
            Self::Utf8 => character.len_utf8() as u32,
            Self::Utf16 => character.len_utf16() as u32,
            Self::Utf32 => 1,
        }
    }
}

pub struct Lines {
    pub text: String,
    starts: Vec<u32>,
    encoding: Encoding,
    /// For an open notebook, in order. Positions then count from the start of a cell.
    pub cells: Vec<Cell>,
}

/// Where the document of a notebook's cell lies in the text of the whole.
#[derive(Clone, PartialEq, Eq)]
pub struct Cell {
    pub uri: String,
    /// Counted from 1.
    pub number: u32,
    pub lines: std::ops::Range<u32>,
    /// How many columns the text lacks at the start of each line.
    pub indent: u32,
}

impl Cell {
    /// The position in the whole text.
    pub fn outward(&self, Position { line, character }: Position) -> Position {
        let last = self.lines.end.saturating_sub(1).max(self.lines.start);
        match self.lines.start.saturating_add(line) {
            line if line > last => Position { line: last, character: u32::MAX },
            line => Position { line, character: character.saturating_sub(self.indent) },
        }
    }
}

impl Lines {
    pub fn new(text: String, encoding: Encoding) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |at: &usize| bytes[*at] == b'\n' || bytes.get(at + 1) != Some(&b'\n');
        let later =
            memchr::memchr2_iter(b'\n', b'\r', bytes).filter(ends_line).map(|at| at as u32 + 1);
        Self {
            starts: std::iter::once(0).chain(later).collect(),
            text,
            encoding,
            cells: Vec::new(),
        }
    }

    /// A line without its break. One past the end is empty, and lies at the end of the text.
    pub fn line_span(&self, line: u32) -> Span {
        let bound = |line: usize| self.starts.get(line).map_or(self.text.len() as u32, |it| *it);
        let start = bound(line as usize);
        let whole = self.slice(Span { start, end: bound(line as usize + 1) });
        Span { start, end: start + whole.trim_end_matches(['\r', '\n']).len() as u32 }
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.start as usize..span.end as usize).unwrap_or("")
    }

    /// A position past the end of its line stands for that end, as the protocol says.
    pub fn offset(&self, position: Position) -> u32 {
        let (line, mut units) = (self.line_span(position.line), 0);
        let past = self.slice(line).char_indices().find(|(_, character)| {
            units += self.encoding.width(*character);
            units > position.character
        });
        past.map_or(line.end, |(at, _)| line.start + at as u32)
    }

    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span { start: start.min(end), end: start.max(end) }
    }

    /// Counted from 0 in the whole text.
    pub fn line_of(&self, offset: u32) -> u32 {
        self.starts.partition_point(|start| *start <= offset) as u32 - 1
    }

    /// What lies between two cells belongs to the later one.
    pub fn cell_at(&self, offset: u32) -> Option<&Cell> {
        let line = self.line_of(offset);
        self.cells.iter().find(|it| line < it.lines.end).or(self.cells.last())
    }

    /// How many units of a position the span has.
    pub fn width(&self, span: Span) -> u32 {
        self.slice(span).chars().map(|it| self.encoding.width(it)).sum()
    }

    pub fn position(&self, offset: u32) -> Position {
        let end = self.text.floor_char_boundary(offset as usize) as u32;
        let line = self.line_of(end);
        let character = self.width(Span { start: self.starts[line as usize], end });
        match self.cell_at(end) {
            None => Position { line, character },
            Some(cell) if line < cell.lines.start => Position::default(),
            Some(cell) => {
                Position { line: line - cell.lines.start, character: character + cell.indent }
            }
        }
    }

    pub fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start), end: self.position(span.end) }
    }

    /// Where a finding is. Nothing, in a notebook that is not open as cells.
    pub fn span_at(&self, place: &pysem_project::Place) -> Option<Span> {
        let offset = |position: pysem_project::Position| {
            let (first, indent) = match position.cell {
                Some(number) => self
                    .cells
                    .iter()
                    .find(|it| it.number == number)
                    .map(|it| (it.lines.start, it.indent))?,
                None => (0, 0),
            };
            let line = self.line_span(first + position.line.saturating_sub(1));
            let column = self
                .slice(line)
                .char_indices()
                .nth(position.column.saturating_sub(1 + indent) as usize);
            Some(column.map_or(line.end, |(at, _)| line.start + at as u32))
        };
        Some(Span { start: offset(place.start)?, end: offset(place.end)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_counts_its_own_units() {
        for (encoding, character) in Encoding::ALL.into_iter().zip([6, 2, 3]) {
            let lines = Lines::new("a\r\nb\ré😀x\n".to_owned(), encoding);
            let position = Position { line: 2, character };
            assert_eq!((lines.offset(position), lines.position(11)), (11, position));
        }
    }

    #[test]
    fn a_position_that_does_not_exist_is_moved_back() {
        let lines = Lines::new("😀\r\nb".to_owned(), Encoding::Utf16);
        let offset = |line, character| lines.offset(Position { line, character });
        assert_eq!([offset(0, 1), offset(0, u32::MAX), offset(u32::MAX, 0)], [0, 4, 7]);
    }
}
