//! Holds a function's body, or its own annotations, to each signature that the stub gives it.

use super::Comparison;
use super::parameters::{Matching, is_rest};
use pysem_calculus::term::Span;
use pysem_lower::module::BodyShape;
use pysem_rules::rule::stub_type;
use pysem_rules::{Diagnostic, Rule};
use pysem_types::{Kind, Type, Types, map_children, show, unfold, widen};

impl Comparison<'_, '_> {
    pub(super) fn types(&self, name: &str, matching: &Matching<'_>, is_abstract: bool) {
        let (inquiry, Matching { stub, source, ours, theirs, .. }) = (self.inquiry, matching);
        let subject = if matching.is_overload {
            format!("this overload of `{name}`")
        } else {
            format!("`{name}`")
        };
        let domain = self.domain(name, matching);
        let promised = inquiry.promised_result(*stub).unwrap_or(Type::UNKNOWN);
        let here = ours.returns.as_ref().map_or(ours.name_span, |it| it.span);
        let returns = |span: Span, given: Type| {
            let types =
                [promised, self.shown_as(given, promised)].map(|it| show(inquiry.world(), it));
            self.report(stub_type::result(&subject, types), here, (source.module, span));
        };
        if let Some((declared, form)) =
            inquiry.promised_result(*source).zip(theirs.returns.as_ref())
        {
            if !self.may_overlap(declared, promised) {
                returns(form.span, declared);
            }
            return;
        }
        // A method that does nothing is there to be overridden.
        if theirs.shape != BodyShape::Code || is_abstract {
            return;
        }
        if let Some(failure) = self.failure(matching, &domain) {
            let cause = failure.related.last().map_or(&failure.message, |it| &it.message);
            let there = (source.module, failure.span);
            return self.report(stub_type::failure(&subject, cause), ours.name_span, there);
        }
        // Checkers want `Self` from `__new__`, even where it may make something else.
        if theirs.name.as_str() == "__new__" && promised.as_variable().is_some() {
            return;
        }
        let Some(trial) = inquiry.try_body(*source, &domain) else { return };
        // In an overload, a branch for other arguments may seem to be reached, since classes are open.
        let is_wrong = |it: &&(Span, Type)| !self.may_be(it.1, promised);
        let wrong = trial.returns.iter().find(is_wrong);
        if !self.may_be(trial.result, promised) {
            returns(
                wrong.or(trial.returns.first()).map_or(theirs.name_span, |it| it.0),
                trial.result,
            );
        } else if let Some((span, given)) = wrong.filter(|_| !matching.is_overload) {
            returns(*span, *given);
        }
    }

    /// Where the body fails because of the types in `domain`.
    fn failure(&self, matching: &Matching<'_>, domain: &[Type]) -> Option<Diagnostic> {
        let with = |change: &dyn Fn(Type) -> Type| {
            let (receiver, rest) =
                domain.split_at(usize::from(matching.has_receiver).min(domain.len()));
            let parameters: Types =
                receiver.iter().copied().chain(rest.iter().copied().map(change)).collect();
            let failure = self.inquiry.certain_failure(matching.source, &parameters)?;
            Some(Diagnostic::of(&failure.problem, failure.span, self.inquiry.inference()))
        };
        let failure = with(&|ty| self.concrete(ty))?;
        // An item of the wrong type goes into a list without failing.
        let bare = |ty: Type| {
            ty.map_members(|it| map_children(self.inquiry.world(), it, &mut |_| Type::UNKNOWN))
        };
        if failure.rule == Rule::WrongArgumentType {
            with(&|ty| bare(self.concrete(ty)))?;
        }
        with(&|_| Type::UNKNOWN).is_none().then_some(failure)
    }

    /// The source's parameters with the stub's types. Where it has types of its own, they must agree.
    fn domain(&self, name: &str, matching: &Matching<'_>) -> Types {
        let (inquiry, Matching { ours, theirs, targets, .. }) = (self.inquiry, matching);
        let (claimed, mut domain) =
            (inquiry.domain(matching.stub), inquiry.domain(matching.source));
        for (at, parameter) in
            theirs.parameters.iter().enumerate().skip(matching.has_receiver.into())
        {
            let is_alike = |own: &usize| {
                !is_rest(parameter)
                    || ours.parameters[*own].kind == parameter.kind
                        && targets.iter().filter(|it| **it == Some(at)).count() == 1
            };
            match targets.iter().position(|it| *it == Some(at)).filter(is_alike) {
                Some(own) if let Some(form) = &parameter.annotation => {
                    let (claim, fact) = (claimed[own], domain[at]);
                    if !self.may_overlap(claim, fact) {
                        let subject = format!("`{}` of `{name}`", parameter.name);
                        let there = (matching.source.module, form.span);
                        self.differ_in_type(
                            &subject,
                            [claim, fact],
                            ours.parameters[own].span,
                            there,
                        );
                    }
                }
                Some(own) => domain[at] = self.comparable(claimed[own]),
                None => {
                    domain[at] = inquiry.default_value(matching.source, at).unwrap_or(domain[at])
                }
            }
        }
        domain
    }

    /// Without the stub's own variables and classes, which the body would take for strangers.
    fn comparable(&self, ty: Type) -> Type {
        let world = self.inquiry.world();
        match *ty.kind() {
            Kind::Variable(_) => Type::UNKNOWN,
            Kind::Alias(..) => self.without_aliases(unfold(world, ty)),
            Kind::Instance(it) if !self.is_standard(it.class) => Type::UNKNOWN,
            Kind::Literal(pysem_types::Literal::Enum(class, _)) if !self.is_standard(class) => {
                Type::UNKNOWN
            }
            _ => map_children(world, ty, &mut |child| self.comparable(child)),
        }
    }

    /// An alias may be recursive, so only the outermost is read.
    fn without_aliases(&self, ty: Type) -> Type {
        ty.map_members(
            |member| if member.has_aliases() { Type::UNKNOWN } else { self.comparable(member) },
        )
    }

    /// A stub may say `object` or `Iterable` where it cannot say all that the body needs.
    fn concrete(&self, ty: Type) -> Type {
        match ty.kind() {
            Kind::Union(members) if members.iter().any(|it| self.concrete(*it).is_dynamic()) => {
                return Type::UNKNOWN;
            }
            Kind::Union(_) | Kind::Tuple(_) => {}
            Kind::Literal(_) | Kind::LiteralString => return ty,
            Kind::Instance(_) if !self.inquiry.is_interface(ty) => {}
            _ => return Type::UNKNOWN,
        }
        let concrete = map_children(self.inquiry.world(), ty, &mut |child| self.concrete(child));
        // What is left of a union is not what a caller has to pass.
        if concrete.has_member(Type::UNKNOWN) { Type::UNKNOWN } else { concrete }
    }

    /// Without its literals, unless they are the point.
    pub(super) fn shown_as(&self, given: Type, promised: Type) -> Type {
        let has_literals =
            promised.members().iter().any(|it| *it != Type::NONE && it.as_literal().is_some());
        if has_literals && promised != Type::BOOL {
            given
        } else {
            widen(self.inquiry.world(), given)
        }
    }
}
