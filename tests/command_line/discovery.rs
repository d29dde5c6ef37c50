//! Which files are checked, and which project each belongs to.

use crate::sandbox::{BROKEN, Sandbox};

fn broken(paths: &[&str]) -> Sandbox {
    Sandbox::new(&paths.iter().map(|path| (*path, BROKEN)).collect::<Vec<_>>())
}

#[test]
fn hidden_ignored_and_installed_files_are_left_out() {
    let project =
        broken(&["a.py", "a.pyi", ".tox/b.py", "env/c.py", "build/d.py", "typings/e.pyi"]);
    project.write("env/pyvenv.cfg", "");
    project.write("conda/conda-meta/history", "");
    project.write(".gitignore", "build/\n*_pb2.py\n");
    project.write("keep/.gitignore", "!api_pb2.py\n");
    for path in ["conda/f.py", "keep/api_pb2.py", "lose/api_pb2.py"] {
        project.write(path, BROKEN);
    }
    assert_eq!(project.check(&[]).places(), ["a.py:1", "a.pyi:1", "keep/api_pb2.py:1"]);
    project.check_in("lose", &[]).assert_clean();
    assert_eq!(project.check(&["build"]).places(), ["build/d.py:1"]);
}

#[test]
fn a_named_file_is_excluded_only_by_force() {
    let project = broken(&["src/a.py", "src/old/b.py", "src/c_old.py", "docs/d.py"]);
    project.write("pysem.toml", "include = ['src']\nexclude = ['old']\n");
    assert_eq!(project.check(&["--exclude", "*_old.py"]).places(), ["src/a.py:1"]);
    assert_eq!(
        project.check(&["src/old/b.py", "docs"]).places(),
        ["docs/d.py:1", "src/old/b.py:1"]
    );
    project.check(&["--force-exclude", "src/old/b.py", "docs/d.py"]).assert_clean();
}

#[test]
fn a_folder_gives_its_lines_of_the_whole_run_on_any_threads() {
    let project = broken(&["a/x.py", "a/y.py", "ab/x.py", "b/x.py"]);
    let whole = project.check(&["--threads", "1"]).output;
    assert_eq!(project.check(&["--threads", "8"]).output, whole);
    let of_folder: String = whole.split_inclusive('\n').filter(|it| it.starts_with("a/")).collect();
    assert_eq!(of_folder.lines().count(), 2);
    assert_eq!(project.check(&["a", "./a/x.py"]).output, of_folder);
}

#[test]
fn the_default_is_the_project_around_the_current_folder() {
    let project = broken(&["a/x.py", "b/y.py"]);
    assert_eq!(project.check_in("a", &[]).places(), ["x.py:1"]);
    project.write("pyproject.toml", "");
    assert_eq!(project.check_in("a", &[]).places(), ["../b/y.py:1", "x.py:1"]);
}

#[test]
fn a_setup_script_marks_a_project_unless_it_is_in_a_package() {
    let project = broken(&["shop/__init__.py", "tools/y.py"]);
    project.write("setup.py", "");
    project.write("shop/setup.py", "");
    assert_eq!(project.check_in("shop", &[]).places(), ["../tools/y.py:1", "__init__.py:1"]);
}

#[test]
fn a_folder_with_its_own_settings_or_environment_is_a_project() {
    let project = broken(&["a.py", "lax/b.py"]);
    project.write("lax/pyproject.toml", "[tool.pysem.rules]\nmissing-import = 'warn'\n");
    project.write("service/pyproject.toml", "");
    project.write("service/c.py", "import only_here\n");
    project.environment("service/.venv", "3.12");
    project.write("service/.venv/lib/python3.12/site-packages/only_here.py", "");
    let expected = ["a.py:1 error[missing-import]", "lax/b.py:1 warning[missing-import]"];
    assert_eq!(project.check(&[]).findings(), expected);
    assert_eq!(project.check(&["lax", "service"]).findings(), expected[1..]);
}

#[test]
fn an_empty_project_is_no_failure() {
    let run = Sandbox::new(&[]).check(&[]);
    run.assert_clean();
    run.assert_says("no Python files");
}
