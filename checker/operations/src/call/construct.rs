//! Calling a class: its metaclass's `__call__`, then `__new__`, then `__init__`.

use super::Arg;
use crate::attribute::method_value;
use crate::outcome::{Outcome, RECEIVER};
use crate::{Operations, Problem};
use pysem_calculus::Certainty;
use pysem_calculus::term::{Term, Var};
use pysem_declarations::{Found, KnownClass, Meaning, Source, Species};
use pysem_types::{
    Cause, ClassId, Closure, Instance, Kind, Reason, Type, World, join, name, settle, unfold, widen,
};

impl Operations<'_> {
    pub(super) fn construct(&self, instance: Type, is_exact: bool, arguments: &[Arg]) -> Outcome {
        let Some(class) = self.class_of(instance) else {
            return self
                .call_unknown(
                    if instance.as_variable().is_some() {
                        instance
                    } else {
                        Type::gradual(instance)
                    },
                    arguments,
                )
                .with_gap(instance.cause().unwrap_or(Reason::ComputedClass.cause()));
        };
        let is_bare = instance.as_instance().is_none_or(|it| it.arguments.is_empty());
        if let Some(special) =
            self.construct_special(class, arguments).filter(|_| is_exact && is_bare)
        {
            return special;
        }
        let named = if instance.as_variable().is_some() {
            self.nominal(instance).unwrap_or(instance)
        } else {
            instance
        };
        let mut outcome = self.run_constructor(class, named, is_exact, arguments);
        if is_exact && self.standard_name(Meaning::Class(class)) == Some(("functools", "partial")) {
            outcome.faults.extend(self.partial_faults(arguments));
        }
        if is_exact {
            outcome.faults.extend(self.library_keywords(class, arguments));
        }
        if !is_exact && self.proves() {
            self.construct_subclasses(class, arguments, &mut outcome);
        }
        outcome.may_write = !class.is_builtin();
        if instance.as_variable().is_some() && self.class_of(outcome.ty.upper()) == Some(class) {
            outcome.ty = instance;
        }
        // A subclass may have a constructor of its own.
        let may_differ = || {
            !self.premises.annotations_bind
                || !self.find(class, name!("__init__")).is_some_and(|it| self.is_declared(it))
        };
        if !is_exact
            && !outcome.works()
            && !self.proves()
            && may_differ()
            && [name!("__init__"), name!("__new__")].iter().any(|name| {
                self.is_overridden(class, *name)
                    || self.is_known(class, KnownClass::Object) && !self.premises.annotations_bind
            })
        {
            let made =
                Outcome::from(self.instances(instance)).with_gap(Reason::Overridden.of(class));
            return Outcome { may_write: true, ..made };
        }
        match self.abstract_members(class).first() {
            _ if !is_exact => outcome,
            _ if self.facts(class).is_protocol => {
                outcome.remark(Problem::ProtocolCalled { class: self.class(class).name })
            }
            Some(_) if self.may_make_another(class) => outcome,
            Some(member) => outcome
                .remark(Problem::AbstractMember { class: self.class(class).name, member: *member }),
            None => outcome,
        }
    }

    /// Adds what the constructor of any subclass refuses. Nothing holds it to that of its base.
    fn construct_subclasses(&self, class: ClassId, arguments: &[Arg], outcome: &mut Outcome) {
        let classes = self
            .concrete_classes(Type::instance(class, &[]))
            .filter(|_| !self.is_known(class, KnownClass::Object));
        let is_abstract = !self.abstract_members(class).is_empty();
        outcome.gap = outcome
            .gap
            .or((classes.is_none() || is_abstract).then(|| Reason::Overridden.of(class)));
        for below in classes.into_iter().flatten().skip(1) {
            let made = self.call(Type::class_object(below), arguments).weakened();
            outcome.gap = outcome.gap.or(made.gap);
            if outcome.works() {
                outcome
                    .faults
                    .extend(made.faults.into_iter().filter(|it| it.certainty != Certainty::Remark));
            }
        }
    }

    /// Whether `__new__` may give an instance of some other class than the one that it is given.
    fn may_make_another(&self, class: ClassId) -> bool {
        let Some(Source::Method(id)) = self.find_own(class, name!("__new__")).map(|it| it.source)
        else {
            return false;
        };
        let Some(body) = self.function(id).body() else { return false };
        let makes_own = |value: Var| matches!(&body.terms[value.0 as usize], Term::Apply { arguments, .. } if arguments.first().is_some_and(|it| it.value == Var(0)));
        body.terms.iter().any(
            |term| matches!(*term, Term::Result { value, implicit: false } if !makes_own(value)),
        )
    }

    /// Whether a base that is not known is looked in before `owner` is.
    fn follows_unknown_base(&self, class: ClassId, owner: ClassId) -> bool {
        let mut bases = self.class(class).bases.iter().map(|it| self.base_meaning(class, it));
        class != owner
            && self.facts(class).has_unknown_base
            && bases.find_map(|base| match base {
                Meaning::Class(base) if self.is_subclass(base, owner) => {
                    Some(self.follows_unknown_base(base, owner))
                }
                Meaning::Class(base) => self.facts(base).has_unknown_base.then_some(true),
                Meaning::Special(_) => None,
                _ => Some(true),
            }) == Some(true)
    }

    fn is_declared(&self, found: Found) -> bool {
        !matches!(found.source, Source::Method(id) if !self.header(id).has_annotations)
    }

    fn run_constructor(
        &self,
        class: ClassId,
        named: Type,
        is_exact: bool,
        arguments: &[Arg],
    ) -> Outcome {
        let class_object = Type::new(Kind::Class { instance: named, exact: is_exact });
        let hook = self.metaclass_call(class);
        let run = || self.create(class, named, is_exact, arguments, hook.is_some());
        let Some(found) = hook else { return run() };
        let outcome = self
            .special_method(class_object, name!("__call__"))
            .map_or(Type::UNKNOWN.into(), |method| {
                self.asker.declared_only(|| self.call(method, arguments))
            });
        let guessed =
            |ty| if ty == Type::UNKNOWN { Type::gradual(self.instances(named)) } else { ty };
        // Which arguments reach the constructor is up to the metaclass, so no body is
        // typed with these.
        let passed_on = || self.asker.declared_only(run);
        match found.source {
            // `Enum(name, members)` makes a class whose members are computed.
            _ if self.is_enum(class) && matches!(outcome.ty.kind(), Kind::Class { .. }) => {
                outcome.map(|_| Type::subclass_of(Type::unknown(Reason::ComputedClass.of(class))))
            }
            _ if self.is_enum(class) || !outcome.works() => outcome.map(guessed),
            _ if self.is_declared(found) && self.is_instance_of(outcome.ty, class) => passed_on(),
            Source::Method(id)
                if !self.is_declared(found)
                    && self.premises.annotations_bind
                    && self.signature(id).positional().len() == 1 =>
            {
                Outcome { faults: passed_on().weakened().faults, ..outcome.map(guessed) }
            }
            _ => outcome.map(guessed),
        }
    }

    fn is_instance_of(&self, ty: Type, class: ClassId) -> bool {
        let derives =
            |it: Type| self.class_of(it).is_some_and(|other| self.is_subclass(other, class));
        !ty.is_never()
            && ty != Type::ANY
            && unfold(self, ty.upper())
                .members()
                .iter()
                .all(|it| *it == Type::UNKNOWN || derives(*it))
    }

    /// `__new__`, then `__init__`.
    fn create(
        &self,
        class: ClassId,
        named: Type,
        is_exact: bool,
        arguments: &[Arg],
        has_hook: bool,
    ) -> Outcome {
        let class_object = Type::new(Kind::Class { instance: named, exact: is_exact });
        let (new, init) =
            (self.find_own(class, name!("__new__")), self.find_own(class, name!("__init__")));

        let init = init.filter(|it| !self.follows_unknown_base(class, it.owner));
        let mut named = named;
        let (mut made, mut unseen) = (None, None);
        if let Some(found) = new {
            // A `__new__` that names its own class as its result makes the subclass that it is given.
            let is_of_base = |ty: Type| {
                found.owner != class
                    && !self.module(found.owner.module).code.is_stub
                    && ty.as_instance().is_some_and(|it| it.class == found.owner)
            };
            let outcome = self
                .call_new(class, found, class_object, arguments)
                .map(|ty| if is_of_base(ty) { self.instances(named) } else { ty });
            let ignores_init = init.is_none_or(|init| {
                self.module(init.owner.module).code.is_stub
                    && !self.module(found.owner.module).code.is_stub
            });
            if !outcome.works() || !self.is_instance_of(outcome.ty, class) || ignores_init {
                return outcome;
            }
            unseen = outcome.gap;
            named = Some(settle(self, outcome.ty))
                .filter(|ty| {
                    self.class_of(*ty) == Some(class)
                        && !ty.has_dynamic()
                        && ty.as_instance().is_some()
                })
                .unwrap_or(named);
            made = Some(outcome.ty);
        }
        let outcome = match init {
            Some(found) => self.call_init(class, found, named, is_exact, arguments),
            None if let Some(cause) = self.unseen_constructor(class) => {
                self.call_unknown(self.instances(named), arguments).with_gap(cause)
            }
            None => self.call_arrows(
                self.initialiser(named).unwrap_or(Type::UNKNOWN),
                arguments,
                self.class(class).name,
            ),
        };
        // A `__new__` that picks a subclass also picks its `__init__`.
        if let Some(made) = made.filter(|made| matches!(made.kind(), Kind::Gradual(_)))
            && !outcome.works()
            && self.is_overridden(class, name!("__init__"))
        {
            return Outcome {
                may_write: true,
                ..Outcome::from(made).with_gap(Reason::Overridden.of(class))
            };
        }
        let is_plain = is_exact
            && !has_hook
            && new.is_none_or(|new| {
                new.owner.is_builtin() || matches!(new.source, Source::MadeMethod(_))
            });
        outcome.with_gap(unseen.filter(|_| self.proves())).map(|ty| match ty.as_instance() {
            _ if ty.is_dynamic() => self.instances(named),
            _ if made.is_some_and(|made| matches!(made.kind(), Kind::Gradual(_))) => {
                Type::gradual(self.as_self(ty))
            }
            Some(instance) if is_plain && self.lineage(class).species != Species::TypedDict => {
                Type::new(Kind::Instance(Instance { exact: true, ..*instance }))
            }
            Some(instance) if self.lineage(class).species == Species::NewType => {
                Type::instance(instance.class, &[])
            }
            None if ty == Type::OBJECT && is_exact => Type::exact_instance(class, &[]),
            _ => self.as_self(ty),
        })
    }

    /// Why a class may have a constructor that no text shows.
    fn unseen_constructor(&self, class: ClassId) -> Option<Cause> {
        if self.facts(class).has_unknown_base {
            return Some(self.unknown_base(class));
        }
        let opacity = self.opacity(class).filter(|_| !self.premises.members_are_listed);
        opacity.or_else(|| self.is_decorated(class).then(|| Reason::Decorator.of(class)))
    }

    /// Whether a decorator that pysem cannot see into may have given the class a constructor.
    pub(crate) fn is_decorated(&self, class: ClassId) -> bool {
        let is_foreign = |class: &ClassId| {
            self.class(*class).decorators.iter().any(|it| {
                self.standard_name(self.head_meaning(self.header_place(*class), it)).is_none()
            })
        };
        self.facts(class).ancestors.iter().any(|it| is_foreign(it) && self.dataclass(*it).is_none())
    }

    pub(super) fn metaclass_call(&self, class: ClassId) -> Option<Found> {
        self.find(self.lineage(class).metaclass?, name!("__call__"))
            .filter(|found| !self.is_known(found.owner, KnownClass::Type))
    }

    fn call_new(
        &self,
        class: ClassId,
        found: Found,
        class_object: Type,
        arguments: &[Arg],
    ) -> Outcome {
        let Kind::Class { instance: named, .. } = *class_object.kind() else {
            return Type::UNKNOWN.into();
        };
        let Source::Method(id) = found.source else {
            let arrows =
                self.creator(named).filter(|_| matches!(found.source, Source::MadeMethod(_)));
            return arrows.map_or_else(
                || self.instances(named).into(),
                |arrows| self.call_arrows(arrows, arguments, self.class(class).name),
            );
        };
        if self.header(id).is_wrapped {
            let made = self.bodies.result(self, id);
            let is_own = self.function(id).returns.is_some()
                && !self.signature(id).result.is_class_object()
                || made.has_member(self.self_variable(found.owner))
                || made.upper() == self.self_variable(found.owner);
            return self
                .call_unknown(
                    if is_own {
                        Type::gradual(self.instances(named))
                    } else {
                        Type::unknown(Reason::Decorator.of(id))
                    },
                    arguments,
                )
                .with_gap(Reason::Decorator.of(id));
        }
        if !self.is_typed_by_body(id) {
            return match self.creator(named) {
                Some(arrows) => self.call_arrows(arrows, arguments, self.class(class).name),
                None => self.unbindable_constructor(found, named, arguments),
            };
        }
        let outcome =
            self.call(method_value(Closure::plain(id), named, Some(class_object)), arguments);
        let own = self.instances(named);
        // What an unannotated `__new__` gives is most often an instance, but it need not be.
        outcome.map(|ty| match () {
            () if self.function(id).returns.is_some() => ty,
            () if !ty.is_never()
                && ty.members().iter().all(|it| self.class_of(*it) == Some(class)) =>
            {
                own
            }
            () => Type::gradual(join(self, own, widen(self, ty))),
        })
    }

    fn call_init(
        &self,
        class: ClassId,
        found: Found,
        named: Type,
        is_exact: bool,
        arguments: &[Arg],
    ) -> Outcome {
        let Some(arrows) = self.initialiser(named) else {
            return self.unbindable_constructor(found, named, arguments);
        };
        let (Source::Method(id), Some(declared)) = (found.source, arrows.as_arrow()) else {
            return self.call_arrows(arrows, arguments, self.class(class).name);
        };
        if !self.header(id).is_inferred {
            return self.call_arrows(arrows, arguments, self.class(class).name);
        }
        let own = self.instances(named);
        let receiver = own
            .as_instance()
            .filter(|_| is_exact)
            .map_or(own, |it| Type::exact_instance(it.class, it.arguments));
        let closure = Closure { id, captures: &[], owner: Some(own), receiver: Some(receiver) };
        let mut fields = Vec::new();
        let outcome = self.bodies.call(self, closure, declared, arguments, Some(&mut fields));
        // Only what depends on the arguments is worth remembering.
        fields.retain(|&(name, ty)| {
            self.find(class, name).is_some_and(|it| it.source == Source::Inferred)
                && !ty.is_dynamic()
                && !ty.has_member(Type::UNBOUND)
                && (self.proves()
                    || ![ty, widen(self, ty)].contains(&self.bodies.stored(self, id, name)))
        });
        let outcome = Outcome {
            changes: outcome.changes.into_iter().filter(|change| change.0 != RECEIVER).collect(),
            ..outcome
        };
        outcome.map(|ty| match ty.as_instance() {
            Some(instance) if instance.arguments.is_empty() && is_exact => {
                Type::new(Kind::Instance(Instance { fields: &fields, ..*instance }))
            }
            _ => ty,
        })
    }

    /// A constructor whose annotated receiver rules out the arguments that the class was given.
    fn unbindable_constructor(&self, found: Found, named: Type, arguments: &[Arg]) -> Outcome {
        let outcome = self
            .call_unknown(self.instances(named), arguments)
            .with_gap(Reason::Decorator.of(found.owner));
        match found.source {
            Source::Method(id)
                if self.premises.annotations_bind
                    && !self.header(id).is_wrapped
                    && named.as_instance().is_some_and(|it| !it.arguments.is_empty()) =>
            {
                outcome.remark(Problem::CannotMake {
                    constructor: self.function(id).name,
                    instance: named,
                })
            }
            _ => outcome,
        }
    }
}
