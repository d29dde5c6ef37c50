//! What a question may spend, and for which allowances its answer would be the same.
//!
//! Inference is recursive across functions and modules. Each nested inference has one unit of fuel
//! less than its asker, and with none left the answer is unknown, so there are no cycles to enter
//! at different members. Calls inside calls are rationed in the same way.

use super::Asker;
use pysem_types::effort;
use pysem_types::limits::{self, Limit};

#[derive(Clone, Copy)]
pub struct Allowance {
    fuel: u8,
    nesting: u8,
}

impl Allowance {
    pub(super) fn full() -> Self {
        Self {
            fuel: limits::INFERENCE_DEPTH.value as u8,
            nesting: limits::CALL_NESTING.value as u8,
        }
    }
}

/// What a question gets of its asker's allowance.
#[derive(Clone, Copy)]
pub(super) enum Grant {
    All,
    NoFuel,
    OneLess(&'static Limit),
    /// The same whoever asks.
    Fixed,
}

/// The amounts of one resource that give the same answer.
#[derive(Clone, Copy)]
struct Range {
    least: u8,
    most: u8,
}

impl Range {
    const ANY: Self = Self { least: 0, most: u8::MAX };
    const EXHAUSTED: Self = Self { least: 0, most: 0 };

    #[inline]
    fn and(self, other: Self) -> Self {
        Self { least: self.least.max(other.least), most: self.most.min(other.most) }
    }

    /// The range for an asker that keeps one unit back, and gives no more than `cap`.
    #[inline]
    fn above(self, cap: u8) -> Self {
        Self { least: self.least + 1, most: if self.most >= cap { u8::MAX } else { self.most + 1 } }
    }

    #[inline]
    fn holds(self, amount: u8) -> bool {
        (self.least..=self.most).contains(&amount)
    }
}

/// When an answer may be used again, and what its user is then taken to have spent.
#[derive(Clone, Copy)]
pub struct Terms {
    fuel: Range,
    nesting: Range,
    /// Terms typed for calls.
    steps: u32,
    effort: u32,
}

impl Terms {
    pub(super) const FREE: Self =
        Self { fuel: Range::ANY, nesting: Range::ANY, steps: 0, effort: 0 };

    #[inline]
    pub(super) fn admit(self, given: Allowance) -> bool {
        self.fuel.holds(given.fuel) && self.nesting.holds(given.nesting)
    }
}

impl Asker {
    #[inline]
    pub(super) fn grant(&self, grant: Grant) -> Option<Allowance> {
        let left = self.left.get();
        Some(match grant {
            Grant::All => left,
            Grant::NoFuel => Allowance { fuel: 0, ..left },
            // Each open fact may use this much of the stack, and they need few calls.
            Grant::Fixed => Allowance { fuel: 0, nesting: Allowance::full().nesting / 3 },
            Grant::OneLess(depth) if left.fuel == 0 => {
                depth.count();
                self.add(Terms { fuel: Range::EXHAUSTED, ..Terms::FREE });
                return None;
            }
            Grant::OneLess(depth) => {
                Allowance { fuel: (left.fuel - 1).min(depth.value as u8), ..left }
            }
        })
    }

    /// Makes the answer that is being worked out rest on one that was given `grant`.
    #[inline]
    pub(super) fn charge(&self, grant: Grant, terms: Terms) {
        let nesting = terms.nesting;
        match grant {
            Grant::All => self.add(terms),
            Grant::NoFuel => self.add(Terms { nesting, effort: terms.effort, ..Terms::FREE }),
            Grant::Fixed => {}
            Grant::OneLess(depth) => self.add(Terms {
                fuel: terms.fuel.above(depth.value as u8),
                nesting,
                ..Terms::FREE
            }),
        }
    }

    #[inline]
    fn add(&self, more: Terms) {
        let known = self.terms.get();
        self.terms.set(Terms {
            fuel: known.fuel.and(more.fuel),
            nesting: known.nesting.and(more.nesting),
            steps: known.steps.saturating_add(more.steps),
            effort: 0,
        });
        effort::add(more.effort);
    }

    #[inline]
    pub(super) fn measure<T>(&self, given: Allowance, compute: impl FnOnce() -> T) -> (Terms, T) {
        let (left, outer) = (self.left.replace(given), self.terms.replace(Terms::FREE));
        let (effort, value) = effort::apart(compute);
        self.left.set(left);
        (Terms { effort, ..self.terms.replace(outer) }, value)
    }

    /// Runs `compute` with no fuel, so that it sees only what is declared.
    pub fn declared_only<T>(&self, compute: impl FnOnce() -> T) -> T {
        self.with_fuel(0, compute)
    }

    /// Runs `compute` with a fixed amount of fuel, whatever its asker has.
    pub fn with_fuel<T>(&self, fuel: u8, compute: impl FnOnce() -> T) -> T {
        let (terms, value) = self.measure(Allowance { fuel, ..self.left.get() }, compute);
        self.charge(Grant::NoFuel, terms);
        value
    }

    /// Runs `compute` with no more fuel than `most` allows.
    pub fn with_at_most<T>(&self, most: &Limit, compute: impl FnOnce() -> T) -> T {
        let (left, most) = (self.left.get(), most.value as u8);
        let (mut terms, value) =
            self.measure(Allowance { fuel: left.fuel.min(most), ..left }, compute);
        if terms.fuel.most >= most {
            terms.fuel.most = u8::MAX;
        }
        self.add(terms);
        value
    }

    /// Whether at least this much fuel is left, which must be some.
    pub fn has_fuel(&self, amount: u8) -> bool {
        let has = self.left.get().fuel >= amount;
        let fuel = if has {
            Range { least: amount, most: u8::MAX }
        } else {
            Range { least: 0, most: amount - 1 }
        };
        self.add(Terms { fuel, ..Terms::FREE });
        has
    }

    /// Runs one call inside another, unless they nest without end, as `__call__` can make them.
    pub fn nested<T>(&self, run: impl FnOnce() -> T) -> Option<T> {
        let left = self.left.get();
        let Some(nesting) = left.nesting.checked_sub(1) else {
            limits::CALL_NESTING.count();
            self.add(Terms { nesting: Range::EXHAUSTED, ..Terms::FREE });
            return None;
        };
        let (terms, value) = self.measure(Allowance { nesting, ..left }, run);
        self.add(Terms { nesting: terms.nesting.above(u8::MAX), ..terms });
        Some(value)
    }

    /// The terms typed for the calls in the current body, counted even when an answer was stored.
    pub fn spent(&self) -> usize {
        self.terms.get().steps as usize
    }

    pub fn spend(&self, steps: usize) {
        self.add(Terms { steps: u32::try_from(steps).unwrap_or(u32::MAX), ..Terms::FREE });
    }

    /// Gives the next body a budget for calls of its own.
    pub fn start_body(&self) {
        self.terms.set(Terms { steps: 0, ..self.terms.get() });
    }
}
