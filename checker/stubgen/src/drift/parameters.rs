//! A function's kind, and the names, kinds and defaults of its parameters.

use super::Comparison;
use pysem_calculus::term::Span;
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{Function, Parameter, ParameterKind};
use pysem_python::Routine;
use pysem_python::Rule;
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

fn is_rest(parameter: &Parameter) -> bool {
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

fn kind_in_words(parameter: &Parameter) -> &'static str {
    match kind(parameter) {
        ParameterKind::PositionalOnly => "positional-only",
        ParameterKind::KeywordOnly => "keyword-only",
        _ => "positional or keyword",
    }
}

fn spelt(parameter: &Parameter) -> String {
    let stars = match parameter.kind {
        ParameterKind::Variadic => "*",
        ParameterKind::Keywords => "**",
        _ => "",
    };
    format!("`{stars}{}`", parameter.name)
}

/// A name decides before a position does, so that one lost parameter is one finding.
fn targets(ours: &Function, theirs: &Function) -> Vec<Option<usize>> {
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

impl<'p> Comparison<'_, 'p> {
    pub(super) fn functions(&self, name: &str, stub: FunctionId, source: FunctionId) {
        let (ours, theirs) = (self.inquiry.routine(stub), self.inquiry.routine(source));
        let decorators =
            |it: &Routine<'_>| it.code.decorators.iter().map(Form::last_name).collect::<Vec<_>>();
        let is_wrapped = ours.is_wrapped || theirs.is_wrapped;
        if is_wrapped && decorators(&ours) != decorators(&theirs)
            || theirs.overloads.contains(&source)
        {
            return;
        }
        // An asynchronous generator is written with a plain `def` in a stub.
        let is_coroutine = |it: &Routine<'_>| it.code.is_async && !it.code.is_generator;
        let says_awaitable = !ours.code.is_async
            && self.inquiry.promised_result(stub).is_some_and(|it| self.is_awaitable(it));
        // A metaclass may make a static method of one that names no receiver.
        let names_receiver = theirs
            .code
            .parameters
            .first()
            .is_some_and(|it| ["self", "cls"].contains(&it.name.as_str()));
        let is_made_static = !ours.has_receiver && theirs.kind == "method" && !names_receiver;
        if is_made_static {
            return;
        }
        let kinds = match (is_coroutine(&ours), is_coroutine(&theirs)) {
            _ if ours.kind != theirs.kind => {
                Some((format!("a {}", ours.kind), format!("a {}", theirs.kind)))
            }
            (true, false) if is_wrapped => None,
            (true, false) if theirs.code.is_async => {
                Some(("a coroutine".into(), "an asynchronous generator".into()))
            }
            (true, false) => Some(("`async`".into(), "not `async`".into())),
            (false, true) if !says_awaitable => Some(("not `async`".into(), "`async`".into())),
            _ => None,
        };
        if let Some((claim, fact)) = kinds {
            let message = format!("`{name}` is {claim} in the stub, but {fact} in the source");
            let there = (source.module, theirs.code.name_span);
            return self.report(
                Rule::StubSignature,
                ours.code.name_span,
                message,
                there,
                &format!("this is {fact}"),
            );
        }
        let compare = |stubs: &[FunctionId], source: FunctionId, is_overload: bool| {
            let matching = |stub: &FunctionId| {
                let [own, other] = [*stub, source].map(|it| self.inquiry.routine(it).code);
                let (targets, has_receiver) = (targets(own, other), ours.has_receiver);
                Matching {
                    stub: *stub,
                    source,
                    ours: own,
                    theirs: other,
                    targets,
                    has_receiver,
                    is_overload,
                }
            };
            let all: Vec<_> = stubs.iter().map(matching).collect();
            let before = self.found.borrow().len();
            all.iter().for_each(|it| self.stub_parameters(name, it));
            self.source_parameters(name, &all);
            if self.found.borrow().len() == before && ours.code.is_async == is_coroutine(&theirs) {
                all.iter().for_each(|it| self.types(name, it, theirs.is_abstract));
            }
        };
        let names = |it: &FunctionId| {
            self.inquiry.routine(*it).code.parameters.iter().map(|it| it.name).collect::<Vec<_>>()
        };
        match &ours.overloads[..] {
            [] => compare(&[stub], source, false),
            // A stub that repeats the source's own overloads is held to those.
            all if all.iter().map(names).eq(theirs.overloads.iter().map(names)) => {
                all.iter()
                    .zip(&theirs.overloads)
                    .for_each(|(own, other)| compare(&[*own], *other, true));
            }
            all => compare(all, source, true),
        }
    }

    fn mismatch(&self, matching: &Matching<'_>, here: Span, there: Span, message: String) {
        self.report(
            Rule::StubSignature,
            here,
            message,
            (matching.source.module, there),
            "this is the source's",
        );
    }

    fn stub_parameters(&self, name: &str, matching: &Matching<'p>) {
        let Matching { ours, theirs, targets, is_overload, .. } = matching;
        let mut is_in_step = true;
        for (at, (own, target)) in
            ours.parameters.iter().zip(targets).enumerate().skip(matching.has_receiver.into())
        {
            let subject = format!("{} of `{name}`", spelt(own));
            let Some((position, other)) = target.map(|at| (at, &theirs.parameters[at])) else {
                is_in_step = false;
                self.mismatch(
                    matching,
                    own.span,
                    theirs.name_span,
                    format!("{subject} is in the stub, but not in the source"),
                );
                continue;
            };
            if is_rest(other) {
                continue;
            }
            // Overloads narrow kinds in order to drop defaults, and operators pass no keywords.
            let may_narrow =
                *is_overload || ours.name.is_dunder() && kind(own) == ParameterKind::PositionalOnly;
            let is_narrowed = other.kind == ParameterKind::Ordinary
                && (may_narrow || kind(other) == kind(own) || own.name.starts_with('_'));
            let is_operand = ours.name.is_dunder()
                && !matches!(ours.name.as_str(), "__init__" | "__new__" | "__call__");
            let all_before_are_listed = (0..position).all(|it| targets.contains(&Some(it)));
            let difference = match (&own.default, &other.default) {
                _ if own.name != other.name
                    && kind(own) != ParameterKind::PositionalOnly
                    && !is_operand =>
                {
                    Some(format!("is named {} in the source", spelt(other)))
                }
                _ if own.kind != other.kind
                    && kind(own) != kind(other)
                    && !is_narrowed
                    && !is_operand =>
                {
                    Some(format!(
                        "is {} in the stub, but {} in the source",
                        kind_in_words(own),
                        kind_in_words(other)
                    ))
                }
                _ if own.kind <= ParameterKind::Ordinary
                    && position != at
                    && is_in_step
                    && (all_before_are_listed || *is_overload) =>
                {
                    is_in_step = false;
                    Some("is at another position in the source".to_owned())
                }
                (Some(_), None) => {
                    Some("has a default in the stub, but none in the source".to_owned())
                }
                (None, Some(_)) if !is_overload => {
                    Some("has no default in the stub, but has one in the source".to_owned())
                }
                (Some(claim), Some(fact)) => self.other_constant(claim, fact),
                _ => None,
            };
            if let Some(difference) = difference {
                self.mismatch(matching, own.span, other.span, format!("{subject} {difference}"));
            }
        }
    }

    fn other_constant(&self, claim: &Form, fact: &Form) -> Option<String> {
        let constant = |form: &Form| match form.kind {
            FormKind::Literal(literal) => Some(Type::literal(literal)),
            FormKind::Str(text, _) => Some(Type::literal(pysem_types::Literal::Str(text))),
            _ => None,
        };
        let both = constant(claim).zip(constant(fact)).filter(|(claim, fact)| claim != fact)?;
        let [claim, fact] = [both.0, both.1].map(|it| {
            let shown = show(self.inquiry.world(), it);
            shown
                .strip_prefix("Literal[")
                .and_then(|it| it.strip_suffix(']'))
                .unwrap_or(&shown)
                .to_owned()
        });
        Some(format!("defaults to `{claim}` in the stub, but to `{fact}` in the source"))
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
            let is_private = parameter.name.starts_with('_');
            let lacking = match is_optional {
                true => Some(first).filter(|_| !is_private && !all.iter().any(|it| is_listed(&it))),
                false => all.iter().find(|it| !is_listed(it)),
            };
            if let Some(lacking) = lacking {
                let message = format!(
                    "{} of `{name}` is in the source, but not in the stub",
                    spelt(parameter)
                );
                self.mismatch(lacking, lacking.ours.name_span, parameter.span, message);
            }
        }
    }
}
