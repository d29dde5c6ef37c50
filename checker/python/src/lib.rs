//! The meaning of Python. Internal to pysem: this interface may change in any release.

mod diagnostic;
mod rule;
mod sources;

pub use diagnostic::{Diagnostic, Related};
pub use rule::{DefaultLevel, Rule};
pub use sources::{Provenance, Sources, Unresolved};
