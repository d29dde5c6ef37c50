//! Hears from the operating system which files have changed.

use notify::event::{EventKind, ModifyKind};
use notify::{Config, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher as _};
use pysem_project::{Error, Project, is_passed_over};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// There a watch costs something for each folder, so those that hold no source are left out.
const WATCHES_EACH_FOLDER: bool = cfg!(target_os = "linux");

pub struct Watcher {
    inner: RecommendedWatcher,
    /// The folders that are watched with all that is below them.
    trees: BTreeSet<PathBuf>,
    /// Those of which only the entries are.
    folders: BTreeSet<PathBuf>,
}

/// The folder and those below it that may hold a project's source.
pub(crate) fn folders_below(top: &Path) -> impl Iterator<Item = PathBuf> {
    let is_wanted = |entry: &DirEntry| {
        let is_foreign =
            || is_passed_over(entry.path()) || entry.path().join("pyvenv.cfg").exists();
        entry.file_type().is_dir() && (entry.depth() == 0 || !is_foreign())
    };
    WalkDir::new(top).into_iter().filter_entry(is_wanted).flatten().map(DirEntry::into_path)
}

impl Watcher {
    /// `report` is called on another thread, with `None` if changes have been lost.
    pub fn new(report: impl Fn(Option<Vec<PathBuf>>) + Send + 'static) -> Result<Self, Error> {
        let hear = move |event: notify::Result<notify::Event>| match event {
            Ok(event) if event.need_rescan() => report(None),
            Ok(event) => match event.kind {
                EventKind::Access(_) => {}
                EventKind::Modify(ModifyKind::Metadata(_) | ModifyKind::Any)
                    if event.paths.iter().all(|path| path.is_dir()) => {}
                _ => report(Some(event.paths)),
            },
            Err(_) => {}
        };
        let config = Config::default().with_event_kinds(EventKindMask::CORE);
        let inner = RecommendedWatcher::new(hear, config).map_err(failure)?;
        Ok(Self { inner, trees: BTreeSet::new(), folders: BTreeSet::new() })
    }

    /// Watches a folder and all that is below it.
    pub fn watch_tree(&mut self, top: &Path) -> Result<(), Error> {
        if self.trees.iter().any(|tree| top.starts_with(tree)) {
            return Ok(());
        }
        self.trees.insert(top.to_owned());
        match WATCHES_EACH_FOLDER {
            true => {
                folders_below(top).try_for_each(|it| self.add(&it, RecursiveMode::NonRecursive))
            }
            false => self.add(top, RecursiveMode::Recursive),
        }
    }

    /// Watches the projects, and the folders where their packages are installed.
    pub fn cover<'a>(&mut self, projects: impl Iterator<Item = &'a Project>) -> Result<(), Error> {
        for project in projects {
            // Only the files that were named count in a folder that is no project, such as home.
            if project.file_count() > project.chosen.len() || project.asked.contains(&project.root)
            {
                self.watch_tree(&project.root)?;
            }
            for asked in project.asked.iter().filter(|path| path.is_dir()) {
                self.watch_tree(asked)?;
            }
            let named = project.asked.iter().chain(&project.baseline).filter(|it| it.is_file());
            let around = named.filter_map(|file| file.parent()).chain([project.root.as_path()]);
            for folder in around.chain(project.search_folders()) {
                if self.folders.insert(folder.to_owned()) && !self.trees.contains(folder) {
                    self.add(folder, RecursiveMode::NonRecursive)?;
                }
            }
        }
        Ok(())
    }

    /// Must be given each reported path before it is read, so that a new folder is watched too.
    pub fn follow(&mut self, path: &Path) -> Result<(), Error> {
        let is_new_folder = WATCHES_EACH_FOLDER
            && !is_passed_over(path)
            && self.trees.iter().any(|tree| path.starts_with(tree))
            && path
                .parent()
                .is_none_or(|parent| !is_passed_over(parent) || self.trees.contains(parent))
            && path.is_dir();
        let mut folders = is_new_folder.then(|| folders_below(path)).into_iter().flatten();
        folders.try_for_each(|folder| self.add(&folder, RecursiveMode::NonRecursive))
    }

    /// A folder that has gone or cannot be read is no failure, but running out of watches is.
    fn add(&mut self, folder: &Path, mode: RecursiveMode) -> Result<(), Error> {
        match self.inner.watch(folder, mode) {
            Err(error) if matches!(error.kind, notify::ErrorKind::MaxFilesWatch) => {
                Err(failure(error))
            }
            _ => Ok(()),
        }
    }
}

fn failure(error: notify::Error) -> Error {
    Error(format!("cannot watch for changes: {error}"))
}
