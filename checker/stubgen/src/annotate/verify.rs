//! Applies proposals in memory, and takes back those that change the project's diagnostics.

use super::proposal::Cause;
use super::{Omission, Proposals};
use pysem_declarations::Sources;
use pysem_declarations::memo::Reads;
use pysem_inference::Program;
use pysem_project::{Finding, Insertion, Project};
use pysem_rules::Rule;
use pysem_types::ModuleId;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub struct Verdict {
    pub path: PathBuf,
    pub insertions: Vec<Insertion>,
    pub annotations: usize,
    pub withheld: Vec<Omission>,
}

pub struct Verifier<'a> {
    project: &'a Project,
    pub program: Program,
    /// Every file of the project, with its findings when it was last checked.
    checked: BTreeMap<PathBuf, Option<(Vec<Finding>, Reads)>>,
    trials: BTreeMap<PathBuf, Trial>,
}

/// A file with some of its proposals applied.
struct Trial {
    module: ModuleId,
    original: String,
    proposals: Proposals,
    is_applied: Vec<bool>,
    /// For each proposal that was taken back, why.
    causes: BTreeMap<usize, Cause>,
    /// For each line that an import adds, its number in the new text.
    new_lines: Vec<u32>,
}

/// A proposal, by its file and its position there.
type Choice = (PathBuf, usize);

/// A finding's line in the original text, its rule, and its message without any line numbers.
type Mark = (u32, Rule, String);

impl<'a> Verifier<'a> {
    pub fn new(project: &'a Project) -> Self {
        let (modules, all) = (&project.modules, project.modules.project_modules());
        project.load_files();
        let checked = all.iter().filter_map(|it| Some((modules.path_of(*it)?, None))).collect();
        Self {
            project,
            program: Program::incremental(modules.clone()),
            checked,
            trials: BTreeMap::new(),
        }
    }

    /// Afterwards the project's modules have the text with what is kept.
    pub fn keep_harmless(&mut self, proposed: Vec<(PathBuf, Proposals)>) -> Vec<Verdict> {
        if proposed.is_empty() {
            return Vec::new();
        }
        let paths: Vec<PathBuf> = self.checked.keys().cloned().collect();
        self.check(&paths);
        let before: Vec<_> = paths.iter().map(|path| self.marks(path)).collect();
        for (path, proposals) in proposed {
            let module = self.project.modules.module_at(&path);
            let original =
                self.project.modules.text(module).unwrap_or_default().as_str().to_owned();
            let is_applied = vec![false; proposals.all.len()];
            self.trials.insert(
                path,
                Trial {
                    module,
                    original,
                    proposals,
                    is_applied,
                    causes: BTreeMap::new(),
                    new_lines: Vec::new(),
                },
            );
        }
        self.set(&self.choices(false), true);
        let unparsable = |it: &Choice| {
            !self.project.modules.load(self.trials[&it.0].module).syntax_errors.is_empty()
        };
        self.set(&self.choices(true).into_iter().filter(unparsable).collect::<Vec<_>>(), false);
        loop {
            self.check(&paths);
            let changed: Vec<_> =
                paths.iter().zip(&before).filter(|it| self.marks(it.0) != *it.1).collect();
            // An annotated function is held to a higher standard, which is the usual cause.
            let culprits: Vec<_> = changed.iter().flat_map(|it| self.around(it.0, it.1)).collect();
            let has_taken_back = match culprits.is_empty() {
                true => changed
                    .into_iter()
                    .fold(false, |any, (path, before)| self.search(path, before) | any),
                false => self.take_back(culprits),
            };
            if !has_taken_back {
                return std::mem::take(&mut self.trials)
                    .into_iter()
                    .map(|(path, it)| it.verdict(path))
                    .collect();
            }
        }
    }

    fn choices(&self, is_applied: bool) -> Vec<Choice> {
        let of_file = |(path, trial): (&PathBuf, &Trial)| {
            let all = (0..trial.is_applied.len()).filter(|at| trial.is_applied[*at] == is_applied);
            all.map(|at| (path.clone(), at)).collect::<Vec<_>>()
        };
        self.trials.iter().flat_map(of_file).collect()
    }

    /// The applied proposals for the functions that hold a finding which has come or gone.
    fn around(&self, path: &Path, before: &[Mark]) -> Vec<(Choice, Rule, Cause)> {
        let Some(trial) = self.trials.get(path) else { return Vec::new() };
        let changes = differences(before, &self.marks(path));
        let blamed = |at: usize| {
            let change = changes.iter().find(|it| trial.proposals.all[at].lines.contains(&it.0))?;
            Some(((path.to_owned(), at), change.1, self.cause(path, change)))
        };
        (0..trial.is_applied.len()).filter(|at| trial.is_applied[*at]).filter_map(blamed).collect()
    }

    fn cause(&self, path: &Path, change: &Mark) -> Cause {
        let mut findings = self.checked[path].iter().flat_map(|it| &it.0);
        let new = findings.find(|it| self.mark(path, it) == *change);
        let mut message = format!("[{}]", change.1.name());
        message.extend(new.map(|it| format!(" {}", it.message)));
        message.extend(new.is_none().then(|| format!(" on line {}", change.0)));
        Cause::Finding { message, is_new: new.is_some() }
    }

    /// Takes back the annotations that each finding names, or else all of its function's. Says if there
    /// were any.
    fn take_back(&mut self, culprits: Vec<(Choice, Rule, Cause)>) -> bool {
        let (mut reduced, mut withdrawn) = (Vec::new(), Vec::new());
        for (choice, rule, cause) in culprits {
            let Some(trial) = self.trials.get_mut(&choice.0) else { continue };
            let is_reduced = matches!(&cause, Cause::Finding { message, .. } if trial.proposals.all[choice.1].retreat(rule, message));
            trial.causes.insert(choice.1, cause);
            (if is_reduced { &mut reduced } else { &mut withdrawn }).push(choice);
        }
        self.set(&reduced, true) | self.set(&withdrawn, false)
    }

    /// Takes back one proposal that a change in the file is due to, if there is a change.
    fn search(&mut self, path: &PathBuf, before: &[Mark]) -> bool {
        self.check(std::slice::from_ref(path));
        let Some(change) = differences(before, &self.marks(path)).into_iter().next() else {
            return false;
        };
        let (suspects, cause) = (self.suspects(path, &change), self.cause(path, &change));
        let mut removed = 0;
        let mut is_cured_without = |count: usize| {
            self.set(&suspects[count.min(removed)..count.max(removed)], count < removed);
            removed = count;
            self.check(std::slice::from_ref(path));
            !differences(before, &self.marks(path)).contains(&change)
        };
        // The least number of suspects whose removal cures it. Removing all of them does.
        let (mut too_few, mut enough) = (0, suspects.len().min(1));
        while enough < suspects.len() && !is_cured_without(enough) {
            (too_few, enough) = (enough, suspects.len().min(4 * enough));
        }
        while too_few + 1 < enough {
            let middle = too_few.midpoint(enough);
            *(if is_cured_without(middle) { &mut enough } else { &mut too_few }) = middle;
        }
        self.set(&suspects[..removed], true);
        let blamed =
            suspects[too_few..enough].iter().map(|it| (it.clone(), change.1, cause.clone()));
        self.take_back(blamed.collect())
    }

    /// All that is applied, first the functions that are named nearest before the finding.
    fn suspects(&self, path: &Path, (line, _, message): &Mark) -> Vec<Choice> {
        let modules = &self.project.modules;
        let text = match self.trials.get(path) {
            Some(trial) => trial.original.clone(),
            None => modules.text(modules.module_at(path)).unwrap_or_default().as_str().to_owned(),
        };
        let mut distances = BTreeMap::new();
        for (number, words) in (1..).zip(text.lines()).chain([(*line, message.as_str())]) {
            for word in words.split(|c: char| !c.is_alphanumeric() && c != '_') {
                let distance = distances.entry(word).or_insert(u32::MAX);
                *distance = line.abs_diff(number).min(*distance);
            }
        }
        let mut all = self.choices(true);
        all.sort_by_cached_key(|(other, at)| {
            let name = self.trials[other].proposals.all[*at].name.as_str();
            (distances.get(name).copied().unwrap_or(u32::MAX), other != path)
        });
        all
    }

    /// Applies proposals or takes them back, and says if there were any.
    fn set(&mut self, choices: &[Choice], is_applied: bool) -> bool {
        let mut edited = Vec::new();
        let mut by_file: BTreeMap<_, Vec<_>> = BTreeMap::new();
        choices.iter().for_each(|(path, at)| by_file.entry(path).or_default().push(*at));
        for (path, positions) in by_file {
            let Some(trial) = self.trials.get_mut(path) else { continue };
            positions.into_iter().for_each(|at| trial.is_applied[at] = is_applied);
            self.project.modules.set_text(path, Some(trial.redraft()));
            self.checked.insert(path.clone(), None);
            edited.push(trial.module);
        }
        if !edited.is_empty() {
            self.project.modules.load_all(&edited);
            self.program.revise(&edited);
        }
        !edited.is_empty()
    }

    fn check(&mut self, paths: &[PathBuf]) {
        let is_current = |path: &PathBuf| {
            self.checked[path].as_ref().is_some_and(|it| self.program.is_unchanged(&it.1))
        };
        let check = |path: &PathBuf| {
            (
                path.clone(),
                Some(self.program.record(None, || self.project.check_file(&self.program, path))),
            )
        };
        let fresh: Vec<_> =
            paths.par_iter().with_max_len(1).filter(|it| !is_current(it)).map(check).collect();
        self.checked.extend(fresh);
    }

    fn mark(&self, path: &Path, finding: &Finding) -> Mark {
        let new_lines = self.trials.get(path).map_or(&[][..], |it| &it.new_lines);
        let line = finding.place.start.line;
        let line = line - new_lines.partition_point(|new| *new < line) as u32;
        (line, finding.rule, finding.message.replace(char::is_numeric, ""))
    }

    fn marks(&self, path: &Path) -> Vec<Mark> {
        let findings = self.checked[path].iter().flat_map(|it| &it.0);
        let mut marks: Vec<_> = findings.map(|it| self.mark(path, it)).collect();
        marks.sort();
        marks
    }
}

/// The marks that one list has more often than the other.
fn differences(before: &[Mark], after: &[Mark]) -> Vec<Mark> {
    let mut counts: BTreeMap<&Mark, i32> = BTreeMap::new();
    for (marks, weight) in [(before, -1), (after, 1)] {
        marks.iter().for_each(|mark| *counts.entry(mark).or_default() += weight);
    }
    counts.into_iter().filter(|it| it.1 != 0).map(|it| it.0.clone()).collect()
}

impl Trial {
    fn insertions(&self) -> Vec<Insertion> {
        let applied = self.proposals.all.iter().zip(&self.is_applied).filter(|it| *it.1);
        self.proposals.insertions(applied.flat_map(|it| &it.0.additions))
    }

    fn redraft(&mut self) -> String {
        let insertions = self.insertions();
        self.new_lines.clear();
        for it in insertions.iter().filter(|it| it.text.contains('\n')) {
            let first = self.original[..it.offset as usize].matches('\n').count()
                + self.new_lines.len()
                + 1;
            self.new_lines.extend((first as u32..).take(it.text.matches('\n').count()));
        }
        Insertion::apply_all(&insertions, &self.original)
    }

    fn verdict(self, path: PathBuf) -> Verdict {
        let kept = || self.proposals.all.iter().zip(&self.is_applied).filter(|it| *it.1);
        let annotations = kept().map(|it| it.0.additions.len()).sum();
        Verdict {
            path,
            insertions: self.insertions(),
            annotations,
            withheld: self
                .causes
                .iter()
                .filter(|it| !self.is_applied[*it.0])
                .map(|(at, cause)| self.proposals.all[*at].omission(cause.clone()))
                .collect(),
        }
    }
}
