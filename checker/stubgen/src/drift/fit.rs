//! Puts a type from the source and one from the stub in terms that the algebra can compare.
//!
//! Both lose what is no evidence of drift. And since a class of the source and its namesake in the
//! stub are two classes to the checker, each class of the stub is joined by those that may be it.

use super::Comparison;
use pysem_types::{
    Builtin, ClassId, Kind, Literal, Name, Type, limits, map_children, may_fit, unfold,
};
use rustc_hash::FxHashSet;

/// Where an atom stands in a type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    depth: usize,
    /// Its index, if it is an item of a tuple of fixed length.
    item: Option<usize>,
}

impl Position {
    const TOP: Self = Self { depth: 0, item: None };

    fn inside(self, item: Option<usize>) -> Self {
        Self { depth: self.depth + 1, item }
    }

    /// A protocol may nest an argument more deeply, as `Iterator` does that of `enumerate`.
    fn may_meet(self, declared: Self) -> bool {
        match self.depth == declared.depth {
            true => self.item.zip(declared.item).is_none_or(|(own, other)| own == other),
            false => (1..declared.depth).contains(&self.depth),
        }
    }
}

type Change<'a> = dyn FnMut(Type, Position) -> Type + 'a;

impl Comparison<'_, '_> {
    /// False only if no member of `given` can be one of `declared`.
    pub(super) fn may_be(&self, given: Type, declared: Type) -> bool {
        // Even a result of unknown type is a result.
        if declared.is_never() {
            return given.is_never();
        }
        let mut atoms = FxHashSet::default();
        let given = self.by_classes(given, Position::TOP, &mut |atom, at| {
            self.gather(atom, at, &mut atoms);
            atom
        });
        let declared = self.by_classes(declared, Position::TOP, &mut |wanted, at| {
            if is_function(wanted) {
                return Type::UNKNOWN;
            }
            let here = atoms.iter().filter(|it| it.1.may_meet(at)).map(|it| it.0);
            let others = here.filter(|atom| self.may_stand_for(*atom, wanted));
            Type::union(others.chain([wanted]))
        });
        may_fit(self.inquiry.world(), given, declared)
    }

    /// For two annotations, of which neither has the last word.
    pub(super) fn may_overlap(&self, one: Type, other: Type) -> bool {
        self.may_be(one, other) || self.may_be(other, one)
    }

    /// Keeps only the classes, constants and functions, and passes each through `change`.
    fn by_classes(&self, ty: Type, at: Position, change: &mut Change<'_>) -> Type {
        let world = self.inquiry.world();
        if limits::COMPARED_DEPTH.is_passed_by(at.depth + 1) {
            return Type::UNKNOWN;
        }
        let spread = |ty: Type| unfold(world, unfold(world, ty.read()).map_members(Type::upper));
        let bound = |ty: Type| ty.as_variable().map_or(ty, |it| spread(world.bound(it)));
        spread(ty).map_members(bound).map_members(|member| match member.kind() {
            Kind::Instance(_) | Kind::Tuple(_) => {
                let is_fixed = member.as_tuple().is_some_and(|it| it.variadic.is_none());
                let mut indices = 0..;
                let atom = map_children(world, member, &mut |argument| {
                    let inside = at.inside(indices.next().filter(|_| is_fixed));
                    // An empty container fits anything. So does one of `None`, which is yet to be filled.
                    match argument.contents().filter(|it| it != Type::NONE || !argument.is_open()) {
                        contents if contents.is_never() => Type::UNKNOWN,
                        contents => self.by_classes(contents, inside, change),
                    }
                });
                change(atom, at)
            }
            Kind::Literal(_) | Kind::LiteralString => change(member, at),
            _ if is_function(member) => change(member, at),
            _ => Type::UNKNOWN,
        })
    }

    /// Adds the atom, and the arguments of its bases, as in `class Carts(list[Cart])`.
    fn gather(&self, atom: Type, at: Position, atoms: &mut FxHashSet<(Type, Position)>) {
        let world = self.inquiry.world();
        if !atoms.insert((atom, at)) {
            return;
        }
        let Some(instance) = atom.as_instance() else { return };
        let ancestors = world.facts(instance.class).ancestors.iter().skip(1);
        let bases = ancestors.filter_map(|it| world.upcast(atom, *it)?.as_instance());
        for argument in bases.flat_map(|it| it.arguments) {
            self.by_classes(*argument, at.inside(None), &mut |inner, at| {
                self.gather(inner, at, atoms);
                inner
            });
        }
    }

    /// Whether `given` may be what the stub means by `declared`, though it does not derive from it.
    fn may_stand_for(&self, given: Type, declared: Type) -> bool {
        let world = self.inquiry.world();
        match (given.as_literal(), declared.as_literal()) {
            (Some(Literal::Enum(_, own)), Some(Literal::Enum(_, other))) => return own == other,
            (Some(_), Some(_)) => return false,
            _ if is_function(given) => {
                return declared.as_instance().is_some_and(|it| !self.is_builtin(it.class));
            }
            _ => {}
        }
        let class = |ty| world.nominal(ty).and_then(Type::as_instance).map(|it| it.class);
        let (Some(own), Some(wanted)) = (class(given), class(declared)) else { return true };
        if world.is_subclass(own, wanted) {
            return false;
        }
        let (ours, theirs) = (world.facts(own), world.facts(wanted));
        let is_constant = given.as_literal().is_some();
        let is_exact = is_constant || given.as_instance().is_some_and(|it| it.exact);
        let is_mapping = |class: ClassId| {
            world.facts(class).is_typed_dict || class == world.builtin(Builtin::Dict)
        };
        let may_be_subclass = theirs.ancestors.iter().any(|it| self.is_namesake(*it, own))
            || self.inquiry.is_interface(given)
            || theirs.has_unknown_base;
        let are_standard = self.is_standard(own) && self.is_standard(wanted);
        // A stub may describe a class under a private name of its own, or make a `NewType` of it.
        let is_private = !self.is_standard(wanted) && world.class_name(wanted).starts_with('_');
        ours.ancestors.iter().any(|it| self.is_namesake(*it, wanted))
            || ours.has_unknown_base
            || !is_exact && may_be_subclass
            || self.inquiry.is_interface(declared) && !is_constant && !are_standard
            || is_mapping(own) && is_mapping(wanted)
            || is_private && given != Type::NONE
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

fn is_function(atom: Type) -> bool {
    matches!(atom.kind(), Kind::Arrow(_) | Kind::Function(_))
}
