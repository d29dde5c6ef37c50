//! The settings that an editor gives. They win over the project's, as options do.

use pysem_project::{Options, PythonVersion};
use serde::Deserialize;
use serde_json::Value;
use std::path::PathBuf;

#[derive(Clone, PartialEq, Eq, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Settings {
    python: Option<PathBuf>,
    python_version: Option<PythonVersion>,
    config: Option<PathBuf>,
    strict: bool,
    pub diagnostic_mode: DiagnosticMode,
    pub inlay_hints: HintSettings,
}

#[derive(Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum DiagnosticMode {
    #[default]
    Workspace,
    OpenFiles,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(default)]
pub struct HintSettings {
    pub variables: bool,
    pub signatures: bool,
}

impl Default for HintSettings {
    fn default() -> Self {
        Self { variables: true, signatures: true }
    }
}

impl Settings {
    /// From the `pysem` section, or an object that holds it. Nothing, if it says nothing.
    pub fn read(value: &Value) -> Option<Result<Self, String>> {
        let section = value.get("pysem").unwrap_or(value);
        section.as_object().filter(|keys| !keys.is_empty())?;
        Some(Self::deserialize(section).map_err(|it| format!("in the editor's settings: {it}")))
    }

    /// `base` is from the command line.
    pub fn options(&self, base: &Options) -> Options {
        let given = |path: &Option<PathBuf>| path.clone().filter(|it| !it.as_os_str().is_empty());
        Options {
            python: given(&self.python).or(base.python.clone()),
            python_version: self.python_version.or(base.python_version),
            config: given(&self.config).or(base.config.clone()),
            strict: self.strict || base.strict,
            ..base.clone()
        }
    }
}
