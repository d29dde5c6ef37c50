//! `pysem coverage`: its table, its JSON and its threshold.

use crate::sandbox::{Sandbox, in_repository};
use serde_json::{Value, json};

const PARTLY: &str = "\
import absent
def shout(text):
    return text.upper()
absent.start
'a'.upper()
";

fn project() -> Sandbox {
    Sandbox::new(&[("a.py", PARTLY), ("b.py", "len('a')\n"), ("empty.py", "")])
}

#[test]
fn shows_each_file_and_what_hides_the_most() {
    let run = project().run(&["coverage"]);
    let expected = "\
Checked  Operations  File
  50.0%           6  a.py
 100.0%           1  b.py
 100.0%           0  empty.py

Unchecked  Cause
        2  unannotated-parameter: a parameter has no annotation
                2  `text` of `shout` (a.py:2)
        1  missing-package: a package is not installed
                1  `absent`
";
    assert_eq!((run.status, run.output.as_str()), (0, expected));
    run.assert_says("Checked 57.1% of 7 operations in 3 files.");
}

#[test]
fn prints_json() {
    let run = project().run(&["coverage", "a.py", "--output-format", "json"]);
    let unchecked = json!({ "missing-package": 1, "unannotated-parameter": 2 });
    let file = json!({ "path": "a.py", "operations": 6, "checked": 3, "unchecked": unchecked });
    assert_eq!(
        serde_json::from_str::<Value>(&run.output).unwrap(),
        json!({ "version": 1, "files": [file] })
    );
}

#[test]
fn fails_under_a_threshold() {
    let sandbox = project();
    assert_eq!(sandbox.run(&["coverage", "--fail-under", "57"]).status, 0);
    assert_eq!(sandbox.run(&["coverage", "b.py", "--fail-under", "100"]).status, 0);
    let run = sandbox.run(&["coverage", "--fail-under", "57.2"]);
    assert_eq!(run.status, 1);
    run.assert_says("That is under 57.2%.");
    sandbox.run(&["coverage", "--fail-under", "101"]).assert_refused("from 0 to 100");
    sandbox.run(&["coverage", "--fail-under", "NaN"]).assert_refused("from 0 to 100");
}

#[test]
fn counts_an_operation_in_a_finally_block_once() {
    let source = "def f(a):\n    try:\n        return 1\n    finally:\n        a.close\n";
    Sandbox::new(&[("a.py", source)]).run(&["coverage"]).assert_says("0.0% of 1 operation ");
}

#[test]
fn skips_a_file_that_does_not_parse() {
    let run = Sandbox::new(&[("a.py", "len('a')\n"), ("b.py", "def (:\n")]).run(&["coverage"]);
    assert_eq!(run.status, 1);
    run.assert_says("b.py:1:");
    run.assert_says("100.0% of 1 operation in 1 file.");
}

#[test]
fn the_causes_do_not_depend_on_the_threads_or_on_the_files_chosen() {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy(&in_repository("fixtures"), &in_repository("fixtures"));
    let files = |arguments: &[&str]| {
        let run = sandbox.run(&[&["coverage", "--output-format", "json"], arguments].concat());
        serde_json::from_str::<Value>(&run.output).unwrap()["files"].as_array().unwrap().clone()
    };
    let whole = files(&["--threads", "1"]);
    assert_eq!(whole, files(&["--threads", "4"]));
    let part = files(&["reasons"]);
    assert!(part.len() > 5 && part.iter().all(|file| whole.contains(file)));
}
