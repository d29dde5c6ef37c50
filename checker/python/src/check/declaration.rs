//! Reads every declaration of a module once more, for its errors.

use crate::annotation::{Complaints, Reader};
use crate::checker::Checker;
use crate::problem::Problem;
use crate::program::ModuleState;
use crate::symbol::Meaning;
use pysem_calculus::term::Span;
use pysem_lower::module::DefinitionKind;

impl<'p> Checker<'p> {
    pub fn check_declarations(&self, module: &'p ModuleState) -> Vec<(Problem, Span)> {
        let complaints = Complaints::default();
        let code = &module.code;
        for function in (0..code.functions.len() as u32)
            .map(|index| module.function(index))
            .filter(|it| self.header(*it).has_annotations)
        {
            self.read_signature(function, Some(&complaints));
        }
        for class in (0..code.classes.len() as u32).map(|index| module.class(index)) {
            self.read_bases(class, Some(&complaints));
        }
        for (index, definition) in code.definitions.iter().enumerate() {
            let id = module.definition(index as u32);
            match &definition.kind {
                DefinitionKind::Import(_) if code.is_stub => {
                    complaints.borrow_mut().extend(self.import_problem(id))
                }
                DefinitionKind::Variable(_)
                | DefinitionKind::Alias(_)
                | DefinitionKind::TypeParameter(_) => {
                    self.read_declaration(id, Some(&complaints));
                    match self.definition_meaning(id) {
                        Meaning::Alias(alias) if alias == id => {
                            _ = self.read_alias(id, Some(&complaints))
                        }
                        Meaning::TypeVariable(variable, _) if variable == id => {
                            _ = self.read_variable(
                                id,
                                Reader::new(self, self.place_of(id)).reporting(Some(&complaints)),
                            )
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        complaints.into_inner()
    }
}
