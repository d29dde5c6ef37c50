//! Reads every declaration of a module once more, for its errors, and holds it to the
//! rules of its kind.

mod alias;
mod base;
mod dataclass;
mod enumeration;
mod evaluation;
mod generic;
mod keywords;
mod named_tuple;
mod overload;
mod overload_order;
mod overriding;
mod protocol;
mod qualifier;
mod signature;
mod type_variable;
mod typed_dict;

use crate::rule::invalid_signature;
use crate::wording::Message;
use crate::{Rule, Strictness};
use pysem_calculus::term::{Catches, Span, Term};
use pysem_declarations::{Complaints, Meaning, ModuleState, Place, Reader, Species};
use pysem_inference::{Code, Mode};
use pysem_lower::module::{DefinitionKind, ScopeKind};
use pysem_operations::Operations;
use pysem_types::{ClassId, DefinitionId, FunctionId, ModuleId, Name, View, World};
use std::cell::RefCell;

pub(crate) use overriding::is_constructor;

/// The check of one module's declarations.
pub(crate) struct Audit<'p> {
    checker: &'p Operations<'p>,
    pub module: &'p ModuleState,
    pub strictness: Strictness,
    found: RefCell<Vec<(Span, Message)>>,
    /// What reading annotations has met.
    complaints: Complaints,
}

impl<'p> std::ops::Deref for Audit<'p> {
    type Target = Operations<'p>;

    fn deref(&self) -> &Operations<'p> {
        self.checker
    }
}

impl<'p> View for Audit<'p> {
    type Whole = Operations<'p>;

    fn whole(&self) -> &Operations<'p> {
        self.checker
    }
}

pub(crate) fn audit(
    checker: &Operations<'_>,
    module: ModuleId,
    strictness: Strictness,
) -> Vec<(Span, Message)> {
    let checker = &checker
        .under(if strictness.is_strict { Mode::Strict } else { Mode::Demanding }.premises());
    let module = checker.module(module);
    let audit = Audit {
        checker,
        module,
        strictness,
        found: RefCell::default(),
        complaints: Complaints::default(),
    };
    let code = &module.code;
    audit.functions().for_each(|function| audit.check_function(function));
    audit.classes().for_each(|class| audit.check_class(class));
    code.definition_indices().for_each(|at| audit.check_definition(module.definition(at)));
    audit.check_made_classes();
    audit.check_evaluated_forms();
    Rule::ALL.iter().for_each(|rule| (rule.definition().audit)(&audit));
    let complaints = audit.complaints.into_inner().into_iter();
    let errors = complaints.map(|(error, span)| (span, Message::of(&error.into())));
    errors.chain(audit.found.into_inner()).collect()
}

impl<'p> Audit<'p> {
    pub fn report(&self, span: Span, message: Message) {
        self.found.borrow_mut().push((span, message));
    }

    /// Whether the statement is under a `try` or a test's `raises` that expects a `TypeError`.
    pub fn is_expected_to_fail(&self, class: ClassId) -> bool {
        let around = match self
            .class_place(class)
            .outwards()
            .skip(1)
            .find(|it| it.kind() != ScopeKind::TypeParameters)
            .map(Place::kind)
        {
            Some(ScopeKind::Function(index)) => Code::Function(self.module.function(index)),
            Some(ScopeKind::Class(index)) => Code::Class(self.module.class(index)),
            _ => Code::Module(self.module.id),
        };
        let terms = around.body_in(&self.module.code).map_or(&[][..], |body| &body.terms);
        let made = terms
            .iter()
            .position(|it| matches!(it, Term::Class { class: index, .. } if *index == class.index));
        let expects = |term: &Term| matches!(*term, Term::Guard { catches, handler } if catches.overlaps(Catches::TYPE_ERROR) && Some(handler.0 as usize) > made);
        terms[..made.unwrap_or(0)].iter().any(expects)
    }

    pub fn functions(&self) -> impl Iterator<Item = FunctionId> {
        self.module.code.functions.indices().map(|at| self.module.function(at))
    }

    pub fn classes(&self) -> impl Iterator<Item = ClassId> {
        self.module.code.classes.indices().map(|at| self.module.class(at))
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
            self.report(self.function(function).name_span, say!(invalid_signature::FINAL_FUNCTION));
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
                let missing = self.import_problem(id);
                return missing
                    .into_iter()
                    .for_each(|(it, span)| self.report(span, Message::of(&it)));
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
