//! Tells which locals a join, a loop or a guard may have to carry.
//!
//! The answer errs towards carrying: the last pass drops what turns out never to be read.

use crate::imperative::code::{Entry, Local, LocalInfo, Step};
use pysem_calculus::term::Term;

#[derive(Clone, Copy, Default)]
struct Lifetime {
    /// No read can follow this position, not even by going round a loop.
    read_until: u32,
    is_seen: bool,
    /// The position of a store that every other access comes after on every path, and the end of
    /// that store's block. What encloses such a store need not carry the local.
    confined: Option<(u32, u32)>,
}

#[derive(Clone, Copy)]
pub struct Assigned {
    pub local: Local,
    /// Whether one of the assignments is a deletion.
    pub is_unbound: bool,
}

pub struct Assignments {
    /// With their positions, in order.
    stores: Vec<(u32, Assigned)>,
    lifetimes: Vec<Lifetime>,
}

impl Assignments {
    pub fn new(steps: &[Step], locals: &[LocalInfo]) -> Self {
        let mut stores = Vec::new();
        let mut lifetimes = vec![Lifetime::default(); locals.len()];
        let mut block_ends = Vec::new();
        let mut outermost_loop_end = 0;
        for (position, step) in (0..).zip(steps) {
            block_ends.pop_if(|end| *end == position);
            let local = match step {
                Step::Loop { end } => {
                    outermost_loop_end = end.0.max(outermost_loop_end);
                    continue;
                }
                Step::Term(
                    Term::Join { end }
                    | Term::Case { otherwise: end, .. }
                    | Term::Guard { handler: end, .. },
                ) => {
                    block_ends.push(end.0);
                    continue;
                }
                Step::Term(_) => continue,
                Step::Load(it) | Step::Peek(it) | Step::Store(it, _) | Step::Unbind(it) => *it,
            };
            let lifetime = &mut lifetimes[local.0 as usize];
            let is_first = !std::mem::replace(&mut lifetime.is_seen, true);
            lifetime.confined.take_if(|(_, end)| position >= *end);
            if matches!(step, Step::Load(_) | Step::Peek(_)) {
                lifetime.read_until = outermost_loop_end.max(position + 1);
            } else if locals[local.0 as usize].entry != Entry::Temporary {
                let is_unbound = matches!(step, Step::Unbind(_));
                stores.push((position, Assigned { local, is_unbound }));
                if is_first {
                    lifetime.confined = Some((position, *block_ends.last().unwrap_or(&u32::MAX)));
                }
            }
        }
        Self { stores, lifetimes }
    }

    /// The locals assigned from `start` up to `end` that may be read at `read_from` or later, in
    /// the order of their indices.
    pub fn between(&self, start: u32, end: u32, read_from: u32) -> Vec<Assigned> {
        let first = self.stores.partition_point(|(position, _)| *position < start);
        let within = self.stores[first..].iter().take_while(|(position, _)| *position < end);
        let is_needed = |assigned: &Assigned| {
            let lifetime = self.lifetimes[assigned.local.0 as usize];
            lifetime.read_until > read_from && lifetime.confined.is_none_or(|it| it.0 < start)
        };
        let mut found: Vec<_> = within.map(|(_, assigned)| *assigned).filter(is_needed).collect();
        found.sort_unstable_by_key(|assigned| (assigned.local, !assigned.is_unbound));
        found.dedup_by_key(|assigned| assigned.local);
        found
    }
}
