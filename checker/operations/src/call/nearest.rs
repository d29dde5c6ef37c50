//! The overload that a failing call comes closest to. Only a message needs it.

use super::{Arg, Args, positions};
use crate::{Arity, Operations, Problem};
use pysem_calculus::term::Spread;
use pysem_types::{Name, Signature, Type, limits};

pub struct Nearest {
    /// With only the parameters that it needs or that the call fills.
    pub arrow: Type,
    /// The first thing that keeps the call from fitting it.
    pub problem: Problem,
}

/// What each kind of change to a call costs.
const OTHER_SPELLING: usize = 1;
const OTHER_VALUE: usize = 2;
const OTHER_TYPE: usize = 3;
const OTHER_SHAPE: usize = 5;

impl Operations<'_> {
    /// `respell` gives the keyword of an arrow that a wrong one may stand for.
    pub fn nearest_overload(
        &self,
        arrows: Type,
        arguments: &[Arg],
        callee: Name,
        respell: &dyn Fn(Name, Type) -> Option<Name>,
    ) -> Option<Nearest> {
        let all = arrows.arrows().iter().take(limits::ORDERED_OVERLOADS.value);
        let repairs =
            all.filter_map(|arrow| self.repair(*arrow, arguments.into(), callee, respell));
        repairs.min_by_key(|it| it.0).map(|it| it.1)
    }

    /// Changes the arguments until they fit, and counts the cost.
    fn repair(
        &self,
        arrow: Type,
        mut arguments: Args,
        callee: Name,
        respell: &dyn Fn(Name, Type) -> Option<Name>,
    ) -> Option<(usize, Nearest)> {
        let (mut cost, mut first) = (0, None);
        for _ in 0..limits::WRONG_ARGUMENTS.value {
            let outcome = self.call_arrows(arrow, &arguments, callee);
            let Some(fault) = outcome.faults.first().filter(|_| !outcome.works()) else { break };
            first.get_or_insert_with(|| fault.problem.clone());
            cost += match (
                &fault.problem,
                fault.argument.map(usize::from).filter(|at| *at < arguments.len()),
            ) {
                (Problem::Arity { why: Arity::UnknownKeyword { keyword, .. }, .. }, Some(at))
                    if let Some(meant) = respell(*keyword, arrow) =>
                {
                    arguments[at].keyword = Some(meant);
                    OTHER_SPELLING
                }
                (Problem::Arity { why: Arity::Missing { name, .. }, .. }, _) => {
                    let is_named = name.is_some_and(|it| {
                        arrow.as_arrow().is_some_and(|own| own.keyword(it).is_some())
                    });
                    arguments
                        .push(Arg { keyword: name.filter(|_| is_named), ..Type::UNKNOWN.into() });
                    OTHER_SHAPE
                }
                (Problem::Misfit(misfit), Some(at)) if arguments[at].spread == Spread::No => {
                    arguments[at].ty = Type::UNKNOWN;
                    if self.is_alike(misfit.given, misfit.wanted) {
                        OTHER_VALUE
                    } else {
                        OTHER_TYPE
                    }
                }
                (_, Some(at)) => {
                    arguments.remove(at);
                    OTHER_SHAPE
                }
                _ => OTHER_SHAPE,
            };
        }
        Some((cost, Nearest { arrow: abridged(arrow.as_arrow()?, &arguments), problem: first? }))
    }

    /// Whether some member of each has one class, so that only a value or an argument differs.
    fn is_alike(&self, given: Type, wanted: Type) -> bool {
        let classes = |ty: Type| {
            let whole = pysem_types::unfold(self, ty);
            whole.members().iter().filter_map(|it| self.class_of(*it)).collect::<Vec<_>>()
        };
        let wanted = classes(wanted);
        classes(given)
            .iter()
            .any(|own| wanted.iter().any(|it| pysem_types::World::is_subclass(self, *own, *it)))
    }
}

fn abridged(signature: &Signature<'_>, arguments: &[Arg]) -> Type {
    let filled = positions(signature, arguments).unwrap_or_default();
    let kept = signature
        .parameters
        .iter()
        .enumerate()
        .filter(|(at, it)| !it.optional || filled.contains(&Some(*at)));
    let parameters: Vec<_> = kept.map(|it| *it.1).collect();
    let tail =
        signature.tail.or((parameters.len() < signature.parameters.len()).then_some(Type::ANY));
    Signature { parameters: &parameters, tail, ..*signature }.intern()
}
