//! What the algebra needs to know about the program's classes, aliases and functions.

use crate::{
    ClassId, DefinitionId, FunctionId, Name, Parameter, ParameterKind, Signature, Type, Variable,
};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Variance {
    Covariant,
    Contravariant,
    Invariant,
    /// The parameter does not matter.
    Bivariant,
}

impl Variance {
    /// The variance of a position with variance `inner` inside one with this variance.
    pub fn then(self, inner: Variance) -> Variance {
        use Variance::*;
        match (self, inner) {
            (Bivariant, _) | (_, Bivariant) => Bivariant,
            (Invariant, _) | (_, Invariant) => Invariant,
            _ if self == inner => Covariant,
            _ => Contravariant,
        }
    }

    /// The variance of something that occurs in both positions.
    pub fn and(self, other: Variance) -> Variance {
        match (self, other) {
            (Variance::Bivariant, only) | (only, Variance::Bivariant) => only,
            _ if self == other => self,
            _ => Variance::Invariant,
        }
    }
}

/// The classes that the algebra's own atoms belong to.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Builtin {
    Int,
    Float,
    Complex,
    Str,
    Dict,
    Mapping,
    MutableMapping,
    Type,
    GenericAlias,
}

#[derive(Clone, Debug, Default)]
pub struct ClassFacts {
    /// The class and its ancestors, in method resolution order.
    pub ancestors: Box<[ClassId]>,
    /// The nearest ancestor that fixes the layout of instances (PEP 800).
    pub solid_base: Option<ClassId>,
    pub is_final: bool,
    pub is_protocol: bool,
    pub is_typed_dict: bool,
    pub has_unknown_base: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub ty: Type,
    /// What may be stored in it, if anything may.
    pub accepts: Option<Type>,
    pub is_class_variable: bool,
    /// Whether it is set on instances, so that the class object does not have it.
    pub is_instance_variable: bool,
    /// Whether the project cannot rename its parameters to suit a protocol, so that they are
    /// compared by position.
    pub has_fixed_names: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub ty: Type,
    pub required: bool,
    pub read_only: bool,
}

#[derive(Clone, Debug, Default)]
pub struct TypedDict {
    pub entries: Vec<(Name, Entry)>,
    /// What other keys hold: `Never` if it is closed, nothing if it says nothing of them.
    pub extra: Option<Entry>,
    /// Whether it stands for an update, whose source may say nothing of a key that can be written.
    pub is_partial: bool,
}

impl TypedDict {
    pub fn entry(&self, key: Name) -> Option<Entry> {
        self.entries.iter().find(|entry| entry.0 == key).map(|entry| entry.1)
    }

    /// What is known of the keys that are not listed.
    pub fn rest(&self) -> Entry {
        self.extra.unwrap_or(Entry { ty: Type::OBJECT, required: false, read_only: true })
    }

    /// A keyword-only parameter for each listed key.
    pub fn keywords(&self, are_optional: bool) -> impl Iterator<Item = Parameter> {
        self.entries.iter().map(move |(key, entry)| Parameter {
            name: Some(*key),
            kind: ParameterKind::KeywordOnly,
            ty: entry.ty,
            optional: are_optional || !entry.required,
        })
    }
}

/// Every answer is computed when first asked for.
pub trait World {
    fn builtin(&self, class: Builtin) -> ClassId;
    fn facts(&self, class: ClassId) -> &ClassFacts;
    /// Every class counts as a subclass of itself.
    fn is_subclass(&self, class: ClassId, ancestor: ClassId) -> bool {
        self.facts(class).ancestors.contains(&ancestor)
    }
    fn variance(&self, class: ClassId, parameter: usize) -> Variance;
    /// The instance type of the class that an atom's values belong to.
    fn nominal(&self, atom: Type) -> Option<Type>;
    /// The instance type as an instance of one of its ancestors.
    fn upcast(&self, instance: Type, ancestor: ClassId) -> Option<Type>;
    /// The instances of a class object, with default or unknown arguments if it was given none.
    fn instances_of(&self, instance: Type) -> Type;
    /// The union of all the values of an enum.
    fn enumerate(&self, class: ClassId) -> Option<Type>;
    /// The tuple type that an instance of a subclass of `tuple` has.
    fn tuple_base(&self, instance: Type) -> Option<Type>;
    fn typed_dict(&self, instance: Type) -> Option<TypedDict>;
    fn protocol_members(&self, class: ClassId) -> &[Name];
    /// The declared member of `ty`, with `receiver` as its `Self`. One that is only
    /// inferred is unknown.
    fn member(&self, ty: Type, name: Name, receiver: Type) -> Option<Member>;
    /// The declared arrow or overloads of a callable atom.
    fn callable(&self, atom: Type) -> Option<Type>;
    /// Whether calls of the atom are typed from its body.
    fn is_inferred(&self, atom: Type) -> bool;
    /// The result of calling such an atom with arguments for `parameters`, if the call works.
    fn apply(&self, function: Type, parameters: &Signature<'_>) -> Option<Type>;
    /// The part of `argument` for which such an atom can give a result outside `result`.
    fn escaping(&self, function: Type, argument: Type, result: Type) -> Type;
    fn alias_value(&self, alias: DefinitionId, arguments: &[Type]) -> Type;
    /// The variable's bound, or the union of its constraints.
    fn bound(&self, variable: Variable) -> Type;
    fn constraints(&self, variable: Variable) -> &[Type];
    fn default(&self, variable: Variable) -> Option<Type>;
    /// Whether the class's only parameter is a `TypeVarTuple`.
    fn is_variadic(&self, _class: ClassId) -> bool {
        false
    }
    fn class_name(&self, class: ClassId) -> Name;
    fn function_name(&self, function: FunctionId) -> Name;
    fn definition_name(&self, definition: DefinitionId) -> Name;
    /// The remembered answer to a question about two types, or else that of `decide`, which is given
    /// the world that all views share.
    fn remember(
        &self,
        question: (Type, Type, u8),
        decide: &mut dyn FnMut(&dyn World) -> bool,
    ) -> bool;
}
