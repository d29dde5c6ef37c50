//! `pysem coverage`: the share of operations that have a verdict, and what hides the rest.

use crate::arguments::CommonArguments;
use crate::output::ListingFormat;
use crate::status::{Status, counted, report_skipped};
use crate::terminal::{print, tell, visible};
use crate::why::located;
use clap::Args;
use pysem_inference::Program;
use pysem_project::{Error, Options, Project, shown_path};
use pysem_rules::{Coverage, coverage, subject_of};
use pysem_types::{Cause, Reason, Subject, keep_causes};
use serde_json::{Value, json};
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::mem::ManuallyDrop;
use std::path::PathBuf;

const REASONS_SHOWN: usize = 10;
const SUBJECTS_SHOWN: usize = 3;

#[derive(Args)]
pub struct CoverageArguments {
    /// Files and folders [default: the project around the current folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Exit with status 1 if less than this percentage of the operations is checked
    #[arg(long, value_name = "N", value_parser = percentage)]
    fail_under: Option<f64>,
    /// Check as `pysem --strict` does
    #[arg(long)]
    strict: bool,
    /// How to print the figures
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    output_format: ListingFormat,
    #[command(flatten)]
    pub common: CommonArguments,
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    number.filter(|it| (0.0..=100.0).contains(it)).ok_or("give a number from 0 to 100")
}

#[derive(Default)]
struct Report {
    files: BTreeMap<String, Coverage>,
    /// For each reason, the subjects that hide the most in each project, with their counts.
    subjects: BTreeMap<Reason, Vec<(Reverse<usize>, String)>>,
}

pub fn run(arguments: &CoverageArguments) -> Result<Status, Error> {
    keep_causes();
    let options = Options {
        strict: arguments.strict,
        ..arguments.common.project.options(arguments.paths.clone())?
    };
    let (mut report, mut status) = (Report::default(), Status::Clean);
    for project in arguments.common.open(&options)?.iter() {
        let program = ManuallyDrop::new(project.program());
        let all = project
            .visit(|file, module, text| coverage(&program, module, project.strictness(file, text)));
        report.add_subjects(project, &program, all.iter().flatten().flat_map(|it| &it.unchecked));
        for (file, coverage) in project.chosen.iter().zip(all) {
            let path = shown_path(&options.current_folder, file);
            match coverage {
                Ok(coverage) => _ = report.files.insert(path, coverage),
                Err(skipped) => status = status.max(report_skipped(&path, &skipped)),
            }
        }
    }
    print(&match arguments.output_format {
        ListingFormat::Text => report.files_as_text() + &report.causes_as_text(),
        ListingFormat::Json => format!("{:#}\n", report.as_json()),
    })?;
    let operations = report.files.values().map(|it| it.operations).sum();
    let share = percent(operations - report.unchecked().count(), operations);
    tell(&format!(
        "Checked {} of {} in {}.",
        shown(share),
        counted(operations, "operation"),
        counted(report.files.len(), "file")
    ));
    if let Some(least) = arguments.fail_under.filter(|least| share < *least) {
        tell(&format!("That is under {least}%."));
        status = status.max(Status::FoundErrors);
    }
    Ok(status)
}

/// Where there is no operation, none is unchecked.
fn percent(part: usize, whole: usize) -> f64 {
    if whole == 0 { 100.0 } else { 100.0 * part as f64 / whole as f64 }
}

/// Rounded down, so that 100% means all.
fn shown(percent: f64) -> String {
    format!("{:.1}%", (percent * 10.0).floor() / 10.0)
}

fn by_reason<'c>(causes: impl Iterator<Item = &'c Cause>) -> BTreeMap<Reason, usize> {
    let mut counts = BTreeMap::new();
    causes.for_each(|cause| *counts.entry(cause.reason).or_default() += 1);
    counts
}

impl Report {
    fn unchecked(&self) -> impl Iterator<Item = &Cause> {
        self.files.values().flat_map(|it| &it.unchecked)
    }

    fn add_subjects<'c>(
        &mut self,
        project: &Project,
        program: &Program,
        causes: impl Iterator<Item = &'c Cause>,
    ) {
        // Of two that hide as much, the one that is met first wins.
        let mut counts: HashMap<Cause, (usize, usize)> = HashMap::new();
        for (at, cause) in causes.enumerate().filter(|it| it.1.subject != Subject::Nothing) {
            counts.entry(*cause).or_insert((0, at)).0 += 1;
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_by_key(|&(cause, (count, first))| (cause.reason, Reverse(count), first));
        for &(cause, (count, _)) in counts
            .chunk_by(|a, b| a.0.reason == b.0.reason)
            .flat_map(|it| it.iter().take(SUBJECTS_SHOWN))
        {
            let subject = program.infer(|checker| subject_of(checker, cause));
            let all = self.subjects.entry(cause.reason).or_default();
            all.extend(subject.map(|it| (Reverse(count), located(project, &it))));
            all.sort();
            all.truncate(SUBJECTS_SHOWN);
        }
    }

    fn files_as_text(&self) -> String {
        let row = |(path, file): (&String, &Coverage)| {
            let share = shown(percent(file.operations - file.unchecked.len(), file.operations));
            format!("{share:>7}  {:>10}  {}\n", file.operations, visible(path))
        };
        "Checked  Operations  File\n".to_owned() + &self.files.iter().map(row).collect::<String>()
    }

    fn causes_as_text(&self) -> String {
        let mut reasons: Vec<_> = by_reason(self.unchecked()).into_iter().collect();
        reasons.sort_by_key(|&(reason, count)| (Reverse(count), reason));
        let mut text = String::from(if reasons.is_empty() { "" } else { "\nUnchecked  Cause\n" });
        for (reason, count) in reasons.iter().take(REASONS_SHOWN) {
            text += &format!("{count:>9}  {}: {}\n", reason.name(), reason.meaning());
            for (Reverse(count), subject) in self.subjects.get(reason).into_iter().flatten() {
                text += &format!("{count:>17}  {}\n", visible(subject));
            }
        }
        if let Some(rest @ [_, ..]) = reasons.get(REASONS_SHOWN..) {
            let count: usize = rest.iter().map(|it| it.1).sum();
            text += &format!(
                "{count:>9}  for {}, which `--output-format json` lists\n",
                counted(rest.len(), "smaller cause")
            );
        }
        text
    }

    fn as_json(&self) -> Value {
        let file = |(path, file): (&String, &Coverage)| {
            let reasons = by_reason(file.unchecked.iter()).into_iter();
            json!({
                "path": path,
                "operations": file.operations,
                "checked": file.operations - file.unchecked.len(),
                "unchecked": reasons.map(|(reason, count)| (reason.name(), count)).collect::<BTreeMap<_, _>>(),
            })
        };
        json!({ "version": 1, "files": self.files.iter().map(file).collect::<Vec<_>>() })
    }
}
