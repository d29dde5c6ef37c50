//! The options that say which project to read, and how to report on it.

use crate::terminal::{self, tell};
use clap::{Args, ColorChoice};
use pysem_project::{Error, Options, Project, PythonVersion, with_threads};
use std::mem::ManuallyDrop;
use std::path::PathBuf;

/// What every command that works on files takes.
#[derive(Args)]
pub struct CommonArguments {
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    color: ColorChoice,
    /// Say which settings, environment, version and search paths were chosen, and why
    #[arg(long, short, help_heading = "Output")]
    pub verbose: bool,
    #[command(flatten)]
    pub project: ProjectArguments,
}

/// The part of those that the server takes too.
#[derive(Args)]
#[command(next_help_heading = "Project")]
pub struct ProjectArguments {
    /// The Python environment, or its interpreter
    #[arg(long, value_name = "PATH")]
    python: Option<PathBuf>,
    /// The Python version to check for, from 3.9 to 3.14
    #[arg(long, value_name = "X.Y")]
    python_version: Option<PythonVersion>,
    /// The `sys.platform` to check for, such as linux, darwin or win32
    #[arg(long, value_name = "PLATFORM")]
    python_platform: Option<String>,
    /// Read the settings from this file
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Leave out the files and folders that match
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Apply `include` and `exclude` even to paths that are named here
    #[arg(long)]
    force_exclude: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl CommonArguments {
    /// The projects are never dropped: the system takes all memory back at exit, and far sooner.
    pub fn open(&self, options: &Options) -> Result<ManuallyDrop<Vec<Project>>, Error> {
        let projects = Project::open_all(options)?;
        if self.verbose {
            projects.iter().flat_map(Project::describe).for_each(|line| tell(&line));
        }
        Ok(ManuallyDrop::new(projects))
    }

    pub fn uses_color(&self) -> bool {
        terminal::uses_color(self.color)
    }
}

impl ProjectArguments {
    pub fn options(&self, paths: Vec<PathBuf>) -> Result<Options, Error> {
        let current_folder = std::env::current_dir()
            .map_err(|error| Error(format!("the current folder cannot be read: {error}")))?;
        Ok(Options {
            current_folder,
            paths,
            config: self.config.clone(),
            python: self.python.clone(),
            python_version: self.python_version,
            python_platform: self.python_platform.clone(),
            exclude: self.exclude.clone(),
            force_exclude: self.force_exclude,
            ..Options::default()
        })
    }

    pub fn with_threads<T: Send>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        with_threads(self.threads.map_or(0, usize::from), work)?
    }
}
