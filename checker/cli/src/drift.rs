//! `pysem stubs --check`: prints where stubs and their sources disagree.

use crate::arguments::{CommonArguments, LevelArguments};
use crate::output::{self, Format};
use crate::status::{Status, counted};
use crate::terminal::{self, tell};
use clap::Args;
use pysem_project::{Error, Finding, Options};
use pysem_stubgen::find_drift;
use std::path::Path;

const NOTHING_TO_COMPARE: &str = "no stub here has a source, and no source a stub; `-o` names the \
    stubs' folder, and `--python` the library's environment";

#[derive(Args)]
#[command(next_help_heading = "Checking")]
pub struct DriftArguments {
    /// Compare existing stubs with their sources, and write nothing
    #[arg(long)]
    pub check: bool,
    /// How to print the findings
    #[arg(long, value_name = "FORMAT", default_value = "full", requires = "check")]
    output_format: Format,
    #[command(flatten)]
    levels: LevelArguments,
    /// Exit with status 1 on warnings too
    #[arg(long, requires = "check", help_heading = "Rules")]
    error_on_warning: bool,
}

/// `folder` is where stubs are written.
pub fn run(
    arguments: &DriftArguments,
    common: &CommonArguments,
    options: Options,
    folder: &Path,
) -> Result<Status, Error> {
    let options = Options { rules: arguments.levels.0.clone(), ..options };
    let folder = options.current_folder.join(folder);
    let folder = folder.canonicalize().unwrap_or(folder);
    let (mut findings, mut stubs) = (Vec::new(), 0);
    for project in common.open(&options)?.iter() {
        let drift = find_drift(project, &folder);
        findings.extend(drift.findings);
        stubs += drift.stubs;
    }
    if stubs == 0 {
        return Err(Error(NOTHING_TO_COMPARE.into()));
    }
    Finding::sort(&mut findings);
    terminal::print(&output::render(&findings, arguments.output_format, common.uses_color()))?;
    let found = if findings.is_empty() {
        "no findings".to_owned()
    } else {
        counted(findings.len(), "finding")
    };
    tell(&format!("Compared {} with the source: {found}.", counted(stubs, "stub")));
    Ok(Status::of(&findings, arguments.error_on_warning))
}
