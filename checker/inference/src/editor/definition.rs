//! What the definitions of a name say of it.

use super::{Inspector, Target};
use crate::Rounds;
use pysem_calculus::term::Span;
use pysem_declarations::Place;
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE, ScopeKind};
use pysem_types::{FunctionId, Kind, ModuleId, Name, Type, World};

impl<'a> Inspector<'a> {
    fn scope_of(self, target: Target) -> Option<Place<'a>> {
        let Target::Name { module, scope, .. } = target else { return None };
        Some(Place { module: self.0.module(module), scope })
    }

    pub fn is_local(self, target: Target) -> bool {
        self.scope_of(target).is_some_and(|it| matches!(it.kind(), ScopeKind::Function(_)))
    }

    /// Whether it is a module, or a global function or class that nothing else is stored in.
    pub fn is_fixed(self, target: Target) -> bool {
        let is_settled = |target: Target| {
            let is_global = self.scope_of(target).is_none_or(|it| it.scope == MODULE_SCOPE);
            is_global
                && self.definitions(target).all(|it| {
                    matches!(
                        it.kind,
                        DefinitionKind::Function(_)
                            | DefinitionKind::Class(_)
                            | DefinitionKind::Import(_)
                    )
                })
        };
        is_settled(target)
            && is_settled(self.origin(target, true))
            && matches!(
                self.value(target).kind(),
                Kind::Module(_) | Kind::Function(_) | Kind::Class { exact: true, .. }
            )
    }

    /// Whether it is a key of a `TypedDict`.
    pub fn is_key(self, target: Target) -> bool {
        self.owning_class(target)
            .is_some_and(|it| self.0.typed_dict(self.0.own_instance(it)).is_some())
    }

    /// The span of the name of a function or class, and that of the whole statement.
    pub fn extent(self, target: Target) -> Option<(Span, Span)> {
        let code = &self.0.module(target.module()).code;
        let spans = |it: &pysem_lower::module::Definition| match it.kind {
            DefinitionKind::Function(index) => Some((it.span, code.functions[index].span)),
            DefinitionKind::Class(index) => Some((it.span, code.classes[index].span)),
            _ => None,
        };
        let is_overload = |name: Span| {
            self.functions(target)
                .into_iter()
                .any(|it| self.name_span(it) == name && self.0.header(it).is_overload)
        };
        self.definitions(target).filter_map(spans).min_by_key(|it| is_overload(it.0))
    }

    /// The type that its annotation gives a variable.
    pub fn declared_type(self, target: Target) -> Type {
        let declared =
            || self.0.declared_type(self.scope_of(target)?, self.definitions(target).next()?.name);
        declared().unwrap_or(Type::UNKNOWN)
    }

    /// That of the function whose name starts at an offset.
    pub fn declared_result(self, module: ModuleId, name: u32) -> Type {
        let index = self.0.module(module).code.functions.find(|it| it.name_span.start == name);
        index.map_or(Type::UNKNOWN, |index| self.0.signature(FunctionId { module, index }).result)
    }

    /// What a parameter or an attribute with no annotation seems to hold.
    pub fn intended_value(self, target: Target) -> Option<Type> {
        let (place, definition) = (self.scope_of(target)?, self.definitions(target).next()?);
        let ty = match (place.kind(), &definition.kind) {
            (ScopeKind::Function(index), DefinitionKind::Parameter(at)) => {
                let id = place.module.function(index);
                self.0.function(id).parameters[*at as usize].annotation.is_none().then_some(())?;
                self.0.intended(id, Rounds::Few).single.parameters.get(*at as usize)?.0
            }
            (ScopeKind::Class(index), DefinitionKind::Variable(it)) if it.annotation.is_none() => {
                self.0.intended_attribute_type(
                    place.module.class(index),
                    definition.name,
                    Rounds::Few,
                )
            }
            _ => return None,
        };
        (ty.dynamic_member().is_none() && !ty.has_variables() && ty != Type::OBJECT).then_some(ty)
    }

    /// What has the same dotted name in another module.
    pub fn namesake_in(self, module: ModuleId, target: Target) -> Option<Target> {
        let member = |owner: Target, name| self.members(self.value(owner), Name::new(name)).pop();
        self.dotted_name(target)
            .split('.')
            .try_fold(Target::Module(module), member)
            .filter(|it| it.module() == module)
    }
}
