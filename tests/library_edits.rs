//! What a library takes from other files of the project follows edits to those files.

use pysem_inference::Program;
use pysem_project::{Options, Project, with_threads};

const MODELS: &str = "from django.db.models.base import Model\n\
                      from django.db.models.fields import ForeignKey\n";

/// The number of findings in `user.py`: at first, with `other` changed, and with it changed back.
fn counts(files: &[(&str, &str)], other: &str, changed: &str) -> Option<[usize; 3]> {
    let folder = tempfile::tempdir().ok()?;
    for (path, text) in files {
        let path = folder.path().join(path);
        std::fs::create_dir_all(path.parent()?).ok()?;
        std::fs::write(path, text).ok()?;
    }
    let current_folder = folder.path().to_owned();
    let options = Options { current_folder, is_isolated: true, ..Options::default() };
    let run = || {
        let project = Project::open_all(&options).ok()?.remove(0);
        let named = |name| project.chosen.iter().find(|it| it.ends_with(name));
        let (user, other) = (named("user.py")?, named(other)?);
        let mut program = Program::incremental(project.modules.clone());
        Some([None, Some(changed.to_owned()), None].map(|text| {
            project.modules.set_text(other, text);
            program.revise(&[project.modules.module_at(other)]);
            program.record(None, || project.check_file(&program, user)).0.len()
        }))
    };
    with_threads(1, run).ok()?
}

fn counts_for_model(use_of_author: &str, changed: &str) -> Option<[usize; 3]> {
    let user = format!(
        "{MODELS}class Author(Model): ...\ndef use(author: Author) -> None: {use_of_author}\n"
    );
    let files = [
        ("django/__init__.py", ""),
        ("django/db/models/base.py", "class Model: ...\n"),
        ("django/db/models/fields.py", "class Field: ...\nclass ForeignKey(Field): ...\n"),
        ("django/db/models/manager.py", "class Manager: ...\n"),
        ("django/db/models/query.py", "class QuerySet: ...\n"),
        ("other.py", ""),
        ("user.py", &user),
    ];
    counts(&files, "other.py", changed)
}

#[test]
fn a_relation_in_another_file_gives_a_model_an_attribute() {
    let book = format!(
        "{MODELS}from user import Author\nclass Book(Model):\n    author = ForeignKey(Author)\n"
    );
    assert_eq!(counts_for_model("author.book_set", &book), Some([1, 0, 1]));
}

#[test]
fn an_annotation_in_another_file_gives_a_model_an_attribute() {
    let query = "def count(authors): return authors.annotate(total=1)\n";
    assert_eq!(counts_for_model("author.total", query), Some([1, 0, 1]));
}

#[test]
fn a_test_follows_its_conftest() {
    let giving = |value| format!("import pytest\n@pytest.fixture\ndef word(): return {value}\n");
    let test = "import pytest  # pysem: ignore\ndef test_it(word): word.upper()\n";
    let files = [("conftest.py", &*giving("1")), ("user.py", test)];
    assert_eq!(counts(&files, "conftest.py", &giving("'a'")), Some([1, 0, 1]));
}
