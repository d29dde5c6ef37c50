//! Runs a command other than the check on each chosen file, in parallel.

use crate::text::Unusable;
use crate::{Project, Text, catch_panic};
use pysem_python::Rule;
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

impl Project {
    /// Lowers the whole project in parallel, before a question about all of it does so on one thread.
    pub fn load_files(&self) {
        if !self.chosen.is_empty() {
            let files = self.modules.files().par_iter().with_max_len(1);
            files.for_each(|path| _ = self.modules.loaded(self.modules.module_at(path)));
        }
    }

    /// What `work` makes of each chosen file, in their order. It sees only files that parse.
    pub fn visit<T: Send>(
        &self,
        work: impl Fn(&Path, ModuleId, &Text) -> T + Sync,
    ) -> Vec<Result<T, Skipped>> {
        let modules = &self.modules;
        self.load_files();
        let one = |path: &Path| {
            let id = modules.module_at(path);
            let loaded = modules.loaded(id);
            if let Some(Unusable { rule, line, message }) = loaded.failure {
                return Err(Skipped {
                    line,
                    reason: message,
                    is_internal: rule == Rule::InternalError,
                });
            }
            let skipped = |line, reason| Skipped { line, reason, is_internal: false };
            let text = modules.text(id).map_err(|reason| skipped(1, reason))?;
            let module = &loaded.module;
            if let Some(complaint) = module.exceeded_limit.as_ref().or(module.syntax_errors.first())
            {
                return Err(skipped(
                    text.position(complaint.span.start).line,
                    complaint.message.clone(),
                ));
            }
            catch_panic(|| work(path, id, &text)).map_err(|panic| Skipped {
                is_internal: true,
                ..skipped(1, format!("internal failure, which is a bug: {panic}"))
            })
        };
        self.chosen.par_iter().with_max_len(1).map(|path| one(path)).collect()
    }
}
