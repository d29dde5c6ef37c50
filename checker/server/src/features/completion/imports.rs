//! The modules and names that an `import` statement can go on with.

use super::offer::{Meaning, Offer, Offers};
use crate::features::File;
use crate::syntax::span_of;
use pysem_inference::editor::{Category, Target};
use pysem_types::ModuleId;
use ruff_python_ast::token::{Token, TokenKind};

/// `start` is that of the word which follows the statement's tokens.
pub fn add(file: &File<'_>, statement: &[&Token], start: u32, offers: &mut Offers) {
    let is_from = statement[0].kind() == TokenKind::From;
    let import = statement.iter().position(|it| it.kind() == TokenKind::Import).filter(|_| is_from);
    let after_comma =
        statement.iter().rposition(|it| it.kind() == TokenKind::Comma).filter(|_| !is_from);
    let name = &statement[after_comma.unwrap_or(0) + 1..import.unwrap_or(statement.len())];
    let written: String = name.iter().map(|it| file.lines.slice(span_of(*it))).collect();
    let dotted = written.trim_start_matches('.');
    let package = || {
        file.inspector.imported_module(
            file.module,
            (written.len() - dotted.len()) as u32,
            dotted.trim_end_matches('.'),
        )
    };
    let is_apart = name.last().is_some_and(|it| span_of(*it).end < start);
    match import {
        None if written.is_empty() => {
            offers.add(modules(file, file.context.unit.top_modules().iter().cloned()))
        }
        None if is_apart => offers.add([Offer::keyword(if is_from { "import" } else { "as" })]),
        None => offers.add(package().into_iter().flat_map(|it| submodules(file, it))),
        Some(_) => {
            let Some(module) = package() else { return };
            let value = file.inspector.value(Target::Module(module));
            offers.add_names(file, file.inspector.attribute_names(value), Some(value));
            offers.add(submodules(file, module));
        }
    }
}

fn submodules(file: &File<'_>, package: ModuleId) -> Vec<Offer> {
    modules(file, file.context.unit.project.modules.module_names(Some(package)).into_iter())
}

fn modules(file: &File<'_>, names: impl Iterator<Item = String>) -> Vec<Offer> {
    let others = names.filter(|name| *name != *file.module.name());
    others.map(|name| Offer::of(name, Category::Module, Meaning::Nothing)).collect()
}
