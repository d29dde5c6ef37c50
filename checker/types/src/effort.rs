//! A count of the comparisons that a thread has made, for a search that has to know what it costs.
//!
//! Whoever stores an answer stores its effort, and adds that at each use. So the count does not
//! depend on who asked first.

use std::cell::Cell;

thread_local! {
    static COUNT: Cell<u32> = const { Cell::new(0) };
}

#[inline]
pub fn add(effort: u32) {
    COUNT.set(COUNT.get().saturating_add(effort));
}

/// Since the start of the innermost [`apart`].
pub fn so_far() -> usize {
    COUNT.get() as usize
}

/// Runs `work` with a count of its own.
#[inline]
pub fn apart<T>(work: impl FnOnce() -> T) -> (u32, T) {
    let outer = COUNT.replace(0);
    let value = work();
    (COUNT.replace(outer), value)
}
