//! How a command ends: its exit status, and the words for what it could not do.

use crate::terminal::tell;
use pysem_project::{Finding, Level, Skipped};
use pysem_rules::Rule;
use std::fmt::Display;

/// The exit status. Of two, the greater counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Status {
    Clean = 0,
    FoundErrors = 1,
    Failed = 2,
}

impl Status {
    pub fn of(findings: &[Finding], error_on_warning: bool) -> Self {
        let status = |finding: &Finding| match finding.level {
            _ if finding.rule == Rule::InternalError => Self::Failed,
            Level::Error => Self::FoundErrors,
            Level::Warn if error_on_warning => Self::FoundErrors,
            Level::Warn | Level::Ignore => Self::Clean,
        };
        findings.iter().map(status).max().unwrap_or(Self::Clean)
    }
}

pub fn report_error(error: impl Display) {
    tell(&format!("pysem: error: {error}"));
}

pub fn report_skipped(path: &str, Skipped { line, reason, is_internal }: &Skipped) -> Status {
    report_error(format!("{path}:{line}: {reason}; the file is skipped"));
    if *is_internal { Status::Failed } else { Status::FoundErrors }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
