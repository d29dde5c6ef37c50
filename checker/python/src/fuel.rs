//! Memoised inference that does not depend on who asks first.
//!
//! Inference is recursive across functions and modules. Each nested inference has one unit of fuel
//! less than its asker, and with none left the answer is unknown, so there are no cycles to enter
//! at different members. An answer is stored with the range of fuel that would give the same one.

use crate::incremental::reads::{self, Reads};
use parking_lot::Mutex;
use pysem_types::limits;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, Hash};

#[derive(Clone, Copy)]
struct Validity {
    least: u8,
    most: u8,
}

/// A thread's table starts afresh at this size: most answers are never asked for twice.
pub(crate) const REMEMBERED_ANSWERS: usize = 14_000;

const ALWAYS: Validity = Validity { least: 0, most: u8::MAX };

pub(crate) struct Fuel {
    left: Cell<u8>,
    /// The fuel for which the answer being computed would be the same.
    validity: Cell<Validity>,
    /// Terms typed for the calls in the current body, counted even when the answer was stored.
    pub spent: Cell<usize>,
}

impl Fuel {
    pub fn full() -> Self {
        Self {
            left: Cell::new(limits::INFERENCE_DEPTH.value as u8),
            validity: Cell::new(ALWAYS),
            spent: Cell::new(0),
        }
    }

    fn restrict(&self, range: Validity) {
        let known = self.validity.get();
        self.validity.set(Validity {
            least: known.least.max(range.least),
            most: known.most.min(range.most),
        });
    }

    fn measure<T>(&self, fuel: u8, compute: impl FnOnce() -> T) -> (Validity, T) {
        let (left, validity) = (self.left.replace(fuel), self.validity.replace(ALWAYS));
        let value = compute();
        self.left.set(left);
        (self.validity.replace(validity), value)
    }

    /// Runs `compute` with no fuel, so that it sees only what is declared.
    pub fn declared_only<T>(&self, compute: impl FnOnce() -> T) -> T {
        self.afresh(0, compute)
    }

    /// Runs `compute` with a fixed amount of fuel, so that its answer is the same for every asker.
    pub fn afresh<T>(&self, fuel: u8, compute: impl FnOnce() -> T) -> T {
        let spent = self.spent.replace(0);
        let value = self.measure(fuel, compute).1;
        self.spent.set(spent);
        value
    }
}

type Answers<V> = SmallVec<[(Validity, V, Reads); 1]>;

fn find<V: Clone>(answers: Option<&Answers<V>>, fuel: u8) -> Option<(Validity, V)> {
    let mut all = answers?.iter();
    let found =
        all.find(|(range, _, reads)| (range.least..=range.most).contains(&fuel) && reads.reuse());
    found.map(|(range, value, _)| (*range, value.clone()))
}

fn store<V>(answers: &mut Answers<V>, (range, value): (Validity, V), reads: Reads) {
    answers.retain(|answer| answer.2.is_current());
    answers.push((range, value, reads));
}

/// Answers that all threads share, each of which costs one unit of fuel.
pub(crate) struct SharedMemo<K, V>(Box<[Shard<K, V>]>);

type Shard<K, V> = Mutex<FxHashMap<K, Answers<V>>>;

impl<K, V> Default for SharedMemo<K, V> {
    fn default() -> Self {
        Self((0..64).map(|_| Mutex::default()).collect())
    }
}

impl<K: Hash + Eq, V: Clone> SharedMemo<K, V> {
    /// `compute` gets at most `cap` units. Nothing, if the asker has none to give.
    pub fn infer(&self, fuel: &Fuel, cap: u8, key: K, compute: impl FnOnce() -> V) -> Option<V> {
        let Some(given) = fuel.left.get().checked_sub(1).map(|left| left.min(cap)) else {
            fuel.restrict(Validity { least: 0, most: 0 });
            return None;
        };
        let shard = &self.0[(FxBuildHasher.hash_one(&key) >> 40) as usize % self.0.len()];
        let stored = find(shard.lock().get(&key), given);
        let (range, value) = stored.unwrap_or_else(|| {
            let spent = fuel.spent.replace(0);
            let (answer, reads) = reads::record(|| fuel.measure(given, compute));
            fuel.spent.set(spent);
            store(shard.lock().entry(key).or_default(), answer.clone(), reads);
            answer
        });
        let most = if range.most >= cap { u8::MAX } else { range.most + 1 };
        fuel.restrict(Validity { least: range.least + 1, most });
        Some(value)
    }

    pub fn drop_outdated(&self) {
        for shard in &self.0 {
            shard.lock().retain(|_, answers| {
                answers.retain(|answer| answer.2.is_current());
                !answers.is_empty()
            });
        }
    }
}

/// One thread's answers to questions that cost no fuel themselves but may ask ones that do.
pub(crate) struct LocalMemo<K, V>(RefCell<FxHashMap<K, Answers<(V, u32)>>>);

impl<K, V> Default for LocalMemo<K, V> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K: Hash + Eq, V: Clone> LocalMemo<K, V> {
    #[inline]
    pub fn get_or(&self, fuel: &Fuel, key: K, compute: impl FnOnce() -> V) -> V {
        let stored = find(self.0.borrow().get(&key), fuel.left.get());
        let (range, (value, cost)) = stored.unwrap_or_else(|| {
            let spent = fuel.spent.replace(0);
            let ((range, value), reads) = reads::record(|| fuel.measure(fuel.left.get(), compute));
            let answer = (range, (value, fuel.spent.replace(spent).min(u32::MAX as usize) as u32));
            let mut table = self.0.borrow_mut();
            if table.len() >= REMEMBERED_ANSWERS {
                table.clear();
            }
            store(table.entry(key).or_default(), answer.clone(), reads);
            answer
        });
        fuel.restrict(range);
        fuel.spent.set(fuel.spent.get() + cost as usize);
        value
    }
}
