//! The part of a type for which one of Python's tests has a given result.

mod class_test;
mod comparison;

use crate::Operations;
use pysem_declarations::{KnownClass, Source};
use pysem_types::{
    ClassId, Kind, Literal, Name, Reason, Signature, Tuple, Type, Types, World, intersect,
    is_assignable, limits, name, unfold, with_atom,
};

impl Operations<'_> {
    /// The results that a test can have, given the part of its subject for each.
    pub fn decide(&self, part: impl Fn(bool) -> Type) -> Type {
        match (part(true).is_never(), part(false).is_never()) {
            (false, true) => Type::TRUE,
            (true, false) => Type::FALSE,
            _ => Type::BOOL,
        }
    }

    /// Narrows each member. A guess that a test contradicts is dropped, and the branch is kept.
    fn narrow_members(&self, ty: Type, narrow: &dyn Fn(Type) -> Type) -> Type {
        let whole = unfold(self, ty);
        let part = whole.map_members(|member| match *member.kind() {
            Kind::Dynamic(_) | Kind::Unbound => member,
            Kind::Gradual(upper) => Some(self.narrow_members(upper, narrow))
                .filter(|part| !part.is_never())
                .map_or(Type::unknown(Reason::OneMemberFits), Type::gradual),
            _ => narrow(member),
        });
        if part == whole { ty } else { part }
    }

    pub fn with_truth(&self, ty: Type, truth: bool) -> Type {
        if ty.is_dynamic() {
            return ty;
        }
        let part = self.narrow_members(ty, &|member| {
            if self.truth_of(member) == Some(!truth) { Type::NEVER } else { member }
        });
        // A subclass could define `__bool__`, but where something else can be false, that
        // is what is meant.
        let likely = if truth || !part.is_union() {
            part
        } else {
            part.filter(|member| {
                !self.is_plain_object(member)
                    || self.may_gain(member, &[name!("__bool__"), name!("__len__")])
            })
        };
        if likely.is_never() { part } else { likely }
    }

    fn truth_of(&self, atom: Type) -> Option<bool> {
        match *atom.kind() {
            Kind::Literal(literal) if literal.truth().is_some() => literal.truth(),
            Kind::Tuple(tuple) if tuple.least_length() > 0 => Some(true),
            Kind::Tuple(tuple) => tuple.items.is_empty().then_some(false),
            Kind::Function(_) | Kind::Module(_) => Some(true),
            Kind::Meet { positive, .. } => positive.iter().find_map(|part| self.truth_of(*part)),
            Kind::Instance(instance) if let Some(typed) = self.entries(instance.class) => {
                typed.entries.iter().any(|it| it.1.required).then_some(true)
            }
            Kind::Instance(_) | Kind::Literal(_) => {
                match self.find(self.class_of(atom)?, name!("__bool__")).map(|found| found.source) {
                    Some(Source::Method(id)) => self.signature(id).result.as_literal()?.truth(),
                    _ => (self.is_exact(atom) && self.is_plain_object(atom)).then_some(true),
                }
            }
            _ => None,
        }
    }

    /// Whether the atom's class has no say in its truth.
    fn is_plain_object(&self, atom: Type) -> bool {
        match atom.kind() {
            Kind::Arrow(_) | Kind::Overloads(_) | Kind::Class { .. } => true,
            Kind::Meet { positive, .. } => {
                !positive.is_empty() && positive.iter().all(|part| self.is_plain_object(*part))
            }
            _ => self.class_of(atom).is_some_and(|class| {
                let (facts, lacks) = (self.facts(class), |name| self.find(class, name).is_none());
                let is_general = facts.has_unknown_base
                    || facts.is_protocol && class.module.name().as_str() == "typing"
                    || self.is_known(class, KnownClass::Object);
                !is_general && lacks(name!("__bool__")) && lacks(name!("__len__"))
            }),
        }
    }

    pub(crate) fn callable_part(&self, ty: Type, truth: bool) -> Type {
        let is_callable = |member: Type| self.callable(member).is_some();
        let has_callable = unfold(self, ty).members().iter().any(|member| is_callable(*member));
        self.narrow_members(ty, &|member| match () {
            () if self.class_of(member).is_some_and(|class| self.facts(class).has_unknown_base) => {
                member
            }
            () if is_callable(member) => member.only_if(truth),
            () if !truth => member,
            () if has_callable
                && member != Type::OBJECT
                && !self.may_gain(member, &[name!("__call__")]) =>
            {
                Type::NEVER
            }
            () => intersect(self, member, Signature::gradual(Type::UNKNOWN)),
        })
    }

    /// For `hasattr`.
    pub fn attribute_part(&self, ty: Type, name: Name, truth: bool) -> Type {
        let has = |member: Type| self.read_attribute(member, name).is_some();
        let some_has =
            unfold(self, ty).members().iter().any(|member| !member.is_dynamic() && has(*member));
        let some_lacks = || unfold(self, ty).members().iter().any(|member| !has(*member));
        let record = Type::new(Kind::Record(name, Type::UNKNOWN));
        self.narrow_members(ty, &|member| {
            let plain = match member.kind() {
                Kind::Meet { positive: [only], .. } => *only,
                _ => member,
            };
            let class = self.class_of(plain).filter(|_| {
                !matches!(member.kind(), Kind::Class { .. } | Kind::Module(_) | Kind::Function(_))
            });
            // A stub may describe another platform, and a variable may not have been assigned yet.
            let is_sure = || {
                class.and_then(|class| self.find(class, name)).is_some_and(|found| {
                    matches!(found.source, Source::Method(_) | Source::MadeMethod(_))
                        && (!self.facts(found.owner).is_protocol || some_lacks())
                        || found.is_on_class && found.source == Source::Inferred
                })
            };
            if !truth {
                let always_has = is_sure()
                    && (self.is_exact(member)
                        || unfold(self, ty).is_union()
                        || class.is_some_and(|it| !self.has_dictionary(it)));
                return member.only_if(!always_has);
            }
            if has(member) {
                return if self.proves() { self.having(member, name) } else { member };
            }
            // Where another member has the attribute, the test is meant to pick that one.
            let is_ruled_out = some_has && member != Type::OBJECT
                || class.is_some_and(|class| self.cannot_gain(member, class, name));
            if is_ruled_out && !self.may_gain(member, &[name]) {
                Type::NEVER
            } else {
                with_atom(member, record)
            }
        })
    }

    /// Whether a proof has to allow for an object of this type that has a member which its class lacks.
    pub(super) fn may_gain(&self, atom: Type, names: &[Name]) -> bool {
        let Some(class) = self.proves().then(|| self.class_of(atom)) else { return false };
        let is_given = |class: ClassId, name: &Name| {
            !self.is_exact(atom) && self.is_overridden(class, *name)
                || self.has_dictionary(class)
                    && !name.is_dunder()
                    && (self.is_stored_from_outside(Some(class), *name)
                        || self.has_dynamic_attributes(class))
        };
        class.is_none_or(|class| {
            self.facts(class).is_protocol && !self.is_exact(atom)
                || names.iter().any(|it| is_given(class, it))
        }) && self.callable(atom).is_none_or(|_| class.is_some())
    }

    /// Whether an instance is taken never to have an attribute that its class lacks.
    fn cannot_gain(&self, atom: Type, class: ClassId, name: Name) -> bool {
        // A variable with no bound may stand for any class.
        let is_anything = atom == Type::OBJECT
            || atom.has_variables() && self.is_known(class, KnownClass::Object);
        let is_closed = !self.has_dictionary(class) && !self.is_interface(atom) && !is_anything;
        is_closed && (self.is_exact(atom) || !self.premises.members_are_listed)
            || self.is_exact(atom)
                && !self.may_have(atom, name)
                && !self.premises.members_are_listed
    }

    /// For a sequence pattern with `length` items, one of which may be starred.
    pub fn sequence_part(&self, ty: Type, length: usize, has_star: bool, truth: bool) -> Type {
        let least = length - usize::from(has_star);
        let sequence = self.known_instance(KnownClass::Sequence, &[Type::UNKNOWN]);
        let is_text = |member| {
            self.class_of(member).is_some_and(|class| {
                [KnownClass::Str, KnownClass::Bytes, KnownClass::Bytearray]
                    .iter()
                    .any(|text| self.derives_from(class, *text))
            })
        };
        let is_sequence = |member| {
            self.class_of(member)
                .is_some_and(|class| self.derives_from(class, KnownClass::Sequence))
        };
        let has_sequence = unfold(self, ty)
            .members()
            .iter()
            .any(|member| is_sequence(*member) && !is_text(*member));
        self.narrow_members(ty, &|member| match self.tuple_base(member).and_then(Type::as_tuple) {
            Some(tuple) => {
                let always = if has_star {
                    tuple.least_length() >= least
                } else {
                    tuple.variadic.is_none() && tuple.items.len() == length
                };
                let sometimes = if has_star {
                    always || tuple.variadic.is_some()
                } else {
                    tuple.admits_length(length)
                };
                match truth {
                    true if sometimes && !has_star && member.as_tuple().is_some() => {
                        Tuple::fixed(&tuple.at_length(length).unwrap_or_default())
                    }
                    true if sometimes => member,
                    false if !always => member,
                    _ => Type::NEVER,
                }
            }
            None if is_text(member) => member.only_if(!truth),
            None if is_sequence(member) => member.only_if(truth || least > 0 || !has_star),
            None if !truth => member,
            None if has_sequence && member != Type::OBJECT && !self.is_interface(member) => {
                Type::NEVER
            }
            None => intersect(self, member, sequence),
        })
    }

    /// The members of a union of tuples whose length is in `lengths`.
    pub fn length_part(&self, ty: Type, lengths: Type) -> Type {
        let admits = |length: usize| {
            is_assignable(self, Type::literal(Literal::Int(length as i64)), lengths)
        };
        self.narrow_members(ty, &|member| match (
            self.tuple_base(member).and_then(Type::as_tuple),
            lengths.as_literal(),
        ) {
            (Some(tuple), _) if tuple.variadic.is_none() => {
                member.only_if(admits(tuple.items.len()))
            }
            (Some(tuple), Some(Literal::Int(length @ 0..)))
                if member.as_tuple().is_some()
                    && !limits::SPELT_LENGTH.is_passed_by(length as usize) =>
            {
                tuple.at_length(length as usize).map_or(Type::NEVER, |items| Tuple::fixed(&items))
            }
            _ => member,
        })
    }

    /// The part of a union of tuples whose item at `index` is in `item`.
    pub fn item_part(&self, ty: Type, index: i64, item: Type) -> Type {
        self.narrow_members(ty, &|member| {
            let Some(tuple) = member.as_fixed_tuple() else {
                return member;
            };
            let mut items = Types::from_slice(tuple.items);
            let at = usize::try_from(if index < 0 { index + items.len() as i64 } else { index });
            let Some(slot) = at.ok().and_then(|at| items.get_mut(at)) else { return member };
            *slot = if slot.has_dynamic() || slot.has_open() {
                *slot
            } else {
                intersect(self, *slot, item)
            };
            if slot.is_never() { Type::NEVER } else { Tuple::fixed(&items) }
        })
    }

    /// The members that pass `keep`.
    pub fn members_where(&self, ty: Type, keep: &dyn Fn(Type) -> bool) -> Type {
        self.narrow_members(ty, &|member| member.only_if(keep(member)))
    }
}
