//! A temporary project, and what running pysem in it prints.

use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// A line with one `missing-import` error.
pub const BROKEN: &str = "import os.nowhere\n";

pub const SITE_PACKAGES: &str = ".venv/lib/python3.12/site-packages";

pub struct Sandbox(TempDir);

pub struct Run {
    pub status: i32,
    pub output: String,
    pub messages: String,
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Sandbox {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        // Nothing above a repository is looked at.
        sandbox.write(".git/HEAD", "");
        files.iter().for_each(|(path, text)| sandbox.write(path, text));
        sandbox
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    /// Copies a file or folder to the path that it has below `base`.
    pub fn copy(&self, path: &Path, base: &Path) {
        if path.is_dir() {
            return path.read_dir().unwrap().for_each(|it| self.copy(&it.unwrap().path(), base));
        }
        self.write(
            path.strip_prefix(base).unwrap().to_str().unwrap(),
            std::fs::read(path).unwrap(),
        );
    }

    pub fn read(&self, path: &str) -> String {
        std::fs::read_to_string(self.path(path)).unwrap()
    }

    pub fn environment(&self, folder: &str, version: &str) {
        self.write(&format!("{folder}/pyvenv.cfg"), format!("version = {version}.1\n"));
        self.write(&format!("{folder}/lib/python{version}/site-packages/README.txt"), "");
    }

    /// Puts files into the environment `.venv`.
    pub fn install(&self, files: &[(&str, &str)]) {
        self.environment(".venv", "3.12");
        files.iter().for_each(|(path, text)| self.write(&format!("{SITE_PACKAGES}/{path}"), text));
    }

    /// The executable, with none of the machine's environments in sight.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pysem"));
        command.args(arguments).current_dir(self.0.path()).env_clear();
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments))
    }

    pub fn check(&self, arguments: &[&str]) -> Run {
        self.check_in(".", arguments)
    }

    pub fn check_in(&self, folder: &str, arguments: &[&str]) -> Run {
        let mut command = self.command(&["--output-format", "concise"]);
        Run::of(command.args(arguments).current_dir(self.path(folder)))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code().unwrap();
        Self { status, output: text(output.stdout), messages: text(output.stderr) }
    }

    /// Each concise finding as `path:line severity[rule]`.
    pub fn findings(&self) -> Vec<String> {
        assert_ne!(self.status, 2, "{}{}", self.output, self.messages);
        let shorten = |line: &str| {
            let (location, rest) = line.split_once(": ").unwrap();
            format!("{} {}", location.rsplit_once(':').unwrap().0, rest.split(' ').next().unwrap())
        };
        self.output.lines().map(shorten).collect()
    }

    /// Each concise finding as `path:line`.
    pub fn places(&self) -> Vec<String> {
        self.findings().iter().map(|it| it.rsplit_once(' ').unwrap().0.to_owned()).collect()
    }

    #[track_caller]
    pub fn assert_clean(&self) {
        assert_eq!((self.status, self.output.as_str()), (0, ""), "{}", self.messages);
    }

    #[track_caller]
    pub fn assert_says(&self, text: &str) {
        assert!(self.messages.contains(text), "no `{text}` in:\n{}", self.messages);
    }

    #[track_caller]
    pub fn assert_refused(&self, text: &str) {
        self.assert_says(text);
        assert_eq!((self.status, self.output.as_str()), (2, ""));
    }
}
