//! The answers to requests about documents.

mod actions;
mod callable;
mod completion;
mod corrections;
mod diagnostics;
mod documentation;
mod file;
mod focus;
mod hierarchy;
mod hints;
mod hover;
mod importing;
mod navigation;
mod parses;
mod preparation;
mod ranges;
mod references;
mod rename;
mod search;
mod signature;
mod symbols;
mod tokens;

pub use diagnostics::diagnostics;
pub use parses::Parses;
pub use preparation::prepare;
pub use search::workspace_symbols;
pub use tokens::token_legend;

use crate::Unit;
use crate::protocol::{Answer, Cell, Lines};
use crate::session::{Client, Documents, HintSettings, standard_library};
use file::File;
use pysem_calculus::term::Span;
use pysem_declarations::{Provenance, Sources};
use pysem_types::ModuleId;
use serde_json::{Value, json};
use std::path::Path;

pub type Feature = fn(&File<'_>, &Value) -> Answer;

pub fn named(method: &str) -> Option<Feature> {
    Some(match method {
        "textDocument/hover" => hover::hover,
        "textDocument/inlayHint" => hints::inlay_hints,
        "textDocument/definition" | "textDocument/declaration" => navigation::definition,
        "textDocument/typeDefinition" => navigation::type_definition,
        "textDocument/implementation" => navigation::implementations,
        "textDocument/references" => references::references,
        "textDocument/documentHighlight" => references::highlights,
        "textDocument/prepareRename" => rename::prepare_rename,
        "textDocument/rename" => rename::rename,
        "textDocument/completion" => completion::completion,
        "completionItem/resolve" => completion::resolve,
        "textDocument/signatureHelp" => signature::signature_help,
        "textDocument/documentSymbol" => symbols::document_symbols,
        "textDocument/codeAction" => actions::code_actions,
        "textDocument/semanticTokens/full" | "textDocument/semanticTokens/range" => {
            tokens::semantic_tokens
        }
        "textDocument/foldingRange" => ranges::folding_ranges,
        "textDocument/selectionRange" => ranges::selection_ranges,
        "textDocument/prepareCallHierarchy" => hierarchy::prepare_calls,
        "callHierarchy/incomingCalls" => hierarchy::incoming_calls,
        "callHierarchy/outgoingCalls" => hierarchy::outgoing_calls,
        "textDocument/prepareTypeHierarchy" => hierarchy::prepare_types,
        "typeHierarchy/supertypes" => hierarchy::supertypes,
        "typeHierarchy/subtypes" => hierarchy::subtypes,
        _ => return None,
    })
}

/// What a feature may look at.
pub struct Context<'a> {
    pub unit: &'a Unit,
    pub documents: &'a Documents,
    pub parses: &'a Parses,
    pub client: Client,
    pub hints: HintSettings,
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Context<'_> {
    /// Nothing, if the document has no text that positions could refer to.
    pub fn run(&self, feature: Feature, uri: &str, parameters: &Value) -> Option<Answer> {
        let module = self.module_at(&self.documents.path(uri));
        let parse = self.parses.kept(self, module)?;
        let cell = parse.lines.cells.iter().find(|it| it.uri == uri);
        (cell.is_some() || parse.lines.cells.is_empty()).then_some(())?;
        Some(self.unit.program.inspect(|inspector| {
            feature(&File::new(self, inspector, module, &parse, cell), parameters)
        }))
    }

    fn module_at(&self, path: &Path) -> ModuleId {
        let modules = &self.unit.project.modules;
        let embedded = standard_library::module_name(path);
        let embedded = embedded.and_then(|name| modules.resolve(None, &name).ok());
        embedded.unwrap_or_else(|| modules.module_at(path))
    }

    fn with_file<T>(&self, module: ModuleId, run: impl FnOnce(&File<'_>) -> T) -> Option<T> {
        let parse = self.parses.passing(self, module)?;
        Some(
            self.unit
                .program
                .inspect(|inspector| run(&File::new(self, inspector, module, &parse, None))),
        )
    }

    /// The files that get findings.
    fn modules(&self) -> impl Iterator<Item = ModuleId> {
        self.unit.files().map(|path| self.unit.project.modules.module_at(path))
    }

    fn is_own(&self, module: ModuleId) -> bool {
        let modules = &self.unit.project.modules;
        modules.provenance(module) == Provenance::Project
            && modules.path_of(module).is_some_and(|it| self.unit.has_file(&it))
    }

    fn text(&self, module: ModuleId) -> Option<Lines> {
        let modules = &self.unit.project.modules;
        let text = modules.text(module).ok()?;
        let mut lines = Lines::new(text.as_str().to_owned(), self.client.encoding);
        let open = modules.path_of(module).and_then(|path| self.documents.cells.get(&path));
        for (number, cell) in (1..).zip(open.into_iter().flatten()) {
            let Some((rows, indent)) = text.cell_layout(number) else { continue };
            lines.cells.push(Cell { uri: cell.document.uri.clone(), number, lines: rows, indent });
        }
        Some(lines)
    }

    /// Nothing, for a module that has no text, or a notebook that is not open.
    fn uri(&self, module: ModuleId, lines: &Lines, offset: u32) -> Option<String> {
        if let Some(cell) = lines.cell_at(offset) {
            return Some(cell.uri.clone());
        }
        let path = self.unit.project.modules.path_of(module);
        let path = path.or_else(|| standard_library::copy_of(&module.location(), &lines.text))?;
        path.extension().is_none_or(|it| it != "ipynb").then(|| self.documents.uri(&path))
    }

    fn location(&self, module: ModuleId, lines: &Lines, span: Span) -> Option<Value> {
        Some(json!({ "uri": self.uri(module, lines, span.start)?, "range": lines.range(span) }))
    }

    fn locations(&self, module: ModuleId, spans: &[Span]) -> Vec<Value> {
        let Some(lines) = spans.first().and_then(|_| self.text(module)) else { return Vec::new() };
        spans.iter().filter_map(|span| self.location(module, &lines, *span)).collect()
    }
}
