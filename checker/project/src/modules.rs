//! The table of modules: where each comes from, and its lowered form once it is asked for.

use crate::decoding::read_plain_text;
use crate::folders::{Folders, Found};
use crate::package_words::PackageWords;
use crate::paths::has_extension;
use crate::search_path::{Naming, Role, SearchPath};
use crate::text::Unusable;
use crate::typeshed::{self, Stub};
use crate::{PythonVersion, Text, catch_panic, entry_points};
use parking_lot::{Mutex, RwLock};
use pysem_declarations::memo::watch;
use pysem_declarations::{Provenance, Sources, Unresolved};
use pysem_lower::module::Module;
use pysem_lower::{Numbering, Options, Tree};
use pysem_rules::Rule;
use pysem_rules::rule::internal_error;
use pysem_types::{ModuleId, Name};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The checker's view of one project's files, its environment and the standard library.
pub struct Modules {
    pub(crate) version: PythonVersion,
    pub(crate) platform: String,
    pub(crate) folders: Folders,
    /// Set once the files are discovered. The standard library can be loaded before that.
    layout: OnceLock<Layout>,
    entries: RwLock<FxHashMap<ModuleId, Arc<Entry>>>,
    by_path: RwLock<FxHashMap<PathBuf, ModuleId>>,
    /// The answers of `submodule`.
    submodules: Answers<Option<ModuleId>>,
    /// The answers of `resolve`.
    imports: Answers<Result<ModuleId, Unresolved>>,
    entry_points: OnceLock<Vec<(String, String)>>,
    words: PackageWords,
}

struct Layout {
    search: SearchPath,
    /// The project's files in order of path.
    files: Vec<PathBuf>,
    /// Those of them that are to be checked, in the same order.
    chosen: Vec<PathBuf>,
}

pub(crate) enum Origin {
    File(PathBuf),
    Typeshed(&'static Stub),
    Namespace(Vec<PathBuf>),
    /// It exists at run time, but has no text. The path is where its text would be.
    Opaque(PathBuf),
}

pub(crate) struct Entry {
    pub origin: Origin,
    pub provenance: Provenance,
    /// Text that stands in for the file's.
    unsaved: Mutex<Option<String>>,
    /// If that text is an editor's.
    draft: Mutex<Option<Arc<Draft>>>,
    loaded: Mutex<Option<Loaded>>,
}

/// One version of an editor's text.
pub struct Draft {
    earlier: Numbering,
    tree: OnceLock<Arc<Tree>>,
}

impl Draft {
    fn after(last: Option<&Self>) -> Self {
        let numbering = |it: &Self| {
            it.tree.get().and_then(|tree| tree.numbering()).unwrap_or(&it.earlier).clone()
        };
        Self { earlier: last.map(numbering).unwrap_or_default(), tree: OnceLock::new() }
    }

    fn tree(&self, text: impl Into<String>, options: Options) -> &Arc<Tree> {
        self.tree.get_or_init(|| Tree::new(text.into(), options, Some(self.earlier.clone())))
    }
}

#[derive(Clone)]
pub(crate) struct Loaded {
    pub module: Arc<Module>,
    pub bytes: usize,
    pub failure: Option<Unusable>,
}

impl Modules {
    pub(crate) fn new(version: PythonVersion, platform: String) -> Self {
        Self {
            version,
            platform,
            folders: Folders::default(),
            layout: OnceLock::new(),
            entries: RwLock::default(),
            by_path: RwLock::default(),
            submodules: RwLock::default(),
            imports: RwLock::default(),
            entry_points: OnceLock::new(),
            words: PackageWords::default(),
        }
    }

    pub(crate) fn set_layout(&self, search: SearchPath, files: Vec<PathBuf>, chosen: Vec<PathBuf>) {
        self.layout.get_or_init(|| Layout { search, files, chosen });
    }

    pub(crate) fn search(&self) -> &SearchPath {
        &self.layout.wait().search
    }

    pub(crate) fn files(&self) -> &[PathBuf] {
        &self.layout.wait().files
    }

    /// The module that is the file at an absolute path.
    pub fn module_at(&self, path: &Path) -> ModuleId {
        if let Some(module) = self.by_path.read().get(path) {
            return *module;
        }
        let naming = self.search().naming(path, false, &self.folders);
        let module = self.register(naming, Origin::File(path.to_owned()));
        self.by_path.write().insert(path.to_owned(), module);
        module
    }

    /// The file of a module, unless it is embedded, compiled or a namespace package.
    pub fn path_of(&self, module: ModuleId) -> Option<PathBuf> {
        match &self.entry(module)?.origin {
            Origin::File(path) => Some(path.clone()),
            _ => None,
        }
    }

    /// Makes `text` stand in for a file's contents, or with `None` goes back to the file. Either way
    /// the file is lowered again when it is next loaded.
    pub fn set_text(&self, path: &Path, text: Option<String>) {
        if let Some(entry) = self.entry(self.module_at(path)) {
            *entry.unsaved.lock() = text;
            *entry.draft.lock() = None;
            *entry.loaded.lock() = None;
        }
    }

    /// The same for an editor's text. Its tree is kept, and its bodies are lowered on demand.
    pub fn set_draft(&self, path: &Path, text: Option<String>) {
        let module = self.module_at(path);
        let draft = text.is_some().then(|| Arc::new(Draft::after(self.draft(module).as_deref())));
        self.set_text(path, text);
        self.entry(module).inspect(|it| *it.draft.lock() = draft);
    }

    /// Gives the tree of a module's present text, on whichever thread calls it.
    pub fn parser(
        &self,
        module: ModuleId,
        text: String,
    ) -> impl FnOnce() -> Arc<Tree> + Send + use<> {
        let (draft, options) = (self.draft(module), self.lowering_options(module));
        move || match draft {
            Some(draft) => draft.tree(text, options).clone(),
            None => Tree::new(text, options, None),
        }
    }

    pub fn draft(&self, module: ModuleId) -> Option<Arc<Draft>> {
        self.entry(module)?.draft.lock().clone()
    }

    /// Loads them in parallel, before some question would do so on one thread.
    pub fn load_all(&self, modules: &[ModuleId]) {
        modules.par_iter().for_each(|module| drop(self.loaded(*module)));
    }

    /// The text that a module's spans refer to. It is read again, since none is kept.
    pub fn text(&self, module: ModuleId) -> Result<Text, String> {
        self.read(module).map_err(|failure| failure.message)
    }

    pub fn lowering_options(&self, module: ModuleId) -> pysem_lower::Options {
        let path = self.path_of(module);
        let path = path.as_ref();
        pysem_lower::Options {
            version: self.version.pair(),
            platform: self.platform.clone(),
            is_stub: path.is_none_or(|path| has_extension(path, "pyi")),
            is_checked: path.is_some_and(|path| self.files().binary_search(path).is_ok())
                || self.entry(module).is_some_and(|entry| entry.unsaved.lock().is_some()),
            is_notebook: path.is_some_and(|path| has_extension(path, "ipynb")),
        }
    }

    pub(crate) fn entry(&self, module: ModuleId) -> Option<Arc<Entry>> {
        self.entries.read().get(&module).cloned()
    }

    pub(crate) fn register(&self, naming: Naming, origin: Origin) -> ModuleId {
        let Naming { name, location, provenance } = naming;
        let module = ModuleId::new(Name::new(&name), Name::new(&location));
        if !self.entries.read().contains_key(&module) {
            let (unsaved, draft, loaded) = Default::default();
            let entry = Arc::new(Entry { origin, provenance, unsaved, draft, loaded });
            self.entries.write().entry(module).or_insert(entry);
        }
        module
    }

    pub(crate) fn module_of(&self, found: Found) -> ModuleId {
        match found {
            Found::File(path) => self.module_at(&path),
            Found::Compiled(path) => {
                let naming = self.search().naming(&path, false, &self.folders);
                self.register(naming, Origin::Opaque(path))
            }
            Found::Portion(folder) => {
                let naming = self.search().naming(&folder, true, &self.folders);
                self.register(naming, Origin::Namespace(vec![folder]))
            }
        }
    }

    pub(crate) fn standard_module(&self, name: &str) -> Option<ModuleId> {
        let stub = Stub::named(name).filter(|stub| stub.exists_in(self.version))?;
        let (name, location) = (name.to_owned(), format!("<stdlib>/{}", stub.path));
        let naming = Naming { name, location, provenance: Provenance::StandardLibrary };
        Some(self.register(naming, Origin::Typeshed(stub)))
    }

    fn read(&self, module: ModuleId) -> Result<Text, Unusable> {
        let Some(entry) = self.entry(module) else { return Ok(Text::default()) };
        match &entry.origin {
            Origin::File(path) => {
                let unsaved = entry.unsaved.lock().clone();
                unsaved.map_or_else(|| Text::read(path), |text| Text::of_contents(path, text))
            }
            Origin::Typeshed(stub) => Ok(Text::new(stub.text())),
            Origin::Namespace(_) | Origin::Opaque(_) => Ok(Text::default()),
        }
    }

    pub(crate) fn loaded(&self, module: ModuleId) -> Loaded {
        match self.entry(module) {
            // Lowering asks for no other module, so waiting for this lock cannot deadlock.
            Some(entry) if !matches!(entry.origin, Origin::Opaque(_)) => {
                entry.loaded.lock().get_or_insert_with(|| self.lower(module)).clone()
            }
            _ => self.unknown_contents(module, None),
        }
    }

    fn lower(&self, module: ModuleId) -> Loaded {
        let lowered = self.read(module).and_then(|text| {
            let (source, options) = (text.as_str(), self.lowering_options(module));
            let module = catch_panic(|| match self.draft(module) {
                Some(draft) => draft.tree(source, options).outline(watch(module)),
                // A check needs every body, and one that is put off has to be parsed twice.
                None if self.is_chosen(module) => pysem_lower::lower_whole(source, &options),
                None => pysem_lower::lower(source, &options),
            });
            let module = Arc::new(module.map_err(internal_failure)?);
            Ok(Loaded { module, bytes: text.as_str().len(), failure: None })
        });
        lowered.unwrap_or_else(|failure| self.unknown_contents(module, Some(failure)))
    }

    fn is_chosen(&self, module: ModuleId) -> bool {
        let path = self.path_of(module);
        path.is_some_and(|path| self.layout.wait().chosen.binary_search(&path).is_ok())
    }

    fn unknown_contents(&self, module: ModuleId, failure: Option<Unusable>) -> Loaded {
        let mut empty = pysem_lower::lower("", &self.lowering_options(module));
        empty.has_dynamic_globals = true;
        Loaded { module: Arc::new(empty), bytes: 0, failure }
    }
}

pub(crate) fn internal_failure(panic: String) -> Unusable {
    Unusable::new(Rule::InternalError, internal_error::message(&panic))
}

type Answers<T> = RwLock<FxHashMap<(ModuleId, Name), T>>;

fn remembered<T: Copy>(
    all: &Answers<T>,
    module: ModuleId,
    name: &str,
    find: impl FnOnce() -> T,
) -> T {
    let key = (module, Name::new(name));
    if let Some(answer) = all.read().get(&key) {
        return *answer;
    }
    let answer = find();
    all.write().insert(key, answer);
    answer
}

impl Sources for Modules {
    fn resolve(&self, importer: Option<ModuleId>, name: &str) -> Result<ModuleId, Unresolved> {
        match importer {
            Some(importer) => {
                remembered(&self.imports, importer, name, || self.import(importer, name))
            }
            None => self.standard_import(name),
        }
    }

    fn resolve_relative(&self, importer: ModuleId, level: u32, name: &str) -> Option<ModuleId> {
        self.descend(self.enclosing_package(importer, level)?, name).ok()
    }

    fn submodule(&self, package: ModuleId, name: &str) -> Option<ModuleId> {
        remembered(&self.submodules, package, name, || self.find_submodule(package, name))
    }

    fn load(&self, module: ModuleId) -> Arc<Module> {
        self.loaded(module).module
    }

    fn source_beside(&self, stub: ModuleId) -> Option<ModuleId> {
        let source = self.path_of(stub)?.with_extension("py");
        self.files().binary_search(&source).ok().map(|_| self.module_at(&source))
    }

    fn text_behind(&self, stub: ModuleId) -> Option<String> {
        let path = match &self.entry(stub)?.origin {
            Origin::File(path) => path.clone(),
            Origin::Typeshed(stub) => self.search().standard_library.as_ref()?.join(stub.path),
            Origin::Namespace(_) | Origin::Opaque(_) => return None,
        };
        read_plain_text(&path.with_extension("py")).ok()
    }

    fn own_text(&self, module: ModuleId) -> Option<String> {
        Some(self.text(module).ok()?.as_str().to_owned())
    }

    fn is_standard_word(&self, word: &str) -> bool {
        typeshed::has_word(word)
    }

    fn provenance(&self, module: ModuleId) -> Provenance {
        self.entries.read().get(&module).map_or(Provenance::Installed, |entry| entry.provenance)
    }

    fn is_unmarked(&self, module: ModuleId) -> bool {
        let Some(path) = self.path_of(module).filter(|it| has_extension(it, "py")) else {
            return false;
        };
        self.search().holder(&path).is_some_and(|(_, top, role)| {
            let mut folders = path.ancestors().skip(1).take_while(|it| *it != top);
            role == Role::SitePackages && !folders.any(|it| it.join("py.typed").is_file())
        })
    }

    fn modules_spelling(&self, installed: ModuleId, word: &str) -> Vec<ModuleId> {
        let package = self.path_of(installed).and_then(|path| {
            let top = self.search().holder(&path)?.1;
            Some(top.join(path.strip_prefix(top).ok()?.iter().next()?))
        });
        let files = package.map(|it| self.words.files_with(&it, word)).unwrap_or_default();
        files.iter().map(|path| self.module_at(path)).collect()
    }

    fn project_modules(&self) -> Vec<ModuleId> {
        self.files().iter().map(|path| self.module_at(path)).collect()
    }

    fn modules_above(&self, module: ModuleId, name: &str) -> Vec<ModuleId> {
        let Some(path) = self.path_of(module) else { return Vec::new() };
        let folders = path.ancestors().skip(1).take_while(|it| it.starts_with(&self.search().root));
        folders
            .filter_map(|it| self.folders.find(it, name))
            .filter(|it| matches!(it, Found::File(_)))
            .map(|it| self.module_of(it))
            .collect()
    }

    fn entry_points(&self, group: &str) -> Vec<String> {
        let all = self.entry_points.get_or_init(|| entry_points::read(self.search()));
        all.iter().filter(|it| it.0 == group).map(|it| it.1.clone()).collect()
    }

    fn python_version(&self) -> (u8, u8) {
        self.version.pair()
    }
}
