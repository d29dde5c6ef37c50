//! Notebooks that are open as cells. The project is given each as the JSON that a file would hold.

use super::Session;
use super::documents::{Change, Document, NotebookCell};
use crate::protocol::{Refusal, field};
use serde::Deserialize;
use serde_json::{Value, json};
use std::path::PathBuf;

/// The protocol's `NotebookCellKind`.
const CODE: u8 = 2;

#[derive(Deserialize)]
struct Listed {
    kind: u8,
    document: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Opened {
    uri: String,
    language_id: String,
    version: i64,
    text: String,
}

/// A cell that has only moved is among the `earlier` ones, and is not opened again.
fn cells_of(
    listed: Vec<Listed>,
    opened: &[Opened],
    mut earlier: Vec<NotebookCell>,
) -> Vec<NotebookCell> {
    let cell = |Listed { kind, document: uri }| {
        let opened = opened.iter().find(|it| it.uri == uri);
        if let Some(at) =
            earlier.iter().position(|it| it.document.uri == uri).filter(|_| opened.is_none())
        {
            return earlier.swap_remove(at);
        }
        let is_code = kind == CODE && opened.is_some_and(|it| it.language_id == "python");
        let (version, text) = opened.map(|it| (it.version, it.text.clone())).unwrap_or_default();
        NotebookCell { is_code, document: Document { uri, version, text } }
    };
    listed.into_iter().map(cell).collect()
}

impl Session {
    pub(super) fn open_notebook(&mut self, parameters: &Value) -> Result<(), Refusal> {
        let uri: String = field(parameters, "/notebookDocument/uri")?;
        let opened: Vec<Opened> = field(parameters, "/cellTextDocuments")?;
        let cells = cells_of(field(parameters, "/notebookDocument/cells")?, &opened, Vec::new());
        let path = Some(self.documents.path(&uri))
            .filter(|it| it.extension().is_some_and(|it| it == "ipynb"));
        let path = path.unwrap_or_else(|| self.documents.unused_path(&uri, "ipynb"));
        self.clear_diagnostics(&path);
        self.documents.open.insert(path.clone(), Document { uri, version: 0, text: String::new() });
        self.documents.cells.insert(path.clone(), cells);
        self.redraft_notebook(path);
        Ok(())
    }

    pub(super) fn change_notebook(&mut self, parameters: &Value) -> Result<(), Refusal> {
        let path = self.documents.path(&field::<String>(parameters, "/notebookDocument/uri")?);
        let cells = self
            .documents
            .cells
            .get_mut(&path)
            .ok_or(Refusal::failed("the notebook is not open"))?;
        let change = &parameters["change"]["cells"];
        if let structure @ Value::Object(_) = &change["structure"] {
            let start = field::<usize>(structure, "/array/start")?.min(cells.len());
            let end =
                start.saturating_add(field(structure, "/array/deleteCount")?).min(cells.len());
            let opened: Vec<Opened> = field(structure, "/didOpen").unwrap_or_default();
            let new = cells_of(
                field(structure, "/array/cells").unwrap_or_default(),
                &opened,
                cells.drain(start..end).collect(),
            );
            cells.splice(start..start, new);
        }
        for Listed { kind, document } in field::<Vec<Listed>>(change, "/data").unwrap_or_default() {
            cells
                .iter_mut()
                .filter(|it| it.document.uri == document)
                .for_each(|it| it.is_code &= kind == CODE);
        }
        for edit in change["textContent"].as_array().into_iter().flatten() {
            let Some(cell) = cells.iter_mut().find(|it| edit["document"]["uri"] == it.document.uri)
            else {
                continue;
            };
            let changes: Vec<Change> = field(edit, "/changes")?;
            changes.into_iter().for_each(|it| cell.document.apply(it, self.client.encoding));
            cell.document.version = field(edit, "/document/version").unwrap_or(0);
        }
        self.redraft_notebook(path);
        self.withdraw_diagnostics();
        Ok(())
    }

    pub(super) fn close_notebook(&mut self, parameters: &Value) -> Result<(), Refusal> {
        let path = self.documents.path(&field::<String>(parameters, "/notebookDocument/uri")?);
        if self.documents.cells.remove(&path).is_some() {
            self.documents.open.remove(&path);
            self.redraft(path);
            self.withdraw_diagnostics();
        }
        Ok(())
    }

    fn redraft_notebook(&mut self, path: PathBuf) {
        // With one more line break, an empty last line is a line that the cursor can be on.
        let stored = |it: &NotebookCell| json!({ "cell_type": if it.is_code { "code" } else { "raw" }, "source": format!("{}\n", it.document.text) });
        let text =
            json!({ "cells": self.documents.cells[&path].iter().map(stored).collect::<Value>() })
                .to_string();
        self.documents.open.entry(path.clone()).and_modify(|it| it.text = text);
        self.redraft(path);
    }
}
