//! What a name refers to, as far as that can be told without inferring any type.

mod import;
mod listing;
mod meaning;
mod unknown;

use crate::Declarations;
use crate::Unresolved;
use crate::annotation::{AliasInfo, Declared};
use crate::codebase::ModuleState;
use crate::known::Special;
use crate::memo::Question;
use crate::memo::Slot;
use crate::variable::VariableInfo;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE, Origin, ScopeKind, Variable};
use pysem_types::{ClassId, DefinitionId, FunctionId, ModuleId, Name, Sort, Type, World};
use smallvec::SmallVec;

#[derive(Default)]
pub(crate) struct DefinitionState {
    meaning: Slot<Meaning>,
    imported: Slot<Result<Symbol, ImportError>>,
    pub declared: Slot<Declared>,
    pub alias: Slot<Box<AliasInfo>>,
    pub alias_value: Slot<Type>,
    pub variable: Slot<Box<VariableInfo>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Symbol {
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
pub enum ImportError {
    Module(Unresolved),
    Member(ModuleId),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Meaning {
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
pub struct Place<'p> {
    pub module: &'p ModuleState,
    pub scope: u32,
}

pub type Definitions = SmallVec<[u32; 4]>;

impl<'p> Place<'p> {
    pub fn definitions(self, name: Name) -> &'p [u32] {
        self.module.code.scope(self.scope).symbols.get(name)
    }

    pub fn kind(self) -> ScopeKind {
        self.module.code.scopes[self.scope].kind
    }

    pub fn parent(self) -> Option<Self> {
        self.module.code.scopes[self.scope].parent.map(|scope| Place { scope, ..self })
    }

    /// This scope and those around it, innermost first.
    pub fn outwards(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |place| place.parent())
    }

    /// The innermost class whose body this scope is, or is in.
    pub fn enclosing_class(self) -> Option<ClassId> {
        self.outwards().find_map(|outer| match outer.kind() {
            ScopeKind::Class(class) => Some(outer.module.class(class)),
            _ => None,
        })
    }

    /// The definitions that may have given the name its value, before a term of its body or
    /// else at the end.
    pub fn live(self, name: Name, before: Option<u32>) -> Definitions {
        let code = &*self.module.code;
        let mut live = Definitions::new();
        let mut elsewhere = Definitions::new();
        for &index in self.definitions(name) {
            let definition = code.definition(index);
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

impl<'p> Declarations<'p> {
    pub fn place_of(&self, definition: DefinitionId) -> Place<'p> {
        Place { module: self.module(definition.module), scope: self.definition(definition).scope }
    }

    pub(crate) fn definition_state(&self, definition: DefinitionId) -> &'p DefinitionState {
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
        let compute = || self.starred(module, name, &mut vec![module.id]);
        self.asker.remember(
            Question::derived("global"),
            &self.tables.globals,
            (module.id, name),
            compute,
        )?
    }

    pub fn builtin_symbol(&self, name: Name) -> Option<Symbol> {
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
            Some(Symbol::Unknown) => self.builtin_symbol(name).or(Some(Symbol::Unknown)),
            found => found.or_else(|| self.builtin_symbol(name)).or(fallback),
        }
    }

    fn shadows(&self, class: Place<'p>, definitions: &[u32], position: u32) -> bool {
        definitions.iter().any(|&index| {
            let definition = class.module.definition_at(index);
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

    /// What a dotted name refers to. Nothing, if some part of it does not exist.
    pub fn symbol_of(&self, place: Place<'p>, form: &Form) -> Option<Symbol> {
        match &form.kind {
            FormKind::Name(name) => self.resolve(place, *name, form.span.start),
            FormKind::Attribute(base, name) if matches!(base.kind, FormKind::Name(it) if it.as_str() == "__builtins__") => {
                self.builtin_symbol(*name)
            }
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
                            (self.defines(*owner, *name)).then_some(symbol)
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
}
