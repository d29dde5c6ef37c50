//! Runs the `pysem` executable on small projects, as a user would.

// Everything here is test code, which may stop at the first surprise.
#![allow(clippy::unwrap_used)]

mod adoption;
mod annotate;
mod bad_input;
mod baseline;
mod codes;
mod commands;
mod coverage;
mod crashes;
mod discovery;
mod drift;
mod editor;
mod environments;
mod imports;
mod infer;
mod init;
mod likely;
mod messages;
mod notebooks;
mod released;
mod sandbox;
mod settings;
mod stubs;
mod suppression;
mod watch;
mod why;
