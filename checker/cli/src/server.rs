//! `pysem server`: the language server.

use crate::Status;
use crate::arguments::ServerArguments;
use pysem_project::{Error, Options, with_threads};
use pysem_server::{Ending, serve};

pub fn run(arguments: &ServerArguments) -> Result<Status, Error> {
    let given = arguments.project.options(Vec::new())?;
    // The projects are opened from the client's folders, and not from this one.
    let options = Options {
        config: given.config.as_ref().map(|path| given.current_folder.join(path)),
        strict: arguments.strict,
        ..given
    };
    // The protocol asks for status 1 if the client leaves without `shutdown`.
    Ok(match with_threads(arguments.project.threads(), || serve(options))?? {
        Ending::Orderly => Status::Clean,
        Ending::Abrupt => Status::FoundErrors,
    })
}
