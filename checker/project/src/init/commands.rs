//! Finds the paths that a project's scripts give mypy, for settings that name no files.

use super::layout::{Layout, anchored};
use crate::decoding::read_plain_text;
use crate::paths::{entries, shown_path};

const SCRIPTS: [&str; 8] = [
    "tox.ini",
    "tox.toml",
    "noxfile.py",
    "Makefile",
    "justfile",
    "pyproject.toml",
    "setup.cfg",
    ".gitlab-ci.yml",
];

/// Words after which `mypy` is a command, and not the name of a package to install.
const BEFORE_COMMAND: [&str; 8] = ["-m", "run", "session.run", "exec", "uvx", "=", "-", "&&"];

/// mypy's options whose value could be taken for a path to check.
const WITH_VALUE: [&str; 6] = [
    "--cache-dir",
    "--config-file",
    "--exclude",
    "--platform",
    "--python-executable",
    "--python-version",
];

/// Each script that runs mypy on paths of the project, with the globs for those.
pub(super) fn paths_given_to_mypy(layout: &Layout) -> Vec<(String, Vec<String>)> {
    let workflows = entries(&layout.root.join(".github/workflows"));
    let scripts = SCRIPTS.iter().map(|name| layout.root.join(name)).chain(workflows);
    let found = scripts.filter_map(|script| {
        let text = read_plain_text(&script).ok()?.replace("\\\r\n", " ").replace("\\\n", " ");
        let lines = text.lines().filter(|line| line.contains("mypy"));
        let globs: Vec<_> = lines.filter_map(|line| arguments(line, layout)).flatten().collect();
        (!globs.is_empty()).then(|| (shown_path(&layout.root, &script), globs))
    });
    found.collect()
}

/// `None` unless the line runs mypy, and all that follows is an option or has files to check.
fn arguments(line: &str, layout: &Layout) -> Option<Vec<String>> {
    let code = line.split('#').next()?.replace("{posargs:", " ").replace("{posargs}", " ");
    let is_gap = |character: char| character.is_whitespace() || "\"'()[],}@".contains(character);
    let words: Vec<_> = code.split(is_gap).filter(|word| !word.is_empty()).collect();
    let is_command = |index: &usize| {
        let before = index.checked_sub(1).map(|before| words[before]);
        words[*index].rsplit('/').next() == Some("mypy")
            && before.is_none_or(|it| BEFORE_COMMAND.contains(&it) || it.ends_with(':'))
    };
    let mut rest = words[(0..words.len()).find(is_command)? + 1..].iter().copied();
    let mut globs = Vec::new();
    while let Some(word) = rest.next().filter(|word| !["&&", "||", "|", ";"].contains(word)) {
        let found = match word {
            "-p" | "--package" => modules(&format!("{}.*", rest.next()?), layout)?,
            "-m" | "--module" => modules(rest.next()?, layout)?,
            _ if word.starts_with('-') => {
                rest.by_ref().take(usize::from(WITH_VALUE.contains(&word))).for_each(drop);
                continue;
            }
            _ => vec![anchored(&layout.relative(word))],
        };
        layout.covered(&found).ok()?.first()?;
        globs.extend(found);
    }
    Some(globs)
}

fn modules(pattern: &str, layout: &Layout) -> Option<Vec<String>> {
    layout.globs_of_modules(pattern, &layout.bases(&[])).ok()
}
