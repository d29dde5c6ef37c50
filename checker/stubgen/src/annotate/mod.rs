//! `pysem annotate`: adds the inferred annotations that are simple and change no diagnostic.
//!
//! An annotation can let others be inferred, so passes are made until one adds nothing. A second
//! run is then that last pass again, and changes nothing.

mod imports;
mod names;
mod proposal;
mod simple;
mod verify;

pub use imports::{Import, Preamble};
pub use proposal::{Addition, Omission, Proposal, Proposals};

use pysem_inference::Rounds;
use pysem_project::{EditedFile, Project, Skipped};
use std::collections::BTreeMap;
use std::path::PathBuf;
use verify::Verifier;

#[derive(Default)]
pub struct Annotated {
    /// Those that change, each with the number of its new annotations. Nothing has been written.
    pub files: Vec<(EditedFile, usize)>,
    /// The functions that are left as they are, by their lines in the annotated files.
    pub omissions: BTreeMap<PathBuf, Vec<Omission>>,
    pub skipped: BTreeMap<PathBuf, Skipped>,
}

/// The files that are being annotated, and how far that has got.
struct Annotator<'a> {
    project: &'a Project,
    verifier: Verifier<'a>,
    files: BTreeMap<PathBuf, (EditedFile, usize)>,
    outcome: Annotated,
}

pub fn annotate(project: &Project) -> Annotated {
    let mut annotator = Annotator::new(project);
    while annotator.pass() {}
    let files = annotator.files.into_values().filter(|(_, count)| *count > 0).collect();
    Annotated { files, ..annotator.outcome }
}

impl<'a> Annotator<'a> {
    fn new(project: &'a Project) -> Self {
        let (mut files, mut outcome) = (BTreeMap::new(), Annotated::default());
        let is_source =
            |path: &&PathBuf| path.extension().is_some_and(|it| it == "py" || it == "pyw");
        for path in project.chosen.iter().filter(is_source) {
            match EditedFile::read(path) {
                Ok(file) => {
                    // What is analysed is what was read, whatever happens on disk.
                    project.modules.set_text(path, Some(file.text.clone()));
                    files.insert(path.clone(), (file, 0));
                }
                Err(skipped) => _ = outcome.skipped.insert(path.clone(), skipped),
            }
        }
        Self { project, verifier: Verifier::new(project), files, outcome }
    }

    /// Adds what is harmless of the proposals, and says if there was any.
    fn pass(&mut self) -> bool {
        self.outcome.omissions.clear();
        let proposed = self.propose();
        let mut has_added = false;
        for verdict in self.verifier.keep_harmless(proposed) {
            self.outcome
                .omissions
                .entry(verdict.path.clone())
                .or_default()
                .extend(verdict.withheld);
            let Some((file, count)) = self.files.get_mut(&verdict.path) else { continue };
            match file.insert(&verdict.insertions).map_err(Skipped::because) {
                Ok(()) => *count += verdict.annotations,
                Err(skipped) => _ = self.outcome.skipped.insert(verdict.path, skipped),
            }
            has_added |= verdict.annotations > 0;
        }
        has_added
    }

    fn propose(&mut self) -> Vec<(PathBuf, Proposals)> {
        let program = &self.verifier.program;
        let found = self.project.visit(|path, module, text| {
            let is_wanted =
                self.files.contains_key(path) && !self.outcome.skipped.contains_key(path);
            is_wanted.then(|| {
                let parsed = ruff_python_parser::parse_unchecked_source(
                    text.as_str(),
                    ruff_python_ast::PySourceType::Python,
                );
                program.inquire(|it| {
                    Proposals::new(
                        it,
                        module,
                        (text.as_str(), parsed.suite()),
                        Rounds::All,
                        &|_| true,
                    )
                })
            })
        });
        let mut proposed = Vec::new();
        for (path, result) in self.project.chosen.iter().zip(found) {
            let (Some((file, _)), Some(result)) = (self.files.get(path), result.transpose()) else {
                continue;
            };
            let fits_encoding = |all: Proposals| {
                file.clone()
                    .insert(&all.insertions(all.all.iter().flat_map(|it| &it.additions)))
                    .map_err(Skipped::because)?;
                Ok(all)
            };
            match result.and_then(fits_encoding) {
                Ok(proposals) => {
                    self.outcome.omissions.insert(path.clone(), proposals.omissions.clone());
                    proposed.extend((!proposals.all.is_empty()).then(|| (path.clone(), proposals)));
                }
                Err(skipped) => _ = self.outcome.skipped.insert(path.clone(), skipped),
            }
        }
        proposed
    }
}
