//! The file of recorded findings, which later runs do not report.

mod matching;

use crate::fingerprint::Context;
use crate::options::cause;
use crate::paths::{absolute, real, shown_path};
use crate::{Durability, Error, Finding, Project, write_whole};
use pysem_rules::{Diagnostic, Rule};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// Format 1 differs only in that its entries have no `part`.
const FORMAT_VERSION: u64 = 2;

pub(crate) const DEFAULT_BASELINE: &str = "pysem-baseline.json";

/// A finding without its position.
#[derive(Clone, PartialEq, Eq, Debug)]
pub(crate) struct Identity {
    file: PathBuf,
    /// Its `path` is empty, since that depends on where the baseline is.
    entry: Entry,
}

/// One line of the file. Equal findings have a line each, so that one more of them is noticed.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug, Serialize, Deserialize)]
struct Entry {
    path: String,
    scope: String,
    rule: String,
    code: String,
    /// Where in the statement it is. Without one, it may be anywhere.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    part: Option<(u32, u32)>,
    /// For the reader, and to choose between findings that are otherwise alike.
    message: String,
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Header {
    #[serde(rename = "pysem-baseline")]
    version: u64,
}

#[derive(Deserialize)]
struct Contents {
    findings: Vec<Entry>,
}

pub struct Baseline {
    path: PathBuf,
    /// What the entries' paths are relative to.
    folder: PathBuf,
    entries: Vec<Entry>,
}

/// How a project's findings compare with the baseline.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Recorded {
    pub hidden: usize,
    /// Entries for the checked files that match nothing any more.
    pub fixed: usize,
}

impl Identity {
    pub(crate) fn new(file: &Path, rule: Rule, message: &str, context: Context) -> Box<Self> {
        // A suggestion can change when unrelated names are added.
        let message = message.split("; did you mean").next().unwrap_or(message);
        let entry = Entry {
            path: String::new(),
            scope: context.scope,
            rule: rule.name().to_owned(),
            message: message.replace([Diagnostic::PLACE, Diagnostic::ORIGIN], "…"),
            code: format!("{:016x}", context.code),
            part: context.part,
        };
        Box::new(Self { file: file.to_owned(), entry })
    }
}

impl Baseline {
    /// Reads the file, which may be missing or empty only if it is about to be written.
    pub fn read(path: &Path, will_update: bool) -> Result<Self, Error> {
        let fail = |cause: String| Error::in_file(path, cause);
        let folder = real(path.parent().unwrap_or(path));
        let mut baseline = Self { path: path.to_owned(), folder, entries: Vec::new() };
        let bytes = match path.metadata() {
            Err(_) if will_update => return Ok(baseline),
            Err(error) => {
                return Err(fail(format!("{}; `--update-baseline` writes it", cause(&error))));
            }
            Ok(metadata) if !metadata.is_file() => return Err(fail("this is not a file".into())),
            Ok(metadata) if metadata.len() == 0 && will_update => return Ok(baseline),
            Ok(_) => std::fs::read(path).map_err(|error| fail(cause(&error)))?,
        };
        let text = crate::decoding::decode_plain_text(&bytes).map_err(fail)?;
        let corrupt = |error| fail(format!("this is not a valid baseline: {error}"));
        let Header { version } = serde_json::from_str(&text).map_err(corrupt)?;
        if !(1..=FORMAT_VERSION).contains(&version) {
            return Err(fail(format!(
                "the baseline has format {version}, and this pysem reads formats 1 to \
                 {FORMAT_VERSION}; upgrade pysem"
            )));
        }
        baseline.entries = serde_json::from_str::<Contents>(&text).map_err(corrupt)?.findings;
        Ok(baseline)
    }

    fn entry_for(&self, finding: &Finding) -> Option<Entry> {
        let identity = finding.identity.as_ref().filter(|_| finding.rule != Rule::InternalError)?;
        Some(Entry { path: shown_path(&self.folder, &identity.file), ..identity.entry.clone() })
    }

    /// Whether checking the project has found all that there is to record for an entry's file.
    fn is_covered(&self, entry: &Entry, project: &Project) -> bool {
        let file = absolute(&self.folder, Path::new(&entry.path));
        project.chosen.binary_search(&file).is_ok()
            || project.obstacles.iter().any(|(folder, _)| *folder == file)
            || project.asked.iter().any(|asked| file.starts_with(asked))
                && file.symlink_metadata().is_err()
    }

    /// Removes the findings that are recorded. Each entry accounts for one finding.
    pub fn hide(&self, project: &Project, findings: &mut Vec<Finding>) -> Recorded {
        let covered: Vec<_> =
            self.entries.iter().filter(|it| self.is_covered(it, project)).collect();
        let found: Vec<_> = findings.iter().map(|finding| self.entry_for(finding)).collect();
        let mut are_recorded = matching::recorded(&covered, &found).into_iter();
        findings.retain(|_| are_recorded.next() != Some(true));
        let hidden = found.len() - findings.len();
        Recorded { hidden, fixed: covered.len() - hidden }
    }

    /// Replaces the entries of the files that were checked, and keeps the others.
    pub fn record(&mut self, project: &Project, findings: &[Finding]) {
        let kept = self.entries.iter().filter(|entry| !self.is_covered(entry, project)).cloned();
        self.entries = kept.chain(findings.iter().filter_map(|it| self.entry_for(it))).collect();
        self.entries.sort();
    }

    /// Writes the file whole or not at all.
    pub fn write(&self) -> Result<(), Error> {
        self.replace_file().map_err(|error| {
            Error::in_file(&self.path, format!("cannot write the baseline: {}", cause(&error)))
        })
    }

    fn replace_file(&self) -> std::io::Result<()> {
        let mut text = format!("{{\n  \"pysem-baseline\": {FORMAT_VERSION},\n  \"findings\": [");
        for (position, entry) in self.entries.iter().enumerate() {
            text += if position == 0 { "\n    " } else { ",\n    " };
            text += &serde_json::to_string(entry)?;
        }
        text += "\n  ]\n}\n";
        std::fs::create_dir_all(&self.folder)?;
        write_whole(&self.path, text.as_bytes(), Durability::Synced)
    }
}
