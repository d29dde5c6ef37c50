//! Incremental checking and the language server. Internal to pysem: this interface may change in
//! any release.
//!
//! `workspace` keeps findings up to date as files change, for the server and for `--watch`.
//! `session` speaks the protocol, and hands each request to one of the `features`. Those read the
//! text through `syntax` and its meaning through [`pysem_inference::editor`].

mod features;
mod protocol;
mod session;
mod syntax;
mod watcher;
mod workspace;

pub use session::{Ending, serve};
pub use watcher::Watcher;
pub use workspace::{Unit, Workspace};
