//! Stubs and annotations. Internal to pysem: this interface may change in any release.

pub mod annotation;
mod drift;
pub mod generate;

pub use drift::{Drift, find_drift};
