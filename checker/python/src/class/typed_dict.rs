//! Typed dictionaries: their entries, and the methods whose types depend on the key.

use crate::annotation::{Declared, Reader};
use crate::checker::Checker;
use crate::known::{KnownClass, Special};
use crate::variable::binder;
use pysem_types::{
    ClassId, Entry, Literal, Name, Origin, Parameter, ParameterKind, Signature, Sort, Tuple, Type,
    TypedDict, Variable, World,
};

impl<'p> Checker<'p> {
    /// The entries over the class's own type parameters.
    pub fn entries(&self, class: ClassId) -> Option<&'p TypedDict> {
        if !self.facts(class).is_typed_dict {
            return None;
        }
        self.lazy(&self.class_state(class).typed_dict, || Box::new(self.read_entries(class)))
            .map(|entries| &**entries)
    }

    pub fn entries_of(&self, atom: Type) -> Option<TypedDict> {
        let class = self
            .class_of(atom)
            .filter(|_| atom.as_instance().is_some() || atom.as_variable().is_some())?;
        let mut entries = self.entries(class)?.clone();
        if entries.entries.is_empty() && self.is_known(class, KnownClass::Update) {
            return self.entries_of(*atom.as_instance()?.arguments.first()?).map(updating);
        }
        for entry in entries.entries.iter_mut().map(|entry| &mut entry.1).chain(&mut entries.extra)
        {
            entry.ty = self.specialise(entry.ty, class, atom);
        }
        Some(entries)
    }

    fn read_entries(&self, class: ClassId) -> TypedDict {
        let mut all = TypedDict::default();
        let own = self.own_entries(class);
        for part in
            self.base_types(class).iter().filter_map(|base| self.entries_of(*base)).chain([own])
        {
            all.entries.retain(|(key, _)| part.entry(*key).is_none());
            all.entries.extend(part.entries);
            all.extra = part.extra.or(all.extra);
        }
        if self.lineage(class).is_opaque || self.facts(class).has_unknown_base {
            all.extra = Some(Entry { ty: Type::UNKNOWN, required: false, read_only: false });
        }
        all
    }

    pub fn own_entries(&self, class: ClassId) -> TypedDict {
        let keyword = |name| self.class_keyword(class, name);
        let is_total = keyword("total").and_then(|form| form.as_bool()).unwrap_or(true);
        let entry = |declared: Declared, is_total: bool| Entry {
            ty: declared.ty.unwrap_or(Type::UNKNOWN),
            required: declared.qualifiers.has(Special::Required)
                || is_total && !declared.qualifiers.has(Special::NotRequired),
            read_only: declared.qualifiers.has(Special::ReadOnly),
        };
        let module = self.module(class.module);
        let declared = |(key, definitions): (Name, &[u32])| {
            Some((key, entry(self.declared(module.definition(*definitions.last()?))?, is_total)))
        };
        let reader = Reader::new(self, self.header_place(class)).binding(binder("class", class));
        let closed = (keyword("closed").and_then(|form| form.as_bool()) == Some(true))
            .then_some(Entry { ty: Type::NEVER, required: false, read_only: false });
        let extra =
            keyword("extra_items").map(|form| entry(reader.declaration(form), false)).or(closed);
        TypedDict {
            entries: self
                .class_symbols(class)
                .in_order()
                .into_iter()
                .filter_map(declared)
                .collect(),
            extra,
            is_partial: false,
        }
    }

    pub(super) fn typed_dict_method(&self, class: ClassId, name: Name) -> Option<Type> {
        if !matches!(
            name.as_str(),
            "__init__"
                | "get"
                | "pop"
                | "setdefault"
                | "update"
                | "__or__"
                | "__ior__"
                | "clear"
                | "popitem"
                | "values"
                | "items"
        ) {
            return None;
        }
        let typed = self.entries(class)?;
        let default = Type::variable(Variable { origin: Origin::Inferred(0), sort: Sort::Type });
        let method = |domain: &[Type], result: Type| {
            let arrow =
                self.made_method(class, domain.iter().copied().map(Parameter::positional), result);
            arrow.as_arrow().map_or(arrow, |it| {
                Signature {
                    variables: if domain.contains(&default) {
                        std::slice::from_ref(&default)
                    } else {
                        &[]
                    },
                    ..*it
                }
                .intern()
            })
        };
        let keywords = |is_optional: bool| {
            let listed = typed.entries.iter().map(move |(key, entry)| Parameter {
                name: Some(*key),
                kind: ParameterKind::KeywordOnly,
                ty: entry.ty,
                optional: is_optional || !entry.required,
            });
            listed.chain(typed.extra.filter(|extra| !extra.ty.is_never()).map(|extra| Parameter {
                name: None,
                kind: ParameterKind::Keywords,
                ty: extra.ty,
                optional: true,
            }))
        };
        let keyed =
            typed.entries.iter().map(|(key, entry)| (Type::literal(Literal::Str(*key)), *entry));
        let all_values =
            || Type::union(typed.entries.iter().map(|entry| entry.1.ty).chain([typed.rest().ty]));
        let is_plain_dict = || {
            typed.extra.is_some()
                && typed
                    .entries
                    .iter()
                    .map(|entry| entry.1)
                    .chain(typed.extra)
                    .all(|entry| !entry.required && !entry.read_only)
        };
        let view = |name| {
            self.standard_class("_collections_abc", name)
                .filter(|_| typed.extra.is_some())
                .map(|view| Type::instance(view, &[self.text(), all_values()]))
        };
        let changes = || {
            let listed = self.known_instance(KnownClass::Update, &[self.own_instance(class)]);
            if typed.entries.iter().any(|it| it.1.read_only) {
                return vec![listed];
            }
            // Only a mapping of `Any` is a mapping of `Never`.
            let unknown = self.known_instance(KnownClass::Mapping, &[self.text(), Type::NEVER]);
            let pair = Tuple::fixed(&[self.text(), Type::ANY]);
            vec![listed, unknown, self.known_instance(KnownClass::Iterable, &[pair])]
        };
        let arrows: Vec<Type> = match name.as_str() {
            "__init__" => {
                let copied = std::iter::once(Parameter::positional(self.own_instance(class)))
                    .chain(keywords(true));
                vec![
                    self.made_method(class, keywords(false), Type::NONE),
                    self.made_method(class, copied, Type::NONE),
                ]
            }
            "get" => {
                let others = Entry {
                    ty: if typed.extra.is_some() { all_values() } else { Type::UNKNOWN },
                    ..typed.rest()
                };
                let found = |entry: Entry, missing: Type| {
                    if entry.required { entry.ty } else { entry.ty.or(missing) }
                };
                let arrows = |(key, entry): (Type, Entry)| {
                    [
                        method(&[key], found(entry, Type::NONE)),
                        method(&[key, entry.ty], entry.ty),
                        method(&[key, default], found(entry, default)),
                    ]
                };
                keyed.chain([(self.text(), others)]).flat_map(arrows).collect()
            }
            "pop" => {
                let removable = keyed
                    .chain(
                        typed.extra.filter(|_| is_plain_dict()).map(|extra| (self.text(), extra)),
                    )
                    .filter(|(_, entry)| !entry.required && !entry.read_only);
                removable
                    .flat_map(|(key, entry)| {
                        [method(&[key], entry.ty), method(&[key, default], entry.ty.or(default))]
                    })
                    .collect()
            }
            "setdefault" => keyed
                .filter(|(_, entry)| !entry.read_only)
                .map(|(key, entry)| method(&[key, entry.ty], entry.ty))
                .collect(),
            "update" => {
                let taking = |other: Type| {
                    let other = Parameter { optional: true, ..Parameter::positional(other) };
                    self.made_method(
                        class,
                        std::iter::once(other).chain(keywords(true)),
                        Type::NONE,
                    )
                };
                changes().into_iter().map(taking).collect()
            }
            "__ior__" => {
                changes().into_iter().map(|it| method(&[it], self.self_variable(class))).collect()
            }
            "__or__" => {
                let of = |class, value| self.known_instance(class, &[self.text(), value]);
                let own = self.own_instance(class);
                vec![
                    method(&[own.or(self.known_instance(KnownClass::Update, &[own]))], own),
                    method(
                        &[of(KnownClass::Mapping, Type::OBJECT)],
                        of(KnownClass::Dict, Type::OBJECT),
                    ),
                ]
            }
            "clear" if is_plain_dict() => vec![method(&[], Type::NONE)],
            "popitem" if is_plain_dict() => {
                vec![method(&[], Tuple::fixed(&[self.text(), all_values()]))]
            }
            "values" => vec![method(&[], view("dict_values")?)],
            "items" => vec![method(&[], view("dict_items")?)],
            _ => Vec::new(),
        };
        (!arrows.is_empty()).then(|| Type::overloads(&arrows))
    }
}

/// What `update` takes: any of the keys but the read-only ones.
fn updating(mut typed: TypedDict) -> TypedDict {
    for (_, entry) in &mut typed.entries {
        let ty = if entry.read_only { Type::NEVER } else { entry.ty };
        *entry = Entry { ty, required: false, read_only: true };
    }
    let extra =
        typed.extra.filter(|it| !it.ty.is_never()).map(|it| Entry { read_only: true, ..it });
    TypedDict { extra, is_partial: true, ..typed }
}
