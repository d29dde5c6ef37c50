//! What a stub's signatures leave out or let in: classes that the body handles, keywords that its
//! callee refuses, and attributes that a constructor leaves at `None`.

use super::Comparison;
use super::parameters::{Matching, is_rest};
use pysem_inference::{Exchange, Holder, Nature, Trial};
use pysem_rules::rule::stub_signature::{self, Change};
use pysem_rules::rule::{doubtful_stub, stub_type};
use pysem_types::{ClassId, Name, ParameterKind, Type, are_disjoint, show};

impl Comparison<'_, '_> {
    /// Each keyword that only the stub names has to suit the function that `**kwargs` goes to.
    pub(super) fn forwarded_keywords(&self, name: &str, matching: &Matching<'_>) {
        let Matching { ours, theirs, targets, source, .. } = matching;
        let is_gathered = |at: &Option<usize>| {
            at.is_some_and(|at| theirs.parameters[at].kind == ParameterKind::Keywords)
        };
        let mut gathered = ours
            .parameters
            .iter()
            .zip(targets)
            .filter(|it| !is_rest(it.0) && is_gathered(it.1))
            .peekable();
        let forwarding =
            gathered.peek().and_then(|_| self.inquiry.inference().forwarded_keywords(*source));
        let Some(forwarding) = forwarding.filter(|it| it.is_closed) else { return };
        for (own, _) in
            gathered.filter(|it| forwarding.keywords.iter().all(|taken| taken.name != it.0.name))
        {
            let callee = self.inquiry.full_name(forwarding.callee);
            let difference = stub_signature::parameter(name, &own.name, Change::RefusedBy(callee));
            let difference =
                if forwarding.is_certain { difference } else { doubtful_stub::of(difference) };
            self.report(difference, own.span, (source.module, forwarding.call));
        }
    }

    /// A class that the body asks for and works with has to be in some signature.
    pub(super) fn handled_classes(&self, name: &str, all: &[Matching<'_>]) {
        let (inquiry, Some(first)) = (self.inquiry, all.first()) else { return };
        let general = inquiry.domain(first.source);
        let Some(trial) = inquiry.try_body(first.source, &general) else { return };
        for (at, span, classes) in trial.handled.into_iter().filter(|it| general[it.0].is_dynamic())
        {
            let claim = |it: &Matching<'_>| {
                let own = it.targets.iter().position(|it| *it == Some(at))?;
                Some((it.ours.parameters[own].span, inquiry.domain(it.stub)[own]))
            };
            let claims: Vec<_> = all.iter().filter_map(claim).collect();
            let Some(&(here, _)) = claims.first() else { continue };
            let claimed = Type::union(claims.iter().map(|it| it.1));
            let is_left_out = |class: Type| {
                let with = |class| {
                    general
                        .iter()
                        .enumerate()
                        .map(|it| if it.0 == at { class } else { *it.1 })
                        .collect::<Vec<_>>()
                };
                !self.inquiry.concrete(class).is_dynamic()
                    && !self.may_overlap(class, claimed)
                    && self.comparable(claimed).members().iter().all(|it| {
                        !it.is_dynamic()
                            && (inquiry.is_interface(*it)
                                || are_disjoint(inquiry.world(), *it, class)
                                || !self.is_standard_instance(class))
                    })
                    && inquiry.certain_failure(first.source, &with(class)).is_none()
            };
            let left_out =
                Type::union(classes.grouped_members().into_iter().filter(|it| is_left_out(*it)));
            if left_out.is_never() {
                continue;
            }
            let subject = format!("`{}` of `{name}`", first.theirs.parameters[at].name);
            let difference = stub_type::narrow(
                &subject,
                [claimed, left_out].map(|it| show(inquiry.world(), it)),
            );
            // One of several classes in a test is often there for an older Python, or for good measure.
            let is_own_branch = left_out == classes;
            let difference = if is_own_branch { difference } else { doubtful_stub::of(difference) };
            self.report(difference, here, (first.source.module, span));
        }
    }

    fn is_standard_instance(&self, ty: Type) -> bool {
        ty.as_instance().is_none_or(|it| self.is_standard(it.class))
    }

    /// A new object's attributes have to be what the stub declares.
    pub(super) fn constructed(&self, name: &str, matching: &Matching<'_>, trial: &Trial) {
        let (inquiry, Some(index)) = (self.inquiry, matching.ours.class) else { return };
        let holder = Holder::Class(ClassId { module: matching.stub.module, index });
        let has_none = |store: &Exchange| store.ty.has_member(Type::NONE);
        let mut seen: Vec<Name> = Vec::new();
        for &(attribute, store) in trial.stores.iter().filter(|it| has_none(&it.1)) {
            let item = inquiry
                .item(holder, attribute)
                .filter(|it| it.nature == Nature::Variable && it.module == self.stub);
            let mut others = trial.stores.iter().filter(|it| it.0 == attribute);
            let declared = inquiry.held_type(holder, attribute);
            let Some(item) =
                item.filter(|_| !seen.contains(&attribute) && others.all(|it| has_none(&it.1)))
            else {
                continue;
            };
            seen.push(attribute);
            if self.may_be(Type::NONE, declared)
                || inquiry.sets_indirectly(matching.source, attribute)
            {
                continue;
            }
            let subject = format!("`{}{attribute}`", name.trim_end_matches("__init__"));
            let difference = stub_type::unset(&subject, &show(inquiry.world(), declared));
            let difference =
                if store.is_direct { difference } else { doubtful_stub::of(difference) };
            self.report(difference, item.span, (matching.source.module, store.span));
        }
    }
}
