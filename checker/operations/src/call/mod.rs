//! Application: of arrows, overloads, classes, and functions that are typed from their bodies.

mod arrow;
mod binding;
mod builtin_class;
mod construct;
mod constructor;
mod container;
mod duck;

mod effect;
mod intrinsic;
mod method;
mod nearest;
mod overload;
mod partial;
mod wrapper;

pub use binding::{Binding, Item, bind, positions};
pub use intrinsic::{Intrinsic, literal_text};
pub use nearest::Nearest;

use crate::attribute::method_value;
use crate::misuse::deprecation;
use crate::outcome::{Change, Outcome};
use crate::value::guess;
use crate::{Arity, Fault, Operations, Premises, Problem, unnamed_callee};
use pysem_calculus::term::Spread;
use pysem_declarations::memo::Question;
use pysem_types::{
    Cause, Closure, FunctionId, Kind, Name, Reason, Type, Types, World, escape, intersect, limits,
    name, unfold,
};
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Arg {
    pub ty: Type,
    pub keyword: Option<Name>,
    pub spread: Spread,
}

pub type Args = SmallVec<[Arg; 3]>;

impl From<Type> for Arg {
    fn from(ty: Type) -> Self {
        Self::spread(ty, Spread::No)
    }
}

impl Arg {
    pub fn spread(ty: Type, spread: Spread) -> Self {
        Self { ty, keyword: None, spread }
    }

    pub fn is_positional(&self) -> bool {
        self.keyword.is_none() && self.spread == Spread::No
    }
}

/// The argument list once for each of `cases`, which takes the place of the argument at `at`.
pub fn with_each_case(arguments: &[Arg], at: usize, cases: Types) -> Vec<Args> {
    let with = |ty| {
        let mut part = Args::from_slice(arguments);
        part[at].ty = ty;
        part
    };
    cases.into_iter().map(with).collect()
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct CallKey {
    callee: Type,
    /// For an operator, which one: the callee is then its first operand.
    operation: Option<Name>,
    arguments: Args,
    /// Those of the callee and of the arguments.
    labels: u64,
    premises: Premises,
}

impl Operations<'_> {
    pub fn call_with(&self, callee: Type, arguments: &[Type]) -> Outcome {
        self.call(callee, &arguments.iter().map(|ty| Arg::from(*ty)).collect::<Args>())
    }

    pub fn call(&self, callee: Type, arguments: &[Arg]) -> Outcome {
        if callee.is_dynamic() {
            return self.call_unknown(callee, arguments).with_gap(callee.cause());
        }
        let outcome = self.each(callee, &mut |atom| {
            self.remembered(atom, None, arguments, || {
                let mut outcome = self.noting_unenforced(atom, self.call_atom(atom, arguments));
                if self.proves() {
                    outcome = self.proving_library_call(atom, arguments, outcome);
                } else {
                    self.refuse_unhashable(atom, arguments, &mut outcome);
                }
                self.allowing_ducks(self.allowing_own_class(outcome), arguments)
            })
        });
        if callee.has_member(Type::UNKNOWN) {
            return Outcome {
                may_write: true,
                changes: self.call_unknown(callee, arguments).changes,
                ..outcome
            };
        }
        outcome
    }

    pub(crate) fn remembered(
        &self,
        callee: Type,
        operation: Option<Name>,
        arguments: &[Arg],
        compute: impl FnOnce() -> Outcome,
    ) -> Outcome {
        let key = CallKey {
            callee,
            operation,
            arguments: arguments.into(),
            labels: arguments
                .iter()
                .fold(callee.labels(), |all, it| all.rotate_left(7) ^ it.ty.labels()),
            premises: self.premises,
        };
        let nested = || self.asker.nested(compute).unwrap_or_else(|| Reason::Depth.cause().into());
        let outcome =
            self.asker.remember(Question::derived("call"), &self.tables.calls, key, nested);
        outcome.unwrap_or_else(|| Reason::Cycle.cause().into())
    }

    /// Unseen code may put anything in a container that it is given.
    pub fn call_unknown(&self, result: Type, arguments: &[Arg]) -> Outcome {
        let mut outcome = Outcome { may_write: true, ..result.into() };
        for (at, argument) in arguments
            .iter()
            .enumerate()
            .filter(|(_, it)| it.ty.has_open() && it.spread == Spread::No)
        {
            let open = argument.ty.members().iter().filter(|member| member.has_open());
            outcome.changes.extend(
                open.map(|member| (at as u16, Change::Grown(*member, escape(self, *member)))),
            );
        }
        outcome
    }

    /// A call of code that is not seen, so that its arguments cannot be held to anything.
    fn call_unseen(&self, cause: Cause, arguments: &[Arg]) -> Outcome {
        self.call_unknown(Type::unknown(cause), arguments).with_gap(cause)
    }

    fn call_atom(&self, callee: Type, arguments: &[Arg]) -> Outcome {
        let outcome = match *callee.kind() {
            Kind::Class { instance, exact } => {
                return self
                    .construct(instance, exact, arguments)
                    .map(|made| self.remembering_partial(made, arguments));
            }
            Kind::Function(closure) => {
                let call = || self.call_function(closure, arguments);
                return self.call_query(closure, arguments, call).unwrap_or_else(call);
            }
            Kind::Arrow(_) | Kind::Overloads(_) => {
                let takes_anything =
                    callee.as_arrow().and_then(|it| it.tail).is_some_and(Type::is_dynamic);
                let gap = (takes_anything && self.proves()).then(|| Reason::Any.cause());
                self.call_arrows(callee, arguments, unnamed_callee()).with_gap(gap)
            }
            Kind::Form(spelt)
                if !spelt.members().iter().any(|it| it.is_dynamic())
                    && self.premises.annotations_bind =>
            {
                return Outcome::from(Problem::NotAClass { spelt }).weakened();
            }
            Kind::Form(_) => self.call_unseen(Reason::ComputedClass.cause(), arguments),
            Kind::Variable(variable) if self.class_of(callee).is_none() => {
                self.call(unfold(self, self.bound(variable)), arguments)
            }
            Kind::Meet { positive, .. }
                if positive.iter().any(|part| self.callable(*part).is_some()) =>
            {
                self.call_intersection(positive, arguments)
            }
            _ => match self.special_method(callee, name!("__call__")) {
                Some(method) => {
                    self.checking_wrapped(callee, arguments, self.call(method, arguments))
                }
                None if let Some(cause) = self.evidence_of(callee, name!("__call__")) => {
                    self.call_unseen(cause, arguments)
                }
                None => {
                    return Problem::NotCallable { callee }.into();
                }
            },
        };
        Outcome { may_write: true, ..outcome }
    }

    /// Each arrow that takes the arguments bounds the result, and a union is shared out among them.
    fn call_intersection(&self, parts: &[Type], arguments: &[Arg]) -> Outcome {
        self.call_in_parts(parts, arguments, &mut 0)
    }

    /// `expanded` counts the unions that have been split, of which a recursive type has no end.
    fn call_in_parts(&self, parts: &[Type], arguments: &[Arg], expanded: &mut usize) -> Outcome {
        let outcomes: Vec<Outcome> = parts
            .iter()
            .filter(|part| self.callable(**part).is_some())
            .map(|part| self.call(*part, arguments))
            .collect();
        let results = outcomes.iter().filter(|outcome| outcome.works()).map(|outcome| outcome.ty);
        if let Some(result) =
            results.reduce(|a, b| if a.is_dynamic() { b } else { intersect(self, a, b) })
        {
            return Outcome::from(result).with_gap(
                outcomes.iter().find_map(|it| it.gap.filter(|_| it.works() && self.proves())),
            );
        }
        *expanded += 1;
        match self
            .expansions(arguments)
            .filter(|_| !limits::ARGUMENT_EXPANSIONS.is_passed_by(*expanded))
        {
            Some(split) => self
                .all(split.iter().map(|part| self.call_in_parts(parts, part, expanded)).collect()),
            None => outcomes
                .into_iter()
                .min_by_key(Outcome::cannot_work)
                .unwrap_or_else(|| Type::UNKNOWN.into()),
        }
    }

    fn call_function(&self, closure: Closure<'_>, arguments: &[Arg]) -> Outcome {
        if let Some(outcome) = self
            .intrinsic(closure.id)
            .and_then(|intrinsic| self.call_intrinsic(intrinsic, arguments))
        {
            return outcome;
        }

        if let (None, Some((first, rest))) = (closure.receiver, arguments.split_first())
            && self.function(closure.id).name == name!("__new__")
            && first.is_positional()
            && self.defining_class(closure.id).is_some()
        {
            return self.call_unbound_new(closure, first.ty, rest);
        }
        let owner = closure.receiver.and(closure.owner).and_then(Type::as_instance);
        if owner.is_some_and(|it| it.arguments.iter().any(|argument| argument.is_open())) {
            return self.call_on_new_container(closure, arguments);
        }
        if self.is_typed_by_body(closure.id)
            && self.header(closure.id).deprecation.is_none()
            && let Some(outcome) = self.bodies.call_unannotated(self, closure, arguments)
        {
            return Outcome { may_write: true, ..outcome };
        }
        let Some(arrows) = self.callable(Type::new(Kind::Function(closure))) else {
            return self.unbindable(closure);
        };
        let mut outcome = match arrows.as_arrow() {
            Some(signature) if self.header(closure.id).is_inferred => {
                self.bodies.call(self, closure, signature, arguments, None)
            }
            _ => self.call_arrows(arrows, arguments, self.function(closure.id).name),
        };
        if !outcome.works()
            && !self.premises.annotations_bind
            && let Some(anyway) = self.add_anyway(closure, arguments)
        {
            return Outcome { faults: outcome.weakened().faults, ..anyway };
        }
        if closure.receiver.is_none() && self.takes_any_receiver(closure.id) {
            let is_receiver = |it: &Fault| it.argument == Some(0) && it.problem.is_of_parameter();
            outcome.excuse(Reason::UnusualReceiver.of(closure.id), is_receiver);
        }
        if self.module(closure.id.module).is_unmarked && !self.premises.every_path_counts {
            outcome = outcome.map(guess);
        }
        let is_pure = self.module(closure.id.module).is_standard()
            && !arguments.iter().any(|it| it.ty.has_functions())
            && closure.id.module.is_builtins();
        self.with_deprecation(closure, arguments, Outcome { may_write: !is_pure, ..outcome })
    }

    /// `Base.__new__(cls)` makes an instance of `cls`.
    fn call_unbound_new(&self, new: Closure<'_>, classes: Type, rest: &[Arg]) -> Outcome {
        let mut outcome = self.each(classes, &mut |class_object| match *class_object.kind() {
            Kind::Class { instance, .. } => {
                self.call(method_value(new, self.instances(instance), Some(class_object)), rest)
            }
            _ => Reason::ComputedClass.cause().into(),
        });
        outcome.changes.clear();
        for fault in &mut outcome.faults {
            fault.argument = fault.argument.map(|at| at + 1);
        }
        outcome
    }

    /// A function that a class holds takes anything of the right shape in place of a receiver.
    fn takes_any_receiver(&self, id: FunctionId) -> bool {
        self.function(id).parameters.first().is_some_and(|first| first.annotation.is_none())
            && !self.premises.annotations_bind
            && self.header(id).has_receiver()
            && !self.module(id.module).is_standard()
    }

    fn unbindable(&self, closure: Closure<'_>) -> Outcome {
        let (name, receiver) =
            (self.function(closure.id).name, closure.receiver.unwrap_or(Type::UNKNOWN));
        match self.function(closure.id).parameters.first() {
            Some(first) if first.annotation.is_some() || !self.overloads(closure.id).is_empty() => {
                Outcome::from(Problem::RefusedReceiver { method: name, receiver }).weakened()
            }
            _ => Problem::Arity { callee: name, why: Arity::NoReceiver }.into(),
        }
    }

    /// A deprecated overload counts only where a call picks it.
    fn with_deprecation(
        &self,
        closure: Closure<'_>,
        arguments: &[Arg],
        outcome: Outcome,
    ) -> Outcome {
        if let Some(message) =
            self.header(closure.id).deprecation.filter(|_| !self.header(closure.id).is_overload)
        {
            return outcome.remark(deprecation(self.function(closure.id).name, message));
        }
        if self.arrows(closure.id).as_arrow().is_some() {
            return outcome;
        }
        let overloads = self.overloads(closure.id);
        if overloads.iter().all(|each| self.header(*each).deprecation.is_none())
            || arguments.iter().any(|it| it.ty.has_dynamic())
        {
            return outcome;
        }
        let takes_them = |each: &FunctionId| {
            self.closure_arrows(Closure { id: *each, ..closure }, self.signature(*each).intern())
                .is_some_and(|arrow| self.call_arrows(arrow, arguments, name!("")).works())
        };
        match overloads
            .into_iter()
            .find(takes_them)
            .and_then(|chosen| self.header(chosen).deprecation)
        {
            Some(message) => outcome.remark(Problem::MarkedDeprecated {
                name: self.function(closure.id).name,
                message,
                is_overload: true,
            }),
            None => outcome,
        }
    }
}
