//! `pysem infer`: prints the type of each definition, and how many functions got a signature.

use crate::arguments::CommonArguments;
use crate::output::ListingFormat;
use crate::status::{Status, report_skipped};
use crate::terminal::{print, tell, visible};
use clap::Args;
use pysem_inference::{Listed, Quality};
use pysem_project::{Error, shown_path};
use serde_json::{Value, json};
use std::mem::ManuallyDrop;
use std::path::PathBuf;

#[derive(Args)]
pub struct InferArguments {
    /// Files and folders [default: the project around the current folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// How to print the types
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    output_format: ListingFormat,
    #[command(flatten)]
    pub common: CommonArguments,
}

struct Entry {
    path: String,
    line: u32,
    listed: Listed,
}

pub fn run(arguments: &InferArguments) -> Result<Status, Error> {
    let options = arguments.common.project.options(arguments.paths.clone())?;
    let projects = arguments.common.open(&options)?;
    let (mut entries, mut status) = (Vec::new(), Status::Clean);
    for project in projects.iter() {
        let program = ManuallyDrop::new(project.program());
        let listings = project.visit(|file, module, text| {
            let path = shown_path(&options.current_folder, file);
            let entry = |listed: Listed| Entry {
                path: path.clone(),
                line: text.position(listed.span.start).line,
                listed,
            };
            let listing = program.inquire(|inquiry| inquiry.listing(module));
            listing.into_iter().map(entry).collect::<Vec<_>>()
        });
        for (file, listing) in project.chosen.iter().zip(listings) {
            match listing {
                Ok(all) => entries.extend(all),
                Err(skipped) => {
                    let path = shown_path(&options.current_folder, file);
                    status = status.max(report_skipped(&path, &skipped));
                }
            }
        }
    }
    let shares = Shares::of(&entries);
    print(&match arguments.output_format {
        ListingFormat::Text => entries.iter().map(as_text).collect(),
        ListingFormat::Json => {
            let definitions: Vec<Value> = entries.iter().map(as_json).collect();
            let report = json!({
                "version": 1,
                "definitions": definitions,
                "unannotated_functions": shares.as_json(),
            });
            format!("{report:#}\n")
        }
    })?;
    tell(&shares.summary());
    Ok(status)
}

fn as_text(Entry { path, line, listed }: &Entry) -> String {
    let note = if listed.quality == Some(Quality::Fallback) { "  # fallback" } else { "" };
    let head = visible(&format!("{path}:{line}: {}:", listed.name)).into_owned();
    match &listed.types[..] {
        [only] => format!("{head} {}{note}\n", visible(only)),
        several => {
            let arrows = several.iter().map(|arrow| format!("    & ({})\n", visible(arrow)));
            format!("{head}{note}\n{}", arrows.collect::<String>().replacen('&', " ", 1))
        }
    }
}

fn as_json(Entry { path, line, listed }: &Entry) -> Value {
    json!({
        "path": path,
        "line": line,
        "name": listed.name,
        "kind": if listed.function.is_some() { "function" } else { "variable" },
        "types": listed.types,
        "signature": listed.quality.map(|quality| match quality {
            Quality::Full => "full",
            Quality::Fallback => "fallback",
            Quality::Nothing => "none",
        }),
    })
}

/// Counts of the functions that lack an annotation.
struct Shares {
    full: usize,
    /// The full ones in which nothing is unknown.
    known: usize,
    fallback: usize,
    none: usize,
}

impl Shares {
    fn of(entries: &[Entry]) -> Self {
        let with = |quality| entries.iter().filter(move |it| it.listed.quality == Some(quality));
        Self {
            full: with(Quality::Full).count(),
            known: with(Quality::Full).filter(|it| it.listed.is_known).count(),
            fallback: with(Quality::Fallback).count(),
            none: with(Quality::Nothing).count(),
        }
    }

    fn as_json(&self) -> Value {
        json!({
            "full": self.full,
            "full_with_nothing_unknown": self.known,
            "fallback": self.fallback,
            "none": self.none,
        })
    }

    fn summary(&self) -> String {
        let total = self.full + self.fallback + self.none;
        let share = |count: usize| format!("{:.0}%", 100.0 * count as f64 / total as f64);
        match total {
            0 => "Found no unannotated functions.".to_owned(),
            _ => format!(
                "Unannotated functions: {total}. Full signature: {} ({} with nothing unknown). \
                 Fallback: {}. None: {}.",
                share(self.full),
                share(self.known),
                share(self.fallback),
                share(self.none)
            ),
        }
    }
}
