//! `pysem stubs`: writes a `.pyi` file for each module, and replaces only what it wrote itself.

use crate::arguments::CommonArguments;
use crate::drift::{self, DriftArguments};
use crate::status::{Status, report_error, report_skipped};
use crate::terminal::tell;
use crate::update::{self, Update};
use clap::Args;
use pysem_project::{Durability, Error, Options, Project, cause, shown_path, write_whole};
use pysem_stubgen::generate::{Authorship, Generator, Style, authorship};
use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct StubsArguments {
    /// Files and folders [default: the project around the current folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder for the stubs: `pkg/a.py` becomes `DIR/pkg/a.pyi`
    #[arg(long, short, value_name = "DIR", default_value = "typings")]
    output: PathBuf,
    /// Also overwrite stubs that pysem did not write, or that were edited since
    #[arg(long, conflicts_with = "check")]
    force: bool,
    /// Keep `&` and `~` in types, which only pysem reads
    #[arg(long, conflicts_with = "check")]
    connectives: bool,
    /// Write the types that a person would, and not the widest that work
    #[arg(long, conflicts_with_all = ["check", "connectives"])]
    conventional: bool,
    /// Give edited stubs the names that their sources have gained, and take out those that they have lost
    #[arg(long, conflicts_with_all = ["check", "force"])]
    update: bool,
    #[command(flatten)]
    drift: DriftArguments,
    #[command(flatten)]
    pub common: CommonArguments,
}

struct Stub {
    /// The source file, as it is shown.
    source: String,
    text: String,
    /// For a stub that someone has edited.
    update: Option<Update>,
}

pub fn run(arguments: &StubsArguments) -> Result<Status, Error> {
    let options = arguments.common.project.options(arguments.paths.clone())?;
    match arguments.drift.check {
        true => drift::run(&arguments.drift, &arguments.common, options, &arguments.output),
        false => write_all(arguments, &options),
    }
}

fn write_all(arguments: &StubsArguments, options: &Options) -> Result<Status, Error> {
    if arguments.output.exists() && !arguments.output.is_dir() {
        return Err(Error(format!(
            "--output {}: this is not a folder",
            arguments.output.display()
        )));
    }
    let mut projects = arguments.common.open(options)?;
    let (mut stubs, mut status) = (BTreeMap::new(), Status::Clean);
    for project in projects.iter_mut() {
        project
            .chosen
            .retain(|path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("py")));
        status = status.max(generate(project, arguments, &options.current_folder, &mut stubs));
    }
    let (mut written, mut unchanged, mut updated, mut current) = (0, 0, 0, 0);
    for (path, stub) in &stubs {
        let outcome = match &stub.update {
            Some(update) => {
                update.write(path, &stub.text, &shown_path(&options.current_folder, path))
            }
            None => write(path, &stub.text, arguments.force),
        };
        match outcome {
            Ok(true) if stub.update.is_some() => updated += 1,
            Ok(false) if stub.update.is_some() => current += 1,
            Ok(true) => written += 1,
            Ok(false) => unchanged += 1,
            Err((failure, reason)) => {
                report_error(format!("{}: {reason}", path.display()));
                status = status.max(failure);
            }
        }
    }
    let folder = arguments.output.display();
    tell(&format!("Stubs in {folder}: {written} written, {unchanged} unchanged."));
    if arguments.update {
        tell(&format!("Edited stubs: {updated} updated, {current} unchanged."));
    }
    Ok(status)
}

fn generate(
    project: &Project,
    arguments: &StubsArguments,
    current_folder: &Path,
    stubs: &mut BTreeMap<PathBuf, Stub>,
) -> Status {
    let program = ManuallyDrop::new(project.program());
    project.load_files();
    let style = match () {
        () if arguments.conventional => Style::Conventional,
        () if arguments.connectives => Style::Connectives,
        () => Style::Widest,
    };
    let generator = program.inquire(|inquiry| Generator::new(inquiry, style));
    let outcomes = project.visit(|path, module, text| {
        let is_package = path.file_stem().is_some_and(|stem| stem == "__init__");
        let mut parts: Vec<&str> =
            module.name().as_str().split('.').filter(|it| !it.is_empty()).collect();
        parts.extend(is_package.then_some("__init__"));
        let target = arguments.output.join(format!("{}.pyi", parts.join("/")));
        let text_without = |reserved: &[String]| {
            program.inquire(|it| generator.stub(it, module, text.as_str(), is_package, reserved))
        };
        let places = [current_folder.join(&target), path.with_extension("pyi")];
        match places
            .into_iter()
            .find(|it| it.is_file())
            .filter(|it| arguments.update && update::is_edited(it))
        {
            Some(stub) => {
                let updated = Update::of(project, &program, &stub, path, &text_without);
                (stub, updated.map(|(text, update)| (text, Some(update))))
            }
            None => (target, text_without(&[]).map(|text| (text, None))),
        }
    });
    let mut status = Status::Clean;
    for (file, outcome) in project.chosen.iter().zip(outcomes) {
        let source = shown_path(current_folder, file);
        let reason = match outcome {
            Err(skipped) => {
                status = status.max(report_skipped(&source, &skipped));
                continue;
            }
            Ok((_, Err(reason))) => reason,
            Ok((target, Ok((text, update)))) => match stubs.get(&target) {
                Some(first) => {
                    format!("{} is the stub of {} already", target.display(), first.source)
                }
                None => {
                    stubs.insert(target, Stub { source, text, update });
                    continue;
                }
            },
        };
        report_error(format!("{source}: {reason}; the file is skipped"));
        status = status.max(Status::FoundErrors);
    }
    status
}

/// Whether the file had to change.
fn write(path: &Path, text: &str, force: bool) -> Result<bool, (Status, String)> {
    let failed = |error: std::io::Error| {
        (Status::Failed, format!("cannot write the stub: {}", cause(&error)))
    };
    let old = match path.metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(failed(error)),
        Ok(metadata) if metadata.is_file() => Some(std::fs::read(path).map_err(failed)?),
        Ok(_) => {
            return Err((Status::Failed, "this is not a file, so the stub is not written".into()));
        }
    };
    if old.as_deref() == Some(text.as_bytes()) {
        return Ok(false);
    }
    let objection = match old.filter(|_| !force).as_deref().map(authorship) {
        None | Some(Authorship::Generated) => None,
        Some(Authorship::Edited) => Some("this stub was edited since pysem wrote it"),
        Some(Authorship::OtherFormat) => Some("another version of pysem wrote this stub"),
        Some(Authorship::Foreign) => Some("pysem did not write this stub"),
    };
    if let Some(objection) = objection {
        return Err((
            Status::FoundErrors,
            format!(
                "{objection}, so it is kept; `--update` adds and removes names, and `--force` overwrites it"
            ),
        ));
    }
    path.parent().map(std::fs::create_dir_all).transpose().map_err(failed)?;
    write_whole(path, text.as_bytes(), Durability::Lazy).map_err(failed)?;
    Ok(true)
}
