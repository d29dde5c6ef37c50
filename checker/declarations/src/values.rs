//! What declarations ask of the layers above.

use crate::Declarations;
use crate::symbol::Place;
use pysem_lower::form::Form;
use pysem_types::{ClassId, DefinitionId, Member, Name, Signature, Type};

/// The few things that a declaration's meaning needs and only an operation can tell. The answers
/// are the same for every asker.
pub trait Values {
    /// See [`World::member`](pysem_types::World::member).
    fn member(
        &self,
        below: &Declarations<'_>,
        ty: Type,
        name: Name,
        receiver: Type,
    ) -> Option<Member>;

    /// See [`World::callable`](pysem_types::World::callable).
    fn callable(&self, below: &Declarations<'_>, atom: Type) -> Option<Type>;

    /// See [`World::apply`](pysem_types::World::apply).
    fn apply(
        &self,
        below: &Declarations<'_>,
        function: Type,
        parameters: &Signature<'_>,
    ) -> Option<Type>;

    /// See [`World::escaping`](pysem_types::World::escaping).
    fn escaping(
        &self,
        below: &Declarations<'_>,
        function: Type,
        argument: Type,
        result: Type,
    ) -> Type;

    /// The value of a variable that an annotation names.
    fn definition(&self, below: &Declarations<'_>, definition: DefinitionId) -> Type;

    /// The value of an expression in a declaration, such as a field's converter.
    fn form(&self, below: &Declarations<'_>, place: Place<'_>, form: &Form) -> Type;

    /// What a class's methods store in an attribute, which bears on the class's variance.
    fn stored(&self, below: &Declarations<'_>, class: ClassId, name: Name) -> Type;
}
