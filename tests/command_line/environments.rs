//! Which environment and Python version are chosen.

use crate::sandbox::{Run, Sandbox};

#[test]
fn the_environment_is_found_in_order() {
    let project = Sandbox::new(&[("on-path/bin/python3", "")]);
    for folder in ["on-path", "conda", "active", "named", "py_env-python3"] {
        project.environment(folder, "3.12");
    }
    let chosen = |variables: &[(&str, &str)], arguments: &[&str]| {
        let mut command = project.command(arguments);
        command.arg("--verbose").env("PATH", project.path("on-path/bin")).env("PRE_COMMIT", "1");
        Run::of(command.envs(variables.iter().map(|(name, folder)| (name, project.path(folder)))))
    };
    let both = [("CONDA_PREFIX", "conda"), ("VIRTUAL_ENV", "active")];
    let hook = [("VIRTUAL_ENV", "py_env-python3")];
    if cfg!(unix) {
        chosen(&hook, &[]).assert_says("environment: on-path (found on PATH)");
        chosen(&both, &["--python", "python3"]).assert_says("environment: on-path (from --python)");
    }
    chosen(&[hook[0], ("PATH", "none")], &[]).assert_says("environment: py_env-python3");
    project.environment(".venv", "3.12");
    chosen(&hook, &[]).assert_says("environment: .venv (found in the project)");
    chosen(&both[..1], &[]).assert_says("environment: conda (from CONDA_PREFIX)");
    chosen(&both, &[]).assert_says("environment: active (from VIRTUAL_ENV)");
    chosen(&both, &["--python", "named"]).assert_says("environment: named (from --python)");
    chosen(&both, &["--python", "on-path/bin/python3"]).assert_says("environment: on-path");
}

#[test]
fn the_version_is_found_in_order() {
    let project = Sandbox::new(&[]);
    project.check(&["-v"]).assert_says("version: 3.14 (the newest");
    project.environment(".venv", "3.13");
    project.check(&["-v"]).assert_says("version: 3.13 (from the environment)");
    project.write("pyproject.toml", "[project]\nrequires-python = '>=3.10'\n");
    project.check(&["-v"]).assert_says("version: 3.10 (from requires-python");
    project.write("pysem.toml", "python-version = '3.11'\n");
    project.check(&["-v"]).assert_says("version: 3.11 (from the `python-version` setting)");
    let run = project.check(&["-v", "--python-version", "3.9"]);
    run.assert_says("version: 3.9 (from --python-version)");
    run.assert_says("search path: .venv/lib/python3.13/site-packages");
}

#[test]
fn the_platform_decides_which_branch_is_checked() {
    let code = "import sys\nif sys.platform == 'win32':\n    import os.nowhere\n";
    let project = Sandbox::new(&[("a.py", code), ("pysem.toml", "python-platform = 'Windows'")]);
    assert_eq!(project.check(&[]).places(), ["a.py:3"]);
    project.check(&["--python-platform", "freebsd14"]).assert_clean();
}

#[test]
fn the_windows_layout_is_read() {
    let project = Sandbox::new(&[
        ("main.py", "import installed\n"),
        ("venv/pyvenv.cfg", "version_info = 3.11.4\r\n"),
        ("venv/Scripts/python.exe", ""),
        ("venv/Lib/site-packages/installed.py", ""),
    ]);
    project.check(&[]).assert_clean();
    project.check(&["--python", "venv/Scripts/python.exe"]).assert_clean();
}

#[cfg(unix)]
#[test]
fn a_launcher_is_asked_for_its_interpreter_but_not_waited_on_for_ever() {
    use std::os::unix::fs::PermissionsExt;
    let project = Sandbox::new(&[("real/bin/python3", "")]);
    project.environment("real", "3.12");
    let through_launcher = |body: &str| {
        project.write("launchers/python3", format!("#!/bin/sh\n{body}\n"));
        let executable = std::fs::Permissions::from_mode(0o755);
        std::fs::set_permissions(project.path("launchers/python3"), executable).unwrap();
        project.check(&["-v", "--python", "launchers/python3"])
    };
    through_launcher("echo \"$PWD/real/bin/python3\"").assert_says("environment: real");
    through_launcher("exec sleep 1000").assert_refused("--python launchers/python3: ");
}

#[test]
fn what_is_no_environment_is_refused() {
    let project = Sandbox::new(&[("src/a.py", "")]);
    project
        .check(&["--python", "src"])
        .assert_refused("--python src: this is no Python environment");
    project.check(&["--python", "src/a.py"]).assert_refused("src/a.py: this is neither");
    project.check(&["--python", "gone"]).assert_refused("gone: there is no such environment");
}

#[test]
fn only_a_marked_package_is_held_to_each_member_of_its_unions() {
    let code = "import shelf\n\
                def show(book: shelf.Book) -> None:\n    \
                book.title.upper()\n    shelf.find().upper()\n    book.title.uper()\n";
    let library = "class Book:\n    title: str | None\ndef find() -> str | None: ...\n";
    let project = Sandbox::new(&[("a.py", code)]);
    project.environment(".venv", "3.13");
    project.write(".venv/lib/python3.13/site-packages/shelf/__init__.py", library);
    assert_eq!(project.check(&[]).places(), ["a.py:5"]);
    let told = project.run(&["why", "a.py:3"]).output;
    assert!(told.contains("not known[one-member-fits]"), "{told}");
    project.write(".venv/lib/python3.13/site-packages/shelf/py.typed", "");
    assert_eq!(project.check(&[]).places(), ["a.py:3", "a.py:4", "a.py:5"]);
}

#[test]
fn the_classes_of_an_unmarked_package_are_not_told_apart() {
    let code = "from tree import Node, Leaf\n\
                def leaf(node: Leaf) -> None: ...\n\
                def walk(node: Node) -> None:\n    \
                leaf(node)\n    node.value\n    node.valeu\n    leaf(1)\n";
    let project = Sandbox::new(&[("a.py", code)]);
    project.install(&[
        ("tree/__init__.py", "from .base import Node\nfrom .leaf import Leaf\n"),
        ("tree/base.py", "class Node:\n    def size(self) -> int: ...\n"),
        ("tree/leaf.py", "from .base import Node\nclass Leaf(Node):\n    value: int\n"),
    ]);
    assert_eq!(project.check(&[]).places(), ["a.py:6", "a.py:7"]);
    let told = |line| project.run(&["why", line]).output;
    assert!(told("a.py:4").contains("not reported: it depends on which class"));
    assert!(told("a.py:5").contains("not known[subclass-member]"));
    project.install(&[("tree/py.typed", "")]);
    assert_eq!(project.check(&[]).places(), ["a.py:4", "a.py:5", "a.py:6", "a.py:7"]);
}
