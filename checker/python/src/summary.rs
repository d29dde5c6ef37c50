//! What a body gives and does: with its declared parameters, or with the arguments of one call.

use crate::body::{Evaluator, Invocation, Shared};
use crate::checker::Checker;
use crate::function::Role;
use crate::known::KnownClass;
use crate::problem::{Failure, Problem};
use crate::symbol::Place;
use pysem_calculus::term::{Catches, Span, Term, Var};
use pysem_calculus::{Certainty, Demand, Finding, Request, Standard, Typing};
use pysem_lower::module::ScopeKind;
use pysem_types::{
    FunctionId, Name, ParameterKind, Sort, Tuple, Type, Types, escape, join, limits, name, seal,
    substitute,
};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SummaryKey {
    pub function: FunctionId,
    /// A tuple, or nothing for the declared parameters.
    pub arguments: Option<Type>,
    /// A tuple, which is empty if they are not known.
    pub captures: Type,
    pub goal: Option<Demand>,
    pub is_strict: bool,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// Its result, and whether it is doomed.
    Call,
    /// All that it stores, and all that is wrong with it.
    Survey,
}

pub(crate) struct Summary {
    pub result: Type,
    /// What is known of each parameter after a return.
    pub parameters: Box<[Type]>,
    /// What the body stores in the attributes of its first parameter.
    pub stores: Box<[(Name, Type)]>,
    /// A failure that no path avoids.
    pub doom: Option<Arc<Failure>>,
    /// Under `--strict`, the failures that some path meets.
    pub doubts: Box<[Arc<Failure>]>,
    /// For the general summary, where the body fails whatever it is given.
    pub flaws: Box<[Span]>,
    /// Whether typing has reached a `raise` that may be of an `AttributeError`, or none at all.
    pub may_refuse_attribute: bool,
    /// Under `--strict`, what it writes to variables that it shares.
    pub writes: Shared,
    pub steps: usize,
}

impl Summary {
    pub fn stored(&self, name: Name) -> Option<Type> {
        self.stores.iter().find(|store| store.0 == name).map(|store| store.1)
    }
}

impl<'p> Checker<'p> {
    pub fn general_summary(&self, function: FunctionId) -> Option<Arc<Summary>> {
        self.summary_for(function, Purpose::Survey)
    }

    pub fn summary_for(&self, function: FunctionId, purpose: Purpose) -> Option<Arc<Summary>> {
        let purpose = if self.is_wanted_whole(function) { Purpose::Survey } else { purpose };
        self.summary(SummaryKey {
            function,
            arguments: None,
            captures: Tuple::fixed(&[]),
            goal: None,
            is_strict: false,
            purpose,
        })
    }

    /// Whether a caller learns more from the body than what it returns.
    fn is_wanted_whole(&self, function: FunctionId) -> bool {
        let code = self.function(function);
        code.is_generator || code.name == name!("__init__")
    }

    /// Nothing, if there is no body or no fuel.
    pub fn summary(&self, key: SummaryKey) -> Option<Arc<Summary>> {
        self.function(key.function).body.as_ref()?;
        let cap = if key.arguments.is_none() {
            &limits::GENERAL_DEPTH
        } else if key.is_strict {
            &limits::INFERENCE_DEPTH
        } else {
            &limits::CALL_DEPTH
        };
        self.program.summaries.infer(&self.fuel, cap.value as u8, key, || {
            Arc::new(self.strictly(key.is_strict, || self.summarise(key)))
        })
    }

    /// The type that a parameter has in the body, when no call is known.
    pub fn parameter_value(&self, function: FunctionId, at: usize) -> Type {
        let (code, signature) = (self.function(function), self.signature(function));
        let kind = code.parameters[at].kind;
        let is_plain = signature.parameters.len() == code.parameters.len()
            && signature.tail.is_none()
            && kind != ParameterKind::Keywords;
        let declared = if is_plain {
            signature.parameters[at].ty
        } else {
            self.parameter_type(function, at, self.annotation_reader(function))
        };
        let is_whole = || {
            declared.sort() != Sort::Type
                || code.parameters[at]
                    .annotation
                    .as_ref()
                    .is_some_and(|it| self.annotation_reader(function).unpack_operand(it).is_some())
        };
        if kind == ParameterKind::Keywords && !is_whole() {
            self.known_instance(KnownClass::Dict, &[self.text(), declared])
        } else {
            declared
        }
    }

    pub fn parameter_values(&self, function: FunctionId) -> Types {
        let value = |at| {
            if at == 0 && self.has_doubtful_receiver(function) {
                Type::UNKNOWN
            } else {
                self.parameter_value(function, at)
            }
        };
        (0..self.function(function).parameters.len()).map(value).collect()
    }

    /// A method whose first parameter has an unusual name is often made static by a metaclass, or
    /// is a helper of the class's body.
    fn has_doubtful_receiver(&self, function: FunctionId) -> bool {
        let code = self.function(function);
        let Some(first) = code.parameters.first().filter(|it| it.annotation.is_none()) else {
            return false;
        };
        let is_usual = ["self", "cls", "mcs", "class"].iter().any(|it| first.name.contains(it));
        if is_usual || self.header(function).role != Role::Method {
            return false;
        }
        let is_alike = |other: &FunctionId| {
            self.function(*other).parameters.first().is_some_and(|it| it.name == first.name)
        };
        self.defining_class(function)
            .is_some_and(|class| self.methods(class).filter(is_alike).nth(1).is_none())
    }

    fn summarise(&self, key: SummaryKey) -> Summary {
        let (id, code) = (key.function, self.function(key.function));
        let parameters: Types = key
            .arguments
            .and_then(Type::as_tuple)
            .map_or_else(|| self.parameter_values(id), |given| given.items.into());
        let captures = key.captures.as_tuple().map_or(&[][..], |tuple| tuple.items);
        let is_call = key.arguments.is_some();
        let standard = if key.is_strict { Standard::Demanding } else { Standard::Lenient };
        let mut evaluator = Evaluator::for_function(
            self,
            id,
            Invocation { parameters: &parameters, captures, is_checked: false },
        );
        let request = Request {
            body: evaluator.body,
            range: None,
            parameters: parameters.len(),
            standard,
            is_call,
            goal: key.goal,
            stops_early: key.purpose == Purpose::Call
                && key.goal.is_none()
                && !key.is_strict
                && !self.is_wanted_whole(id),
        };
        let typing = evaluator.run(request);

        let failure = |finding: &Finding<Problem>| {
            Arc::new(Failure {
                module: id.module,
                span: finding.span,
                problem: finding.problem.clone(),
                raises: finding.raises,
            })
        };
        let is_failure = |finding: &&Finding<Problem>| {
            finding.certainty != Certainty::Remark && finding.raises != Catches::NOTHING
        };
        let refusal = evaluator.raised.last().filter(|_| {
            is_call
                && typing.result.is_never()
                && !evaluator.has_diverged
                && key.goal.is_none()
                && evaluator.raised.iter().all(|it| it.raises != Catches::NOTHING)
        });
        let is_deferred = code.is_generator || code.is_async;
        Summary {
            result: self.call_result(id, &typing, evaluator.yields),
            stores: if code.class.is_some()
                && (key.purpose == Purpose::Survey || self.is_wanted_whole(id))
            {
                self.stores_of(id, &typing, is_call)
            } else {
                Box::default()
            },
            doom: typing.doom.as_ref().or(refusal).filter(|_| !is_deferred).map(failure),
            doubts: typing
                .findings
                .iter()
                .filter(is_failure)
                .filter(|_| key.is_strict && is_call)
                .take(8)
                .map(failure)
                .collect(),
            flaws: typing
                .findings
                .iter()
                .filter(is_failure)
                .filter(|it| !is_call && it.certainty == Certainty::Certain)
                .map(|it| it.span)
                .collect(),
            parameters: match () {
                () if !is_call => Box::default(),
                () if typing.has_stopped => {
                    parameters.iter().map(|given| escape(self, *given)).collect()
                }
                () => typing.parameters.to_vec().into(),
            },
            may_refuse_attribute: evaluator.raised.is_empty()
                || evaluator.raised.iter().any(|it| it.raises.overlaps(Catches::ATTRIBUTE_ERROR)),
            writes: std::mem::take(&mut evaluator.written),
            steps: typing.steps + self.fuel.spent.get(),
        }
    }

    pub fn call_result(&self, id: FunctionId, typing: &Typing<Problem>, yields: Type) -> Type {
        let code = self.function(id);
        // Python tries the other operand, so no caller of an operator sees `NotImplemented`.
        let not_implemented = self.known(KnownClass::NotImplemented);
        let value =
            Some(typing.result.filter(|member| {
                member.as_instance().is_none_or(|it| it.class != not_implemented)
            }))
            .filter(|rest| !rest.is_never() || typing.result.is_never());
        // What one path makes unknown, the guesses of the others must not be held against.
        let value = value
            .filter(|ty| {
                !typing.has_stopped
                    && (self.is_strict.get()
                        || !ty.is_union()
                        || !ty.members().iter().any(|it| it.is_dynamic()))
            })
            .unwrap_or(Type::UNKNOWN);
        let yields = if yields.is_never() { Type::UNKNOWN } else { yields };
        match (code.is_generator, code.is_async) {
            (true, true) => {
                self.known_instance(KnownClass::AsyncGeneratorType, &[yields, Type::UNKNOWN])
            }
            (true, false) => {
                self.known_instance(KnownClass::GeneratorType, &[yields, Type::UNKNOWN, value])
            }
            (false, true) => self.coroutine(value),
            (false, false) => value,
        }
    }

    fn stores_of(
        &self,
        id: FunctionId,
        typing: &Typing<Problem>,
        is_call: bool,
    ) -> Box<[(Name, Type)]> {
        let terms = self.function(id).body.as_ref().map_or(&[][..], |body| &body.terms);
        let own = self.signature(id).variables;
        let mut stores: Vec<(Name, Type)> = Vec::new();
        for (at, term) in terms.iter().enumerate() {
            let Term::SetAttribute { object: Var(0), name, value: source, .. } = *term else {
                continue;
            };
            let Some(value) = typing.environment.reached(Var(at as u32)) else { continue };
            let value = substitute(self, value, own, &self.unknown_arguments(own));
            let value = seal(
                self,
                match terms[source.0 as usize] {
                    Term::Parameter(index)
                        if self.function(id).parameters[index as usize].annotation.is_some() =>
                    {
                        value
                    }
                    _ if is_call => self.widen_remembered(value),
                    _ => self.widen_stored(value),
                },
            );
            match stores.iter_mut().find(|store| store.0 == name) {
                Some(store) => store.1 = join(self, store.1, value),
                None => stores.push((name, value)),
            }
        }
        stores.into()
    }

    /// An instance remembers a flag or a function that it was given, but not a number or a text.
    fn widen_remembered(&self, value: Type) -> Type {
        value.map_members(|member| {
            if member == Type::TRUE || member == Type::FALSE {
                member
            } else {
                self.widen_stored(member)
            }
        })
    }

    /// The value that some terms of a module or class body end by defining.
    pub fn type_range(&self, place: Place<'p>, range: (Var, Var)) -> Type {
        let body = match place.kind() {
            ScopeKind::Class(class) => &place.module.code.classes[class as usize].body,
            _ => &place.module.code.body,
        };
        let mut evaluator = Evaluator::new(
            self,
            place,
            body,
            Invocation { parameters: &[], captures: &[], is_checked: false },
        );
        let typing = evaluator
            .run(Request { range: Some(range), ..Request::whole(body, 0, Standard::Lenient) });
        typing
            .environment
            .reached(Var(range.1.0 - 1))
            .filter(|ty| !ty.is_never())
            .unwrap_or(Type::UNKNOWN)
    }
}
