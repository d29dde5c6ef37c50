//! What an earlier release wrote or accepted still opens whole.
//!
//! The files in `tests/released/` are as that release left them, and are never edited.

use crate::sandbox::{Sandbox, in_repository};

const BASELINE: &str = "known.json";
const STUB: &str = "typings/shop/payment.pyi";

fn first_release() -> Sandbox {
    let (project, folder) = (Sandbox::new(&[]), in_repository("tests/released/0.1.0"));
    project.copy(&folder, &folder);
    project.write("pysem.toml", project.read("settings.toml"));
    project.environment("environment", "3.12");
    project
}

fn reword(project: &Sandbox) {
    let reworded = project.read(BASELINE).replace("\"message\":\"", "\"message\":\"once, ");
    project.write(BASELINE, reworded);
}

#[track_caller]
fn assert_all_hidden(project: &Sandbox) {
    let run = project.check(&[]);
    run.assert_clean();
    assert!(run.messages.ends_with("The baseline hides 9 findings.\n"), "{}", run.messages);
}

#[test]
fn its_baseline_hides_all_that_it_recorded_however_it_is_worded() {
    let project = first_release();
    assert_all_hidden(&project);
    reword(&project);
    assert_all_hidden(&project);
}

#[test]
fn its_baseline_hides_no_more_than_it_recorded() {
    let project = first_release();
    let stored = project.read(BASELINE);
    let lines = stored.split_inclusive('\n').filter(|line| !line.contains("`first`"));
    project.write(BASELINE, lines.collect::<String>());
    assert!(project.check(&[]).output.contains("`first`"));
    reword(&project);
    assert_eq!(project.check(&[]).places(), ["src/shop/cart.py:2"]);
}

#[test]
fn updating_some_files_of_its_baseline_keeps_the_others() {
    let project = first_release();
    reword(&project);
    project.check(&["--update-baseline", "src/shop/payment.py"]).assert_clean();
    let updated = project.read(BASELINE);
    assert!(updated.contains("\"pysem-baseline\": 2,"), "{updated}");
    assert_eq!((updated.matches("\"part\"").count(), updated.matches("once, ").count()), (2, 7));
    assert_all_hidden(&project);
}

#[test]
fn its_settings_mean_what_they_meant() {
    let project = first_release();
    project.write(BASELINE, "{\"pysem-baseline\": 1, \"findings\": []}");
    let run = project.check(&["--verbose"]);
    let expected = [
        "src/shop/cart.py:1 error[missing-package]",
        "src/shop/cart.py:2 error[missing-import]",
        "src/shop/cart.py:2 error[missing-import]",
        "src/shop/cart.py:12 warning[unused-ignore]",
        "src/shop/cart.py:15 error[missing-attribute]",
        "src/shop/cart.py:16 error[failing-call]",
        "src/shop/draft.py:1 error[syntax-error]",
        "src/shop/payment.py:1 warning[wrong-assignment]",
        "src/shop/payment.py:6 error[possible-failure]",
    ];
    assert_eq!(run.findings(), expected);
    for choice in ["environment: environment", "Python version: 3.12", "platform: linux"] {
        run.assert_says(choice);
    }
}

#[test]
fn its_rule_names_are_known() {
    let (project, names) = (Sandbox::new(&[("a.py", "")]), first_release().read("rules.txt"));
    let options: Vec<_> = names.lines().flat_map(|name| ["--warn", name]).collect();
    assert_eq!(options.len(), 2 * 40);
    project.check(&options).assert_clean();
}

#[test]
fn its_stub_is_read_and_is_known_for_a_generated_one() {
    let project = first_release();
    project.run(&["stubs", "--check", "src/shop/payment.py"]).assert_clean();

    let user = Sandbox::new(&[("a.py", "from shop.payment import greet\ngreet(1).lowr()\n")]);
    user.write(STUB, project.read(STUB));
    assert_eq!(user.check(&[]).findings(), ["a.py:2 error[missing-attribute]"]);

    project.write("src/shop/payment.py", "FEE = 3\n");
    project.run(&["stubs", "src/shop/payment.py"]).assert_clean();
    assert!(project.read(STUB).ends_with("\nFEE: int\n"));
}

#[test]
fn wrong_format_still_names_the_mistakes_in_logging_calls() {
    let code = "import logging\nlogging.error('no: ', 1)";
    let project = Sandbox::new(&[("a.py", code)]);
    assert_eq!(project.check(&[]).findings(), ["a.py:2 warning[wrong-log-format]"]);
    project.check(&["--ignore", "wrong-format"]).assert_clean();
    project.write("a.py", format!("{code}  # pysem: ignore[wrong-format]"));
    project.check(&[]).assert_clean();
    project.write("a.py", code);
    project.check(&["--update-baseline"]).assert_clean();
    let stored = project.read("pysem-baseline.json");
    project.write("pysem-baseline.json", stored.replace("wrong-log-format", "wrong-format"));
    project.check(&[]).assert_clean();
}
