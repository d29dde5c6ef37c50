//! Checks each Python file under `fixtures/` against the comments in it.
//!
//! `# error: rule` or `# error: rule "part of the message"` expects that finding on its line,
//! `# warning: rule` the same as a warning, and `# revealed: T` that `reveal_type` shows `T`. Any
//! other finding fails. A folder inside a group is one project; the files of the group `strict`
//! are checked with `--strict`. The group `libraries` needs installed packages, and is left to
//! `scripts/test-libraries.sh`.
//!
//! Three marks record a result that is known to be wrong, and fail once it is corrected:
//! `# false-alarm: rule`, `# missed: rule` and `# wrongly-revealed: T, should be U`.

use pysem_project::{Finding, Level, check_alone};
use std::path::{Path, PathBuf};

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    paths
}

/// A finding that a mark describes.
struct Pattern<'a> {
    rule: &'a str,
    /// A part of its message.
    part: String,
    /// Whether it must not be an error.
    is_warning: bool,
}

enum Mark<'a> {
    Expected(Pattern<'a>),
    FalseAlarm(Pattern<'a>),
    Missed(Pattern<'a>),
    WronglyRevealed { shown: Pattern<'a>, correct: Pattern<'a> },
}

impl<'a> Pattern<'a> {
    fn finding(text: &'a str) -> Self {
        let (rule, part) = text.split_once(' ').unwrap_or((text, ""));
        Self { rule, part: part.trim_matches('"').to_owned(), is_warning: false }
    }

    fn revealed(ty: &str) -> Self {
        Self { rule: "reveal-type", part: format!("`{ty}`"), is_warning: false }
    }

    /// Removes one finding on the line that matches, and says if there was any.
    fn take(&self, line: u32, findings: &mut Vec<Finding>) -> bool {
        let matches = |it: &Finding| {
            it.place.start.line == line
                && it.rule.name() == self.rule
                && it.message.contains(&self.part)
                && (!self.is_warning || it.level == Level::Warn)
        };
        findings.iter().position(matches).map(|at| findings.remove(at)).is_some()
    }
}

impl<'a> Mark<'a> {
    fn parse(comment: &'a str) -> Option<Self> {
        let (kind, text) = comment.split_once(": ")?;
        let text = text.trim();
        Some(match kind {
            "error" => Self::Expected(Pattern::finding(text)),
            "warning" => Self::Expected(Pattern { is_warning: true, ..Pattern::finding(text) }),
            "revealed" => Self::Expected(Pattern::revealed(text)),
            "false-alarm" => Self::FalseAlarm(Pattern::finding(text)),
            "missed" => Self::Missed(Pattern::finding(text)),
            "wrongly-revealed" => {
                let (shown, correct) = text.split_once(", should be ")?;
                let [shown, correct] = [shown, correct].map(Pattern::revealed);
                Self::WronglyRevealed { shown, correct }
            }
            _ => return None,
        })
    }

    /// Removes the finding that the mark accounts for, and says what is amiss.
    fn complaint(&self, line: u32, findings: &mut Vec<Finding>) -> Option<String> {
        let mut found = |pattern: &Pattern<'_>| pattern.take(line, findings);
        match self {
            Self::Expected(it) => (!found(it)).then(|| format!("missed {} {}", it.rule, it.part)),
            Self::FalseAlarm(it) => {
                (!found(it)).then(|| "fixed: remove the mark `false-alarm`".to_owned())
            }
            Self::Missed(it) => {
                found(it).then(|| "fixed: change the mark `missed` to `error`".to_owned())
            }
            Self::WronglyRevealed { correct, .. } if found(correct) => {
                Some("fixed: change the mark `wrongly-revealed` to `revealed`".to_owned())
            }
            Self::WronglyRevealed { shown, .. } => {
                (!found(shown)).then(|| format!("no longer reveals {}", shown.part))
            }
        }
    }
}

fn disagreements(path: &Path, mut findings: Vec<Finding>) -> Vec<String> {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let mut wrong = Vec::new();
    for (line, source) in (1..).zip(text.lines()) {
        for mark in source.split("  # ").skip(1).filter_map(Mark::parse) {
            let complaint = mark.complaint(line, &mut findings);
            wrong.extend(complaint.map(|it| format!("{}:{line}: {it}", path.display())));
        }
    }
    let unexpected = |it: &Finding| {
        format!(
            "{}:{}: unexpected {} {}",
            path.display(),
            it.place.start.line,
            it.rule.name(),
            it.message
        )
    };
    wrong.into_iter().chain(findings.iter().map(unexpected)).collect()
}

/// Each case is a project of its own, so that one gives no evidence about another's classes.
fn check(case: &Path) -> Vec<String> {
    let is_strict = case.parent().is_some_and(|group| group.ends_with("strict"));
    let findings = match check_alone(case, (3, 13), is_strict) {
        Ok(findings) => findings,
        Err(error) => return vec![error.to_string()],
    };
    let of_file = |file: &Path| {
        findings.iter().filter(|it| file.ends_with(&it.place.path)).cloned().collect()
    };
    files(case).iter().flat_map(|file| disagreements(file, of_file(file))).collect()
}

fn files(case: &Path) -> Vec<PathBuf> {
    if case.is_dir() {
        entries(case).iter().flat_map(|inner| files(inner)).collect()
    } else {
        vec![case.to_owned()]
    }
}

#[test]
fn fixtures_get_the_findings_that_they_expect() {
    let groups = entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures"));
    let only = std::env::var("FIXTURE").unwrap_or_default();
    let cases: Vec<_> = groups
        .iter()
        .filter(|group| !group.ends_with("libraries"))
        .flat_map(|group| entries(group))
        .filter(|case| case.to_string_lossy().contains(&only))
        .collect();
    assert!(!cases.is_empty());
    let wrong: Vec<_> = cases.iter().flat_map(|case| check(case)).collect();
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

#[test]
fn a_mark_for_a_wrong_result_fails_once_the_result_is_right() {
    let cases: [(&str, &[&str]); 9] = [
        ("a: int = ''  # false-alarm: wrong-assignment", &[]),
        ("a: int = 1  # false-alarm: wrong-assignment", &["fixed: remove the mark"]),
        ("a: int = 1  # missed: wrong-assignment", &[]),
        ("a: int = ''  # missed: wrong-assignment", &["fixed: change the mark `missed`"]),
        ("a: int = ''  # missed: wrong-key", &["unexpected wrong-assignment"]),
        ("reveal_type(len(''))  # wrongly-revealed: int, should be str", &[]),
        ("reveal_type(len(''))  # wrongly-revealed: str, should be int", &["fixed: change"]),
        (
            "reveal_type(len(''))  # wrongly-revealed: str, should be bytes",
            &["no longer reveals `str`", "unexpected reveal-type"],
        ),
        ("reveal_type(len(''))  # wrongly-revealed: int", &["unexpected reveal-type"]),
    ];
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("case.py");
    for (line, expected) in cases {
        std::fs::write(&file, format!("from typing import reveal_type\n{line}\n")).unwrap();
        let wrong = check(&file);
        let agrees = wrong.iter().zip(expected).all(|(said, part)| said.contains(part));
        assert!(agrees && wrong.len() == expected.len(), "{line}: {wrong:?}");
    }
}
