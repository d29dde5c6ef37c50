//! Changes to the text of a stub, collected first and applied together.

use ruff_python_ast::Stmt;
use ruff_text_size::Ranged;
use std::ops::Range;

pub fn parse(text: &str) -> Result<Vec<Stmt>, String> {
    let parsed = ruff_python_parser::parse_module(text).map_err(|error| error.to_string())?;
    Ok(parsed.into_syntax().body)
}

pub struct Edits<'a> {
    pub text: &'a str,
    changes: Vec<(Range<usize>, String)>,
}

impl<'a> Edits<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, changes: Vec::new() }
    }

    /// The ranges must not overlap.
    pub fn replace(&mut self, range: Range<usize>, text: impl Into<String>) {
        self.changes.push((range, text.into()));
    }

    pub fn finish(mut self) -> String {
        self.changes.sort_by_key(|(range, _)| (range.start, range.end));
        let (mut result, mut done) = (String::new(), 0);
        for (range, text) in &self.changes {
            result += &self.text[done..range.start];
            result += text;
            done = range.end;
        }
        result + &self.text[done..]
    }
}

/// What stands between the start of a statement's line and the statement.
pub fn lead_in<'a>(text: &'a str, statement: &Stmt) -> &'a str {
    text[..statement.start().to_usize()].rsplit('\n').next().unwrap_or("")
}

/// Where the last line of a statement ends, before the line break.
pub fn line_end(text: &str, statement: &Stmt) -> usize {
    let end = statement.end().to_usize();
    text[end..].find('\n').map_or(text.len(), |rest| end + rest)
}
