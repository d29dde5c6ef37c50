//! The level of each rule in each file, from the defaults, the settings and the options.

use crate::foreign::comments;
use crate::patterns::{BareName, Patterns};
use crate::roots::FoundSettings;
use crate::settings::{RuleName, former_rule};
use crate::{Level, Options, Text};
use pysem_lower::module::Module;
use pysem_rules::{DefaultLevel, Rule, Strictness};
use std::collections::BTreeMap;
use std::path::Path;

pub(crate) struct Levels {
    /// A later one wins.
    settings: Vec<Layer>,
    /// They win over the settings, and over a file's comments unless those silence.
    options: Adjustment,
}

struct Layer {
    /// `None` for all files.
    files: Option<Patterns>,
    adjustment: Adjustment,
}

/// What settings, options or comments say of some files.
#[derive(Clone, Default, PartialEq, Eq, Debug)]
pub(crate) struct Adjustment {
    pub strict: Option<bool>,
    pub strict_optional: Option<bool>,
    pub allow_redefinition: Option<bool>,
    pub ignore_errors: Option<bool>,
    pub rules: BTreeMap<Rule, Level>,
}

pub(crate) struct FileLevels(Adjustment);

impl Adjustment {
    pub fn apply(&mut self, later: &Self) {
        self.strict = later.strict.or(self.strict);
        self.strict_optional = later.strict_optional.or(self.strict_optional);
        self.allow_redefinition = later.allow_redefinition.or(self.allow_redefinition);
        self.ignore_errors = later.ignore_errors.or(self.ignore_errors);
        self.rules.extend(&later.rules);
    }
}

/// With no setting, and without `strict`.
pub(crate) fn default_level(rule: Rule) -> Level {
    match rule.default_level() {
        DefaultLevel::Error => Level::Error,
        DefaultLevel::Warning => Level::Warn,
        DefaultLevel::Strict | DefaultLevel::Off => Level::Ignore,
    }
}

impl Levels {
    pub fn new(found: &FoundSettings, options: &Options) -> Result<Self, String> {
        let listed = |rules: &BTreeMap<RuleName, Level>| {
            let each =
                rules.iter().flat_map(|(name, level)| name.rules.iter().map(|it| (*it, *level)));
            each.collect()
        };
        let settings = &found.settings;
        let adjustment = Adjustment {
            strict: Some(settings.strict),
            strict_optional: settings.strict_optional,
            allow_redefinition: settings.allow_redefinition,
            ignore_errors: None,
            rules: listed(&settings.rules),
        };
        let mut layers = vec![Layer { files: None, adjustment }];
        for entry in &settings.overrides {
            let files = Some(Patterns::new(&found.base, &entry.include, BareName::AtAnyDepth)?);
            let adjustment = Adjustment {
                strict: entry.strict,
                strict_optional: entry.strict_optional,
                allow_redefinition: entry.allow_redefinition,
                ignore_errors: entry.ignore_errors,
                rules: listed(&entry.rules),
            };
            layers.push(Layer { files, adjustment });
        }
        let (strict, rules) = (options.strict.then_some(true), options.rules.iter().copied());
        let options = Adjustment { strict, rules: rules.collect(), ..Adjustment::default() };
        Ok(Self { settings: layers, options })
    }

    fn of_settings(&self, path: &Path) -> Adjustment {
        let mut all = Adjustment::default();
        let covers = |layer: &&Layer| layer.files.as_ref().is_none_or(|it| it.covers(path));
        self.settings.iter().filter(covers).for_each(|layer| all.apply(&layer.adjustment));
        all
    }

    pub fn of_file(&self, path: &Path) -> FileLevels {
        let mut all = self.of_settings(path);
        all.apply(&self.options);
        FileLevels(all)
    }

    /// With the file's `# mypy:` and `# pyright:` comments.
    pub fn of_source(&self, path: &Path, module: &Module, text: &Text) -> FileLevels {
        let mut all = self.of_settings(path);
        let mut own = comments::adjustment(module, text, &all);
        all.apply(&own);
        all.apply(&self.options);
        own.rules.retain(|_, level| *level == Level::Ignore);
        all.rules.extend(own.rules);
        FileLevels(all)
    }
}

impl FileLevels {
    pub fn strictness(&self) -> Strictness {
        Strictness {
            is_strict: self.0.strict.unwrap_or(false),
            is_optional_strict: self.0.strict_optional.unwrap_or(true),
            allows_redefinition: self.0.allow_redefinition.unwrap_or(false),
            needs_annotations: self.of(Rule::MissingAnnotation) != Level::Ignore,
        }
    }

    pub fn ignores_errors(&self) -> bool {
        self.0.ignore_errors.unwrap_or(false)
    }

    pub fn of(&self, rule: Rule) -> Level {
        let is_about_file =
            matches!(rule, Rule::SyntaxError | Rule::UnreadableFile | Rule::LimitExceeded);
        let inherited = || self.0.rules.get(&former_rule(rule)?);
        match (self.0.rules.get(&rule).or_else(inherited), rule.default_level()) {
            // Silence would pass a file that was never checked.
            _ if rule == Rule::InternalError => Level::Error,
            _ if self.ignores_errors() && !is_about_file => Level::Ignore,
            (Some(level), _) => *level,
            (None, DefaultLevel::Strict) if self.0.strict == Some(true) => Level::Error,
            (None, _) => default_level(rule),
        }
    }

    /// Whether a rule of the strict discipline is on.
    pub fn wants_strict(&self, rule: Rule) -> bool {
        rule.default_level() == DefaultLevel::Strict && self.of(rule) != Level::Ignore
    }
}
