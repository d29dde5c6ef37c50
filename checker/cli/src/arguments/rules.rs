//! The options that name rules.

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};
use pysem_project::{Level, rule_named};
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
            let option = option.value_parser(RuleParser).value_delimiter(',');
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
            let rules = matches.get_many::<Rule>(name).into_iter().flatten();
            placed.extend(positions.zip(rules.map(|rule| (*rule, level))));
        }
        placed.sort();
        Ok(Self(placed.into_iter().map(|(_, entry)| entry).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|later| self.0.extend(later.0))
    }
}

/// Offers the nearest rule for a wrong name, and all of them to completions.
#[derive(Clone)]
pub struct RuleParser;

impl TypedValueParser for RuleParser {
    type Value = Rule;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<Rule, clap::Error> {
        rule_named.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Rule::ALL.iter().map(|rule| PossibleValue::new(rule.name()))))
    }
}
