//! The places where answers are kept.

use super::Spanned;
use super::allowance::{Allowance, Terms};
use super::reads::Reads;
use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::cell::RefCell;
use std::hash::{BuildHasher, Hash};
use std::sync::OnceLock;

pub trait Table<K> {
    type Value;
    /// The value, or a reference to it.
    type Answer;

    /// A current answer that holds for `given`. Its reads become the asker's.
    fn find(&self, key: &K, given: Allowance) -> Option<(Terms, Self::Answer)>;

    fn keep(self, key: K, terms: Terms, reads: Reads, value: Self::Value) -> Self::Answer;
}

/// The answers for one key, each for other allowances.
type Answers<V> = SmallVec<[(Terms, Reads, V); 1]>;

#[inline]
fn find<V: Clone + Spanned>(answers: Option<&Answers<V>>, given: Allowance) -> Option<(Terms, V)> {
    let found = answers?.iter().find(|(terms, reads, value)| {
        terms.admit(given) && !reads.misplace(value) && reads.reuse()
    });
    found.map(|(terms, _, value)| (*terms, value.clone()))
}

fn is_current<V: Spanned>((_, reads, value): &(Terms, Reads, V)) -> bool {
    reads.is_current() && !reads.misplace(value)
}

fn keep<V: Clone + Spanned>(answers: &mut Answers<V>, terms: Terms, reads: Reads, value: V) -> V {
    answers.retain(|it| is_current(it));
    answers.push((terms, reads, value.clone()));
    value
}

/// For answers that are cheaper to work out once in each thread than to share. The table starts
/// afresh at `SIZE` keys, since most are never asked for twice.
pub struct Local<K, V, const SIZE: usize = 56_000>(RefCell<FxHashMap<K, Answers<V>>>);

impl<K, V, const SIZE: usize> Default for Local<K, V, SIZE> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K: Hash + Eq, V: Clone + Spanned, const SIZE: usize> Table<K> for &Local<K, V, SIZE> {
    type Value = V;
    type Answer = V;

    #[inline]
    fn find(&self, key: &K, given: Allowance) -> Option<(Terms, V)> {
        find(self.0.borrow().get(key), given)
    }

    fn keep(self, key: K, terms: Terms, reads: Reads, value: V) -> V {
        let mut table = self.0.borrow_mut();
        if table.len() >= SIZE {
            table.clear();
        }
        keep(table.entry(key).or_default(), terms, reads, value)
    }
}

/// For answers that all threads share.
pub struct Shared<K, V>(Box<[Shard<K, V>]>);

type Shard<K, V> = Mutex<FxHashMap<K, Answers<V>>>;

impl<K, V> Default for Shared<K, V> {
    fn default() -> Self {
        Self((0..64).map(|_| Mutex::default()).collect())
    }
}

impl<K: Hash, V: Spanned> Shared<K, V> {
    fn shard(&self, key: &K) -> &Shard<K, V> {
        &self.0[(FxBuildHasher.hash_one(key) >> 40) as usize % self.0.len()]
    }

    /// Frees the answers that edits have outdated.
    pub fn drop_outdated(&self) {
        for shard in &self.0 {
            shard.lock().retain(|_, answers| {
                answers.retain(|it| is_current(it));
                !answers.is_empty()
            });
        }
    }
}

impl<K: Hash + Eq, V: Clone + Spanned> Table<K> for &Shared<K, V> {
    type Value = V;
    type Answer = V;

    fn find(&self, key: &K, given: Allowance) -> Option<(Terms, V)> {
        find(self.shard(key).lock().get(key), given)
    }

    fn keep(self, key: K, terms: Terms, reads: Reads, value: V) -> V {
        keep(self.shard(&key).lock().entry(key).or_default(), terms, reads, value)
    }
}

/// For the one answer to a [fact](super::Question::fact), which lies beside its declaration and is
/// lent out. It is never outdated: its module is dropped first. It must hold no spans.
pub struct Slot<V>(OnceLock<(Reads, V)>);

impl<V> Default for Slot<V> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<V> Slot<V> {
    pub(crate) fn reads(&self) -> Option<&Reads> {
        self.0.get().map(|kept| &kept.0)
    }
}

impl<'p, K, V> Table<K> for &'p Slot<V> {
    type Value = V;
    type Answer = &'p V;

    #[inline]
    fn find(&self, _: &K, _: Allowance) -> Option<(Terms, &'p V)> {
        let (reads, value) = self.0.get()?;
        reads.reuse();
        Some((Terms::FREE, value))
    }

    fn keep(self, _: K, _: Terms, reads: Reads, value: V) -> &'p V {
        &self.0.get_or_init(|| (reads, value)).1
    }
}
