//! A world as one of its users sees it.

use crate::{
    Builtin, ClassFacts, ClassId, DefinitionId, FunctionId, Member, Name, Signature, Type,
    TypedDict, Variable, Variance, World,
};

/// A view shares all that the world declares, and may type the bodies of functions in its own way.
pub trait View {
    type Whole: World;

    fn whole(&self) -> &Self::Whole;

    /// See [`World::apply`].
    fn apply_inferred(&self, function: Type, parameters: &Signature<'_>) -> Option<Type> {
        self.whole().apply(function, parameters)
    }

    /// See [`World::escaping`].
    fn escaping_inferred(&self, function: Type, argument: Type, result: Type) -> Type {
        self.whole().escaping(function, argument, result)
    }
}

impl<V: View> World for V {
    fn builtin(&self, class: Builtin) -> ClassId {
        self.whole().builtin(class)
    }

    #[inline]
    fn facts(&self, class: ClassId) -> &ClassFacts {
        self.whole().facts(class)
    }

    #[inline]
    fn is_subclass(&self, class: ClassId, ancestor: ClassId) -> bool {
        self.whole().is_subclass(class, ancestor)
    }

    fn variance(&self, class: ClassId, parameter: usize) -> Variance {
        self.whole().variance(class, parameter)
    }

    #[inline]
    fn nominal(&self, atom: Type) -> Option<Type> {
        self.whole().nominal(atom)
    }

    fn upcast(&self, instance: Type, ancestor: ClassId) -> Option<Type> {
        self.whole().upcast(instance, ancestor)
    }

    fn instances_of(&self, instance: Type) -> Type {
        self.whole().instances_of(instance)
    }

    fn enumerate(&self, class: ClassId) -> Option<Type> {
        self.whole().enumerate(class)
    }

    fn tuple_base(&self, instance: Type) -> Option<Type> {
        self.whole().tuple_base(instance)
    }

    fn typed_dict(&self, instance: Type) -> Option<TypedDict> {
        self.whole().typed_dict(instance)
    }

    fn protocol_members(&self, class: ClassId) -> &[Name] {
        self.whole().protocol_members(class)
    }

    fn member(&self, ty: Type, name: Name, receiver: Type) -> Option<Member> {
        self.whole().member(ty, name, receiver)
    }

    fn callable(&self, atom: Type) -> Option<Type> {
        self.whole().callable(atom)
    }

    fn is_inferred(&self, atom: Type) -> bool {
        self.whole().is_inferred(atom)
    }

    fn apply(&self, function: Type, parameters: &Signature<'_>) -> Option<Type> {
        self.apply_inferred(function, parameters)
    }

    fn escaping(&self, function: Type, argument: Type, result: Type) -> Type {
        self.escaping_inferred(function, argument, result)
    }

    fn alias_value(&self, alias: DefinitionId, arguments: &[Type]) -> Type {
        self.whole().alias_value(alias, arguments)
    }

    fn bound(&self, variable: Variable) -> Type {
        self.whole().bound(variable)
    }

    fn constraints(&self, variable: Variable) -> &[Type] {
        self.whole().constraints(variable)
    }

    fn default(&self, variable: Variable) -> Option<Type> {
        self.whole().default(variable)
    }

    fn is_variadic(&self, class: ClassId) -> bool {
        self.whole().is_variadic(class)
    }

    fn class_name(&self, class: ClassId) -> Name {
        self.whole().class_name(class)
    }

    fn function_name(&self, function: FunctionId) -> Name {
        self.whole().function_name(function)
    }

    fn definition_name(&self, definition: DefinitionId) -> Name {
        self.whole().definition_name(definition)
    }

    fn remember(
        &self,
        question: (Type, Type, u8),
        decide: &mut dyn FnMut(&dyn World) -> bool,
    ) -> bool {
        self.whole().remember(question, decide)
    }
}
