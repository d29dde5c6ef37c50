//! Paths made absolute for pysem's own use, and relative again for people and stored files.

use std::path::{Component, Path, PathBuf};

/// Joins a path to a folder and removes `.` and `..`, without asking the file system.
pub(crate) fn absolute(folder: &Path, path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in folder.join(path).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(result.pop()),
            other => result.push(other),
        }
    }
    result
}

/// The path with its links followed, if it exists.
pub(crate) fn real(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// The way from one absolute path to another, with `/` on every system.
pub fn shown_path(folder: &Path, path: &Path) -> String {
    let shared = folder.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        // They are on different drives.
        return path.to_string_lossy().replace('\\', "/");
    }
    let up = folder.components().skip(shared).map(|_| "..".into());
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    let parts: Vec<_> = up.chain(down).collect();
    if parts.is_empty() { ".".to_owned() } else { parts.join("/") }
}

/// Relative if the path is inside the folder, and otherwise absolute.
pub(crate) fn short_path(folder: &Path, path: &Path) -> String {
    if path.starts_with(folder) { shown_path(folder, path) } else { path.display().to_string() }
}

pub(crate) fn file_name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or("")
}

pub(crate) fn has_stem(path: &Path, stem: &str) -> bool {
    path.file_stem().is_some_and(|other| other == stem)
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|other| other.eq_ignore_ascii_case(extension))
}

/// A folder's entries in order of name, or none if it cannot be read.
pub(crate) fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut all: Vec<_> = listing.map(|entry| entry.path()).collect();
    all.sort();
    all
}
