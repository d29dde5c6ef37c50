//! Tables that keep one copy of each value for the life of the process.

use parking_lot::Mutex;
use std::cell::Cell;
use std::hash::{BuildHasher, Hash};

thread_local! {
    static ARENA: &'static bumpalo::Bump = Box::leak(Box::default());
}

/// A copy that lasts. What one thread keeps lies side by side, with no allocator's overhead.
pub(crate) fn keep<T: Copy>(items: &[T]) -> &'static [T] {
    if items.is_empty() { &[] } else { ARENA.with(|arena| arena.alloc_slice_copy(items)) }
}

pub(crate) fn keep_text(text: &str) -> &'static str {
    ARENA.with(|arena| arena.alloc_str(text))
}

const SHARDS: usize = 64;

/// Each shard has a cache line of its own, so that threads do not slow each other.
#[repr(align(64))]
struct Shard<T: 'static>(Mutex<Slots<T>>);

/// Probed in turn from a key's own. Most searches are for what is in no cache, and with each key beside
/// its value's address they read one line of memory, where a general table reads two.
struct Slots<T: 'static> {
    all: Vec<(u64, Option<&'static T>)>,
    taken: usize,
}

impl<T> Slots<T> {
    /// The position of the first value with the key that `is_it`, or else of an empty slot.
    #[inline]
    fn find(&self, key: u64, is_it: impl Fn(&T) -> bool) -> usize {
        let mask = self.all.len() - 1;
        let mut at = (key >> 8) as usize & mask;
        while self.all[at].1.is_some_and(|it| self.all[at].0 != key || !is_it(it)) {
            at = (at + 1) & mask;
        }
        at
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![(0, None); (2 * self.all.len()).max(16)];
        for slot in std::mem::replace(&mut self.all, larger).into_iter().filter(|it| it.1.is_some())
        {
            let at = self.find(slot.0, |_| false);
            self.all[at] = slot;
        }
    }
}

pub(crate) struct Interner<T: 'static>([Shard<T>; SHARDS]);

impl<T> Interner<T> {
    pub(crate) const fn new() -> Self {
        Self([const { Shard(Mutex::new(Slots { all: Vec::new(), taken: 0 })) }; SHARDS])
    }

    /// The stored value that `same` accepts for `seed`, made from `seed` if there is none.
    pub(crate) fn intern<S>(
        &self,
        key: u64,
        seed: S,
        same: impl Fn(&T, &S) -> bool,
        make: impl FnOnce(S) -> T,
    ) -> &'static T {
        let mut slots = self.0[(key >> 40) as usize % SHARDS].0.lock();
        if 4 * slots.taken >= 3 * slots.all.len() {
            slots.grow();
        }
        let at = slots.find(key, |it| same(it, &seed));
        if let Some(found) = slots.all[at].1 {
            return found;
        }
        let made = make(seed);
        let stored: &'static T = ARENA.with(|arena| arena.alloc(made));
        slots.all[at] = (key, Some(stored));
        slots.taken += 1;
        stored
    }
}

/// What one thread has interned lately. Most values are spelt again soon, and are found here with
/// no lock and fewer cache misses.
pub(crate) struct Recent<T: 'static, const SLOTS: usize>([Cell<(u64, Option<&'static T>)>; SLOTS]);

impl<T, const SLOTS: usize> Recent<T, SLOTS> {
    pub(crate) const fn new() -> Self {
        Self([const { Cell::new((0, None)) }; SLOTS])
    }

    #[inline]
    pub(crate) fn get_or(
        &self,
        key: u64,
        same: impl Fn(&T) -> bool,
        intern: impl FnOnce() -> &'static T,
    ) -> &'static T {
        let slot = &self.0[(key >> 20) as usize % SLOTS];
        match slot.get() {
            (seen, Some(stored)) if seen == key && same(stored) => stored,
            _ => {
                let stored = intern();
                slot.set((key, Some(stored)));
                stored
            }
        }
    }
}

pub(crate) fn stable_hash(value: &(impl Hash + ?Sized)) -> u64 {
    let hash = rustc_hash::FxBuildHasher.hash_one(value);
    // Keys are hashed into other keys, and Fx alone mixes too little for that.
    (hash ^ (hash >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Makes a wrapper of an interned reference compare by address and hash by its stable key.
macro_rules! compare_by_identity {
    ($wrapper:ty) => {
        impl PartialEq for $wrapper {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.0, other.0)
            }
        }
        impl Eq for $wrapper {}
        impl std::hash::Hash for $wrapper {
            #[inline]
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                state.write_u64(self.0.key);
            }
        }
    };
}
pub(crate) use compare_by_identity;
