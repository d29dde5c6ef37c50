//! What is offered at each kind of place.

use super::client::{Client, each};
use super::features::applied;
use crate::sandbox::Sandbox;
use serde_json::{Value, json};

const MODELS: &str = "\
from typing import Literal, TypedDict

class Movie(TypedDict):
    title: str
    year: int

movie: Movie = {'title': 'a', 'year': 1}

def draw(side: Literal['left', 'right'], of: Movie = movie) -> None: ...

class Base:
    def size(self, unit: str = 'cm') -> int:
        \"\"\"Measures it.\"\"\"
        return 0
    def weight(self) -> int:
        return 0
";

fn project() -> Sandbox {
    let helper = "def make_slug(title):\n    return title.lower()\n";
    Sandbox::new(&[
        ("models.py", MODELS),
        ("shop/__init__.py", ""),
        ("shop/text.py", helper),
        ("a.py", ""),
    ])
}

fn offers(client: &mut Client<'_>, marked: &str) -> Value {
    client.ask_in("completion", &format!("from models import *\n{marked}\n"))["items"].take()
}

#[test]
fn the_best_offers_suit_the_place() {
    let project = project();
    let mut client = Client::new(&project);
    for (marked, first) in [
        ("import sho|", &["shop"][..]),
        ("import os.|", &["path"]),
        ("from shop.|", &["text"]),
        ("from shop import |", &["text"]),
        ("from shop |", &["import"]),
        ("movie['|']", &["title", "year"]),
        ("movie['y|", &["year"]),
        ("movie.get('|')", &["title", "year"]),
        ("other: Movie = {'|'}", &["title", "year"]),
        ("draw('left', {'title': 'a', 'y|': 1})", &["year"]),
        ("draw('|')", &["left", "right"]),
        ("draw(side=|)", &["\"left\"", "\"right\""]),
        ("def f(side: Literal['in', 'out']):\n    side == '|'", &["in", "out"]),
        ("def f(text):\n    text.splitl|\nf('a')", &["splitlines"]),
        ("def f(all):\n    for it in all:\n        it.|\nf([Base()])", &["size", "weight"]),
    ] {
        let items = offers(&mut client, marked);
        assert!(each(&items, "label").starts_with(first), "{marked}: {:?}", each(&items, "label"));
    }
    assert_eq!(offers(&mut client, "print('|')"), json!([]));
}

#[test]
fn a_name_comes_with_its_import() {
    let project = project();
    project.install(&[
        ("gadgets/__init__.py", "from gadgets._impl import Gizmo as Gizmo\n"),
        ("gadgets/_impl.py", "class Gizmo: ...\n"),
    ]);
    let mut client = Client::new(&project);
    let start = "import os\nfrom collections import deque\n";
    for (word, imports) in [
        ("make_s", format!("{start}from shop.text import make_slug\n")),
        ("Giz", format!("{start}from gadgets import Gizmo\n")),
        ("json", format!("{start}import json\n")),
        ("Counte", start.replace("deque", "Counter, deque")),
    ] {
        let best = &client.ask_in("completion", &format!("{start}\n{word}|"))["items"][0];
        assert_eq!(applied(start, &best["additionalTextEdits"]), imports);
    }
}

#[test]
fn an_override_comes_with_its_signature() {
    let project = project();
    let items = offers(
        &mut Client::new(&project),
        "class Box(Base):\n    def weight(self): return 1\n    def |",
    );
    assert_eq!(items[0]["textEdit"]["newText"], "size(self, unit: str = 'cm') -> int:");
    assert!(!each(&items, "label").contains(&"weight"));
}

#[test]
fn an_offer_has_a_type_and_a_docstring_at_once_or_when_asked() {
    let project = project();
    let mut client = Client::new(&project);
    let size = &offers(&mut client, "Base().|")[0];
    assert_eq!(
        [&size["detail"], &size["documentation"]],
        ["size(unit: str = 'cm') -> int", "Measures it."]
    );
    let items = offers(&mut client, "'a'.|");
    let zfill = items.as_array().unwrap().iter().find(|it| it["label"] == "zfill").unwrap();
    let zfill = client.result("completionItem/resolve", zfill.clone());
    assert_eq!(zfill["detail"], "zfill(width: SupportsIndex, /) -> str");
    assert!(zfill["documentation"].as_str().unwrap().starts_with("Pad a numeric string"));
    assert_eq!(
        client.result("completionItem/resolve", json!({ "label": "if" })),
        json!({ "label": "if" })
    );
}
