//! The built-in classes whose calls give more than their signatures can say.

use super::Arg;
use crate::Operations;
use crate::outcome::Outcome;
use crate::{Fault, Misfit, Problem, Target};
use pysem_calculus::Certainty;
use pysem_declarations::KnownClass;
use pysem_types::{ClassId, Instance, Kind, Literal, Name, Reason, Type, join_all, limits, name};
use pysem_types::{Origin, World};

impl Operations<'_> {
    pub(super) fn construct_special(&self, class: ClassId, arguments: &[Arg]) -> Option<Outcome> {
        if self.is_known(class, KnownClass::Dict) {
            return self.keyword_display(class, arguments).map(Outcome::from);
        }
        if !class.is_builtin() || !arguments.iter().all(Arg::is_positional) {
            return None;
        }
        Some(match (self.class(class).name.as_str(), arguments) {
            ("type", [value]) => self
                .each(value.ty, &mut |atom| {
                    self.class_object_of(self.without_contents(atom)).into()
                })
                .map(|ty| match value.ty.kind() {
                    _ if ty.is_dynamic() => Type::subclass_of(ty),
                    Kind::Gradual(_) => Type::gradual(ty),
                    _ => ty,
                }),
            ("type", [_, _, _]) => Type::subclass_of(Type::unknown(Reason::ComputedClass)).into(),
            ("bool", [value]) => Type::union(
                [true, false]
                    .into_iter()
                    .filter(|truth| !self.with_truth(value.ty, *truth).is_never())
                    .map(Type::boolean),
            )
            .or(if value.ty.is_never() { Type::BOOL } else { Type::NEVER })
            .into(),
            ("super", [start, ..]) if start.is_positional() && self.is_no_class(start.ty) => {
                let target = Target::Parameter { callee: name!("super"), position: 1, name: None };
                let problem =
                    Problem::Misfit(Misfit::new(target, start.ty, Type::subclass_of(Type::ANY)));
                Fault { problem, argument: Some(0), certainty: Certainty::Certain }.into()
            }
            ("super", [start, receiver]) => {
                let proxy = |receiver: Type| {
                    Type::new(Kind::Instance(Instance {
                        class,
                        arguments: &[],
                        exact: true,
                        fields: &[(name!("class"), start.ty), (name!("self"), receiver)],
                    }))
                };
                let receiver = if let Kind::Meet { positive: [only], .. } = receiver.ty.kind() {
                    *only
                } else {
                    receiver.ty
                };
                if self.class_of(receiver).is_some() {
                    proxy(receiver)
                } else {
                    receiver.as_unknown().because(|| Reason::ComputedClass)
                }
                .into()
            }
            ("super", _) => Type::unknown(Reason::ComputedClass).into(),
            _ => return None,
        })
    }

    /// As in `super(self, Class)`.
    fn is_no_class(&self, value: Type) -> bool {
        let is_instance = value.as_instance().is_some()
            || value.as_variable().is_some_and(|it| matches!(it.origin, Origin::SelfOf(_)));
        is_instance
            && self.class_of(value).is_some_and(|class| {
                let facts = self.facts(class);
                !facts.has_unknown_base
                    && !facts.is_protocol
                    && !self.derives_from(class, KnownClass::Type)
            })
    }

    /// The class of a container can make one with other items, unless annotations forbid that.
    fn without_contents(&self, atom: Type) -> Type {
        let is_free = !self.premises.annotations_bind || atom.is_precise() || atom.has_open();
        match self.class_of(atom) {
            Some(class)
                if is_free
                    && class.is_builtin()
                    && atom.as_variable().is_none()
                    && !self.parameters(class).is_empty() =>
            {
                self.bare_instance(class, Type::UNKNOWN)
            }
            _ => atom,
        }
    }

    /// `dict(a=1)` is the display `{"a": 1}`.
    fn keyword_display(&self, class: ClassId, arguments: &[Arg]) -> Option<Type> {
        if arguments.is_empty() || limits::DISPLAY_KEYS.is_passed_by(arguments.len()) {
            return None;
        }
        let fields: Vec<(Name, Type)> =
            arguments.iter().map(|it| Some((it.keyword?, it.ty))).collect::<Option<_>>()?;
        let keys = Type::union(fields.iter().map(|it| Type::literal(Literal::Str(it.0))));
        let values = join_all(self, fields.iter().map(|it| it.1));
        let arguments = [keys, values].map(|column| self.open_contents(column));
        Some(Type::new(Kind::Instance(Instance {
            class,
            arguments: &arguments,
            exact: true,
            fields: &fields,
        })))
    }
}
