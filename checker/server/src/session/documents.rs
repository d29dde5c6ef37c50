//! The open documents, and the way between the client's URIs and the projects' paths.

use super::standard_library;
use crate::protocol::{Encoding, Lines, Range, path_of, uri_of};
use pysem_project::stable_hash;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Documents {
    pub open: BTreeMap<PathBuf, Document>,
    /// The cells of those that are notebooks, in order.
    pub cells: BTreeMap<PathBuf, Vec<NotebookCell>>,
    folders: Vec<Folder>,
}

pub struct Document {
    pub uri: String,
    pub version: i64,
    pub text: String,
}

pub struct NotebookCell {
    pub is_code: bool,
    pub document: Document,
}

/// Projects know their files with links followed, and the client as it was given them.
struct Folder {
    given: PathBuf,
    real: PathBuf,
}

#[derive(Deserialize)]
pub struct Change {
    /// Nothing, for the whole text.
    range: Option<Range>,
    text: String,
}

impl Document {
    pub fn apply(&mut self, change: Change, encoding: Encoding) {
        let Some(range) = change.range else { return self.text = change.text };
        let lines = Lines::new(std::mem::take(&mut self.text), encoding);
        let span = lines.span(range);
        self.text = lines.text;
        self.text.replace_range(span.start as usize..span.end as usize, &change.text);
    }
}

impl Documents {
    pub fn add_folder(&mut self, given: PathBuf) {
        if let Ok(real) = dunce::canonicalize(&given) {
            self.folders.push(Folder { given, real });
        }
    }

    pub fn remove_folder(&mut self, given: &Path) {
        self.folders.retain(|folder| folder.given != given);
    }

    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.folders.iter().map(|folder| folder.real.as_path())
    }

    /// A document that is no file is given a path that no file has.
    pub fn path(&self, uri: &str) -> PathBuf {
        if let Some((path, _)) = self.open.iter().find(|(_, document)| document.uri == uri) {
            return path.clone();
        }
        if let Some((path, _)) =
            self.cells.iter().find(|(_, cells)| cells.iter().any(|it| it.document.uri == uri))
        {
            return path.clone();
        }
        let Some(path) = path_of(uri) else { return self.unused_path(uri, "py") };
        let inside =
            |folder: &Folder| Some(folder.real.join(path.strip_prefix(&folder.given).ok()?));
        let resolved = || Some(dunce::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
        match self.folders.iter().find_map(inside) {
            Some(inside) => inside,
            None if standard_library::module_name(&path).is_some() => path,
            None => resolved().unwrap_or(path),
        }
    }

    pub fn unused_path(&self, uri: &str, extension: &str) -> PathBuf {
        let folder = self.folders().next().map_or_else(std::env::temp_dir, Path::to_owned);
        folder.join(format!("untitled-{:016x}.{extension}", stable_hash(uri.chars())))
    }

    pub fn uri(&self, path: &Path) -> String {
        if let Some(document) = self.open.get(path) {
            return document.uri.clone();
        }
        let inside =
            |folder: &Folder| Some(folder.given.join(path.strip_prefix(&folder.real).ok()?));
        uri_of(self.folders.iter().find_map(inside).as_deref().unwrap_or(path))
    }
}
