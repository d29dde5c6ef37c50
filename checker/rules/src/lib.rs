//! The rules, and the policy that turns what typing has found into findings. Internal to pysem: this
//! interface may change in any release.

#[macro_use]
mod wording;

mod audit;
mod constraints;
mod diagnostic;
mod module;
mod policy;
pub mod rule;
mod suggestion;

pub use diagnostic::{Diagnostic, Related};
pub use module::check;
pub use rule::{DefaultLevel, Example, Rule};
