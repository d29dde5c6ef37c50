//! `pysem stubs --check`: finds where stubs and their sources disagree.
//!
//! A stub may well say less than its source, and inference may know less than the stub's author. So
//! a difference is an error only if a call is sure to show it, and otherwise a warning. Each finding
//! stands in the stub, where a comment can silence it, and shows the place in the source.

mod bodies;
mod coverage;
mod fit;
mod functions;
mod names;
mod pairs;
mod parameters;

use pairs::Pair;
use pysem_calculus::term::Span;
use pysem_inference::{Holder, Inquiry, Program};
use pysem_project::{Finding, Project};
use pysem_rules::rule::{stub_missing_name, stub_stale_name, stub_type};
use pysem_rules::{Diagnostic, Difference, Rule};
use pysem_types::{ModuleId, Type, show};
use rayon::prelude::*;
use std::cell::RefCell;
use std::path::Path;

pub struct Drift {
    pub findings: Vec<Finding>,
    /// How many stubs were looked at.
    pub stubs: usize,
}

/// Compares the project's chosen files, stubs or sources, with their counterparts. `folder` is
/// where `pysem stubs` writes.
pub fn find_drift(project: &Project, folder: &Path) -> Drift {
    let (pairs, program) = (pairs::find(project, folder), project.program());
    if !pairs.is_empty() {
        project.load_files();
    }
    let each = |pair| compare(project, &program, pair).0;
    let findings = pairs.par_iter().with_max_len(1).flat_map_iter(each).collect();
    Drift { findings, stubs: pairs.len() }
}

/// A name that only one of a stub and its source has.
pub struct NameChange {
    /// With the classes around it, as in `Cart.total`.
    pub name: String,
    /// Whether it is the source that has it.
    pub is_new: bool,
}

/// Those that a check would report, so none that a comment or a setting silences.
pub fn name_changes(
    project: &Project,
    program: &Program,
    stub: &Path,
    source: &Path,
) -> Vec<NameChange> {
    let (stub, source) = (stub.to_owned(), Some(source.to_owned()));
    let (findings, changes) =
        compare(project, program, &Pair { name: String::new(), stub, source, lacking: Vec::new() });
    let is_reported = |change: &NameChange| {
        let rule = if change.is_new { Rule::StubMissingName } else { Rule::StubStaleName };
        findings
            .iter()
            .any(|it| it.rule == rule && it.message.contains(&format!("`{}`", change.name)))
    };
    changes.into_iter().filter(is_reported).collect()
}

fn compare(project: &Project, program: &Program, pair: &Pair) -> (Vec<Finding>, Vec<NameChange>) {
    // A source that cannot be read or parsed has a finding of its own.
    let refusal = pair.source.as_ref().map(|it| project.findings_from(it, &|_| Vec::new()));
    if let Some(refusal) = refusal.filter(|it| !it.is_empty()) {
        return (refusal, Vec::new());
    }
    let changes = RefCell::default();
    let findings = project.findings_from(&pair.stub, &|stub| {
        program.inquire(|inquiry| {
            let text = project.modules.text(stub).unwrap_or_default();
            let source = pair.source.as_ref().map(|path| project.modules.module_at(path));
            let (text, found, changes) = (text.as_str(), RefCell::default(), &changes);
            let comparison = Comparison { inquiry, stub, source, text, found, changes };
            comparison.pair(project, pair);
            let mut found = comparison.found.into_inner();
            found.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
            found.dedup_by(|a, b| (a.span, &a.message) == (b.span, &b.message));
            found
        })
    });
    (findings, changes.into_inner())
}

/// The comparison of one stub with its source.
struct Comparison<'a, 'p> {
    inquiry: &'a Inquiry<'a, 'p>,
    stub: ModuleId,
    source: Option<ModuleId>,
    /// The stub's.
    text: &'a str,
    found: RefCell<Vec<Diagnostic>>,
    changes: &'a RefCell<Vec<NameChange>>,
}

impl Comparison<'_, '_> {
    fn pair(&self, project: &Project, pair: &Pair) {
        let top = Span::default();
        let Some(source) = self.source else {
            return self.found.borrow_mut().push(stub_stale_name::module(&pair.name));
        };
        self.names(Holder::Module(self.stub), Holder::Module(source), "", (top, top));
        for module in pair.lacking.iter().map(|path| project.modules.module_at(path)) {
            self.report(stub_missing_name::module(&module.name()), top, (module, top));
        }
    }

    fn differ_in_type(&self, subject: &str, types: [Type; 2], here: Span, there: (ModuleId, Span)) {
        let types = types.map(|it| show(self.inquiry.world(), it));
        self.report(stub_type::value(subject, types), here, there);
    }

    fn report(&self, difference: Difference, here: Span, there: (ModuleId, Span)) {
        self.found.borrow_mut().push(difference.at(here, there));
    }
}
