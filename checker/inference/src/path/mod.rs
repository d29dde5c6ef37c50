//! The paths through a typed body: whether one takes a value from where it is made to a use.
//!
//! This is the let-union rule (Laurent and Vitek §3.1) applied to the outcomes of tests. Types cannot
//! record that `mode == "fast"` was true of an unknown `mode`, so the body is split on such outcomes
//! here, and a part whose tests contradict one another has no values. The search runs backwards from
//! the use, and each term that it passes rewrites what is claimed, as in Dijkstra's weakest
//! preconditions.

mod claim;
mod expression;
mod iteration;
mod raising;
mod route;
mod search;
mod step;

pub(crate) use expression::Expression;
pub(crate) use route::{Decision, Route, Turn};
pub(crate) use search::{Assumption, Query, Stretch};

use crate::{Code, Inference, TypedBody};
use expression::Expressions;
use pysem_calculus::term::{Span, Term, Var};
use pysem_calculus::{Environment, Flow, Trace};
use pysem_types::{ModuleId, Type, are_disjoint, limits};
use std::cell::{Cell, RefCell};

pub(crate) struct Paths<'a> {
    pub checker: &'a Inference<'a>,
    pub code: Code,
    pub flow: Flow<'a>,
    pub trace: &'a Trace,
    /// What the types of the parameters rest on, if they are guesses.
    pub grounds: Vec<crate::intent::Ground>,
    environment: &'a Environment,
    expressions: RefCell<Expressions>,
    steps_left: Cell<usize>,
    routes_found: Cell<usize>,
}

impl<'a> Paths<'a> {
    /// The body must have been traced.
    pub fn of(checker: &'a Inference<'a>, code: Code, typed: &'a TypedBody<'a>) -> Self {
        let steps = typed.body.terms.len() * limits::BODY_SEARCHES.value;
        Self {
            checker,
            code,
            flow: Flow::of(typed.body),
            trace: &typed.typing.trace,
            environment: &typed.typing.environment,
            grounds: Vec::new(),
            expressions: RefCell::default(),
            routes_found: Cell::new(0),
            steps_left: steps.max(limits::PATH_STEPS.value).into(),
        }
    }

    pub fn module(&self) -> ModuleId {
        self.checker.place_of_code(self.code).module.id
    }

    pub fn term(&self, at: Var) -> &'a Term {
        self.flow.term(at)
    }

    pub fn span(&self, at: Var) -> Span {
        self.flow.body.spans[at.0 as usize]
    }

    /// The terms that typing has reached.
    pub fn reached(&self) -> impl Iterator<Item = (Var, &'a Term)> {
        self.flow.terms().filter(|(at, _)| self.trace.is_reached(*at))
    }

    /// A variable's type where it is bound.
    pub fn type_of(&self, variable: Var) -> Type {
        self.environment.get(variable)
    }

    /// A variable's type where a term uses it.
    pub fn type_at(&self, user: Var, variable: Var) -> Type {
        let mut found = self.type_of(variable);
        self.trace.for_each_operand(user, self.term(user), |operand, ty| {
            found = if operand == variable { ty } else { found };
        });
        found
    }

    /// Whether tests before a term have left no room for `value` in one of its operands.
    pub fn is_ruled_out(&self, user: Var, variable: Var, value: Type) -> bool {
        let narrowed = self.type_at(user, variable);
        narrowed != self.type_of(variable) && !self.may_be(narrowed, value)
    }

    pub fn may_be(&self, ty: Type, value: Type) -> bool {
        ty.has_member(value)
            || value != Type::UNBOUND && !are_disjoint(self.checker, ty.upper(), value)
    }
}
