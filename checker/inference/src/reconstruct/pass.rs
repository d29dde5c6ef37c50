//! One typing of a body, in which an operation that would fail on a variable refines it instead
//! ([→E-R] and [×E-R], Laurent and Vitek §3.3.2). Every term is then typed by the checker's own
//! evaluator.

use super::bodies::{Entry, Frame, Visit};
use super::cases::Test;
use super::demands::Demand;
use super::derivation::lambda_of;
use super::needs::{Need, Trace};
use super::search::{Plan, Search};
use super::solve::{Alternative, Refinement, Solver, Source};
use super::substitution::{Fit, Substitution};
use super::variables::{Id, Site, Step, is_open_question, site_within};
use crate::body::{Evaluator, Setup};
use crate::tree::{Rule, handlers_around};
use crate::{Inference, Mode};
use pysem_calculus::term::{Catches, Cell as Place, Primitive, Term, Var};
use pysem_calculus::{Certainty, Demands, Effects, Environment, Finding, Host, Request, type_body};
use pysem_operations::{Arg, Args, Problem};
use pysem_types::{FunctionId, Name, Reason, Type, Types, escape, limits, subtract, unfold};
use rustc_hash::FxHashMap;
use std::cell::Cell;

pub(super) const TYPE_ERRORS: Catches = Catches(Catches::TYPE_ERROR.0 | Catches::ATTRIBUTE_ERROR.0);

/// One way to go on from an operation that tallying can solve in several.
#[derive(Clone)]
pub(super) struct Branch {
    pub substitution: Substitution,
    pub source: Source,
    /// The variables that it bounds.
    pub bounded: Vec<Id>,
}

/// What one typing of the function has found, in its own body and in those that it has followed.
#[derive(Default)]
pub(super) struct Pass {
    pub plan: Plan,
    pub substitution: Substitution,
    /// Whether that has changed, so that types in the environment may lack some of its bounds.
    pub is_refined: bool,
    /// Whether the rest of the pass would be wasted.
    pub is_interrupted: bool,
    /// Whether a recursive call is giving a stand-in, on which any operation fails.
    pub is_provisional: bool,
    /// The first type-case that the substitution leaves undecided.
    pub test: Option<Test>,
    /// The last parameter whose truth was tested before any failure.
    pub flag: Cell<Option<Id>>,
    /// The ways to go on from the first operation that has several.
    pub choice: Vec<Branch>,
    /// Whether some operation can raise a `TypeError` or an `AttributeError` that nothing catches.
    pub fails: bool,
    /// Whether the first such operation has an operand that may be `None`.
    pub fails_on_none: bool,
    /// The variables whose values reach code that is not followed.
    pub escaped: Vec<Id>,
    pub frames: Vec<Frame>,
    /// The closures whose arrows are being found.
    pub abstracting: Vec<FunctionId>,
    pub followed_steps: usize,
    /// For a stub, what each operation asks, whether or not an earlier one has asked the same.
    pub needs: Vec<Need>,
    /// For a stub, the attributes that are stored, and the variables of overloaded operations.
    pub stored: Vec<(Id, Name)>,
    pub overloaded: Vec<Id>,
}

impl Pass {
    pub fn escape(&mut self, ty: Type) {
        if ty.has_variables() {
            self.escaped.extend(Id::all_in(ty));
            self.escaped.sort_unstable();
            self.escaped.dedup();
        }
    }

    pub fn refine(&mut self, substitution: Substitution, fit: Fit) {
        self.is_refined |= substitution != self.substitution;
        // What was got from the variable before it had a class no longer means anything.
        self.is_interrupted |= fit == Fit::Replaced;
        self.substitution = substitution;
    }
}

/// How a demand came out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Progress {
    /// It holds already, or cannot be made to.
    None,
    Refined,
    /// It can be met in several ways, so the term's type is not known yet.
    Undecided,
}

/// A call whose callee has been typed in this visit, with the result if that could be done.
type Followed = (Var, Type, Args, Option<(Type, Rule)>);

pub(super) struct Refiner<'a, 'p> {
    pub search: &'a Search<'a, 'p>,
    pub pass: &'a mut Pass,
    pub evaluator: Evaluator<'a, 'p>,
    /// Says whether an operation works for every value, whatever the evaluator's mode is.
    pub judge: &'a Inference<'p>,
    site: Site,
    /// For each term, what the handlers around it catch.
    pub caught: Vec<Catches>,
    pub traces: Vec<Trace>,
    pub followed: Vec<Followed>,
    pub rules: FxHashMap<Var, Rule>,
    /// The types of the operands of the term that is being typed.
    pub operands: Types,
}

impl Refiner<'_, '_> {
    pub fn type_body(
        search: &Search<'_, '_>,
        pass: &mut Pass,
        entry: Entry<'_>,
        domain: &[Type],
    ) -> Visit {
        let (checker, function) = (search.checker, entry.closure.id);
        let mode = if search.is_for_stub { Mode::Lenient } else { super::MODE };
        let setup =
            Setup { captures: entry.closure.captures, ..Setup::call(function, mode, domain) };
        let judge = &checker.under(checker.premises_for(super::MODE));
        checker.with_evaluator(setup, |evaluator, request| {
            let (body, world) = (request.body, evaluator.checker);
            let mut refiner = Refiner {
                search,
                pass,
                evaluator,
                judge,
                site: entry.site,
                caught: handlers_around(body, entry.caught),
                traces: vec![
                    Trace::default();
                    if search.is_for_stub { body.terms.len() } else { 0 }
                ],
                followed: Vec::new(),
                rules: FxHashMap::default(),
                operands: Types::new(),
            };
            let request = Request { is_traced: !search.is_for_stub, ..request };
            let mut typing = type_body(world, &mut refiner, request);
            for round in 1.. {
                search.spend(typing.steps);
                if refiner.pass.is_interrupted
                    || search.is_for_stub
                    || refiner.evaluator.settle_shared(round)
                {
                    break;
                }
                typing = type_body(world, &mut refiner, request);
            }
            refiner.pass.followed_steps +=
                if refiner.pass.frames.len() > 1 { typing.steps } else { 0 };
            let result = world.call_result(function, &typing, refiner.evaluator.yields);
            let trace = if search.is_for_stub {
                refiner.unavoidable_needs(&typing)
            } else {
                Trace::default()
            };
            let lambda = lambda_of(entry.closure, domain, result, (body, &typing), refiner.rules);
            Visit { lambda, trace, always_fails: typing.unavoidable.is_some() }
        })
    }

    pub fn is_for_stub(&self) -> bool {
        self.search.is_for_stub
    }

    pub fn site(&self, at: Var) -> Site {
        site_within(self.site, at.0)
    }

    pub fn derive(&self, parent: Id, step: Step, at: Var) -> Type {
        self.search.variables.derive(parent, step, self.site(at))
    }

    pub fn escape(&mut self, ty: Type) {
        self.pass.escape(ty);
    }

    pub fn solver(&self, at: Var) -> Solver<'_, '_> {
        Solver {
            checker: self.judge,
            variables: &self.search.variables,
            substitution: &self.pass.substitution,
            site: self.site(at),
            operands: &self.operands,
        }
    }

    pub fn solutions(&self, at: Var, alternative: &Alternative) -> Vec<Refinement> {
        self.search.spend(limits::TALLY_COST.value);
        self.solver(at).solve(alternative)
    }

    /// The term's operands, and the object whose method it calls.
    pub fn inputs(&self, at: Var) -> smallvec::SmallVec<[Var; 6]> {
        let (terms, mut all) = (&self.evaluator.body.terms, smallvec::SmallVec::new());
        terms[at.0 as usize].for_each_operand(|it| all.push(it));
        if let Term::Apply { callee, .. } = terms[at.0 as usize]
            && let Term::Attribute { object, .. } = terms[callee.0 as usize]
        {
            all.push(object);
        }
        all
    }

    /// The term's inputs with other types, if that changes any.
    fn changed(
        &self,
        at: Var,
        environment: &Environment,
        change: impl Fn(Type) -> Type,
    ) -> Option<Environment> {
        let bindings: Vec<_> =
            self.inputs(at).into_iter().map(|it| (it, change(environment.get(it)))).collect();
        bindings.iter().any(|it| it.1 != environment.get(it.0)).then(|| Environment::of(&bindings))
    }

    fn applied(&self, at: Var, environment: &Environment) -> Option<Environment> {
        self.changed(at, environment, |ty| {
            self.search.images.of(self.judge, &self.pass.substitution, ty)
        })
    }

    /// Adds the bounds that make an operation work, or notes that there is a choice of them.
    pub fn meet(&mut self, at: Var, demand: Demand) -> Progress {
        if self.is_for_stub() {
            return self.note_needs(at, demand);
        }
        if demand.len() > 2 && !self.pass.choice.is_empty() {
            return Progress::Undecided;
        }
        let mut branches: Vec<(Branch, Fit)> = Vec::new();
        for refinement in demand.iter().flat_map(|it| self.solutions(at, it)) {
            if refinement.bounds.is_empty() {
                return Progress::None;
            }
            if let Some((substitution, fit)) = self.solver(at).refined(&refinement)
                && substitution != self.pass.substitution
                && branches.iter().all(|it| it.0.substitution != substitution)
            {
                let bounded = refinement.bounds.iter().map(|it| it.id).collect();
                branches.push((Branch { substitution, source: refinement.source, bounded }, fit));
            }
        }
        let is_natural = |it: &(Branch, Fit)| it.1 != Fit::Forced;
        if branches.iter().any(is_natural) {
            branches.retain(is_natural);
        }
        if branches.len() > 1 {
            if self.pass.choice.is_empty() {
                self.pass.choice = branches.into_iter().map(|it| it.0).collect();
                // What is unpacked is often tested next, which decides what the rest asks.
                let term = &self.evaluator.body.terms[at.0 as usize];
                self.pass.is_interrupted |=
                    matches!(term, Term::Primitive { primitive: Primitive::Unpack { .. }, .. });
            }
            return Progress::Undecided;
        }
        branches.pop().map_or(Progress::None, |(only, fit)| {
            self.pass.refine(only.substitution, fit);
            Progress::Refined
        })
    }

    /// Whether the term is only there to see if it fails.
    pub fn is_probe(&self, at: Var) -> bool {
        let caught = self.caught[at.0 as usize];
        let is_user = |term: &Term| {
            let mut found = false;
            term.for_each_operand(|it| found |= it == at);
            found
        };
        let raised = match self.evaluator.body.terms[at.0 as usize] {
            Term::Attribute { .. } | Term::SetAttribute { .. } | Term::DeleteAttribute { .. } => {
                Catches::ATTRIBUTE_ERROR
            }
            _ if self.is_for_stub() => TYPE_ERRORS,
            _ => Catches::TYPE_ERROR,
        };
        caught != Catches::EVERYTHING
            && caught.overlaps(raised)
            && !self.evaluator.body.terms[at.0 as usize..].iter().any(is_user)
    }

    /// Types a term whose operands have variables, once those are what it needs.
    fn refining(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Type {
        let mut own = self.pass.is_refined.then(|| self.applied(at, environment)).flatten();
        let is_probe = self.is_probe(at);
        for _ in limits::REFINEMENT_ROUNDS.steps().take_while(|_| !is_probe) {
            let current = own.as_ref().unwrap_or(environment);
            self.operands = self.inputs(at).into_iter().map(|it| current.get(it)).collect();
            self.search.spend(
                self.operands.iter().map(|it| it.size()).sum::<usize>()
                    / limits::NODES_IN_A_STEP.value,
            );
            let is_spent = !self.is_for_stub() && self.search.is_spent();
            if is_spent || self.operands.iter().any(|it| limits::TYPE_SIZE.is_passed_by(it.size()))
            {
                (self.pass.fails, self.pass.is_interrupted) = (true, true);
                return Type::UNKNOWN;
            }
            // What waits for a choice is unknown meanwhile, which is nothing to make a bound of.
            if !self.pass.choice.is_empty() && self.operands.iter().any(|it| it.has_dynamic()) {
                return Type::UNKNOWN;
            }
            let demands = self.demands(at, current);
            match demands.into_iter().map(|it| self.meet(at, it)).max().unwrap_or(Progress::None) {
                _ if self.pass.is_interrupted => return Type::UNKNOWN,
                Progress::None => break,
                Progress::Refined => own = self.applied(at, environment),
                Progress::Undecided if !self.is_for_stub() => return Type::UNKNOWN,
                Progress::Undecided => {
                    own = self.changed(at, environment, |ty| self.judge.erased(ty));
                    break;
                }
            }
        }
        let environment = own.as_ref().unwrap_or(environment);
        let value = match self.followed_result(at, environment, effects) {
            Some(result) => result,
            None => self.evaluator.evaluate(at, environment, effects),
        };
        self.look_at_test(at, environment, value);
        self.look_at_outcome(at, environment, value, effects);
        self.as_generic_attribute(at, environment, value)
    }

    /// The result of a call by the callee's own typing in this pass, where nothing is declared.
    fn followed_result(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Option<Type> {
        let Term::Apply { callee, ref arguments } = self.evaluator.body.terms[at.0 as usize] else {
            return None;
        };
        let (checker, callee) = (self.judge, environment.get(callee));
        let closure = checker
            .body_run_by(callee)
            .filter(|it| !callee.is_class_object() && !checker.header(it.id).has_annotations)?;
        let given: Args = self.evaluator.arguments(arguments, environment);
        let has_container = |it: &Arg| it.ty.has_open();
        let is_recursion = self.pass.frames.iter().any(|it| it.function == closure.id);
        // What a callee puts in a new container is the evaluator's to say.
        if !is_recursion && !self.is_for_stub() && given.iter().any(has_container) {
            return None;
        }
        let (result, rule) = self.followed_once(at, callee, &given)?;
        self.rules.insert(at, rule);
        effects.may_write = true;
        effects.runs_closure = self.is_for_stub() || self.evaluator.may_have_sharers();
        let containers = arguments.iter().zip(&given).filter(|it| has_container(it.1));
        effects.growth.extend(containers.map(|it| (it.0.value, escape(checker, it.1.ty))));
        Some(result)
    }

    /// A term with no variable in its operands needs the search only if it may come back to a
    /// function that is being typed.
    fn without_variables(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Type {
        if let Term::Apply { callee, .. } = self.evaluator.body.terms[at.0 as usize]
            && !self.is_for_stub()
            && self.judge.may_call_any(
                environment.get(callee),
                &self.pass.frames,
                limits::CYCLE_LENGTH.value,
            )
            && let Some(result) = self.followed_result(at, environment, effects)
        {
            return result;
        }
        self.evaluator.evaluate(at, environment, effects)
    }
}

impl Host for Refiner<'_, '_> {
    type Problem = Problem;

    fn evaluate(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Type {
        if self.pass.is_interrupted {
            return Type::NEVER;
        }
        self.reach(at);
        self.evaluator.next_checker();
        self.rules.remove(&at);
        let mut is_involved = false;
        self.evaluator.body.terms[at.0 as usize]
            .for_each_operand(|it| is_involved |= is_open_question(environment.get(it)));
        if !is_involved {
            return self.without_variables(at, environment, effects);
        }
        if !self.is_for_stub() {
            return self.refining(at, environment, effects);
        }
        // A stub wants to know what each path asks by itself, so no bound outlasts its term.
        let region = self.pass.substitution.clone();
        let value = self.refining(at, environment, effects);
        // What one of several functions needs, another may do without.
        if self.operands.iter().any(|it| it.is_union() && it.has_functions()) {
            self.traces[at.0 as usize].needs = 0;
        }
        (self.pass.is_refined, self.pass.is_interrupted) = (false, false);
        let own = std::mem::replace(&mut self.pass.substitution, region);
        let bare = |ty: Type| self.pass.substitution.apply(self.judge, own.strip(self.judge, ty));
        effects.growth.iter_mut().for_each(|it| it.1 = bare(it.1));
        effects.narrowings.clear();
        effects.findings.retain(|_| {
            !self
                .operands
                .iter()
                .any(|it| Id::all_in(*it).iter().any(|id| own.upper(*id) == Type::OBJECT))
        });
        bare(value)
    }

    fn conclude(
        &mut self,
        at: Var,
        _: Type,
        environment: &Environment,
        effects: &Effects<Problem>,
        _: Catches,
    ) {
        let caught = self.caught[at.0 as usize];
        let (home, function) =
            (self.search.function.module, self.pass.frames.last().map(|it| it.function));
        let escapes = |it: &Finding<Problem>| {
            it.certainty != Certainty::Remark
                && (it.raises.overlaps(TYPE_ERRORS) && !caught.overlaps(it.raises)
                    || it.problem.is_wrong_store())
                && !self.is_for_stub()
                && !function.is_some_and(|id| {
                    self.judge.is_fault_elsewhere(home, (id, it.span), &it.problem)
                })
        };
        // The caller may give an instance of the class itself, and a method expects what is deleted.
        let is_unsafe = || match self.evaluator.body.terms[at.0 as usize] {
            _ if self.is_for_stub() => false,
            Term::Attribute { object, .. } => {
                is_open_question(environment.get(object))
                    && !caught.overlaps(Catches::ATTRIBUTE_ERROR)
                    && effects.gap.is_some_and(|it| it.reason == Reason::SubclassMember)
            }
            Term::DeleteAttribute { object, .. } => {
                environment.get(object).as_instance().is_some_and(|it| it.exact)
            }
            _ => false,
        };
        let fails = !self.pass.is_provisional
            && !self.pass.fails
            && (effects.findings.iter().any(escapes) || is_unsafe());
        self.pass.fails |= fails;
        if fails {
            let may_be_none =
                |it: &Var| unfold(self.judge, environment.get(*it)).has_member(Type::NONE);
            self.pass.fails_on_none = self.inputs(at).iter().any(may_be_none);
        }
    }

    fn reach(&mut self, at: Var) {
        self.traces.get_mut(at.0 as usize).into_iter().for_each(|it| it.is_reached = true);
    }

    fn preimage(&mut self, at: Var, environment: &Environment) -> Demands {
        // A recursive call has the arrow that is being proved, and no other.
        match self.rules.get(&at) {
            Some(Rule::Recursion) => Demands::new(),
            _ => self.evaluator.preimage(at, environment),
        }
    }

    /// A true value of a variable's type is not `None`, which the checker has no need to record.
    fn with_truth(&self, ty: Type, truth: bool) -> Type {
        if !self.pass.fails && Id::of(ty).is_some_and(|id| self.search.is_parameter(id)) {
            self.pass.flag.set(Id::of(ty));
        }
        let part = self.evaluator.with_truth(ty, truth);
        if truth && part.has_variables() { subtract(self.judge, part, Type::NONE) } else { part }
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

    fn is_exposed(&self, user: Var) -> bool {
        self.evaluator.is_exposed(user)
    }

    fn may_have_more(&self, ty: Type) -> bool {
        self.evaluator.may_have_more(ty)
    }

    fn proves(&self) -> bool {
        self.evaluator.proves()
    }

    fn is_steady(&self, user: Var) -> bool {
        self.evaluator.is_steady(user)
    }

    fn retain_disturbed(&self, at: Var, environment: &Environment, places: &mut Vec<(Place, Var)>) {
        self.evaluator.retain_disturbed(at, environment, places);
    }

    fn shared_type(&self, name: Name) -> Type {
        self.evaluator.shared_type(name)
    }

    fn unbound(&self, name: Name) -> Problem {
        self.evaluator.unbound(name)
    }
}
