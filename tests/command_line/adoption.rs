//! `--statistics` and `--add-ignore`, with which a project takes stock of its old findings.

use crate::sandbox::{BROKEN, Sandbox};
use serde_json::{Value, json};

#[test]
fn statistics_count_by_rule() {
    let project = Sandbox::new(&[("a.py", "import absent\nlen(1)\n"), ("b.py", "len(2)\n")]);
    let run = project.run(&["--statistics"]);
    assert_eq!(
        (run.status, run.output.as_str()),
        (1, "2  wrong-argument-type\n1  missing-package\n")
    );
    let output = project.run(&["--statistics", "--output-format", "json", "a.py"]).output;
    let statistics = json!([
        { "rule": "missing-package", "count": 1, "errors": 0, "warnings": 1 },
        { "rule": "wrong-argument-type", "count": 1, "errors": 1, "warnings": 0 },
    ]);
    let printed: Value = serde_json::from_str(&output).unwrap();
    assert_eq!(printed, json!({ "version": 1, "statistics": statistics }));
    project.run(&["--statistics", "--output-format", "sarif"]).assert_refused("--statistics");
}

/// The file after `--add-ignore`, which must leave it clean and change nothing the second time.
fn silenced(contents: &[u8]) -> Vec<u8> {
    let project = Sandbox::new(&[]);
    project.write("a.py", contents);
    let read = || std::fs::read(project.path("a.py")).unwrap();
    project.check(&["--add-ignore"]).assert_clean();
    project.check(&[]).assert_clean();
    let once = read();
    project.check(&["--add-ignore"]).assert_says("Added no comments.");
    assert_eq!(read(), once);
    once
}

#[test]
fn comments_are_added_where_they_can_stand() {
    let after = "\
len(1), 'a'.uper()<  # pysem: ignore[missing-attribute, wrong-argument-type]>
len(1)  # noqa: E501<  # pysem: ignore[wrong-argument-type]>
len(1)  # pysem: ignore[deprecated<, wrong-argument-type>] since
len(1)  # pysem: ignore[<wrong-argument-type>]
len(1), '# pysem: ignore[a]'<  # pysem: ignore[wrong-argument-type]>
a = len(1) + \\
    2<  # pysem: ignore[wrong-argument-type]>
b = len(1), '''
'''<  # pysem: ignore[wrong-argument-type]>
c = f'''{
    len(1)
}
'''<  # pysem: ignore[wrong-argument-type]>
print(
    len(1),<  # pysem: ignore[wrong-argument-type]>
)
d = []  # type: list[int]
d.append('é'.uper())<  # pysem: ignore[missing-attribute]>";
    let before: String = after.split(['<', '>']).step_by(2).collect();
    let written = String::from_utf8(silenced(before.as_bytes())).unwrap();
    assert_eq!(written, after.replace(['<', '>'], ""));
}

#[test]
fn marks_encodings_and_line_endings_stay() {
    let cases: [(&[u8], &[u8]); 3] = [
        (b"\xef\xbb\xbflen(1)", b" \r\nx = 1\r\n"),
        (b"# coding: cp1252\r'\xe9'.uper, len(1)  # \xe9", b"\r"),
        (b"# coding: sjis\nlen(1), '\x95\x5c'", b"\n"),
    ];
    for (head, tail) in cases {
        let after = silenced(&[head, tail].concat());
        let added = after.strip_prefix(head).unwrap().strip_suffix(tail).unwrap();
        assert!(added.starts_with(b"  # pysem: ignore[") && added.ends_with(b"-type]"));
    }
}

#[test]
fn what_gets_no_comment_is_still_reported() {
    let notebook = r#"{"cells": [{"cell_type": "code", "source": "len(1)"}]}"#;
    let project = Sandbox::new(&[("a.py", BROKEN), ("b.py", "x = = 1\n"), ("c.ipynb", notebook)]);
    let run = project.check(&["--add-ignore"]);
    assert_eq!((run.status, run.places()), (1, vec!["b.py:1".into(), "c.ipynb:cell 1:1".into()]));
    run.assert_says("c.ipynb: comments are not added to notebooks");
    run.assert_says("Silenced 1 line in 1 file.");
    assert_eq!([project.read("b.py"), project.read("c.ipynb")], ["x = = 1\n", notebook]);
}

#[test]
fn what_the_baseline_hides_gets_no_comment() {
    let project = Sandbox::new(&[("a.py", BROKEN)]);
    project.check(&["--update-baseline"]).assert_clean();
    project.check(&["--add-ignore"]).assert_clean();
    assert_eq!(project.read("a.py"), BROKEN);
}

#[cfg(unix)]
#[test]
fn permissions_are_kept_and_obeyed() {
    use std::os::unix::fs::PermissionsExt;
    let project = Sandbox::new(&[("locked.py", BROKEN), ("script.py", BROKEN)]);
    for (path, mode) in [("locked.py", 0o444), ("script.py", 0o755)] {
        std::fs::set_permissions(project.path(path), PermissionsExt::from_mode(mode)).unwrap();
    }
    let run = project.check(&["--add-ignore"]);
    run.assert_says("locked.py: it is read-only");
    assert_eq!((run.status, project.read("locked.py").as_str()), (2, BROKEN));
    assert!(project.read("script.py").contains("# pysem: ignore"));
    assert_eq!(project.path("script.py").metadata().unwrap().permissions().mode() & 0o777, 0o755);
}
