//! Settings and options: how they combine, and what is said about wrong ones.

use crate::sandbox::{BROKEN, Sandbox};

#[test]
fn options_win_over_overrides_which_win_over_rules() {
    let settings = "\u{feff}[tool.pysem]\r\nversion = 1\r\nrules = { missing-import = 'warn' }\r\n\
                    [[tool.pysem.overrides]]\r\ninclude = ['tests']\r\n\
                    rules = { missing-import = 'ignore' }\r\n";
    let project =
        Sandbox::new(&[("pyproject.toml", settings), ("a.py", BROKEN), ("tests/b.py", BROKEN)]);
    let run = project.check(&[]);
    assert_eq!((run.status, run.findings()), (0, vec!["a.py:1 warning[missing-import]".into()]));
    assert_eq!(project.check(&["--error-on-warning"]).status, 1);
    let run = project.check(&["--ignore", "missing-import", "--error", "missing-import"]);
    assert_eq!((run.status, run.findings().len()), (1, 2));
    project.check(&["--error", "missing-import", "--ignore", "missing-import"]).assert_clean();
}

#[test]
fn a_strict_rule_is_on_by_name_or_by_strict() {
    let code = "def greet(known):\n    name = 'Ada' if known else None\n    return name.upper()\n";
    let project = Sandbox::new(&[("a.py", code)]);
    assert_eq!(project.check(&[]).findings(), ["a.py:3 warning[likely-failure]"]);
    assert_eq!(project.check(&["--strict"]).findings(), ["a.py:3 error[possible-failure]"]);
    let run = project.check(&["--warn", "possible-failure"]);
    assert_eq!(run.findings(), ["a.py:3 warning[possible-failure]"]);
}

#[test]
fn another_file_can_be_named() {
    let project = Sandbox::new(&[
        ("ci/checks.toml", "search-paths = ['vendor']\n"),
        ("vendor/bundled.py", ""),
        ("a.py", "import bundled\n"),
    ]);
    assert_eq!(project.check(&[]).findings(), ["a.py:1 warning[missing-package]"]);
    project.check(&["--config", "ci/checks.toml"]).assert_clean();
    project.check(&["--config", "gone.toml"]).assert_refused("gone.toml: the file cannot be read");
}

#[test]
fn a_mistake_names_the_file_the_key_and_the_cause() {
    let cases = [
        ("stict = true", "pyproject.toml:2: unknown key `stict`; did you mean `strict`?"),
        ("rules.depreciated = 'warn'", "unknown rule `depreciated`; did you mean `deprecated`?"),
        ("rules.deprecated = 'off'", "unknown level `off`"),
        ("strict = 'yes'", "pyproject.toml:2: in `strict = 'yes'`: invalid type"),
        ("python-version = '2.7'", "`2.7` is not a Python version from 3.9 to 3.14"),
        ("python-platform = 'linx'", "unknown platform `linx`; did you mean `linux`?"),
        ("exclude = ['a[']", "pyproject.toml: in `exclude`: `a[` is no glob"),
        ("search-paths = ['gone']", "in `search-paths`: there is no folder `gone`"),
        ("python = 'gone'", "in `python`: gone: there is no such environment"),
        ("version = 2\nnew-key = 1", "only settings with `version = 1`"),
        ("python-version = 3.10", "in `python-version = 3.10`: put the value in quotes"),
        ("rules.deprecated = false", "expected one of `ignore`, `warn`, `error`"),
        ("exclude = 'build'", "expected a list"),
        ("strict = ", "pyproject.toml:2: "),
    ];
    for (line, message) in cases {
        let project = Sandbox::new(&[("pyproject.toml", &format!("[tool.pysem]\n{line}\n"))]);
        project.check(&[]).assert_refused(message);
    }
}

#[test]
fn keys_outside_the_heading_are_not_passed_over() {
    let project = Sandbox::new(&[("pysem.toml", "strict = true\n[tool.pysem]\nexclude = []\n")]);
    project.check(&[]).assert_refused("pysem.toml: some keys are under `[tool.pysem]`");
}

#[test]
fn a_wrong_option_is_refused() {
    let project = Sandbox::new(&[]);
    project
        .check(&["--ignore", "missing-atribute"])
        .assert_refused("did you mean `missing-attribute`?");
    project.check(&["--threads", "0"]).assert_refused("--threads");
    project.check(&["gone.py"]).assert_refused("gone.py: ");
}

#[test]
fn none_is_accepted_and_errors_are_ignored_where_the_settings_say() {
    let code = "def f(a: str | None) -> str:\n    len(1)\n    return a.upper()\n";
    let settings = "strict-optional = false\n\
                    [[overrides]]\ninclude = ['b.py']\nstrict-optional = true\n\
                    [[overrides]]\ninclude = ['old']\nignore-errors = true\n";
    let project = Sandbox::new(&[("pysem.toml", settings), ("old/d.py", "x = = 1\n")]);
    ["a.py", "b.py", "old/c.py"].into_iter().for_each(|path| project.write(path, code));
    assert_eq!(project.check(&[]).places(), ["a.py:2", "b.py:2", "b.py:3", "old/d.py:1"]);
    let is_reported = |line| project.run(&["why", line]).output.contains("reported as error");
    assert_eq!(["a.py:3", "b.py:3"].map(is_reported), [false, true]);
}

#[test]
fn an_optional_import_need_not_be_there() {
    let code = "import yaml, yaml.nodes\nimport boto3.session\nfrom . import _version\n\
                from ._version import number\nfrom ._other import name\nimport yamlish\n";
    let settings = "optional-imports = ['yaml', 'boto3.*', '*._version']\n";
    let project =
        Sandbox::new(&[("pysem.toml", settings), ("shop/__init__.py", ""), ("shop/a.py", code)]);
    assert_eq!(project.check(&[]).places(), ["shop/a.py:1", "shop/a.py:5", "shop/a.py:6"]);
}

#[test]
fn without_strict_optional_none_may_be_an_item() {
    let code = "a: list[int] = [None]\nb: dict[str, str] = {'a': None}\n\
                c: tuple[int, int] = (1, None)\nd: list[int] = ['a', None]\n";
    let project = Sandbox::new(&[("a.py", code), ("pysem.toml", "strict-optional = false\n")]);
    assert_eq!(project.check(&[]).places(), ["a.py:4"]);
}
