//! A method among those that it overrides and those that override it, whose types have to agree.

use super::Guess;
use crate::Inference;
use pysem_declarations::{Meaning, Source};
use pysem_lower::form::Form;
use pysem_lower::module::BodyShape;
use pysem_types::{
    ClassId, FunctionId, ParameterKind, Type, World, is_assignable, limits, may_fit,
    substitute_with,
};

impl Inference<'_> {
    fn namesake_in(&self, class: ClassId, method: FunctionId) -> Option<FunctionId> {
        let name = self.function(method).name;
        let is_constructor = matches!(name.as_str(), "__init__" | "__new__" | "__init_subclass__");
        let found = match self.own_member(class, name).filter(|_| !is_constructor)?.source {
            Source::Method(id) => id,
            Source::Property { setter: Some(id), .. }
                if self.header(id).role == self.header(method).role =>
            {
                id
            }
            Source::Property { getter, .. } => getter,
            _ => return None,
        };
        Some(found).filter(|it| self.header(*it).role == self.header(method).role)
    }

    /// Nearest first.
    pub(super) fn overridden(&self, method: FunctionId) -> Vec<FunctionId> {
        let ancestors =
            self.defining_class(method).into_iter().flat_map(|it| &self.facts(it).ancestors[1..]);
        ancestors
            .filter_map(|it| self.namesake_in(*it, method))
            .take(limits::INTENT_SOURCES.value)
            .collect()
    }

    pub(super) fn overriders(&self, method: FunctionId) -> Vec<FunctionId> {
        let heirs = self.defining_class(method).into_iter().flat_map(|it| self.subclasses(it));
        heirs.filter_map(|it| self.namesake_in(it, method)).collect()
    }

    /// A method that does nothing is a placeholder, unless nothing takes its place and it may be called.
    pub(super) fn is_only_a_placeholder(&self, function: FunctionId) -> bool {
        self.is_there_to_be_overridden(function)
            && (self.function(function).shape == BodyShape::NotImplemented
                || self.header(function).is_abstract)
    }

    /// The parameter of a relative that gets the same arguments.
    pub(super) fn counterpart(
        &self,
        method: FunctionId,
        at: usize,
        relative: FunctionId,
    ) -> Option<usize> {
        let (own, theirs) =
            (&self.function(method).parameters[at], &self.function(relative).parameters);
        match own.kind {
            ParameterKind::KeywordOnly => theirs.iter().position(|it| it.name == own.name),
            _ => theirs.get(at).filter(|it| it.kind <= ParameterKind::Ordinary).map(|_| at),
        }
    }

    /// A type that a base declares, as it is for the method's own class.
    fn as_inherited(&self, declared: Type, base: FunctionId, method: FunctionId) -> Option<Type> {
        let (owner, class) = self.defining_class(base).zip(self.defining_class(method))?;
        let specialised = self.specialise(declared, owner, self.own_instance(class));
        let erased =
            substitute_with(self, specialised, &|leaf| leaf.as_variable().map(|_| Type::UNKNOWN));
        Some(erased).filter(|it| !it.is_dynamic() && self.overloads(base).is_empty())
    }

    /// What Python, or an annotation of the overridden method, has settled.
    pub(super) fn prescribed_parameter(&self, method: FunctionId, at: usize) -> Option<Type> {
        let declared = |base: FunctionId| {
            let at = self.counterpart(method, at, base)?;
            self.function(base).parameters[at].annotation.as_ref()?;
            self.as_inherited(self.parameter_value(base, at), base, method)
        };
        self.special_parameter(method, at)
            .or_else(|| self.overridden(method).into_iter().find_map(declared))
    }

    pub(super) fn prescribed_result(&self, method: FunctionId) -> Option<Type> {
        let declared = |base: FunctionId| {
            self.as_inherited(
                self.declared_result(base, self.annotation_reader(base))?,
                base,
                method,
            )
        };
        self.overridden(method).into_iter().find_map(declared)
    }

    /// The guesses at the same parameter of the method's relatives.
    pub(super) fn of_relatives(&self, method: FunctionId, at: usize, round: u8) -> Vec<Guess> {
        let mut relatives = self.overridden(method);
        relatives.extend(self.overriders(method).into_iter().take(limits::INTENT_SOURCES.value));
        relatives.retain(|it| !self.module(it.module).code.is_stub);
        let guess = |relative: &FunctionId| {
            let guess = self.passed_on(*relative, self.counterpart(method, at, *relative)?, round);
            Guess { ty: guess.ty.filter(|it| it != Type::NONE), ..guess.lent() }.known()
        };
        relatives.iter().filter_map(guess).collect()
    }

    /// The guess at a parameter, if it is likely to be all that callers may pass.
    /// Whether a parameter's default, or a method that the function overrides, has values of a type.
    pub fn must_take(&self, function: FunctionId, at: usize, ty: Type) -> bool {
        let declared = |base: FunctionId| {
            let at = self.counterpart(function, at, base)?;
            self.function(base).parameters[at]
                .annotation
                .as_ref()
                .map(|_| self.parameter_value(base, at))
        };
        self.default_of(function, at)
            .is_some_and(|it| !it.is_dynamic() && is_assignable(self, it, ty))
            || self
                .overridden(function)
                .into_iter()
                .filter_map(declared)
                .any(|it| !it.is_dynamic() && is_assignable(self, ty, it))
    }

    fn shown_parameter(&self, function: FunctionId, at: usize, round: u8) -> Type {
        let (guess, remarks) = (self.passed_on(function, at, round).ty, self.remarks(function));
        let is_stated =
            remarks.commented[at].is_some() || self.prescribed_parameter(function, at).is_some();
        let has_default = self.default_of(function, at).is_some_and(|it| it != Type::NONE);
        // The body of a decorated function gets what the decorator makes of the argument.
        let is_converted = self.header(function).is_wrapped
            && !has_default
            && remarks.documented[at].is_none()
            && self.function(function).decorators.iter().any(|it| self.may_convert(function, it));
        let members = guess.filter(|it| it != Type::NONE).grouped_members();
        let is_patchy = members.len() > 1
            && members.iter().any(|it| it.has_dynamic() && it.as_arrow().is_none());
        if !is_stated && (is_converted || is_patchy) { Type::UNKNOWN } else { guess }
    }

    /// Whether a decorator is the project's own, and its wrapper names the arguments that it passes on.
    fn may_convert(&self, function: FunctionId, decorator: &Form) -> bool {
        let callee = decorator.as_call().map_or(decorator, |it| &it.callee);
        let Meaning::Function(id) = self.meaning(self.function_header_place(function), callee)
        else {
            return false;
        };
        self.module(id.module).code.functions_inside(id.index).any(|it| {
            it.parameters
                .iter()
                .filter(|it| it.kind <= ParameterKind::Ordinary && it.name.as_str() != "self")
                .count()
                > 0
                && it.parameters.len() > 1
        })
    }

    /// A parameter's type, widened to take all that the overridden methods take.
    pub(super) fn agreed_parameter(&self, method: FunctionId, at: usize, round: u8) -> Type {
        let own = self.shown_parameter(method, at, round);
        let inherited = self.overridden(method).into_iter().filter_map(|base| {
            let position = self.counterpart(method, at, base)?;
            match self.function(base).parameters[position].annotation {
                Some(_) => self
                    .as_inherited(self.parameter_value(base, position), base, method)
                    .or(Some(Type::UNKNOWN)),
                None => {
                    Some(self.shown_parameter(base, position, round)).filter(|it| !it.is_dynamic())
                }
            }
        });
        let all: Vec<Type> = inherited.collect();
        let takes_all =
            |ty: &Type| all.iter().all(|it| !it.is_dynamic() && is_assignable(self, *it, *ty));
        match own {
            _ if own.is_dynamic() || takes_all(&own) => own,
            _ => Some(Type::union(all.iter().copied().chain([own])))
                .filter(|it| it.dynamic_member().is_none())
                .map(|it| pysem_types::join_all(self, it.members().iter().copied()))
                .filter(|it| !self.is_too_wide(*it))
                .unwrap_or(Type::UNKNOWN),
        }
    }

    /// A result that holds for the methods that override this one, and keeps its bases' promises.
    pub(super) fn agreed_result(&self, method: FunctionId, round: u8) -> Type {
        let own = self.with_overriders(method, round);
        match self.prescribed_result(method) {
            // The method breaks its base's promise, which neither type would tell truly.
            Some(promised) if !may_fit(self, own, promised) => Type::UNKNOWN,
            Some(promised) if own.is_dynamic() || !is_assignable(self, own, promised) => promised,
            _ => own,
        }
    }

    fn with_overriders(&self, method: FunctionId, round: u8) -> Type {
        let (own, overriders) = (self.intended_result(method, round), self.overriders(method));
        if overriders.is_empty() {
            return own;
        }
        if limits::SAMPLED_SUBCLASSES.is_passed_by(overriders.len()) {
            return Type::UNKNOWN;
        }
        let result = |id: &FunctionId| match self.declared_result(*id, self.annotation_reader(*id))
        {
            Some(declared) => declared,
            None if self.is_only_a_placeholder(*id) => Type::NEVER,
            None => self.intended_result(*id, round),
        };
        let mut all: Vec<Type> = overriders.iter().map(result).collect();
        let is_told = !self.is_only_a_placeholder(method) || !own.is_dynamic();
        all.extend(is_told.then_some(own));
        let is_self = |it: &Type| it.as_variable().is_some();
        if all.iter().all(is_self) && is_self(&own) {
            return own;
        }
        let known = self.all_of(all.iter().copied());
        let known = if known.filter(|it| it != Type::NONE).is_union() {
            self.by_common_base(known)
        } else {
            known
        };
        let is_doubtful = all.iter().any(|it| it.is_dynamic())
            && (known == Type::NONE || own.is_dynamic() && is_told);
        let holds = all.iter().all(|it| is_assignable(self, self.tidied(*it), known));
        if known.is_never() || is_doubtful || !holds || self.is_too_wide(known) {
            Type::UNKNOWN
        } else {
            known
        }
    }
}
