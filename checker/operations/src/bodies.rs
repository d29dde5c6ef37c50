//! What operations ask of the layer above.

use crate::call::Arg;
use crate::outcome::Outcome;
use crate::{Operations, Stored};
use pysem_calculus::Demand;
use pysem_types::{Closure, DefinitionId, FunctionId, ModuleId, Name, Signature, Type};

/// What only typing a body can tell. Each question is asked under the premises of `below`.
pub trait Bodies {
    /// A call of a function that lacks some annotation, and whose others declare `declared`. What
    /// the call stores on its receiver is added to `stores`.
    fn call(
        &self,
        below: &Operations<'_>,
        closure: Closure<'_>,
        declared: &Signature<'_>,
        arguments: &[Arg],
        stores: Option<&mut Vec<(Name, Type)>>,
    ) -> Outcome;

    /// The same, if the function has no annotation and the arguments fill its parameters.
    fn call_unannotated(
        &self,
        below: &Operations<'_>,
        closure: Closure<'_>,
        arguments: &[Arg],
    ) -> Option<Outcome>;

    /// Whether the body cannot return for these arguments, and ends in an `AttributeError`.
    fn always_raises(
        &self,
        below: &Operations<'_>,
        closure: Closure<'_>,
        arguments: &[Arg],
    ) -> bool;

    /// The part of each argument for which the function can give a result that meets `goal`.
    fn arguments_giving(
        &self,
        below: &Operations<'_>,
        closure: Closure<'_>,
        arguments: &[Arg],
        goal: Demand,
    ) -> Vec<(u16, Type)>;

    /// What the function returns, whatever it is given.
    fn result(&self, below: &Operations<'_>, function: FunctionId) -> Type;

    /// What the method stores in an attribute of its receiver, whatever it is given.
    fn stored(&self, below: &Operations<'_>, method: FunctionId, name: Name) -> Type;

    /// What the bodies of a module store under a name and, if asked, what they add to the containers
    /// that they read by it. Nothing, if there are too many of them.
    fn stores(
        &self,
        below: &Operations<'_>,
        module: ModuleId,
        name: Name,
        with_growth: bool,
    ) -> Option<Vec<Stored>>;

    /// The value that the code of a definition in a module or class body gives it.
    fn assigned(&self, below: &Operations<'_>, definition: DefinitionId) -> Type;
}
