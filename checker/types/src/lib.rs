//! The algebra of set-theoretic types. Internal to pysem: this interface may change in any release.

mod arrow;
mod connectives;
mod disjoint;
mod intern;
mod kind;
pub mod limits;
mod literal;
mod name;
mod node;
mod print;
mod product;
mod relation;
mod signature;
mod structural;
mod substitute;
mod tally;
mod tuple;
mod widen;
mod world;

pub use connectives::{intersect, join, join_all, negate, subtract, with_atom};
pub use disjoint::are_disjoint;
pub use kind::{Closure, Dynamic, Instance, Kind, Origin, Part, Sort, Variable};
pub use literal::Literal;
pub use name::{ClassId, DefinitionId, FunctionId, ModuleId, Name};
pub use node::{Type, Types};
pub use print::{show, show_in_full};
pub use relation::{covers, is_assignable, is_equivalent, is_subtype, may_fit};
pub use signature::{Parameter, ParameterKind, Signature};
pub use structural::{protocol_mismatch, unnamed_if_special, without_names};
pub use substitute::{map_children, substitute, substitute_with, unfold};
pub use tally::Tally;
pub use tuple::Tuple;
pub use widen::{escape, fix, is_sealed, seal, settle, truncate, widen};
pub use world::{Builtin, ClassFacts, Entry, Member, TypedDict, Variance, World};
