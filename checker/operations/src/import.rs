//! What is wrong with an import.

use crate::misuse::deprecation;
use crate::{Operations, Problem};
use pysem_calculus::term::Span;
use pysem_declarations::{ImportError, Meaning, ModuleState, Place, Unresolved};
use pysem_lower::module::{DefinitionKind, Import, MODULE_SCOPE};
use pysem_types::{DefinitionId, Kind, ModuleId, Name, Type};

impl<'p> Operations<'p> {
    /// Whether a global's only definitions are imports that no run makes.
    pub fn is_only_for_checkers(&self, place: Place<'p>, name: Name) -> bool {
        let module = place.module;
        let is_never_made = |index: &u32| {
            let definition = module.definition_at(*index);
            matches!(definition.kind, DefinitionKind::Import(_))
                && module.code.never_runs(definition.span)
        };
        !module.code.never_run.is_empty()
            && place.scope == MODULE_SCOPE
            && !place.definitions(name).is_empty()
            && place.definitions(name).iter().all(is_never_made)
            && !self.may_be_bound_unseen(module, name)
    }

    /// Importing a package does not import its submodules. Only the standard library's are held to
    /// that, and only if the project imports none of them, since one often imports another.
    pub fn unimported_submodule(
        &self,
        reader: Place<'p>,
        package: ModuleId,
        module: ModuleId,
        name: Name,
    ) -> Option<Problem> {
        let (parent, full) = (self.module(package), module.name());
        if !parent.is_standard()
            || self.global(parent, name).is_some()
            || !parent.code.star_imports.is_empty()
            || reader.module.code.is_stub
        {
            return None;
        }
        let is_below = |path: &str, top: &str| {
            path.strip_prefix(top).is_some_and(|rest| rest.starts_with('.'))
        };
        let imports = |importer: &ModuleState, is_wanted: &dyn Fn(&Import) -> bool| {
            importer
                .code
                .definitions
                .iter()
                .any(|it| matches!(&it.kind, DefinitionKind::Import(it) if is_wanted(it)))
        };
        let is_of_package = |it: &Import| {
            is_below(&it.module, &package.name())
                || it.module == package.name() && it.member.is_some()
        };
        let is_imported = imports(reader.module, &is_of_package)
            || imports(parent, &|it| {
                is_of_package(it) && it.member.is_none_or(|it| it == name) || it.level > 0
            })
            || self.imports_other_packages(reader.module)
            || self
                .sources()
                .project_modules()
                .into_iter()
                .any(|it| imports(self.module(it), &is_of_package));
        (!is_imported).then_some(Problem::Unimported { module: full })
    }

    /// Whether a global can have a value that none of its definitions gives it.
    pub fn may_be_bound_unseen(&self, module: &'p ModuleState, name: Name) -> bool {
        module.code.has_dynamic_globals
            || module.code.names_left_out.contains(&name)
            || self.builtin_symbol(name).is_some()
            || self.starred(module, name, &mut vec![module.id]).is_some()
            || self.sources().submodule(module.id, &name).is_some()
    }

    pub fn import_problem(&self, id: DefinitionId) -> Option<(Problem, Span)> {
        let definition = self.definition(id);
        let DefinitionKind::Import(import) = &definition.kind else { return None };
        let written =
            || Name::new(&format!("{}{}", ".".repeat(import.level as usize), import.module));
        Some(match self.imported(id) {
            Err(ImportError::Module(Unresolved::Package)) => {
                (Problem::NoPackage { written: written() }, import.module_span)
            }
            Err(ImportError::Module(Unresolved::Module)) => {
                (Problem::NoModule { written: written() }, import.module_span)
            }
            Err(ImportError::Member(module)) => {
                let is_standard = self.module(module).is_standard();
                let name = import.member?;
                let is_in_source = self.is_in_source(module, name);
                let value = Type::new(Kind::Module(module));
                // Stubs of the standard library leave out most of what is private.
                let is_private = is_standard && name.starts_with('_') && !name.is_dunder();
                if is_private || is_in_source || self.read_attribute(value, name).is_some() {
                    return None;
                }
                (Problem::NotExported { written: written(), module, name }, definition.span)
            }
            Ok(symbol) => {
                let message = match self.symbol_meaning(symbol) {
                    Meaning::Class(class) => self.class_deprecation(class)?,
                    Meaning::Function(function) => self
                        .header(function)
                        .deprecation
                        .filter(|_| !self.header(function).is_overload)?,
                    _ => return None,
                };
                (deprecation(definition.name, message), definition.span)
            }
        })
    }
}
