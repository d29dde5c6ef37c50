//! The rules, and the policy that turns what typing has found into findings. Internal to pysem: this
//! interface may change in any release.

#[macro_use]
mod wording;

mod account;
mod audit;
mod constraints;
mod coverage;
mod diagnostic;
mod inspection;
mod likely;
mod mismatch;
mod module;
mod operation;
mod policy;
mod record;
pub mod rule;
mod strictness;
mod suggestion;

pub use account::{Account, Accounts, Failure, Gap, Phrase, Value, accounts, subject_of};
pub use coverage::{Coverage, coverage};
pub use diagnostic::{Diagnostic, Difference, Related};
pub use module::{check, check_with, check_with_haste};
pub use policy::Clause;
pub use rule::{DefaultLevel, Example, Rule};
pub use strictness::Strictness;
