//! The arguments of generic classes and aliases, the items of tuples, and parameter lists.

use super::Reader;
use crate::known::Special;
use crate::symbol::Meaning;
use crate::{AnnotationError, Declarations};
use pysem_lower::form::{Form, FormKind};
use pysem_types::{
    Name, Parameter, Reason, Signature, Sort, Tuple, Type, Types, World, is_assignable, substitute,
    unfold,
};

impl Reader<'_, '_> {
    /// The tuple that `*X` or `Unpack[X]` spreads, if the form is one of those.
    pub fn unpacked(self, form: &Form) -> Option<Type> {
        let inner = self.unpack_operand(form)?;
        if let Meaning::TypeVariable(definition, Sort::Tuple) =
            self.declarations.meaning(self.place, inner)
        {
            return Some(Tuple::repeated(self.variable(inner, definition, Sort::Tuple)));
        }
        Some(match unfold(self.declarations, self.ty(inner)) {
            tuple if tuple.as_tuple().is_some() => tuple,
            other if other.is_dynamic() => Tuple::repeated(other),
            _ => Tuple::repeated(self.complain(form, AnnotationError::UnpackedNonTuple)),
        })
    }

    pub fn unpack_operand(self, form: &Form) -> Option<&Form> {
        match &form.kind {
            FormKind::Starred(inner) => Some(inner),
            FormKind::Str(_, Some(inner)) => self.unpack_operand(inner),
            FormKind::Subscript(base, arguments)
                if self.declarations.meaning(self.place, base)
                    == Meaning::Special(Special::Unpack) =>
            {
                arguments.first()
            }
            _ => None,
        }
    }

    pub fn tuple(self, items: &[Form]) -> Type {
        match items {
            [Form { kind: FormKind::Tuple(empty), .. }] if empty.is_empty() => Tuple::fixed(&[]),
            [item, Form { kind: FormKind::Ellipsis, .. }] => Tuple::repeated(self.ty(item)),
            _ => self.items(items),
        }
    }

    fn items(self, items: &[Form]) -> Type {
        let part = |item: &Form| {
            self.unpacked(item).unwrap_or_else(|| match self.ty(item) {
                // After the error for a missing `*`, the length is as unknown as the items.
                ty if ty.is_dynamic()
                    && matches!(
                        self.declarations.meaning(self.place, item),
                        Meaning::TypeVariable(_, Sort::Tuple)
                    ) =>
                {
                    Tuple::repeated(Type::UNKNOWN)
                }
                ty => Tuple::fixed(&[ty]),
            })
        };
        let parts: Vec<Tuple> = items.iter().filter_map(|item| part(item).as_tuple()).collect();
        if let Some((second, _)) =
            items.iter().zip(&parts).filter(|(_, part)| part.variadic.is_some()).nth(1)
        {
            self.complain(second, AnnotationError::SecondVariadicPart);
        }
        Tuple::concatenate(&parts)
    }

    /// An argument for a type parameter of the given sort.
    pub fn argument(self, form: &Form, sort: Sort) -> Type {
        match sort {
            Sort::Type => self.ty(form),
            Sort::Tuple => self.unpacked(form).unwrap_or_else(|| {
                Tuple::repeated(self.complain(form, AnnotationError::PackedTupleArgument))
            }),
            Sort::Parameters(_) => self.arrow(form, Type::OBJECT),
        }
    }

    /// The arrow from a list of types, `...`, a `ParamSpec` or a `Concatenate`.
    pub fn arrow(self, form: &Form, result: Type) -> Type {
        let arrow = |items: &[Form], tail| {
            let parameters = [Parameter::variadic(self.items(items))];
            Signature { variables: &[], parameters: &parameters, tail, result }.intern()
        };
        match (&form.kind, self.declarations.head_meaning(self.place, form)) {
            (FormKind::List(items), _) => arrow(items, None),
            (FormKind::Str(_, Some(inner)), _) => self.deferred().arrow(inner, result),
            (FormKind::Subscript(_, items), Meaning::Special(Special::Concatenate)) => {
                match items.split_last() {
                    Some((last, items)) => arrow(items, Some(self.tail(last))),
                    None => Signature::gradual(result),
                }
            }
            _ => arrow(&[], Some(self.tail(form))),
        }
    }

    fn tail(self, form: &Form) -> Type {
        match (&form.kind, self.declarations.meaning(self.place, form)) {
            (FormKind::Ellipsis, _) => Type::ANY,
            (_, Meaning::TypeVariable(definition, sort @ Sort::Parameters(_))) => {
                self.variable(form, definition, sort)
            }
            (
                FormKind::Name(_) | FormKind::Attribute(..),
                Meaning::Unknown | Meaning::Special(Special::Any),
            ) => self.ty(form),
            _ => self.complain(form, AnnotationError::NotParameters),
        }
    }

    fn spells_parameters(self, form: &Form) -> bool {
        let meaning = self.declarations.head_meaning(self.place, form);
        matches!(form.kind, FormKind::List(_) | FormKind::Ellipsis)
            || matches!(
                meaning,
                Meaning::Special(Special::Concatenate | Special::Any)
                    | Meaning::TypeVariable(_, Sort::Parameters(_))
            )
    }

    /// One argument for each of `parameters`.
    pub fn arguments(self, whole: &Form, name: Name, parameters: &[Type], forms: &[Form]) -> Types {
        let declarations = self.declarations;
        let forms = match forms {
            [Form { kind: FormKind::Tuple(empty), .. }] if empty.is_empty() => &[],
            _ => forms,
        };
        if let [only] = parameters
            && matches!(only.sort(), Sort::Parameters(_))
            && !matches!(forms, [form] if self.spells_parameters(form))
        {
            let parameters = [Parameter::variadic(self.items(forms))];
            return Types::from_slice(&[Signature {
                variables: &[],
                parameters: &parameters,
                tail: None,
                result: Type::OBJECT,
            }
            .intern()]);
        }
        let variadic = parameters.iter().position(|parameter| parameter.sort() == Sort::Tuple);
        if let Some(at) =
            variadic.filter(|_| parameters.iter().all(|p| !matches!(p.sort(), Sort::Parameters(_))))
            && let Some(arguments) = self
                .items(forms)
                .as_tuple()
                .and_then(|all| split_around(all, at, parameters.len() - at - 1))
        {
            return arguments;
        }
        let mut arguments = Types::new();
        let mut rest = forms;
        let miscounted = || {
            self.complain(
                whole,
                AnnotationError::TypeArgumentCount {
                    name,
                    wanted: parameters.len(),
                    given: forms.len(),
                },
            )
        };
        for (at, parameter) in parameters.iter().enumerate() {
            let has_default = |p: &Type| {
                p.as_variable().is_some_and(|variable| declarations.default(variable).is_some())
            };
            if parameter.sort() == Sort::Tuple && (!rest.is_empty() || !has_default(parameter)) {
                let later = parameters[at + 1..].iter().filter(|p| {
                    !has_default(p) || rest.last().is_some_and(|last| self.spells_parameters(last))
                });
                let (taken, left) = rest.split_at(rest.len().saturating_sub(later.count()));
                arguments.push(self.items(taken));
                rest = left;
            } else if let Some((form, left)) = rest.split_first() {
                arguments.push(self.bounded_argument(form, *parameter));
                rest = left;
            } else {
                if !has_default(parameter) {
                    miscounted();
                }
                arguments.push(declarations.omitted_argument(
                    parameters,
                    &arguments,
                    Type::UNKNOWN,
                ));
            }
        }
        if parameters.is_empty() {
            self.complain(whole, AnnotationError::NotGeneric { name });
        } else if !rest.is_empty() {
            miscounted();
        }
        arguments
    }

    fn bounded_argument(self, form: &Form, parameter: Type) -> Type {
        let argument = self.argument(form, parameter.sort());
        if let Some(variable) = parameter
            .as_variable()
            .filter(|variable| self.complaints.is_some() && variable.sort == Sort::Type)
        {
            let bound = self.declarations.bound(variable);
            if !bound.has_variables() && !is_assignable(self.declarations, argument, bound) {
                self.complain(form, AnnotationError::OutsideBound { argument, bound, parameter });
            }
        }
        argument
    }
}

/// `before` single arguments, a tuple of the middle, and `after` single arguments.
fn split_around(all: Tuple, before: usize, after: usize) -> Option<Types> {
    let lacks =
        all.variadic.is_some() && (all.prefix().len() < before || all.suffix().len() < after);
    if lacks {
        let item = all.middle().filter(|item| item.sort() == Sort::Type)?;
        let pad = |count: usize| std::iter::repeat_n(item, count);
        let front: Types = all
            .prefix()
            .iter()
            .copied()
            .chain(pad(before.saturating_sub(all.prefix().len())))
            .collect();
        let back =
            pad(after.saturating_sub(all.suffix().len())).chain(all.suffix().iter().copied());
        let items: Types = front.iter().copied().chain([item]).chain(back).collect();
        return split_around(
            Tuple { items: &items, variadic: Some(front.len() as u32) },
            before,
            after,
        );
    }
    let end = all.items.len().checked_sub(after).filter(|end| *end >= before)?;
    let middle = Tuple {
        items: &all.items[before..end],
        variadic: all.variadic.map(|at| at - before as u32),
    }
    .intern();
    Some(
        all.items[..before]
            .iter()
            .copied()
            .chain([middle])
            .chain(all.items[end..].iter().copied())
            .collect(),
    )
}

impl Declarations<'_> {
    /// The argument for the parameter after those that `earlier` covers, when none is written.
    fn omitted_argument(&self, parameters: &[Type], earlier: &[Type], dynamic: Type) -> Type {
        let parameter = parameters[earlier.len()];
        match parameter.as_variable().and_then(|variable| self.default(variable)) {
            Some(default) => substitute(self, default, parameters, earlier),
            None => any_argument(parameter, dynamic),
        }
    }

    pub(crate) fn omitted_arguments(&self, parameters: &[Type], dynamic: Type) -> Types {
        let mut arguments = Types::new();
        for _ in parameters {
            arguments.push(self.omitted_argument(parameters, &arguments, dynamic));
        }
        arguments
    }

    pub fn unknown_arguments(&self, parameters: &[Type]) -> Types {
        parameters.iter().map(|parameter| any_argument(*parameter, Type::UNKNOWN)).collect()
    }

    /// Each parameter as an argument for itself.
    pub fn own_arguments(&self, parameters: &[Type]) -> Types {
        let argument = |parameter: &Type| match parameter.sort() {
            Sort::Type => *parameter,
            Sort::Tuple => Tuple::repeated(*parameter),
            Sort::Parameters(_) => Signature {
                variables: &[],
                parameters: &[],
                tail: Some(*parameter),
                result: Type::OBJECT,
            }
            .intern(),
        };
        parameters.iter().map(argument).collect()
    }
}

fn any_argument(parameter: Type, dynamic: Type) -> Type {
    let dynamic = dynamic.because(|| Reason::UnknownTypeArgument);
    match parameter.sort() {
        Sort::Type => dynamic,
        Sort::Tuple => Tuple::repeated(dynamic),
        Sort::Parameters(_) => Signature::gradual(Type::OBJECT),
    }
}
