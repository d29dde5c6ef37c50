//! A value against the type that is declared for it, and what its holder is then known to have.

use crate::outcome::{Fault, Outcome};
use crate::problem::certainty;
use crate::value::guess;
use crate::{Misfit, Operations, Problem, Target};
use pysem_types::{
    Cause, FunctionId, Kind, Name, Reason, Type, World, are_causes_kept, is_assignable,
    map_children, may_fit, settle, substitute, unfold, widen,
};

impl Operations<'_> {
    /// Checks a value against a declaration. The change, if any, is to the value, as argument 0.
    pub fn assign(&self, value: Type, declared: Type, target: Name) -> Outcome {
        self.fit(value, declared, Target::Variable(target))
    }

    pub fn fit(&self, value: Type, declared: Type, target: Target) -> Outcome {
        let (fits, inside) = self.trying_callbacks(|it| is_assignable(it, value, declared));
        if !fits {
            let problem =
                Problem::Misfit(Misfit { inside, ..Misfit::new(target, value, declared) });
            let certainty = certainty(!may_fit(self, value, declared));
            // One mistake gives one finding, so a later use may go by either type. A plain
            // dictionary would excuse every use of a typed one.
            let ty = match self.typed_dict(unfold(self, declared)) {
                Some(_) => declared,
                None => guess(unfold(self, declared).or(widen(self, value))),
            };
            return Outcome { ty, ..Fault { problem, argument: None, certainty }.into() };
        }
        let gap = self.unseen_fit(value, declared, &[]);
        let mut outcome = Outcome::from(self.as_declared(value, declared)).with_gap(gap);
        self.note_settled(&mut outcome, 0, value, declared);
        outcome
    }

    /// Why a value that is taken to fit a type is not known to. The type is generic in `solved`.
    #[inline]
    pub(crate) fn unseen_fit(&self, value: Type, wanted: Type, solved: &[Type]) -> Option<Cause> {
        if !are_causes_kept() {
            return None;
        }
        if self.proves() {
            return self.unproved_fit(value, wanted, solved);
        }
        let wanted = unfold(self, wanted.as_variable().map_or(wanted, |it| self.bound(it)));
        if wanted.has_member(Type::OBJECT) || wanted.has_member(Type::ANY) {
            return None;
        }
        if wanted == Type::UNKNOWN {
            return wanted.cause();
        }
        let has_misfit = |it: &Type| {
            let whole = self.with_every_member(*it);
            let widest = || substitute(self, wanted, solved, &self.unknown_arguments(solved));
            whole != *it && !is_assignable(self, whole, widest())
        };
        // What a container holds matters only where something is asked of it.
        let is_in_contents =
            !wanted.has_dynamic() && !wanted.has_variables() && !value.has_functions();
        let has_unknown_base = |it: &Type| {
            self.class_of(*it).filter(|class| {
                self.facts(*class).has_unknown_base
                    && !wanted
                        .members()
                        .iter()
                        .any(|it| self.class_of(*it).is_some_and(|it| self.is_subclass(*class, it)))
            })
        };
        value
            .gap()
            .or_else(|| {
                value.members().iter().any(has_misfit).then(|| Reason::OneMemberFits.cause())
            })
            .or_else(|| {
                value.members().iter().find_map(has_unknown_base).map(|it| self.unknown_base(it))
            })
            .or_else(|| value.cause().filter(|it| is_in_contents && it.reason != Reason::Any))
    }

    /// The type in which, at any depth, it is no longer enough that one member of a union fits.
    fn with_every_member(&self, ty: Type) -> Type {
        match *ty.kind() {
            _ if !ty.has_dynamic() => ty,
            Kind::Gradual(upper) if upper.is_union() => self.with_every_member(upper),
            _ => map_children(self, ty, &mut |child| self.with_every_member(child)),
        }
    }

    /// The value's own type where that says more than the declared one.
    pub(crate) fn as_declared(&self, value: Type, declared: Type) -> Type {
        let members = unfold(self, declared);
        if members.is_dynamic() || matches!(members.kind(), Kind::Form(_)) {
            return declared;
        }
        value.map_members(|member| match member.kind() {
            Kind::Dynamic(_) => guess(declared),
            Kind::Gradual(_) if !members.is_union() => declared,
            Kind::Gradual(_) => member,
            // A callable object, such as a `partial`, may take other calls than those declared.
            Kind::Instance(_) if members.as_arrow().is_some() => member,
            Kind::Function(closure)
                if members.as_arrow().is_some() && self.has_defaults(closure.id) =>
            {
                guess(member.or(members))
            }
            _ if member.has_open()
                || member.has_dynamic()
                || member.has_functions()
                || members.has_dynamic() =>
            {
                let fitting = members.filter(|wanted| is_assignable(self, member, wanted));
                let same_class =
                    fitting.filter(|wanted| self.class_of(wanted) == self.class_of(member));
                let is_container = member.as_instance().is_some()
                    && fitting
                        .members()
                        .iter()
                        .all(|it| self.typed_dict(*it).is_none() && self.class_of(*it).is_some());
                if same_class.is_never() && is_container {
                    let is_vague = settle(self, member).has_dynamic() && !fitting.is_union();
                    let class = self
                        .class_of(member)
                        .filter(|class| is_vague && !self.parameters(*class).is_empty());
                    return class.map_or(member, |class| {
                        self.as_subclass(fitting, settle(self, member), class)
                    });
                }
                [same_class, fitting]
                    .into_iter()
                    .find(|ty| !ty.is_never() && *ty != Type::OBJECT)
                    .map_or(member, guess)
            }
            _ => member,
        })
    }

    fn has_defaults(&self, function: FunctionId) -> bool {
        self.header(function).has_annotations
            && self.signature(function).parameters.iter().any(|it| it.optional)
    }
}
