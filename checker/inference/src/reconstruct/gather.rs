//! One pass over a body, in which an operation on a variable does not fail but says what it needs.

use super::paths::{self, NeedSet, Trace};
use super::variables::{Id, Region, Site, Step, atoms};
use super::{Aim, Search};
use crate::Mode;
use crate::body::{Evaluator, Setup};
use pysem_calculus::term::{Primitive, Term, Var};
use pysem_calculus::{Demand, Demands, Effects, Environment, Host, Request, type_body};
use pysem_operations::{Intrinsic, Problem, literal_text};
use pysem_types::{FunctionId, Kind, Name, Type, World, limits, subtract, with_atom};

/// A constraint `variable ≤ type`.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Need {
    pub variable: Id,
    /// With this the operation works.
    pub enough: Type,
    /// Without this it fails.
    pub least: Type,
    /// What a test has ruled out before the operation, and the variable may therefore be.
    pub unless: Type,
    /// The variables for what the operation gives.
    pub gives: Vec<Id>,
}

/// What one typing of the function, under one region, has found.
#[derive(Clone, Default)]
pub(super) struct Pass {
    pub needs: Vec<Need>,
    /// The needs that every path has to meet in order to return.
    pub unavoidable: NeedSet,
    /// The needs that together make every path work.
    pub sufficient: NeedSet,
    /// The first type-case that the region leaves undecided.
    pub test: Option<(Id, Type)>,
    /// The variables whose values reach code that is not followed.
    pub escaped: Vec<Id>,
    /// The variables of overloaded operations, whose results depend on a witness.
    pub overloaded: Vec<Id>,
    /// The variables that a recursive call passes, each with the parameter that it becomes.
    pub recursions: Vec<(Id, Id)>,
    pub calls_itself: bool,
    pub is_cut_short: bool,
    /// Whether every path that returns passes an operation that cannot work.
    pub always_fails: bool,
}

impl Pass {
    pub fn needs_in(&self, set: NeedSet) -> impl Iterator<Item = &Need> {
        self.needs.iter().enumerate().filter(move |(at, _)| set >> at & 1 == 1).map(|it| it.1)
    }
}

/// What typing a body gives its caller.
pub(super) struct Visit {
    pub result: Type,
    pub trace: Trace,
    pub always_fails: bool,
}

/// What the bodies that one pass visits have in common.
#[derive(Clone, Copy)]
pub(super) struct Context<'a, 'p> {
    pub search: &'a Search<'a, 'p>,
    pub region: &'a Region,
    /// What a recursive call is taken to give.
    pub assumed: Type,
    /// The functions being visited, outermost first.
    pub stack: &'a [FunctionId],
    pub site: Site,
}

pub(super) struct Gatherer<'a, 'p> {
    pub context: Context<'a, 'p>,
    pub pass: &'a mut Pass,
    pub evaluator: Evaluator<'a, 'p>,
    pub traces: Vec<Trace>,
}

/// A member of an operand's type that is a variable, and of no known class.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub id: Id,
    pub unless: Type,
    /// Whether the operand has no other member.
    pub is_alone: bool,
}

pub(super) fn visit(
    context: Context<'_, '_>,
    pass: &mut Pass,
    function: FunctionId,
    parameters: &[Type],
    captures: &[Type],
) -> Visit {
    let setup = Setup { captures, ..Setup::call(function, Mode::Lenient, parameters) };
    let stack = [context.stack, &[function]].concat();
    context.search.checker.with_evaluator(setup, |evaluator, request| {
        let traces = vec![Trace::default(); request.body.terms.len()];
        let context = Context { stack: &stack, ..context };
        gather(Gatherer { context, pass, evaluator, traces }, request, function)
    })
}

fn gather(mut gatherer: Gatherer<'_, '_>, request: Request<'_>, function: FunctionId) -> Visit {
    let (search, body) = (gatherer.context.search, request.body);
    let checker = search.checker;
    let typing = type_body(checker, &mut gatherer, request);
    search.steps.set(search.steps.get() + typing.steps);

    // `if not items: return` is there for `None` and for an empty one, not for any other class.
    let when_true = |test: Var| {
        let (value, branch) = match &body.terms[test.0 as usize] {
            Term::Primitive { primitive: Primitive::Not, operands } => (operands[0], false),
            _ => (test, true),
        };
        let subjects = gatherer.subjects(typing.environment.reached(value)?).0;
        let tested = subjects.first().filter(|it| it.is_alone)?.id;
        let own = gatherer.pass.needs.iter().enumerate();
        let own = own.filter(|(_, need)| search.variables.descends_from(need.variable, tested));
        Some((branch, own.fold(0, |set, (at, _)| set | 1 << at)))
    };
    // A loop may not be entered. A stub still asks for what it does with its elements, which holds of
    // an empty container too, and that what it iterates or calls can be iterated or called.
    let is_element = |id: &Id| search.variables.steps_to(*id).contains(&Step::Element);
    let is_of_elements = |need: &Need| {
        is_element(&need.variable)
            || need.gives.iter().any(is_element)
            || need.least.as_arrow().is_some()
    };
    let needs = gatherer.pass.needs.iter().enumerate();
    let looping = match search.aim {
        Aim::Proof => NeedSet::MAX,
        Aim::Use => needs.filter(|it| is_of_elements(it.1)).fold(0, |set, (at, _)| set | 1 << at),
    };
    let certain = paths::unavoidable(body, &gatherer.traces, looping, when_true);
    let possible = certain | paths::unguarded(body, &gatherer.traces);
    Visit {
        result: checker.call_result(function, &typing, gatherer.evaluator.yields),
        trace: Trace { is_reached: true, possible, certain },
        always_fails: typing.unavoidable.is_some(),
    }
}

impl Gatherer<'_, '_> {
    pub fn site(&self, at: Var) -> Site {
        (self.context.site ^ u64::from(at.0)).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }

    pub fn derive(&self, subject: Subject, step: Step, at: Var) -> Type {
        self.context.search.variables.derive(subject.id, step, self.site(at))
    }

    /// The type with the region applied.
    pub fn in_region(&self, ty: Type) -> Type {
        self.context.search.variables.apply(self.context.region, ty)
    }

    /// The members of a type that are variables of no known class, and the union of the others.
    pub fn subjects(&self, ty: Type) -> (Vec<Subject>, Type) {
        let checker = self.context.search.checker;
        let is_protocol =
            |atom: &Type| atom.as_instance().is_some_and(|it| checker.facts(it.class).is_protocol);
        let mut subjects = Vec::new();
        let rest = ty.filter(|member| {
            let (positive, negative) = atoms(&member);
            let mut others = positive.iter().filter(|atom| !is_protocol(atom));
            let (Some(id), None) = (others.next().copied().and_then(Id::of), others.next()) else {
                return true;
            };
            let unless = Type::union(negative.iter().copied());
            subjects.push(Subject { id, unless, is_alone: !ty.is_union() });
            false
        });
        (subjects, rest)
    }

    /// Records that the term needs something of the subject, and gives what it `gives` in this region.
    pub fn require(
        &mut self,
        at: Var,
        subject: Subject,
        [enough, least]: [Type; 2],
        gives: Type,
    ) -> Type {
        let (variable, unless) = (subject.id, subject.unless);
        let need = Need { variable, enough, least, unless, gives: Id::all_in(gives) };
        let needs = &mut self.pass.needs;
        let position = needs.iter().position(|known| *known == need).unwrap_or(needs.len());
        if limits::RECONSTRUCTION_NEEDS.is_passed_by(position + 1) {
            self.pass.is_cut_short = true;
            self.pass.escaped.push(variable);
            return Type::UNKNOWN;
        }
        if position == needs.len() {
            needs.push(need);
        }
        let trace = &mut self.traces[at.0 as usize];
        trace.possible |= 1 << position;
        trace.certain |= NeedSet::from(subject.is_alone) << position;
        self.in_region(gives)
    }

    pub fn escape(&mut self, ty: Type) {
        add_new(&mut self.pass.escaped, Id::all_in(ty));
    }

    pub fn mark_overloaded(&mut self, ty: Type) {
        let ids = self.subjects(ty).0.into_iter().map(|subject| subject.id).collect();
        add_new(&mut self.pass.overloaded, ids);
    }

    /// For `hasattr` of a variable, which may go either way, the object and the attribute.
    fn attribute_test(&self, at: Var, environment: &Environment) -> Option<(Var, Name)> {
        let Term::Apply { callee, arguments } = &self.evaluator.body.terms[at.0 as usize] else {
            return None;
        };
        let (Kind::Function(closure), [object, name]) =
            (environment.get(*callee).kind(), &arguments[..])
        else {
            return None;
        };
        let is_test = self.context.search.checker.intrinsic(closure.id)
            == Some(Intrinsic::HasAttribute)
            && !Id::all_in(environment.get(object.value)).is_empty();
        Some((object.value, literal_text(environment.get(name.value)).filter(|_| is_test)?))
    }

    /// Notes a type-case, if splitting the domain by it would decide it.
    pub fn note_test(&mut self, value: Type, test: Type) {
        let Context { search, region, .. } = self.context;
        let [subject @ Subject { is_alone: true, .. }] = self.subjects(value).0[..] else { return };
        // The elements of one container, or the results of two calls, can be on different sides.
        let is_one_value = match search.variables.steps_to(subject.id)[..] {
            [] => search.is_single(subject.id),
            _ if search.aim == Aim::Use || test == Type::NONE => false,
            [Step::Attribute(_) | Step::Position(_)] => true,
            [Step::Item(index)] => index.as_literal().is_some(),
            _ => false,
        };
        let is_class = |member: &Type| {
            !member.has_variables()
                && matches!(member.kind(), Kind::Instance(_) | Kind::Literal(_) | Kind::Tuple(_))
        };
        let is_decided = || {
            let own = search.variables.shape(region, subject.id);
            atoms(&own).0.len() > 1 || subtract(search.checker, own, test) == own
        };
        if self.pass.test.is_none()
            && is_one_value
            && !test.is_never()
            && test.members().iter().all(is_class)
            && !is_decided()
        {
            self.pass.test = Some((subject.id, test));
        }
    }
}

fn add_new(known: &mut Vec<Id>, more: Vec<Id>) {
    for id in more {
        if !known.contains(&id) {
            known.push(id);
        }
    }
}

impl Host for Gatherer<'_, '_> {
    type Problem = Problem;

    fn evaluate(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Type {
        self.reach(at);
        self.evaluator.next_checker();
        let term = &self.evaluator.body.terms[at.0 as usize];
        let mut is_involved = false;
        term.for_each_operand(|it| is_involved |= !Id::all_in(environment.get(it)).is_empty());
        let own = match term {
            _ if is_involved && self.attribute_test(at, environment).is_some() => Some(Type::BOOL),
            Term::Apply { callee, arguments } => self
                .recursive_call(environment.get(*callee), arguments, environment)
                .or_else(|| is_involved.then(|| self.call(at, environment, effects)).flatten()),
            _ if is_involved => self.operation(at, environment, effects),
            _ => None,
        };
        own.unwrap_or_else(|| self.evaluator.evaluate(at, environment, effects))
    }

    fn reach(&mut self, at: Var) {
        self.traces[at.0 as usize].is_reached = true;
    }

    fn preimage(&mut self, at: Var, environment: &Environment) -> Demands {
        match self.attribute_test(at, environment) {
            Some((object, name)) if environment.truth(at) == Some(true) => {
                let record = Type::new(Kind::Record(name, Type::UNKNOWN));
                let part = environment.get(object).map_members(|it| with_atom(it, record));
                [(object, Demand::Exactly(part))].into_iter().collect()
            }
            _ => self.evaluator.preimage(at, environment),
        }
    }

    fn with_truth(&self, ty: Type, truth: bool) -> Type {
        super::tree::generic_with_truth(&self.evaluator, ty, truth)
    }

    fn regrow(
        &self,
        at: Var,
        environment: &Environment,
        old: Type,
        new: Type,
    ) -> Option<(Var, Type)> {
        self.evaluator.regrow(at, environment, old, new)
    }

    fn shared_type(&self, name: Name) -> Type {
        self.evaluator.shared_type(name)
    }

    fn unbound(&self, name: Name) -> Problem {
        self.evaluator.unbound(name)
    }
}
