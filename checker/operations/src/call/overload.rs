//! Choosing among declared overloads, by the steps of the typing specification.

use super::binding::{Binding, Item, bind, targets};
use super::{Arg, Args, with_each_case};
use crate::outcome::{Fault, Outcome};
use crate::problem::certainty;
use crate::value::guess;
use crate::{Operations, Problem};
use pysem_calculus::term::Spread;
use pysem_types::{
    Kind, Name, ParameterKind, Reason, Signature, Sort, Tuple, Type, Types, World, covers,
    is_equivalent, is_sealed, is_subtype, join_all, limits, name, settle, substitute, unfold,
};

type Candidate = (&'static Signature<'static>, Binding);

impl Operations<'_> {
    pub fn call_arrows(&self, arrows: Type, arguments: &[Arg], callee: Name) -> Outcome {
        let items = match self.items(arguments) {
            Ok(items) => items,
            Err(fault) => return fault.into(),
        };
        if let Some(signature) = arrows.as_arrow() {
            return self.call_arrow(signature, &items, callee);
        }
        let candidates = candidates(arrows, &items, callee);
        if let [(signature, binding)] = &candidates[..] {
            return self.apply_bound(signature, binding, callee);
        }
        let mut budget = limits::ARGUMENT_EXPANSIONS.value;
        let (matched, inside) = self.trying_callbacks(|it| {
            let by_member = it
                .has_catch_all(&candidates, arguments)
                .then(|| it.match_in_parts(arrows, arguments, &mut budget.clone()));
            by_member.flatten().or_else(|| it.first_match(&candidates, arguments)).or_else(|| {
                it.match_in_parts(arrows, arguments, &mut budget).filter(|_| !candidates.is_empty())
            })
        });
        if let Some(outcome) = matched {
            return outcome;
        }
        let overlapping: Types = candidates
            .iter()
            .filter_map(|(signature, binding)| self.try_bound(signature, binding, true))
            .map(|outcome| outcome.ty)
            .collect();
        if budget == 0 && !overlapping.is_empty() {
            return Reason::Budget.cause().into();
        }
        let problem = Problem::NoOverload { callee, arrows, arguments: arguments.to_vec(), inside };
        let fault = Fault { problem, argument: None, certainty: certainty(overlapping.is_empty()) };
        Outcome {
            ty: if overlapping.is_empty() {
                Type::unknown(Reason::EarlierFailure)
            } else {
                guess(join_all(self, overlapping))
            },
            ..fault.into()
        }
    }

    /// Whether a union is the only argument, and the last overload gives back whatever it is given.
    /// The members that an earlier overload takes do not get there.
    fn has_catch_all(&self, candidates: &[Candidate], arguments: &[Arg]) -> bool {
        let ([only], [_, .., (last, _)]) = (arguments, candidates) else { return false };
        unfold(self, only.ty).is_union()
            && last.result.as_variable().is_some()
            && last.parameters.first().is_some_and(|it| it.ty == last.result)
    }

    fn first_match(&self, candidates: &[Candidate], arguments: &[Arg]) -> Option<Outcome> {
        // A spread of unknown length goes to an overload that is made for one, if there is such.
        let takes_spread = |(signature, binding): &&Candidate| {
            binding.pairs.iter().any(|(item, at)| {
                item.spread != Spread::No
                    && matches!(
                        signature.parameters[*at].kind,
                        ParameterKind::Variadic | ParameterKind::Keywords
                    )
            })
        };
        let has_spread = candidates
            .iter()
            .any(|(_, binding)| binding.pairs.iter().any(|pair| pair.0.spread != Spread::No));
        let preferred = has_spread
            && candidates.iter().any(|candidate| {
                takes_spread(&candidate)
                    && self.try_bound(candidate.0, &candidate.1, false).is_some()
            });
        let mut matches =
            candidates.iter().filter(|candidate| !preferred || takes_spread(candidate));
        let (first, outcome) = matches.find_map(|candidate| {
            Some((candidate, self.try_bound(candidate.0, &candidate.1, false)?))
        })?;

        let is_vague = |argument: &Arg| {
            argument.ty.has_dynamic()
                || argument.ty.has_open() && settle(self, argument.ty).has_dynamic()
                || argument.spread != Spread::No && has_spread && !preferred
        };
        let is_unsure = |at: u16| {
            let given = arguments[at as usize].ty;
            let fits_by_default = |wanted: &Type| self.fits_only_unknown(first.0, *wanted, given);
            first.0.parameters.iter().any(|it| it.ty.is_union() && it.ty.has_member(Type::UNKNOWN))
                && targets(first.0, &first.1, at).iter().any(fits_by_default)
        };
        let vague: Vec<u16> = (0..arguments.len() as u16)
            .filter(|at| is_vague(&arguments[*at as usize]) || is_unsure(*at))
            .collect();
        let is_decided = |other: &Candidate| {
            vague.iter().all(|at| {
                let (chosen, rival) =
                    (targets(first.0, &first.1, *at), targets(other.0, &other.1, *at));
                let argument = arguments[*at as usize];
                let takes_all = |wanted: &Type| self.takes_all(first.0, *wanted, argument.ty);
                chosen == rival
                    || argument.spread == Spread::No
                        && !is_unsure(*at)
                        && chosen.iter().all(takes_all)
            })
        };
        let mut result = outcome.ty;
        for (signature, binding) in matches.filter(|other| !is_decided(other)) {
            let Some(other) = self.try_bound(signature, binding, false).map(|outcome| outcome.ty)
            else {
                continue;
            };
            result = match () {
                () if other.is_never()
                    || other == result
                    || is_equivalent(self, settle(self, other), settle(self, result)) =>
                {
                    result
                }
                () if result.is_never()
                    || result == Type::LITERAL_STRING && is_subtype(self, result, other) =>
                {
                    other
                }
                () if self.proves()
                    && !arguments
                        .iter()
                        .any(|it| settle(self, it.ty).has_dynamic() && !it.ty.has_open()) =>
                {
                    pysem_types::join(self, result, other)
                }
                () => return Some(outcome.map(|_| self.common_shape(result, other))),
            };
        }
        Some(outcome.map(|_| result))
    }

    /// Whether the only member of a union that takes the argument is one that could not be read,
    /// such as a class of a package that is not installed.
    fn fits_only_unknown(&self, signature: &Signature<'_>, wanted: Type, given: Type) -> bool {
        let known = || wanted.map_members(|it| if it == Type::UNKNOWN { Type::NEVER } else { it });
        wanted.is_union()
            && wanted.has_member(Type::UNKNOWN)
            && !self.takes_all(signature, known(), given)
    }

    /// Whether a parameter takes an argument whatever the `Any` in that stands for.
    fn takes_all(&self, signature: &Signature<'_>, wanted: Type, given: Type) -> bool {
        if wanted == Type::OBJECT || wanted.is_dynamic() {
            return true;
        }
        if given.is_dynamic() || matches!(given.kind(), Kind::Gradual(_)) && wanted.has_variables()
        {
            return false;
        }
        let any_value = |variable: &Type| match variable.as_variable() {
            Some(it) if it.sort == Sort::Type => Type::gradual(self.bound(it)),
            _ => self.unknown_arguments(&[*variable])[0],
        };
        let values: Types = signature.variables.iter().map(any_value).collect();
        let is_guess = |member: &Type| {
            member.as_instance().is_some_and(|it| it.arguments.iter().any(|a| is_sealed(*a)))
        };
        !given.members().iter().any(is_guess)
            && covers(
                self,
                substitute(self, wanted, signature.variables, &values),
                settle(self, given),
            )
    }

    /// What is still known when `Any` leaves the choice open: what the results have in common.
    fn common_shape(&self, a: Type, b: Type) -> Type {
        match (a.as_instance(), b.as_instance()) {
            (Some(a), Some(b)) if a.class == b.class => {
                let mut arguments = self.unknown_arguments(self.parameters(a.class));
                for (common, (a, b)) in
                    arguments.iter_mut().zip(a.arguments.iter().zip(b.arguments))
                {
                    *common = if a == b { *a } else { *common };
                }
                Type::gradual(Type::instance(a.class, &arguments))
            }
            _ => Type::UNKNOWN,
        }
    }

    /// Splits union arguments, from left to right, until each part has an overload.
    fn match_in_parts(
        &self,
        arrows: Type,
        arguments: &[Arg],
        budget: &mut usize,
    ) -> Option<Outcome> {
        let parts = self.expansions(arguments)?;
        let mut outcomes = Vec::new();
        for part in &parts {
            let Some(left) = budget.checked_sub(1) else {
                limits::ARGUMENT_EXPANSIONS.count();
                return None;
            };
            *budget = left;
            let candidates = candidates(arrows, &self.items(part).ok()?, name!(""));
            outcomes.push(
                self.first_match(&candidates, part)
                    .or_else(|| self.match_in_parts(arrows, part, budget))?,
            );
        }
        Some(self.all(outcomes))
    }

    /// The argument lists that splitting the first divisible argument gives.
    pub(super) fn expansions(&self, arguments: &[Arg]) -> Option<Vec<Args>> {
        let (at, members) = arguments
            .iter()
            .enumerate()
            .find_map(|(at, argument)| Some((at, self.cases(argument.ty, 0)?)))?;
        Some(with_each_case(arguments, at, members))
    }

    /// `aliases` counts those unfolded on the way here, since a tuple's type may be recursive.
    fn cases(&self, written: Type, aliases: usize) -> Option<Types> {
        let ty = unfold(self, written);
        let aliases = aliases + usize::from(ty != written);
        if limits::TUPLE_ALIASES.is_passed_by(aliases) {
            return None;
        }
        match *ty.kind() {
            Kind::Union(members) => Some(members.into()),
            Kind::Instance(instance) => self
                .enumerate(instance.class)
                .filter(|all| all.is_union())
                .map(|all| all.members().into()),
            Kind::Variable(variable) => {
                Some(Types::from_slice(self.constraints(variable))).filter(|all| !all.is_empty())
            }
            Kind::Tuple(tuple) if tuple.variadic.is_none() => {
                let (at, members) = tuple
                    .items
                    .iter()
                    .enumerate()
                    .find_map(|(at, item)| Some((at, self.cases(*item, aliases)?)))?;
                let with = |member: Type| {
                    Tuple::fixed(&[&tuple.items[..at], &[member], &tuple.items[at + 1..]].concat())
                };
                Some(members.into_iter().map(with).collect())
            }
            _ => None,
        }
    }
}

fn candidates(arrows: Type, items: &[Item], callee: Name) -> Vec<Candidate> {
    arrows
        .arrows()
        .iter()
        .filter_map(|arrow| Some((arrow.as_arrow()?, bind(arrow.as_arrow()?, items, callee).ok()?)))
        .collect()
}
