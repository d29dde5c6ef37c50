//! Finds the source of each stub, and the stub of each source.

use pysem_project::Project;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub struct Pair {
    /// The module's.
    pub name: String,
    pub stub: PathBuf,
    /// Nothing, if the package is there but has lost the module.
    pub source: Option<PathBuf>,
    /// The public modules directly in this package that have no stub.
    pub lacking: Vec<PathBuf>,
}

/// In order of the stubs' paths.
pub fn find(project: &Project, folder: &Path) -> Vec<Pair> {
    let search = Search { project, folder };
    let mut all = BTreeMap::new();
    for path in &project.chosen {
        let pairs = match path.extension().and_then(|it| it.to_str()) {
            Some("pyi") => Vec::from_iter(search.pair_of_stub(path)),
            Some("py") => search.pairs_of_source(path),
            _ => continue,
        };
        all.extend(pairs.into_iter().map(|pair| (pair.stub.clone(), pair)));
    }
    all.into_values().collect()
}

struct Search<'a> {
    project: &'a Project,
    folder: &'a Path,
}

impl Search<'_> {
    fn name(&self, path: &Path) -> String {
        match path.strip_prefix(self.folder).ok().filter(|_| is_stub(path)) {
            Some(inside) => {
                let stem = inside.with_extension("");
                let parts = stem.iter().filter(|part| *part != "__init__");
                parts
                    .map(|it| it.to_string_lossy().replace("-stubs", ""))
                    .collect::<Vec<_>>()
                    .join(".")
            }
            None => self.project.modules.module_at(path).name().to_string(),
        }
    }

    fn source_named(&self, name: &str) -> Option<PathBuf> {
        let relative: PathBuf = name.split('.').collect();
        self.project.search_folders().find_map(|folder| module_file(&folder.join(&relative), "py"))
    }

    fn pair_of_stub(&self, stub: &Path) -> Option<Pair> {
        let name = self.name(stub);
        let beside = Some(stub.with_extension("py")).filter(|it| it.is_file());
        match beside.or_else(|| self.source_named(&name)) {
            Some(source) => Some(Pair::new(name, stub, source)),
            None => {
                let (package, own) = name.rsplit_once('.')?;
                let is_stale = self.source_named(package).is_some_and(|it| is_lost(&it, own));
                is_stale.then(|| Pair {
                    name,
                    stub: stub.to_owned(),
                    source: None,
                    lacking: Vec::new(),
                })
            }
        }
    }

    /// With those of the stubs that its package has left over.
    fn pairs_of_source(&self, source: &Path) -> Vec<Pair> {
        let name = self.name(source);
        let (top, rest) = name.split_once('.').unwrap_or((&name, ""));
        let in_folder = |folder: &Path| {
            [top.to_owned(), format!("{top}-stubs")].into_iter().find_map(|top| {
                let parts = std::iter::once(top.as_str())
                    .chain(rest.split('.').filter(|it| !it.is_empty()));
                module_file(&parts.fold(folder.to_owned(), |path, part| path.join(part)), "pyi")
            })
        };
        let beside = Some(source.with_extension("pyi")).filter(|it| it.is_file());
        let elsewhere = || {
            std::iter::once(self.folder).chain(self.project.search_folders()).find_map(in_folder)
        };
        let Some(stub) = beside.or_else(elsewhere) else { return Vec::new() };
        let left_over =
            submodules(&stub, "pyi").into_iter().filter(|(own, _)| is_lost(source, own));
        let left_over = left_over.map(|(own, stub)| Pair {
            name: format!("{name}.{own}"),
            stub,
            source: None,
            lacking: Vec::new(),
        });
        left_over.chain([Pair::new(name.clone(), &stub, source.to_owned())]).collect()
    }
}

impl Pair {
    fn new(name: String, stub: &Path, source: PathBuf) -> Self {
        // Beside its source, or in a partial package, a stub is for the modules that need one.
        let is_partial = |folder: &Path| {
            std::fs::read_to_string(folder.join("py.typed")).is_ok_and(|it| it.contains("partial"))
        };
        let is_whole = stub.parent() != source.parent() && !stub.ancestors().any(is_partial);
        let lacks_stub = |(own, _): &(String, PathBuf)| {
            is_whole
                && !own.starts_with('_')
                && !["test", "tests", "conftest"].contains(&own.as_str())
                && module_file(&stub.with_file_name(own), "pyi").is_none()
        };
        let lacking =
            submodules(&source, "py").into_iter().filter(lacks_stub).map(|it| it.1).collect();
        Self { name, stub: stub.to_owned(), source: Some(source), lacking }
    }
}

fn is_stub(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "pyi")
}

fn is_initializer(path: &Path) -> bool {
    path.file_stem().is_some_and(|it| it == "__init__")
}

/// The file of the package or module at a path that has no extension.
fn module_file(path: &Path, extension: &str) -> Option<PathBuf> {
    let package = path.join("__init__").with_extension(extension);
    [package, path.with_extension(extension)].into_iter().find(|it| it.is_file())
}

/// Each name, up to its first dot, in the folder of a package that is given by its `__init__`.
fn entries(initializer: &Path) -> Vec<(String, PathBuf)> {
    let folder = initializer.parent().filter(|_| is_initializer(initializer));
    let listing = folder.and_then(|it| it.read_dir().ok()).into_iter().flatten().flatten();
    let named =
        |path: PathBuf| Some((path.file_name()?.to_str()?.split('.').next()?.to_owned(), path));
    listing.filter_map(|entry| named(entry.path())).collect()
}

fn submodules(initializer: &Path, extension: &str) -> BTreeMap<String, PathBuf> {
    let is_importable =
        |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    let names = entries(initializer)
        .into_iter()
        .map(|it| it.0)
        .filter(|it| it != "__init__" && is_importable(it));
    names
        .filter_map(|name| {
            Some((name.clone(), module_file(&initializer.with_file_name(name), extension)?))
        })
        .collect()
}

/// Whether a package has nothing of this name, not even compiled. A private stub may be all types.
fn is_lost(initializer: &Path, name: &str) -> bool {
    let is_it = |(other, path): &(String, PathBuf)| other == name && !is_stub(path);
    is_initializer(initializer) && !name.starts_with('_') && !entries(initializer).iter().any(is_it)
}
