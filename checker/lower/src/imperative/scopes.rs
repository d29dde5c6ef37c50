//! Adds scopes and definitions to the module's tables, and binds the names that statements declare.

use super::code::CodeRange;
use super::variables::Binding;
use super::{Lowerer, OpenScope, Table};
use crate::module::{
    Definition, DefinitionKind, LocalIndex, ScopeKind, TypeParameter, TypeParameterKind,
};
use crate::numbering::Key;
use crate::syntax::span;
use pysem_calculus::term::{Span, Term, Var};
use pysem_types::Name;
use ruff_python_ast::{TypeParam, TypeParams};

/// A name that has its definition, and waits for its value.
#[derive(Clone, Copy)]
pub struct Declared {
    pub definition: u32,
    pub binding: Binding,
}

impl Lowerer<'_> {
    /// Adds a scope inside the current one.
    pub(super) fn add_scope(&mut self, name: Name, kind: ScopeKind) -> u32 {
        self.scopes.push(self.key(name), OpenScope::new(kind, Some(self.scope)))
    }

    /// Adds a definition that no table of names lists.
    pub(super) fn add_unlisted(
        &mut self,
        scope: u32,
        name: Name,
        span: Span,
        kind: DefinitionKind,
    ) -> u32 {
        let is_conditional = self.frame.is_conditional;
        let key = Key { name, scopes: [scope, self.frame.scope] };
        self.definitions
            .push(key, Definition { name, span, scope, is_conditional, code: None, kind })
    }

    pub(super) fn add_listed(
        &mut self,
        scope: u32,
        name: Name,
        span: Span,
        kind: DefinitionKind,
    ) -> u32 {
        let definition = self.add_unlisted(scope, name, span, kind);
        // The second walk of a function lacks the scopes around it.
        if let Some(scope) = self.scopes.get_mut(scope) {
            scope.symbols.push((name, definition));
        }
        definition
    }

    /// Adds a variable that no term names, and that is a plain local if the scope is a function's.
    pub(super) fn add_plain(
        &mut self,
        scope: u32,
        name: Name,
        span: Span,
        kind: DefinitionKind,
    ) -> u32 {
        let is_conditional = self.frame.is_conditional;
        if let Some(own @ OpenScope { kind: ScopeKind::Function(_), .. }) =
            self.scopes.get_mut(scope)
            && let Some(index) = (LocalIndex { scope, position: own.locals.len() as u32 }).packed()
        {
            own.locals.push(Definition { name, span, scope, is_conditional, code: None, kind });
            own.symbols.push((name, index));
            return index;
        }
        self.add_listed(scope, name, span, kind)
    }

    /// Adds a definition that comes with its scope, as a parameter or a field does.
    pub(super) fn add_inherent(
        &mut self,
        scope: u32,
        name: Name,
        span: Span,
        kind: DefinitionKind,
    ) -> u32 {
        let definition = self.add_listed(scope, name, span, kind);
        self.definitions[definition].is_conditional = false;
        definition
    }

    pub(super) fn owning_scope(&mut self, binding: Binding) -> u32 {
        match binding {
            Binding::Local(local) => self.frame.variable(local).scope,
            Binding::Named(scope) => scope,
        }
    }

    /// Declares the name of a `def`, `class`, `import` or `type` statement.
    pub(super) fn declare(&mut self, text: &str, span: Span, kind: DefinitionKind) -> Declared {
        let name = self.names.get(text);
        let binding = self.resolve(name, span);
        let scope = self.owning_scope(binding);
        let definition =
            self.once(span, Table::Definitions, |this| this.add_listed(scope, name, span, kind));
        Declared { definition, binding }
    }

    /// Gives a declared name its value, which the steps from `start` have computed on their own.
    pub(super) fn bind(&mut self, declared: Declared, value: Var, start: Option<Var>, span: Span) {
        let Declared { definition, binding } = declared;
        match binding {
            _ if self.code.is_dead => {}
            Binding::Local(local) => self.store(local, value, span),
            Binding::Named(scope) => {
                let name = self.definitions[definition].name;
                let place = Some(self.frame.places.named(scope, name));
                self.code.emit(Term::Define { definition, value, place }, span);
                let stands_alone = scope == self.frame.scope
                    && !self.frame.in_comprehension
                    && !self.frame.bindings.has_nonlocal;
                if let Some(start) = start.filter(|_| stands_alone) {
                    let end = self.code.position();
                    self.code.ranges.push(CodeRange { definition, start, end });
                }
            }
        }
    }

    /// Runs `lower` in the scope of some type parameters, and passes it their definitions.
    pub(super) fn with_type_parameters<T>(
        &mut self,
        owner: &str,
        parameters: Option<&TypeParams>,
        lower: impl FnOnce(&mut Self, Box<[u32]>) -> T,
    ) -> T {
        let Some(parameters) = parameters else { return lower(self, Box::default()) };
        let (outer_scope, outer_overlay) = (self.scope, self.frame.overlay.len());
        self.scope = self.once(span(parameters), Table::Scopes, |this| {
            let owner = this.names.get(owner);
            this.scope = this.add_scope(owner, ScopeKind::TypeParameters);
            parameters.iter().for_each(|parameter| this.type_parameter(parameter));
            this.scope
        });
        let symbols = &self.scopes[self.scope].symbols;
        let binding = Binding::Named(self.scope);
        self.frame.overlay.extend(symbols.iter().map(|(name, _)| (*name, binding)));
        let definitions = symbols.iter().map(|(_, definition)| *definition).collect();
        let result = lower(self, definitions);
        self.frame.overlay.truncate(outer_overlay);
        self.scope = outer_scope;
        result
    }

    fn type_parameter(&mut self, parameter: &TypeParam) {
        let (kind, bound) = match parameter {
            TypeParam::TypeVar(variable) => (TypeParameterKind::TypeVar, variable.bound.as_deref()),
            TypeParam::TypeVarTuple(_) => (TypeParameterKind::TypeVarTuple, None),
            TypeParam::ParamSpec(_) => (TypeParameterKind::ParamSpec, None),
        };
        let bound = bound.map(|bound| self.form(bound));
        let default = parameter.default().map(|default| self.form(default));
        let (name, span) = (self.names.get(parameter.name()), span(parameter.name()));
        if self.scopes[self.scope].symbols.iter().any(|(other, _)| *other == name) {
            self.reject(span, format!("Duplicate type parameter `{name}`"));
        }
        let kind = DefinitionKind::TypeParameter(Box::new(TypeParameter { kind, bound, default }));
        self.add_inherent(self.scope, name, span, kind);
    }
}
