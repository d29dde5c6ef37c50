//! The types that a value's uses point to, best first.

use super::Guess;
use super::usage::Usage;
use crate::Inference;
use pysem_calculus::term::Operator;
use pysem_declarations::KnownClass;
use pysem_types::{Kind, Signature, Tuple, Type, Types, World, is_assignable, unfold};

impl Inference<'_> {
    /// What stands on one side of an operator, given what stands on the other.
    pub(super) fn partner(
        &self,
        operator: Operator,
        other: Option<Type>,
        is_left: bool,
    ) -> Option<Type> {
        use Operator::*;
        let other = other
            .map(|it| self.tidied(it).filter(|it| it != Type::NONE))
            .filter(|it| !it.is_never());
        let (int, float) = (self.simple(KnownClass::Int), self.simple(KnownClass::Float));
        let is_number = other.is_some_and(|it| it == int || it == float);
        let is_sequence = other.is_some_and(|it| self.derives(it, KnownClass::Sequence));
        match operator {
            ShiftLeft | ShiftRight if other.is_none() => Some(int),
            Divide if is_number => Some(float),
            _ if is_number => other,
            Multiply if is_sequence => Some(int),
            Add if is_sequence => other,
            Add | Subtract
                if other == Some(self.standard("datetime", "timedelta", &[])) && is_left =>
            {
                Some(self.standard("datetime", "datetime", &[]))
            }
            And | Or | Xor | Subtract if self.derives(other?, KnownClass::AbstractSet) => other,
            _ => None,
        }
    }

    /// What people pass for a parameter that a library declares more widely than that.
    fn usual_argument(&self, wanted: Type) -> Type {
        let wanted = match wanted.as_variable() {
            Some(variable) => unfold(self, self.bound(variable)),
            None => unfold(self, wanted),
        };
        let members = wanted.map_members(|it| unfold(self, it)).filter(|it| it != Type::NONE);
        let name = |it: &Type| {
            self.class_of(*it)
                .filter(|it| !self.is_own_class(*it))
                .map(|it| self.class_name(it).as_str())
        };
        let has = |names: &[&str]| {
            members.members().iter().filter_map(name).any(|it| names.contains(&it))
        };
        let is_choice_of = |class| {
            members
                .members()
                .iter()
                .all(|it| it.as_literal().is_some() && self.plain(*it) == self.simple(class))
        };
        match () {
            () if members == Type::BOOL => members,
            () if has(&["SupportsFloat", "float"]) => self.simple(KnownClass::Float),
            () if has(&["str", "PathLike"])
                || members == Type::LITERAL_STRING
                || is_choice_of(KnownClass::Str) =>
            {
                self.text()
            }
            () if has(&["SupportsIndex", "int"]) => self.simple(KnownClass::Int),
            () if has(&["Buffer", "bytes"]) => self.simple(KnownClass::Bytes),
            () if members.is_union() => Type::NEVER,
            () if has(&["Sized", "Hashable", "SupportsAbs"])
                || name(&members).is_some_and(|it| it.starts_with('_')) =>
            {
                Type::NEVER
            }
            () if has(&["SupportsKeysAndGetItem"]) => self.simple(KnownClass::Mapping),
            () => self.tidied(members),
        }
    }

    /// Whether a value of one class can do all that is done with this one.
    pub(super) fn admits(&self, usage: &Usage, member: Type) -> bool {
        let can =
            |method: &str| self.special_method(member, pysem_types::Name::new(method)).is_some();
        let has = |name: &pysem_types::Name| {
            self.read_attribute(member, *name).is_some()
                || self
                    .class_of(member)
                    .is_some_and(|it| self.is_own_class(it) && self.is_overridden(it, *name))
        };
        member == Type::NONE
            || usage.names.iter().all(has)
                && (usage.element.is_none() && usage.parts.is_empty()
                    || self.element(member).works())
                && (!usage.is_written || can("__setitem__"))
                && (usage.key.is_none() && !usage.is_sliced
                    || can("__getitem__")
                    || member.is_class_object())
                && (!usage.is_sized || can("__len__"))
                && (usage.call.is_none()
                    || member.is_class_object()
                    || self.callable(member).is_some())
                && member
                    .as_arrow()
                    .filter(|it| !it.is_gradual())
                    .zip(usage.call.as_ref())
                    .is_none_or(|(arrow, given)| {
                        given.as_ref().is_some_and(|it| it.len() == arrow.parameters.len())
                    })
                && (!usage.is_spread_as_keywords || self.derives(member, KnownClass::Mapping))
    }

    /// The best type for something inside a value. It may be unknown.
    fn inner_shape(&self, usage: Option<&Usage>, round: u8) -> Type {
        let Some(usage) = usage else { return Type::UNKNOWN };
        let best = self.shapes(usage, round).into_iter().find(|it| !it.is_weak()).map(|it| it.ty);
        let whole = match (self.tested_classes(usage, round), best) {
            (classes, _) if classes.is_dynamic() => return classes,
            (classes, _) if usage.refuses_others => classes,
            (classes, Some(best)) => self.merged_by_class([classes, best]),
            _ => return Type::UNKNOWN,
        };
        if self.is_too_wide(whole) { Type::UNKNOWN } else { whole }
    }

    /// The classes that the value is tested for. `Never` if there is no test, and unknown if one is.
    pub(super) fn tested_classes(&self, usage: &Usage, round: u8) -> Type {
        let classes = self.all_of(usage.classes.iter().copied());
        match usage.whole.as_deref() {
            _ if !usage.classes.is_empty() && classes.is_never() => Type::UNKNOWN,
            Some(whole) if classes.has_dynamic() => self.filled_by_use(classes, whole, round),
            _ => classes,
        }
    }

    /// The type with its unknown arguments taken from what is done with its items.
    pub(super) fn filled_by_use(&self, ty: Type, usage: &Usage, round: u8) -> Type {
        if !ty.has_dynamic() {
            return ty;
        }
        let inner = |it: &Option<Box<Usage>>| self.inner_shape(it.as_deref(), round);
        // A dict with named fields has a type for each.
        let item = if usage.fields.is_empty() { inner(&usage.item) } else { Type::UNKNOWN };
        let (key, element) = (inner(&usage.key), inner(&usage.element));
        let parts: Types = usage.parts.iter().map(|it| self.inner_shape(Some(it), round)).collect();
        ty.map_members(|member| match member.as_tuple() {
            Some(tuple) if !parts.is_empty() && tuple.element().is_dynamic() => {
                Tuple::fixed(&parts)
            }
            _ if self.derives(member, KnownClass::Mapping) => {
                let keys = if usage.is_spread_as_keywords {
                    self.text()
                } else {
                    self.filled_from(key, element)
                };
                self.filled_from(member, self.known_instance(KnownClass::Mapping, &[keys, item]))
            }
            _ => self.filled_from(
                member,
                self.known_instance(KnownClass::Iterable, &[self.filled_from(element, item)]),
            ),
        })
    }

    /// The least of the abstract classes that can do what is done with the value.
    pub(super) fn structure(&self, usage: &Usage, round: u8) -> Option<Type> {
        let key = self.inner_shape(usage.key.as_deref(), round);
        let is_keyed =
            usage.key.is_some() && !key.is_dynamic() && key != self.simple(KnownClass::Int);
        let is_indexed = usage.is_sliced || key == self.simple(KnownClass::Int);
        let bare = match (&usage.call, usage.element.is_some()) {
            (Some(arguments), _) => {
                let given = |it: &Type| {
                    Some(self.tidied(*it))
                        .filter(|known| !known.is_never() && it.dynamic_member().is_none())
                        .unwrap_or(Type::UNKNOWN)
                };
                let arrow = |all: &Vec<Type>| {
                    Signature::simple(&all.iter().map(given).collect::<Types>(), Type::UNKNOWN)
                };
                return Some(arguments.as_ref().map_or(self.any_callable(), arrow));
            }
            _ if is_keyed || self.is_used_as_mapping(usage) => {
                self.simple(if usage.is_changed { KnownClass::Dict } else { KnownClass::Mapping })
            }
            _ if !usage.parts.is_empty() => {
                let parts: Types =
                    usage.parts.iter().map(|it| self.inner_shape(Some(it), round)).collect();
                return Some(Tuple::fixed(&parts))
                    .filter(|_| !parts.iter().any(|it| it.is_dynamic()));
            }
            _ if is_indexed => {
                self.simple(if usage.is_changed { KnownClass::List } else { KnownClass::Sequence })
            }
            (_, true) if usage.key.is_some() => return None,
            (_, true) if usage.is_sized => self.simple(KnownClass::Sequence),
            (_, true) if usage.is_searched => self.standard("typing", "Collection", &[]),
            (_, true) => self.simple(KnownClass::Iterable),
            _ => return None,
        };
        Some(self.filled_by_use(bare, usage, round))
    }

    /// A list or a dict that callers pass, as the abstract class that the body would do with.
    pub(super) fn abstracted(&self, seen: Type, usage: &Usage, round: u8) -> Type {
        let is_kept = usage.is_changed || !usage.stored.is_empty() || !usage.passed.is_empty();
        let structure =
            self.structure(usage, round).filter(|it| !is_kept && self.is_interface(*it));
        self.merged_by_class(seen.grouped_members().into_iter().map(|member| match structure {
            Some(wide) if self.is_plain_container(member) && self.admits(usage, wide) => {
                let bare =
                    self.class_of(wide).map_or(wide, |it| self.bare_instance(it, Type::UNKNOWN));
                match is_assignable(self, member, bare) {
                    true => self.filled_from(self.filled_from(bare, member), wide),
                    false => member,
                }
            }
            _ => match member.as_tuple() {
                Some(tuple) if tuple.items.is_empty() => self.simple(KnownClass::Sequence),
                _ if member == self.any_callable() && usage.call.is_some() => {
                    self.structure(usage, round).unwrap_or(member)
                }
                _ => member,
            },
        }))
    }

    /// What is given both lists and tuples takes any sequence.
    pub(super) fn as_sequence(&self, ty: Type, usage: &Usage) -> Type {
        let is_one =
            |it: Type| it.as_tuple().is_some() || self.is_known_instance(it, KnownClass::List);
        let sequence = self.filled_from(self.simple(KnownClass::Sequence), ty.filter(is_one));
        match ty.filter(is_one).is_union() && !usage.is_changed && self.admits(usage, sequence) {
            true => ty.filter(|it| !is_one(it)).or(sequence),
            false => ty,
        }
    }

    pub(super) fn is_plain_container(&self, ty: Type) -> bool {
        ty.as_tuple().is_some()
            || matches!(ty.kind(), Kind::Instance(it) if !self.is_own_class(it.class) && self.derives(ty, KnownClass::Iterable) && !self.is_text_or_bytes(ty) && !self.class(it.class).name.ends_with("IO"))
    }

    /// For the values that pass no test of their class.
    pub(super) fn shapes(&self, usage: &Usage, round: u8) -> Vec<Guess> {
        let without_none = |ty: Type| self.tidied(ty).filter(|it| it != Type::NONE);
        let onward = usage.passed.iter().map(|&(function, at)| self.passed_on(function, at, round));
        let kept =
            usage.stored.iter().map(|&(class, name)| self.intended_attribute(class, name, round));
        let mut all: Vec<Guess> =
            onward.chain(kept).map(|it| Guess { ty: without_none(it.ty), ..it.lent() }).collect();
        // Of the parameters that it is passed to, the narrowest says the most.
        all.sort_by_key(|it| it.ty.grouped_members().len());
        let stand_in =
            self.by_common_base(without_none(self.all_of(usage.stand_ins.iter().copied())));
        // A built-in class stands in for any function that converts.
        let is_converter = |it: Type| {
            it.is_class_object()
                && !self.is_own_object(it.instance_side())
                && !self.derives(it.instance_side(), KnownClass::BaseException)
        };
        let stand_in =
            stand_in.map_members(|it| if is_converter(it) { self.any_callable() } else { it });
        all.push(Guess::strong(self.abstracted(self.as_stream(stand_in), usage, round)));
        let item = usage.item.as_deref().map(|it| self.inner_shape(Some(it), round));
        all.extend(self.owners(usage, item).into_iter().map(Guess::strong));
        all.extend(usage.wanted.iter().map(|it| Guess::strong(self.usual_argument(*it))));
        let hints = usage.hints.iter().map(|it| without_none(*it));
        let float = self.simple(KnownClass::Float);
        all.extend(hints.clone().filter(|it| *it == float).chain(hints).map(Guess::strong));
        let structure = self.structure(usage, round);
        all.extend(structure.map(Guess::borrowed));
        // What is measured and goes nowhere else need have no more than a length.
        let is_only_measured = usage.is_sized
            && !usage.is_moved
            && usage.names.is_empty()
            && usage.key.is_none()
            && usage.passed.is_empty()
            && usage.stored.is_empty();
        all.extend(
            (is_only_measured && structure.is_none())
                .then(|| Guess::weak(self.standard("typing", "Sized", &[]))),
        );
        let fitted = |guess: &Guess| {
            let ty = guess
                .ty
                .filter(|member| member.as_literal().is_some() || self.admits(usage, member));
            let ty = structure
                .iter()
                .chain(all.iter().map(|it| &it.ty))
                .fold(ty, |ty, it| self.filled_from(ty, *it));
            Guess { ty: self.filled_by_use(ty, usage, round), ..*guess }.known()
        };
        let mut found: Vec<Guess> = Vec::new();
        for guess in all.iter().filter(|it| it.known().is_some()).filter_map(fitted) {
            match found.iter_mut().find(|it| it.ty == guess.ty) {
                Some(same) => same.ground = same.ground.min(guess.ground),
                None => found.push(guess),
            }
        }
        found.sort_by_key(|it| it.is_weak());
        found
    }

    /// A buffer in memory, or a stream of the process, stands for any file.
    pub(super) fn as_stream(&self, ty: Type) -> Type {
        self.merged_by_class(ty.grouped_members().into_iter().map(|member| {
            let class = self
                .class_of(member)
                .filter(|it| !self.is_own_class(*it) && !member.is_class_object());
            match class.map(|it| self.class_name(it).as_str()) {
                Some("StringIO" | "TextIOWrapper") => self.standard("typing", "TextIO", &[]),
                Some("BytesIO" | "BufferedReader" | "BufferedWriter" | "BufferedRandom") => {
                    self.standard("typing", "BinaryIO", &[])
                }
                _ => member,
            }
        }))
    }
}
