//! `pysem lower`: prints the stages of the lowering for files, or for one function.

use crate::arguments::CommonArguments;
use crate::status::{Status, report_error, report_skipped};
use crate::terminal::{print, visible, visible_except};
use clap::{Args, ValueEnum};
use pysem_project::{Error, catch_panic, shown_path};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct LowerArguments {
    /// A file, one function of a file, or a folder
    #[arg(value_name = "PATH[:FUNCTION]", default_value = ".")]
    targets: Vec<PathBuf>,
    /// Print only this stage
    #[arg(long)]
    stage: Option<Stage>,
    #[command(flatten)]
    pub common: CommonArguments,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    Imperative,
    Ssa,
    Core,
}

pub fn run(arguments: &LowerArguments) -> Result<Status, Error> {
    let mut targets = arguments.targets.iter();
    targets.try_fold(Status::Clean, |status, it| Ok(status.max(print_target(it, arguments)?)))
}

/// A path may hold a colon itself, so one that exists is taken whole.
fn split_target(target: &Path) -> (PathBuf, Option<&str>) {
    match target.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((path, function)) if !target.exists() && !function.contains(['/', '\\']) => {
            (path.into(), Some(function).filter(|it| !it.is_empty()))
        }
        _ => (target.to_owned(), None),
    }
}

fn print_target(target: &Path, arguments: &LowerArguments) -> Result<Status, Error> {
    let (path, function) = split_target(target);
    if function.is_some() && path.is_dir() {
        return Err(Error(format!("{}: name the file that has the function", target.display())));
    }
    let has_many_files = arguments.targets.len() > 1 || path.is_dir();
    let options = arguments.common.project.options(vec![path])?;
    let stages = arguments.stage.as_ref().map_or(Stage::value_variants(), std::slice::from_ref);
    let mut status = Status::Clean;
    for project in arguments.common.open(&options)?.iter() {
        for file in &project.chosen {
            let shown = shown_path(&options.current_folder, file);
            let (module, source) = match project.valid_source(file) {
                Ok(valid) => valid,
                Err(skipped) => {
                    status = status.max(report_skipped(&shown, &skipped));
                    continue;
                }
            };
            let lowering = project.modules.lowering_options(module);
            match stages_of(source.as_str(), &lowering, stages, function) {
                Ok(text) if has_many_files => print(&format!("# {}\n{text}\n", visible(&shown)))?,
                Ok(text) => print(&text)?,
                Err(cause) => {
                    report_error(format!("{shown}: {cause}"));
                    status = Status::Failed;
                }
            }
        }
    }
    Ok(status)
}

fn stages_of(
    source: &str,
    options: &pysem_lower::Options,
    stages: &[Stage],
    function: Option<&str>,
) -> Result<String, String> {
    let mut sections = Vec::new();
    for stage in stages {
        let (title, stage) = match stage {
            Stage::Imperative => ("imperative", pysem_lower::Stage::Imperative),
            Stage::Ssa => ("ssa", pysem_lower::Stage::Ssa),
            Stage::Core => ("core", pysem_lower::Stage::Core),
        };
        let printed = catch_panic(|| pysem_lower::print(source, options, stage, function))??;
        let heading = if stages.len() > 1 { format!("## {title}\n") } else { String::new() };
        sections.push(format!("{heading}{}\n", visible_except(printed.trim_end(), &['\n'])));
    }
    Ok(sections.join("\n"))
}
