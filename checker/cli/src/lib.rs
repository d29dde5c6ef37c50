//! Arguments and output. Internal to pysem: this interface may change in any release.

mod annotate;
mod arguments;
mod check;
mod drift;
mod examples;
mod explain;
mod infer;
mod lower;
mod output;
mod progress;
mod server;
mod stubs;
mod terminal;
mod watch;

pub use examples::{Example, example};
pub use explain::rule_reference;

use arguments::{Arguments, Command};
use clap::CommandFactory;
use pysem_project::{Error, catch_panic, silence_panics};
use std::process::ExitCode;

/// How a command ended, and so the exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
enum Status {
    Clean = 0,
    FoundErrors = 1,
    Failed = 2,
}

pub fn main() -> ExitCode {
    let command = Arguments::command_from_environment();
    if std::env::var_os("PYSEM_SHOW_PANICS").is_none() {
        silence_panics();
    }
    let bug = |panic| Err(Error(format!("internal failure, which is a bug: {panic}")));
    let status = catch_panic(|| run(command)).unwrap_or_else(bug).unwrap_or_else(|error| {
        terminal::tell(&format!("pysem: error: {error}"));
        Status::Failed
    });
    ExitCode::from(status as u8)
}

fn run(command: Command) -> Result<Status, Error> {
    match command {
        Command::Check(arguments) if arguments.watch => return watch::run(&arguments),
        Command::Stubs(arguments) => return stubs::run(&arguments),
        Command::Annotate(arguments) => return annotate::run(&arguments),
        Command::Server(arguments) => return server::run(&arguments),
        Command::Check(arguments) => return check::run(&arguments),
        Command::Infer(arguments) => return infer::run(&arguments),
        Command::Lower(arguments) => return lower::run(&arguments),
        Command::Explain { rule: Some(rule) } => terminal::print(&explain::one_rule(rule))?,
        Command::Explain { rule: None } => terminal::print(&explain::all_rules())?,
        Command::Schema => terminal::print(&pysem_project::settings_schema())?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "pysem", &mut script);
            terminal::print(&String::from_utf8_lossy(&script))?;
        }
    }
    Ok(Status::Clean)
}
