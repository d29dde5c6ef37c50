//! Lays one of pysem's own stubs over typeshed's stub of the same module.
//!
//! A function or variable replaces everything of its name, in every version branch. A class that
//! typeshed has keeps typeshed's header, and its members are laid over in the same way. All else is
//! appended, except imports of names that the module already has.

use crate::edits::{Edits, lead_in, line_end, parse};
use ruff_python_ast::{Alias, Stmt, StmtClassDef};
use ruff_text_size::Ranged;

pub fn apply(base: &str, overlay: &str) -> Result<String, String> {
    let mut edits = Edits::new(base);
    let added = merge(&parse(base)?, &parse(overlay)?, overlay, &mut edits);
    let merged = format!("{}\n{}\n", edits.finish(), added.join("\n"));
    parse(&merged).map_err(|error| format!("after merging with typeshed: {error}"))?;
    Ok(merged)
}

/// Removes from `base` what `overlay` replaces, and returns the lines to append, unindented.
fn merge(base: &[Stmt], overlay: &[Stmt], overlay_text: &str, edits: &mut Edits) -> Vec<String> {
    let base = through_branches(base);
    let is_new = |alias: &Alias| !base.iter().any(|other| binds(other, imported_name(alias)));
    let (mut added, mut replaced) = (Vec::new(), Vec::new());
    for statement in overlay {
        if let Stmt::ClassDef(class) = statement {
            let classes = base.iter().filter_map(|other| other.as_class_def_stmt());
            let namesakes: Vec<_> =
                classes.filter(|other| other.name.id == class.name.id).collect();
            namesakes.iter().for_each(|other| merge_class(other, class, overlay_text, edits));
            if !namesakes.is_empty() {
                continue;
            }
        }
        if !aliases(statement).is_empty() {
            added.extend(import_of(statement, overlay_text, is_new));
        } else if !statement.is_expr_stmt() {
            let defined = through_branches(std::slice::from_ref(statement));
            replaced.extend(defined.into_iter().filter_map(defined_name));
            let indent = lead_in(overlay_text, statement);
            let lines = overlay_text[statement.range()].lines();
            added.extend(lines.map(|line| line.strip_prefix(indent).unwrap_or(line).to_owned()));
        }
    }
    for statement in base.iter().filter(|other| replaced.iter().any(|name| binds(other, name))) {
        let rest = import_of(statement, edits.text, |it| !replaced.contains(&imported_name(it)));
        // An ellipsis keeps a version branch from becoming empty.
        edits.replace(statement.range().into(), rest.unwrap_or_else(|| "...".to_owned()));
    }
    added
}

fn merge_class(base: &StmtClassDef, overlay: &StmtClassDef, overlay_text: &str, edits: &mut Edits) {
    let (Some(first), Some(last)) = (base.body.first(), base.body.last()) else { return };
    let mut indent = lead_in(edits.text, first).to_owned();
    if !indent.trim().is_empty() {
        // `class A: ...` has no room for members on its line.
        indent = " ".repeat(indent.len() - indent.trim_start().len() + 4);
        edits.replace(first.start().to_usize()..first.start().to_usize(), format!("\n{indent}"));
    }
    let end = line_end(edits.text, last);
    for line in merge(&base.body, &overlay.body, overlay_text, edits) {
        edits.replace(end..end, format!("\n{indent}{line}"));
    }
}

fn through_branches(block: &[Stmt]) -> Vec<&Stmt> {
    let mut all = Vec::new();
    for statement in block {
        if let Stmt::If(test) = statement {
            all.extend(through_branches(&test.body));
            all.extend(test.elif_else_clauses.iter().flat_map(|it| through_branches(&it.body)));
        } else {
            all.push(statement);
        }
    }
    all
}

fn binds(statement: &Stmt, name: &str) -> bool {
    defined_name(statement) == Some(name)
        || aliases(statement).iter().any(|alias| imported_name(alias) == name)
}

fn defined_name(statement: &Stmt) -> Option<&str> {
    let target = match statement {
        Stmt::FunctionDef(function) => return Some(&function.name),
        Stmt::ClassDef(class) => return Some(&class.name),
        Stmt::Assign(assignment) => assignment.targets.first()?,
        Stmt::AnnAssign(assignment) => &assignment.target,
        Stmt::TypeAlias(alias) => &alias.name,
        _ => return None,
    };
    Some(&target.as_name_expr()?.id)
}

fn aliases(statement: &Stmt) -> &[Alias] {
    match statement {
        Stmt::Import(import) => &import.names,
        Stmt::ImportFrom(import) => &import.names,
        _ => &[],
    }
}

fn imported_name(alias: &Alias) -> &str {
    alias.asname.as_ref().unwrap_or(&alias.name)
}

/// An import statement with only some of its names, if any are left.
fn import_of(statement: &Stmt, text: &str, keep: impl Fn(&Alias) -> bool) -> Option<String> {
    let kept = aliases(statement).iter().filter(|alias| keep(alias));
    let names = kept.map(|alias| &text[alias.range()]).collect::<Vec<_>>().join(", ");
    let source = statement.as_import_from_stmt().map_or(String::new(), |import| {
        let module = import.module.as_deref().unwrap_or("");
        format!("from {}{module} ", ".".repeat(import.level as usize))
    });
    (!names.is_empty()).then(|| format!("{source}import {names}"))
}
