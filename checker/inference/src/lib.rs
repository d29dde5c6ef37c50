//! The types of bodies: their summaries, typing at the call, and reconstruction. Internal to pysem:
//! this interface may change in any release.

mod body;
mod call;
mod context;
pub mod editor;
mod hazard;
mod inquiry;
mod intent;
mod path;
mod program;
mod proof;
mod reconstruct;
mod summary;
mod tree;
mod usage;
mod witness;

pub use body::{Code, Maker, Mode, Origin, Record, Setup, TypedBody, format_text};
pub use context::Inference;
pub use hazard::{Circumstances, Emptiness, Event, Evidence, Fork, Hazard, Omission, Step};
pub use inquiry::{
    Address, Entity, Exchange, Family, FunctionFacts, Holder, Inquiry, Item, Layout, Listed,
    Nature, Reach, Routine, Trial,
};
pub use intent::{Forwarding, Intended, Keyword, Rounds};
pub use program::Program;
pub use reconstruct::{Interface, Overload, Presence, Quality, Reconstruction};
pub use tree::{AnnotationTree, Lambda, Rejection, Rule as TreeRule, Step as TreeStep};
pub use usage::Tally;
