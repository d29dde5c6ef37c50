//! The meaning of Python. Internal to pysem: this interface may change in any release.

#[macro_use]
mod problem;

mod annotation;
mod assignment;
mod attribute;
mod body;
mod call;
mod check;
mod checker;
mod class;
mod diagnostic;
pub mod editor;
mod evidence;
mod fuel;
mod function;
mod incremental;
mod inquiry;
mod known;
mod narrowing;
mod operation;
mod outcome;
mod program;
mod reconstruct;
mod rule;
mod sources;
mod suggestion;
mod summary;
mod symbol;
mod value;
mod variable;
mod world;

pub use diagnostic::{Diagnostic, Related};
pub use incremental::Reads;
pub use inquiry::*;
pub use program::Program;
pub use reconstruct::{
    AnnotationTree, Interface, Lambda, Overload, Presence, Quality, Reconstruction, Rejection,
};
pub use rule::{DefaultLevel, Rule};
pub use sources::{Provenance, Sources, Unresolved};
