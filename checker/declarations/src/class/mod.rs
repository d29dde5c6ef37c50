//! Classes: their ancestry, their type parameters, and the members that they have or are given.

mod dataclass;
mod enumeration;
mod field;
mod framework;
mod generic;
mod lineage;
mod made_member;
mod member;
mod model;
mod named_tuple;
mod typed_dict;
mod typed_dict_method;
mod variance;

pub use dataclass::Dataclass;
pub use field::Field;
pub use framework::Framework;
pub use lineage::{Lineage, Species};
pub use member::{Found, Source};

use crate::Declarations;
use crate::function::deprecation_message;
use crate::known::KnownClass;
use crate::memo::Slot;
use crate::symbol::Place;
use pysem_lower::form::Form;
use pysem_lower::module::BodyShape;
use pysem_lower::module::{MODULE_SCOPE, Symbols};
use pysem_types::{
    ClassId, FunctionId, Kind, Literal, Name, Origin, Sort, Tuple, Type, TypedDict, Variable,
    Variance, World, name, unfold,
};
use std::sync::OnceLock;

#[derive(Default)]
pub(crate) struct ClassState {
    lineage: Slot<Lineage>,
    /// Types that are asked for too often to be interned each time.
    plain_instance: OnceLock<Type>,
    own_instance: Slot<Type>,
    self_variable: OnceLock<Type>,
    parameters: Slot<Box<[Type]>>,
    bases: Slot<Box<[Type]>>,
    variances: Slot<Box<[Variance]>>,
    dataclass: Slot<Option<Box<Dataclass>>>,
    fields: Slot<Box<[Field]>>,
    typed_dict: Slot<Box<TypedDict>>,
    protocol_members: Slot<Box<[Name]>>,
    abstract_members: Slot<Box<[Name]>>,
    enum_values: Slot<Option<Type>>,
}

impl<'p> Declarations<'p> {
    fn class_state(&self, class: ClassId) -> &'p ClassState {
        self.module(class.module).class_state(class.index)
    }

    pub fn class_symbols(&self, class: ClassId) -> &'p Symbols {
        &self.module(class.module).code.scopes[self.class(class).scope].symbols
    }

    /// Whether the class's own body binds the name.
    pub fn defines(&self, class: ClassId, name: Name) -> bool {
        !self.class_symbols(class).get(name).is_empty()
    }

    /// Whether one of the class's own methods stores the attribute on its receiver.
    pub fn methods_store(&self, class: ClassId, name: Name) -> bool {
        !self.class(class).attributes.get(name).is_empty()
    }

    pub fn class_keyword(&self, class: ClassId, name: &str) -> Option<&'p Form> {
        self.class(class).keywords.iter().find(|it| it.0.as_str() == name).map(|it| &it.1)
    }

    /// The functions that the class's own body defines.
    pub fn methods(&self, class: ClassId) -> impl Iterator<Item = FunctionId> + use<'p> {
        let module = self.module(class.module);
        self.class_symbols(class).all().iter().filter_map(move |index| module.function_at(*index))
    }

    /// Those of them that spell an attribute of their receiver.
    pub fn users_of(
        &self,
        class: ClassId,
        name: Name,
    ) -> impl Iterator<Item = FunctionId> + use<'p> {
        let module = self.module(class.module);
        self.class(class).users.get(name).iter().map(move |index| module.function(*index))
    }

    /// The scope of the class's body.
    pub fn class_place(&self, class: ClassId) -> Place<'p> {
        Place { module: self.module(class.module), scope: self.class(class).scope }
    }

    /// The scope of the class's bases, keywords and decorators.
    pub fn header_place(&self, class: ClassId) -> Place<'p> {
        let place = self.class_place(class);
        place.parent().unwrap_or(Place { scope: MODULE_SCOPE, ..place })
    }

    pub fn is_known(&self, class: ClassId, known: KnownClass) -> bool {
        class == self.known(known)
    }

    /// Whether the type is an instance type of that very class.
    pub fn is_known_instance(&self, ty: Type, known: KnownClass) -> bool {
        ty.as_instance().is_some_and(|it| self.is_known(it.class, known))
    }

    pub fn is_descriptor(&self, ty: Type) -> bool {
        ty.as_instance().is_some_and(|it| self.find(it.class, name!("__get__")).is_some())
    }

    /// Whether the class is an interface in the manner of `zope.interface`: it has no instances, and
    /// what provides it is registered at run time. Its methods have no receiver and no code.
    pub(crate) fn only_describes(&self, class: ClassId) -> bool {
        let facts = self.facts(class);
        let is_description = |method: FunctionId| {
            let code = self.function(method);
            code.shape == BodyShape::Empty
                && code.decorators.is_empty()
                && code.parameters.first().is_none_or(|it| !matches!(&*it.name, "self" | "cls"))
        };
        facts.has_unknown_base && {
            let own = facts.ancestors.iter().filter(|it| !it.is_builtin());
            let mut methods = own.flat_map(|it| self.methods(*it)).peekable();
            methods.peek().is_some() && methods.all(is_description)
        }
    }

    pub fn class_deprecation(&self, class: ClassId) -> Option<Name> {
        let is_mark = |form: &&_| {
            let meaning = self.head_meaning(self.header_place(class), form);
            matches!(self.standard_name(meaning), Some((_, "deprecated")))
        };
        deprecation_message(self.class(class).decorators.iter().find(is_mark)?)
    }

    pub fn derives_from(&self, class: ClassId, ancestor: KnownClass) -> bool {
        self.is_subclass(class, self.known(ancestor))
    }

    /// The class that an atom's values belong to.
    pub fn class_of(&self, atom: Type) -> Option<ClassId> {
        match atom.kind() {
            Kind::Instance(instance) => Some(instance.class),
            Kind::Variable(Variable { origin: Origin::SelfOf(class), .. }) => Some(*class),
            Kind::Tuple(_) => Some(self.known(KnownClass::Tuple)),
            _ => Some(self.nominal(atom)?.as_instance()?.class),
        }
    }

    pub fn self_variable(&self, class: ClassId) -> Type {
        *self.class_state(class).self_variable.get_or_init(|| {
            Type::variable(Variable { origin: Origin::SelfOf(class), sort: Sort::Type })
        })
    }

    /// The instance type, in the algebra's own spelling where it has one.
    pub fn instance_of(&self, class: ClassId, arguments: &[Type]) -> Type {
        match arguments {
            [item] if self.is_known(class, KnownClass::Tuple) => Tuple::repeated(item.read()),
            [] if self.is_known(class, KnownClass::Object) => Type::OBJECT,
            [] if self.is_known(class, KnownClass::Bool) => Type::BOOL,
            [] if self.class(class).name.as_str() == "NoneType"
                && self.is_known(class, KnownClass::NoneType) =>
            {
                Type::NONE
            }
            [] => self.plain_instance(class),
            _ => Type::instance(class, arguments),
        }
    }

    /// The instances of a class that is named with no arguments.
    pub fn bare_instance(&self, class: ClassId, dynamic: Type) -> Type {
        self.instance_of(class, &self.omitted_arguments(self.parameters(class), dynamic))
    }

    /// The instance type as the class's own methods see it.
    pub fn own_instance(&self, class: ClassId) -> Type {
        let read = || self.instance_of(class, &self.own_arguments(self.parameters(class)));
        self.fact("own instance", class, &self.class_state(class).own_instance, read)
            .copied()
            .unwrap_or(Type::UNKNOWN)
    }

    /// The class's instance type with no arguments.
    pub(crate) fn plain_instance(&self, class: ClassId) -> Type {
        *self.class_state(class).plain_instance.get_or_init(|| Type::instance(class, &[]))
    }

    pub fn instances(&self, instance: Type) -> Type {
        match instance.as_instance() {
            Some(bare) if bare.arguments.is_empty() => {
                self.instance_of(bare.class, &self.unknown_arguments(self.parameters(bare.class)))
            }
            _ => instance,
        }
    }

    pub(crate) fn nominal_instance(&self, atom: Type) -> Option<Type> {
        let known = |class| Some(self.known_instance(class, &[]));
        match *atom.kind() {
            Kind::Instance(_) => Some(atom),
            Kind::Object => known(KnownClass::Object),
            Kind::Literal(Literal::None) => known(KnownClass::NoneType),
            Kind::Literal(Literal::Bool(_)) | Kind::Predicate { .. } => known(KnownClass::Bool),
            Kind::Union(_) if atom == Type::BOOL => known(KnownClass::Bool),
            Kind::Literal(Literal::Int(_)) => known(KnownClass::Int),
            Kind::Literal(Literal::Str(_)) | Kind::LiteralString => known(KnownClass::Str),
            Kind::Literal(Literal::Bytes(_)) => known(KnownClass::Bytes),
            Kind::Literal(Literal::Sentinel(_)) => known(KnownClass::Sentinel),
            Kind::Literal(Literal::Enum(class, _)) => Some(Type::instance(class, &[])),
            Kind::Tuple(tuple) => Some(self.known_instance(KnownClass::Tuple, &[tuple.element()])),
            Kind::Function(closure) if closure.receiver.is_some() => known(KnownClass::Method),
            Kind::Function(_) => known(KnownClass::Function),
            Kind::Module(_) => known(KnownClass::Module),
            Kind::Class { instance, exact } => {
                let metaclass =
                    self.class_of(instance).and_then(|class| match self.lineage(class) {
                        Lineage { species: Species::NewType, .. } if exact => {
                            Some(self.known(KnownClass::NewType))
                        }
                        lineage => lineage.metaclass,
                    });
                Some(self.instances(Type::instance(
                    metaclass.unwrap_or_else(|| self.known(KnownClass::Type)),
                    &[],
                )))
            }
            Kind::Variable(variable) => self.nominal_instance(unfold(self, self.bound(variable))),
            _ => None,
        }
    }

    /// Whether no subclass can stand behind the atom.
    pub fn is_exact(&self, atom: Type) -> bool {
        match *atom.kind() {
            Kind::Instance(instance) => {
                let may_change = || {
                    self.facts(instance.class)
                        .ancestors
                        .iter()
                        .any(|it| self.methods_store(*it, name!("__class__")))
                };
                instance.exact && !may_change() || self.facts(instance.class).is_final
            }
            Kind::Class { exact, .. } => exact,
            Kind::Literal(_) | Kind::LiteralString | Kind::Function(_) | Kind::Module(_) => true,
            Kind::Tuple(tuple) => tuple.variadic.is_none(),
            Kind::Variable(Variable { origin: Origin::SelfOf(class), .. }) => {
                self.facts(class).is_final
            }
            _ => false,
        }
    }
}
