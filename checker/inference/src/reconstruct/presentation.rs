//! Types as they are shown, without what only the checker has a use for.

use super::variables::{atoms, conjunction, is_inferred_variable, is_open_question};
use crate::Inference;
use pysem_declarations::KnownClass;
use pysem_types::{
    Instance, Kind, Signature, Type, Types, World, join_all, limits, map_children, widen,
};

impl Inference<'_> {
    /// The type without what only the checker keeps: open arguments, exactness, fields, closures.
    pub(crate) fn presentable(&self, ty: Type) -> Type {
        self.presentable_within(ty, 1)
    }

    fn presentable_within(&self, ty: Type, depth: usize) -> Type {
        if limits::CONNECTIVE_DEPTH.is_passed_by(depth) {
            return Type::UNKNOWN;
        }
        let mut inner = |child| self.presentable_within(child, depth + 1);
        match *ty.kind() {
            Kind::LiteralString => self.text(),
            Kind::Predicate { .. } => Type::BOOL,
            Kind::Unbound | Kind::Hole(_) => Type::UNKNOWN,
            Kind::Union(members) => join_all(self, members.iter().copied().map(inner)),
            Kind::Open(_) => match ty.open_default() {
                Some(default) => inner(default),
                None => inner(widen(self, ty.read())),
            },
            // An object that was made of values of a variable's type goes on showing that.
            Kind::Instance(it)
                if it.arguments.is_empty() && it.fields.iter().any(|it| is_open_question(it.1)) =>
            {
                let fields: Vec<_> =
                    it.fields.iter().map(|&(name, ty)| (name, inner(ty))).collect();
                Type::new(Kind::Instance(Instance { exact: false, fields: &fields, ..it }))
            }
            Kind::Instance(it) => Type::instance(
                it.class,
                &it.arguments.iter().copied().map(inner).collect::<Types>(),
            ),
            Kind::Meet { positive, negative }
                if positive.iter().any(|it| is_inferred_variable(*it)) =>
            {
                conjunction(positive.iter().copied().map(inner), negative)
            }
            Kind::Function(_) => self.callable(ty).map_or(Signature::gradual(Type::UNKNOWN), inner),
            _ => map_children(self, ty, &mut inner),
        }
    }

    /// The type that a programmer would declare for the value.
    pub fn plain(&self, ty: Type) -> Type {
        self.presentable(
            if ty.as_instance().is_some_and(|it| it.arguments.is_empty()) && is_open_question(ty) {
                ty
            } else {
                widen(self, ty)
            },
        )
    }

    /// A reader takes `float` to admit `int`, so a domain says where it does not.
    pub(super) fn without_promotion(&self, ty: Type) -> Type {
        let [int, float] =
            [KnownClass::Int, KnownClass::Float].map(|it| self.known_instance(it, &[]));
        if !ty.mentions(float) || ty.has_aliases() {
            return ty;
        }
        let has_int = ty.members().iter().any(|it| {
            atoms(it).0.contains(&int)
                && atoms(it).0.iter().all(|it| *it == int || is_inferred_variable(*it))
        });
        ty.map_members(|member| match (atoms(&member), member.kind()) {
            ((positive, negative), _) if positive.contains(&float) => match has_int {
                true => member,
                false => conjunction(positive.iter().copied(), &[negative, &[int]].concat()),
            },
            ((positive, negative), Kind::Meet { .. }) => {
                conjunction(positive.iter().map(|it| self.without_promotion(*it)), negative)
            }
            (_, Kind::Arrow(it)) => {
                Signature { result: self.without_promotion(it.result), ..*it }.intern()
            }
            _ => map_children(self, member, &mut |child| self.without_promotion(child)),
        })
    }

    /// The type of a number or a text, where the operand is nothing else.
    pub(super) fn scalar(&self, operand: Type) -> Option<Type> {
        use KnownClass::{Bytes, Float, Int, Str};
        let class = self.class_of(self.plain(operand))?;
        let is_scalar = [Int, Float, Str, Bytes].iter().any(|it| self.is_known(class, *it));
        is_scalar.then(|| Type::instance(class, &[]))
    }
}
