//! The commands and options, from which the help and the shell completions are also made.

use crate::output::Format;
use clap::builder::{PossibleValue, TypedValueParser};
use clap::{ArgMatches, Args, ColorChoice, CommandFactory, FromArgMatches};
use clap::{Parser, Subcommand, ValueEnum};
use pysem_project::{Error, Level, Options, PythonVersion, rule_named};
use pysem_python::Rule;
use std::path::PathBuf;

/// A static checker for Python, built on set-theoretic types
#[derive(Parser)]
#[command(name = "pysem", bin_name = "pysem", version)]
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
    /// Print the type of each definition, inferred where it is not written
    Infer(Box<crate::infer::InferArguments>),
    /// Print the stages by which code is lowered to the core calculus
    Lower(Box<LowerArguments>),
    /// Write `.pyi` stubs with inferred types, or check stubs against their sources
    Stubs(Box<crate::stubs::StubsArguments>),
    /// Show inferred annotations as a diff, or write them
    Annotate(Box<crate::annotate::AnnotateArguments>),
    /// Run the language server on standard input and output
    Server(Box<ServerArguments>),
    /// Describe a rule, with an example and its fix, or list all rules
    Explain {
        #[arg(value_parser = RuleParser, hide_possible_values = true)]
        rule: Option<Rule>,
    },
    /// Print the JSON Schema of the settings
    Schema,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// What every command that reads a project takes.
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

#[derive(Args)]
pub struct CheckArguments {
    /// Files and folders to check [default: the project around the current folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Check again whenever a file changes
    #[arg(long, short, conflicts_with_all = ["update_baseline", "stats"])]
    pub watch: bool,

    /// Also report what only may fail
    #[arg(long, help_heading = "Rules")]
    strict: bool,
    /// Report this rule as an error
    #[arg(long, value_name = "RULE", help_heading = "Rules")]
    #[arg(value_parser = RuleParser, value_delimiter = ',', hide_possible_values = true)]
    error: Vec<Rule>,
    /// Report this rule as a warning
    #[arg(long, value_name = "RULE", help_heading = "Rules")]
    #[arg(value_parser = RuleParser, value_delimiter = ',', hide_possible_values = true)]
    warn: Vec<Rule>,
    /// Do not report this rule
    #[arg(long, value_name = "RULE", help_heading = "Rules")]
    #[arg(value_parser = RuleParser, value_delimiter = ',', hide_possible_values = true)]
    ignore: Vec<Rule>,
    /// Those three in the order given.
    #[arg(skip)]
    levels: Vec<(Rule, Level)>,
    /// Exit with status 1 on warnings too
    #[arg(long, help_heading = "Rules")]
    pub error_on_warning: bool,
    /// Do not report the findings recorded in this file [default: pysem-baseline.json, if it exists]
    #[arg(long, value_name = "FILE", help_heading = "Rules")]
    baseline: Option<PathBuf>,
    /// Record the current findings in the baseline
    #[arg(long, help_heading = "Rules")]
    pub update_baseline: bool,

    /// How to print the findings
    #[arg(long, value_name = "FORMAT", default_value = "full", help_heading = "Output")]
    pub output_format: Format,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub color: ColorChoice,
    /// Say which settings, environment, version and search paths were chosen, and why
    #[arg(long, short, help_heading = "Output")]
    pub verbose: bool,
    /// Show times, and how often each of the checker's limits was reached
    #[arg(long, help_heading = "Output")]
    pub stats: bool,

    #[command(flatten)]
    pub project: ProjectArguments,
}

#[derive(Args)]
pub struct ServerArguments {
    /// Also report what only may fail
    #[arg(long)]
    pub strict: bool,
    /// Some clients add this, and there is no other way to connect.
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    pub project: ProjectArguments,
}

#[derive(Args)]
pub struct LowerArguments {
    /// A file, one function of a file, or a folder
    #[arg(value_name = "PATH[:FUNCTION]", default_value = ".")]
    pub targets: Vec<PathBuf>,
    /// Print only this stage
    #[arg(long)]
    pub stage: Option<Stage>,
    #[command(flatten)]
    pub project: ProjectArguments,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Stage {
    Imperative,
    Ssa,
    Core,
}

impl Arguments {
    /// Ends the process if the arguments are wrong or ask for help.
    pub fn command_from_environment() -> Command {
        let matches = Self::command().get_matches();
        let parsed = Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        let mut command = parsed.command.unwrap_or(Command::Check(Box::new(parsed.check)));
        if let Command::Check(check) = &mut command {
            check.order_levels(matches.subcommand_matches("check").unwrap_or(&matches));
        }
        command
    }
}

impl CheckArguments {
    fn order_levels(&mut self, matches: &ArgMatches) {
        let options = [
            ("error", &self.error, Level::Error),
            ("warn", &self.warn, Level::Warn),
            ("ignore", &self.ignore, Level::Ignore),
        ];
        let mut placed = Vec::new();
        for (option, rules, level) in options {
            let positions = matches.indices_of(option).into_iter().flatten();
            placed.extend(positions.zip(rules).map(|(position, rule)| (position, (*rule, level))));
        }
        placed.sort();
        self.levels = placed.into_iter().map(|(_, entry)| entry).collect();
    }

    pub fn options(&self) -> Result<Options, Error> {
        Ok(Options {
            strict: self.strict,
            rules: self.levels.clone(),
            baseline: self.baseline.clone(),
            update_baseline: self.update_baseline,
            ..self.project.options(self.paths.clone())?
        })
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

    /// 0 for one thread for each core.
    pub fn threads(&self) -> usize {
        self.threads.map_or(0, usize::from)
    }
}

/// Offers the nearest rule for a wrong name, and all of them to completions.
#[derive(Clone)]
struct RuleParser;

impl TypedValueParser for RuleParser {
    type Value = Rule;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<Rule, clap::Error> {
        rule_named.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Rule::ALL.iter().map(|rule| PossibleValue::new(rule.name()))))
    }
}
