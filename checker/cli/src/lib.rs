//! Arguments and output. Internal to pysem: this interface may change in any release.

mod add_ignore;
mod annotate;
mod arguments;
mod check;
mod coverage;
mod drift;
mod explain;
mod huge_pages;
mod infer;
mod init;
mod lower;
mod output;
mod progress;
mod server;
mod status;
mod stubs;
mod terminal;
mod update;
mod watch;
mod why;

pub use explain::{code_tables, rule_reference};

use arguments::{Arguments, Command};
use clap::CommandFactory;
use pysem_project::{Error, catch_panic, describe_panic, silence_panics};
use status::{Status, report_error};
use std::process::ExitCode;

pub fn main() -> ExitCode {
    let arguments = Arguments::from_command_line();
    if std::env::var_os("PYSEM_SHOW_PANICS").is_none() {
        silence_panics();
    }
    let outcome = catch_panic(|| run(arguments.into_command()?));
    let outcome = outcome.unwrap_or_else(|panic| Err(Error(describe_panic(&panic))));
    ExitCode::from(outcome.inspect_err(|error| report_error(error)).unwrap_or(Status::Failed) as u8)
}

fn run(command: Command) -> Result<Status, Error> {
    let print = |text: &str| terminal::print(text).map(|()| Status::Clean);
    match command {
        Command::Check(it) if it.watch => it.common.project.with_threads(|| watch::run(&it)),
        Command::Check(it) => it.common.project.with_threads(|| check::run(&it)),
        Command::Infer(it) => it.common.project.with_threads(|| infer::run(&it)),
        Command::Lower(it) => it.common.project.with_threads(|| lower::run(&it)),
        Command::Stubs(it) => it.common.project.with_threads(|| stubs::run(&it)),
        Command::Annotate(it) => it.common.project.with_threads(|| annotate::run(&it)),
        Command::Why(it) => it.common.project.with_threads(|| why::run(&it)),
        Command::Coverage(it) => it.common.project.with_threads(|| coverage::run(&it)),
        Command::Server(it) => it.project.with_threads(|| server::run(&it)),
        Command::Init(it) => init::run(&it),
        Command::Explain { rule: Some(topic) } => print(&explain::one_topic(topic)),
        Command::Explain { rule: None } => print(&explain::all_rules()),
        Command::Schema => print(&pysem_project::settings_schema()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "pysem", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}
