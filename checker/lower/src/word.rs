//! The words of a module's strings and keyword arguments, from which it may compute a name.

use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A longer string is prose or data.
const LONGEST_TEXT: usize = 256;

/// Only a hash is kept, since an interned text is never freed. A collision excuses one more name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Word(pub u32);

impl Word {
    pub fn of(text: &str) -> Self {
        Self(FxBuildHasher.hash_one(text) as u32)
    }

    /// `"get_%s_display"` has `get_` and `_display`, and `"--dry-run"` has `dry_run`.
    pub(crate) fn add_all(text: &str, words: &mut Vec<Self>) {
        if text.len() > LONGEST_TEXT {
            return;
        }
        let is_part = |it: char| it.is_alphanumeric() || matches!(it, '_' | '-');
        for (index, piece) in text.split('%').enumerate() {
            let piece = if index == 0 { piece } else { piece.get(1..).unwrap_or(piece) };
            for word in piece.split(|it| !is_part(it)).filter(|it| it.len() > 1) {
                words.push(match word.contains('-') {
                    true => Self::of(&word.trim_start_matches('-').replace('-', "_")),
                    false => Self::of(word),
                });
            }
        }
    }
}
