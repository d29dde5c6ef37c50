//! Opens a project: its settings, environment and files, and which of those are to be checked.

use crate::choices::{
    choose_baseline, choose_environment, choose_platform, choose_version, python_path, search_paths,
};
use crate::discovery::{Discovered, discover};
use crate::environment::Environment;
use crate::init::foreign_settings;
use crate::levels::Levels;
use crate::options::cause;
use crate::paths::{absolute, real, short_path};
use crate::roots::Root;
use crate::search_path::SearchPath;
use crate::{Error, Modules, Options, Tool};
use pysem_declarations::Sources;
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
    /// A file with settings for mypy or Pyright, if the project has none for pysem.
    pub foreign_settings: Option<(Tool, PathBuf)>,
    pub(crate) current_folder: PathBuf,
    pub(crate) environment: Option<Environment>,
    pub(crate) levels: Levels,
    pub(crate) optional_imports: Vec<String>,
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
        let chosen: Vec<_> = files.iter().filter(|path| is_asked(path)).cloned().collect();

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
        modules.set_layout(search, files, chosen.clone());
        let project = Self {
            root: root.folder.clone(),
            modules,
            chosen,
            asked,
            baseline: choose_baseline(&found, options),
            foreign_settings: (found.file.is_none() && !options.is_isolated)
                .then(|| foreign_settings(&root.folder))
                .flatten(),
            current_folder: options.current_folder.clone(),
            environment,
            levels: Levels::new(&found, options).map_err(|it| found.bad_key("overrides", it))?,
            optional_imports: found.settings.optional_imports,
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

/// Every check needs these, so another thread lowers them while this one walks the folders.
fn warm_up(modules: Arc<Modules>) {
    rayon::spawn(move || {
        for name in ["builtins", "typing"] {
            modules.standard_module(name).map(|module| modules.load(module));
        }
    });
}
