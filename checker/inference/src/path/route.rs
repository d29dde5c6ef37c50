//! A path that has been found, and what can be read off it.

use super::expression::Head;
use super::{Expression, Paths, Stretch};
use crate::Code;
use pysem_calculus::term::{Opaque, Primitive, Term, Var};
use pysem_types::limits;

#[derive(Clone, Default)]
pub(crate) struct Route {
    /// From the use backwards.
    pub decisions: Vec<Decision>,
}

#[derive(Clone, Copy)]
pub(crate) struct Decision {
    pub at: Var,
    pub turn: Turn,
    pub stretch: Stretch,
}

/// With `holds_cell`, the value being followed is one that the block may assign.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Turn {
    Test(bool),
    /// The term raises, and the handler of this guard is entered.
    Raise {
        guard: Var,
        holds_cell: bool,
    },
    /// The loop has not been round before.
    FirstRound {
        holds_cell: bool,
    },
    /// The exit hands the value to this merged variable.
    Merge(Var),
}

impl Paths<'_> {
    /// The value that a `Case` tests, if it is one that the program has written.
    pub fn test_of(&self, case: Var) -> Option<Var> {
        match *self.term(case) {
            Term::Case { test, .. } if !matches!(self.term(test), Term::Opaque(Opaque::Choice)) => {
                Some(test)
            }
            _ => None,
        }
    }

    /// The side of a `Case` that a path did not take.
    fn other_side(&self, decision: Decision) -> Option<Var> {
        match (self.term(decision.at), decision.turn) {
            (Term::Case { otherwise, .. }, Turn::Test(true)) => Some(*otherwise),
            (Term::Case { .. }, Turn::Test(false)) => Some(Var(decision.at.0 + 1)),
            _ => None,
        }
    }

    /// The tests among `decisions` that would have kept control from `user`, had they gone otherwise.
    pub fn guards(&self, decisions: &[Decision], user: Var) -> Vec<Decision> {
        let leads = self.flow.leading_to(&[user]);
        let is_guard = |it: &Decision| {
            self.test_of(it.at).is_some()
                && it.at < user
                && self
                    .other_side(*it)
                    .is_some_and(|other| leads.get(other.0 as usize) != Some(&true))
        };
        decisions.iter().copied().filter(is_guard).collect()
    }

    /// The positions of the decisions that kept the variable from being given another value.
    pub fn forks(&self, route: &Route, is_other: &dyn Fn(Var, Var) -> bool) -> Vec<usize> {
        let mut forks = Vec::new();
        for (position, decision) in route.decisions.iter().enumerate() {
            match (decision.turn, self.term(decision.at)) {
                (
                    Turn::Raise { holds_cell: true, .. } | Turn::FirstRound { holds_cell: true },
                    _,
                ) => forks.push(position),
                (Turn::Merge(merged), &Term::Exit { target, .. }) => {
                    let gives_other = |exit: &Var| {
                        *exit != decision.at
                            && self.trace.is_reached(*exit)
                            && self
                                .flow
                                .carried(*exit, merged)
                                .is_some_and(|it| is_other(*exit, it))
                    };
                    let others: Vec<Var> =
                        self.flow.users(target).iter().copied().filter(gives_other).collect();
                    let leads = self.flow.leading_to(&others);
                    let inside = (position..).zip(&route.decisions[position..]);
                    let mut inside = inside.take_while(|(_, it)| it.at > target);
                    let could_have = |(_, it): &(usize, &Decision)| {
                        self.other_side(**it)
                            .is_some_and(|it| leads.get(it.0 as usize) == Some(&true))
                    };
                    let fork = inside.find(could_have);
                    // With no test to blame, a loop has run out that another way leaves with a value.
                    forks.extend(
                        fork.filter(|it| {
                            self.test_of(it.1.at).is_some() || self.element_after(it.1.at).is_some()
                        })
                        .map(|it| it.0),
                    );
                }
                _ => {}
            }
        }
        forks.sort_unstable();
        forks.dedup();
        forks
    }

    /// The variables that a value is computed from, itself first.
    pub fn inputs(&self, variable: Var) -> Vec<Var> {
        let (mut inputs, mut next) = (vec![variable], 0);
        while let Some(&at) = inputs.get(next).filter(|_| next < limits::TESTED_SIZE.value) {
            let is_container = matches!(
                self.term(at),
                Term::Display { .. }
                    | Term::Closure { .. }
                    | Term::Primitive { primitive: Primitive::Element, .. }
            );
            self.term(at).for_each_operand(|operand| {
                if !is_container && !inputs.contains(&operand) {
                    inputs.push(operand);
                }
            });
            next += 1;
        }
        inputs
    }

    /// What a value says something about: its inputs, less constants, globals and the objects that
    /// only lead to an attribute.
    pub fn topics(&self, variable: Var) -> Vec<Expression> {
        let inputs = self.inputs(variable);
        let is_holder = |at: Var| {
            inputs.iter().any(|it| match *self.term(*it) {
                Term::Attribute { object, .. } => object == at && !self.is_called(*it),
                _ => false,
            })
        };
        let is_topic =
            |at: &&Var| !self.is_receiver(**at) && !self.is_fixed(**at) && !is_holder(**at);
        inputs.iter().filter(is_topic).map(|it| self.spelling(*it)).collect()
    }

    /// Whether a value is computed from any of `topics`.
    pub fn is_about(&self, variable: Var, topics: &[Expression]) -> bool {
        self.inputs(variable).into_iter().any(|it| topics.contains(&self.spelling(it)))
    }

    /// What a call is given: its arguments, and the object whose method it is.
    pub fn givens(&self, call: Var) -> Vec<Expression> {
        let Term::Apply { callee, ref arguments } = *self.term(call) else {
            return vec![self.spelling(call)];
        };
        let object = if let Term::Attribute { object, .. } = *self.term(callee) {
            Some(object)
        } else {
            None
        };
        let all = arguments.iter().map(|it| it.value).chain(object);
        all.filter(|it| !self.is_receiver(*it) && !self.is_fixed(*it))
            .map(|it| self.spelling(it))
            .collect()
    }

    pub fn is_called(&self, variable: Var) -> bool {
        let mut users = self.flow.users(variable).iter().map(|it| self.term(*it));
        users.any(|it| matches!(*it, Term::Apply { callee, .. } if callee == variable))
    }

    /// Whether a variable is a constant, a global, or an attribute of one.
    pub fn is_fixed(&self, variable: Var) -> bool {
        let mut node = self.node(self.spelling(variable));
        while let Head::Attribute(_) = node.head {
            node = self.node(node.parts[0]);
        }
        matches!(node.head, Head::Literal(_) | Head::Named(_))
    }

    pub fn is_receiver(&self, variable: Var) -> bool {
        variable == Var(0)
            && matches!(self.code, Code::Function(id) if self.checker.header(id).has_receiver())
    }
}
