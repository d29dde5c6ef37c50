//! The answers that operations give to the algebra and to declarations.

use crate::call::Arg;
use crate::{Failure, Fault, Operations, Premises, Resources};
use pysem_calculus::term::Spread;
use pysem_calculus::{Certainty, Demand};
use pysem_declarations::{Declarations, Place, Values};
use pysem_lower::form::Form;
use pysem_types::{
    ClassId, DefinitionId, Kind, Member, Name, Parameter, ParameterKind, Signature, Type, View,
    may_fit, negate,
};

impl<'p> View for Operations<'p> {
    type Whole = Declarations<'p>;

    fn whole(&self) -> &Declarations<'p> {
        self
    }

    fn apply_inferred(&self, function: Type, parameters: &Signature<'_>) -> Option<Type> {
        let argument = |parameter: &Parameter| match parameter.kind {
            ParameterKind::Variadic => Arg::spread(parameter.ty, Spread::Iterable),
            ParameterKind::Keywords => Arg::spread(Type::UNKNOWN, Spread::Mapping),
            ParameterKind::KeywordOnly => Arg { keyword: parameter.name, ..parameter.ty.into() },
            _ => parameter.ty.into(),
        };
        let rest = parameters
            .tail
            .into_iter()
            .flat_map(|_| [Spread::Iterable, Spread::Mapping])
            .map(|spread| Arg::spread(Type::UNKNOWN, spread));
        // A declared arrow is a promise about every path, which annotated code must keep.
        let Premises { every_value_counts, every_path_counts, .. } = self.premises;
        let every_path_counts =
            every_path_counts || every_value_counts && parameters.tail.is_none();
        let arguments: Vec<Arg> = parameters.parameters.iter().map(argument).chain(rest).collect();
        let outcome =
            self.under(Premises { every_path_counts, ..self.premises }).call(function, &arguments);
        // Only `--strict` holds an unannotated body to each member of a union that it passes on.
        let is_unenforced = |it: &Fault| {
            it.certainty != Certainty::Certain
                && !self.premises.every_path_counts
                && it.problem.inside().is_some_and(|inside| self.is_partly_misfit(inside))
        };
        if outcome.works()
            || !every_value_counts && !outcome.cannot_work()
            || outcome.faults.iter().all(is_unenforced)
        {
            return Some(outcome.ty);
        }
        if let Some(refused) = self.refused_callback {
            refused.set(outcome.faults.iter().find_map(|it| it.problem.inside().cloned()));
        }
        None
    }

    fn escaping_inferred(&self, function: Type, argument: Type, result: Type) -> Type {
        let Kind::Function(closure) = *function.kind() else { return argument };
        let is_false = |member: &Type| member.as_literal().and_then(|it| it.truth()) == Some(false);
        let goal = if result.members().iter().all(is_false) {
            Demand::Truth(true)
        } else {
            Demand::Within(negate(self, result))
        };
        let parts = self.bodies.arguments_giving(self, closure, &[argument.into()], goal);
        parts.into_iter().find(|part| part.0 == 0).map_or(argument, |part| part.1)
    }
}

impl Operations<'_> {
    fn is_partly_misfit(&self, failure: &Failure) -> bool {
        failure.problem.is_of_parameter()
            && failure.problem.mismatch().is_some_and(|it| {
                may_fit(self, it.given, it.wanted) && !it.given.has_member(Type::NONE)
            })
    }
}

impl Values for Resources<'_> {
    fn member(
        &self,
        below: &Declarations<'_>,
        ty: Type,
        name: Name,
        receiver: Type,
    ) -> Option<Member> {
        Operations::new(*below, self).declared_member(ty, name, receiver)
    }

    fn callable(&self, below: &Declarations<'_>, atom: Type) -> Option<Type> {
        Operations::new(*below, self).arrows_of(atom)
    }

    fn apply(
        &self,
        below: &Declarations<'_>,
        function: Type,
        parameters: &Signature<'_>,
    ) -> Option<Type> {
        Operations::new(*below, self).apply_inferred(function, parameters)
    }

    fn escaping(
        &self,
        below: &Declarations<'_>,
        function: Type,
        argument: Type,
        result: Type,
    ) -> Type {
        Operations::new(*below, self).escaping_inferred(function, argument, result)
    }

    fn definition(&self, below: &Declarations<'_>, definition: DefinitionId) -> Type {
        Operations::new(*below, self).definition_value(definition)
    }

    fn form(&self, below: &Declarations<'_>, place: Place<'_>, form: &Form) -> Type {
        Operations::new(*below, self).form_value(place, form)
    }

    fn stored(&self, below: &Declarations<'_>, class: ClassId, name: Name) -> Type {
        Operations::new(*below, self).stored_type(class, name, None)
    }
}
