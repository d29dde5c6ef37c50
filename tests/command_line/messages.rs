//! The wording of every rule is what the files in `tests/snapshots/` hold.
//!
//! `UPDATE_SNAPSHOTS=1 cargo test --test command_line messages` rewrites them.

use crate::drift;
use crate::sandbox::{Run, Sandbox, in_repository};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Only a bug in pysem raises it.
const RAISED_BY_NO_INPUT: &str = "internal-error";

/// Files whose findings are about the file as a whole, its imports or its comments.
const FILES: [(&str, &[u8]); 9] = [
    ("code_page.py", b"x = 1\ny = '\xe9'\n"),
    ("comments.py", b"a = 1  # pysem: ignore[wrong-key]\nb = 1  # type: ignore\n"),
    ("damaged.ipynb", b"{\"cells\": "),
    ("imports.py", b"import os.nowhere\nimport yaml\nimport absent.inner\nfrom . import gone\n"),
    ("newer_syntax.py", b"text = t'a'\n"),
    (
        "notebook.ipynb",
        br#"{"cells": [{"cell_type": "code", "source": "def f(x): return x.lower()"},
            {"cell_type": "code", "source": "f(1)"}], "metadata": {}, "nbformat": 4}"#,
    ),
    ("unclosed.py", b"print(1\n"),
    ("unknown_encoding.py", b"# coding: nothing\n"),
    ("wide.py", b"\xff\xfex\0"),
];

#[derive(Default)]
struct Snapshots {
    /// By the name of the file that holds each.
    texts: BTreeMap<String, String>,
    rules: BTreeSet<String>,
}

impl Snapshots {
    fn add(&mut self, file: &str, heading: &str, project: &Sandbox, arguments: &[&str]) {
        let common = ["--output-format=json", "--python-version=3.13", "--python-platform=linux"];
        let Run { status, output, messages } = project.run(&[arguments, &common].concat());
        assert_ne!(status, 2, "{heading}: {output}{messages}");
        let output: Value = serde_json::from_str(&output).unwrap();
        let findings = output["findings"].as_array().unwrap();
        if !findings.is_empty() {
            let lines: String = findings.iter().map(render).collect();
            *self.texts.entry(format!("{file}.txt")).or_default() +=
                &format!("# {heading}\n{lines}");
        }
        self.rules.extend(findings.iter().map(|finding| text(finding, "rule").to_owned()));
    }

    fn add_fixtures(&mut self) {
        // The group `libraries` needs installed packages.
        for group in entries(&in_repository("fixtures")).iter().filter(|it| name(it) != "libraries")
        {
            for case in entries(group) {
                let project = Sandbox::new(&[]);
                project.copy(&case, if case.is_dir() { &case } else { group });
                let options: &[&str] = if name(group) == "strict" { &["--strict"] } else { &[] };
                self.add(&format!("fixtures-{}", name(group)), name(&case), &project, options);
            }
        }
    }

    /// The first block of code in each rule's explanation.
    fn add_examples(&mut self, rules: &[String]) {
        for rule in rules {
            let project = Sandbox::new(&[]);
            let explanation = project.run(&["explain", rule]).output;
            let block = explanation.lines().skip_while(|line| !line.starts_with("    "));
            let code =
                block.map_while(|it| it.strip_prefix("    ").or(it.is_empty().then_some("")));
            project.write("example.py", code.collect::<Vec<_>>().join("\n"));
            self.add("examples", rule, &project, &["--error", rule]);
        }
    }

    fn add_files(&mut self) {
        let project = Sandbox::new(&[]);
        FILES.iter().for_each(|(path, contents)| project.write(path, contents));
        project.write("deep.py", format!("x = {}{}\n", "[".repeat(5000), "]".repeat(5000)));
        std::fs::File::create(project.path("large.py")).unwrap().set_len(65 << 20).unwrap();
        self.add("files", "with no environment", &project, &["--warn", "unused-ignore"]);
        project.install(&[]);
        self.add("files", "with an environment", &project, &["imports.py"]);
    }

    fn add_stub_drift(&mut self) {
        let project = drift::shop("typings/shop");
        for (old, new, _) in drift::PLANTED {
            project.write("typings/shop/cart.pyi", drift::STUB.replace(old, new));
            self.add(
                "stubs-check",
                &format!("{old:?} becomes {new:?}"),
                &project,
                &["stubs", "--check"],
            );
        }
        for (source, stub, _) in drift::WRONG_STUBS {
            let project = Sandbox::new(&[("a.py", source), ("a.pyi", stub)]);
            self.add("stubs-check", &format!("{stub:?}"), &project, &["stubs", "--check"]);
        }
        let project = drift::shop("typings/shop");
        project.write("shop/new.py", "");
        project.write("typings/shop/old.pyi", "");
        self.add("stubs-check", "whole modules", &project, &["stubs", "--check"]);
    }
}

fn text<'a>(value: &'a Value, key: &str) -> &'a str {
    value[key].as_str().unwrap()
}

fn place(value: &Value) -> String {
    let [line, column, end_line, end_column] =
        ["line", "column", "end_line", "end_column"].map(|key| &value[key]);
    let cell = value["cell"].as_u64().map(|cell| format!(":cell {cell}")).unwrap_or_default();
    let end_line = if end_line == line { String::new() } else { format!("{end_line}:") };
    format!("{}{cell}:{line}:{column}-{end_line}{end_column}", text(value, "path"))
}

fn render(finding: &Value) -> String {
    let [severity, rule, message] = ["severity", "rule", "message"].map(|key| text(finding, key));
    let mut lines = format!("{} {severity}[{rule}] {message}\n", place(finding));
    for note in finding["related"].as_array().unwrap() {
        lines += &format!("    {} {}\n", place(note), text(note, "message"));
    }
    for key in ["help", "replacement"] {
        lines.extend(finding[key].as_str().map(|advice| format!("    {key}: {advice}\n")));
    }
    lines
}

fn name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
}

fn listed_rules() -> Vec<String> {
    let listing = Sandbox::new(&[]).run(&["explain"]).output;
    let rows = listing.lines().take_while(|line| !line.is_empty());
    rows.map(|row| row.split(' ').next().unwrap().to_owned()).collect()
}

/// The lines of `text` that `other` lacks, or has fewer times.
fn surplus<'a>(text: &'a str, other: &str) -> Vec<&'a str> {
    let mut others: Vec<_> = other.lines().collect();
    let is_surplus =
        |line: &&str| others.iter().position(|it| it == line).map(|at| others.remove(at)).is_none();
    text.lines().filter(is_surplus).collect()
}

/// How a stored snapshot differs from the current one. An empty one has no file.
fn difference(file: &Path, current: &str) -> Option<String> {
    let stored = std::fs::read_to_string(file).unwrap_or_default().replace("\r\n", "\n");
    if stored == current {
        return None;
    }
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        match current {
            "" => std::fs::remove_file(file).unwrap(),
            _ => std::fs::write(file, current).unwrap(),
        }
        return None;
    }
    let lost = surplus(&stored, current).into_iter().map(|line| format!("- {line}\n"));
    let gained = surplus(current, &stored).into_iter().map(|line| format!("+ {line}\n"));
    Some(format!("{} differs:\n{}", name(file), lost.chain(gained).collect::<String>()))
}

#[test]
fn every_rule_is_worded_as_its_snapshot() {
    let (mut snapshots, rules) = (Snapshots::default(), listed_rules());
    snapshots.add_fixtures();
    snapshots.add_examples(&rules);
    snapshots.add_files();
    snapshots.add_stub_drift();

    let Snapshots { mut texts, rules: seen } = snapshots;
    let folder = in_repository("tests/snapshots");
    for file in entries(&folder) {
        texts.entry(name(&file).to_owned()).or_default();
    }
    let differences: String =
        texts.iter().filter_map(|(file, text)| difference(&folder.join(file), text)).collect();
    assert!(differences.is_empty(), "\n{differences}If that is meant, set `UPDATE_SNAPSHOTS=1`.");
    let unseen: Vec<_> = rules.iter().filter(|rule| !seen.contains(*rule)).collect();
    assert_eq!(unseen, [RAISED_BY_NO_INPUT], "each rule needs a fixture or an example");
}
