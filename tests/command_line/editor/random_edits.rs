//! After each of many random changes, the server's diagnostics are those of a fresh `pysem check`.
//!
//! `SEED` and `CHANGES` in the environment give other and longer runs.

use super::client::{Client, position};
use crate::sandbox::Sandbox;
use fastrand::Rng;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

const PATHS: [&str; 7] = ["a.py", "b.py", "c.py", "d.py", "b.pyi", "pkg/__init__.py", "pkg/e.py"];

/// A `$` and a letter stand for one of the choices.
const CHOICES: [(&str, &[&str]); 7] = [
    ("$M", &["a", "b", "c", "d", "pkg", "pkg.e"]),
    ("$V", &["1", "'s'", "None", "[1]", "$X", "$C()", "$F(1)", "$F('s')"]),
    ("$F", &["f", "g", "h"]),
    ("$C", &["A", "B", "C"]),
    ("$X", &["u", "v"]),
    ("$A", &["size", "name", "lower"]),
    ("$T", &["int", "str", "'$C'", "int | None"]),
];

const STATEMENTS: [&str; 33] = [
    "from $M import *\n",
    "from $M import *\n",
    "from $M import $F\n",
    "from $M import $C\n",
    "import $M\nprint($M.$X)\n",
    "__all__ = ['$F', '$C', '$X']\n",
    "def $F(x):\n    return x.$A\n",
    "def $F(x):\n    return x + 1\n",
    "def $F(x):\n    return $F(x)\n",
    "def $F(x):\n    from $M import $F as other\n    return other(x) if x else $V\n",
    "def $F(x: $T) -> $T:\n    return $V\n",
    "def $F(x):\n    x.$A = $V\n",
    "def $F(x):\n    return $C().$A\n",
    "def $F(x):\n    if x.$A:\n        return x\n",
    "def $F(x):\n    return $F(x).$A\n",
    "def $F(x):\n    return 1 if $F(x) is None else x.rare\n",
    "def $F(x):\n    return $F($C()), x.rare\n",
    "class $C($C):\n    def __init__(self, x=None):\n        if x:\n            self.$A = x\n",
    "class $C($C):\n    def end(self):\n        if self.$A:\n            self.$A = None\n",
    "class $C:\n    def __init__(self):\n        self.$A = $V\n",
    "class $C:\n    def get(self):\n        return self.$A\n",
    "class $C($C):\n    $A: $T = $V\n",
    "import $M\nclass $C($M.$C):\n    def $A(self):\n        return $V\n",
    "from typing import Protocol\nclass $C(Protocol):\n    $A: $T\n",
    "import dataclasses\n@dataclasses.dataclass\nclass $C:\n    $A: $T\n",
    "$X = $V\n",
    "$X: $T = $V\n",
    "$F($V)\n",
    "reveal_type($F($V))\n",
    "import $M\nreveal_type($M.$F($V))\n",
    "import $M\nreveal_type(($M.$X, $M.$C().$A))\n",
    "print('é😀', $C().$A)\n",
    "$F($V)  # pysem: ignore[failing-call]\n",
];

const HALF_TYPED: [&str; 3] = ["def $F(\n", "$X = $C.\n", "from $M import\n"];

/// For the inside of a function with a parameter `x`. The first few declare something.
const STEPS: [&str; 25] = [
    "import $M as $X",
    "from $M import $F",
    "$X = lambda: $V",
    "global $X; $X = $V",
    "yield $V",
    "$X = $V",
    "$C = $C",
    "$F = x",
    "local: $C = x",
    "# $A",
    "pass",
    "x.$A",
    "x.$A.upper()",
    "x.rare",
    "x + $V",
    "$F($V)",
    "$F(x).$A",
    "$C().$A.lower()",
    "if x is None: return $V",
    "if $F(x): return",
    "reveal_type($F(x))",
    "return $V",
    "x.$A = $V",
    "x.$A  # type: ignore",
    "x.",
];

const MEMBERS: [&str; 6] = [
    "    def use(self, x):\n        return (self.$A if x else None).lower()\n",
    "    def $A(self):\n        return $V\n",
    "    def set(self):\n        self.$A = $V\n",
    "    def __init__(self, x):\n        self.$A = x\n",
    "    $A = $V\n",
    "    $A: $T\n",
];

/// A file as a list of statements.
type Text = Vec<String>;

struct Trial<'a> {
    random: Rng,
    client: Client<'a>,
    saved: BTreeMap<&'static str, Text>,
    open: BTreeMap<&'static str, Text>,
}

impl<'a> Trial<'a> {
    fn new(project: &'a Sandbox, seed: u64) -> Self {
        let capabilities = json!({
            "general": { "positionEncodings": ["utf-32"] },
            "textDocument": { "diagnostic": {} },
        });
        let (client, _) = Client::with_capabilities(project, capabilities);
        Self { random: Rng::with_seed(seed), client, saved: BTreeMap::new(), open: BTreeMap::new() }
    }

    fn statement(&mut self) -> String {
        let templates = if self.random.u8(..50) == 0 { &HALF_TYPED[..] } else { &STATEMENTS };
        self.one_of(templates)
    }

    fn one_of(&mut self, templates: &[&str]) -> String {
        let mut text = self.random.choice(templates).unwrap().to_string();
        for (mark, choices) in CHOICES.iter().cycle().take(2 * CHOICES.len()) {
            while text.contains(mark) {
                text = text.replacen(mark, self.random.choice(*choices).unwrap(), 1);
            }
        }
        text
    }

    /// Inserts, replaces or removes a statement, and gives the range and the new text.
    fn edit(&mut self, text: &mut Text) -> (Value, String) {
        let start = self.random.usize(..=text.len());
        let end = text.len().min(start + self.random.usize(..2));
        let new = (start == end || self.random.u8(..3) > 0).then(|| self.statement());
        let line = |at: usize| position(text[..at].concat().lines().count() as u32, 0);
        let range = json!({ "start": line(start), "end": line(end) });
        text.splice(start..end, new.clone());
        (range, new.unwrap_or_default())
    }

    fn some_draft(&mut self) -> (&'static str, Text) {
        let path = *self.random.choice(self.saved.keys()).unwrap();
        let draft = self.open.get(path).cloned().unwrap_or_else(|| {
            self.client.open(path);
            self.saved[path].clone()
        });
        (path, draft)
    }

    /// Adds a member to a class or takes one away, replaces a word, or edits a whole statement.
    fn change_a_declaration(&mut self) {
        let (path, mut draft) = self.some_draft();
        let end = position(draft.concat().lines().count() as u32, 0);
        let at = self.random.usize(..draft.len());
        let choices = self.random.choice(CHOICES).unwrap().1;
        match self.random.u8(..4) {
            0 => _ = self.edit(&mut draft),
            1 if draft[at].contains("class ") && self.random.bool() => {
                draft[at] += &self.one_of(&MEMBERS);
            }
            1 if draft[at].matches("    def ").count() > 1 => {
                let last = draft[at].rfind("    def ").unwrap();
                draft[at].truncate(last);
            }
            _ => {
                let words = draft[at].split_inclusive(|it: char| !it.is_alphanumeric());
                let mut words: Vec<_> = words.map(str::to_owned).collect();
                let is_choice = |at: &usize| choices.contains(&&words[*at][..words[*at].len() - 1]);
                let found: Vec<_> =
                    (0..words.len()).filter(|at| words[*at].is_ascii()).filter(is_choice).collect();
                if let Some(word) = self.random.choice(found) {
                    let length = words[word].len() - 1;
                    words[word].replace_range(..length, &self.one_of(choices));
                }
                draft[at] = words.concat();
            }
        }
        self.client.change(path, json!({ "start": position(0, 0), "end": end }), &draft.concat());
        self.open.insert(path, draft);
    }

    /// Closes three files, and writes them anew with many references between them.
    fn start_afresh(&mut self) {
        for path in &PATHS[..3] {
            self.open.remove(path).inspect(|_| self.client.close(path));
            let imports = PATHS[..3].iter().filter(|it| *it < path);
            let mut text: Text =
                imports.map(|it| format!("from {} import *\n", &it[..1])).collect();
            text.extend((0..12).map(|_| self.one_of(&STATEMENTS[6..])));
            text.extend((0..3).map(|_| self.one_of(&["reveal_type(($C().$A, $X, $F($V)))\n"])));
            self.store(path, Some(text));
        }
    }

    /// Puts a step first in some function, or takes the one that is there out or replaces it.
    fn change_a_body(&mut self) {
        let (path, mut draft) = self.some_draft();
        let functions: Vec<_> =
            (0..draft.len()).filter(|at| draft[*at].contains("(x):\n")).collect();
        if let Some(at) = self.random.choice(functions) {
            let mut lines: Vec<_> = draft[at].split_inclusive('\n').map(str::to_owned).collect();
            let end = 1 + usize::from(lines.len() > 4 || lines.len() > 2 && lines[1] == "    x.\n");
            let new =
                (end == 1 || self.random.bool()).then(|| format!("    {}\n", self.one_of(&STEPS)));
            let line = |it: usize| position((draft[..at].concat().lines().count() + it) as u32, 0);
            let range = json!({ "start": line(1), "end": line(end) });
            self.client.change(path, range, new.as_deref().unwrap_or(""));
            lines.splice(1..end, new);
            draft[at] = lines.concat();
        }
        self.open.insert(path, draft);
    }

    /// Writes a file or removes it, and tells the server.
    fn store(&mut self, path: &'static str, text: Option<Text>) {
        let project = self.client.project;
        match text {
            Some(text) => {
                project.write(path, text.concat());
                self.saved.insert(path, text);
            }
            None => {
                std::fs::remove_file(project.path(path)).unwrap();
                // This fails unless the folder is empty.
                let _ = std::fs::remove_dir(project.path("pkg"));
                self.saved.remove(path);
                self.open.remove(path).inspect(|_| self.client.close(path));
            }
        }
        let changes = json!({ "changes": [{ "uri": self.client.uri(path), "type": 2 }] });
        self.client.notify("workspace/didChangeWatchedFiles", changes);
    }

    fn change(&mut self) {
        let [path, other] = [(); 2].map(|()| self.random.choice(PATHS).unwrap());
        let Some(mut text) = self.saved.get(path).cloned() else {
            if self.random.u8(..4) > 0 {
                return self.change();
            }
            let text = (0..8).map(|_| self.statement()).collect();
            return self.store(path, Some(text));
        };
        match (self.random.u8(..40), self.open.get(path).cloned()) {
            (0, _) if self.saved.len() > 1 => self.store(path, None),
            (1 | 2, _) if !self.saved.contains_key(other) => {
                self.store(path, None);
                self.store(other, Some(text));
            }
            (3..6, Some(_)) => _ = self.open.remove(path).inspect(|_| self.client.close(path)),
            (6..9, Some(draft)) => self.store(path, Some(draft)),
            (9..12, _) | (12..24, None) => {
                self.edit(&mut text);
                self.store(path, Some(text));
            }
            (_, draft) => {
                let mut draft = draft.unwrap_or_else(|| {
                    self.client.open(path);
                    text
                });
                let (range, new) = self.edit(&mut draft);
                self.client.change(path, range, &new);
                self.open.insert(path, draft);
            }
        }
    }

    /// Gives the rules that were reported.
    fn compare(&mut self, context: &str) -> Vec<String> {
        let mut files = self.saved.clone();
        files.extend(self.open.clone());
        let copy = Sandbox::new(&[]);
        files.iter().for_each(|(path, text)| copy.write(path, text.concat()));
        let report: Value =
            serde_json::from_str(&copy.run(&["--output-format", "json"]).output).unwrap();
        let findings = report["findings"].as_array().unwrap();
        for path in files.keys() {
            let own = findings.iter().filter(|finding| finding["path"] == *path);
            let expected: Vec<_> = own.map(of_finding).collect();
            let mut found: Vec<_> =
                self.client.pull(path).as_array().unwrap().iter().map(of_diagnostic).collect();
            // The command line stops at a syntax error, where an editor goes on.
            if self.open.contains_key(path) && found.iter().any(|it| it.0 == "syntax-error") {
                found.retain(|it| it.0 == "syntax-error");
            }
            assert_eq!(found, expected, "in {path} {context}, with {files:#?}");
        }
        findings.iter().map(|finding| of_finding(finding).0).collect()
    }
}

/// The rule, the first line of the message, the range, and the lines of the related places.
type Essence = (String, String, Vec<u64>, Vec<u64>);

fn essence(item: &Value, rule: &str, range: [&str; 4], related: [&str; 2], base: u64) -> Essence {
    let number = |value: &Value, pointer| value.pointer(pointer).unwrap().as_u64().unwrap() - base;
    let first_line = |key| item[key].as_str().unwrap().lines().next().unwrap().to_owned();
    let places = item[related[0]].as_array().into_iter().flatten();
    let lines = places.map(|place| number(place, related[1])).collect();
    (first_line(rule), first_line("message"), range.map(|it| number(item, it)).to_vec(), lines)
}

fn of_finding(finding: &Value) -> Essence {
    essence(
        finding,
        "rule",
        ["/line", "/column", "/end_line", "/end_column"],
        ["related", "/line"],
        1,
    )
}

fn of_diagnostic(diagnostic: &Value) -> Essence {
    let range =
        ["/range/start/line", "/range/start/character", "/range/end/line", "/range/end/character"];
    essence(diagnostic, "code", range, ["relatedInformation", "/location/range/start/line"], 0)
}

#[test]
fn the_server_agrees_with_a_fresh_check_after_every_change() {
    compare_after_each(|trial, _| trial.change());
}

#[test]
fn the_server_agrees_with_a_fresh_check_after_edits_inside_functions() {
    compare_after_each(|trial, step| match step % 30 {
        1 => trial.start_afresh(),
        _ => trial.change_a_body(),
    });
}

#[test]
fn the_server_agrees_with_a_fresh_check_after_edits_to_declarations() {
    compare_after_each(|trial, step| match step % 30 {
        1 => trial.start_afresh(),
        _ => trial.change_a_declaration(),
    });
}

#[test]
fn each_kind_of_declaration_reaches_its_users() {
    let mut text = "\
limit = 1
class Base:
    def size(self): return 1
class Box:
    kind = 2
    def fill(self): pass
def get(x): return x
"
    .to_owned();
    let user = "\
import a
def probe(x): return a.limit, a.Box.kind, a.get(3), a.late
def size(x): return a.Box().size()
def held(x): return a.Box().held
reveal_type((probe(1), size(1), held(1)))
";
    let project = Sandbox::new(&[]);
    let mut trial = Trial::new(&project, 0);
    trial.store("a.py", Some(vec![text.clone()]));
    trial.store("b.py", Some(vec![user.to_owned()]));
    trial.client.open("a.py");
    for (from, to) in [
        ("def get", "late = 0\ndef get"),
        ("limit = 1", "limit = [1][0] + 0.5"),
        ("+ 0.5", "* 'text'"),
        ("kind = 2", "kind = -(2.5)"),
        ("-(2.5)", "-(2 + 1)"),
        ("Box:", "Box(Base):"),
        ("    def fill", "    def size(self): return b''\n    def fill"),
        ("pass", "self.held = 1"),
        ("(x): return x", "(y, x=None): return x"),
    ] {
        let (before, end) = (trial.client.pull("b.py"), position(text.lines().count() as u32, 0));
        text = text.replace(from, to);
        trial.client.change("a.py", json!({ "start": position(0, 0), "end": end }), &text);
        trial.open.insert("a.py", vec![text.clone()]);
        trial.compare(&format!("with `{to}`"));
        assert_ne!(trial.client.pull("b.py"), before, "with `{to}`");
    }
}

fn compare_after_each(change: fn(&mut Trial<'_>, u64)) {
    let setting = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let (seed, changes) = (setting("SEED", 1), setting("CHANGES", 210));
    let project = Sandbox::new(&[]);
    let mut trial = Trial::new(&project, seed);
    let mut rules = BTreeSet::new();
    for step in 1..=changes {
        change(&mut trial, step);
        rules.extend(trial.compare(&format!("after change {step} of seed {seed}")));
    }
    assert!(rules.contains("failing-call") && rules.contains("likely-failure"), "{rules:?}");
    assert!(!rules.contains("internal-error"), "{rules:?}");
}
