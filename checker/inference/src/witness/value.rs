//! The witness of one unknown value: a call's result, or an attribute.

use super::{Effort, Holder, Sight};
use crate::{Code, Inference, Mode, Setup};
use pysem_calculus::Flow;
use pysem_calculus::term::{Body, Term, Var};
use pysem_declarations::memo::Question;
use pysem_declarations::{Provenance, Source};
use pysem_lower::module::BodyShape;
use pysem_operations::guess;
use pysem_types::{
    ClassId, FunctionId, Kind, ModuleId, Name, Origin, Tuple, Type, Types, escape, join_all,
    limits, widen,
};

impl Inference<'_> {
    /// What a term is seen to give, where its own type `given` is unknown in whole or in part.
    pub(crate) fn witnessed_value(
        &self,
        place: (ModuleId, &Body),
        at: Var,
        given: Type,
        type_of: &dyn Fn(Var) -> Type,
        sight: Sight,
    ) -> Option<Type> {
        given.dynamic_member()?;
        let has_shape = sight == Sight::Attributes(Effort::Any) && given.is_dynamic();
        self.witnessed_source(place, at, given, type_of, sight)
            .or_else(|| has_shape.then(|| self.shape_of_term(place.1, at))?)
    }

    /// The same, by where the value comes from.
    fn witnessed_source(
        &self,
        (module, body): (ModuleId, &Body),
        at: Var,
        given: Type,
        type_of: &dyn Fn(Var) -> Type,
        sight: Sight,
    ) -> Option<Type> {
        let known = given.filter(|member| !member.is_dynamic());
        let depth = match sight {
            Sight::Blind | Sight::Intended(_) => return None,
            Sight::Results(depth) => depth,
            Sight::Attributes(Effort::Any) => limits::WITNESSED_RESULTS.value,
            Sight::Attributes(Effort::Complete) => {
                let Term::Attribute { object, name, .. } = body.terms[at.0 as usize] else {
                    return None;
                };
                let class = self
                    .class_of(type_of(object).upper())
                    .filter(|it| known.is_never() && self.methods_store(*it, name))?;
                return self.witnessed(Holder::Attribute(class, name), Effort::Complete);
            }
        };
        match body.terms[at.0 as usize] {
            // Whatever a metaclass or a decorated `__new__` does, a class is there to make its instances.
            Term::Apply { callee, .. }
                if known.is_never()
                    && type_of(callee).upper().members().iter().any(|it| it.is_class_object()) =>
            {
                let made = type_of(callee)
                    .upper()
                    .filter(Type::is_class_object)
                    .map_members(|it| self.instances(it.instance_side()));
                self.as_witness(made.filter(|it| self.is_own_object(it)))
            }
            Term::Apply { callee, .. }
                if !known.members().iter().any(|it| self.is_own_object(*it)) =>
            {
                let target = self.target(module, body, callee, type_of)?;
                self.witnessed_result(target.id, depth.checked_sub(1)?)
            }
            Term::Apply { .. } => self.as_witness(known.filter(|it| self.is_own_object(it))),
            Term::Attribute { .. } if known.has_functions() => None,
            Term::Attribute { object, name, .. } => {
                let class = self.class_of(type_of(object).upper());
                let stored = class
                    .filter(|_| matches!(sight, Sight::Attributes(_)))
                    .and_then(|class| self.witnessed_attribute(class, name));
                self.as_witness(join_all(self, [known].into_iter().chain(stored)))
            }
            _ => None,
        }
    }

    fn witnessed_attribute(&self, class: ClassId, name: Name) -> Option<Type> {
        match self.find(class, name).map(|found| found.source) {
            _ if self.module(class.module).provenance != Provenance::Project => None,
            Some(Source::Property { getter, .. }) => {
                self.witnessed_result(getter, limits::WITNESSED_RESULTS.value - 1)
            }
            Some(Source::Inferred) | None => self
                .witnessed(Holder::Attribute(class, name), Effort::Any)
                .or_else(|| self.shape_of_attribute(class, name)),
            _ => None,
        }
    }

    /// An instance of a class that is not built in. A list or a text among unknown results is too
    /// often a stand-in for when there is nothing to give.
    pub(crate) fn is_own_object(&self, member: Type) -> bool {
        self.class_of(member.upper()).is_some_and(|class| !self.module(class.module).is_standard())
    }

    pub(crate) fn is_own_witness(&self, ty: Type) -> bool {
        ty.upper().members().iter().all(|it| self.is_own_object(*it))
    }

    /// The part of a type that is worth trying, in a form that is true of its like too.
    pub(super) fn as_witness(&self, ty: Type) -> Option<Type> {
        let general = |member: Type| match *member.kind() {
            Kind::Variable(variable) => match variable.origin {
                Origin::SelfOf(class) => self.bare_instance(class, Type::UNKNOWN),
                _ => Type::NEVER,
            },
            _ if self.is_placeholder(member) || member.has_variables() => Type::NEVER,
            Kind::Instance(instance) if !instance.class.is_builtin() => {
                escape(self, Type::instance(instance.class, instance.arguments))
            }
            Kind::Instance(instance) => {
                let are_own = |it: &Type| self.is_own_witness(*it);
                let item = |it: &Type| {
                    Some(it.contents())
                        .filter(are_own)
                        .and_then(|it| self.as_witness(it))
                        .unwrap_or(Type::UNKNOWN)
                };
                self.instance_of(
                    instance.class,
                    &instance.arguments.iter().map(item).collect::<Types>(),
                )
            }
            Kind::Tuple(_) => Tuple::repeated(Type::UNKNOWN),
            Kind::Literal(_) | Kind::LiteralString => widen(self, member),
            Kind::Class { instance, .. } => Type::subclass_of(self.instances(instance)),
            Kind::Module(_) | Kind::Function(_) => member,
            _ => Type::NEVER,
        };
        let members = ty.members().iter().flat_map(|it| it.upper().grouped_members());
        let all = join_all(self, members.map(|it| if it == Type::BOOL { it } else { general(it) }));
        (!all.is_never()).then(|| guess(all))
    }

    /// A parameter whose default is a class is there to make such objects.
    pub(super) fn with_default_classes(
        &self,
        function: FunctionId,
        mut parameters: Types,
    ) -> Types {
        for (value, parameter) in parameters.iter_mut().zip(&self.function(function).parameters) {
            let default = parameter.default.as_deref().filter(|_| value.is_dynamic());
            let default =
                default.map(|it| self.form_value(self.function_header_place(function), it));
            *value = default.filter(|it| it.is_class_object()).unwrap_or(*value);
        }
        parameters
    }

    /// What a function's own body is seen to return.
    fn witnessed_result(&self, function: FunctionId, depth: usize) -> Option<Type> {
        let code = self.function(function);
        let is_readable = self.module(function.module).provenance == Provenance::Project
            && code.shape == BodyShape::Code
            && !(code.is_generator || code.is_async);
        let is_wrapped = self.header(function).is_wrapped;
        if !is_readable || !self.habits(function).returns_value {
            return None;
        }
        let work_out = || {
            let parameters = self.with_default_classes(function, self.parameter_values(function));
            let flow = Flow::of(code.body()?);
            let results = flow.terms().filter(|it| matches!(it.1, Term::Result { .. }));
            let sought = &flow.behind(results.map(|it| it.0));
            let setup = Setup {
                sought,
                ..Setup::new(Code::Function(function), Mode::Lenient, &parameters)
            };
            let result =
                self.type_body(Setup { sight: Sight::Results(depth), ..setup }).typing.result;
            let is_whole = result.dynamic_member().is_none() && !is_wrapped;
            self.as_witness(result.filter(|it| is_whole || self.is_own_object(it)))
        };
        let question = Question::derived("witnessed result");
        let table = &self.answers.witnessed_results;
        self.asker.remember(question, table, (function, depth), || self.afresh(work_out))?
    }

    /// Types bodies as a check would, so that the answers which they need are shared with it.
    pub(crate) fn afresh<T>(&self, work: impl FnOnce() -> T) -> T {
        self.asker.with_fuel(limits::INFERENCE_DEPTH.value as u8, work)
    }
}
