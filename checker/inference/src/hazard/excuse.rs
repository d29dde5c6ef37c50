//! A missing attribute that is no error, because something may supply it or a handler covers it.
//! Here that something is looked at more closely.

use super::{Event, Evidence, Hazard, Step};
use crate::path::{Paths, Query};
use crate::usage::probed;
use crate::{Code, Inference};
use pysem_calculus::term::{Catches, Term, Var};
use pysem_calculus::{Certainty, Verdict};
use pysem_declarations::KnownClass;
use pysem_declarations::Provenance;
use pysem_operations::Problem;
use pysem_types::{ClassId, Kind, ModuleId, Name, Reason, Type, World, limits, name};
use rustc_hash::FxHashSet;

/// Attributes that a class's methods must read to show where its names come from.
const FEW_ATTRIBUTES: usize = 4;

impl Inference<'_> {
    /// Whether code outside the class may store this attribute in one of its instances. If not, one
    /// of the stores to other objects, if there is any.
    pub(super) fn may_be_stored_in(&self, class: ClassId, name: Name) -> Result<(), Option<Step>> {
        let (modules, mut other) = (self.modules_storing(name), None);
        if limits::ATTRIBUTE_WRITERS.is_passed_by(modules.len())
            || modules.is_empty() && self.is_stored_from_outside(Some(class), name)
        {
            return Ok(());
        }
        for &module in modules {
            let objects = self.objects_given(module, name);
            let is_unrelated = |member: &Type| match self.class_of(member.upper().instance_side()) {
                Some(own) => {
                    !self.is_subclass(own, class)
                        && !self.is_subclass(class, own)
                        && !self.is_interface(*member)
                        && !self.derives_from(own, KnownClass::Type)
                        && self.subclasses(own).all(|it| !self.is_subclass(it, class))
                }
                None => false,
            };
            // With none, it is stored by `setattr` or through a namespace.
            if objects.is_empty()
                || !objects.iter().all(|it| it.1.members().iter().all(is_unrelated))
            {
                return Ok(());
            }
            other = other.or(objects.first().map(|it| it.0));
        }
        Err(other)
    }

    /// Whether a class may compute names that nothing in the project spells: a library computes them,
    /// or its own methods read such names. `is_own` says that one of those methods is asking.
    fn takes_outside_names(&self, class: ClassId, is_own: bool) -> bool {
        let is_library = |it: &ClassId| {
            let is_computing =
                self.class(*it).has_dynamic_attributes || self.defines(*it, name!("__getattr__"));
            is_computing && self.module(it.module).provenance != Provenance::Project
        };
        if self.facts(class).ancestors.iter().any(is_library) {
            return true;
        }
        let mut read = FxHashSet::default();
        for method in self.kin(class).flat_map(|it| self.methods(it)) {
            let habits = self.habits(method);
            read.extend(habits.attributes.iter().filter(|it| it.1.reads).map(|it| it.0));
        }
        let is_from_outside = |it: &Name| {
            !self.is_read_once(*it)
                && !self.may_be_computed(*it)
                && self.modules_storing(*it).is_empty()
                && !self.kin(class).any(|class| self.find(class, *it).is_some())
        };
        // A class that hardly reads its own attributes is a bag for other code's.
        !is_own && read.len() < FEW_ATTRIBUTES || read.iter().any(is_from_outside)
    }

    /// Whether the project makes instances of a class, or of a subclass whose members are all known.
    fn has_closed_instances(&self, class: ClassId) -> bool {
        let is_closed =
            |it: &ClassId| !self.facts(*it).has_unknown_base && !self.has_dynamic_attributes(*it);
        let below = self.subclasses(class).take(limits::SAMPLED_SUBCLASSES.value);
        let mut closed = [class].into_iter().chain(below).filter(is_closed);
        closed.any(|it| self.calls_of(self.class(it).name, it.module).next().is_some())
    }

    /// The classes whose `__getattr__` and `__getattribute__` this one has.
    fn hooks(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        let names = [name!("__getattr__"), name!("__getattribute__")];
        names.into_iter().filter_map(move |it| Some(self.find_own(class, it)?.owner))
    }

    /// Whether a class's `__getattr__` or `__getattribute__` is one of the standard library's that gives
    /// only what is stored, what an option or a field is called, or what a file has.
    fn has_closed_hook(&self, class: ClassId) -> bool {
        self.hooks(class).all(|hook| {
            self.module(hook.module).is_standard()
                && matches!(
                    hook.module.name().as_str(),
                    "argparse"
                        | "optparse"
                        | "_ctypes"
                        | "_thread"
                        | "threading"
                        | "tempfile"
                        | "codecs"
                )
        })
    }

    /// Whether a stub may have left a private member out. A class that is written in C has next to
    /// none, and one in Python has only those that its source mentions.
    fn may_omit(&self, class: ClassId, name: Name) -> bool {
        let unmangled =
            name.find("__").filter(|at| *at > 1 && name[1..].starts_with(char::is_uppercase));
        let unmangled = &name[unmangled.unwrap_or(0)..];
        let may_have = |it: &ClassId| {
            let module = it.module.name().as_str();
            let is_compiled = self.module(it.module).is_standard()
                && (module.starts_with('_')
                    || matches!(module, "builtins" | "io" | "datetime" | "typing" | "abc"));
            let definition = || format!("class {}", self.class(*it).name);
            !is_compiled
                && self
                    .sources()
                    .text_behind(it.module)
                    .is_none_or(|text| !text.contains(&definition()) || text.contains(unmangled))
        };
        let ancestors = self.facts(class).ancestors.iter();
        ancestors.filter(|it| self.module(it.module).code.is_stub).any(may_have)
    }

    /// Each store of an attribute in a module, other than to a receiver, with its object's type.
    fn objects_given(&self, module: ModuleId, name: Name) -> Vec<(Step, Type)> {
        let state = self.module(module);
        let is_store = |term: &Term| term.stores_attribute(name);
        let bodies =
            (0..state.code.scopes.len() as u32).filter_map(|scope| self.code_at(module, scope));
        let storing = bodies.filter(|code: &Code| {
            code.body_in(&state.code).is_some_and(|it| it.terms.iter().any(is_store))
        });
        let mut objects = Vec::new();
        for code in storing.take(limits::SAMPLED_SITES.value) {
            self.with_paths(code, &self.own_parameters(code), |paths| {
                for (at, term) in paths.flow.terms().filter(|it| is_store(it.1)) {
                    if let Term::SetAttribute { object, .. } = *term
                        && !paths.is_receiver(object)
                    {
                        let ty = paths.type_at(at, object);
                        objects
                            .push((paths.step(paths.span(at), Event::StoredInOther(name, ty)), ty));
                    }
                }
            });
        }
        objects
    }
}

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
