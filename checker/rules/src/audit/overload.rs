//! A run of overloads: its shape, its decorators, and its agreement with the implementation.

use super::Audit;
use crate::rule::invalid_overload;
use crate::wording::Message;
use pysem_types::{
    FunctionId, Kind, ParameterKind, Signature, Type, World, is_assignable, substitute,
};

impl Audit<'_> {
    /// Checks the run that `first` begins, if it begins one.
    pub fn check_overloads(&self, first: FunctionId) {
        let run = self.namesakes(first);
        let Some(&last) = run.last().filter(|_| run[0] == first) else { return };
        let implementation = Some(last).filter(|it| !self.header(*it).is_overload);
        let overloads = &run[..run.len() - usize::from(implementation.is_some())];
        let report = |id: FunctionId, wording| {
            let code = self.function(id);
            self.report(code.name_span, say!(wording, code.name));
        };
        if overloads.len() == 1 {
            return report(first, invalid_overload::ALONE);
        }
        if implementation.is_none() && self.needs_implementation(overloads) {
            report(first, invalid_overload::NO_IMPLEMENTATION);
        }
        let is_marked =
            |id: &&FunctionId| self.header(**id).is_final || self.header(**id).is_override;
        let unmarked = &overloads[usize::from(implementation.is_none())..];
        if let Some(&marked) = unmarked.iter().find(is_marked) {
            report(
                marked,
                match implementation {
                    Some(_) => invalid_overload::MARK_NOT_ON_IMPLEMENTATION,
                    None => invalid_overload::MARK_NOT_ON_FIRST,
                },
            );
        }
        if run.iter().any(|id| self.header(*id).is_wrapped) {
            return;
        }
        if let Some(&odd) = run.iter().find(|id| self.header(**id).role != self.header(first).role)
        {
            return report(odd, invalid_overload::MIXED_ROLES);
        }
        self.check_overload_order(overloads);
        if let Some(implementation) = implementation.filter(|it| self.header(*it).has_annotations) {
            let mut numbered = overloads.iter().zip(1..);
            if let Some(message) =
                numbered.find_map(|(it, number)| self.disagreement(implementation, *it, number))
            {
                self.report(self.function(implementation).name_span, message);
            }
        }
    }

    fn needs_implementation(&self, overloads: &[FunctionId]) -> bool {
        let code = self.function(overloads[0]);
        let is_rebound = code.definition.is_some_and(|index| {
            self.place_of(self.module.definition(index)).definitions(code.name).len()
                > overloads.len()
        });
        !self.module.code.is_stub
            && !code.is_never_run
            && !is_rebound
            && !overloads.iter().any(|id| self.header(*id).is_abstract)
            && !self.defining_class(overloads[0]).is_some_and(|class| self.facts(class).is_protocol)
    }

    /// The parameters after the receiver, and the result. Two functions do not share
    /// their variables.
    fn erased_parts(&self, id: FunctionId) -> Option<(Type, Type)> {
        let signature = self.signature(id);
        let unknown = self.unknown_arguments(signature.variables);
        let general = Signature { variables: &[], ..*signature }.intern();
        let erased = substitute(self, general, signature.variables, &unknown).as_arrow()?;
        let skipped = self.header(id).has_receiver() && !erased.positional().is_empty();
        let parameters = &erased.parameters[usize::from(skipped)..];
        // No call can name the other keys of an unpacked typed dictionary.
        let parameters = match parameters.split_last() {
            Some((last, named)) if last.kind == ParameterKind::Keywords && last.ty.is_never() => {
                named
            }
            _ => parameters,
        };
        let result = match erased.result.kind() {
            Kind::Predicate { .. } => Type::BOOL,
            _ => erased.result,
        };
        Some((Signature { parameters, result: Type::OBJECT, ..*erased }.intern(), result))
    }

    fn disagreement(
        &self,
        implementation: FunctionId,
        overload: FunctionId,
        number: usize,
    ) -> Option<Message> {
        let (taken, returned) = self.erased_parts(implementation)?;
        let (offered, promised) = self.erased_parts(overload)?;
        let name = self.function(overload).name;
        if !is_assignable(self, taken, offered) {
            return Some(say!(
                invalid_overload::ARGUMENTS_NOT_TAKEN,
                name,
                number,
                self.signature(overload).intern()
            ));
        }
        (!is_assignable(self, promised, returned) && !is_assignable(self, returned, promised))
            .then(|| say!(invalid_overload::OTHER_RESULT, name, returned, number, promised))
    }
}
