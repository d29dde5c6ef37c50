//! An attribute that a method reads from its receiver, and that some objects are never given.

use super::{Event, Evidence, Hazard, Omission, Step};
use crate::path::{Paths, Query};
use crate::usage::{Habit, is_test_module, probed};
use crate::{Code, Inference};
use pysem_calculus::term::{Catches, Term, Var};
use pysem_declarations::{Role, Source};
use pysem_lower::module::Origin;
use pysem_operations::Problem;
use pysem_types::{ClassId, FunctionId, Name, Type, World, limits, name};

/// The class whose instances lack the attribute, and why.
struct Lack {
    class: ClassId,
    omission: Omission,
    steps: Vec<Step>,
    /// The method that assigns it for other objects.
    assigner: Option<FunctionId>,
}

impl Inference<'_> {
    /// Whether nothing but the methods of the class can give its instances this attribute.
    fn is_left_to_methods(&self, class: ClassId, name: Name) -> bool {
        let is_hidden = |it: &ClassId| {
            let module = self.module(it.module);
            let is_nested = |index: &u32| {
                module.variable_at(*index).is_none_or(|it| !matches!(it.origin, Origin::Method(_)))
            };
            self.class(*it).attributes.get(name).iter().any(is_nested)
                || module.code.is_stub && self.defines(*it, name)
                || !module.is_standard() && !self.class(*it).decorators.is_empty()
        };
        let is_plain = self.find(class, name).is_none_or(|it| {
            !it.is_on_class && matches!(it.source, Source::Inferred | Source::Declared(_))
        });
        let facts = self.facts(class);
        let is_made_as_usual = || {
            let new = self.find_own(class, name!("__new__"));
            new.is_none_or(|it| self.module(it.owner.module).is_standard())
        };
        is_plain && !facts.ancestors.iter().any(is_hidden)
            // A base or a metaclass that cannot be read is unlikely to supply a private name.
 && (name.is_private() || !facts.has_unknown_base && self.opacity(class).is_none())
 && !facts.ancestors.iter().any(|it| self.class(*it).has_dynamic_attributes)
            && self.find_own(class, name!("__getattr__")).is_none()
            && is_made_as_usual()
    }

    fn lack(&self, method: FunctionId, owner: ClassId, name: Name) -> Option<Lack> {
        let runs_it =
            |it: &ClassId| self.routine_of(*it, self.function(method).name) == Some(method);
        let below = self.subclasses(owner).take(limits::SAMPLED_SUBCLASSES.value);
        // A test's stand-in does only what that test needs.
        let below = below.filter(|it| !is_test_module(it.module));
        let mut classes = [owner].into_iter().chain(below).filter(runs_it);
        classes.find_map(|class| self.lack_in(class, method, owner, name))
    }

    fn lack_in(
        &self,
        class: ClassId,
        method: FunctionId,
        owner: ClassId,
        name: Name,
    ) -> Option<Lack> {
        let construction = self.construction(class);
        let is_finaliser = self.function(method).name == name!("__del__");
        if construction.is_opaque
            || construction.always.contains(&name) && !is_finaliser
            || construction.methods.contains(&method) && self.function(method).name.is_dunder()
            || !self.is_left_to_methods(class, name)
        {
            return None;
        }
        let lack = |omission, steps, assigner| Some(Lack { class, omission, steps, assigner });
        if construction.always.contains(&name) {
            let (module, span, _) =
                *construction.refusals.iter().find(|it| !it.2.contains(&name))?;
            return lack(
                Omission::EarlyRaise,
                vec![Step { module, span, event: Event::Refused }],
                None,
            );
        }
        let assigners: Vec<_> = self.assigners(class, name).collect();
        let assigned = |(method, habit): (FunctionId, Habit)| Step {
            module: method.module,
            span: habit.stores().map(|at| self.span_in(method, at)).unwrap_or_default(),
            event: Event::Assigned(name),
        };
        let omitted = |module, span| Step { module, span, event: Event::Omitted(class, name) };
        let is_run = |it: &(FunctionId, Habit)| construction.methods.contains(&it.0);
        let is_leaf = self.subclasses(class).next().is_none();
        let Some(&first) = assigners.first() else {
            self.attribute(Type::exact_instance(class, &[]), name).cannot_work().then_some(())?;
            (!self.lineage(class).is_inconsistent && !self.function(method).name.is_private())
                .then_some(())?;
            let sibling = self
                .subclasses(owner)
                .take(limits::SAMPLED_SUBCLASSES.value)
                .find(|it| self.find(*it, name).is_some());
            let there = self.find(sibling.filter(|_| is_leaf && class != owner)?, name)?.owner;
            let assigned = Step {
                module: there.module,
                span: self.class(there).name_span,
                event: Event::Assigned(name),
            };
            let is_method = self.routine_of(there, name).is_some();
            return lack(
                Omission::Sibling { is_method },
                vec![omitted(class.module, self.class(class).name_span), assigned],
                None,
            );
        };
        if assigners.iter().all(is_run) {
            // What a public method assigns, the object's user can ask for later. A private reader, or one
            // that the class itself refers to, is most often put to work by the branch that assigns.
            let name_of = |it| self.function(it).name;
            let methods = || self.kin(class).flat_map(|it| self.methods(it));
            let is_internal = name_of(method).is_private()
                || methods().any(|it| self.habits(it).of(name_of(method)).reads);
            if is_internal || assigners.iter().any(|it| !name_of(it.0).starts_with('_')) {
                return None;
            }
            let readers = methods()
                .filter(|it| self.habits(*it).of(name).reads && !construction.methods.contains(it))
                .count();
            return lack(Omission::Branch { readers }, vec![assigned(first)], Some(first.0));
        }
        let is_skipped = |it: &(FunctionId, Habit)| {
            let base = self.defining_class(it.0).map(|base| self.construction(base));
            !is_run(it)
                && base
                    .is_some_and(|base| base.methods.contains(&it.0) && base.always.contains(&name))
        };
        let own = self
            .routine_of(class, name!("__init__"))
            .filter(|_| assigners.iter().all(is_skipped))?;
        // A class that is only a base leaves the rest to its subclasses' constructors.
        let mut below = self.subclasses(class).take(limits::SAMPLED_SUBCLASSES.value);
        (is_leaf || below.any(|it| !self.construction(it).always.contains(&name))).then_some(())?;
        let steps = vec![omitted(own.module, self.function(own).name_span), assigned(first)];
        let expected = self.construction(self.defining_class(first.0)?);
        let lacking = expected.always.iter().filter(|it| !construction.always.contains(it)).count();
        lack(Omission::SkippedConstructor { lacking }, steps, None)
    }

    /// Whether an instance may come to run a method: its class never calls it, or one that it has may call it.
    fn is_in_use(&self, class: ClassId, method: FunctionId) -> bool {
        let name = self.function(method).name;
        let ancestors = &self.facts(class).ancestors;
        let callers = || {
            ancestors
                .iter()
                .flat_map(|it| self.methods(*it))
                .filter(|it| self.habits(*it).of(name).reads)
        };
        let is_kept = |it: FunctionId| self.routine_of(class, self.function(it).name) == Some(it);
        callers().next().is_none() || callers().any(is_kept)
    }
}

impl Paths<'_> {
    pub(super) fn unset_attribute(&self, at: Var, name: Name) -> Option<Hazard> {
        let (checker, Code::Function(method)) = (self.checker, self.code) else { return None };
        let owner = checker
            .defining_class(method)
            .filter(|_| checker.header(method).role != Role::ClassMethod)?;
        let is_plain = checker.find(owner, name).is_none_or(|it| !it.is_on_class);
        let Lack { class, omission, steps, assigner } =
            is_plain.then(|| checker.lack(method, owner, name))??;
        if checker.may_be_stored_in(class, name).is_ok() || !checker.is_in_use(class, method) {
            return None;
        }
        let knows = |it: &Habit| {
            it.probes || it.stores().is_some() && !matches!(omission, Omission::Branch { .. })
        };
        let is_barred = |earlier, _| match self.member_read(earlier) {
            Some(member) => member == name || checker.member_touches(class, member, name, &knows),
            None => {
                self.term(earlier).stores_attribute(name)
                    || probed(&self.flow, earlier).is_some_and(|it| it.1 == name)
                    || self.is_unlikely_to_return(earlier)
            }
        };
        let route = self.route(&Query::reaching(at, &is_barred))?;
        let mut circumstances =
            self.circumstances(at, Catches::ATTRIBUTE_ERROR, &route.decisions, &[]);
        // Whatever the object's own state decides, it may decide for objects that have the attribute.
        let is_of_state = |input: &Var| match *self.term(*input) {
            Term::Attribute { object: Var(0), name, .. } => {
                assigner
                    .is_none_or(|it| checker.habits(it).attributes.iter().any(|it| it.0 == name))
                    || checker.routine_of(class, name).is_some()
            }
            Term::Apply { ref arguments, .. } => arguments.iter().any(|it| it.value == Var(0)),
            _ => false,
        };
        let mut tests =
            self.guards(&route.decisions, at).into_iter().filter_map(|it| self.test_of(it.at));
        circumstances.has_related_guard =
            tests.any(|test| self.inputs(test).iter().any(is_of_state));
        Some(Hazard {
            at,
            span: self.span(at),
            problem: Problem::NoAttribute {
                owner: checker.bare_instance(class, Type::UNKNOWN),
                name,
            },
            evidence: Evidence::Unset { class, name, omission },
            circumstances,
            steps,
        })
    }
}
