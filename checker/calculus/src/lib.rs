//! Core terms and their typing. Internal to pysem: this interface may change in any release.

mod aliasing;
mod cell;
mod environment;
mod fixpoint;
mod flow;
mod growth;
mod host;
mod identity;
mod interference;
mod join;
mod narrow;
mod split;
pub mod term;
mod trace;
mod typing;

pub use environment::Environment;
pub use flow::{Flow, Way};
pub use host::{Certainty, Demand, Demands, Effects, Finding, Host};
pub use trace::{Trace, Verdict};
pub use typing::{Request, Standard, Typing, type_body};
