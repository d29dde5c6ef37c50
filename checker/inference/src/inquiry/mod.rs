//! Questions about a program's types, for the commands that show or write them.

mod family;
mod functions;
mod listing;
mod names;
mod surface;
mod trial;

pub use family::{Family, Layout};
pub use functions::FunctionFacts;
pub use listing::Listed;
pub use names::{Address, Entity, Reach};
pub use surface::{Holder, Item, Nature, Routine};
pub use trial::{Exchange, Trial};

use crate::reconstruct::Reconstruction;
use crate::tree::{AnnotationTree, Rejection};
use crate::{Inference, Program};
use pysem_types::{FunctionId, ModuleId, Type, World};

/// One thread's access to a program. No answer depends on what was asked before.
pub struct Inquiry<'a, 'p>(&'a Inference<'p>);

impl Program {
    pub fn inquire<T>(&self, ask: impl FnOnce(&Inquiry<'_, '_>) -> T) -> T {
        self.infer(|checker| ask(&Inquiry(checker)))
    }
}

impl<'a, 'p> Inquiry<'a, 'p> {
    pub(crate) fn of(checker: &'a Inference<'p>) -> Self {
        Self(checker)
    }

    /// For asking the algebra about the types that other answers hold.
    pub fn world(&self) -> &dyn World {
        self.0
    }

    pub fn inference(&self) -> &Inference<'_> {
        self.0
    }

    /// The module's functions with this name, at any depth, in source order.
    pub fn functions_named(&self, module: ModuleId, name: &str) -> Vec<FunctionId> {
        let module = self.0.module(module);
        let all = module.code.functions.indices().map(|index| module.function(index));
        all.filter(|id| self.0.function(*id).name.as_str() == name).collect()
    }

    /// The arrow that the function's annotations declare.
    pub fn declared_arrow(&self, function: FunctionId) -> Type {
        self.0.signature(function).intern()
    }

    pub fn reconstruct(&self, function: FunctionId) -> Reconstruction {
        self.0.reconstruct(function)
    }

    /// Holds the function to a tree, with no search.
    pub fn check_tree(&self, function: FunctionId, tree: &AnnotationTree) -> Result<(), Rejection> {
        self.0.check_tree(function, tree)
    }
}
