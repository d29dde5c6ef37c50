//! The names that a module has when a `def` runs, and the imports that give it more.

use pysem_project::Insertion;
use pysem_types::Name;
use ruff_python_ast::Stmt;
use ruff_text_size::Ranged;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Import {
    /// Whether it stands under `if TYPE_CHECKING`, where it can neither fail nor make a cycle.
    pub is_guarded: bool,
    pub module: Name,
    pub name: Name,
}

pub struct Preamble {
    /// Where new imports go.
    pub offset: u32,
    /// The empty lines that go before and after them.
    margins: (&'static str, &'static str),
    /// Each name that a plain import or `class` statement at the top level binds, and from where.
    bound_from: BTreeMap<String, u32>,
    pub defers_annotations: bool,
}

impl Preamble {
    pub fn new(text: &str, statements: &[Stmt]) -> Self {
        let is_docstring =
            |it: &Stmt| it.as_expr_stmt().is_some_and(|it| it.value.is_string_literal_expr());
        let skipped = usize::from(statements.first().is_some_and(is_docstring));
        let imports = statements[skipped..]
            .iter()
            .take_while(|it| it.is_import_stmt() || it.is_import_from_stmt())
            .count();
        let (offset, margins) = match statements[..skipped + imports].last() {
            Some(last) => {
                let end = last.end().to_usize();
                (
                    text[end..].find('\n').map_or(text.len(), |it| end + it + 1),
                    (if imports > 0 { "" } else { "\n" }, ""),
                )
            }
            None => (
                start_with_comments(text, statements.first().map_or(0, |it| it.start().to_usize())),
                ("", "\n\n"),
            ),
        };
        let (mut bound_from, mut defers_annotations) = (BTreeMap::new(), false);
        for statement in statements {
            let names = match statement {
                Stmt::ClassDef(class) => vec![&class.name],
                Stmt::ImportFrom(import) => {
                    let is_future = import.module.as_deref() == Some("__future__");
                    defers_annotations |= is_future
                        && import.names.iter().any(|it| it.name.as_str() == "annotations");
                    import.names.iter().map(|it| it.asname.as_ref().unwrap_or(&it.name)).collect()
                }
                _ => continue,
            };
            for name in names {
                bound_from.entry(name.to_string()).or_insert(statement.end().to_u32());
            }
        }
        Self { offset: offset as u32, margins, bound_from, defers_annotations }
    }

    /// Whether the name is sure to have its value when the code at an offset runs.
    pub fn has_bound(&self, name: &str, offset: u32) -> bool {
        self.bound_from.get(name).is_some_and(|from| *from <= offset)
    }

    pub fn insertion(&self, imports: &BTreeSet<Import>) -> Option<Insertion> {
        imports.first()?;
        let all: Vec<_> = imports.iter().collect();
        let (mut text, mut is_in_guard) = (self.margins.0.to_owned(), false);
        for group in all.chunk_by(|a, b| (a.is_guarded, a.module) == (b.is_guarded, b.module)) {
            if group[0].is_guarded && !std::mem::replace(&mut is_in_guard, true) {
                text += "\nif TYPE_CHECKING:\n";
            }
            let mut names: Vec<_> = group.iter().map(|it| it.name.as_str()).collect();
            names.sort_by_key(|name| *name != "TYPE_CHECKING");
            let indentation = if is_in_guard { "    " } else { "" };
            text += &format!("{indentation}from {} import {}\n", group[0].module, names.join(", "));
        }
        Some(Insertion { offset: self.offset, text: text + self.margins.1 })
    }
}

/// The start of the comments directly above a statement, unless they head the file.
fn start_with_comments(text: &str, statement: usize) -> usize {
    let is_comment = |line: &&str| line.starts_with('#');
    let above: usize =
        text[..statement].split_inclusive('\n').rev().take_while(is_comment).map(str::len).sum();
    // An encoding may be declared on the second line.
    let is_heading = text[..statement - above].matches('\n').count() < 2;
    if is_heading { statement } else { statement - above }
}
