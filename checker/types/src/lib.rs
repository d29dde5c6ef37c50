//! The algebra of set-theoretic types. Internal to pysem: this interface may change in any release.

mod intern;
mod literal;
mod name;

pub use literal::Literal;
pub use name::{ClassId, DefinitionId, FunctionId, ModuleId, Name};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum ParameterKind { PositionalOnly, Ordinary, Variadic, KeywordOnly, Keywords }
