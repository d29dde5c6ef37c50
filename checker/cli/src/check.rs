//! `pysem check`: checks each project, applies its baseline, and prints the findings and a summary.

use crate::add_ignore;
use crate::arguments::{CommonArguments, LevelArguments};
use crate::huge_pages;
use crate::output::{self, Format, statistics};
use crate::progress::Bar;
use crate::status::{Status, counted};
use crate::terminal::{self, tell};
use clap::Args;
use pysem_project::{Baseline, Error, Finding, Level, Options, Project, Recorded, shown_path};
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(Args)]
pub struct CheckArguments {
    /// Files and folders to check [default: the project around the current folder]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Check again whenever a file changes
    #[arg(long, short, conflicts_with_all = ["update_baseline", "stats"])]
    pub watch: bool,

    /// Also report what only may fail
    #[arg(long, help_heading = "Rules")]
    strict: bool,
    #[command(flatten)]
    levels: LevelArguments,
    /// Exit with status 1 on warnings too
    #[arg(long, help_heading = "Rules")]
    error_on_warning: bool,
    /// Do not report the findings recorded in this file [default: pysem-baseline.json, if it exists]
    #[arg(long, value_name = "FILE", help_heading = "Rules")]
    baseline: Option<PathBuf>,
    /// Record the current findings in the baseline
    #[arg(long, help_heading = "Rules")]
    update_baseline: bool,
    /// Silence the current findings with `# pysem: ignore[rule]` comments
    #[arg(long, help_heading = "Rules", conflicts_with_all = ["update_baseline", "watch"])]
    add_ignore: bool,

    /// How to print the findings
    #[arg(long, value_name = "FORMAT", default_value = "full", help_heading = "Output")]
    output_format: Format,
    /// Print how many findings each rule has, in place of the findings
    #[arg(long, help_heading = "Output")]
    statistics: bool,
    /// Show times, and how often each of the checker's limits was reached
    #[arg(long, help_heading = "Output")]
    stats: bool,

    #[command(flatten)]
    pub common: CommonArguments,
}

impl CheckArguments {
    pub fn options(&self) -> Result<Options, Error> {
        let has_counts =
            [Format::Full, Format::Concise, Format::Json].contains(&self.output_format);
        if self.statistics && !has_counts {
            return Err(Error(
                "--statistics prints text, or JSON with `--output-format json`".into(),
            ));
        }
        Ok(Options {
            strict: self.strict,
            rules: self.levels.0.clone(),
            baseline: self.baseline.clone(),
            update_baseline: self.update_baseline,
            ..self.common.project.options(self.paths.clone())?
        })
    }

    pub fn print(&self, findings: &[Finding]) -> Result<(), Error> {
        terminal::print(&match (self.statistics, self.output_format) {
            (true, Format::Json) => statistics::as_json(findings),
            (true, _) => statistics::as_text(findings),
            (false, format) => output::render(findings, format, self.common.uses_color()),
        })
    }
}

#[derive(Default)]
pub struct Outcome {
    pub findings: Vec<Finding>,
    files: usize,
    recorded: Recorded,
    limits: BTreeMap<&'static str, u64>,
}

pub fn run(arguments: &CheckArguments) -> Result<Status, Error> {
    let started = Instant::now();
    let options = arguments.options()?;
    let projects = arguments.common.open(&options)?;
    huge_pages::request_if_large(&projects);
    let mut baselines = BTreeMap::new();
    for path in projects.iter().filter_map(|project| project.baseline.as_deref()) {
        baselines.insert(path, Baseline::read(path, arguments.update_baseline)?);
    }
    let opened = Instant::now();
    let mut outcome = check(&projects, &mut baselines, arguments.update_baseline);
    let checked = Instant::now();

    let mut status = Status::Clean;
    if arguments.add_ignore {
        status = add_ignore::run(&projects, &options.current_folder, &mut outcome.findings);
    }
    arguments.print(&outcome.findings)?;
    let status = status.max(Status::of(&outcome.findings, arguments.error_on_warning));
    if arguments.update_baseline && status == Status::Failed {
        tell("The baseline is unchanged, since not every file could be checked.");
    } else if arguments.update_baseline {
        for (path, baseline) in &baselines {
            baseline.write()?;
            tell(&format!("Wrote {}.", shown_path(&options.current_folder, path)));
        }
    }
    if let Some((tool, file)) = projects.iter().find_map(|it| it.foreign_settings.as_ref()) {
        let (tool, file) = (tool.name(), shown_path(&options.current_folder, file));
        tell(&format!("{tool}'s settings in {file} are not used; `pysem init` carries them over."));
    }
    tell(&outcome.summary());
    if arguments.stats {
        let lowered = projects.iter().map(Project::file_count).sum();
        tell(&format!("finding {}: {:.0?}", counted(lowered, "file"), opened - started));
        tell(&format!("lowering and checking: {:.0?}", checked - opened));
        outcome.limits.iter().for_each(|(limit, hits)| tell(&format!("limit {limit}: {hits}")));
    }
    Ok(status)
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
        outcome.limits.extend(pysem_types::limits::hits());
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
