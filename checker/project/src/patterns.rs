//! The globs of `include` and `exclude`.

use globset::{GlobBuilder, GlobSet};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub(crate) struct Patterns {
    base: PathBuf,
    globs: GlobSet,
}

/// Where a pattern with no `/` in it matches.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum BareName {
    AtAnyDepth,
    AtTheTop,
}

impl Patterns {
    pub fn new(base: &Path, patterns: &[String], bare: BareName) -> Result<Self, String> {
        let mut globs = GlobSet::builder();
        for written in patterns {
            let pattern = match Path::new(written).strip_prefix(base) {
                Ok(inside) => format!("/{}", inside.display()),
                Err(_) => written.clone(),
            };
            let pattern = if cfg!(windows) { pattern.replace('\\', "/") } else { pattern };
            let pattern = match pattern.trim_end_matches('/') {
                "." => "**".to_owned(),
                name if !name.contains('/') && bare == BareName::AtAnyDepth => format!("**/{name}"),
                path => path.trim_start_matches("./").trim_start_matches('/').to_owned(),
            };
            let glob = GlobBuilder::new(&pattern).literal_separator(true).build();
            globs.add(glob.map_err(|error| format!("`{written}` is no glob: {}", error.kind()))?);
        }
        Ok(Self { base: base.to_owned(), globs: globs.build().map_err(|error| error.to_string())? })
    }

    pub fn is_empty(&self) -> bool {
        self.globs.is_empty()
    }

    pub fn matches(&self, path: &Path) -> bool {
        !self.is_empty() && path.strip_prefix(&self.base).is_ok_and(|it| self.globs.is_match(it))
    }

    /// Whether the path or a folder that holds it matches.
    pub fn covers(&self, path: &Path) -> bool {
        path.ancestors().take_while(|path| *path != self.base).any(|path| self.matches(path))
    }
}
