//! Displays and comprehensions, which make new containers.

use super::{Evaluator, Site};
use pysem_calculus::Certainty;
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
        self.run_spreads(site, items);
        let mut parts = Types::new();
        for item in items {
            let (ty, is_tuple) = (site.get(item.value), kind == Collection::Tuple);
            parts.push(match (item.spread, checker.tuple_base(ty).filter(|_| is_tuple)) {
                (Spread::No, _) if is_tuple => Tuple::fixed(&[ty]),
                (Spread::No, _) if kind == Collection::Set => self.key(site, item),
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

    /// The type of an item that has to be hashed.
    fn key(&self, site: &mut Site, item: &Argument) -> Type {
        let ty = site.get(item.value);
        if self.checker.proves() {
            self.absorb(site, self.checker.hashed(ty), None, &[]);
        } else if ty.as_literal().is_none() && !ty.is_dynamic() {
            let faults = self
                .checker
                .hashed(ty)
                .faults
                .into_iter()
                .filter(|it| it.certainty == Certainty::Certain);
            site.effects.findings.extend(faults.map(|it| it.problem.at(item.span, it.certainty)));
        }
        ty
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
        // The keys that only a typed dictionary gives, and that it may lack.
        let mut unsure: Vec<Name> = Vec::new();
        let mut add_field =
            |key: Option<Name>, mut value: Type, is_sure: bool| match (key, &mut fields) {
                (Some(key), Some(all)) => {
                    let earlier =
                        all.iter().position(|field| field.0 == key).map(|at| all.remove(at).1);
                    match earlier {
                        _ if is_sure => unsure.retain(|it| *it != key),
                        Some(earlier) => value = join_all(checker, [earlier, value]),
                        None => unsure.push(key),
                    }
                    all.push((key, value));
                }
                _ => fields = None,
            };
        let mut items = items.iter();
        while let Some(item) = items.next() {
            let ty = site.get(item.value);
            if item.spread == Spread::No {
                let value = items.next().map_or(Type::UNKNOWN, |value| site.get(value.value));
                add_field(literal_text(ty), value, true);
                keys.push(self.key(site, item));
                values.push(value);
                continue;
            }
            match self.known_items(ty) {
                Some(known) => known.into_iter().for_each(|(key, value, is_sure)| {
                    add_field(Some(key), value, is_sure);
                    keys.push(Type::literal(Literal::Str(key)));
                    values.push(value);
                }),
                None => {
                    add_field(None, ty, true);
                    let pairs = self.absorb(site, checker.mapping_parts(ty), None, &[]);
                    let [key, value] = [0, 1].map(|at| column(checker, pairs, at));
                    is_partly_unknown |= value.is_dynamic();
                    keys.push(key);
                    values.push(value);
                }
            }
        }
        let arguments = [&keys, &values].map(|items| checker.open_contents(self.contents(items)));
        // A union of two displays stands for every choice among the unsure keys, if it stays one.
        let is_vague = !unsure.is_empty()
            && fields.as_ref().is_none_or(|all| {
                all.len() == unsure.len()
                    || limits::DISTINCT_DISPLAY_KEYS.is_passed_by(2 * all.len())
            });
        let arguments = if is_partly_unknown || is_vague {
            arguments.map(|it| seal(checker, it))
        } else {
            arguments
        };
        let display = |fields: &[(Name, Type)]| {
            Type::new(Kind::Instance(Instance {
                class: checker.known(KnownClass::Dict),
                arguments: &arguments,
                exact: true,
                fields,
            }))
        };
        let mut fields = fields.filter(|_| !is_vague).unwrap_or_default();
        let fullest = display(&fields);
        if unsure.is_empty() {
            return fullest;
        }
        fields.retain(|field| !unsure.contains(&field.0));
        fullest.or(display(&fields))
    }

    /// The keys and values of a mapping that lists them, and whether it is sure to have each.
    fn known_items(&self, mapping: Type) -> Option<Vec<(Name, Type, bool)>> {
        if let Some(fields) = self.checker.display_fields(mapping) {
            return Some(fields.iter().map(|&(key, value)| (key, value, true)).collect());
        }
        let entries = self.checker.typed_dict(mapping)?.entries;
        Some(entries.iter().map(|(key, entry)| (*key, entry.ty, entry.required)).collect())
    }
}
