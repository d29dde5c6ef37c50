//! Operators and subscripts as overloaded functions.
//!
//! An operator has an arrow for each overload of its method in the built-in classes, and one for
//! any value that has the method. Tallying picks among them for both operands together.

use super::demands::{Demand, Subject, method};
use super::pass::Refiner;
use super::solve::{Alternative, Source};
use super::variables::{Step, is_open_question};
use pysem_calculus::term::{Comparison, Operator, Primitive, Var};
use pysem_declarations::KnownClass;
use pysem_operations::{Arg, Args, Outcome};
use pysem_types::{Kind, Name, Tuple, Type, Types, limits, name};

/// The classes whose methods are an operator's overloads, in the order in which they are tried.
const BUILT_IN: [KnownClass; 7] = {
    use KnownClass::*;
    [Int, Float, Str, List, Bytes, Tuple, Set]
};

/// The methods for an operator: the direct one, its reflection, and the one that works in place.
fn methods(primitive: Primitive) -> (Name, Option<Name>, Option<Name>) {
    let stem = |operator| match operator {
        Operator::Add => "add",
        Operator::Subtract => "sub",
        Operator::Multiply => "mul",
        Operator::MatrixMultiply => "matmul",
        Operator::Divide => "truediv",
        Operator::FloorDivide => "floordiv",
        Operator::Modulo => "mod",
        Operator::Power => "pow",
        Operator::ShiftLeft => "lshift",
        Operator::ShiftRight => "rshift",
        Operator::Or => "or",
        Operator::Xor => "xor",
        Operator::And => "and",
    };
    let named = |prefix: &str, operator| Name::new(&format!("__{prefix}{}__", stem(operator)));
    match primitive {
        Primitive::Binary(it) => (named("", it), Some(named("r", it)), None),
        Primitive::InPlace(it) => (named("", it), Some(named("r", it)), Some(named("i", it))),
        Primitive::Compare(Comparison::Less) => (name!("__lt__"), Some(name!("__gt__")), None),
        Primitive::Compare(Comparison::LessOrEqual) => {
            (name!("__le__"), Some(name!("__ge__")), None)
        }
        Primitive::Compare(Comparison::Greater) => (name!("__gt__"), Some(name!("__lt__")), None),
        Primitive::Compare(_) => (name!("__ge__"), Some(name!("__le__")), None),
        Primitive::Negate => (name!("__neg__"), None, None),
        Primitive::Plus => (name!("__pos__"), None, None),
        _ => (name!("__invert__"), None, None),
    }
}

/// The operator that a failure names by its sign, among those that a callee's signature can hide.
pub(super) fn primitive_of(sign: Name) -> Option<Primitive> {
    Some(match sign.as_str() {
        "<" => Primitive::Compare(Comparison::Less),
        "<=" => Primitive::Compare(Comparison::LessOrEqual),
        ">" => Primitive::Compare(Comparison::Greater),
        ">=" => Primitive::Compare(Comparison::GreaterOrEqual),
        "+" => Primitive::Binary(Operator::Add),
        "-" => Primitive::Binary(Operator::Subtract),
        "*" => Primitive::Binary(Operator::Multiply),
        "/" => Primitive::Binary(Operator::Divide),
        "//" => Primitive::Binary(Operator::FloorDivide),
        "%" => Primitive::Binary(Operator::Modulo),
        "**" => Primitive::Binary(Operator::Power),
        _ => return None,
    })
}

impl Refiner<'_, '_> {
    pub(super) fn operator(
        &mut self,
        at: Var,
        primitive: Primitive,
        left: Type,
        right: Type,
    ) -> Vec<Demand> {
        let (checker, (direct, reflected, in_place)) = (self.judge, methods(primitive));
        let outcome = |left, right| match primitive {
            Primitive::Binary(it) | Primitive::InPlace(it) => {
                checker.binary(it, left, right, in_place.is_some())
            }
            Primitive::Compare(it) => checker.compare(it, left, right),
            _ => checker.unary(direct, "", left),
        };
        let Some(reflected) = reflected else {
            return self.special(at, left, (direct, &[]), &|it| outcome(it, right));
        };
        let (lefts, rights) = (checker.cases_of(left), checker.cases_of(right));
        let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (*left, *right)));
        let mut demands = Vec::new();
        for (left, right) in pairs.take(limits::ARGUMENT_EXPANSIONS.value) {
            // An unknown operand may take anything, but a stub's reader expects the other to do its part.
            let is_asked = self.is_for_stub() && checker.subject(left).is_some();
            if left.is_dynamic() || right.is_dynamic() && !is_asked {
                self.escape(left.or(right));
                continue;
            }
            let may_answer = |receiver: Type, name: Option<Name>| {
                checker.subject(receiver).is_none()
                    || name.and_then(|it| checker.special_method(receiver, it)).is_some()
            };
            let has_method = may_answer(left, Some(direct))
                || may_answer(right, Some(reflected))
                || may_answer(left, in_place);
            let known = outcome(left, right);
            let is_guess = known.ty.is_dynamic()
                && checker.subject(left).is_some()
                && !may_answer(left, Some(direct));
            if !is_open_question(left.or(right)) || has_method && known.works() && !is_guess {
                continue;
            }
            let in_place =
                in_place.filter(|_| checker.subject(left).is_none() || self.is_for_stub());
            let mut demand = Vec::new();
            for name in in_place.into_iter().chain([direct]) {
                demand.extend(self.through_method(at, left, (name, &[right]), true));
            }
            let mut others = self.through_method(at, right, (reflected, &[left]), true);
            if checker.subject(left).is_some() {
                for other in others.iter_mut().filter(|it| it.source == Source::Structural) {
                    other.source = Source::Reflected;
                }
            }
            demand.extend(others);
            self.mark_overloaded(left.or(right));
            demands.push(demand);
        }
        demands
    }

    /// For each member of `receiver` that the operation does not work for, what its method asks.
    pub(super) fn special(
        &mut self,
        at: Var,
        receiver: Type,
        call: (Name, &[Type]),
        outcome: &dyn Fn(Type) -> Outcome,
    ) -> Vec<Demand> {
        let (checker, mut demands) = (self.judge, Vec::new());
        let is_slice = |it: &Type| checker.is_known_instance(*it, KnownClass::Slice);
        // What a slice or a sign gives depends on the class, and an item says all there is to say.
        let is_overloaded = call.1.is_empty() || call.1.first().is_some_and(is_slice);
        for member in checker.cases_of(receiver) {
            let subject = checker.subject(member);
            let lacks_it = subject.is_some() && checker.special_method(member, call.0).is_none();
            if member.is_dynamic() {
                call.1.iter().for_each(|it| self.escape(*it));
            } else if lacks_it || !outcome(member).works() {
                let mut demand = self.through_method(at, member, call, is_overloaded);
                if let Some(Subject { tested, .. }) =
                    subject.filter(|_| call.0 == name!("__contains__") && self.is_for_stub())
                {
                    let container = checker.standard_instance("typing", "Container", &[]);
                    demand = vec![Alternative::of(
                        tested,
                        container.or(checker.iterable_of(Type::UNKNOWN)),
                    )];
                }
                self.mark_overloaded(member.only_if(is_overloaded).or(
                    call.1.first().filter(|_| subject.is_none()).copied().unwrap_or(Type::NEVER),
                ));
                demands.push(demand);
            }
        }
        demands
    }

    /// The ways in which one member can answer a call of a special method.
    fn through_method(
        &mut self,
        at: Var,
        member: Type,
        (name, arguments): (Name, &[Type]),
        is_overloaded: bool,
    ) -> Demand {
        let checker = self.judge;
        let given: Args = arguments.iter().map(|it| Arg::from(*it)).collect();
        let Some(Subject { id, tested }) = checker.subject(member) else {
            let own = checker.special_method(member, name);
            return own
                .map(|it| self.arrows_of(at, it, &given, Alternative::default()))
                .unwrap_or_default();
        };
        let mut demand = Vec::new();
        let has_methods = is_overloaded && !self.is_for_stub();
        let has_overloads = has_methods && !self.pass.plan.is_structural;
        for class in BUILT_IN.into_iter().filter(|_| has_overloads) {
            let mut start = Alternative::default().from(Source::BuiltIn(class));
            let instance = match class {
                KnownClass::Tuple => Tuple::repeated(start.new_variable()),
                KnownClass::List | KnownClass::Set => {
                    checker.known_instance(class, &[start.new_variable()])
                }
                _ => checker.known_instance(class, &[]),
            };
            // Their signatures do not say that containers compare their items, or what a format takes.
            let says_too_little = match name.as_str() {
                "__lt__" | "__le__" | "__gt__" | "__ge__" => instance.has_variables(),
                "__mod__" => matches!(class, KnownClass::Str | KnownClass::Bytes),
                _ => false,
            };
            start.constraints.push((
                tested,
                checker.promote(instance).only_if(class == KnownClass::Float).or(instance),
            ));
            if let Some(own) = checker.special_method(instance, name).filter(|_| !says_too_little) {
                // An empty container fits any other, and would leave its items with no variable.
                let is_empty = |it: Type| {
                    it.as_instance().is_some_and(|it| it.arguments == [Type::open(Type::NEVER)])
                };
                let like = |it: &Arg| match is_empty(it.ty)
                    && checker.class_of(it.ty) == checker.class_of(instance)
                {
                    true => instance.into(),
                    false => *it,
                };
                demand.extend(self.arrows_of(
                    at,
                    own,
                    &given.iter().map(like).collect::<Args>(),
                    start,
                ));
            }
        }
        // In a loop, each such method would be given the results of all the others.
        let is_repeated = || self.search.variables.steps_to(id).contains(&Step::Operator(name));
        let asked = self.pass.substitution.methods_asked() + 1;
        if has_methods && (is_repeated() || limits::STRUCTURAL_METHODS.is_passed_by(asked)) {
            return demand;
        }
        let passed: Types = arguments
            .iter()
            .enumerate()
            .map(|(index, it)| match it.kind() {
                _ if checker.is_known_instance(*it, KnownClass::Slice) => {
                    checker.bare_instance(checker.known(KnownClass::Slice), Type::UNKNOWN)
                }
                // Checkers differ in how they match a method against anything but a plain class.
                _ if self.is_for_stub() => {
                    self.escape(*it);
                    checker
                        .scalar(*it)
                        .filter(|_| !matches!(name.as_str(), "__setitem__" | "__delitem__"))
                        .unwrap_or(Type::UNKNOWN)
                }
                Kind::Literal(_) if index == 0 && name.ends_with("item__") => *it,
                _ => self.passed(at, *it),
            })
            .collect();
        let result = match name.as_str() {
            "__getitem__" if !is_overloaded => {
                let key = Some(arguments[0]).filter(|it| it.as_literal().is_some());
                self.derive(id, Step::Item(key.unwrap_or(Type::OBJECT)), at)
            }
            _ if self.is_for_stub() => Type::UNKNOWN,
            "__setitem__" | "__delitem__" | "__contains__" => Type::OBJECT,
            "__lt__" | "__le__" | "__gt__" | "__ge__" => Type::BOOL,
            _ => self.derive(id, Step::Operator(name), at),
        };
        let source = if is_overloaded { Source::Structural } else { Source::Declared };
        demand.push(Alternative::of(tested, method(name, &passed, result)).from(source));
        demand
    }
}
