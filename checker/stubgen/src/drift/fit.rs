//! Whether a value from the source may have a type from the stub.
//!
//! A class of the source and its namesake in the stub are two classes to the checker, so here
//! classes outside the standard library go by their names.

use super::Comparison;
use pysem_types::{Builtin, ClassId, Kind, Literal, Name, Type, is_assignable, unfold};

/// Of type arguments.
const DEPTH: usize = 3;

impl Comparison<'_, '_> {
    /// False only if no member of `given` can be one of `declared`.
    pub(super) fn may_be(&self, given: Type, declared: Type) -> bool {
        self.may_be_within(given, declared, DEPTH)
    }

    /// For two annotations, of which neither has the last word.
    pub(super) fn may_overlap(&self, one: Type, other: Type) -> bool {
        self.may_be(one, other) || self.may_be(other, one)
    }

    fn may_be_within(&self, given: Type, declared: Type, depth: usize) -> bool {
        let world = self.inquiry.world();
        let spread = |ty: Type| unfold(world, unfold(world, ty.read()).map_members(Type::upper));
        let (given, declared) = (spread(given), spread(declared));
        let fits =
            |value: &Type| declared.members().iter().any(|it| self.atom_may_be(*value, *it, depth));
        given.is_never() || given.members().iter().any(fits)
    }

    fn atom_may_be(&self, given: Type, declared: Type, depth: usize) -> bool {
        let world = self.inquiry.world();
        let Some(depth) = depth.checked_sub(1).filter(|_| !is_assignable(world, given, declared))
        else {
            return true;
        };
        let is_nominal = |ty: Type| {
            matches!(
                ty.kind(),
                Kind::Literal(_) | Kind::LiteralString | Kind::Instance(_) | Kind::Tuple(_)
            )
        };
        let inner =
            |(given, declared): (&Type, &Type)| self.may_be_within(*given, *declared, depth);
        match (given.kind(), declared.kind()) {
            (Kind::Literal(Literal::Enum(_, own)), Kind::Literal(Literal::Enum(_, other))) => {
                own == other
            }
            (Kind::Literal(_), Kind::Literal(_)) => false,
            (Kind::Tuple(own), Kind::Tuple(other)) if own.variadic.or(other.variadic).is_none() => {
                own.items.len() == other.items.len() && own.items.iter().zip(other.items).all(inner)
            }
            (Kind::Variable(own), _) if is_nominal(declared) => {
                self.may_be_within(world.bound(*own), declared, depth)
            }
            (_, Kind::Variable(other)) if is_nominal(given) => {
                self.may_be_within(given, world.bound(*other), depth)
            }
            (Kind::Arrow(_) | Kind::Function(_), _) if is_nominal(declared) => {
                declared.as_instance().is_some_and(|it| !self.is_builtin(it.class))
            }
            _ if !is_nominal(given) || !is_nominal(declared) => true,
            _ => self.instance_may_be(given, declared, depth),
        }
    }

    fn instance_may_be(&self, given: Type, declared: Type, depth: usize) -> bool {
        let world = self.inquiry.world();
        let instance = |ty| world.nominal(ty).and_then(Type::as_instance);
        let (Some(own), Some(wanted)) = (instance(given), instance(declared)) else { return true };
        let (ours, theirs) = (world.facts(own.class), world.facts(wanted.class));
        if ours.ancestors.iter().any(|it| self.is_namesake(*it, wanted.class)) {
            let seen = world
                .nominal(given)
                .and_then(|it| world.upcast(it, wanted.class))
                .and_then(Type::as_instance);
            // An empty container fits anything, and a new one may yet be given more.
            let is_settled = |it: &(&Type, &Type)| !it.0.is_open() && !it.1.is_never();
            return seen.is_none_or(|seen| {
                let mut pairs = seen.arguments.iter().zip(wanted.arguments).filter(is_settled);
                pairs.all(|(given, declared)| self.may_be_within(*given, *declared, depth))
            });
        }
        let is_constant = given.as_literal().is_some();
        let is_exact = is_constant || given.as_instance().is_some_and(|it| it.exact);
        let is_mapping = |class: ClassId| {
            world.facts(class).is_typed_dict || class == world.builtin(Builtin::Dict)
        };
        let may_be_subclass = theirs.ancestors.iter().any(|it| self.is_namesake(*it, own.class))
            || self.inquiry.is_interface(given)
            || theirs.has_unknown_base;
        let are_standard = self.is_standard(own.class) && self.is_standard(wanted.class);
        // A stub may describe a class under a private name of its own, or make a `NewType` of it.
        let is_stand_in =
            !self.is_standard(wanted.class) && world.class_name(wanted.class).starts_with('_');
        ours.has_unknown_base
            || !is_exact && may_be_subclass
            || self.inquiry.is_interface(declared) && !is_constant && !are_standard
            || is_mapping(own.class) && is_mapping(wanted.class)
            || is_stand_in && given != Type::NONE
    }

    pub(super) fn is_awaitable(&self, ty: Type) -> bool {
        let world = self.inquiry.world();
        ty.is_dynamic() || world.member(ty, Name::new("__await__"), ty).is_some()
    }

    pub(super) fn is_standard(&self, class: ClassId) -> bool {
        class.module.location().starts_with("<stdlib>")
    }

    fn is_builtin(&self, class: ClassId) -> bool {
        class.module.name().as_str() == "builtins"
            && self.inquiry.world().class_name(class).as_str() != "function"
    }

    fn is_namesake(&self, one: ClassId, other: ClassId) -> bool {
        let name = |class| self.inquiry.world().class_name(class);
        one == other
            || !self.is_standard(one) && !self.is_standard(other) && name(one) == name(other)
    }
}
