//! `--watch` prints a new report after each change.

use crate::sandbox::{BROKEN, Sandbox};
use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

struct Watch {
    process: Child,
    /// Of standard output and standard error together.
    lines: Receiver<String>,
}

impl Watch {
    fn start(project: &Sandbox) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = project.command(&["--watch", "--output-format", "concise"]);
        let process = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().try_for_each(|it| sender.send(it.unwrap()))
        });
        Self { process, lines }
    }

    /// Passes over the lines up to one with the text.
    #[track_caller]
    fn expect(&self, text: &str) {
        while !self.lines.recv_timeout(Duration::from_secs(60)).expect(text).contains(text) {}
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = (self.process.kill(), self.process.wait());
    }
}

#[test]
fn edits_new_folders_and_settings_each_bring_a_report() {
    let project = Sandbox::new(&[
        ("text.py", "def slug(title):\n    return str(title)\n"),
        ("urls.py", "from text import slug\nslug(42)\n"),
    ]);
    let watch = Watch::start(&project);
    watch.expect("Checked 2 files: no errors. Watching for changes.");
    project.write("text.py", "def slug(title):\n    return title.lower()\n");
    watch.expect(project.check(&[]).output.trim_end());
    project.write("new/deep/a.py", "");
    watch.expect("Checked 3 files: 1 error.");
    project.write("new/deep/a.py", BROKEN);
    watch.expect("Checked 3 files: 2 errors.");
    project.write("pysem.toml", "exclude = 3");
    watch.expect("pysem: error:");
    project.write("pysem.toml", "exclude = ['new']");
    watch.expect("Checked 2 files: 1 error.");
    std::fs::remove_file(project.path("urls.py")).unwrap();
    watch.expect("Checked 1 file: no errors.");
}

#[test]
fn a_watch_that_cannot_start_fails() {
    let project = Sandbox::new(&[]);
    project.run(&["--watch", "absent.py"]).assert_refused("absent.py");
    project.run(&["--watch", "--update-baseline"]).assert_refused("--update-baseline");
}
