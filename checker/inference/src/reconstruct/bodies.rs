//! Other bodies in one pass: unannotated callees, recursion, and the closures that are given away.
//! Each is typed with the same variables, so that what it asks of them is asked of the caller's.

use super::needs::Trace;
use super::pass::{Pass, Refiner};
use super::search::Search;
use super::variables::{Id, Site, is_open_question, result_binder, site_within};
use crate::Inference;
use crate::tree::{Lambda, Rule};
use pysem_calculus::term::{Catches, Spread, Term, Var};
use pysem_declarations::Source;
use pysem_lower::module::BodyShape;
use pysem_operations::Arg;
use pysem_types::{
    Closure, FunctionId, Kind, Parameter, ParameterKind, Part, Signature, Tuple, Type, Types,
    harden, is_assignable, is_subtype, join, limits, map_children, name, widen,
};

/// A function that is being typed, and the arrow that its calls of itself are taken to have.
pub(super) struct Frame {
    pub function: FunctionId,
    /// What those calls pass too.
    domain: Types,
    assumed: Type,
    is_used: bool,
}

/// A body and what it is typed with.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub closure: Closure<'a>,
    pub site: Site,
    /// What the handlers around its call catch.
    pub caught: Catches,
}

pub(super) struct Visit {
    pub lambda: Lambda,
    pub trace: Trace,
    /// Whether every path that returns passes an operation that cannot work.
    pub always_fails: bool,
}

impl Search<'_, '_> {
    /// Types a body on the least domain and with the least result that its recursion keeps to.
    pub(super) fn visit(&self, pass: &mut Pass, entry: Entry<'_>, values: &[Type]) -> Visit {
        let (checker, function) = (self.checker, entry.closure.id);
        let mut frame =
            Frame { function, domain: values.into(), assumed: Type::NEVER, is_used: false };
        if self.is_for_stub {
            frame.assumed = Type::UNKNOWN;
        }
        for round in 0.. {
            let (domain, assumed) = (frame.domain.clone(), frame.assumed);
            pass.frames.push(frame);
            let mut visit = Refiner::type_body(self, pass, entry, &domain);
            let Some(typed) = pass.frames.pop() else { return visit };
            frame = typed;
            let found = widen(checker, visit.lambda.result);
            let result = join(checker, assumed, found);
            let is_stable = assumed.is_dynamic()
                || result == assumed
                || !result.has_open() && is_subtype(checker, result, assumed)
                || assumed.has_aliases() && is_assignable(checker, found, assumed);
            if !frame.is_used || self.is_for_stub || pass.is_interrupted {
                return visit;
            }
            if is_stable && frame.domain == domain {
                visit.lambda.result = assumed;
                return visit;
            }
            let last = limits::RECURSION_ROUNDS.value;
            frame.assumed = match round {
                // A result that keeps nesting is the recursive type that it tends to.
                _ if round + 2 == last && !is_stable => result_binder(),
                _ if assumed == result_binder() => {
                    checker.recursive(assumed, checker.presentable(found))
                }
                _ if round >= last => Type::UNKNOWN,
                _ => result,
            };
            if round + 2 == last && !is_stable {
                pass.is_provisional = true;
            } else if assumed == result_binder() {
                pass.is_provisional = false;
            }
            if limits::RECURSION_ROUNDS.is_passed_by(round + 1) {
                let changing = frame.domain.iter_mut().zip(&domain).filter(|it| *it.0 != *it.1);
                changing.for_each(|it| *it.0 = Type::UNKNOWN);
            }
        }
        unreachable!("each round past the limit makes a type unknown, and those do not change")
    }

    /// The type with an arrow in place of each unannotated function, whose parameters get variables
    /// of their own ([→I-R]). The typings of those functions are added to `lambdas`.
    pub(super) fn abstracted(
        &self,
        pass: &mut Pass,
        ty: Type,
        site: Site,
        lambdas: &mut Vec<Lambda>,
    ) -> Type {
        let checker = self.checker;
        let closure = match ty.kind() {
            _ if !ty.has_functions() => return ty,
            Kind::Function(_) => {
                checker.body_run_by(ty).filter(|it| pass.can_follow(checker, it.id))
            }
            _ => {
                return map_children(checker, ty, &mut |child| {
                    self.abstracted(pass, child, site, lambdas)
                });
            }
        };
        let is_repeated = |it: &Closure| pass.abstracting.contains(&it.id) || pass.is_inside(it.id);
        let Some(closure) = closure.filter(|it| {
            !self.is_for_stub && !is_repeated(it) && checker.signature(it.id).variables.is_empty()
        }) else {
            pass.escape(ty);
            return ty;
        };
        let site = site_within(site, closure.id.index);
        let variable = |at: usize| self.variables.root(site_within(site, at as u32));
        let mut values = checker.general_parameters(closure.id, &variable);
        values.iter_mut().for_each(|it| *it = pass.substitution.apply(checker, *it));
        let receiver = closure.receiver.filter(|_| !values.is_empty());
        receiver.into_iter().for_each(|it| values[0] = it);
        pass.abstracting.push(closure.id);
        let lambda =
            self.visit(pass, Entry { closure, site, caught: Catches::NOTHING }, &values).lambda;
        let result = self.abstracted(pass, lambda.result, site, lambdas);
        pass.abstracting.pop();
        lambdas.push(lambda);
        checker.arrow_over(closure.id, &values, result, receiver.is_some())
    }
}

impl Pass {
    fn is_inside(&self, function: FunctionId) -> bool {
        self.frames.iter().any(|it| it.function == function)
    }

    fn can_follow(&self, checker: &Inference<'_>, function: FunctionId) -> bool {
        let size = checker.function(function).body().map_or(0, |body| body.terms.len());
        !limits::FOLLOWED_CALLS.is_passed_by(self.frames.len() + self.abstracting.len())
            && !limits::FOLLOWED_STEPS.is_passed_by(self.followed_steps + size)
    }
}

impl Refiner<'_, '_> {
    /// The result of a call of an unannotated function and the rule for it, if its body is typed here.
    fn follow(&mut self, at: Var, callee: Type, given: &[Arg]) -> Option<(Type, Rule)> {
        let (checker, closure) = (self.judge, self.judge.body_run_by(callee)?);
        let values = checker.parameters_given(closure, given)?;
        let is_passed = |it: &Arg| {
            values.iter().any(|value| Id::all_in(it.ty).iter().all(|id| value.mentions(id.ty())))
        };
        let lost: Types = given.iter().filter(|it| !is_passed(it)).map(|it| it.ty).collect();
        lost.into_iter().for_each(|it| self.escape(it));
        if let Some(frame) = self.pass.frames.iter_mut().rfind(|it| it.function == closure.id) {
            frame.is_used = true;
            for (own, value) in frame.domain.iter_mut().zip(&values) {
                if !own.is_dynamic() && !is_assignable(checker, *value, *own) {
                    *own = join(checker, widen(checker, *own), widen(checker, *value));
                }
            }
            let assumed = frame.assumed;
            if self.is_for_stub() {
                given.iter().for_each(|it| self.escape(it.ty));
            }
            return Some((assumed, Rule::Recursion));
        }
        if !self.pass.can_follow(checker, closure.id) {
            return None;
        }
        let entry = Entry { closure, site: self.site(at), caught: self.caught[at.0 as usize] };
        let visit = self.search.visit(self.pass, entry, &values);
        self.traces.get_mut(at.0 as usize).into_iter().for_each(|it| it.needs |= visit.trace.needs);
        Some((visit.lambda.result, Rule::Body(visit.lambda.into())))
    }

    /// Types the body that a call runs for what it asks of the variables, and gives its result.
    pub(super) fn look_inside(&mut self, at: Var, callee: Type, given: &[Arg]) -> Option<Type> {
        let is_asked = is_open_question(callee) || given.iter().any(|it| is_open_question(it.ty));
        self.judge.body_run_by(callee).filter(|_| is_asked)?;
        Some(self.followed_once(at, callee, given)?.0)
    }

    pub(super) fn followed_once(
        &mut self,
        at: Var,
        callee: Type,
        given: &[Arg],
    ) -> Option<(Type, Rule)> {
        if let Some(known) =
            self.followed.iter().find(|it| (it.0, it.1, &it.2[..]) == (at, callee, given))
        {
            return known.3.clone();
        }
        let found = self.follow(at, callee, given);
        if found.is_none() {
            given.iter().map(|it| it.ty).chain([callee]).for_each(|it| self.escape(it));
        }
        self.followed.push((at, callee, given.into(), found.clone()));
        found
    }

    /// An argument as the callee's signature has it: widened, with its variables bare.
    pub(super) fn passed(&mut self, at: Var, argument: Type) -> Type {
        let (checker, site) = (self.judge, self.site(at));
        let ty = self.search.abstracted(self.pass, argument, site, &mut Vec::new());
        checker.plain(self.pass.substitution.strip(checker, ty))
    }
}

impl Inference<'_> {
    /// The unannotated function whose body a call runs, if no subclass can replace it.
    pub(super) fn body_run_by(&self, callee: Type) -> Option<Closure<'static>> {
        let closure = match *callee.kind() {
            Kind::Function(closure) => closure,
            Kind::Class { instance, exact: true } => {
                let class = self.class_of(instance)?;
                let Source::Method(id) = self.find(class, name!("__init__"))?.source else {
                    return None;
                };
                let receiver = Some(self.instances(instance));
                self.find_own(class, name!("__new__")).is_none().then_some(())?;
                Closure { id, captures: &[], owner: receiver, receiver }
            }
            _ => return None,
        };
        let code = self.function(closure.id);
        let may_be_replaced = || {
            closure.receiver.is_some_and(|it| !self.is_exact(it))
                && code.name != name!("__init__")
                && self
                    .defining_class(closure.id)
                    .is_some_and(|it| self.is_overridden(it, code.name))
        };
        let is_code = (code.shape == BodyShape::Code || code.class.is_none())
            && code.has_body()
            && self.is_typed_by_body(closure.id);
        (is_code && !may_be_replaced()).then_some(closure)
    }

    /// Whether a call may lead to one of these functions, by at most so many calls of global names.
    pub(super) fn may_call_any(&self, callee: Type, frames: &[Frame], calls: usize) -> bool {
        let Kind::Function(closure) = callee.kind() else { return false };
        let is_beside = frames.iter().any(|it| it.function.module == closure.id.module);
        let leads_there = |term: &Term| match *term {
            Term::Named { name, .. } => self
                .global_value(self.function_place(closure.id), name)
                .is_some_and(|it| it != callee && self.may_call_any(it, frames, calls - 1)),
            Term::Attribute { object: Var(0), name, .. } => {
                frames.iter().any(|it| self.function(it.function).name == name)
            }
            _ => false,
        };
        frames.iter().any(|it| it.function == closure.id)
            || calls > 0
                && is_beside
                && self
                    .function(closure.id)
                    .body()
                    .is_some_and(|it| it.terms.iter().any(leads_there))
    }

    /// The parameters' types, with a variable for each that is to be found.
    pub(super) fn general_parameters(
        &self,
        function: FunctionId,
        variable: &dyn Fn(usize) -> Option<Id>,
    ) -> Types {
        let (code, forwarded) = (self.function(function), self.forwarded_parameters(function));
        let general = |(at, declared): (usize, Type)| {
            let parameter = &code.parameters[at];
            let found = match (parameter.kind, forwarded) {
                _ if parameter.annotation.is_some() => None,
                (ParameterKind::Variadic, Some(_)) => {
                    variable(at).map(|it| it.parameters(Part::Args))
                }
                (ParameterKind::Keywords, Some(first)) => {
                    variable(first).map(|it| it.parameters(Part::Kwargs))
                }
                (ParameterKind::Variadic, None) => variable(at).map(|it| Tuple::repeated(it.ty())),
                _ if declared == Type::UNKNOWN => variable(at).map(Id::ty),
                _ => None,
            };
            found.unwrap_or(declared)
        };
        (0..code.parameters.len())
            .map(|at| (at, self.parameter_value(function, at)))
            .map(general)
            .collect()
    }

    /// The position of `*args`, if that and `**kwargs` are only passed on, to a function that was given.
    fn forwarded_parameters(&self, function: FunctionId) -> Option<usize> {
        let code = self.function(function);
        let [.., first, second] = &code.parameters[..] else { return None };
        let (terms, at) = (&code.body()?.terms, code.parameters.len() as u32 - 2);
        let is_forwarding = |term: &Term| match term {
            Term::Apply { callee, arguments } => {
                matches!(terms[callee.0 as usize], Term::Parameter(_) | Term::Captured(_))
                    && matches!(&arguments[..], [plain @ .., a, b]
                        if plain.iter().all(|it| it.spread == Spread::No && it.keyword.is_none())
                            && [(a.value, a.spread), (b.value, b.spread)]
                                == [(Var(at), Spread::Iterable), (Var(at + 1), Spread::Mapping)])
            }
            _ => false,
        };
        let uses_them = |term: &&Term| {
            let mut found = false;
            term.for_each_operand(|it| found |= it == Var(at) || it == Var(at + 1));
            found
        };
        let mut users = terms.iter().filter(uses_them).peekable();
        let is_pair = (first.kind, second.kind)
            == (ParameterKind::Variadic, ParameterKind::Keywords)
            && first.annotation.is_none()
            && second.annotation.is_none();
        (is_pair && users.peek().is_some() && users.all(is_forwarding)).then_some(at as usize)
    }

    /// The arrow over a function's own parameter list, in which a default counts only if it fits.
    pub(super) fn arrow_over(
        &self,
        function: FunctionId,
        domain: &[Type],
        result: Type,
        is_bound: bool,
    ) -> Type {
        let declared = self.signature(function);
        let is_plain = declared.parameters.len() == domain.len();
        let strict = self.under(super::MODE.premises());
        let parameter = |(at, own): (usize, &Parameter)| match domain.get(at) {
            Some(&ty) if is_plain && own.kind != ParameterKind::Keywords => {
                let is_shared = |id: &Id| {
                    domain.iter().enumerate().any(|it| it.0 != at && it.1.mentions(id.ty()))
                };
                let fits = |default: Type| {
                    ty.is_dynamic()
                        || ty == Type::OBJECT
                        || !default.is_dynamic()
                            && self.has_instance_for(harden(self, default), ty)
                            && !Id::all_in(ty).iter().any(is_shared)
                };
                let is_inferred = self.function(function).parameters[at].annotation.is_none();
                let optional = own.optional
                    && (!is_inferred || strict.default_of(function, at).is_none_or(fits));
                Parameter { ty, optional, ..*own }
            }
            _ => *own,
        };
        let mut parameters: Vec<Parameter> =
            declared.parameters.iter().enumerate().map(parameter).collect();
        let mut tail = declared.tail;
        if let [.., first, _] = domain
            && let Some(pysem_types::Variable {
                origin: pysem_types::Origin::Inferred(id),
                sort: pysem_types::Sort::Parameters(_),
            }) = first.as_variable()
        {
            parameters.truncate(parameters.len() - 2);
            tail = Some(Id(id).parameters(Part::Whole));
        }
        let skipped = usize::from(is_bound && !declared.positional().is_empty());
        let result =
            if self.function(function).returns.is_some() { declared.result } else { result };
        Signature { parameters: &parameters[skipped..], tail, result, ..*declared }.intern()
    }

    /// Whether some values of its variables make a type hold this one.
    fn has_instance_for(&self, value: Type, ty: Type) -> bool {
        let variables: Types = Id::all_in(ty).into_iter().map(Id::ty).collect();
        !pysem_types::tally_all(self, &variables, &[(value, ty)]).all.is_empty()
    }

    pub(crate) fn default_of(&self, function: FunctionId, at: usize) -> Option<Type> {
        let form = self.function(function).parameters[at].default.as_deref()?;
        Some(self.default_value(self.function_header_place(function), form))
    }
}
