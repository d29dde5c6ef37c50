//! A [`Program`] that outlives edits, and keeps every answer that an edit does not affect.
//!
//! The inputs are each module's code and the two kinds of [`Evidence`]. A memoised answer carries
//! its [`Reads`] and is tested against the history when it is next wanted. A lazy cell cannot be
//! emptied alone, so a module with an outdated cell loses all of its cells at once.

mod cells;
pub(crate) mod reads;

pub(crate) use cells::{CellTable, Owner};
pub use reads::Reads;

use crate::evidence::Evidence;
use crate::{Program, Sources};
use pysem_types::ModuleId;
use reads::{History, Input};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// An outdated answer is replaced when its question is asked again, but some never are.
const EDITS_BETWEEN_SWEEPS: u64 = 64;

#[derive(Default)]
pub(crate) struct Ledger {
    pub cells: Arc<CellTable>,
    history: Arc<History>,
    /// Each project module's share of the evidence.
    shares: Vec<(ModuleId, Evidence, Reads)>,
    edits: u64,
}

impl Program {
    /// A program that can be [revised](Self::revise). It loads every module of the project at once.
    pub fn incremental(sources: Arc<dyn Sources>) -> Self {
        Self::starting_from(sources, Arc::default())
    }

    fn starting_from(sources: Arc<dyn Sources>, history: Arc<History>) -> Self {
        let modules = sources.project_modules();
        let mut program = Self::new(sources);
        program.ledger = Some(Ledger { history, ..Ledger::default() });
        let shares = modules.into_iter().map(|module| program.share_of(module)).collect();
        program.ledger.get_or_insert_default().shares = shares;
        program.gather_evidence();
        program
    }

    /// The result of `work`, and what it has read of this program. Once `interrupt` is set, a check
    /// may stop early, and its result must then be thrown away.
    pub fn record<T>(
        &self,
        interrupt: Option<&Arc<AtomicBool>>,
        work: impl FnOnce() -> T,
    ) -> (T, Reads) {
        match &self.ledger {
            Some(it) => reads::while_recording(&it.history, interrupt, || reads::record(work)),
            None => (work(), Reads::default()),
        }
    }

    /// Whether nothing that was read has changed since.
    pub fn is_unchanged(&self, reads: &Reads) -> bool {
        self.ledger.as_ref().is_none_or(|ledger| ledger.history.allows(reads))
    }

    /// Takes in that the sources have new code for some modules. Imports must resolve as before.
    pub fn revise(&mut self, modules: &[ModuleId]) {
        let Some(ledger) = &mut self.ledger else { return *self = Self::new(self.sources.clone()) };
        ledger.edits += 1;
        let is_sweep_due = ledger.edits % EDITS_BETWEEN_SWEEPS == 0;
        modules.iter().for_each(|module| self.forget_module(*module));
        let old = self.evidence.take().unwrap_or_default();
        self.outdate(&modules.iter().map(|module| Input::code_of(*module)).collect::<Vec<_>>());
        if self.renew_shares() || self.evidence.get().is_some() {
            let changed = self.gather_evidence().differences(&old);
            self.outdate(&changed);
        } else {
            self.evidence = old.into();
        }
        if is_sweep_due {
            self.record(None, || self.sweep());
        }
    }

    fn outdate(&mut self, inputs: &[Input]) {
        let ledger = self.ledger.get_or_insert_default();
        Arc::make_mut(&mut ledger.history).advance(inputs);
        match ledger.cells.take_readers(inputs) {
            Some(modules) => modules.into_iter().for_each(|module| self.forget_module(module)),
            None => *self = Self::starting_from(self.sources.clone(), ledger.history.clone()),
        }
    }

    /// Whether any share has changed.
    fn renew_shares(&mut self) -> bool {
        let mut shares = std::mem::take(&mut self.ledger.get_or_insert_default().shares);
        let mut has_changed = false;
        for share in shares.iter_mut().filter(|share| !self.is_unchanged(&share.2)) {
            let old = std::mem::replace(share, self.share_of(share.0));
            has_changed |= !share.1.differences(&old.1).is_empty();
        }
        self.ledger.get_or_insert_default().shares = shares;
        has_changed
    }

    fn share_of(&self, module: ModuleId) -> (ModuleId, Evidence, Reads) {
        let (share, reads) = self.record(None, || Evidence::of(self, [module]));
        (module, share, reads)
    }

    /// Done ahead of any check, which would otherwise seem to have read every module.
    fn gather_evidence(&self) -> &Evidence {
        let gather = || Evidence::of(self, self.sources.project_modules());
        self.evidence.get_or_init(|| self.record(None, gather).0)
    }
}
