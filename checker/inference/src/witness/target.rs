//! The function whose text a call runs, whatever decorators and overrides may stand in between.

use crate::Inference;
use pysem_calculus::term::{Body, Term, Var};
use pysem_declarations::{Meaning, Role, Source};
use pysem_lower::module::ScopeKind;
use pysem_types::{Closure, FunctionId, Kind, ModuleId, Type, name};

impl Inference<'_> {
    /// What a global name, or a dotted name that starts with one, refers to.
    pub(crate) fn meaning_in(&self, module: ModuleId, body: &Body, variable: Var) -> Meaning {
        let mut names = Vec::new();
        let mut at = variable;
        while let Term::Attribute { object, name, .. } = body.terms[at.0 as usize] {
            names.push(name);
            at = object;
        }
        let Term::Named { name, .. } = body.terms[at.0 as usize] else { return Meaning::Unknown };
        let meaning =
            |symbol: Option<_>| symbol.map_or(Meaning::Unknown, |it| self.symbol_meaning(it));
        let root = meaning(self.global(self.module(module), name));
        names.into_iter().rev().fold(root, |outer, name| match outer {
            Meaning::Module(id) => meaning(self.module_member(self.module(id), name)),
            _ => Meaning::Unknown,
        })
    }

    fn is_nested(&self, function: FunctionId) -> bool {
        let mut around = self.function_place(function).outwards().skip(1);
        around.any(|place| matches!(place.kind(), ScopeKind::Function(_)))
    }

    /// `type_of` gives the types of the body's variables. A class's target is its `__init__`.
    pub(crate) fn target(
        &self,
        module: ModuleId,
        body: &Body,
        callee: Var,
        type_of: &dyn Fn(Var) -> Type,
    ) -> Option<Closure<'static>> {
        let known = type_of(callee).upper().filter(|member| !member.is_dynamic());
        let bound = |id: FunctionId, owner: Type| {
            let has_receiver = self.header(id).role != Role::Static;
            Closure {
                owner: Some(owner),
                receiver: has_receiver.then_some(owner),
                ..Closure::plain(id)
            }
        };
        let declared = || match body.terms[callee.0 as usize] {
            Term::Attribute { object, name, .. }
                if let Some(class) = self.class_of(type_of(object).upper().instance_side())
                    && let Some(Source::Method(id)) =
                        self.find(class, name).map(|it| it.source)
                    && !self.module(id.module).is_standard() =>
            {
                let is_unbound =
                    type_of(object).is_class_object() && self.header(id).role == Role::Method;
                Some(if is_unbound {
                    Closure::plain(id)
                } else {
                    bound(id, self.own_instance(class))
                })
            }
            _ => match self.meaning_in(module, body, callee) {
                Meaning::Function(id) => Some(Closure::plain(id)),
                _ => None,
            },
        };
        match *known.kind() {
            // A wrapper that a decorator made is known, but it only hands on its arguments.
            Kind::Function(closure) if self.is_nested(closure.id) => declared().or(Some(closure)),
            Kind::Function(closure) => Some(closure),
            Kind::Class { instance, .. } => {
                let class = self.class_of(instance)?;
                let Source::Method(id) = self.find_own(class, name!("__init__"))?.source else {
                    return None;
                };
                Some(bound(id, self.own_instance(class)))
            }
            _ => declared(),
        }
    }
}
