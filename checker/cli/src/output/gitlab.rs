//! The `gitlab` format: a Code Quality report.

use super::{json, message_in_file, path_in_checkout, range_in_file};
use pysem_project::{Finding, Level, stable_hash};
use serde_json::json;
use std::collections::HashMap;

pub fn render(findings: &[Finding]) -> String {
    let mut seen = HashMap::<_, u32>::new();
    let issue = |finding: &Finding| {
        let path = path_in_checkout(&finding.place, "CI_PROJECT_DIR");
        let (start, end) = range_in_file(&finding.place);
        // GitLab compares branches by fingerprint, so no line number may be part of it.
        let words = finding.message.replace(|c: char| c.is_ascii_digit(), "");
        let key = format!("{path}\0{}\0{words}", finding.rule.name());
        let occurrence = seen.entry(key.clone()).and_modify(|count| *count += 1).or_default();
        json!({
            "check_name": finding.rule.name(),
            "description": message_in_file(&finding.place, &finding.message),
            "fingerprint": format!("{:016x}", stable_hash(format!("{key}\0{occurrence}").chars())),
            "severity": if finding.level == Level::Error { "major" } else { "minor" },
            "location": { "path": path, "lines": { "begin": start.line, "end": end.line } },
        })
    };
    json::write(&findings.iter().map(issue).collect())
}
