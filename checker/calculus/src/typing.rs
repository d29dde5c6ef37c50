//! The typing of a body, one binding after another (Laurent and Vitek §3.1).

use crate::environment::{Environment, Fact, Slot};
use crate::fixpoint::Solution;
use crate::identity::Identities;
use crate::join::Arm;
use crate::term::{Body, Catches, Cell, Primitive, Term, Var};
use crate::{Certainty, Demand, Effects, Finding, Host, Trace, Verdict};
use pysem_types::{
    Kind, Name, Reason, Tuple, Type, Types, World, column, escape, intersect, join_all, limits,
    truncate, unfold, widen,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Standard {
    /// An operation must work for every member of its operands' types.
    Demanding,
    /// It is enough that it can work.
    Lenient,
}

#[derive(Clone, Copy)]
pub struct Request<'b> {
    pub body: &'b Body,
    /// The terms to type, if not all.
    pub range: Option<(Var, Var)>,
    pub parameters: usize,
    pub standard: Standard,
    /// Whether the parameters have the types of one call's arguments.
    pub is_call: bool,
    /// Counts only the ways of returning a value that meets this.
    pub goal: Option<Demand>,
    /// Whether to stop at a path that returns an unknown value without failing. The result is then
    /// unknown and no failure is unavoidable, whatever the other paths do.
    pub stops_early: bool,
    /// Whether the body's paths will be followed. Its [`Trace`] is then kept, and a failure of some
    /// members is put to the let-union rule under either standard.
    pub is_traced: bool,
}

impl<'b> Request<'b> {
    /// For all of a body and all of its paths, with no call to go by.
    pub fn whole(body: &'b Body, parameters: usize, standard: Standard) -> Self {
        Self {
            body,
            range: None,
            parameters,
            standard,
            is_call: false,
            goal: None,
            stops_early: false,
            is_traced: false,
        }
    }
}

pub struct Typing<Problem> {
    /// `Never` if the body does not return.
    pub result: Type,
    /// What is known of each parameter once the body has returned.
    pub parameters: Types,
    pub findings: Vec<Finding<Problem>>,
    /// A certain failure, if every path that returns passes one.
    pub unavoidable: Option<Finding<Problem>>,
    /// The same, of every path up to its first `yield`.
    pub immediate: Option<Finding<Problem>>,
    /// The containers in each parameter that it writes without changing their types.
    pub rewritten: Vec<(u16, Type)>,
    pub steps: usize,
    pub has_stopped: bool,
    /// The type of each term where it is bound.
    pub environment: Environment,
    pub trace: Trace,
}

pub fn type_body<H: Host>(
    world: &dyn World,
    host: &mut H,
    request: Request<'_>,
) -> Typing<H::Problem> {
    let body = request.body;
    let (first, end) = request.range.unwrap_or((Var(0), Var(body.terms.len() as u32)));
    let proves = host.proves();
    let mut typer = Typer {
        world,
        proves,
        host,
        body,
        request,
        first,
        end,
        environment: Environment::new(first, end, body.cells.len()),
        history: vec![History::default(); (end.0 - first.0) as usize],
        trace: Trace::with_room_for(if request.is_traced { body.terms.len() } else { 0 }),
        last: None,
        last_call: 0,
        open: Vec::new(),
        pending: Vec::new(),
        closed: FxHashMap::default(),
        chosen_arms: Vec::new(),
        identities: Identities::new((end.0 - first.0) as usize, proves),
        places: Vec::new(),
        branches: 0,
        loops: Vec::new(),
        grown_parameters: Vec::new(),
        first_stop: FirstStop::Unreached,
        solutions: FxHashMap::default(),
        guarded_writes: Vec::new(),
        guards: 0,
        catches: Catches::NOTHING,
        returns: Vec::new(),
        findings: Vec::new(),
        unavoidable: None,
        steps: 0,
        has_stopped: false,
        joins_left: 0,
        is_thorough: request.goal.is_some(),
    };
    typer.block(first);
    typer.finish()
}

pub(crate) type Unavoidable<Problem> = Option<Rc<Finding<Problem>>>;

/// When a term was typed, and the term before it on every path to it.
#[derive(Clone, Copy, Default)]
pub(crate) struct History {
    pub bound: u32,
    pub previous: Option<Var>,
}

/// How the paths of a generator come to their first `yield`.
enum FirstStop<Problem> {
    Unreached,
    /// Each has passed a failure, of which this is one.
    Failed(Rc<Finding<Problem>>),
    Reached,
}

fn has_items(container: Type) -> bool {
    let items = container.as_instance().and_then(|it| it.arguments.first()).map(|it| it.contents());
    items.is_some_and(|it| !it.is_never() && !it.has_dynamic())
}

pub(crate) struct Return<Problem> {
    value: Type,
    /// Whether it is taken only if an argument that has been given items is empty.
    is_for_no_items: bool,
    parameters: Types,
    pub unavoidable: Unavoidable<Problem>,
}

pub(crate) struct Typer<'a, H: Host> {
    pub world: &'a dyn World,
    pub host: &'a mut H,
    pub body: &'a Body,
    pub request: Request<'a>,
    first: Var,
    end: Var,
    pub environment: Environment,
    history: Vec<History>,
    trace: Trace,
    pub last: Option<Var>,
    /// When code last ran that may have written attributes and globals.
    pub last_call: u32,
    /// The joins and fixed points around the current term, each with the trail's mark at its start.
    pub open: Vec<(Var, usize)>,
    /// The exits taken to those.
    pub pending: Vec<Arm<H::Problem>>,
    /// The arms of each join that had more than one.
    pub closed: FxHashMap<Var, Rc<[Arm<H::Problem>]>>,
    /// For each join that a split has divided, the exit and the last binding of the
    /// arm being assumed.
    pub chosen_arms: Vec<(Var, Var, Option<Var>)>,
    pub identities: Identities,
    /// The places that a later term can outdate, in order, each with the last term that used it.
    pub places: Vec<(Cell, Var)>,
    /// How many branches the current term is in.
    pub branches: usize,
    /// The loops that it is in, outermost first.
    pub loops: Vec<Var>,
    /// See [`Host::proves`].
    pub proves: bool,
    /// Each type that a parameter has grown to, where the body may also be left by an exception.
    pub grown_parameters: Vec<(Var, Type)>,
    first_stop: FirstStop<H::Problem>,
    pub solutions: FxHashMap<Var, Solution>,
    pub guarded_writes: Vec<(Slot, Fact)>,
    pub guards: usize,
    pub catches: Catches,
    pub returns: Vec<Return<H::Problem>>,
    pub findings: Vec<Finding<H::Problem>>,
    /// The first certain failure on every path to the current term.
    pub unavoidable: Unavoidable<H::Problem>,
    pub steps: usize,
    pub has_stopped: bool,
    pub joins_left: usize,
    /// Whether every split is followed into the joins that it meets, and not only a test's.
    pub is_thorough: bool,
}

impl<'a, H: Host> Typer<'a, H> {
    pub fn term(&self, at: Var) -> &'a Term {
        &self.body.terms[at.0 as usize]
    }

    pub fn history(&self, at: Var) -> History {
        self.history[(at.0 - self.first.0) as usize]
    }

    pub fn bind(&mut self, at: Var, ty: Type, truth: Option<bool>) {
        self.bind_made(at, ty, truth, false);
    }

    /// `is_fresh` is as in [`Effects`].
    #[inline]
    fn bind_made(&mut self, at: Var, ty: Type, truth: Option<bool>, is_fresh: bool) {
        let bound = self.environment.bind(at, ty, truth);
        self.history[(at.0 - self.first.0) as usize] =
            History { bound, previous: self.last.replace(at) };
        if ty.has_open() {
            self.identify(at, is_fresh);
        }
    }

    /// Types the block that starts at `at`. The caller undoes its narrowings.
    pub fn block(&mut self, mut at: Var) {
        while at < self.end && !self.has_stopped {
            self.steps += 1;
            if self.request.is_traced {
                self.trace.visit(at, self.term(at), &self.environment);
            }
            let next = Var(at.0 + 1);
            at = match *self.term(at) {
                Term::Join { end } if self.join(at) => end,
                Term::Join { .. } | Term::Diverge => return,
                Term::Merged { .. } => next,
                Term::Case { test, otherwise } => {
                    // [Case] under [Let]: each branch is typed for its own part of the test's type.
                    self.branch(|typer| {
                        if typer.assume(test, Demand::Truth(true)) {
                            typer.block(next);
                        }
                    });
                    if !self.assume(test, Demand::Truth(false)) {
                        return;
                    }
                    otherwise
                }
                Term::Exit { target, exhausted, .. } => return self.exit(at, target, exhausted),
                Term::Fixpoint => return self.fixpoint(at),
                Term::Guard { catches, handler } => {
                    self.guard(at, catches);
                    handler
                }
                Term::Result { value, .. } => return self.result(at, value),
                _ if self.binding(at) => next,
                _ => return,
            };
        }
    }

    /// Runs `run`, and puts the environment back as it was.
    pub fn branch<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, last, unavoidable) =
            (self.environment.mark(), self.last, self.unavoidable.clone());
        self.branches += 1;
        let outcome = run(self);
        self.branches -= 1;
        self.environment.undo(mark);
        (self.last, self.unavoidable) = (last, unavoidable);
        outcome
    }

    /// Types one binding, and says whether the path goes on.
    fn binding(&mut self, at: Var) -> bool {
        let (ty, truth) = match *self.term(at) {
            Term::Constant(literal) => (literal, None),
            Term::Unbound => (Type::UNBOUND, None),
            Term::Nothing => (Type::NEVER, None),
            Term::Tuple(_) | Term::Item { .. } => (self.product(at), None),
            Term::Bound { value, name } => {
                (self.bound_value(at, value, name), self.environment.truth(value))
            }
            Term::Read(cell) => self.read(cell),
            Term::Write { cell, value } => {
                self.store(cell, Some(self.environment.get(value)));
                if self.environment.get(value).has_open() {
                    self.identify_stored(cell, value);
                }
                (Type::NONE, None)
            }
            Term::Forget(cell) => {
                self.store(cell, None);
                (Type::NONE, None)
            }
            Term::Named { place, .. }
            | Term::Attribute { place: Some(place), .. }
            | Term::Subscript { place: Some(place), .. } => match self.recall(at, place) {
                Some(known) => {
                    self.conclude(at, known.0, &Effects::default());
                    self.note_place(place, at, known.0);
                    known
                }
                None => return self.operation(at),
            },
            _ => return self.operation(at),
        };
        self.bind(at, ty, truth);
        true
    }

    /// [Pair] and [Proj].
    pub fn product(&self, at: Var) -> Type {
        match self.term(at) {
            Term::Tuple(items) => self.bounded(Tuple::fixed(
                &items.iter().map(|item| self.environment.get(*item)).collect::<Types>(),
            )),
            Term::Item { tuple, index } => column(
                self.world,
                unfold(self.world, self.environment.get(*tuple)),
                i64::from(*index),
            ),
            _ => Type::UNKNOWN,
        }
    }

    pub fn bounded(&self, ty: Type) -> Type {
        if !limits::TYPE_SIZE.is_passed_by(ty.size()) {
            return ty;
        }
        let wide = widen(self.world, ty);
        limits::TYPE_DEPTH.is_passed_by(wide.depth());
        let mut cuts =
            (0..=limits::TYPE_DEPTH.value).rev().map(|depth| truncate(self.world, wide, depth));
        cuts.find(|cut| cut.size() <= limits::TYPE_SIZE.value)
            .unwrap_or(Type::unknown(Reason::Budget))
    }

    fn bound_value(&mut self, at: Var, value: Var, name: Name) -> Type {
        let whole = self.environment.get(value);
        let (mut ty, mut effects) = (whole, Effects::default());
        if whole.has_member(Type::UNBOUND) {
            let is_certain = (self.request.standard != Standard::Lenient || whole == Type::UNBOUND)
                && self.branch(|typer| {
                    typer.replay() && typer.environment.get(value) == Type::UNBOUND
                });
            if is_certain {
                let (problem, span) = (self.host.unbound(name), self.body.spans[at.0 as usize]);
                let (certainty, raises) = (Certainty::Certain, Catches::NAME_ERROR);
                effects.findings.push(Finding { problem, span, certainty, raises });
                self.trace.judge(at, Verdict::Fails(certainty));
            } else {
                effects.gap = Some(Reason::MaybeUnbound.of(name));
            }
            ty = if whole == Type::UNBOUND {
                Type::unknown(Reason::EarlierFailure)
            } else {
                whole.filter(|member| member != Type::UNBOUND)
            };
        }
        self.conclude(at, ty, &effects);
        effects.findings.into_iter().for_each(|finding| _ = self.report(finding));
        ty
    }

    fn conclude(&mut self, at: Var, value: Type, effects: &Effects<H::Problem>) {
        self.host.conclude(at, value, &self.environment, effects, self.catches);
    }

    /// The term's type, if it does not fail.
    pub fn evaluate_quietly(&mut self, at: Var) -> Option<Type> {
        let mut effects = Effects::default();
        let ty = self.host.evaluate(at, &self.environment, &mut effects);
        effects.findings.iter().all(|finding| finding.certainty == Certainty::Remark).then_some(ty)
    }

    /// [App], for a term whose meaning is the host's.
    fn operation(&mut self, at: Var) -> bool {
        let mut effects = Effects::default();
        let (mut ty, mut goes_on, mut round) = (self.judge(at, &mut effects), true, 1);
        // A call that is given one container twice sees, under one name, what it does under the other.
        while self.apply_writes(at, &effects) && !limits::LOOP_ROUNDS.is_passed_by(round) {
            effects = Effects::default();
            ty = self.judge(at, &mut effects);
            round += 1;
        }
        for finding in std::mem::take(&mut effects.findings) {
            goes_on &= self.report(finding) || self.has_open_operand(at);
        }
        if self.proves {
            self.forget_disturbed_places(at);
        } else if effects.may_write {
            self.last_call = self.environment.tick();
            self.expose_containers(at);
        }
        if effects.runs_closure {
            self.forget_shared_variables();
        }
        let (mut truth, mut stored) = (None, None);
        match *self.term(at) {
            Term::Define { place, value, .. }
            | Term::SetAttribute { place, value, .. }
            | Term::SetItem { place, value, .. } => {
                truth = self.environment.truth(value);
                if let Some(place) = place {
                    self.store(place, Some(ty).filter(|_| !effects.is_opaque_store));
                    self.note_place(place, at, ty);
                    stored = Some(place).filter(|_| ty.has_open());
                }
            }
            Term::DeleteAttribute { place: Some(place), .. }
            | Term::DeleteItem { place: Some(place), .. } => self.store(place, None),
            Term::Named { place, .. }
            | Term::Attribute { place: Some(place), .. }
            | Term::Subscript { place: Some(place), .. } => self.note_place(place, at, Type::NEVER),
            Term::Apply { .. }
            | Term::Primitive { primitive: Primitive::Await | Primitive::Element, .. } => {
                goes_on &= !ty.is_never()
            }
            Term::Primitive { primitive: Primitive::Yield | Primitive::YieldFrom, .. } => {
                self.stop()
            }
            _ => {}
        }
        self.bind_made(at, ty, truth, effects.is_fresh);
        stored.into_iter().for_each(|place| self.identify_stored(place, at));
        self.release_method(at);
        if let Some(place) = self.place_read_by(at).filter(|_| effects.is_volatile) {
            self.store(place, None);
        }
        goes_on
            && effects
                .narrowings
                .into_iter()
                .all(|(variable, demand)| self.assume(variable, demand))
    }

    /// The term's type, once splits have excused what they can.
    #[inline]
    fn judge(&mut self, at: Var, effects: &mut Effects<H::Problem>) -> Type {
        let mut ty = self.host.evaluate(at, &self.environment, effects);
        if !effects.findings.is_empty()
            && let Some(excused) = self.excuse(at, &effects.findings)
        {
            effects.findings.retain(|finding| finding.certainty == Certainty::Remark);
            ty = if excused.is_never() { Type::unknown(Reason::Unreachable) } else { excused };
            self.trace.judge(at, Verdict::Excused);
        }
        let failures = effects.findings.iter().map(|finding| finding.certainty);
        if let Some(worst) = failures.max().filter(|worst| *worst != Certainty::Remark) {
            self.trace.judge(at, Verdict::Fails(worst));
        }
        ty = self.bounded(ty);
        self.conclude(at, ty, effects);
        ty
    }

    /// Whether an operand may have more members than its type says, so that what is refused may work.
    fn has_open_operand(&self, at: Var) -> bool {
        let mut found = false;
        self.term(at)
            .for_each_operand(|it| found |= self.host.may_have_more(self.environment.get(it)));
        found
    }

    /// Notes that a path has come to a `yield`.
    fn stop(&mut self) {
        self.first_stop = match (&self.first_stop, &self.unavoidable) {
            (FirstStop::Unreached, Some(failure)) => FirstStop::Failed(failure.clone()),
            (FirstStop::Failed(_), Some(_)) => return,
            _ => FirstStop::Reached,
        };
    }

    /// Records a finding that the code around it does not expect, and says whether
    /// the path goes on.
    fn report(&mut self, finding: Finding<H::Problem>) -> bool {
        let is_certain =
            finding.certainty == Certainty::Certain && !finding.raises.overlaps(Catches::PERHAPS);
        if self.catches.overlaps(finding.raises) {
            return !(is_certain && self.request.is_call);
        }
        if is_certain
            && self.unavoidable.is_none()
            && self.request.is_call
            && finding.raises.overlaps(Catches::TYPE_ERROR.with(Catches::ATTRIBUTE_ERROR))
        {
            self.unavoidable = Some(Rc::new(finding.clone()));
        }
        self.findings.push(finding);
        true
    }

    fn result(&mut self, at: Var, value: Var) {
        self.operation(at);
        self.has_stopped = self.request.stops_early
            && self.unavoidable.is_none()
            && self.environment.get(value).members().iter().any(|member| member.is_dynamic());
        let Some(goal) = self.request.goal else { return self.record_return(at, value) };
        if self.assume(value, goal) {
            let roots: Vec<Var> =
                (0..self.request.parameters as u32).map(Var).chain([value]).collect();
            self.for_each_outcome(&roots, 1, &mut |typer| typer.record_return(at, value));
        }
    }

    fn record_return(&mut self, at: Var, value: Var) {
        let mut parameters: Types = (0..self.request.parameters as u32)
            .map(|index| self.environment.get(Var(index)))
            .collect();
        // What is known of an attribute does not last as long as a type does.
        if self.request.goal.is_some() && !self.proves {
            self.add_known_attributes(at, &mut parameters);
        }
        let is_for_no_items = self.request.is_call
            && parameters.iter().zip(0..).any(|(ty, at)| {
                ty.has_open() && has_items(*ty) && self.environment.truth(Var(at)) == Some(false)
            });
        let mut returned = self.environment.get(value);
        if returned.has_open() && self.repeats_a_container(value) {
            returned = escape(self.world, returned);
        }
        self.returns.push(Return {
            value: returned,
            is_for_no_items,
            parameters,
            unavoidable: self.unavoidable.clone(),
        });
    }

    /// Puts what tests have shown of the parameters' attributes into their types, as records.
    fn add_known_attributes(&self, before: Var, parameters: &mut Types) {
        for term in &self.body.terms[..before.0 as usize] {
            if let Term::Attribute { object, name, place: Some(place) } = *term
                && let Some(parameter) = parameters
                    .get_mut(object.0 as usize)
                    .filter(|ty| !ty.is_dynamic() && !ty.is_union())
                && let Fact { ty: Some(known), written: 0, changed, .. } =
                    self.environment.fact(self.environment.cell(place))
                && changed > self.last_call
                && !known.has_dynamic()
            {
                *parameter =
                    intersect(self.world, *parameter, Type::new(Kind::Record(name, known)));
            }
        }
    }

    fn finish(mut self) -> Typing<H::Problem> {
        self.environment.undo(0);
        let (world, returns) = (self.world, &self.returns);
        let result = self.bounded(join_all(world, returns.iter().map(|exit| exit.value)));
        let at_exit = |index: usize| {
            let given = self.environment.get(Var(index as u32));
            // A write may be followed by an exception, which the caller may catch.
            let grown =
                self.grown_parameters.iter().filter(|it| it.0 == Var(index as u32)).map(|it| it.1);
            let types = returns.iter().map(|exit| exit.parameters[index]).chain(grown);
            if !given.has_open() && types.clone().any(|ty| ty == given) {
                given
            } else {
                join_all(world, types)
            }
        };
        let parameters: Types = (0..self.request.parameters).map(at_exit).collect();
        // As a loop counts as entered, so a container that has had items counts as having some.
        let mut counted = returns.iter().filter(|exit| !exit.is_for_no_items);
        let unavoidable = counted
            .next()
            .and_then(|exit| exit.unavoidable.as_deref())
            .filter(|_| counted.all(|exit| exit.unavoidable.is_some()));
        let immediate = match &self.first_stop {
            FirstStop::Failed(failure) if unavoidable.is_some() || returns.is_empty() => {
                Some(Finding::clone(failure))
            }
            _ => None,
        };
        Typing {
            result,
            rewritten: self.rewritten_parameters(&parameters),
            immediate,
            parameters,
            unavoidable: unavoidable.cloned(),
            findings: self.findings,
            steps: self.steps,
            has_stopped: self.has_stopped,
            environment: self.environment,
            trace: self.trace,
        }
    }
}
