//! New containers that a term has put something in.

use super::{Evaluator, Site};
use pysem_calculus::Certainty;
use pysem_calculus::term::{Term, Var};
use pysem_operations::Problem;
use pysem_types::{Closure, Kind, Type, escape, is_assignable};

impl Evaluator<'_, '_> {
    pub(super) fn grow(&self, site: &mut Site, variable: Var, old: Type, new: Type) {
        if old == new {
            return site.effects.rewrites.push((variable, old));
        }
        let known = site
            .effects
            .growth
            .iter()
            .rfind(|it| it.0 == variable)
            .map_or(site.get(variable), |it| it.1);
        let replace = |ty: Type| {
            ty.map_members(|member| match *member.kind() {
                _ if member == old => new,
                Kind::Function(method) if method.receiver == Some(old) => {
                    Type::new(Kind::Function(Closure {
                        owner: Some(new),
                        receiver: Some(new),
                        ..method
                    }))
                }
                _ => member,
            })
        };
        let grown = if known == old {
            new
        } else {
            known.map_members(|member| {
                if let Kind::Gradual(upper) = member.kind() {
                    Type::gradual(replace(*upper))
                } else {
                    replace(member)
                }
            })
        };
        site.effects.growth.push((variable, grown));
    }

    /// A global or an attribute that was made with items of one class is read as holding only those.
    pub(super) fn check_shared_growth(
        &self,
        site: &mut Site,
        container: Var,
        old: Type,
        new: Type,
    ) {
        let checker = self.checker;
        let is_annotated = self.function.is_some_and(|id| checker.header(id).has_annotations);
        let (Some(before), Some(after)) = (old.as_instance(), new.as_instance()) else { return };
        let is_shared = || match *self.term(container) {
            Term::Named { .. } => true,
            Term::Attribute { object, name, .. } => match site.get(object).kind() {
                Kind::Module(_) => true,
                _ => checker
                    .class_of(site.get(object).instance_side())
                    .is_some_and(|it| checker.is_set_by_annotated_code(it, name)),
            },
            _ => false,
        };
        let odd_item = |(held, grown): (&Type, &Type)| {
            let held =
                Some(held.contents()).filter(|it| matches!(it.kind(), Kind::Gradual(_)))?.upper();
            let is_one_class =
                held == Type::BOOL || held.as_instance().is_some_and(|it| it.arguments.is_empty());
            let odd = grown
                .contents()
                .filter(|item| !is_assignable(checker, item, checker.promote(held)));
            Some(odd).filter(|it| is_one_class && !it.is_never())
        };
        if self.setup.is_checked
            && is_annotated
            && let Some(item) = before.arguments.iter().zip(after.arguments).find_map(odd_item)
            && is_shared()
        {
            self.report(site, Problem::OddItem { container: old, item }, Certainty::Remark);
        }
    }

    /// Whether the call makes the container that it gives.
    pub(super) fn makes_container(&self, callee: Type) -> bool {
        match callee.kind() {
            Kind::Function(closure) => self.checker.gives_fresh(closure.id),
            kind => matches!(kind, Kind::Class { .. }),
        }
    }

    /// A container that is stored where other bodies can reach it may come to hold anything.
    pub(super) fn publish(&self, site: &mut Site, value: Var) {
        let is_settled = site.effects.growth.iter().any(|it| it.0 == value);
        // A display that is written as the value has no other name.
        let is_unnamed = value.0 + 1 == site.at.0
            && matches!(self.term(value), Term::Display { items, .. } if items.is_empty());
        if site.get(value).has_open() && !is_settled && !is_unnamed && !self.checker.proves() {
            site.effects.growth.push((value, escape(self.checker, site.get(value))));
        }
    }

    /// Whether a function can reach what is in the place that `user` reads or stores.
    pub(super) fn is_reached_elsewhere(&self, user: Var) -> bool {
        let module = self.place.module;
        let name = match *self.term(user) {
            Term::Named { name, .. } => name,
            Term::Define { definition, .. } => module.definition_at(definition).name,
            _ => return true,
        };
        let read_by_functions = || {
            let bodies = module.code.functions.iter().filter_map(|it| it.body());
            let named =
                |term: &Term| if let Term::Named { name, .. } = term { Some(*name) } else { None };
            bodies.flat_map(|body| body.terms.iter().filter_map(named)).collect()
        };
        self.function.is_some()
            || self.setup.is_checked
                && self.read_by_functions.get_or_init(read_by_functions).contains(&name)
    }
}
