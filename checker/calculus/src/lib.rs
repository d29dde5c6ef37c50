//! Core terms and their typing. Internal to pysem: this interface may change in any release.

pub mod term;
