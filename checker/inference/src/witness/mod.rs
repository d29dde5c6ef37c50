//! Witnesses: types that an unknown value is seen to have somewhere in the project.
//!
//! A parameter is seen to hold what its callers pass, an attribute what is stored in it, and a
//! decorated function's result what its own body returns. None of that is the whole truth. So a body
//! is typed with witnesses apart from its check, and only to see whether something then fails.

mod callers;
mod shape;
mod survey;
mod target;
mod value;

pub(crate) use callers::{Holder, Hop, Witness, Witnesses};
pub(crate) use shape::is_of_text;
pub(crate) use survey::{Call, Callee, Given, Survey, Value};

/// How far the typing of a body looks for witnesses of its unknown values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sight {
    Blind,
    /// Into the results of callees, and this many calls below them.
    Results(usize),
    /// Into what the project stores in attributes, and with `Any` effort into results too.
    Attributes(Effort),
    /// Not for witnesses, but for the types that were [intended](crate::intent), as of this round.
    Intended(u8),
}

/// Which witnesses are worth looking for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Effort {
    /// Only those of a value whose few sources are all known. The search ends at one that is not.
    Complete,
    /// Whatever can be found. It costs much more, so it is kept for a body with a suspect name.
    Any,
}
