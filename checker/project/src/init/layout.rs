//! The files of the project, and the globs for other checkers' paths and module names.

use crate::discovery::discover;
use crate::paths::{absolute, has_extension, shown_path};
use crate::patterns::{BareName, Patterns};
use crate::roots::{FoundSettings, Root};
use crate::{Error, Options};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub(super) struct Layout {
    pub root: PathBuf,
    /// What pysem would check with no settings, in order.
    pub files: Vec<PathBuf>,
}

/// A glob that matches only from the top, in each of the settings.
pub(super) fn anchored(glob: &str) -> String {
    if glob.contains('/') || glob == "." { glob.to_owned() } else { format!("./{glob}") }
}

impl Layout {
    pub fn of(folder: &Path) -> Result<Self, Error> {
        let root = Root { folder: folder.to_owned(), is_loose: false };
        let found = FoundSettings { base: folder.to_owned(), ..FoundSettings::default() };
        let options = Options { current_folder: folder.to_owned(), ..Options::default() };
        let files = discover(&root, &[], &found, &options)?.files;
        Ok(Self { root: root.folder, files })
    }

    /// A path of the other checker's settings, from the top of the project.
    pub fn relative(&self, written: &str) -> String {
        let folder = ["$MYPY_CONFIG_FILE_DIR", "${MYPY_CONFIG_FILE_DIR}"];
        let path = folder.iter().fold(written.to_owned(), |path, it| path.replace(it, "."));
        shown_path(&self.root, &absolute(&self.root, Path::new(&path.replace('\\', "/"))))
    }

    pub fn glob_of(&self, path: &Path) -> String {
        globset::escape(&shown_path(&self.root, path))
    }

    pub fn covered(&self, globs: &[String]) -> Result<BTreeSet<&Path>, String> {
        let patterns = Patterns::new(&self.root, globs, BareName::AtAnyDepth)?;
        Ok(self.files.iter().map(PathBuf::as_path).filter(|it| patterns.covers(it)).collect())
    }

    /// The files that a value of `include` leaves in.
    pub fn included(&self, include: &[String]) -> BTreeSet<&Path> {
        let globs: Vec<_> = include.iter().map(|glob| anchored(glob)).collect();
        let all = || self.files.iter().map(PathBuf::as_path).collect();
        if include.is_empty() { all() } else { self.covered(&globs).unwrap_or_default() }
    }

    /// The sources that have a stub beside them.
    pub fn stubbed(&self) -> impl Iterator<Item = &Path> {
        let has_stub = |file: &&Path| self.files.binary_search(&file.with_extension("pyi")).is_ok();
        self.files
            .iter()
            .map(PathBuf::as_path)
            .filter(|it| has_extension(it, "py"))
            .filter(has_stub)
    }

    /// The folders that hold top-level modules, outermost first.
    pub fn bases(&self, search_paths: &[String]) -> Vec<PathBuf> {
        let is_package = |folder: &&Path| {
            let has = |name| self.files.binary_search(&folder.join(name)).is_ok();
            has("__init__.py") || has("__init__.pyi")
        };
        let mut bases = BTreeSet::from([self.root.clone(), self.root.join("src")]);
        bases.extend(search_paths.iter().map(|path| absolute(&self.root, Path::new(path))));
        for file in &self.files {
            let inside = file.ancestors().skip(1).take_while(|folder| *folder != self.root);
            bases.extend(inside.filter(is_package).last().unwrap_or(file).parent().map(Into::into));
        }
        let mut bases: Vec<_> = bases.into_iter().filter(|it| it.starts_with(&self.root)).collect();
        bases.sort_by_key(|base| base.components().count());
        bases
    }

    /// The globs for the modules that a pattern of mypy's names, such as `shop.*.migrations.*`.
    pub fn globs_of_modules(
        &self,
        pattern: &str,
        bases: &[PathBuf],
    ) -> Result<Vec<String>, String> {
        let stem = pattern.strip_suffix(".*").unwrap_or(pattern);
        if stem == "*" {
            return Ok(vec![".".to_owned()]);
        }
        let part = |name| if name == "*" { "**".to_owned() } else { globset::escape(name) };
        let path = stem.split('.').map(part).collect::<Vec<_>>().join("/");
        // In mypy a `*` at the start stands for at least one name, which `src` is not.
        let has = |base: &PathBuf, name| {
            ["", ".py", ".pyi"].iter().any(|it| base.join(format!("{name}{it}")).exists())
        };
        let second = stem.strip_prefix("*.").and_then(|rest| rest.split('.').next());
        let holder = second.and_then(|name| bases.iter().rfind(|base| has(base, name)));
        let path = if holder.is_some() { format!("*/{path}") } else { path };
        let endings: &[_] = match stem == pattern {
            true => &[".py", ".pyi", "/__init__.py", "/__init__.pyi"],
            false => &["", ".py", ".pyi"],
        };
        // Most patterns name installed packages, and a project may have many bases.
        let first = stem.split('.').next().unwrap_or(stem);
        let may_hold = |base: &&PathBuf| match first {
            "*" => *base == holder.unwrap_or(&self.root),
            _ => has(base, first),
        };
        let (mut globs, mut seen) = (Vec::new(), BTreeSet::new());
        for base in bases.iter().filter(may_hold) {
            for ending in endings {
                let glob = format!("{}/{path}{ending}", self.glob_of(base));
                let glob = anchored(glob.trim_start_matches("./"));
                let count = seen.len();
                seen.extend(self.covered(std::slice::from_ref(&glob))?);
                globs.extend((seen.len() > count).then_some(glob));
            }
        }
        Ok(globs)
    }
}
