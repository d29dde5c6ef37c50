//! The level of each rule in each file, from the defaults, the settings and the options.

use crate::patterns::{BareName, Patterns};
use crate::roots::FoundSettings;
use crate::settings::RuleName;
use crate::{Level, Options};
use pysem_rules::{DefaultLevel, Rule};
use std::collections::BTreeMap;
use std::path::Path;

/// A later layer wins.
pub(crate) struct Levels(Vec<Layer>);

struct Layer {
    /// `None` for all files.
    files: Option<Patterns>,
    strict: Option<bool>,
    rules: Vec<(Rule, Level)>,
}

#[derive(Default)]
pub(crate) struct FileLevels {
    pub is_strict: bool,
    named: BTreeMap<Rule, Level>,
}

impl Levels {
    pub fn new(found: &FoundSettings, options: &Options) -> Result<Self, String> {
        let listed = |rules: &BTreeMap<RuleName, Level>| {
            rules.iter().map(|(name, level)| (name.0, *level)).collect()
        };
        let settings = &found.settings;
        let mut layers = vec![Layer {
            files: None,
            strict: Some(settings.strict),
            rules: listed(&settings.rules),
        }];
        for entry in &settings.overrides {
            let files = Some(Patterns::new(&found.base, &entry.include, BareName::AtAnyDepth)?);
            layers.push(Layer { files, strict: entry.strict, rules: listed(&entry.rules) });
        }
        let strict = options.strict.then_some(true);
        layers.push(Layer { files: None, strict, rules: options.rules.clone() });
        Ok(Self(layers))
    }

    pub fn of_file(&self, path: &Path) -> FileLevels {
        let mut levels = FileLevels::default();
        for layer in self.0.iter().filter(|it| it.files.as_ref().is_none_or(|it| it.covers(path))) {
            levels.is_strict = layer.strict.unwrap_or(levels.is_strict);
            levels.named.extend(layer.rules.iter().copied());
        }
        levels
    }
}

impl FileLevels {
    pub fn of(&self, rule: Rule) -> Level {
        match (self.named.get(&rule), rule.default_level()) {
            // Silence would pass a file that was never checked.
            _ if rule == Rule::InternalError => Level::Error,
            (Some(level), _) => *level,
            (None, DefaultLevel::Error) => Level::Error,
            (None, DefaultLevel::Strict) if self.is_strict => Level::Error,
            (None, DefaultLevel::Warning) => Level::Warn,
            (None, DefaultLevel::Strict | DefaultLevel::Off) => Level::Ignore,
        }
    }

    /// Whether a rule of the strict discipline is on.
    pub fn wants_strict(&self, rule: Rule) -> bool {
        rule.default_level() == DefaultLevel::Strict && self.of(rule) != Level::Ignore
    }
}
