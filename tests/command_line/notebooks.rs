//! Jupyter notebooks: cells, magics and broken files.

use crate::sandbox::{BROKEN, Sandbox};
use serde_json::json;

/// The first cell is prose, and the others are code.
fn notebook(language: &str, code: &[&str]) -> String {
    let mut cells = vec![json!({ "cell_type": "markdown", "source": "# Not Python" })];
    for cell in code {
        let lines: Vec<_> = cell.split_inclusive('\n').collect();
        cells.push(json!({ "cell_type": "code", "source": lines, "outputs": [] }));
    }
    json!({ "cells": cells, "metadata": { "kernelspec": { "language": language } } }).to_string()
}

#[test]
fn findings_are_given_by_cell_and_line() {
    let cells = [
        "%matplotlib inline\n!ls -l\nfiles = !ls\n%time answer = 42\nlen?",
        "%%bash\necho 'not python' | wc",
        "pip install something",
        "%%capture log\nimport asyncio\nawait asyncio.sleep(1)",
        "",
        "display(files, answer, log)\nimport os.nowhere",
    ];
    let project = Sandbox::new(&[("a.ipynb", &notebook("python", &cells))]);
    assert_eq!(project.check(&[]).findings(), ["a.ipynb:cell 7:2 error[missing-import]"]);
    let github = project.run(&["--output-format", "github"]).output;
    assert!(github.contains("file=a.ipynb,line=1,") && github.contains("cell 7:2:8"), "{github}");
}

#[test]
fn a_cell_may_be_indented_as_a_whole() {
    let cell = "\n  def load():\n      import os.nowhere\n  load()";
    let output = Sandbox::new(&[("A.IPYNB", &notebook("python", &[cell]))]).check(&[]).output;
    assert!(output.starts_with("A.IPYNB:cell 2:3:14: error[missing-import]"), "{output}");
}

#[test]
fn other_languages_are_passed_over() {
    Sandbox::new(&[("a.ipynb", &notebook("R", &["x <- c(1, 2) %>% sum"]))])
        .check(&[])
        .assert_clean();
}

#[test]
fn a_broken_notebook_gets_one_finding() {
    let project = Sandbox::new(&[("a.ipynb", "{\"cells\": ["), ("b.py", BROKEN)]);
    let run = project.check(&[]);
    assert_eq!(
        run.findings(),
        ["a.ipynb:1 error[unreadable-file]", "b.py:1 error[missing-import]"]
    );
    assert!(run.output.contains("not a notebook"), "{}", run.output);
}
