//! The choices that a bounds-only search makes, and whether its answer may hang on them.

use crate::relation::Relation;
use crate::structural::is_protocol;
use crate::{Type, World};
use std::cmp::Reverse;

#[derive(Clone, Copy, Default)]
pub(crate) struct Choices {
    /// Whether the bounds come from an alternative that was taken while others were untried.
    pub is_made: bool,
    /// Whether such bounds then refused something, or an equally natural alternative gave others.
    pub is_in_doubt: bool,
    /// Whether a comparison failed that only the complete test can decide.
    pub has_skipped: bool,
}

/// Of the members of a union that have variables to solve, the least is tried first. A protocol may
/// fit by accident, as a class does through its instances' properties. Otherwise the one that says
/// more leaves less to its variables.
pub(crate) fn precedence(world: &dyn World, member: Type) -> (bool, Reverse<usize>) {
    (
        is_protocol(world, member),
        Reverse(member.as_arrow().map_or(member.depth(), |it| it.result.depth() + 1)),
    )
}

impl Relation<'_> {
    /// Takes the first of `options` that `fits`. With `has_more`, there are others after them.
    /// `are_peers` says whether a later option is as natural as the one that was taken.
    pub(crate) fn first_that_fits(
        &mut self,
        options: &[Type],
        has_more: bool,
        are_peers: impl Fn(Type, Type) -> bool,
        fits: impl Fn(&mut Self, Type) -> bool,
    ) -> bool {
        if self.bounds.is_empty() {
            return options.iter().any(|option| fits(self, *option));
        }
        let before = self.bounds.clone();
        let Some(at) = options.iter().position(|it| self.attempt(|this| fits(this, *it))) else {
            return false;
        };
        let later = &options[at + 1..];
        if self.bounds == before || later.is_empty() && !has_more {
            return true;
        }
        for &peer in later.iter().filter(|other| are_peers(options[at], **other)) {
            let (taken, choices) =
                (std::mem::replace(&mut self.bounds, before.clone()), self.choices);
            let is_rival = fits(self, peer) && self.bounds != taken;
            (self.bounds, self.choices) = (taken, choices);
            self.choices.is_in_doubt |= is_rival;
        }
        self.choices.is_made = true;
        true
    }

    /// Passes on whether a new bound agrees with the earlier ones.
    pub(crate) fn agrees(&mut self, holds: bool) -> bool {
        self.choices.is_in_doubt |= !holds && self.choices.is_made;
        holds
    }
}
