//! The types of Python's primitives in one body: the calculus's host.

mod attribute;
mod closure;
mod display;
mod format;
mod growth;
mod library;
mod lookup;
mod name;
mod origin;
mod pattern;
mod preimage;
mod primitive;
mod proof;
mod record;
mod recursion;
mod rounds;
mod running;
mod setup;
mod signature;
mod type_form;

pub(crate) use closure::Shared;
pub use format::format_text;
pub use origin::{Maker, Origin};
pub use record::Record;
pub use setup::{Code, Mode, Setup, TypedBody};

use crate::Inference;
use crate::witness::Sight;
use pysem_calculus::term::{Argument, Body, Catches, Cell, Opaque, Span, Spread, Term, Var};
use pysem_calculus::{Certainty, Demand, Demands, Effects, Environment, Finding, Flow, Host};
use pysem_declarations::{KnownClass, Place};
use pysem_operations::{Arg, Args, Change, Outcome, Problem, RECEIVER, Risk};
use pysem_types::{
    Closure, FunctionId, Kind, Name, Reason, Type, is_assignable, limits, substitute,
};
use recursion::Recursion;
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use std::sync::Arc;

pub(crate) struct Evaluator<'a, 'p> {
    /// One of `checkers`.
    pub checker: &'a Inference<'p>,
    /// With budget left for typing callees, and with none.
    checkers: &'a [Inference<'p>; 2],
    place: Place<'p>,
    pub body: &'p Body,
    function: Option<FunctionId>,
    setup: Setup<'p>,
    /// The annotation of the result, if the body is held to it.
    declared: Option<Type>,
    pub yields: Type,
    /// Each `raise` that typing has reached.
    pub raised: Vec<Finding<Problem>>,
    /// Whether some path has ended in a call that does not return.
    pub has_diverged: bool,
    has_shared_variables: bool,
    /// What shared variables are taken to hold, and what has been written to them.
    assumed: Shared,
    pub written: Shared,
    records: Vec<Option<Record>>,
    excused: Option<(Span, Reason)>,
    recursion: Recursion,
    pub risks: Vec<(Var, Arc<Risk>)>,
    /// The globals that the functions of the module name.
    read_by_functions: OnceCell<FxHashSet<Name>>,
    flow: OnceCell<Box<Flow<'p>>>,
    grown: Vec<(Var, Type)>,
}

/// What one term is being evaluated with.
struct Site<'s> {
    at: Var,
    environment: &'s Environment,
    effects: &'s mut Effects<Problem>,
}

impl Site<'_> {
    fn get(&self, variable: Var) -> Type {
        self.environment.get(variable)
    }
}

/// The variable that a call passes whole at a position, or as its receiver.
fn variable_passed(at: u16, receiver: Option<Var>, arguments: &[Argument]) -> Option<Var> {
    if at == RECEIVER {
        return receiver;
    }
    arguments.get(at as usize).filter(|it| it.spread == Spread::No).map(|it| it.value)
}

impl<'a, 'p> Evaluator<'a, 'p> {
    fn new(
        checkers: &'a [Inference<'p>; 2],
        place: Place<'p>,
        body: &'p Body,
        setup: Setup<'p>,
    ) -> Self {
        let checker = &checkers[0];
        let function = if let Code::Function(id) = setup.code { Some(id) } else { None };
        let written = function
            .filter(|_| setup.is_checked || checker.proves())
            .and_then(|id| checker.declared_result(id, checker.annotation_reader(id)));
        let is_plain = |id: &FunctionId| {
            !checker.function(*id).is_generator && !checker.function(*id).is_async
        };
        let required = function
            .filter(|id| checker.proves() && is_plain(id))
            .and_then(|id| checker.required_result(id));
        let declared = written
            .filter(|it| required.is_none_or(|required| is_assignable(checker, *it, required)))
            .or(required);
        Self {
            checker,
            checkers,
            place,
            body,
            function,
            setup,
            declared: declared.map(|ty| substitute(checker, ty, setup.chosen.0, setup.chosen.1)),
            yields: Type::NEVER,
            raised: Vec::new(),
            has_diverged: false,
            has_shared_variables: body.cells.iter().any(|cell| cell.shared.is_some()),
            assumed: Shared::default(),
            written: Shared::default(),
            records: vec![None; if setup.is_recorded { body.terms.len() } else { 0 }],
            excused: None,
            recursion: Recursion::Followed,
            risks: Vec::new(),
            read_by_functions: OnceCell::new(),
            flow: OnceCell::new(),
            grown: Vec::new(),
        }
    }

    /// What the next term is typed with. A body that is checked has no budget for its calls.
    pub fn next_checker(&mut self) -> &'a Inference<'p> {
        let is_spent =
            !self.setup.is_checked && self.checker.asker.spent() > self.checker.call_steps().value;
        self.checker = &self.checkers[usize::from(is_spent)];
        self.checker
    }

    fn span(&self, at: Var) -> Span {
        self.body.spans[at.0 as usize]
    }

    fn term(&self, at: Var) -> &'p Term {
        &self.body.terms[at.0 as usize]
    }

    fn report(&self, site: &mut Site, problem: Problem, certainty: Certainty) -> Type {
        site.effects.findings.push(problem.at(self.span(site.at), certainty));
        Type::unknown(Reason::EarlierFailure)
    }

    /// Takes in an outcome whose changes are to `receiver` and `arguments`.
    fn absorb(
        &self,
        site: &mut Site,
        outcome: Outcome,
        receiver: Option<Var>,
        arguments: &[Argument],
    ) -> Type {
        site.effects.may_write |= outcome.may_write;
        site.effects.gap = site.effects.gap.or(outcome.gap);
        site.effects.failing = outcome.failing;
        for fault in outcome.faults {
            let span = fault
                .argument
                .and_then(|at| arguments.get(at as usize))
                .map_or(self.span(site.at), |argument| argument.span);
            site.effects.findings.push(fault.problem.at(span, fault.certainty));
        }
        for (at, change) in outcome.changes {
            let Some(variable) = variable_passed(at, receiver, arguments) else { continue };
            match change {
                Change::Grown(old, new) => {
                    if at == RECEIVER {
                        self.check_shared_growth(site, variable, old, new);
                    }
                    self.grow(site, variable, old, new)
                }
                Change::Narrowed(part) => {
                    site.effects.narrowings.push((variable, Demand::Within(part)))
                }
            }
        }
        outcome.ty
    }

    /// Takes in the outcome of a store, whose only argument is the value.
    fn absorb_store(
        &self,
        site: &mut Site,
        outcome: Outcome,
        object: Option<Var>,
        value: Var,
    ) -> Type {
        let argument =
            Argument { value, keyword: None, spread: Spread::No, span: self.span(site.at) };
        let ty = self.absorb(site, outcome, object, &[argument]);
        site.effects.is_opaque_store = ty.upper().has_member(Type::UNBOUND);
        if site.effects.is_opaque_store { Type::unknown(Reason::Descriptor) } else { ty }
    }

    fn opaque(&self, opaque: Opaque) -> Type {
        let class = match opaque {
            Opaque::Int => KnownClass::Int,
            Opaque::Float => KnownClass::Float,
            Opaque::Complex => KnownClass::Complex,
            Opaque::Bytes => KnownClass::Bytes,
            Opaque::Ellipsis => KnownClass::Ellipsis,
            Opaque::Template => KnownClass::Template,
            Opaque::LongStr | Opaque::LongFormat(_) => return Type::LITERAL_STRING,
            Opaque::Choice => return Type::BOOL,
            Opaque::Unknown => return Type::unknown(Reason::UninferredVariable),
            Opaque::Excluded => return Type::unknown(Reason::OtherPlatform),
            Opaque::Silenced => return Type::unknown(Reason::SilencedAssignment),
        };
        Type::exact_instance(self.checker.known(class), &[])
    }

    pub(super) fn arguments(&self, arguments: &[Argument], environment: &Environment) -> Args {
        arguments
            .iter()
            .map(|it| Arg { ty: environment.get(it.value), keyword: it.keyword, spread: it.spread })
            .collect()
    }

    /// The object whose method a callee is.
    fn receiver_of(&self, callee: Var) -> Option<Var> {
        if let Term::Attribute { object, .. } = self.term(callee) { Some(*object) } else { None }
    }

    /// Whether the method is bound to the object that it was read from, and not kept in that.
    fn is_receiver(&self, site: &Site, object: Var, method: Type) -> bool {
        let Kind::Function(Closure { receiver: Some(bound), .. }) = *method.kind() else {
            return true;
        };
        !bound.has_open()
            || self.checker.class_of(bound) == self.checker.class_of(site.get(object))
            || site.get(object).upper().has_member(bound)
    }

    /// Whether a large body that is typed for a caller calls itself. Each level of that would most
    /// likely end in the same unknown result as the first.
    fn is_costly_recursion(&self, callee: Type) -> bool {
        matches!(callee.kind(), Kind::Function(it) if Some(it.id) == self.function)
            && !self.setup.is_checked
            && !self.checker.is_strict()
            && limits::DEEP_CALLEE_SIZE.is_passed_by(self.body.terms.len())
    }

    fn apply(&mut self, site: &mut Site, callee: Var, arguments: &[Argument]) -> Type {
        let (checker, function) = (self.checker, site.get(callee));
        let mut given = self.arguments(arguments, site.environment);
        if given.is_empty()
            && function.is_class_object()
            && function == Type::class_object(checker.known(KnownClass::Super))
        {
            given.extend(self.implicit_super_arguments().into_iter().flatten().map(Arg::from));
        }
        self.use_own_keys(site, arguments, &mut given);
        let mut outcome = match self.is_costly_recursion(function) {
            _ if let Some(assumed) = self.call_of_itself(function, &given) => assumed,
            true => checker.asker.with_at_most(&limits::RECURSION_DEPTH, || {
                self.call_reading_forms(function, &mut given)
            }),
            false => self.call_reading_forms(function, &mut given),
        };
        self.excuse_library(site.at, function, &mut outcome);
        self.run_arguments(function, &given, &mut outcome);
        self.run_spreads(site, arguments);
        if let Term::Attribute { name, .. } | Term::Named { name, .. } | Term::Bound { name, .. } =
            *self.term(callee)
        {
            outcome.faults.iter_mut().for_each(|fault| fault.problem.name_callee(name));
        }
        self.has_diverged |= outcome.ty.is_never();
        self.risks.retain(|risk| risk.0 != site.at);
        if !limits::SAMPLED_SITES.is_passed_by(self.risks.len()) {
            self.risks.extend(outcome.risk.take().map(|risk| (site.at, risk)));
        }
        if self.has_shared_variables {
            site.effects.runs_closure = std::iter::once(function)
                .chain(given.iter().map(|it| it.ty))
                .any(|ty| self.holds_own_closure(ty))
                || outcome.may_write && checker.is_strict();
        }
        site.effects.is_fresh = outcome.ty.has_open() && self.makes_container(function);
        // A method that was kept for later, or an object that is called, holds its own receiver.
        let receiver = self.receiver_of(callee).filter(|it| self.is_receiver(site, *it, function));
        let result = self.absorb(
            site,
            outcome,
            receiver.or(Some(callee).filter(|_| function.has_open())),
            arguments,
        );
        self.check_brace_format(site, callee, arguments);
        self.as_looked_up(site, result)
    }

    fn type_of(&mut self, site: &mut Site) -> Type {
        let (checker, module) = (self.next_checker(), self.place.module);
        let (at, environment) = (site.at, site.environment);
        match *self.term(at) {
            Term::Opaque(Opaque::Excluded) if checker.is_demanding() => {
                self.report(site, Problem::OnlyElsewhere, Certainty::Remark)
            }
            Term::Opaque(Opaque::Choice) if self.is_endless(at, environment) => Type::TRUE,
            Term::Opaque(opaque) => self.opaque(opaque),
            Term::Parameter(index) => {
                self.setup.parameters.get(index as usize).copied().unwrap_or(Type::UNKNOWN)
            }
            Term::Captured(index) => self.captured(index as usize),
            Term::Display { kind, ref items } => self.display(site, kind, items),
            Term::Apply { callee, ref arguments } => self.apply(site, callee, arguments),
            Term::Primitive { primitive, ref operands } => {
                self.primitive(site, primitive, operands)
            }
            Term::Closure { function, ref captures } => self.closure(site, function, captures),
            Term::Share { name, value } => self.share(name, site.get(value)),
            Term::Class { class, .. } => Type::class_object(module.class(class)),
            Term::Attribute { object, name, .. } => self.attribute(site, object, name),
            Term::SetAttribute { object, name, value, .. } => {
                self.store_attribute(site, object, name, Some(value))
            }
            Term::DeleteAttribute { object, name, .. } => {
                self.store_attribute(site, object, name, None)
            }
            Term::Subscript { object, index, form, .. } => {
                match form.and_then(|form| self.spelt_subscript(site, object, form)) {
                    Some(spelt) => spelt,
                    None => {
                        let outcome =
                            checker.subscript(environment.get(object), environment.get(index));
                        let item = self.absorb(site, outcome, Some(object), &[]);
                        self.check_optional_key(site, object, index);
                        self.as_looked_up(site, item)
                    }
                }
            }
            Term::SetItem { object, index, value, .. } => {
                let outcome =
                    checker.store_item(site.get(object), site.get(index), site.get(value));
                self.absorb_store(site, outcome, Some(object), value)
            }
            Term::DeleteItem { object, index, .. } => self.absorb(
                site,
                checker.delete_item(environment.get(object), environment.get(index)),
                Some(object),
                &[],
            ),
            Term::Named { scope, name, .. } if self.is_missing_at_run_time(at, scope, name) => {
                self.report(site, Problem::OnlyForCheckers { name }, Certainty::Certain);
                self.named(at, scope, name).unwrap_or(Type::UNKNOWN)
            }
            Term::Named { scope, name, .. } => self
                .named(at, scope, name)
                .map(|it| {
                    self.as_held(scope, name).unwrap_or_else(|| self.as_marker(scope, name, it))
                })
                .unwrap_or_else(|| {
                    let problem =
                        Problem::Undefined { name, module: module.id, scope: self.place.scope };
                    self.report(site, problem, Certainty::Certain)
                }),
            Term::Define { definition, value, .. } => {
                self.define(site, module.definition(definition), value)
            }
            Term::Import { definition } => self.import(site, module.definition(definition)),
            Term::Alias { definition } => checker.alias_object(module.definition(definition)),
            Term::TypeForm { form } => Type::new(Kind::Form(self.read_form(site, form, None))),
            Term::Default { function, parameter, value } => {
                self.default_value(site, module.function(function), parameter as usize, value)
            }
            Term::Result { value, implicit } => self.result(site, value, implicit),
            _ => Type::UNKNOWN,
        }
    }

    fn implicit_super_arguments(&self) -> Option<[Type; 2]> {
        let class = self.checker.defining_class(self.function?)?;
        Some([Type::class_object(class), *self.setup.parameters.first()?])
    }

    fn is_called(&self, value: Var) -> bool {
        let later = self.body.terms[value.0 as usize..].iter().take(limits::REPLAY_WINDOW.value);
        later.into_iter().any(|term| matches!(term, Term::Apply { callee, .. } if *callee == value))
    }
}

impl Host for Evaluator<'_, '_> {
    type Problem = Problem;

    fn evaluate(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Type {
        let site = &mut Site { at, environment, effects };
        let mut ty = self.type_of(site);
        if self.checker.proves() {
            ty = self.prove(site, ty);
        }
        if self.setup.sight != Sight::Blind
            && self.setup.sought.get(at.0 as usize) != Some(&false)
            && site.effects.findings.is_empty()
        {
            let place = (self.place.module.id, self.body);
            if let Sight::Intended(round) = self.setup.sight {
                return self.checker.intended_value(place, at, ty, &|it| site.get(it), round);
            }
            let seen = self
                .checker
                .witnessed_value(place, at, ty, &|it| site.get(it), self.setup.sight)
                .unwrap_or(ty);
            // `Any & T` would be lost in a union with an unknown value, where `T` is kept.
            let is_kept_plain =
                matches!(self.setup.sight, Sight::Results(_)) || !seen.upper().is_union();
            return if is_kept_plain && self.checker.is_own_witness(seen) {
                seen.upper()
            } else {
                seen
            };
        }
        ty.because(|| self.cause_of_value(site))
    }

    fn conclude(
        &mut self,
        at: Var,
        value: Type,
        environment: &Environment,
        effects: &Effects<Problem>,
        expected: Catches,
    ) {
        if self.setup.is_recorded {
            self.records[at.0 as usize] =
                Some(self.record(at, value, environment, effects, expected));
        }
    }

    fn is_entered(&self, fixpoint: Var, environment: &Environment) -> bool {
        self.has_first_round(fixpoint, environment)
    }

    fn keeps_unknown(&self) -> bool {
        self.setup.mode == Mode::Demanding
    }

    fn preimage(&mut self, at: Var, environment: &Environment) -> Demands {
        self.demands(at, environment)
    }

    fn with_truth(&self, ty: Type, truth: bool) -> Type {
        self.checker.with_truth(ty, truth)
    }

    fn note_growth(&mut self, variable: Var, grown: Type) {
        if self.checker.proves() && self.checker.is_gathering() {
            self.grown.push((variable, grown));
        }
    }

    fn may_have_more(&self, ty: Type) -> bool {
        self.checker.may_have_more(ty)
    }

    fn proves(&self) -> bool {
        self.checker.proves()
    }

    fn is_steady(&self, user: Var) -> bool {
        self.global_used_by(user)
            .is_some_and(|(place, name)| !self.checker.is_reassigned(place, name))
    }

    fn retain_disturbed(&self, at: Var, environment: &Environment, places: &mut Vec<(Cell, Var)>) {
        self.keep_disturbed(at, environment, places);
    }

    fn is_exposed(&self, user: Var) -> bool {
        self.is_reached_elsewhere(user)
    }

    fn shared_type(&self, name: Name) -> Type {
        self.after_closures(name)
    }

    fn unbound(&self, name: Name) -> Problem {
        Problem::Unbound { name }
    }
}
