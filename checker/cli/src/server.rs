//! `pysem server`: the language server.

use crate::arguments::{LevelArguments, ProjectArguments};
use crate::status::Status;
use clap::Args;
use pysem_project::{Error, Options};
use pysem_server::{Ending, serve};

#[derive(Args)]
pub struct ServerArguments {
    /// Also report what only may fail
    #[arg(long, help_heading = "Rules")]
    strict: bool,
    #[command(flatten)]
    levels: LevelArguments,
    /// Some clients add this, and there is no other way to connect.
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    pub project: ProjectArguments,
}

pub fn run(arguments: &ServerArguments) -> Result<Status, Error> {
    let given = arguments.project.options(Vec::new())?;
    // The projects are opened from the client's folders, and not from this one.
    let options = Options {
        config: given.config.as_ref().map(|path| given.current_folder.join(path)),
        strict: arguments.strict,
        rules: arguments.levels.0.clone(),
        ..given
    };
    // The protocol asks for status 1 if the client leaves without `shutdown`.
    Ok(match serve(options)? {
        Ending::Orderly => Status::Clean,
        Ending::Abrupt => Status::FoundErrors,
    })
}
