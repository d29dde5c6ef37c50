//! How the project's calls treat a function's result, and what they pass.

use super::{Reach, Role};
use crate::{Code, Inference};
use pysem_calculus::Flow;
use pysem_calculus::term::{Body, Span, Term, Var};
use pysem_declarations::memo::Question;
use pysem_lower::calls::CallSite;
use pysem_lower::module::ScopeKind;
use pysem_types::{ClassId, FunctionId, ModuleId, Name, limits, name};

/// Of the places that use some value, how many are ready for it to be `None`.
#[derive(Clone, Copy, Default, Debug)]
pub struct Tally {
    pub testing: usize,
    pub trusting: usize,
    /// One of the tests.
    pub example: Option<(ModuleId, Span)>,
}

impl<'p> Inference<'p> {
    pub(crate) fn code_at(&self, module: ModuleId, scope: u32) -> Option<Code> {
        let state = self.module(module);
        Some(match state.code.scopes[scope].kind {
            ScopeKind::Module => Code::Module(module),
            ScopeKind::Class(index) => Code::Class(state.class(index)),
            ScopeKind::Function(index) => Code::Function(state.function(index)),
            ScopeKind::TypeParameters => return None,
        })
    }

    /// The body that has a call, and the call's term there.
    pub(crate) fn call_at(&self, module: ModuleId, site: CallSite) -> Option<(&'p Body, Var)> {
        let body = self.code_at(module, site.scope)?.body_in(&self.module(module).code)?;
        let mut terms = (0..).map(Var).zip(body.terms.iter().zip(&body.spans));
        let found = terms.find(|(_, it)| *it.1 == site.span && matches!(it.0, Term::Apply { .. }));
        Some((body, found?.0))
    }

    fn sampled_calls(
        &self,
        function: FunctionId,
    ) -> impl Iterator<Item = (ModuleId, &'p Body, Var)> {
        let sites = self.possible_calls(function).zip(limits::SAMPLED_SITES.steps());
        sites.filter_map(|((module, site), _)| {
            self.call_at(module, site).map(|it| (module, it.0, it.1))
        })
    }

    /// What the calls of this function's name do with their result.
    pub(crate) fn tally_of_result(&self, function: FunctionId) -> Tally {
        let count = || {
            let mut tally = Tally::default();
            for (module, body, call) in self.sampled_calls(function) {
                let reach = Reach::of(&Flow::of(body), call);
                if let Some(test) = reach.first_test() {
                    tally.testing += 1;
                    tally.example.get_or_insert((module, body.spans[test.at.0 as usize]));
                } else if reach.has(Role::Subject) {
                    tally.trusting += 1;
                }
            }
            tally
        };
        let question = Question::derived("tally");
        self.asker.remember(question, &self.answers.tallies, function, count).unwrap_or_default()
    }

    /// What the methods of a class and of its kin do with an attribute, constructors aside.
    pub(crate) fn tally_of_methods(&self, class: ClassId, name: Name) -> Tally {
        let mut tally = Tally::default();
        let methods = self.kin(class).flat_map(|it| self.methods(it));
        for method in methods.filter(|it| self.function(*it).name != name!("__init__")) {
            let habit = self.habits(method).of(name);
            if let Some(test) = habit.tests {
                tally.testing += 1;
                tally.example.get_or_insert_with(|| (method.module, self.span_in(method, test)));
            } else if habit.asserts || habit.relies && habit.stores().is_none() {
                tally.trusting += 1;
            }
        }
        tally
    }
}
