//! The arrows of a class: of its `__new__`, of its `__init__`, and of the class as a callable.

use crate::Operations;
use pysem_declarations::memo::Question;
use pysem_declarations::{KnownClass, Source, Species, quantify};
use pysem_types::{ClassId, Kind, Name, Signature, Type, Types, World, name, substitute};

impl Operations<'_> {
    /// The class as a callable value.
    pub(crate) fn constructor_arrows(&self, instance: Type) -> Type {
        let unknown = Signature::gradual(self.instances(instance));
        let Some(class) = self.class_of(instance).filter(|class| {
            !self.facts(*class).has_unknown_base && instance.as_variable().is_none()
        }) else {
            return unknown;
        };
        let is_foreign = |arrows: &Type| {
            arrows.arrows().iter().filter_map(|it| it.as_arrow()).any(|it| {
                self.class_of(it.result).is_none_or(|other| !self.is_subclass(other, class))
            })
        };
        let hook = self.metaclass_call(class).and_then(|_| {
            self.callable(self.special_method(
                Type::new(Kind::Class { instance, exact: true }),
                name!("__call__"),
            )?)
        });
        let new = self.find_own(class, name!("__new__")).and_then(|_| self.creator(instance));
        let init = self.find_own(class, name!("__init__")).filter(|_| {
            !matches!(self.lineage(class).species, Species::NamedTuple | Species::NewType)
        });
        match (hook.filter(|it| is_foreign(it) || self.is_enum(class)), new) {
            (Some(hook), _) => hook,
            (None, None) if self.find_own(class, name!("__new__")).is_some() => unknown,
            (None, Some(new)) if init.is_none() || is_foreign(&new) => new,
            _ => self.initialiser(instance).unwrap_or(unknown),
        }
    }

    /// The arrows of `__init__`, each giving the instance that it initialises.
    pub(super) fn initialiser(&self, named: Type) -> Option<Type> {
        let (question, key) =
            (Question::derived("constructor"), (named, named.labels(), name!("__init__")));
        self.remember_for_all(question, &self.tables.constructors, key, |it| {
            it.read_initialiser(named)
        })?
    }

    fn read_initialiser(&self, named: Type) -> Option<Type> {
        let class = self.class_of(named)?;
        let (general, variables) = self.generalised(named);
        let giving_instance = |arrow: &Type| {
            let signature = arrow.as_arrow()?;
            let annotated = signature.parameters.split_first().filter(|(first, _)| {
                !variables.is_empty() && first.ty != general && first.takes_position()
            });
            if let Some((first, parameters)) = annotated
                && let Some(result) = self.initialised(class, first.ty, general, &variables)
            {
                return Some(Signature { parameters, result, ..*signature }.intern());
            }
            let bound = self.bind_arrows(*arrow, general)?.as_arrow()?;
            Some(Signature { result: general, ..*bound }.intern())
        };
        let arrows: Types = self
            .own_arrows(class, name!("__init__"), general)?
            .arrows()
            .iter()
            .filter_map(giving_instance)
            .collect();
        (!arrows.is_empty()).then(|| quantify(Type::overloads(&arrows), &variables))
    }

    /// The arrows of `__new__`, bound to the class.
    pub(super) fn creator(&self, named: Type) -> Option<Type> {
        let (question, key) =
            (Question::derived("constructor"), (named, named.labels(), name!("__new__")));
        self.remember_for_all(question, &self.tables.constructors, key, |it| {
            it.read_creator(named)
        })?
    }

    fn read_creator(&self, named: Type) -> Option<Type> {
        let (general, variables) = self.generalised(named);
        let arrows = self.bind_arrows(
            self.own_arrows(self.class_of(named)?, name!("__new__"), general)?,
            Type::subclass_of(general),
        )?;
        // The algebra spells the instances of `bool` as its two values.
        let as_spelt = |arrow: &Type| match arrow.as_arrow() {
            Some(it) if self.is_known_instance(it.result, KnownClass::Bool) => {
                Signature { result: Type::BOOL, ..*it }.intern()
            }
            _ => *arrow,
        };
        let arrows = Type::overloads(&arrows.arrows().iter().map(as_spelt).collect::<Types>());
        let completed = |arrow: &Type| {
            arrow
                .as_arrow()
                .filter(|it| it.result == Type::UNKNOWN)
                .map_or(*arrow, |it| Signature { result: general, ..*it }.intern())
        };
        Some(quantify(
            Type::overloads(&arrows.arrows().iter().map(completed).collect::<Types>()),
            &variables,
        ))
    }

    /// The instance that `__init__` makes, if the annotation of its receiver fixes `variables`.
    fn initialised(
        &self,
        class: ClassId,
        receiver: Type,
        general: Type,
        variables: &[Type],
    ) -> Option<Type> {
        if self.class_of(receiver) == Some(class) {
            return Some(receiver);
        }
        // `dict.__init__(self: dict[str, V])` also fixes the keys of an `OrderedDict`.
        let wanted = receiver.as_instance()?;
        let seen = self.as_ancestor(general, wanted.class)?.as_instance()?.arguments;
        seen.iter()
            .all(|it| variables.contains(it))
            .then(|| substitute(self, general, seen, wanted.arguments))
    }

    fn own_arrows(&self, class: ClassId, name: Name, general: Type) -> Option<Type> {
        let found = self.find(class, name)?;
        let arrows = match found.source {
            Source::Method(id) if !self.header(id).is_wrapped || !self.overloads(id).is_empty() => {
                self.arrows(id)
            }
            Source::MadeMethod(arrows) => arrows,
            _ => return None,
        };
        Some(self.specialise(arrows, found.owner, general))
    }
}
