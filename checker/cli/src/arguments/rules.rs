//! The options that name rules.

use crate::terminal::tell;
use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};
use pysem_project::{Code, Level, RuleName};
use pysem_rules::Rule;

const LEVEL_OPTIONS: [(&str, Level, &str); 3] = [
    ("error", Level::Error, "Report this rule as an error"),
    ("warn", Level::Warn, "Report this rule as a warning"),
    ("ignore", Level::Ignore, "Do not report this rule"),
];

/// `--error`, `--warn` and `--ignore` in the order given, which derived arguments would lose.
pub struct LevelArguments(pub Vec<(Rule, Level)>);

impl Args for LevelArguments {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LEVEL_OPTIONS.map(|(name, _, help)| {
            let option = Arg::new(name).long(name).value_name("RULE").action(ArgAction::Append);
            let option = option.value_parser(RuleParser(level_target)).value_delimiter(',');
            option.help(help).help_heading("Rules").hide_possible_values(true)
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LevelArguments {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut placed = Vec::new();
        for (name, level, _) in LEVEL_OPTIONS {
            let positions = matches.indices_of(name).into_iter().flatten();
            let names = matches.get_many::<RuleName>(name).into_iter().flatten();
            for (position, name) in positions.zip(names) {
                if let Some(code) = Code::named(&name.name).filter(|_| !name.is_own) {
                    tell(&format!("{}.", code.describe()));
                }
                placed.extend(name.rules.iter().map(|rule| (position, (*rule, level))));
            }
        }
        placed.sort();
        Ok(Self(placed.into_iter().map(|(_, entry)| entry).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|later| self.0.extend(later.0))
    }
}

fn level_target(name: &str) -> Result<RuleName, String> {
    RuleName::try_from(name.to_owned())
}

/// Offers the nearest rule for a wrong name, and all of them to completions.
#[derive(Clone)]
pub struct RuleParser<T>(pub fn(&str) -> Result<T, String>);

impl<T: Clone + Send + Sync + 'static> TypedValueParser for RuleParser<T> {
    type Value = T;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<T, clap::Error> {
        self.0.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Rule::ALL.iter().map(|rule| PossibleValue::new(rule.name()))))
    }
}
