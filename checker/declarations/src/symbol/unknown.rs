//! Why a name, an annotation or a base stands for nothing that is known.

use super::{ImportError, Meaning, Place, Symbol};
use crate::{Declarations, ModuleState, Unresolved};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::DefinitionKind;
use pysem_types::{Cause, ClassId, DefinitionId, Name, Reason, World, limits};

impl<'p> Declarations<'p> {
    /// Why an import, or one that it leads to, finds nothing.
    pub fn failed_import(&self, mut id: DefinitionId) -> Option<Cause> {
        for _ in limits::IMPORT_HOPS.steps() {
            let DefinitionKind::Import(import) = &self.definition(id).kind else { return None };
            id = match self.imported(id) {
                Ok(symbol) => self.first_definition(symbol)?,
                Err(ImportError::Module(Unresolved::Package)) => {
                    return Some(
                        Reason::MissingPackage.of(Name::new(import.module.split('.').next()?)),
                    );
                }
                Err(_) => return Some(Reason::MissingImport.of(id)),
            };
        }
        None
    }

    fn first_definition(&self, symbol: Symbol) -> Option<DefinitionId> {
        let Symbol::Defined { module, scope, name } = symbol else { return None };
        let place = Place { module: self.module(module), scope };
        Some(place.module.definition(*place.live(name, None).first()?))
    }

    /// Why a module may have names that its text does not.
    pub fn unseen_globals(&self, module: &ModuleState) -> Cause {
        let mut stars = module.code.star_imports.iter();
        stars
            .find_map(|index| self.failed_import(module.definition(*index)))
            .unwrap_or(Reason::DynamicModule.of(module.id))
    }

    /// The import that fails, where an expression starts with a name that it was to bind.
    pub(crate) fn failed_import_in(&self, place: Place<'p>, form: &Form) -> Option<Cause> {
        let own = || self.failed_import(self.first_definition(self.symbol_of(place, form)?)?);
        match &form.kind {
            FormKind::Name(_) => own(),
            FormKind::Attribute(base, _) => own().or_else(|| self.failed_import_in(place, base)),
            FormKind::Subscript(base, _) => self.failed_import_in(place, base),
            FormKind::Call(call) => self.failed_import_in(place, &call.callee),
            _ => None,
        }
    }

    /// The cause to give for a class that has an unknown base.
    pub fn unknown_base(&self, class: ClassId) -> Cause {
        let in_header = |it: &ClassId| {
            let mut forms =
                self.class(*it).bases.iter().chain(self.class_keyword(*it, "metaclass"));
            let form = forms.find(|form| {
                !matches!(self.base_meaning(*it, form), Meaning::Class(_) | Meaning::Special(_))
            })?;
            Some(
                self.failed_import_in(self.header_place(*it), form)
                    .unwrap_or(Reason::UnknownBase.of(*it)),
            )
        };
        self.facts(class)
            .ancestors
            .iter()
            .find_map(in_header)
            .unwrap_or(Reason::UnknownBase.of(class))
    }
}
