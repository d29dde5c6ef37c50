//! The members that `NamedTuple` and `NewType` make.

use super::{Field, Source, Species};
use crate::Declarations;
use crate::annotation::Reader;
use pysem_types::{ClassId, Name, Parameter, Signature, Type, name};

impl Declarations<'_> {
    pub(super) fn maker_member(
        &self,
        class: ClassId,
        species: Species,
        name: Name,
    ) -> Option<Source> {
        let result = self.self_variable(class);
        let constructor = |parameters: Vec<Parameter>| {
            let all: Vec<_> = std::iter::once(Parameter::positional(Type::subclass_of(result)))
                .chain(parameters)
                .collect();
            Source::MadeMethod(
                Signature { variables: &[], parameters: &all, tail: None, result }.intern(),
            )
        };
        Some(match (species, name.as_str()) {
            (_, "__init__") => Source::MadeMethod(Signature::gradual(Type::NONE)),
            (Species::NewType, "__new__") => {
                let base = self
                    .class(class)
                    .bases
                    .first()
                    .map(|base| Reader::new(self, self.header_place(class)).ty(base));
                constructor(vec![Parameter::positional(base.unwrap_or(Type::UNKNOWN))])
            }
            (Species::NamedTuple, "__new__") if self.lineage(class).is_opaque => {
                Source::MadeMethod(Signature::gradual(result))
            }
            (Species::NamedTuple, "__new__") => {
                // `Point.__new__.__defaults__ = …` is the older way to give fields defaults.
                let may_have_defaults =
                    self.module(class.module).code.stores_from_outside(name!("__defaults__"));
                let parameter = |field: &Field| {
                    Field { has_default: field.has_default || may_have_defaults, ..*field }
                        .parameter()
                };
                constructor(self.fields(class).iter().map(parameter).collect())
            }
            (Species::NamedTuple, "_replace") if !self.lineage(class).is_opaque => {
                Source::MadeMethod(self.made_method(
                    class,
                    self.fields(class).iter().map(Field::optional_keyword),
                    result,
                ))
            }
            (Species::NamedTuple, "__match_args__") if !self.lineage(class).is_opaque => {
                self.match_arguments(class)
            }
            _ => return None,
        })
    }
}
