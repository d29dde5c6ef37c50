//! What is wrong with an import, and what is deprecated.

use crate::Unresolved;
use crate::checker::Checker;
use crate::class::Source;
use crate::function::deprecation_message;
use crate::problem::{Detail, Namespace, Problem};
use crate::symbol::{ImportError, Meaning};
use pysem_calculus::term::Span;
use pysem_lower::module::DefinitionKind;
use pysem_types::{ClassId, DefinitionId, Kind, Name, Type};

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
                let (name, module) = (import.member?, Type::new(Kind::Module(module)));
                if self.read_attribute(module, name).is_some() {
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

    pub fn class_deprecation(&self, class: ClassId) -> Option<Name> {
        let is_mark = |form: &&_| {
            matches!(
                self.standard_name(self.head_meaning(self.header_place(class), form)),
                Some((_, "deprecated"))
            )
        };
        deprecation_message(self.class(class).decorators.iter().find(is_mark)?)
    }

    /// A deprecated property, when it is read or else when it is stored to.
    pub fn deprecated_attribute(
        &self,
        object: Type,
        name: Name,
        is_store: bool,
    ) -> Option<Problem> {
        let Source::Property { getter, setter } =
            self.find(object.as_instance()?.class, name)?.source
        else {
            return None;
        };
        Some(deprecation(name, self.header(if is_store { setter? } else { getter }).deprecation?))
    }
}

pub(crate) fn deprecation(name: Name, message: Name) -> Problem {
    problem!(Deprecated, "`{}` is deprecated: {}", name, message)
}
