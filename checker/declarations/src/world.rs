//! Python's answers to the algebra's questions.

use crate::Declarations;
use crate::known::KnownClass;
use crate::memo::Question;
use pysem_types::{
    Builtin, ClassFacts, ClassId, DefinitionId, FunctionId, Kind, Member, Name, Origin, Part,
    Signature, Sort, Tuple, Type, TypedDict, Variable, Variance, World,
};

impl World for Declarations<'_> {
    fn builtin(&self, class: Builtin) -> ClassId {
        self.known(match class {
            Builtin::Int => KnownClass::Int,
            Builtin::Float => KnownClass::Float,
            Builtin::Complex => KnownClass::Complex,
            Builtin::Str => KnownClass::Str,
            Builtin::Dict => KnownClass::Dict,
            Builtin::Mapping => KnownClass::Mapping,
            Builtin::MutableMapping => KnownClass::MutableMapping,
            Builtin::Type => KnownClass::Type,
            Builtin::GenericAlias => KnownClass::GenericAlias,
        })
    }

    #[inline]
    fn facts(&self, class: ClassId) -> &ClassFacts {
        &self.lineage(class).facts
    }

    fn variance(&self, class: ClassId, parameter: usize) -> Variance {
        self.parameter_variance(class, parameter)
    }

    fn nominal(&self, atom: Type) -> Option<Type> {
        self.nominal_instance(atom)
    }

    fn upcast(&self, instance: Type, ancestor: ClassId) -> Option<Type> {
        self.as_ancestor(instance, ancestor)
    }

    fn instances_of(&self, instance: Type) -> Type {
        match instance.as_instance() {
            Some(bare) if bare.arguments.is_empty() => {
                self.bare_instance(bare.class, Type::UNKNOWN)
            }
            _ => instance,
        }
    }

    fn enumerate(&self, class: ClassId) -> Option<Type> {
        self.enum_values(class)
    }

    fn tuple_base(&self, instance: Type) -> Option<Type> {
        self.as_tuple_type(instance)
    }

    fn typed_dict(&self, instance: Type) -> Option<TypedDict> {
        self.entries_of(instance)
    }

    fn protocol_members(&self, class: ClassId) -> &[Name] {
        self.required_members(class)
    }

    fn member(&self, ty: Type, name: Name, receiver: Type) -> Option<Member> {
        self.asker.nested(|| self.values.member(self, ty, name, receiver))?
    }

    fn callable(&self, atom: Type) -> Option<Type> {
        self.values.callable(self, atom)
    }

    fn is_inferred(&self, atom: Type) -> bool {
        matches!(atom.kind(), Kind::Function(closure) if self.is_typed_by_body(closure.id))
    }

    fn apply(&self, function: Type, parameters: &Signature<'_>) -> Option<Type> {
        self.values.apply(self, function, parameters)
    }

    fn escaping(&self, function: Type, argument: Type, result: Type) -> Type {
        self.values.escaping(self, function, argument, result)
    }

    fn alias_value(&self, alias: DefinitionId, arguments: &[Type]) -> Type {
        self.unrolled(alias, arguments).unwrap_or_else(|| self.aliased(alias, arguments))
    }

    fn bound(&self, variable: Variable) -> Type {
        match (variable.origin, variable.sort) {
            (Origin::SelfOf(class), _) => self.own_instance(class),
            (_, Sort::Parameters(Part::Args)) => Tuple::repeated(Type::OBJECT),
            (_, Sort::Parameters(Part::Kwargs)) => {
                self.known_instance(KnownClass::Dict, &[self.text(), Type::OBJECT])
            }
            (Origin::Declared { definition, .. }, Sort::Type) => {
                match self.variable_info(definition) {
                    Some(info) if !info.constraints.is_empty() => {
                        Type::union(info.constraints.iter().copied())
                    }
                    // A bound that mentions a variable is an error, and could be followed for ever.
                    info => info.and_then(|info| info.bound).map_or(Type::OBJECT, |bound| {
                        if bound.members().iter().any(|it| it.as_variable().is_some()) {
                            Type::UNKNOWN
                        } else {
                            bound
                        }
                    }),
                }
            }
            _ => Type::OBJECT,
        }
    }

    fn constraints(&self, variable: Variable) -> &[Type] {
        match variable.origin {
            Origin::Declared { definition, .. } => {
                self.variable_info(definition).map_or(&[], |info| &info.constraints)
            }
            _ => &[],
        }
    }

    fn default(&self, variable: Variable) -> Option<Type> {
        self.variable_default(variable)
    }

    fn is_variadic(&self, class: ClassId) -> bool {
        matches!(self.parameters(class), [only] if only.sort() == Sort::Tuple)
    }

    fn class_name(&self, class: ClassId) -> Name {
        self.class(class).name
    }

    fn function_name(&self, function: FunctionId) -> Name {
        self.function(function).name
    }

    fn definition_name(&self, definition: DefinitionId) -> Name {
        self.definition(definition).name
    }

    fn remember(
        &self,
        question: (Type, Type, u8),
        decide: &mut dyn FnMut(&dyn World) -> bool,
    ) -> bool {
        // A question that comes up inside itself is assumed to hold.
        let relation = Question::declared("relation");
        self.asker
            .remember(relation, &self.tables.relations, question, || decide(self))
            .unwrap_or(true)
    }
}
