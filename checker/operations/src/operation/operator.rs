//! Unary, binary and comparison operators, with their reflections.

use crate::outcome::{Change, Outcome, RECEIVER};
use crate::{Operations, Problem};
use pysem_calculus::term::{Comparison, Operator};
use pysem_declarations::{Found, KnownClass, Source};
use pysem_types::{
    Kind, Literal, Name, Reason, Tuple, Type, Types, World, is_assignable, join, name, unfold,
};

/// An operator's sign, its method, the reflection of that, and its method for assignment in place.
#[derive(Clone, Copy)]
struct Spelling {
    sign: Name,
    method: Name,
    reflected: Name,
    in_place: Option<Name>,
}

impl Spelling {
    fn is_ordering(self) -> bool {
        matches!(self.sign.as_str(), "<" | "<=" | ">" | ">=")
    }
}

fn spelling(operator: Operator) -> Spelling {
    macro_rules! spelt {
        ($sign:literal, $method:literal, $reflected:literal, $in_place:literal) => {
            Spelling {
                sign: name!($sign),
                method: name!($method),
                reflected: name!($reflected),
                in_place: Some(name!($in_place)),
            }
        };
    }
    match operator {
        Operator::Add => spelt!("+", "__add__", "__radd__", "__iadd__"),
        Operator::Subtract => spelt!("-", "__sub__", "__rsub__", "__isub__"),
        Operator::Multiply => spelt!("*", "__mul__", "__rmul__", "__imul__"),
        Operator::MatrixMultiply => spelt!("@", "__matmul__", "__rmatmul__", "__imatmul__"),
        Operator::Divide => spelt!("/", "__truediv__", "__rtruediv__", "__itruediv__"),
        Operator::FloorDivide => spelt!("//", "__floordiv__", "__rfloordiv__", "__ifloordiv__"),
        Operator::Modulo => spelt!("%", "__mod__", "__rmod__", "__imod__"),
        Operator::Power => spelt!("**", "__pow__", "__rpow__", "__ipow__"),
        Operator::ShiftLeft => spelt!("<<", "__lshift__", "__rlshift__", "__ilshift__"),
        Operator::ShiftRight => spelt!(">>", "__rshift__", "__rrshift__", "__irshift__"),
        Operator::Or => spelt!("|", "__or__", "__ror__", "__ior__"),
        Operator::Xor => spelt!("^", "__xor__", "__rxor__", "__ixor__"),
        Operator::And => spelt!("&", "__and__", "__rand__", "__iand__"),
    }
}

fn ordering(comparison: Comparison) -> Spelling {
    let (sign, method, reflected) = match comparison {
        Comparison::Less => (name!("<"), name!("__lt__"), name!("__gt__")),
        Comparison::LessOrEqual => (name!("<="), name!("__le__"), name!("__ge__")),
        Comparison::Greater => (name!(">"), name!("__gt__"), name!("__lt__")),
        _ => (name!(">="), name!("__ge__"), name!("__le__")),
    };
    Spelling { sign, method, reflected, in_place: None }
}

impl Operations<'_> {
    pub fn unary(&self, method: Name, sign: &'static str, operand: Type) -> Outcome {
        self.each(operand, &mut |atom| match atom.as_literal() {
            Some(Literal::Int(value)) if sign == "-" && value != i64::MIN => {
                Type::literal(Literal::Int(-value)).into()
            }
            _ => self
                .call_special(atom, method, &[])
                .unwrap_or_else(|| Problem::UnsupportedUnary { sign, operand: atom }.into()),
        })
    }

    /// A change is to the left operand, as the receiver.
    pub fn binary(
        &self,
        operator: Operator,
        left: Type,
        right: Type,
        is_in_place: bool,
    ) -> Outcome {
        if operator == Operator::Or
            && let Some(union) = self.spelt_union(left, right)
        {
            return union.into();
        }
        // `(None,) * 3`. A longer one is a sequence, and not a record.
        if let (Some(Tuple { items: items @ [_], .. }), Some(Literal::Int(count @ 1..=8))) =
            (left.as_fixed_tuple(), right.as_literal())
            && spelling(operator).sign == name!("*")
        {
            return Tuple::fixed(&items.repeat(count as usize)).into();
        }
        let spelling = spelling(operator);
        let right = if operator == Operator::Power { right } else { self.without_literals(right) };
        self.operate(
            Spelling { in_place: spelling.in_place.filter(|_| is_in_place), ..spelling },
            self.without_literals(left),
            right,
        )
    }

    fn without_literals(&self, ty: Type) -> Type {
        unfold(self, ty).map_members(|member| match member.as_literal() {
            Some(Literal::Str(_)) => Type::LITERAL_STRING,
            Some(Literal::Int(_) | Literal::Bytes(_)) => self.nominal(member).unwrap_or(member),
            _ => member,
        })
    }

    /// `int | None`, as a value.
    fn spelt_union(&self, left: Type, right: Type) -> Option<Type> {
        let spelt = |value: Type| match *value.kind() {
            Kind::Class { instance, exact: true }
                if self
                    .nominal(value)
                    .and_then(|it| self.find(it.as_instance()?.class, name!("__or__")))
                    .is_none_or(|it| {
                        self.is_known(it.owner, KnownClass::Type)
                            || self.is_known(it.owner, KnownClass::NewType)
                    }) =>
            {
                Some(self.instances(instance))
            }
            Kind::Literal(Literal::Sentinel(_)) => Some(value),
            Kind::Form(spelt) => Some(spelt),
            _ => None,
        };
        let other = |value: Type| spelt(value).or((value == Type::NONE).then_some(value));
        let has_form = [left, right].iter().any(|it| matches!(it.kind(), Kind::Form(_)));
        let union = if has_form {
            other(left).unwrap_or(Type::UNKNOWN).or(other(right).unwrap_or(Type::UNKNOWN))
        } else {
            spelt(left).or(spelt(right)).and(other(left))?.or(other(right)?)
        };
        Some(Type::new(Kind::Form(union)))
    }

    fn operate(&self, spelling: Spelling, left: Type, right: Type) -> Outcome {
        if left.is_dynamic() {
            return Outcome::from(left).with_gap(left.cause());
        }
        let operation = spelling.in_place.unwrap_or(spelling.sign);
        self.remembered(left, Some(operation), &[right.into()], || {
            self.each(left, &mut |own| self.operate_on_atom(spelling, own, right))
        })
    }

    /// One member of the left operand, with the whole of the right one.
    fn operate_on_atom(&self, spelling: Spelling, left: Type, right: Type) -> Outcome {
        if right.is_dynamic() {
            return self.operate_on_atoms(spelling, left, right);
        }
        let outcome = self.each(right, &mut |other| self.operate_on_atoms(spelling, left, other));
        if !right.has_member(Type::UNKNOWN) || !self.keeps_class(spelling, left) {
            return outcome;
        }
        // `each` gives an unknown result for an unknown member, and here more is known.
        let with_unknown = self.operate_on_atoms(spelling, left, Type::UNKNOWN).ty;
        outcome.map(|ty| ty.filter(|it| it != Type::UNKNOWN).or(with_unknown))
    }

    /// Whether the result does not depend on the right operand, as that of formatting does not.
    fn keeps_class(&self, spelling: Spelling, left: Type) -> bool {
        let is = |class| self.class_of(left).is_some_and(|own| self.is_known(own, class));
        (is(KnownClass::Str) || is(KnownClass::Bytes)) && spelling.sign == name!("%")
            || spelling.in_place.is_some() && left.has_open()
    }

    fn operate_on_atoms(&self, spelling: Spelling, left: Type, right: Type) -> Outcome {
        if right.is_dynamic() && !self.keeps_class(spelling, left) {
            return Outcome::from(right).with_gap(right.cause());
        }
        if let (Some(a), Some(b)) = (left.as_tuple(), right.as_tuple()) {
            if spelling.sign == name!("+") {
                return Tuple::concatenate(&[a, b]).into();
            }
            if spelling.is_ordering() {
                return self.order_tuples(spelling, a, b);
            }
        }

        // Lists are ordered by their items, whatever their signature takes.
        if let (Some(a), Some(b)) = (left.as_instance(), right.as_instance())
            && self.proves()
            && spelling.is_ordering()
            && [a, b].iter().all(|it| self.is_known(it.class, KnownClass::List))
        {
            let [a, b] =
                [a, b].map(|it| it.arguments.first().map_or(Type::UNKNOWN, |it| it.contents()));
            return Outcome { ty: Type::BOOL, ..self.operate(spelling, a, b).weakened() };
        }
        if let Some(fields) = self.ordered_fields(spelling, left, right) {
            return self.order_tuples(spelling, fields, fields);
        }
        if let Some(joined) = self.joined_containers(spelling, left, right) {
            return joined.into();
        }
        // A subclass that has the reflected method of its own goes first.
        let (own, other) = (self.class_of(left), self.class_of(right));
        let goes_first = own.zip(other).is_some_and(|(own, other)| {
            own != other
                && self.is_subclass(other, own)
                && self
                    .find(other, spelling.reflected)
                    .is_some_and(|it| !self.is_subclass(own, it.owner))
        });
        let (direct, reflected) =
            (Some((left, spelling.method, right)), Some((right, spelling.reflected, left)));
        let attempts = [
            spelling.in_place.map(|method| (left, method, right)),
            reflected.filter(|_| goes_first),
            direct,
            reflected.filter(|_| !goes_first),
        ];
        let mut failed: Option<Outcome> = None;
        for (receiver, method, operand) in attempts.into_iter().flatten() {
            let Some(mut outcome) = self.call_special(receiver, method, &[operand]) else {
                continue;
            };
            outcome.changes.retain(|change| {
                change.0 == RECEIVER && receiver == left && matches!(change.1, Change::Grown(..))
            });
            if outcome.works() {
                let mut own = spelling.in_place.into_iter().chain([spelling.method]);
                let preferred = own
                    .find_map(|it| self.added_below(left, it))
                    .or_else(|| self.reflected_below(left, right, spelling.reflected));
                return outcome.assumed_to_return().with_gap(preferred);
            }
            failed = failed
                .filter(|first| !first.cannot_work() || outcome.cannot_work())
                .or(Some(outcome));
        }
        let problem = || Problem::UnsupportedBinary { sign: spelling.sign, left, right };
        failed.map_or_else(|| problem().into(), |outcome| outcome.reworded(problem))
    }

    /// In a proof, the fields by which `dataclass(order=True)` compares two of its instances.
    fn ordered_fields(
        &self,
        spelling: Spelling,
        left: Type,
        right: Type,
    ) -> Option<Tuple<'static>> {
        let class = self.class_of(left).filter(|_| self.proves() && spelling.is_ordering())?;
        let is_made = |it: Found| {
            matches!(it.source, Source::MadeMethod(_)) && self.dataclass(it.owner).is_some()
        };
        (self.class_of(right) == Some(class)
            && self.find(class, spelling.method).is_some_and(is_made))
        .then_some(())?;
        let fields = self.fields(class).iter().filter(|it| !it.is_init_variable);
        Tuple::fixed(&fields.map(|it| self.attribute(left, it.name).ty).collect::<Types>())
            .as_tuple()
    }

    /// The sum of two lists and the union of two dictionaries are new, so their item types are open.
    fn joined_containers(&self, spelling: Spelling, left: Type, right: Type) -> Option<Type> {
        let (a, b) = (left.as_instance()?, right.as_instance()?);
        let is_joined = match spelling.sign.as_str() {
            "+" => self.is_known(a.class, KnownClass::List),
            "|" => {
                self.is_known(a.class, KnownClass::Dict) || self.is_known(a.class, KnownClass::Set)
            }
            _ => false,
        };
        let both =
            |(a, b): (&Type, &Type)| self.open_contents(join(self, a.contents(), b.contents()));
        (is_joined
            && a.class == b.class
            && spelling.in_place.is_none()
            && a.arguments.len() == b.arguments.len())
        .then(|| {
            Type::exact_instance(
                a.class,
                &a.arguments.iter().zip(b.arguments).map(both).collect::<Types>(),
            )
        })
    }

    /// Items are compared only while those before them are equal, so a later one may never be.
    fn order_tuples(&self, spelling: Spelling, left: Tuple, right: Tuple) -> Outcome {
        if !self.premises.every_value_counts {
            return Outcome::from(Type::BOOL).with_gap(Reason::OneMemberFits.cause());
        }
        if self.proves() {
            let pairs: Vec<_> = match left.variadic.or(right.variadic) {
                None => left.items.iter().copied().zip(right.items.iter().copied()).collect(),
                Some(_) => vec![(left.element(), right.element())],
            };
            let compared = pairs.into_iter().map(|(a, b)| self.operate(spelling, a, b).weakened());
            return Outcome { ty: Type::BOOL, ..self.all(compared.collect()) };
        }
        let mut pairs = left.prefix().iter().zip(right.prefix());
        let unordered =
            pairs.find_map(|(a, b)| Some(self.operate(spelling, *a, *b)).filter(|it| !it.works()));
        Outcome { ty: Type::BOOL, ..unordered.map_or(Type::BOOL.into(), Outcome::weakened) }
    }

    pub fn compare(&self, comparison: Comparison, left: Type, right: Type) -> Outcome {
        match comparison {
            Comparison::Is | Comparison::IsNot => Type::BOOL.into(),
            Comparison::Equal | Comparison::NotEqual => self
                .equality(
                    if comparison == Comparison::Equal { name!("__eq__") } else { name!("__ne__") },
                    left,
                    right,
                )
                .into(),
            Comparison::In | Comparison::NotIn => Outcome {
                ty: Type::BOOL,
                changes: Vec::new(),
                ..self.each(right, &mut |atom| self.membership(atom, left))
            },
            _ => self.operate(
                ordering(comparison),
                self.without_literals(left),
                self.without_literals(right),
            ),
        }
    }

    /// Equality never fails, and gives a `bool` unless a class declares otherwise, as arrays do.
    fn equality(&self, method: Name, left: Type, right: Type) -> Type {
        let declared = |own: Type, other: Type| {
            let found = self
                .find(own.upper().as_instance()?.class, method)
                .filter(|found| !self.module(found.owner.module).is_standard())?;
            let is_declared = match found.source {
                Source::Method(id) => self.function(id).returns.is_some(),
                _ => true,
            };
            Some(if is_declared {
                self.call_special(own.upper(), method, &[other])?.ty
            } else {
                Type::unknown(Reason::UninferredResult.of(found.owner))
            })
        };
        let is_unknown = left.is_dynamic() || right.is_dynamic();
        declared(left, right).or_else(|| declared(right, left)).unwrap_or(if is_unknown {
            Type::UNKNOWN
        } else {
            Type::BOOL
        })
    }

    fn membership(&self, container: Type, item: Type) -> Outcome {
        let problem =
            || Problem::UnsupportedBinary { sign: name!("in"), left: item, right: container };
        if container.as_tuple().is_some()
            || container.has_open()
                && !self.proves()
                && self.class_of(container).is_some_and(|it| it.is_builtin())
        {
            // A set looks for another set as if that were frozen.
            let is_hashed = self.is_known_instance(container, KnownClass::Dict)
                || self.is_known_instance(container, KnownClass::Set)
                    && !self.is_known_instance(item, KnownClass::Set);
            let refusal = is_hashed.then(|| self.hashed(item)).filter(Outcome::cannot_work);
            return refusal.unwrap_or(Type::BOOL.into());
        }
        match self.special_method(container, name!("__contains__")) {
            Some(method) => {
                let outcome = self.call_with(method, &[self.without_literals(item)]);
                let outcome =
                    outcome.reworded(problem).with_gap(self.doubt_of_search(container, item));
                // What a container yields can be looked for in it, whatever `__contains__` declares.
                let is_item = || {
                    let items = self.element(container);
                    items.works() && !items.ty.has_dynamic() && is_assignable(self, item, items.ty)
                };
                match outcome.works() || self.premises.every_path_counts || !is_item() {
                    true => outcome,
                    false => {
                        Outcome::from(Type::BOOL).with_gap(Reason::UnenforcedAnnotation.cause())
                    }
                }
            }
            None if let Some(cause) = self.evidence_of(container, name!("__contains__")) => {
                Outcome::from(Type::BOOL).with_gap(cause)
            }
            None => (self.element(container).reworded(problem))
                .with_gap(self.added_below(container, name!("__contains__"))),
        }
    }
}
