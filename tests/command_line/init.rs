//! `pysem init`: the settings that it makes, what it says of the rest, and what it refuses.

use crate::sandbox::{BROKEN, Run, Sandbox};

/// A project with some settings, in which each of the other files has the same code.
fn project(settings: (&str, &str), code: &str, files: &str) -> Sandbox {
    let project = Sandbox::new(&[settings]);
    files.split_whitespace().for_each(|path| project.write(path, code));
    project
}

fn init(project: &Sandbox) -> Run {
    let run = project.run(&["init", "--write"]);
    run.assert_clean();
    run
}

fn files_reported(project: &Sandbox) -> String {
    let places = project.check(&[]).places();
    places.iter().map(|it| it.split(':').next().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_settings_follow_what_pyproject_had() {
    let before = "\u{feff}# Ours.\r\n[tool.mypy]  # strict\r\nstrict = true\r\npython_version = '3.11'\r\n\
                  [[tool.mypy.overrides]]\r\nmodule = ['tests.*']\r\nallow_untyped_defs = true";
    let added = "[tool.pysem]\npython-version = \"3.11\"\n\n\
                 [tool.pysem.rules]\nmissing-annotation = \"error\"\nunused-ignore = \"warn\"\n\n\
                 [[tool.pysem.overrides]]\ninclude = [\"./tests\"]\nrules.missing-annotation = \"ignore\"\n";
    let project = project(("pyproject.toml", before), "def f(a): return a\n", "a.py tests/b.py");
    project.check(&[]).assert_says("mypy's settings in pyproject.toml are not used; `pysem init`");
    assert_eq!(project.run(&["init"]).output, added);
    assert_eq!(project.read("pyproject.toml"), before);

    init(&project);
    let after = format!("{before}\r\n\r\n{}", added.replace('\n', "\r\n"));
    assert_eq!(project.read("pyproject.toml"), after);
    let run = project.check(&[]);
    assert_eq!(run.findings(), ["a.py:1 error[missing-annotation]"]);
    assert!(!run.messages.contains("pysem init"));
    init(&project).assert_says("has these settings already");
    assert_eq!(project.read("pyproject.toml"), after);
}

#[test]
fn each_file_of_mypy_is_read() {
    let settings = "[other]\nkey: 0\n; Why.\n[mypy]\nFiles = src,\n  $MYPY_CONFIG_FILE_DIR/tools/*.py\nexclude = (?x)(\n\
           \x20 ^src/old/  # why | not\n  # A comment.\n  | _pb2\\.py$\n  )\n";
    for name in ["mypy.ini", ".mypy.ini", "setup.cfg"] {
        let files = "a.py src/b.py src/old/c.py src/d_pb2.py tools/e.py tools/deep/f.py";
        let project = project((name, settings), BROKEN, files);
        init(&project).assert_says(&format!("Read {name}."));
        project.write("src/later_pb2.py", BROKEN);
        assert_eq!(files_reported(&project), "src/b.py tools/e.py");
    }
}

#[test]
fn an_exclusion_with_no_glob_gives_todays_paths() {
    let settings = "[tool.mypy]\nexclude = ['^v\\d+/', '^(?!v|src/)']\n";
    let project = project(("pyproject.toml", settings), BROKEN, "v1/a.py vx/b.py src/c.py [d].py");
    init(&project).assert_says("the paths that it matches today");
    assert_eq!(files_reported(&project), "src/c.py vx/b.py");
}

#[test]
fn only_the_files_that_mypy_checked_are_checked() {
    let settings = "[mypy]\nmypy_path = lib\npackages = shop\nmodules = tool\n";
    let files =
        "lib/shop/__init__.py lib/shop/a.py lib/shop/a.pyi lib/shop/b.ipynb tool.py other.py";
    let project = project(("mypy.ini", settings), BROKEN, files);
    init(&project);
    assert_eq!(files_reported(&project), "lib/shop/__init__.py lib/shop/a.pyi tool.py");
}

#[test]
fn paths_are_taken_from_the_command_that_runs_mypy() {
    let project = project(("mypy.ini", ""), BROKEN, "src/shop/__init__.py tests/a.py docs/conf.py");
    let commands = "deps = mypy\n  pip install mypy docs\ncommands = mypy --exclude docs -p shop {posargs:tests}\n  mypy docs $MORE\n";
    project.write("tox.ini", commands);
    init(&project).assert_says("the paths that tox.ini gives mypy");
    assert_eq!(files_reported(&project), "src/shop/__init__.py tests/a.py");
}

#[test]
fn sections_for_modules_keep_their_precedence() {
    let settings = "[mypy]\n[mypy-shop.old.kept]\nignore_errors = False\n\
                    [mypy-*.migrations.*]\nignore_errors = True\n\
                    [mypy-shop.old.*,gone.*]\nignore_errors = True\n\
                    [mypy-shop.*]\nignore_errors = False\n\
                    [mypy-shop]\ndisable_error_code = import-not-found\n";
    let files = "src/shop/__init__.py src/shop/a.py src/shop/old/b.py src/shop/old/kept.py \
                 src/shop/migrations/c.py";
    let project = project(("mypy.ini", settings), BROKEN, files);
    init(&project).assert_says("the section for gone.*: no file");
    assert_eq!(files_reported(&project), "src/shop/a.py src/shop/old/kept.py");
}

#[test]
fn mypys_switches_are_carried_or_named() {
    let settings = "[mypy]\nno_strict_optional = True\ndisable_error_code = arg-type, return\n\
                    plugins = pydantic.mypy, ours.plugin\nwarn_return_any = True\nshiny = 1\n\
                    python_version = 3.8\nmypy_path = gone\n\
                    [mypy-yaml.*]\nignore_missing_imports = True\n";
    let code = "import yaml\nimport absent\ndef f(a: str | None) -> int:\n    len(1)\n    return a.upper()\n";
    let project = project(("mypy.ini", settings), code, "a.py");
    let run = init(&project);
    let (not_carried, rest) = run.messages.split_once("Carried with a difference").unwrap();
    for setting in ["= return", "ours.plugin", "warn_return_any", "shiny", "mypy_path = gone"] {
        assert!(not_carried.contains(setting), "{setting}: {}", run.messages);
    }
    assert!(
        rest.contains("python_version: the nearest pysem has is 3.9") && rest.contains("pydantic")
    );
    let findings = ["a.py:2 warning[missing-package]", "a.py:5 error[wrong-return]"];
    assert_eq!(project.check(&[]).findings(), findings);
}

#[test]
fn pyrights_settings_are_carried() {
    let settings = r#"{
        // Ours.
        "extends": "shared/base.json",
        "include": ["src", "tests",], /* "docs" */
        "exclude": ["**/made"],
        "strict": ["src/core.py"],
        "reportArgumentType": "warning",
        "executionEnvironments": [
            { "root": "tests/exact" },
            { "root": "tests", "reportArgumentType": false, "pythonVersion": "3.9" },
        ],
    }"#;
    let files =
        "docs/a.py src/b.py src/core.py src/made/c.py src/old.py tests/d.py tests/exact/e.py";
    let project = project(("pyrightconfig.json", settings), "def f(a): len(1)\n", files);
    let base =
        r#"{"ignore": ["../src/old.py"], "reportArgumentType": true, "pythonPlatform": "Windows"}"#;
    project.write("shared/base.json", base);
    init(&project).assert_says("pythonVersion (for tests)");
    assert_eq!(files_reported(&project), "src/b.py src/core.py src/core.py tests/exact/e.py");
    assert_eq!(project.check(&[]).status, 0);
    assert!(project.read("pysem.toml").contains("python-platform = \"win32\""));
}

#[test]
fn beside_mypy_pyright_turns_nothing_off() {
    let settings = "[tool.mypy]\n[tool.pyright]\ninclude = ['a.py']\nreportMissingImports = false\n\
                    pythonVersion = '3.10'\n";
    let project = project(("pyproject.toml", settings), BROKEN, "a.py b.py");
    assert!(
        project.run(&["init", "--from", "pyright"]).output.contains("missing-import = \"ignore\"")
    );
    init(&project).assert_says("reportMissingImports, include: mypy's settings decide that");
    assert_eq!(files_reported(&project), "a.py b.py");
    assert!(project.read("pyproject.toml").ends_with("[tool.pysem]\npython-version = \"3.10\"\n"));
}

#[test]
fn a_bad_file_is_refused_and_nothing_is_written() {
    let (deep_json, deep_regex) =
        ("[".repeat(100_000), format!("[mypy]\nexclude = {}", "(".repeat(100_000)));
    let cases = [
        ("mypy.ini", "strict = True\n", "mypy.ini:1: `strict = True` comes before any `[section]`"),
        ("mypy.ini", "[mypy]\nstrict\n", "mypy.ini:2: `strict` is neither"),
        ("mypy.ini", "[mypy]\n[mypy]\n", "mypy.ini:2: the section `[mypy]` is there twice"),
        (
            "mypy.ini",
            "[mypy-a]\nignore_errors = perhaps\n",
            "for `a`: `ignore_errors` must be true",
        ),
        ("mypy.ini", &deep_regex, "is no regular expression"),
        ("setup.cfg", "[mypy]\nexclude = (a\n", "setup.cfg: in `exclude`, `(a` is no regular"),
        ("pyproject.toml", "[tool.mypy]\nstrict = \n", "pyproject.toml:2: "),
        ("pyproject.toml", "[tool.mypy]\nfiles = 3\n", "`files` must be a list of strings"),
        ("pyproject.toml", "[[tool.mypy.overrides]]\n", "names no `module`"),
        ("pyproject.toml", "tool = { mypy = {} }\n", "`[tool.pysem]` cannot be added"),
        (
            "pyproject.toml",
            "[tool.pysem]\nstrict = true\n[tool.mypy]\n",
            "settings for pysem already",
        ),
        ("pyrightconfig.json", "{\n\"include\": [}", "pyrightconfig.json:2: this is no JSON"),
        ("pyrightconfig.json", &deep_json, "this is no JSON"),
        ("pyrightconfig.json", "[]", "must be a table"),
        ("pyrightconfig.json", r#"{"reportCallIssue": "loud"}"#, "`reportCallIssue` must be"),
        ("pyrightconfig.json", r#"{"exclude": ["a["]}"#, "is no glob"),
        ("pyrightconfig.json", r#"{"extends": "pyrightconfig.json"}"#, "`extends` never ends"),
        ("pyrightconfig.json", r#"{"extends": "gone.json"}"#, "gone.json: the file cannot be read"),
    ];
    for (name, text, message) in cases {
        let project = Sandbox::new(&[(name, text)]);
        project.run(&["init", "--write"]).assert_refused(message);
        assert_eq!(project.read(name), text);
        assert!(!project.path("pysem.toml").exists());
    }
}

#[test]
fn with_nothing_to_carry_nothing_is_written() {
    let project = Sandbox::new(&[("setup.cfg", "[flake8]\nbroken\n"), ("a.py", "")]);
    init(&project).assert_says("Found no settings for mypy or Pyright");
    assert!(!project.path("pysem.toml").exists());
    assert!(!project.check(&[]).messages.contains("pysem init"));
}

#[test]
fn a_folder_called_init_is_still_checked() {
    let project = Sandbox::new(&[("mypy.ini", "[mypy]\n"), ("init/schema.sql", "")]);
    project.run(&["init"]).assert_says("Read mypy.ini.");
    project.write("init/a.py", BROKEN);
    let run = project.run(&["init", "--output-format", "concise"]);
    assert_eq!(run.places(), ["init/a.py:1"]);
    project.run(&["init", "--from", "both"]).assert_says("Read mypy.ini.");
}

#[test]
fn ignoring_missing_modules_does_not_ignore_missing_names() {
    let code = "import absent\nimport os.nowhere\nfrom os import nowhere\n";
    let project = project(("mypy.ini", "[mypy]\nignore_missing_imports = yes\n"), code, "a.py");
    init(&project);
    assert_eq!(project.check(&[]).places(), ["a.py:3"]);
}

#[test]
fn names_what_an_exclusion_or_a_mode_would_hide() {
    let settings = "[mypy]\nfiles = a.py, old/b.py\nexclude = ^old/\n";
    init(&project(("mypy.ini", settings), BROKEN, "a.py old/b.py")).assert_says("files = old/b.py");
    let settings = r#"{"typeCheckingMode": "off", "reportAssignmentType": "error"}"#;
    init(&project(("pyrightconfig.json", settings), BROKEN, "a.py"))
        .assert_says("reportAssignmentType: `ignore-errors` has no exceptions");
}

#[test]
fn carries_the_leave_to_redefine_a_parameter() {
    let code =
        "def f(size: str = 1) -> int:\n    size = int(size)\n    other: str = 1\n    return size\n";
    let project = project(("mypy.ini", "[mypy]\nallow_redefinition = True\n"), code, "a.py");
    assert_eq!(project.check(&[]).places(), ["a.py:1", "a.py:2", "a.py:3"]);
    init(&project);
    assert_eq!(project.check(&[]).places(), ["a.py:1", "a.py:3"]);
    let told = project.run(&["why", "a.py:2"]).output;
    assert!(told.contains("not reported: `allow-redefinition` is on"), "{told}");
}

#[test]
fn a_star_at_the_start_stands_for_at_least_one_name() {
    let settings = "[mypy]\n[mypy-*.shop.*]\nignore_errors = True\n";
    let files = "src/shop/__init__.py src/old/__init__.py src/old/shop/__init__.py";
    let project = project(("mypy.ini", settings), BROKEN, files);
    init(&project);
    assert_eq!(files_reported(&project), "src/old/__init__.py src/shop/__init__.py");
}
