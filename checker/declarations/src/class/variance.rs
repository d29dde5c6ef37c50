//! The variance of a class's type parameters: as declared, or from where its members use them.

use super::Source;
use crate::Declarations;
use crate::known::Special;
use crate::variable::definition_of;
use pysem_types::{ClassId, Kind, Name, Signature, Sort, Type, Variance, World, limits, unfold};

impl Declarations<'_> {
    pub(crate) fn parameter_variance(&self, class: ClassId, at: usize) -> Variance {
        let read = || {
            let variance = |parameter: &Type| {
                let own = definition_of(*parameter)
                    .and_then(|it| self.variable_forms(it).variance)
                    .unwrap_or_else(|| self.used_variance(class, *parameter));
                match (own, parameter.sort()) {
                    (Variance::Bivariant, _) => Variance::Covariant,
                    // The argument is an arrow, which is itself contravariant in its parameters.
                    (_, Sort::Parameters(_)) => own.then(Variance::Contravariant),
                    _ => own,
                }
            };
            self.parameters(class).iter().map(variance).collect()
        };
        self.fact("variances", class, &self.class_state(class).variances, read)
            .and_then(|all| all.get(at).copied())
            .unwrap_or(Variance::Bivariant)
    }

    /// The variance of a variable that is declared covariant or contravariant.
    pub fn declared_variance(&self, variable: Type) -> Option<Variance> {
        self.variable_forms(definition_of(variable)?)
            .variance
            .filter(|it| *it != Variance::Invariant)
    }

    /// The most permissive variance that the class's bases and members allow.
    pub fn used_variance(&self, class: ClassId, parameter: Type) -> Variance {
        let tables = [self.class_symbols(class), &self.class(class).attributes];
        let members = tables
            .iter()
            .flat_map(|table| table.in_order())
            .map(|(name, _)| self.member_variance(class, name, parameter));
        let bases = self.base_types(class).iter().map(|base| self.variance_in(*base, parameter));
        members.chain(bases).fold(Variance::Bivariant, Variance::and)
    }

    fn member_variance(&self, class: ClassId, name: Name, parameter: Type) -> Variance {
        let Some(found) = self.find(class, name).filter(|found| found.owner == class) else {
            return Variance::Bivariant;
        };
        let in_method = |function| {
            let without_receiver = |arrow: &Type| {
                let signature = arrow.as_arrow()?;
                let skipped = usize::from(self.header(function).has_receiver())
                    .min(signature.parameters.len());
                Some(
                    Signature { parameters: &signature.parameters[skipped..], ..*signature }
                        .intern(),
                )
            };
            let arrows = self.arrows(function);
            arrows
                .arrows()
                .iter()
                .filter_map(without_receiver)
                .map(|arrow| self.variance_in(arrow, parameter))
                .fold(Variance::Bivariant, Variance::and)
        };
        let is_private =
            name.starts_with('_') && !name.is_dunder() && !self.facts(class).is_protocol;
        let as_variable = |ty, is_fixed: bool| {
            self.variance_in(ty, parameter).then(if is_fixed || is_private {
                Variance::Covariant
            } else {
                Variance::Invariant
            })
        };
        match found.source {
            _ if matches!(name.as_str(), "__init__" | "__new__") => Variance::Bivariant,
            Source::Method(function) => in_method(function),
            Source::Property { getter, setter } => {
                setter.into_iter().map(in_method).fold(in_method(getter), Variance::and)
            }
            Source::Declared(definition) => {
                let declared = self.declared(definition).unwrap_or_default();
                as_variable(
                    declared.ty.unwrap_or(Type::UNKNOWN),
                    declared.qualifiers.has(Special::Final)
                        || declared.qualifiers.has(Special::ReadOnly)
                        || self.is_frozen(class),
                )
            }
            Source::Inferred => as_variable(
                self.asker.with_fuel(1, || self.values.stored(self, class, name)),
                false,
            ),
            Source::Made(_) | Source::MadeMethod(_) => Variance::Bivariant,
        }
    }

    /// The variance of the positions at which `variable` occurs in `ty`.
    pub fn variance_in(&self, ty: Type, variable: Type) -> Variance {
        self.variance_within(ty, variable, 0)
    }

    fn variance_within(&self, ty: Type, variable: Type, depth: usize) -> Variance {
        let mut found = Variance::Bivariant;
        let mut visit = |child, position: Variance| {
            found = found.and(position.then(self.variance_within(
                child,
                variable,
                depth + usize::from(ty.has_aliases()),
            )))
        };
        match *ty.kind() {
            _ if ty == variable => return Variance::Covariant,
            _ if !ty.has_variables() || limits::VARIANCE_ALIASES.is_passed_by(depth) => {}
            Kind::Instance(instance) => instance
                .arguments
                .iter()
                .enumerate()
                .for_each(|(at, argument)| visit(*argument, self.variance(instance.class, at))),
            Kind::Arrow(signature) => {
                signature
                    .parameters
                    .iter()
                    .map(|parameter| parameter.ty)
                    .chain(signature.tail)
                    .for_each(|ty| visit(ty, Variance::Contravariant));
                visit(signature.result, Variance::Covariant);
            }
            Kind::Alias(..) => visit(unfold(self, ty), Variance::Covariant),
            kind => kind.for_each_child(|child| visit(child, Variance::Covariant)),
        }
        found
    }
}
