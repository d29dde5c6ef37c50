//! The projects that are open, and their findings, kept up to date as files change.
//!
//! An edit makes only the files that read what it changed be checked again. When files come or
//! go, or the settings change, imports may resolve differently, so the projects are opened afresh.

mod disk;
mod unit;

pub use unit::Unit;

use pysem_declarations::{Provenance, Sources};
use pysem_project::{Error, Options, Project};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use unit::Drafts;

/// Changes are only noted until [`Workspace::settle`], which must come before any question.
#[derive(Default)]
pub struct Workspace {
    /// What a run of `pysem check` would be given, for each folder.
    requests: Vec<Options>,
    /// The same for the drafts that no request reaches.
    defaults: Options,
    requested: Vec<Unit>,
    for_strays: Vec<Unit>,
    strays: Vec<PathBuf>,
    /// Unsaved text, which stands in for the file's.
    drafts: Drafts,
    /// Whether each file that has changed on disk was there afterwards.
    existence: FxHashMap<PathBuf, bool>,
    is_outdated: bool,
    has_new_drafts: bool,
    openings: u64,
}

impl Workspace {
    pub fn configure(&mut self, requests: Vec<Options>, defaults: Options) {
        (self.requests, self.defaults, self.is_outdated) = (requests, defaults, true);
    }

    /// Makes `text` stand in for a file, or with `None` goes back to what is on disk.
    pub fn set_draft(&mut self, path: &Path, text: Option<String>) {
        self.units_mut().for_each(|unit| unit.set_text(path, text.clone()));
        self.has_new_drafts |= match text {
            Some(text) => self.drafts.insert(path.to_owned(), text).is_none(),
            None => self.drafts.remove(path).is_some(),
        };
    }

    /// Takes in the changes so far. If the projects cannot be opened, the earlier ones stay.
    pub fn settle(&mut self) -> Result<(), Error> {
        let mut outcome = Ok(());
        if std::mem::take(&mut self.is_outdated) {
            let all: Result<Vec<_>, _> = self.requests.iter().map(|it| self.open(it)).collect();
            outcome = all.map(|all| self.requested = without_repeats(all));
            self.for_strays.clear();
            self.strays.clear();
            self.has_new_drafts = true;
            self.openings += 1;
        }
        if std::mem::take(&mut self.has_new_drafts) {
            outcome = outcome.and(self.house_drafts());
        }
        self.units_mut().for_each(Unit::take_in_edits);
        outcome
    }

    fn open(&self, options: &Options) -> Result<Vec<Unit>, Error> {
        let given = &options.current_folder;
        let folder = dunce::canonicalize(given).unwrap_or_else(|_| given.clone());
        let unit = |project| Unit::new(project, folder.clone(), &self.drafts);
        Project::open_all(options)?.into_iter().map(unit).collect()
    }

    /// Finds a project for each draft, and opens one for those that are outside all of them.
    fn house_drafts(&mut self) -> Result<(), Error> {
        let mut strays: Vec<PathBuf> = Vec::new();
        for path in self.drafts.keys().filter(|path| path.is_file()) {
            let is_library = |unit: &Unit| is_installed(unit, path);
            if home(&self.requested, path).is_none() && !self.for_strays.iter().any(is_library) {
                strays.push(path.clone());
            }
        }
        let mut outcome = Ok(());
        if strays != self.strays {
            let current_folder = strays.first().and_then(|it| it.parent()).map(Path::to_owned);
            let paths = strays.clone();
            let opened = current_folder.map_or(Ok(Vec::new()), |current_folder| {
                self.open(&Options { current_folder, paths, ..self.defaults.clone() })
            });
            (self.strays, self.for_strays) = (strays, Vec::new());
            self.openings += 1;
            outcome = opened.map(|units| self.for_strays = units);
        }
        if self.units().next().is_none() && !self.drafts.is_empty() {
            self.for_strays = self.open_empty_project()?;
        }
        // A file that has never been saved is checked as a part of the project around it.
        for path in self.drafts.keys().filter(|path| !path.exists()) {
            let at = home(&self.requested, path).or((!self.requested.is_empty()).then_some(0));
            let unit = at.map(|at| &mut self.requested[at]).or(self.for_strays.first_mut());
            unit.into_iter().for_each(|unit| unit.adopt(path));
        }
        outcome
    }

    fn open_empty_project(&self) -> Result<Vec<Unit>, Error> {
        let folder = tempfile::tempdir().map_err(|error| Error(error.to_string()))?;
        let current_folder = folder.path().to_owned();
        self.open(&Options { current_folder, is_isolated: true, ..self.defaults.clone() })
    }

    pub fn units(&self) -> impl Iterator<Item = &Unit> {
        self.requested.iter().chain(&self.for_strays)
    }

    pub fn projects(&self) -> impl Iterator<Item = &Project> {
        self.units().map(|unit| &unit.project)
    }

    fn units_mut(&mut self) -> impl Iterator<Item = &mut Unit> {
        self.requested.iter_mut().chain(&mut self.for_strays)
    }

    /// The project in which a file's names have their meaning.
    pub fn unit_of(&self, path: &Path) -> Option<&Unit> {
        (self.units().find(|unit| unit.has_file(path)))
            .or_else(|| home(&self.requested, path).map(|at| &self.requested[at]))
            .or_else(|| self.units().find(|unit| is_installed(unit, path)))
            .or_else(|| self.units().next())
    }

    /// A count that grows whenever projects are opened.
    pub fn openings(&self) -> u64 {
        self.openings
    }

    /// The files whose findings are not up to date.
    pub fn unchecked(&self) -> impl Iterator<Item = &PathBuf> {
        self.units().flat_map(Unit::unchecked)
    }

    /// Checks those of the files that need it, until `interrupt` is set. Gives back those it has.
    pub fn check(
        &mut self,
        paths: &[PathBuf],
        interrupt: Option<&Arc<AtomicBool>>,
    ) -> Vec<PathBuf> {
        let mut done = Vec::new();
        for unit in self.requested.iter_mut().chain(&mut self.for_strays) {
            let needs_it = |path: &&PathBuf| unit.has_file(path) && unit.findings(path).is_none();
            let own = paths.iter().filter(needs_it).cloned().collect();
            done.extend(unit.check(own, &self.drafts, interrupt));
        }
        done
    }
}

fn is_installed(unit: &Unit, path: &Path) -> bool {
    let modules = &unit.project.modules;
    modules.provenance(modules.module_at(path)) == Provenance::Installed
}

/// The position of the innermost project around a file, or else of one that has it installed.
fn home(units: &[Unit], path: &Path) -> Option<usize> {
    let around = units.iter().enumerate().filter(|(_, it)| path.starts_with(&it.project.root));
    let innermost = around.max_by_key(|(_, unit)| unit.project.root.as_os_str().len());
    innermost.map(|(at, _)| at).or_else(|| units.iter().position(|it| is_installed(it, path)))
}

/// Two folders may be parts of one project.
fn without_repeats(all: Vec<Vec<Unit>>) -> Vec<Unit> {
    let mut units: Vec<Unit> = Vec::new();
    for unit in all.into_iter().flatten() {
        if units.iter().all(|other| other.project.root != unit.project.root) {
            units.push(unit);
        }
    }
    units
}
