//! The commands, from which the help and the shell completions are also made. Options that several
//! commands share are in the modules below, and each command's own are in its file.

mod project;
mod rules;

pub use project::{CommonArguments, ProjectArguments};
pub use rules::LevelArguments;

use crate::annotate::AnnotateArguments;
use crate::check::CheckArguments;
use crate::coverage::CoverageArguments;
use crate::explain::Topic;
use crate::infer::InferArguments;
use crate::init::InitArguments;
use crate::lower::LowerArguments;
use crate::server::ServerArguments;
use crate::stubs::StubsArguments;
use crate::terminal::tell;
use crate::why::WhyArguments;
use clap::{CommandFactory, Parser, Subcommand};
use pysem_project::{Error, holds_python};
use rules::RuleParser;
use std::path::Path;

/// How alike a missing path and a command must be for one to be offered in place of the other.
const LEAST_LIKENESS: f64 = 0.9;

/// A static checker for Python, built on set-theoretic types
#[derive(Parser)]
#[command(name = "pysem", bin_name = "pysem", version, propagate_version = true)]
#[command(args_conflicts_with_subcommands = true, args_override_self = true)]
#[command(
    after_help = "The exit status is 0 with no error, 1 with errors, and 2 if pysem could not do its job."
)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    check: CheckArguments,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check files and folders (the default command)
    Check(Box<CheckArguments>),
    /// Show the types and the verdict of each operation on a line, or why there is none
    Why(Box<WhyArguments>),
    /// Show the share of operations that are checked, and what hides the rest
    Coverage(Box<CoverageArguments>),
    /// Print the type of each definition, inferred where it is not written
    Infer(Box<InferArguments>),
    /// Print the stages by which code is lowered to the core calculus
    Lower(Box<LowerArguments>),
    /// Write `.pyi` stubs with inferred types, or check stubs against their sources
    Stubs(Box<StubsArguments>),
    /// Show inferred annotations as a diff, or write them
    Annotate(Box<AnnotateArguments>),
    /// Show, or write, settings made from those of mypy or Pyright
    Init(InitArguments),
    /// Run the language server on standard input and output
    Server(Box<ServerArguments>),
    /// Describe a rule, with an example and its fix, or list all rules
    Explain {
        /// A rule, or a code of mypy or Pyright
        #[arg(value_parser = RuleParser(Topic::named), hide_possible_values = true)]
        rule: Option<Topic>,
    },
    /// Print the JSON Schema of the settings
    Schema,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

impl Arguments {
    /// `pysem init` has always checked a folder of that name, and scripts may rely on it.
    pub fn from_command_line() -> Self {
        let mut words: Vec<_> = std::env::args_os().collect();
        let is_for_init = |word: &std::ffi::OsString| {
            let option = word.to_str().and_then(|word| word.split('=').next());
            matches!(option, Some("--write" | "--from" | "--help" | "-h"))
        };
        if words.get(1).is_some_and(|word| word == "init")
            && !words.iter().any(is_for_init)
            && holds_python(Path::new("init"))
        {
            tell("Checking the path `init`. For the command, run `pysem init --from both`.");
            words.insert(1, "check".into());
        }
        Self::parse_from(words)
    }

    pub fn into_command(self) -> Result<Command, Error> {
        if let Some(command) = self.command {
            return Ok(command);
        }
        let missing = self.check.paths.first().filter(|path| path.symlink_metadata().is_err());
        match missing.and_then(|path| mistaken_command(path)) {
            Some(error) => Err(error),
            None => Ok(Command::Check(Box::new(self.check))),
        }
    }
}

/// `check` is the default, so a command that is misspelt or follows an option is taken for a path.
fn mistaken_command(path: &Path) -> Option<Error> {
    let (word, commands) = (path.to_str()?, Arguments::command());
    let mut names = commands.get_subcommands().map(clap::Command::get_name);
    let name = names.find(|name| strsim::jaro_winkler(word, name) >= LEAST_LIKENESS)?;
    Some(Error(match name == word {
        true => format!("the command goes before its options: `pysem {name} …`"),
        false => format!("{word}: no such file or directory; did you mean `pysem {name}`?"),
    }))
}
