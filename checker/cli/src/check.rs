//! `pysem check`: checks each project, applies its baseline, and prints the findings and a summary.

use crate::arguments::CheckArguments;
use crate::progress::Bar;
use crate::terminal::{self, tell};
use crate::{Status, output};
use pysem_project::{Baseline, Error, Finding, Level, Project, Recorded, shown_path, with_threads};
use pysem_python::Rule;
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::path::Path;
use std::time::Instant;

#[derive(Default)]
pub struct Outcome {
    pub findings: Vec<Finding>,
    files: usize,
    recorded: Recorded,
    limits: BTreeMap<&'static str, u64>,
}

pub fn run(arguments: &CheckArguments) -> Result<Status, Error> {
    with_threads(arguments.project.threads(), || check_and_print(arguments))?
}

fn check_and_print(arguments: &CheckArguments) -> Result<Status, Error> {
    let started = Instant::now();
    let options = arguments.options()?;
    // The system takes all memory back at exit, far sooner than destructors would free it.
    let projects = ManuallyDrop::new(Project::open_all(&options)?);
    if arguments.verbose {
        projects.iter().flat_map(Project::describe).for_each(|line| tell(&line));
    }
    let mut baselines = BTreeMap::new();
    for path in projects.iter().filter_map(|project| project.baseline.as_deref()) {
        baselines.insert(path, Baseline::read(path, arguments.update_baseline)?);
    }
    let opened = Instant::now();
    let outcome = check(&projects, &mut baselines, arguments.update_baseline);
    let checked = Instant::now();

    let color = terminal::uses_color(arguments.color);
    terminal::print(&output::render(&outcome.findings, arguments.output_format, color))?;
    let has_failed = outcome.findings.iter().any(|finding| finding.rule == Rule::InternalError);
    if arguments.update_baseline && has_failed {
        tell("The baseline is unchanged, since not every file could be checked.");
    } else if arguments.update_baseline {
        for (path, baseline) in &baselines {
            baseline.write()?;
            tell(&format!("Wrote {}.", shown_path(&options.current_folder, path)));
        }
    }
    tell(&outcome.summary());
    if arguments.stats {
        let lowered = projects.iter().map(Project::file_count).sum();
        tell(&format!("finding {}: {:.0?}", counted(lowered, "file"), opened - started));
        tell(&format!("lowering and checking: {:.0?}", checked - opened));
        outcome.limits.iter().for_each(|(limit, hits)| tell(&format!("limit {limit}: {hits}")));
    }

    let least = if arguments.error_on_warning { Level::Warn } else { Level::Error };
    let has_errors = outcome.findings.iter().any(|finding| finding.level >= least);
    Ok(match (has_failed, has_errors) {
        (true, _) => Status::Failed,
        (false, true) => Status::FoundErrors,
        (false, false) => Status::Clean,
    })
}

fn check(projects: &[Project], baselines: &mut BTreeMap<&Path, Baseline>, update: bool) -> Outcome {
    let bar = Bar::new(projects.iter().map(|it| it.file_count() + it.chosen.len()).sum());
    let mut outcome = Outcome::default();
    for project in projects {
        let program = ManuallyDrop::new(project.program());
        let findings = project.check(&program, &|step| bar.advance(step));
        let mut baseline = project.baseline.as_deref().and_then(|it| baselines.get_mut(it));
        if let Some(baseline) = baseline.as_mut().filter(|_| update) {
            baseline.record(project, &findings);
        }
        outcome.add(project, baseline.as_deref(), findings);
        // The counts are those of the whole process so far.
        outcome.limits.extend(program.limits_hit());
    }
    Finding::sort(&mut outcome.findings);
    outcome
}

impl Outcome {
    pub fn add(
        &mut self,
        project: &Project,
        baseline: Option<&Baseline>,
        mut findings: Vec<Finding>,
    ) {
        if let Some(baseline) = baseline {
            let Recorded { hidden, fixed } = baseline.hide(project, &mut findings);
            self.recorded.hidden += hidden;
            self.recorded.fixed += fixed;
        }
        self.findings.append(&mut findings);
        self.files += project.chosen.len();
    }

    pub fn summary(&self) -> String {
        let errors = self.findings.iter().filter(|finding| finding.level == Level::Error).count();
        let found = match (errors, self.findings.len() - errors) {
            (0, 0) if self.files == 0 => return "Found no Python files to check.".to_owned(),
            (0, 0) => "no errors".to_owned(),
            (errors, 0) => counted(errors, "error"),
            (0, warnings) => counted(warnings, "warning"),
            (errors, warnings) => {
                format!("{} and {}", counted(errors, "error"), counted(warnings, "warning"))
            }
        };
        let mut summary = format!("Checked {}: {found}.", counted(self.files, "file"));
        if self.recorded.hidden > 0 {
            summary +=
                &format!(" The baseline hides {}.", counted(self.recorded.hidden, "finding"));
        }
        if self.recorded.fixed > 0 {
            let fixed = counted(self.recorded.fixed, "fixed finding");
            summary += &format!(" `--update-baseline` would remove {fixed} from the baseline.");
        }
        summary
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
