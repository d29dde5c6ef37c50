//! The life of a session, the ways in which changes and diagnostics travel, and bad messages.

use super::client::{Client, each, framed, position, range};
use super::{TEXT, failing_project};
use crate::likely::{MAIL, USERS};
use crate::sandbox::{BROKEN, SITE_PACKAGES, Sandbox};
use serde_json::{Value, json};

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMETERS: i32 = -32602;
const NOT_INITIALIZED: i32 = -32002;
const CANCELLED: i32 = -32800;

fn refusal(client: &mut Client<'_>, method: &str, parameters: Value) -> Value {
    client.request(method, parameters)["error"]["code"].take()
}

#[test]
fn a_session_starts_and_ends_in_order() {
    let project = failing_project();
    let mut client = Client::connect(&project);
    assert_eq!(refusal(&mut client, "textDocument/hover", json!({})), NOT_INITIALIZED);
    assert_eq!(client.result("initialize", json!({}))["serverInfo"]["name"], "pysem");
    assert_eq!(refusal(&mut client, "initialize", json!({})), INVALID_REQUEST);
    client.result("shutdown", Value::Null);
    assert_eq!(refusal(&mut client, "textDocument/hover", json!({})), INVALID_REQUEST);
    client.notify("exit", Value::Null);
    assert_eq!(client.hang_up(), 0);
    assert_eq!(Client::new(&project).hang_up(), 1);
}

#[test]
fn a_likely_failure_has_its_steps_and_follows_the_other_callers() {
    let project = Sandbox::new(&[("users.py", USERS), ("mail.py", MAIL), ("others.py", "")]);
    let mut client = Client::new(&project);
    let warning = client.expect("mail.py", &["likely-failure"])[0].take();
    assert_eq!(warning["severity"], 2);
    assert_eq!(
        each(&warning["relatedInformation"], "message"),
        ["`lookup` returns `None` here", "it is tested here", "`lookup` can give `None` here"]
    );
    let trusting = "def a(u):\n    return lookup(u, 'a').mail\n".repeat(4);
    client.open_with("others.py", &format!("from users import lookup\n{trusting}"));
    client.expect("mail.py", &[]);
    client.close("others.py");
    client.expect("mail.py", &["likely-failure"]);
}

#[test]
fn an_unsaved_edit_changes_the_diagnostics_of_a_closed_importer() {
    let project = failing_project();
    let mut client = Client::new(&project);
    let failing = client.expect("urls.py", &["failing-call"]);
    let related = failing[0]["relatedInformation"].as_array().unwrap().last().unwrap();
    assert_eq!(related["location"]["uri"], client.uri("text.py"));
    assert_eq!(related["location"]["range"]["start"]["line"], 2);
    client.open("text.py");
    client.change("text.py", range(2, 11, 16), "str(title)");
    client.expect("urls.py", &[]);
    client.close("text.py");
    client.expect("urls.py", &["failing-call"]);
}

#[test]
fn diagnostics_are_pulled_by_a_client_that_asks() {
    let project = failing_project();
    let mut client = Client::pulling(&project);
    client.open("urls.py");
    let first = client.ask("diagnostic", "urls.py", json!({}));
    assert_eq!(each(&first["items"], "code"), ["failing-call"]);
    let again = json!({ "previousResultId": first["resultId"] });
    assert_eq!(client.ask("diagnostic", "urls.py", again.clone())["kind"], "unchanged");
    client.open_with("text.py", "def slug(title): ...\n");
    client.hear("workspace/diagnostic/refresh");
    assert_eq!(client.ask("diagnostic", "urls.py", again)["items"], json!([]));
}

#[test]
fn positions_count_in_the_negotiated_encoding() {
    let project = Sandbox::new(&[("a.py", "pass\r\nprint('é😀', nowhere)\r\n")]);
    for (offered, start) in [(None, 13), (Some("utf-8"), 16), (Some("utf-32"), 12)] {
        let general = json!({ "positionEncodings": Vec::from_iter(offered) });
        let (mut client, server) =
            Client::with_capabilities(&project, json!({ "general": general }));
        assert_eq!(server["positionEncoding"], offered.unwrap_or("utf-16"));
        client.open("a.py");
        assert_eq!(client.pull("a.py")[0]["range"], range(1, start, start + 7));
        client.change("a.py", range(1, start, start + 7), "len");
        assert_eq!(client.pull("a.py"), json!([]));
        assert!(client.hover("a.py", 1, start).starts_with("def len("));
    }
}

#[test]
fn changes_on_disk_are_noticed_without_the_clients_help() {
    let project = Sandbox::new(&[("main.py", "from shop.cart import total\ntotal(1)\n")]);
    project.install(&[]);
    let mut client = Client::new(&project);
    client.expect("main.py", &["missing-package"]);
    project.write("shop/cart.py", "def total(): ...\n");
    client.expect("main.py", &["wrong-arguments"]);
    project.write("shop/cart.py", BROKEN);
    client.expect("shop/cart.py", &["missing-import"]);
    std::fs::rename(project.path("shop"), project.path(&format!("{SITE_PACKAGES}/shop"))).unwrap();
    client.expect("shop/cart.py", &[]);
    client.expect("main.py", &["missing-import"]);
}

#[test]
fn the_projects_settings_are_followed_and_bad_ones_reported() {
    let project = failing_project();
    let mut client = Client::new(&project);
    client.expect("urls.py", &["failing-call"]);
    project.write("pysem.toml", "rules = { failing-call = 'ignore' }");
    client.expect("urls.py", &[]);
    project.write("pysem.toml", "strikt = true");
    let shown = client.hear("window/showMessage");
    assert!(shown["params"]["message"].as_str().unwrap().contains("strikt"), "{shown}");
    assert!(client.hover("text.py", 0, 5).contains("slug"));
}

#[test]
fn the_editors_settings_are_asked_for_and_followed() {
    let project = Sandbox::new(&[("a.py", "import tomllib\n")]);
    let capabilities = json!({ "workspace": { "configuration": true } });
    let (mut client, _) = Client::with_capabilities(&project, capabilities);
    let id = client.hear("workspace/configuration")["id"].take();
    client.send(json!({ "id": id, "result": [{ "pythonVersion": "3.10" }] }));
    client.expect("a.py", &["missing-import"]);
    let settings = |version| json!({ "settings": { "pysem": { "pythonVersion": version } } });
    client.notify("workspace/didChangeConfiguration", settings("3.11"));
    client.expect("a.py", &[]);
    client.notify("workspace/didChangeConfiguration", settings("eleven"));
    client.hear("window/showMessage");
}

#[test]
fn the_baseline_hides_what_it_records() {
    let project = failing_project();
    project.check(&["--update-baseline"]).assert_clean();
    let mut client = Client::pulling(&project);
    client.open("urls.py");
    client.change("urls.py", range(0, 0, 0), BROKEN);
    assert_eq!(each(&client.pull("urls.py"), "code"), ["missing-import"]);
}

#[test]
fn a_cancelled_request_is_answered_as_such() {
    let project = failing_project();
    let mut client = Client::new(&project);
    // The first requests keep the server busy while the cancellation overtakes the last.
    let parameters = client.about("text.py", json!({ "position": position(0, 5) }));
    let request =
        |id| json!({ "id": id, "method": "textDocument/references", "params": parameters });
    let cancel = json!({ "method": "$/cancelRequest", "params": { "id": 299 } });
    let all = (100..300).map(request).chain([cancel]).map(|mut message| {
        message["jsonrpc"] = "2.0".into();
        framed(&message.to_string())
    });
    client.write(&all.collect::<String>());
    (100..299).for_each(|_| assert!(client.next_response()["result"].is_array()));
    assert_eq!(client.next_response()["error"]["code"], CANCELLED);
}

#[test]
fn a_bad_message_gets_its_error_and_the_server_goes_on() {
    let project = failing_project();
    let mut client = Client::new(&project);
    for (bytes, code) in [
        (framed("{\"id\": 1, "), PARSE_ERROR),
        (framed(&"[".repeat(100_000)), PARSE_ERROR),
        ("Content-Length: many\r\n\r\n".to_owned(), PARSE_ERROR),
        (framed("[1, 2]"), INVALID_REQUEST),
        (framed("{\"id\": 7, \"method\": 7}"), INVALID_REQUEST),
    ] {
        client.write(&bytes);
        assert_eq!(client.next_response()["error"]["code"], code);
    }
    assert_eq!(refusal(&mut client, "textDocument/sing", json!({})), METHOD_NOT_FOUND);
    let nowhere = client.about("text.py", json!({ "position": { "line": -1 } }));
    assert_eq!(refusal(&mut client, "textDocument/hover", nowhere), INVALID_PARAMETERS);
    client.notify("textDocument/sing", json!({}));
    client.notify("textDocument/didOpen", json!(3));
    client.change("never-opened.py", Value::Null, TEXT);
    assert_eq!(client.ask_at("hover", "text.py", 900, 900), Value::Null);
    assert_eq!(client.ask_at("hover", "absent.py", 0, 0), Value::Null);
    assert!(client.hover("text.py", 0, 5).contains("Makes a slug."));
}

#[test]
fn documents_outside_the_project_are_checked_too() {
    let (project, elsewhere) = (failing_project(), Sandbox::new(&[("stray.py", BROKEN)]));
    let stray = format!("file://{}", elsewhere.path("stray.py").display());
    let mut client = Client::new(&project);
    for document in [&stray, "untitled:Untitled-1", "unsaved.py"] {
        client.open_with(document, BROKEN);
        client.expect(document, &["missing-import"]);
        client.close(document);
        client.expect(document, &[]);
    }
}

#[test]
fn half_typed_code_leaves_the_rest_of_the_file_working() {
    let project = failing_project();
    let mut client = Client::pulling(&project);
    client.open_with(
        "urls.py",
        "from text import slug\n\ndef later(x):\n    y = x.\n\nlink = slug(42)\n",
    );
    assert_eq!(each(&client.pull("urls.py"), "code"), ["syntax-error", "failing-call"]);
    assert!(client.hover("urls.py", 5, 8).contains("Makes a slug."));
}

#[test]
fn every_request_is_answered_while_a_file_is_typed() {
    const CODE: &str = "import os.path as p\nclass É[T](list[T]):\n    @property\n    def f(self, *a, k=lambda z: z):\n        \
        match [n for n in a]:\n            case [x, *y]: return f'{p.join(x, k=y)!r}😀'\n";
    let project = Sandbox::new(&[("a.py", "")]);
    let mut client = Client::pulling(&project);
    client.open("a.py");
    let everything = json!({ "start": position(0, 0), "end": position(99, 0) });
    for (end, _) in CODE.char_indices() {
        client.change("a.py", Value::Null, &CODE[..end]);
        assert!(!each(&client.pull("a.py"), "code").contains(&"internal-error"));
        let parameters = json!({ "position": position(99, 0), "positions": [position(99, 0)], "range": everything });
        for feature in [
            "hover",
            "completion",
            "signatureHelp",
            "definition",
            "references",
            "inlayHint",
            "documentSymbol",
            "codeAction",
            "typeDefinition",
            "implementation",
            "prepareCallHierarchy",
            "prepareTypeHierarchy",
            "semanticTokens/full",
            "foldingRange",
            "selectionRange",
        ] {
            client.ask(feature, "a.py", parameters.clone());
        }
    }
    client.change("a.py", Value::Null, &"(".repeat(200_000));
    assert_eq!(each(&client.pull("a.py"), "code"), ["limit-exceeded"]);
    assert_eq!(client.ask_at("completion", "a.py", 0, 9), Value::Null);
}

#[test]
fn a_file_whose_functions_are_shared_among_threads_has_each_finding_once() {
    let class = |at| {
        format!(
            "class C{at}:\n    'a'.lowr()\n    def f(self):\n        def g():\n            return self.absent\n        return g\n"
        )
    };
    let functions = (0..40).map(|at| format!("def f{at}():\n    return helper({at})\n"));
    let code: String = (0..10).map(class).chain(functions).collect();
    let project = Sandbox::new(&[
        ("a.py", &format!("from b import helper\n{code}")),
        ("b.py", "def helper(x):\n    return x.upper()\n"),
    ]);
    let mut client = Client::pulling(&project);
    client.open("a.py");
    assert_eq!(each(&client.pull("a.py"), "code").len(), project.check(&["a.py"]).findings().len());
    assert_eq!(
        each(&client.pull("a.py"), "code").iter().filter(|it| **it == "failing-call").count(),
        40
    );
    client.open_with("b.py", "def helper(x):\n    return x\n");
    assert!(!each(&client.pull("a.py"), "code").contains(&"failing-call"));
}
