//! The imports of a stub: those that it passes on, and those that its annotations need.

use super::outline::{Binding, Declaration, Outline};
use super::{Writer, is_private, layout};
use crate::annotation::Import;
use pysem_inference::{Address, Entity, Reach};
use pysem_types::{DefinitionId, Name};
use ruff_python_ast::Stmt;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct ImportLine {
    /// The module after `from`, with its dots.
    from: Option<String>,
    name: String,
    alias: Option<String>,
    /// Whether no checker could follow it, so that the stub declares an unknown value instead.
    pub is_undeclared: bool,
}

impl From<&Import> for ImportLine {
    fn from(import: &Import) -> Self {
        Self::new(Some(import.module.clone()), &import.name, import.alias.as_deref())
    }
}

impl ImportLine {
    fn new(from: Option<String>, name: &str, alias: Option<&str>) -> Self {
        let (name, alias) = (name.to_owned(), alias.map(str::to_owned));
        Self { from, name, alias, is_undeclared: false }
    }

    /// What `import *` brings, which a stub passes on.
    pub fn of_origin(origin: Address, name: &str) -> Self {
        Self::new(Some(origin.module.to_string()), &origin.name, Some(name))
    }

    /// Whether it is `import a.b`, of which there may be many that bind one name.
    pub fn binds_package(&self) -> bool {
        self.from.is_none() && self.alias.is_none()
    }

    pub fn is_dotted(&self) -> bool {
        self.name.contains('.')
    }

    fn clause(&self) -> String {
        self.alias.as_ref().map_or(self.name.clone(), |alias| format!("{} as {alias}", self.name))
    }

    pub fn statement(&self) -> String {
        let from = self.from.as_ref().map(|it| format!("from {it} ")).unwrap_or_default();
        format!("{from}import {}", self.clause())
    }
}

impl<'a> Writer<'a> {
    /// Each name that an import statement binds.
    pub(super) fn import_lines(
        &self,
        statement: &'a Stmt,
    ) -> Vec<(&'a str, Option<DefinitionId>, ImportLine)> {
        let (from, aliases) = match statement {
            Stmt::Import(it) => (None, &it.names),
            Stmt::ImportFrom(it) if it.module.as_deref() != Some("__future__") => {
                let module = it.module.as_deref().unwrap_or_default();
                (Some(format!("{}{module}", ".".repeat(it.level as usize))), &it.names)
            }
            _ => return Vec::new(),
        };
        let line = |alias: &'a ruff_python_ast::Alias| {
            let written = alias.asname.as_ref().unwrap_or(&alias.name);
            let definition = self.definition_at(written);
            let line = ImportLine {
                is_undeclared: definition
                    .is_some_and(|it| self.inquiry.reach(it) == Reach::Undeclared),
                ..ImportLine::new(from.clone(), &alias.name, alias.asname.as_deref())
            };
            (written.as_str().split('.').next().unwrap_or_default(), definition, line)
        };
        // What a module imports from itself, it has already.
        let is_own = |definition: Option<DefinitionId>| {
            from.as_deref() == Some(self.module.name().as_str())
                && definition.is_some_and(|it| self.inquiry.entity(it) != Entity::Module)
        };
        aliases.iter().map(line).filter(|it| it.2.alias.is_some() || !is_own(it.1)).collect()
    }

    /// Keeps each `import *` whose names nothing else binds, and spells out the others.
    pub(super) fn resolve_stars(&self, outline: &mut Outline<'a>) {
        let mut stars = std::mem::take(&mut outline.unresolved_stars);
        stars.retain(|it| !it.0.is_undeclared);
        let brought: Vec<_> = stars.iter().map(|it| self.inquiry.starred_names(it.1)).collect();
        let mut meanings: FxHashMap<&str, Vec<Option<Address>>> = FxHashMap::default();
        for (name, origin) in brought.iter().flatten() {
            meanings.entry(name.as_str()).or_default().push(*origin);
        }
        for binding in &outline.bindings {
            let origin = || self.inquiry.origin(self.module, Name::new(binding.name));
            meanings.entry(binding.name).and_modify(|all| all.push(origin()));
        }
        let is_contested = |(name, origin): &(Name, Option<Address>)| {
            meanings[name.as_str()].iter().any(|other| other != origin)
        };
        for ((line, definition, position), names) in stars.into_iter().zip(&brought).rev() {
            if !names.iter().any(is_contested) {
                outline.stars.push(line);
                continue;
            }
            let binding = |(name, origin): &(Name, Option<Address>)| {
                let line = ImportLine::of_origin((*origin)?, name);
                Some(Binding {
                    name: name.as_str(),
                    definition: Some(definition),
                    declaration: Declaration::Import(line),
                    branch: None,
                    is_conditional: false,
                    failed_import: None,
                })
            };
            outline.bindings.splice(position..position, names.iter().filter_map(binding));
        }
    }

    pub(super) fn is_reexported(&self, binding: &Binding, line: &ImportLine) -> bool {
        let is_own = || binding.definition.is_some_and(|it| self.inquiry.is_from_project(it));
        let is_implied = || {
            self.inquiry.exports(self.module).is_none()
                && !is_private(binding.name)
                && self.is_package
                && is_own()
        };
        line.alias.as_ref() == Some(&line.name) || self.is_asked_for(binding.name) || is_implied()
    }

    /// A stub exports an import only if it repeats the name, or if `__all__` lists it.
    pub(super) fn as_exported(&self, binding: &Binding, line: &ImportLine) -> ImportLine {
        let alias = match &line.alias {
            _ if self.renaming(binding, line).is_some() => {
                Some(format!("_imported_{}", binding.name))
            }
            None if self.is_reexported(binding, line) && !line.is_dotted() => {
                Some(line.name.clone())
            }
            alias => alias.clone(),
        };
        ImportLine { alias, ..line.clone() }
    }

    /// The assignment that exports an import under another name than its own.
    pub(super) fn renaming(&self, binding: &Binding, line: &ImportLine) -> Option<String> {
        let name = binding.name;
        let is_listed =
            self.inquiry.exports(self.module).is_some_and(|all| all.contains(&Name::new(name)));
        let is_renamed = line.alias.as_ref().is_some_and(|alias| *alias != line.name);
        (is_renamed && !is_listed && self.is_reexported(binding, line))
            .then(|| format!("{name} = _imported_{name}"))
    }

    /// The standard library, then other packages, then relative imports, each in alphabetical order.
    pub(super) fn import_sections(&self, mut lines: Vec<ImportLine>) -> Vec<String> {
        lines.sort();
        lines.dedup_by_key(|line| line.statement());
        let mut sections: [BTreeMap<_, Vec<String>>; 3] = Default::default();
        for line in &lines {
            let module = line.from.as_ref().unwrap_or(&line.name);
            let section = match () {
                () if module.starts_with('.') => 2,
                () => usize::from(!self.inquiry.is_standard_module(module)),
            };
            let alone = (line.from.is_none() || line.name == "*").then(|| line.statement());
            sections[section].entry((line.from.clone(), alone)).or_default().push(line.clause());
        }
        let statement =
            |((from, alone), names): ((Option<String>, Option<String>), Vec<String>)| {
                let opening = format!("from {} import ", from.unwrap_or_default());
                let text = match layout::wrapped(&opening, &names, "", 0) {
                    long if long.contains('\n') => {
                        layout::wrapped(&format!("{opening}("), &names, ")", 0)
                    }
                    short => short,
                };
                alone.unwrap_or(text) + "\n"
            };
        let sections = sections.into_iter().filter(|it| !it.is_empty());
        sections.map(|section| section.into_iter().map(statement).collect()).collect()
    }
}
