//! Tests by comparison: `is`, `==`, `in`, and the order of known integers.

use crate::Operations;
use pysem_calculus::term::Comparison;
use pysem_declarations::KnownClass;
use pysem_lower::calls::CallSite;
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{
    ClassId, Kind, Literal, Name, Tuple, Type, Types, World, are_disjoint, covers, intersect,
    join_all, limits, name, subtract, unfold, widen,
};

impl Operations<'_> {
    /// The part of `value` for which `value <comparison> other` has the given result.
    pub fn compared_part(
        &self,
        comparison: Comparison,
        value: Type,
        other: Type,
        truth: bool,
    ) -> Type {
        use Comparison::*;
        match comparison {
            Is | IsNot => self.identical_part(value, other, truth == (comparison == Is)),
            Equal | NotEqual => self.equal_part(value, other, truth == (comparison == Equal)),
            In | NotIn => self.contained_part(value, other, truth == (comparison == In)),
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                let Some(bound) = other.as_literal().and_then(Literal::as_number) else {
                    return value;
                };
                let holds = |own: i64| match comparison {
                    Less => own < bound,
                    LessOrEqual => own <= bound,
                    Greater => own > bound,
                    _ => own >= bound,
                };
                self.members_where(value, &|member| {
                    member
                        .as_literal()
                        .and_then(Literal::as_number)
                        .is_none_or(|own| holds(own) == truth)
                })
            }
        }
    }

    fn is_single_object(&self, ty: Type) -> bool {
        match *ty.kind() {
            Kind::Literal(literal) => literal.is_singleton(),
            Kind::Instance(instance) => {
                self.is_known(instance.class, KnownClass::Ellipsis)
                    || self.is_known(instance.class, KnownClass::NotImplemented)
                    // A marker that `object()` has made is taken to be the one that it is compared with.
                    || instance.exact
                        && self.is_known(instance.class, KnownClass::Object)
                        && !self.proves()
            }
            _ => false,
        }
    }

    fn identical_part(&self, value: Type, other: Type, truth: bool) -> Type {
        // An enum with one member is a common sentinel.
        let only_member = other.as_instance().and_then(|it| self.enumerate(it.class));
        let other = only_member.filter(|all| all.as_literal().is_some()).unwrap_or(other);
        if let Kind::Class { instance, exact: true } = *other.kind() {
            return self
                .narrow_members(value, &|member| self.same_class(member, other, instance, truth));
        }

        if let Kind::Class { instance, .. } = *other.kind()
            && truth
            && !instance.has_dynamic()
        {
            let is_wider = |member: Type| {
                member.is_class_object() && !self.is_exact(member) && covers(self, member, other)
            };
            let related = self.narrow_members(value, &|member| {
                if is_wider(member) {
                    other
                } else {
                    member.only_if(covers(self, other, member) || member.has_dynamic())
                }
            });
            // As for `isinstance`, a class that derives from both is the last thing to be imagined.
            return match related.is_never()
                || !value.members().iter().all(|it| it.is_class_object())
            {
                true => self.narrow_members(value, &|member| {
                    if is_wider(member) {
                        other
                    } else {
                        member.only_if(!are_disjoint(self, member, other))
                    }
                }),
                false => related,
            };
        }
        if !truth
            && value == other
            && other.as_instance().is_some_and(|it| it.exact && self.is_made_once(it.class))
        {
            return Type::NEVER;
        }
        match (truth, self.is_single_object(other)) {
            (_, true)
                if other
                    .as_instance()
                    .is_some_and(|it| self.is_known(it.class, KnownClass::Object)) =>
            {
                self.members_where(value, &|member| {
                    if truth {
                        member == other || !value.has_member(other)
                    } else {
                        member != other
                    }
                })
            }
            (true, true) if value.is_dynamic() => Type::gradual(other),
            (true, true) => unfold(self, value).map_members(|member| match member.kind() {
                Kind::Dynamic(_) | Kind::Gradual(_) => Type::gradual(other),
                _ => intersect(self, member, self.as_self_if_instance(other)),
            }),
            (false, true) => self.narrow_members(value, &|member| match member.kind() {
                Kind::Instance(instance)
                    if other.as_literal().is_some() && !self.is_enum(instance.class) =>
                {
                    member
                }
                Kind::Arrow(_) | Kind::Class { .. } | Kind::Function(_) | Kind::Tuple(_) => member,
                _ => subtract(self, member, self.as_self_if_instance(other)),
            }),
            (true, false) if !other.has_dynamic() => {
                self.members_where(value, &|member| !are_disjoint(self, member, other))
            }
            _ => value,
        }
    }

    fn as_self_if_instance(&self, ty: Type) -> Type {
        if ty.as_instance().is_some() { self.as_self(ty) } else { ty }
    }

    fn same_class(&self, member: Type, class_object: Type, instance: Type, truth: bool) -> Type {
        let Kind::Class { instance: own, exact } = *member.kind() else {
            return if !truth {
                member
            } else if are_disjoint(self, member, class_object) {
                Type::NEVER
            } else {
                class_object
            };
        };
        let own_class = match own.kind() {
            Kind::Meet { positive, .. } => positive
                .iter()
                .filter(|it| it.as_instance().is_some())
                .find_map(|it| self.class_of(*it)),
            _ => self.class_of(own),
        };
        let (Some(own_class), Some(class)) = (own_class, self.class_of(instance)) else {
            return if truth && own.is_dynamic() { class_object } else { member };
        };
        match truth {
            true if own_class == class && (exact || own.as_variable().is_some()) => member,
            true if !exact
                && (self.is_subclass(class, own_class)
                    || self.facts(own_class).is_protocol
                    || self.facts(class).has_unknown_base) =>
            {
                class_object
            }
            true => Type::NEVER,
            false if own_class == class && (exact || self.facts(class).is_final) => Type::NEVER,
            false => member,
        }
    }

    fn has_own_equality(&self, atom: Type) -> bool {
        self.class_of(atom).is_none_or(|class| {
            self.facts(class).has_unknown_base
                || self.facts(class).is_protocol
                || self.is_known(class, KnownClass::Object)
                || self.find_own(class, name!("__eq__")).is_some()
        })
    }

    fn equal_part(&self, value: Type, other: Type, truth: bool) -> Type {
        let Some(literal) = other.as_literal() else {
            return match other.kind() {
                Kind::Class { .. } if value.members().iter().all(|it| it.is_class_object()) => {
                    self.identical_part(value, other, truth)
                }
                Kind::Instance(_) if self.is_single_object(other) && value.has_member(other) => {
                    self.identical_part(value, other, truth)
                }
                _ if truth
                    && !other.has_dynamic()
                    && are_disjoint(self, other, Type::NONE)
                    && value.is_union() =>
                {
                    value.filter(|member| member != Type::NONE)
                }
                _ => value,
            };
        };
        self.narrow_members(value, &|member| match (*member.kind(), literal) {
            _ if member == other => member.only_if(truth),
            // A member of an enum may equal a string or a number.
            (
                Kind::Literal(own @ Literal::Enum(..)),
                Literal::Str(_) | Literal::Int(_) | Literal::Bytes(_),
            ) if self.has_own_equality(Type::literal(own)) => member,
            (
                Kind::Literal(Literal::Str(_) | Literal::Int(_) | Literal::Bytes(_)),
                Literal::Enum(..),
            ) if self.has_own_equality(other) => member,
            (Kind::Literal(own), _) => member.only_if(
                truth == (own.as_number().is_some() && own.as_number() == literal.as_number()),
            ),
            (Kind::Instance(instance), Literal::Enum(class, _)) if instance.class == class => {
                if truth {
                    other
                } else {
                    subtract(self, member, other)
                }
            }
            _ if !truth => member,
            (Kind::Instance(_) | Kind::LiteralString, _)
                if self.nominal(member) == self.nominal(other) =>
            {
                other
            }
            (
                Kind::Instance(_) | Kind::LiteralString | Kind::Tuple(_),
                Literal::Str(_) | Literal::None,
            ) if self.is_builtin_data(member) && are_disjoint(self, member, other) => Type::NEVER,
            (
                Kind::Instance(_) | Kind::LiteralString | Kind::Tuple(_),
                Literal::Int(_) | Literal::Bool(_) | Literal::Bytes(_),
            ) if self.is_unlike(member, other) => Type::NEVER,
            (Kind::Function(_), _) => Type::NEVER,
            (Kind::Instance(_), _)
                if !self.has_own_equality(member)
                    && !self.may_gain(member, &[name!("__eq__")])
                    && !self.has_own_equality_beyond_builtins(other)
                    && unfold(self, value).is_union() =>
            {
                Type::NEVER
            }
            _ => member,
        })
    }

    /// Whether the atom is a built-in text or container, which equals no number, and no bytes but its like.
    fn is_unlike(&self, atom: Type, literal: Type) -> bool {
        use KnownClass::*;
        let is_exact = self.is_exact(atom) || atom.as_tuple().is_some();
        let is_one_of = |classes: &[KnownClass]| {
            self.class_of(atom).is_some_and(|own| classes.iter().any(|it| self.is_known(own, *it)))
        };
        is_exact
            && (is_one_of(&[Str, List, Set, Dict, Tuple])
                || is_one_of(&[Bytes]) && self.class_of(literal) != self.class_of(atom))
    }

    /// Whether the class holds nothing, and is called once, by a statement of its module.
    fn is_made_once(&self, class: ClassId) -> bool {
        let (code, module) = (self.class(class), self.module(class.module));
        let is_only_call = |call: &CallSite| {
            call.scope == MODULE_SCOPE && self.calls_of(code.name, class.module).nth(1).is_none()
        };
        !self.proves()
            && code.attributes.all().is_empty()
            && code.bases.is_empty()
            && matches!(module.code.calls.of(code.name), [call] if is_only_call(call))
    }

    fn is_builtin_data(&self, atom: Type) -> bool {
        self.class_of(atom).is_some_and(|class| class.is_builtin())
    }

    fn has_own_equality_beyond_builtins(&self, atom: Type) -> bool {
        self.class_of(atom)
            .and_then(|class| self.find(class, name!("__eq__")))
            .is_some_and(|found| !self.module(found.owner.module).is_standard())
    }

    fn contained_part(&self, value: Type, container: Type, truth: bool) -> Type {
        let listed = container.as_fixed_tuple().map(|it| it.items);
        if !truth {
            return listed
                .into_iter()
                .flatten()
                .filter(|item| item.as_literal().is_some())
                .fold(value, |rest, item| self.equal_part(rest, *item, false));
        }
        let is_collection = |member: &Type| {
            self.class_of(*member).is_some_and(|class| {
                self.module(class.module).is_standard()
                    && !self.is_known(class, KnownClass::Str)
                    && !self.is_known(class, KnownClass::Bytes)
            })
        };
        if value.is_dynamic() || !container.members().iter().all(is_collection) {
            return value;
        }
        let items = self.element(container).ty;
        let are_literals = items.members().iter().all(|item| item.as_literal().is_some())
            && !limits::TESTED_ITEMS.is_passed_by(items.members().len());
        // Unless it is a tuple, the container may since have been given more than pysem saw.
        if are_literals && (listed.is_some() || self.premises.every_value_counts) {
            return join_all(
                self,
                items.members().iter().map(|item| self.equal_part(value, *item, true)),
            );
        }
        if items.is_never() {
            return value;
        }
        let is_exact_class = |item: &Type| matches!(item.kind(), Kind::Class { exact: true, .. });
        if listed.is_some()
            && items.members().iter().all(is_exact_class)
            && value.members().iter().all(|it| it.is_class_object())
        {
            return join_all(
                self,
                items.members().iter().map(|item| self.identical_part(value, *item, true)),
            );
        }
        // A table of classes that nothing adds to has no other keys.
        let guessed = items.map_members(Type::upper);
        if container.as_instance().is_some_and(|it| it.exact)
            && [value, guessed].iter().flat_map(|it| it.members()).all(|it| it.is_class_object())
        {
            let may_be_listed = |own: Type| {
                guessed.members().iter().any(|it| {
                    !are_disjoint(
                        self,
                        self.instances(own.instance_side()),
                        self.instances(it.instance_side()),
                    )
                })
            };
            return self.members_where(value, &may_be_listed);
        }
        // What a global container is guessed to hold is enough to say that `None` is not in it.
        let items = items.map_members(Type::upper);
        let any_item = if items.as_literal().is_some() { widen(self, items) } else { items };
        self.equal_part(value, any_item, true)
    }

    /// The part of `container` for which `item in container` has the given result.
    pub fn containing_part(&self, container: Type, item: Type, truth: bool) -> Type {
        self.narrow_members(container, &|member| match (member.as_tuple(), item.as_literal()) {
            (Some(tuple), Some(literal))
                if !truth && literal.is_singleton() && tuple.variadic.is_none() =>
            {
                let items: Types =
                    tuple.items.iter().map(|own| self.identical_part(*own, item, false)).collect();
                if items.contains(&Type::NEVER) { Type::NEVER } else { Tuple::fixed(&items) }
            }
            (None, Some(Literal::Str(key))) if let Some(fields) = self.display_fields(member) => {
                member.only_if(fields.iter().any(|field| field.0 == key) == truth)
            }
            (None, Some(Literal::Str(key))) => {
                member.only_if(self.key_test_can_give(member, container, key, truth))
            }
            _ => member,
        })
    }

    /// Whether `key in member` can have the given result, where `member` is one of `union`.
    fn key_test_can_give(&self, member: Type, union: Type, key: Name, truth: bool) -> bool {
        let Some(typed) = self.typed_dict(member) else { return true };
        let lists_key =
            |other: &Type| self.typed_dict(*other).is_some_and(|it| it.entry(key).is_some());
        match typed.entry(key).or(typed.extra) {
            Some(entry) if truth => !entry.ty.is_never(),
            Some(entry) => !entry.required,
            // An open dictionary may have any key, but the test is meant to pick
            // those that list it.
            None => !truth || !unfold(self, union).members().iter().any(lists_key),
        }
    }
}
