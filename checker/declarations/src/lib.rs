//! What the text of a Python program declares: symbols, imports, annotations, classes and
//! signatures. Internal to pysem: this interface may change in any release.

mod annotation;
mod class;
mod codebase;
mod context;
mod function;
mod index;
mod known;
pub mod memo;
mod revision;
mod sources;
mod symbol;
mod values;
mod variable;
mod vocabulary;
mod world;

pub use annotation::{AnnotationError, Complaints, Declared, Reader};
pub use class::{Dataclass, Field, Found, Framework, Source, Species};
pub use codebase::{Codebase, ModuleState};
pub use context::{Declarations, Tables};
pub use function::{Role, function_value, quantify};
pub use known::{KnownClass, Special};
pub use revision::Discarded;
pub use sources::{Provenance, Sources, Unresolved};
pub use symbol::{ImportError, Meaning, Place, Symbol};
pub use values::Values;
pub use variable::{NO_BINDER, VariableInfo, binder, definition_of};
