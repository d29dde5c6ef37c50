//! Reading, storing and deleting an item.

use super::unsupported;
use crate::call::literal_text;
use crate::outcome::{Change, Outcome, RECEIVER};
use crate::value::guess;
use crate::{Operations, Problem, Protocol, Unwritable};
use pysem_declarations::KnownClass;
use pysem_types::{
    ClassId, Entry, Instance, Kind, Name, Reason, Tuple, Type, TypedDict, World, join_all, limits,
    name, unfold,
};

impl Operations<'_> {
    pub fn subscript(&self, object: Type, index: Type) -> Outcome {
        self.each(object, &mut |atom| {
            if let Some(tuple) = self
                .tuple_base(atom)
                .and_then(Type::as_tuple)
                .filter(|_| self.has_standard_getter(atom))
                && let Some(outcome) = self.tuple_item(atom, tuple, index)
            {
                return outcome;
            }
            if let Some(typed) = self.typed_dict(atom) {
                return self.keyed(atom, &typed, index, &|_, entry| entry.ty.into());
            }
            if let Some(missing) = self.missing_row_key(atom, index) {
                return missing;
            }
            if let Some(known) = atom
                .as_instance()
                .filter(|it| !it.arguments.is_empty())
                .zip(literal_text(index))
                .and_then(|(display, key)| display.field(key))
            {
                return known.into();
            }
            // The key must have been stored by code that typing has not followed.
            if literal_text(index).is_some() && self.display_fields(atom).is_some() {
                return Reason::EscapedContainer.cause().into();
            }
            if let Some(refusal) = self.unhashable_key(atom, index) {
                return refusal;
            }
            let outcome =
                match (self.call_special(atom, name!("__getitem__"), &[index]), atom.kind()) {
                    (Some(outcome), _) => outcome,
                    (None, Kind::Class { instance, .. })
                        if self.class_of(*instance).is_none_or(|it| self.takes_arguments(it)) =>
                    {
                        Type::unknown(Reason::ComputedClass).into()
                    }
                    (None, _) => return unsupported(atom, Protocol::GetItem).into(),
                };
            // Which item of a new container an index picks is not known, but the programmer knows.
            let is_positional = atom.has_open()
                && index.as_literal().is_some()
                && !self.premises.every_value_counts
                || atom.as_tuple().is_some() && !self.premises.every_value_counts;
            let outcome = outcome.reworded(|| self.wrong_index(atom, index));
            outcome.map(|ty| if is_positional { guess(ty) } else { ty })
        })
    }

    fn takes_arguments(&self, class: ClassId) -> bool {
        !self.parameters(class).is_empty()
            || self.find(class, name!("__class_getitem__")).is_some()
            || self.is_known(class, KnownClass::Type)
    }

    fn wrong_index(&self, atom: Type, index: Type) -> Problem {
        Problem::RefusedIndex { container: atom, index }
    }

    /// A mapping stores under any key at run time, but a sequence raises on a wrong index.
    fn derives_from_sequence(&self, atom: Type) -> bool {
        self.class_of(atom).is_some_and(|class| self.derives_from(class, KnownClass::Sequence))
    }

    /// A new dictionary takes a key of any class, if that has a hash.
    fn unhashable_key(&self, atom: Type, index: Type) -> Option<Outcome> {
        atom.as_instance().filter(|it| it.exact && self.is_known(it.class, KnownClass::Dict))?;
        let outcome = self.hashed(index);
        (!outcome.works()).then(|| outcome.map(|_| Type::UNKNOWN))
    }

    /// A value as the key of a dictionary, or as a member of a set.
    pub fn hashed(&self, value: Type) -> Outcome {
        self.each(value, &mut |key| match *key.kind() {
            Kind::Instance(it) if self.lacks_hash(key, it.class) => {
                unsupported(key, Protocol::Hashable).into()
            }
            _ if self.proves() => self.proved_hash(key),
            Kind::Tuple(tuple) if tuple.variadic.is_none() => {
                let mut items =
                    tuple.items.iter().filter(|it| !it.has_aliases()).map(|it| self.hashed(*it));
                items.find(|it| !it.works()).unwrap_or(Type::NONE.into())
            }
            _ => Type::NONE.into(),
        })
    }

    /// Python sets `__hash__` to `None` in a class that defines `__eq__` alone.
    pub(crate) fn lacks_hash(&self, atom: Type, class: ClassId) -> bool {
        let (hash, facts) = (name!("__hash__"), self.facts(class));
        let is_mutable =
            [KnownClass::List, KnownClass::Set, KnownClass::Dict, KnownClass::Bytearray]
                .iter()
                .any(|it| self.is_known(class, *it));
        if class.is_builtin() || facts.is_typed_dict {
            return is_mutable
                || facts.is_typed_dict
                || self.is_known(class, KnownClass::Slice)
                    && self.sources().python_version() < (3, 12);
        }
        let is_seen = !facts.has_unknown_base
            && !facts.is_protocol
            && !self.module(class.module).code.is_stub
            && !self.lineage(class).is_opaque;
        if !is_seen || !self.is_exact(atom) && self.subclasses(class).next().is_some() {
            return false;
        }
        let decides = |it: &&ClassId| {
            self.own_member(**it, hash).is_some()
                || self.defines(**it, name!("__eq__"))
                || !self.class(**it).decorators.is_empty()
        };
        facts.ancestors.iter().find(decides).is_some_and(|owner| {
            match self.own_member(*owner, hash) {
                Some(_) => self.special_method(atom, hash).is_none(),
                None => {
                    self.class(*owner).decorators.is_empty()
                        && !self.module(owner.module).code.is_stub
                        && !self.is_stored_from_outside(Some(*owner), hash)
                }
            }
        })
    }

    fn has_standard_getter(&self, atom: Type) -> bool {
        atom.as_tuple().is_some()
            || self
                .class_of(atom)
                .and_then(|class| self.find(class, name!("__getitem__")))
                .is_some_and(|found| self.is_known(found.owner, KnownClass::Tuple))
    }

    fn tuple_item(&self, atom: Type, tuple: Tuple, index: Type) -> Option<Outcome> {
        if let Some(slice) =
            index.as_instance().filter(|it| self.is_known(it.class, KnownClass::Slice))
        {
            return sliced(tuple, slice.arguments.try_into().ok()?).map(Outcome::from);
        }
        let item = |index: i64| {
            tuple
                .project(index)
                .map_or_else(|| Problem::NoIndex { tuple: atom, index }.into(), Outcome::from)
        };
        let outcomes: Vec<Outcome> = index
            .members()
            .iter()
            .map(|member| position(*member).map(item))
            .collect::<Option<_>>()?;
        (!outcomes.is_empty()).then(|| self.all(outcomes))
    }

    /// Runs `use_entry` on the entry for each key that `index` may be.
    fn keyed(
        &self,
        atom: Type,
        typed: &TypedDict,
        index: Type,
        use_entry: &dyn Fn(Name, Entry) -> Outcome,
    ) -> Outcome {
        self.each(index, &mut |key| match (literal_text(key), typed.extra) {
            (Some(key), extra) => {
                match typed.entry(key).or(extra.filter(|extra| !extra.ty.is_never())) {
                    Some(entry) => use_entry(key, entry),
                    None => Problem::NoKey { dictionary: atom, key }.into(),
                }
            }
            (None, Some(extra)) => use_entry(
                name!("..."),
                Entry {
                    ty: join_all(self, typed.entries.iter().map(|it| it.1.ty).chain([extra.ty])),
                    ..extra
                },
            ),
            (None, None) => {
                Outcome::from(Problem::ComputedKey { dictionary: atom, key }).weakened()
            }
        })
    }

    /// The outcome's type is what reading the item then gives, or `Unbound` if that is not known.
    pub fn store_item(&self, object: Type, index: Type, value: Type) -> Outcome {
        let outcome = self.each(object, &mut |atom| {
            if let Some(typed) = self.typed_dict(atom) {
                let store = |key: Name, entry: Entry| match entry.read_only {
                    true => Outcome::from(entry.ty).remark(Problem::Unwritable {
                        name: key,
                        why: Unwritable::FixedKey { owner: atom },
                    }),
                    false => Outcome { changes: Vec::new(), ..self.assign(value, entry.ty, key) },
                };
                let outcome = self.keyed(atom, &typed, index, &store);
                let is_refused = outcome.cannot_work();
                return outcome.map(|ty| if is_refused { Type::UNBOUND } else { ty });
            }
            if let Some(refusal) = self.unhashable_key(atom, index) {
                return refusal.map(|_| Type::UNBOUND);
            }
            let Some(outcome) = self.call_special(atom, name!("__setitem__"), &[index, value])
            else {
                return unsupported(atom, Protocol::SetItem).into();
            };
            let mut outcome = outcome.reworded(|| {
                let alone = self.call_special(atom, name!("__setitem__"), &[index, Type::UNKNOWN]);
                if alone.is_some_and(|it| !it.works()) && self.derives_from_sequence(atom) {
                    return self.wrong_index(atom, index);
                }
                Problem::RefusedItem { container: atom, index, value }
            });
            outcome.changes.retain(|change| change.0 == RECEIVER);
            for change in &mut outcome.changes {
                if let (Change::Grown(_, grown), Some(key)) = (&mut change.1, literal_text(index)) {
                    *grown = self.with_field(atom, *grown, key, value);
                }
            }
            let is_plain = self.class_of(atom).is_some_and(|class| {
                self.is_known(class, KnownClass::Dict) || self.is_known(class, KnownClass::List)
            });
            let is_kept = is_plain
                && outcome.works()
                && (atom.has_open()
                    || !value.has_open() && !value.has_dynamic() && !atom.has_dynamic());
            let declared = atom
                .as_instance()
                .and_then(|it| it.arguments.last())
                .filter(|_| is_plain && outcome.works() && !atom.has_dynamic());
            outcome.map(|_| match declared {
                _ if is_kept => value,
                Some(declared) if unfold(self, *declared).is_union() && !value.is_dynamic() => {
                    self.as_declared(value, *declared)
                }
                _ => Type::UNBOUND,
            })
        });
        outcome.map(|ty| {
            if unfold(self, object).members().iter().any(|it| it.is_dynamic()) {
                Type::UNBOUND
            } else {
                ty
            }
        })
    }

    /// A display stays known key by key when a literal key is stored.
    fn with_field(&self, old: Type, grown: Type, key: Name, value: Type) -> Type {
        let (Some(fields), Some(instance)) = (self.display_fields(old), grown.as_instance()) else {
            return grown;
        };
        let fields: Vec<_> =
            fields.iter().copied().filter(|field| field.0 != key).chain([(key, value)]).collect();
        if limits::DISPLAY_KEYS.is_passed_by(fields.len()) {
            grown
        } else {
            Type::new(Kind::Instance(Instance { fields: &fields, ..*instance }))
        }
    }

    pub fn delete_item(&self, object: Type, index: Type) -> Outcome {
        self.each(object, &mut |atom| match self.typed_dict(atom) {
            Some(typed) => self.keyed(atom, &typed, index, &|key, entry| {
                let outcome = Outcome::from(Type::NONE);
                if !entry.required && !entry.read_only {
                    return outcome;
                }
                outcome.remark(Problem::Unwritable {
                    name: key,
                    why: Unwritable::UndeletableKey { owner: atom },
                })
            }),
            None => self
                .call_special(atom, name!("__delitem__"), &[index])
                .unwrap_or_else(|| unsupported(atom, Protocol::DeleteItem).into()),
        })
    }
}

/// The index that a literal stands for.
fn position(index: Type) -> Option<i64> {
    index.as_literal()?.as_number()
}

/// `tuple[lower:upper:step]`, if the bounds are known and do not cut into a repeating part.
fn sliced(tuple: Tuple, [lower, upper, step]: [Type; 3]) -> Option<Type> {
    if [lower, upper] == [Type::NONE; 2] && position(step) == Some(-1) && tuple.variadic.is_none() {
        return Some(Tuple::fixed(&tuple.items.iter().rev().copied().collect::<Vec<_>>()));
    }
    if step != Type::NONE {
        return None;
    }
    let length = tuple.items.len() as i64;
    let offset = |bound: Type, default| {
        let at = if bound == Type::NONE { default } else { position(bound)? };
        Some(if at < 0 { at.saturating_add(length) } else { at }.clamp(0, length) as usize)
    };
    let (start, end) = (offset(lower, 0)?, offset(upper, length)?);
    let Some(middle) = tuple.variadic else {
        return Some(Tuple::fixed(&tuple.items[start..end.max(start)]));
    };
    let starts_before = position(lower).is_none_or(|at| (0..=i64::from(middle)).contains(&at));
    let ends_after =
        position(upper).is_none_or(|at| (-(tuple.suffix().len() as i64)..0).contains(&at));
    (starts_before && ends_after).then(|| {
        Tuple { items: &tuple.items[start..end], variadic: Some(middle - start as u32) }.intern()
    })
}
