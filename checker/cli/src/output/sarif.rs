//! The `sarif` format: the Static Analysis Results Interchange Format, version 2.1.0.

use super::{json, message_in_file, range_in_file, severity};
use pysem_project::{Finding, Place};
use pysem_rules::Rule;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

pub fn render(findings: &[Finding]) -> String {
    let rules: BTreeSet<_> = findings.iter().map(|finding| finding.rule).collect();
    let rules: Vec<_> = rules.into_iter().map(rule).collect();
    json::write(&json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {
                "driver": { "name": "pysem", "version": env!("CARGO_PKG_VERSION"), "rules": rules },
            },
            "columnKind": "unicodeCodePoints",
            "results": findings.iter().map(result).collect::<Vec<_>>(),
        }],
    }))
}

fn rule(rule: Rule) -> Value {
    json!({
        "id": rule.name(),
        "shortDescription": { "text": rule.summary() },
        "help": { "text": crate::explain::one_rule(rule) },
    })
}

fn result(finding: &Finding) -> Value {
    let related = finding.notes.iter().enumerate().map(|(id, note)| {
        let message = message(&note.place, &note.message);
        json!({ "id": id, "physicalLocation": location(&note.place), "message": message })
    });
    json!({
        "ruleId": finding.rule.name(),
        "level": severity(finding),
        "message": message(&finding.place, &finding.message),
        "locations": [{ "physicalLocation": location(&finding.place) }],
        "relatedLocations": related.collect::<Vec<_>>(),
    })
}

/// Single braces would be placeholders (§3.11.5).
fn message(place: &Place, text: &str) -> Value {
    json!({ "text": message_in_file(place, text).replace('{', "{{").replace('}', "}}") })
}

fn location(place: &Place) -> Value {
    let (start, end) = range_in_file(place);
    json!({
        "artifactLocation": { "uri": uri(&place.path) },
        "region": {
            "startLine": start.line,
            "startColumn": start.column,
            "endLine": end.line,
            "endColumn": end.column,
        },
    })
}

fn uri(path: &str) -> String {
    let is_absolute = Path::new(path).is_absolute();
    let encode = |byte: u8| match byte {
        b'\\' if cfg!(windows) => "/".to_owned(),
        b':' if is_absolute => ":".to_owned(),
        _ if byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    let encoded: String = path.bytes().map(encode).collect();
    if is_absolute { format!("file:///{}", encoded.trim_start_matches('/')) } else { encoded }
}
