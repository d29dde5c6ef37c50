//! Reading, storing and deleting an attribute in a body.

use super::{Evaluator, Site};
use pysem_calculus::term::Var;
use pysem_calculus::{Certainty, Demand};
use pysem_operations::{Problem, Store, Writer, guess};
use pysem_types::{Kind, Name, Reason, Type, escape};

impl Evaluator<'_, '_> {
    pub(super) fn attribute(&self, site: &mut Site, object: Var, name: Name) -> Type {
        let (checker, whole) = (self.checker, site.get(object));
        // The commonest case by far in a callee with no annotations.
        if whole.is_dynamic() && !self.setup.is_checked && !checker.proves() {
            site.effects.gap = site.effects.gap.or(whole.cause());
            return whole;
        }
        // Of an import and its fallback, the one that runs is taken to be the one that works.
        let is_choice_of_modules = !checker.is_strict()
            && whole.members().iter().all(|it| matches!(it.kind(), Kind::Module(_)));
        let mut outcome =
            checker.attribute(if is_choice_of_modules { guess(whole) } else { whole }, name);
        // An argument that is declared by an interface has a class of its own, with more members.
        if !self.setup.is_checked
            && !checker.proves()
            && outcome.cannot_work()
            && checker.is_declared_interface(whole)
        {
            outcome = outcome.weakened();
        } else if !outcome.works()
            && !outcome.cannot_work()
            && !outcome.faults.iter().any(|it| {
                it.problem.inside().is_some() || matches!(it.problem, Problem::MayBeUnset { .. })
            })
        {
            // One mistake gives one diagnostic: the members that lack it do not get past here.
            site.effects.narrowings.push((
                object,
                Demand::Exactly(
                    checker.members_where(whole, &|member| checker.attribute(member, name).works()),
                ),
            ));
        }
        // A method that is put away may fill its container at any time.
        if whole.has_open() && outcome.ty.has_functions() && !self.is_called(site.at) {
            site.effects.growth.push((object, escape(checker, whole)));
        }
        if self.setup.is_checked
            && let Some(problem) = checker.attribute_misuse(whole, name, false).or_else(|| {
                checker.deprecated_function(outcome.ty).filter(|_| !self.is_called(site.at))
            })
        {
            self.report(site, problem, Certainty::Remark);
        }
        if let Some(problem) = (self.setup.is_checked || checker.proves())
            .then(|| self.hidden_attribute(whole, name, outcome.ty))
            .flatten()
        {
            self.report(site, problem, Certainty::Certain);
        }
        let value = self.absorb(site, outcome, None, &[]);
        self.as_looked_up(site, value)
    }

    /// An attribute that the object has, but that this code does not get to see.
    fn hidden_attribute(&self, object: Type, name: Name, value: Type) -> Option<Problem> {
        match (object.kind(), value.kind()) {
            (Kind::Module(package), Kind::Module(module)) => {
                self.checker.unimported_submodule(self.place, *package, *module, name)
            }
            _ if name.starts_with("__") && !name.ends_with("__") => {
                self.checker.mangled_away(self.place.enclosing_class(), object, name)
            }
            _ => None,
        }
    }

    pub(super) fn store_attribute(
        &self,
        site: &mut Site,
        object: Var,
        name: Name,
        value: Option<Var>,
    ) -> Type {
        let checker = self.checker;
        if let Some(class_object) = value.filter(|_| name.as_str() == "__class__") {
            let changed = checker.tested_type(site.get(class_object)).0;
            site.effects.growth.push((object, Type::gradual(changed)));
            site.effects.gap = checker.proves().then(|| Reason::UnfinishedObject.of(name));
            return site.get(class_object);
        }
        let method = self.function.filter(|_| object == Var(0));
        let writer = match method
            .and_then(|id| Some((checker.defining_class(id)?, checker.function(id).name.as_str())))
        {
            Some((class, "__init__" | "__post_init__")) => Writer::Constructor(class),
            Some((class, _)) => Writer::Method(class),
            None => Writer::Other,
        };
        let mut outcome = checker.store_attribute(
            site.get(object),
            Store { name, value: value.map(|value| site.get(value)), writer },
        );
        if self.setup.is_checked
            && let Some(problem) = checker.attribute_misuse(site.get(object), name, true)
        {
            outcome = outcome.remark(problem).map(|_| Type::UNBOUND);
        }
        if let Some(value) = value.filter(|_| checker.is_strict() && !checker.proves()) {
            let remembering = |member| checker.remembering(member, name, site.get(value));
            site.effects.growth.push((object, site.get(object).map_members(remembering)));
        }
        if outcome.works()
            && self.place.module.code.silences(self.span(site.at))
            && !checker.declares_attribute(site.get(object), name)
        {
            outcome.ty = Type::unknown(Reason::SilencedAssignment.of(name));
        }
        let stored = self.absorb_store(site, outcome, None, value.unwrap_or(object));
        value.into_iter().for_each(|value| self.publish(site, value));
        stored
    }
}
