//! The variables of modules and of classes, as `--strict` reads and stores them.

use super::Holder;
use crate::{Operations, Outcome};
use pysem_declarations::{Meaning, Place, Symbol};
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE, Origin, ScopeKind};
use pysem_types::{Name, Reason, Type, freeze, join, limits};

impl<'p> Operations<'p> {
    /// What a name holds, where that is up to its stores and not to a declaration.
    pub fn held_symbol(&self, mut symbol: Symbol) -> Option<Type> {
        for _ in limits::IMPORT_HOPS.steps() {
            let Symbol::Defined { module, scope, name } = symbol else { return None };
            let place = Place { module: self.module(module), scope };
            match *place.definitions(name) {
                [only]
                    if matches!(
                        place.module.definition_at(only).kind,
                        DefinitionKind::Import(_)
                    ) && !self.is_reassigned(place, name) =>
                {
                    symbol = self.imported(place.module.definition(only)).ok()?
                }
                _ => return self.held_variable(place, name),
            }
        }
        None
    }

    pub(super) fn held_variable(&self, place: Place<'p>, name: Name) -> Option<Type> {
        let holder = self.holder_of(place, name)?;
        if !self.is_own_source(place.module.id) {
            // No store of a library's is held to anything, so its first value is all that is known.
            let seen = freeze(self, self.name_value(place, name, None)?);
            return Some(join(self, seen, Type::unknown(Reason::StoredElsewhere.of(name))));
        }
        let held = self.as_held(self.held(holder, name).later);
        let is_guarded = held.is_union() && self.is_refused_if_none(place, name);
        let held = held.filter(|it| it != Type::NONE || !is_guarded);
        Some(if held.is_never() { Type::unknown(Reason::UntracedVariable.of(name)) } else { held })
    }

    /// Nothing, if the name is declared, or stands for one function, class, module or type.
    fn holder_of(&self, place: Place<'p>, name: Name) -> Option<Holder> {
        let holder = match place.kind() {
            ScopeKind::Module => Holder::Module(place.module.id),
            ScopeKind::Class(class) => Holder::Class(place.module.class(class)),
            _ => return None,
        };
        let is_value = |index: &u32| {
            place.module.variable_at(*index).is_some()
                && !matches!(
                    self.definition_meaning(place.module.definition(*index)),
                    Meaning::Alias(_)
                        | Meaning::TypeVariable(..)
                        | Meaning::Sentinel(_)
                        | Meaning::Special(_)
                )
        };
        let is_variable = place.definitions(name).iter().any(is_value)
            || place.scope == MODULE_SCOPE
                && self.is_reassigned(place, name)
                && self.is_own_source(place.module.id);
        (is_variable && !place.module.code.is_stub && self.declared_type(place, name).is_none())
            .then_some(holder)
    }

    /// Whether code other than the body that owns the name may store to it.
    pub fn is_reassigned(&self, place: Place<'p>, name: Name) -> bool {
        let is_elsewhere = |index: &u32| {
            place.module.variable_at(*index).is_some_and(|it| it.origin != Origin::Own)
        };
        place.definitions(name).iter().any(is_elsewhere) || !self.modules_storing(name).is_empty()
    }

    /// Nothing, if the name is not one whose type is gathered from its stores.
    pub fn store_variable(&self, place: Place<'p>, name: Name, value: Type) -> Option<Outcome> {
        let holder = self.holder_of(place, name).filter(|_| self.is_own_source(place.module.id))?;
        Some(self.store_as_held(value, self.as_held(self.held(holder, name).later), name))
    }
}
