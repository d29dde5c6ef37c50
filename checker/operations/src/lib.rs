//! What one of Python's operations does to given types: calls, attributes, operators and tests.
//! Internal to pysem: this interface may change in any release.

mod assignment;
mod attribute;
mod bodies;
mod call;
mod context;
mod equality;
mod format;
mod guard;
mod import;
mod library;
mod misuse;
mod narrowing;
mod operation;
mod outcome;
mod overriding;
mod problem;
mod proof;
mod settlement;
mod value;
mod world;
mod writers;

pub use attribute::{Store, Writer};
pub use bodies::Bodies;
pub use call::{
    Arg, Args, Binding, Intrinsic, Item, Nearest, bind, literal_text, positions, with_each_case,
};
pub use context::{Operations, Premises, Resources, Tables};
pub use format::{Misformat, percent_conversions};
pub use library::Parametrization;
pub use outcome::{Change, Fault, Outcome, RECEIVER, Risk};
pub use overriding::{Basis, Conflict};
pub use problem::{
    Arity, Failure, Misfit, Problem, Protocol, Target, Untestable, Unwritable, unnamed_callee,
};
pub use proof::{Access, Initialisation, Proof, Stored};
pub use value::guess;
