//! A missing attribute that is no error, because something may supply it or a handler covers it.
//! Here that something is looked at more closely.

use super::{Event, Evidence, Hazard, Step};
use crate::Code;
use crate::path::{Paths, Query};
use crate::usage::probed;
use pysem_calculus::term::{Catches, Term, Var};
use pysem_calculus::{Certainty, Verdict};
use pysem_declarations::KnownClass;
use pysem_operations::Problem;
use pysem_types::{ClassId, Kind, Name, Reason, Type, World, name};

/// A read of an attribute that its object's class does not name.
#[derive(Clone, Copy)]
struct Read {
    at: Var,
    object: Var,
    class: ClassId,
    name: Name,
}

impl Paths<'_> {
    pub(super) fn missing_attributes(&self, found: &mut Vec<Hazard>) {
        let mut told = Vec::new();
        for (at, term) in self.reached() {
            match (term, self.trace.verdict(at)) {
                (_, Verdict::Fails(Certainty::Certain)) => {
                    found.extend(self.concealed(at).or_else(|| self.missing_on_any_platform(at)))
                }
                (&Term::Attribute { object, name, .. }, Verdict::Passes) => {
                    let is_own = self.is_receiver(object) && !told.contains(&name);
                    let unset = is_own.then(|| self.unset_attribute(at, name)).flatten();
                    told.extend(
                        unset.as_ref().filter(|it| !it.circumstances.is_guarded).map(|_| name),
                    );
                    found.extend(unset.or_else(|| self.unexcused(at, object, name)));
                }
                _ => {}
            }
        }
    }

    fn concealed(&self, at: Var) -> Option<Hazard> {
        let guard =
            self.flow.enclosing(at).find(|it| self.catches_of(*it) == Some(Catches::EVERYTHING))?;
        let failure = self.attempt(at, None).failure?;
        // A block that does no more than use a module's name is a test of that module's version.
        let is_slip = match failure.problem {
            Problem::NoAttribute { owner, .. } if matches!(owner.kind(), Kind::Module(_)) => {
                self.raisers(guard).len() > 1
            }
            // A name that other code reads too suggests that the object is of another class.
            Problem::NoAttribute { owner, name } => {
                owner != Type::NONE
                    && self.checker.is_read_once(name)
                    && (self.member_read(at).is_some()
                        || !self.checker.sources().is_standard_word(&name))
            }
            Problem::Arity { callee, .. } => !callee.is_dunder() && self.raisers(guard).len() > 1,
            _ => false,
        };
        is_slip.then_some(())?;
        Some(Hazard {
            at,
            span: failure.span,
            evidence: Evidence::Concealed,
            circumstances: self.circumstances(at, failure.raises, &[], &[]),
            problem: failure.problem,
            steps: vec![self.step(self.span(guard), Event::Caught)],
        })
    }

    /// In a module for another platform, a name that the stubs give to no platform at all.
    fn missing_on_any_platform(&self, at: Var) -> Option<Hazard> {
        let checker = self.checker;
        checker.module(self.module()).code.refuses_at.filter(|end| *end <= self.span(at).start)?;
        let failure = self.attempt(at, None).failure?;
        let Problem::NoAttribute { owner, name } = failure.problem else { return None };
        let is_elsewhere = |module| checker.module(module).code.names_elsewhere.contains(&name);
        let may_be_there = match *owner.kind() {
            Kind::Module(module) => {
                is_elsewhere(module) || !checker.module(module).code.star_imports.is_empty()
            }
            _ => checker
                .facts(checker.class_of(owner)?)
                .ancestors
                .iter()
                .any(|it| is_elsewhere(it.module)),
        };
        (!may_be_there && !name.is_private()).then(|| Hazard {
            at,
            span: failure.span,
            evidence: Evidence::Unexcused { reason: Reason::OtherPlatform },
            circumstances: self.circumstances(at, failure.raises, &[], &[]),
            problem: failure.problem,
            steps: Vec::new(),
        })
    }

    fn unexcused(&self, at: Var, object: Var, name: Name) -> Option<Hazard> {
        let (checker, owner) = (self.checker, self.type_at(at, object));
        self.type_of(at).dynamic_member()?;
        let class = checker
            .class_of(owner.instance_side())
            .filter(|it| checker.find(*it, name).is_none())?;
        let reason = match checker.hooks(class).next() {
            _ if checker.facts(class).has_unknown_base => Reason::UnknownBase,
            Some(_) if !owner.is_class_object() => Reason::AttributeHook,
            _ => checker.evidence_of(owner, name)?.reason,
        };
        let read = Read { at, object, class, name };
        let is_supplied_below =
            || checker.subclasses(class).any(|it| checker.find(it, name).is_some());
        if self.may_hold(reason, read) || is_supplied_below() {
            return None;
        }
        let other_store = checker.may_be_stored_in(class, name).err()?;
        let is_barred = |earlier, _| probed(&self.flow, earlier).is_some_and(|it| it.1 == name);
        let route = self.route(&Query::reaching(at, &is_barred))?;
        let defined = Step {
            module: class.module,
            span: checker.class(class).name_span,
            event: Event::Missed(class),
        };
        Some(Hazard {
            at,
            span: self.span(at),
            problem: Problem::NoAttribute { owner, name },
            evidence: Evidence::Unexcused { reason },
            circumstances: self.circumstances(
                at,
                Catches::ATTRIBUTE_ERROR,
                &route.decisions,
                &self.topics(object),
            ),
            steps: vec![other_store.unwrap_or(defined)],
        })
    }

    /// Whether an excuse may be true of this very name.
    fn may_hold(&self, excuse: Reason, Read { at, object, class, name }: Read) -> bool {
        let (checker, is_own) = (self.checker, self.is_receiver(object));
        // What is made at run time is mostly data, which is neither called nor private.
        let may_be_data = || !self.is_called(at) && !name.starts_with('_');
        match excuse {
            // Whose stores they are is looked into afterwards.
            Reason::StoredElsewhere => {
                checker.has_unseen_subclasses(class) || checker.is_overridden(class, name)
            }
            // The instances of a metaclass are classes, with members of their own.
            Reason::AttributeHook | Reason::ComputedAttribute
                if checker.derives_from(class, KnownClass::Type) =>
            {
                true
            }
            Reason::AttributeHook if is_own && self.is_kept_from_hook(class, name) => false,
            Reason::OpenType | Reason::OtherPlatform | Reason::MangledName => true,
            _ if !checker.is_read_once(name) => true,
            Reason::AttributeHook | Reason::ComputedAttribute if checker.may_be_computed(name) => {
                true
            }
            _ if checker.resembles_member(class, name) => false,
            Reason::AttributeHook if checker.sources().is_standard_word(&name) => true,
            Reason::AttributeHook if checker.has_closed_hook(class) => false,
            Reason::AttributeHook => {
                !is_own || may_be_data() && checker.takes_outside_names(class, is_own)
            }

            Reason::ComputedAttribute => {
                may_be_data() && checker.takes_outside_names(class, is_own)
            }
            Reason::OmittedFromStub => {
                checker.may_omit(class, name) || checker.has_unseen_subclasses(class)
            }
            Reason::OpenSubclass if is_own && checker.has_closed_instances(class) => false,
            Reason::SubclassMember | Reason::OpenSubclass => !is_own || !name.is_private(),
            _ => true,
        }
    }

    /// `__getattr__` is no use to itself, nor for a name that Python mangles to this class's own.
    fn is_kept_from_hook(&self, class: ClassId, name: Name) -> bool {
        let checker = self.checker;
        let is_mangled = name.starts_with("__") && !name.ends_with("__");
        let is_hook = |id| checker.function(id).name == name!("__getattr__");
        let is_in_hook = matches!(self.code, Code::Function(id) if is_hook(id));
        let mangled = || format!("_{}{name}", checker.class(class).name.trim_start_matches('_'));
        if is_mangled {
            return !checker.may_be_computed(Name::new(&mangled()));
        }
        is_in_hook && !checker.has_dynamic_attributes(class) && !checker.is_overridden(class, name)
    }
}
