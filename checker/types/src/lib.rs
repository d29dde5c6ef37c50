//! The algebra of set-theoretic types. Internal to pysem: this interface may change in any release.

mod arrow;
mod atom;
mod bounds;
mod cause;
mod choice;
mod connectives;
mod disjoint;
pub mod effort;
mod intern;
mod kind;
pub mod limits;
mod literal;
mod name;
mod node;
mod parameters;
mod print;
mod product;
mod relation;
mod signature;
mod solver;
mod structural;
mod substitute;
mod tally;
mod tuple;
mod union;
mod view;
mod widen;
mod world;

pub use cause::{Cause, Reason, Subject};
pub use connectives::{intersect, negate, subtract, with_atom};
pub use disjoint::are_disjoint;
pub use kind::{Closure, Dynamic, Instance, Kind, Origin, Part, Sort, Variable};
pub use literal::Literal;
pub use name::{ClassId, DefinitionId, FunctionId, ModuleId, Name};
pub use node::{Type, Types, are_causes_kept, keep_causes, while_causes_are_kept};
pub use print::{show, show_in_full};
pub use relation::{covers, is_assignable, is_equivalent, is_subtype, may_fit};
pub use signature::{Parameter, ParameterKind, Signature};
pub use solver::{Bound, Solution, Solutions, Substitution, tally_all};
pub use structural::{protocol_mismatch, unnamed_if_special, without_names};
pub use substitute::{map_children, substitute, substitute_with, unfold};
pub use tally::Tally;
pub use tuple::{Tuple, column};
pub use union::{join, join_all};
pub use view::View;
pub use widen::{escape, fix, freeze, harden, is_sealed, seal, settle, truncate, widen};
pub use world::{Builtin, ClassFacts, Entry, Member, TypedDict, Variance, World};

/// A condition that a plain check seldom meets. What it guards is laid out away from the hot code,
/// which is larger than a processor's instruction cache.
#[inline(always)]
pub fn rarely(holds: bool) -> bool {
    if holds {
        std::hint::cold_path();
    }
    holds
}
