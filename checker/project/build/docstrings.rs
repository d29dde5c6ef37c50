//! Removes the docstrings from a stub, where they are most of the text, and lists them for editors.

use crate::edits::{Edits, lead_in, line_end, parse};
use ruff_python_ast::Stmt;
use ruff_text_size::Ranged;

pub fn strip(text: &str) -> Result<String, String> {
    let mut edits = Edits::new(text);
    strip_block(&parse(text)?, &mut edits);
    Ok(edits.finish())
}

/// Each dotted name and its docstring, ended by zeros. The module's own name is empty.
pub fn list(text: &str) -> Result<String, String> {
    let mut found = std::collections::BTreeMap::new();
    list_block(&parse(text)?, "", &mut found);
    Ok(found.iter().map(|(name, text)| format!("{name}\0{}\0", text.replace('\0', ""))).collect())
}

fn list_block(block: &[Stmt], owner: &str, found: &mut std::collections::BTreeMap<String, String>) {
    let inner = |name: &str| format!("{owner}.{name}").trim_start_matches('.').to_owned();
    if let Some(text) =
        block.first().and_then(|it| it.as_expr_stmt()?.value.as_string_literal_expr())
    {
        found.entry(owner.to_owned()).or_insert(text.value.to_string());
    }
    for statement in block {
        match statement {
            Stmt::FunctionDef(it) => list_block(&it.body, &inner(&it.name), found),
            Stmt::ClassDef(it) => list_block(&it.body, &inner(&it.name), found),
            Stmt::If(it) => {
                list_block(&it.body, owner, found);
                it.elif_else_clauses.iter().for_each(|it| list_block(&it.body, owner, found));
            }
            _ => {}
        }
    }
}

fn is_docstring(statement: &Stmt) -> bool {
    statement.as_expr_stmt().is_some_and(|statement| statement.value.is_string_literal_expr())
}

fn strip_block(block: &[Stmt], edits: &mut Edits) {
    for (position, statement) in block.iter().enumerate() {
        match statement {
            Stmt::FunctionDef(function) => strip_block(&function.body, edits),
            Stmt::ClassDef(class) => strip_block(&class.body, edits),
            Stmt::If(test) => {
                strip_block(&test.body, edits);
                test.elif_else_clauses.iter().for_each(|clause| strip_block(&clause.body, edits));
            }
            _ if !is_docstring(statement) => {}
            _ if position == 0 && block.iter().all(is_docstring) => {
                leave_ellipsis(statement, edits)
            }
            _ => {
                let start = statement.start().to_usize() - lead_in(edits.text, statement).len();
                let end = edits.text.len().min(line_end(edits.text, statement) + 1);
                edits.replace(start..end, "");
            }
        }
    }
}

/// The `...` goes on the header's line, unless a comment ends that line.
fn leave_ellipsis(docstring: &Stmt, edits: &mut Edits) {
    let before = edits.text[..docstring.start().to_usize()].trim_end();
    let header = before.rsplit('\n').next().unwrap_or("");
    if header.ends_with(':') && !header.contains('#') {
        edits.replace(before.len()..docstring.end().to_usize(), " ...");
    } else {
        edits.replace(docstring.range().into(), "...");
    }
}
