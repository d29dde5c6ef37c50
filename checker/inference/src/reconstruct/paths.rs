//! Which needs no path that returns can avoid.

use super::needs::{NeedSet, Trace};
use pysem_calculus::term::{Body, Term, Var};

/// A path that does not return avoids nothing.
const EVERY: NeedSet = NeedSet::MAX;

/// A loop counts as entered for the needs that are `looping`. `when_true` gives, for the test of a type-case, a branch and the
/// needs of that branch that count as if it were always taken.
pub(super) fn unavoidable(
    body: &Body,
    traces: &[Trace],
    looping: NeedSet,
    when_true: impl Fn(Var) -> Option<(bool, NeedSet)>,
) -> NeedSet {
    let mut from = vec![EVERY; body.terms.len() + 1];
    // For each loop around the current term, what follows its last round.
    let mut after_loop: Vec<(usize, NeedSet)> = Vec::new();
    for (at, term) in body.terms.iter().enumerate().rev() {
        let (trace, next) = (traces[at], from[at + 1]);
        from[at] = match *term {
            Term::Diverge => EVERY,
            Term::Result { .. } | Term::Exit { .. } if !trace.is_reached => EVERY,
            Term::Result { .. } => 0,
            Term::Exit { target, exhausted, .. } => match body.terms[target.0 as usize] {
                Term::Join { end } if exhausted => {
                    after_loop.push((target.0 as usize, from[end.0 as usize]));
                    from[end.0 as usize] | looping
                }
                Term::Join { end } => from[end.0 as usize],
                _ => after_loop.last().map_or(EVERY, |it| it.1),
            },
            Term::Join { .. } => {
                let skipped = after_loop.extract_if(.., |it| it.0 == at).last();
                skipped.filter(|_| next == EVERY).map_or(next, |it| it.1)
            }
            Term::Case { test, otherwise } => {
                let other = from[otherwise.0 as usize];
                let assumed = when_true(test).map_or(0, |(branch, needs)| {
                    let taken = if branch { next } else { other };
                    if taken == EVERY { 0 } else { taken & needs }
                });
                next & other | assumed
            }
            Term::Guard { handler, .. } => next & from[handler.0 as usize],
            _ => next | trace.needs,
        };
    }
    if from[0] == EVERY { 0 } else { from[0] }
}
