//! Document symbols: the outline of a file.

use super::File;
use crate::protocol::Answer;
use crate::syntax::span_of;
use pysem_calculus::term::Span;
use pysem_inference::editor::Category;
use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::{Expr, Stmt};
use serde_json::{Value, json};

/// The protocol's `SymbolKind`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Module = 2,
    Class = 5,
    Method = 6,
    Property = 7,
    Field = 8,
    Function = 12,
    Variable = 13,
    Constant = 14,
}

impl Kind {
    pub fn of(category: Category) -> Self {
        match category {
            Category::Module => Self::Module,
            Category::Class => Self::Class,
            Category::Function => Self::Function,
            Category::Method => Self::Method,
            Category::Property => Self::Property,
            Category::Field => Self::Field,
            Category::Parameter | Category::Variable | Category::TypeParameter => Self::Variable,
        }
    }
}

struct Symbol<'a> {
    name: &'a str,
    kind: Kind,
    span: Span,
    name_span: Span,
    children: Vec<Symbol<'a>>,
}

/// Lists the symbols of one scope, which is of the kind `owner`.
struct Outline<'a> {
    owner: Kind,
    symbols: Vec<Symbol<'a>>,
}

fn outline(owner: Kind, body: &[Stmt]) -> Vec<Symbol<'_>> {
    let mut outline = Outline { owner, symbols: Vec::new() };
    outline.visit_body(body);
    outline.symbols.retain(|symbol| !symbol.name.is_empty());
    outline.symbols
}

impl<'a> Outline<'a> {
    fn variables(&mut self, target: &'a Expr, span: Span) {
        match target {
            Expr::Tuple(tuple) => tuple.elts.iter().for_each(|item| self.variables(item, span)),
            Expr::Name(it) if self.symbols.iter().all(|other| other.name != it.id) => {
                let kind = match self.owner {
                    Kind::Class => Kind::Field,
                    Kind::Module if it.id.contains(char::is_lowercase) => Kind::Variable,
                    Kind::Module => Kind::Constant,
                    _ => return,
                };
                let (name, name_span) = (&it.id, span_of(it));
                self.symbols.push(Symbol { name, kind, span, name_span, children: Vec::new() });
            }
            _ => {}
        }
    }
}

impl<'a> StatementVisitor<'a> for Outline<'a> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        let span = span_of(statement);
        let (name, kind, body) = match statement {
            Stmt::ClassDef(it) => (&it.name, Kind::Class, &it.body),
            Stmt::FunctionDef(it) if self.owner == Kind::Class => {
                (&it.name, Kind::Method, &it.body)
            }
            Stmt::FunctionDef(it) => (&it.name, Kind::Function, &it.body),
            Stmt::Assign(it) => return it.targets.iter().for_each(|it| self.variables(it, span)),
            Stmt::AnnAssign(it) => return self.variables(&it.target, span),
            Stmt::TypeAlias(it) => return self.variables(&it.name, span),
            _ => return walk_stmt(self, statement),
        };
        let children = outline(kind, body);
        self.symbols.push(Symbol { name, kind, span, name_span: span_of(name), children });
    }
}

pub fn document_symbols(file: &File<'_>, parameters: &Value) -> Answer {
    let mut symbols = outline(Kind::Module, file.syntax.statements());
    symbols.retain(|it| file.shows(it.span));
    if file.context.client.nests_symbols {
        return Ok(nested(file, &symbols));
    }
    let mut all = Vec::new();
    flatten(file, &parameters["textDocument"]["uri"], "", &symbols, &mut all);
    Ok(all.into())
}

fn nested(file: &File<'_>, symbols: &[Symbol<'_>]) -> Value {
    let convert = |symbol: &Symbol<'_>| {
        json!({
            "name": symbol.name,
            "kind": symbol.kind as u8,
            "range": file.lines.range(symbol.span),
            "selectionRange": file.lines.range(symbol.name_span),
            "children": nested(file, &symbol.children),
        })
    };
    symbols.iter().map(convert).collect()
}

fn flatten(
    file: &File<'_>,
    uri: &Value,
    owner: &str,
    symbols: &[Symbol<'_>],
    all: &mut Vec<Value>,
) {
    for Symbol { name, kind, span, children, .. } in symbols {
        let location = json!({ "uri": uri, "range": file.lines.range(*span) });
        all.push(json!({ "name": name, "kind": *kind as u8, "location": location, "containerName": owner }));
        flatten(file, uri, name, children, all);
    }
}
