//! The answers to requests about one document.

mod actions;
mod completion;
mod diagnostics;
mod file;
mod hints;
mod hover;
mod references;
mod signature;
mod symbols;

pub use diagnostics::diagnostics;

use crate::Unit;
use crate::protocol::{Answer, Lines, Refusal, field};
use crate::session::{Client, Documents, HintSettings, standard_library};
use file::File;
use pysem_calculus::term::Span;
use pysem_declarations::Sources;
use pysem_types::ModuleId;
use serde_json::{Value, json};
use std::path::Path;

pub type Feature = fn(&File<'_>, &Value) -> Answer;

pub fn named(method: &str) -> Option<Feature> {
    Some(match method.strip_prefix("textDocument/")? {
        "hover" => hover::hover,
        "inlayHint" => hints::inlay_hints,
        "definition" => references::definition,
        "references" => references::references,
        "documentHighlight" => references::highlights,
        "prepareRename" => references::prepare_rename,
        "rename" => references::rename,
        "completion" => completion::completion,
        "signatureHelp" => signature::signature_help,
        "documentSymbol" => symbols::document_symbols,
        "codeAction" => actions::code_actions,
        _ => return None,
    })
}

/// What a feature may look at.
pub struct Context<'a> {
    pub unit: &'a Unit,
    pub documents: &'a Documents,
    pub client: Client,
    pub hints: HintSettings,
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Context<'_> {
    pub fn run(&self, feature: Feature, path: &Path, parameters: &Value) -> Answer {
        let module = self.module_at(path);
        let answer = self.with_file(module, |file| feature(file, parameters));
        answer.unwrap_or(Ok(Value::Null))
    }

    fn module_at(&self, path: &Path) -> ModuleId {
        let modules = &self.unit.project.modules;
        let embedded = standard_library::module_name(path);
        let embedded = embedded.and_then(|name| modules.resolve(None, &name).ok());
        embedded.unwrap_or_else(|| modules.module_at(path))
    }

    /// Nothing, if the module has no text that positions could refer to, or is too large to parse.
    fn with_file<T>(&self, module: ModuleId, run: impl FnOnce(&File<'_>) -> T) -> Option<T> {
        let lines = self.parsable_text(module)?;
        Some(self.unit.program.inspect(|inspector| run(&File::new(self, inspector, module, lines))))
    }

    fn parsable_text(&self, module: ModuleId) -> Option<Lines> {
        let modules = &self.unit.project.modules;
        let is_parsable = !modules.lowering_options(module).is_notebook
            && modules.load(module).exceeded_limit.is_none();
        is_parsable.then(|| self.text(module))?
    }

    fn text(&self, module: ModuleId) -> Option<Lines> {
        let text = self.unit.project.modules.text(module).ok()?;
        Some(Lines::new(text.as_str().to_owned(), self.client.encoding))
    }

    /// Nothing, for a module that has no text.
    fn uri(&self, module: ModuleId, lines: &Lines) -> Option<String> {
        let path = self.unit.project.modules.path_of(module);
        let path = path.or_else(|| standard_library::copy_of(&module.location(), &lines.text))?;
        Some(self.documents.uri(&path))
    }

    fn locations(&self, module: ModuleId, spans: &[Span]) -> Vec<Value> {
        let Some(lines) = self.text(module) else { return Vec::new() };
        let Some(uri) = self.uri(module, &lines) else { return Vec::new() };
        spans.iter().map(|span| json!({ "uri": uri, "range": lines.range(*span) })).collect()
    }
}

impl File<'_> {
    /// The offset of the request's position.
    fn cursor(&self, parameters: &Value) -> Result<u32, Refusal> {
        Ok(self.lines.offset(field(parameters, "/position")?))
    }

    fn edit(&self, span: Span, text: &str) -> Value {
        json!({ "range": self.lines.range(span), "newText": text })
    }
}
