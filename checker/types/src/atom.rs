//! Subtyping of one atom against another, once the connectives have been taken apart.

use crate::relation::{Mode, Relation};
use crate::{Builtin, ClassId, Instance, Kind, Literal, Origin, Sort, Type, Variance, name, widen};

impl Relation<'_> {
    pub fn relate_atoms(&mut self, a: Type, b: Type) -> bool {
        let world = self.world;
        match (*a.kind(), *b.kind()) {
            (Kind::Unbound | Kind::Dynamic(_), _) => false,
            (Kind::Variable(variable), _) if variable.sort == Sort::Type => {
                let bound = world.bound(variable);
                let wants_self =
                    b.as_instance().is_some_and(|it| world.facts(it.class).is_protocol);
                bound != a
                    && (self.attempt(|this| this.relate(bound, b))
                        || wants_self && self.relate_to_instance(a, b))
            }
            (Kind::Variable(variable), _) => {
                world.nominal(a).is_some_and(|_| self.relate(world.bound(variable), b))
            }
            (Kind::Literal(Literal::Str(_)), Kind::LiteralString) => true,
            // An enum that has members has no subclass.
            (Kind::Literal(Literal::Enum(class, _)), Kind::Variable(variable))
                if variable.origin == Origin::SelfOf(class) =>
            {
                true
            }
            (Kind::Instance(instance), Kind::Literal(_)) => {
                world.enumerate(instance.class) == Some(b)
            }
            (
                Kind::Predicate { narrowed, both_ways },
                Kind::Predicate { narrowed: wanted, both_ways: also },
            ) => {
                both_ways == also
                    && self.relate(narrowed, wanted)
                    && (!both_ways || self.relate(wanted, narrowed))
            }
            (Kind::Tuple(given), Kind::Tuple(wanted)) => self.relate_tuples(given, wanted),
            (Kind::Instance(instance), Kind::Tuple(_)) => match world.tuple_base(a) {
                Some(base) => self.relate(base, b),
                None => self.may_derive_from_anything(instance.class),
            },
            (Kind::Form(spelt), Kind::Form(wanted)) => self.relate(spelt, wanted),
            (Kind::Form(spelt), Kind::Class { .. })
                if !self.accepts_overlap && !spelt.members().iter().any(|it| it.is_dynamic()) =>
            {
                false
            }
            (Kind::Form(_), Kind::Class { .. } | Kind::Instance(_) | Kind::Arrow(_)) => {
                self.mode == Mode::Assignable && self.spread_dynamic(Type::UNKNOWN, b)
            }
            (Kind::Instance(alias), Kind::Form(_))
                if world.class_name(alias.class) == name!("TypeAliasType")
                    || alias.class == world.builtin(Builtin::Type) =>
            {
                self.mode == Mode::Assignable && self.spread_dynamic(Type::UNKNOWN, b)
            }
            (Kind::Literal(Literal::None), Kind::Form(wanted)) => self.relate(a, wanted),
            (Kind::Class { instance, .. }, Kind::Form(wanted)) => {
                self.relate(world.instances_of(instance), wanted)
            }
            (Kind::Class { instance, exact }, Kind::Class { instance: wanted, exact: only }) => {
                let class = |ty: Type| ty.as_instance().map(|instance| instance.class);
                if only {
                    return exact && class(instance) == class(wanted);
                }
                // A `type[Protocol]` may be called, so a protocol itself is not one.
                let is_protocol =
                    |ty| class(ty).is_some_and(|class| world.facts(class).is_protocol);
                let is_abstract = exact
                    && self.mode == Mode::Assignable
                    && !self.accepts_overlap
                    && is_protocol(wanted)
                    && is_protocol(instance);
                !is_abstract && self.relate(world.instances_of(instance), wanted)
            }
            (Kind::Instance(instance), Kind::Class { instance: wanted, exact: false }) => {
                let is_metaclass = world.is_subclass(instance.class, world.builtin(Builtin::Type));
                is_metaclass && self.relate(Type::UNKNOWN, wanted)
                    || self.may_derive_from_anything(instance.class)
            }
            (_, Kind::Record(name, field)) => match *a.kind() {
                Kind::Record(other, known) => name == other && self.relate(known, field),
                _ => world.member(a, name, a).is_some_and(|member| self.relate(member.ty, field)),
            },
            (_, Kind::Arrow(wanted)) => self.relate_to_arrow(a, &wanted),
            (_, Kind::Overloads(wanted)) => wanted.iter().all(|arrow| self.relate(a, *arrow)),
            (Kind::Function(_), Kind::Function(_)) if self.mode != Mode::Assignable => false,
            (_, Kind::Function(_)) => {
                self.mode == Mode::Assignable
                    && world.callable(b).is_some_and(|arrows| self.relate(a, arrows))
            }
            // `list[int]` stands for a class, but is an object of its own.
            (Kind::Class { instance, exact: true }, Kind::Instance(wanted))
                if self.mode == Mode::Assignable
                    && instance.as_instance().is_none_or(|it| !it.arguments.is_empty())
                    && wanted.class == world.builtin(Builtin::GenericAlias) =>
            {
                true
            }
            // A class that is not known may have any member.
            (Kind::Class { instance, .. }, Kind::Instance(wanted))
                if self.mode == Mode::Assignable
                    && instance.is_dynamic()
                    && !b.has_holes()
                    && world.facts(wanted.class).is_protocol =>
            {
                true
            }
            (_, Kind::Instance(_)) => self.relate_to_instance(a, b),
            _ => false,
        }
    }

    fn may_derive_from_anything(&self, class: ClassId) -> bool {
        self.mode == Mode::Assignable && self.world.facts(class).has_unknown_base
    }

    fn relate_to_instance(&mut self, a: Type, b: Type) -> bool {
        let world = self.world;
        let Some(wanted) = b.as_instance() else { return false };
        let facts = world.facts(wanted.class);
        if facts.is_typed_dict {
            return self.relate_to_typed_dict(a, b);
        }
        let nominal = world.nominal(a).filter(|_| a.as_variable().is_none());
        let given = nominal.and_then(Type::as_instance);
        if let Some(given) = given {
            if wanted.exact
                && (given.class != wanted.class || !given.exact && a.as_literal().is_none())
                && self.mode != Mode::Assignable
            {
                return false;
            }
            if world.facts(given.class).is_typed_dict
                && let Some(holds) = self.typed_dict_as_mapping(a, wanted)
            {
                return holds;
            }
            if world.is_subclass(given.class, wanted.class) {
                if wanted.arguments.is_empty() && wanted.fields.is_empty() {
                    return true;
                }
                let seen = nominal
                    .and_then(|nominal| world.upcast(nominal, wanted.class))
                    .and_then(Type::as_instance);
                return seen.is_none_or(|seen| self.relate_arguments(seen, wanted))
                    && self.relate_fields(given, wanted);
            }
            if self.may_derive_from_anything(given.class) {
                return self.spread_dynamic(Type::UNKNOWN, b);
            }
        }
        facts.is_protocol && self.implements(a, b, wanted.class)
    }

    fn relate_fields(&mut self, given: &Instance, wanted: &Instance) -> bool {
        self.mode == Mode::Assignable
            || wanted.fields.is_empty()
            || given.fields.len() == wanted.fields.len()
                && wanted.fields.iter().all(|&(name, ty)| {
                    given.field(name).is_some_and(|known| self.relate(known, ty))
                })
    }

    /// Opaque types are compared by their arguments, under the declared variances (Laurent
    /// and Vitek §4.1).
    pub fn relate_arguments(&mut self, given: &Instance, wanted: &Instance) -> bool {
        given.arguments.iter().zip(wanted.arguments).enumerate().all(|(at, (&a, &b))| {
            if a == b || b.is_dynamic() && self.mode != Mode::Subtype {
                return true;
            }
            match self.world.variance(wanted.class, at) {
                Variance::Bivariant if !b.has_holes() => true,
                Variance::Covariant | Variance::Bivariant => self.relate(a, b),
                Variance::Contravariant if a.is_open() => self.relate_invariant(a, b),
                Variance::Contravariant => self.relate(b, a),
                Variance::Invariant => self.relate_invariant(a, b),
            }
        })
    }

    pub fn relate_invariant(&mut self, a: Type, b: Type) -> bool {
        match *a.kind() {
            // The container will go on to hold more than the literals that it starts with.
            Kind::Open(contents) if b.has_holes() && a.open_default().is_none() => {
                self.attempt(|this| this.relate(widen(this.world, contents), b))
                    || self.relate(contents, b)
            }
            Kind::Open(_) => self.relate(a, b),
            _ if self.accepts_overlap => self.relate(a, b),
            _ if b.is_open() => self.mode == Mode::Assignable,
            _ if self.mode == Mode::Covered && b.has_dynamic() => self.relate(a, b),
            _ => self.relate(a, b) && self.relate(b, a),
        }
    }
}
