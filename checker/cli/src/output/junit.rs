//! The `junit` format: a test suite for each file, and a failed test case for each finding.

use super::{location, severity};
use crate::terminal::visible_except;
use pysem_project::Finding;

pub fn render(findings: &[Finding]) -> String {
    let mut suites: String =
        findings.chunk_by(|a, b| a.place.path == b.place.path).map(suite).collect();
    // Some readers take a report with no test in it for a failure.
    if findings.is_empty() {
        suites += "  <testsuite name=\"pysem\" tests=\"1\" failures=\"0\" errors=\"0\">\n    \
                   <testcase name=\"no findings\" classname=\"pysem\"/>\n  </testsuite>\n";
    }
    let (tests, failures) = (findings.len().max(1), findings.len());
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <testsuites name=\"pysem\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\">\n\
         {suites}</testsuites>\n"
    )
}

fn suite(findings: &[Finding]) -> String {
    let name = findings.first().map_or(String::new(), |finding| escaped(&finding.place.path));
    let (count, cases) = (findings.len(), findings.iter().map(case).collect::<String>());
    format!(
        "  <testsuite name=\"{name}\" tests=\"{count}\" failures=\"{count}\" errors=\"0\">\n\
         {cases}  </testsuite>\n"
    )
}

fn case(finding: &Finding) -> String {
    let (path, location) = (escaped(&finding.place.path), escaped(&location(&finding.place)));
    let (rule, severity, message) =
        (finding.rule.name(), severity(finding), escaped(&finding.message));
    format!(
        "    <testcase name=\"{rule} at {location}\" classname=\"{path}\" file=\"{path}\">\n      \
         <failure type=\"{severity}\" message=\"{message}\">{location}: {message}</failure>\n    \
         </testcase>\n"
    )
}

/// XML cannot hold most control characters at all, and turns bare white space into spaces.
fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for character in visible_except(text, &['\t', '\n', '\r']).chars() {
        match character {
            '&' => xml += "&amp;",
            '<' => xml += "&lt;",
            '>' => xml += "&gt;",
            '"' => xml += "&quot;",
            '\t' | '\n' | '\r' => xml += &format!("&#{};", u32::from(character)),
            _ => xml.push(character),
        }
    }
    xml
}
