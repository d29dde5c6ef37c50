//! The types that a callee's parameters have for one call.

use crate::Inference;
use pysem_calculus::term::{Primitive, Spread, Term, Var};
use pysem_declarations::KnownClass;
use pysem_operations::{Arg, Binding, Item, RECEIVER, bind, guess};
use pysem_types::{
    Closure, FunctionId, Instance, Kind, Literal, ParameterKind, Type, Types, intersect, join_all,
    limits, map_children,
};

/// A value for each parameter, and the argument that it is where it is exactly one.
pub(super) struct Domain {
    pub values: Types,
    pub sources: smallvec::SmallVec<[Option<u16>; 6]>,
    pub is_informative: bool,
}

impl Inference<'_> {
    /// With `is_exact`, even an annotated parameter has its argument's type.
    pub(super) fn domain(
        &self,
        closure: Closure<'_>,
        arguments: &[Arg],
        is_exact: bool,
    ) -> Option<Domain> {
        let (id, code, signature) =
            (closure.id, self.function(closure.id), self.signature(closure.id));
        if signature.parameters.len() != code.parameters.len() || signature.tail.is_some() {
            return None;
        }
        let mut items = self.items(arguments).ok()?;
        if let Some(receiver) = closure.receiver {
            items.insert(
                0,
                Item {
                    ty: receiver,
                    keyword: None,
                    spread: Spread::No,
                    argument: RECEIVER,
                    is_optional: false,
                },
            );
        }
        let binding = bind(signature, &items, code.name).ok()?;
        let is_informative = self.proves() || closure.captures.iter().any(|ty| !ty.is_dynamic());
        let mut domain =
            Domain { values: Types::new(), sources: Default::default(), is_informative };
        for (at, parameter) in code.parameters.iter().enumerate() {
            let declared = self.parameter_value(id, at);
            let item = binding.pairs.iter().find(|pair| pair.1 == at).map(|pair| pair.0);
            let is_receiver = at == 0 && declared.has_variables() && parameter.annotation.is_none();
            let (value, source) = match (parameter.kind, item) {
                (_, Some(item))
                    if is_exact
                        && item.spread == Spread::No
                        && parameter.kind != ParameterKind::Variadic
                        && parameter.kind != ParameterKind::Keywords =>
                {
                    let is_vague =
                        declared.has_variables() || declared.is_dynamic() || item.ty.is_dynamic();
                    let value = if is_vague { item.ty } else { intersect(self, item.ty, declared) };
                    (value, Some(item.argument))
                }
                _ if parameter.annotation.is_some() => (declared, None),
                (ParameterKind::Variadic, _) => (self.coarsened(id, at, binding.packed(at)), None),
                (ParameterKind::Keywords, _) => {
                    (self.packed_keywords(&binding, at).unwrap_or(declared), None)
                }
                (_, Some(item))
                    if is_receiver
                        && !self.is_exact_receiver(item.ty)
                        && !(self.proves()
                            && matches!(item.ty.kind(), Kind::Instance(_) | Kind::Meet { .. })) =>
                {
                    (declared, None)
                }
                (_, Some(item)) if item.spread == Spread::No && !item.is_optional => (
                    if is_receiver { item.ty } else { self.coarsened(id, at, item.ty) },
                    Some(item.argument),
                ),
                (_, Some(_)) => (Type::UNKNOWN, None),
                // A private parameter is for machinery that may have changed its default.
                (_, None) if parameter.name.starts_with("__") => (Type::UNKNOWN, None),
                (_, None) => (
                    parameter.default.as_deref().map_or(Type::UNKNOWN, |form| {
                        self.default_value(self.function_header_place(id), form)
                    }),
                    None,
                ),
            };
            domain.is_informative |= match parameter.kind {
                _ if is_receiver => {
                    source.is_some()
                        && (self.is_demanding()
                            || value.as_instance().is_some_and(|it| !it.fields.is_empty()))
                }
                _ if item.is_none() => self.is_demanding() && parameter.annotation.is_none(),
                _ => {
                    binding.pairs.iter().any(|pair| pair.1 == at && !self.says_nothing(pair.0.ty))
                        && value != declared
                }
            };
            domain.values.push(value);
            domain.sources.push(source);
        }
        Some(domain)
    }

    /// What a callee's parameters hold for these arguments, if they fill them.
    pub(crate) fn parameters_for(&self, closure: Closure<'_>, arguments: &[Arg]) -> Option<Types> {
        Some(self.domain(closure, arguments, false)?.values)
    }

    /// Where one member is unknown no operation is sure to fail, so the others add nothing.
    pub(super) fn says_nothing(&self, argument: Type) -> bool {
        argument.is_dynamic()
            || !self.is_strict()
                && (argument.has_member(Type::UNKNOWN) || argument.has_member(Type::ANY))
    }

    /// Forgets what the body is unlikely to tell apart, so that many calls share one typing.
    fn coarsened(&self, id: FunctionId, at: usize, argument: Type) -> Type {
        let terms = self.function(id).body().map_or(&[][..], |body| &body.terms);
        if self.says_nothing(argument) {
            return Type::UNKNOWN;
        }
        if self.is_demanding() || self.is_strict() || !argument.is_precise() && argument.size() < 4
        {
            return argument;
        }
        let is_compared = |term: &Term| match term {
            Term::Primitive { primitive: Primitive::Compare(_), operands } => {
                operands.contains(&Var(at as u32))
            }
            Term::Subscript { index, .. } => *index == Var(at as u32),
            _ => false,
        };
        let keeps_literals = !limits::LITERAL_CALLEE_SIZE.is_passed_by(terms.len())
            || argument.as_literal().is_some() && terms.iter().any(is_compared);
        argument.map_members(|member| match member.as_literal() {
            Some(_) if keeps_literals => member,
            _ => self.outline(member),
        })
    }

    /// The type without numbers, texts or what an object remembers, but with its flags
    /// and exact classes.
    fn outline(&self, ty: Type) -> Type {
        match *ty.kind() {
            Kind::Literal(Literal::Int(_) | Literal::Str(_) | Literal::Bytes(_))
            | Kind::LiteralString => {
                self.class_of(ty).map_or(ty, |class| Type::exact_instance(class, &[]))
            }
            Kind::Union(_) if self.says_nothing(ty) => Type::UNKNOWN,
            Kind::Instance(instance)
                if instance.arguments.is_empty() && !instance.class.is_builtin() =>
            {
                ty
            }
            Kind::Union(_) | Kind::Tuple(_) | Kind::Instance(_) | Kind::Open(_) => {
                map_children(self, ty, &mut |child| self.outline(child))
            }
            _ => ty,
        }
    }

    fn is_exact_receiver(&self, receiver: Type) -> bool {
        matches!(
            receiver.kind(),
            Kind::Instance(Instance { exact: true, .. })
                | Kind::Class { exact: true, .. }
                | Kind::Literal(Literal::Enum(..))
        )
    }

    fn packed_keywords(&self, binding: &Binding, parameter: usize) -> Option<Type> {
        let items = binding.pairs.iter().filter(|pair| pair.1 == parameter).map(|pair| pair.0);
        let fields: Vec<_> = items
            .map(|item| Some((item.keyword.filter(|_| !item.is_optional)?, item.ty)))
            .collect::<Option<_>>()?;
        let keys = if fields.is_empty() { Type::NEVER } else { self.text() };
        let arguments = [
            Type::open(keys),
            Type::open(guess(join_all(self, fields.iter().map(|field| field.1)))),
        ];
        Some(Type::new(Kind::Instance(Instance {
            class: self.known(KnownClass::Dict),
            arguments: &arguments,
            exact: true,
            fields: &fields,
        })))
    }
}
