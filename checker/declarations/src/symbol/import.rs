//! Imports, and the names that a module gives to others.

use super::{ImportError, Meaning, Place, Symbol};
use crate::Declarations;
use crate::codebase::ModuleState;
use crate::{Provenance, Unresolved};
use pysem_lower::module::{DefinitionKind, Export, Import, MODULE_SCOPE};
use pysem_types::{DefinitionId, ModuleId, Name, name};

impl<'p> Declarations<'p> {
    pub fn imported(&self, definition: DefinitionId) -> Result<Symbol, ImportError> {
        let DefinitionKind::Import(import) = &self.definition(definition).kind else {
            return Ok(Symbol::Unknown);
        };
        let found =
            self.fact("imported", definition, &self.definition_state(definition).imported, || {
                self.follow(definition.module, import)
                    .or_else(|error| self.backported(definition, import).ok_or(error))
            });
        found.copied().unwrap_or(Ok(Symbol::Unknown))
    }

    /// An import that never runs may take from `typing` what only a later version has there.
    fn backported(&self, definition: DefinitionId, import: &Import) -> Option<Symbol> {
        let never_runs =
            self.module(definition.module).code.never_runs(self.definition(definition).span);
        let name = import
            .member
            .filter(|_| never_runs && import.level == 0 && import.module.as_str() == "typing")?;
        self.module_member(self.standard_module("typing_extensions")?, name)
    }

    fn source_of(&self, importer: ModuleId, import: &Import) -> Result<ModuleId, Unresolved> {
        let sources = self.sources();
        match import.level {
            0 => sources.resolve(Some(importer), &import.module),
            level => {
                sources.resolve_relative(importer, level, &import.module).ok_or(Unresolved::Module)
            }
        }
    }

    /// Whether a module imports a package that is neither the project's nor the standard library's.
    pub fn imports_other_packages(&self, module: &ModuleState) -> bool {
        module.code.definitions.iter().any(|it| match &it.kind {
            DefinitionKind::Import(import) => self
                .source_of(module.id, import)
                .map_or(true, |it| self.sources().provenance(it) == Provenance::Installed),
            _ => false,
        })
    }

    fn follow(&self, importer: ModuleId, import: &Import) -> Result<Symbol, ImportError> {
        let (sources, source) = (self.sources(), self.source_of(importer, import));
        if source == Err(Unresolved::Module) && self.has_computed_path(importer, import) {
            return Ok(Symbol::Unknown);
        }
        let source = source.map_err(ImportError::Module)?;
        match (import.member, import.module.split_once('.')) {
            (None, Some((top, _))) if !import.is_renamed => sources
                .resolve(Some(importer), top)
                .map(Symbol::Module)
                .map_err(ImportError::Module),
            (Some(name), _) if name != name!("*") => {
                // In a package's own `from . import a`, `a` is the submodule and not
                // this very import.
                let submodule = (source == importer)
                    .then(|| sources.submodule(source, &name))
                    .flatten()
                    .map(Symbol::Module);
                submodule
                    .or_else(|| self.module_member(self.module(source), name))
                    .ok_or(ImportError::Member(source))
            }
            _ => Ok(Symbol::Module(source)),
        }
    }

    /// Whether a module on the way to the imported one sets its own `__path__`, as `six` does, and
    /// so may have submodules that are not files below it.
    fn has_computed_path(&self, importer: ModuleId, import: &Import) -> bool {
        let sources = self.sources();
        let parent = |(end, _)| match import.level {
            0 => sources.resolve(Some(importer), &import.module[..end]).ok(),
            level => sources.resolve_relative(importer, level, &import.module[..end]),
        };
        import.module.match_indices('.').filter_map(parent).any(|parent| {
            let place = Place { module: self.module(parent), scope: MODULE_SCOPE };
            !place.module.code.is_stub && !place.definitions(name!("__path__")).is_empty()
        })
    }

    /// What `module.name` is to other modules.
    pub fn module_member(&self, module: &'p ModuleState, name: Name) -> Option<Symbol> {
        let own = self.global(module, name).filter(|_| self.is_exported(module, name));
        if own.is_some_and(|symbol| symbol != Symbol::Unknown) {
            return own;
        }
        self.sources().submodule(module.id, &name).map(Symbol::Module).or(own)
    }

    pub fn starred(
        &self,
        module: &'p ModuleState,
        name: Name,
        visited: &mut Vec<ModuleId>,
    ) -> Option<Symbol> {
        let mut found = None;
        for &index in module.code.star_imports.iter().rev() {
            let Ok(Symbol::Module(source)) = self.imported(module.definition(index)) else {
                found = Some(Symbol::Unknown);
                continue;
            };
            let (source, is_new) = (self.module(source), !visited.contains(&source));
            let is_listed = self.exports(source).map(|names| names.contains(&name));
            if !is_new || !is_listed.unwrap_or(!name.starts_with('_')) {
                continue;
            }
            visited.push(source.id);
            let own = Symbol::Defined { module: source.id, scope: MODULE_SCOPE, name };
            // What a module takes from the one that stars it, that one has from elsewhere.
            let is_borrowed = |index: &u32| match &source.definition_at(*index).kind {
                DefinitionKind::Import(import) => {
                    import.member == Some(name)
                        && self.source_of(source.id, import) == Ok(module.id)
                }
                _ => false,
            };
            let definitions = Place { module: source, scope: MODULE_SCOPE }.definitions(name);
            let is_own = !definitions.iter().all(is_borrowed);
            if !is_own && !definitions.is_empty() {
                found = Some(Symbol::Unknown);
            }
            let symbol = if is_own {
                Some(own).filter(|_| is_listed.is_some() || self.is_exported(source, name))
            } else {
                self.starred(source, name, visited)
            };
            let implicit = || self.sources().submodule(source.id, &name).map(Symbol::Module);
            match symbol
                .or_else(|| implicit().filter(|_| is_listed.is_some() || !source.code.is_stub))
            {
                Some(Symbol::Unknown) => found = Some(Symbol::Unknown),
                Some(symbol) => return Some(symbol),
                None if is_listed.is_some() || source.code.has_dynamic_globals => {
                    found = Some(Symbol::Unknown)
                }
                None => {}
            }
        }
        found
    }

    /// `__all__`, if the module has one that can be read.
    pub fn exports(&self, module: &'p ModuleState) -> Option<&'p [Name]> {
        let compute = || {
            let mut names = Vec::new();
            for export in module.code.exports.as_deref()? {
                match export {
                    Export::Add(name, _) => names.push(*name),
                    Export::Remove(name) => names.retain(|other| other != name),
                    Export::AllOf(form) => match self
                        .meaning(Place { module, scope: MODULE_SCOPE }, form)
                    {
                        Meaning::Module(other) => names.extend(self.exports(self.module(other))?),
                        _ => return None,
                    },
                    Export::Unquoted(..) | Export::Computed => return None,
                }
            }
            Some(names)
        };
        self.fact("exports", module.id, &module.exports, compute)?.as_deref()
    }

    /// A stub exports what it imports only if it says so.
    pub(super) fn is_exported(&self, module: &'p ModuleState, name: Name) -> bool {
        let is_private = |index: &u32| match &module.definition_at(*index).kind {
            DefinitionKind::Import(import) => !import.is_reexport,
            _ => false,
        };
        let definitions = Place { module, scope: MODULE_SCOPE }.definitions(name);
        !module.code.is_stub
            || definitions.is_empty()
            || !definitions.iter().all(is_private)
            || name == name!("__all__")
            || self.exports(module).is_some_and(|names| names.contains(&name))
    }

    pub fn has_any_attribute(&self, module: &'p ModuleState) -> bool {
        module.code.has_dynamic_globals
            || module.code.has_syntax_errors()
            || self.global(module, name!("__getattr__")).is_some()
    }
}
