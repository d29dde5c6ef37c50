//! Subtyping by structure: protocols and typed dictionaries.

use crate::relation::{Mode, Relation};
use crate::widen::widen_top;
use crate::{
    Builtin, ClassId, Entry, Instance, Kind, Literal, Name, ParameterKind, Signature, Type,
    TypedDict, World, is_sealed, limits, map_children, name,
};

/// The first member of a protocol that keeps `source` from implementing it.
pub fn protocol_mismatch(world: &dyn World, source: Type, protocol: Type) -> Option<Name> {
    let class =
        protocol.as_instance().filter(|instance| world.facts(instance.class).is_protocol)?.class;
    let mut relation = Relation::new(world, Mode::Assignable);
    relation.assumed.push((source, protocol));
    world
        .protocol_members(class)
        .iter()
        .copied()
        .find(|name| !relation.has_member(source, protocol, *name))
}

impl Relation<'_> {
    pub(crate) fn implements(&mut self, a: Type, protocol: Type, class: ClassId) -> bool {
        let class_of = |ty: Type| ty.as_instance().map(|instance| instance.class);
        let repeats = self
            .assumed
            .iter()
            .filter(|(x, y)| class_of(*y) == Some(class) && class_of(*x) == class_of(a));
        if limits::PROTOCOL_NESTING.is_passed_by(repeats.count()) {
            return true;
        }
        let names = self.world.protocol_members(class);
        self.assuming(a, protocol, |this| {
            names.iter().all(|name| this.has_member(a, protocol, *name))
        })
    }

    pub(crate) fn has_member(&mut self, a: Type, protocol: Type, name: Name) -> bool {
        let world = self.world;
        let receiver = widen_top(world, a);
        let Some(wanted) = world.member(protocol, name, receiver) else { return true };
        if name == name!("__call__") && !matches!(a.kind(), Kind::Instance(_) | Kind::Meet { .. }) {
            return self.relate(a, world.callable(wanted.ty).unwrap_or(wanted.ty));
        }
        let Some(given) = world.member(a, name, a) else { return false };
        // `isinstance` sees only that a member is there.
        if self.mode == Mode::Covered
            && protocol.as_instance().is_some_and(|p| p.arguments.iter().all(|a| a.is_dynamic()))
        {
            return given.ty != Type::NONE || !name.is_dunder();
        }
        let is_class_object = a.is_class_object();
        let is_misplaced = match () {
            () if is_class_object => wanted.is_class_variable || given.is_instance_variable,
            () if wanted.is_class_variable => given.is_instance_variable,
            () => given.is_class_variable && wanted.accepts.is_some(),
        };
        let required = required_type(world, wanted.ty, name);
        let is_by_position = given.has_fixed_names && name != name!("__call__");
        let required = if is_by_position { without_names(world, required) } else { required };
        !is_misplaced
            && self.relate(given.ty, required)
            && wanted.accepts.is_none_or(|stored| {
                given.accepts.is_some_and(|accepted| self.relate(stored, accepted))
            })
    }

    pub(crate) fn relate_to_typed_dict(&mut self, a: Type, b: Type) -> bool {
        let world = self.world;
        let (Some(instance), Some(wanted)) = (a.as_instance(), world.typed_dict(b)) else {
            return false;
        };
        if instance.class == world.builtin(Builtin::Dict) {
            return self.mode == Mode::Assignable && self.dict_fits(instance, &wanted);
        }
        let Some(given) = world.typed_dict(a) else {
            return self.mode == Mode::Assignable && world.facts(instance.class).has_unknown_base;
        };
        self.assuming(a, b, |this| {
            wanted.entries.iter().all(|(key, entry)| {
                let is_left =
                    wanted.is_partial && !entry.ty.is_never() && given.entry(*key).is_none();
                is_left || this.relate_entries(given.entry(*key).unwrap_or(given.rest()), *entry)
            }) && given.entries.iter().all(|(key, entry)| {
                wanted.entry(*key).is_some() || this.relate_entries(*entry, wanted.rest())
            }) && this.relate_entries(given.rest(), wanted.rest())
        })
    }

    fn dict_fits(&mut self, dictionary: &Instance, wanted: &TypedDict) -> bool {
        // Only a display that nothing has changed is known key by key.
        let is_empty = dictionary
            .arguments
            .first()
            .is_some_and(|key| key.is_open() && key.contents().is_never());
        if !is_empty && dictionary.fields.is_empty() {
            let is_unknown = dictionary.arguments.iter().all(|argument| is_sealed(*argument));
            return is_unknown || self.may_fill(dictionary, wanted);
        }
        let is_present =
            |(key, entry): &(Name, Entry)| !entry.required || dictionary.field(*key).is_some();
        wanted.entries.iter().all(is_present)
            && dictionary.fields.iter().all(|&(key, value)| {
                let entry = wanted.entry(key).or(wanted.extra);
                entry.is_some_and(|entry| self.relate(value, entry.ty))
            })
    }

    /// Displays that have been joined, as in `{"a": 1} if c else {}`, keep their keys and their
    /// values but not which has which. That will do where no key is required.
    fn may_fill(&mut self, dictionary: &Instance, wanted: &TypedDict) -> bool {
        let &[keys, values] = dictionary.arguments else { return false };
        let entry = |key: &Type| match key.as_literal()? {
            Literal::Str(key) => wanted.entry(key),
            _ => None,
        };
        let entries: Option<Vec<Entry>> = keys.contents().members().iter().map(entry).collect();
        let Some(entries) = entries.filter(|_| keys.is_open() && values.is_open()) else {
            return false;
        };
        let values = values.contents();
        wanted.entries.iter().all(|it| !it.1.required)
            && entries
                .iter()
                .all(|entry| values.members().iter().any(|it| self.relate(*it, entry.ty)))
            && values
                .members()
                .iter()
                .all(|it| entries.iter().any(|entry| self.relate(*it, entry.ty)))
    }

    fn relate_entries(&mut self, given: Entry, wanted: Entry) -> bool {
        if wanted.read_only || wanted.ty.is_never() && given.ty.is_never() {
            return (given.required || !wanted.required) && self.relate(given.ty, wanted.ty);
        }
        !given.read_only
            && given.required == wanted.required
            && self.relate_invariant(given.ty, wanted.ty)
    }

    /// Decides for the mapping classes, whose value type a typed dictionary has from its entries.
    pub(crate) fn typed_dict_as_mapping(&mut self, a: Type, wanted: &Instance) -> Option<bool> {
        let world = self.world;
        let is = |class| wanted.class == world.builtin(class);
        let is_mutable = is(Builtin::Dict) || is(Builtin::MutableMapping);
        if !is_mutable && !is(Builtin::Mapping) {
            return None;
        }
        if self.mode == Mode::Covered
            && wanted.arguments.iter().all(|argument| argument.is_dynamic())
        {
            return Some(true);
        }
        let (given, &[key, value]) = (world.typed_dict(a)?, wanted.arguments) else { return None };
        let required = Entry { ty: value, required: false, read_only: !is_mutable };
        let mut entries = given.entries.iter().map(|entry| entry.1).chain([given.rest()]);
        let text = Type::instance(world.builtin(Builtin::Str), &[]);
        Some(
            self.relate_invariant(text, key)
                && entries.all(|entry| self.relate_entries(entry, required)),
        )
    }
}

pub(crate) fn is_protocol(world: &dyn World, ty: Type) -> bool {
    ty.as_instance().is_some_and(|it| world.facts(it.class).is_protocol)
}

/// What a protocol asks of a member that it declares with this type.
pub(crate) fn required_type(world: &dyn World, declared: Type, name: Name) -> Type {
    match declared.kind() {
        Kind::Function(_) => world
            .callable(declared)
            .map_or(declared, |arrows| unnamed_if_special(world, arrows, name)),
        _ => declared,
    }
}

/// Python calls special methods by position, so the names of their parameters do not matter.
pub fn unnamed_if_special(world: &dyn World, arrows: Type, method: Name) -> Type {
    if method.is_dunder() && method != name!("__call__") {
        without_names(world, arrows)
    } else {
        arrows
    }
}

/// The arrows as calls see them that pass by position whatever they can.
pub fn without_names(world: &dyn World, arrows: Type) -> Type {
    let Some(signature) = arrows.as_arrow() else {
        return if arrows.arrows().len() > 1 {
            map_children(world, arrows, &mut |arrow| without_names(world, arrow))
        } else {
            arrows
        };
    };
    let mut parameters = signature.parameters.to_vec();
    for parameter in parameters.iter_mut().filter(|parameter| parameter.takes_position()) {
        parameter.kind = ParameterKind::PositionalOnly;
    }
    Signature { parameters: &parameters, ..*signature }.intern()
}
