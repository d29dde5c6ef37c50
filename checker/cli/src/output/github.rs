//! The `github` format: workflow commands, which GitHub Actions shows in a pull request.

use super::{location, path_in_checkout, range_in_file, severity};
use crate::terminal::visible_except;
use pysem_project::Finding;

pub fn render(finding: &Finding) -> String {
    let (start, end) = range_in_file(&finding.place);
    let file = property(&path_in_checkout(&finding.place, "GITHUB_WORKSPACE"));
    let mut range = format!("line={},endLine={}", start.line, end.line);
    // GitHub takes columns only for an annotation within one line.
    if start.line == end.line {
        range += &format!(",col={},endColumn={}", start.column, end.column);
    }
    // The log shows the message alone, so it names the place again.
    let message = data(&format!("{}: {}", location(&finding.place), finding.message));
    let (severity, rule) = (severity(finding), finding.rule.name());
    format!("::{severity} title=pysem ({rule}),file={file},{range}::{message}\n")
}

fn data(text: &str) -> String {
    let text = visible_except(text, &['\r', '\n']);
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
