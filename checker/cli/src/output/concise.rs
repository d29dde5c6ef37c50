//! The `concise` format: one line for each finding.

use super::{label, location};
use crate::terminal::visible;
use pysem_project::Finding;

pub fn render(finding: &Finding, color: bool) -> String {
    let location = location(&finding.place);
    format!("{}: {} {}\n", visible(&location), label(finding, color), visible(&finding.message))
}
