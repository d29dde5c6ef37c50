//! Whether `==` can be true between the values of two types.

use crate::Operations;
use pysem_declarations::{KnownClass, Source};
use pysem_types::{ClassId, Kind, Literal, Name, Type, World, name, unfold};

/// Values of different families are never equal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    Number,
    Text,
    Bytes,
    List,
    Tuple,
    Set,
    Dictionary,
    Function,
    Coroutine,
    /// Its instances are equal only to their own kin.
    Plain(ClassId),
}

impl Operations<'_> {
    pub fn is_coroutine(&self, ty: Type) -> bool {
        ty.as_instance().is_some_and(|it| {
            self.module(it.class.module).is_standard()
                && self.derives_from(it.class, KnownClass::Coroutine)
        })
    }

    /// Whether an annotation gives the attribute of each member its type.
    pub fn declares_attribute(&self, object: Type, name: Name) -> bool {
        unfold(self, object).members().iter().all(|member| {
            let found = self.class_of(*member).and_then(|class| self.find(class, name));
            found.is_some_and(|it| matches!(it.source, Source::Declared(_)))
        })
    }

    /// What `in` compares a value with, for a built-in collection.
    pub fn compared_items(&self, container: Type) -> Option<Type> {
        let family = self.family(container)?;
        matches!(family, Family::List | Family::Tuple | Family::Set | Family::Dictionary)
            .then(|| self.element(container).ty)
    }

    /// `None` is left aside, since code tests for it whatever the annotations say.
    pub fn may_be_equal(&self, left: Type, right: Type, keeps_literals: bool) -> bool {
        let [left, right] = [left, right]
            .map(|it| unfold(self, it).filter(|it| it != Type::NONE && it != Type::UNBOUND));
        let may_meet = |a: Type, b: Type| match (a.as_literal(), b.as_literal()) {
            (Some(Literal::Str(a)), Some(Literal::Str(b))) if keeps_literals => a == b,
            (Some(Literal::Int(a)), Some(Literal::Int(b))) if keeps_literals => a == b,
            _ => match (self.family(a), self.family(b)) {
                // A subclass may derive from both, unless one is an enum.
                (Some(Family::Plain(a)), Some(Family::Plain(b))) => {
                    a == b || !self.is_enum(a) || !self.is_enum(b)
                }
                (Some(a), Some(b)) => a == b,
                _ => true,
            },
        };
        left.is_never()
            || right.is_never()
            || left.members().iter().any(|a| right.members().iter().any(|b| may_meet(*a, *b)))
    }

    /// Nothing, if the value may have an `__eq__` that takes anything.
    fn family(&self, atom: Type) -> Option<Family> {
        let class = match atom.kind() {
            Kind::Function(_) => return Some(Family::Function),
            _ if self.is_coroutine(atom) => return Some(Family::Coroutine),
            Kind::Literal(_) | Kind::LiteralString | Kind::Instance(_) | Kind::Tuple(_) => {
                self.class_of(atom)?
            }
            _ => return None,
        };
        if self.facts(class).has_unknown_base || self.is_interface(atom) {
            return None;
        }
        let owner = self.find(class, name!("__eq__"))?.owner;
        let is_own = |class: ClassId| !self.module(class.module).is_standard();
        if self.is_known(owner, KnownClass::Object) {
            let is_seen = self.is_enum(class)
                || self.premises.annotations_bind
                    && self.class(class).decorators.is_empty()
                    && self
                        .facts(class)
                        .ancestors
                        .iter()
                        .rev()
                        .skip(1)
                        .all(|it| !self.module(it.module).code.is_stub)
                    && !self.lineage(class).is_opaque;
            let has_equal_kin = || {
                self.subclasses(class).any(|it| {
                    self.find_own(it, name!("__eq__")).is_some() || self.facts(it).has_unknown_base
                })
            };
            return (is_seen && is_own(class) && !has_equal_kin()).then_some(Family::Plain(class));
        }
        Some(match self.class(owner).name.as_str() {
            _ if !owner.is_builtin() => return None,
            "int" | "float" | "complex" => Family::Number,
            "str" => Family::Text,
            "bytes" | "bytearray" | "memoryview" => Family::Bytes,
            "list" => Family::List,
            "tuple" => Family::Tuple,
            "set" | "frozenset" => Family::Set,
            "dict" => Family::Dictionary,
            _ => return None,
        })
    }
}
