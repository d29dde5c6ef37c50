//! The commands other than `check`, the example project, and the handling of output.

use crate::sandbox::{BROKEN, Run, Sandbox};
use std::process::Stdio;

#[test]
fn the_example_project_is_clean() {
    let sandbox = Sandbox::new(&[]);
    let mut command = sandbox.command(&["pyproject-example"]);
    let run = Run::of(command.current_dir(env!("CARGO_MANIFEST_DIR")));
    run.assert_clean();
    run.assert_says("Checked 6 files: no errors.");
}

#[test]
fn a_failing_call_names_the_failing_line() {
    let project = Sandbox::new(&[
        ("text.py", "def slug(title):\n    return title.lower()\n"),
        ("urls.py", "from text import slug\nslug(42)\n"),
    ]);
    let concise = project.check(&[]).output;
    assert!(concise.starts_with("urls.py:2:") && concise.contains("text.py:2"), "{concise}");
    let full = project.run(&["check"]).output;
    assert!(full.contains("│ slug(42)") && full.contains("return title.lower()"), "{full}");
}

#[test]
fn lower_prints_stages_and_functions() {
    let project = Sandbox::new(&[("a.py", "def first(x):\n    return x\ndef second(): ...\n")]);
    let all = project.run(&["lower", "a.py"]).output;
    let headings: Vec<_> = all.lines().filter(|line| line.starts_with("## ")).collect();
    assert_eq!(headings, ["## imperative", "## ssa", "## core"]);
    let one = project.run(&["lower", "--stage", "core", "a.py:first"]).output;
    assert!(one.contains("first") && !one.contains("second"), "{one}");
    project.run(&["lower", "a.py:third"]).assert_refused("third");
}

#[test]
fn the_walk_through_in_the_docs_shows_what_is_printed() {
    let page = include_str!("../../docs/lowering.md").replace("\r\n", "\n");
    let blocks = page.split("```").skip(1).step_by(2).map(|it| it.split_once('\n').unwrap().1);
    let blocks: Vec<_> = blocks.collect();
    let project = Sandbox::new(&[("example.py", blocks[0])]);
    let lower = |stage| project.run(&["lower", "--stage", stage, "example.py:last"]).output;
    assert_eq!(blocks[1..], [lower("imperative"), lower("core"), project.run(&["infer"]).output]);
    project.write("use.py", "from example import last\nlast(3)\n");
    assert_eq!(project.check(&[]).findings(), ["use.py:2 error[failing-call]"]);
}

#[test]
fn lower_offers_a_methods_dotted_name() {
    let project = Sandbox::new(&[("shop/a.py", "class Cart:\n    def total(self): return 0\n")]);
    project.run(&["lower", "shop/a.py:total"]).assert_refused("did you mean `Cart.total`?");
    project.run(&["lower", "shop:total"]).assert_refused("name the file that has the function");
}

#[test]
fn a_command_that_is_misplaced_or_misspelt_is_named() {
    let project = Sandbox::new(&[]);
    project.run(&["--strict", "check"]).assert_refused("goes before its options: `pysem check");
    project.run(&["anotate"]).assert_refused("did you mean `pysem annotate`?");
    project.write("checks/a.py", "");
    project.run(&["checks"]).assert_says("Checked 1 file");
}

#[test]
fn every_command_on_files_takes_the_common_options() {
    let project = Sandbox::new(&[("a.py", "")]);
    for command in ["check", "infer", "lower", "stubs", "annotate"] {
        let run = project.run(&[command, "--color", "never", "--verbose", "a.py"]);
        run.assert_says("environment: none found");
        assert_eq!(run.status, 0);
        assert!(project.run(&[command, "--version"]).output.contains(env!("CARGO_PKG_VERSION")));
    }
}

#[test]
fn explain_describes_one_rule_or_lists_all() {
    let sandbox = Sandbox::new(&[]);
    assert!(sandbox.run(&["explain"]).output.contains("\nmissing-package "));
    assert!(sandbox.run(&["explain", "failing-call"]).output.contains("    slug(42)\n"));
    sandbox.run(&["explain", "failing-cal"]).assert_refused("did you mean `failing-call`?");
}

#[test]
fn completions_know_options_and_rules() {
    let script = Sandbox::new(&[]).run(&["completions", "bash"]).output;
    assert!(script.contains("--update-baseline") && script.contains("missing-attribute"));
}

#[test]
fn a_closed_pipe_is_a_quiet_end() {
    let project = Sandbox::new(&[("a.py", BROKEN)]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(project.command(&[]).stdout(Stdio::from(writer)));
    assert_eq!((run.status, run.messages.as_str()), (1, "Checked 1 file: 1 error.\n"));
}
