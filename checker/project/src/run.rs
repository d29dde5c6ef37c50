//! The parallel run: lowers every file of a project, and checks the chosen ones.

use crate::baseline::Identity;
use crate::fingerprint::Outline;
use crate::levels::FileLevels;
use crate::modules::internal_failure;
use crate::optional_imports::excuse;
use crate::paths::shown_path;
use crate::suppression::Suppressions;
use crate::text::Unusable;
use crate::{
    Error, Finding, Level, Options, Place, Project, PythonVersion, catch_panic, with_threads,
};
use pysem_inference::Program;
use pysem_lower::module::{Complaint, Module};
use pysem_rules::{Diagnostic, Rule, Strictness};
use pysem_types::ModuleId;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::iter::from_fn;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

type Diagnose<'a> = &'a dyn Fn(ModuleId, &FileLevels) -> Vec<Diagnostic>;

/// One more file is done.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Progress {
    Lowered,
    Checked,
}

/// Checks a file or folder by itself, for Linux, with no settings file and no environment. Paths
/// are relative to the folder, or to the file's folder. This starts its own threads.
pub fn check_alone(path: &Path, version: (u8, u8), strict: bool) -> Result<Vec<Finding>, Error> {
    let path = std::path::absolute(path).map_err(|error| Error::in_file(path, error))?;
    let folder = path.parent().filter(|_| !path.is_dir()).unwrap_or(&path);
    let options = Options {
        current_folder: folder.to_owned(),
        paths: vec![path.clone()],
        python_version: Some(PythonVersion::nearest(version.1)),
        python_platform: Some("linux".to_owned()),
        strict,
        is_isolated: true,
        ..Options::default()
    };
    with_threads(0, || {
        let projects = Project::open_all(&options)?;
        Ok(projects.iter().flat_map(|project| project.check(&project.program(), &|_| {})).collect())
    })?
}

impl Project {
    /// A checker that has worked nothing out yet.
    pub fn program(&self) -> Program {
        Program::new(self.modules.clone())
    }

    /// How many files are lowered, whichever of them are checked.
    pub fn file_count(&self) -> usize {
        self.modules.files().len()
    }

    /// The findings in the chosen files, sorted, before any baseline is applied.
    pub fn check(&self, program: &Program, progress: &(dyn Fn(Progress) + Sync)) -> Vec<Finding> {
        let modules = &self.modules;
        self.load_files_with(&|| progress(Progress::Lowered));
        let bytes = |path: &&PathBuf| modules.loaded(modules.module_at(path)).bytes;
        let total: usize = self.chosen.iter().map(|path| bytes(&path)).sum();
        let is_large = |path: &&PathBuf| bytes(path) > total / (32 * rayon::current_num_threads());
        let mut large: Vec<_> = self.chosen.iter().filter(is_large).collect();
        large.sort_by_key(|path| Reverse(bytes(path)));
        let taken = AtomicUsize::new(0);
        let next_large = || large.get(taken.fetch_add(1, Ordering::Relaxed)).copied();
        let check = |path: &PathBuf| {
            let findings = self.check_file(program, path);
            progress(Progress::Checked);
            findings
        };
        // A large file that started last would keep one thread busy while the others wait, so those
        // go first. Then each thread takes a run of neighbours, which ask many of the same questions.
        let turn = |own| from_fn(next_large).chain(Some(own).filter(|it| !is_large(it)));
        let turns = self.chosen.par_iter().with_max_len(1);
        let mut findings: Vec<_> = turns.flat_map_iter(|own| turn(own).flat_map(check)).collect();
        findings.extend(self.unreadable_folders());
        Finding::sort(&mut findings);
        findings
    }

    /// A finding for each folder that was asked for and could not be walked.
    pub fn unreadable_folders(&self) -> impl Iterator<Item = Finding> {
        self.obstacles.iter().filter_map(|(folder, reason)| {
            self.report_unusable(folder, Unusable::new(Rule::UnreadableFile, reason))
        })
    }

    /// The findings in one file, in any order.
    pub fn check_file(&self, program: &Program, path: &Path) -> Vec<Finding> {
        self.check_text(path, false, &|module, levels| {
            diagnose(levels, &|it| pysem_rules::check_with(program, module, it))
        })
    }

    /// The same, but after a syntax error the rest of the file is checked too, as an editor wants.
    pub fn check_draft(&self, program: &Program, path: &Path) -> Vec<Finding> {
        self.check_text(path, true, &|module, levels| {
            diagnose(levels, &|it| pysem_rules::check_with_haste(program, module, it))
        })
    }

    /// What another check finds in a file, with levels and suppression comments applied.
    pub fn findings_from(
        &self,
        path: &Path,
        find: &dyn Fn(ModuleId) -> Vec<Diagnostic>,
    ) -> Vec<Finding> {
        let mut findings = self.check_text(path, false, &|module, _| find(module));
        findings.retain(|finding| finding.rule != Rule::UnusedIgnore);
        findings
    }

    fn check_text(&self, path: &Path, is_draft: bool, diagnose: Diagnose<'_>) -> Vec<Finding> {
        catch_panic(|| self.findings_in(path, is_draft, diagnose))
            .unwrap_or_else(|panic| Err(internal_failure(panic)))
            .unwrap_or_else(|failure| self.report_unusable(path, failure).into_iter().collect())
    }

    fn report_unusable(&self, path: &Path, failure: Unusable) -> Option<Finding> {
        let Unusable { rule, line, message } = failure;
        let level = Some(self.levels.of_file(path).of(rule)).filter(|it| *it != Level::Ignore)?;
        let identity = Identity::new(path, rule, &message, Default::default());
        let place = Place::at_line(shown_path(&self.current_folder, path), line);
        Some(Finding { identity: Some(identity), ..Finding::new(place, rule, level, message) })
    }

    fn findings_in(
        &self,
        path: &Path,
        is_draft: bool,
        diagnose: Diagnose<'_>,
    ) -> Result<Vec<Finding>, Unusable> {
        let id = self.modules.module_at(path);
        let loaded = self.modules.loaded(id);
        loaded.failure.map_or(Ok(()), Err)?;
        let module = &loaded.module;
        let read = || self.modules.text(id).map_err(|it| Unusable::new(Rule::UnreadableFile, it));
        let commented = (!module.ignore_comments.is_empty()).then(read).transpose()?;
        let levels = match &commented {
            Some(text) => self.levels.of_source(path, module, text),
            None => self.levels.of_file(path),
        };
        let refusal = refusal(module);
        let is_checked = refusal.is_none() || is_draft && module.exceeded_limit.is_none();
        let mut diagnostics =
            if is_checked && !levels.ignores_errors() { diagnose(id, &levels) } else { Vec::new() };
        diagnostics.extend(refusal);
        diagnostics.retain(|it| {
            levels.of(it.rule) != Level::Ignore && !excuse(&self.optional_imports, id, path, it)
        });
        let wants_unused = levels.of(Rule::UnusedIgnore) != Level::Ignore;
        if diagnostics.is_empty() && (module.ignore_comments.is_empty() || !wants_unused) {
            return Ok(Vec::new());
        }

        let text = commented.map_or_else(read, Ok)?;
        let is_notebook = self.modules.lowering_options(id).is_notebook;
        if is_checked && !module.ignore_comments.is_empty() {
            let mut suppressions = Suppressions::new(module, &text, is_notebook);
            diagnostics.retain(|diagnostic| !suppressions.silences(diagnostic, &text));
            let unused = if wants_unused { suppressions.unused(module, &text) } else { Vec::new() };
            diagnostics.extend(unused.into_iter().filter(|it| !suppressions.silences(it, &text)));
        }
        // A file that was refused may be too deep to parse again.
        let outline = (self.baseline.is_some() && is_checked && !diagnostics.is_empty())
            .then(|| Outline::new(text.as_str(), is_notebook));
        let mut texts = FxHashMap::from_iter([(id, text)]);
        let finding = |diagnostic: Diagnostic| {
            let context =
                outline.as_ref().map(|it| it.context(diagnostic.span.start, diagnostic.span.end));
            let (rule, message) = (diagnostic.rule, &diagnostic.message);
            let identity = (self.baseline.as_ref())
                .map(|_| Identity::new(path, rule, message, context.unwrap_or_default()));
            Finding { identity, ..self.word(id, diagnostic, levels.of(rule), &mut texts) }
        };
        Ok(diagnostics.into_iter().map(finding).collect())
    }
}

/// The one diagnostic of a file that is not checked.
fn refusal(module: &Module) -> Option<Diagnostic> {
    let report = |rule, it: &Complaint| Diagnostic::new(rule, it.span, it.message.clone());
    (module.exceeded_limit.as_ref().map(|it| report(Rule::LimitExceeded, it)))
        .or_else(|| module.syntax_errors.first().map(|it| report(Rule::SyntaxError, it)))
}

fn diagnose(levels: &FileLevels, check: &dyn Fn(Strictness) -> Vec<Diagnostic>) -> Vec<Diagnostic> {
    let strictness = levels.strictness();
    let mut diagnostics = check(strictness);
    // A strict rule that is turned on by name must not change what the other rules find.
    if !strictness.is_strict && Rule::ALL.iter().any(|rule| levels.wants_strict(*rule)) {
        diagnostics.retain(|diagnostic| !levels.wants_strict(diagnostic.rule));
        let strict = check(Strictness { is_strict: true, ..strictness });
        let wanted: Vec<_> = strict.into_iter().filter(|it| levels.wants_strict(it.rule)).collect();
        // What is likely is also possible, and is reported once.
        let is_possible =
            |span| wanted.iter().any(|it| it.rule == Rule::PossibleFailure && it.span == span);
        diagnostics.retain(|it| it.rule != Rule::LikelyFailure || !is_possible(it.span));
        diagnostics.extend(wanted);
    }
    diagnostics
}
