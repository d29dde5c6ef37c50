//! Stubs and annotations. Internal to pysem: this interface may change in any release.

mod annotate;
pub mod annotation;
mod drift;
pub mod generate;

pub use annotate::{Annotated, Proposal, Proposals, annotate};
pub use drift::{Drift, find_drift};
