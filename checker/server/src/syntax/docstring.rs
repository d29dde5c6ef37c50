//! Finds the docstring of a definition.

use ruff_python_ast::statement_visitor::{StatementVisitor, walk_body};
use ruff_python_ast::{PySourceType, Stmt};
use ruff_python_parser::parse_unchecked_source;
use ruff_text_size::{Ranged, TextSize};

/// That of the definition whose name starts at an offset, or with none that of the module. For a
/// variable it is the string after its assignment.
pub fn docstring(text: &str, name: Option<u32>) -> Option<String> {
    let parsed = parse_unchecked_source(text, PySourceType::Python);
    let Some(name) = name else { return as_docstring(parsed.suite().first()?) };
    let mut search = Search { name: name.into(), found: None };
    search.visit_body(parsed.suite());
    as_docstring(search.found?)
}

struct Search<'a> {
    name: TextSize,
    found: Option<&'a Stmt>,
}

impl<'a> StatementVisitor<'a> for Search<'a> {
    fn visit_body(&mut self, body: &'a [Stmt]) {
        let Some(at) = body.iter().position(|it| it.range().contains(self.name)) else { return };
        match &body[at] {
            Stmt::FunctionDef(it) if it.name.start() == self.name => self.found = it.body.first(),
            Stmt::ClassDef(it) if it.name.start() == self.name => self.found = it.body.first(),
            Stmt::Assign(_) | Stmt::AnnAssign(_) | Stmt::TypeAlias(_) => {
                self.found = body.get(at + 1)
            }
            _ => walk_body(self, &body[at..=at]),
        }
    }
}

/// The string without the indentation that its lines share, as `inspect.cleandoc` gives it.
fn as_docstring(statement: &Stmt) -> Option<String> {
    let text = statement.as_expr_stmt()?.value.as_string_literal_expr()?.value.to_str();
    let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let later = text.lines().skip(1);
    let margin = later.clone().filter(|line| !line.trim().is_empty()).map(indentation).min();
    let later = later.map(|line| line.get(margin.unwrap_or(0)..).unwrap_or(""));
    let lines: Vec<_> = text.lines().take(1).chain(later).map(str::trim_end).collect();
    Some(lines.join("\n").trim().to_owned()).filter(|text| !text.is_empty())
}
