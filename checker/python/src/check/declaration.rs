//! Reads every declaration of a module once more, for its errors, and holds it to the
//! rules of its kind.

use crate::annotation::{Complaints, Reader};
use crate::checker::Checker;
use crate::class::Species;
use crate::problem::Problem;
use crate::program::ModuleState;
use crate::symbol::Meaning;
use pysem_calculus::term::Span;
use pysem_lower::module::DefinitionKind;
use pysem_types::{ClassId, DefinitionId, FunctionId, Name, World};

/// The check of one module's declarations. Each rule is one of its methods.
pub(super) struct Audit<'c, 'p> {
    checker: &'c Checker<'p>,
    pub module: &'p ModuleState,
    pub complaints: Complaints,
}

impl<'p> std::ops::Deref for Audit<'_, 'p> {
    type Target = Checker<'p>;

    fn deref(&self) -> &Checker<'p> {
        self.checker
    }
}

impl<'p> Checker<'p> {
    pub fn check_declarations(&self, module: &'p ModuleState) -> Vec<(Problem, Span)> {
        let audit = Audit { checker: self, module, complaints: Complaints::default() };
        let code = &module.code;
        (0..code.functions.len() as u32).for_each(|at| audit.check_function(module.function(at)));
        (0..code.classes.len() as u32).for_each(|at| audit.check_class(module.class(at)));
        (0..code.definitions.len() as u32)
            .for_each(|at| audit.check_definition(module.definition(at)));
        audit.check_made_classes();
        if code.is_stub {
            audit.check_code_in_stub();
        }
        audit.complaints.into_inner()
    }
}

impl<'p> Audit<'_, 'p> {
    pub fn report(&self, span: Span, problem: Problem) {
        self.complaints.borrow_mut().push((problem, span));
    }

    /// Where the body of one of the module's classes first defines a name, or else
    /// the class's name.
    pub fn member_span(&self, class: ClassId, name: Name) -> Span {
        match self.class_symbols(class).get(name).first() {
            Some(index) => self.module.definition_at(*index).span,
            None => self.class(class).name_span,
        }
    }

    fn check_function(&self, function: FunctionId) {
        let header = self.header(function);
        if header.has_annotations {
            self.read_signature(function, Some(&self.complaints));
            self.check_signature(function);
        }
        if header.is_overload {
            self.check_overloads(function);
        } else if header.is_final && self.function(function).class.is_none() {
            self.report(
                self.function(function).name_span,
                problem!(InvalidSignature, "`@final` is only for classes and methods"),
            );
        }
    }

    fn check_class(&self, class: ClassId) {
        self.read_bases(class, Some(&self.complaints));
        match self.lineage(class).species {
            Species::NewType => return self.check_new_type(class),
            Species::TypedDict => self.check_typed_dict(class),
            Species::NamedTuple => self.check_named_tuple(class),
            Species::Enum => self.check_enum(class),
            Species::Plain => {}
        }
        self.check_bases(class);
        self.check_class_keywords(class);
        self.check_generic_class(class);
        self.check_overrides(class);
        self.check_dataclass(class);
        if self.facts(class).is_protocol {
            self.check_protocol(class);
        }
    }

    fn check_definition(&self, id: DefinitionId) {
        match &self.definition(id).kind {
            DefinitionKind::Import(_) if self.module.code.is_stub => {
                return self.complaints.borrow_mut().extend(self.import_problem(id));
            }
            DefinitionKind::Variable(variable) if variable.is_commented => return,
            DefinitionKind::Variable(variable) => {
                if let Some(declared) = self.read_declaration(id, Some(&self.complaints)) {
                    self.check_qualifiers(id, variable, declared);
                }
                self.check_imported_final(id, variable);
            }
            DefinitionKind::Alias(_) | DefinitionKind::TypeParameter(_) => {}
            _ => return,
        }
        match self.definition_meaning(id) {
            Meaning::Alias(alias) if alias == id => {
                self.read_alias(id, Some(&self.complaints));
                self.check_alias(id);
            }
            Meaning::TypeVariable(variable, sort) if variable == id => {
                let reader = Reader::new(self, self.place_of(id)).reporting(Some(&self.complaints));
                self.check_type_variable(id, sort, &self.read_variable(id, reader));
            }
            _ => {}
        }
    }
}
