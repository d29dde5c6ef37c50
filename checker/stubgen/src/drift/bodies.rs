//! Holds a function's body, or its own annotations, to each signature that the stub gives it.

use super::Comparison;
use super::parameters::{Matching, is_rest};
use pysem_calculus::term::Span;
use pysem_inference::{Exchange, Holder, Nature};
use pysem_lower::module::BodyShape;
use pysem_rules::rule::{doubtful_stub, stub_type};
use pysem_rules::{Diagnostic, Rule};
use pysem_types::{ClassId, Kind, Type, Types, limits, map_children, show, unfold, widen};

/// The domain with each type but the receiver's changed.
fn changed(matching: &Matching<'_>, domain: &[Type], change: &dyn Fn(Type) -> Type) -> Types {
    let (receiver, rest) = domain.split_at(usize::from(matching.has_receiver).min(domain.len()));
    receiver.iter().copied().chain(rest.iter().copied().map(change)).collect()
}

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
        let other_result = |given: Type| {
            stub_type::result(
                &subject,
                [promised, self.shown_as(given, promised)].map(|it| show(inquiry.world(), it)),
            )
        };
        let returns =
            |span: Span, given: Type| self.report(other_result(given), here, (source.module, span));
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
        let cause = |failure: &Diagnostic| {
            failure.related.last().map_or(&failure.message, |it| &it.message).clone()
        };
        // A decorator may turn the arguments into others before the body gets them.
        let gets_them = !inquiry.function_facts(*source).is_wrapped;
        let certain =
            || self.failure(matching, &domain).or_else(|| self.failing_member(matching, &domain));
        if let Some(failure) = gets_them.then(certain).flatten() {
            let there = (source.module, failure.span);
            return self.report(
                stub_type::failure(&subject, &cause(&failure)),
                ours.name_span,
                there,
            );
        }
        let Some(trial) = inquiry.try_body(*source, &domain) else { return };
        if let Some(failure) = gets_them.then(|| self.possible_failure(matching, &domain)).flatten()
        {
            let there = (source.module, failure.span);
            self.report(doubtful_stub::failure(&subject, &cause(&failure)), ours.name_span, there);
        }
        match theirs.name.as_str() {
            "__init__" => self.constructed(name, matching, &trial),
            // Checkers want `Self` from `__new__`, even where it may make something else.
            "__new__" if promised.as_variable().is_some() => return,
            _ => {}
        }
        let mut written = trial.returns.iter().filter(|it| !it.is_implicit);
        let wrong = written.clone().find(|it| !self.may_be(it.ty, promised));
        if !self.may_be(trial.result, promised) {
            return returns(
                wrong.or(written.next()).map_or(theirs.name_span, |it| it.span),
                trial.result,
            );
        }
        // In an overload, a branch for other arguments may seem to be reached, since classes are open.
        if matching.is_overload {
            return;
        }
        if let Some(wrong) = wrong {
            return returns(wrong.span, wrong.ty);
        }
        let stray = |it: &Exchange| {
            let members =
                it.ty.grouped_members().into_iter().filter(|it| !self.may_be(*it, promised));
            Some((*it, Type::union(members))).filter(|it| !it.1.is_never())
        };
        let strays = trial.returns.iter().filter_map(stray);
        match strays.min_by_key(|it| !it.0.is_direct) {
            Some((way_out, _)) if way_out.is_direct => returns(way_out.span, way_out.ty),
            Some((way_out, stray)) => {
                let span = if way_out.is_implicit { theirs.name_span } else { way_out.span };
                self.report(doubtful_stub::of(other_result(stray)), here, (source.module, span))
            }
            None => {}
        }
    }

    /// Where the body fails whenever one parameter is of one member of its union. A member that the
    /// default or a base class forces on the stub is not its fault, and is left to be found doubtful.
    fn failing_member(&self, matching: &Matching<'_>, domain: &[Type]) -> Option<Diagnostic> {
        let unions = domain
            .iter()
            .enumerate()
            .skip(matching.has_receiver.into())
            .filter(|it| it.1.is_union() && *it.1 != Type::BOOL);
        let members =
            unions.flat_map(|(at, ty)| ty.grouped_members().into_iter().map(move |it| (at, it)));
        let members = members.filter(|(at, member)| {
            !self.inquiry.inference().must_take(matching.source, *at, *member)
        });
        let mut tried = members
            .filter(|it| !self.inquiry.concrete(it.1).is_dynamic())
            .zip(limits::STUB_TRIALS.steps());
        tried.find_map(|((at, member), _)| {
            let mut narrowed: Types = domain.into();
            narrowed[at] = member;
            self.failure(matching, &narrowed)
        })
    }

    /// Where some path fails with the types in `domain`, and not with unknown ones.
    fn possible_failure(&self, matching: &Matching<'_>, domain: &[Type]) -> Option<Diagnostic> {
        let failures = |change: &dyn Fn(Type) -> Type| {
            Some(
                self.inquiry
                    .try_body(matching.source, &changed(matching, domain, change))?
                    .failures,
            )
        };
        let found = Some(failures(&|ty| self.inquiry.concrete(ty))?).filter(|it| !it.is_empty())?;
        let anyway = failures(&|_| Type::UNKNOWN)?;
        let new = found.iter().find(|it| anyway.iter().all(|other| other.span != it.span))?;
        Some(Diagnostic::of(&new.problem, new.span, self.inquiry.inference()))
    }

    /// Where the body fails because of the types in `domain`.
    fn failure(&self, matching: &Matching<'_>, domain: &[Type]) -> Option<Diagnostic> {
        let with = |change: &dyn Fn(Type) -> Type| {
            let failure = self
                .inquiry
                .certain_failure(matching.source, &changed(matching, domain, change))?;
            Some(Diagnostic::of(&failure.problem, failure.span, self.inquiry.inference()))
        };
        let failure = with(&|ty| self.inquiry.concrete(ty))?;
        // An item of the wrong type goes into a list without failing.
        let bare = |ty: Type| {
            ty.map_members(|it| map_children(self.inquiry.world(), it, &mut |_| Type::UNKNOWN))
        };
        if failure.rule == Rule::WrongArgumentType {
            with(&|ty| bare(self.inquiry.concrete(ty)))?;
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

    /// With the source's classes for the stub's, and without what only the stub has.
    pub(super) fn comparable(&self, ty: Type) -> Type {
        let world = self.inquiry.world();
        match *ty.kind() {
            Kind::Variable(_) => Type::UNKNOWN,
            Kind::Alias(..) => self.without_aliases(unfold(world, ty)),
            Kind::Instance(it) if !self.is_standard(it.class) => {
                self.source_class(it.class).map_or(Type::UNKNOWN, |it| {
                    self.inquiry.inference().bare_instance(it, Type::UNKNOWN)
                })
            }
            Kind::Literal(pysem_types::Literal::Enum(class, _)) if !self.is_standard(class) => {
                Type::UNKNOWN
            }
            _ => map_children(world, ty, &mut |child| self.comparable(child)),
        }
    }

    /// The class of the source's package that a class in a stub describes.
    fn source_class(&self, class: ClassId) -> Option<ClassId> {
        let (checker, source) = (self.inquiry.inference(), self.source?);
        let module = match class.module == self.stub {
            true => source,
            false => checker.sources().resolve(Some(source), &class.module.name()).ok()?,
        };
        let item = self.inquiry.item(Holder::Module(module), checker.class(class).name)?;
        let Nature::Class(found) = item.nature else { return None };
        Some(found).filter(|it| {
            !checker.module(it.module).code.is_stub
                && !self.inquiry.world().facts(class).is_protocol
        })
    }

    /// An alias may be recursive, so only the outermost is read.
    fn without_aliases(&self, ty: Type) -> Type {
        ty.map_members(
            |member| if member.has_aliases() { Type::UNKNOWN } else { self.comparable(member) },
        )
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
