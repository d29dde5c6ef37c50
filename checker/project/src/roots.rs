//! Decides which project a path belongs to, and which settings file that project has.

use crate::baseline::DEFAULT_BASELINE;
use crate::paths::{absolute, real};
use crate::settings::{self, Settings};
use crate::{Error, Options};
use std::path::{Path, PathBuf};

pub(crate) const ENVIRONMENT_FOLDERS: [&str; 2] = [".venv", "venv"];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) struct Root {
    pub folder: PathBuf,
    /// Whether only the paths that were asked for are the project. Nothing marks such a folder as a
    /// project, and it may hold anything, as a home folder does.
    pub is_loose: bool,
}

#[derive(Default)]
pub(crate) struct FoundSettings {
    pub settings: Settings,
    pub file: Option<PathBuf>,
    /// What the settings' paths and globs are relative to.
    pub base: PathBuf,
}

impl FoundSettings {
    pub fn bad_key(&self, key: &str, cause: impl std::fmt::Display) -> Error {
        Error::in_file(self.file.as_ref().unwrap_or(&self.base), format!("in `{key}`: {cause}"))
    }
}

/// The folder and those above it, up to the top of its git repository.
pub(crate) fn upwards(folder: &Path) -> impl Iterator<Item = &Path> {
    std::iter::successors(Some(folder), |it| it.parent().filter(|_| !it.join(".git").exists()))
}

pub(crate) fn settings_in(folder: &Path) -> Result<Option<FoundSettings>, Error> {
    for file in ["pysem.toml", "pyproject.toml"].map(|name| folder.join(name)) {
        if file.is_file()
            && let Some(settings) = settings::read(&file)?
        {
            return Ok(Some(FoundSettings { settings, file: Some(file), base: folder.to_owned() }));
        }
    }
    Ok(None)
}

/// Whether a folder is a project apart from the one around it: it has settings or an environment.
pub(crate) fn stands_alone(folder: &Path) -> Result<bool, Error> {
    let has_environment = |name| folder.join(name).join("pyvenv.cfg").is_file();
    Ok(settings_in(folder)?.is_some()
        || folder.join("pyproject.toml").is_file()
            && ENVIRONMENT_FOLDERS.into_iter().any(has_environment))
}

/// The nearest folder that holds a file of the kind that is kept at the top of a project.
fn nearest_top(folder: &Path) -> Option<&Path> {
    let has = |folder: &Path, name| folder.join(name).is_file();
    // A package may have a module that is called `setup`.
    let has_older_marker = |folder: &Path| {
        ["setup.py", "setup.cfg", DEFAULT_BASELINE].into_iter().any(|name| has(folder, name))
            && !has(folder, "__init__.py")
    };
    (upwards(folder).find(|folder| has(folder, "pyproject.toml")))
        .or_else(|| upwards(folder).find(|folder| has_older_marker(folder)))
}

pub(crate) fn holds_anything(folder: &Path) -> bool {
    folder.parent().is_none()
        || std::env::home_dir().is_some_and(|home| real(&home) == folder)
        || real(&std::env::temp_dir()) == folder
}

impl Root {
    /// The root of the project that an absolute path belongs to.
    pub fn of(path: &Path, options: &Options) -> Result<Self, Error> {
        let found = |folder: &Path| Ok(Self { folder: folder.to_owned(), is_loose: false });
        let current = &options.current_folder;
        let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
        let loose = Self { folder: folder.to_owned(), is_loose: true };
        if options.is_isolated {
            return Ok(loose);
        }
        if let Some(config) = &options.config {
            let config = absolute(current, config);
            if let Some(folder) = config.parent().map(real).filter(|it| path.starts_with(it)) {
                return found(&folder);
            }
        } else {
            for folder in upwards(folder) {
                if stands_alone(folder)? {
                    return found(folder);
                }
            }
        }
        let around = nearest_top(current).or((!holds_anything(current)).then_some(current));
        match around.filter(|it| path.starts_with(it)).or_else(|| nearest_top(folder)) {
            Some(folder) => found(folder),
            None => Ok(loose),
        }
    }

    pub fn settings(&self, options: &Options) -> Result<FoundSettings, Error> {
        let base = self.folder.clone();
        if let Some(config) = &options.config {
            let file = absolute(&options.current_folder, config);
            let missing = || Error::in_file(&file, "there is no `[tool.pysem]` table");
            let settings = settings::read(&file)?.ok_or_else(missing)?;
            return Ok(FoundSettings { settings, file: Some(file), base });
        }
        for folder in upwards(&self.folder).filter(|_| !options.is_isolated) {
            if let Some(found) = settings_in(folder)? {
                return Ok(found);
            }
        }
        Ok(FoundSettings { base, ..FoundSettings::default() })
    }
}
