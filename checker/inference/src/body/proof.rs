//! What a proof asks of a term beyond its ordinary typing.

use super::{Evaluator, Site};
use crate::proof::Watch;
use pysem_calculus::term::{Argument, Catches, Cell, Primitive, Term, Var};
use pysem_calculus::{Certainty, Demand, Effects, Environment, Finding, Flow};
use pysem_declarations::{KnownClass, Place};
use pysem_lower::module::BodyShape;
use pysem_lower::module::{MODULE_SCOPE, Origin, ScopeKind};
use pysem_operations::Access;
use pysem_operations::{Arg, Problem, positions};
use pysem_types::{
    Cause, FunctionId, Kind, Literal, Name, Reason, Type, Types, World, are_disjoint, fix, freeze,
    harden, is_assignable, limits, name,
};

impl<'p> Evaluator<'_, 'p> {
    /// `value` is what the ordinary rules give the term.
    pub(super) fn prove(&self, site: &mut Site, value: Type) -> Type {
        let (checker, at) = (self.checker, site.at);
        let gap = match *self.term(at) {
            Term::Attribute { object, name, .. } => {
                site.effects.is_volatile =
                    checker.access_to(site.get(object), name) == Access::Runs;
                self.check_presence(site, object, name);
                self.reflection(object, name)
            }
            Term::SetAttribute { object, name, .. } => {
                // A constructor's stores are followed path by path.
                let is_making = object == Var(0)
                    && self
                        .function
                        .is_some_and(|id| checker.function(id).name == name!("__init__"));
                let marked = if is_making {
                    site.get(object)
                } else {
                    checker.having(site.get(object), name)
                };
                site.effects.narrowings.extend(
                    (marked != site.get(object)).then_some((object, Demand::Exactly(marked))),
                );
                None
            }

            Term::Apply { callee, ref arguments } => {
                self.freeze_deferred(site, callee, arguments, value);
                None
            }
            Term::Primitive { primitive: Primitive::Yield, ref operands } => {
                operands.iter().for_each(|it| _ = self.freeze_operand(site, *it));
                // A loop sends `None`, whatever is declared.
                let is_used = || !self.flow().users(at).is_empty();
                (!is_assignable(checker, Type::NONE, value) && is_used())
                    .then(|| Reason::SentValue.cause())
            }
            Term::Primitive { primitive: Primitive::Collect(kind), .. } if kind.is_lazy() => {
                (!self.is_consumed_at_once(at)).then(|| Reason::DeferredBody.cause())
            }
            Term::Primitive { primitive: Primitive::Raise, ref operands } => {
                self.may_be_type_failure(site.get(operands[0])).then(|| Reason::Raised.cause())
            }
            Term::Result { value, .. } => self.refusal_of_operand(site.get(value)),
            Term::Share { value, .. } if site.get(value).has_open() => {
                site.effects.growth.push((value, fix(checker, site.get(value))));
                None
            }
            Term::Captured(index) => self.changing_capture(index as usize, value),
            Term::Closure { function, .. } => {
                let id = self.place.module.function(function);
                self.unfit_override(id).or_else(|| checker.unseen_writes(id))
            }
            Term::Default { function, parameter, value } => {
                let id = self.place.module.function(function);
                let declared = checker.parameter_value(id, parameter as usize);
                let is_stand_in = checker.is_known_instance(site.get(value), KnownClass::Ellipsis)
                    && checker.function(id).shape == BodyShape::Code
                    && !is_assignable(checker, site.get(value), declared);
                is_stand_in.then(|| Reason::UnenforcedAnnotation.of(id))
            }
            _ => None,
        };
        site.effects.gap = site.effects.gap.or(gap).or_else(|| self.leak(at));
        if self.has_shared_variables {
            let operands = self.operand_types(at, site.environment);
            let is_own = |it: &Type| self.holds_own_closure(*it);
            site.effects.runs_closure =
                checker.footprint_of_term(self.place.module, self.term(at), &operands).is_none()
                    || matches!(self.term(at), Term::Apply { .. })
                        && (operands.iter().any(is_own) || site.effects.may_write);
        }
        site.effects.runs_closure &= self.may_have_sharers();
        let has_failed = site.effects.findings.iter().any(|it| it.certainty != Certainty::Remark);
        if has_failed {
            value.map_members(|it| {
                if it.upper() == it { it } else { Type::unknown(Reason::EarlierFailure) }
            })
        } else if matches!(self.term(at), Term::Display { .. }) {
            // A long display's guess is a limit's doing, which must not cause an error.
            value
        } else {
            harden(checker, value)
        }
    }

    fn operand_types(&self, at: Var, environment: &Environment) -> Types {
        let mut operands = Types::new();
        self.term(at).for_each_operand(|it| operands.push(environment.get(it)));
        operands
    }

    pub(super) fn flow(&self) -> &Flow<'p> {
        self.flow.get_or_init(|| Box::new(Flow::of(self.body)))
    }

    /// An attribute is there if this body has just stored it. It may not be if the body has deleted
    /// it, or is run by a constructor that has yet to set it.
    fn check_presence(&self, site: &mut Site, object: Var, attribute: Name) {
        let (checker, at) = (self.checker, site.at);
        let is_unset = |it: &Finding<Problem>| matches!(it.problem, Problem::MayBeUnset { .. });
        let is_early = || {
            let classes = self
                .function
                .filter(|_| object == Var(0))
                .and_then(|_| checker.concrete_classes(site.get(object)));
            classes.into_iter().flatten().any(|class| {
                let initialisation = checker.initialisation(class);
                initialisation
                    .early_reads
                    .iter()
                    .any(|it| (Some(it.0), it.1) == (self.function, at))
                    && initialisation.always.contains(&attribute)
                    && checker.find(class, attribute).is_some_and(|it| !it.is_on_class)
            })
        };
        let place = if let Term::Attribute { place, .. } = *self.term(at) { place } else { None };
        let earlier = || (0..at.0).rev().take(limits::CALLEE_SIZE.value).map(Var);
        let is_same = |own: Option<Cell>| own.is_some() && own == place;
        let last = place.and_then(|_| {
            earlier().find(|it| match *self.term(*it) {
                Term::SetAttribute { place, .. } => {
                    is_same(place) && self.flow().end_of_block(*it) > at
                }
                Term::DeleteAttribute { place, .. } => {
                    is_same(place) && site.environment.reached(*it).is_some()
                }
                _ => false,
            })
        });
        match last.map(|it| self.term(it)) {
            Some(Term::SetAttribute { object: stored, .. })
                if *stored == object || !matches!(self.term(object), Term::Merged { .. }) =>
            {
                site.effects.findings.retain(|it| !is_unset(it))
            }
            last if (last.is_some() || is_early())
                && site.effects.findings.is_empty()
                && !site.get(object).is_dynamic() =>
            {
                self.report(
                    site,
                    Problem::MayBeUnset { owner: site.get(object), name: attribute },
                    Certainty::Possible,
                );
            }
            _ => {}
        }
    }

    /// These make an object with no constructor, run one again, or reach past the attributes' types.
    fn reflection(&self, object: Var, name: Name) -> Option<Cause> {
        let own = self.function.map(|id| self.checker.function(id).name);
        let is_reflective = match name.as_str() {
            "__init__" | "__new__" => own != Some(name) || object == Var(0),
            "__dict__" => true,
            _ => false,
        };
        is_reflective.then(|| Reason::UnfinishedObject.of(name))
    }

    /// Whether the term hands on an object that its constructor has not finished.
    fn leak(&self, at: Var) -> Option<Cause> {
        let (checker, id) = (self.checker, self.function?);
        let mut is_used = false;
        self.term(at).for_each_operand(|it| is_used |= it == Var(0));
        let class = checker
            .defining_class(id)
            .filter(|_| is_used || matches!(self.term(at), Term::Apply { .. }))?;
        let classes = checker.concrete_classes(Type::instance(class, &[]))?;
        classes
            .into_iter()
            .find(|it| checker.initialisation(*it).leaks_at(id, at))
            .map(|it| Reason::UnfinishedObject.of(it))
    }

    /// A generator, an iterator or a view goes on reading its containers after the call.
    fn freeze_deferred(&self, site: &mut Site, callee: Var, arguments: &[Argument], result: Type) {
        let checker = self.checker;
        let is_view = |it: &Type| {
            it.as_instance().is_some_and(|it| {
                !it.arguments.is_empty()
                    && !checker.is_writable(it.class)
                    && !it.class.is_builtin()
                    && checker.module(it.class.module).is_standard()
            })
        };
        if checker.is_lazy(result) || result.members().iter().any(is_view) {
            let receiver = self.receiver_of(callee).filter(|it| !checker.is_lazy(site.get(*it)));
            let held = arguments.iter().map(|it| it.value).chain(receiver);
            for operand in held {
                site.effects.is_provisional |= self.freeze_operand(site, operand);
            }
        }
    }

    /// Settles a new container with what the term has put in it, and says whether there was one.
    fn freeze_operand(&self, site: &mut Site, operand: Var) -> bool {
        let is_container = |it: &Type| {
            it.as_instance()
                .is_none_or(|it| self.checker.is_writable(it.class) || it.arguments.is_empty())
        };
        let value = site.get(operand);
        // What is still being gathered has to stay open, so that its growth is seen.
        if !value.has_open()
            || !value.members().iter().all(is_container)
            || self.checker.is_gathering()
        {
            return false;
        }
        let growth = &mut site.effects.growth;
        let grown = growth.iter().rfind(|it| it.0 == operand).map_or(value, |it| it.1);
        growth.retain(|it| it.0 != operand);
        growth.push((operand, freeze(self.checker, grown)));
        true
    }

    /// A generator expression reads its variables as it runs, so nothing may come in between.
    fn is_consumed_at_once(&self, generator: Var) -> bool {
        let is_quiet = |term: &Term| {
            !matches!(
                term,
                Term::Apply { .. }
                    | Term::SetItem { .. }
                    | Term::SetAttribute { .. }
                    | Term::Define { .. }
            )
        };
        match *self.flow().users(generator) {
            [user] => {
                let [own, outer] = [generator, user].map(|it| self.span(it));
                let is_inside = outer.start <= own.start && own.end <= outer.end
                    || self.term(user).is_element();
                is_inside
                    && self.body.terms[generator.0 as usize..user.0 as usize].iter().all(is_quiet)
                    && !matches!(
                        self.term(user),
                        Term::Result { .. } | Term::Define { .. } | Term::SetAttribute { .. }
                    )
            }
            _ => false,
        }
    }

    fn may_be_type_failure(&self, exception: Type) -> bool {
        let checker = self.checker;
        let failures =
            ["TypeError", "AttributeError"].map(|it| checker.standard_class("builtins", it));
        let mut classes =
            exception.members().iter().filter_map(|it| checker.class_of(it.instance_side()));
        classes.any(|class| failures.iter().flatten().any(|it| checker.is_subclass(class, *it)))
    }

    /// Python raises if neither operand's method gives anything else, unless they test for equality.
    fn refusal_of_operand(&self, result: Type) -> Option<Cause> {
        let checker = self.checker;
        let id = self.function.filter(|id| {
            !matches!(checker.function(*id).name.as_str(), "__eq__" | "__ne__" | "__subclasshook__")
        })?;
        let refuses = result
            .members()
            .iter()
            .any(|it| checker.is_known_instance(*it, KnownClass::NotImplemented));
        refuses.then(|| Reason::Raised.of(id))
    }

    /// A test of a captured variable is taken to hold throughout, though a call may assign it.
    fn changing_capture(&self, index: usize, value: Type) -> Option<Cause> {
        let (checker, id) = (self.checker, self.function?);
        let (code, name) = (checker.function(id), *checker.function(id).captures.get(index)?);
        let is_owner = |it: &Place| {
            matches!(it.kind(), ScopeKind::Function(_)) && !it.definitions(name).is_empty()
        };
        let owner = self.place.outwards().skip(1).find(is_owner)?;
        let is_other_writer = |index: &u32| matches!(owner.module.variable_at(*index).map(|it| it.origin), Some(Origin::Elsewhere(it)) if it != id.index);
        let shares = |term: &Term| matches!(term, Term::Share { name: own, .. } if *own == name);
        let others = owner
            .module
            .code
            .functions
            .indexed()
            .filter(|it| it.0 != id.index && it.1.captures.contains(&name));
        let is_written = owner.definitions(name).iter().any(is_other_writer)
            || others.filter_map(|it| it.1.body()).any(|body| body.terms.iter().any(shares));
        let is_interrupted = code.is_generator
            || code.is_async
            || is_written && self.body.terms.iter().any(|it| matches!(it, Term::Apply { .. }));
        let is_divisible = value.grouped_members().len() > 1 || value == Type::OBJECT;
        (is_divisible && is_interrupted).then(|| Reason::CapturedVariable.of(name))
    }

    /// Python, or a library, calls the method with as many arguments as its own declaration has.
    fn unfit_override(&self, method: FunctionId) -> Option<Cause> {
        let checker = self.checker;
        let required = checker
            .required_method(method)
            .filter(|_| checker.function(method).name != name!("__init__"))?;
        let wanted = checker.signature(required).positional().iter().filter(|it| !it.optional);
        let arguments: Vec<Arg> = wanted.map(|it| it.ty.into()).collect();
        // No one result stands for overloads, or for a generic method.
        let is_unheld =
            checker.function(method).returns.is_none() && checker.required_result(method).is_none();
        (is_unheld || positions(checker.signature(method), &arguments).is_none())
            .then(|| Reason::Overridden.of(method))
    }

    /// A handler excuses a failure only if that is sure to raise what the handler expects. A value
    /// that breaks a declaration may raise something else, or nothing until later.
    pub(super) fn doubt_of_handler(
        &self,
        effects: &Effects<Problem>,
        expected: Catches,
    ) -> Option<Cause> {
        let is_unsure = |problem: &Problem| {
            let mut causes = std::iter::successors(Some(problem), |it| Some(&it.inside()?.problem));
            let is_own = |ty: Type| {
                self.checker
                    .class_of(ty)
                    .is_none_or(|it| !it.is_builtin() || self.checker.is_writable(it))
            };
            causes.any(|it| match *it {
                Problem::Misfit(ref misfit) => {
                    misfit.inside.is_none()
                        && !misfit.wanted.members().iter().all(|it| {
                            self.checker.is_interface(*it)
                                && it.as_instance().is_some_and(|it| it.arguments.is_empty())
                        })
                }
                Problem::NoOverload { .. } | Problem::RefusedReceiver { .. } => true,
                Problem::UnsupportedBinary { left, right, .. } => is_own(left) && is_own(right),
                _ => false,
            })
        };
        let mut handled = effects.findings.iter().filter(|it| expected.overlaps(it.raises));
        (self.checker.proves() && handled.any(|it| is_unsure(&it.problem)))
            .then(|| Reason::UnenforcedAnnotation.cause())
    }

    /// The name of a module or a class that a term reads or defines.
    pub(super) fn global_used_by(&self, user: Var) -> Option<(Place<'p>, Name)> {
        let (name, scope) = match *self.term(user) {
            Term::Named { name, scope, .. } => (name, scope),
            Term::Define { definition, .. } => {
                let definition = self.place.module.definition_at(definition);
                (definition.name, definition.scope)
            }
            _ => return None,
        };
        let scope = if scope == self.place.scope { scope } else { MODULE_SCOPE };
        Some((Place { scope, ..self.place }, name))
    }

    pub(super) fn keep_disturbed(
        &self,
        at: Var,
        environment: &Environment,
        places: &mut Vec<(Cell, Var)>,
    ) {
        let (checker, term) = (self.checker, self.term(at));
        let stored = match *term {
            Term::SetAttribute { object, place, .. } | Term::SetItem { object, place, .. } => {
                Some((environment.get(object), place))
            }
            _ => None,
        };
        let is_making =
            self.function.is_some_and(|id| checker.function(id).name == name!("__init__"));
        let key = |user: Var| match *self.term(user) {
            Term::Subscript { index, .. } | Term::SetItem { index, .. } => {
                environment.get(index).as_literal()
            }
            _ => None,
        };
        let changeable = |user: Var| match *self.term(user) {
            _ if let Some((place, name)) = self.global_used_by(user) => {
                checker.is_reassigned(place, name).then_some(Watch::Name(name))
            }
            Term::Attribute { object, name, .. } | Term::SetAttribute { object, name, .. } => {
                let owner = environment.get(object);
                if checker.access_to(owner, name) == Access::Computed {
                    return Some(Watch::Everything);
                }
                let is_apart = stored.is_some_and(|it| {
                    !it.0.is_class_object() && are_disjoint(checker, it.0, owner)
                });
                let may_change = match *owner.kind() {
                    Kind::Module(id) => checker.is_reassigned(
                        Place { module: checker.module(id), scope: MODULE_SCOPE },
                        name,
                    ),
                    _ => checker.is_stored_again(name) || stored.is_some(),
                };
                (may_change && !is_apart).then_some(Watch::Name(name))
            }
            Term::Subscript { object, .. } | Term::SetItem { object, .. } => {
                let is_other_key = match (key(at), key(user)) {
                    (Some(Literal::Int(a)), Some(Literal::Int(b))) => a != b && (a < 0) == (b < 0),
                    (Some(a @ Literal::Str(_)), Some(b)) => a != b,
                    _ => false,
                };
                let is_apart = stored.is_some_and(|it| {
                    checker
                        .class_of(it.0)
                        .zip(checker.class_of(environment.get(object)))
                        .is_some_and(|(a, b)| a != b && a.is_builtin() && b.is_builtin())
                });
                (environment.get(object).as_tuple().is_none() && !is_other_key && !is_apart)
                    .then_some(Watch::Items)
            }
            _ => None,
        };
        // A base's constructor stores into the same object.
        let is_handed_over = is_making
            && matches!(*term, Term::Apply { callee, .. } if matches!(*self.term(callee), Term::Attribute { name, .. } if name == name!("__init__")));
        let is_own = |user: Var| matches!(self.term(user), Term::Attribute { object: Var(0), name, .. } | Term::SetAttribute { object: Var(0), name, .. } if checker.owners_of(*name).len() > 1);
        let footprint = std::cell::LazyCell::new(|| {
            checker.footprint_of_term(self.place.module, term, &self.operand_types(at, environment))
        });
        let own_place =
            if let Term::Define { place, .. } = *term { place } else { stored.and_then(|it| it.1) };
        places.retain(|&(cell, user)| {
            is_handed_over && is_own(user)
                || Some(cell) != own_place
                    && changeable(user)
                        .is_some_and(|watch| footprint.as_ref().is_none_or(|it| it.touches(watch)))
        });
    }
}
