//! The folders in which imports are looked up, and the name that each file has through them.

use crate::editable::Editables;
use crate::environment::Environment;
use crate::folders::Folders;
use crate::paths::{real, shown_path};
use pysem_declarations::Provenance;
use std::path::{Path, PathBuf};

/// Why a folder is searched. The standard library comes after `Typings`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Role {
    Setting,
    Project,
    PythonPath,
    Typings,
    SitePackages,
    Editable,
    Member,
}

impl Role {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Setting => "from `search-paths`",
            Self::Project => "the project's own code",
            Self::PythonPath => "from PYTHONPATH",
            Self::Typings => "the project's stubs for other packages",
            Self::Member => "it has a pyproject.toml",
            Self::SitePackages => "the environment's packages",
            Self::Editable => "from a .pth file",
        }
    }
}

pub(crate) struct SearchPath {
    pub root: PathBuf,
    /// In the order of the search.
    pub folders: Vec<(PathBuf, Role)>,
    /// See [`Editables::mapped`].
    pub mapped: Vec<(String, PathBuf)>,
    /// The folders below the root that have a `pyproject.toml`.
    pub members: Vec<PathBuf>,
    /// See [`Environment::standard_library`]. No import is looked up there.
    pub standard_library: Option<PathBuf>,
}

/// How the checker knows a file or folder.
pub(crate) struct Naming {
    pub name: String,
    pub location: String,
    pub provenance: Provenance,
}

/// The folders that hold the top-level packages of a project or member.
pub(crate) fn source_folders(project: &Path) -> [PathBuf; 2] {
    [project.join("src"), project.to_owned()]
}

impl SearchPath {
    pub fn new(
        root: &Path,
        configured: Vec<PathBuf>,
        python_path: Vec<PathBuf>,
        members: Vec<PathBuf>,
        environment: Option<&Environment>,
    ) -> Self {
        let mut search = Self {
            root: root.to_owned(),
            folders: Vec::new(),
            mapped: Vec::new(),
            members,
            standard_library: environment.and_then(|it| it.standard_library.clone()),
        };
        search.add(configured, Role::Setting);
        search.add(source_folders(root), Role::Project);
        search.add(python_path, Role::PythonPath);
        search.add([root.join("typings")], Role::Typings);
        for site in environment.iter().flat_map(|environment| &environment.site_packages) {
            let editables = Editables::in_site_packages(site);
            search.add([site.clone()], Role::SitePackages);
            search.add(editables.folders, Role::Editable);
            search.mapped.extend(editables.mapped);
        }
        // Last, so that an example project cannot hide an installed package.
        let of_members: Vec<_> = search.members.iter().flat_map(|it| source_folders(it)).collect();
        search.add(of_members, Role::Member);
        search
    }

    fn add(&mut self, folders: impl IntoIterator<Item = PathBuf>, role: Role) {
        for folder in folders.into_iter().filter(|folder| folder.is_dir()) {
            let folder = if folder.starts_with(&self.root) { folder } else { real(&folder) };
            if !self.folders.iter().any(|(other, _)| *other == folder) {
                self.folders.push((folder, role));
            }
        }
    }

    /// The innermost searched folder that holds a path, with its position in the search.
    pub fn holder(&self, path: &Path) -> Option<(usize, &Path, Role)> {
        let all = self.folders.iter().enumerate().filter(|(_, (it, _))| path.starts_with(it));
        let all = all.map(|(position, (folder, role))| (position, folder.as_path(), *role));
        all.max_by_key(|(_, folder, _)| folder.as_os_str().len())
    }

    /// Depends on the path alone, so that a file is one module however it is reached.
    pub fn naming(&self, path: &Path, is_folder: bool, folders: &Folders) -> Naming {
        let stem = match path.file_stem() {
            _ if is_folder => path.to_owned(),
            Some(stem) if stem != "__init__" => path.with_file_name(stem),
            _ => path.parent().unwrap_or(path).to_owned(),
        };
        let holder = self.holder(path);
        let is_inside = path.starts_with(&self.root);
        let installed =
            |name, location| Naming { name, location, provenance: Provenance::Installed };
        if let Some((position, folder, role)) = holder
            && (matches!(role, Role::SitePackages | Role::Typings)
                || !is_inside && matches!(role, Role::Editable | Role::PythonPath))
        {
            let location = format!("<search path {position}>/{}", shown_path(folder, path));
            return installed(dotted(folder, &stem), location);
        }
        if !is_inside
            && let Some((name, target)) = self.mapped.iter().find(|(_, it)| stem.starts_with(it))
        {
            let location = format!("<editable {name}>/{}", shown_path(target, path));
            let name = format!("{name}.{}", dotted(target, &stem));
            return installed(name.trim_end_matches('.').to_owned(), location);
        }
        let parent = if is_folder { path } else { path.parent().unwrap_or(path) };
        let outside = folders.outside_packages(parent);
        // Between a searched folder and the outermost package there may be namespace packages.
        let is_reachable = |folder: &&Path| {
            let between = outside.strip_prefix(folder);
            between.is_ok_and(|it| it.iter().all(|part| part.to_str().is_some_and(is_identifier)))
        };
        let base = holder.map(|(_, folder, _)| folder).filter(is_reachable).unwrap_or(outside);
        let location = shown_path(&self.root, path);
        Naming { name: dotted(base, &stem), location, provenance: Provenance::Project }
    }
}

fn is_identifier(name: &str) -> bool {
    name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

fn dotted(base: &Path, stem: &Path) -> String {
    let parts = stem.strip_prefix(base).unwrap_or(Path::new("")).iter();
    let parts = parts.map(|part| part.to_string_lossy().trim_end_matches("-stubs").to_owned());
    parts.collect::<Vec<_>>().join(".")
}
