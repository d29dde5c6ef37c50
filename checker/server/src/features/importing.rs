//! The imports that would give a file a name that it lacks.

use super::File;
use super::file::{Edit, inserted};
use crate::syntax::span_of;
use pysem_inference::editor::Target;
use pysem_stubgen::{Import, Preamble};
use pysem_types::Name;
use std::collections::BTreeSet;

pub struct Importable {
    pub name: Name,
    /// The module to import it from. Nothing, if it is a module at the top level.
    pub source: Option<String>,
    pub target: Target,
}

/// Better ones are less.
#[derive(PartialEq, Eq, PartialOrd, Ord, Clone, Copy)]
enum Shelving {
    Project,
    Standard,
    Installed,
}

/// Of the standard library's modules that have a name, these are the likeliest to be meant.
const EVERYDAY_MODULES: [&str; 12] = [
    "typing",
    "collections",
    "pathlib",
    "dataclasses",
    "datetime",
    "functools",
    "itertools",
    "enum",
    "abc",
    "contextlib",
    "decimal",
    "math",
];

impl Importable {
    pub fn statement(&self) -> String {
        match &self.source {
            Some(module) => format!("from {module} import {}", self.name),
            None => format!("import {}", self.name),
        }
    }
}

impl File<'_> {
    /// The best `most` of the names that `rank` does not refuse, and whether that leaves any out.
    pub(super) fn importables(
        &self,
        rank: &dyn Fn(&str) -> Option<u8>,
        most: usize,
    ) -> (Vec<Importable>, bool) {
        let (unit, inspector) = (self.context.unit, self.inspector);
        let is_wanted = |name: &str| !name.starts_with('_') && rank(name).is_some();
        let mut found: Vec<(String, Option<String>, Shelving)> = Vec::new();
        let shelving = |name: &str| match inspector.imported_module(self.module, 0, name) {
            Some(module) if self.context.is_own(module) => Shelving::Project,
            Some(module) if unit.project.modules.path_of(module).is_none() => Shelving::Standard,
            _ => Shelving::Installed,
        };
        for name in unit.top_modules().iter().filter(|it| is_wanted(it)) {
            found.push((name.clone(), None, shelving(name)));
        }
        let mut add = |name: &str, module: &str, shelving| {
            found.push((name.to_owned(), Some(module.to_owned()), shelving))
        };
        for module in self.context.modules().filter(|it| *it != self.module) {
            let own =
                inspector.declared(module, &is_wanted).into_iter().filter(|it| it.class.is_none());
            own.for_each(|it| add(&it.name, &module.name(), Shelving::Project));
            module
                .name()
                .rsplit_once('.')
                .filter(|it| is_wanted(it.1))
                .inspect(|(package, name)| add(name, package, Shelving::Project));
        }
        for shelf in unit.shelves().iter().filter(|it| it.module != "builtins") {
            let shelving = if shelf.is_standard { Shelving::Standard } else { Shelving::Installed };
            shelf
                .names
                .lines()
                .filter(|it| is_wanted(it))
                .for_each(|name| add(name, &shelf.module, shelving));
            shelf
                .module
                .rsplit_once('.')
                .filter(|it| is_wanted(it.1))
                .inspect(|(package, name)| add(name, package, shelving));
        }
        found.sort_by_cached_key(|(name, module, shelving)| {
            let is_rare = module.as_deref().is_some_and(|it| !EVERYDAY_MODULES.contains(&it));
            (
                rank(name),
                *shelving,
                is_rare,
                name.len(),
                module.as_ref().map(|it| (it.matches('.').count(), it.clone())),
            )
        });
        let (mut all, is_cut) = (Vec::<Importable>::new(), found.len() > most);
        for (name, module, _) in found.into_iter().take(most) {
            let name = Name::new(&name);
            let (source, target) = match module {
                None => {
                    (None, inspector.imported_module(self.module, 0, &name).map(Target::Module))
                }
                Some(module) => inspector.home(self.module, &module, name).unzip(),
            };
            let is_new = |it: &Target| {
                *it != Target::Module(self.module)
                    && all.iter().all(|other| (other.name, other.target) != (name, *it))
            };
            all.extend(target.filter(is_new).map(|target| Importable { name, source, target }));
        }
        (all, is_cut)
    }

    /// In a notebook, that of the request's cell.
    pub(super) fn preamble(&self) -> Preamble {
        let (all, extent) = (self.syntax.statements(), self.extent());
        let first = all.partition_point(|it| span_of(it).start < extent.start);
        Preamble::new(
            &self.lines.text,
            &all[first..all.partition_point(|it| span_of(it).start <= extent.end).max(first)],
        )
    }

    pub(super) fn import_edits(&self, preamble: &Preamble, importable: &Importable) -> Vec<Edit> {
        let Importable { name, source, .. } = importable;
        let mut all = match source {
            Some(module) => preamble.insertions(&BTreeSet::from([Import {
                is_guarded: false,
                module: Name::new(module),
                name: *name,
            }])),
            None => vec![preamble.module_insertion(name)],
        };
        all.iter_mut().for_each(|it| it.offset = it.offset.max(self.extent().start));
        inserted(all)
    }
}
