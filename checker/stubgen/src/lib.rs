//! Stubs and annotations. Internal to pysem: this interface may change in any release.

mod annotate;
pub mod annotation;
mod drift;
pub mod generate;
pub mod readable;
pub mod refresh;

pub use annotate::{
    Addition, Annotated, Import, Omission, Preamble, Proposal, Proposals, annotate,
};
pub use drift::{Drift, NameChange, find_drift, name_changes};
