//! Hover, signature help and inlay hints show the types that a person would write.

use super::client::{Client, each, position};
use super::features::applied;
use crate::sandbox::Sandbox;
use serde_json::json;

const LIBRARY: &str = "\
import functools
from dataclasses import dataclass
from typing import overload

def slugify(title, sep='-'):
    \"\"\"Makes a slug.\"\"\"
    return title.strip().lower().replace(' ', sep)

class Cart:
    \"\"\"Holds items.\"\"\"
    def __init__(self, limit=10):
        self.limit = limit

@dataclass
class Point:
    x: int
    label: str = 'a'

def logged(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)
    return wrapper

@logged
def pad(text, width=8):
    return text.ljust(width)

@overload
def parse(data: bytes) -> bytes: ...
@overload
def parse(data: str, strict: bool = False) -> str: ...
def parse(data, strict=False):
    return data
";

fn project() -> Sandbox {
    Sandbox::new(&[("library.py", LIBRARY), ("a.py", "")])
}

fn hover(client: &mut Client<'_>, marked: &str) -> String {
    let hover = client.ask_in("hover", &format!("from library import *\n{marked}\n"));
    hover["contents"]["value"].as_str().unwrap().to_owned()
}

#[test]
fn hover_shows_readable_signatures_with_defaults_and_docstrings() {
    let project = project();
    let mut client = Client::new(&project);
    for (marked, start) in [
        ("slug|ify", "def slugify(title: str, sep: str = '-') -> str\n\nMakes a slug."),
        ("Ca|rt", "class Cart(limit: int = 10)\n\nHolds items."),
        ("Poi|nt", "class Point(x: int, label: str = 'a')"),
        ("pa|d", "def pad(text: str, width: int = 8) -> str"),
        ("[1].app|end", "def append(object: int, /) -> None\n\nAppend object"),
        (
            "def f(name):\n    na|me.upper()",
            "name: str\n\nThis is the type that seems to be meant.",
        ),
    ] {
        let shown = hover(&mut client, marked);
        assert!(shown.starts_with(start), "{shown}");
    }
}

#[test]
fn hover_says_why_a_value_is_not_known_after_each_edit() {
    let project = project();
    let mut client = Client::new(&project);
    for (marked, reason) in [
        (
            "import absent\nval|ue = absent.make()",
            "not known[missing-package]: a package is not installed: `absent`",
        ),
        (
            "def f(x):\n    return |x",
            "not known[unannotated-parameter]: a parameter has no annotation: `x` of `f` (a.py:2)",
        ),
    ] {
        let shown = hover(&mut client, marked);
        assert!(shown.ends_with(reason), "{shown}");
    }
    assert_eq!(hover(&mut client, "val|ue = len('a')"), "value: int");
}

#[test]
fn signature_help_selects_the_overload_that_fits() {
    let project = project();
    let mut client = Client::new(&project);
    for (marked, part) in [
        ("parse(b'a'|)", "parse(data: bytes)"),
        ("parse('a'|)", "parse(data: str, strict: bool = False)"),
        ("word = 'a'\nparse(word|", "parse(data: str"),
        ("open('a', 'rb'|)", "-> BufferedReader"),
        ("slugify('a', |", "slugify(title: str, sep: str = '-') -> str"),
        ("Cart(|)", "Cart(limit: int = 10)"),
    ] {
        let help = client.ask_in("signatureHelp", &format!("from library import *\n{marked}\n"));
        let active =
            each(&help["signatures"], "label")[help["activeSignature"].as_u64().unwrap() as usize];
        assert!(active.contains(part), "{marked}: {active}");
    }
}

#[test]
fn an_inlay_hint_can_be_inserted_where_an_annotation_may_stand() {
    let code = "\
def shout(lines):
    loud = [line.upper() for line in lines]
    first, last = loud[0], loud[-1]
    return first + last
";
    let project = Sandbox::new(&[("a.py", code)]);
    let everything = json!({ "range": { "start": position(0, 0), "end": position(9, 0) } });
    let hints = Client::new(&project).ask("inlayHint", "a.py", everything);
    assert_eq!(
        each(&hints, "label"),
        [": Iterable[str]", " -> str", ": list[str]", ": str", ": str"]
    );
    let imported = format!("from collections.abc import Iterable\n\n\n{code}");
    assert_eq!(
        applied(code, &hints[0]["textEdits"]),
        imported.replace("(lines)", "(lines: Iterable[str])")
    );
    assert_eq!(applied(code, &hints[2]["textEdits"]), code.replace("loud =", "loud: list[str] ="));
    assert_eq!(hints[3].get("textEdits"), None);
}

#[test]
fn a_signature_follows_edits_of_its_text() {
    let project = project();
    let mut client = Client::pulling(&project);
    client.open("library.py");
    let mut after = |line: u32, end: u32, text: &str| {
        let range = json!({ "start": position(line, 0), "end": position(end, 0) });
        client.change("library.py", range, text);
        hover(&mut client, "slugi|fy")
    };
    let signature = "def slugify(title: str, sep: str = '-') -> str";
    for (line, end, text, docstring) in [
        (0, 0, "", "Makes a slug."),
        (0, 0, "def first():\n    pass\n", "Makes a slug."),
        (1, 2, "    print('This moves the code below.')\n", "Makes a slug."),
        (7, 8, "    'Another.'\n", "Another."),
    ] {
        let shown = after(line, end, text).replace('"', "'");
        assert!(shown.starts_with(signature) && shown.ends_with(docstring), "{shown}");
    }
    // What the server prepares in a pause is outdated like anything else.
    std::thread::sleep(std::time::Duration::from_secs(1));
    let shown = after(7, 8, "    ':type title: bytearray'\n    # sep\n");
    assert!(shown.ends_with("bytearray"), "{shown}");
    assert!(after(9, 10, "    return title\n").starts_with("def slugify(title: bytearray"));
    assert!(after(7, 8, "    ':type title: float'\n").starts_with("def slugify(title: float"));
}
