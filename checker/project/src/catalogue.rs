//! What there is to import: the names of modules, and the names that libraries' modules define.

use crate::folders::Found;
use crate::modules::{Modules, Origin};
use crate::search_path::Role;
use crate::typeshed::{self, Stub};
use pysem_types::ModuleId;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Installed modules that lie deeper than this, or come after so many, are not read.
const DEEPEST: usize = 4;
const MOST_FILES: usize = 20_000;
const LARGEST_FILE: u64 = 1 << 20;

/// The top-level names of one module of a library.
pub struct Shelf {
    pub module: String,
    pub is_standard: bool,
    /// One on each line.
    pub names: String,
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|it: char| it.is_alphabetic() || it == '_')
        && name.chars().all(|it| it.is_alphanumeric() || it == '_')
}

/// By the starts of lines alone, since parsing a whole environment would take seconds. Whoever offers
/// a name looks it up first.
fn defined_names(text: &str) -> String {
    let (mut names, mut is_conditional) = (BTreeSet::new(), false);
    for line in text.lines() {
        if line.starts_with(char::is_alphabetic) {
            is_conditional =
                ["if ", "elif ", "else", "try", "except"].iter().any(|it| line.starts_with(it));
        }
        let line = line.strip_prefix("    ").filter(|_| is_conditional).unwrap_or(line);
        let defined = ["def ", "async def ", "class "].iter().find_map(|it| line.strip_prefix(it));
        let start = defined.unwrap_or(line);
        let (name, rest) =
            start.split_at(start.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(0));
        if name.starts_with(char::is_alphabetic)
            && (defined.is_some() || rest.starts_with(": ") || rest.starts_with(" = "))
        {
            names.insert(name);
        }
    }
    names.into_iter().flat_map(|it| [it, "\n"]).collect()
}

impl Modules {
    /// The modules directly in a package, or with none those at the top level.
    pub fn module_names(&self, package: Option<ModuleId>) -> BTreeSet<String> {
        let entry = package.and_then(|it| self.entry(it));
        let folders: Vec<PathBuf> = match entry.as_ref().map(|it| &it.origin) {
            None => self.search().folders.iter().map(|it| it.0.clone()).collect(),
            Some(Origin::Namespace(portions)) => portions.clone(),
            Some(Origin::File(path)) if path.file_stem().is_some_and(|it| it == "__init__") => {
                path.parent().map(Path::to_owned).into_iter().collect()
            }
            Some(_) => Vec::new(),
        };
        let is_module = |folder: &Path, name: &str| match self.folders.find(folder, name) {
            Some(Found::Portion(inner)) => self
                .folders
                .names(&inner)
                .iter()
                .any(|it| matches!(self.folders.find(&inner, it), Some(Found::File(_)))),
            found => found.is_some() && name != "__init__",
        };
        let in_folder = |folder: &PathBuf| {
            let names = self.folders.names(folder).into_iter().filter(|it| is_module(folder, it));
            names.map(|it| it.trim_end_matches("-stubs").to_owned()).collect::<Vec<_>>()
        };
        let prefix = package.map(|it| format!("{}.", it.name())).unwrap_or_default();
        let is_standard = entry.as_ref().is_none_or(|it| matches!(it.origin, Origin::Typeshed(_)));
        let standard = self
            .standard_stubs()
            .filter(|_| is_standard)
            .filter_map(|it| Some(it.name.strip_prefix(&prefix)?.to_owned()));
        folders.iter().flat_map(in_folder).chain(standard).filter(|it| is_identifier(it)).collect()
    }

    /// Those that a run can import.
    fn standard_stubs(&self) -> impl Iterator<Item = &'static Stub> {
        let is_for_checkers = |name: &str| {
            ["_typeshed", "_pysem", "ty_extensions", "typing_extensions"]
                .iter()
                .any(|it| name.starts_with(it))
        };
        typeshed::all()
            .iter()
            .filter(move |it| it.exists_in(self.version) && !is_for_checkers(it.name))
    }

    /// The standard library and the installed packages. This reads their files.
    pub fn shelves(&self) -> Vec<Shelf> {
        let is_installed =
            |it: &&(PathBuf, Role)| matches!(it.1, Role::SitePackages | Role::Editable);
        let mut pending: Vec<(PathBuf, String)> = self
            .search()
            .folders
            .iter()
            .filter(is_installed)
            .map(|it| (it.0.clone(), String::new()))
            .collect();
        let (mut files, mut next) = (Vec::new(), 0);
        while let Some((folder, prefix)) =
            pending.get(next).cloned().filter(|_| files.len() < MOST_FILES)
        {
            next += 1;
            let is_wanted = |name: &&String| {
                is_identifier(name)
                    && !["tests", "test", "_vendor", "__init__", "__main__"]
                        .contains(&name.as_str())
            };
            for name in self.folders.names(&folder).iter().filter(is_wanted) {
                let Some(Found::File(path)) = self.folders.find(&folder, name) else { continue };
                if path.parent() != Some(&folder) && prefix.matches('.').count() + 1 < DEEPEST {
                    pending.push((folder.join(name), format!("{prefix}{name}.")));
                }
                files.push((format!("{prefix}{name}"), path));
            }
        }
        let read = |(module, path): (String, PathBuf)| {
            path.metadata().ok().filter(|it| it.is_file() && it.len() <= LARGEST_FILE)?;
            Some(Shelf {
                module,
                is_standard: false,
                names: defined_names(&std::fs::read_to_string(path).ok()?),
            })
        };
        let standard = self.standard_stubs().map(|it| Shelf {
            module: it.name.to_owned(),
            is_standard: true,
            names: defined_names(it.text()),
        });
        standard.chain(files.into_par_iter().filter_map(read).collect::<Vec<_>>()).collect()
    }
}
