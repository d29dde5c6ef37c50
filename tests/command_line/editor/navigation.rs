//! Finding one's way about a project, and about a file.

use super::client::{Client, each, position, range};
use super::features::edited;
use crate::sandbox::Sandbox;
use serde_json::{Value, json};

const SHAPES: &str = "\
class Shape:
    def area(self):
        return 0

class Square(Shape):
    def area(self):
        return abs(4)

class Tile(Square): ...

def total(shape):
    return shape.area() + shape.area()
";

const PLAN: &str = "\
from shapes import Square, total

def plan():
    floor = Square()
    return total(floor)
";

fn project() -> Sandbox {
    Sandbox::new(&[("shapes.py", SHAPES), ("plan.py", PLAN)])
}

fn lines(locations: &Value) -> Vec<u64> {
    locations
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["range"]["start"]["line"].as_u64().unwrap())
        .collect()
}

#[test]
fn symbols_types_and_implementations_are_found_in_other_files() {
    let project = project();
    let mut client = Client::new(&project);
    let symbols = client.result("workspace/symbol", json!({ "query": "are" }));
    assert_eq!(each(&symbols, "name"), ["area", "area", "Square"]);
    assert_eq!(each(&symbols, "containerName"), ["Shape", "Square", "shapes"]);
    let square = json!([{ "uri": client.uri("shapes.py"), "range": range(4, 6, 12) }]);
    assert_eq!(client.ask_at("typeDefinition", "plan.py", 4, 18), square);
    assert_eq!(client.ask_at("declaration", "plan.py", 3, 13), square);
    assert_eq!(lines(&client.ask_at("implementation", "shapes.py", 1, 9)), [5]);
    assert_eq!(lines(&client.ask_at("implementation", "shapes.py", 0, 7)), [4, 8]);
}

#[test]
fn the_hierarchies_go_one_step_each_way() {
    let project = project();
    let mut client = Client::new(&project);
    let total = json!({ "item": client.ask_at("prepareCallHierarchy", "plan.py", 4, 12)[0] });
    let incoming = client.result("callHierarchy/incomingCalls", total.clone());
    assert_eq!(
        (&incoming[0]["from"]["name"], &incoming[0]["fromRanges"]),
        (&json!("plan"), &json!([range(4, 11, 16)]))
    );
    let outgoing = client.result("callHierarchy/outgoingCalls", total);
    assert_eq!(outgoing[0]["to"]["detail"], "shapes.Shape");
    assert_eq!(outgoing[0]["fromRanges"], json!([range(11, 17, 21), range(11, 32, 36)]));
    for (line, direction, name) in
        [(4, "supertypes", "Shape"), (4, "subtypes", "Tile"), (0, "subtypes", "Square")]
    {
        let class =
            json!({ "item": client.ask_at("prepareTypeHierarchy", "shapes.py", line, 7)[0] });
        assert_eq!(
            each(&client.result(&format!("typeHierarchy/{direction}"), class), "name"),
            [name]
        );
    }
}

#[test]
fn a_rename_follows_the_callers_types_and_tells_what_it_may_have_missed() {
    let project = project();
    project.write(
        "loose.py",
        "def any_area(it):\n    return it.area\ndef by_name(it):\n    return getattr(it, 'area')\n",
    );
    project.write("other.py", "class Field:\n    area = 1\nprint(Field().area)\n");
    let mut client = Client::new(&project);
    let edit =
        client.ask("rename", "shapes.py", json!({ "position": position(1, 9), "newName": "size" }));
    assert_eq!(edited(&client, "shapes.py", &edit), SHAPES.replace("area", "size"));
    assert_eq!(edit["changes"].as_object().unwrap().len(), 1);
    let warning = client.hear("window/showMessage")["params"]["message"].take();
    assert_eq!(
        warning,
        "pysem: the rename may be incomplete. It cannot tell what `area` means at loose.py:2, loose.py:4"
    );
}

#[test]
fn the_key_of_a_typed_dict_is_renamed_wherever_it_is_written() {
    let code = "\
from typing import TypedDict
class Movie(TypedDict):
    title: str
def show(movie):
    return movie['title'], movie.get('title'), 'title' in movie
def make() -> list[Movie]:
    return [{'title': 'a'}, Movie(title='b')]
first: Movie = {'title': 'c'}
show(first)
";
    let plain = "page = {'title': 1}\n";
    let project = Sandbox::new(&[("a.py", &format!("{code}{plain}"))]);
    let mut client = Client::new(&project);
    let edit =
        client.ask("rename", "a.py", json!({ "position": position(7, 18), "newName": "name" }));
    assert_eq!(edited(&client, "a.py", &edit), code.replace("title", "name") + plain);
}

#[test]
fn each_identifier_has_a_semantic_token() {
    let project = project();
    let (mut client, capabilities) = Client::with_capabilities(&project, json!({}));
    let legend = &capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
    let kinds = |tokens: &Value| -> Vec<Value> {
        let data = tokens["data"].as_array().unwrap();
        data.chunks(5).map(|it| legend[it[3].as_u64().unwrap() as usize].clone()).collect()
    };
    let all = client.ask("semanticTokens/full", "plan.py", json!({}));
    assert_eq!(
        kinds(&all),
        ["namespace", "class", "function", "function", "variable", "class", "function", "variable"]
    );
    let part = client.ask("semanticTokens/range", "shapes.py", json!({ "range": range(1, 0, 99) }));
    assert_eq!(kinds(&part), ["method", "parameter"]);
    assert_eq!(part["data"].as_array().unwrap()[..3], [1, 8, 4]);
}

#[test]
fn folds_and_selections_follow_the_syntax() {
    let code =
        "import os\nimport re\n# One\n# two.\ndef f():\n    return [\n        os.sep,\n    ]\n";
    let project = Sandbox::new(&[("a.py", code)]);
    let mut client = Client::new(&project);
    let folds = json!([
        { "startLine": 0, "endLine": 1, "kind": "imports" },
        { "startLine": 2, "endLine": 3, "kind": "comment" },
        { "startLine": 4, "endLine": 7 },
        { "startLine": 5, "endLine": 6 },
    ]);
    assert_eq!(client.ask("foldingRange", "a.py", json!({})), folds);
    let selection = client.ask("selectionRange", "a.py", json!({ "positions": [position(6, 12)] }));
    let chain = std::iter::successors(Some(&selection[0]), |it| it.get("parent"));
    let starts: Vec<_> = chain.map(|it| it["range"]["start"].clone()).collect();
    assert_eq!(
        starts,
        [(6, 11), (6, 8), (5, 11), (5, 4), (4, 0), (0, 0)].map(|it| position(it.0, it.1))
    );
}
