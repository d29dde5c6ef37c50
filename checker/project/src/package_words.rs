//! Which files of an installed package spell a word. A package is read once, when first asked about.

use crate::decoding::read_plain_text;
use crate::paths::has_extension;
use ignore::WalkBuilder;
use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// Each file, with the sorted hashes of its words.
type Files = Vec<(PathBuf, Box<[u32]>)>;

#[derive(Default)]
pub(crate) struct PackageWords(Mutex<FxHashMap<PathBuf, Arc<OnceLock<Files>>>>);

impl PackageWords {
    /// In order of path. Now and then it gives a file that lacks the word.
    pub fn files_with(&self, package: &Path, word: &str) -> Vec<PathBuf> {
        let files = self.0.lock().entry(package.to_owned()).or_default().clone();
        let files = files.get_or_init(|| read(package)).iter();
        files.filter(|it| it.1.binary_search(&hash(word)).is_ok()).map(|it| it.0.clone()).collect()
    }
}

fn read(package: &Path) -> Files {
    let mut walk = WalkBuilder::new(package);
    let entries = walk.standard_filters(false).sort_by_file_path(Path::cmp).build().flatten();
    let sources = entries.map(|it| it.into_path()).filter(|it| has_extension(it, "py"));
    let with_words = |path: PathBuf| read_plain_text(&path).ok().map(|text| (path, words(&text)));
    sources.filter_map(with_words).collect()
}

fn words(text: &str) -> Box<[u32]> {
    let parts = text.split(|it: char| !it.is_alphanumeric() && it != '_');
    let mut hashes: Vec<u32> = parts.filter(|it| !it.is_empty()).map(hash).collect();
    hashes.sort_unstable();
    hashes.dedup();
    hashes.into()
}

fn hash(word: &str) -> u32 {
    FxBuildHasher.hash_one(word) as u32
}
