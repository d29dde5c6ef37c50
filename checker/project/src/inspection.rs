//! What `why` and `coverage` need of a project besides the check's own record.

use crate::optional_imports::excuse;
use crate::suppression::Suppressions;
use crate::{Level, Place, Project, Text};
use pysem_calculus::term::Span;
use pysem_declarations::Sources;
use pysem_rules::{Diagnostic, Strictness};
use pysem_types::ModuleId;
use rustc_hash::FxHashMap;
use std::path::Path;

/// What becomes of a diagnostic, before any baseline is applied.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Fate {
    Shown(Level),
    RuleIsOff,
    Silenced,
}

impl Project {
    pub fn is_strict(&self, path: &Path) -> bool {
        self.levels.of_file(path).strictness().is_strict
    }

    pub fn strictness(&self, path: &Path, text: &Text) -> Strictness {
        let module = self.modules.load(self.modules.module_at(path));
        self.levels.of_source(path, &module, text).strictness()
    }

    pub fn fate(&self, path: &Path, text: &Text, diagnostic: &Diagnostic) -> Fate {
        let id = self.modules.module_at(path);
        let module = self.modules.load(id);
        let is_notebook = self.modules.lowering_options(id).is_notebook;
        match self.levels.of_source(path, &module, text).of(diagnostic.rule) {
            Level::Ignore => Fate::RuleIsOff,
            _ if excuse(&self.optional_imports, id, path, diagnostic) => Fate::RuleIsOff,
            _ if Suppressions::new(&module, text, is_notebook).silences(diagnostic, text) => {
                Fate::Silenced
            }
            level => Fate::Shown(level),
        }
    }

    /// The diagnostic's message, as a finding would have it.
    pub fn message(&self, module: ModuleId, diagnostic: &Diagnostic) -> String {
        self.word(module, diagnostic.clone(), Level::Error, &mut FxHashMap::default()).message
    }

    /// This reads the module's file again.
    pub fn place(&self, module: ModuleId, span: Span) -> Place {
        Place::of_span(self.shown(module), &self.modules.text(module).unwrap_or_default(), span)
    }
}
