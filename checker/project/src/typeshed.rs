//! The stubs of the standard library, which the build script packs into the executable.

use crate::PythonVersion;
use parking_lot::RwLock;
use rustc_hash::FxHashMap;
use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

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
    static KNOWN: LazyLock<RwLock<FxHashMap<String, bool>>> = LazyLock::new(RwLock::default);
    let known = KNOWN.read().get(word).copied();
    known.unwrap_or_else(|| {
        let is_found = search_for(word);
        KNOWN.write().insert(word.to_owned(), is_found);
        is_found
    })
}

fn search_for(word: &str) -> bool {
    let is_part =
        |byte: Option<&u8>| byte.is_some_and(|it| it.is_ascii_alphanumeric() || *it == b'_');
    let text = TEXT.as_bytes();
    memchr::memmem::find_iter(text, word)
        .any(|at| !is_part(text[..at].last()) && !is_part(text.get(at + word.len())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_stub_parses_and_has_no_docstring() {
        assert!(STUBS.len() > 700);
        for stub in STUBS {
            assert!(ruff_python_parser::parse_module(stub.text()).is_ok(), "{}", stub.path);
            let is_docstring = |line: &str| line.trim_start().starts_with("\"\"\"");
            assert!(stub.name != "builtins" || !stub.text().lines().any(is_docstring));
        }
    }

    #[test]
    fn a_module_exists_only_in_its_versions() {
        let exists =
            |name, minor| Stub::named(name).unwrap().exists_in(PythonVersion::nearest(minor));
        assert!(exists("tomllib", 11) && !exists("tomllib", 10));
        assert!(exists("distutils.core", 11) && !exists("distutils.core", 12));
    }
}
