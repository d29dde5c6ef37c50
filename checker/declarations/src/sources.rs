//! What the declarations asks of the file system.

use pysem_lower::module::Module;
use pysem_types::ModuleId;
use std::sync::Arc;

/// Answers must not depend on the order of the questions. They are asked from many threads.
pub trait Sources: Send + Sync {
    /// Finds the module with an absolute dotted name, as `importer` would. With no importer, only
    /// the standard library is searched, and `typing_extensions` and `_typeshed` are part of it.
    fn resolve(&self, importer: Option<ModuleId>, name: &str) -> Result<ModuleId, Unresolved>;

    /// Finds what `from <level dots><name> import …` means in `importer`. `name` may be empty.
    fn resolve_relative(&self, importer: ModuleId, level: u32, name: &str) -> Option<ModuleId>;

    /// Finds a module directly inside a package.
    fn submodule(&self, package: ModuleId, name: &str) -> Option<ModuleId>;

    /// The lowered module. A namespace package is empty. One that cannot be read, or is compiled,
    /// is empty and has dynamic globals.
    fn load(&self, module: ModuleId) -> Arc<Module>;

    /// The source file of the project that lies beside one of its stubs.
    fn source_beside(&self, stub: ModuleId) -> Option<ModuleId>;

    /// The Python text that a stub describes: the project's, a package's or the interpreter's own.
    /// It is read afresh.
    fn text_behind(&self, stub: ModuleId) -> Option<String>;

    /// The text that a module was lowered from. It is read afresh.
    fn own_text(&self, module: ModuleId) -> Option<String>;

    /// Whether some stub of the standard library has this word.
    fn is_standard_word(&self, word: &str) -> bool;

    fn provenance(&self, module: ModuleId) -> Provenance;

    /// Whether an installed module is source in a package with no `py.typed`, which so does not
    /// promise that its annotations are exact (PEP 561).
    fn is_unmarked(&self, module: ModuleId) -> bool;

    /// The modules of an installed module's package whose text may have this word.
    fn modules_spelling(&self, installed: ModuleId, word: &str) -> Vec<ModuleId>;

    /// Every module of the project, whichever of them are checked, in a stable order.
    fn project_modules(&self) -> Vec<ModuleId>;

    /// The project's modules of this name in a module's folder and in those above, nearest first.
    fn modules_above(&self, module: ModuleId, name: &str) -> Vec<ModuleId>;

    /// The names of the modules that distributions register in a group of entry points.
    fn entry_points(&self, group: &str) -> Vec<String>;

    /// The Python version that the code is checked for.
    fn python_version(&self) -> (u8, u8);
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Unresolved {
    /// Its top-level package is nowhere: a third-party package that is not installed.
    Package,
    /// Its top-level package exists, or is of the standard library in another version.
    Module,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Provenance {
    StandardLibrary,
    Project,
    Installed,
}
