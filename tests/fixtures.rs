//! Checks each Python file under `fixtures/` against the comments in it.
//!
//! `# error: rule` or `# error: rule "part of the message"` expects that finding on its line, and
//! `# revealed: T` expects `reveal_type` to show `T`. Any other finding fails. A folder inside a
//! group is one project; the files of the group `strict` are checked with `--strict`. The group
//! `libraries` needs installed packages, and is left to `scripts/test-libraries.sh`.

use pysem_project::{Finding, check_alone};
use pysem_python::Rule;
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

/// The rule and the part of its message that each mark on a line expects.
fn marks(line: &str) -> Vec<(&str, String)> {
    let mark = |comment| match str::split_once(comment, ": ")? {
        ("error", expected) => {
            let (rule, text) = expected.trim().split_once(' ').unwrap_or((expected.trim(), ""));
            Some((rule, text.trim_matches('"').to_owned()))
        }
        ("revealed", ty) => Some((Rule::RevealType.name(), format!("`{}`", ty.trim()))),
        _ => None,
    };
    line.split("  # ").skip(1).filter_map(mark).collect()
}

fn disagreements(path: &Path, mut findings: Vec<Finding>) -> Vec<String> {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let mut wrong = Vec::new();
    for (line, source) in (1..).zip(text.lines()) {
        for (rule, part) in marks(source) {
            let is_expected = |it: &Finding| {
                it.place.start.line == line && it.rule.name() == rule && it.message.contains(&part)
            };
            match findings.iter().position(is_expected) {
                Some(at) => _ = findings.remove(at),
                None => wrong.push(format!("{}:{line}: missed {rule} {part}", path.display())),
            }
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
