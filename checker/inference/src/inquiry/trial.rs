//! Types a function's body with parameters of given types, to hold it to a stub.

use super::Inquiry;
use crate::body::Setup;
use crate::path::Paths;
use crate::summary::{Purpose, SummaryKey};
use crate::usage::Habit;
use crate::{Code, Mode, Overload, Presence};
use pysem_calculus::term::{Catches, Span, Term, Var};
use pysem_calculus::{Certainty, Finding};
use pysem_declarations::KnownClass;
use pysem_operations::{Failure, Problem};
use pysem_types::{
    FunctionId, Kind, Name, Tuple, Type, Types, World, limits, map_children, name, unfold,
};
use std::sync::Arc;

pub struct Trial {
    /// Each way out that is reached.
    pub returns: Vec<Exchange>,
    /// What a call gives. For an `async def` that is no generator, what awaiting that gives.
    pub result: Type,
    /// What it stores in the attributes of its receiver.
    pub stores: Vec<(Name, Exchange)>,
    /// What fails on some path, or for some members.
    pub failures: Vec<Finding<Problem>>,
    /// For each test of a parameter's class whose passing side can return: its position and the class.
    pub handled: Vec<(usize, Span, Type)>,
}

/// A value that leaves a body.
#[derive(Clone, Copy)]
pub struct Exchange {
    pub span: Span,
    pub ty: Type,
    /// Whether each member comes from a constant, a parameter or a declared result, and so is real.
    /// What an attribute holds, or what the end of the body gives, may never get there.
    pub is_direct: bool,
    pub is_implicit: bool,
}

impl Paths<'_> {
    fn exchange(&self, user: Var, value: Var, is_implicit: bool) -> Exchange {
        let is_direct = match *self.term(value) {
            Term::Constant(_) | Term::Parameter(_) => !is_implicit,
            Term::Apply { callee, .. } => {
                self.target(callee).is_some_and(|it| self.checker.function(it.id).returns.is_some())
            }
            _ => false,
        };
        // Python tries the other operand, so no caller of an operator sees `NotImplemented`.
        let is_value = |ty| !self.checker.is_known_instance(ty, KnownClass::NotImplemented);
        let ty = self.type_at(user, value).filter(is_value);
        Exchange { span: self.span(user), ty, is_direct, is_implicit }
    }

    fn handled_class(&self, test: Var) -> Option<(usize, Span, Type)> {
        let Term::Apply { callee, ref arguments } = *self.term(test) else { return None };
        let [subject, classes] = arguments[..] else { return None };
        let Term::Parameter(at) = *self.term(subject.value) else { return None };
        (self.global_name(callee) == Some("isinstance") && self.lets_return(test)).then_some(())?;
        Some((
            at as usize,
            self.span(test),
            self.checker.tested_type(self.type_of(classes.value)).0,
        ))
    }
}

impl Inquiry<'_, '_> {
    /// The types that the parameters have inside the body.
    pub fn domain(&self, function: FunctionId) -> Types {
        self.0.parameter_values(function)
    }

    /// The type after `->`.
    pub fn promised_result(&self, function: FunctionId) -> Option<Type> {
        let declared = self.0.declared_result(function, self.0.annotation_reader(function))?;
        Some(if matches!(declared.kind(), Kind::Predicate { .. }) { Type::BOOL } else { declared })
    }

    /// The type of a parameter's default value.
    pub fn default_value(&self, function: FunctionId, at: usize) -> Option<Type> {
        let form = self.0.function(function).parameters.get(at)?.default.as_deref()?;
        Some(self.0.form_value(self.0.function_header_place(function), form))
    }

    /// Whether the class says only what its instances can do.
    pub fn is_interface(&self, atom: Type) -> bool {
        self.0.is_interface(atom)
    }

    /// A stub may say `object` or `Iterable` where it cannot say all that the body needs.
    pub fn concrete(&self, ty: Type) -> Type {
        match ty.kind() {
            Kind::Union(members) if members.iter().any(|it| self.concrete(*it).is_dynamic()) => {
                return Type::UNKNOWN;
            }
            Kind::Union(_) | Kind::Tuple(_) => {}
            Kind::Literal(_) | Kind::LiteralString => return ty,
            Kind::Instance(_) if !self.is_interface(ty) => {}
            _ => return Type::UNKNOWN,
        }
        let concrete = map_children(self.0, ty, &mut |child| self.concrete(child));
        // What is left of a union is not what a caller has to pass.
        if concrete.has_member(Type::UNKNOWN) { Type::UNKNOWN } else { concrete }
    }

    /// The overload without the classes for which the body is sure to fail. Nothing, if a parameter is
    /// left with none.
    pub fn without_failing_classes(
        &self,
        function: FunctionId,
        overload: &Overload,
    ) -> Option<Overload> {
        let (code, mut kept, own) =
            (self.0.function(function), overload.clone(), self.domain(function));
        let is_open = |at: &usize| {
            self.0.is_open_parameter(function, *at)
                && overload.parameters[*at].1 != Presence::Omitted
        };
        let open: Vec<usize> = (0..code.parameters.len()).filter(is_open).collect();
        let mut domain = own.clone();
        open.iter().for_each(|at| domain[*at] = self.concrete(overload.parameters[*at].0));
        let (mut trials, mut fails_anyway) = (limits::STUB_TRIALS.steps(), None);
        for at in open {
            let ty = overload.parameters[at].0;
            let mut fails = |member: Type| {
                let mut tried = domain.clone();
                tried[at] = self.concrete(class_part(member));
                !tried[at].is_dynamic()
                    && !self.0.must_take(function, at, member)
                    && trials.next().is_some()
                    && self.certain_failure(function, &tried).is_some()
                    && !*fails_anyway
                        .get_or_insert_with(|| self.certain_failure(function, &own).is_some())
            };
            let members = ty.map_members(|it| unfold(self.0, it)).grouped_members();
            let working: Types = members.iter().copied().filter(|it| !fails(*it)).collect();
            if working.len() < members.len() {
                kept.parameters[at].0 = Some(Type::union(working)).filter(|it| !it.is_never())?;
                domain[at] = self.concrete(kept.parameters[at].0);
            }
            // The `None` that a parameter takes beside its variable may come back in that one's place.
            let is_its = |it: &Type| it.as_variable().is_some() && ty.mentions(*it);
            if ty.has_member(Type::NONE)
                && kept.result.members().iter().map(|it| variable_part(*it)).any(|it| is_its(&it))
            {
                let mut tried = own.clone();
                tried[at] = Type::NONE;
                let comes_back = self
                    .try_body(function, &tried)
                    .is_some_and(|it| it.result.has_member(Type::NONE));
                kept.result = kept
                    .result
                    .or(Type::UNKNOWN.only_if(comes_back && !kept.result.has_member(Type::NONE)));
            }
        }
        Some(kept)
    }

    /// Nothing, if the function has no body.
    pub fn try_body(&self, function: FunctionId, parameters: &[Type]) -> Option<Trial> {
        let (checker, code) = (self.0, self.0.function(function));
        code.body()?;
        let typed = checker.type_body(Setup {
            is_traced: true,
            ..Setup::call(function, Mode::Lenient, parameters)
        });
        let paths = Paths::of(checker, Code::Function(function), &typed);
        let (mut returns, mut stores) = (Vec::new(), Vec::new());
        for (at, term) in paths.reached() {
            match *term {
                Term::Result { value, implicit } if !code.is_generator => {
                    returns.push(paths.exchange(at, value, implicit))
                }
                Term::SetAttribute { object, name, value, .. } if paths.is_receiver(object) => {
                    stores.push((name, paths.exchange(at, value, false)))
                }
                _ => {}
            }
        }
        let result = match code.is_generator {
            true => checker.call_result(function, &typed.typing, typed.yields),
            false => typed
                .typing
                .result
                .filter(|it| !checker.is_known_instance(it, KnownClass::NotImplemented)),
        };
        let raises = |it: &&Finding<Problem>| {
            it.certainty != Certainty::Remark
                && it.raises != Catches::NOTHING
                && !it.raises.overlaps(Catches::PERHAPS)
        };
        let failures = typed.typing.findings.iter().filter(raises).cloned().collect();
        let handled = paths.reached().filter_map(|it| paths.handled_class(it.0)).collect();
        Some(Trial { returns, result, stores, failures, handled })
    }

    /// Whether a constructor runs another method that may give an attribute a value.
    pub fn sets_indirectly(&self, constructor: FunctionId, attribute: Name) -> bool {
        let (checker, habits) = (self.0, self.0.habits(constructor));
        let Some(class) = checker.defining_class(constructor) else { return false };
        let sets = |it: &Habit| it.stores_value.is_some() || it.stores_default.is_some();
        let mut members =
            habits.attributes.iter().map(|it| it.0).filter(|it| *it != name!("__init__"));
        checker.has_dynamic_attributes(class)
            || habits.inherited.iter().any(|it| *it == name!("__init__"))
                && checker.facts(class).ancestors[1..]
                    .iter()
                    .any(|it| checker.methods_store(*it, attribute))
            || members.any(|member| checker.member_touches(class, member, attribute, &sets))
    }

    /// The failure that no path avoids with these parameters.
    pub fn certain_failure(
        &self,
        function: FunctionId,
        parameters: &[Type],
    ) -> Option<Arc<Failure>> {
        let (arguments, captures) = (Some(Tuple::fixed(parameters)), Tuple::fixed(&[]));
        let key = SummaryKey {
            function,
            arguments,
            captures,
            goal: None,
            is_strict: false,
            purpose: Purpose::Call,
        };
        self.0.summary(key)?.unavoidable.clone()
    }
}

/// A member of an inferred type, without the variable and the structures that it is met with.
fn class_part(member: Type) -> Type {
    let Kind::Meet { positive, .. } = member.kind() else { return member };
    let mut classes =
        positive.iter().filter(|it| matches!(it.kind(), Kind::Instance(_) | Kind::Literal(_)));
    classes.next().copied().unwrap_or(member)
}

fn variable_part(member: Type) -> Type {
    let Kind::Meet { positive, .. } = member.kind() else { return member };
    positive.iter().find(|it| it.as_variable().is_some()).copied().unwrap_or(member)
}
