//! What a caller asks for, which wins over the settings, and the error when it cannot be done.

use crate::{Level, PythonVersion};
use pysem_rules::Rule;
use std::fmt;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Absolute. The other paths here, and those in findings, are relative to it.
    pub current_folder: PathBuf,
    /// What to check. With none, the project around the current folder.
    pub paths: Vec<PathBuf>,
    pub config: Option<PathBuf>,
    pub python: Option<PathBuf>,
    pub python_version: Option<PythonVersion>,
    pub python_platform: Option<String>,
    pub strict: bool,
    /// The last entry for a rule wins.
    pub rules: Vec<(Rule, Level)>,
    pub exclude: Vec<String>,
    /// Whether `include` and `exclude` also hold for what `paths` names.
    pub force_exclude: bool,
    pub baseline: Option<PathBuf>,
    pub update_baseline: bool,
    /// Whether `paths` are the whole project, with no settings file and no environment.
    pub is_isolated: bool,
}

/// Why pysem cannot do its job, in words for the user.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Error(pub String);

impl Error {
    pub fn in_file(path: &Path, cause: impl fmt::Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// The system's words for a failure, without its error number.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}
