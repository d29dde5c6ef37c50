//! The `json` format, and the writing of JSON for the formats that are built on it.

use super::severity;
use crate::terminal::is_control;
use pysem_project::{Finding, Place};
use serde_json::{Value, json};

const FORMAT_VERSION: u32 = 1;

pub fn render(findings: &[Finding]) -> String {
    let findings: Vec<_> = findings.iter().map(finding).collect();
    write(&json!({ "version": FORMAT_VERSION, "findings": findings }))
}

fn finding(finding: &Finding) -> Value {
    let notes = finding.notes.iter().map(|note| message_at(&note.place, &note.message));
    let mut value = message_at(&finding.place, &finding.message);
    value["rule"] = json!(finding.rule.name());
    value["severity"] = json!(severity(finding));
    value["help"] = json!(finding.help);
    value["replacement"] = json!(finding.replacement);
    value["related"] = notes.collect();
    value
}

fn message_at(place: &Place, message: &str) -> Value {
    json!({
        "path": place.path,
        "cell": place.start.cell,
        "line": place.start.line,
        "column": place.start.column,
        "end_line": place.end.line,
        "end_column": place.end.column,
        "message": message,
    })
}

/// JSON lets some control characters stand in a string, but a terminal would act on them.
pub fn write(value: &Value) -> String {
    let mut text = String::new();
    for character in format!("{value:#}\n").chars() {
        if character != '\n' && is_control(character) {
            text += &format!("\\u{:04x}", u32::from(character));
        } else {
            text.push(character);
        }
    }
    text
}
