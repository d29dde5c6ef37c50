//! The functions whose types no signature can give, since they take types or names as values.

use super::Arg;
use crate::outcome::{Fault, Outcome};
use crate::{Operations, Problem};
use pysem_calculus::term::Catches;
use pysem_declarations::Meaning;
use pysem_types::{
    ClassId, FunctionId, Kind, Literal, Name, Reason, Type, World, is_assignable, is_equivalent,
    join, map_children, may_fit, settle, unfold, widen,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intrinsic {
    IsInstance,
    IsSubclass,
    Callable,
    HasAttribute,
    GetAttribute,
    Length,
    Replace,
    Cast,
    AssertType,
    RevealType,
}

pub fn literal_text(ty: Type) -> Option<Name> {
    if let Some(Literal::Str(text)) = ty.as_literal() { Some(text) } else { None }
}

impl Operations<'_> {
    pub fn intrinsic(&self, function: FunctionId) -> Option<Intrinsic> {
        Some(match self.standard_name(Meaning::Function(function))? {
            ("builtins", "isinstance") => Intrinsic::IsInstance,
            ("builtins", "issubclass") => Intrinsic::IsSubclass,
            ("builtins", "callable") => Intrinsic::Callable,
            ("builtins", "hasattr") => Intrinsic::HasAttribute,
            ("builtins", "getattr") => Intrinsic::GetAttribute,
            ("builtins", "len") => Intrinsic::Length,
            ("dataclasses", "replace") => Intrinsic::Replace,
            ("typing", "cast") => Intrinsic::Cast,
            ("typing", "assert_type") => Intrinsic::AssertType,
            ("typing", "reveal_type") => Intrinsic::RevealType,
            _ => return None,
        })
    }

    /// Nothing, where the function's own signature says all that there is to say.
    pub(super) fn call_intrinsic(
        &self,
        intrinsic: Intrinsic,
        arguments: &[Arg],
    ) -> Option<Outcome> {
        let spelt = |argument: &Arg| match *argument.ty.kind() {
            Kind::Form(spelt) => spelt,
            Kind::Class { instance, exact: true } => self.instances(instance),
            _ => argument.ty.as_unknown().because(|| Reason::UnknownAnnotation),
        };
        if intrinsic == Intrinsic::Cast
            && let [first, second] = arguments
        {
            return Some(
                spelt(if second.keyword.is_some_and(|it| it.as_str() == "typ") {
                    second
                } else {
                    first
                })
                .into(),
            );
        }
        if intrinsic == Intrinsic::Replace {
            let (record, changes) = arguments
                .split_first()
                .filter(|it| it.0.is_positional() && self.premises.annotations_bind)?;
            return self.replace(record.ty, changes);
        }
        if !arguments.iter().all(Arg::is_positional) {
            return None;
        }
        match (intrinsic, arguments) {
            (Intrinsic::RevealType, [value]) => {
                Some(Outcome::from(value.ty).remark(Problem::Revealed { value: value.ty }))
            }
            (Intrinsic::AssertType, [value, asserted]) => {
                Some(match self.has_type(value.ty, spelt(asserted)) {
                    true => value.ty.into(),
                    false => Outcome::from(value.ty).remark(Problem::NotAsAsserted {
                        value: value.ty,
                        asserted: spelt(asserted),
                    }),
                })
            }
            (Intrinsic::Length, [value]) => self.known_length(value.ty).map(Outcome::from),
            (Intrinsic::GetAttribute, [object, name]) if self.proves() => {
                Some(self.attribute(object.ty, literal_text(name.ty)?))
            }
            (Intrinsic::GetAttribute, [object, name, default]) if self.proves() => {
                let name = literal_text(name.ty)?;
                Some(self.each(object.ty, &mut |atom| self.attribute_or(atom, name, default.ty)))
            }
            (Intrinsic::GetAttribute, [object, name, default @ ..]) if default.len() <= 1 => {
                let found = self.attribute(object.ty, literal_text(name.ty)?);
                // The name is often one that only some objects have, so the result is a guess.
                let ty = if found.works() && !found.ty.has_functions() {
                    join(self, found.ty, default.first().map_or(Type::NEVER, |it| it.ty))
                } else {
                    Type::unknown(Reason::ComputedAttribute)
                };
                Some(Type::gradual(widen(self, ty)).into())
            }
            (Intrinsic::IsInstance | Intrinsic::IsSubclass, [value, classes]) => {
                self.class_test(intrinsic, value.ty, classes.ty)
            }
            (Intrinsic::HasAttribute, [value, name]) => literal_text(name.ty).map(|_| {
                self.decide(|truth| self.intrinsic_test(intrinsic, value.ty, name.ty, truth)).into()
            }),
            (Intrinsic::Callable, [value]) => Some(
                self.decide(|truth| self.intrinsic_test(intrinsic, value.ty, value.ty, truth))
                    .into(),
            ),
            _ => None,
        }
    }

    /// `getattr(atom, name, default)`, with every value that it can give.
    fn attribute_or(&self, atom: Type, name: Name, default: Type) -> Outcome {
        let mut found = self.attribute(atom, name);
        let is_missing = |it: &Fault| it.problem.raises() == Catches::ATTRIBUTE_ERROR;
        if found.gap.is_none() && !found.faults.iter().any(is_missing) {
            return found;
        }
        let is_closed = self
            .concrete_classes(atom)
            .is_some_and(|all| all.iter().all(|it| self.find(*it, name).is_none()))
            && !self.is_interface(atom)
            && atom != Type::OBJECT
            && !self.is_stored_from_outside(None, name);
        let own = found.ty.only_if(!found.cannot_work() || !is_closed);
        found.faults.retain(|it| !is_missing(it));
        Outcome {
            ty: join(self, own, default),
            gap: found.gap.filter(|_| own.dynamic_member().is_none()),
            ..found
        }
    }

    /// The literal lengths of a union of tuples.
    fn known_length(&self, value: Type) -> Option<Type> {
        let length = |member: &Type| {
            let tuple = self.tuple_base(*member)?.as_fixed_tuple()?;
            Some(Type::literal(Literal::Int(tuple.items.len() as i64)))
        };
        let lengths: Vec<Type> =
            unfold(self, value).members().iter().map(length).collect::<Option<_>>()?;
        (!lengths.is_empty()).then(|| Type::union(lengths))
    }

    /// A call of `isinstance` or `issubclass`.
    fn class_test(&self, intrinsic: Intrinsic, value: Type, classes: Type) -> Option<Outcome> {
        let is_subclass_test = intrinsic == Intrinsic::IsSubclass;
        if let Some(problem) = self.untestable(classes, is_subclass_test) {
            return Some(Outcome { ty: Type::BOOL, ..problem.into() });
        }
        if let Some(problem) = self.misleading_test(value, classes, is_subclass_test) {
            return Some(Outcome::from(Type::BOOL).remark(problem));
        }
        // Under `--strict` the signature judges whatever is not plainly a class.
        let is_class = |it: &Type| {
            it.is_class_object()
                && it.instance_side().as_instance().is_none_or(|it| it.arguments.is_empty())
        };
        let is_listing = |it: &Type| {
            is_class(it)
                || matches!(it.kind(), Kind::Form(_))
                || it.as_tuple().is_some_and(|it| it.items.iter().all(is_class))
        };
        if self.proves()
            && !(classes.members().iter().all(is_listing)
                && (!is_subclass_test || value.members().iter().all(|it| it.is_class_object())))
        {
            return None;
        }
        let can_be_tested = !is_subclass_test || may_fit(self, value, Type::subclass_of(Type::ANY));
        (can_be_tested && self.is_class_listing(classes)).then(|| {
            let verdict =
                self.decide(|truth| self.intrinsic_test(intrinsic, value, classes, truth));
            // At run time only the names of a protocol's members are looked for.
            let tested = self.proves().then(|| self.tested_type(classes).0);
            let is_loose =
                |it: &ClassId| self.facts(*it).is_protocol && !self.module(it.module).is_standard();
            let protocol = tested.and_then(|all| {
                all.members().iter().filter_map(|it| self.class_of(*it)).find(is_loose)
            });
            Outcome::from(verdict).with_gap(protocol.map(|it| Reason::UncheckedValue.of(it)))
        })
    }

    /// The part of `value` for which a test by one of these functions has the given result.
    pub fn intrinsic_test(
        &self,
        intrinsic: Intrinsic,
        value: Type,
        operand: Type,
        truth: bool,
    ) -> Type {
        match (intrinsic, literal_text(operand)) {
            (Intrinsic::IsInstance, _) => self.instance_part(value, operand, truth),
            (Intrinsic::IsSubclass, _) => self.subclass_part(value, operand, truth),
            (Intrinsic::Callable, _) => self.callable_part(value, truth),
            (Intrinsic::HasAttribute, Some(name)) => self.attribute_part(value, name, truth),
            _ => value,
        }
    }

    /// What pysem proves beyond the declared type, such as a truth value or an exact
    /// class, is no mismatch.
    fn has_type(&self, value: Type, asserted: Type) -> bool {
        let asserted = self.plainly(asserted);
        if asserted == Type::ANY && matches!(value.kind(), Kind::Gradual(_)) {
            return true;
        }
        let settled = settle(self, value);
        // A number or a text that is written as a literal has that type for every checker.
        let is_written = matches!(
            value.as_literal(),
            Some(Literal::Int(_) | Literal::Str(_) | Literal::Bytes(_))
        );
        [value, settled, if is_written { value } else { widen(self, settled) }]
            .into_iter()
            .map(|ty| self.plainly(ty))
            .any(|ty| {
                ty == asserted
                    || is_equivalent(self, ty, asserted)
                    || self.promote(ty) == asserted
                    || ty.as_arrow().is_some()
                        && is_assignable(self, ty, asserted)
                        && is_assignable(self, asserted, ty)
            })
    }

    fn plainly(&self, ty: Type) -> Type {
        match *ty.kind() {
            Kind::Dynamic(_) => Type::ANY,
            Kind::Gradual(upper) | Kind::Open(upper) => self.plainly(upper),
            Kind::Meet { positive: [only], .. }
                if only.as_variable().is_some() || only.as_instance().is_some() =>
            {
                self.plainly(*only)
            }
            Kind::Function(_) => self.callable(ty).map_or(ty, |arrows| self.plainly(arrows)),
            Kind::Class { instance, .. } => {
                Type::subclass_of(self.plainly(self.instances(instance)))
            }
            Kind::Instance(instance) => self.instance_of(
                instance.class,
                &instance.arguments.iter().map(|it| self.plainly(*it)).collect::<Vec<_>>(),
            ),
            Kind::Predicate { .. } => Type::BOOL,
            Kind::Module(_) => self.nominal(ty).unwrap_or(ty),
            _ => map_children(self, ty, &mut |child| self.plainly(child)),
        }
    }

    /// The type as an annotation would spell it, where `float` admits `int`.
    pub fn promote(&self, ty: Type) -> Type {
        use pysem_declarations::KnownClass::{Complex, Float, Int};
        let [int, float, complex] =
            [Int, Float, Complex].map(|class| self.known_instance(class, &[]));
        match ty {
            _ if ty == float => ty.or(int),
            _ if ty == complex => Type::union([int, float, complex]),
            _ => map_children(self, ty, &mut |child| self.promote(child)),
        }
    }
}
