//! A name that is read once, that nothing spells or stores, and that no class the value could have
//! is known to supply.

use super::{Event, Evidence, Hazard};
use crate::path::{Paths, Query};
use crate::usage::probed;
use pysem_calculus::term::{Catches, Primitive, Term, Var};
use pysem_calculus::{Certainty, Verdict};
use pysem_declarations::Provenance;
use pysem_operations::Problem;
use pysem_types::{Kind, Name, Type, limits};

impl Paths<'_> {
    /// Those that `found` has already are left out.
    pub(super) fn stray_names(&self, found: &mut Vec<Hazard>) {
        let lone = self.reached().filter_map(|(at, term)| match *term {
            Term::Attribute { object, name, .. }
                if !name.is_dunder() && self.checker.is_read_once(name) =>
            {
                Some((at, object, name))
            }
            _ => None,
        });
        for ((at, object, name), _) in lone.zip(limits::LONE_NAMES.steps()) {
            if found.iter().all(|it| it.at != at) {
                found.extend(self.stray_name(at, object, name));
            }
        }
    }

    fn stray_name(&self, at: Var, object: Var, name: Name) -> Option<Hazard> {
        let (checker, ty) = (self.checker, self.type_at(at, object));
        let known = ty.upper().filter(|it| !it.is_dynamic() && it != Type::NONE);
        let is_partly_known = self.is_missing_from_module(ty, name)
            && self.type_of(at).is_dynamic()
            || self.trace.verdict(at) == Verdict::Fails(Certainty::Possible)
                && !known.is_never()
                && known.members().iter().all(|it| checker.read_attribute(*it, name).is_none());
        if !(is_partly_known || ty.is_dynamic() && self.is_from_parameter(object))
            || checker.may_be_computed(name)
            || !checker.modules_storing(name).is_empty()
        {
            return None;
        }
        let (beside, step) = match is_partly_known {
            true => (None, None),
            false => {
                let (there, other) = self.unshared_name(object, name)?;
                (Some(other), Some(self.step(self.span(there), Event::Read(other))))
            }
        };
        (!checker.sources().is_standard_word(&name)).then_some(())?;
        // Code that asks what a value has is ready for classes that are not known here.
        let is_barred = |earlier, _| {
            probed(&self.flow, earlier)
                .is_some_and(|it| it.1 == name || self.spelling(it.0) == self.spelling(object))
        };
        let route = self.route(&Query::reaching(at, &is_barred))?;
        let topics = [self.spelling(object)];
        Some(Hazard {
            at,
            span: self.span(at),
            problem: Problem::NoAttribute { owner: known, name },
            evidence: Evidence::Stray {
                name,
                beside,
                is_project_large: checker.reads_many_names(),
            },
            circumstances: self.circumstances(
                at,
                Catches::ATTRIBUTE_ERROR,
                &route.decisions,
                &topics,
            ),
            steps: step.into_iter().collect(),
        })
    }

    /// Another name that the body reads from an unknown value, if each such name is the project's or
    /// the standard library's and no class of the project has one of them beside this one.
    fn unshared_name(&self, object: Var, name: Name) -> Option<(Var, Name)> {
        let checker = self.checker;
        let reads = self.flow.terms().filter_map(|(at, term)| match *term {
            Term::Attribute { object: same, name: other, .. } if other != name => {
                (self.spelling(same) == self.spelling(object)).then_some((at, other))
            }
            _ => None,
        });
        let others: Vec<_> = reads.collect();
        let has = |class, other| {
            checker.find(class, other).is_some() || checker.is_overridden(class, other)
        };
        let is_shared = |other| checker.owners_of(name).iter().any(|class| has(*class, other));
        let is_known = |other: Name| {
            !checker.owners_of(other).is_empty() || checker.sources().is_standard_word(&other)
        };
        let first = *others.first()?;
        (others.iter().all(|it| !is_shared(it.1))
            && !checker.imports_other_packages(checker.module(self.module()))
            && others.iter().all(|it| is_known(it.1)))
        .then_some(first)
    }

    /// A module that computes some of its names has only the project and the standard library to
    /// take them from, unless it imports more.
    fn is_missing_from_module(&self, owner: Type, name: Name) -> bool {
        let Kind::Module(id) = *owner.kind() else { return false };
        let (checker, module) = (self.checker, self.checker.module(id));
        module.provenance == Provenance::Project
            && !module.code.is_stub
            && !module.code.definitions.is_empty()
            && !module.code.has_syntax_errors()
            && checker.module_member(module, name).is_none()
            && !checker.imports_other_packages(module)
    }

    /// Whether a value is a parameter or a part of one. A call may make an object of any library.
    fn is_from_parameter(&self, mut variable: Var) -> bool {
        loop {
            variable = match *self.term(variable) {
                Term::Parameter(_) => return true,
                Term::Attribute { object: whole, .. }
                | Term::Subscript { object: whole, .. }
                | Term::Item { tuple: whole, .. }
                | Term::Bound { value: whole, .. } => whole,
                Term::Primitive {
                    primitive: Primitive::Element | Primitive::Unpack { .. },
                    ref operands,
                } => operands[0],
                _ => return false,
            };
        }
    }
}
