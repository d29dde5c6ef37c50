//! A small client, which keeps the diagnostics that it is pushed.

use crate::sandbox::Sandbox;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Client<'a> {
    pub project: &'a Sandbox,
    server: Child,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    last_id: u32,
    /// By URI.
    pushed: BTreeMap<String, Value>,
    /// The server's other notifications and requests.
    pub heard: Vec<Value>,
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut headers = String::new();
    while !headers.ends_with("\r\n\r\n") {
        output.read_line(&mut headers).ok().filter(|count| *count > 0)?;
    }
    let mut body = vec![0; headers.strip_prefix("Content-Length:")?.trim().parse().ok()?];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

pub fn framed(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

pub fn position(line: u32, character: u32) -> Value {
    json!({ "line": line, "character": character })
}

pub fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": position(line, start), "end": position(line, end) })
}

/// One key of each item of a list.
pub fn each<'v>(items: &'v Value, key: &str) -> Vec<&'v str> {
    items.as_array().into_iter().flatten().map(|item| item[key].as_str().unwrap()).collect()
}

impl<'a> Client<'a> {
    /// The server has been started and nothing more.
    pub fn connect(project: &'a Sandbox) -> Self {
        let mut command = project.command(&["server"]);
        command.env("XDG_CACHE_HOME", project.path(".cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut stream = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut stream)).try_for_each(|it| sender.send(it))
        });
        let (input, pushed, heard) = (server.stdin.take(), BTreeMap::new(), Vec::new());
        Self { project, server, input, output, last_id: 0, pushed, heard }
    }

    pub fn new(project: &'a Sandbox) -> Self {
        Self::with_capabilities(project, json!({})).0
    }

    pub fn pulling(project: &'a Sandbox) -> Self {
        let workspace = json!({ "diagnostics": { "refreshSupport": true } });
        let capabilities = json!({ "textDocument": { "diagnostic": {} }, "workspace": workspace });
        Self::with_capabilities(project, capabilities).0
    }

    /// Also gives the server's capabilities.
    pub fn with_capabilities(project: &'a Sandbox, capabilities: Value) -> (Self, Value) {
        let mut client = Self::connect(project);
        let parameters = json!({ "rootUri": client.uri(""), "capabilities": capabilities });
        let mut greeting = client.result("initialize", parameters);
        client.notify("initialized", json!({}));
        (client, greeting["capabilities"].take())
    }

    pub fn uri(&self, path: &str) -> String {
        if path.contains(':') {
            path.to_owned()
        } else {
            format!("file://{}", self.project.path(path).display())
        }
    }

    pub fn write(&mut self, bytes: &str) {
        self.input.as_mut().unwrap().write_all(bytes.as_bytes()).unwrap();
    }

    pub fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        self.write(&framed(&message.to_string()));
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        self.send(json!({ "method": method, "params": parameters }));
    }

    /// Takes in one message, and gives it back if it is a response.
    fn receive(&mut self) -> Option<Value> {
        let Ok(mut message) = self.output.recv_timeout(PATIENCE) else {
            panic!("the server is silent, after {:#?} and {:#?}", self.pushed, self.heard)
        };
        match message["method"].as_str() {
            None => return Some(message),
            Some("textDocument/publishDiagnostics") => {
                let uri = message["params"]["uri"].as_str().unwrap().to_owned();
                self.pushed.insert(uri, message["params"]["diagnostics"].take());
            }
            Some(_) => self.heard.push(message),
        }
        None
    }

    pub fn next_response(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive()).flatten().next().unwrap()
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        self.last_id += 1;
        self.send(json!({ "id": self.last_id, "method": method, "params": parameters }));
        let response = self.next_response();
        assert_eq!(response["id"], self.last_id);
        response
    }

    #[track_caller]
    pub fn result(&mut self, method: &str, parameters: Value) -> Value {
        let mut response = self.request(method, parameters);
        assert_eq!(response.get("error"), None, "in {method}");
        response["result"].take()
    }

    /// The parameters with the document added.
    pub fn about(&self, path: &str, mut parameters: Value) -> Value {
        parameters["textDocument"] = json!({ "uri": self.uri(path) });
        parameters
    }

    #[track_caller]
    pub fn ask(&mut self, feature: &str, path: &str, parameters: Value) -> Value {
        self.result(&format!("textDocument/{feature}"), self.about(path, parameters))
    }

    #[track_caller]
    pub fn ask_at(&mut self, feature: &str, path: &str, line: u32, character: u32) -> Value {
        self.ask(feature, path, json!({ "position": position(line, character) }))
    }

    /// Opens `a.py` with a text, and asks at the place of its `|`.
    #[track_caller]
    pub fn ask_in(&mut self, feature: &str, marked: &str) -> Value {
        let (before, after) = marked.split_once('|').unwrap();
        let line = before.matches('\n').count() as u32;
        let column = before.rsplit('\n').next().unwrap().len() as u32;
        self.open_with("a.py", &format!("{before}{after}"));
        self.ask(
            feature,
            "a.py",
            json!({ "position": position(line, column), "range": range(line, column, column) }),
        )
    }

    pub fn hover(&mut self, path: &str, line: u32, character: u32) -> String {
        let hover = self.ask_at("hover", path, line, character);
        hover["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    pub fn pull(&mut self, path: &str) -> Value {
        self.ask("diagnostic", path, json!({}))["items"].take()
    }

    pub fn open(&mut self, path: &str) {
        self.open_with(path, &self.project.read(path));
    }

    pub fn open_with(&mut self, path: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(path), "languageId": "python", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Replaces a range, or with `null` the whole text.
    pub fn change(&mut self, path: &str, range: Value, text: &str) {
        let changes = json!({ "contentChanges": [{ "range": range, "text": text }] });
        self.notify("textDocument/didChange", self.about(path, changes));
    }

    pub fn close(&mut self, path: &str) {
        self.notify("textDocument/didClose", self.about(path, json!({})));
    }

    /// Waits until the diagnostics pushed for a file are of these rules.
    pub fn expect(&mut self, path: &str, rules: &[&str]) -> Value {
        let uri = self.uri(path);
        while self.pushed.get(&uri).is_none_or(|items| each(items, "code") != rules) {
            self.receive();
        }
        self.pushed[&uri].clone()
    }

    /// Waits for a notification or a request.
    pub fn hear(&mut self, method: &str) -> Value {
        loop {
            match self.heard.iter().position(|message| message["method"] == method) {
                Some(at) => return self.heard.remove(at),
                None => _ = self.receive(),
            }
        }
    }

    /// Closes the server's input, and gives its exit status.
    pub fn hang_up(&mut self) -> i32 {
        self.input = None;
        self.server.wait().unwrap().code().unwrap()
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        let _ = (self.server.kill(), self.server.wait());
    }
}
