//! A `likely-failure` as each reader gets it: its steps, its level, and the ways to silence it.

use crate::sandbox::Sandbox;
use serde_json::Value;

pub const USERS: &str = "\
def lookup(users, name):
    for user in users:
        if user.name == name:
            return user
    return None

def is_known(users, name):
    return lookup(users, name) is not None
";

pub const MAIL: &str = "\
from users import lookup

def address(users, name):
    user = lookup(users, name)
    return user.mail
";

const WARNING: &str = "mail.py:5 warning[likely-failure]";

/// Where `None` is returned, where another caller tests for it, and where this one gets it.
const STEPS: [(&str, u64); 3] = [("users.py", 5), ("users.py", 8), ("mail.py", 4)];

fn project() -> Sandbox {
    Sandbox::new(&[("users.py", USERS), ("mail.py", MAIL)])
}

fn report(sandbox: &Sandbox, format: &str) -> Value {
    serde_json::from_str(&sandbox.run(&["--output-format", format]).output).unwrap()
}

fn places<'v>(steps: &'v Value, path: &str, line: &str) -> Vec<(&'v str, u64)> {
    let place = |step: &'v Value| {
        (
            step.pointer(path).unwrap().as_str().unwrap(),
            step.pointer(line).unwrap().as_u64().unwrap(),
        )
    };
    steps.as_array().unwrap().iter().map(place).collect()
}

#[test]
fn the_message_names_the_origin_and_the_other_callers() {
    assert_eq!(
        project().check(&[]).output,
        "mail.py:5:17: warning[likely-failure] `None` has no attribute `mail`; `lookup` returns \
         `None` at users.py:5; 1 of its 2 callers tests for that\n"
    );
}

#[test]
fn json_and_sarif_have_the_steps_in_order() {
    let sandbox = project();
    let json = report(&sandbox, "json");
    assert_eq!(places(&json["findings"][0]["related"], "/path", "/line"), STEPS);
    let sarif = report(&sandbox, "sarif");
    let result = &sarif["runs"][0]["results"][0];
    let (path, line) =
        ("/physicalLocation/artifactLocation/uri", "/physicalLocation/region/startLine");
    assert_eq!(result["level"], "warning");
    assert_eq!(places(&result["relatedLocations"], path, line), STEPS);
}

#[test]
fn it_fails_a_build_only_if_the_user_asks() {
    let sandbox = project();
    let run = sandbox.check(&[]);
    assert_eq!((run.status, run.findings()), (0, vec![WARNING.to_owned()]));
    assert_eq!(sandbox.check(&["--error-on-warning"]).status, 1);
    assert_eq!(sandbox.check(&["--error", "likely-failure"]).status, 1);
    sandbox.check(&["--ignore", "likely-failure"]).assert_clean();
}

#[test]
fn a_baseline_or_a_comment_silences_it() {
    let sandbox = project();
    sandbox.run(&["--update-baseline"]);
    sandbox.check(&["--error-on-warning"]).assert_clean();
    for comment in ["pysem: ignore[likely-failure]", "type: ignore[union-attr]"] {
        let sandbox = project();
        sandbox.write("mail.py", MAIL.replace(".mail\n", &format!(".mail  # {comment}\n")));
        sandbox.check(&["--warn", "unused-ignore"]).assert_clean();
    }
}

#[test]
fn uses_with_one_cause_are_one_finding() {
    let source = "\
def show(rows, is_short):
    if rows:
        first = rows[0]
    if is_short:
        return first.name
    return first.text
";
    let json = report(&Sandbox::new(&[("a.py", source)]), "json");
    let [finding] = &json["findings"].as_array().unwrap()[..] else { panic!("{json}") };
    assert_eq!(finding["line"], 5);
    assert_eq!(places(&finding["related"], "/path", "/line"), [("a.py", 2), ("a.py", 6)]);
}

#[test]
fn one_file_gets_the_findings_that_it_has_in_the_whole_project() {
    let sandbox = project();
    assert_eq!(sandbox.check(&["mail.py"]).output, sandbox.check(&[]).output);
}

#[test]
fn why_names_the_evidence_against_a_path() {
    let sandbox = project();
    let told = sandbox.run(&["why", "mail.py:5"]).output;
    assert!(told.contains("reported as warning[likely-failure]\n"), "{told}");
    let trusting = ["a", "b", "c", "d"]
        .map(|name| format!("def {name}(u):\n    return lookup(u, 'a').mail\n"))
        .concat();
    sandbox.write("others.py", format!("from users import lookup\n{trusting}"));
    sandbox.check(&[]).assert_clean();
    let told = sandbox.run(&["why", "mail.py:5"]).output;
    assert!(
        told.contains("not reported: most of the code that uses this value trusts it\n"),
        "{told}"
    );
}

#[test]
fn a_private_member_is_looked_for_in_the_source_behind_a_stub() {
    let user = "\
from engine import Engine
class Turbo(Engine):
    def start(self):
        self._ignite()
        self._warm_up()
";
    let stub = "class Engine:\n    def run(self) -> None: ...\n";
    let sandbox = Sandbox::new(&[("a.py", user), ("engine.pyi", stub)]);
    sandbox.check(&["a.py"]).assert_clean();
    sandbox
        .write("engine.py", "class Engine:\n    def run(self): ...\n    def _ignite(self): ...\n");
    let output = sandbox.check(&["a.py"]).output;
    assert!(output.contains("`_warm_up`") && !output.contains("`_ignite`"), "{output}");
}

#[test]
fn a_name_that_nothing_supplies_stands_out_in_a_large_project() {
    let source = "\
import lazy
def copy_out(stream):
    stream.flush()
    stream.write_everything()
def copy_if_able(stream):
    if hasattr(stream, 'peek'):
        stream.flush()
        stream.write_the_rest()
def alone(plugin):
    plugin.activate_now()
def group(table, key):
    groups = dict(table)
    groups.setdefault(key, []).add_to_end(key)
def late():
    return lazy.spelt_out, lazy.never_spelt
";
    let lazy = "for name in ['spelt_out']:\n    globals()[name] = 1\n";
    let foreign = "import absent\ndef f(stream):\n    stream.flush()\n    stream.of_absent()\n";
    let sandbox = Sandbox::new(&[("a.py", source), ("lazy.py", lazy), ("b.py", foreign)]);
    let lines = || -> Vec<_> {
        let json = report(&sandbox, "json");
        let findings = json["findings"].as_array().unwrap().iter();
        findings
            .filter(|it| it["rule"] == "likely-failure")
            .map(|it| (it["path"].to_string(), it["line"].as_u64().unwrap()))
            .collect()
    };
    assert_eq!(lines(), []);
    let reads = (0..200).map(|it| format!("def f{it}(x):\n    return x.name{it}\n"));
    sandbox.write("many.py", reads.collect::<String>());
    assert_eq!(lines(), [4, 13, 15].map(|line| ("\"a.py\"".to_owned(), line)));
}

#[test]
fn a_huge_body_is_searched_within_budgets() {
    let part = |it| format!("    if x[{it}]:\n        v{it} = x.first{it}\n    v{it}.second{it}\n");
    let source = format!("def f(x):\n{}", (0..1_000).map(part).collect::<String>());
    let run = Sandbox::new(&[("a.py", &source)]).check(&[]);
    assert_eq!(run.output.matches("[likely-failure]").count(), 128, "{}", run.output);
}
