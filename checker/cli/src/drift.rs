//! `pysem stubs --check`: prints where stubs and their sources disagree.

use crate::Status;
use crate::check::counted;
use crate::output::{self, Format};
use crate::terminal::{self, tell};
use clap::{Args, ColorChoice};
use pysem_project::{Error, Finding, Level, Options, Project};
use pysem_python::Rule;
use pysem_stubgen::find_drift;
use std::mem::ManuallyDrop;
use std::path::Path;

#[derive(Args)]
#[command(next_help_heading = "Checking")]
pub struct DriftArguments {
    /// Compare existing stubs with their sources, and write nothing
    #[arg(long)]
    pub check: bool,
    /// How to print the findings
    #[arg(long, value_name = "FORMAT", default_value = "full", requires = "check")]
    output_format: Format,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", requires = "check")]
    color: ColorChoice,
}

/// `folder` is where stubs are written. Must run inside `with_threads`.
pub fn run(arguments: &DriftArguments, options: &Options, folder: &Path) -> Result<Status, Error> {
    let folder = options.current_folder.join(folder);
    let folder = folder.canonicalize().unwrap_or(folder);
    let (mut findings, mut stubs) = (Vec::new(), 0);
    for project in ManuallyDrop::new(Project::open_all(options)?).iter() {
        let drift = find_drift(project, &folder);
        findings.extend(drift.findings);
        stubs += drift.stubs;
    }
    if stubs == 0 {
        return Err(Error("no stub here has a source, and no source a stub; `-o` names the stubs' folder, and `--python` the library's environment".into()));
    }
    Finding::sort(&mut findings);
    let color = terminal::uses_color(arguments.color);
    terminal::print(&output::render(&findings, arguments.output_format, color))?;
    let found = if findings.is_empty() {
        "no findings".to_owned()
    } else {
        counted(findings.len(), "finding")
    };
    tell(&format!("Compared {} with the source: {found}.", counted(stubs, "stub")));
    let status = |finding: &Finding| match finding.level {
        _ if finding.rule == Rule::InternalError => Status::Failed,
        Level::Error => Status::FoundErrors,
        _ => Status::Clean,
    };
    Ok(findings.iter().map(status).max().unwrap_or(Status::Clean))
}
