//! `--watch`: prints what `pysem check` would, and again after each change that matters.

use crate::check::{CheckArguments, Outcome};
use crate::status::{Status, report_error};
use crate::terminal::{self, tell};
use pysem_project::{Error, Finding, Options};
use pysem_server::{Watcher, Workspace};
use std::io::IsTerminal;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

/// A save or a checkout is many changes, which are taken together until there is such a pause.
const PAUSE: Duration = Duration::from_millis(50);
/// A log that grows without a pause must not hold the report back.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J\x1b[3J";

struct Watch {
    options: Options,
    workspace: Workspace,
    watcher: Watcher,
    changes: Receiver<Option<Vec<PathBuf>>>,
}

pub fn run(arguments: &CheckArguments) -> Result<Status, Error> {
    let mut watch = Watch::start(arguments)?;
    loop {
        if std::io::stdout().is_terminal() && !arguments.common.verbose {
            terminal::print(CLEAR_SCREEN)?;
        }
        match watch.check() {
            Ok(outcome) => {
                arguments.print(&outcome.findings)?;
                tell(&format!("{} Watching for changes.", outcome.summary()));
            }
            Err(error) => report_error(error),
        }
        watch.wait_for_change()?;
    }
}

impl Watch {
    /// Files are watched before they are read, so that no change falls between the two.
    fn start(arguments: &CheckArguments) -> Result<Self, Error> {
        let options = arguments.options()?;
        let (sender, changes) = mpsc::channel();
        let mut watcher = Watcher::new(move |paths| _ = sender.send(paths))?;
        let projects = ManuallyDrop::into_inner(arguments.common.open(&options)?);
        watcher.cover(projects.iter())?;
        let mut watch = Self { options, workspace: Workspace::default(), watcher, changes };
        watch.start_afresh();
        watch.workspace.settle()?;
        Ok(watch)
    }

    fn start_afresh(&mut self) {
        self.workspace.configure(vec![self.options.clone()], self.options.clone());
    }

    fn check(&mut self) -> Result<Outcome, Error> {
        // Bad settings are reported after every change, until they are mended.
        self.workspace.settle().inspect_err(|_| self.start_afresh())?;
        self.watcher.cover(self.workspace.projects())?;
        let unchecked: Vec<_> = self.workspace.unchecked().cloned().collect();
        self.workspace.check(&unchecked, None);
        let mut outcome = Outcome::default();
        for unit in self.workspace.units() {
            let in_files = unit.files().filter_map(|path| unit.findings(path)).flatten().cloned();
            let findings = in_files.chain(unit.project.unreadable_folders()).collect();
            outcome.add(&unit.project, unit.baseline.as_ref(), findings);
        }
        Finding::sort(&mut outcome.findings);
        Ok(outcome)
    }

    fn wait_for_change(&mut self) -> Result<(), Error> {
        loop {
            let first = self.changes.recv().map_err(|_| Error("the watcher has stopped".into()))?;
            let deadline = Instant::now() + LONGEST_WAIT;
            let next = || self.changes.recv_timeout(PAUSE).ok();
            let mut batch = vec![first];
            while Instant::now() < deadline
                && let Some(paths) = next()
            {
                batch.push(paths);
            }
            let Some(paths) = batch.into_iter().collect::<Option<Vec<_>>>() else {
                self.start_afresh();
                return Ok(());
            };
            let mut matters = false;
            for path in paths.concat() {
                self.watcher.follow(&path)?;
                matters |= self.workspace.changed_on_disk(&path);
            }
            if matters {
                return Ok(());
            }
        }
    }
}
