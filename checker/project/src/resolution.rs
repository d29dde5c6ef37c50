//! Finds the module that an import names, in the order of the typing specification.

use crate::decoding::read_plain_text;
use crate::folders::Found;
use crate::modules::{Modules, Origin};
use crate::paths::file_name;
use crate::search_path::{Naming, Role, source_folders};
use crate::typeshed::Stub;
use pysem_declarations::{Provenance, Sources, Unresolved};
use pysem_types::ModuleId;
use std::path::{Path, PathBuf};

/// No file hides these: Python has them before it searches, or the checker gives them their meaning.
const NEVER_HIDDEN: &[&str] = &[
    "__future__",
    "__main__",
    "_collections_abc",
    "_thread",
    "_typeshed",
    "abc",
    "atexit",
    "builtins",
    "codecs",
    "encodings",
    "errno",
    "gc",
    "io",
    "itertools",
    "marshal",
    "os",
    "posix",
    "stat",
    "sys",
    "time",
    "types",
    "typing",
    "typing_extensions",
];

impl Modules {
    pub(crate) fn standard_import(&self, name: &str) -> Result<ModuleId, Unresolved> {
        self.standard_module(name).ok_or_else(|| absence(name.split('.').next().unwrap_or(name)))
    }

    pub(crate) fn import(&self, importer: ModuleId, name: &str) -> Result<ModuleId, Unresolved> {
        let (top, rest) = name.split_once('.').unwrap_or((name, ""));
        if self.provenance(importer) == Provenance::StandardLibrary || NEVER_HIDDEN.contains(&top) {
            return self.standard_import(name);
        }
        let far = || self.descend(self.top_level(top, &[]).ok_or_else(|| absence(top))?, rest);
        // A folder that is not run as scripts may well have a `logging.py` or a `redis.py` that
        // imports the real one.
        let nearby = if Stub::named(top).is_some() { Vec::new() } else { self.nearby(importer) };
        match self.top_level(top, &nearby) {
            Some(found) if found == importer && rest.is_empty() && !self.is_package(found) => {
                self.top_level(top, &[]).ok_or_else(|| absence(top))
            }
            Some(found) => self.descend(found, rest).or_else(|why| match far() {
                Err(_) if found != importer => Err(why),
                other => other,
            }),
            None => Err(absence(top)),
        }
    }

    fn is_package(&self, module: ModuleId) -> bool {
        self.path_of(module).is_some_and(|path| package_folder(&path).is_some())
    }

    /// The folders that only this importer searches: a script's own, or the one that holds its
    /// outermost package, and then those of the nearest `pyproject.toml`.
    fn nearby(&self, importer: ModuleId) -> Vec<PathBuf> {
        let is_own = self.provenance(importer) == Provenance::Project;
        let Some(path) = self.path_of(importer).filter(|_| is_own) else { return Vec::new() };
        let search = self.search();
        let outside = self.folders.outside_packages(path.parent().unwrap_or(&path));
        let members = search.members.iter().filter(|member| path.starts_with(member));
        let member = members.max_by_key(|member| member.as_os_str().len());
        let mut folders = vec![outside.to_owned()];
        folders.extend(member.into_iter().flat_map(|member| source_folders(member)));
        folders
    }

    fn top_level(&self, name: &str, nearby: &[PathBuf]) -> Option<ModuleId> {
        let all = &self.search().folders;
        let with = |roles: &'static [Role]| {
            all.iter().filter(move |(_, role)| roles.contains(role)).map(|(it, _)| it.as_path())
        };
        let mut portions = Vec::new();
        let mut look = |folder: &Path, name: &str| match self.folders.find(folder, name)? {
            Found::Portion(portion) => {
                if !portions.contains(&portion) && self.folders.holds_modules(&portion) {
                    portions.push(portion);
                }
                None
            }
            found => Some(self.module_of(found)),
        };
        let own = with(&[Role::Setting]).chain(nearby.iter().map(PathBuf::as_path));
        let mut own = own.chain(with(&[Role::Project, Role::PythonPath]));
        if let Some(found) = own.find_map(|folder| look(folder, name)) {
            return Some(found);
        }
        let installed = || with(&[Role::SitePackages, Role::Editable]);
        let stubs = format!("{name}-stubs");
        let found = (with(&[Role::Typings])
            .filter(|_| !self.has_own_source(name))
            .find_map(|it| look(it, name)))
        .or_else(|| self.standard_module(name))
        .or_else(|| installed().find_map(|folder| look(folder, &stubs)))
        .or_else(|| installed().find_map(|folder| look(folder, name)))
        .or_else(|| self.mapped(name))
        .or_else(|| with(&[Role::Member]).find_map(|folder| look(folder, name)));
        found.or_else(|| self.namespace(name, portions))
    }

    /// Whether the project has a top-level module of this name, which `typings/` must not hide.
    fn has_own_source(&self, name: &str) -> bool {
        let search = self.search();
        let is_own = |(folder, role): &&(PathBuf, Role)| {
            folder.starts_with(&search.root) && !matches!(role, Role::Typings | Role::SitePackages)
        };
        let has_module = |(folder, _): &(PathBuf, Role)| match self.folders.find(folder, name) {
            Some(Found::Portion(portion)) => self.folders.holds_modules(&portion),
            found => matches!(found, Some(Found::File(_))),
        };
        search.folders.iter().filter(is_own).any(has_module)
            || self.mapped(name).is_some_and(|found| self.provenance(found) == Provenance::Project)
    }

    /// What an editable install's import hook gives for a dotted name.
    fn mapped(&self, name: &str) -> Option<ModuleId> {
        let (_, target) = self.search().mapped.iter().find(|(other, _)| other == name)?;
        Some(self.module_of(self.folders.find(target.parent()?, file_name(target))?))
    }

    fn namespace(&self, name: &str, portions: Vec<PathBuf>) -> Option<ModuleId> {
        let search = self.search();
        let mut namings = portions.iter().map(|it| search.naming(it, true, &self.folders));
        let Some(mut naming) = namings.next() else {
            let is_below =
                |other: &str| other.strip_prefix(name).is_some_and(|it| it.starts_with('.'));
            search.mapped.iter().find(|(other, _)| is_below(other))?;
            let (name, location) = (name.to_owned(), "<editable>".to_owned());
            let naming = Naming { name, location, provenance: Provenance::Installed };
            return Some(self.register(naming, Origin::Namespace(portions)));
        };
        for other in namings {
            naming.location = format!("{}, {}", naming.location, other.location);
            // Some other distribution may add to it, so what it lacks is not the project's mistake.
            if other.provenance == Provenance::Installed {
                naming.provenance = Provenance::Installed;
            }
        }
        Some(self.register(naming, Origin::Namespace(portions)))
    }

    /// Follows a dotted name, which may be empty, down from a package.
    pub(crate) fn descend(&self, package: ModuleId, name: &str) -> Result<ModuleId, Unresolved> {
        name.split('.').filter(|part| !part.is_empty()).try_fold(package, |parent, part| {
            if let Some(found) = self.submodule(parent, part) {
                return Ok(found);
            }
            let entry = self.entry(parent).ok_or(Unresolved::Module)?;
            let is_installed = entry.provenance == Provenance::Installed;
            let path = match &entry.origin {
                Origin::Namespace(_) if is_installed => return Err(Unresolved::Package),
                // Such a module can put others into `sys.modules`, as `six` does with `six.moves`.
                Origin::File(path) if is_installed && package_folder(path).is_none() => path,
                Origin::Opaque(path) => path,
                _ => return Err(Unresolved::Module),
            };
            let (name, location) =
                (format!("{}.{part}", parent.name()), parent.location().to_string());
            let naming = Naming { name, location, provenance: entry.provenance };
            Ok(self.register(naming, Origin::Opaque(path.join(part))))
        })
    }

    pub(crate) fn find_submodule(&self, package: ModuleId, name: &str) -> Option<ModuleId> {
        let full_name = format!("{}.{name}", package.name());
        let look = |folders: &[PathBuf]| {
            let mut portions = Vec::new();
            for found in folders.iter().filter_map(|folder| self.folders.find(folder, name)) {
                match found {
                    Found::Portion(portion) => portions.push(portion),
                    found => return Some(self.module_of(found)),
                }
            }
            self.mapped(&full_name).or_else(|| self.namespace(&full_name, portions))
        };
        match &self.entry(package)?.origin {
            Origin::Typeshed(_) => self.standard_module(&full_name),
            Origin::Namespace(portions) => look(portions),
            Origin::File(path) | Origin::Opaque(path) => look(&[package_folder(path)?.to_owned()])
                .or_else(|| {
                    let elsewhere =
                        self.is_partial(path).then(|| self.portions(&package.name()))?;
                    look(&elsewhere).or_else(|| self.standard_module(&full_name))
                }),
        }
    }

    /// Whether a package, given by its `__init__`, has more modules in other folders of its name.
    fn is_partial(&self, initializer: &Path) -> bool {
        let mentions = |path: &Path, words: &[&str]| {
            read_plain_text(path).is_ok_and(|text| words.iter().any(|word| text.contains(word)))
        };
        match initializer.ancestors().find(|folder| file_name(folder).ends_with("-stubs")) {
            Some(top) => (initializer.ancestors().skip(1).take_while(|it| it.starts_with(top)))
                .any(|folder| mentions(&folder.join("py.typed"), &["partial"])),
            None => {
                self.search().holder(initializer).is_some_and(|(.., role)| role == Role::Typings)
                    || mentions(initializer, &["extend_path", "declare_namespace"])
            }
        }
    }

    /// The folders that have a dotted name, along the whole search path.
    fn portions(&self, name: &str) -> Vec<PathBuf> {
        let relative: PathBuf = name.split('.').collect();
        let all = self.search().folders.iter().map(|(folder, _)| folder.join(&relative));
        all.filter(|folder| folder.is_dir()).collect()
    }

    /// The package that `level` leading dots mean in a module.
    pub(crate) fn enclosing_package(&self, module: ModuleId, level: u32) -> Option<ModuleId> {
        let path = match &self.entry(module)?.origin {
            Origin::Typeshed(stub) => {
                let steps = level.checked_sub(stub.is_package().into())?;
                let name = (0..steps).try_fold(stub.name, |name, _| Some(name.rsplit_once('.')?.0));
                return self.standard_module(name?);
            }
            Origin::File(path) => path.clone(),
            Origin::Namespace(_) | Origin::Opaque(_) => return None,
        };
        let folder = path.ancestors().nth(level as usize)?;
        if let Some(found) = self.folders.initializer(folder) {
            return Some(self.module_of(found));
        }
        // By its absolute name a namespace package has all its portions, and not only this one.
        let alone = self.module_of(Found::Portion(folder.to_owned()));
        let holds_folder = |whole: &ModuleId| match self.entry(*whole).as_ref().map(|it| &it.origin)
        {
            Some(Origin::Namespace(portions)) => portions.iter().any(|portion| portion == folder),
            _ => false,
        };
        Some(self.resolve(Some(module), &alone.name()).ok().filter(holds_folder).unwrap_or(alone))
    }
}

fn package_folder(path: &Path) -> Option<&Path> {
    path.parent().filter(|_| path.file_stem().is_some_and(|stem| stem == "__init__"))
}

/// Why a top-level name that was found nowhere is missing.
fn absence(top: &str) -> Unresolved {
    if Stub::named(top).is_some() { Unresolved::Module } else { Unresolved::Package }
}
