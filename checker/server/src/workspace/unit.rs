//! One open project, with the findings of each file and what they were worked out from.

use pysem_calculus::term::Span;
use pysem_declarations::Sources;
use pysem_declarations::memo::Reads;
use pysem_inference::Program;
use pysem_project::{Baseline, Error, Finding, Project, Shelf};
use pysem_rules::Rule;
use pysem_types::{ModuleId, while_causes_are_kept};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

pub struct Unit {
    pub project: Project,
    pub program: Program,
    /// What the paths in findings are relative to.
    pub folder: PathBuf,
    pub baseline: Option<Baseline>,
    /// The files that get findings. One has nothing here until it is checked.
    files: BTreeMap<PathBuf, Option<Checked>>,
    /// The modules whose new text the program has yet to take in.
    edited: Vec<ModuleId>,
    /// The same program with the causes of what is unknown, which would slow every check.
    explainer: OnceLock<Program>,
    shelves: OnceLock<Vec<Shelf>>,
    top_modules: OnceLock<BTreeSet<String>>,
}

struct Checked {
    findings: Vec<Finding>,
    reads: Reads,
}

pub(super) type Drafts = BTreeMap<PathBuf, String>;

impl Unit {
    pub(super) fn new(project: Project, folder: PathBuf, drafts: &Drafts) -> Result<Self, Error> {
        let baseline = project.baseline.as_ref().map(|it| Baseline::read(it, false)).transpose()?;
        let modules = &project.modules;
        drafts.iter().for_each(|(path, text)| modules.set_draft(path, Some(text.clone())));
        modules.load_all(&modules.project_modules());
        let program = Program::incremental(modules.clone());
        let files = project.chosen.iter().map(|path| (path.clone(), None)).collect();
        let (edited, explainer, shelves, top_modules) = Default::default();
        Ok(Self {
            project,
            program,
            folder,
            baseline,
            files,
            edited,
            explainer,
            shelves,
            top_modules,
        })
    }

    /// Asks a program whose unknown types have their causes. No other thread may be at work.
    pub(crate) fn explain<T>(&self, ask: impl FnOnce(&Program) -> T) -> T {
        while_causes_are_kept(|| {
            ask(self.explainer.get_or_init(|| Program::incremental(self.project.modules.clone())))
        })
    }

    pub(crate) fn top_modules(&self) -> &BTreeSet<String> {
        self.top_modules.get_or_init(|| self.project.modules.module_names(None))
    }

    /// What the libraries offer to import.
    pub(crate) fn shelves(&self) -> &[Shelf] {
        self.shelves.get_or_init(|| self.project.modules.shelves())
    }

    pub fn is_chosen(&self, path: &Path) -> bool {
        self.project.chosen.binary_search_by(|other| other.as_path().cmp(path)).is_ok()
    }

    /// The files that get findings, in order.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.keys()
    }

    pub(crate) fn has_file(&self, path: &Path) -> bool {
        self.files.contains_key(path)
    }

    /// Before the baseline is applied. Nothing, if the file has to be checked first.
    pub fn findings(&self, path: &Path) -> Option<&[Finding]> {
        Some(&self.files.get(path)?.as_ref().filter(|it| self.is_current(it))?.findings)
    }

    /// Gives findings to a file that the project did not choose, until its draft is dropped.
    pub(super) fn adopt(&mut self, path: &Path) {
        self.files.entry(path.to_owned()).or_default();
    }

    pub(super) fn set_text(&mut self, path: &Path, draft: Option<String>) {
        if draft.is_none() && !self.is_chosen(path) {
            self.files.remove(path);
        }
        self.project.modules.set_draft(path, draft);
        self.files.get_mut(path).map(Option::take);
        let module = self.project.modules.module_at(path);
        if !self.edited.contains(&module) {
            self.edited.push(module);
        }
    }

    pub(super) fn take_in_edits(&mut self) {
        if self.edited.is_empty() {
            return;
        }
        self.project.modules.load_all(&self.edited);
        let edited = std::mem::take(&mut self.edited);
        let explainer = self.explainer.get_mut();
        let discarded = (
            explainer.map(|it| while_causes_are_kept(|| it.revise(&edited))),
            self.program.revise(&edited),
        );
        rayon::spawn(move || drop(discarded));
    }

    /// A finding may point into any file that its check has read.
    fn is_current(&self, Checked { findings, reads }: &Checked) -> bool {
        self.program.is_unchanged(reads) && (findings.is_empty() || self.program.is_unmoved(reads))
    }

    pub(super) fn unchecked(&self) -> impl Iterator<Item = &PathBuf> {
        self.files
            .iter()
            .filter(|(_, checked)| !checked.as_ref().is_some_and(|it| self.is_current(it)))
            .map(|(path, _)| path)
    }

    /// Gives back the paths whose checks ended before any interruption.
    pub(super) fn check(
        &mut self,
        paths: Vec<PathBuf>,
        drafts: &Drafts,
        interrupt: Option<&Arc<AtomicBool>>,
    ) -> Vec<PathBuf> {
        let is_wanted = || interrupt.is_none_or(|flag| !flag.load(Ordering::Relaxed));
        let check = |path: PathBuf| {
            let work = || match drafts.contains_key(&path) {
                true => self.check_draft(&path),
                false => self.project.check_file(&self.program, &path),
            };
            let (mut findings, reads) =
                is_wanted().then(|| self.program.record(interrupt, work))?;
            Finding::sort(&mut findings);
            is_wanted().then_some((path, Checked { findings, reads }))
        };
        let done: Vec<_> = paths.into_par_iter().with_max_len(1).filter_map(check).collect();
        let keep = |(path, checked): (PathBuf, Checked)| {
            self.files.insert(path.clone(), Some(checked));
            path
        };
        done.into_iter().map(keep).collect()
    }

    /// What the parser has made of a half-typed line is a guess, so nothing else is said of it.
    fn check_draft(&self, path: &Path) -> Vec<Finding> {
        let mut findings = self.project.check_draft(&self.program, path);
        let modules = &self.project.modules;
        let module = modules.module_at(path);
        let code = modules.load(module);
        let Some(text) = code.syntax_errors.first().and_then(|_| modules.text(module).ok()) else {
            return findings;
        };
        let lines = |Span { start, end }| {
            text.position(start).line..=text.position(end.saturating_sub(1).max(start)).line
        };
        let damaged: Vec<_> = code.syntax_errors.iter().map(|error| lines(error.span)).collect();
        let is_damaged = |line: &u32| damaged.iter().any(|range| range.contains(line));
        let lost: String = ((1..).zip(text.as_str().split_inclusive('\n')))
            .filter_map(|(number, line)| is_damaged(&number).then_some(line))
            .collect();
        let may_be_defined_there = |finding: &Finding| {
            let name = finding.place.excerpt.as_ref().map(|it| &it.text[it.marked.clone()]);
            let mut words = lost.split(|c: char| !c.is_alphanumeric() && c != '_');
            words.any(|word| Some(word) == name)
        };
        findings.retain(|finding| match finding.rule {
            Rule::SyntaxError | Rule::LimitExceeded => true,
            Rule::UnusedIgnore => false,
            Rule::UndefinedName if may_be_defined_there(finding) => false,
            _ => !is_damaged(&finding.place.start.line) && !is_damaged(&finding.place.end.line),
        });
        findings
    }
}
