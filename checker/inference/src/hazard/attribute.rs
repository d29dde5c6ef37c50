//! An attribute that its class leaves as `None` at times, and who is ready for that.

use super::{Emptiness, Event, Evidence, Step};
use crate::path::{Assumption, Paths, Query};
use crate::usage::{Habit, Reach, probed};
use crate::{Code, Inference, Tally};
use pysem_calculus::Flow;
use pysem_calculus::term::{Primitive, Term, Var};
use pysem_declarations::Provenance;
use pysem_declarations::memo::Question;
use pysem_lower::form::FormKind;
use pysem_types::{ClassId, FunctionId, Literal, Name, Type, World, limits};
use std::sync::Arc;

pub(crate) struct Optional {
    class: ClassId,
    name: Name,
    pub(super) store: Step,
    reason: Emptiness,
    /// Whether a subclass has a value of its own for it.
    is_replaced_below: bool,
    pub(super) methods: Tally,
    /// The attributes that change together with it, so that a test of one may speak for it.
    companions: Vec<Name>,
}

impl Inference<'_> {
    pub(super) fn optional_attribute(&self, class: ClassId, name: Name) -> Option<Arc<Optional>> {
        if self.module(class.module).provenance != Provenance::Project {
            return None;
        }
        let (question, table) = (Question::derived("optional attribute"), &self.answers.optionals);
        self.asker.remember(question, table, (class, name), || {
            self.read_optional(class, name).map(Arc::new)
        })?
    }

    /// The methods of a class and of its ancestors that assign an attribute.
    pub(super) fn assigners(
        &self,
        class: ClassId,
        name: Name,
    ) -> impl Iterator<Item = (FunctionId, Habit)> {
        let ancestors =
            self.facts(class).ancestors.iter().filter(move |it| self.methods_store(**it, name));
        let methods = ancestors
            .flat_map(|it| self.methods(*it))
            .map(move |it| (it, self.habits(it).of(name)));
        methods.filter(|it| it.1.stores().is_some())
    }

    fn read_optional(&self, class: ClassId, name: Name) -> Option<Optional> {
        let stored = |module, span| Step { module, span, event: Event::Stored(name, Type::NONE) };
        let assigners: Vec<_> = self.assigners(class, name).collect();
        let owner = self.facts(class).ancestors.iter().find(|it| self.defines(**it, name));
        let in_body = owner.and_then(|owner| {
            let form = self.assigned_form(*owner, name)?;
            matches!(form.kind, FormKind::Literal(Literal::None))
                .then(|| stored(owner.module, form.span))
        });
        if in_body.is_none()
            && assigners.iter().all(|it| it.1.stores_none.or(it.1.stores_default).is_none())
        {
            return None;
        }
        let construction = self.construction(class);
        let is_constructing = |method: &FunctionId| {
            construction.methods.contains(method) && self.function(*method).name.is_dunder()
        };
        let is_ending = |method: FunctionId| self.function(method).name.as_str() == "__del__";
        let first = |is_wanted: &dyn Fn(FunctionId, &Habit) -> Option<_>| {
            assigners.iter().find_map(|(method, habit)| {
                Some(stored(method.module, self.span_in(*method, is_wanted(*method, habit)?)))
            })
        };
        let reset = first(&|method, it| {
            it.stores_none.filter(|_| {
                !is_constructing(&method) && !is_ending(method) && it.stores_value.is_none()
            })
        });
        let is_left = !construction.filled.contains(&name);
        let initial =
            first(&|method, it| it.stores_none.filter(|_| construction.methods.contains(&method)));
        let default = first(&|method, it| it.stores_default.filter(|_| is_constructing(&method)));
        let in_body = in_body.filter(|_| !construction.always.contains(&name));
        let at_first = initial.or(in_body).filter(|_| is_left);
        let store = reset.or(at_first).or(default.filter(|_| is_left))?;

        let (methods, mut companions) = (self.tally_of_methods(class, name), Vec::new());
        for method in self.kin(class).flat_map(|it| self.methods(it)) {
            let habits = self.habits(method);
            if habits.of(name).stores().is_some() && !is_constructing(&method) {
                companions.extend(
                    habits
                        .attributes
                        .iter()
                        .filter(|it| it.0 != name && it.1.stores().is_some())
                        .map(|it| it.0),
                );
            }
        }
        let mut below = self.subclasses(class).take(limits::SAMPLED_SUBCLASSES.value);
        let is_replaced_below = below.any(|it| {
            self.defines(it, name) || self.construction(it).filled.contains(&name) && is_left
        });
        let is_default = at_first.or(reset).is_none();
        let mut fillers = assigners.iter().filter(|it| it.1.stores_value.is_some()).peekable();
        let is_filled_by_option = fillers.peek().is_some()
            && fillers.all(|it| it.1.tests.is_none() && self.is_stored_by_option(it.0, name));
        let reason = match () {
            () if reset.is_some() => Emptiness::Reset,
            () if is_default => Emptiness::Default,
            () if is_filled_by_option => Emptiness::Option,
            () => Emptiness::Initial,
        };
        Some(Optional { class, name, store, reason, is_replaced_below, methods, companions })
    }

    /// Whether a method assigns an attribute only under a test of some other, such as a setting.
    fn is_stored_by_option(&self, method: FunctionId, name: Name) -> bool {
        let Some(body) = self.function(method).body() else { return false };
        let flow = Flow::of(body);
        let stores = flow.terms().filter(|it| match *it.1 {
            Term::SetAttribute { name: stored, value, .. } => {
                stored == name && !matches!(flow.term(value), Term::Constant(_))
            }
            _ => false,
        });
        let leads = flow.leading_to(&stores.map(|it| it.0).collect::<Vec<_>>());
        let leads = |at: Var| leads.get(at.0 as usize) == Some(&true);
        let results: Vec<Var> = flow
            .terms()
            .filter(|it| matches!(it.1, Term::Result { implicit: true, .. }))
            .map(|it| it.0)
            .collect();
        let goes_on = flow.leading_to(&results);
        flow.terms().any(|(at, term)| match *term {
            Term::Case { test, otherwise } => {
                matches!(flow.term(test), Term::Attribute { .. })
                    && leads(Var(at.0 + 1))
                    && !leads(otherwise)
                    && goes_on.get(otherwise.0 as usize) == Some(&true)
            }
            _ => false,
        })
    }

    /// How many of a method's callers in its class see to the attribute first, and how many do not.
    fn tally_of_callers(&self, method: FunctionId, optional: &Optional, depth: usize) -> Tally {
        let (mut tally, name) = (Tally::default(), self.function(method).name);
        let methods = self.kin(optional.class).flat_map(|it| self.methods(it));
        let callers = methods.filter(|it| *it != method && self.habits(*it).of(name).reads);
        for caller in callers.take(limits::ATTRIBUTE_WRITERS.value) {
            let code = Code::Function(caller);
            let is_open = self.with_paths(code, &self.own_parameters(code), |paths| {
                let mut reads = paths.reached().filter(|it| it.1.reads_own(name));
                reads.any(|(at, _)| paths.is_reached_with_none(at, optional))
            });
            let is_covered_above = || {
                let above = (depth > 0).then(|| self.tally_of_callers(caller, optional, depth - 1));
                above.is_some_and(|it| it.trusting == 0 && it.testing > 0)
            };
            *(if is_open && !is_covered_above() {
                &mut tally.trusting
            } else {
                &mut tally.testing
            }) += 1;
        }
        tally
    }
}

impl Paths<'_> {
    /// Whether a term assigns the attribute, or runs or tests something that knows about it.
    pub(super) fn settles(&self, at: Var, optional: &Optional) -> bool {
        let Optional { class, name, .. } = *optional;
        if let Term::SetAttribute { name: stored, .. } = *self.term(at) {
            return stored == name;
        }
        let knows = |it: &Habit| it.stores().is_some() || it.tests.is_some() || it.asserts;
        match self.member_read(at) {
            Some(member) if member == name => false,
            Some(member) if optional.companions.contains(&member) => {
                let compares = |it: &Var| {
                    matches!(
                        self.term(*it),
                        Term::Primitive { primitive: Primitive::Compare(_), .. }
                    )
                };
                self.flow.users(at).iter().any(compares)
                    || Reach::of(&self.flow, at).first_test().is_some()
            }
            Some(member) => {
                self.is_unseen_member(class, member)
                    || self.checker.member_touches(class, member, name, &knows)
            }
            None => probed(&self.flow, at).is_some_and(|it| it.1 == name),
        }
    }

    fn is_reached_with_none(&self, at: Var, optional: &Optional) -> bool {
        let is_barred = |at, _| {
            let is_relied_on = self.term(at).reads_own(optional.name)
                && Reach::of(&self.flow, at).first_test().is_none();
            is_relied_on || self.settles(at, optional) || self.is_unlikely_to_return(at)
        };
        let assumptions = &[Assumption::AttributeIsNone(Var(0), optional.name)];
        self.route(&Query { assumptions, ..Query::reaching(at, &is_barred) }).is_some()
    }

    pub(super) fn tally_of_own_callers(&self, optional: &Optional) -> Tally {
        let Code::Function(method) = self.code else { return Tally::default() };
        self.checker.tally_of_callers(method, optional, 1)
    }

    pub(super) fn stored_none(&self, optional: &Optional, callers: Tally) -> Evidence {
        let Optional { name, reason, is_replaced_below, methods, .. } = *optional;
        let tests_it = |method| self.checker.habits(method).of(name).tests.is_some();
        let is_tested_here = matches!(self.code, Code::Function(method) if tests_it(method));
        Evidence::Stored { name, reason, is_replaced_below, is_tested_here, methods, callers }
    }
}
