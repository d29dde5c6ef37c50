//! What a change on disk means for the open projects.

use super::Workspace;
use crate::watcher::folders_below;
use pysem_project::{is_passed_over, is_python};
use std::path::Path;

/// Files whose contents or presence decide which files are checked, or how.
const SETTINGS_FILES: [&str; 6] =
    ["pyproject.toml", "pysem.toml", "pysem-baseline.json", ".gitignore", "pyvenv.cfg", "py.typed"];

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|it| own.eq_ignore_ascii_case(it)))
}

fn holds_source(folder: &Path) -> bool {
    let entries = folders_below(folder).filter_map(|it| it.read_dir().ok()).flatten();
    entries.flatten().any(|entry| is_python(&entry.path()))
}

impl Workspace {
    /// Takes in that a file or folder has been written, made or removed, and says if that matters.
    pub fn changed_on_disk(&mut self, path: &Path) -> bool {
        if self.changes_layout(path) {
            self.is_outdated = true;
            return true;
        }
        let is_edit = is_python(path) && !is_passed_over(path) && !self.drafts.contains_key(path);
        if is_edit {
            self.units_mut().for_each(|unit| unit.set_text(path, None));
        }
        is_edit
    }

    /// Whether the projects have to be opened again.
    fn changes_layout(&mut self, path: &Path) -> bool {
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or("");
        let is_config = |options: &pysem_project::Options| {
            options.config.as_ref().and_then(|it| it.file_name()) == path.file_name()
        };
        if SETTINGS_FILES.contains(&name)
            || [".venv", "venv"].contains(&name)
            || has_extension(path, &["pth", "dist-info", "egg-link"])
            || self.requests.iter().any(is_config)
            || self.units().any(|unit| unit.project.baseline.as_deref() == Some(path))
        {
            return true;
        }
        if is_passed_over(path) {
            return false;
        }
        if is_python(path) || has_extension(path, &["so", "pyd", "pyx"]) {
            // Many editors save by replacing the file, which must count as a mere edit.
            let exists = path.symlink_metadata().is_ok();
            let was_chosen = || self.units().any(|unit| unit.is_chosen(path)).then_some(true);
            let existed = self.existence.get(path).copied().or_else(was_chosen);
            self.existence.insert(path.to_owned(), exists);
            return existed != Some(exists);
        }
        let is_inside = |file: &std::path::PathBuf| file.starts_with(path);
        let is_stale = self.existence.keys().any(is_inside);
        self.existence.retain(|file, _| !is_inside(file));
        is_stale
            || self.units().any(|unit| unit.project.chosen.iter().any(is_inside))
            || path.is_dir() && holds_source(path)
    }
}
