//! What a name refers to, as far as that can be told without inferring any type.

use crate::Unresolved;
use crate::annotation::{AliasInfo, Declared};
use crate::checker::Checker;
use crate::known::Special;
use crate::program::ModuleState;
use crate::variable::VariableInfo;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{
    DefinitionKind, Export, Import, MODULE_SCOPE, Origin, ScopeKind, Variable,
};
use pysem_types::{ClassId, DefinitionId, FunctionId, ModuleId, Name, Sort, Type, World, name};
use smallvec::SmallVec;
use std::sync::OnceLock;

#[derive(Default)]
pub(crate) struct DefinitionState {
    meaning: OnceLock<Meaning>,
    imported: OnceLock<Result<Symbol, ImportError>>,
    pub declared: OnceLock<Declared>,
    pub alias: OnceLock<Box<AliasInfo>>,
    pub alias_value: OnceLock<Type>,
    pub variable: OnceLock<Box<VariableInfo>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Symbol {
    /// All the definitions of a name in one scope.
    Defined {
        module: ModuleId,
        scope: u32,
        name: Name,
    },
    Module(ModuleId),
    /// A name that may come from somewhere that cannot be read.
    Unknown,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ImportError {
    Module(Unresolved),
    Member(ModuleId),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Meaning {
    Class(ClassId),
    Function(FunctionId),
    Module(ModuleId),
    Special(Special),
    TypeVariable(DefinitionId, Sort),
    Alias(DefinitionId),
    Sentinel(DefinitionId),
    /// A value that is none of the above.
    Variable(DefinitionId),
    Unknown,
}

/// Where the names of a form are looked up.
#[derive(Clone, Copy)]
pub(crate) struct Place<'p> {
    pub module: &'p ModuleState,
    pub scope: u32,
}

pub(crate) type Definitions = SmallVec<[u32; 4]>;

impl<'p> Place<'p> {
    pub fn definitions(self, name: Name) -> &'p [u32] {
        self.module.code.scopes[self.scope as usize].symbols.get(name)
    }

    pub fn kind(self) -> ScopeKind {
        self.module.code.scopes[self.scope as usize].kind
    }

    pub fn parent(self) -> Option<Self> {
        self.module.code.scopes[self.scope as usize].parent.map(|scope| Place { scope, ..self })
    }

    /// This scope and those around it, innermost first.
    pub fn outwards(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |place| place.parent())
    }

    /// The definitions that may have given the name its value, before a term of its body or else at the end.
    pub fn live(self, name: Name, before: Option<u32>) -> Definitions {
        let table = &self.module.code.definitions;
        let mut live = Definitions::new();
        let mut elsewhere = Definitions::new();
        for &index in self.definitions(name) {
            let definition = &table[index as usize];
            match &definition.kind {
                DefinitionKind::Variable(Variable { origin: Origin::Elsewhere(_), .. }) => {
                    elsewhere.push(index)
                }
                _ if before.zip(definition.code).is_some_and(|(term, (_, end))| end.0 > term) => {}
                DefinitionKind::Variable(Variable { is_assigned: false, .. })
                    if !live.is_empty() => {}
                _ if definition.is_conditional => live.push(index),
                _ => live = Definitions::from_slice(&[index]),
            }
        }
        live.extend(elsewhere);
        live
    }
}

impl<'p> Checker<'p> {
    pub fn place_of(&self, definition: DefinitionId) -> Place<'p> {
        Place { module: self.module(definition.module), scope: self.definition(definition).scope }
    }

    pub fn definition_state(&self, definition: DefinitionId) -> &'p DefinitionState {
        self.module(definition.module).definition_state(definition.index)
    }

    /// A module's own top-level name, or one that it gets from `import *`.
    pub fn global(&self, module: &'p ModuleState, name: Name) -> Option<Symbol> {
        if !(Place { module, scope: MODULE_SCOPE }).definitions(name).is_empty() {
            return Some(Symbol::Defined { module: module.id, scope: MODULE_SCOPE, name });
        }
        if module.code.star_imports.is_empty() {
            return None;
        }
        self.caches
            .globals
            .get_or((module.id, name), || self.starred(module, name, &mut vec![module.id]))
    }

    pub fn starred(
        &self,
        module: &'p ModuleState,
        name: Name,
        visited: &mut Vec<ModuleId>,
    ) -> Option<Symbol> {
        let mut found = None;
        for &index in module.code.star_imports.iter().rev() {
            let Ok(Symbol::Module(source)) = self.imported(module.definition(index)) else {
                found = Some(Symbol::Unknown);
                continue;
            };
            let (source, is_new) = (self.module(source), !visited.contains(&source));
            let is_listed = self.exports(source).map(|names| names.contains(&name));
            if !is_new || !is_listed.unwrap_or(!name.starts_with('_')) {
                continue;
            }
            visited.push(source.id);
            let own = Symbol::Defined { module: source.id, scope: MODULE_SCOPE, name };
            let is_own =
                !(Place { module: source, scope: MODULE_SCOPE }).definitions(name).is_empty();
            let symbol = if is_own {
                Some(own).filter(|_| is_listed.is_some() || self.is_exported(source, name))
            } else {
                self.starred(source, name, visited)
            };
            let implicit = || self.program.sources.submodule(source.id, &name).map(Symbol::Module);
            match symbol
                .or_else(|| implicit().filter(|_| is_listed.is_some() || !source.code.is_stub))
            {
                Some(Symbol::Unknown) => found = Some(Symbol::Unknown),
                Some(symbol) => return Some(symbol),
                None if is_listed.is_some() || source.code.has_dynamic_globals => {
                    found = Some(Symbol::Unknown)
                }
                None => {}
            }
        }
        found
    }

    /// `__all__`, if the module has one that can be read.
    pub fn exports(&self, module: &'p ModuleState) -> Option<&'p [Name]> {
        let compute = || {
            let mut names = Vec::new();
            for export in module.code.exports.as_deref()? {
                match export {
                    Export::Add(name, _) => names.push(*name),
                    Export::Remove(name) => names.retain(|other| other != name),
                    Export::AllOf(form) => match self
                        .meaning(Place { module, scope: MODULE_SCOPE }, form)
                    {
                        Meaning::Module(other) => names.extend(self.exports(self.module(other))?),
                        _ => return None,
                    },
                    Export::Computed => return None,
                }
            }
            Some(names)
        };
        self.lazy(&module.exports, compute)?.as_deref()
    }

    /// A stub exports what it imports only if it says so.
    fn is_exported(&self, module: &'p ModuleState, name: Name) -> bool {
        let is_private = |index: &u32| matches!(&module.code.definitions[*index as usize].kind, DefinitionKind::Import(import) if !import.is_reexport);
        let definitions = Place { module, scope: MODULE_SCOPE }.definitions(name);
        !module.code.is_stub
            || definitions.is_empty()
            || !definitions.iter().all(is_private)
            || name == name!("__all__")
            || self.exports(module).is_some_and(|names| names.contains(&name))
    }

    /// What `module.name` is to other modules.
    pub fn module_member(&self, module: &'p ModuleState, name: Name) -> Option<Symbol> {
        let own = self.global(module, name).filter(|_| self.is_exported(module, name));
        if own.is_some_and(|symbol| symbol != Symbol::Unknown) {
            return own;
        }
        self.program.sources.submodule(module.id, &name).map(Symbol::Module).or(own)
    }

    pub fn builtin(&self, name: Name) -> Option<Symbol> {
        let builtins = self.builtins()?;
        self.global(builtins, name).filter(|_| {
            self.is_exported(builtins, name) && (!name.starts_with('_') || name.starts_with("__"))
        })
    }

    /// Looks a name up from a scope outwards, passing over the classes around a function or class.
    pub fn resolve(&self, place: Place<'p>, name: Name, position: u32) -> Option<Symbol> {
        let mut sees_class = true;
        let mut fallback = None;
        for outer in place.outwards().filter(|outer| outer.scope != MODULE_SCOPE) {
            let definitions = outer.definitions(name);
            let symbol = Symbol::Defined { module: place.module.id, scope: outer.scope, name };
            match outer.kind() {
                _ if definitions.is_empty() => {}
                ScopeKind::Class(_) if !sees_class => {}
                // In `def int(self) -> int` or `date: date`, the class's own name is not meant.
                ScopeKind::Class(_) if !self.shadows(outer, definitions, position) => {
                    fallback = Some(symbol)
                }
                _ => return Some(symbol),
            }
            sees_class &= outer.kind() == ScopeKind::TypeParameters;
        }
        match self.global(place.module, name) {
            Some(Symbol::Unknown) => self.builtin(name).or(Some(Symbol::Unknown)),
            found => found.or_else(|| self.builtin(name)).or(fallback),
        }
    }

    fn shadows(&self, class: Place<'p>, definitions: &[u32], position: u32) -> bool {
        definitions.iter().any(|&index| {
            let definition = &class.module.code.definitions[index as usize];
            match &definition.kind {
                DefinitionKind::Variable(variable) => {
                    let end = variable.value.as_ref().map_or(u32::MAX, |value| value.span.end);
                    end <= position
                        && matches!(
                            self.definition_meaning(class.module.definition(index)),
                            Meaning::Alias(_)
                                | Meaning::Class(_)
                                | Meaning::TypeVariable(..)
                                | Meaning::Function(_)
                        )
                }
                DefinitionKind::Function(_) => false,
                _ => true,
            }
        })
    }

    pub fn imported(&self, definition: DefinitionId) -> Result<Symbol, ImportError> {
        let DefinitionKind::Import(import) = &self.definition(definition).kind else {
            return Ok(Symbol::Unknown);
        };
        let found = self.lazy(&self.definition_state(definition).imported, || {
            self.follow(definition.module, import)
        });
        found.copied().unwrap_or(Ok(Symbol::Unknown))
    }

    fn follow(&self, importer: ModuleId, import: &Import) -> Result<Symbol, ImportError> {
        let sources = &self.program.sources;
        let source = match import.level {
            0 => sources.resolve(Some(importer), &import.module),
            level => {
                sources.resolve_relative(importer, level, &import.module).ok_or(Unresolved::Module)
            }
        };
        let source = source.map_err(ImportError::Module)?;
        match (import.member, import.module.split_once('.')) {
            (None, Some((top, _))) if !import.is_renamed => sources
                .resolve(Some(importer), top)
                .map(Symbol::Module)
                .map_err(ImportError::Module),
            (Some(name), _) if name != name!("*") => {
                // In a package's own `from . import a`, `a` is the submodule and not this very import.
                let submodule = (source == importer)
                    .then(|| sources.submodule(source, &name))
                    .flatten()
                    .map(Symbol::Module);
                submodule
                    .or_else(|| self.module_member(self.module(source), name))
                    .ok_or(ImportError::Member(source))
            }
            _ => Ok(Symbol::Module(source)),
        }
    }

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
        let mut meanings =
            live.iter().map(|index| self.definition_meaning(module.definition(*index)));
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
    pub fn rebound_class(&self, symbol: Symbol) -> Option<ClassId> {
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
                    Meaning::TypeVariable(id, crate::variable::sort_of(parameter.kind))
                }
                DefinitionKind::Parameter(_) => Meaning::Variable(id),
                DefinitionKind::Variable(variable) => self.variable_meaning(id, variable),
            }
        };
        self.lazy(&module.definition_state(id.index).meaning, compute)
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
                    Meaning::TypeVariable(id, Sort::Parameters(pysem_types::Part::Whole))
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
                    && let Some(earlier) =
                        place.definitions(*name).iter().rfind(|it| **it < id.index)
                    && let DefinitionKind::Function(method) =
                        place.module.code.definitions[*earlier as usize].kind =>
            {
                Meaning::Function(place.module.function(method))
            }
            FormKind::Name(_) | FormKind::Attribute(..) => match self.meaning(place, value) {
                Meaning::Variable(_) => Meaning::Variable(id),
                same => same,
            },
            FormKind::Subscript(..) | FormKind::Or(_) if self.looks_like_type(place, value) => {
                Meaning::Alias(id)
            }
            FormKind::Literal(pysem_types::Literal::None) if place.module.code.is_stub => {
                Meaning::Alias(id)
            }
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

    /// What a dotted name refers to. Nothing, if some part of it does not exist.
    pub fn symbol_of(&self, place: Place<'p>, form: &Form) -> Option<Symbol> {
        match &form.kind {
            FormKind::Name(name) => self.resolve(place, *name, form.span.start),
            FormKind::Attribute(base, name) => {
                match self.symbol_meaning(self.symbol_of(place, base)?) {
                    Meaning::Module(module) => {
                        let module = self.module(module);
                        self.module_member(module, *name)
                            .or(self.has_any_attribute(module).then_some(Symbol::Unknown))
                    }
                    Meaning::Class(class) => {
                        let defined = |owner: &ClassId| {
                            let symbol = Symbol::Defined {
                                module: owner.module,
                                scope: self.class(*owner).scope,
                                name: *name,
                            };
                            (!self.class_symbols(*owner).get(*name).is_empty()).then_some(symbol)
                        };
                        defined(&class)
                            .or_else(|| self.facts(class).ancestors.iter().find_map(defined))
                            .or(Some(Symbol::Unknown))
                    }
                    _ => Some(Symbol::Unknown),
                }
            }
            _ => Some(Symbol::Unknown),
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

    pub fn has_any_attribute(&self, module: &'p ModuleState) -> bool {
        module.code.has_dynamic_globals
            || !module.code.syntax_errors.is_empty()
            || self.global(module, name!("__getattr__")).is_some()
    }
}
