//! Finds the Python environment and its `site-packages`, from the layout of its folders.

use crate::decoding::read_plain_text;
use crate::paths::{absolute, entries, file_name, real};
use crate::roots::{ENVIRONMENT_FOLDERS, upwards};
use crate::version::minor_of;
use std::env;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

const LAUNCHER_PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone, Debug)]
pub(crate) struct Environment {
    pub prefix: PathBuf,
    /// The `12` of Python 3.12.
    pub minor: Option<u8>,
    pub site_packages: Vec<PathBuf>,
    /// The folder with the sources of the interpreter's own modules.
    pub standard_library: Option<PathBuf>,
}

impl Environment {
    /// The environment of a project that names none, and what pointed to it.
    pub fn find(root: &Path) -> Option<(Self, &'static str)> {
        let variable = |name| env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
        let local = upwards(root).flat_map(|it| ENVIRONMENT_FOLDERS.map(|name| it.join(name)));
        let names =
            if cfg!(windows) { ["python.exe", "python3.exe"] } else { ["python3", "python"] };
        let on_path = folders_on_path().into_iter().flat_map(|it| names.map(|name| it.join(name)));

        let candidates = (variable("VIRTUAL_ENV").map(|it| (it, "from VIRTUAL_ENV")).into_iter())
            .chain(variable("CONDA_PREFIX").map(|it| (it, "from CONDA_PREFIX")))
            .chain(local.filter(|it| it.is_dir()).map(|it| (it, "found in the project")))
            .chain(on_path.map(|it| (it, "found on PATH")));
        let is_hook = env::var_os("PRE_COMMIT").is_some_and(|value| value == "1");
        let mut last_resort = None;
        for (path, reason) in candidates {
            match Self::at(&path, root) {
                Ok(found) if is_hook && file_name(&found.prefix).starts_with("py_env-") => {
                    last_resort = Some((found, "pre-commit's own, since there is no other"));
                }
                Ok(found) => return Some((found, reason)),
                Err(_) => {}
            }
        }
        last_resort
    }

    /// What `--python` names: a path, or else a command on `PATH` such as `python3.12`.
    pub fn named_by_user(name: &Path, current: &Path, root: &Path) -> Result<Self, &'static str> {
        let path = absolute(current, name);
        let is_command = name.parent() == Some(Path::new("")) && !path.exists();
        let folders = if is_command { folders_on_path() } else { Vec::new() };
        let file = format!("{}{}", name.display(), env::consts::EXE_SUFFIX);
        let mut commands = folders.into_iter().map(|folder| folder.join(&file));
        Self::at(&commands.find(|it| is_interpreter(it)).unwrap_or(path), root)
    }

    /// The environment in a folder, or of an interpreter that the user chose.
    fn at(path: &Path, root: &Path) -> Result<Self, &'static str> {
        Self::named_by_project(path).or_else(|cause| {
            let launcher = Some(path).filter(|path| is_interpreter(path)).ok_or(cause)?;
            Self::behind_pyenv_shim(launcher, root)
                .or_else(|| Self::of_interpreter(&ask_launcher(launcher, root)?))
                .ok_or(cause)
        })
    }

    /// Starts no program, since the path may come from the code that is checked.
    pub fn named_by_project(path: &Path) -> Result<Self, &'static str> {
        if path.is_dir() {
            Self::in_prefix(&real(path), None)
                .ok_or("this is no Python environment: it has no `site-packages` folder")
        } else if is_interpreter(path) {
            Self::of_interpreter(path).ok_or("this interpreter has no `site-packages` folder")
        } else if path.exists() {
            Err("this is neither a Python environment nor an interpreter")
        } else {
            Err("there is no such environment or interpreter")
        }
    }

    fn of_interpreter(path: &Path) -> Option<Self> {
        // A virtual environment's interpreter is a link that leads out of it.
        let prefix = prefix_of(path.parent()?);
        if prefix.join("pyvenv.cfg").is_file() {
            return Self::in_prefix(&real(prefix), None);
        }
        let path = real(path);
        Self::in_prefix(prefix_of(path.parent()?), minor_in_name(&path))
    }

    /// Chooses as pyenv does, which is far quicker than running its shim.
    fn behind_pyenv_shim(path: &Path, root: &Path) -> Option<Self> {
        let pyenv = path.parent().filter(|folder| file_name(folder) == "shims")?.parent()?;
        let files = root.ancestors().map(|folder| folder.join(".python-version"));
        let mut files = files.chain([pyenv.join("version")]);
        let chosen = env::var("PYENV_VERSION").ok();
        let chosen = chosen.or_else(|| files.find_map(|file| read_plain_text(&file).ok()))?;
        let name = chosen.split([':', '\r', '\n']).next()?.trim();
        Self::of_interpreter(&pyenv.join("versions").join(name).join("bin").join(path.file_name()?))
    }

    fn in_prefix(prefix: &Path, minor: Option<u8>) -> Option<Self> {
        let config = read_plain_text(&prefix.join("pyvenv.cfg")).ok();
        let value = |key: &str| {
            let mut pairs = config.as_deref()?.lines().filter_map(|line| line.split_once('='));
            pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
        };
        let minor =
            minor.or_else(|| minor_of(value("version").or(value("version_info"))?)).or_else(|| {
                entries(&prefix.join("lib")).iter().filter_map(|it| minor_in_name(it)).max()
            });
        let mut site_packages = site_packages_in(prefix, minor);
        if site_packages.is_empty() {
            return None;
        }
        let home = value("home").map(|it| absolute(prefix, Path::new(it)));
        if config.is_none() {
            let user = env::home_dir().map(|home| site_packages_in(&home.join(".local"), minor));
            site_packages.splice(..0, user.filter(|_| minor.is_some()).into_iter().flatten());
        } else if value("include-system-site-packages")
            .is_some_and(|it| it.eq_ignore_ascii_case("true"))
            && let Some(home) = &home
        {
            site_packages.extend(site_packages_in(prefix_of(home), minor));
        }
        let base = home.as_deref().map_or(prefix, prefix_of);
        let standard_library = libraries_in(base, minor).find(|it| it.join("os.py").is_file());
        Some(Self { prefix: prefix.to_owned(), minor, site_packages, standard_library })
    }
}

/// A relative entry is left out, as it could make pysem start a program from the checked project.
fn folders_on_path() -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).filter(|folder| folder.is_absolute()).collect()
}

fn is_interpreter(path: &Path) -> bool {
    ["python", "pypy"].iter().any(|name| file_name(path).starts_with(name)) && path.is_file()
}

/// The environment whose interpreter is in this folder.
fn prefix_of(folder: &Path) -> &Path {
    folder.parent().filter(|_| ["bin", "Scripts"].contains(&file_name(folder))).unwrap_or(folder)
}

fn minor_in_name(path: &Path) -> Option<u8> {
    let name = file_name(path);
    minor_of(name.strip_prefix("python").or(name.strip_prefix("pypy"))?)
}

/// `local` is Debian's, `lib64` is Fedora's and `Lib` is that of Windows.
fn libraries_in(prefix: &Path, minor: Option<u8>) -> impl Iterator<Item = PathBuf> {
    let libraries =
        ["local/lib", "lib", "lib64"].into_iter().flat_map(|it| entries(&prefix.join(it)));
    let versioned = libraries.filter(move |it| minor.is_some() && minor_in_name(it) == minor);
    versioned.chain(["lib/python3", "Lib"].map(|it| prefix.join(it)))
}

/// `dist-packages` is Debian's.
fn site_packages_in(prefix: &Path, minor: Option<u8>) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for library in libraries_in(prefix, minor) {
        for folder in ["site-packages", "dist-packages"].map(|name| library.join(name)) {
            if let Ok(folder) = dunce::canonicalize(folder)
                && !found.contains(&folder)
            {
                found.push(folder);
            }
        }
    }
    found
}

/// Asks a version manager's launcher which interpreter it starts. `-I -S` keep the project's code
/// and the environment's `.pth` files from running.
fn ask_launcher(path: &Path, root: &Path) -> Option<PathBuf> {
    let mut command = Command::new(path);
    command.args(["-I", "-S", "-c", "import sys; print(sys.executable)"]);
    command.current_dir(root).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut launcher = command.spawn().ok()?;
    let output = launcher.stdout.take()?;
    let (sender, answer) = mpsc::channel();
    std::thread::spawn(move || sender.send(BufReader::new(output).lines().next()));
    let line = answer.recv_timeout(LAUNCHER_PATIENCE);
    // It has answered, or never will. Failing to end it only means that it has already ended.
    let _ = launcher.kill().and_then(|()| launcher.wait());
    Some(PathBuf::from(line.ok()??.ok()?))
}
