//! mypy's and Pyright's codes lead to pysem's rules.

use crate::sandbox::Sandbox;
use pysem_project::{Code, Tool};
use pysem_rules::Rule;

/// A prelude, and then mistakes. Each is headed by `##` and the codes that it gets.
const SAMPLES: &str = include_str!("codes.txt");

const TWO_MISTAKES: &str = "'a'.uper()\nlen(1)\n";

#[test]
fn each_counterpart_reports_the_mistake_of_its_code() {
    let (project, samples) = (Sandbox::new(&[]), SAMPLES.replace("\r\n", "\n"));
    let mut parts = samples.split("## ");
    let (prelude, mut files) = (parts.next().unwrap(), Vec::new());
    for (number, (heading, code)) in parts.map(|it| it.split_once('\n').unwrap()).enumerate() {
        let file =
            format!("sample{number}.{}", if heading.ends_with(".pyi") { "pyi" } else { "py" });
        project.write(&file, format!("{prelude}{code}"));
        files.extend(heading.split(' ').map(|name| (name, file.clone())));
    }
    let optional = "incomplete-match,missing-annotation,unused-ignore";
    let findings = project.check(&["--python-version", "3.13", "--warn", optional]).findings();
    let is_found = |code: Code, rule: &str| {
        let Some((_, file)) = files.iter().find(|(name, _)| *name == code.name) else {
            return false;
        };
        findings.iter().filter_map(|it| it.strip_prefix(&format!("{file}:"))?.split_once(' ')).any(
            |(line, label)| {
                line.parse::<usize>().unwrap() > prelude.lines().count()
                    && label.ends_with(&format!("[{rule}]"))
            },
        )
    };
    let mut silent = Vec::new();
    for code in Tool::ALL.into_iter().flat_map(Tool::codes) {
        silent.extend(code.rule_names().filter(|it| !is_found(code, it)).map(|it| (code.name, it)));
        // Else the name would mean one thing in a comment of mypy's and another in an option.
        assert!(Rule::from_name(code.name).is_none_or(|rule| code.rules().eq([rule])));
    }
    assert_eq!(silent, []);
}

#[test]
fn a_code_is_explained_by_its_rule_or_by_the_lack_of_one() {
    let project = Sandbox::new(&[]);
    let explain = |name| project.run(&["explain", name]).output;
    assert!(
        explain("arg-type")
            .starts_with("pysem reports mypy's `arg-type` as `wrong-argument-type`.")
    );
    assert!(explain("arg-type").ends_with(&explain("wrong-argument-type")));
    assert!(explain("reportOptionalMemberAccess").ends_with(&explain("missing-attribute")));
    assert_eq!(
        explain("reportUnusedImport"),
        "pysem has no rule for Pyright's `reportUnusedImport`: a linter's job.\n"
    );
}

#[test]
fn a_code_sets_the_level_of_its_rule() {
    let project = Sandbox::new(&[("a.py", TWO_MISTAKES)]);
    let run = project.check(&["--ignore", "attr-defined", "--warn", "reportArgumentType"]);
    assert_eq!(run.findings(), ["a.py:2 warning[wrong-argument-type]"]);
    run.assert_says("mypy's `attr-defined` as `missing-attribute`");
    project
        .check(&["--error", "no-any-return"])
        .assert_refused("no rule for mypy's `no-any-return`");

    let rules = "[rules]\narg-type = 'ignore'\nmissing-attribute = 'warn'\nunion-attr = 'ignore'\n";
    project.write("pysem.toml", rules);
    assert_eq!(project.check(&[]).findings(), ["a.py:1 warning[missing-attribute]"]);
}
