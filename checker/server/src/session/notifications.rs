//! What the client reports: documents, files, folders and settings that have changed.

use super::capabilities::watch_registration;
use super::documents::{Change, Document};
use super::events::Event;
use super::{Client, PAUSE, Session, Settings, Stage, log, show_error, standard_library};
use crate::Watcher;
use crate::protocol::{Refusal, field, path_of};
use lsp_server::{Notification, Response};
use serde::Deserialize;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(Deserialize)]
struct Located {
    uri: String,
}

fn paths_at(parameters: &Value, pointer: &str) -> Result<Vec<PathBuf>, Refusal> {
    let all: Vec<Located> = field(parameters, pointer)?;
    Ok(all.iter().filter_map(|it| path_of(&it.uri)).collect())
}

impl Session {
    pub(super) fn initialize(&mut self, parameters: &Value) -> Value {
        (self.stage, self.client) = (Stage::Running, Client::new(parameters));
        let listed = paths_at(parameters, "/workspaceFolders").ok().filter(|it| !it.is_empty());
        let root = || {
            let from_uri = parameters["rootUri"].as_str().and_then(path_of);
            Vec::from_iter(from_uri.or(parameters["rootPath"].as_str().map(PathBuf::from)))
        };
        listed.unwrap_or_else(root).into_iter().for_each(|it| self.documents.add_folder(it));
        self.client.greeting()
    }

    /// What follows the answer to `initialize`.
    pub(super) fn start(&mut self, parameters: &Value) {
        let sender = self.inbox.sender();
        let watcher = Watcher::new(move |paths| sender.send(Event::Disk(paths)));
        self.watcher = watcher.inspect_err(|error| log(&error.0)).ok();
        self.adopt_settings(&parameters["initializationOptions"]);
        self.adopt_folders();
        // The client's settings and documents are on their way, and would undo work done now.
        self.next_work = Some(self.quiet_from);
    }

    /// They are watched before they are read, so that no change falls between the two.
    fn adopt_folders(&mut self) {
        for folder in self.documents.folders().map(Path::to_owned).collect::<Vec<_>>() {
            self.with_watcher(|watcher, _| watcher.watch_tree(&folder));
        }
        self.configure();
    }

    pub(super) fn notification(&mut self, Notification { method, params }: &Notification) {
        if self.stage == Stage::Running
            && let Err(Refusal(_, reason)) = self.take_in(method, params)
        {
            log(&format!("{method} was ignored: {reason}"));
        }
    }

    fn take_in(&mut self, method: &str, parameters: &Value) -> Result<(), Refusal> {
        let uri = || field::<String>(parameters, "/textDocument/uri");
        let version = field(parameters, "/textDocument/version").unwrap_or(0);
        match method {
            "initialized" => {
                if self.client.watches_files {
                    self.ask("client/registerCapability", watch_registration());
                }
                self.ask_for_settings();
            }
            "textDocument/didOpen" => {
                let (uri, text) = (uri()?, field(parameters, "/textDocument/text")?);
                let path = self.documents.path(&uri);
                if self.documents.cells.contains_key(&path) {
                    return Err(Refusal::failed("the document is open as a notebook"));
                }
                if self.client.pulls_diagnostics {
                    self.clear_diagnostics(&path);
                }
                self.documents.open.insert(path.clone(), Document { uri, version, text });
                self.redraft(path);
            }
            "textDocument/didChange" => {
                let changes: Vec<Change> = field(parameters, "/contentChanges")?;
                let path = self.documents.path(&uri()?);
                let document = self.documents.open.get_mut(&path);
                let document = document.ok_or(Refusal::failed("the document is not open"))?;
                changes.into_iter().for_each(|it| document.apply(it, self.client.encoding));
                document.version = version;
                self.redraft(path);
            }
            "textDocument/didClose" => {
                let path = self.documents.path(&uri()?);
                if !self.documents.cells.contains_key(&path)
                    && self.documents.open.remove(&path).is_some()
                {
                    self.redraft(path);
                    self.withdraw_diagnostics();
                }
            }
            "notebookDocument/didOpen" => self.open_notebook(parameters)?,
            "notebookDocument/didChange" => self.change_notebook(parameters)?,
            "notebookDocument/didClose" => self.close_notebook(parameters)?,
            "textDocument/didSave" => self.changed_on_disk(&self.documents.path(&uri()?)),
            "workspace/didChangeWatchedFiles" => {
                for Located { uri } in field::<Vec<Located>>(parameters, "/changes")? {
                    self.changed_on_disk(&self.documents.path(&uri));
                }
            }
            "workspace/didChangeWorkspaceFolders" => {
                let added = paths_at(parameters, "/event/added")?;
                let removed = paths_at(parameters, "/event/removed")?;
                removed.iter().for_each(|folder| self.documents.remove_folder(folder));
                added.into_iter().for_each(|folder| self.documents.add_folder(folder));
                self.adopt_folders();
            }
            "workspace/didChangeConfiguration" => match parameters["settings"].get("pysem") {
                Some(section) => self.adopt_settings(section),
                None => self.ask_for_settings(),
            },
            _ => {}
        }
        Ok(())
    }

    pub(super) fn redraft(&mut self, path: PathBuf) {
        if standard_library::module_name(&path).is_none() {
            let text = self.documents.open.get(&path).map(|document| document.text.clone());
            self.workspace.set_draft(&path, text);
            self.workspace
                .unit_of(&path)
                .inspect(|unit| self.parses.renew(&self.context(unit, &|| false), &path));
            self.attend_to(&path);
            self.deliveries.note_edit(path);
            self.note_change(Duration::ZERO);
        }
    }

    pub(super) fn changed_on_disk(&mut self, path: &Path) {
        self.with_watcher(|watcher, _| watcher.follow(path));
        if self.workspace.changed_on_disk(path) {
            // A checkout or an installation changes many files, one after another.
            self.note_change(PAUSE);
        }
    }

    fn ask_for_settings(&mut self) {
        if self.client.gives_settings {
            let items = json!({ "items": [{ "section": "pysem" }] });
            self.settings_request = Some(self.ask("workspace/configuration", items));
        }
    }

    pub(super) fn response(&mut self, response: Response) {
        if self.settings_request.take_if(|id| *id == response.id).is_some()
            && let Ok(sections) = response.response_result
        {
            self.adopt_settings(&sections[0]);
        }
    }

    fn adopt_settings(&mut self, value: &Value) {
        match Settings::read(value) {
            Some(Ok(settings)) if settings != self.settings => {
                self.settings = settings;
                self.deliveries.hints_may_differ = true;
                self.configure();
            }
            Some(Err(reason)) => show_error(&reason),
            _ => {}
        }
    }
}
