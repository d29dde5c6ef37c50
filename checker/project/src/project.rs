//! Opens a project: its settings, environment and files, and which of those are to be checked.

use crate::baseline::DEFAULT_BASELINE;
use crate::discovery::{Discovered, Filter};
use crate::environment::Environment;
use crate::levels::Levels;
use crate::options::cause;
use crate::paths::{absolute, real, short_path};
use crate::patterns::{BareName, Patterns};
use crate::roots::{FoundSettings, Root, upwards};
use crate::search_path::SearchPath;
use crate::settings::required_python;
use crate::{Error, Modules, Options, PythonVersion, platform};
use pysem_python::Sources;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Files that share settings and an environment. To see files come and go, open it again.
pub struct Project {
    pub root: PathBuf,
    pub modules: Arc<Modules>,
    /// The files to check, in order of path.
    pub chosen: Vec<PathBuf>,
    /// The files and folders that were asked for.
    pub asked: Vec<PathBuf>,
    pub baseline: Option<PathBuf>,
    pub(crate) current_folder: PathBuf,
    pub(crate) environment: Option<Environment>,
    pub(crate) levels: Levels,
    /// Folders that were asked for and could not be walked, each with the reason.
    pub(crate) obstacles: Vec<(PathBuf, String)>,
    choices: Vec<String>,
}

impl Project {
    /// Opens every project that the paths reach. Most repositories are one project.
    pub fn open_all(options: &Options) -> Result<Vec<Self>, Error> {
        let options = &Options { current_folder: real(&options.current_folder), ..options.clone() };
        let mut pending: BTreeMap<Root, Vec<PathBuf>> = BTreeMap::new();
        for path in &options.paths {
            let path = existing(path, &options.current_folder)?;
            pending.entry(Root::of(&path, options)?).or_default().push(path);
        }
        if options.paths.is_empty() {
            let root = Root::of(&options.current_folder, options)?;
            pending.insert(root.clone(), vec![root.folder]);
        }
        let mut projects = Vec::new();
        // A folder sorts before those inside it, so each project is opened once.
        while let Some((root, asked)) = pending.pop_first() {
            let (project, others) = Self::open(&root, asked, options)?;
            for folder in others {
                let root = Root { folder: folder.clone(), is_loose: false };
                pending.entry(root).or_default().push(folder);
            }
            projects.push(project);
        }
        Ok(projects)
    }

    /// What was chosen for the project and why, a line for each thing.
    pub fn describe(&self) -> Vec<String> {
        let folders = self.modules.search().folders.iter().map(|(folder, role)| {
            format!("search path: {} ({})", short_path(&self.current_folder, folder), role.reason())
        });
        let mapped = self.modules.search().mapped.iter().map(|(name, path)| {
            format!("editable install: {name} is {}", short_path(&self.current_folder, path))
        });
        self.choices.iter().cloned().chain(folders).chain(mapped).collect()
    }

    /// The folders in which imports are looked up.
    pub fn search_folders(&self) -> impl Iterator<Item = &Path> {
        self.modules.search().folders.iter().map(|(folder, _)| folder.as_path())
    }

    /// Also returns the roots of other projects inside the folders that were asked for.
    fn open(
        root: &Root,
        asked: Vec<PathBuf>,
        options: &Options,
    ) -> Result<(Self, Vec<PathBuf>), Error> {
        let found = root.settings(options)?;
        let environment = choose_environment(root, &found, options)?;
        let (version, version_reason) =
            choose_version(root, &found, environment.as_ref().map(|(it, _)| it), options)?;
        let modules = Arc::new(Modules::new(version, choose_platform(&found, options)?));
        warm_up(modules.clone());

        let Discovered { files, mut obstacles, members, other_projects: mut others } =
            discover(root, &asked, &found, options)?;
        let is_asked = |path: &PathBuf| asked.iter().any(|asked| path.starts_with(asked));
        obstacles.retain(|(path, _)| is_asked(path));
        others.retain(is_asked);
        let chosen = files.iter().filter(|path| is_asked(path)).cloned().collect();

        let shown = |path: &Path| short_path(&options.current_folder, path);
        let choices = vec![
            format!("project: {}", root.folder.display()),
            format!("settings: {}", found.file.as_deref().map_or("none".to_owned(), shown)),
            match &environment {
                Some((it, reason)) => format!("environment: {} ({reason})", shown(&it.prefix)),
                None => "environment: none found".to_owned(),
            },
            format!("Python version: {version} ({version_reason})"),
            format!("platform: {}", modules.platform),
        ];
        let environment = environment.map(|(environment, _)| environment);
        let (configured, inherited) = (search_paths(&found)?, python_path(options));
        let search =
            SearchPath::new(&root.folder, configured, inherited, members, environment.as_ref());
        modules.set_layout(search, files);
        let project = Self {
            root: root.folder.clone(),
            modules,
            chosen,
            asked,
            baseline: choose_baseline(&found, options),
            current_folder: options.current_folder.clone(),
            environment,
            levels: Levels::new(&found, options).map_err(|it| bad_key(&found, "overrides", it))?,
            obstacles,
            choices,
        };
        Ok((project, others))
    }
}

/// Follows the links in a path's folders, so that it compares with the project's own paths.
fn existing(path: &Path, current_folder: &Path) -> Result<PathBuf, Error> {
    let full = absolute(current_folder, path);
    full.symlink_metadata().map_err(|error| Error::in_file(path, cause(&error)))?;
    // A link that leads out of the current folder is walked under its own name, as in a whole run.
    let resolved = match (full.parent(), full.file_name()) {
        (Some(folder), Some(name)) if !full.is_dir() => real(folder).join(name),
        _ => real(&full),
    };
    let leads_out = full.starts_with(current_folder) && !resolved.starts_with(current_folder);
    Ok(if leads_out { full } else { resolved })
}

fn bad_key(found: &FoundSettings, key: &str, cause: impl std::fmt::Display) -> Error {
    Error::in_file(found.file.as_ref().unwrap_or(&found.base), format!("in `{key}`: {cause}"))
}

fn choose_environment(
    root: &Root,
    found: &FoundSettings,
    options: &Options,
) -> Result<Option<(Environment, &'static str)>, Error> {
    if let Some(path) = &options.python {
        let environment = Environment::at(&absolute(&options.current_folder, path), &root.folder);
        let blame = |cause| Error(format!("--python {}: {cause}", path.display()));
        return Ok(Some((environment.map_err(blame)?, "from --python")));
    }
    if let Some(path) = &found.settings.python {
        let environment = Environment::named_by_project(&absolute(&found.base, path));
        let blame = |cause| bad_key(found, "python", format!("{}: {cause}", path.display()));
        return Ok(Some((environment.map_err(blame)?, "from the `python` setting")));
    }
    Ok(if options.is_isolated { None } else { Environment::find(&root.folder) })
}

fn choose_version(
    root: &Root,
    found: &FoundSettings,
    environment: Option<&Environment>,
    options: &Options,
) -> Result<(PythonVersion, String), Error> {
    let mut pyprojects = upwards(&root.folder).map(|folder| folder.join("pyproject.toml"));
    let pyproject = pyprojects.find(|file| !options.is_isolated && file.is_file());
    let required = pyproject.map(|file| required_python(&file)).transpose()?.flatten();
    let from_specifier = |specifier: String| {
        let version = PythonVersion::oldest_allowed(&specifier)?;
        Some((version, format!("from requires-python = \"{specifier}\"")))
    };
    let because = |reason: &'static str| move |version| (version, reason.to_owned());
    let installed =
        environment.and_then(|environment| environment.minor).map(PythonVersion::nearest);
    Ok((options.python_version.map(because("from --python-version")))
        .or(found.settings.python_version.map(because("from the `python-version` setting")))
        .or(required.and_then(from_specifier))
        .or(installed.map(because("from the environment")))
        .unwrap_or_else(|| because("the newest, since nothing names one")(PythonVersion::NEWEST)))
}

fn choose_platform(found: &FoundSettings, options: &Options) -> Result<String, Error> {
    match (&options.python_platform, &found.settings.python_platform) {
        (Some(name), _) => {
            platform::named(name).map_err(|it| Error(format!("--python-platform: {it}")))
        }
        (_, Some(name)) => {
            platform::named(name).map_err(|it| bad_key(found, "python-platform", it))
        }
        (None, None) => Ok(platform::of_this_system()),
    }
}

fn choose_baseline(found: &FoundSettings, options: &Options) -> Option<PathBuf> {
    let default = found.base.join(DEFAULT_BASELINE);
    (options.baseline.as_ref().map(|path| absolute(&options.current_folder, path)))
        .or(found.settings.baseline.as_ref().map(|path| absolute(&found.base, path)))
        .or((options.update_baseline || !options.is_isolated && default.exists())
            .then_some(default))
}

fn search_paths(found: &FoundSettings) -> Result<Vec<PathBuf>, Error> {
    let folder = |path: &PathBuf| {
        let missing =
            || bad_key(found, "search-paths", format!("there is no folder `{}`", path.display()));
        Some(absolute(&found.base, path)).filter(|folder| folder.is_dir()).ok_or_else(missing)
    };
    found.settings.search_paths.iter().map(folder).collect()
}

fn python_path(options: &Options) -> Vec<PathBuf> {
    let value = std::env::var_os("PYTHONPATH").filter(|it| !it.is_empty() && !options.is_isolated);
    let folders = value.iter().flat_map(std::env::split_paths);
    folders.map(|folder| absolute(&options.current_folder, &folder)).collect()
}

/// Every check needs these, so another thread lowers them while this one walks the folders.
fn warm_up(modules: Arc<Modules>) {
    rayon::spawn(move || {
        for name in ["builtins", "typing"] {
            modules.standard_module(name).map(|module| modules.load(module));
        }
    });
}

/// The whole project, and whatever else was asked for by name.
fn discover(
    root: &Root,
    asked: &[PathBuf],
    found: &FoundSettings,
    options: &Options,
) -> Result<Discovered, Error> {
    let patterns = |key, globs, bare| {
        Patterns::new(&found.base, globs, bare).map_err(|cause| bad_key(found, key, cause))
    };
    let include = patterns("include", &found.settings.include, BareName::AtTheTop)?;
    let from_options = |base| {
        let patterns = Patterns::new(base, &options.exclude, BareName::AtAnyDepth);
        patterns.map_err(|cause| Error(format!("--exclude: {cause}")))
    };
    let is_around = root.folder.starts_with(&options.current_folder);
    let mut exclude = vec![
        patterns("exclude", &found.settings.exclude, BareName::AtAnyDepth)?,
        from_options(&options.current_folder)?,
    ];
    if !is_around {
        exclude.push(from_options(&root.folder)?);
    }
    let splits_projects = options.config.is_none() && !options.is_isolated;
    let filter = Filter { root: &root.folder, exclude: &exclude, splits_projects };
    let is_included = |path: &PathBuf| include.is_empty() || include.covers(path);

    let mut all = Discovered::default();
    if !root.is_loose {
        filter.walk(&root.folder, &mut all)?;
        all.files.retain(is_included);
        all.obstacles.retain(|(path, _)| is_included(path));
        all.other_projects.retain(is_included);
    }
    let is_wanted = |path: &PathBuf| is_included(path) && !exclude.iter().any(|it| it.covers(path));
    for path in asked {
        if !path.is_dir() {
            all.files.push(path.clone());
        } else if (root.is_loose || *path != root.folder)
            && !all.files.iter().any(|file| file.starts_with(path))
        {
            filter.walk(path, &mut all)?;
        }
    }
    if options.force_exclude {
        all.files.retain(is_wanted);
    }
    all.files.sort();
    all.files.dedup();
    all.obstacles.sort();
    all.obstacles.dedup();
    Ok(all)
}
