//! One file, with its text, its syntax and a way to its meaning.

use super::Context;
use super::parses::Parse;
use crate::protocol::{Cell, Lines, Position, Range, Refusal, field};
use crate::syntax::{Identifier, Syntax, at, contains};
use pysem_calculus::term::Span;
use pysem_inference::Rounds;
use pysem_inference::editor::Inspector;
use pysem_lower::module::Module;
use pysem_project::Insertion;
use pysem_stubgen::Proposals;
use pysem_types::ModuleId;
use serde_json::{Map, Value, json};

pub struct File<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) inspector: Inspector<'a>,
    pub(super) module: ModuleId,
    pub(super) lines: &'a Lines,
    pub(super) syntax: &'a Syntax,
    parse: &'a Parse,
    /// In a notebook, the one that the request is about.
    cell: Option<&'a Cell>,
}

/// New text for a span.
pub type Edit = (Span, String);

pub fn inserted(insertions: Vec<Insertion>) -> Vec<Edit> {
    insertions.into_iter().map(|it| (at(it.offset), it.text)).collect()
}

impl<'a> File<'a> {
    pub(super) fn new(
        context: &'a Context<'a>,
        inspector: Inspector<'a>,
        module: ModuleId,
        parse: &'a Parse,
        cell: Option<&'a Cell>,
    ) -> Self {
        Self {
            context,
            inspector,
            module,
            lines: &parse.lines,
            syntax: parse.syntax(),
            parse,
            cell,
        }
    }

    /// The same file in another program.
    pub(super) fn seen_by<'b>(&'b self, inspector: Inspector<'b>) -> File<'b> {
        File::new(self.context, inspector, self.module, self.parse, self.cell)
    }

    pub(super) fn probed(&self) -> &'a Module {
        self.parse.probed()
    }

    pub(super) fn is_stub(&self) -> bool {
        self.inspector.inference().module(self.module).code.is_stub
    }

    /// What `pysem annotate` would try on the functions whose headers touch a part of the file.
    pub(super) fn proposals(&self, part: Option<Span>) -> Proposals {
        let part = part.filter(|_| !self.is_stub());
        let is_wanted =
            |header: Span| part.is_some_and(|it| header.start <= it.end && it.start <= header.end);
        let source = (self.lines.text.as_str(), self.syntax.statements());
        Proposals::new(&self.inspector.inquiry(), self.module, source, Rounds::Few, &is_wanted)
    }

    /// The part of the text that is the request's document.
    pub(super) fn extent(&self) -> Span {
        let end = Position { line: u32::MAX, character: u32::MAX };
        Span { start: self.offset(Position::default()), end: self.offset(end) }
    }

    pub(super) fn shows(&self, span: Span) -> bool {
        self.cell.is_none_or(|cell| !cell.lines.is_empty() && contains(self.extent(), span))
    }

    pub(super) fn offset(&self, position: Position) -> u32 {
        self.lines.offset(self.cell.map_or(position, |cell| cell.outward(position)))
    }

    pub(super) fn span(&self, Range { start, end }: Range) -> Span {
        Span { start: self.offset(start.min(end)), end: self.offset(start.max(end)) }
    }

    /// The offset that a request is about: its position, or that of the item that it names.
    pub(super) fn cursor(&self, parameters: &Value) -> Result<u32, Refusal> {
        let pointer =
            if parameters["item"].is_object() { "/item/selectionRange/start" } else { "/position" };
        Ok(self.offset(field(parameters, pointer)?))
    }

    pub(super) fn identifier(&self, parameters: &Value) -> Result<Option<&'a Identifier>, Refusal> {
        Ok(self.syntax.identifier_at(self.cursor(parameters)?).filter(|it| self.shows(it.span)))
    }

    pub(super) fn location(&self, span: Span) -> Option<Value> {
        self.context.location(self.module, self.lines, span)
    }

    pub(super) fn text_edit(&self, (span, text): &Edit) -> Value {
        json!({ "range": self.lines.range(*span), "newText": text })
    }

    /// The edits by document, as a `WorkspaceEdit` has them.
    pub(super) fn changes(&self, edits: &[Edit]) -> Map<String, Value> {
        let mut changes = Map::new();
        for edit in edits {
            let Some(uri) = self.context.uri(self.module, self.lines, edit.0.start) else {
                continue;
            };
            if let Value::Array(list) = changes.entry(uri).or_insert(json!([])) {
                list.push(self.text_edit(edit));
            }
        }
        changes
    }
}
