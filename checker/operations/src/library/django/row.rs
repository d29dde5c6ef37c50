//! The rows of `values` and `values_list`.

use super::lookup::literal;
use super::model::Slot;
use crate::call::{Arg, literal_text};
use crate::outcome::Outcome;
use crate::value::guess;
use crate::{Operations, Problem};
use pysem_calculus::term::Spread;
use pysem_declarations::KnownClass;
use pysem_types::{ClassId, Instance, Kind, Name, Tuple, Type, Types, name};

impl Operations<'_> {
    /// A row of `values`, which is known key by key as a display is.
    pub(super) fn keyed_row(&self, arguments: &[Arg]) -> Type {
        let keys: Option<Vec<Name>> =
            arguments.iter().map(|it| it.keyword.or_else(|| literal(it))).collect();
        let mut fields: Vec<_> = keys.into_iter().flatten().map(|key| (key, Type::ANY)).collect();
        fields.dedup();
        let (class, arguments) = (self.known(KnownClass::Dict), &[self.text(), Type::ANY]);
        Type::new(Kind::Instance(Instance {
            class,
            arguments,
            exact: !fields.is_empty(),
            fields: &fields,
        }))
    }

    /// Code may add keys to a row, so only one that was meant to come from the query is missing:
    /// nearly one of the row's keys or, in annotated code, a field's name.
    pub(crate) fn missing_row_key(&self, atom: Type, index: Type) -> Option<Outcome> {
        // The arguments of a display are open, or have been widened from its items.
        let row = atom.as_instance().filter(|it| {
            it.arguments.get(1) == Some(&Type::ANY) && it.arguments[0] == self.text()
        })?;
        let keys =
            self.display_fields(atom).filter(|all| all.iter().all(|it| it.1 == Type::ANY))?;
        let key = literal_text(index).filter(|it| row.field(*it).is_none())?;
        let is_close = |it: &(Name, Type)| {
            key.len() > 2
                && strsim::osa_distance(&it.0, &key) == 1
                && it.0.trim_end_matches('s') != key.trim_end_matches('s')
        };
        let has_field = |it: &ClassId| {
            self.model_class(self.own_instance(*it))
                .is_some_and(|it| self.schema(it).field(&key).is_some())
        };
        (self.premises.members_are_listed && self.owners_of(key).iter().any(has_field)
            || keys.iter().any(is_close))
        .then(|| Problem::NoKey { dictionary: atom, key }.into())
    }

    /// A row of `values_list`.
    pub(super) fn listed_row(&self, model: Type, arguments: &[Arg]) -> Type {
        let item = |argument: &Arg| {
            let (class, name) = (self.model_class(model)?, literal(argument)?);
            match self
                .slot(class, &self.schema(class), &name)
                .filter(|_| !self.is_made_by_a_call(name))?
            {
                // A filter may well have left out the rows with no value.
                Slot::Value(it) if it.gives.has_member(Type::NONE) => Some(guess(it.gives)),
                Slot::Value(it) => Some(it.gives),
                _ => None,
            }
        };
        let named = arguments.iter().filter(|it| it.is_positional());
        let items: Types = named.map(|it| item(it).unwrap_or(Type::ANY)).collect();
        let mut options =
            arguments.iter().filter(|it| it.keyword.is_some() && it.ty != Type::FALSE);
        match (options.next(), &items[..]) {
            _ if arguments.iter().any(|it| it.spread != Spread::No) => Type::ANY,
            (Some(it), [only]) if it.keyword == Some(name!("flat")) && it.ty == Type::TRUE => *only,
            (None, [_, ..]) => Tuple::fixed(&items),
            _ => Type::ANY,
        }
    }
}
