//! The stubs of the standard library, which the build script packs into the executable.

use crate::PythonVersion;
use std::cmp::Ordering;
use std::ops::{Range, RangeInclusive};

pub(crate) struct Stub {
    pub name: &'static str,
    pub path: &'static str,
    text: Range<usize>,
    docstrings: Range<usize>,
    /// The versions of Python 3 that have the module.
    minors: RangeInclusive<u8>,
}

static TEXT: &str = include_str!(concat!(env!("OUT_DIR"), "/typeshed.txt"));

/// Dotted names and their docstrings in turn, each ended by a zero. A check never touches these pages.
static DOCSTRINGS: &str = include_str!(concat!(env!("OUT_DIR"), "/docstrings.txt"));

/// Each word of the stubs, in order, on a line of its own.
static WORDS: &str = include_str!(concat!(env!("OUT_DIR"), "/words.txt"));

/// In order of name.
static STUBS: &[Stub] = include!(concat!(env!("OUT_DIR"), "/typeshed.rs"));

impl Stub {
    /// The stub of a module that some version of Python has.
    pub fn named(name: &str) -> Option<&'static Stub> {
        STUBS.get(STUBS.binary_search_by_key(&name, |stub| stub.name).ok()?)
    }

    pub fn exists_in(&self, version: PythonVersion) -> bool {
        self.minors.contains(&version.pair().1)
    }

    pub fn is_package(&self) -> bool {
        self.path.ends_with("/__init__.pyi")
    }

    pub fn text(&self) -> &'static str {
        &TEXT[self.text.clone()]
    }
}

pub(crate) fn all() -> &'static [Stub] {
    STUBS
}

/// The docstring of a definition such as `str.lower` in a standard module, or of the module for "".
pub fn standard_docstring(module: &str, name: &str) -> Option<&'static str> {
    let mut fields = DOCSTRINGS[Stub::named(module)?.docstrings.clone()].split('\0');
    std::iter::from_fn(|| fields.next().zip(fields.next())).find(|it| it.0 == name).map(|it| it.1)
}

/// Whether some stub has this word, whole.
pub(crate) fn has_word(word: &str) -> bool {
    let mut lines = WORDS;
    while !lines.is_empty() {
        let start = lines[..lines.len() / 2].rfind('\n').map_or(0, |at| at + 1);
        let (middle, later) = lines[start..].split_once('\n').unwrap_or((&lines[start..], ""));
        lines = match word.cmp(middle) {
            Ordering::Less => &lines[..start],
            Ordering::Equal => return true,
            Ordering::Greater => later,
        };
    }
    false
}

#[cfg(test)]
mod tests {
    use super::{WORDS, has_word};

    #[test]
    fn only_whole_words_are_found() {
        assert!(WORDS.lines().all(has_word));
        assert!(has_word("startswith") && !has_word("tartswit") && !has_word(""));
    }
}
