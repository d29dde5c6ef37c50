//! The one way to remember an answer.
//!
//! An answer is known by its [`Question`] and by a key made of ids, names and types, all of which
//! hash alike in every run. It is kept with what it has [read](reads) and with the
//! [allowance](allowance) for which it holds, so it is the same whoever asked first, and an edit
//! outdates only its readers. A [`Table`] says no more than where it is kept.

mod allowance;
mod input;
pub(crate) mod reads;
mod spanned;
mod table;

pub(crate) use input::Input;
pub use input::watch;
pub use reads::{Reads, interrupt_flag, is_interrupted};
pub use spanned::Spanned;
pub use table::{Local, Shared, Slot, Table};

use allowance::{Allowance, Grant, Terms};
use pysem_types::limits::{self, Limit};
use rustc_hash::FxBuildHasher;
use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, Hash};

#[derive(Clone, Copy)]
pub struct Question {
    name: &'static str,
    grant: Grant,
    /// Whether it can come up again inside itself with no less to spend, and then has no answer.
    is_cyclic: bool,
}

impl Question {
    /// What the text says of one declaration. It has one answer for all askers.
    pub const fn fact(name: &'static str) -> Self {
        Self { name, grant: Grant::Fixed, is_cyclic: true }
    }

    /// What declarations alone say of some types.
    pub const fn declared(name: &'static str) -> Self {
        Self { name, grant: Grant::NoFuel, is_cyclic: true }
    }

    /// One that costs no fuel itself, but may ask others that do.
    pub const fn derived(name: &'static str) -> Self {
        Self { name, grant: Grant::All, is_cyclic: false }
    }

    /// One that types a body. It costs a unit of fuel, and gets no more than `depth` allows.
    pub const fn inferred(name: &'static str, depth: &'static Limit) -> Self {
        Self { name, grant: Grant::OneLess(depth), is_cyclic: false }
    }
}

/// One thread's open questions, and what is left to spend on them.
pub struct Asker {
    left: Cell<Allowance>,
    /// Those of the answer that is being worked out.
    terms: Cell<Terms>,
    open: RefCell<Vec<u64>>,
}

impl Default for Asker {
    fn default() -> Self {
        Self { left: Allowance::full().into(), terms: Terms::FREE.into(), open: RefCell::default() }
    }
}

impl Asker {
    /// Nothing, if the answer is defined in terms of itself or there is no fuel for it. Two threads
    /// may both compute it, which is cheaper than waiting and cannot deadlock.
    #[inline]
    pub fn remember<K: Hash, T: Table<K>>(
        &self,
        question: Question,
        table: T,
        key: K,
        compute: impl FnOnce() -> T::Value,
    ) -> Option<T::Answer> {
        let given = self.grant(question.grant)?;
        let (terms, answer) = match table.find(&key, given) {
            Some(known) => known,
            None => self.work_out(question, table, key, given, compute)?,
        };
        self.charge(question.grant, terms);
        Some(answer)
    }

    #[inline(never)]
    fn work_out<K: Hash, T: Table<K>>(
        &self,
        question: Question,
        table: T,
        key: K,
        given: Allowance,
        compute: impl FnOnce() -> T::Value,
    ) -> Option<(Terms, T::Answer)> {
        let measured = || self.measure(given, compute);
        let (found, reads) = reads::record(|| match question.is_cyclic {
            true => self.unless_cyclic(question.name, &key, measured),
            false => Some(measured()),
        });
        let (terms, value) = found?;
        Some((terms, table.keep(key, terms, reads, value)))
    }

    /// Runs `compute`, unless this thread is already doing so for the same name and key.
    pub fn unless_cyclic<T>(
        &self,
        name: &str,
        key: impl Hash,
        compute: impl FnOnce() -> T,
    ) -> Option<T> {
        let question = FxBuildHasher.hash_one((name, key));
        let mut open = self.open.borrow_mut();
        if open.contains(&question) || limits::DECLARATION_DEPTH.is_passed_by(open.len()) {
            reads::note_cycle(question);
            return None;
        }
        open.push(question);
        drop(open);
        let value = reads::maybe_cyclic(question, compute);
        self.open.borrow_mut().pop();
        Some(value)
    }
}
