//! What the client can do, and what the server tells it that it can.

use crate::features::token_legend;
use crate::protocol::{Encoding, field};
use serde_json::{Value, json};

#[derive(Clone, Copy, Default)]
pub struct Client {
    pub encoding: Encoding,
    /// Whether it asks for the diagnostics of open documents, which are then not pushed.
    pub pulls_diagnostics: bool,
    pub refreshes_diagnostics: bool,
    pub refreshes_hints: bool,
    pub refreshes_tokens: bool,
    pub gives_settings: bool,
    pub watches_files: bool,
    pub has_markdown_hover: bool,
    pub has_markdown_offers: bool,
    pub has_markdown_signatures: bool,
    pub nests_symbols: bool,
    pub takes_label_offsets: bool,
    pub shows_label_details: bool,
}

impl Client {
    /// From the parameters of `initialize`.
    pub fn new(parameters: &Value) -> Self {
        let all = &parameters["capabilities"];
        let can = |pointer| field(all, pointer).unwrap_or(false);
        let lists = |pointer, item: &str| {
            field::<Vec<String>>(all, pointer).is_ok_and(|items| items.iter().any(|it| it == item))
        };
        let is_offered = |it: &Encoding| lists("/general/positionEncodings", it.name());
        // Clients differ in the spelling of this one.
        let refreshes_diagnostics = can("/workspace/diagnostics/refreshSupport")
            || can("/workspace/diagnostic/refreshSupport");
        // Unless it can be told to, Neovim does not pull again for a file whose imports have changed.
        let would_go_stale = !refreshes_diagnostics && parameters["clientInfo"]["name"] == "Neovim";
        Self {
            encoding: Encoding::ALL.into_iter().find(is_offered).unwrap_or_default(),
            pulls_diagnostics: all["textDocument"]["diagnostic"].is_object()
                && field(parameters, "/initializationOptions/pullDiagnostics")
                    .unwrap_or(!would_go_stale),
            refreshes_diagnostics,
            refreshes_tokens: can("/workspace/semanticTokens/refreshSupport"),
            refreshes_hints: can("/workspace/inlayHint/refreshSupport"),
            gives_settings: can("/workspace/configuration"),
            watches_files: can("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            has_markdown_offers: lists(
                "/textDocument/completion/completionItem/documentationFormat",
                "markdown",
            ),
            has_markdown_signatures: lists(
                "/textDocument/signatureHelp/signatureInformation/documentationFormat",
                "markdown",
            ),
            has_markdown_hover: lists("/textDocument/hover/contentFormat", "markdown"),
            nests_symbols: can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            shows_label_details: can("/textDocument/completion/completionItem/labelDetailsSupport"),
            takes_label_offsets: can(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
        }
    }

    /// The result of `initialize`.
    pub fn greeting(self) -> Value {
        const INCREMENTAL: u8 = 2;
        let mut capabilities = json!({
            "positionEncoding": self.encoding.name(),
            "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
            "hoverProvider": true,
            "inlayHintProvider": true,
            "definitionProvider": true,
            "declarationProvider": true,
            "typeDefinitionProvider": true,
            "implementationProvider": true,
            "callHierarchyProvider": true,
            "typeHierarchyProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": { "prepareProvider": true },
            "completionProvider": { "triggerCharacters": [".", "\"", "'"], "resolveProvider": true },
            "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
            "documentSymbolProvider": true,
            "workspaceSymbolProvider": true,
            "semanticTokensProvider": { "legend": token_legend(), "full": true, "range": true },
            "foldingRangeProvider": true,
            "selectionRangeProvider": true,
            "notebookDocumentSync": { "notebookSelector": [{ "notebook": "*", "cells": [{ "language": "python" }] }] },
            "codeActionProvider": { "codeActionKinds": ["quickfix", "refactor.rewrite"] },
            "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
        });
        if self.pulls_diagnostics {
            capabilities["diagnosticProvider"] = json!({
                "identifier": "pysem",
                "interFileDependencies": true,
                "workspaceDiagnostics": false,
            });
        }
        let about = json!({ "name": "pysem", "version": env!("CARGO_PKG_VERSION") });
        json!({ "capabilities": capabilities, "serverInfo": about })
    }
}

/// The parameters of a request that the client report changes on disk.
pub fn watch_registration() -> Value {
    let globs = [
        "**/*.{py,pyi,pyw,ipynb}",
        "**/{pyproject.toml,pysem.toml,pysem-baseline.json,.gitignore}",
    ];
    json!({ "registrations": [{
        "id": "files",
        "method": "workspace/didChangeWatchedFiles",
        "registerOptions": { "watchers": globs.map(|glob| json!({ "globPattern": glob })) },
    }]})
}
