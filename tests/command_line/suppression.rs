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
