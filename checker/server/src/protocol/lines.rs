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
}

impl Lines {
    pub fn new(text: String, encoding: Encoding) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |at: &usize| {
            bytes[*at] == b'\n' || bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        let later = (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1);
        Self { starts: std::iter::once(0).chain(later).collect(), text, encoding }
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

    pub fn position(&self, offset: u32) -> Position {
        let end = self.text.floor_char_boundary(offset as usize) as u32;
        let line = self.starts.partition_point(|start| *start <= end) - 1;
        let before = self.slice(Span { start: self.starts[line], end });
        let character = before.chars().map(|it| self.encoding.width(it)).sum();
        Position { line: line as u32, character }
    }

    pub fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start), end: self.position(span.end) }
    }

    /// Where a finding is. A notebook's cells mean nothing in its JSON, so there it is at the top.
    pub fn range_of(&self, place: &pysem_project::Place) -> Range {
        let convert = |position: pysem_project::Position| {
            let line = position.line.saturating_sub(1);
            let before = self.slice(self.line_span(line)).chars();
            let before = before.take(position.column.saturating_sub(1) as usize);
            Position { line, character: before.map(|it| self.encoding.width(it)).sum() }
        };
        match place.start.cell {
            Some(_) => Range::default(),
            None => Range { start: convert(place.start), end: convert(place.end) },
        }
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
