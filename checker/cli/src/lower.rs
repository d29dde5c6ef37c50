//! `pysem lower`: prints the stages of the lowering for files, or for one function.

use crate::Status;
use crate::arguments::{LowerArguments, Stage};
use crate::terminal::{print, tell, visible, visible_except};
use clap::ValueEnum;
use pysem_project::{Error, Project, catch_panic, shown_path, with_threads};
use std::path::{Path, PathBuf};

pub fn run(arguments: &LowerArguments) -> Result<Status, Error> {
    with_threads(arguments.project.threads(), || {
        let mut targets = arguments.targets.iter();
        targets.try_fold(Status::Clean, |status, it| Ok(status.max(print_target(it, arguments)?)))
    })?
}

/// A path may hold a colon itself, so one that exists is taken whole.
fn split_target(target: &Path) -> (PathBuf, Option<&str>) {
    match target.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((path, function)) if !target.exists() && !function.contains(['/', '\\']) => {
            (path.into(), Some(function))
        }
        _ => (target.to_owned(), None),
    }
}

fn print_target(target: &Path, arguments: &LowerArguments) -> Result<Status, Error> {
    let (path, function) = split_target(target);
    let has_many_files = arguments.targets.len() > 1 || path.is_dir();
    let options = arguments.project.options(vec![path])?;
    let stages = arguments.stage.as_ref().map_or(Stage::value_variants(), std::slice::from_ref);
    let mut status = Status::Clean;
    for project in Project::open_all(&options)? {
        for file in &project.chosen {
            let shown = shown_path(&options.current_folder, file);
            match stages_of(&project, file, stages, function) {
                Ok(text) if has_many_files => print(&format!("# {}\n{text}\n", visible(&shown)))?,
                Ok(text) => print(&text)?,
                Err(cause) => {
                    tell(&format!("pysem: error: {shown}: {cause}"));
                    status = Status::Failed;
                }
            }
        }
    }
    Ok(status)
}

fn stages_of(
    project: &Project,
    file: &Path,
    stages: &[Stage],
    function: Option<&str>,
) -> Result<String, String> {
    let module = project.modules.module_at(file);
    let (text, options) = (project.modules.text(module)?, project.modules.lowering_options(module));
    let mut sections = Vec::new();
    for stage in stages {
        let (title, stage) = match stage {
            Stage::Imperative => ("imperative", pysem_lower::Stage::Imperative),
            Stage::Ssa => ("ssa", pysem_lower::Stage::Ssa),
            Stage::Core => ("core", pysem_lower::Stage::Core),
        };
        let printed =
            catch_panic(|| pysem_lower::print(text.as_str(), &options, stage, function))??;
        let heading = if stages.len() > 1 { format!("## {title}\n") } else { String::new() };
        sections.push(format!("{heading}{}\n", visible_except(printed.trim_end(), &['\n'])));
    }
    Ok(sections.join("\n"))
}
