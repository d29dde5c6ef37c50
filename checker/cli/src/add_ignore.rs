//! `--add-ignore`: silences findings with comments.

use crate::status::{Status, counted, report_error};
use crate::terminal::tell;
use pysem_project::{Finding, Project, add_ignore_comments, can_be_silenced, shown_path};
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// Leaves in `findings` those that got no comment.
pub fn run(projects: &[Project], current_folder: &Path, findings: &mut Vec<Finding>) -> Status {
    let chosen = projects.iter().flat_map(|project| &project.chosen);
    let paths: HashMap<_, _> =
        chosen.map(|path| (shown_path(current_folder, path), path)).collect();
    let wanted: Vec<_> = findings.extract_if(.., |it| can_be_silenced(it)).collect();
    let (mut status, mut lines, mut files) = (Status::Clean, 0, 0);
    let mut done = HashSet::new();
    for of_file in wanted.chunk_by(|a, b| a.place.path == b.place.path) {
        let shown = &of_file[0].place.path;
        // A link and its target are one file, which has its comments by now.
        let file = paths.get(shown).and_then(|it| it.canonicalize().ok());
        if file.as_ref().is_some_and(|it| done.contains(it)) {
            continue;
        }
        let path = paths.get(shown).ok_or_else(|| "it is not among the checked files".to_owned());
        match path.and_then(|path| add_ignore_comments(path, of_file)) {
            Ok(count) => {
                (lines, files) = (lines + count, files + 1);
                done.extend(file);
            }
            Err(cause) => {
                report_error(format!("{shown}: {cause}; the file is left alone"));
                // A notebook is passed over by design, and its findings give the status.
                if of_file[0].place.start.cell.is_none() {
                    status = Status::Failed;
                }
                findings.extend_from_slice(of_file);
            }
        }
    }
    Finding::sort(findings);
    tell(&match lines {
        0 => "Added no comments.".to_owned(),
        _ => format!("Silenced {} in {}.", counted(lines, "line"), counted(files, "file")),
    });
    status
}
