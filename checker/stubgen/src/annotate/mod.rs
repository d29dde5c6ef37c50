//! `pysem annotate`: adds the inferred annotations that are simple and change no diagnostic.
//!
//! An annotation can let others be inferred, so passes are made until one adds nothing. A second
//! run is then that last pass again, and changes nothing.

mod imports;
mod proposal;
mod spelling;
mod verify;

pub use proposal::{Proposal, Proposals};

use pysem_project::{EditedFile, Project, Skipped};
use pysem_python::Sources;
use std::collections::BTreeMap;
use std::path::PathBuf;
use verify::Verifier;

#[derive(Default)]
pub struct Annotated {
    /// Those that change, each with the number of its new annotations. Nothing has been written.
    pub files: Vec<(EditedFile, usize)>,
    /// The functions whose annotations would change some diagnostic.
    pub withheld: usize,
    pub skipped: BTreeMap<PathBuf, Skipped>,
}

pub fn annotate(project: &Project) -> Annotated {
    let mut outcome = Annotated::default();
    let skip = |reason| Skipped { line: 1, reason, is_internal: false };
    let mut files = BTreeMap::new();
    for path in project
        .chosen
        .iter()
        .filter(|it| it.extension().is_some_and(|it| it == "py" || it == "pyw"))
    {
        match EditedFile::read(path) {
            Ok(file) => {
                // What is analysed is what was read, whatever happens on disk.
                project.modules.set_text(path, Some(file.text.clone()));
                files.insert(path.clone(), (file, 0));
            }
            Err(reason) => _ = outcome.skipped.insert(path.clone(), skip(reason)),
        }
    }
    let mut verifier = Verifier::new(project);
    loop {
        let version = project.modules.python_version();
        let found = project.visit(|path, module, text| {
            let is_wanted = files.contains_key(path) && !outcome.skipped.contains_key(path);
            is_wanted.then(|| {
                verifier
                    .program
                    .inquire(|it| Proposals::new(it, module, text.as_str(), version, &|_| true))
            })
        });
        let mut proposed = Vec::new();
        for (path, result) in project.chosen.iter().zip(found).filter(|it| files.contains_key(it.0))
        {
            let fits = |it: Proposals| {
                files[path].0.clone().insert(&it.insertions(|_| true)).map(|()| it).map_err(skip)
            };
            match result.transpose().map(|it| it.and_then(fits)) {
                Some(Ok(proposals)) if !proposals.all.is_empty() => {
                    proposed.push((path.clone(), proposals))
                }
                Some(Err(skipped)) => _ = outcome.skipped.insert(path.clone(), skipped),
                _ => {}
            }
        }
        let mut has_added = false;
        outcome.withheld = 0;
        for verdict in verifier.keep_harmless(proposed) {
            outcome.withheld += verdict.withheld;
            let Some((file, count)) = files.get_mut(&verdict.path) else { continue };
            match file.insert(&verdict.insertions) {
                Ok(()) => *count += verdict.annotations,
                Err(reason) => _ = outcome.skipped.insert(verdict.path, skip(reason)),
            }
            has_added |= verdict.annotations > 0;
        }
        if !has_added {
            outcome.files = files.into_values().filter(|(_, count)| *count > 0).collect();
            return outcome;
        }
    }
}
