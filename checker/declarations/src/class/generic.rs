//! The type parameters of a class, and its instances as instances of its ancestors.

use super::{Found, Species};
use crate::Declarations;
use crate::annotation::{Complaints, Reader};
use crate::known::{KnownClass, Special};
use crate::memo::Question;
use crate::symbol::Meaning;
use crate::variable::{binder, definition_of};
use pysem_lower::form::FormKind;
use pysem_types::{ClassId, Tuple, Type, Types, World, name, substitute, unfold, widen};

impl<'p> Declarations<'p> {
    #[inline]
    pub fn parameters(&self, class: ClassId) -> &'p [Type] {
        self.fact("parameters", class, &self.class_state(class).parameters, || {
            self.read_parameters(class).into()
        })
        .map_or(&[], |all| all)
    }

    fn read_parameters(&self, class: ClassId) -> Vec<Type> {
        let (code, place) = (self.class(class), self.header_place(class));
        if !code.type_parameters.is_empty() {
            return self.bracketed_variables(place, &code.type_parameters);
        }
        if let Some(supplied) = self.supplied_parameters(class) {
            return supplied.to_vec();
        }
        let subscripted =
            || code.bases.iter().filter(|base| matches!(base.kind, FormKind::Subscript(..)));
        let listing = subscripted().find(|base| {
            matches!(
                self.head_meaning(place, base),
                Meaning::Special(Special::Generic | Special::Protocol)
            )
        });
        let mut parameters = Vec::new();
        for base in listing.into_iter().chain(subscripted()) {
            self.mentioned_variables(place, base, binder("class", class), &mut parameters);
        }
        let is_own = |variable: &Type| {
            definition_of(*variable).is_some_and(|it| {
                !self.is_bracketed(it)
                    && (listing.is_some() || self.variable_in_scope(place, it).is_none())
            })
        };
        parameters.retain(is_own);
        parameters
    }

    /// Whether a class with no type parameters accepts a subscript all the same.
    pub fn may_be_subscripted(&self, class: ClassId) -> bool {
        let is_own =
            |found: Found| !self.module(found.owner.module).is_standard() || found.owner == class;
        let on_metaclass = || {
            self.lineage(class)
                .metaclass
                .is_some_and(|metaclass| self.find(metaclass, name!("__getitem__")).is_some())
        };
        self.facts(class).has_unknown_base
            || self.find(class, name!("__class_getitem__")).is_some_and(is_own)
            || on_metaclass()
    }

    /// The bases as instance types over the class's own parameters.
    pub fn base_types(&self, class: ClassId) -> &'p [Type] {
        self.fact("bases", class, &self.class_state(class).bases, || {
            self.read_bases(class, None).into()
        })
        .map_or(&[], |all| all)
    }

    pub fn read_bases(&self, class: ClassId, complaints: Option<&Complaints>) -> Vec<Type> {
        let reader = Reader::new(self, self.header_place(class))
            .binding(binder("class", class))
            .reporting(complaints);
        let mut bases = Vec::new();
        if self.lineage(class).species == Species::NamedTuple {
            let items: Types = self.fields(class).iter().map(|field| field.ty).collect();
            bases.push(if self.lineage(class).is_opaque {
                Tuple::repeated(Type::UNKNOWN)
            } else {
                Tuple::fixed(&items)
            });
        }
        for form in &self.class(class).bases {
            let Meaning::Class(base) = self.base_meaning(class, form) else { continue };
            bases.push(match (&form.kind, self.head_meaning(reader.place, form)) {
                (_, Meaning::Alias(_)) => unfold(self, reader.ty(form)),
                (FormKind::Subscript(_, arguments), _) => reader.class(form, base, Some(arguments)),
                _ => self.bare_instance(base, Type::UNKNOWN),
            });
        }
        let is_listed = |base: &ClassId| bases.iter().any(|ty| self.class_of(*ty) == Some(*base));
        let implicit: Types = self
            .lineage(class)
            .bases
            .iter()
            .filter(|base| !is_listed(base))
            .map(|base| self.bare_instance(*base, Type::UNKNOWN))
            .collect();
        bases.extend(implicit);
        bases
    }

    /// The first base of an instance type that derives from `ancestor`.
    fn base_towards(&self, instance: Type, ancestor: ClassId) -> Option<Type> {
        let given = instance.as_instance()?;
        let leads_there = |base: &&Type| {
            self.class_of(**base)
                .is_some_and(|class| class != given.class && self.is_subclass(class, ancestor))
        };
        let base = self.base_types(given.class).iter().find(leads_there)?;
        let parameters = self.parameters(given.class);
        let arguments = if given.arguments.is_empty() {
            self.unknown_arguments(parameters)
        } else {
            given.arguments.into()
        };
        Some(substitute(self, *base, parameters, &arguments))
    }

    pub fn as_ancestor(&self, instance: Type, ancestor: ClassId) -> Option<Type> {
        let given = instance.as_instance()?;
        if given.class == ancestor {
            return Some(instance);
        }
        if !given.fields.is_empty() || given.exact {
            return self.as_ancestor(Type::instance(given.class, given.arguments), ancestor);
        }
        let compute =
            || self.as_ancestor(self.nominal(self.base_towards(instance, ancestor)?)?, ancestor);
        self.asker.remember(
            Question::derived("upcast"),
            &self.tables.upcasts,
            (instance, instance.labels(), ancestor),
            compute,
        )?
    }

    pub(crate) fn as_tuple_type(&self, atom: Type) -> Option<Type> {
        let mut current =
            if atom.as_variable().is_some() { self.bound(atom.as_variable()?) } else { atom };
        let tuple = self.known(KnownClass::Tuple);
        while let Some(instance) = current.as_instance() {
            if instance.class == tuple {
                return Some(Tuple::repeated(
                    instance.arguments.first().map_or(Type::UNKNOWN, |item| item.read()),
                ));
            }
            if !self.is_subclass(instance.class, tuple) {
                return None;
            }
            current = self.base_towards(current, tuple)?;
        }
        current.as_tuple().map(|_| current)
    }

    /// A type written in the class `owner`, as it is for `instance`, which also gives `Self`.
    pub fn specialise(&self, ty: Type, owner: ClassId, instance: Type) -> Type {
        self.specialise_for(ty, owner, instance, instance)
    }

    pub fn specialise_for(&self, ty: Type, owner: ClassId, instance: Type, receiver: Type) -> Type {
        if !ty.has_variables() {
            return ty;
        }
        let parameters = self.parameters(owner);
        let seen = self
            .nominal(instance)
            .filter(|_| !parameters.is_empty())
            .and_then(|nominal| self.as_ancestor(nominal, owner));
        let mut values = match seen.and_then(Type::as_instance) {
            Some(seen) if seen.arguments.len() == parameters.len() => {
                Types::from_slice(seen.arguments)
            }
            _ => self.unknown_arguments(parameters),
        };
        let mut variables = Types::from_slice(parameters);
        variables.push(self.self_variable(owner));
        values.push(self.as_self(receiver));
        substitute(self, ty, &variables, &values)
    }

    /// What `Self` stands for: the receiver's class, and nothing of that one object.
    pub fn as_self(&self, receiver: Type) -> Type {
        match receiver.as_instance() {
            Some(instance) if receiver.is_precise() => {
                self.instance_of(instance.class, instance.arguments)
            }
            None if receiver.as_literal().is_some() || receiver == Type::LITERAL_STRING => {
                widen(self, receiver)
            }
            _ => receiver,
        }
    }
}
