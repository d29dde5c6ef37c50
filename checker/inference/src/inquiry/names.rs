//! What a module's names refer to, and by which names other modules can refer to a type.

use super::{Holder, Inquiry};
use pysem_calculus::term::Span;
use pysem_declarations::{ImportError, Meaning, Place, Provenance, Symbol, Unresolved};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE, Origin, ScopeKind};
use pysem_types::{
    ClassId, DefinitionId, FunctionId, ModuleId, Name, Sort, Type, World, is_assignable, limits,
};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Entity {
    Class(ClassId),
    Function(FunctionId),
    Module,
    /// An alias, or a special form such as `Optional`.
    TypeForm,
    TypeVariable,
    Value,
    Unknown,
}

/// What an import finds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Reach {
    Found,
    /// Its package is not installed.
    NotInstalled,
    /// No text declares the name: it is misspelt, compiled or made at run time.
    Undeclared,
}

/// A module, and the dotted name of something inside it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Address {
    pub module: Name,
    pub name: Name,
    pub is_standard: bool,
}

impl From<Meaning> for Entity {
    fn from(meaning: Meaning) -> Self {
        match meaning {
            Meaning::Class(class) => Self::Class(class),
            Meaning::Function(function) => Self::Function(function),
            Meaning::Module(_) => Self::Module,
            Meaning::Special(_) | Meaning::Alias(_) => Self::TypeForm,
            Meaning::TypeVariable(..) => Self::TypeVariable,
            Meaning::Sentinel(_) | Meaning::Variable(_) => Self::Value,
            Meaning::Unknown => Self::Unknown,
        }
    }
}

impl<'p> Inquiry<'_, 'p> {
    pub(super) fn top(&self, module: ModuleId) -> Place<'p> {
        Place { module: self.0.module(module), scope: MODULE_SCOPE }
    }

    /// Each definition by where its name starts. Code for another version or platform has none.
    pub fn definitions_by_offset(&self, module: ModuleId) -> BTreeMap<u32, DefinitionId> {
        let module = self.0.module(module);
        let all = module.code.definition_indices();
        all.map(|at| (module.definition_at(at).span.start, module.definition(at))).collect()
    }

    pub fn entity(&self, definition: DefinitionId) -> Entity {
        self.0.definition_meaning(definition).into()
    }

    /// What a dotted name means at the top level of a module, if it exists.
    pub fn entity_named(&self, module: ModuleId, dotted: &str) -> Option<Entity> {
        let span = Span { start: u32::MAX, end: u32::MAX };
        let mut parts = dotted.split('.').map(Name::new);
        let root = Form { kind: FormKind::Name(parts.next()?), span };
        let form = parts
            .fold(root, |base, it| Form { kind: FormKind::Attribute(Box::new(base), it), span });
        Some(self.0.symbol_meaning(self.0.symbol_of(self.top(module), &form)?).into())
    }

    pub fn function_of(&self, id: DefinitionId) -> Option<FunctionId> {
        let DefinitionKind::Function(index) = self.0.definition(id).kind else { return None };
        Some(FunctionId { module: id.module, index })
    }

    pub fn class_of(&self, id: DefinitionId) -> Option<ClassId> {
        let DefinitionKind::Class(index) = self.0.definition(id).kind else { return None };
        Some(ClassId { module: id.module, index })
    }

    pub fn is_builtin(&self, module: ModuleId, name: Name) -> bool {
        !self.binds(module, name) && self.0.builtin_symbol(name).is_some()
    }

    pub fn is_standard_module(&self, name: &str) -> bool {
        self.0.sources().resolve(None, name).is_ok()
    }

    /// The globals that functions assign.
    pub fn globals_bound_elsewhere(&self, module: ModuleId) -> Vec<Name> {
        let code = &self.0.module(module).code;
        let is_foreign = |index: &u32| matches!(&code.definition(*index).kind, DefinitionKind::Variable(it) if it.origin != Origin::Own);
        let all = code.scopes[MODULE_SCOPE].symbols.in_order().into_iter();
        all.filter(|it| it.1.iter().any(is_foreign)).map(|it| it.0).collect()
    }

    pub fn reach(&self, import: DefinitionId) -> Reach {
        let is_blank = |module| {
            let code = &self.0.module(module).code;
            code.has_dynamic_globals && code.definitions.is_empty()
        };
        match self.0.imported(import) {
            // A stub has `__all__` only where that can be read.
            Ok(Symbol::Defined { name, .. }) if name.as_str() == "__all__" => Reach::Undeclared,
            Ok(Symbol::Module(module)) if is_blank(module) => Reach::Undeclared,
            Ok(Symbol::Defined { .. } | Symbol::Module(_)) => Reach::Found,
            Err(ImportError::Module(Unresolved::Package)) => Reach::NotInstalled,
            _ => Reach::Undeclared,
        }
    }

    /// Whether an import takes something from the project itself.
    pub fn is_from_project(&self, import: DefinitionId) -> bool {
        self.import_source(import)
            .is_some_and(|it| self.0.module(it).provenance == Provenance::Project)
    }

    /// The module and the name in `from module import name`.
    pub fn imported_from(&self, definition: DefinitionId) -> Option<(ModuleId, Name)> {
        let DefinitionKind::Import(import) = &self.0.definition(definition).kind else {
            return None;
        };
        self.import_source(definition).zip(import.member)
    }

    /// The module after `from`.
    fn import_source(&self, definition: DefinitionId) -> Option<ModuleId> {
        let DefinitionKind::Import(import) = &self.0.definition(definition).kind else {
            return None;
        };
        let (sources, importer) = (self.0.sources(), definition.module);
        match import.member.map(|_| import.level)? {
            0 => sources.resolve(Some(importer), &import.module).ok(),
            level => sources.resolve_relative(importer, level, &import.module),
        }
    }

    /// The names that the project's modules take from one another in their declarations, each after
    /// the name of the module that defines it or passes it on.
    pub fn shared_names(&self) -> Vec<(Name, Name)> {
        let mut all = Vec::new();
        for id in self.0.sources().project_modules() {
            let (place, code) = (self.top(id), &self.0.module(id).code);
            let mut forms: Vec<&Form> =
                code.functions.iter().flat_map(|it| &it.decorators).collect();
            forms.extend(code.classes.iter().flat_map(|it| it.decorators.iter().chain(&it.bases)));
            let mut symbols = Vec::new();
            for (index, definition) in code.definitions.indexed() {
                match &definition.kind {
                    _ if definition.scope != MODULE_SCOPE => {}
                    DefinitionKind::Import(_) => {
                        symbols.extend(self.0.imported(place.module.definition(index)))
                    }
                    DefinitionKind::Variable(variable) => {
                        forms.extend(variable.value.as_deref().filter(|it| it.as_call().is_none()))
                    }
                    _ => {}
                }
            }
            let listed = self.exports(id).unwrap_or_default().iter();
            symbols.extend(listed.filter_map(|name| self.0.global(place.module, *name)));
            let heads = forms.into_iter().map(|form| form.as_call().map_or(form, |it| &it.callee));
            let dotted = heads.filter(|form| matches!(form.kind, FormKind::Attribute(..)));
            symbols.extend(dotted.filter_map(|form| self.0.symbol_of(place, form)));
            all.extend(symbols.into_iter().filter_map(|symbol| match symbol {
                Symbol::Defined { module, scope: MODULE_SCOPE, name } => {
                    Some((module.name(), name))
                }
                _ => None,
            }));
        }
        all
    }

    /// `__all__`, if the module has one that can be read.
    pub fn exports(&self, module: ModuleId) -> Option<&'p [Name]> {
        self.0.exports(self.0.module(module))
    }

    pub fn has_dynamic_globals(&self, module: ModuleId) -> bool {
        self.0.module(module).code.has_dynamic_globals
    }

    /// The names that `from … import *` brings, less those that its source only imports for itself.
    pub fn starred_names(&self, import: DefinitionId) -> Vec<(Name, Option<Address>)> {
        let Some(source) = self.import_source(import) else { return Vec::new() };
        let mut names = Vec::new();
        self.add_public_names(source, &mut names, &mut Vec::new());
        names.sort();
        names.dedup();
        names.into_iter().map(|name| (name, self.origin(source, name))).collect()
    }

    fn add_public_names(&self, module: ModuleId, names: &mut Vec<Name>, seen: &mut Vec<ModuleId>) {
        if seen.contains(&module) {
            return;
        }
        seen.push(module);
        if let Some(listed) = self.exports(module) {
            return names.extend(listed);
        }
        let state = self.0.module(module);
        let is_own = |index: &u32| match &state.code.definition(*index).kind {
            DefinitionKind::Import(import) => {
                import.is_reexport || self.is_from_project(state.definition(*index))
            }
            _ => true,
        };
        // What one conditional statement binds, as under `if __name__ == "__main__"`, may not exist.
        let is_certain = |name: Name, all: &[u32]| {
            (all.len() > 1 || !state.code.definition(all[0]).is_conditional)
                && !self.deletes(Holder::Module(module), name)
        };
        let own = state.code.scopes[MODULE_SCOPE].symbols.in_order().into_iter();
        let own = own.filter(|it| is_certain(it.0, it.1));
        names.extend(
            own.filter(|it| !it.0.starts_with('_') && it.1.iter().any(is_own)).map(|it| it.0),
        );
        let stars = state.code.star_imports.iter();
        for source in stars.filter_map(|index| self.import_source(state.definition(*index))) {
            self.add_public_names(source, names, seen);
        }
    }

    /// Whether the module binds the name, by itself or through `import *`.
    pub fn binds(&self, module: ModuleId, name: Name) -> bool {
        self.0.global(self.0.module(module), name).is_some_and(|it| it != Symbol::Unknown)
    }

    /// Where a top-level name of a module is defined, at the end of its chain of imports.
    pub fn origin(&self, module: ModuleId, name: Name) -> Option<Address> {
        let mut symbol = self.0.global(self.0.module(module), name)?;
        for _ in limits::DECLARATION_DEPTH.steps() {
            let Symbol::Defined { module, name, .. } = symbol else { return None };
            let place = self.top(module);
            let first = place.module.definition(*place.live(name, None).first()?);
            if !matches!(self.0.definition(first).kind, DefinitionKind::Import(_)) {
                return Some(self.address(module, name));
            }
            symbol = self.0.imported(first).ok()?;
        }
        None
    }

    /// Where a name that a standard module has is defined.
    pub fn standard_origin(&self, module: &str, name: &str) -> Option<Address> {
        let (module, name) = (self.0.standard_module(module)?, Name::new(name));
        self.0.module_member(module, name).and(self.origin(module.id, name))
    }

    fn address(&self, module: ModuleId, name: Name) -> Address {
        Address { module: module.name(), name, is_standard: self.0.module(module).is_standard() }
    }

    /// Nothing, for a class that is local to a function or whose name a later statement takes.
    pub fn class_address(&self, class: ClassId) -> Option<Address> {
        let (module, code) = (self.0.module(class.module), self.0.class(class));
        let is_it = |index: &u32| {
            self.0.definition_meaning(module.definition(*index)) == Meaning::Class(class)
        };
        // A call such as `namedtuple(…)` makes a class whose variable need not have its name.
        let index = code.definition.or_else(|| {
            let top = module.code.scopes[MODULE_SCOPE].symbols.in_order();
            top.into_iter().flat_map(|it| it.1).copied().find(is_it)
        })?;
        self.definition_address(module.definition(index))
    }

    pub fn parameter_sorts(&self, class: ClassId) -> Vec<Sort> {
        self.0.parameters(class).iter().map(|it| it.sort()).collect()
    }

    /// Whether the type may be a class's argument at this position.
    pub fn is_within_bound(&self, class: ClassId, at: usize, argument: Type) -> bool {
        let Some(variable) = self.0.parameters(class)[at].as_variable() else { return false };
        let fits = |bound: &Type| is_assignable(self.0, argument.upper(), *bound);
        match self.0.constraints(variable) {
            [] => fits(&self.0.bound(variable)),
            constraints => constraints.iter().any(fits),
        }
    }

    pub fn function_address(&self, function: FunctionId) -> Option<Address> {
        let index = self.0.function(function).definition?;
        Some(self.address(
            function.module,
            self.0.definition(DefinitionId { module: function.module, index }).name,
        ))
    }

    pub fn definition_address(&self, id: DefinitionId) -> Option<Address> {
        let (place, name) = (self.0.place_of(id), self.0.definition(id).name);
        place.live(name, None).contains(&id.index).then_some(())?;
        match place.kind() {
            ScopeKind::Module => Some(self.address(id.module, name)),
            ScopeKind::Class(outer) => {
                let outer = self.class_address(place.module.class(outer))?;
                Some(Address { name: Name::new(&format!("{}.{name}", outer.name)), ..outer })
            }
            _ => None,
        }
    }
}
