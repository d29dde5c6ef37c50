//! What is wrong with an import.

use crate::misuse::deprecation;
use crate::{Operations, Problem};
use pysem_calculus::term::Span;
use pysem_declarations::{ImportError, Meaning, ModuleState, Place, Unresolved};
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE};
use pysem_types::{DefinitionId, Kind, Name, Type};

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
