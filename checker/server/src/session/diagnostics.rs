//! Checks files between messages, the one being edited first, and gets their findings to the client.

use super::documents::Document;
use super::settings::DiagnosticMode;
use super::{Session, Stage, notify};
use crate::features::diagnostics;
use pysem_project::stable_hash;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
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
    /// For each cell whose last pushed diagnostics were not empty, its notebook and a digest of them.
    pushed_cells: BTreeMap<String, (PathBuf, u64)>,
    /// Few clients pull for cells, so those are pushed until one does.
    pulls_cells: bool,
    /// Documents with a version that no diagnostics have been pushed for.
    edited: BTreeSet<PathBuf>,
    /// The files that have been checked, and wait for a moment with no message. The next is last.
    held_back: Vec<PathBuf>,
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

/// Those of one cell, or all.
fn items_of(all: &[(Option<String>, Value)], cell: Option<&str>) -> Value {
    all.iter()
        .filter(|it| cell.is_none() || it.0.as_deref() == cell)
        .map(|it| it.1.clone())
        .collect()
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
        let edited = std::mem::take(&mut self.deliveries.edited).into_iter();
        self.deliveries.edited =
            edited.filter(|path| is_open(path) && !self.is_pulled(path)).collect();
        let now = Instant::now();
        if let Some(path) = self.deliveries.edited.first().cloned() {
            // A request that follows an edit, as for completion, is not kept waiting.
            self.workspace.check(std::slice::from_ref(&path), Some(self.inbox.has_news()));
            if !self.workspace.units().any(|it| it.has_file(&path) && it.findings(&path).is_none())
            {
                self.deliver(&path);
            }
            return self.next_work = Some(now);
        }
        if !self.deliver_until_news() {
            return self.next_work = Some(now);
        }
        if now < self.quiet_from {
            return self.next_work = Some(self.quiet_from);
        }
        let mut batch: Vec<_> = self
            .workspace
            .unchecked()
            .filter(|it| self.documents.open.contains_key(*it))
            .cloned()
            .collect();
        if batch.is_empty() {
            self.ask_for_refreshes();
            if self.settings.diagnostic_mode == DiagnosticMode::Workspace {
                batch.extend(self.workspace.unchecked().take(BATCH).cloned());
            }
        } else {
            self.deliveries.hints_may_differ = true;
        }
        let checked = self.workspace.check(&batch, Some(self.inbox.has_news()));
        self.deliveries.held_back = checked.into_iter().rev().collect();
        self.next_work = if batch.is_empty() { self.prepare_for_requests() } else { Some(now) };
    }

    /// Says whether all that was held back has gone. What an edit has outdated since is checked again first.
    fn deliver_until_news(&mut self) -> bool {
        while !self.inbox.has_news().load(Ordering::Relaxed)
            && let Some(path) = self.deliveries.held_back.pop()
        {
            if self.workspace.unit_of(&path).is_some_and(|it| it.findings(&path).is_some()) {
                self.deliver(&path);
            }
        }
        self.deliveries.held_back.is_empty()
    }

    fn is_pulled(&self, path: &Path) -> bool {
        match self.documents.cells.contains_key(path) {
            true => self.deliveries.pulls_cells,
            false => self.client.pulls_diagnostics && self.documents.open.contains_key(path),
        }
    }

    /// The diagnostics of a file that has been checked, each with its cell. Any other file has none.
    fn diagnostics_of(&self, path: &Path) -> Vec<(Option<String>, Value)> {
        let Some(unit) = self.workspace.unit_of(path) else { return Vec::new() };
        let all = diagnostics(&self.context(unit, &|| false), path);
        all.into_iter().map(|it| (it.cell, it.diagnostic)).collect()
    }

    fn deliver_cells(
        &mut self,
        path: &Path,
        all: &[(Option<String>, Value)],
        is_new_version: bool,
    ) {
        for Document { uri, version, .. } in
            self.documents.cells[path].iter().map(|it| &it.document)
        {
            let items = items_of(all, Some(uri));
            let (pushed, now) =
                (&mut self.deliveries.pushed_cells, (path.to_owned(), digest(&items)));
            let is_same = match items == json!([]) {
                true => pushed.remove(uri).is_none(),
                false => pushed.insert(uri.clone(), now.clone()) == Some(now),
            };
            if is_new_version || !is_same {
                notify(
                    "textDocument/publishDiagnostics",
                    json!({ "uri": uri, "version": version, "diagnostics": items }),
                );
            }
        }
    }

    fn deliver(&mut self, path: &Path) {
        let document = self.documents.open.get(path);
        let is_new_version = self.deliveries.edited.remove(path);
        if document.is_none() && self.settings.diagnostic_mode == DiagnosticMode::OpenFiles {
            return;
        }
        let all = self.diagnostics_of(path);
        let items = items_of(&all, None);
        let digest = digest(&items);
        if self.is_pulled(path) {
            let last = self.deliveries.pulled.get(path);
            // An edit in one cell may change what another has.
            let differs = last.map_or(self.documents.cells.contains_key(path), |it| *it != digest);
            return self.deliveries.pulled_may_differ |= differs;
        }
        if self.documents.cells.contains_key(path) {
            return self.deliver_cells(path, &all, is_new_version);
        }
        let pushed = &mut self.deliveries.pushed;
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

    pub(super) fn pull_diagnostics(&mut self, path: &Path, uri: &str, parameters: &Value) -> Value {
        let cell = self.documents.cells.contains_key(path).then_some(uri);
        if cell.is_some() && !std::mem::replace(&mut self.deliveries.pulls_cells, true) {
            std::mem::take(&mut self.deliveries.pushed_cells)
                .keys()
                .for_each(|uri| push_nothing(uri));
        }
        self.deliveries.pulled.remove(path);
        self.check_now(path);
        let all = self.diagnostics_of(path);
        if self.documents.open.contains_key(path) {
            self.deliveries.pulled.insert(path.to_owned(), digest(&items_of(&all, None)));
        }
        let items = items_of(&all, cell);
        let id = format!("{:016x}", digest(&items));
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
        let may_differ = std::mem::take(&mut self.deliveries.hints_may_differ);
        if may_differ && self.client.refreshes_hints {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
        if may_differ && self.client.refreshes_tokens {
            self.ask("workspace/semanticTokens/refresh", Value::Null);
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
        let has_cell = |uri: &String, path: &PathBuf| {
            self.documents
                .cells
                .get(path)
                .is_some_and(|cells| cells.iter().any(|it| it.document.uri == *uri))
        };
        let gone =
            self.deliveries.pushed_cells.extract_if(.., |uri, (path, _)| !has_cell(uri, path));
        gone.for_each(|(uri, _)| push_nothing(&uri));
    }
}

fn push_nothing(uri: &str) {
    notify("textDocument/publishDiagnostics", json!({ "uri": uri, "diagnostics": [] }));
}
