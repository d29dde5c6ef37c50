//! A project of one file, whose contents a fuzzer replaces.

use pysem_project::{Baseline, Finding, Level, Options, Project};
use pysem_rules::Rule;
use std::path::PathBuf;

/// As much as the checker's own threads have.
const STACK_BYTES: usize = 256 << 20;

pub struct Subject {
    project: Project,
    baseline: PathBuf,
    _folder: tempfile::TempDir,
}

impl Subject {
    pub fn new(file_name: &str, strict: bool) -> Self {
        let folder = tempfile::tempdir().expect("a temporary folder");
        std::fs::write(folder.path().join(file_name), "").expect("an empty file");
        let baseline = folder.path().join("baseline.json");
        let options = Options {
            current_folder: folder.path().to_owned(),
            is_isolated: true,
            strict,
            rules: vec![(Rule::UnusedIgnore, Level::Warn)],
            baseline: Some(baseline.clone()),
            update_baseline: true,
            ..Options::default()
        };
        let project = Project::open_all(&options).expect("a project").remove(0);
        Self { project, baseline, _folder: folder }
    }

    /// Decodes, lowers and checks the bytes, as far as an editor would after a syntax error.
    pub fn check(&self, contents: &[u8]) -> Vec<Finding> {
        let (project, file) = (&self.project, &self.project.chosen[0]);
        std::fs::write(file, contents).expect("a writable file");
        project.modules.set_text(file, None);
        let findings = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            let work = thread.spawn_scoped(scope, || project.check_draft(&project.program(), file));
            work.expect("a thread").join().expect("no panic")
        });
        assert!(findings.iter().all(|finding| finding.rule != Rule::InternalError));
        findings
    }

    /// A baseline that opens must open again once it has been updated, and hide what it recorded.
    pub fn update_baseline(&self, contents: &[u8], findings: &[Finding]) {
        std::fs::write(&self.baseline, contents).expect("a writable file");
        let Ok(mut baseline) = Baseline::read(&self.baseline, true) else { return };
        baseline.record(&self.project, findings);
        baseline.write().expect("a writable baseline");
        let mut left = findings.to_vec();
        Baseline::read(&self.baseline, false).expect("a valid baseline").hide(&self.project, &mut left);
        assert!(left.is_empty());
    }
}
