//! `pysem stubs --update`, for one stub that a person has written or edited.

use crate::status::Status;
use crate::terminal::{tell, visible};
use pysem_inference::Program;
use pysem_project::{EditedFile, Project};
use pysem_stubgen::generate::{Authorship, authorship};
use pysem_stubgen::name_changes;
use pysem_stubgen::refresh::{Refreshed, own_names, refreshed};
use std::path::Path;

pub struct Update {
    before: String,
    added: Vec<String>,
    removed: Vec<String>,
}

pub fn is_edited(stub: &Path) -> bool {
    std::fs::read(stub).is_ok_and(|bytes| authorship(&bytes) != Authorship::Generated)
}

impl Update {
    /// With the stub's new text. `generate` gives the text that pysem would write, avoiding some names.
    pub fn of(
        project: &Project,
        program: &Program,
        stub: &Path,
        source: &Path,
        generate: &dyn Fn(&[String]) -> Result<String, String>,
    ) -> Result<(String, Self), String> {
        let unusable =
            |cause: String| format!("its stub {} cannot be updated: {cause}", stub.display());
        let stub = stub.canonicalize().map_err(|it| unusable(pysem_project::cause(&it)))?;
        project
            .valid_source(&stub)
            .map_err(|it| unusable(format!("line {}: {}", it.line, it.reason)))?;
        let before =
            std::fs::read_to_string(&stub).map_err(|it| unusable(pysem_project::cause(&it)))?;
        let changes = name_changes(project, program, &stub, source);
        let new = if changes.iter().any(|it| it.is_new) {
            generate(&own_names(&before))?
        } else {
            String::new()
        };
        let Refreshed { text, added, removed } =
            refreshed(&before, &new, &changes).map_err(unusable)?;
        Ok((text, Self { before, added, removed }))
    }

    /// Whether the file had to change.
    pub fn write(&self, path: &Path, text: &str, shown: &str) -> Result<bool, (Status, String)> {
        if text == self.before {
            return Ok(false);
        }
        let (before, after) = (self.before.clone().into_bytes(), text.as_bytes().to_owned());
        let file = EditedFile { path: path.to_owned(), before, after, text: text.to_owned() };
        file.write()
            .map_err(|cause| (Status::Failed, format!("{cause}; the stub is left alone")))?;
        for (verb, names) in [("added", &self.added), ("removed", &self.removed)] {
            names.iter().for_each(|name| tell(&visible(&format!("{shown}: {verb} `{name}`"))));
        }
        Ok(true)
    }
}
