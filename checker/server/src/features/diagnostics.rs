//! Findings as the protocol's diagnostics.

use super::Context;
use crate::session::standard_library;
use pysem_declarations::Sources;
use pysem_project::{Finding, Level, Note, Place};
use pysem_rules::Rule;
use pysem_types::ModuleId;
use serde_json::{Value, json};
use std::path::{Component, Path, PathBuf};

const UNNECESSARY: u8 = 1;
const DEPRECATED: u8 = 2;

pub struct Reported {
    pub finding: Finding,
    pub diagnostic: Value,
    /// In an open notebook, the URI of its cell.
    pub cell: Option<String>,
}

/// A file's findings that the baseline does not hide.
pub fn diagnostics(context: &Context<'_>, path: &Path) -> Vec<Reported> {
    let unit = context.unit;
    let mut findings = unit.findings(path).unwrap_or_default().to_vec();
    if findings.is_empty() {
        return Vec::new();
    }
    unit.baseline.as_ref().map(|baseline| baseline.hide(&unit.project, &mut findings));
    let lines = context.text(context.module_at(path));
    let convert = |finding: Finding| {
        let place = &finding.place;
        let placed = lines.as_ref().and_then(|lines| Some((lines, lines.span_at(place)?)));
        // A cell means nothing in the JSON of a notebook that is not open.
        let cell = place
            .start
            .cell
            .filter(|_| placed.is_none())
            .map(|cell| format!("cell {cell}, line {}: ", place.start.line));
        let help = finding.help.as_ref().map(|help| format!("\n{help}"));
        let mut diagnostic = json!({
            "range": placed.map(|(lines, span)| lines.range(span)).unwrap_or_default(),
            "severity": if finding.level == Level::Error { 1 } else { 2 },
            "code": finding.rule.name(),
            "source": "pysem",
            "message": cell.unwrap_or_default() + &finding.message + &help.unwrap_or_default(),
        });
        if !finding.notes.is_empty() {
            let related = finding.notes.iter().filter_map(|note| related(context, note));
            diagnostic["relatedInformation"] = related.collect();
        }
        match finding.rule {
            Rule::Deprecated => diagnostic["tags"] = json!([DEPRECATED]),
            Rule::UnusedIgnore | Rule::DeadCase => diagnostic["tags"] = json!([UNNECESSARY]),
            _ => {}
        }
        let cell = placed.and_then(|(lines, span)| Some(lines.cell_at(span.start)?.uri.clone()));
        Reported { finding, diagnostic, cell }
    };
    findings.into_iter().map(convert).collect()
}

pub fn module_of(context: &Context<'_>, place: &Place) -> Option<ModuleId> {
    match standard_library::name_at(&place.path) {
        Some(name) => context.unit.project.modules.resolve(None, &name).ok(),
        None => Some(context.module_at(&joined(&context.unit.folder, &place.path))),
    }
}

fn related(context: &Context<'_>, Note { place, message }: &Note) -> Option<Value> {
    let module = module_of(context, place)?;
    let lines = context.text(module)?;
    Some(
        json!({ "location": context.location(module, &lines, lines.span_at(place)?)?, "message": message }),
    )
}

fn joined(folder: &Path, shown: &str) -> PathBuf {
    let mut path = folder.to_owned();
    for component in Path::new(shown).components() {
        match component {
            Component::ParentDir => _ = path.pop(),
            other => path.push(other),
        }
    }
    path
}
