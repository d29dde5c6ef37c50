//! A [`Codebase`] that outlives edits, and keeps every answer that an edit does not affect.
//!
//! The inputs are each module's code and the entries of the project's [`Index`]. An answer carries
//! its [`Reads`], and is tested against the history when it is next wanted.

use crate::index::Index;
use crate::memo::Reads;
use crate::memo::reads::{self, History, Input};
use crate::{Codebase, Sources, Values};
use pysem_types::ModuleId;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

#[derive(Default)]
pub(crate) struct Revisions {
    history: Arc<History>,
    /// Each project module's share of the index.
    shares: Vec<(ModuleId, Index, Reads)>,
}

impl Codebase {
    /// One that can be [revised](Self::revise). It loads every module of the project at once.
    pub fn incremental(sources: Arc<dyn Sources>, values: &dyn Values) -> Self {
        let modules = sources.project_modules();
        let mut codebase = Self::new(sources);
        codebase.revisions = Some(Revisions::default());
        let shares = modules.into_iter().map(|module| codebase.share_of(module, values)).collect();
        codebase.revisions.get_or_insert_default().shares = shares;
        codebase.gather_index(values);
        codebase
    }

    pub fn is_incremental(&self) -> bool {
        self.revisions.is_some()
    }

    /// The result of `work`, and what it has read of this codebase. Once `interrupt` is set, a check
    /// may stop early, and its result must then be thrown away.
    pub fn record<T>(
        &self,
        interrupt: Option<&Arc<AtomicBool>>,
        work: impl FnOnce() -> T,
    ) -> (T, Reads) {
        match &self.revisions {
            Some(it) => reads::while_recording(&it.history, interrupt, || reads::record(work)),
            None => (work(), Reads::default()),
        }
    }

    /// Whether nothing that was read has changed since.
    pub fn is_unchanged(&self, reads: &Reads) -> bool {
        self.revisions.as_ref().is_none_or(|it| it.history.allows(reads))
    }

    /// Takes in that the sources of an incremental codebase have new code for some modules. Imports
    /// must resolve as before.
    pub fn revise(&mut self, modules: &[ModuleId], values: &dyn Values) {
        modules.iter().for_each(|module| self.forget_module(*module));
        let old = self.index.take().unwrap_or_default();
        self.outdate(&modules.iter().map(|module| Input::code_of(*module)).collect::<Vec<_>>());
        if self.renew_shares(values) || self.index.get().is_some() {
            let changed = self.gather_index(values).differences(&old);
            self.outdate(&changed);
        } else {
            self.index = old.into();
        }
    }

    fn outdate(&mut self, inputs: &[Input]) {
        Arc::make_mut(&mut self.revisions.get_or_insert_default().history).advance(inputs);
        self.forget_readers(inputs);
    }

    /// Whether any share has changed.
    fn renew_shares(&mut self, values: &dyn Values) -> bool {
        let mut shares = std::mem::take(&mut self.revisions.get_or_insert_default().shares);
        let mut has_changed = false;
        for share in shares.iter_mut().filter(|share| !self.is_unchanged(&share.2)) {
            let old = std::mem::replace(share, self.share_of(share.0, values));
            has_changed |= !share.1.differences(&old.1).is_empty();
        }
        self.revisions.get_or_insert_default().shares = shares;
        has_changed
    }

    fn share_of(&self, module: ModuleId, values: &dyn Values) -> (ModuleId, Index, Reads) {
        let (share, reads) = self.record(None, || Index::of(self, values, [module]));
        (module, share, reads)
    }

    /// Done ahead of any check, which would otherwise seem to have read every module.
    fn gather_index(&self, values: &dyn Values) -> &Index {
        let gather = || Index::of(self, values, self.sources.project_modules());
        self.index.get_or_init(|| self.record(None, gather).0)
    }
}
