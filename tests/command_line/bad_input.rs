//! A file that cannot be checked gets one finding, and the others are still checked.

use crate::sandbox::{BROKEN, Sandbox};

#[test]
fn each_bad_file_gets_one_finding() {
    let project = Sandbox::new(&[
        ("a.py", "import os.nowhere\ndef f(:\nx = = 1\nkept = 1\n"),
        ("z.py", "from b import anything\nimport a, os.nowhere\n"),
    ]);
    project.write("b.py", b"\xff\xfex\0");
    project.write("c.py", b"x = 1\ny = '\xe9'\n");
    std::fs::File::create(project.path("d.py")).unwrap().set_len(65 << 20).unwrap();
    let run = project.check(&[]);
    let expected = [
        "a.py:2 error[syntax-error]",
        "b.py:1 error[unreadable-file]",
        "c.py:2 error[unreadable-file]",
        "d.py:1 error[limit-exceeded]",
        "z.py:2 error[missing-import]",
    ];
    assert_eq!(run.findings(), expected);
    assert!(run.output.contains("UTF-16") && run.output.contains("code page"), "{}", run.output);
    assert_eq!(project.run(&[]).status, 1);
}

#[test]
fn every_command_names_the_line_of_a_file_that_it_skips() {
    let project = Sandbox::new(&[("a.py", "x = 1\ndef f(:\n")]);
    project.write("b.py", b"x = 1\ny = '\xe9'\n");
    for command in ["infer", "lower", "stubs", "annotate"] {
        let run = project.run(&[command, "."]);
        run.assert_says("a.py:2: Expected a parameter");
        run.assert_says("b.py:2: the byte 0xe9");
        assert_eq!((run.status, run.output.as_str()), (1, ""), "{command}");
    }
}

#[test]
fn columns_count_characters_in_any_encoding() {
    let project = Sandbox::new(&[("a.py", "\u{feff}\r\né = 1; import os.nowhere")]);
    project.write("b.py", b"# coding: latin-1\r\xe9 = 1; import os.nowhere\r");
    let output = project.check(&[]).output;
    let places: Vec<_> = output.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(places, ["a.py:2:15:", "b.py:2:15:"]);
}

#[cfg(unix)]
#[test]
fn broken_links_and_loops_are_named() {
    let project = Sandbox::new(&[("real/z.py", BROKEN)]);
    let links = [("gone.py", "a.py"), ("b.py", "b.py"), ("..", "real/up"), ("real", "same")];
    for (target, link) in links.into_iter().chain([("/dev/null", "c.py"), ("gone", "data")]) {
        std::os::unix::fs::symlink(target, project.path(link)).unwrap();
    }
    let expected = ["a.py:1", "b.py:1", "c.py:1", "real/up:1", "real/z.py:1"];
    assert_eq!(project.check(&[]).places(), expected);
}
