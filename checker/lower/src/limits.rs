//! The limits on a file's size and nesting, and the scan that enforces them before parsing.
//!
//! The parser, the lowering and dropping a tree all recurse, so a tree too deep for the stack must
//! never be built. Each limit on nesting is above what CPython accepts.

use crate::module::Complaint;
use pysem_calculus::term::Span;

const SOURCE_BYTES: usize = 1 << 30;
/// Line ends and punctuation, with which the syntax tree's memory grows. Real code has about one
/// in five bytes.
const MARKS: usize = 4_000_000;
const BRACKET_DEPTH: usize = 250;
const INDENTATION_DEPTH: usize = 150;
/// Operators, attribute accesses, calls and subscripts, each applied to the result of the last.
const EXPRESSION_DEPTH: u32 = 10_000;
/// What a lambda counts towards [`EXPRESSION_DEPTH`]: it takes more stack than an operator.
const LAMBDA_WEIGHT: u32 = 3;

/// A file with a deeper expression is lowered at once: whoever asks for a body later may have used
/// much of the stack.
pub const DEFERRED_DEPTH: u32 = 500;

/// The longest string or bytes literal that has a type of its own.
pub const LITERAL_BYTES: usize = 100;

/// The longest string literal whose fields are checked when it is formatted.
pub const FORMAT_BYTES: usize = 2_000;
/// The most items of a display that is kept as a form.
pub const FORM_ITEMS: usize = 256;
/// How many strings within strings are parsed as forms.
pub const QUOTATION_DEPTH: u8 = 3;
/// Of a name that one scope defines over and over, this many first and last definitions are listed.
pub const OUTER_DEFINITIONS: usize = 512;
/// The most attributes and subscripts in a place.
pub const PLACE_DEPTH: u8 = 8;
/// Inside this many `finally` blocks, another is lowered once and not twice.
pub const DOUBLED_FINALLY_DEPTH: u32 = 3;

/// Gives a bound on the depth of the deepest expression.
pub fn check(source: &str, is_notebook: bool) -> Result<u32, Complaint> {
    let mut scan = Scan { bytes: source.as_bytes(), is_notebook, ..Scan::default() };
    let is_mark = |byte: &u8| *byte == b'\n' || byte.is_ascii_punctuation() && *byte != b'_';
    let outcome = match source.len() {
        length if length > SOURCE_BYTES => Err("the file is too large"),
        length if length > MARKS && source.bytes().filter(is_mark).count() > MARKS => {
            Err("the file has more than 4 million line ends and punctuation marks")
        }
        _ => scan.run(),
    };
    outcome.map(|()| scan.deepest).map_err(|message| {
        let start = source.floor_char_boundary(scan.position.saturating_sub(1)) as u32;
        Complaint { span: Span { start, end: start }, message: message.to_owned() }
    })
}

type Outcome = Result<(), &'static str>;

#[derive(Clone, Copy)]
struct Quote {
    mark: u8,
    is_triple: bool,
    is_interpolated: bool,
}

/// A logical line, or what is between two brackets.
#[derive(Clone, Copy, Default)]
struct Level {
    closer: u8,
    /// For a replacement field, the string that goes on after it.
    string: Option<Quote>,
    /// The operators of the current item, and the depth of the deepest bracket in it.
    operators: u32,
    inner: u32,
    /// The depth of the deepest item so far.
    deepest: u32,
    /// A comma ends no item among a lambda's parameters, or after `yield`.
    open_lambdas: u32,
    yields: u32,
}

#[derive(Default)]
struct Scan<'a> {
    bytes: &'a [u8],
    is_notebook: bool,
    position: usize,
    level: Level,
    outer: Vec<Level>,
    indents: Vec<usize>,
    deepest: u32,
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

impl Scan<'_> {
    fn run(&mut self) -> Outcome {
        self.start_line()?;
        while let Some(byte) = self.next() {
            match byte {
                b' ' => {}
                b'\n' | b'\r' if self.outer.is_empty() => self.start_line()?,
                b'#' => self.skip_line(),
                b'\\' => self.skip_escaped(),
                b'\'' | b'"' => self.open_string(byte, false)?,
                b'(' => self.open(b')', None)?,
                b'[' => self.open(b']', None)?,
                b'{' => self.open(b'}', None)?,
                b')' | b']' | b'}' if byte == self.level.closer => {
                    if let Some(quote) = self.close()? {
                        self.string(quote)?;
                    }
                }
                b',' | b';' if self.level.open_lambdas == 0 => self.end_item()?,
                b':' => self.colon(),
                b'+' | b'-' | b'*' | b'/' | b'%' | b'@' | b'&' | b'|' | b'^' | b'~' | b'<'
                | b'>' | b'.' => self.level.operators += 1,
                _ if is_word(byte) => self.word()?,
                _ => {}
            }
        }
        while !self.outer.is_empty() {
            self.close()?;
        }
        self.end_item()
    }

    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.position).copied()
    }

    fn next(&mut self) -> Option<u8> {
        self.peek().inspect(|_| self.position += 1)
    }

    fn skip_while(&mut self, test: impl Fn(u8) -> bool) -> usize {
        let count = self.bytes[self.position..].iter().take_while(|byte| test(**byte)).count();
        self.position += count;
        count
    }

    fn skip_line(&mut self) {
        self.skip_while(|byte| byte != b'\n' && byte != b'\r');
    }

    fn skip_escaped(&mut self) {
        if self.next() == Some(b'\r') && self.peek() == Some(b'\n') {
            self.position += 1;
        }
    }

    fn start_line(&mut self) -> Outcome {
        self.end_item()?;
        self.level = Level::default();
        let width = self.skip_while(|byte| matches!(byte, b' ' | b'\t' | b'\x0c'));
        match self.peek() {
            None | Some(b'\n' | b'\r' | b'#') => return Ok(()),
            Some(b'%' | b'!' | b'?') if self.is_notebook => self.skip_line(),
            _ => {}
        }
        while self.indents.pop_if(|last| *last >= width).is_some() {}
        self.indents.push(width);
        if self.indents.len() > INDENTATION_DEPTH {
            return Err("blocks are nested too deeply");
        }
        Ok(())
    }

    fn word(&mut self) -> Outcome {
        let start = self.position - 1;
        self.skip_while(is_word);
        let word = &self.bytes[start..self.position];
        // A keyword may follow a number with no space between them.
        let digits = word.iter().take_while(|byte| byte.is_ascii_digit()).count();
        match &word[digits..] {
            b"not" | b"await" | b"async" | b"if" | b"else" | b"for" => self.level.operators += 1,
            b"yield" => self.level.yields += 1,
            b"lambda" => {
                self.level.operators += LAMBDA_WEIGHT;
                self.level.open_lambdas += 1;
            }
            [kind] | [kind, b'r' | b'R'] | [b'r' | b'R', kind] if b"fFtT".contains(kind) => {
                if let Some(mark @ (b'\'' | b'"')) = self.peek() {
                    self.position += 1;
                    return self.open_string(mark, true);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn colon(&mut self) {
        self.level.operators += 1;
        self.level.open_lambdas = self.level.open_lambdas.saturating_sub(1);
        if self.level.string.is_some() {
            // A format specification is text, in which `#` and quotes mean nothing.
            self.skip_while(|byte| !matches!(byte, b'{' | b'}' | b'\n' | b'\r'));
        }
    }

    fn end_item(&mut self) -> Outcome {
        let level = &mut self.level;
        level.deepest = level.deepest.max(level.operators + level.yields + level.inner);
        (level.operators, level.inner) = (0, 0);
        self.deepest = self.deepest.max(level.deepest);
        if level.deepest > EXPRESSION_DEPTH {
            return Err("an expression is nested too deeply");
        }
        Ok(())
    }

    fn open(&mut self, closer: u8, string: Option<Quote>) -> Outcome {
        self.level.operators += 1;
        let level = Level { closer, string, ..Level::default() };
        self.outer.push(std::mem::replace(&mut self.level, level));
        if self.outer.len() > BRACKET_DEPTH {
            return Err("brackets are nested too deeply");
        }
        Ok(())
    }

    fn close(&mut self) -> Result<Option<Quote>, &'static str> {
        self.end_item()?;
        let closed = std::mem::replace(&mut self.level, self.outer.pop().unwrap_or_default());
        self.level.inner = self.level.inner.max(closed.deepest);
        Ok(closed.string)
    }

    fn eat_two(&mut self, mark: u8) -> bool {
        let found = self.bytes[self.position..].starts_with(&[mark, mark]);
        self.position += if found { 2 } else { 0 };
        found
    }

    fn open_string(&mut self, mark: u8, is_interpolated: bool) -> Outcome {
        let is_triple = self.eat_two(mark);
        self.string(Quote { mark, is_triple, is_interpolated })
    }

    /// Skips to the end of the string, or into its next replacement field.
    fn string(&mut self, quote: Quote) -> Outcome {
        loop {
            self.skip_while(|byte| byte != quote.mark && !b"\\{\n\r".contains(&byte));
            match self.next() {
                None => return Ok(()),
                Some(b'\\') if self.peek() != Some(b'{') => self.skip_escaped(),
                Some(b'{') if quote.is_interpolated => match self.peek() {
                    Some(b'{') => self.position += 1,
                    _ => return self.open(b'}', Some(quote)),
                },
                Some(b'\n' | b'\r') if !quote.is_triple => {
                    self.position -= 1;
                    return Ok(());
                }
                Some(byte) if byte == quote.mark && (!quote.is_triple || self.eat_two(byte)) => {
                    return Ok(());
                }
                Some(_) => {}
            }
        }
    }
}
