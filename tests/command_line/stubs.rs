//! `pysem stubs`: which files it writes, and which it leaves alone.

use crate::sandbox::Sandbox;

const SOURCE: &str = "def size(items):\n    return len(items)\n";
const STUB: &str = "typings/shop/cart.pyi";

fn generated() -> Sandbox {
    let sandbox = Sandbox::new(&[("src/shop/__init__.py", ""), ("src/shop/cart.py", SOURCE)]);
    sandbox.run(&["stubs", "src/shop"]).assert_clean();
    sandbox
}

#[test]
fn writes_a_stub_for_each_module_and_then_nothing() {
    let sandbox = generated();
    assert!(sandbox.read(STUB).ends_with("def size(items: Sized) -> int: ...\n"));
    assert!(sandbox.path("typings/shop/__init__.pyi").is_file());
    sandbox.run(&["stubs"]).assert_says("0 written, 2 unchanged");
    sandbox.run(&["stubs", "--check"]).assert_clean();
}

#[test]
fn replaces_its_own_stub_whatever_its_line_ends() {
    let sandbox = generated();
    sandbox.write(STUB, sandbox.read(STUB).replace('\n', "\r\n"));
    sandbox.write("src/shop/cart.py", "LIMIT = 3\n");
    sandbox.run(&["stubs"]).assert_clean();
    assert!(sandbox.read(STUB).ends_with("\nLIMIT: int\n"));
}

#[test]
fn keeps_a_stub_that_is_not_as_it_wrote_it_unless_forced() {
    let sandbox = generated();
    let own = sandbox.read(STUB);
    for (contents, reason) in [
        (own.replace("Sized) ->", "str) ->"), "was edited since"),
        (own.replace("format 1", "format 2"), "another version of pysem"),
        ("def size(items: str) -> int: ...\n".to_owned(), "did not write"),
        (String::new(), "did not write"),
    ] {
        sandbox.write(STUB, &contents);
        let run = sandbox.run(&["stubs"]);
        run.assert_says(reason);
        assert_eq!((run.status, sandbox.read(STUB)), (1, contents));
        sandbox.run(&["stubs", "--force"]).assert_clean();
        assert_eq!(sandbox.read(STUB), own);
    }
}

#[test]
fn skips_a_file_that_does_not_parse_and_keeps_its_old_stub() {
    let sandbox = generated();
    let old = sandbox.read(STUB);
    sandbox.write("src/shop/cart.py", "\ndef (:\n");
    sandbox.write("src/shop/tax.py", "RATE = 0.2\n");
    let run = sandbox.run(&["stubs"]);
    run.assert_says("src/shop/cart.py:2:");
    assert_eq!((run.status, sandbox.read(STUB)), (1, old));
    assert!(sandbox.read("typings/shop/tax.pyi").ends_with("RATE: float\n"));
}

#[test]
fn reports_two_scripts_with_one_name() {
    let sandbox = Sandbox::new(&[("a-1/run.py", "x = 1\n"), ("b-1/run.py", "y = 1\n")]);
    let run = sandbox.run(&["stubs", "-o", "out"]);
    run.assert_says("is the stub of a-1/run.py already");
    assert_eq!(run.status, 1);
    assert!(sandbox.read("out/run.pyi").ends_with("x: int\n"));
}

#[test]
fn refuses_an_output_that_cannot_be_written() {
    let sandbox = Sandbox::new(&[("a.py", SOURCE), ("notes", "text"), ("out/a.pyi/inside", "")]);
    sandbox.run(&["stubs", "-o", "notes"]).assert_refused("this is not a folder");
    sandbox.run(&["stubs", "-o", "out", "--force"]).assert_refused("this is not a file");
    assert_eq!(sandbox.read("notes"), "text");
}

#[test]
fn keeps_connectives_when_asked() {
    let source = "def label(x):\n    return 0 if isinstance(x, str) else [x]\n";
    let sandbox = Sandbox::new(&[("a.py", source)]);
    sandbox.run(&["stubs", "--connectives"]).assert_clean();
    let stub = sandbox.read("typings/a.pyi");
    assert!(stub.ends_with("def label(x: _T & ~str) -> list[_T & ~str]: ...\n"), "{stub}");
    sandbox.run(&["stubs", "--check"]).assert_clean();
}

#[test]
fn what_passes_hasattr_is_not_held_to_the_other_branch() {
    let source = "def title(f):\n    return (f.name if hasattr(f, 'name') else f).upper()\n";
    let sandbox = Sandbox::new(&[("a.py", source)]);
    sandbox.run(&["stubs", "a.py"]).assert_clean();
    let stub = sandbox.read("typings/a.pyi");
    assert!(stub.ends_with("def title(f: Incomplete) -> Incomplete: ...\n"), "{stub}");
}

const EDITED: &str = "\
# My notes.
from typing import TypeVar

_T = TypeVar('_T')

# Keeps it.
def kept(a: _T) -> _T: ...  # mine
def gone() -> None: ...

class Shelf:
    \"\"\"Holds things.\"\"\"
    def old(self) -> int: ...
    def removed(self) -> int: ...
";

const CHANGED_SOURCE: &str = "\
def kept(a):
    return a
def fresh(items):
    return len(items)
class Shelf:
    def old(self): return 1
    def new(self): return 'a'
";

#[test]
fn an_update_adds_and_removes_names_and_keeps_all_else() {
    let expected = EDITED
        .replace("import TypeVar\n", "import TypeVar\nfrom collections.abc import Sized\n")
        .replace("def gone() -> None: ...\n", "")
        .replace("removed(self) -> int", "new(self) -> str")
        + "\ndef fresh(items: Sized) -> int: ...\n";
    for (stub, line_end) in [("a.pyi", "\n"), ("typings/a.pyi", "\r\n")] {
        let sandbox =
            Sandbox::new(&[("a.py", CHANGED_SOURCE), (stub, &EDITED.replace('\n', line_end))]);
        let run = sandbox.run(&["stubs", "--update"]);
        ["added `Shelf.new`", "removed `gone`", "Edited stubs: 1 updated"]
            .iter()
            .for_each(|it| run.assert_says(it));
        assert_eq!(sandbox.read(stub), expected.replace('\n', line_end));
        sandbox.run(&["stubs", "--check"]).assert_clean();
        sandbox.run(&["stubs", "--update"]).assert_says("0 updated, 1 unchanged");
    }
}

#[test]
fn a_stub_that_does_not_parse_is_not_updated() {
    let sandbox = Sandbox::new(&[("a.py", CHANGED_SOURCE), ("a.pyi", "def kept(:\n")]);
    let run = sandbox.run(&["stubs", "--update"]);
    run.assert_says("a.pyi cannot be updated: line 1");
    assert_eq!((run.status, sandbox.read("a.pyi").as_str()), (1, "def kept(:\n"));
}

#[test]
fn a_class_for_which_the_body_must_fail_is_left_out() {
    let code = "def last(path):\n    if path is not None:\n        print(path)\n    return path.rsplit('.')[-1]\n";
    let sandbox = Sandbox::new(&[("a.py", code)]);
    sandbox.run(&["stubs", "--conventional"]).assert_clean();
    assert!(sandbox.read("typings/a.pyi").ends_with("def last(path: str) -> str: ...\n"));
}
