//! Reads what editable installs leave in `site-packages`, without running any of it.

use crate::decoding::read_plain_text;
use crate::paths::{absolute, entries, file_name, has_extension, real};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub(crate) struct Editables {
    /// The folders that `.pth` files add.
    pub folders: Vec<PathBuf>,
    /// Dotted names that import hooks send to a package's folder, or to a module less its `.py`.
    pub mapped: Vec<(String, PathBuf)>,
}

impl Editables {
    pub fn in_site_packages(site: &Path) -> Self {
        let mut found = Self::default();
        for file in entries(site) {
            let name = file_name(&file);
            let is_hook = name.starts_with("__editable__") || name.starts_with("_editable_impl_");
            if has_extension(&file, "pth") {
                found.read_paths(site, &read_plain_text(&file).unwrap_or_default());
            } else if is_hook && has_extension(&file, "py") {
                found.read_hook(&read_plain_text(&file).unwrap_or_default());
            }
        }
        found
    }

    fn read_paths(&mut self, site: &Path, text: &str) {
        let is_path = |line: &&str| {
            !line.is_empty() && !["#", "import ", "import\t"].iter().any(|it| line.starts_with(it))
        };
        let lines = text.lines().map(str::trim_end).filter(is_path);
        let folders = lines.map(|line| real(&absolute(site, Path::new(line))));
        self.folders.extend(folders.filter(|folder| folder.is_dir()));
    }

    /// setuptools writes `MAPPING = {'name': 'path'}`, and hatchling `F.map_module('name', 'path')`.
    fn read_hook(&mut self, text: &str) {
        let is_mapping = |line: &&str| line.starts_with("MAPPING") || line.contains(".map_module(");
        for line in text.lines().filter(is_mapping) {
            for [name, path] in string_literals(line).as_chunks().0 {
                let path = Path::new(path.strip_suffix(".py").unwrap_or(path));
                let path = path.parent().filter(|_| path.ends_with("__init__")).unwrap_or(path);
                if let (Some(folder), Some(last)) = (path.parent(), path.file_name()) {
                    self.mapped.push((name.clone(), real(folder).join(last)));
                }
            }
        }
    }
}

/// The strings in a line that `repr` wrote.
fn string_literals(line: &str) -> Vec<String> {
    let (mut all, mut characters) = (Vec::new(), line.chars());
    while let Some(quote) = characters.find(|c| matches!(c, '\'' | '"')) {
        let mut literal = String::new();
        while let Some(character) = characters.next().filter(|c| *c != quote) {
            literal.extend(if character == '\\' { characters.next() } else { Some(character) });
        }
        all.push(literal);
    }
    all
}
