//! `pysem why`: each reason, each verdict, and lines that it cannot speak of.

use crate::sandbox::{Sandbox, in_repository};
use pysem_types::Reason;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// In `fixtures/reasons`, `# not-known: reason [subject]` marks a line of which `why` must say
/// that, and `# works` one that must have no failure and no gap. `strict.py` is asked with `--strict`.
#[test]
fn each_reason_is_given_for_its_fixture() {
    let (mut seen, mut mistakes) = (BTreeSet::new(), Vec::new());
    let entries = |folder: PathBuf| folder.read_dir().unwrap().map(|it| it.unwrap().path());
    for case in entries(in_repository("fixtures/reasons")) {
        let files = if case.is_dir() { entries(case).collect() } else { vec![case] };
        let sandbox = Sandbox::new(&[]);
        files.iter().for_each(|file| sandbox.copy(file, file.parent().unwrap()));
        for name in files.iter().map(|file| file.file_name().unwrap().to_str().unwrap()) {
            for (line, number) in sandbox.read(name).lines().zip(1..) {
                let mark = line.split_once("# not-known: ").map(|it| it.1);
                if mark.is_none() && !line.ends_with("# works") {
                    continue;
                }
                let (place, is_strict) = (format!("{name}:{number}"), name == "strict.py");
                let arguments = ["why", &place, "--strict"];
                let told = sandbox.run(&arguments[..2 + usize::from(is_strict)]).output;
                let is_right = match mark.map(|it| it.split_once(' ').unwrap_or((it, ""))) {
                    Some((reason, subject)) => {
                        seen.insert(reason.to_owned());
                        told.lines().any(|it| {
                            it.contains(&format!("not known[{reason}]")) && it.contains(subject)
                        })
                    }
                    None => {
                        told.contains("  works")
                            && !told.contains("not known")
                            && !told.contains("fails")
                    }
                };
                mistakes.extend((!is_right).then(|| format!("{line}\n{told}")));
            }
        }
    }
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n"));
    assert_eq!(seen, Reason::ALL.iter().map(|it| it.name().to_owned()).collect());
}

const TITLES: &str = "\
def title(book):
    name = None
    if book.is_listed:
        name = 'Emma'
    return name.upper() if book.is_shown else ''
title(other)
";

#[test]
fn shows_the_member_that_fails_and_where_it_was_made() {
    let sandbox = Sandbox::new(&[("a.py", TITLES)]);
    let run = sandbox.run(&["why", "a.py:5"]);
    let expected = "\
a.py:5:17: read of `upper`
  object: `Literal[\"Emma\"] | None`, from an expression (line 2) or an expression (line 4)
  fails for some values: `None` has no attribute `upper`; the value is `str | None`
    for `None`, from an expression (line 2)
    not reported: without `--strict`, unannotated code has only to be able to work
";
    assert!(run.output.starts_with(expected), "{}", run.output);
    assert_eq!(run.status, 0);
    let strict = sandbox.run(&["why", "--strict", "a.py:5:17:"]).output;
    assert!(strict.contains("    reported as error[possible-failure]\n"), "{strict}");
    sandbox.write("pyproject.toml", "[tool.pysem.rules]\npossible-failure = 'warn'\n");
    let named = sandbox.run(&["why", "a.py:5"]).output;
    assert!(named.contains("    reported as warning[possible-failure]\n"), "{named}");
}

#[test]
fn stops_on_a_line_with_too_much_to_tell() {
    let source = format!("x = [{}]\n", "len('a'), ".repeat(5_000));
    let told = Sandbox::new(&[("a.py", &source)]).run(&["why", "a.py:1"]).output;
    assert!(told.ends_with("a.py:1: and 4900 more operations\n"), "{told}");
}

#[test]
fn names_the_calls_of_a_function_with_an_unannotated_parameter() {
    let told = Sandbox::new(&[("a.py", TITLES), ("b.py", "import a\na.title(1)\n")])
        .run(&["why", "a.py:3"])
        .output;
    assert!(
        told.contains("`book` of `title` (a.py:1)\n    calls of that name: a.py:6, b.py:2\n"),
        "{told}"
    );
}

#[test]
fn says_what_keeps_a_failure_from_being_reported() {
    let source = "\
import sys
'a'.one
'a'.two  # type: ignore
try:
    'a'.three
except AttributeError:
    pass
len(1)
if sys.platform != 'plan9':
    raise ImportError('for another platform')
sys.getwindowsversion
";
    let sandbox = Sandbox::new(&[
        ("a.py", source),
        ("pyproject.toml", "[tool.pysem.rules]\nwrong-argument-type = 'ignore'\n"),
    ]);
    for (line, fate) in [
        (2, "reported as error[missing-attribute]"),
        (3, "not reported: a comment silences `missing-attribute`"),
        (5, "not reported: a handler around it expects the exception"),
        (8, "not reported: the rule `wrong-argument-type` is off"),
        (11, "not reported: the module raises before this point on this platform"),
    ] {
        let told = sandbox.run(&["why", &format!("a.py:{line}")]).output;
        assert!(told.contains(&format!("\n    {fate}\n")), "{line}: {told}");
    }
}

#[test]
fn says_that_a_failure_for_none_is_waived() {
    let sandbox = Sandbox::new(&[
        ("a.py", "def f(text: str | None) -> str:\n    return text.upper()\n"),
        ("pyproject.toml", "[tool.pysem]\nstrict-optional = false\n"),
    ]);
    sandbox.check(&[]).assert_clean();
    let told = sandbox.run(&["why", "a.py:2"]).output;
    assert!(told.contains("not reported: `strict-optional` is off"), "{told}");
}

#[test]
fn tells_of_a_declaration_and_of_a_line_with_nothing() {
    let sandbox = Sandbox::new(&[("a.py", "# a comment\ndef f(x: Missing): ...\n")]);
    assert_eq!(
        sandbox.run(&["why", "a.py:1"]).output,
        "a.py:1: no operation starts on this line\n"
    );
    let told = sandbox.run(&["why", "a.py:2"]).output;
    assert!(
        told.starts_with("a.py:2:10: declaration\n  remark: `Missing` is not defined\n"),
        "{told}"
    );
}

#[test]
fn takes_a_line_of_a_notebook_by_its_cell() {
    let cell = |source| format!(r#"{{"cell_type": "code", "source": "{source}"}}"#);
    let notebook =
        format!(r#"{{"nbformat": 4, "cells": [{}, {}]}}"#, cell("a = 'x'"), cell("a.upper"));
    let sandbox = Sandbox::new(&[("n.ipynb", &notebook)]);
    let told = sandbox.run(&["why", "n.ipynb:cell 2:1"]).output;
    assert!(
        told.starts_with("n.ipynb:cell 2:1:3: read of `upper`\n") && told.ends_with("  works\n"),
        "{told}"
    );
    sandbox.run(&["why", "n.ipynb:1"]).assert_refused("needs its cell");
}

#[test]
fn refuses_what_is_no_line_of_a_checked_file() {
    let sandbox = Sandbox::new(&[("a.py", "x = 1\n"), ("broken.py", "def (:\n"), ("src/b.py", "")]);
    sandbox.run(&["why", "a.py"]).assert_refused("give a file and a line");
    sandbox.run(&["why", "a.py:0"]).assert_refused("counted from 1");
    sandbox.run(&["why", "a.py:9"]).assert_refused("a.py: there is no line 9");
    sandbox.run(&["why", "gone.py:1"]).assert_refused("gone.py");
    sandbox.run(&["why", "src:1"]).assert_refused("this is a folder");
    let run = sandbox.run(&["why", "broken.py:1"]);
    assert_eq!((run.status, run.output.as_str()), (1, ""));
    run.assert_says("broken.py:1:");
}
