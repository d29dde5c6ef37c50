//! Checks files between messages, the one being edited first, and gets their findings to the client.

use super::settings::DiagnosticMode;
use super::{Session, Stage, notify};
use crate::features::{Context, diagnostics};
use pysem_project::stable_hash;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// How many closed files are checked before their findings are sent.
const BATCH: usize = 128;

/// What the client has been told.
#[derive(Default)]
pub struct Deliveries {
    /// For each file whose last pushed diagnostics were not empty, the URI and a digest of them.
    pushed: BTreeMap<PathBuf, (String, u64)>,
    /// A digest of what was last pulled for each open document.
    pulled: BTreeMap<PathBuf, u64>,
    /// Documents with a version that no diagnostics have been pushed for.
    edited: BTreeSet<PathBuf>,
    pulled_may_differ: bool,
    pub hints_may_differ: bool,
}

impl Deliveries {
    pub fn note_edit(&mut self, path: PathBuf) {
        self.pulled.remove(&path);
        self.edited.insert(path);
    }
}

fn digest(items: &Value) -> u64 {
    stable_hash(items.to_string().chars())
}

impl Session {
    /// Does the most urgent piece of work, and says when to do the next.
    pub(super) fn work(&mut self) {
        self.next_work = None;
        if self.stage != Stage::Running {
            return;
        }
        self.settle();
        let is_open = |path: &PathBuf| self.documents.open.contains_key(path);
        self.deliveries.edited.retain(|path| is_open(path) && !self.client.pulls_diagnostics);
        let now = Instant::now();
        if let Some(path) = self.deliveries.edited.first().cloned() {
            self.workspace.check(std::slice::from_ref(&path), None);
            self.deliver(&path);
            return self.next_work = Some(now);
        }
        if now < self.quiet_from {
            return self.next_work = Some(self.quiet_from);
        }
        let mut batch: Vec<_> =
            self.workspace.unchecked().filter(|it| is_open(it)).cloned().collect();
        if batch.is_empty() {
            self.ask_for_refreshes();
            if self.settings.diagnostic_mode == DiagnosticMode::Workspace {
                batch.extend(self.workspace.unchecked().take(BATCH).cloned());
            }
        } else {
            self.deliveries.hints_may_differ = true;
        }
        for path in self.workspace.check(&batch, Some(self.inbox.has_news())) {
            self.deliver(&path);
        }
        self.next_work = (!batch.is_empty()).then_some(now);
    }

    /// The diagnostics of a file that has been checked. Any other file has none.
    fn diagnostics_of(&self, path: &Path) -> Value {
        let Some(unit) = self.workspace.unit_of(path) else { return json!([]) };
        let context = Context {
            unit,
            documents: &self.documents,
            client: self.client,
            hints: self.settings.inlay_hints,
            is_cancelled: &|| false,
        };
        diagnostics(&context, path).into_iter().map(|(_, diagnostic)| diagnostic).collect()
    }

    fn deliver(&mut self, path: &Path) {
        let document = self.documents.open.get(path);
        let is_new_version = self.deliveries.edited.remove(path);
        if document.is_none() && self.settings.diagnostic_mode == DiagnosticMode::OpenFiles {
            return;
        }
        let items = self.diagnostics_of(path);
        let (pushed, digest) = (&mut self.deliveries.pushed, digest(&items));
        if document.is_some() && self.client.pulls_diagnostics {
            let last = self.deliveries.pulled.get(path);
            return self.deliveries.pulled_may_differ |= last.is_some_and(|it| *it != digest);
        }
        let (uri, is_empty) = (self.documents.uri(path), items == json!([]));
        let before = match is_empty {
            true => pushed.remove(path),
            false => pushed.insert(path.to_owned(), (uri.clone(), digest)),
        };
        // The client may spell the URI of a file that it opens in another way.
        if let Some((other, _)) = before.as_ref().filter(|before| before.0 != uri) {
            push_nothing(other);
        }
        if is_new_version || before != (!is_empty).then(|| (uri.clone(), digest)) {
            let mut parameters = json!({ "uri": uri, "diagnostics": items });
            document.inspect(|document| parameters["version"] = document.version.into());
            notify("textDocument/publishDiagnostics", parameters);
        }
    }

    pub(super) fn check_now(&mut self, path: &Path) {
        for path in self.workspace.check(&[path.to_owned()], None) {
            self.deliver(&path);
        }
    }

    pub(super) fn pull_diagnostics(&mut self, path: &Path, parameters: &Value) -> Value {
        self.deliveries.pulled.remove(path);
        self.check_now(path);
        let items = self.diagnostics_of(path);
        let digest = digest(&items);
        if self.documents.open.contains_key(path) {
            self.deliveries.pulled.insert(path.to_owned(), digest);
        }
        let id = format!("{digest:016x}");
        match parameters["previousResultId"] == id {
            true => json!({ "kind": "unchanged", "resultId": id }),
            false => json!({ "kind": "full", "resultId": id, "items": items }),
        }
    }

    fn ask_for_refreshes(&mut self) {
        if std::mem::take(&mut self.deliveries.pulled_may_differ)
            && self.client.refreshes_diagnostics
        {
            self.ask("workspace/diagnostic/refresh", Value::Null);
        }
        if std::mem::take(&mut self.deliveries.hints_may_differ) && self.client.refreshes_hints {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
    }

    pub(super) fn clear_diagnostics(&mut self, path: &Path) {
        self.deliveries.pushed.remove(path).inspect(|(uri, _)| push_nothing(uri));
    }

    /// Clears the diagnostics of the files that no longer get any.
    pub(super) fn withdraw_diagnostics(&mut self) {
        let is_checked = |path: &PathBuf| self.workspace.units().any(|unit| unit.has_file(path));
        let is_shown = |path: &PathBuf| {
            self.settings.diagnostic_mode == DiagnosticMode::Workspace
                || self.documents.open.contains_key(path)
        };
        let gone =
            self.deliveries.pushed.extract_if(.., |path, _| !is_checked(path) || !is_shown(path));
        gone.for_each(|(_, (uri, _))| push_nothing(&uri));
        let gone = self.deliveries.pulled.extract_if(.., |path, _| !is_checked(path));
        self.deliveries.pulled_may_differ |= gone.count() > 0;
    }
}

fn push_nothing(uri: &str) {
    notify("textDocument/publishDiagnostics", json!({ "uri": uri, "diagnostics": [] }));
}
