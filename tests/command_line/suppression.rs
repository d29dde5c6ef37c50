//! The comments that silence findings.

use crate::sandbox::Sandbox;

fn lines_reported(code: &str, arguments: &[&str]) -> Vec<String> {
    let places = Sandbox::new(&[("a.py", code)]).check(arguments).places();
    places.iter().map(|place| place.replace("a.py:", "")).collect()
}

#[test]
fn a_comment_silences_its_line() {
    let code = "\
import os.a  # type: ignore
import os.b  # noqa # type:ignore[no-such-code] because
import os.c  # pysem: ignore[deprecated, missing-import]
import os.d  # pysem: ignore
import os.e  # pysem: ignore[deprecated]
import os.f  # type: ignored
import os.g; '# type: ignore'
";
    assert_eq!(lines_reported(code, &[]), ["5", "6", "7"]);
}

#[test]
fn a_comment_at_the_start_of_an_import_covers_its_names() {
    let code = "from os import (  # type: ignore\n    a,\n    b,\n)\nfrom os import c\n";
    assert_eq!(lines_reported(code, &[]), ["5"]);
}

#[test]
fn a_comment_reaches_across_a_header_among_other_functions() {
    let code = "\
def a(): pass
def b(): pass
@staticmethod  # type: ignore
def c(
    x='a'.absent,
): pass
@'a'.absent
def d(
    x,  # type: ignore
): pass
def e(): pass
def f(): pass
def g(): 'a'.absent
";
    assert_eq!(lines_reported(code, &[]), ["13"]);
}

#[test]
fn a_comment_can_silence_a_file() {
    assert!(lines_reported("#!/bin/python\n# type: ignore\nimport os.a\n", &[]).is_empty());
    assert_eq!(lines_reported("'Docs.'\n# type: ignore\nimport os.a\n", &[]), ["3"]);
    let code = "import os.a\nimport absent\n# pysem: ignore-file[missing-import]\n";
    assert_eq!(lines_reported(code, &[]), ["2"]);
}

#[test]
fn a_syntax_error_is_not_silenced() {
    assert_eq!(lines_reported("x = = 1  # type: ignore\n", &[]), ["1"]);
}

#[test]
fn unused_comments_are_reported_on_request() {
    let code = "\
import os.a  # pysem: ignore[missing-import]
b = 1  # pysem: ignore[missing-import]
c = 1  # type: ignore
d = 1  # type: ignore[for-another-checker]
e = 1  # pysem: ignore[missing-import, unused-ignore]
";
    assert!(lines_reported(code, &[]).is_empty());
    assert_eq!(lines_reported(code, &["--warn", "unused-ignore"]), ["2", "3"]);
}

#[test]
fn another_checkers_comment_holds_on_any_line_of_its_statement() {
    let code = "\
print(  # pyright: ignore[reportCallIssue]
    len(1),
    0,
)
print(
    len(1),
    0,  # noqa # type: ignore[arg-type]
)
print(  # pysem: ignore
    len(1),
)
len(1); print(
    0,  # type: ignore
)
# pyright: ignore
len(1)
";
    assert_eq!(lines_reported(code, &[]), ["10", "12", "16"]);
    assert_eq!(lines_reported(code, &["--warn", "unused-ignore"]), ["9", "10", "12", "13", "16"]);
}

#[test]
fn a_comment_in_a_header_leaves_the_body_alone() {
    let code = "\
@print(len(1))
def f(  # type: ignore[misc]
    a: int = '',
) -> None: len(2)
if (  # type: ignore
    len(1)
):
    len(3)
elif len(4):
    pass  # type: ignore
class A(  # pyright: ignore
    Nowhere
):
    len(5)
";
    assert_eq!(lines_reported(code, &[]), ["4", "8", "9", "14"]);
}

#[test]
fn a_line_that_can_have_no_comment_shares_the_next_one() {
    let code = "a = len(1) + \\\n    2  # pysem: ignore[wrong-argument-type]\nlen(1)\n";
    assert_eq!(lines_reported(code, &[]), ["3"]);
}

#[test]
fn options_in_comments_hold_for_their_file() {
    let code = "'a'.uper()\nlen(1)\ndef f(a: str | None, b) -> None: print(a.upper())\n";
    let cases: [(&str, &[&str]); 14] = [
        ("# mypy: ignore-errors", &[]),
        ("# mypy: allow-untyped-defs, ignore_errors=True", &[]),
        ("# mypy: ignore-errors=False", &["1", "2", "3"]),
        ("print()  # mypy: ignore-errors", &["1", "2", "3"]),
        ("'# mypy: ignore-errors'", &["1", "2", "3"]),
        ("# mypy: disable-error-code=arg-type", &["1", "3"]),
        ("# mypy: disable-error-code=\"attr-defined, nonsense, arg-type\", pretty", &[]),
        ("# mypy: ignore-errors=perhaps, no-strict-optional", &["1", "2"]),
        ("# mypy: disallow-untyped-defs", &["1", "2", "3", "3"]),
        ("# pyright: reportArgumentType=false", &["1", "3"]),
        ("# pyright: basic, reportAttributeAccessIssue=none", &["2"]),
        ("# pyright: reportOptionalMemberAccess=false", &["1", "2"]),
        ("# pyright: strict", &["1", "2", "3", "3"]),
        ("# pyright: reportMissingParameterType=false, strict", &["1", "2", "3"]),
    ];
    for (comment, lines) in cases {
        assert_eq!(lines_reported(&format!("{code}{comment}\n"), &[]), lines, "{comment}");
    }
    assert_eq!(lines_reported("# mypy: ignore-errors\nx = = 1\n", &[]), ["2"]);
}

#[test]
fn an_option_wins_over_a_comment_that_does_not_silence() {
    let code = "# mypy: disallow-untyped-defs, disable-error-code=arg-type\ndef f(a): len(1)\n";
    let options = ["--ignore", "missing-annotation", "--error", "wrong-argument-type"];
    assert!(lines_reported(code, &options).is_empty());
}

#[test]
fn a_comment_on_code_for_another_platform_is_not_unused() {
    let code = "import sys\nif sys.platform == 'plan9':\n    sys.nine  # type: ignore\n\
                print(1)  # type: ignore\n";
    let run = Sandbox::new(&[("a.py", code)]).check(&["--error", "unused-ignore"]);
    assert_eq!(run.places(), ["a.py:4"]);
}

#[test]
fn a_code_for_another_mistake_hides_no_misspelling_on_another_line() {
    let call = |code| format!("print(  # type: ignore[{code}]\n    'a'.uper(),\n)\n");
    let code = ["arg-type", "attr-defined"].map(call).concat();
    assert_eq!(Sandbox::new(&[("a.py", &code)]).check(&[]).places(), ["a.py:2"]);
}
