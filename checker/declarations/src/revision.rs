//! A [`Codebase`] that outlives edits, and keeps every answer that an edit does not affect.
//!
//! The inputs are each module's code and the entries of the project's [`Index`]. An answer carries
//! its [`Reads`], and is tested against the history when it is next wanted. In a module that is being
//! edited, each [part](pysem_lower::changes::Part) is an input too, so that an edit
//! outdates only the answers that read what it has changed, and those that hold spans.

use crate::index::{Index, Replacement};
use crate::memo::reads::{self, History};
use crate::memo::{Input, Reads};
use crate::{Codebase, ModuleState, Sources, Values};
use pysem_lower::module::Module;
use pysem_types::ModuleId;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

#[derive(Default)]
pub(crate) struct Revisions {
    history: Arc<History>,
    /// Each project module's share of the index.
    shares: Vec<(ModuleId, Index, Reads)>,
    positions: FxHashMap<ModuleId, usize>,
    /// All that any share has ever read, and whether some of it has changed since they were renewed.
    read_by_shares: FxHashSet<Input>,
    has_outdated_shares: bool,
    /// The code that was last taken in, where its parts are watched.
    watched: FxHashMap<ModuleId, Arc<Module>>,
}

/// What a revision has put aside. Freeing it takes time, which another thread can spend.
#[derive(Default)]
pub struct Discarded(Vec<ModuleState>, Vec<Arc<Module>>);

impl Codebase {
    /// One that can be [revised](Self::revise). It loads every module of the project at once.
    pub fn incremental(sources: Arc<dyn Sources>, values: &dyn Values) -> Self {
        let modules = sources.project_modules();
        let loaded = modules.iter().map(|id| (*id, sources.load(*id)));
        let watched = loaded.filter(|it| it.1.is_watched()).collect();
        let positions = modules.iter().copied().zip(0..).collect();
        let mut codebase = Self::new(sources);
        codebase.revisions = Some(Revisions { watched, positions, ..Revisions::default() });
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

    /// The same, for a result that is not kept. Its reads count only for a [`record`](Self::record) around it.
    pub fn consult<T>(&self, work: impl FnOnce() -> T) -> T {
        match &self.revisions {
            Some(it) => reads::while_recording(&it.history, None, work),
            None => work(),
        }
    }

    /// Whether nothing that was read has changed since.
    pub fn is_unchanged(&self, reads: &Reads) -> bool {
        self.revisions.as_ref().is_none_or(|it| it.history.allows(reads))
    }

    /// Whether all the code that was read is still where it was.
    pub fn is_unmoved(&self, reads: &Reads) -> bool {
        self.revisions.as_ref().is_none_or(|it| it.history.allows_spans(reads))
    }

    /// Takes in that the sources of an incremental codebase have new code for some modules. Imports
    /// must resolve as before.
    pub fn revise(&mut self, modules: &[ModuleId], values: &dyn Values) -> Discarded {
        let mut discarded = Discarded::default();
        let changed: Vec<_> =
            modules.iter().flat_map(|it| self.take_in_code(*it, &mut discarded)).collect();
        let moved: Vec<_> = modules.iter().map(|module| Input::code_of(*module)).collect();
        let mut index = self.index.take().unwrap_or_default();
        self.outdate(&changed, &moved, &mut discarded);
        let replaced = self.renew_shares(modules, values);
        // The facts of a class may have asked for the whole index, which has then been made anew.
        let changed = match self.index.get() {
            Some(new) => new.differences(&index),
            None => {
                let Revisions { shares, positions, .. } = self.revisions.get_or_insert_default();
                let patch = |(at, old): &(usize, Index)| {
                    let order = |module| positions[&module].cmp(at);
                    index.patch(Replacement { old, new: &shares[*at].1, order: &order })
                };
                let changed = replaced.iter().flat_map(patch).collect();
                self.index = index.into();
                changed
            }
        };
        if !changed.is_empty() {
            self.outdate(&changed, &[], &mut discarded);
        }
        discarded
    }

    /// Gives the inputs that have changed.
    fn take_in_code(&mut self, id: ModuleId, discarded: &mut Discarded) -> Vec<Input> {
        let (code, revisions) = (self.sources.load(id), self.revisions.get_or_insert_default());
        let old = match code.is_watched() {
            true => revisions.watched.insert(id, code.clone()),
            false => revisions.watched.remove(&id),
        };
        let parts = old.as_ref().and_then(|old| code.changes_since(old));
        discarded.1.extend(old);
        let Some(parts) = parts else {
            discarded.0.extend(self.forget_module(id));
            return vec![Input::code_of(id)];
        };
        self.replace_code(id, code);
        parts.into_iter().map(|part| Input::part_of(id, part)).collect()
    }

    fn outdate(&mut self, changed: &[Input], moved: &[Input], discarded: &mut Discarded) {
        let revisions = self.revisions.get_or_insert_default();
        Arc::make_mut(&mut revisions.history).advance(changed, moved);
        revisions.has_outdated_shares |=
            changed.iter().any(|it| revisions.read_by_shares.contains(it));
        discarded.0.extend(self.forget_readers(changed));
    }

    /// Gives the shares that it has replaced, each with its position.
    fn renew_shares(&mut self, edited: &[ModuleId], values: &dyn Values) -> Vec<(usize, Index)> {
        let revisions = self.revisions.get_or_insert_default();
        let mut shares = std::mem::take(&mut revisions.shares);
        let (may_be_any, mut replaced) =
            (std::mem::take(&mut revisions.has_outdated_shares), Vec::new());
        for (at, share) in shares.iter_mut().enumerate() {
            if edited.contains(&share.0) || may_be_any && !self.is_unchanged(&share.2) {
                replaced.push((at, std::mem::replace(share, self.share_of(share.0, values)).1));
            }
        }
        self.revisions.get_or_insert_default().shares = shares;
        replaced
    }

    fn share_of(&mut self, module: ModuleId, values: &dyn Values) -> (ModuleId, Index, Reads) {
        let (share, reads) = self.record(None, || Index::of(self, values, [module]));
        self.revisions.get_or_insert_default().read_by_shares.extend(reads.inputs());
        (module, share, reads)
    }

    /// Done ahead of any check, which would otherwise seem to have read every module.
    fn gather_index(&self, values: &dyn Values) -> &Index {
        let gather = || Index::of(self, values, self.sources.project_modules());
        self.index.get_or_init(|| self.record(None, gather).0)
    }
}
