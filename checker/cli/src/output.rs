//! The output formats, and what those for CI services share.

mod concise;
mod full;
mod github;
mod gitlab;
mod json;
mod junit;
mod sarif;
pub mod statistics;
#[cfg(test)]
mod tests;

use pysem_project::{Finding, Level, Place, Position, shown_path};
use std::path::{Component, PathBuf};

#[derive(Clone, Copy, PartialEq, Eq, Debug, clap::ValueEnum)]
pub enum Format {
    /// Each finding with its source
    Full,
    /// One line for each finding
    Concise,
    /// An object with a list of findings
    Json,
    /// GitHub Actions workflow commands
    Github,
    /// A GitLab Code Quality report
    Gitlab,
    /// A JUnit XML report
    Junit,
    /// SARIF 2.1.0
    Sarif,
}

/// How a command that lists something other than findings prints it.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum ListingFormat {
    Text,
    Json,
}

pub fn render(findings: &[Finding], format: Format, color: bool) -> String {
    match format {
        Format::Full => findings.iter().map(|finding| full::render(finding, color)).collect(),
        Format::Concise => findings.iter().map(|finding| concise::render(finding, color)).collect(),
        Format::Json => json::render(findings),
        Format::Github => findings.iter().map(github::render).collect(),
        Format::Gitlab => gitlab::render(findings),
        Format::Junit => junit::render(findings),
        Format::Sarif => sarif::render(findings),
    }
}

fn severity(finding: &Finding) -> &'static str {
    if finding.level == Level::Error { "error" } else { "warning" }
}

/// `error[rule]`, in red or yellow if there is colour.
fn label(finding: &Finding, color: bool) -> String {
    let label = format!("{}[{}]", severity(finding), finding.rule.name());
    let code = if finding.level == Level::Error { 31 } else { 33 };
    if color { format!("\x1b[1;{code}m{label}\x1b[0m") } else { label }
}

/// `path:line:column`
fn location(place: &Place) -> String {
    format!("{}:{}:{}", place.path_and_cell(), place.start.line, place.start.column)
}

/// Where a place starts and ends in its file. A service shows a notebook as JSON, in which a cell's
/// lines mean nothing, so there the place is the top of the file.
fn range_in_file(place: &Place) -> (Position, Position) {
    let top = Position { cell: None, line: 1, column: 1 };
    if place.start.cell.is_some() { (top, top) } else { (place.start, place.end) }
}

/// The message, with the cell and line that [`range_in_file`] leaves out.
fn message_in_file(place: &Place, message: &str) -> String {
    match place.start.cell {
        Some(cell) => format!("cell {cell}, line {}: {message}", place.start.line),
        None => message.to_owned(),
    }
}

/// A path as a CI service wants it: relative to the checkout, whose folder is in `variable`.
fn path_in_checkout(place: &Place, variable: &str) -> String {
    let checkout = std::env::var_os(variable).and_then(|it| PathBuf::from(it).canonicalize().ok());
    let (Some(checkout), Ok(mut file)) = (checkout, std::fs::canonicalize(".")) else {
        return place.path.clone();
    };
    for component in std::path::Path::new(&place.path).components() {
        match component {
            Component::ParentDir => drop(file.pop()),
            other => file.push(other),
        }
    }
    if file.starts_with(&checkout) { shown_path(&checkout, &file) } else { place.path.clone() }
}
