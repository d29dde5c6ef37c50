//! What libraries make at run time: the members of mapped classes, and the arguments of tests.

mod django;
mod pytest;
mod sqlalchemy;

pub(crate) use django::{Reverse, Schema};
pub(crate) use pytest::Fixtures;
pub use pytest::Parametrization;

use crate::call::Arg;
use crate::outcome::{Fault, Outcome};
use crate::{Misfit, Operations, Problem, Store, Target};
use pysem_calculus::Certainty;
use pysem_declarations::{Framework, KnownClass, Place};
use pysem_lower::module::MODULE_SCOPE;
use pysem_lower::word::Word;
use pysem_types::{Cause, ClassId, Kind, ModuleId, Name, Type, is_assignable, unfold};

/// What a library says of an attribute, where it has the last word.
pub(crate) enum Verdict<T> {
    Is(T),
    Missing,
}

impl<T> Verdict<T> {
    pub fn found(self) -> Option<T> {
        if let Self::Is(it) = self { Some(it) } else { None }
    }
}

/// What an instance gives for a column, and which of the standard library's values it takes.
#[derive(Clone, Copy)]
struct Values {
    gives: Type,
    takes: Type,
}

impl<'p> Operations<'p> {
    fn framework(&self, class: ClassId) -> Option<Framework> {
        self.lineage(class).framework
    }

    fn top(&self, module: ModuleId) -> Place<'p> {
        Place { module: self.module(module), scope: MODULE_SCOPE }
    }

    /// `receiver` is an instance of the class, or the class object.
    pub(crate) fn library_attribute(
        &self,
        receiver: Type,
        class: ClassId,
        name: Name,
    ) -> Option<Verdict<Type>> {
        match (self.framework(class)?, *receiver.kind()) {
            (Framework::Model, Kind::Class { instance, exact }) => {
                self.model_class_attribute(instance, exact, class, name)
            }
            (Framework::Model, _) => self.model_attribute(receiver, class, name).map(Verdict::Is),
            (Framework::Declarative, _) => {
                self.mapped_attribute(receiver, class, name).map(Verdict::Is)
            }
            (_, Kind::Class { .. }) => None,
            (Framework::Settings, _) => self.setting(class, name),
            (Framework::Manager, _) => self.manager_attribute(receiver, class, name),
            (Framework::QuerySet, _) => {
                self.queryset_attribute(receiver, class, name).map(Verdict::Is)
            }
        }
    }

    /// Whether an attribute that was not found may be there all the same, and why.
    pub(crate) fn library_evidence(&self, atom: Type, name: Name) -> Option<Verdict<Cause>> {
        let class = self.class_of(atom.instance_side())?;
        match self.framework(class)? {
            Framework::Model => self.model_evidence(atom, class, name),
            Framework::Declarative => self.mapped_evidence(atom, class, name).map(Verdict::Is),
            Framework::Settings => self.setting(class, name).map(|_| Verdict::Missing),
            Framework::Manager | Framework::QuerySet => self.query_evidence(atom, class, name),
        }
    }

    pub(crate) fn library_store(
        &self,
        atom: Type,
        class: ClassId,
        store: Store,
    ) -> Option<Outcome> {
        match self.framework(class).filter(|_| !atom.is_class_object())? {
            Framework::Model => self.store_in_model(atom, class, store.name, store.value?),
            Framework::Declarative => self.store_in_mapped(class, store.name, store.value?),
            Framework::Manager | Framework::QuerySet | Framework::Settings => None,
        }
    }

    /// What is wrong with the keywords that a class is called with.
    pub(crate) fn library_keywords(&self, class: ClassId, arguments: &[Arg]) -> Vec<Fault> {
        match self.framework(class) {
            Some(Framework::Model) => self.model_keywords(self.own_instance(class), arguments),
            Some(Framework::Declarative) => self.mapped_keywords(class, arguments),
            _ => Vec::new(),
        }
    }

    /// A query set has a length and items, which is all that most takers of a `Sequence` use.
    pub(crate) fn is_queryset_for_sequence(&self, given: ClassId, wanted: ClassId) -> bool {
        self.framework(given) == Some(Framework::QuerySet)
            && self.is_known(wanted, KnownClass::Sequence)
    }

    /// The entry for a class in the table of a file in `stubs/_libraries/`.
    fn listed_values(&self, supplement: &str, class: ClassId) -> Option<Values> {
        let table = self.class_place(self.standard_class(supplement, "Values")?);
        match self.declared_type(table, self.class(class).name)?.as_tuple()?.items {
            &[gives, takes] => Some(Values { gives, takes }),
            _ => None,
        }
    }

    /// Whether some call in the project may ask a mapper for an attribute of this name.
    fn is_made_by_a_call(&self, name: Name) -> bool {
        self.has_word(Word::made(&name))
            || self.has_word(Word::made("")) && self.may_be_computed(name)
    }

    /// A column takes expressions, lazy texts and whatever else adapts itself, so only a value of
    /// the standard library or a mapped object is held to its type.
    fn is_refused_value(&self, member: Type, takes: Type) -> bool {
        let is_plain = |class: ClassId| {
            self.module(class.module).is_standard()
                && !self.is_interface(member)
                && member != Type::OBJECT
                && class.module.name().as_str() != "unittest.mock"
                && !member.has_functions()
                || matches!(self.framework(class), Some(Framework::Model | Framework::Declarative))
        };
        self.class_of(member).is_some_and(is_plain) && !is_assignable(self, member, takes)
    }

    /// The fault of a value that some member of is refused. `wanted` is what the message names.
    fn refusal_of(
        &self,
        value: Type,
        wanted: Type,
        target: Target,
        is_refused: impl Fn(Type) -> bool,
    ) -> Option<Fault> {
        let whole = unfold(self, value.upper());
        let is_guess = value != value.upper() || whole.has_member(Type::UNKNOWN);
        let count = whole.members().iter().filter(|it| is_refused(**it)).count();
        let certainty = match count {
            0 => return None,
            _ if count == whole.members().len() => Certainty::Certain,
            _ if is_guess => return None,
            _ => Certainty::Possible,
        };
        let problem = Problem::Misfit(Misfit::new(target, value, wanted));
        Some(Fault { problem, argument: None, certainty })
    }

    /// A store in a column, after which it is not `None` unless the value may be.
    fn stored_in_column(&self, value: Type, gives: Type, fault: Option<Fault>) -> Outcome {
        let may_be_none = unfold(self, value).has_member(Type::NONE);
        let ty = if may_be_none { gives } else { gives.upper().filter(|it| it != Type::NONE) };
        let ty = if gives.is_dynamic() { gives } else { ty };
        Outcome { faults: fault.into_iter().collect(), ..ty.into() }
    }
}

/// The fault of the argument at `at`, which names a field that the model lacks.
fn no_field(model: Type, name: Name, at: usize) -> Fault {
    let problem = Problem::NoField { model, name };
    Fault { problem, argument: Some(at as u16), certainty: Certainty::Certain }
}

fn keyword_target(callee: Name, name: Name, at: usize) -> Target {
    Target::Parameter { callee, position: at as u32 + 1, name: Some(name) }
}
