//! Finds a project's Python files, leaving out what is hidden, ignored or excluded.

use crate::options::cause;
use crate::paths::{file_name, has_extension, real};
use crate::patterns::{BareName, Patterns};
use crate::roots::{FoundSettings, Root, stands_alone, upwards};
use crate::{Error, Options};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::FxHashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// Entries that say what their folder is. The walk meets them first, and in this order.
const MARKERS: [&str; 5] =
    ["pyvenv.cfg", "conda-meta", "pysem.toml", "pyproject.toml", ".gitignore"];

const NEVER_SOURCE: [&str; 4] = ["__pycache__", "__pypackages__", "node_modules", "site-packages"];

struct Filter<'a> {
    root: &'a Path,
    exclude: &'a [Patterns],
    /// Whether a folder with settings or an environment of its own is another project.
    splits_projects: bool,
}

#[derive(Default)]
pub(crate) struct Discovered {
    pub files: Vec<PathBuf>,
    /// Folders that could not be walked, each with the reason.
    pub obstacles: Vec<(PathBuf, String)>,
    /// Folders with a `pyproject.toml` that are part of this project.
    pub members: Vec<PathBuf>,
    pub other_projects: Vec<PathBuf>,
}

/// The whole project, and whatever else was asked for by name.
pub(crate) fn discover(
    root: &Root,
    asked: &[PathBuf],
    found: &FoundSettings,
    options: &Options,
) -> Result<Discovered, Error> {
    let patterns = |key, globs, bare| {
        Patterns::new(&found.base, globs, bare).map_err(|cause| found.bad_key(key, cause))
    };
    let include = patterns("include", &found.settings.include, BareName::AtTheTop)?;
    let from_options = |base| {
        let patterns = Patterns::new(base, &options.exclude, BareName::AtAnyDepth);
        patterns.map_err(|cause| Error(format!("--exclude: {cause}")))
    };
    let is_around = root.folder.starts_with(&options.current_folder);
    let mut exclude = vec![
        patterns("exclude", &found.settings.exclude, BareName::AtAnyDepth)?,
        from_options(&options.current_folder)?,
    ];
    if !is_around {
        exclude.push(from_options(&root.folder)?);
    }
    let splits_projects = options.config.is_none() && !options.is_isolated;
    let filter = Filter { root: &root.folder, exclude: &exclude, splits_projects };
    let is_included = |path: &PathBuf| include.is_empty() || include.covers(path);

    let mut all = Discovered::default();
    if !root.is_loose {
        filter.walk(&root.folder, &mut all)?;
        all.files.retain(is_included);
        all.obstacles.retain(|(path, _)| is_included(path));
        all.other_projects.retain(is_included);
    }
    let is_wanted = |path: &PathBuf| is_included(path) && !exclude.iter().any(|it| it.covers(path));
    for path in asked {
        if !path.is_dir() {
            all.files.push(path.clone());
        } else if (root.is_loose || *path != root.folder)
            && !all.files.iter().any(|file| file.starts_with(path))
        {
            filter.walk(path, &mut all)?;
        }
    }
    if options.force_exclude {
        all.files.retain(is_wanted);
    }
    all.files.sort();
    all.files.dedup();
    all.obstacles.sort();
    all.obstacles.dedup();
    Ok(all)
}

/// Whether a file is of a kind that is checked.
pub fn is_python(path: &Path) -> bool {
    ["py", "pyi", "pyw", "ipynb"].into_iter().any(|extension| has_extension(path, extension))
}

/// Whether a path is a file, or a folder with something to check.
pub fn holds_python(path: &Path) -> bool {
    path.is_file() || WalkDir::new(path).into_iter().flatten().any(|entry| is_python(entry.path()))
}

/// Whether a file or folder is left out for its name alone.
pub fn is_passed_over(path: &Path) -> bool {
    let name = file_name(path);
    name.starts_with('.') || NEVER_SOURCE.contains(&name)
}

fn marker_rank(name: &OsStr) -> usize {
    MARKERS.iter().position(|marker| name == *marker).unwrap_or(MARKERS.len())
}

impl Filter<'_> {
    /// Adds what is below `start`, which is itself never left out.
    fn walk(&self, start: &Path, found: &mut Discovered) -> Result<(), Error> {
        let mut ignores = Ignores::above(start);
        let mut followed = FxHashSet::default();
        let order = |a: &DirEntry, b: &DirEntry| {
            let (a, b) = (a.file_name(), b.file_name());
            (marker_rank(a), a).cmp(&(marker_rank(b), b))
        };
        let mut walk = WalkDir::new(start).follow_links(true).sort_by(order).into_iter();
        while let Some(entry) = walk.next() {
            let entry = match entry {
                Ok(entry) if entry.depth() == 0 => continue,
                Ok(entry) => entry,
                Err(error) => {
                    self.record_failure(&error, &ignores, found);
                    continue;
                }
            };
            let (path, is_folder) = (entry.path(), entry.file_type().is_dir());
            let folder = path.parent().unwrap_or(start);
            ignores.leave_all_but(folder);
            match file_name(path) {
                "pyvenv.cfg" | "conda-meta" if entry.depth() > 1 => {
                    if is_folder {
                        walk.skip_current_dir();
                    }
                    walk.skip_current_dir();
                }
                "pysem.toml" | "pyproject.toml" if entry.depth() > 1 && !is_folder => {
                    if self.splits_projects && stands_alone(folder)? {
                        found.other_projects.push(folder.to_owned());
                        walk.skip_current_dir();
                    } else {
                        found.members.push(folder.to_owned());
                    }
                }
                ".gitignore" if !is_folder => ignores.add(folder, path),
                _ if is_folder => {
                    // A folder is checked once: under its real name, or else its first link.
                    let is_repeat = entry.path_is_symlink() && {
                        let target = real(path);
                        target.starts_with(start)
                            || start.starts_with(&target)
                            || !followed.insert(target)
                    };
                    if is_repeat || self.leaves_out(path, true, &ignores) {
                        walk.skip_current_dir();
                    }
                }
                _ if is_python(path) && !self.leaves_out(path, false, &ignores) => {
                    found.files.push(entry.into_path());
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn leaves_out(&self, path: &Path, is_folder: bool, ignores: &Ignores) -> bool {
        is_passed_over(path)
            || file_name(path) == "typings" && path.parent() == Some(self.root)
            || self.exclude.iter().any(|patterns| patterns.matches(path))
            || ignores.matches(path, is_folder)
    }

    fn record_failure(&self, error: &walkdir::Error, ignores: &Ignores, found: &mut Discovered) {
        let Some(path) = error.path() else { return };
        if error.depth() > 0 && self.leaves_out(path, path.is_dir(), ignores) {
            return;
        }
        let reason = match error.io_error() {
            None => "this link leads back to a folder that holds it".to_owned(),
            Some(error) if path.is_dir() => format!("the folder cannot be read: {}", cause(error)),
            // Reading the file will say what is wrong with it.
            Some(_) if is_python(path) => return found.files.push(path.to_owned()),
            Some(_) => return,
        };
        found.obstacles.push((path.to_owned(), reason));
    }
}

/// The `.gitignore` files in force, outermost first, each with its folder.
struct Ignores(Vec<(PathBuf, Gitignore)>);

impl Ignores {
    fn above(start: &Path) -> Self {
        let mut ignores = Self(Vec::new());
        let folders: Vec<_> = upwards(start).collect();
        let Some(top) = folders.last().filter(|top| top.join(".git").exists()) else {
            return ignores;
        };
        ignores.add(top, &top.join(".git/info/exclude"));
        for folder in folders.iter().skip(1).rev() {
            ignores.add(folder, &folder.join(".gitignore"));
        }
        // The user asked for this folder, so rules that would hide all of it do not count.
        if folders.iter().any(|folder| folder != top && ignores.matches(folder, true)) {
            ignores.0.clear();
        }
        ignores
    }

    fn add(&mut self, folder: &Path, file: &Path) {
        if !file.is_file() {
            return;
        }
        let mut builder = GitignoreBuilder::new(folder);
        // Like git, pass over lines that are not valid.
        builder.add(file);
        self.0.extend(builder.build().map(|rules| (folder.to_owned(), rules)));
    }

    fn leave_all_but(&mut self, folder: &Path) {
        while self.0.pop_if(|(own, _)| !folder.starts_with(own)).is_some() {}
    }

    fn matches(&self, path: &Path, is_folder: bool) -> bool {
        let around = self.0.iter().rev().filter(|(own, _)| path != own && path.starts_with(own));
        let mut verdicts = around.map(|(_, rules)| rules.matched(path, is_folder));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }
}
