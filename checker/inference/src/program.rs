//! A codebase, with all that has been worked out about it so far.

use crate::Inference;
use crate::context::Answers;
use parking_lot::Mutex;
use pysem_declarations::memo::{Asker, Reads};
use pysem_declarations::{Codebase, Declarations, Discarded, Sources};
use pysem_operations::{Operations, Resources};
use pysem_types::ModuleId;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// An outdated answer is replaced when its question is asked again, but some never are.
const EDITS_BETWEEN_SWEEPS: u64 = 64;

/// Everything is computed when first needed, by whichever thread needs it.
pub struct Program {
    codebase: Codebase,
    answers: Answers,
    /// The tables of the threads that are not at work.
    idle: Mutex<Vec<(pysem_declarations::Tables, pysem_operations::Tables)>>,
    edits: u64,
}

impl Program {
    pub fn new(sources: Arc<dyn Sources>) -> Self {
        Self::of(Codebase::new(sources), Answers::default())
    }

    /// A program that keeps its answers when it is [revised](Self::revise). It loads every module
    /// of the project at once.
    pub fn incremental(sources: Arc<dyn Sources>) -> Self {
        let answers = Answers::default();
        let resources = Resources { tables: &Default::default(), bodies: &answers };
        Self::of(Codebase::incremental(sources, &resources), answers)
    }

    fn of(codebase: Codebase, answers: Answers) -> Self {
        Self { codebase, answers, idle: Mutex::default(), edits: 0 }
    }

    /// Asks questions on this thread, with nothing taken for granted.
    pub fn infer<T>(&self, run: impl FnOnce(&Inference<'_>) -> T) -> T {
        let (tables, asker) = (self.idle.lock().pop().unwrap_or_default(), Asker::default());
        let resources = Resources { tables: &tables.1, bodies: &self.answers };
        let declarations = Declarations::new(&self.codebase, &tables.0, &asker, &resources);
        let inference = self.answers.above(&Operations::new(declarations, &resources));
        let outcome = self.codebase.consult(|| run(&inference));
        self.idle.lock().push(tables);
        outcome
    }

    /// See [`Codebase::record`].
    pub fn record<T>(
        &self,
        interrupt: Option<&Arc<AtomicBool>>,
        work: impl FnOnce() -> T,
    ) -> (T, Reads) {
        self.codebase.record(interrupt, work)
    }

    /// Whether nothing that was read has changed since.
    pub fn is_unchanged(&self, reads: &Reads) -> bool {
        self.codebase.is_unchanged(reads)
    }

    /// Whether all the code that was read is still where it was.
    pub fn is_unmoved(&self, reads: &Reads) -> bool {
        self.codebase.is_unmoved(reads)
    }

    /// Takes in that the sources have new code for some modules. Imports must resolve as before.
    pub fn revise(&mut self, modules: &[ModuleId]) -> Discarded {
        if !self.codebase.is_incremental() {
            *self = Self::new(self.codebase.sources.clone());
            return Discarded::default();
        }
        let resources = Resources { tables: &Default::default(), bodies: &self.answers };
        let discarded = self.codebase.revise(modules, &resources);
        self.edits += 1;
        if self.edits.is_multiple_of(EDITS_BETWEEN_SWEEPS) {
            self.idle.get_mut().clear();
            self.codebase.consult(|| self.answers.drop_outdated());
        }
        discarded
    }
}
