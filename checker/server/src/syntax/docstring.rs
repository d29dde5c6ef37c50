//! Finds the docstring of a definition.

use ruff_python_ast::statement_visitor::{StatementVisitor, walk_body};
use ruff_python_ast::{Expr, Stmt};
use ruff_python_parser::parse_expression;
use ruff_text_size::{Ranged, TextSize};

/// The string after the assignment to the name that starts at an offset, or with none the module's.
pub fn docstring(statements: &[Stmt], name: Option<u32>) -> Option<String> {
    let mut search = Search {
        name: name.unwrap_or(0).into(),
        found: statements.first().filter(|_| name.is_none()),
    };
    name.inspect(|_| search.visit_body(statements));
    as_docstring(&search.found?.as_expr_stmt()?.value)
}

/// From the text of the string alone.
pub fn docstring_in(literal: &str) -> Option<String> {
    as_docstring(parse_expression(literal).ok()?.expr())
}

struct Search<'a> {
    name: TextSize,
    found: Option<&'a Stmt>,
}

impl<'a> StatementVisitor<'a> for Search<'a> {
    fn visit_body(&mut self, body: &'a [Stmt]) {
        let Some(at) = body.iter().position(|it| it.range().contains(self.name)) else { return };
        match &body[at] {
            Stmt::Assign(_) | Stmt::AnnAssign(_) | Stmt::TypeAlias(_) => {
                self.found = body.get(at + 1)
            }
            _ => walk_body(self, &body[at..=at]),
        }
    }
}

fn as_docstring(string: &Expr) -> Option<String> {
    cleaned(string.as_string_literal_expr()?.value.to_str())
}

/// Without the indentation that its lines share, as `inspect.cleandoc` gives it.
pub fn cleaned(text: &str) -> Option<String> {
    let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let later = text.lines().skip(1);
    let margin = later.clone().filter(|line| !line.trim().is_empty()).map(indentation).min();
    let later = later.map(|line| line.get(margin.unwrap_or(0)..).unwrap_or(""));
    let lines: Vec<_> = text.lines().take(1).chain(later).map(str::trim_end).collect();
    Some(lines.join("\n").trim().to_owned()).filter(|text| !text.is_empty())
}
