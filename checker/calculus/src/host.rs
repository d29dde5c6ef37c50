//! What typing asks of the language: the types of its primitives, forwards and backwards.

use crate::Environment;
use crate::term::{Catches, Cell, Span, Var};
use pysem_types::{Cause, Name, Type};
use smallvec::SmallVec;

/// What a split asks of a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Demand {
    Truth(bool),
    Within(Type),
    /// The value has this type, whatever it had before.
    Exactly(Type),
}

impl Demand {
    pub fn unlabelled(self) -> Self {
        match self {
            Self::Truth(_) => self,
            Self::Within(ty) => Self::Within(ty.unlabelled()),
            Self::Exactly(ty) => Self::Exactly(ty.unlabelled()),
        }
    }
}

pub type Demands = SmallVec<[(Var, Demand); 2]>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Certainty {
    /// Worth saying, but nothing fails at run time, and no split can excuse it.
    Remark,
    /// The operation fails for some members of its operands' types.
    Possible,
    /// The operation fails for all of them.
    Certain,
}

#[derive(Clone, Debug)]
pub struct Finding<Problem> {
    pub problem: Problem,
    pub span: Span,
    pub certainty: Certainty,
    /// The exception that it would raise.
    pub raises: Catches,
}

/// What a term does besides giving a value.
pub struct Effects<Problem> {
    pub findings: Vec<Finding<Problem>>,
    /// The members of an operand that it fails for, where it works for others.
    pub failing: Type,
    /// Why it is not known whether it works, for all of its operands or for some members.
    pub gap: Option<Cause>,
    /// What must hold of variables, given that the term has finished.
    pub narrowings: Demands,
    /// New containers whose element types the term has widened or settled.
    pub growth: SmallVec<[(Var, Type); 1]>,
    /// New containers in these variables that it has written, and whose types had room for that.
    pub rewrites: SmallVec<[(Var, Type); 1]>,
    /// Whether the term was typed with operands that are narrower than `growth` leaves them, and
    /// goes on using them.
    pub is_provisional: bool,
    /// Whether its value, if that is a container, is one that it has just made.
    pub is_fresh: bool,
    /// Whether code ran that may have stored to any attribute or global.
    pub may_write: bool,
    /// Whether a closure of this body ran, which may have written its shared variables.
    pub runs_closure: bool,
    /// For a store: whether reading the place may give something other than the term's value.
    pub is_opaque_store: bool,
    /// For a read: whether the next one may give another value, with no store between them.
    pub is_volatile: bool,
}

impl<Problem> Default for Effects<Problem> {
    fn default() -> Self {
        Self {
            findings: Vec::new(),
            failing: Type::NEVER,
            gap: None,
            narrowings: Demands::new(),
            growth: SmallVec::new(),
            rewrites: SmallVec::new(),
            is_provisional: false,
            is_fresh: false,

            may_write: false,
            runs_closure: false,
            is_opaque_store: false,
            is_volatile: false,
        }
    }
}

pub trait Host {
    type Problem: Clone;

    /// The type of a term that is neither control nor a tuple. For a store, that of the
    /// place afterwards.
    fn evaluate(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Self::Problem>,
    ) -> Type;

    /// Says how an operation came out once splits have been tried. It is told again in each round of
    /// a loop. `expected` is what the handlers around it catch.
    fn conclude(
        &mut self,
        _at: Var,
        _value: Type,
        _environment: &Environment,
        _effects: &Effects<Self::Problem>,
        _expected: Catches,
    ) {
    }

    /// Whether the loop at this `Fixpoint` cannot run out before it has had a round.
    fn is_entered(&self, _fixpoint: Var, _environment: &Environment) -> bool {
        false
    }

    /// Whether a variable that starts out unknown stays so where paths meet, as it does for a
    /// checker that declares each variable by its first value.
    fn keeps_unknown(&self) -> bool {
        false
    }

    /// Says that some path takes this `Exit`.
    fn reach(&mut self, _exit: Var) {}

    /// What the operands of the term must be for it to have the value that it is now known to have.
    fn preimage(&mut self, at: Var, environment: &Environment) -> Demands;

    /// The part of a type that has this truth value.
    fn with_truth(&self, ty: Type, truth: bool) -> Type;

    /// The container that the term read from and its new type, now that the item read has grown.
    fn regrow(
        &self,
        _at: Var,
        _environment: &Environment,
        _old: Type,
        _new: Type,
    ) -> Option<(Var, Type)> {
        None
    }

    /// Says that a container in the variable has grown, so that it now has this type.
    fn note_growth(&mut self, _variable: Var, _grown: Type) {}

    /// Whether other bodies can reach what is in the place that this term reads or stores.
    fn is_exposed(&self, _user: Var) -> bool {
        false
    }

    /// Whether a value of the type may be able to do more than the type says.
    fn may_have_more(&self, ty: Type) -> bool;

    /// Whether all that typing takes for granted has to be true of every run.
    fn proves(&self) -> bool {
        false
    }

    /// Whether the term reads or stores a name that no other code assigns. Only a host that
    /// [proves](Self::proves) is asked.
    fn is_steady(&self, user: Var) -> bool;

    /// Keeps the places that the term at `at` may change. Each comes with a term that reads or stores
    /// it. Only a host that [proves](Self::proves) is asked.
    fn retain_disturbed(
        &self,
        _at: Var,
        _environment: &Environment,
        _places: &mut Vec<(Cell, Var)>,
    ) {
    }

    /// All that a variable may hold once a closure has written it.
    fn shared_type(&self, name: Name) -> Type;

    fn unbound(&self, name: Name) -> Self::Problem;
}
