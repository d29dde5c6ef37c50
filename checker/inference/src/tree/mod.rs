//! The annotation tree, and the checker that holds a function to it (Laurent and Vitek §3.2).
//!
//! A tree has every choice that typing a function needs. The checker makes none: it has no
//! fixed point, no narrowing backwards and no retry, and shares no code with reconstruction. It
//! takes the types of the language's constants from `operations`, as the paper takes them from its
//! environment. A callee for which the tree has no λ is such a constant.

mod check;
mod constants;
mod reach;
mod trust;

pub(crate) use constants::needs_hash;
pub(crate) use reach::handlers_around;

use pysem_calculus::term::{Span, Term, Var};
use pysem_types::{FunctionId, Type, Types};
use std::sync::Arc;

/// [∧-A]: the function has the arrow of each λ.
#[derive(Clone, Default, Debug)]
pub struct AnnotationTree {
    pub lambdas: Vec<Lambda>,
}

/// [→I-A]: one typing of a body.
#[derive(Clone, Debug)]
pub struct Lambda {
    pub function: FunctionId,
    pub captures: Types,
    /// The value of each parameter.
    pub domain: Types,
    /// What a call gives.
    pub result: Type,
    /// One for each term, and nothing for a term that is skipped ([Skip-A]).
    pub steps: Vec<Option<Step>>,
    /// The functions that it makes and gives away, each on a domain of its own.
    pub closures: Vec<Lambda>,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// [Let-A]: the part of an operand's type with which the term is reached, where that is not
    /// all of it. For a new container, what it has grown to.
    pub splits: Vec<(Var, Type)>,
    /// That of the variable which the term binds. In a loop, it holds for every round.
    pub ty: Type,
    pub rule: Rule,
}

#[derive(Clone, Debug)]
pub enum Rule {
    /// The term's type follows from those of its operands.
    Constant,
    /// [Var-A] and [→E-A]: a call, by the arrow at this position among the callee's, with these
    /// values for its variables.
    Instance { arrow: usize, substitution: Types },
    /// A call of an unannotated function, which is typed for these arguments.
    Body(Arc<Lambda>),
    /// A call of a function whose typing this is a part of, by the arrow that is being proved.
    Recursion,
}

/// Why a tree is no derivation.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Rejection {
    /// A λ is for another function, or lacks a type for some parameter or term.
    Shape,
    /// A term that can be reached is skipped.
    Skipped(Span),
    /// A term can be reached with a value outside the part that is claimed for an operand.
    Split(Span, Var),
    /// An operation can fail.
    Operation(Span),
    /// The arguments do not fit the instance or the λ that is claimed for a call.
    Application(Span),
    /// A term can give this, which is outside its claimed type.
    Type(Span, Type),
    /// The body can give this, which is outside the claimed result.
    Result(Type),
    /// Checking it takes more comparisons than are allowed.
    Budget,
}

impl Lambda {
    pub fn step(&self, at: Var) -> Option<&Step> {
        self.steps.get(at.0 as usize)?.as_ref()
    }

    /// The type that a variable is bound with.
    pub fn ty(&self, variable: Var) -> Type {
        self.step(variable).map_or(Type::NEVER, |step| step.ty)
    }

    /// The type that the term at `at` has one of its operands with.
    pub fn operand(&self, at: Var, variable: Var) -> Type {
        let part = self.step(at).and_then(|step| step.splits.iter().find(|it| it.0 == variable));
        part.map_or_else(|| self.ty(variable), |it| it.1)
    }
}

fn operands_of(term: &Term) -> smallvec::SmallVec<[Var; 4]> {
    let mut all = smallvec::SmallVec::new();
    term.for_each_operand(|operand| all.push(operand));
    all
}
