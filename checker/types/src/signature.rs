//! Arrows over Python's parameter lists.

use crate::{Kind, Name, Tuple, Type};
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum ParameterKind {
    PositionalOnly,
    Ordinary,
    /// `*args`
    Variadic,
    KeywordOnly,
    /// `**kwargs`
    Keywords,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Parameter {
    pub name: Option<Name>,
    pub kind: ParameterKind,
    /// For `*args`, the type of the whole tuple; for `**kwargs`, that of one value.
    pub ty: Type,
    pub optional: bool,
}

impl Parameter {
    pub fn positional(ty: Type) -> Self {
        Self { name: None, kind: ParameterKind::PositionalOnly, ty, optional: false }
    }

    pub fn variadic(tuple: Type) -> Self {
        Self { name: None, kind: ParameterKind::Variadic, ty: tuple, optional: true }
    }

    pub fn takes_position(&self) -> bool {
        self.kind <= ParameterKind::Ordinary
    }

    pub fn takes_keyword(&self) -> bool {
        matches!(self.kind, ParameterKind::Ordinary | ParameterKind::KeywordOnly)
    }

    /// The type of one argument that it takes.
    pub fn argument_type(&self) -> Type {
        match self.ty.as_tuple() {
            Some(rest) if self.kind == ParameterKind::Variadic => rest.element(),
            _ => self.ty,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Signature<'a> {
    /// The variables that each call solves afresh.
    pub variables: &'a [Type],
    pub parameters: &'a [Parameter],
    /// The parameters after those listed: a `ParamSpec`, or `Any` for `...`.
    pub tail: Option<Type>,
    pub result: Type,
}

impl<'a> Signature<'a> {
    /// `Callable[..., result]`
    pub fn gradual(result: Type) -> Type {
        Signature { variables: &[], parameters: &[], tail: Some(Type::ANY), result }.intern()
    }

    /// `Callable[[*domain], result]`
    pub fn simple(domain: &[Type], result: Type) -> Type {
        let parameters: SmallVec<[Parameter; 4]> =
            domain.iter().copied().map(Parameter::positional).collect();
        Signature { variables: &[], parameters: &parameters, tail: None, result }.intern()
    }

    /// The arrow, with a tail that is itself a parameter list and the fixed items of
    /// `*args` spliced in.
    pub fn intern(mut self) -> Type {
        let mut parameters: SmallVec<[Parameter; 6]> = SmallVec::new();
        for parameter in self.parameters {
            match parameter.ty.as_tuple() {
                Some(tuple)
                    if parameter.kind == ParameterKind::Variadic && tuple.variadic != Some(0) =>
                {
                    parameters
                        .iter_mut()
                        .for_each(|earlier| earlier.kind = ParameterKind::PositionalOnly);
                    parameters.extend(tuple.prefix().iter().copied().map(Parameter::positional));
                    if tuple.variadic.is_some() {
                        let rest = Tuple {
                            items: &tuple.items[tuple.prefix().len()..],
                            variadic: Some(0),
                        };
                        parameters.push(Parameter { ty: rest.intern(), ..*parameter });
                    }
                }
                _ => parameters.push(*parameter),
            }
        }
        if let Some(rest) = self.tail.and_then(Type::as_arrow) {
            parameters.extend_from_slice(rest.parameters);
            self.tail = rest.tail;
        }
        Type::new(Kind::Arrow(Signature { parameters: &parameters, ..self }))
    }

    pub fn positional(&self) -> &'a [Parameter] {
        &self.parameters
            [..self.parameters.iter().take_while(|parameter| parameter.takes_position()).count()]
    }

    pub fn find(&self, kind: ParameterKind) -> Option<&'a Parameter> {
        self.parameters.iter().find(|parameter| parameter.kind == kind)
    }

    pub fn keyword(&self, name: Name) -> Option<usize> {
        self.parameters
            .iter()
            .position(|parameter| parameter.name == Some(name) && parameter.takes_keyword())
    }

    pub fn is_gradual(&self) -> bool {
        self.tail.is_some_and(Type::is_dynamic)
    }
}
