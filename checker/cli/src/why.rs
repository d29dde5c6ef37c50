//! `pysem why`: what the check found of each operation on one line.

use crate::arguments::CommonArguments;
use crate::status::{Status, counted, report_skipped};
use crate::terminal::{print, visible};
use clap::Args;
use pysem_calculus::Certainty;
use pysem_calculus::term::Span;
use pysem_project::{Error, Fate, Level, Options, Position, Project, Text, shown_path};
use pysem_rules::{Account, Accounts, Clause, Failure, Gap, Phrase, Strictness, Value, accounts};
use pysem_types::{ModuleId, keep_causes};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::str::FromStr;

const PLACES_SHOWN: usize = 3;

#[derive(Args)]
pub struct WhyArguments {
    /// The line, as a finding shows it. A column after it is ignored
    #[arg(value_name = "PATH:LINE")]
    line: Line,
    /// Check as `pysem --strict` does
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    pub common: CommonArguments,
}

#[derive(Clone, PartialEq, Debug)]
struct Line {
    path: PathBuf,
    cell: Option<u32>,
    number: u32,
}

impl FromStr for Line {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        fn last_number<'t>(text: &'t str, separator: &str) -> Option<(&'t str, u32)> {
            let (rest, number) = text.rsplit_once(separator)?;
            Some((rest, number.parse().ok()?))
        }
        let last = last_number(text.trim_end_matches(':'), ":")
            .ok_or("give a file and a line, as in `app.py:12`")?;
        let (path, number) = last_number(last.0, ":").unwrap_or(last);
        let (path, cell) =
            last_number(path, ":cell ").map_or((path, None), |it| (it.0, Some(it.1)));
        match number {
            0 => Err("lines are counted from 1"),
            _ => Ok(Self { path: path.into(), cell, number }),
        }
    }
}

impl Line {
    fn holds(&self, position: Position) -> bool {
        (position.cell, position.line) == (self.cell, self.number)
    }
}

pub fn run(arguments: &WhyArguments) -> Result<Status, Error> {
    keep_causes();
    let line = &arguments.line;
    if line.path.is_dir() {
        return Err(Error::in_file(&line.path, "this is a folder, and `why` takes one file"));
    }
    let options = Options {
        strict: arguments.strict,
        ..arguments.common.project.options(vec![line.path.clone()])?
    };
    let projects = arguments.common.open(&options)?;
    let Some((project, file)) = projects.iter().find_map(|it| Some((it, it.chosen.first()?)))
    else {
        return Err(Error::in_file(&line.path, "pysem does not check this file"));
    };
    let (program, path) =
        (ManuallyDrop::new(project.program()), shown_path(&options.current_folder, file));
    let told = project.visit(|file, module, text| {
        let span = line_span(line, text)?;
        let strictness = project.strictness(file, text);
        let mut all = accounts(&program, module, strictness, span);
        // `possible-failure` can be turned on by name, and is then found by a strict check.
        let mut failures = all.told.iter().flat_map(|it| &it.failures);
        if failures.any(|it| {
            it.withheld == Some(Clause::OnlyForSome)
                && project.fate(file, text, &it.diagnostic) != Fate::RuleIsOff
        }) {
            all = accounts(&program, module, Strictness { is_strict: true, ..strictness }, span);
        }
        Ok(Teller { project, file, path: &path, module, text }.tell_all(&all, span))
    });
    match told.into_iter().next() {
        Some(Ok(told)) => print(&told?).map(|()| Status::Clean),
        Some(Err(skipped)) => Ok(report_skipped(&path, &skipped)),
        None => Ok(Status::Clean),
    }
}

/// The line without its indentation.
fn line_span(line: &Line, text: &Text) -> Result<Span, Error> {
    let mut end = 0;
    let mut spans = text.as_str().split_inclusive('\n').map(|it| {
        end += it.len() as u32;
        Span { start: end - it.trim_start_matches([' ', '\t']).len() as u32, end }
    });
    spans.find(|it| line.holds(text.position(it.start))).ok_or_else(|| {
        Error::in_file(
            &line.path,
            match (line.cell, text.position(0).cell) {
                (None, Some(_)) => {
                    "a line of a notebook needs its cell, as in `PATH:cell 2:1`".to_owned()
                }
                _ => format!("there is no line {}", line.number),
            },
        )
    })
}

struct Teller<'a> {
    project: &'a Project,
    file: &'a Path,
    /// As it is shown.
    path: &'a str,
    module: ModuleId,
    text: &'a Text,
}

impl Teller<'_> {
    fn tell_all(&self, accounts: &Accounts, line: Span) -> String {
        let mut lines: Vec<String> = accounts.told.iter().flat_map(|it| self.tell(it)).collect();
        let here = at_line(self.project, self.module, line);
        if lines.is_empty() {
            lines.push(format!("{here}: no operation starts on this line"));
        } else if accounts.untold > 0 {
            lines.push(format!("{here}: and {}", counted(accounts.untold, "more operation")));
        }
        lines.iter().map(|line| format!("{}\n", visible(line))).collect()
    }

    fn tell(&self, account: &Account) -> Vec<String> {
        let Position { cell, line, column } = self.text.position(account.span.start);
        let cell = cell.map(|cell| format!(":cell {cell}")).unwrap_or_default();
        let mut lines = vec![format!("{}{cell}:{line}:{column}: {}", self.path, account.operation)];
        lines.extend(
            account.operands.iter().map(|(role, value)| format!("  {role}: {}", self.value(value))),
        );
        lines.extend(
            account
                .result
                .iter()
                .filter(|_| account.failures.is_empty())
                .map(|ty| format!("  result: `{ty}`")),
        );
        for failure in &account.failures {
            lines.push(format!(
                "  {}: {}",
                verdict(failure),
                self.project.message(self.module, &failure.diagnostic)
            ));
            lines.extend(account.failing.iter().map(|it| format!("    for {}", self.value(it))));
            lines.push(format!("    {}", self.fate(failure)));
        }
        match &account.gap {
            Some(gap) => lines.extend(not_known(self.project, gap)),
            None if account.failures.is_empty() => lines.push("  works".to_owned()),
            None => {}
        }
        lines
    }

    fn value(&self, Value { ty, origins }: &Value) -> String {
        let origin = |it: &Phrase| match it.place.map(|place| self.text.position(place.1.start)) {
            Some(Position { cell: Some(cell), line, .. }) => {
                format!("{} (cell {cell}, line {line})", it.text)
            }
            Some(Position { line, .. }) => format!("{} (line {line})", it.text),
            None => it.text.clone(),
        };
        let mut origins: Vec<String> = origins.iter().map(origin).collect();
        origins.dedup();
        let all = shortened(origins.len(), origins.into_iter());
        if all.is_empty() {
            format!("`{ty}`")
        } else {
            format!("`{ty}`, from {}", all.join(" or "))
        }
    }

    fn fate(&self, failure: &Failure) -> String {
        let rule = failure.diagnostic.rule.name();
        match (failure.withheld, self.project.fate(self.file, self.text, &failure.diagnostic)) {
            (Some(clause), _) => format!("not reported: {}", clause.meaning()),
            (None, Fate::RuleIsOff) => format!("not reported: the rule `{rule}` is off"),
            (None, Fate::Silenced) => format!("not reported: a comment silences `{rule}`"),
            (None, Fate::Shown(Level::Error)) => format!("reported as error[{rule}]"),
            (None, Fate::Shown(_)) => format!("reported as warning[{rule}]"),
        }
    }
}

fn verdict(failure: &Failure) -> &'static str {
    match failure.certainty {
        Certainty::Certain => "fails",
        Certainty::Possible => "fails for some values",
        Certainty::Remark => "remark",
    }
}

fn not_known(project: &Project, Gap { reason, subject, calls }: &Gap) -> Vec<String> {
    let subject =
        subject.as_ref().map(|it| format!(": {}", located(project, it))).unwrap_or_default();
    let mut lines = vec![format!("  not known[{}]: {}{subject}", reason.name(), reason.meaning())];
    if !calls.is_empty() {
        let places = shortened(calls.len(), calls.iter().map(|it| at_line(project, it.0, it.1)));
        lines.push(format!("    calls of that name: {}", places.join(", ")));
    }
    lines
}

fn shortened(count: usize, places: impl Iterator<Item = String>) -> Vec<String> {
    let more = (count > PLACES_SHOWN).then(|| format!("{} more", count - PLACES_SHOWN));
    places.take(PLACES_SHOWN).chain(more).collect()
}

pub fn located(project: &Project, Phrase { text, place }: &Phrase) -> String {
    place.map_or(text.clone(), |(module, span)| {
        format!("{text} ({})", at_line(project, module, span))
    })
}

fn at_line(project: &Project, module: ModuleId, span: Span) -> String {
    let place = project.place(module, span);
    format!("{}:{}", place.path_and_cell(), place.start.line)
}
