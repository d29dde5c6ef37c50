//! What is wrong with an import.

use crate::misuse::deprecation;
use crate::{Operations, Problem};
use pysem_calculus::term::Span;
use pysem_declarations::{ImportError, Meaning, Unresolved};
use pysem_lower::module::DefinitionKind;
use pysem_types::{DefinitionId, Kind, Name, Type};

impl Operations<'_> {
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
