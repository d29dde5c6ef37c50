//! Runs a command other than the check on each chosen file, in parallel.

use crate::text::Unusable;
use crate::{Project, Text, catch_panic, describe_panic};
use pysem_rules::Rule;
use pysem_types::ModuleId;
use rayon::prelude::*;
use std::path::Path;

/// Why a file was left out.
#[derive(Debug)]
pub struct Skipped {
    pub line: u32,
    pub reason: String,
    /// Whether the fault is pysem's, and not the file's.
    pub is_internal: bool,
}

impl Skipped {
    /// For a fault of the file as a whole.
    pub fn because(reason: String) -> Self {
        Self { line: 1, reason, is_internal: false }
    }
}

impl Project {
    /// Lowers the whole project in parallel, before a question about all of it does so on one thread.
    pub fn load_files(&self) {
        self.load_files_with(&|| {});
    }

    pub(crate) fn load_files_with(&self, after_each: &(dyn Fn() + Sync)) {
        if !self.chosen.is_empty() {
            self.modules.files().par_iter().with_max_len(1).for_each(|path| {
                self.modules.loaded(self.modules.module_at(path));
                after_each();
            });
        }
    }

    /// A file's module and text, if it can be read, parses and is within the limits.
    pub fn valid_source(&self, path: &Path) -> Result<(ModuleId, Text), Skipped> {
        let id = self.modules.module_at(path);
        let loaded = self.modules.loaded(id);
        if let Some(Unusable { rule, line, message }) = loaded.failure {
            let is_internal = rule == Rule::InternalError;
            return Err(Skipped { line, reason: message, is_internal });
        }
        let (module, text) = (&loaded.module, self.modules.text(id).map_err(Skipped::because)?);
        match module.exceeded_limit.as_ref().or(module.syntax_errors.first()) {
            Some(complaint) => {
                let line = text.position(complaint.span.start).line;
                Err(Skipped { line, ..Skipped::because(complaint.message.clone()) })
            }
            None => Ok((id, text)),
        }
    }

    /// What `work` makes of each chosen file, in their order. It sees only valid source.
    pub fn visit<T: Send>(
        &self,
        work: impl Fn(&Path, ModuleId, &Text) -> T + Sync,
    ) -> Vec<Result<T, Skipped>> {
        self.load_files();
        let one = |path: &Path| {
            let (module, text) = self.valid_source(path)?;
            catch_panic(|| work(path, module, &text)).map_err(|panic| Skipped {
                is_internal: true,
                ..Skipped::because(describe_panic(&panic))
            })
        };
        self.chosen.par_iter().with_max_len(1).map(|path| one(path)).collect()
    }
}
