//! `pysem init`: shows, or writes, pysem's settings made from mypy's or Pyright's.

use crate::status::Status;
use crate::terminal::{print, tell, visible_except};
use clap::Args;
use pysem_project::{Error, Migration, Outcome, Remark, Tool, shown_path, with_threads};

#[derive(Args)]
pub struct InitArguments {
    /// Add the settings to pyproject.toml, or write pysem.toml if there is none
    #[arg(long)]
    write: bool,
    /// Whose settings to read
    #[arg(long, value_name = "CHECKER", default_value = "both")]
    from: Checkers,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Checkers {
    Mypy,
    Pyright,
    Both,
}

pub fn run(arguments: &InitArguments) -> Result<Status, Error> {
    let folder = std::env::current_dir()
        .map_err(|error| Error(format!("the current folder cannot be read: {error}")))?;
    let tools: &[Tool] = match arguments.from {
        Checkers::Mypy => &[Tool::Mypy],
        Checkers::Pyright => &[Tool::Pyright],
        Checkers::Both => &Tool::ALL,
    };
    let Some(migration) = with_threads(1, || Migration::plan(&folder, tools))?? else {
        let names = tools.iter().map(|tool| tool.name()).collect::<Vec<_>>().join(" or ");
        tell(&format!("Found no settings for {names}, and wrote none: pysem needs none."));
        return Ok(Status::Clean);
    };
    let is_written = arguments.write && migration.write()?;
    if !arguments.write {
        print(&visible_except(&migration.text, &['\n']))?;
    }
    for (file, remarks) in &migration.sources {
        tell(&format!("Read {}.", shown_path(&folder, file)));
        list(remarks, Outcome::NotCarried, "Not carried");
        list(remarks, Outcome::Changed, "Carried with a difference");
        list(remarks, Outcome::NotNeeded, "Not needed");
    }
    let target = shown_path(&folder, &migration.target);
    tell(&match (arguments.write, migration.is_taken) {
        (true, _) if is_written => format!("Wrote the settings to {target}."),
        (true, _) => format!("{target} has these settings already."),
        (false, true) => format!("{target} has settings for pysem, which `--write` never changes."),
        (false, false) => format!("`pysem init --write` adds these settings to {target}."),
    });
    Ok(Status::Clean)
}

/// A line for each reason, with the settings that it holds for.
fn list(remarks: &[Remark], outcome: Outcome, heading: &str) {
    let mut lines: Vec<(&str, Vec<&str>)> = Vec::new();
    for remark in remarks.iter().filter(|remark| remark.outcome == outcome) {
        match lines.iter_mut().find(|(reason, _)| *reason == remark.reason) {
            Some((_, settings)) => settings.push(&remark.setting),
            None => lines.push((&remark.reason, vec![&remark.setting])),
        }
    }
    if !lines.is_empty() {
        tell(&format!("  {heading}:"));
    }
    for (reason, settings) in lines {
        tell(&format!("    {}: {reason}", settings.join(", ")));
    }
}
