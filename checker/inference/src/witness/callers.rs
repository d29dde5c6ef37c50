//! The witnesses of a parameter or an attribute, followed back through any calls that hand them on.

use super::Effort;
use super::survey::{Call, Callee, Given, Slot, Value};
use crate::usage::is_test_module;
use crate::{Code, Inference};
use pysem_calculus::term::{Body, Primitive, Span, Term, Var};
use pysem_declarations::memo::Question;
use pysem_lower::module::{DefinitionKind, Origin, ParameterKind, Variable};
use pysem_types::{ClassId, FunctionId, Name, Type, World, join_all, limits, name};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Holder {
    Parameter(FunctionId, u32),
    Attribute(ClassId, Name),
}

/// One argument or store on a value's way.
#[derive(Clone, Copy)]
pub(crate) struct Hop {
    pub code: Code,
    /// That of the call, or of the store.
    pub operation: Span,
    pub span: Span,
    pub into: Holder,
}

#[derive(Clone)]
pub(crate) struct Witness {
    pub ty: Type,
    /// From where its type is known.
    pub hops: Vec<Hop>,
}

#[derive(Default)]
pub(crate) struct Witnesses {
    pub all: Vec<Witness>,
    /// Whether each call and store that was looked at gives one of them.
    pub is_complete: bool,
}

/// A search back from one holder, nearest first. Each holder is visited once, so the calls may go
/// round in circles.
struct Gathering<'a> {
    checker: &'a Inference<'a>,
    effort: Effort,
    /// Each with the hops from it to the first.
    holders: Vec<(Holder, Vec<Hop>)>,
    found: Witnesses,
    /// The calls and stores that have given a witness, equal ones included.
    sites: usize,
    bodies_left: usize,
}

impl Gathering<'_> {
    fn is_over(&self) -> bool {
        match self.effort {
            Effort::Complete => !self.found.is_complete,
            Effort::Any => self.sites >= limits::WITNESSES.value,
        }
    }

    fn visit(&mut self, next: usize) {
        let (checker, holder) = (self.checker, self.holders[next].0);
        self.found.is_complete &= checker.has_listed_sources(holder, self.effort);
        let bodies = match holder {
            _ if self.is_over() => return,
            Holder::Parameter(function, _) => {
                checker.possible_callers(function, self.effort, self.bodies_left)
            }
            Holder::Attribute(class, name) => checker.writers(class, name, self.bodies_left),
        };
        self.found.is_complete &= !bodies.is_empty() && bodies.len() < self.bodies_left;
        for code in bodies {
            if self.is_over() {
                return;
            }
            self.bodies_left -= 1;
            let survey = checker.survey(code, self.effort);
            match holder {
                Holder::Attribute(_, name) => {
                    let stores = survey.stores.iter().filter(|it| it.0 == name);
                    stores.for_each(|it| self.take(next, code, it.1.span, it.1));
                }
                Holder::Parameter(function, index) => {
                    let calls = survey.calls.iter().filter(|it| checker.may_run(it, function));
                    let is_sure = |it: &Call| match it.callee {
                        Callee::Exactly(id) | Callee::Dispatched(id) => id == function,
                        Callee::Named(_) => false,
                    };
                    self.found.is_complete &=
                        calls.clone().next().is_some() && calls.clone().all(is_sure);
                    for call in calls {
                        let passed =
                            call.arguments.iter().find(|it| checker.fills(it.0, function, index));
                        // A method's name alone is too weak a link for a text or a list, which any call passes.
                        let is_linked = |it: &&(Slot, Given)| match (call.callee, it.1.value) {
                            (Callee::Named(_), Value::Known(ty) | Value::Partly(ty)) => {
                                checker.is_own_witness(ty)
                            }
                            (Callee::Named(_), _) => false,
                            _ => true,
                        };
                        passed
                            .filter(is_linked)
                            .into_iter()
                            .for_each(|it| self.take(next, code, call.span, it.1));
                    }
                }
            }
        }
    }

    fn take(&mut self, next: usize, code: Code, operation: Span, given: Given) {
        let (into, later) = &self.holders[next];
        let hop = Hop { code, operation, span: given.span, into: *into };
        let hops = || [hop].into_iter().chain(later.iter().copied()).collect();
        match given.value {
            Value::Unknown => self.found.is_complete = false,
            Value::Known(ty) | Value::Partly(ty)
                if [hop].iter().chain(later).any(|it| self.checker.is_converted(it.into, ty)) =>
            {
                self.found.is_complete = false
            }
            Value::Known(ty) | Value::Partly(ty) => {
                self.found.is_complete &= matches!(given.value, Value::Known(_));
                self.sites += 1;
                if self.found.all.iter().all(|it| it.ty != ty) {
                    self.found.all.push(Witness { ty, hops: hops() });
                }
            }
            Value::HandedOn(from) if self.holders.iter().any(|it| it.0 == from) => {}
            Value::HandedOn(from) => {
                let hops = hops();
                self.holders.push((from, hops));
            }
        }
    }
}

impl Inference<'_> {
    /// All that is seen to be held, of which it is enough that one member fits a use.
    pub(crate) fn witnessed(&self, holder: Holder, effort: Effort) -> Option<Type> {
        let witnesses = self.witnesses(holder, effort);
        let all = witnesses.all.iter().filter(|_| witnesses.is_complete || effort == Effort::Any);
        self.as_witness(join_all(self, all.map(|it| it.ty.upper())))
    }

    pub(crate) fn witnesses(&self, holder: Holder, effort: Effort) -> Arc<Witnesses> {
        let gather = || {
            let mut gathering = Gathering {
                checker: self,
                effort,
                holders: vec![(holder, Vec::new())],
                found: Witnesses { all: Vec::new(), is_complete: true },
                sites: 0,
                bodies_left: limits::SURVEYED_BODIES.value,
            };
            let mut next = 0;
            while next < gathering.holders.len()
                && !gathering.is_over()
                && !limits::WITNESS_HOPS.is_passed_by(next + 1)
            {
                gathering.visit(next);
                next += 1;
            }
            gathering.found.is_complete &= next == gathering.holders.len() && !gathering.is_over();
            Arc::new(gathering.found)
        };
        let (question, table) = (Question::derived("witnesses"), &self.answers.witnesses);
        self.asker.remember(question, table, (holder, effort), gather).unwrap_or_default()
    }

    /// A decorator may turn a text or a number into the object that the body expects.
    fn is_converted(&self, holder: Holder, given: Type) -> bool {
        matches!(holder, Holder::Parameter(function, _) if self.header(function).is_wrapped)
            && !self.is_own_witness(given)
    }

    /// Whether the calls or the stores that will be looked at are all that the project has.
    fn has_listed_sources(&self, holder: Holder, effort: Effort) -> bool {
        match holder {
            Holder::Parameter(function, index) => {
                let calls = self
                    .possible_calls(function)
                    .filter(|it| effort == Effort::Any || !is_test_module(it.0));
                !self.header(function).is_wrapped
                    && !limits::FEW_CALLS
                        .is_passed_by(calls.take(limits::FEW_CALLS.value + 1).count())
                    && (effort == Effort::Any || self.is_passed_plainly(function, index))
            }
            Holder::Attribute(class, name) => {
                self.modules_storing(name).is_empty()
                    && !self.has_dynamic_attributes(class)
                    && !self.facts(class).has_unknown_base
                    && self.find(class, name).is_some_and(|it| !it.is_on_class)
                    && self
                        .facts(class)
                        .ancestors
                        .iter()
                        .all(|it| !self.module(it.module).code.is_stub || !self.defines(*it, name))
                    && self.subclasses(class).all(|it| !self.defines(it, name))
            }
        }
    }

    /// Whether each call's argument is of a form whose type is often known. This spares the typing of
    /// callers that would only give an unknown one.
    fn is_passed_plainly(&self, function: FunctionId, index: u32) -> bool {
        let name = self.function(function).parameters[index as usize].name;
        let position =
            (index as usize).wrapping_sub(usize::from(self.header(function).has_receiver()));
        let calls = self.possible_calls(function).filter(|it| !is_test_module(it.0));
        calls.filter_map(|(module, site)| self.call_at(module, site)).all(|(body, call)| {
            let Term::Apply { ref arguments, .. } = body.terms[call.0 as usize] else {
                return false;
            };
            let by_position = || arguments.get(position).filter(|it| it.keyword.is_none());
            let argument =
                arguments.iter().find(|it| it.keyword == Some(name)).or_else(by_position);
            argument.is_none_or(|it| is_plain(body, it.value))
        })
    }

    pub(crate) fn may_run(&self, call: &Call, function: FunctionId) -> bool {
        match call.callee {
            Callee::Exactly(target) => target == function,
            Callee::Dispatched(target) => target == function || self.overrides(function, target),
            Callee::Named(name) => {
                let indices = || 0..self.function(function).parameters.len() as u32;
                let has_place =
                    |it: &(Slot, Given)| indices().any(|index| self.fills(it.0, function, index));
                name == self.function(function).name
                    && self.header(function).has_receiver()
                    && call.arguments.iter().all(has_place)
            }
        }
    }

    pub(crate) fn fills(&self, slot: Slot, function: FunctionId, index: u32) -> bool {
        let parameter = &self.function(function).parameters[index as usize];
        match (slot, parameter.kind) {
            (_, ParameterKind::Variadic | ParameterKind::Keywords) => false,
            (Slot::Any, _) => true,
            (Slot::Keyword(name), _) => name == parameter.name,
            (Slot::Position(at), kind) => {
                at == index as usize && kind != ParameterKind::KeywordOnly
            }
        }
    }

    fn overrides(&self, method: FunctionId, other: FunctionId) -> bool {
        let classes = self.defining_class(method).zip(self.defining_class(other));
        self.function(method).name == self.function(other).name
            && classes.is_some_and(|(own, base)| self.is_subclass(own, base))
    }

    /// A constructor is also called by the names of its subclasses, and by their constructors.
    pub(crate) fn possible_callers(
        &self,
        function: FunctionId,
        effort: Effort,
        most: usize,
    ) -> Vec<Code> {
        let is_constructor = self.function(function).name == name!("__init__");
        let class = self.defining_class(function).filter(|_| is_constructor);
        let subclasses = || class.into_iter().flat_map(|it| self.subclasses(it)).take(most);
        let inherits = |it: &ClassId| self.routine_of(*it, name!("__init__")) == Some(function);
        let by_heirs = subclasses()
            .filter(inherits)
            .flat_map(|it| self.calls_of(self.class(it).name, it.module));
        // What a test passes is known to work, so it can show only a slip in code that no test runs.
        let by_name = self
            .possible_calls(function)
            .chain(by_heirs)
            .filter(|it| effort == Effort::Any || !is_test_module(it.0));
        let own_constructor =
            |it| self.routine_of(it, name!("__init__")).filter(|it| *it != function);
        let callers = by_name.filter_map(|(module, site)| self.code_at(module, site.scope));
        distinct(callers.chain(subclasses().filter_map(own_constructor).map(Code::Function)), most)
    }

    pub(crate) fn writers(&self, class: ClassId, name: Name, most: usize) -> Vec<Code> {
        let writers_in = |owner: ClassId| {
            let module = self.module(owner.module);
            self.class(owner).attributes.get(name).iter().filter_map(|index| {
                match module.definition_at(*index).kind {
                    DefinitionKind::Variable(Variable {
                        origin: Origin::Method(method), ..
                    }) => Some(Code::Function(module.function(method))),
                    _ => None,
                }
            })
        };
        distinct(self.kin(class).flat_map(writers_in), most)
    }
}

/// A literal, a display, a global or a call of one, a parameter, or an attribute of the receiver.
fn is_plain(body: &Body, value: Var) -> bool {
    match body.terms[value.0 as usize] {
        Term::Apply { callee, .. } => matches!(body.terms[callee.0 as usize], Term::Named { .. }),
        Term::Attribute { object, .. } => object == Var(0),
        Term::Primitive { primitive, .. } => matches!(primitive, Primitive::Format { .. }),
        Term::Subscript { .. }
        | Term::Item { .. }
        | Term::Merged { .. }
        | Term::Read(_)
        | Term::Bound { .. } => false,
        _ => true,
    }
}

fn distinct(all: impl Iterator<Item = Code>, most: usize) -> Vec<Code> {
    let mut bodies = Vec::new();
    for code in all {
        if bodies.len() == most {
            limits::SAMPLED_SITES.count();
            break;
        }
        if !bodies.contains(&code) {
            bodies.push(code);
        }
    }
    bodies
}
