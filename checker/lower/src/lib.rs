//! Python syntax to core terms. Internal to pysem: this interface may change in any release.

pub mod form;
pub mod module;
