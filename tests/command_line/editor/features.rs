//! Each kind of request about a document.

use super::client::{Client, each, position, range};
use super::failing_project;
use crate::sandbox::Sandbox;
use serde_json::{Value, json};

const CART: &str = "\
class Cart:
    def __init__(self):
        self.total = 0

    def add(self, price: int, count: int = 1) -> None:
        \"\"\"Adds an item.\"\"\"
        self.total += price * count
";

const SHOP: &str = "\
from cart import Cart

def show(name: str | None) -> None:
    cart = Cart()
    cart.add(3, count=2)
    if name is not None:
        words = name.split()
        print(words, cart.total)
";

fn shop() -> Sandbox {
    Sandbox::new(&[("cart.py", CART), ("shop.py", SHOP)])
}

/// The text of a file after the edits that a `WorkspaceEdit` has for it.
pub fn edited(client: &Client<'_>, path: &str, edit: &Value) -> String {
    applied(&client.project.read(path), &edit["changes"][client.uri(path)])
}

/// The text must be ASCII.
pub fn applied(text: &str, edits: &Value) -> String {
    let mut text = text.to_owned();
    let offset = |position: &Value| {
        let [line, character] =
            ["line", "character"].map(|it| position[it].as_u64().unwrap() as usize);
        text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + character
    };
    let edits = edits.as_array().unwrap().iter();
    let mut edits: Vec<_> =
        edits.map(|it| (offset(&it["range"]["start"])..offset(&it["range"]["end"]), it)).collect();
    edits.sort_by_key(|(span, _)| span.start);
    for (span, edit) in edits.into_iter().rev() {
        text.replace_range(span, edit["newText"].as_str().unwrap());
    }
    text
}

#[test]
fn hover_shows_narrowed_types_and_docstrings() {
    let project = shop();
    let mut client = Client::new(&project);
    assert_eq!(client.hover("shop.py", 5, 8), "name: str | None");
    assert_eq!(client.hover("shop.py", 6, 17), "name: str");
    assert_eq!(client.hover("shop.py", 7, 27), "total: int");
    let method = "def add(price: int, count: int = 1) -> None\n\nAdds an item.";
    assert_eq!(client.hover("shop.py", 4, 10), method);
}

#[test]
fn inlay_hints_give_the_types_of_variables() {
    let project = shop();
    let hints =
        Client::new(&project).ask("inlayHint", "shop.py", json!({ "range": range(6, 0, 99) }));
    assert_eq!(
        (each(&hints, "label"), &hints[0]["position"]),
        (vec![": list[str]"], &position(6, 13))
    );
}

#[test]
fn definitions_are_found_in_the_project_and_the_standard_library() {
    let project = shop();
    let mut client = Client::new(&project);
    let method = json!([{ "uri": client.uri("cart.py"), "range": range(4, 8, 11) }]);
    assert_eq!(client.ask_at("definition", "shop.py", 4, 10), method);
    let print = &client.ask_at("definition", "shop.py", 7, 9)[0];
    let stub = project.read(print["uri"].as_str().unwrap().strip_prefix("file://").unwrap());
    let line = stub.lines().nth(print["range"]["start"]["line"].as_u64().unwrap() as usize);
    assert!(line.unwrap().starts_with("def print("));
}

#[test]
fn references_and_rename_reach_other_files() {
    let project = shop();
    let mut client = Client::new(&project);
    let (cart, shop) = (client.uri("cart.py"), client.uri("shop.py"));
    assert_eq!(each(&client.ask_at("references", "cart.py", 2, 14), "uri"), [&cart, &cart, &shop]);
    let edit =
        client.ask("rename", "cart.py", json!({ "position": position(4, 31), "newName": "n" }));
    assert_eq!(edited(&client, "cart.py", &edit), CART.replace("count", "n"));
    assert_eq!(edited(&client, "shop.py", &edit), SHOP.replace("count", "n"));
}

#[test]
fn a_rename_that_would_break_the_code_is_refused() {
    let project = shop();
    let mut client = Client::new(&project);
    for (line, character, name, reason) in [
        (3, 5, "name", "already in use"),
        (3, 5, "class", "not a valid name"),
        (7, 9, "say", "outside the project"),
    ] {
        let parameters = json!({ "position": position(line, character), "newName": name });
        let response = client.request("textDocument/rename", client.about("shop.py", parameters));
        assert!(response["error"]["message"].as_str().unwrap().contains(reason), "{response}");
    }
}

#[test]
fn completion_offers_attributes_names_and_keyword_arguments() {
    let project = shop();
    let mut client = Client::new(&project);
    client.open("shop.py");
    for (typed, offered, absent) in [
        ("cart.", "total", "name"),
        ("name.sp", "split", "total"),
        ("wo", "words", "total"),
        ("cart.add(1, ", "count=", "total"),
        ("from os import ", "getcwd", "words"),
    ] {
        client.change("shop.py", range(7, 8, 99), typed);
        let list = client.ask_at("completion", "shop.py", 7, 99);
        let labels = each(&list["items"], "label");
        assert!(
            labels.contains(&offered) && !labels.contains(&absent),
            "after `{typed}`: {labels:?}"
        );
    }
}

#[test]
fn signature_help_marks_the_current_parameter() {
    let project = shop();
    let mut client = Client::new(&project);
    client.open("shop.py");
    client.change("shop.py", range(7, 8, 99), "cart.add(max(1, 2), ");
    let help = client.ask_at("signatureHelp", "shop.py", 7, 99);
    assert_eq!(each(&help["signatures"], "label"), ["add(price: int, count: int = 1) -> None"]);
    assert_eq!(help["activeParameter"], 1);
}

#[test]
fn symbols_are_nested_for_a_client_that_wants_them_so() {
    let project = shop();
    let flat = Client::new(&project).ask("documentSymbol", "cart.py", json!({}));
    assert_eq!(each(&flat, "name"), ["Cart", "__init__", "add"]);
    let nests = json!({ "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } });
    let (mut client, _) = Client::with_capabilities(&project, json!({ "textDocument": nests }));
    let nested = client.ask("documentSymbol", "cart.py", json!({}));
    assert_eq!(each(&nested[0]["children"], "name"), ["__init__", "add"]);
}

#[test]
fn code_actions_mend_a_misspelling_or_silence_it() {
    let project = failing_project();
    project.write("a.py", "'a'.lowr()  # why\n");
    let mut client = Client::new(&project);
    let actions = client.ask("codeAction", "a.py", json!({ "range": range(0, 5, 5) }));
    assert_eq!(
        each(&actions, "title"),
        ["Change to `lower`", "Ignore `missing-attribute` on this line"]
    );
    let results = [0, 1].map(|at| edited(&client, "a.py", &actions[at]["edit"]));
    assert_eq!(results[0], "'a'.lower()  # why\n");
    for text in results {
        project.write("a.py", text);
        project.check(&["a.py"]).assert_clean();
    }
}

#[test]
fn inferred_annotations_are_shown_and_can_be_added() {
    let code = "import os\ndef count(items):\n    return len(items)\ndef same(x):\n    return x\n";
    let project = Sandbox::new(&[("a.py", code)]);
    let mut client = Client::new(&project);
    assert_eq!(client.hover("a.py", 3, 5), "def same(x: T) -> T");
    let header = json!({ "range": range(1, 0, 99) });
    assert_eq!(
        each(&client.ask("inlayHint", "a.py", header.clone()), "label"),
        [": Sized", " -> int"]
    );
    let actions = client.ask("codeAction", "a.py", header);
    let annotated = code.replace(
        "def count(items)",
        "from collections.abc import Sized\ndef count(items: Sized) -> int",
    );
    assert_eq!(edited(&client, "a.py", &actions[0]["edit"]), annotated);
}
