//! `pysem stubs`: its arguments.

use crate::Status;
use crate::arguments::ProjectArguments;
use crate::drift::{self, DriftArguments};
use clap::Args;
use pysem_project::{Error, with_threads};
use std::path::PathBuf;

#[derive(Args)]
#[command(mut_arg("check", |check| check.required(true)))]
pub struct StubsArguments {
    /// Files and folders [default: the project around the current folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder of the stubs
    #[arg(short, long, value_name = "DIR", default_value = "typings")]
    output: PathBuf,
    #[command(flatten)]
    drift: DriftArguments,
    #[command(flatten)]
    project: ProjectArguments,
}

pub fn run(arguments: &StubsArguments) -> Result<Status, Error> {
    let options = arguments.project.options(arguments.paths.clone())?;
    with_threads(arguments.project.threads(), || {
        drift::run(&arguments.drift, &options, &arguments.output)
    })?
}
