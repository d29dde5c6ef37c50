//! An override that returns nothing, in place of a method whose result its callers use.

use super::{Event, Evidence, Hazard, Step};
use crate::Code;
use crate::path::Paths;
use crate::usage::{Reach, Role, inherited_call};
use pysem_calculus::term::{Catches, Term};
use pysem_declarations::Source;
use pysem_operations::{Misfit, Problem, Target};
use pysem_types::{Type, World};

impl Paths<'_> {
    /// An override that asks its base for the result, looks at it and then drops it has forgotten
    /// to return it.
    pub(super) fn forgotten_result(&self) -> Option<Hazard> {
        let (checker, Code::Function(function)) = (self.checker, self.code) else { return None };
        let (code, class) = (checker.function(function), checker.defining_class(function)?);
        if code.returns.is_some() || code.is_generator || code.is_async || code.name.is_dunder() {
            return None;
        }
        let mut results = self.reached().filter(|it| matches!(it.1, Term::Result { .. }));
        let (end, Term::Result { implicit: true, .. }) = results.next()? else { return None };
        let asks_base =
            |it: &_| inherited_call(&self.flow, *it).is_some_and(|it| it.1 == code.name);
        let call =
            self.reached().map(|it| it.0).find(asks_base).filter(|_| results.next().is_none())?;
        let inherited = checker.find_among(&checker.facts(class).ancestors[1..], code.name)?;
        let Source::Method(base) = inherited.source else { return None };
        let reach = Reach::of(&self.flow, call);
        let callers = checker.tally_of_result(function);
        let gives_value = self.type_of(call) != Type::NONE && checker.habits(base).returns_value;
        if !gives_value
            || callers.trusting <= callers.testing
            || !reach.has(Role::Subject) && !reach.has(Role::Argument)
            || reach.has(Role::Stored)
        {
            return None;
        }
        let target = Target::End { function: code.name };
        let there = checker.function(base).name_span;
        Some(Hazard {
            at: end,
            span: code.name_span,
            problem: Problem::Misfit(Misfit::new(target, Type::NONE, self.type_of(call))),
            evidence: Evidence::Forgotten { function, base },
            circumstances: self.circumstances(end, Catches::NOTHING, &[], &[]),
            steps: vec![
                self.step(self.span(call), Event::Dropped(base)),
                Step { module: base.module, span: there, event: Event::Overridden(base) },
            ],
        })
    }
}
