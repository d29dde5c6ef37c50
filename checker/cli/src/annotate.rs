//! `pysem annotate`: shows inferred annotations as a diff, or writes them.

use crate::arguments::{CommonArguments, LevelArguments};
use crate::status::{Status, counted, report_error, report_skipped};
use crate::terminal::{print, tell, visible, visible_except};
use clap::Args;
use pysem_project::{EditedFile, Error, Options, shown_path};
use similar::TextDiff;
use std::path::PathBuf;

#[derive(Args)]
pub struct AnnotateArguments {
    /// Files and folders [default: the project around the current folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change the files, instead of printing a diff
    #[arg(long)]
    write: bool,
    /// Also keep the findings of what only may fail as they are
    #[arg(long, help_heading = "Rules")]
    strict: bool,
    #[command(flatten)]
    levels: LevelArguments,
    #[command(flatten)]
    pub common: CommonArguments,
}

pub fn run(arguments: &AnnotateArguments) -> Result<Status, Error> {
    let options = Options {
        strict: arguments.strict,
        rules: arguments.levels.0.clone(),
        ..arguments.common.project.options(arguments.paths.clone())?
    };
    let shown = |path| shown_path(&options.current_folder, path);
    let projects = arguments.common.open(&options)?;
    let outcomes: Vec<_> = projects.iter().map(pysem_stubgen::annotate).collect();
    let (mut status, mut files, mut annotations) = (Status::Clean, 0, 0);
    for (path, skipped) in outcomes.iter().flat_map(|it| &it.skipped) {
        status = status.max(report_skipped(&shown(path), skipped));
    }
    for (file, count) in outcomes.iter().flat_map(|it| &it.files) {
        if !arguments.write {
            print(&diff(file, &visible(&shown(&file.path)), arguments.common.uses_color()))?;
        } else if let Err(cause) = file.write() {
            report_error(format!("{}: {cause}; the file is left alone", shown(&file.path)));
            status = Status::Failed;
            continue;
        }
        (files, annotations) = (files + 1, annotations + count);
    }
    let mut omitted = 0;
    for (path, omissions) in outcomes.iter().flat_map(|it| &it.omissions) {
        let mut omissions: Vec<_> = omissions.iter().collect();
        omissions.sort_by_key(|it| it.line);
        omissions
            .iter()
            .for_each(|it| tell(&visible(&format!("{}:{}: {it}", shown(path), it.line))));
        omissions.dedup_by_key(|it| it.line);
        omitted += omissions.len();
    }
    let what = format!("{} to {}", counted(annotations, "annotation"), counted(files, "file"));
    let mut summary = match (annotations, arguments.write) {
        (0, _) => "Added no annotations.".to_owned(),
        (_, true) => format!("Added {what}."),
        (_, false) => format!("`--write` would add {what}."),
    };
    if omitted > 0 {
        summary += &format!(" Skipped {}, in whole or in part.", counted(omitted, "function"));
    }
    tell(&summary);
    Ok(status)
}

/// In the form that `git apply` and `patch -p1` read.
fn diff(file: &EditedFile, path: &str, color: bool) -> String {
    let [before, after] = [&file.before, &file.after].map(|bytes| String::from_utf8_lossy(bytes));
    let diff = TextDiff::from_lines(&*before, &*after);
    let text = diff.unified_diff().header(&format!("a/{path}"), &format!("b/{path}")).to_string();
    let paint = |line: &str| match line.chars().next().filter(|_| color) {
        Some(sign @ ('+' | '-')) => {
            format!("\x1b[{}m{line}\x1b[0m", if sign == '+' { 32 } else { 31 })
        }
        _ => line.to_owned(),
    };
    visible_except(&text, &['\n', '\r', '\t', '\x0c']).split_inclusive('\n').map(paint).collect()
}
