//! A function's defaults and returned values, against its annotations.

use super::{Evaluator, Site};
use pysem_calculus::term::Var;
use pysem_declarations::KnownClass;
use pysem_lower::module::BodyShape;
use pysem_operations::Target;
use pysem_types::{FunctionId, Kind, Type, substitute};

impl Evaluator<'_, '_> {
    pub(super) fn default_value(
        &self,
        site: &mut Site,
        function: FunctionId,
        at: usize,
        value: Var,
    ) -> Type {
        let (checker, given) = (self.checker, site.get(value));
        let is_stand_in = checker.is_known_instance(given, KnownClass::Ellipsis);
        if self.setup.is_checked && !is_stand_in {
            let own = checker.signature(function).variables;
            let declared = substitute(
                checker,
                checker.parameter_value(function, at),
                own,
                &checker.unknown_arguments(own),
            );
            let outcome =
                checker.assign(given, declared, checker.function(function).parameters[at].name);
            self.absorb(site, outcome, None, &[]);
        }
        Type::NONE
    }

    pub(super) fn result(&self, site: &mut Site, value: Var, is_implicit: bool) -> Type {
        let (checker, given) = (self.checker, site.get(value));
        let (Some(declared), Some(code)) =
            (self.declared, self.function.map(|id| checker.function(id)))
        else {
            return Type::NONE;
        };
        let wanted = match declared.kind() {
            _ if code.is_generator => checker.generator_parts(declared)[2],
            Kind::Predicate { .. } => Type::BOOL,
            _ => declared,
        };
        let is_refusal = checker.is_known_instance(given, KnownClass::NotImplemented);
        if is_implicit && code.shape != BodyShape::Code || is_refusal {
            return Type::NONE;
        }
        let given = self.quoted_form(given, wanted).unwrap_or(given);
        let function = code.name;
        let target =
            if is_implicit { Target::End { function } } else { Target::Result { function } };
        let outcome = checker.fit(given, wanted, target);
        self.absorb(site, outcome, None, &[])
    }
}
