//! The types of the language's constants: what a term gives for operands of given types.

use super::check::Check;
use crate::Inference;
use pysem_calculus::Certainty;
use pysem_calculus::term::{
    Argument, Catches, Collection, Comparison, Opaque, Primitive, Spread, Term, Var,
};
use pysem_declarations::{KnownClass, Meaning, Place};
use pysem_lower::module::MODULE_SCOPE;
use pysem_operations::{
    Arg, Args, Change, Fault, Intrinsic, Outcome, RECEIVER, Store, Writer, literal_text,
};
use pysem_types::{
    Closure, Kind, Origin, Tuple, Type, Types, World, are_disjoint, column, is_assignable,
    join_all, name, settle, unfold, widen,
};

pub(super) struct Evaluation {
    pub ty: Type,
    /// Whether it can raise `TypeError` or `AttributeError`, and which.
    pub raises: Catches,
    pub is_wrong_store: bool,
    pub always_raises: bool,
    /// The new containers that it puts something in, with their types afterwards.
    pub growth: Vec<(Var, Type)>,
}

/// Whether a value is of a variable's type, and nothing says that it has a hash.
pub(crate) fn needs_hash(checker: &Inference<'_>, member: Type) -> bool {
    let atoms = if let Kind::Meet { positive, .. } = member.kind() { *positive } else { &[member] };
    let is_variable =
        |it: &Type| it.as_variable().is_some_and(|it| matches!(it.origin, Origin::Inferred(_)));
    let decides = |it: &Type| match it.as_instance() {
        Some(own) if checker.facts(own.class).is_protocol => {
            checker.protocol_members(own.class).contains(&name!("__hash__"))
        }
        own => own.is_some() || it.as_tuple().is_some(),
    };
    atoms.iter().any(is_variable) && !atoms.iter().any(decides)
}

impl Inference<'_> {
    /// What a callee's parameters hold for these arguments, with the very object as its receiver.
    pub(crate) fn parameters_given(
        &self,
        closure: Closure<'_>,
        arguments: &[Arg],
    ) -> Option<Types> {
        let mut values = self.parameters_for(closure, arguments)?;
        let first = self.function(closure.id).parameters.first();
        if let Some(receiver) = closure.receiver
            && first.is_some_and(|it| {
                it.annotation.is_none() && it.kind <= pysem_types::ParameterKind::Ordinary
            })
        {
            values[0] = receiver;
        }
        Some(values)
    }
}

impl Check<'_, '_> {
    /// Nothing, for a term whose type other terms answer for.
    pub(super) fn evaluate(&self, at: Var, operand: &dyn Fn(Var) -> Type) -> Option<Evaluation> {
        let outcome = self.outcome(at, operand)?;
        let type_errors = Catches::TYPE_ERROR.with(Catches::ATTRIBUTE_ERROR);
        let counts = |it: &&Fault| {
            it.certainty != Certainty::Remark
                && !self.checker.is_fault_elsewhere(
                    self.home(),
                    (self.lambda.function, self.span(at)),
                    &it.problem,
                )
        };
        let failures = outcome.faults.iter().filter(counts);
        let raises =
            failures.clone().fold(Catches::NOTHING, |all, it| all.with(it.problem.raises()));
        let grown = |&(position, change): &(u16, Change)| {
            let Change::Grown(_, new) = change else { return None };
            Some((self.passed(at, position)?, new))
        };
        Some(Evaluation {
            ty: outcome.ty,
            raises: Catches(raises.0 & type_errors.0),
            is_wrong_store: failures.clone().any(|it| it.problem.is_wrong_store()),
            always_raises: outcome.cannot_work()
                && !self.uses_any(at, |it| self.checker.may_have_more(operand(it)))
                && self.lambda.step(Var(at.0 + 1)).is_none(),
            growth: outcome.changes.iter().filter_map(grown).collect(),
        })
    }

    /// The variable that a term passes at a position, or has as its receiver.
    fn passed(&self, at: Var, position: u16) -> Option<Var> {
        match *self.flow.term(at) {
            Term::Apply { callee, .. } if position == RECEIVER => match *self.flow.term(callee) {
                Term::Attribute { object, .. } => Some(object),
                _ => None,
            },
            Term::Apply { ref arguments, .. } => arguments
                .get(position as usize)
                .filter(|it| it.spread == Spread::No)
                .map(|it| it.value),
            Term::SetItem { object, .. } if position == RECEIVER => Some(object),
            Term::Primitive { ref operands, .. } if position == RECEIVER => {
                operands.first().copied()
            }
            _ => None,
        }
    }

    fn outcome(&self, at: Var, operand: &dyn Fn(Var) -> Type) -> Option<Outcome> {
        let (checker, lambda) = (self.checker, self.lambda);
        let place = checker.function_place(lambda.function);
        let all = |items: &[Var]| items.iter().map(|it| operand(*it)).collect::<Types>();
        let value = match *self.flow.term(at) {
            Term::Constant(literal) => literal,
            Term::Opaque(opaque) => self.opaque(at, opaque),
            Term::Parameter(index) => lambda.domain[index as usize],
            Term::Captured(index) => {
                lambda.captures.get(index as usize).copied().unwrap_or(Type::UNKNOWN)
            }
            Term::Unbound => Type::UNBOUND,
            Term::Bound { value, .. } => operand(value).filter(|it| it != Type::UNBOUND),
            Term::Define { value, .. } | Term::Share { value, .. } => {
                operand(value).filter(|it| it != Type::UNBOUND)
            }
            Term::Tuple(ref items) => Tuple::fixed(&all(items)),
            Term::Item { tuple, index } => {
                column(checker, unfold(checker, operand(tuple)), index.into())
            }
            Term::Closure { function, ref captures } => {
                let id = place.module.function(function);
                // Two closures are compared by what they capture, and not by what their calls give.
                let fits = |(own, claimed): (&Var, &Type)| {
                    is_assignable(checker, operand(*own).filter(|it| it != Type::UNBOUND), *claimed)
                };
                match lambda.ty(at).kind() {
                    Kind::Function(it)
                        if it.id == id && captures.iter().zip(it.captures).all(fits) =>
                    {
                        lambda.ty(at)
                    }
                    _ => Type::new(Kind::Function(Closure {
                        captures: &all(captures),
                        ..Closure::plain(id)
                    })),
                }
            }
            Term::Class { class, .. } => Type::class_object(place.module.class(class)),
            Term::Import { definition } => {
                checker.definition_value(place.module.definition(definition))
            }
            Term::Named { scope: MODULE_SCOPE, name, .. } => {
                checker.global_value(Place { scope: MODULE_SCOPE, ..place }, name)?
            }
            Term::Display { kind, ref items } => return Some(self.display(kind, items, operand)),
            Term::Apply { callee, ref arguments } => {
                return Some(checker.call(
                    operand(callee),
                    &self.call_arguments(operand(callee), arguments, operand),
                ));
            }
            Term::Primitive { primitive, ref operands } => {
                return self.primitive(at, primitive, &all(operands));
            }
            Term::Attribute { object, name, .. } => {
                return Some(checker.attribute(operand(object), name));
            }
            Term::SetAttribute { object, name, value, .. } => {
                let class = checker.defining_class(lambda.function).filter(|_| object == Var(0));
                let writer = class.map_or(Writer::Other, Writer::Constructor);
                let store = Store { name, value: Some(operand(value)), writer };
                return Some(
                    checker.store_attribute(operand(object), store).map(|_| operand(value)),
                );
            }
            // `list[int]` is a type, and no item.
            Term::Subscript { object, form: Some(_), .. }
                if matches!(operand(object).kind(), Kind::Class { .. } | Kind::Form(_)) =>
            {
                return None;
            }
            Term::Subscript { object, index, .. } => {
                return Some(checker.subscript(operand(object), operand(index)));
            }
            Term::SetItem { object, index, value, .. } => {
                let outcome = checker.store_item(operand(object), operand(index), operand(value));
                return Some(outcome.map(|_| operand(value)));
            }
            Term::DeleteItem { object, index, .. } => {
                return Some(
                    checker.delete_item(operand(object), operand(index)).map(|_| Type::NEVER),
                );
            }
            _ => return None,
        };
        Some(value.into())
    }

    /// With those that `super()` takes from the method around it.
    fn call_arguments(
        &self,
        callee: Type,
        arguments: &[Argument],
        operand: &dyn Fn(Var) -> Type,
    ) -> Args {
        let checker = self.checker;
        let is_super =
            arguments.is_empty() && callee == Type::class_object(checker.known(KnownClass::Super));
        match checker.defining_class(self.lambda.function).zip(self.lambda.domain.first()) {
            Some((class, receiver)) if is_super => {
                [Type::class_object(class), *receiver].into_iter().map(Arg::from).collect()
            }
            _ => self.arguments(arguments, operand),
        }
    }

    fn opaque(&self, at: Var, opaque: Opaque) -> Type {
        let checker = self.checker;
        let class = match opaque {
            Opaque::Int => KnownClass::Int,
            Opaque::Float => KnownClass::Float,
            Opaque::Complex => KnownClass::Complex,
            Opaque::Bytes => KnownClass::Bytes,
            Opaque::Ellipsis => KnownClass::Ellipsis,
            Opaque::Template => KnownClass::Template,
            Opaque::LongStr | Opaque::LongFormat(_) => return Type::LITERAL_STRING,
            Opaque::Choice => return if self.is_endless(at) { Type::TRUE } else { Type::BOOL },
            Opaque::Unknown | Opaque::Excluded | Opaque::Silenced => return Type::UNKNOWN,
        };
        checker.known_instance(class, &[])
    }

    /// Whether the choice is that of a loop over one of the iterators that can go on for ever.
    fn is_endless(&self, choice: Var) -> bool {
        let Some(Term::Primitive { primitive: Primitive::Element, operands }) =
            self.flow.body.terms.get(choice.0 as usize + 2)
        else {
            return false;
        };
        let class = self.lambda.ty(operands[0]).as_instance().map(|it| Meaning::Class(it.class));
        let name = class.and_then(|it| self.checker.standard_name(it));
        matches!(name, Some(("itertools", "count" | "cycle" | "repeat")))
    }

    fn display(
        &self,
        kind: Collection,
        items: &[Argument],
        operand: &dyn Fn(Var) -> Type,
    ) -> Outcome {
        let checker = self.checker;
        let (mut columns, mut faults) = ([Types::new(), Types::new()], Vec::new());
        let mut plain = 0;
        for item in items {
            let ty = operand(item.value);
            match item.spread {
                Spread::No => {
                    columns[plain].push(if kind == Collection::Tuple {
                        Tuple::fixed(&[ty])
                    } else {
                        ty
                    });
                    plain = usize::from(kind == Collection::Dict && plain == 0);
                }
                Spread::Iterable => {
                    let element = checker.element(ty);
                    columns[0].push(match kind {
                        Collection::Tuple => {
                            checker.tuple_base(ty).unwrap_or(Tuple::repeated(element.ty))
                        }
                        _ => element.ty,
                    });
                    faults.extend(element.faults);
                }
                Spread::Mapping => {
                    let pairs = checker.mapping_parts(ty);
                    (0..2).for_each(|at| columns[at].push(column(checker, pairs.ty, at as i64)));
                    faults.extend(pairs.faults);
                }
            }
        }
        if kind == Collection::Tuple {
            let parts: Vec<_> = columns[0].iter().filter_map(|it| it.as_tuple()).collect();
            return Outcome { faults, ..Tuple::concatenate(&parts).into() };
        }
        let mut made = self.collection(kind, &columns.map(|it| join_all(checker, it)));
        made.faults.extend(faults);
        made
    }

    fn collection(&self, kind: Collection, contents: &[Type]) -> Outcome {
        let checker = self.checker;
        let new = |class, count: usize| {
            let open: Types = contents.iter().take(count).map(|it| Type::open(*it)).collect();
            Type::exact_instance(checker.known(class), &open)
        };
        let item = contents[0];
        match kind {
            Collection::List => new(KnownClass::List, 1).into(),
            Collection::Set => self.hashed(item).map(|_| new(KnownClass::Set, 1)),
            Collection::Dict => self.hashed(item).map(|_| new(KnownClass::Dict, 2)),
            Collection::Tuple => Tuple::repeated(item).into(),
            Collection::Generator => checker
                .known_instance(KnownClass::GeneratorType, &[item, Type::NONE, Type::NONE])
                .into(),
            Collection::AsyncGenerator => {
                checker.known_instance(KnownClass::AsyncGeneratorType, &[item, Type::NONE]).into()
            }
        }
    }

    fn hashed(&self, key: Type) -> Outcome {
        let checker = self.checker;
        match key.members().iter().find(|it| needs_hash(checker, **it)) {
            Some(&operand) => {
                let protocol = pysem_operations::Protocol::Hashable;
                pysem_operations::Problem::Unsupported { operand, protocol }.into()
            }
            None => checker.hashed(key),
        }
    }

    fn primitive(&self, at: Var, primitive: Primitive, operands: &[Type]) -> Option<Outcome> {
        use Primitive::*;
        let checker = self.checker;
        let [first, second] = [0, 1].map(|at| operands.get(at).copied().unwrap_or(Type::UNKNOWN));
        let decided = |outcome: Outcome| {
            let types = |it: Var| {
                let own = super::operands_of(self.flow.term(at));
                own.iter().position(|other| *other == it).map_or(Type::UNKNOWN, |at| operands[at])
            };
            outcome
                .map(|ty| self.test_outcome(at, &types).filter(|_| ty == Type::BOOL).unwrap_or(ty))
        };
        Some(match primitive {
            Binary(operator) => checker.binary(operator, first, second, false),
            InPlace(operator) => checker.binary(operator, first, second, true),
            Compare(comparison) => decided(checker.compare(comparison, first, second)),
            Not | IsInstance | IsSequence { .. } | IsMapping | HasKey => decided(Type::BOOL.into()),
            Negate => checker.unary(name!("__neg__"), "-", first),
            Plus => checker.unary(name!("__pos__"), "+", first),
            Invert => checker.unary(name!("__invert__"), "~", first),
            Slice => checker.known_instance(KnownClass::Slice, operands).into(),
            Format { .. } => {
                let is_literal = |it: &Type| is_assignable(checker, *it, Type::LITERAL_STRING);
                if operands.iter().all(is_literal) { Type::LITERAL_STRING } else { checker.text() }
                    .into()
            }
            FormatAs(letter) => checker.format_as(first, letter.into()).map(|_| checker.text()),
            Element => checker.element(first),
            AsyncElement => checker.async_element(first),
            Unpack { length, star } => {
                checker.unpacked(first, length.into(), star.map(usize::from))
            }
            Collect(kind) => self.collection(kind, operands),
            Await => checker.awaited(first),
            YieldFrom => checker.element(first).map(|_| checker.generator_parts(first)[2]),
            Enter | AsyncEnter => checker.entered(first, primitive == AsyncEnter),
            Swallows | AsyncSwallows => Type::BOOL
                .filter(|it| {
                    it == Type::FALSE || checker.swallows(first, primitive == AsyncSwallows)
                })
                .into(),
            Raise => {
                let exception = checker.known_instance(KnownClass::BaseException, &[]);
                let wanted = exception.or(Type::subclass_of(exception));
                let target = pysem_operations::Target::Parameter {
                    callee: name!("raise"),
                    position: 1,
                    name: None,
                };
                checker.fit(first, wanted, target).map(|_| Type::NEVER)
            }
            Caught => checker.tested_type(first).0.into(),
            Decorate if !second.is_class_object() => checker.call_with(first, &[second]),
            ValueAt => checker.subscript(first, second).ty.into(),
            _ => return None,
        })
    }

    /// The `x` of `type(x)` or `x.__class__`.
    fn class_taken_of(&self, class: Var) -> Option<Var> {
        let is_type = |callee| {
            self.lambda.ty(callee) == Type::class_object(self.checker.known(KnownClass::Type))
        };
        match *self.flow.term(class) {
            Term::Attribute { object, name, .. } if name == name!("__class__") => Some(object),
            Term::Apply { callee, ref arguments } if is_type(callee) && arguments.len() == 1 => {
                Some(arguments[0].value)
            }
            _ => None,
        }
    }

    /// The Booleans that a test can give, if the term is one.
    pub(super) fn test_outcome(&self, at: Var, operand: &dyn Fn(Var) -> Type) -> Option<Type> {
        let checker = self.checker;
        let (primitive, operands) = match *self.flow.term(at) {
            Term::Primitive { primitive, ref operands } => (primitive, operands),
            Term::Apply { callee, ref arguments } => {
                let given = self.arguments(arguments, operand);
                let (subject, result) =
                    (given.first()?.ty, checker.call(operand(callee), &given).ty);
                if let (Kind::Function(closure), [_, second]) = (operand(callee).kind(), &given[..])
                    && let Some(test @ (Intrinsic::HasAttribute | Intrinsic::IsInstance)) =
                        checker.intrinsic(closure.id)
                {
                    let lacks = |member: &Type, name| match member.kind() {
                        Kind::Module(_) => checker.read_attribute(*member, name).is_none(),
                        _ => are_disjoint(
                            checker,
                            *member,
                            Type::new(Kind::Record(name, Type::OBJECT)),
                        ),
                    };
                    if literal_text(second.ty)
                        .is_some_and(|name| subject.members().iter().all(|it| lacks(it, name)))
                    {
                        return Some(Type::FALSE);
                    }
                    return Some(
                        checker.decide(|truth| {
                            checker.intrinsic_test(test, subject, second.ty, truth)
                        }),
                    );
                }
                let Kind::Predicate { narrowed, both_ways } = *result.kind() else { return None };
                let narrowed = settle(checker, narrowed);
                return Some(checker.decide(|truth| match truth {
                    true if both_ways => checker.within(subject, narrowed),
                    false if both_ways => checker.outside(subject, narrowed),
                    _ => subject,
                }));
            }
            _ => return None,
        };
        let first = operand(*operands.first()?);
        let mut second = operands.get(1).map_or(Type::UNKNOWN, |it| operand(*it));
        // A display that is written in the test has exactly its items.
        if let Some(Term::Display { kind: Collection::List | Collection::Set, items }) =
            operands.get(1).map(|it| self.flow.term(*it))
            && matches!(primitive, Primitive::Compare(Comparison::In | Comparison::NotIn))
            && items.iter().all(|it| it.spread == Spread::No)
        {
            second =
                Tuple::fixed(&items.iter().map(|it| self.lambda.ty(it.value)).collect::<Types>());
        }
        let mapping = Type::class_object(checker.known(KnownClass::Mapping));
        let part = |truth: bool| {
            Some(match primitive {
                Primitive::Not => checker.with_truth(first, !truth),
                Primitive::Compare(comparison @ (Comparison::In | Comparison::NotIn)) => {
                    let container = checker.containing_part(
                        second,
                        first,
                        truth == (comparison == Comparison::In),
                    );
                    checker
                        .compared_part(comparison, first, second, truth)
                        .only_if(!container.is_never())
                }
                Primitive::Compare(comparison) => {
                    let is_symmetric = matches!(
                        comparison,
                        Comparison::Is
                            | Comparison::IsNot
                            | Comparison::Equal
                            | Comparison::NotEqual
                    );
                    let is_ruled_out = is_symmetric
                        && checker.compared_part(comparison, second, first, truth).is_never();
                    checker.compared_part(comparison, first, second, truth).only_if(!is_ruled_out)
                }
                Primitive::IsInstance => checker.instance_part(first, second, truth),
                Primitive::IsSequence { length, star } => {
                    checker.sequence_part(first, length.into(), star, truth)
                }
                Primitive::IsMapping => checker.instance_part(first, mapping, truth),
                Primitive::HasKey => checker.containing_part(first, second, truth),
                _ => return None,
            })
        };
        let can_give = |truth: bool| {
            let possible = part(truth)?;
            let is_match = match primitive {
                Primitive::Compare(Comparison::Is | Comparison::Equal | Comparison::In) => truth,
                Primitive::Compare(
                    Comparison::IsNot | Comparison::NotEqual | Comparison::NotIn,
                ) => !truth,
                _ => return Some(possible),
            };
            let instance = self.class_taken_of(operands[0]).filter(|_| is_match);
            let is_other_class = instance
                .is_some_and(|it| checker.instance_part(operand(it), second, true).is_never());
            let is_unlike = |item: &Type| {
                item.as_literal().is_some()
                    && are_disjoint(checker, first, *item)
                    && is_assignable(checker, first, widen(checker, *item))
            };
            let is_other_value = is_match
                && second
                    .as_fixed_tuple()
                    .map_or(&[second][..], |it| it.items)
                    .iter()
                    .all(is_unlike);
            Some(possible.only_if(
                !is_other_class && !is_other_value && !are_disjoint(checker, possible, first),
            ))
        };
        let [passing, failing] = [can_give(true)?, can_give(false)?];
        Some(Type::TRUE.only_if(!passing.is_never()).or(Type::FALSE.only_if(!failing.is_never())))
    }
}
