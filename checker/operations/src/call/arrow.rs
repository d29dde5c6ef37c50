//! The application of one arrow, with tallying if it is generic.

use super::binding::{Binding, Item, bind};
use crate::outcome::{Fault, Outcome};
use crate::problem::certainty;
use crate::value::guess;
use crate::{Arity, Misfit, Operations, Problem, Target, unnamed_callee};
use pysem_calculus::Certainty;
use pysem_calculus::term::Spread;
use pysem_declarations::quantify;
use pysem_types::{
    Kind, Name, Parameter, ParameterKind, Part, Reason, Signature, Sort, Tally, Type, Types,
    Variable, World, intersect, is_assignable, is_subtype, limits, may_fit, settle, substitute,
};
use smallvec::SmallVec;

/// That a value must be in a type, for the sake of one parameter.
#[derive(Clone, Copy)]
struct Constraint {
    given: Type,
    wanted: Type,
    argument: Option<u16>,
    parameter: usize,
}

fn constraints(signature: &Signature<'_>, binding: &Binding) -> SmallVec<[Constraint; 4]> {
    let mut all = SmallVec::<[Constraint; 4]>::new();
    let is_whole = |parameter: &Parameter| {
        parameter.kind == ParameterKind::Variadic
            && parameter
                .ty
                .as_tuple()
                .is_none_or(|it| it.items.len() != 1 || it.items[0].sort() != Sort::Type)
    };
    // Which of a spread's items reaches which parameter is not known.
    let is_shared = |item: &Item| {
        let mut pairs = binding
            .pairs
            .iter()
            .filter(|it| it.0.argument == item.argument && it.0.spread != Spread::No);
        pairs.any(|pair| signature.parameters[pair.1].takes_position())
    };
    for &(item, at) in &binding.pairs {
        let parameter = &signature.parameters[at];
        let wanted = parameter.argument_type();
        // Whether a spread reaches a parameter with a default is not known, and neither is
        // which item does. Mixed items may all be for the parameters before `*args`.
        let is_guess = item.spread != Spread::No
            && match parameter.kind {
                ParameterKind::Variadic => item.ty.upper().is_union() && is_shared(&item),
                ParameterKind::Keywords => false,
                _ => parameter.optional,
            };
        let given = match item.ty.sort() {
            Sort::Type if is_guess => Type::unknown(Reason::SpreadArguments),
            Sort::Type if item.spread != Spread::No && is_shared(&item) => guess(item.ty),
            Sort::Type => item.ty,
            Sort::Parameters(_) if item.spread == Spread::No => item.ty,
            _ => Type::OBJECT,
        };
        if !is_whole(parameter) {
            all.push(Constraint { given, wanted, argument: Some(item.argument), parameter: at });
        }
    }
    if let Some(at) = signature.parameters.iter().position(is_whole) {
        let (packed, wanted) = (binding.packed(at), signature.parameters[at].ty);
        // A spread is taken to have the items that a tuple of any length needs.
        let is_unbounded = |ty: Type| ty.as_tuple().is_some_and(|it| it.variadic.is_some());
        let is_guess = is_unbounded(packed)
            && is_unbounded(wanted)
            && !wanted.has_variables()
            && binding.pairs.iter().any(|it| it.1 == at && it.0.spread != Spread::No);
        all.push(Constraint {
            given: if is_guess { Type::unknown(Reason::SpreadArguments) } else { packed },
            wanted,
            argument: None,
            parameter: at,
        });
    }
    // A function is typed with what the other arguments have fixed.
    all.sort_by_key(|constraint| {
        let is_function = constraint.given.has_functions()
            || matches!(
                constraint.given.kind(),
                Kind::Class { .. } | Kind::Arrow(_) | Kind::Overloads(_)
            ) && constraint.wanted.as_arrow().is_some();
        (is_function, is_function && constraint.argument.is_some())
    });
    if signature.variables.len() > 1 {
        order_callbacks(&mut all, signature.variables);
    }
    all
}

/// In `compose(g, f)`, `g` is typed with what `f` gives, whichever of them is written first.
fn order_callbacks(constraints: &mut [Constraint], variables: &[Type]) {
    let feeds = |from: &Constraint, to: &Constraint| {
        let (Some(from), Some(to)) = (from.wanted.as_arrow(), to.wanted.as_arrow()) else {
            return false;
        };
        let takes =
            |it: &Signature<'_>, own: Type| it.parameters.iter().any(|it| it.ty.mentions(own));
        variables
            .iter()
            .any(|own| from.result.mentions(*own) && takes(to, *own) && !takes(from, *own))
    };
    for start in 0..constraints.len() {
        let rest = &mut constraints[start..];
        if let Some(ready) = rest.iter().position(|to| !rest.iter().any(|from| feeds(from, to))) {
            rest[..=ready].rotate_right(1);
        }
    }
}

/// In `divmod(x: SupportsDivMod[T, R], y: T)`, only `y` can pick among the
/// overloads of `x`'s method.
/// This is the order with the bare variable at `at` before the protocols that mention it.
fn before_protocol(
    world: &dyn World,
    constraints: &[Constraint],
    at: usize,
) -> Option<Vec<Constraint>> {
    let variable = Some(constraints[at].wanted).filter(|it| it.as_variable().is_some())?;
    let first = constraints[..at].iter().position(|it| {
        it.wanted.as_instance().is_some_and(|wanted| world.facts(wanted.class).is_protocol)
            && it.wanted.mentions(variable)
    })?;
    let mut reordered = constraints.to_vec();
    reordered[first..=at].rotate_right(1);
    Some(reordered)
}

impl Operations<'_> {
    pub(super) fn call_arrow(
        &self,
        signature: &Signature<'_>,
        items: &[Item],
        callee: Name,
    ) -> Outcome {
        match bind(signature, items, callee) {
            Ok(binding) => self
                .map_overloads(signature, &binding)
                .unwrap_or_else(|| self.apply_bound(signature, &binding, callee)),
            Err(fault) => Outcome { ty: self.result_anyway(signature), ..fault.into() },
        }
    }

    /// A `ParamSpec` that carries an overloaded function into the result carries each overload.
    fn map_overloads(&self, signature: &Signature<'_>, binding: &Binding) -> Option<Outcome> {
        let tail =
            signature.result.as_arrow()?.tail.filter(|tail| signature.variables.contains(tail))?;
        let gives_tail = |at: usize| {
            signature.parameters[at].ty.as_arrow().is_some_and(|it| it.tail == Some(tail))
        };
        let at = binding.pairs.iter().position(|pair| gives_tail(pair.1))?;
        let overloads = self.callable(binding.pairs[at].0.ty).filter(|it| it.arrows().len() > 1)?;
        let applied = |arrow: &Type| {
            let mut one = binding.clone();
            one.pairs[at].0.ty = *arrow;
            Some(self.try_bound(signature, &one, false)?.ty)
        };
        let results: Types = overloads.arrows().iter().filter_map(applied).collect();
        (!results.is_empty()).then(|| Type::overloads(&results).into())
    }

    /// A wrong argument does not change a result that is declared outright.
    fn result_anyway(&self, signature: &Signature<'_>) -> Type {
        if signature.variables.is_empty() {
            signature.result
        } else {
            Type::unknown(Reason::EarlierFailure)
        }
    }

    pub(super) fn apply_bound(
        &self,
        signature: &Signature<'_>,
        binding: &Binding,
        callee: Name,
    ) -> Outcome {
        let constraints = constraints(signature, binding);
        let (satisfied, inside) =
            self.trying_callbacks(|it| it.satisfy(signature, binding, &constraints, callee, false));
        let (wrong, wanted) = match satisfied {
            Ok(outcome) => return outcome,
            Err(wrong) => wrong,
        };
        let partly = self.satisfy(signature, binding, &constraints, callee, true).ok();
        let fault = |wrong: Constraint, wanted, inside, is_certain| {
            let name = signature.parameters[wrong.parameter].name;
            let target = Target::Parameter { callee, position: wrong.parameter as u32 + 1, name };
            let problem =
                Problem::Misfit(Misfit { inside, ..Misfit::new(target, wrong.given, wanted) });
            Fault { problem, argument: wrong.argument, certainty: certainty(is_certain) }
        };
        let mut faults = vec![fault(wrong, wanted, inside, partly.is_none())];
        let (mut rest, mut last) = (constraints, wrong);
        for _ in 1..limits::WRONG_ARGUMENTS.value.min(rest.len()) {
            // What shares a type variable with a wrong argument may be wrong only because of it.
            let is_linked = |it: &Constraint| {
                signature
                    .variables
                    .iter()
                    .any(|own| it.wanted.mentions(*own) && last.wanted.mentions(*own))
            };
            rest.retain(|it| it.argument != last.argument && !is_linked(it));
            let (satisfied, inside) =
                self.trying_callbacks(|it| it.satisfy(signature, binding, &rest, callee, false));
            let Err((wrong, wanted)) = satisfied else { break };
            let is_certain = partly.is_none()
                && !wrong.wanted.has_variables()
                && !may_fit(self, wrong.given, wanted);
            if is_certain && !last.wanted.has_variables() && may_fit(self, last.given, last.wanted)
            {
                faults.last_mut().into_iter().for_each(|it| it.certainty = Certainty::Possible);
            }
            faults.push(fault(wrong, wanted, inside, is_certain));
            last = wrong;
        }
        Outcome { faults, ..partly.unwrap_or_else(|| self.result_anyway(signature).into()) }
    }

    /// The outcome, if the arguments fit; with `may_overlap`, if some values of them may.
    pub(super) fn try_bound(
        &self,
        signature: &Signature<'_>,
        binding: &Binding,
        may_overlap: bool,
    ) -> Option<Outcome> {
        self.satisfy(
            signature,
            binding,
            &constraints(signature, binding),
            unnamed_callee(),
            may_overlap,
        )
        .ok()
        .filter(Outcome::works)
    }

    /// The outcome, or else the first constraint that fails, with what a message
    /// says that it needs.
    fn satisfy(
        &self,
        signature: &Signature<'_>,
        binding: &Binding,
        constraints: &[Constraint],
        callee: Name,
        may_overlap: bool,
    ) -> Result<Outcome, (Constraint, Type)> {
        let outcome = match signature.variables {
            [] => self.satisfy_plain(signature, binding, constraints, callee, may_overlap)?,
            _ => self.satisfy_generic(signature, binding, constraints, callee, may_overlap)?,
        };
        let unseen = |it: &Constraint| self.unseen_fit(it.given, it.wanted, signature.variables);
        Ok(outcome.with_gap(constraints.iter().find_map(unseen)))
    }

    fn satisfy_plain(
        &self,
        signature: &Signature<'_>,
        binding: &Binding,
        constraints: &[Constraint],
        callee: Name,
        may_overlap: bool,
    ) -> Result<Outcome, (Constraint, Type)> {
        let fits = if may_overlap { may_fit } else { is_assignable };
        let is_wrong =
            |it: &&Constraint| !it.wanted.is_dynamic() && !fits(self, it.given, it.wanted);
        if let Some(wrong) = constraints.iter().find(is_wrong) {
            return Err((*wrong, wrong.wanted));
        }
        let mut outcome =
            self.apply_tail(signature.tail, binding, callee).map(|_| signature.result);
        constraints.iter().for_each(|it| self.settle_argument(&mut outcome, it, it.wanted));
        Ok(outcome)
    }

    fn satisfy_generic(
        &self,
        signature: &Signature<'_>,
        binding: &Binding,
        constraints: &[Constraint],
        callee: Name,
        may_overlap: bool,
    ) -> Result<Outcome, (Constraint, Type)> {
        // An unknown argument fits the first of a method's overloads, but does not choose it.
        let mut unknown = (0..constraints.len()).filter(|at| constraints[*at].given.is_dynamic());
        if let Some(reordered) = unknown.find_map(|at| before_protocol(self, constraints, at)) {
            return self.satisfy_generic(signature, binding, &reordered, callee, may_overlap);
        }
        let first_hole = constraints
            .iter()
            .map(|it| it.given.next_hole())
            .max()
            .unwrap_or(0)
            .max(signature.result.next_hole());
        let mut tally = Tally::new(self, signature.variables, first_hole);
        if may_overlap {
            tally.accept_overlap();
        }
        let refused = constraints
            .iter()
            .position(|it| !tally.constrain(it.given, tally.instantiate(it.wanted)));
        let failure = |at: usize| (constraints[at], self.shown_need(&tally, &constraints[at]));
        if let Some(at) = refused
            && let Some(reordered) = before_protocol(self, constraints, at)
        {
            return self
                .satisfy(signature, binding, &reordered, callee, may_overlap)
                .map_err(|_| failure(at));
        }
        let conclude =
            |tally: &Tally<'_>| self.conclude(tally, signature, binding, constraints, callee);
        let is_unsure =
            if refused.is_some() { tally.may_have_missed() } else { tally.is_in_doubt() };
        if is_unsure && !may_overlap {
            let pairs: Vec<_> = constraints.iter().map(|it| (it.given, it.wanted)).collect();
            let ways = Tally::each_way(self, signature.variables, first_hole, &pairs);
            if let Some(outcome) = self.meet_of(ways.iter().map(conclude).collect()) {
                return Ok(outcome);
            }
        }
        match refused {
            Some(at) => Err(failure(at)),
            None => Ok(conclude(&tally)),
        }
    }

    /// The outcome of the instance that `tally` has found.
    fn conclude(
        &self,
        tally: &Tally<'_>,
        signature: &Signature<'_>,
        binding: &Binding,
        constraints: &[Constraint],
        callee: Name,
    ) -> Outcome {
        let solved = |ty| tally.solve(tally.instantiate(ty));
        let tail = signature.tail.map(|tail| {
            if signature.variables.contains(&tail) {
                solved(self.own_arguments(&[tail])[0])
            } else {
                tail
            }
        });
        let result = solved(signature.result);
        let mut carried = self.carried_variables(result, constraints);
        let in_tail =
            tail.map(|tail| self.carried_variables(tail, constraints)).unwrap_or_default();
        carried.retain(|variable| !in_tail.contains(variable));
        carried.extend_from_slice(&in_tail);
        let mut outcome = match tail.and_then(Type::as_arrow) {
            // The remaining arguments solve the variables of the generic function that they
            // are passed on to.
            Some(rest) if !in_tail.is_empty() => self.call_arrow(
                &Signature { variables: &carried, result, ..*rest },
                &binding.rest,
                callee,
            ),
            _ => self.apply_tail(tail, binding, callee).map(|_| self.requantify(result, &carried)),
        };
        for constraint in
            constraints.iter().filter(|it| it.given.has_open() && it.wanted.as_variable().is_none())
        {
            self.settle_argument(&mut outcome, constraint, solved(constraint.wanted));
        }
        outcome
    }

    /// A call has the result of each instance that takes its arguments, and so their intersection
    /// (Castagna, Nguyễn, Xu and Abate, C.2).
    fn meet_of(&self, mut outcomes: Vec<Outcome>) -> Option<Outcome> {
        if outcomes.iter().any(Outcome::works) {
            outcomes.retain(Outcome::works);
        }
        let results: Types = outcomes.iter().map(|it| it.ty).collect();
        let is_least = |ty: &Type| results.iter().all(|other| is_subtype(self, *ty, *other));
        if let Some(at) = results.iter().position(is_least) {
            return Some(outcomes.swap_remove(at));
        }
        let common = results.iter().fold(Type::OBJECT, |common, ty| intersect(self, common, *ty));
        // Python's functions are not parametric, so the call may well return where that is empty.
        // And one container cannot have two types of item. Any one of the results will do then.
        let is_generic = |it: &&Type| it.as_instance().is_some_and(|it| !it.arguments.is_empty());
        let is_readable = |member: &Type| match member.kind() {
            Kind::Meet { positive, .. } => positive.iter().filter(is_generic).count() < 2,
            _ => true,
        };
        let is_usable = !common.is_never()
            && !results.iter().any(|it| it.has_open() || it.has_dynamic())
            && common.members().iter().all(is_readable);
        let ty = if is_usable { common } else { guess(Type::union(results)) };
        Some(Outcome { ty, ..outcomes.into_iter().next()? })
    }

    /// What a message says that the parameter needs.
    fn shown_need(&self, tally: &Tally<'_>, constraint: &Constraint) -> Type {
        let estimate = tally.estimate(tally.instantiate(constraint.wanted));
        let is_no_help = estimate.has_dynamic() || is_assignable(self, constraint.given, estimate);
        if is_no_help { constraint.wanted } else { estimate }
    }

    fn settle_argument(&self, outcome: &mut Outcome, constraint: &Constraint, wanted: Type) {
        if let Some(argument) = constraint.argument {
            self.note_settled(outcome, argument, constraint.given, wanted);
        }
    }

    /// The variables of a generic function that a `ParamSpec` has carried into the result.
    fn carried_variables(&self, result: Type, constraints: &[Constraint]) -> Types {
        if !result.has_variables() {
            return Types::new();
        }
        let functions = constraints.iter().filter(|it| {
            it.given.has_functions()
                || matches!(it.given.kind(), Kind::Arrow(_) | Kind::Class { .. })
        });
        let carried = functions
            .filter_map(|it| self.callable(it.given)?.as_arrow())
            .flat_map(|arrow| arrow.variables);
        carried.copied().filter(|variable| result.mentions(*variable)).collect()
    }

    fn requantify(&self, result: Type, carried: &[Type]) -> Type {
        if result.as_arrow().is_some() {
            // No later use can settle an open argument inside an arrow.
            quantify(settle(self, result), carried)
        } else {
            substitute(self, result, carried, &self.unknown_arguments(carried))
        }
    }

    /// Checks the arguments that are left for a `ParamSpec`, or for the list that it stands for.
    fn apply_tail(&self, tail: Option<Type>, binding: &Binding, callee: Name) -> Outcome {
        match tail.map(|tail| *tail.kind()) {
            Some(Kind::Arrow(rest)) => self.call_arrow(&rest, &binding.rest, callee),
            Some(Kind::Variable(variable)) => {
                let part =
                    |part| Type::variable(Variable { sort: Sort::Parameters(part), ..variable });
                let is = |item: &Item, spread, ty| {
                    item.spread == spread && (item.ty == ty || item.ty.has_dynamic())
                };
                match &binding.rest[..] {
                    [first, second]
                        if is(first, Spread::Iterable, part(Part::Args))
                            && is(second, Spread::Mapping, part(Part::Kwargs)) =>
                    {
                        Type::NONE.into()
                    }
                    _ => {
                        let problem = Problem::Arity {
                            callee,
                            why: Arity::NotForwarded {
                                args: part(Part::Args),
                                kwargs: part(Part::Kwargs),
                            },
                        };
                        Fault { problem, argument: None, certainty: Certainty::Possible }.into()
                    }
                }
            }
            Some(_) if !binding.rest.is_empty() => {
                Outcome::from(Type::NONE).with_gap(tail.and_then(Type::cause))
            }
            None | Some(_) => Type::NONE.into(),
        }
    }
}
