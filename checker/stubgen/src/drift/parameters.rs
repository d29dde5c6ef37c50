//! The names, kinds and defaults of a function's parameters.

use super::Comparison;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{Function, Parameter, ParameterKind};
use pysem_rules::rule::stub_signature::{self, Change};
use pysem_types::{FunctionId, Type, show};

/// One signature of a stub, laid against the source's.
pub struct Matching<'p> {
    pub stub: FunctionId,
    pub source: FunctionId,
    pub ours: &'p Function,
    pub theirs: &'p Function,
    /// For each of our parameters, the position of the one of theirs that gets its argument.
    pub targets: Vec<Option<usize>>,
    pub has_receiver: bool,
    pub is_overload: bool,
}

pub fn is_rest(parameter: &Parameter) -> bool {
    matches!(parameter.kind, ParameterKind::Variadic | ParameterKind::Keywords)
}

/// Before `/`, a leading `__` made a parameter positional.
fn kind(parameter: &Parameter) -> ParameterKind {
    let is_hidden = parameter.name.starts_with("__") && !parameter.name.is_dunder();
    if is_hidden && parameter.kind == ParameterKind::Ordinary {
        ParameterKind::PositionalOnly
    } else {
        parameter.kind
    }
}

fn spelt(parameter: &Parameter) -> String {
    let stars = match parameter.kind {
        ParameterKind::Variadic => "*",
        ParameterKind::Keywords => "**",
        _ => "",
    };
    format!("{stars}{}", parameter.name)
}

/// A name decides before a position does, so that one lost parameter is one finding.
pub fn targets(ours: &Function, theirs: &Function) -> Vec<Option<usize>> {
    let find = |test: &dyn Fn(&Parameter) -> bool| theirs.parameters.iter().position(test);
    let target = |(at, own): (usize, &Parameter)| {
        if is_rest(own) {
            return find(&|it| it.kind == own.kind);
        }
        let is_unclaimed = |it: &Parameter| {
            it.kind <= ParameterKind::Ordinary
                && ours.parameters.iter().all(|own| own.name != it.name)
        };
        let is_positional = own.kind <= ParameterKind::Ordinary;
        let rest = if is_positional { ParameterKind::Variadic } else { ParameterKind::Keywords };
        find(&|it| it.name == own.name && !is_rest(it))
            .or_else(|| {
                (is_positional && theirs.parameters.get(at).is_some_and(is_unclaimed)).then_some(at)
            })
            .or_else(|| find(&|it| it.kind == rest))
    };
    ours.parameters.iter().enumerate().map(target).collect()
}

fn other_name_or_kind(
    matching: &Matching<'_>,
    own: &Parameter,
    other: &Parameter,
) -> Option<Change> {
    let function = matching.ours.name;
    // Operators pass no keywords.
    if function.is_dunder() && !matches!(function.as_str(), "__init__" | "__new__" | "__call__") {
        return None;
    }
    let is_positional_only = kind(own) == ParameterKind::PositionalOnly;
    if own.name != other.name && !is_positional_only {
        return Some(Change::Renamed(spelt(other)));
    }
    // Overloads narrow kinds in order to drop defaults.
    let may_narrow = matching.is_overload
        || function.is_dunder() && is_positional_only
        || own.name.starts_with('_');
    let is_narrowed = may_narrow && other.kind == ParameterKind::Ordinary;
    (own.kind != other.kind && kind(own) != kind(other) && !is_narrowed)
        .then(|| Change::Kind([own, other].map(kind)))
}

impl<'p> Comparison<'_, 'p> {
    /// Compares all the signatures of a stub's function with the source's one.
    pub(super) fn parameters(&self, name: &str, all: &[Matching<'p>]) {
        all.iter().for_each(|it| self.stub_parameters(name, it));
        self.source_parameters(name, all);
    }

    fn stub_parameters(&self, name: &str, matching: &Matching<'p>) {
        let Matching { ours, theirs, targets, is_overload, .. } = matching;
        let mut is_in_step = true;
        for (at, (own, target)) in
            ours.parameters.iter().zip(targets).enumerate().skip(matching.has_receiver.into())
        {
            let report = |change, there| {
                let difference = stub_signature::parameter(name, &spelt(own), change);
                self.report(difference, own.span, (matching.source.module, there));
            };
            let Some((position, other)) = target.map(|at| (at, &theirs.parameters[at])) else {
                is_in_step = false;
                report(Change::OnlyInStub, theirs.name_span);
                continue;
            };
            if is_rest(other) {
                continue;
            }
            let all_before_are_listed = (0..position).all(|it| targets.contains(&Some(it)));
            let has_moved = own.kind <= ParameterKind::Ordinary
                && position != at
                && (all_before_are_listed || *is_overload);
            let difference = other_name_or_kind(matching, own, other).or_else(|| {
                // Once one is out of step, so are all that follow.
                if has_moved && std::mem::take(&mut is_in_step) {
                    return Some(Change::Moved);
                }
                self.other_default(own, other, *is_overload)
            });
            if let Some(difference) = difference {
                report(difference, other.span);
            }
        }
    }

    fn other_default(
        &self,
        own: &Parameter,
        other: &Parameter,
        is_overload: bool,
    ) -> Option<Change> {
        match (&own.default, &other.default) {
            (Some(_), None) => Some(Change::DefaultOnlyInStub),
            (None, Some(_)) if !is_overload => Some(Change::DefaultOnlyInSource),
            (Some(claim), Some(fact)) => self.other_constant(claim, fact),
            _ => None,
        }
    }

    fn other_constant(&self, claim: &Form, fact: &Form) -> Option<Change> {
        let constant = |form: &Form| match form.kind {
            FormKind::Literal(literal) => Some(Type::literal(literal)),
            FormKind::Str(text, _) => Some(Type::literal(pysem_types::Literal::Str(text))),
            _ => None,
        };
        let both = constant(claim).zip(constant(fact)).filter(|(claim, fact)| claim != fact)?;
        let values = [both.0, both.1].map(|it| {
            let shown = show(self.inquiry.world(), it);
            shown
                .strip_prefix("Literal[")
                .and_then(|it| it.strip_suffix(']'))
                .unwrap_or(&shown)
                .to_owned()
        });
        Some(Change::Default(values))
    }

    /// Each must be in some overload, and one that is required in all.
    fn source_parameters(&self, name: &str, all: &[Matching<'p>]) {
        let Some(first) = all.first() else { return };
        for (at, parameter) in
            first.theirs.parameters.iter().enumerate().skip(first.has_receiver.into())
        {
            let is_listed = |it: &&Matching<'_>| {
                let has = |kind| it.ours.parameters.iter().any(|own| own.kind == kind);
                it.targets.contains(&Some(at))
                    || parameter.kind <= ParameterKind::Ordinary
                        && has(ParameterKind::Variadic)
                        && !it.theirs.parameters.iter().any(|it| it.kind == ParameterKind::Variadic)
            };
            let is_optional = parameter.default.is_some() || is_rest(parameter);
            // No caller can give a getter an argument.
            let is_private = parameter.name.starts_with('_')
                || self.inquiry.function_facts(first.stub).is_getter;
            let lacking = match is_optional {
                true => Some(first).filter(|_| !is_private && !all.iter().any(|it| is_listed(&it))),
                false => all.iter().find(|it| !is_listed(it)),
            };
            if let Some(lacking) = lacking {
                let difference =
                    stub_signature::parameter(name, &spelt(parameter), Change::OnlyInSource);
                self.report(
                    difference,
                    lacking.ours.name_span,
                    (lacking.source.module, parameter.span),
                );
            }
        }
    }
}
