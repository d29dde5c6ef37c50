//! The global containers that a module's own code adds to.

use crate::Operations;
use pysem_calculus::term::{Body, Term, Var};
use pysem_declarations::Source;
use pysem_declarations::memo::Question;
use pysem_types::{ModuleId, Name, Type, name};
use std::sync::Arc;

/// Each global, with a method that is read from it or from one of its items.
pub(crate) type Uses = Arc<[(Name, Name)]>;

impl Operations<'_> {
    /// Whether code that no annotation holds to the container's first items may add others.
    pub(crate) fn is_added_to(&self, module: ModuleId, global: Name, container: Type) -> bool {
        let (question, table) = (Question::derived("global uses"), &self.tables.global_uses);
        let uses = self.asker.remember(question, table, module, || self.global_uses(module));
        let writes = |method: Name| self.may_add_through(container, method);
        uses.is_some_and(|all| all.iter().any(|it| it.0 == global && writes(it.1)))
    }

    fn may_add_through(&self, value: Type, name: Name) -> bool {
        let method =
            value.as_instance().and_then(|it| self.find(it.class, name)).map(|it| it.source);
        let mut adds =
            matches!(method, Some(Source::Method(id)) if !self.written_variables(id).is_empty());
        value
            .kind()
            .for_each_child(|it| adds = adds || it.has_open() && self.may_add_through(it, name));
        adds
    }

    fn global_uses(&self, id: ModuleId) -> Uses {
        let module = self.module(id);
        let functions = module.code.functions.indices().map(|at| module.function(at));
        let unannotated = functions.filter(|it| {
            let code = self.function(*it);
            code.returns.is_none() && code.parameters.iter().all(|it| it.annotation.is_none())
        });
        let mut uses = Vec::new();
        for body in
            unannotated.filter_map(|it| self.function(it).body()).chain([&*module.code.body])
        {
            uses.extend(body.terms.iter().filter_map(|term| match *term {
                Term::Attribute { object, name, .. } => Some((global_behind(body, object)?, name)),
                Term::SetItem { object, .. } => {
                    Some((global_behind(body, object)?, name!("__setitem__")))
                }
                _ => None,
            }));
        }
        uses.sort_unstable_by_key(|it| (it.0.key(), it.1.key()));
        uses.dedup();
        uses.into()
    }
}

fn global_behind(body: &Body, mut value: Var) -> Option<Name> {
    loop {
        match body.terms[value.0 as usize] {
            Term::Named { name, .. } => return Some(name),
            Term::Subscript { object, .. } => value = object,
            _ => return None,
        }
    }
}
