//! The baseline hides what it has recorded, and nothing else.

use crate::sandbox::{BROKEN, Sandbox};

const FILE: &str = "pysem-baseline.json";

fn recorded(files: &[(&str, &str)]) -> Sandbox {
    let project = Sandbox::new(files);
    project.check(&["--update-baseline"]).assert_clean();
    project
}

#[test]
fn it_survives_moving_and_reformatting() {
    let project = recorded(&[("a.py", "def f(x):\n  from os.nowhere import a,b\n")]);
    let moved = "# New.\n\ndef f(x):\n    if x:\n        from os.nowhere import (\n  a,\n  b,\n)\n";
    project.write("a.py", moved);
    let run = project.check(&[]);
    run.assert_clean();
    run.assert_says("The baseline hides 1 finding.");
}

#[test]
fn an_equal_new_error_is_shown() {
    let function = |name| format!("def {name}():\n    {BROKEN}");
    let project = recorded(&[("a.py", &function("old"))]);
    project.write("a.py", function("new") + &function("old"));
    assert_eq!(project.check(&[]).places(), ["a.py:2"]);
    project.write("a.py", function("new"));
    assert_eq!(project.check(&[]).places(), ["a.py:2"]);
    project.write("a.py", format!("{}    {BROKEN}", function("old")));
    assert_eq!(project.check(&[]).places(), ["a.py:3"]);
}

#[test]
fn it_survives_rewording() {
    let project = recorded(&[("a.py", "from os import a, b\n"), ("b.py", "def (\n")]);
    project.write(FILE, project.read(FILE).replace("\"message\":\"", "\"message\":\"once, "));
    let run = project.check(&[]);
    run.assert_clean();
    run.assert_says("The baseline hides 3 findings.");
}

#[test]
fn another_error_in_a_recorded_statement_is_shown() {
    let project = recorded(&[("a.py", "from b import first, second\n"), ("b.py", "first = 1\n")]);
    for (module, summary) in [("", "hides 1 finding"), ("second = 1\n", "remove 1 fixed finding")] {
        project.write("b.py", module);
        let run = project.check(&[]);
        assert_eq!(run.places(), ["a.py:1"]);
        assert!(run.output.contains("`first`"), "{}", run.output);
        run.assert_says(summary);
    }
}

#[test]
fn updating_some_files_keeps_the_others() {
    let project = recorded(&[("c.py", BROKEN), ("b.py", BROKEN), ("a.py", BROKEN)]);
    let paths = || {
        let lines = project.read(FILE);
        let entries = lines.lines().filter_map(|line| line.trim().strip_prefix("{\"path\":\""));
        entries.map(|entry| &entry[..1]).collect::<String>()
    };
    assert_eq!(paths(), "abc");
    project.write("a.py", "");
    std::fs::remove_file(project.path("c.py")).unwrap();
    project.check(&[]).assert_says("would remove 2 fixed findings");
    project.check(&["--update-baseline", "a.py"]).assert_clean();
    assert_eq!(paths(), "bc");
    project.check(&["--update-baseline"]).assert_clean();
    assert_eq!(paths(), "b");
}

#[test]
fn it_works_from_any_folder() {
    let project =
        recorded(&[("pysem.toml", "baseline = 'src/known.json'\n"), ("src/a.py", BROKEN)]);
    assert!(project.read("src/known.json").contains("\"path\":\"a.py\""));
    project.check_in("src", &[]).assert_clean();
    project.write(
        "src/known.json",
        format!("\u{feff}{}", project.read("src/known.json").replace('\n', "\r\n")),
    );
    project.check(&["--baseline", "src/known.json"]).assert_clean();
}

#[test]
fn it_is_found_from_below_with_no_settings() {
    let run = recorded(&[("src/a.py", BROKEN)]).check_in("src", &["a.py"]);
    run.assert_clean();
    run.assert_says("The baseline hides 1 finding.");
}

#[test]
fn a_corrupt_or_newer_one_is_left_alone() {
    let cases = [
        ("<<<<<<< HEAD\n", "pysem-baseline.json: this is not a valid baseline"),
        ("{\"name\": \"another file\"}", "this is not a valid baseline"),
        ("{\"pysem-baseline\": 3}", "the baseline has format 3"),
    ];
    for (contents, message) in cases {
        let project = Sandbox::new(&[("a.py", BROKEN), (FILE, contents)]);
        project.check(&[]).assert_refused(message);
        project.check(&["--update-baseline"]).assert_refused(message);
        assert_eq!(project.read(FILE), contents);
    }
    Sandbox::new(&[]).check(&["--baseline", "gone.json"]).assert_refused("gone.json: ");
}

#[test]
fn the_baselines_folder_is_made() {
    let project = Sandbox::new(&[("a.py", BROKEN)]);
    project.check(&["--baseline", "ci/known.json", "--update-baseline"]).assert_clean();
    project.check(&["--baseline", "ci/known.json"]).assert_says("The baseline hides 1 finding.");
}
