//! Typed dictionaries: their entries, own and inherited.

use crate::Declarations;
use crate::annotation::{Declared, Reader};
use crate::known::{KnownClass, Special};
use crate::variable::binder;
use pysem_types::{ClassId, Entry, Name, Type, TypedDict, World};

impl<'p> Declarations<'p> {
    /// The entries over the class's own type parameters.
    pub fn entries(&self, class: ClassId) -> Option<&'p TypedDict> {
        if !self.facts(class).is_typed_dict {
            return None;
        }
        self.fact("typed dict", class, &self.class_state(class).typed_dict, || {
            Box::new(self.read_entries(class))
        })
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

    fn own_entries(&self, class: ClassId) -> TypedDict {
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
