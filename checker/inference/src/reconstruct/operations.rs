//! What each of Python's operations needs of an operand that is a variable.

use super::gather::{Gatherer, Subject};
use super::variables::Step;
use crate::Inference;
use pysem_calculus::term::{Collection, Comparison, Operator, Primitive, Spread, Term, Var};
use pysem_calculus::{Effects, Environment};
use pysem_declarations::KnownClass;
use pysem_operations::Problem;
use pysem_types::{
    Kind, Name, Signature, Tuple, Type, Types, World, is_assignable, join, join_all, name, seal,
};

pub(super) fn method(name: Name, parameters: &[Type], result: Type) -> Type {
    Type::new(Kind::Record(name, Signature::simple(parameters, result)))
}

/// The stem of an operator's methods.
fn stem(operator: Operator) -> &'static str {
    match operator {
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
    }
}

impl Inference<'_> {
    pub(super) fn standard_instance(&self, module: &str, name: &str, arguments: &[Type]) -> Type {
        let class = self.standard_class(module, name);
        class.map_or(Type::UNKNOWN, |class| match arguments {
            [] => self.bare_instance(class, Type::UNKNOWN),
            _ => Type::instance(class, arguments),
        })
    }

    pub(super) fn iterable_of(&self, element: Type) -> Type {
        self.known_instance(KnownClass::Iterable, &[element])
    }

    /// The type of a number or a text, where the operand is nothing else.
    pub(super) fn scalar(&self, operand: Type) -> Option<Type> {
        use KnownClass::{Bytes, Float, Int, Str};
        let class = self.class_of(self.plain(operand))?;
        let is_scalar = [Int, Float, Str, Bytes].iter().any(|it| self.is_known(class, *it));
        is_scalar.then(|| Type::instance(class, &[]))
    }

    /// What some overload of a special method takes, where the receiver is of a standard class.
    fn operand_of(&self, receiver: Type, name: Name) -> Option<Type> {
        let class = self.class_of(self.plain(receiver))?;
        let method = self.special_method(self.bare_instance(class, Type::UNKNOWN), name);
        let Some(arrows) = method.and_then(|method| self.callable(method)) else {
            return self.module(class.module).is_standard().then_some(Type::NEVER);
        };
        let taken = arrows.arrows().iter().filter_map(|arrow| {
            let signature = arrow.as_arrow()?;
            Some(self.loosened(signature.parameters.first()?.ty, signature))
        });
        let taken = join_all(self, taken);
        (!taken.has_member(Type::OBJECT) && !taken.members().iter().any(|it| it.is_dynamic()))
            .then_some(taken)
    }
}

impl Gatherer<'_, '_> {
    /// Nothing, if ordinary typing is to give the term its type.
    pub(super) fn operation(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Option<Type> {
        let checker = self.context.search.checker;
        let get = |variable: Var| environment.get(variable);
        match self.evaluator.body.terms[at.0 as usize] {
            Term::Attribute { name, .. }
                if checker.read_attribute(Type::OBJECT, name).is_some() =>
            {
                None
            }
            Term::Attribute { object, name, .. } => self.project(
                at,
                get(object),
                Step::Attribute(name),
                |field| Type::new(Kind::Record(name, field)),
                |rest| checker.attribute(rest, name).ty,
            ),
            Term::Subscript { object, index, .. } => self.subscript(at, object, index, environment),
            Term::SetItem { object, index, value, .. } => {
                let (key, stored) = (self.key(index, environment), checker.plain(get(value)));
                let needs = [
                    method(name!("__setitem__"), &[key, stored], Type::OBJECT),
                    method(name!("__setitem__"), &[Type::UNKNOWN; 2], Type::UNKNOWN),
                ];
                if self.demand(at, get(object), needs) {
                    effects.is_opaque_store = true;
                    return Some(Type::UNKNOWN);
                }
                self.index_into(at, get(object), get(index));
                if !get(object).has_open() {
                    self.escape(get(value));
                }
                None
            }
            Term::DeleteItem { object, index, .. } => {
                let needs = [self.key(index, environment), Type::UNKNOWN]
                    .map(|key| method(name!("__delitem__"), &[key], Type::UNKNOWN));
                self.index_into(at, get(object), get(index));
                self.demand(at, get(object), needs).then_some(Type::NONE)
            }
            Term::SetAttribute { object, name, value, .. } => {
                self.escape(get(value));
                let record = Type::new(Kind::Record(name, Type::UNKNOWN));
                self.demand(at, get(object), [record, Type::UNKNOWN]).then(|| get(value))
            }
            Term::Display { kind, ref items } => {
                for item in items.iter().filter(|item| item.spread != Spread::No) {
                    self.spread(at, get(item.value), kind == Collection::Dict);
                }
                None
            }
            Term::Primitive { primitive, ref operands } => {
                let types: Types = operands.iter().map(|operand| get(*operand)).collect();
                if let (Primitive::InPlace(_), true) = (primitive, types[0].has_open())
                    && !self.subjects(types[1]).0.is_empty()
                {
                    self.spread(at, types[1], false);
                    effects.growth.push((operands[0], seal(checker, types[0])));
                    return Some(seal(checker, types[0]));
                }
                self.primitive(at, primitive, &types)
            }
            ref term @ (Term::Closure { .. }
            | Term::Class { .. }
            | Term::DeleteAttribute { .. }
            | Term::Share { .. }
            | Term::Define { .. }) => {
                term.for_each_operand(|operand| self.escape(get(operand)));
                None
            }
            _ => None,
        }
    }

    /// Asks the same of each variable among the members, and says whether there is any.
    pub(super) fn demand(&mut self, at: Var, operand: Type, needs: [Type; 2]) -> bool {
        let subjects = self.subjects(operand).0;
        subjects.iter().for_each(|subject| _ = self.require(at, *subject, needs, Type::NEVER));
        !subjects.is_empty()
    }

    /// An operation that gives a new variable `β`, and needs `holder(β)`.
    fn project(
        &mut self,
        at: Var,
        operand: Type,
        step: Step,
        holder: impl Fn(Type) -> Type,
        otherwise: impl FnOnce(Type) -> Type,
    ) -> Option<Type> {
        self.by_member(operand, otherwise, |this, subject| {
            let part = this.derive(subject, step, at);
            this.require(at, subject, [holder(part); 2], part)
        })
    }

    pub(super) fn by_member(
        &mut self,
        operand: Type,
        otherwise: impl FnOnce(Type) -> Type,
        mut on_variable: impl FnMut(&mut Self, Subject) -> Type,
    ) -> Option<Type> {
        let (subjects, rest) = self.subjects(operand);
        subjects.first()?;
        let mut results: Types = subjects.into_iter().map(|it| on_variable(self, it)).collect();
        results.extend((!rest.is_never()).then(|| otherwise(rest)));
        Some(join_all(self.context.search.checker, results))
    }

    fn element(&mut self, at: Var, iterable: Type) -> Option<Type> {
        let checker = self.context.search.checker;
        let holder = |element| checker.iterable_of(element);
        self.project(at, iterable, Step::Element, holder, |rest| checker.element(rest).ty)
    }

    pub(super) fn spread(&mut self, at: Var, operand: Type, is_mapping: bool) {
        let checker = self.context.search.checker;
        let needs = match is_mapping {
            true => [
                checker.known_instance(KnownClass::Mapping, &[Type::UNKNOWN; 2]),
                Type::new(Kind::Record(name!("keys"), Type::UNKNOWN)),
            ],
            false => [checker.iterable_of(Type::UNKNOWN); 2],
        };
        self.demand(at, operand, needs);
    }

    /// An index keeps its literal only where that is written in the subscript.
    fn key(&self, index: Var, environment: &Environment) -> Type {
        let (checker, ty) = (self.context.search.checker, environment.get(index));
        match self.evaluator.body.terms[index.0 as usize] {
            Term::Constant(_) => ty,
            Term::Primitive { primitive: Primitive::Slice, .. } => {
                checker.known_instance(KnownClass::Slice, &[Type::UNKNOWN; 3])
            }
            _ => checker.plain(ty),
        }
    }

    fn subscript(
        &mut self,
        at: Var,
        object: Var,
        index: Var,
        environment: &Environment,
    ) -> Option<Type> {
        let checker = self.context.search.checker;
        let (whole, given, key) =
            (environment.get(object), environment.get(index), self.key(index, environment));
        let is_slice =
            key.as_instance().is_some_and(|it| checker.is_known(it.class, KnownClass::Slice));
        let least_key = if is_slice { key } else { checker.scalar(key).unwrap_or(Type::UNKNOWN) };
        let known = |rest| checker.subscript(rest, checker.erased(given)).ty;
        let found = self.by_member(whole, known, |this, subject| {
            // A slice is nearly always of the class that it is cut from, which a witness shows.
            let item =
                if is_slice { Type::UNKNOWN } else { this.derive(subject, Step::Item(key), at) };
            let needs = [key, least_key].map(|key| method(name!("__getitem__"), &[key], item));
            this.require(at, subject, needs, item)
        });
        if is_slice {
            self.mark_overloaded(whole);
        }
        found.or_else(|| self.index_into(at, whole, given).then(|| known(whole)))
    }

    /// Asks of an index what a container of a known class needs, and says whether it is a variable.
    fn index_into(&mut self, at: Var, container: Type, index: Type) -> bool {
        let checker = self.context.search.checker;
        if self.subjects(index).0.is_empty() {
            return false;
        }
        let mapping = checker.known(KnownClass::Mapping);
        let seen = checker.nominal(container.upper()).and_then(|it| checker.upcast(it, mapping));
        let key = seen.and_then(|it| it.as_instance()?.arguments.first().copied());
        match (key, checker.operand_of(container.upper(), name!("__getitem__"))) {
            (Some(key), _) if key.is_open() => {
                let hashable = checker.standard_instance("typing", "Hashable", &[]);
                self.demand(at, index, [hashable; 2]);
            }
            (Some(key), _) => _ = self.demand(at, index, [key, Type::UNKNOWN]),
            (None, Some(taken)) if !taken.is_never() => {
                self.demand(at, index, [taken; 2]);
                self.mark_overloaded(index);
            }
            _ => self.escape(index),
        }
        true
    }

    fn primitive(&mut self, at: Var, primitive: Primitive, operands: &[Type]) -> Option<Type> {
        use Comparison::*;
        let checker = self.context.search.checker;
        let (first, second) =
            (*operands.first()?, operands.get(1).copied().unwrap_or(Type::UNKNOWN));
        let special = |prefix: &str, stem: &str| Name::new(&format!("__{prefix}{stem}__"));
        match primitive {
            Primitive::Binary(operator) | Primitive::InPlace(operator) => {
                let methods = ["", "r"].map(|prefix| special(prefix, stem(operator)));
                let in_place = matches!(primitive, Primitive::InPlace(_))
                    .then(|| special("i", stem(operator)));
                let right = self.operator(at, methods, in_place, first, second)?;
                Some(checker.binary(operator, checker.erased(first), right, false).ty)
            }
            Primitive::Compare(order @ (Less | LessOrEqual | Greater | GreaterOrEqual)) => {
                let stems = match order {
                    Less => ["lt", "gt"],
                    LessOrEqual => ["le", "ge"],
                    Greater => ["gt", "lt"],
                    _ => ["ge", "le"],
                };
                self.operator(at, stems.map(|stem| special("", stem)), None, first, second)?;
                Some(Type::BOOL)
            }
            Primitive::Compare(Is | IsNot) => {
                if second.as_literal().is_some_and(|literal| literal.is_singleton()) {
                    self.note_test(first, second);
                }
                None
            }
            Primitive::Compare(In | NotIn) => {
                if checker.scalar(second) == Some(checker.text()) {
                    self.demand(at, first, [checker.text(); 2]);
                }
                let container = checker.standard_instance("typing", "Container", &[]);
                let least = container.or(checker.iterable_of(Type::UNKNOWN));
                self.demand(at, second, [container, least]).then_some(Type::BOOL)
            }
            Primitive::Negate | Primitive::Plus | Primitive::Invert => {
                let name = match primitive {
                    Primitive::Negate => name!("__neg__"),
                    Primitive::Plus => name!("__pos__"),
                    _ => name!("__invert__"),
                };
                self.mark_overloaded(first);
                self.demand(at, first, [method(name, &[], Type::UNKNOWN); 2])
                    .then_some(Type::UNKNOWN)
            }
            Primitive::Slice => {
                let bound =
                    checker.standard_instance("typing", "SupportsIndex", &[]).or(Type::NONE);
                operands.iter().for_each(|operand| _ = self.demand(at, *operand, [bound; 2]));
                let bounds: Types = operands.iter().map(|it| checker.erased(*it)).collect();
                Some(checker.known_instance(KnownClass::Slice, &bounds))
            }
            Primitive::Element => self.element(at, first),
            Primitive::YieldFrom => {
                let element = self.element(at, first)?;
                self.evaluator.yields = join(checker, self.evaluator.yields, element);
                Some(Type::UNKNOWN)
            }
            Primitive::Unpack { length, star } => self.unpack(at, first, length, star),
            Primitive::AsyncElement => self.project(
                at,
                first,
                Step::Argument(checker.known(KnownClass::AsyncIterable), 0),
                |element| checker.known_instance(KnownClass::AsyncIterable, &[element]),
                |rest| checker.async_element(rest).ty,
            ),
            Primitive::Await => {
                let class = checker.standard_class("typing", "Awaitable")?;
                let holder = |value| Type::instance(class, &[value]);
                self.project(at, first, Step::Argument(class, 0), holder, |it| {
                    checker.awaited(it).ty
                })
            }
            Primitive::Enter | Primitive::AsyncEnter => {
                let is_async = primitive == Primitive::AsyncEnter;
                let name =
                    if is_async { "AbstractAsyncContextManager" } else { "AbstractContextManager" };
                let class = checker.standard_class("contextlib", name)?;
                let holder = |value| Type::instance(class, &[value, Type::UNKNOWN]);
                let known = |rest| checker.entered(rest, is_async).ty;
                self.project(at, first, Step::Argument(class, 0), holder, known)
            }
            Primitive::Raise => {
                let exception = checker.known_instance(KnownClass::BaseException, &[]);
                self.demand(at, first, [exception.or(Type::subclass_of(exception)); 2]);
                None
            }
            Primitive::IsInstance => {
                self.note_class_test(first, second);
                None
            }
            Primitive::Decorate | Primitive::Caught => {
                operands.iter().for_each(|operand| self.escape(*operand));
                None
            }
            _ => None,
        }
    }

    pub(super) fn note_class_test(&mut self, value: Type, classes: Type) {
        match self.context.search.checker.tested_type(classes) {
            (tested, true) => self.note_test(value, tested),
            _ => self.escape(classes),
        }
    }

    fn unpack(&mut self, at: Var, whole: Type, length: u16, star: Option<u16>) -> Option<Type> {
        let checker = self.context.search.checker;
        let (length, star) = (usize::from(length), star.map(usize::from));
        if star.is_some() {
            let element = self.element(at, whole)?;
            return Some(checker.unpacked(Tuple::repeated(element), length, star).ty);
        }
        let known = |rest| checker.unpacked(rest, length, None).ty;
        self.by_member(whole, known, |this, subject| {
            let items: Types =
                (0..length).map(|index| this.derive(subject, Step::Position(index), at)).collect();
            let product = Tuple::fixed(&items);
            let given =
                this.require(at, subject, [product, checker.iterable_of(Type::UNKNOWN)], product);
            if given.is_dynamic() { known(given) } else { given }
        })
    }

    /// Nothing, if neither operand is a variable; else what to take the right one for.
    fn operator(
        &mut self,
        at: Var,
        [direct, reflected]: [Name; 2],
        in_place: Option<Name>,
        left: Type,
        right: Type,
    ) -> Option<Type> {
        let checker = self.context.search.checker;
        let is_variable = [left, right].map(|operand| !self.subjects(operand).0.is_empty());
        // Either the variable has the method, or the other operand's own method takes it.
        let either = |name: Name, other: Type, answer: Name| {
            let own =
                method(name, &[checker.scalar(other).unwrap_or(Type::UNKNOWN)], Type::UNKNOWN);
            let taken = checker.operand_of(other, answer)?;
            Some(taken.filter(|member| !is_assignable(checker, member, own)).or(own))
        };
        let need = match is_variable {
            [false, false] => return None,
            [true, _] => {
                let own = either(direct, right, reflected);
                let own = own.unwrap_or_else(|| method(direct, &[Type::UNKNOWN], Type::UNKNOWN));
                let changing = in_place.map(|name| method(name, &[Type::UNKNOWN], Type::UNKNOWN));
                self.demand(at, left, [own, changing.map_or(own, |it| it.or(own))]);
                None
            }
            [false, true] => either(reflected, left, direct)
                .filter(|_| in_place.is_none() || checker.scalar(left).is_some()),
        };
        let is_formatting = direct == name!("__mod__")
            && checker
                .scalar(left)
                .is_some_and(|it| checker.special_method(it, name!("join")).is_some());
        match need {
            _ if is_formatting => return Some(Type::UNKNOWN),
            Some(need) => _ = self.demand(at, right, [need; 2]),
            None => self.escape(right),
        }
        self.mark_overloaded(left);
        self.mark_overloaded(right);
        // What is added to a text or a list leaves its class as it is, unlike a number's.
        let is_sequence = checker.class_of(checker.plain(left)).is_some_and(|class| {
            checker.derives_from(class, KnownClass::Sequence)
                && class.module.name().as_str() == "builtins"
        });
        let taken = checker.operand_of(left, direct).filter(|it| is_sequence && !it.is_never());
        Some(taken.unwrap_or(Type::UNKNOWN))
    }
}
