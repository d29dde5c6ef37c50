//! The options that mypy and Pyright take for single files, as changes to pysem's levels.

use super::section::{Section, expected, truth};
use super::{Code, Counterpart, Tool};
use crate::Level;
use crate::levels::{Adjustment, default_level};
use pysem_rules::Rule;
use serde_json::Value;
use std::collections::BTreeMap;

/// The rules of Pyright's strict mode that pysem does not already treat as errors.
const OF_STRICT_MODE: [&str; 3] =
    ["reportDeprecated", "reportMatchNotExhaustive", "reportMissingParameterType"];

/// What a user should know of one setting.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Remark {
    pub outcome: Outcome,
    pub setting: String,
    pub reason: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Outcome {
    /// pysem does it anyway, or has no use for it.
    NotNeeded,
    /// It is carried, and does not mean quite the same.
    Changed,
    NotCarried,
}

impl Outcome {
    pub(crate) fn of(self, setting: impl Into<String>, reason: impl Into<String>) -> Remark {
        Remark { outcome: self, setting: setting.into(), reason: reason.into() }
    }
}

/// Reads the options of one section or comment.
pub(crate) struct Switches<'a> {
    /// What holds around the files that the options are for, or `None` if they are for all files.
    around: Option<&'a Adjustment>,
    pub made: Adjustment,
    pub remarks: Vec<Remark>,
    /// Several codes may lead to one rule, which then gets the lowest of their levels.
    by_code: BTreeMap<Rule, Level>,
}

impl<'a> Switches<'a> {
    pub fn new(around: Option<&'a Adjustment>) -> Self {
        Self { around, made: Adjustment::default(), remarks: Vec::new(), by_code: BTreeMap::new() }
    }

    pub fn read_mypy(&mut self, section: &mut Section) -> Result<(), String> {
        let strict = section.flag("strict")?.filter(|is_on| *is_on);
        if strict.is_some() {
            let reason = "it gives `missing-annotation` and `unused-ignore`, and no rule against \
                          `Any`; pysem's own `strict` is another thing";
            self.remarks.push(Outcome::Changed.of("strict", reason));
        }
        self.read_demand_for_annotations(section, strict)?;
        if let Some(is_on) = section.flag("warn_unused_ignores")?.or(strict) {
            self.set(Rule::UnusedIgnore, if is_on { Level::Warn } else { Level::Ignore });
        }
        if let Some(is_allowed) = section.flag("allow_empty_bodies")? {
            self.set(Rule::EmptyBody, default_unless(is_allowed, Rule::EmptyBody));
        }
        self.made.ignore_errors = section.flag("ignore_errors")?.or(self.made.ignore_errors);
        self.made.strict_optional = section.flag("strict_optional")?.or(self.made.strict_optional);
        for name in ["allow_redefinition", "allow_redefinition_old", "allow_redefinition_new"] {
            self.made.allow_redefinition = self.made.allow_redefinition.max(section.flag(name)?);
        }
        if section.flag("implicit_optional")? == Some(true) {
            self.accept_none("implicit_optional");
        }
        let enabled = section.list("enable_error_code", &[',', '\n'])?;
        let disabled = section.list("disable_error_code", &[',', '\n'])?;
        for name in disabled.iter().filter(|name| !enabled.contains(name)) {
            self.switch(Tool::Mypy, name, format!("disable_error_code = {name}"), Level::Ignore);
        }
        // By itself, that code demands nothing.
        for name in enabled.iter().filter(|name| *name != "no-untyped-def") {
            self.switch(Tool::Mypy, name, format!("enable_error_code = {name}"), Level::Error);
        }
        Ok(())
    }

    fn read_demand_for_annotations(
        &mut self,
        section: &mut Section,
        strict: Option<bool>,
    ) -> Result<(), String> {
        let rule = Rule::MissingAnnotation;
        let inherited = self.around.and_then(|it| it.rules.get(&rule).copied());
        let untyped = section.flag("disallow_untyped_defs")?.or(strict);
        match (untyped, section.flag("disallow_incomplete_defs")?) {
            (Some(true), _) => self.set(rule, Level::Error),
            (None, _) if inherited == Some(Level::Error) => {}
            (_, Some(true)) => {
                let reason = "it gives `missing-annotation` as a warning, since that rule also \
                              reports functions with no annotation at all";
                self.remarks.push(Outcome::Changed.of("disallow_incomplete_defs", reason));
                self.set(rule, Level::Warn);
            }
            (Some(false), _) | (None, Some(false)) => self.set(rule, Level::Ignore),
            (None, None) => {}
        }
        Ok(())
    }

    pub fn read_pyright(&mut self, section: &mut Section) -> Result<(), String> {
        if let Some(mode) = section.text("typeCheckingMode")? {
            self.read_mode(&mode)?;
        }
        if section.flag("strictParameterNoneValue")? == Some(false) {
            self.accept_none("strictParameterNoneValue");
        }
        let names: Vec<_> =
            section.0.keys().filter(|it| it.starts_with("report")).cloned().collect();
        for (name, value) in names.iter().filter_map(|name| section.0.remove_entry(name)) {
            let levels = "true, false, \"none\", \"information\", \"warning\" or \"error\"";
            let level = pyright_level(&value).ok_or_else(|| expected(&name, levels, &value))?;
            if self.made.ignore_errors == Some(true) && level != Level::Ignore {
                let reason =
                    "`ignore-errors` has no exceptions; remove it, and turn rules off one by one";
                self.remarks.push(Outcome::NotCarried.of(name, reason));
                continue;
            }
            self.switch(Tool::Pyright, &name, name.clone(), level);
        }
        Ok(())
    }

    pub fn read_mode(&mut self, mode: &str) -> Result<(), String> {
        let is_strict = match mode {
            "off" => {
                self.made.ignore_errors = Some(true);
                let reason = "it gives `ignore-errors`, so pysem reports next to nothing";
                self.remarks.push(Outcome::Changed.of("typeCheckingMode = off", reason));
                return Ok(());
            }
            "basic" | "standard" => false,
            "strict" | "recommended" | "all" => true,
            _ => {
                let modes = "\"off\", \"basic\", \"standard\" or \"strict\"";
                return Err(expected("typeCheckingMode", modes, &mode.into()));
            }
        };
        if self.around.is_some_and(|it| it.ignore_errors == Some(true)) && is_strict {
            self.made.ignore_errors = Some(false);
        }
        for code in OF_STRICT_MODE.into_iter().filter_map(|name| Tool::Pyright.code(name)) {
            for rule in code.rules() {
                let level = if is_strict { highest(code, rule) } else { default_level(rule) };
                self.set(rule, level);
            }
        }
        self.set(Rule::InvalidOverride, default_unless(mode == "basic", Rule::InvalidOverride));
        if mode == "basic" {
            let reason = "it turns off `invalid-override`, which that mode lacks";
            self.remarks.push(Outcome::Changed.of("typeCheckingMode = basic", reason));
        } else if is_strict {
            let reason = "it turns on the nearest rules; pysem's own `strict` is another thing";
            self.remarks.push(Outcome::Changed.of("strict", reason));
        }
        Ok(())
    }

    fn set(&mut self, rule: Rule, level: Level) {
        self.made.rules.insert(rule, level);
    }

    fn accept_none(&mut self, setting: &str) {
        self.made.strict_optional = Some(false);
        let reason = "it gives `strict-optional = false`, which accepts `None` everywhere";
        self.remarks.push(Outcome::Changed.of(setting, reason));
    }

    fn switch(&mut self, tool: Tool, name: &str, setting: String, level: Level) {
        let Some(code) = tool.code(name) else {
            return self.remarks.push(Outcome::NotCarried.of(setting, "pysem knows no such code"));
        };
        let (is_off, rules) = (level == Level::Ignore, code.listed_rules());
        match code.counterpart {
            Counterpart::Absent(_) if is_off => {
                self.remarks.push(Outcome::NotNeeded.of(setting, "pysem does not report it"));
            }
            Counterpart::Absent(reason) => {
                self.remarks.push(Outcome::NotCarried.of(setting, reason));
            }
            Counterpart::AboutNone(_) if is_off => self.accept_none(&setting),
            Counterpart::Same(_) => {
                code.rules().for_each(|rule| self.lower_to(rule, level.min(highest(code, rule))));
                let shares = |other: &Code| {
                    other.name != code.name && other.rules().any(|it| code.rules().any(|r| r == it))
                };
                if let Some(other) = tool.codes().find(shares).filter(|_| is_off) {
                    let reason = format!("it turns off {rules}, and so also `{}`", other.name);
                    self.remarks.push(Outcome::Changed.of(setting, reason));
                }
            }
            // Some files can spare a rule for the sake of a small part of it. A project cannot.
            Counterpart::Part(_) if is_off && self.around.is_some() => {
                let rules_that_can = code.rules().filter(|rule| *rule != Rule::SyntaxError);
                rules_that_can.for_each(|rule| self.lower_to(rule, level));
                let reason = format!("it turns off all of {rules} in those files");
                self.remarks.push(Outcome::Changed.of(setting, reason));
            }
            Counterpart::Part(_) if is_off => {
                let reason = format!("it is a small part of {rules}, which stays on");
                self.remarks.push(Outcome::NotCarried.of(setting, reason));
            }
            Counterpart::Part(_) | Counterpart::AboutNone(_) => {
                let reason = format!("it is a part of {rules}, which has a level of its own");
                self.remarks.push(Outcome::NotNeeded.of(setting, reason));
            }
        }
    }

    fn lower_to(&mut self, rule: Rule, level: Level) {
        let lowest = self.by_code.get(&rule).map_or(level, |earlier| level.min(*earlier));
        self.by_code.insert(rule, lowest);
        self.set(rule, lowest);
    }
}

fn default_unless(is_off: bool, rule: Rule) -> Level {
    if is_off { Level::Ignore } else { default_level(rule) }
}

/// Where pysem's rule reports more than the code did, an error would fail a project that passed.
fn highest(code: Code, rule: Rule) -> Level {
    match rule {
        Rule::UnusedIgnore | Rule::MissingPackage => Level::Warn,
        // Pyright does not ask for the result's type.
        Rule::MissingAnnotation if code.tool == Tool::Pyright => Level::Warn,
        _ => Level::Error,
    }
}

fn pyright_level(value: &Value) -> Option<Level> {
    match value.as_str() {
        Some("error") => Some(Level::Error),
        Some("warning" | "information") => Some(Level::Warn),
        Some("none" | "hint" | "unused" | "unreachable" | "deprecated") => Some(Level::Ignore),
        _ => truth(value).map(|is_on| if is_on { Level::Error } else { Level::Ignore }),
    }
}
