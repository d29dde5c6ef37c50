//! Turns the checker's diagnostic into a finding, with paths, lines, excerpts and advice.

use crate::paths::{short_path, shown_path};
use crate::{Finding, Level, Note, Place, Project, Text};
use pysem_declarations::{Provenance, Sources};
use pysem_lower::module::DefinitionKind;
use pysem_rules::{Diagnostic, Rule};
use pysem_types::ModuleId;
use rustc_hash::FxHashMap;

impl Project {
    /// `texts` keeps the sources that were read for earlier findings.
    pub(crate) fn word(
        &self,
        module: ModuleId,
        diagnostic: Diagnostic,
        level: Level,
        texts: &mut FxHashMap<ModuleId, Text>,
    ) -> Finding {
        let Diagnostic { rule, span, mut message, related, replacement } = diagnostic;
        let mut place = |module, span| {
            let text = texts
                .entry(module)
                .or_insert_with(|| self.modules.text(module).unwrap_or_default());
            Place::of_span(self.shown(module), text, span)
        };
        let notes: Vec<_> = (related.into_iter())
            .map(|it| Note { place: place(it.module, it.span), message: it.message })
            .collect();
        for (marker, note) in
            [(Diagnostic::ORIGIN, notes.first()), (Diagnostic::PLACE, notes.last())]
        {
            if let Some(Note { place, .. }) = note {
                let there = format!("{}:{}", place.path_and_cell(), place.start.line);
                message = message.replace(marker, &there);
            }
        }
        let place = place(module, span);
        let marked = place.excerpt.as_ref().map_or("", |it| &it.text[it.marked.clone()]);
        let names_module = || {
            let definitions = &self.modules.load(module).definitions;
            definitions.iter().any(|definition| match &definition.kind {
                DefinitionKind::Import(import) => import.level == 0 && import.module_span == span,
                _ => false,
            })
        };
        let help = match rule {
            Rule::MissingPackage => {
                Some(self.install_hint(message.split('`').nth(1).unwrap_or(marked)))
            }
            Rule::MissingImport if names_module() => Some(format!("{}.", self.where_searched())),
            _ => None,
        };
        Finding { notes, help, replacement, ..Finding::new(place, rule, level, message) }
    }

    pub(crate) fn shown(&self, module: ModuleId) -> String {
        match (self.modules.path_of(module), self.modules.provenance(module)) {
            (Some(path), Provenance::Project) => shown_path(&self.current_folder, &path),
            (Some(path), _) if self.chosen.binary_search(&path).is_ok() => {
                shown_path(&self.current_folder, &path)
            }
            (Some(path), _) => short_path(&self.current_folder, &path),
            (None, _) => module.location().to_string(),
        }
    }
}
