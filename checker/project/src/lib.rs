//! Files, settings, environments and the parallel run. Internal to pysem: this interface may change
//! in any release.

mod baseline;
mod decoding;
mod discovery;
mod editable;
mod environment;
mod finding;
mod fingerprint;
mod folders;
mod insertion;
mod install_hint;
mod levels;
mod modules;
mod notebook;
mod options;
mod paths;
mod patterns;
mod platform;
mod project;
mod resolution;
mod roots;
mod run;
mod search_path;
mod settings;
mod suppression;
mod text;
mod threads;
mod typeshed;
mod version;
mod visit;
mod writing;

pub use baseline::{Baseline, Recorded};
pub use finding::{Excerpt, Finding, Note, Place};
pub use fingerprint::stable_hash;
pub use insertion::{EditedFile, Insertion};
pub use modules::Modules;
pub use options::{Error, Options, cause};
pub use paths::shown_path;
pub use project::Project;
pub use run::{Progress, check_alone};
pub use settings::{Level, rule_named, settings_schema};
pub use text::{Position, Text};
pub use threads::{catch_panic, silence_panics, with_threads};
pub use version::PythonVersion;
pub use visit::Skipped;
pub use writing::{Durability, write_whole};
