//! What a class's header says without reading any type argument: ancestors, metaclass and kind.

use super::Framework;
use crate::Declarations;
use crate::known::{KnownClass, Special};
use crate::symbol::{Meaning, Place};
use pysem_lower::form::{Form, FormKind};
use pysem_types::{ClassFacts, ClassId, Name, World, limits, name};
use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Species {
    #[default]
    Plain,
    /// Made by `NamedTuple` or `namedtuple` itself. Its subclasses are plain.
    NamedTuple,
    TypedDict,
    NewType,
    Enum,
}

#[derive(Default)]
pub struct Lineage {
    pub facts: ClassFacts,
    pub species: Species,
    pub bases: Box<[ClassId]>,
    /// Nothing, for `type`.
    pub metaclass: Option<ClassId>,
    /// Whether a metaclass or a computed listing may give it members that its text does not name.
    pub is_opaque: bool,
    /// Whether its bases have no consistent order.
    pub is_inconsistent: bool,
    pub framework: Option<Framework>,
}

impl<'p> Declarations<'p> {
    pub fn lineage(&self, class: ClassId) -> &'p Lineage {
        static CYCLIC: LazyLock<Lineage> = LazyLock::new(|| Lineage {
            facts: ClassFacts { has_unknown_base: true, ..ClassFacts::default() },
            ..Lineage::default()
        });
        self.fact("lineage", class, &self.class_state(class).lineage, || self.read_lineage(class))
            .unwrap_or(&CYCLIC)
    }

    /// What a base names, through any alias.
    pub fn base_meaning(&self, class: ClassId, base: &Form) -> Meaning {
        let (mut place, mut form) = (self.header_place(class), base);
        if let Some(earlier) = self.redefined_base(class, base) {
            return earlier;
        }
        for _ in limits::ALIAS_HOPS.steps() {
            let meaning = if form.as_call().is_some() {
                Meaning::Unknown
            } else {
                self.head_meaning(place, form)
            };
            match meaning {
                Meaning::Class(same) if same == class => {
                    return self.earlier_namesake(class, place);
                }
                Meaning::Alias(alias) if !self.is_alias_object(alias) => {
                    match self.alias_form(alias) {
                        Some(value) => (place, form) = value,
                        None => break,
                    }
                }
                Meaning::Variable(id) => {
                    return self.declarative_base(id).map_or(meaning, Meaning::Class);
                }
                meaning => return meaning,
            }
        }
        Meaning::Unknown
    }

    /// The class that a base names here, where a later statement gives the name to another.
    fn redefined_base(&self, class: ClassId, base: &Form) -> Option<Meaning> {
        let FormKind::Name(name) = base.kind else { return None };
        let own = self.module(class.module).definition(self.class(class).definition?);
        let place = self.place_of(own);
        let start = |index: u32| place.module.definition_at(index).span.start;
        let all = place.definitions(name);
        let (earlier, later) =
            all.split_at(all.partition_point(|it| start(*it) < start(own.index)));
        let is_replaced =
            later.iter().any(|index| !place.module.definition_at(*index).is_conditional);
        let meaning_of = |index: &u32| self.definition_meaning(place.module.definition(*index));
        // `Base = declarative_base(cls=Base)` makes another class.
        if let [.., before, last] = earlier
            && matches!(
                (meaning_of(before), meaning_of(last)),
                (Meaning::Class(_), Meaning::Variable(_))
            )
        {
            return Some(Meaning::Unknown);
        }
        let meaning = meaning_of(earlier.last().filter(|_| is_replaced)?);
        matches!(meaning, Meaning::Class(_)).then_some(meaning)
    }

    /// In `class A(A)` the base is an earlier `A`.
    fn earlier_namesake(&self, class: ClassId, place: Place<'p>) -> Meaning {
        let code = self.class(class);
        let earlier = place
            .definitions(code.name)
            .iter()
            .take_while(|index| Some(**index) != code.definition)
            .last();
        match earlier {
            Some(index) => self.definition_meaning(place.module.definition(*index)),
            None => self
                .builtin_symbol(code.name)
                .map_or(Meaning::Unknown, |symbol| self.symbol_meaning(symbol)),
        }
    }

    pub fn has_decorator(&self, class: ClassId, path: (&str, &str)) -> bool {
        let place = self.header_place(class);
        self.class(class)
            .decorators
            .iter()
            .any(|form| self.standard_name(self.head_meaning(place, form)) == Some(path))
    }

    fn read_lineage(&self, class: ClassId) -> Lineage {
        let (code, place) = (self.class(class), self.header_place(class));
        let mut lineage = Lineage::default();
        let mut bases = Vec::new();
        let made_by = code.maker.as_ref().map(|maker| self.meaning(place, &maker.callee));
        for meaning in
            made_by.into_iter().chain(code.bases.iter().map(|base| self.base_meaning(class, base)))
        {
            match (meaning, self.standard_name(meaning).filter(|_| Some(meaning) == made_by)) {
                (Meaning::Special(Special::NamedTuple), _)
                | (_, Some(("collections", "namedtuple"))) => {
                    lineage.species = Species::NamedTuple;
                    bases.push(self.known(KnownClass::NamedTupleBase));
                }
                (_, Some(("typing", "NewType"))) => lineage.species = Species::NewType,
                (Meaning::Special(Special::TypedDict), _) => {
                    lineage.species = Species::TypedDict;
                    bases.push(self.known(KnownClass::TypedDictBase));
                }
                (Meaning::Special(Special::Protocol), _) => lineage.facts.is_protocol = true,
                (Meaning::Special(Special::Generic), _) => {}
                (Meaning::Class(base), _)
                    if base != class && !self.facts(base).ancestors.is_empty() =>
                {
                    bases.push(base)
                }
                _ => lineage.facts.has_unknown_base = true,
            }
        }
        if lineage.facts.has_unknown_base {
            bases.extend(self.made_bases(class));
        }
        lineage.framework = self.own_framework(class);
        let is_root = code.name == name!("object") && place.module.is_standard();
        if bases.is_empty() && !is_root {
            bases.push(self.known(KnownClass::Object));
        }
        if lineage.species == Species::TypedDict && bases.len() > 1 {
            bases.retain(|base| !self.is_known(*base, KnownClass::TypedDictBase));
        }
        lineage.metaclass = self.own_metaclass(class, &mut lineage);
        lineage.is_opaque |= code.maker.as_ref().is_some_and(|maker| !maker.has_known_fields);
        for base in &bases {
            self.inherit(&mut lineage, *base);
        }
        if lineage.facts.is_protocol && lineage.metaclass.is_none() && !place.module.is_standard() {
            lineage.metaclass = Some(self.known(KnownClass::AbcMeta));
        }
        if lineage.species == Species::Plain
            && lineage.metaclass.is_some_and(|it| self.is_enum_maker(it))
        {
            lineage.species = Species::Enum;
        }
        if self.has_decorator(class, ("typing", "disjoint_base")) || self.has_slots(class) {
            lineage.facts.solid_base = Some(class).filter(|_| !is_root);
        }
        lineage.facts.is_final = self.has_decorator(class, ("typing", "final"));
        lineage.facts.is_typed_dict = lineage.species == Species::TypedDict;
        let ordered = self.linearise(&bases);
        lineage.is_inconsistent = ordered.is_none();
        lineage.facts.ancestors = std::iter::once(class)
            .chain(ordered.unwrap_or_else(|| self.depth_first(&bases)))
            .collect();
        lineage.bases = bases.into();
        lineage
    }

    fn is_enum_maker(&self, metaclass: ClassId) -> bool {
        let is_root =
            |it: &ClassId| self.standard_name(Meaning::Class(*it)) == Some(("enum", "EnumMeta"));
        self.facts(metaclass).ancestors.iter().any(is_root)
    }

    fn own_metaclass(&self, class: ClassId, lineage: &mut Lineage) -> Option<ClassId> {
        let form = self.class_keyword(class, "metaclass")?;
        let Meaning::Class(metaclass) = self.base_meaning(class, form) else {
            lineage.facts.has_unknown_base = true;
            return None;
        };
        let builds_classes = |maker: &ClassId| {
            let code = self.class(*maker);
            // A stub does not show what `__new__` does.
            let is_unseen = self.module(maker.module).code.is_stub
                && !self.module(maker.module).is_standard()
                && self.defines(*maker, name!("__new__"))
                && !self.is_enum_maker(*maker);
            (code.builds_dynamically || code.has_dynamic_attributes || is_unseen)
                && !self.has_decorator(*maker, ("typing", "dataclass_transform"))
        };
        lineage.is_opaque = self.facts(metaclass).ancestors.iter().any(builds_classes);
        Some(metaclass)
    }

    fn inherit(&self, lineage: &mut Lineage, base: ClassId) {
        let inherited = self.lineage(base);
        let deeper = |own: Option<ClassId>, other: Option<ClassId>| match (own, other) {
            (Some(own), Some(other)) if self.is_subclass(other, own) => Some(other),
            _ => own.or(other),
        };
        lineage.facts.has_unknown_base |= inherited.facts.has_unknown_base;
        lineage.is_opaque |= inherited.is_opaque;
        lineage.framework = lineage.framework.or(inherited.framework);
        lineage.metaclass = deeper(lineage.metaclass, inherited.metaclass);
        lineage.facts.solid_base = deeper(lineage.facts.solid_base, inherited.facts.solid_base);
        if inherited.species == Species::TypedDict && lineage.species == Species::Plain {
            lineage.species = Species::TypedDict;
        }
    }

    fn has_slots(&self, class: ClassId) -> bool {
        let takes_room = |slot: &Form| {
            slot.as_str().is_some_and(|it| !matches!(it.as_str(), "__dict__" | "__weakref__"))
        };
        let is_filled = |form: &Form| match &form.kind {
            FormKind::Tuple(items) | FormKind::List(items) => items.iter().any(takes_room),
            _ => takes_room(form),
        };
        self.assigned_form(class, name!("__slots__")).is_some_and(is_filled)
    }

    /// The value that the class's body last assigns to a name, as written.
    pub fn assigned_form(&self, class: ClassId, name: Name) -> Option<&'p Form> {
        let index = self.class_symbols(class).get(name).last()?;
        self.module(class.module).variable_at(*index)?.value.as_deref()
    }

    /// The C3 linearisation of the bases, if they have one.
    fn linearise(&self, bases: &[ClassId]) -> Option<Vec<ClassId>> {
        if let [only] = bases {
            return Some(self.facts(*only).ancestors.to_vec());
        }
        let mut lists: Vec<&[ClassId]> =
            bases.iter().map(|base| &self.facts(*base).ancestors[..]).chain([bases]).collect();
        let mut order = Vec::new();
        loop {
            lists.retain(|list| !list.is_empty());
            if lists.is_empty() {
                return Some(order);
            }
            let next = lists
                .iter()
                .map(|list| list[0])
                .find(|head| lists.iter().all(|list| !list[1..].contains(head)))?;
            order.push(next);
            lists.iter_mut().filter(|list| list[0] == next).for_each(|list| *list = &list[1..]);
        }
    }

    fn depth_first(&self, bases: &[ClassId]) -> Vec<ClassId> {
        let all: Vec<ClassId> =
            bases.iter().flat_map(|base| self.facts(*base).ancestors.iter().copied()).collect();
        all.iter()
            .enumerate()
            .filter(|(at, class)| !all[at + 1..].contains(class))
            .map(|(_, class)| *class)
            .collect()
    }
}
