//! Displays and comprehensions, which make new containers.

use super::{Evaluator, Site};
use pysem_calculus::term::{Argument, Collection, Spread};
use pysem_declarations::KnownClass;
use pysem_operations::{Outcome, literal_text};
use pysem_types::{
    Instance, Kind, Literal, Name, Tuple, Type, Types, World, column, join_all, limits, seal, widen,
};

impl Evaluator<'_, '_> {
    pub(super) fn display(&self, site: &mut Site, kind: Collection, items: &[Argument]) -> Type {
        let checker = self.checker;
        if kind == Collection::Dict {
            return self.dict_display(site, items);
        }
        let mut parts = Types::new();
        for item in items {
            let (ty, is_tuple) = (site.get(item.value), kind == Collection::Tuple);
            parts.push(match (item.spread, checker.tuple_base(ty).filter(|_| is_tuple)) {
                (Spread::No, _) if is_tuple => Tuple::fixed(&[ty]),
                (Spread::No, _) => ty,
                (_, Some(tuple)) => tuple,
                _ => {
                    let outcome = Outcome { changes: Vec::new(), ..checker.element(ty) };
                    let element = self.absorb(site, outcome, None, &[]);
                    if is_tuple { Tuple::repeated(element) } else { element }
                }
            });
        }
        match kind {
            Collection::Tuple => Tuple::concatenate(
                &parts.iter().filter_map(|part| part.as_tuple()).collect::<Vec<_>>(),
            ),
            _ => self.collection(kind, &[self.contents(&parts)]),
        }
    }

    /// The union of some items. Of a long display only the classes are kept, as a guess.
    fn contents(&self, items: &[Type]) -> Type {
        let checker = self.checker;
        if !limits::CONTAINER_LITERALS.is_passed_by(items.len()) {
            return join_all(checker, items.iter().copied());
        }
        let shape = |item: &Type| seal(checker, widen(checker, *item));
        Type::gradual(join_all(
            checker,
            Type::union(items.iter().map(shape)).members().iter().copied(),
        ))
    }

    pub(super) fn collection(&self, kind: Collection, contents: &[Type]) -> Type {
        let checker = self.checker;
        let open: Types = contents.iter().map(|ty| checker.open_contents(*ty)).collect();
        let item =
            || contents.first().copied().filter(|ty| !ty.is_never()).unwrap_or(Type::UNKNOWN);
        match kind {
            Collection::List => Type::exact_instance(checker.known(KnownClass::List), &open),
            Collection::Set => Type::exact_instance(checker.known(KnownClass::Set), &open),
            Collection::Dict => Type::exact_instance(checker.known(KnownClass::Dict), &open),
            Collection::Tuple => Tuple::repeated(item()),
            Collection::Generator => {
                checker.known_instance(KnownClass::GeneratorType, &[item(), Type::NONE, Type::NONE])
            }
            Collection::AsyncGenerator => {
                checker.known_instance(KnownClass::AsyncGeneratorType, &[item(), Type::NONE])
            }
        }
    }

    fn dict_display(&self, site: &mut Site, items: &[Argument]) -> Type {
        let checker = self.checker;
        let (mut keys, mut values) = (Types::new(), Types::new());
        let mut fields: Option<Vec<(Name, Type)>> =
            (!limits::DISPLAY_KEYS.is_passed_by(items.len() / 2)).then(Vec::new);
        let mut is_partly_unknown = false;
        let mut add_field = |key: Option<Name>, value: Type| match (key, &mut fields) {
            (Some(key), Some(all)) => {
                all.retain(|field| field.0 != key);
                all.push((key, value));
            }
            _ => fields = None,
        };
        let mut items = items.iter();
        while let Some(item) = items.next() {
            let ty = site.get(item.value);
            if item.spread == Spread::No {
                let value = items.next().map_or(Type::UNKNOWN, |value| site.get(value.value));
                add_field(literal_text(ty), value);
                keys.push(ty);
                values.push(value);
                continue;
            }
            match self.known_items(ty) {
                Some(known) => known.into_iter().for_each(|(key, value)| {
                    add_field(Some(key), value);
                    keys.push(Type::literal(Literal::Str(key)));
                    values.push(value);
                }),
                None => {
                    add_field(None, ty);
                    let pairs = self.absorb(site, checker.mapping_parts(ty), None, &[]);
                    let [key, value] = [0, 1].map(|at| column(checker, pairs, at));
                    is_partly_unknown |= value.is_dynamic();
                    keys.push(key);
                    values.push(value);
                }
            }
        }
        let arguments = [&keys, &values].map(|items| checker.open_contents(self.contents(items)));
        let arguments =
            if is_partly_unknown { arguments.map(|it| seal(checker, it)) } else { arguments };
        Type::new(Kind::Instance(Instance {
            class: checker.known(KnownClass::Dict),
            arguments: &arguments,
            exact: true,
            fields: &fields.unwrap_or_default(),
        }))
    }

    /// The keys and values of a mapping that is sure to have each of them.
    fn known_items(&self, mapping: Type) -> Option<Vec<(Name, Type)>> {
        if let Some(fields) = self.checker.display_fields(mapping) {
            return Some(fields.to_vec());
        }
        let entries = self.checker.typed_dict(mapping)?.entries;
        entries.iter().map(|(key, entry)| entry.required.then_some((*key, entry.ty))).collect()
    }
}
