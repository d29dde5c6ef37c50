//! Backwards through one term: which operands can give the value that it is now known to have.

use super::pattern::Positional;
use super::{Evaluator, variable_passed};
use pysem_calculus::term::{Argument, Collection, Comparison, Primitive, Spread, Term, Var};
use pysem_calculus::{Demand, Demands, Environment};
use pysem_declarations::{KnownClass, Meaning};
use pysem_operations::{Arg, Intrinsic, literal_text};
use pysem_types::{
    Closure, Kind, Literal, Name, Tuple, Type, Types, Variance, World, are_disjoint, covers,
    join_all, limits, settle, subtract, unfold,
};

use smallvec::{SmallVec, smallvec};

type Parts = SmallVec<[(Var, Type); 2]>;

/// What is known of a term's value.
#[derive(Clone, Copy)]
struct Known {
    ty: Type,
    truth: Option<bool>,
}

impl Evaluator<'_, '_> {
    pub(super) fn demands(&self, at: Var, environment: &Environment) -> Demands {
        let (checker, ty) = (self.checker, environment.get(at));
        let known =
            Known { ty, truth: environment.truth(at).or(ty.as_literal().and_then(Literal::truth)) };
        let parts: Parts = match *self.term(at) {
            Term::Attribute { object, name, .. } if name.as_str() == "__class__" => {
                smallvec![(object, self.with_class(environment.get(object), ty))]
            }
            Term::Attribute { object, name, .. } => {
                self.selecting(object, environment, known, &|member| self.read_of(member, name))
            }
            Term::Subscript { object, index, .. } => match environment.get(index).as_literal() {
                Some(Literal::Int(position))
                    if !ty.has_dynamic()
                        && unfold(checker, environment.get(object))
                            .members()
                            .iter()
                            .all(|it| it.as_tuple().is_some()) =>
                {
                    let whole = checker.members_where(environment.get(object), &|member| {
                        self.can_give(checker.subscript(member, environment.get(index)).ty, known)
                    });
                    smallvec![(object, checker.item_part(whole, position, ty))]
                }
                Some(_) => self.selecting(object, environment, known, &|member| {
                    Some(checker.subscript(member, environment.get(index)).ty)
                }),
                None => Parts::new(),
            },
            Term::Primitive { primitive, ref operands } => {
                self.through_primitive(primitive, operands, environment, known)
            }
            Term::Apply { callee, ref arguments } => {
                return self.through_call(callee, arguments, environment, known);
            }
            _ => Parts::new(),
        };
        exactly(parts, environment)
    }

    fn read_of(&self, object: Type, name: Name) -> Option<Type> {
        match self.checker.proves() {
            true => Some(self.checker.attribute(object, name).ty),
            false => self.checker.read_attribute(object, name),
        }
    }

    fn can_give(&self, result: Type, known: Known) -> bool {
        let checker = self.checker;
        (result.has_dynamic() || known.ty.has_dynamic() || !are_disjoint(checker, result, known.ty))
            && known.truth.is_none_or(|truth| !checker.with_truth(result, truth).is_never())
    }

    /// The members of a union for which a projection can give the value.
    fn selecting(
        &self,
        object: Var,
        environment: &Environment,
        known: Known,
        project: &dyn Fn(Type) -> Option<Type>,
    ) -> Parts {
        let whole = environment.get(object);
        if !unfold(self.checker, whole.upper()).is_union() {
            return Parts::new();
        }
        let can_give = |member| project(member).is_none_or(|result| self.can_give(result, known));
        let possible = self.checker.members_where(whole, &can_give);
        // As for `isinstance` itself, a class that derives from both is the last to be imagined.
        let is_related =
            |member| project(member).is_none_or(|it| !self.are_unrelated(it, known.ty));
        let likely = match self.checker.is_demanding() && !self.checker.is_strict() {
            true => self.checker.members_where(possible, &is_related),
            false => possible,
        };
        smallvec![(object, if likely.is_never() { possible } else { likely })]
    }

    /// Whether both are instances, and no class of one is known to derive from one of the other.
    fn are_unrelated(&self, left: Type, right: Type) -> bool {
        let checker = self.checker;
        let nominal = |ty: &Type| {
            let is_plain = |class: &_| {
                !checker.facts(*class).is_protocol && !checker.facts(*class).has_unknown_base
            };
            ty.as_instance().map(|it| it.class).filter(is_plain)
        };
        let is_apart = |(a, b)| !checker.is_subclass(a, b) && !checker.is_subclass(b, a);
        left.members().iter().all(|a| {
            right.members().iter().all(|b| nominal(a).zip(nominal(b)).is_some_and(is_apart))
        })
    }

    fn through_primitive(
        &self,
        primitive: Primitive,
        operands: &[Var],
        environment: &Environment,
        known: Known,
    ) -> Parts {
        let checker = self.checker;
        let Some(&subject) = operands.first() else { return Parts::new() };
        match (primitive, known.truth) {
            (Primitive::Compare(comparison), Some(truth)) => {
                self.compared(comparison, operands, environment, truth)
            }
            (Primitive::Unpack { star: None, .. }, _)
                if unfold(checker, environment.get(subject))
                    .members()
                    .iter()
                    .all(|it| it.as_tuple().is_some()) =>
            {
                smallvec![(subject, known.ty)]
            }
            (Primitive::Unpack { length, star }, _) => {
                self.selecting(subject, environment, Known { truth: None, ..known }, &|member| {
                    Some(checker.unpacked(member, length as usize, star.map(usize::from)).ty)
                })
            }
            (Primitive::ValueAt, _) => self.selecting(subject, environment, known, &|member| {
                Some(checker.subscript(member, environment.get(operands[1])).ty)
            }),
            (Primitive::MatchArgument(position), _) => {
                match self.matched_attribute(environment.get(operands[1]), position) {
                    Positional::Attribute(name) => {
                        self.selecting(subject, environment, known, &|member| {
                            self.read_of(member, name)
                        })
                    }
                    Positional::Subject => smallvec![(subject, known.ty)],
                    Positional::Beyond(_) | Positional::Unknown => Parts::new(),
                }
            }
            (_, Some(truth)) => self
                .matched_part(primitive, operands, environment, truth)
                .map(|part| (subject, part))
                .into_iter()
                .collect(),
            _ => Parts::new(),
        }
    }

    pub(super) fn compared(
        &self,
        comparison: Comparison,
        operands: &[Var],
        environment: &Environment,
        truth: bool,
    ) -> Parts {
        use Comparison::*;
        let checker = self.checker;
        let (left, mut right) = (environment.get(operands[0]), environment.get(operands[1]));
        let reversed = match comparison {
            In | NotIn => {
                let container = checker.containing_part(right, left, truth == (comparison == In));
                // A display that is written in the test has exactly its items.
                if let Term::Display { kind: Collection::List | Collection::Set, items } =
                    self.term(operands[1])
                    && !limits::TESTED_ITEMS.is_passed_by(items.len())
                    && items.iter().all(|item| item.spread == Spread::No)
                {
                    right = Tuple::fixed(
                        &items.iter().map(|item| environment.get(item.value)).collect::<Types>(),
                    );
                }
                return smallvec![
                    (operands[0], checker.compared_part(comparison, left, right, truth)),
                    (operands[1], container)
                ];
            }
            Less => Greater,
            LessOrEqual => GreaterOrEqual,
            Greater => Less,
            GreaterOrEqual => LessOrEqual,
            same => same,
        };
        let mut parts: Parts =
            smallvec![(operands[0], checker.compared_part(comparison, left, right, truth))];
        if right.as_literal().is_none() {
            parts.push((operands[1], checker.compared_part(reversed, right, left, truth)));
        }
        parts
    }

    fn through_call(
        &self,
        callee: Var,
        arguments: &[Argument],
        environment: &Environment,
        known: Known,
    ) -> Demands {
        let (checker, function) = (self.checker, environment.get(callee));
        let given = self.arguments(arguments, environment);
        let subject =
            arguments.first().filter(|_| given[0].spread == Spread::No).map(|it| it.value);
        let of_subject =
            |part: Option<Type>| exactly(subject.zip(part).into_iter().collect(), environment);
        let first = given.first().map_or(Type::UNKNOWN, |it| it.ty);
        if let (Kind::Predicate { narrowed, both_ways }, Some(truth)) =
            (*known.ty.kind(), known.truth)
        {
            let narrowed = settle(checker, narrowed);
            return of_subject(match (truth, both_ways) {
                (true, true) => Some(checker.within(first, narrowed)),
                (true, false) => Some(narrowed),
                (false, true) => Some(checker.outside(first, narrowed)),
                (false, false) => None,
            });
        }
        match *function.kind() {
            Kind::Dynamic(_) => Demands::new(),
            Kind::Function(closure) if let Some(intrinsic) = checker.intrinsic(closure.id) => {
                match self.intrinsic_demand(intrinsic, &given, known) {
                    Some(Demand::Exactly(part)) => of_subject(Some(part)),
                    demand => subject.zip(demand).into_iter().collect(),
                }
            }
            Kind::Function(closure)
                if known.truth == Some(true)
                    && checker.standard_name(Meaning::Function(closure.id))
                        == Some(("builtins", "all")) =>
            {
                exactly(
                    subject
                        .and_then(|it| self.with_tested_items(it, environment))
                        .into_iter()
                        .collect(),
                    environment,
                )
            }
            Kind::Class { instance, .. } if given.len() == 1 => match checker.class_of(instance) {
                Some(class) if checker.is_known(class, KnownClass::Bool) => {
                    subject.zip(known.truth.map(Demand::Truth)).into_iter().collect()
                }
                Some(class) if checker.is_known(class, KnownClass::Type) => {
                    of_subject(Some(self.with_class(first, known.ty)))
                }
                _ => Demands::new(),
            },
            Kind::Function(closure)
                if checker.header(closure.id).is_inferred
                    && checker.function(closure.id).returns.is_none() =>
            {
                self.through_body(callee, closure, arguments, &given, known)
            }
            Kind::Meet { positive, .. } => {
                of_subject(Some(self.outside_domains(positive, first, known)))
            }
            _ if checker.callable(function).is_some_and(|arrows| arrows.arrows().len() > 1)
                && unfold(checker, first).is_union() =>
            {
                let with = |ty| {
                    std::iter::once(Arg { ty, ..given[0] })
                        .chain(given[1..].iter().copied())
                        .collect::<Vec<_>>()
                };
                of_subject(Some(checker.members_where(first, &|member| {
                    self.can_give(checker.call(function, &with(member)).ty, known)
                })))
            }
            _ => Demands::new(),
        }
    }

    /// What is left of `items` where each of `isinstance(item, A) for item in items` is true.
    fn with_tested_items(&self, tests: Var, environment: &Environment) -> Option<(Var, Type)> {
        let checker = self.checker;
        let Term::Primitive { primitive: Primitive::Collect(_), ref operands } = *self.term(tests)
        else {
            return None;
        };
        let Term::Merged { join, .. } = *self.term(operands[0]) else { return None };
        let inside = &self.body.terms[join.0 as usize..tests.0 as usize];
        let is_unfiltered = inside.iter().filter(|it| matches!(it, Term::Case { .. })).count() == 1;
        let test = inside.iter().find_map(|it| {
            if let Term::Exit { values, exhausted: false, .. } = it { values.first() } else { None }
        })?;
        let Term::Apply { callee, ref arguments } = *self.term(*test) else { return None };
        let ([item, classes], Kind::Function(closure)) =
            (&arguments[..], environment.get(callee).kind())
        else {
            return None;
        };
        let Term::Primitive { primitive: Primitive::Element, ref operands } =
            *self.term(item.value)
        else {
            return None;
        };
        if !is_unfiltered || checker.intrinsic(closure.id) != Some(Intrinsic::IsInstance) {
            return None;
        }
        let narrowed = |member: Type| {
            let item = checker.element(member).ty;
            let part = checker.instance_part(item, environment.get(classes.value), true);
            match member.kind() {
                _ if part.is_never() || item.has_dynamic() => member.only_if(item.has_dynamic()),
                Kind::Tuple(tuple) if tuple.items.len() == 1 && tuple.variadic.is_some() => {
                    Tuple::repeated(part)
                }
                // A list stays what it is declared to be, since more may be put in it.
                Kind::Instance(it)
                    if it.arguments == [item]
                        && checker.variance(it.class, 0) == Variance::Covariant =>
                {
                    Type::instance(it.class, &[part])
                }
                _ => member,
            }
        };
        let whole = environment.get(operands[0]);
        let part = unfold(checker, whole)
            .map_members(|member| if member.has_dynamic() { member } else { narrowed(member) });
        // With no items at all, the test is true of anything.
        Some((operands[0], if part.is_never() { whole } else { part }))
    }

    /// What the result of `len`, `isinstance` or their like shows of the first argument.
    fn intrinsic_demand(
        &self,
        intrinsic: Intrinsic,
        given: &[Arg],
        known: Known,
    ) -> Option<Demand> {
        let checker = self.checker;
        let [first, second] = [0, 1].map(|at| given.get(at).map_or(Type::UNKNOWN, |it| it.ty));
        let has_false_default =
            || given.get(2).is_some_and(|it| checker.with_truth(it.ty, true).is_never());
        Some(Demand::Exactly(match (intrinsic, known.truth) {
            (Intrinsic::Length, Some(truth)) if known.ty.as_literal().is_none() => {
                return (first.as_tuple().is_some() || first.is_union())
                    .then_some(Demand::Truth(truth));
            }
            (Intrinsic::Length, _) => checker.length_part(first, known.ty),
            (Intrinsic::GetAttribute, Some(true)) if has_false_default() => {
                checker.attribute_part(first, literal_text(second)?, true)
            }
            (_, truth) => checker.intrinsic_test(intrinsic, first, second, truth?),
        }))
    }

    /// Types an unannotated callee with the known result as its goal.
    fn through_body(
        &self,
        callee: Var,
        closure: Closure<'_>,
        arguments: &[Argument],
        given: &[Arg],
        known: Known,
    ) -> Demands {
        let is_more_than_truth =
            known.ty.as_literal().is_some() && !Type::BOOL.has_member(known.ty);
        let goal = known
            .truth
            .filter(|_| !is_more_than_truth)
            .map_or(Demand::Within(known.ty), Demand::Truth);
        let demand = |(at, part)| {
            Some((variable_passed(at, self.receiver_of(callee), arguments)?, Demand::Within(part)))
        };
        self.checker.arguments_giving(closure, given, goal).into_iter().filter_map(demand).collect()
    }

    /// The argument, less the domain of each arrow that cannot give the value.
    fn outside_domains(&self, arrows: &[Type], argument: Type, known: Known) -> Type {
        let excluded = arrows
            .iter()
            .filter_map(|arrow| arrow.as_arrow())
            .filter(|it| it.parameters.len() == 1 && !self.can_give(it.result, known));
        excluded.fold(argument, |rest, arrow| subtract(self.checker, rest, arrow.parameters[0].ty))
    }

    /// The part of `value` whose class is among `classes`.
    fn with_class(&self, value: Type, classes: Type) -> Type {
        let checker = self.checker;
        let part = |class_object: &Type| match *class_object.kind() {
            Kind::Class { instance, exact: true } => {
                checker.within(value, checker.instances(instance))
            }
            Kind::Class { instance, .. } if !instance.has_dynamic() => {
                let instances = checker.instances(instance);
                let kept = checker.members_where(value, &|member| {
                    covers(checker, instances, member) || member.has_open()
                });
                if kept.is_never() { checker.within(value, instances) } else { kept }
            }
            // The members that are known have class objects of their own.
            Kind::Dynamic(_) if value.dynamic_member().is_some() => value.filter(Type::has_dynamic),
            _ => value,
        };
        join_all(
            checker,
            classes
                .members()
                .iter()
                .flat_map(|it| it.upper().members().to_vec())
                .map(|it| part(&it)),
        )
    }
}

fn exactly(parts: Parts, environment: &Environment) -> Demands {
    parts
        .into_iter()
        .filter(|(variable, part)| environment.get(*variable) != *part)
        .map(|(variable, part)| (variable, Demand::Exactly(part)))
        .collect()
}
