//! A notebook that is open as cells.

use super::client::{Client, each, position, range};
use super::features::applied;
use crate::sandbox::Sandbox;
use serde_json::{Value, json};

const CELLS: [(&str, &str); 2] =
    [("cell:1", "%matplotlib inline\nname = 'a'"), ("cell:2", "display(1)\nname.lowr()\n")];

fn documents(cells: &[(&str, &str)]) -> (Value, Value) {
    let listed = cells.iter().map(|it| json!({ "kind": 2, "document": it.0 }));
    let opened = cells
        .iter()
        .map(|it| json!({ "uri": it.0, "languageId": "python", "version": 1, "text": it.1 }));
    (listed.collect(), opened.collect())
}

fn open(client: &mut Client<'_>) {
    let (cells, opened) = documents(&CELLS);
    let notebook = json!({ "uri": client.uri("a.ipynb"), "notebookType": "jupyter-notebook", "version": 1, "cells": cells });
    client.notify(
        "notebookDocument/didOpen",
        json!({ "notebookDocument": notebook, "cellTextDocuments": opened }),
    );
}

fn change(client: &mut Client<'_>, cells: Value) {
    let notebook = json!({ "uri": client.uri("a.ipynb"), "version": 2 });
    client.notify(
        "notebookDocument/didChange",
        json!({ "notebookDocument": notebook, "change": { "cells": cells } }),
    );
}

fn project() -> Sandbox {
    Sandbox::new(&[("a.ipynb", "{\"cells\": []}")])
}

#[test]
fn diagnostics_follow_the_cells_as_they_change() {
    let project = project();
    let mut client = Client::new(&project);
    open(&mut client);
    assert_eq!(client.expect("cell:2", &["missing-attribute"])[0]["range"], range(1, 5, 9));
    let edit = json!({ "range": range(1, 5, 9), "text": "lower" });
    change(
        &mut client,
        json!({ "textContent": [{ "document": { "uri": "cell:2", "version": 2 }, "changes": [edit] }] }),
    );
    client.expect("cell:2", &[]);
    let (cells, opened) = documents(&[("cell:3", "name = 3")]);
    change(
        &mut client,
        json!({ "structure": { "array": { "start": 1, "deleteCount": 0, "cells": cells }, "didOpen": opened } }),
    );
    client.expect("cell:2", &["missing-attribute"]);
    client.notify(
        "notebookDocument/didClose",
        json!({ "notebookDocument": { "uri": client.uri("a.ipynb") } }),
    );
    client.expect("cell:2", &[]);
}

#[test]
fn requests_about_a_cell_see_the_whole_notebook() {
    let project = project();
    let mut client = Client::pulling(&project);
    open(&mut client);
    assert_eq!(each(&client.pull("cell:2"), "code"), ["missing-attribute"]);
    assert_eq!(client.pull("cell:1"), json!([]));
    assert_eq!(client.hover("cell:2", 1, 1), "name: Literal[\"a\"]");
    assert_eq!(
        client.ask_at("definition", "cell:2", 1, 1),
        json!([{ "uri": "cell:1", "range": range(1, 0, 4) }])
    );
    assert_eq!(client.ask_at("completion", "cell:2", 1, 8)["items"][0]["label"], "lower");
    assert_eq!(each(&client.ask("documentSymbol", "cell:1", json!({})), "name"), ["name"]);
    let fix = &client.ask("codeAction", "cell:2", json!({ "range": range(1, 0, 0) }))[0];
    assert_eq!(
        applied(CELLS[1].1, &fix["edit"]["changes"]["cell:2"]),
        CELLS[1].1.replace("lowr", "lower")
    );
    let rename =
        client.ask("rename", "cell:2", json!({ "position": position(1, 1), "newName": "word" }));
    for (cell, text) in CELLS {
        assert_eq!(applied(text, &rename["changes"][cell]), text.replace("name", "word"));
    }
}
