//! The settings that are being made, and their text.

use super::layout::{Layout, anchored};
use crate::environment::Environment;
use crate::levels::{Adjustment, default_level};
use crate::paths::has_extension;
use crate::version::minor_of;
use crate::{Level, Outcome, PythonVersion, Remark, platform};
use serde_json::Value;
use std::path::Path;

const WIDEST_LINE: usize = 88;

#[derive(Default)]
pub(super) struct Draft {
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    pub python: Option<String>,
    pub python_version: Option<PythonVersion>,
    pub python_platform: Option<String>,
    pub search_paths: Vec<String>,
    pub optional_imports: Vec<String>,
    pub adjustment: Adjustment,
    /// The globs of each, with what it sets.
    pub overrides: Vec<(Vec<String>, Adjustment)>,
    pub remarks: Vec<Remark>,
}

pub(super) fn add_new(list: &mut Vec<String>, items: impl IntoIterator<Item = String>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

impl Draft {
    pub fn remark(&mut self, outcome: Outcome, setting: impl Into<String>, why: impl Into<String>) {
        self.remarks.push(outcome.of(setting, why));
    }

    /// Adds the remarks on a section that is only for some files.
    pub fn remark_on(&mut self, files: &str, remarks: Vec<Remark>) {
        let placed = |it: Remark| Remark { setting: format!("{} (for {files})", it.setting), ..it };
        self.remarks.extend(remarks.into_iter().map(placed));
    }

    pub fn set_version(&mut self, key: &str, written: &str) {
        // TOML reads a bare 3.10 as 3.1.
        let minor = minor_of(written).map(|minor| if minor == 1 { 10 } else { minor });
        self.python_version = minor.map(PythonVersion::nearest);
        match self.python_version {
            None => self.remark(Outcome::NotCarried, key, format!("`{written}` is no Python 3")),
            Some(version) if Some(version.pair().1) == minor => {}
            Some(version) => {
                self.remark(Outcome::Changed, key, format!("the nearest pysem has is {version}"));
            }
        }
    }

    pub fn set_platform(&mut self, key: &str, written: &str) {
        match platform::named(written) {
            Ok(name) => self.python_platform = Some(name),
            Err(_) => {
                let reason = format!("pysem checks for one system, and `{written}` names none");
                self.remark(Outcome::NotCarried, key, reason);
            }
        }
    }

    /// pysem refuses to run with an environment that is not there.
    pub fn set_environment(&mut self, key: &str, written: &str, layout: &Layout) {
        let path = layout.relative(written);
        if [".venv", "venv"].contains(&path.split('/').next().unwrap_or(&path)) {
            self.remark(Outcome::NotNeeded, key, "pysem finds that environment by itself");
        } else if Environment::named_by_project(&layout.root.join(&path)).is_ok() {
            let is_absolute = Path::new(written).is_absolute();
            self.python = Some(if is_absolute { written.to_owned() } else { path });
        } else {
            self.remark(
                Outcome::NotCarried,
                key,
                format!("there is no environment at `{written}`"),
            );
        }
    }

    pub fn add_search_paths(&mut self, key: &str, written: &[String], layout: &Layout) {
        for written in written {
            let path = layout.relative(written);
            if [".", "src", "typings"].contains(&path.as_str()) {
                let reason = "pysem looks there by itself";
                self.remark(Outcome::NotNeeded, format!("{key} = {written}"), reason);
            } else if layout.root.join(&path).is_dir() {
                add_new(&mut self.search_paths, [path]);
            } else {
                self.remark(
                    Outcome::NotCarried,
                    format!("{key} = {written}"),
                    "there is no such folder",
                );
            }
        }
    }

    /// The globs for a setting's paths, without those that lead out of the project.
    pub fn globs(
        &mut self,
        key: &str,
        written: &[String],
        layout: &Layout,
    ) -> Result<Vec<String>, String> {
        let mut globs = Vec::new();
        for written in written {
            let (path, setting) = (layout.relative(written), format!("{key} = {written}"));
            if path.split('/').next() == Some("..") {
                self.remark(Outcome::NotCarried, setting, "it is outside the project");
            } else if path.contains('$') || path.starts_with('~') {
                self.remark(Outcome::NotCarried, setting, "pysem expands no variables");
            } else {
                let glob = anchored(&path);
                let covered = layout.covered(std::slice::from_ref(&glob));
                let is_empty = covered.map_err(|cause| format!("in `{key}`: {cause}"))?.is_empty();
                if is_empty && ["files", "include"].contains(&key) {
                    self.remark(Outcome::Changed, setting, "pysem finds no file to check there");
                }
                globs.push(glob);
            }
        }
        Ok(globs)
    }

    /// In `include`, every glob matches from the top.
    pub fn add_included(&mut self, globs: Vec<String>) {
        add_new(&mut self.include, globs.iter().map(|it| it.trim_start_matches("./").to_owned()));
    }

    pub fn add_override(&mut self, globs: Vec<String>, adjustment: Adjustment) {
        match self.overrides.last_mut() {
            _ if globs.is_empty() || adjustment == Adjustment::default() => {}
            Some((earlier, same)) if *same == adjustment => add_new(earlier, globs),
            _ => self.overrides.push((globs, adjustment)),
        }
    }

    pub fn leave_out_notebooks(&mut self, layout: &Layout) -> Option<Remark> {
        let excluded = layout.covered(&self.exclude).unwrap_or_default();
        let included = layout.included(&self.include);
        included.difference(&excluded).find(|file| has_extension(file, "ipynb"))?;
        self.exclude.push("*.ipynb".to_owned());
        Some(Outcome::Changed.of("notebooks", "they were not checked, so `exclude` has `*.ipynb`"))
    }

    pub fn render(&self, is_for_pyproject: bool) -> String {
        let prefix = if is_for_pyproject { "tool.pysem." } else { "" };
        let mut text = if is_for_pyproject { "[tool.pysem]\n" } else { "version = 1\n" }.to_owned();
        text += &list("include", &self.include);
        text += &list("exclude", &self.exclude);
        text += &entry("python", self.python.clone());
        text += &entry("python-version", self.python_version.map(|it| it.to_string()));
        text += &entry("python-platform", self.python_platform.clone());
        text += &list("search-paths", &self.search_paths);
        text += &list("optional-imports", &self.optional_imports);
        text += &entry("strict-optional", self.adjustment.strict_optional.filter(|it| !it));
        text += &entry("allow-redefinition", self.adjustment.allow_redefinition.filter(|it| *it));
        let mut rules = self
            .adjustment
            .rules
            .iter()
            .filter(|(it, level)| default_level(**it) != **level)
            .peekable();
        if rules.peek().is_some() {
            text += &format!("\n[{prefix}rules]\n");
            text.extend(rules.map(|(rule, level)| entry(rule.name(), Some(word(*level)))));
        }
        for (globs, adjustment) in self.effective_overrides() {
            text += &format!("\n[[{prefix}overrides]]\n{}", list("include", &globs));
            text += &entry("ignore-errors", adjustment.ignore_errors);
            text += &entry("strict-optional", adjustment.strict_optional);
            text += &entry("allow-redefinition", adjustment.allow_redefinition);
            for (rule, level) in adjustment.rules {
                text += &entry(&format!("rules.{}", rule.name()), Some(word(level)));
            }
        }
        text
    }

    /// Without what an override repeats of the settings for all files, unless an earlier override
    /// has changed it.
    fn effective_overrides(&self) -> Vec<(Vec<String>, Adjustment)> {
        let (all, mut changed) = (&self.adjustment, Adjustment::default());
        let ignoring = Adjustment { ignore_errors: Some(true), ..Adjustment::default() };
        let first = (all.ignore_errors == Some(true)).then(|| (vec![".".to_owned()], ignoring));
        let mut kept = Vec::new();
        for (globs, mut own) in first.into_iter().chain(self.overrides.iter().cloned()) {
            own.ignore_errors.take_if(|it| !*it && changed.ignore_errors.is_none());
            own.strict_optional.take_if(|it| {
                *it == all.strict_optional.unwrap_or(true) && changed.strict_optional.is_none()
            });
            own.allow_redefinition.take_if(|it| {
                *it == all.allow_redefinition.unwrap_or(false)
                    && changed.allow_redefinition.is_none()
            });
            own.rules.retain(|rule, level| {
                *level != all.rules.get(rule).copied().unwrap_or(default_level(*rule))
                    || changed.rules.contains_key(rule)
            });
            changed.apply(&own);
            kept.extend((own != Adjustment::default()).then_some((globs, own)));
        }
        kept
    }
}

fn word(level: Level) -> &'static str {
    match level {
        Level::Ignore => "ignore",
        Level::Warn => "warn",
        Level::Error => "error",
    }
}

/// JSON spells strings and truth values as TOML does, but for one character.
fn spelt(value: impl Into<Value>) -> String {
    value.into().to_string().replace('\x7f', "\\u007f")
}

fn entry(key: &str, value: Option<impl Into<Value>>) -> String {
    value.map_or(String::new(), |value| format!("{key} = {}\n", spelt(value)))
}

fn list(key: &str, items: &[String]) -> String {
    let items: Vec<_> = items.iter().map(|item| spelt(item.as_str())).collect();
    match format!("{key} = [{}]\n", items.join(", ")) {
        _ if items.is_empty() => String::new(),
        line if line.len() <= WIDEST_LINE => line,
        _ => format!("{key} = [\n    {},\n]\n", items.join(",\n    ")),
    }
}
