//! `pysem stubs --check`: finds where stubs and their sources disagree.
//!
//! A stub may well say less than its source, and inference may know less than the stub's author.
//! So a difference in types counts only if no value fits both. Each finding stands in the stub,
//! where a comment can silence it, and shows the place in the source.

mod bodies;
mod fit;
mod functions;
mod names;
mod pairs;
mod parameters;

use pairs::Pair;
use pysem_calculus::term::Span;
use pysem_inference::{Holder, Inquiry};
use pysem_project::{Finding, Project};
use pysem_rules::rule::{stub_missing_name, stub_stale_name, stub_type};
use pysem_rules::{Diagnostic, Difference};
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
    let (pairs, program, modules) =
        (pairs::find(project, folder), project.program(), &project.modules);
    if !pairs.is_empty() {
        project.load_files();
    }
    let compare = |pair: &Pair| {
        // A source that cannot be read or parsed has a finding of its own.
        let refusal = pair.source.as_ref().map(|it| project.findings_from(it, &|_| Vec::new()));
        if let Some(refusal) = refusal.filter(|it| !it.is_empty()) {
            return refusal;
        }
        project.findings_from(&pair.stub, &|stub| {
            program.inquire(|inquiry| {
                let text = modules.text(stub).unwrap_or_default();
                let comparison =
                    Comparison { inquiry, stub, text: text.as_str(), found: RefCell::default() };
                comparison.pair(project, pair);
                let mut found = comparison.found.into_inner();
                found.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
                found.dedup_by(|a, b| (a.span, &a.message) == (b.span, &b.message));
                found
            })
        })
    };
    let findings = pairs.par_iter().with_max_len(1).flat_map_iter(compare).collect();
    Drift { findings, stubs: pairs.len() }
}

/// The comparison of one stub with its source.
struct Comparison<'a, 'p> {
    inquiry: &'a Inquiry<'a, 'p>,
    stub: ModuleId,
    /// The stub's.
    text: &'a str,
    found: RefCell<Vec<Diagnostic>>,
}

impl Comparison<'_, '_> {
    fn pair(&self, project: &Project, pair: &Pair) {
        let top = Span::default();
        let Some(source) = pair.source.as_ref().map(|path| project.modules.module_at(path)) else {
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
