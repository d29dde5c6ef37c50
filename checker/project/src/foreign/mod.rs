//! What mypy's and Pyright's codes, options and comments mean for pysem.

mod codes;
pub(crate) mod comments;
pub(crate) mod section;
pub(crate) mod switches;

pub use codes::{Code, Counterpart, Tool};
