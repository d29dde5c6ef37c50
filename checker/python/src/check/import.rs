//! What is wrong with an import.

use super::deprecation;
use crate::Unresolved;
use crate::checker::Checker;
use crate::problem::{Detail, Namespace, Problem};
use crate::symbol::{ImportError, Meaning};
use pysem_calculus::term::Span;
use pysem_lower::module::DefinitionKind;
use pysem_types::{DefinitionId, Kind, Name, Type};

impl Checker<'_> {
    pub fn import_problem(&self, id: DefinitionId) -> Option<(Problem, Span)> {
        let definition = self.definition(id);
        let DefinitionKind::Import(import) = &definition.kind else { return None };
        let written =
            || Name::new(&format!("{}{}", ".".repeat(import.level as usize), import.module));
        Some(match self.imported(id) {
            Err(ImportError::Module(Unresolved::Package)) => (
                problem!(MissingPackage, "cannot find package `{}`", written()),
                import.module_span,
            ),
            Err(ImportError::Module(Unresolved::Module)) => {
                (problem!(MissingImport, "cannot find module `{}`", written()), import.module_span)
            }
            Err(ImportError::Member(module)) => {
                let is_standard = self.module(module).is_standard();
                let name = import.member?;
                let is_in_source = self.is_in_source(module, name);
                let module = Type::new(Kind::Module(module));
                // Stubs of the standard library leave out most of what is private.
                let is_private = is_standard && name.starts_with('_') && !name.is_dunder();
                if is_private || is_in_source || self.read_attribute(module, name).is_some() {
                    return None;
                }
                (
                    problem!(MissingImport, "`{}` has no name `{}`", written(), name)
                        .with(Detail::Misspelt(name, Namespace::Attributes(module))),
                    definition.span,
                )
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
