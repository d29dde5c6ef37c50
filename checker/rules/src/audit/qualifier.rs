//! Where `ClassVar`, `Final` and the qualifiers of typed dictionaries may stand.

use super::Audit;
use crate::rule::{invalid_annotation, read_only};
use crate::wording::Wording;
use pysem_declarations::{Declared, Place, Special, Species, Symbol};
use pysem_lower::module::{MODULE_SCOPE, Origin, ScopeKind, Variable};
use pysem_types::{ClassId, DefinitionId, World, limits};

impl Audit<'_> {
    pub fn check_qualifiers(&self, id: DefinitionId, variable: &Variable, declared: Declared) {
        let Some(annotation) = &variable.annotation else { return };
        let class = match self.place_of(id).kind() {
            ScopeKind::Class(class) if variable.origin == Origin::Own => {
                Some(self.module.class(class))
            }
            _ => None,
        };
        let why = self.misplaced_qualifier(declared, class).or_else(|| {
            (declared.qualifiers.has(Special::Final) && self.lacks_value(id, declared, class))
                .then_some(invalid_annotation::FINAL_WITHOUT_VALUE)
        });
        if let Some(why) = why {
            self.report(annotation.span, say!(why));
        }
    }

    fn misplaced_qualifier(&self, declared: Declared, class: Option<ClassId>) -> Option<Wording> {
        use Special::*;
        let has = |qualifier| declared.qualifiers.has(qualifier);
        let species = class.map(|class| self.lineage(class).species);
        let is_unknown = class.is_some_and(|class| self.facts(class).has_unknown_base);
        if (has(Required) || has(NotRequired) || has(ReadOnly))
            && species != Some(Species::TypedDict)
            && !is_unknown
        {
            return Some(invalid_annotation::MISPLACED_KEY_QUALIFIER);
        }
        if (has(ClassVar) || has(Final))
            && matches!(species, Some(Species::TypedDict | Species::NamedTuple))
        {
            return Some(invalid_annotation::QUALIFIED_FIELD);
        }
        if !has(ClassVar) {
            return None;
        }
        let Some(class) = class else {
            return Some(invalid_annotation::MISPLACED_CLASS_VARIABLE);
        };
        if has(Final) && self.dataclass(class).is_none() && !is_unknown {
            return Some(invalid_annotation::FINAL_CLASS_VARIABLE);
        }
        let mut mentioned = Vec::new();
        declared.ty?.collect_variables(&mut mentioned);
        mentioned
            .iter()
            .any(|variable| self.parameters(class).contains(variable))
            .then_some(invalid_annotation::GENERIC_CLASS_VARIABLE)
    }

    fn lacks_value(&self, id: DefinitionId, declared: Declared, class: Option<ClassId>) -> bool {
        let name = self.definition(id).name;
        if self.module.code.is_stub || self.variable_of(id).is_some_and(|it| it.is_assigned) {
            return false;
        }
        let is_set_elsewhere = |class| {
            self.methods_store(class, name)
                || self.facts(class).is_protocol
                || !self.class(class).decorators.is_empty()
                || self.dataclass(class).is_some()
        };
        declared.ty.is_none()
            || self.place_of(id).definitions(name).len() == 1
                && !class.is_some_and(is_set_elsewhere)
    }

    /// An imported name stays final. A conditional assignment is most often the import's fallback.
    pub fn check_imported_final(&self, id: DefinitionId, variable: &Variable) {
        let definition = self.definition(id);
        if definition.scope != MODULE_SCOPE || definition.is_conditional || !variable.is_assigned {
            return;
        }
        let imported = match self.place_of(id).definitions(definition.name).first() {
            Some(&first) if first != id.index => self.imported(self.module.definition(first)).ok(),
            _ if self
                .module
                .code
                .star_imports
                .first()
                .is_some_and(|star| self.module.code.definitions.precedes(*star, id.index)) =>
            {
                self.starred(self.module, definition.name, &mut vec![self.module.id])
            }
            _ => None,
        };
        if imported.is_some_and(|symbol| self.is_final_variable(symbol)) {
            self.report(definition.span, say!(read_only::FINAL, definition.name));
        }
    }

    fn is_final_variable(&self, mut symbol: Symbol) -> bool {
        for _ in limits::DECLARATION_DEPTH.steps() {
            let Symbol::Defined { module, scope, name } = symbol else { break };
            let place = Place { module: self.module(module), scope };
            // Typeshed marks constants that Python lets a program replace.
            if let Some((_, declared)) = self.declaration(place, name) {
                return declared.qualifiers.has(Special::Final) && !place.module.is_standard();
            }
            let Some(&last) = place.definitions(name).last() else { break };
            symbol = self.imported(place.module.definition(last)).unwrap_or(Symbol::Unknown);
        }
        false
    }
}
