//! Whether a definition or a form is a class, a function, an alias, a type variable or a value.

use super::{Meaning, Place, Symbol};
use crate::Declarations;
use crate::known::Special;
use crate::variable::sort_of;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE, Origin, ScopeKind, Variable};
use pysem_types::{ClassId, DefinitionId, Literal, Part, Sort};

impl<'p> Declarations<'p> {
    pub fn symbol_meaning(&self, symbol: Symbol) -> Meaning {
        let (module, scope, name) = match symbol {
            Symbol::Defined { module, scope, name } => (self.module(module), scope, name),
            Symbol::Module(module) => return Meaning::Module(module),
            Symbol::Unknown => return Meaning::Unknown,
        };
        let place = Place { module, scope };
        if let [only] = place.definitions(name) {
            return self.definition_meaning(module.definition(*only));
        }
        // Of an import and its fallback, or of two branches, the first is the one that is meant.
        let live = place.live(name, None);
        let is_too_new = |index: &&u32| {
            matches!(&module.definition_at(**index).kind, DefinitionKind::Import(it) if it.level == 0 && it.module.as_str() == "typing")
                && self.imported(module.definition(**index)).is_err()
        };
        let mut meanings = live
            .iter()
            .skip_while(is_too_new)
            .map(|index| self.definition_meaning(module.definition(*index)));
        match meanings.next() {
            Some(Meaning::Function(first)) => meanings
                .filter(|m| matches!(m, Meaning::Function(_)))
                .last()
                .unwrap_or(Meaning::Function(first)),
            Some(first @ Meaning::Variable(_)) => {
                meanings.find(|other| !matches!(other, Meaning::Variable(_))).unwrap_or(first)
            }
            first => first.unwrap_or(Meaning::Unknown),
        }
    }

    /// The class of `class A: ...` that `A = decorate(A)` follows.
    pub(crate) fn rebound_class(&self, symbol: Symbol) -> Option<ClassId> {
        let Symbol::Defined { module, scope, name } = symbol else { return None };
        let place = Place { module: self.module(module), scope };
        match self.definition_meaning(place.module.definition(*place.definitions(name).first()?)) {
            Meaning::Class(class) => Some(class),
            _ => None,
        }
    }

    pub fn definition_meaning(&self, id: DefinitionId) -> Meaning {
        let (module, definition) = (self.module(id.module), self.definition(id));
        let compute = || {
            let is_special = module.is_standard() && definition.scope == MODULE_SCOPE;
            if let Some(special) = is_special
                .then(|| self.special_meaning(&module.id.name(), &definition.name))
                .flatten()
            {
                return special;
            }
            match &definition.kind {
                DefinitionKind::Class(index) => Meaning::Class(module.class(*index)),
                DefinitionKind::Function(index) => Meaning::Function(module.function(*index)),
                DefinitionKind::Import(_) => {
                    self.imported(id).map_or(Meaning::Unknown, |symbol| self.symbol_meaning(symbol))
                }
                DefinitionKind::Alias(_) => Meaning::Alias(id),
                DefinitionKind::TypeParameter(parameter) => {
                    Meaning::TypeVariable(id, sort_of(parameter.kind))
                }
                DefinitionKind::Parameter(_) => Meaning::Variable(id),
                DefinitionKind::Variable(variable) => self.variable_meaning(id, variable),
            }
        };
        self.fact("meaning", id, &module.definition_state(id.index).meaning, compute)
            .copied()
            .unwrap_or(Meaning::Unknown)
    }

    fn variable_meaning(&self, id: DefinitionId, variable: &'p Variable) -> Meaning {
        let place = self.place_of(id);
        let Some(value) = variable.value.as_deref().filter(|_| variable.origin == Origin::Own)
        else {
            return Meaning::Variable(id);
        };
        if let Some(annotation) = &variable.annotation {
            let annotation = if let FormKind::Str(_, Some(inner)) = &annotation.kind {
                inner
            } else {
                annotation
            };
            return match self.meaning(place, annotation) {
                Meaning::Special(Special::TypeAlias) => Meaning::Alias(id),
                _ => Meaning::Variable(id),
            };
        }
        match &value.kind {
            FormKind::Class(index) => Meaning::Class(place.module.class(*index)),
            // With a computed name, such a call declares nothing.
            FormKind::Call(call)
                if call.positional.first().is_some_and(|it| it.as_str().is_none()) =>
            {
                Meaning::Variable(id)
            }
            FormKind::Call(call) => match self.standard_name(self.meaning(place, &call.callee)) {
                Some(("typing", "TypeVar")) => Meaning::TypeVariable(id, Sort::Type),
                Some(("typing", "TypeVarTuple")) => Meaning::TypeVariable(id, Sort::Tuple),
                Some(("typing", "ParamSpec")) => {
                    Meaning::TypeVariable(id, Sort::Parameters(Part::Whole))
                }
                Some(("typing", "TypeAliasType")) => Meaning::Alias(id),
                Some(("typing" | "builtins", "Sentinel" | "sentinel"))
                    if !matches!(place.kind(), ScopeKind::Function(_)) =>
                {
                    Meaning::Sentinel(id)
                }
                _ => Meaning::Variable(id),
            },
            // Unlike an annotation, `__setitem__ = set` means the method above it.
            FormKind::Name(name)
                if matches!(place.kind(), ScopeKind::Class(_))
                    && let Some(earlier) = place
                        .definitions(*name)
                        .iter()
                        .rfind(|it| place.module.code.definitions.precedes(**it, id.index))
                    && let DefinitionKind::Function(method) =
                        place.module.definition_at(*earlier).kind =>
            {
                Meaning::Function(place.module.function(method))
            }
            FormKind::Name(_) | FormKind::Attribute(..) => match self.meaning(place, value) {
                // In an enum it makes a member, and no alias.
                Meaning::Class(_) if matches!(place.kind(), ScopeKind::Class(it) if self.is_enum(place.module.class(it))) => {
                    Meaning::Variable(id)
                }
                Meaning::Variable(_) => Meaning::Variable(id),
                same => same,
            },
            FormKind::Subscript(..) | FormKind::Or(_) if self.looks_like_type(place, value) => {
                Meaning::Alias(id)
            }
            FormKind::Literal(Literal::None) if place.module.code.is_stub => Meaning::Alias(id),
            _ => Meaning::Variable(id),
        }
    }

    pub fn looks_like_type(&self, place: Place<'p>, form: &Form) -> bool {
        match &form.kind {
            FormKind::Subscript(base, _) => match self.meaning(place, base) {
                Meaning::Class(class) => !self.is_enum(class),
                meaning => matches!(meaning, Meaning::Special(_) | Meaning::Alias(_)),
            },
            FormKind::Or(parts) => parts.iter().any(|part| self.looks_like_type(place, part)),
            _ => matches!(
                self.meaning(place, form),
                Meaning::Class(_)
                    | Meaning::Special(_)
                    | Meaning::Alias(_)
                    | Meaning::TypeVariable(..)
            ),
        }
    }

    pub fn meaning(&self, place: Place<'p>, form: &Form) -> Meaning {
        match form.kind {
            FormKind::Class(index) => Meaning::Class(place.module.class(index)),
            _ => self
                .symbol_of(place, form)
                .map_or(Meaning::Unknown, |symbol| self.symbol_meaning(symbol)),
        }
    }

    /// What is called or subscripted in `f(…)` or `C[…]`, or else the form itself.
    pub fn head_meaning(&self, place: Place<'p>, form: &Form) -> Meaning {
        match &form.kind {
            FormKind::Call(call) => self.meaning(place, &call.callee),
            FormKind::Subscript(base, _) => self.meaning(place, base),
            _ => self.meaning(place, form),
        }
    }
}
