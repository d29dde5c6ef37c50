//! `pysem annotate`: what it adds, what it withholds, and what it leaves as it was.

use crate::sandbox::Sandbox;

/// What `--write` makes of `a.py`. It must keep the findings, and leave a second run nothing to do.
#[track_caller]
fn annotated(project: &Sandbox, version: &str) -> String {
    let rules = || {
        let findings = project.check(&["--python-version", version]).findings();
        findings.iter().map(|it| it.rsplit(' ').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    let before = rules();
    project.run(&["annotate", "--write", "--python-version", version, "a.py"]).assert_clean();
    assert_eq!(rules(), before);
    project.run(&["annotate", "--python-version", version, "a.py"]).assert_clean();
    project.read("a.py")
}

fn alone(code: &str, version: &str) -> String {
    annotated(&Sandbox::new(&[("a.py", code)]), version)
}

#[test]
fn a_diff_is_shown_and_nothing_is_written() {
    let code = "def greet():\n    return 'hi'\n";
    let project = Sandbox::new(&[("a.py", code)]);
    let run = project.run(&["annotate"]);
    let diff = "--- a/a.py\n+++ b/a.py\n@@ -1,2 +1,2 @@\n-def greet():\n+def greet() -> str:\n     return 'hi'\n";
    assert_eq!((run.status, run.output.as_str(), project.read("a.py").as_str()), (0, diff, code));
    run.assert_says("`--write` would add 1 annotation to 1 file.");
}

#[test]
fn imports_come_after_the_modules_own_and_the_layout_stays() {
    let code = "\"\"\"Doc.\"\"\"\r\nimport os  # why\r\n\r\ndef  count( items=('a',) ,\t): # how\r\n  return len(items[1:])\r\n";
    let expected = code
        .replace("# why\r\n", "# why\r\nfrom collections.abc import Sequence\r\n")
        .replace("items=('a',) ,\t)", "items: Sequence[str] = ('a',) ,\t) -> int");
    assert_eq!(alone(code, "3.12"), expected);
}

#[test]
fn parameters_get_their_intended_types_and_imports_join_their_statement() {
    let code = "\
from collections.abc import Callable, Sequence

def slug(title, sep='-'):
    return title.lower().replace(' ', sep)
def slugs(titles):
    return [slug(title) for title in titles]
";
    let expected = code
        .replace("Callable, ", "Callable, Iterable, ")
        .replace("(title, sep='-'):", "(title: str, sep: str = '-') -> str:")
        .replace("(titles):", "(titles: Iterable[str]) -> list[str]:");
    assert_eq!(alone(code, "3.12"), expected);
}

#[test]
fn a_result_that_only_overloads_can_tell_is_left_alone() {
    let code = "\
def dump(text, output=None):
    if output is None:
        return text.upper()
    output.write(text)
";
    let project = Sandbox::new(&[("a.py", code)]);
    project.run(&["annotate"]).assert_says("the result of `dump` is skipped");
    let text = annotated(&project, "3.12");
    assert!(text.contains("dump(text: str, ") && !text.contains("->"), "{text}");
}

#[test]
fn what_could_fail_when_the_def_runs_is_quoted() {
    let code = "\
def pick(text):
    return 1 if text.strip() else None
def early():
    return Cart()
class Cart:
    def twin(self):
        return Cart()
    def itself(self):
        return self
def late():
    return [Cart()]
";
    let expected = code
        .replace("(text):", "(text: str) -> \"int | None\":")
        .replace("itself(self):", "itself(self) -> \"Cart\":")
        .replace("early():", "early() -> \"Cart\":")
        .replace("twin(self):", "twin(self) -> \"Cart\":")
        .replace("late():", "late() -> list[Cart]:");
    assert_eq!(alone(code, "3.9"), expected);
    let modern = alone(code, "3.11");
    assert!(
        modern.contains("(text: str) -> int | None:") && modern.contains("itself(self) -> Self:"),
        "{modern}"
    );
    assert!(!alone(&format!("from __future__ import annotations\n{code}"), "3.9").contains('"'));
}

#[test]
fn a_class_of_the_project_is_imported_only_for_checkers() {
    let project = Sandbox::new(&[
        ("a.py", "from b import make\n\ndef new():\n    return make()\n"),
        ("b.py", "class Cart: ...\ndef make() -> Cart:\n    return Cart()\n"),
    ]);
    let expected = "from b import make\nfrom typing import TYPE_CHECKING\n\nif TYPE_CHECKING:\n    from b import Cart\n\n\
                    def new() -> \"Cart\":\n    return make()\n";
    assert_eq!(annotated(&project, "3.12"), expected);
}

#[test]
fn an_annotation_that_would_change_a_diagnostic_is_withheld() {
    let code = "\
def shout(flag):
    name = 'a' if flag else None
    name.upper()
def count(items):
    return len(items)
def fine():
    return 1
";
    let project = Sandbox::new(&[("a.py", code), ("user.py", "from a import count\ncount(1)\n")]);
    let run = project.run(&["annotate", "a.py"]);
    run.assert_says("a.py:1: `shout` is skipped: annotating it would hide a finding: [likely-failure] on line 3");
    assert_eq!(
        annotated(&project, "3.12"),
        code.replace("fine():", "fine() -> int:").replace("(items):", "(items) -> int:")
    );
}

#[test]
fn nothing_is_added_that_could_mislead_or_be_acted_on() {
    let code = "\
import functools
Sized = 3
@functools.singledispatch
def dispatched(value):
    return 1
def commented():
    # type: () -> object
    return 1
def taken(items) -> int:
    return len(items)
class Base:
    def list(self):
        return [1]
";
    assert_eq!(alone(code, "3.12"), code);
}

#[test]
fn a_file_that_cannot_be_annotated_is_reported_and_the_others_are() {
    let code = "def one():\n    return 1\n";
    let project = Sandbox::new(&[("a.py", code), ("broken.py", "def f(:\n"), ("locked.py", code)]);
    project.write("bytes.py", b"\xff");
    let mut permissions = project.path("locked.py").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(project.path("locked.py"), permissions).unwrap();
    let run = project.run(&["annotate", "--write"]);
    for text in
        ["broken.py:1: ", "bytes.py:1: ", "locked.py: it is read-only", "Added 1 annotation"]
    {
        run.assert_says(text);
    }
    assert_eq!((run.status, project.read("locked.py").as_str()), (2, code));
    assert_eq!(project.read("a.py"), code.replace("():", "() -> int:"));
}
