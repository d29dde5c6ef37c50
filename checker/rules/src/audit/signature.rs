//! How the annotations of one function must fit together.

use super::Audit;
use super::generic::variance_name;
use crate::rule::{invalid_signature, invalid_type_variable};
use pysem_declarations::{KnownClass, Role, definition_of};
use pysem_lower::module::Parameter;
use pysem_types::{
    ClassId, FunctionId, Kind, ParameterKind, Signature, Sort, Type, Variance, is_assignable,
};

impl Audit<'_> {
    pub fn check_signature(&self, id: FunctionId) {
        let code = self.function(id);
        self.check_positional_names(id);
        self.check_rest_parameters(id);
        self.check_result(id);
        if !code.type_parameters.is_empty() {
            let annotations = code.parameters.iter().filter_map(|it| it.annotation.as_deref());
            for form in annotations.chain(code.returns.as_deref()) {
                self.check_unmixed(self.function_header_place(id), form);
            }
        }
        if let Some(class) = self.defining_class(id) {
            if let Some(returns) =
                code.returns.as_deref().filter(|_| code.name.as_str() == "__init__")
                && !self.signature(id).result.is_never()
                && !is_assignable(self, Type::NONE, self.signature(id).result)
            {
                self.report(returns.span, say!(invalid_signature::INIT_RESULT));
            }
            self.check_receiver(id, class);
            self.check_method_variance(id, class);
        }
    }

    /// Before `/`, a leading `__` made a parameter positional.
    fn check_positional_names(&self, id: FunctionId) {
        let parameters = &self.function(id).parameters;
        if parameters.first().is_some_and(|it| it.kind == ParameterKind::PositionalOnly) {
            return;
        }
        let is_hidden = |it: &&Parameter| it.name.starts_with("__") && !it.name.ends_with("__");
        let skipped =
            self.header(id).has_receiver() || self.function(id).name.as_str() == "__new__";
        let ordinary = parameters.iter().filter(|it| it.kind == ParameterKind::Ordinary);
        if let Some(late) =
            ordinary.skip(usize::from(skipped)).skip_while(is_hidden).find(is_hidden)
        {
            self.report(late.span, say!(invalid_signature::LATE_POSITIONAL, late.name));
        }
    }

    fn check_rest_parameters(&self, id: FunctionId) {
        let (code, signature) = (self.function(id), self.signature(id));
        let Some(last) = code.parameters.last() else { return };
        if last.kind == ParameterKind::Keywords {
            let named = || signature.parameters.iter().filter(|it| it.takes_keyword());
            let is_repeated =
                |it: &&Parameter| named().filter(|own| own.name == Some(it.name)).count() > 1;
            if let Some(repeated) = code.parameters.iter().find(is_repeated) {
                self.report(
                    repeated.span,
                    say!(invalid_signature::REPEATED_KEY, repeated.name, last.name),
                );
            }
        }
        let Some(tail) = signature.tail else { return };
        let is_component = |at: usize| {
            matches!(
                self.parameter_type(id, at, self.annotation_reader(id)).sort(),
                Sort::Parameters(_)
            )
        };
        let count = code.parameters.len();
        let mut elsewhere = signature.parameters.iter().map(|it| it.ty).chain([signature.result]);
        let wording = if count < 2 || !is_component(count - 2) || !is_component(count - 1) {
            invalid_signature::MISPLACED_COMPONENTS
        } else if signature.variables.contains(&tail) && !elsewhere.any(|ty| ty.mentions(tail)) {
            invalid_signature::UNSOLVED_PARAMETERS
        } else {
            return;
        };
        self.report(last.span, say!(wording, tail));
    }

    fn check_result(&self, id: FunctionId) {
        let (code, signature) = (self.function(id), self.signature(id));
        let Some(form) = code.returns.as_deref() else { return };
        let result = signature.result;
        if code.is_generator {
            let class = if code.is_async {
                KnownClass::AsyncGeneratorType
            } else {
                KnownClass::GeneratorType
            };
            let made = self.instances(self.known_instance(class, &[]));
            if !is_assignable(self, made, result) && !result.is_never() {
                self.report(
                    form.span,
                    say!(invalid_signature::GENERATOR_RESULT, code.name, result),
                );
            }
        }
        let Kind::Predicate { narrowed, both_ways } = *result.kind() else { return };
        let message = match signature.parameters.get(usize::from(self.header(id).has_receiver())) {
            None => say!(invalid_signature::NOTHING_TO_NARROW, code.name),
            Some(tested)
                if both_ways
                    && tested.takes_position()
                    && !is_assignable(self, narrowed, tested.ty) =>
            {
                say!(invalid_signature::NARROWS_OUTSIDE, narrowed, tested.ty)
            }
            Some(_) => return,
        };
        self.report(form.span, message);
    }

    fn check_receiver(&self, id: FunctionId, class: ClassId) {
        let (code, signature) = (self.function(id), self.signature(id));
        let first = signature.parameters.first().map_or(Type::UNKNOWN, |it| it.ty);
        let uses_self = || signature.intern().mentions(self.self_variable(class));
        let is_annotated = code.parameters.first().is_some_and(|it| it.annotation.is_some());
        let why = match self.header(id).role {
            Role::Static if code.name.as_str() != "__new__" && uses_self() => {
                invalid_signature::SELF_IN_STATIC_METHOD
            }
            Role::Static => return,
            _ if !is_annotated => return,
            _ if definition_of(first).is_some() && uses_self() => {
                invalid_signature::SELF_WITH_OWN_RECEIVER
            }
            _ if code.name.as_str() == "__init__" && self.moves_parameters(first, class) => {
                invalid_signature::REARRANGED_RECEIVER
            }
            _ => return,
        };
        self.report(code.name_span, say!(why));
    }

    fn moves_parameters(&self, receiver: Type, class: ClassId) -> bool {
        let Some(instance) = receiver.as_instance().filter(|it| it.class == class) else {
            return false;
        };
        let own = self.parameters(class);
        instance
            .arguments
            .iter()
            .zip(own)
            .any(|(given, place)| given != place && own.contains(given))
    }

    fn check_method_variance(&self, id: FunctionId, class: ClassId) {
        let (code, header) = (self.function(id), self.header(id));
        let is_exempt = matches!(code.name.as_str(), "__init__" | "__new__" | "__post_init__")
            || code.name.starts_with('_') && !code.name.is_dunder()
            || matches!(header.role, Role::Static | Role::ClassMethod);
        if is_exempt {
            return;
        }
        let signature = self.signature(id);
        for &parameter in self.parameters(class) {
            let Some(declared) = self.declared_variance(parameter) else { continue };
            let rest = signature.parameters.get(1..).unwrap_or_default();
            // A `TypeVar` inside another type is often safe, as the default of `Mapping.get` is.
            let used = match parameter.sort() {
                Sort::Type
                    if declared == Variance::Covariant
                        && rest.iter().any(|it| it.ty == parameter) =>
                {
                    Variance::Contravariant
                }
                Sort::Type if signature.result == parameter => Variance::Covariant,
                Sort::Type => continue,
                _ => self
                    .variance_in(Signature { parameters: rest, ..*signature }.intern(), parameter),
            };
            if declared.and(used) != declared {
                self.report(
                    code.name_span,
                    say!(
                        invalid_type_variable::VARIANCE_IN_METHOD,
                        parameter,
                        variance_name(declared),
                        code.name,
                        variance_name(used)
                    ),
                );
            }
        }
    }
}
