//! A world of a few classes, aliases and variables.

use pysem_types::{
    Builtin, ClassFacts, ClassId, DefinitionId, FunctionId, Kind, Literal, Member, ModuleId, Name,
    Origin, Signature, Sort, Tuple, Type, TypedDict, Variable, Variance, World, name,
};
use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Class {
    Int,
    Bool,
    Float,
    Complex,
    Str,
    NoneType,
    Tuple,
    Animal,
    Dog,
    Cat,
    Machine,
    /// No random type mentions it: it is the subclass that an open world must allow for.
    RobotDog,
    /// Final.
    Stone,
    /// An enum.
    Color,
    /// A protocol with `name: str`, which `Dog` has.
    Named,
    /// Covariant.
    Source,
    /// An invariant subclass of `Source`.
    Cell,
    /// Contravariant.
    Sink,
    /// Stands for the built-in classes that these tests do not use.
    Unused,
}

const CLASSES: [(Class, &str, &[Class]); 19] = [
    (Class::Int, "int", &[]),
    (Class::Bool, "bool", &[Class::Int]),
    (Class::Float, "float", &[]),
    (Class::Complex, "complex", &[]),
    (Class::Str, "str", &[]),
    (Class::NoneType, "NoneType", &[]),
    (Class::Tuple, "tuple", &[]),
    (Class::Animal, "Animal", &[]),
    (Class::Dog, "Dog", &[Class::Animal]),
    (Class::Cat, "Cat", &[Class::Animal]),
    (Class::Machine, "Machine", &[]),
    (Class::RobotDog, "RobotDog", &[Class::Dog, Class::Animal, Class::Machine]),
    (Class::Stone, "Stone", &[]),
    (Class::Color, "Color", &[]),
    (Class::Named, "Named", &[]),
    (Class::Source, "Source", &[]),
    (Class::Cell, "Cell", &[Class::Source]),
    (Class::Sink, "Sink", &[]),
    (Class::Unused, "Unused", &[]),
];

pub const COLORS: [&str; 3] = ["RED", "GREEN", "BLUE"];

fn module() -> ModuleId {
    static MODULE: LazyLock<ModuleId> = LazyLock::new(|| ModuleId::new(name!("toy"), name!("toy")));
    *MODULE
}

impl Class {
    pub fn id(self) -> ClassId {
        ClassId { module: module(), index: self as u32 }
    }

    pub fn from_id(id: ClassId) -> Class {
        CLASSES[id.index as usize].0
    }

    pub fn ty(self) -> Type {
        Type::instance(self.id(), &[])
    }

    pub fn of(self, argument: Type) -> Type {
        Type::instance(self.id(), &[argument])
    }

    pub fn derives_from(self, base: Class) -> bool {
        self == base || CLASSES[self as usize].2.contains(&base)
    }

    pub fn holding(literal: Literal) -> Class {
        match literal {
            Literal::None => Class::NoneType,
            Literal::Bool(_) => Class::Bool,
            Literal::Int(_) => Class::Int,
            Literal::Str(_) => Class::Str,
            Literal::Bytes(_) | Literal::Sentinel(_) => Class::Unused,
            Literal::Enum(class, _) => Class::from_id(class),
        }
    }

    fn facts(self) -> ClassFacts {
        use Class::*;
        let bases = CLASSES[self as usize].2;
        let solid_base = match self {
            Int | Bool => Some(Int),
            Float | Complex | Str | Tuple | Source | Sink => Some(self),
            Cell => Some(Source),
            Animal | Dog | Cat | RobotDog => Some(Animal),
            _ => None,
        };
        ClassFacts {
            ancestors: [self].iter().chain(bases).map(|class| class.id()).collect(),
            solid_base: solid_base.map(Class::id),
            is_final: matches!(self, Bool | NoneType | Stone | Color),
            is_protocol: self == Named,
            ..ClassFacts::default()
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Definition {
    /// `type Tree = int | tuple[Tree, Tree]`
    Tree,
    /// `type Nested = int | str | tuple[Nested, ...]`
    Nested,
    /// `type Odd = None | tuple[~Odd]`
    Odd,
    /// `type Even = int | tuple[~Even]`
    Even,
    /// `type Left = None | tuple[Left, Right] | tuple[Right, Left]`
    Left,
    /// `type Right = int | tuple[Left, Left] | tuple[Right, Right]`
    Right,
    T,
    U,
    /// A variable whose bound is `Animal`.
    Pet,
}

impl Definition {
    pub fn from_id(id: DefinitionId) -> Definition {
        use Definition::*;
        [Tree, Nested, Odd, Even, Left, Right, T, U, Pet][id.index as usize]
    }

    pub fn ty(self) -> Type {
        let definition = DefinitionId { module: module(), index: self as u32 };
        match self {
            Definition::T | Definition::U | Definition::Pet => Type::variable(Variable {
                origin: Origin::Declared { definition, binder: 0 },
                sort: Sort::Type,
            }),
            _ => Type::new(Kind::Alias(definition, &[])),
        }
    }
}

pub fn int(value: i64) -> Type {
    Type::literal(Literal::Int(value))
}

pub fn text(value: &str) -> Type {
    Type::literal(Literal::Str(Name::new(value)))
}

pub fn color(member: &str) -> Type {
    Type::literal(Literal::Enum(Class::Color.id(), Name::new(member)))
}

pub struct Toy;

impl World for Toy {
    fn builtin(&self, class: Builtin) -> ClassId {
        match class {
            Builtin::Int => Class::Int.id(),
            Builtin::Float => Class::Float.id(),
            Builtin::Complex => Class::Complex.id(),
            Builtin::Str => Class::Str.id(),
            _ => Class::Unused.id(),
        }
    }

    fn facts(&self, class: ClassId) -> &ClassFacts {
        static FACTS: LazyLock<[ClassFacts; CLASSES.len()]> =
            LazyLock::new(|| CLASSES.map(|(class, ..)| class.facts()));
        &FACTS[class.index as usize]
    }

    fn variance(&self, class: ClassId, _: usize) -> Variance {
        match Class::from_id(class) {
            Class::Cell => Variance::Invariant,
            Class::Sink => Variance::Contravariant,
            _ => Variance::Covariant,
        }
    }

    fn nominal(&self, atom: Type) -> Option<Type> {
        match *atom.kind() {
            Kind::Instance(_) => Some(atom),
            Kind::Literal(literal) => Some(Class::holding(literal).ty()),
            Kind::LiteralString => Some(Class::Str.ty()),
            Kind::Tuple(tuple) => Some(Class::Tuple.of(tuple.element())),
            Kind::Variable(variable) => self.nominal(self.bound(variable)),
            _ => None,
        }
    }

    fn upcast(&self, instance: Type, ancestor: ClassId) -> Option<Type> {
        let instance = instance.as_instance()?;
        let derives = Class::from_id(instance.class).derives_from(Class::from_id(ancestor));
        derives.then(|| Type::instance(ancestor, instance.arguments))
    }

    fn instances_of(&self, instance: Type) -> Type {
        instance
    }

    fn enumerate(&self, class: ClassId) -> Option<Type> {
        (class == Class::Color.id()).then(|| Type::union(COLORS.map(color)))
    }

    fn tuple_base(&self, _: Type) -> Option<Type> {
        None
    }

    fn typed_dict(&self, _: Type) -> Option<TypedDict> {
        None
    }

    fn protocol_members(&self, class: ClassId) -> &[Name] {
        static MEMBERS: LazyLock<[Name; 1]> = LazyLock::new(|| [name!("name")]);
        if class == Class::Named.id() { &*MEMBERS } else { &[] }
    }

    fn member(&self, ty: Type, name: Name, _: Type) -> Option<Member> {
        if let Kind::Meet { positive, .. } = ty.kind() {
            return positive.iter().find_map(|atom| self.member(*atom, name, ty));
        }
        let class = Class::from_id(self.nominal(ty)?.as_instance()?.class);
        let is_named = class == Class::Named || class.derives_from(Class::Dog);
        (is_named && name == name!("name")).then(|| Member {
            ty: Class::Str.ty(),
            accepts: None,
            is_class_variable: false,
            is_instance_variable: true,
            has_fixed_names: false,
        })
    }

    fn callable(&self, atom: Type) -> Option<Type> {
        matches!(atom.kind(), Kind::Arrow(_) | Kind::Overloads(_)).then_some(atom)
    }

    fn is_inferred(&self, _: Type) -> bool {
        false
    }

    fn apply(&self, _: Type, _: &Signature<'_>) -> Option<Type> {
        unreachable!("no function here is inferred")
    }

    fn escaping(&self, _: Type, _: Type, _: Type) -> Type {
        unreachable!("no function here is inferred")
    }

    fn alias_value(&self, alias: DefinitionId, _: &[Type]) -> Type {
        use Definition::*;
        let number = Class::Int.ty();
        let pair = |a: Definition, b: Definition| Tuple::fixed(&[a.ty(), b.ty()]);
        let unlike = |alias: Definition| {
            Tuple::fixed(&[Type::new(Kind::Meet { positive: &[], negative: &[alias.ty()] })])
        };
        match Definition::from_id(alias) {
            Tree => number.or(pair(Tree, Tree)),
            Nested => Type::union([number, Class::Str.ty(), Tuple::repeated(Nested.ty())]),
            Odd => Type::NONE.or(unlike(Odd)),
            Even => number.or(unlike(Even)),
            Left => Type::union([Type::NONE, pair(Left, Right), pair(Right, Left)]),
            Right => Type::union([number, pair(Left, Left), pair(Right, Right)]),
            T | U | Pet => unreachable!("a variable is no alias"),
        }
    }

    fn bound(&self, variable: Variable) -> Type {
        let is_pet = Type::variable(variable) == Definition::Pet.ty();
        if is_pet { Class::Animal.ty() } else { Type::OBJECT }
    }

    fn constraints(&self, _: Variable) -> &[Type] {
        &[]
    }

    fn default(&self, _: Variable) -> Option<Type> {
        None
    }

    fn class_name(&self, class: ClassId) -> Name {
        Name::new(CLASSES[class.index as usize].1)
    }

    fn function_name(&self, _: FunctionId) -> Name {
        unreachable!("no function here has a definition")
    }

    fn definition_name(&self, definition: DefinitionId) -> Name {
        Name::new(&format!("{:?}", Definition::from_id(definition)))
    }

    fn remember(&self, _: (Type, Type, u8), decide: &mut dyn FnMut(&dyn World) -> bool) -> bool {
        decide(self)
    }
}
