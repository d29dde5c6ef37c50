//! Tests of a value's class: `isinstance`, `issubclass`, class patterns and `TypeIs`.

use crate::{Operations, Problem, Untestable};
use pysem_declarations::{KnownClass, Source, Species};
use pysem_types::{
    ClassId, Kind, Literal, Name, Reason, Tally, Type, World, are_disjoint, covers, intersect,
    is_assignable, join_all, limits, may_fit, name, settle, subtract, unfold,
};

impl Operations<'_> {
    /// The instances of a class or a tuple of classes, and whether that is exactly what
    /// passes the test.
    pub fn tested_type(&self, classes: Type) -> (Type, bool) {
        self.tested_within(classes, 0)
    }

    /// `aliases` counts those unfolded on the way here, since a tuple's type may be recursive.
    fn tested_within(&self, classes: Type, aliases: usize) -> (Type, bool) {
        let aliases = aliases + usize::from(unfold(self, classes) != classes);
        if limits::TUPLE_ALIASES.is_passed_by(aliases) {
            return (Type::UNKNOWN, false);
        }
        let all = |parts: &[Type], is_precise: bool| {
            let tested: Vec<_> = parts.iter().map(|it| self.tested_within(*it, aliases)).collect();
            (Type::union(tested.iter().map(|it| it.0)), is_precise && tested.iter().all(|it| it.1))
        };
        match *unfold(self, classes).kind() {
            Kind::Class { instance, exact } => {
                let is_final =
                    self.class_of(instance).is_some_and(|class| self.facts(class).is_final);
                match instance.as_instance() {
                    Some(it) if self.admits_others(it.class) => {
                        (Type::unknown(Reason::OpaqueMetaclass.of(it.class)), false)
                    }
                    Some(it) if it.class.module.name().as_str() == "numbers" => {
                        (self.registered_numbers(it.class), exact)
                    }
                    Some(it) if exact => (self.instances(Type::instance(it.class, &[])), true),
                    _ => (self.instances(instance), exact || is_final),
                }
            }
            Kind::Tuple(tuple) => all(tuple.items, tuple.variadic.is_none()),
            Kind::Union(members) => all(members, false),
            Kind::Gradual(upper) => (self.tested_within(upper, aliases).0, false),
            Kind::Form(spelt) => (unfold(self, spelt), !spelt.is_dynamic()),
            Kind::Literal(Literal::None) => (Type::NONE, true),
            _ => (classes.as_unknown(), false),
        }
    }

    /// Whether a metaclass may let `isinstance` pass objects that are not of the class. One that
    /// says it makes dataclasses, as pydantic's does, has the hook only to be faster.
    fn admits_others(&self, class: ClassId) -> bool {
        let metaclass = self.lineage(class).metaclass;
        metaclass.and_then(|it| self.find(it, name!("__instancecheck__"))).is_some_and(|hook| {
            !self.module(hook.owner.module).is_standard()
                && !self.facts(class).is_protocol
                && !self.has_decorator(hook.owner, ("typing", "dataclass_transform"))
        })
    }

    /// One of the `numbers` classes, with the built-in classes that are registered under it.
    fn registered_numbers(&self, class: ClassId) -> Type {
        let count = match self.class(class).name.as_str() {
            "Integral" | "Rational" => 1,
            "Real" => 2,
            _ => 3,
        };
        let builtins =
            [KnownClass::Int, KnownClass::Float, KnownClass::Complex].into_iter().take(count);
        Type::union(
            builtins.map(|it| self.known_instance(it, &[])).chain([Type::instance(class, &[])]),
        )
    }

    /// Whether the value may be what `isinstance` takes second.
    pub(crate) fn is_class_listing(&self, classes: Type) -> bool {
        let is_plain = |class: ClassId| {
            !self.module(class.module).code.is_stub
                && !self.facts(class).has_unknown_base
                && !self.derives_from(class, KnownClass::Tuple)
                && [
                    name!("__instancecheck__"),
                    name!("__subclasscheck__"),
                    name!("__getattr__"),
                    name!("__getattribute__"),
                ]
                .iter()
                .all(|it| self.find_own(class, *it).is_none())
        };
        let is_wrong = |member: &Type| {
            member.as_literal().is_some()
                || member
                    .as_instance()
                    .is_some_and(|it| it.exact && (it.class.is_builtin() || is_plain(it.class)))
        };
        !classes.members().iter().all(is_wrong)
    }

    pub(crate) fn untestable(&self, classes: Type, is_subclass_test: bool) -> Option<Problem> {
        let class = match *classes.kind() {
            Kind::Tuple(tuple) => {
                return tuple
                    .items
                    .iter()
                    .find_map(|item| self.untestable(*item, is_subclass_test));
            }
            Kind::Class { instance, exact: true } => instance.as_instance()?.class,
            _ => return None,
        };
        let is_data = |name: &Name| {
            self.find(class, *name).is_some_and(|it| matches!(it.source, Source::Declared(_)))
        };
        let why = match self.lineage(class).species {
            Species::TypedDict => Untestable::TypedDict,
            Species::NewType => Untestable::NewType,
            _ if classes
                .instance_side()
                .as_instance()
                .is_some_and(|it| !it.arguments.is_empty())
                && self.module(class.module).is_standard() =>
            {
                Untestable::Subscripted
            }
            _ if !self.facts(class).is_protocol || self.module(class.module).is_standard() => {
                return None;
            }
            _ if !self
                .facts(class)
                .ancestors
                .iter()
                .any(|it| self.has_decorator(*it, ("typing", "runtime_checkable"))) =>
            {
                Untestable::StaticProtocol
            }
            _ if is_subclass_test && self.required_members(class).iter().any(is_data) => {
                Untestable::DataProtocol
            }
            _ => return None,
        };
        Some(Problem::Untestable { class: self.class(class).name, why })
    }

    pub fn instance_part(&self, value: Type, classes: Type, truth: bool) -> Type {
        match self.tested_type(classes) {
            (tested, _) if truth => self.within(value, tested),
            (tested, true) => self.outside(value, tested),
            // Each class of a tuple is ruled out by itself, whatever is known of the others.
            _ if let Some(tuple) = classes.as_fixed_tuple() => tuple
                .items
                .iter()
                .fold(value, |rest, class| self.instance_part(rest, *class, false)),
            // Whatever else a metaclass lets pass, the class's own instances do.
            _ if let Kind::Class { instance, exact: true } = *classes.kind()
                && let Some(it) = instance.as_instance() =>
            {
                // Python asks the metaclass about all but those of this very class.
                let own = match self.proves() {
                    true => Type::exact_instance(it.class, &[]),
                    false => self.instances(Type::instance(it.class, &[])),
                };
                self.outside(value, own)
            }
            _ => value,
        }
    }

    pub(crate) fn subclass_part(&self, value: Type, classes: Type, truth: bool) -> Type {
        let (tested, is_precise) = self.tested_type(classes);
        if value.is_dynamic() || !truth && !is_precise {
            return value;
        }
        self.narrow_members(value, &|member| match *member.kind() {
            Kind::Class { instance, exact } => {
                let own = self.instances(instance);
                let part = if truth { self.within(own, tested) } else { self.outside(own, tested) };
                match () {
                    () if part.is_never()
                        || exact && truth && part != own && !tested.has_dynamic() =>
                    {
                        Type::NEVER
                    }
                    () if exact || !truth || part == own => member,
                    () => Type::subclass_of(part.upper()),
                }
            }
            _ if truth => Type::subclass_of(tested),
            _ => member,
        })
    }

    /// The part of `value` that is in `tested`.
    pub fn within(&self, value: Type, tested: Type) -> Type {
        if tested.has_member(Type::UNKNOWN) {
            return if value.is_never() {
                value
            } else {
                tested.as_unknown().because(|| Reason::ComputedClass)
            };
        }
        let whole = unfold(self, value);
        let part = |member: Type, may_invent: bool| match *member.kind() {
            Kind::Dynamic(_) => Type::gradual(tested),
            Kind::Gradual(upper) => Type::gradual(
                Some(self.within(upper, tested)).filter(|it| !it.is_never()).unwrap_or(tested),
            ),
            _ if covers(self, tested, member) => member,
            _ => join_all(
                self,
                unfold(self, tested)
                    .grouped_members()
                    .into_iter()
                    .map(|class| self.meet(member, class, may_invent)),
            ),
        };
        // A class that derives from both is imagined only where nothing else can pass the test.
        let mut plain = whole.map_members(|member| part(member, false));
        // Of `Mapping[K, V] | Iterable[tuple[K, V]]`, a test for a mapping means the first alone.
        let is_protocol = |it: Type| self.class_of(it).is_some_and(|it| self.facts(it).is_protocol);
        let given = match whole.is_union() && whole.members().iter().any(|it| is_protocol(*it)) {
            true => whole.filter(|it| !is_protocol(it)).map_members(|member| part(member, false)),
            false => plain.filter(|member| whole.has_member(member)),
        };
        let is_made_up = |member: Type| {
            !given.has_member(member)
                && !whole.has_member(member)
                && member.as_instance().is_some_and(|it| {
                    !it.arguments.is_empty()
                        && given.members().iter().any(|own| self.class_of(*own) == Some(it.class))
                })
        };
        // Of `Iterator | AsyncIterator`, a test for `Iterable` means the first alone too.
        let is_joint = |member: Type| {
            matches!(member.kind(), Kind::Meet { positive: [a, b], .. } if is_protocol(*a) && is_protocol(*b))
                && !whole.has_member(member)
        };
        let has_own = !self.premises.every_path_counts
            && plain.members().iter().any(|it| whole.has_member(*it));
        plain = plain.filter(|member| !(is_made_up(member) || has_own && is_joint(member)));
        let found =
            if plain.is_never() { whole.map_members(|member| part(member, true)) } else { plain };
        if found == whole { value } else { join_all(self, found.members().iter().copied()) }
    }

    fn meet(&self, member: Type, tested: Type, may_invent: bool) -> Type {
        let classes =
            member.as_variable().map_or(self.class_of(member), |_| None).zip(self.class_of(tested));
        let Some((own, wanted)) = classes.filter(|_| !member.is_class_object()) else {
            return if member.as_arrow().is_some() && !may_invent && self.callable(tested).is_none()
            {
                Type::NEVER
            } else {
                intersect(self, member, tested)
            };
        };
        match () {
            () if self.facts(own).has_unknown_base && self.is_exact(member) => {
                Type::UNKNOWN.because(|| self.unknown_base(own))
            }
            () if are_disjoint(self, member, tested) => Type::NEVER,
            // `bytes` is a sequence, but not one of the items that are declared.
            () if !may_invent
                && self.is_subclass(wanted, own)
                && self.parameters(wanted).is_empty()
                && !member.has_variables()
                && !may_fit(self, tested, member) =>
            {
                Type::NEVER
            }
            () if self.is_subclass(wanted, own)
                || self.facts(own).is_protocol && is_assignable(self, tested, member) =>
            {
                self.as_subclass(member, tested, wanted)
            }
            () if may_invent
                || self.facts(own).is_protocol && self.facts(wanted).is_protocol
                || self.proves() && self.may_be_both(member, own, wanted) =>
            {
                intersect(self, member, tested)
            }
            () => Type::NEVER,
        }
    }

    /// Whether some class of the project, or one that only an interface describes, is of both.
    fn may_be_both(&self, member: Type, own: ClassId, wanted: ClassId) -> bool {
        let has_members = |class: ClassId| {
            self.protocol_members(wanted).iter().all(|name| self.find(class, *name).is_some())
        };
        let is_structural = self.facts(wanted).is_protocol;
        match self.is_exact(member) {
            true => is_structural && has_members(own),
            false => {
                self.share_a_subclass(own, wanted)
                    || is_structural && (has_members(own) || self.subclasses(own).any(has_members))
            }
        }
    }

    /// The subclass with the arguments that it must have to be in `member`.
    pub(crate) fn as_subclass(&self, member: Type, tested: Type, subclass: ClassId) -> Type {
        if !tested.has_dynamic() || member.as_instance().is_none_or(|it| it.arguments.is_empty()) {
            return if tested.as_tuple().is_some() && member.as_tuple().is_some() {
                intersect(self, member, tested)
            } else {
                tested
            };
        }
        let mut tally = Tally::new(self, self.parameters(subclass), member.next_hole());
        let general = tally.instantiate(self.own_instance(subclass));
        if tally.constrain(general, member) {
            settle(self, tally.estimate(general))
        } else {
            tested
        }
    }

    pub fn outside(&self, value: Type, tested: Type) -> Type {
        // An instance of a class with unknown bases fits anything, but need not pass the test.
        self.narrow_members(value, &|member| match () {
            () if covers(self, tested, member) => Type::NEVER,
            () if member == Type::OBJECT
                || member.as_instance().is_none()
                    && !matches!(
                        member.kind(),
                        Kind::Class { .. } | Kind::Arrow(_) | Kind::Function(_)
                    ) =>
            {
                subtract(self, member, tested)
            }
            () if self.premises.every_value_counts
                && !self.is_exact(member)
                && !member.has_open()
                && member.as_instance().is_some() =>
            {
                subtract(
                    self,
                    member,
                    unfold(self, tested).filter(|it| self.is_worth_excluding(it, member)),
                )
            }
            () => member,
        })
    }

    /// An instance remembers that it is not a literal or a subclass, other than a Boolean.
    fn is_worth_excluding(&self, excluded: Type, instance: Type) -> bool {
        if excluded.as_literal().is_some() {
            return !Type::BOOL.has_member(excluded);
        }
        let classes = self.class_of(excluded).zip(self.class_of(instance));
        classes.is_some_and(|(a, b)| self.is_subclass(a, b) && !self.is_known(a, KnownClass::Bool))
    }
}
