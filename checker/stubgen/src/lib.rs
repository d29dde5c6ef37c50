//! Stubs and annotations. Internal to pysem: this interface may change in any release.

mod drift;

pub use drift::{Drift, find_drift};
