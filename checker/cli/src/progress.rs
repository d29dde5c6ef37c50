//! A progress bar on the terminal, which appears only once a run has lasted a while.

use indicatif::{ProgressBar, ProgressStyle};
use pysem_project::Progress;
use std::io::IsTerminal;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

const DELAY: Duration = Duration::from_millis(700);

pub struct Bar {
    /// `None` where there is no terminal to draw on.
    started: Option<Instant>,
    steps: u64,
    done: AtomicU64,
    drawn: OnceLock<ProgressBar>,
}

impl Bar {
    pub fn new(steps: usize) -> Self {
        let started = std::io::stderr().is_terminal().then(Instant::now);
        Self { started, steps: steps as u64, done: AtomicU64::new(0), drawn: OnceLock::new() }
    }

    pub fn advance(&self, step: Progress) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        if self.started.is_none_or(|started| started.elapsed() < DELAY) {
            return;
        }
        let bar = self.drawn.get_or_init(|| {
            let style = ProgressStyle::with_template("{msg:8} {bar:40} {percent}%");
            ProgressBar::new(self.steps).with_style(style.unwrap_or(ProgressStyle::default_bar()))
        });
        bar.set_message(if step == Progress::Lowered { "Reading" } else { "Checking" });
        bar.set_position(done);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.drawn.get().inspect(|bar| bar.finish_and_clear());
    }
}
