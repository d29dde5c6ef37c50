//! `--statistics`: how many findings each rule has.

use super::json;
use pysem_project::{Finding, Level};
use pysem_rules::Rule;
use serde_json::json;
use std::cmp::Reverse;
use std::collections::BTreeMap;

const FORMAT_VERSION: u32 = 1;

struct Count {
    rule: Rule,
    all: usize,
    errors: usize,
}

/// The most frequent rule comes first.
fn counts(findings: &[Finding]) -> Vec<Count> {
    let mut by_rule = BTreeMap::new();
    for &Finding { rule, level, .. } in findings {
        let count = by_rule.entry(rule).or_insert(Count { rule, all: 0, errors: 0 });
        count.all += 1;
        count.errors += usize::from(level == Level::Error);
    }
    let mut counts: Vec<_> = by_rule.into_values().collect();
    counts.sort_by_key(|count| (Reverse(count.all), count.rule.name()));
    counts
}

pub fn as_text(findings: &[Finding]) -> String {
    let counts = counts(findings);
    let width = counts.first().map_or(0, |most| most.all.to_string().len());
    counts.iter().map(|count| format!("{:width$}  {}\n", count.all, count.rule.name())).collect()
}

pub fn as_json(findings: &[Finding]) -> String {
    let entry = |Count { rule, all, errors }| json!({ "rule": rule.name(), "count": all, "errors": errors, "warnings": all - errors });
    let statistics: Vec<_> = counts(findings).into_iter().map(entry).collect();
    json::write(&json!({ "version": FORMAT_VERSION, "statistics": statistics }))
}
