//! The finished signature of a function: its guesses, with type variables and overloads where true.

use super::survey::failures;
use super::{Forwarding, Rounds};
use crate::reconstruct::{Overload, Presence};
use crate::{Code, Inference};
use pysem_declarations::KnownClass;
use pysem_declarations::memo::Question;
use pysem_types::{
    ClassId, FunctionId, Kind, Name, Origin, ParameterKind, Sort, Type, Types, Variable,
    are_disjoint, is_assignable, limits, map_children, negate, substitute_with,
};

#[derive(Clone)]
pub struct Intended {
    /// For a coroutine, the result is what awaiting it gives.
    pub single: Overload,
    /// Empty, unless the class of one argument decides that of the result.
    pub overloads: Vec<Overload>,
    /// Whether a flag or an annotated parameter does that, which one annotation for the result would hide from callers too.
    pub depends_on_argument: bool,
}

fn variable(index: u32) -> Type {
    Type::variable(Variable { origin: Origin::Inferred(index), sort: Sort::Type })
}

fn arrow(parameters: &[Type], result: Type) -> Overload {
    Overload {
        parameters: parameters.iter().map(|it| (*it, Presence::AsWritten)).collect(),
        result,
    }
}

/// One function, with the round whose guesses it is typed in.
struct Finish<'f, 'p> {
    checker: &'f Inference<'p>,
    function: FunctionId,
    round: u8,
}

impl Inference<'_> {
    pub fn intended(&self, function: FunctionId, rounds: Rounds) -> Intended {
        let work_out = || self.find_intended(function, rounds);
        let (question, table) = (Question::derived("intended"), &self.answers.quick_intentions);
        let remembered = || self.asker.remember(question, table, function, work_out);
        (rounds == Rounds::Few).then(remembered).flatten().unwrap_or_else(work_out)
    }

    fn find_intended(&self, function: FunctionId, rounds: Rounds) -> Intended {
        let (round, code) = (rounds.last(), self.function(function));
        let own = self.parameter_values(function);
        let parameter = |at: usize| match self.is_open_parameter(function, at) {
            true => self.agreed_parameter(function, at, round),
            false
                if code.parameters[at].annotation.is_none()
                    && matches!(
                        code.parameters[at].kind,
                        ParameterKind::Variadic | ParameterKind::Keywords
                    ) =>
            {
                Type::UNKNOWN
            }
            false => own[at],
        };
        let parameters: Types = (0..own.len()).map(parameter).collect();
        let result = self.agreed_result(function, round);
        let plain = |single| Intended { single, overloads: Vec::new(), depends_on_argument: false };
        let is_alone = self.overridden(function).is_empty() && self.overriders(function).is_empty();
        let is_stated = code.returns.is_some() || self.remarks(function).commented_result.is_some();
        if !is_alone || is_stated || !code.has_body() || self.is_only_a_placeholder(function) {
            return plain(arrow(&parameters, result));
        }
        let finish = Finish { checker: self, function, round };
        match finish.generic(&parameters, result) {
            Some(generic) => plain(generic),
            None => Intended {
                single: arrow(&parameters, result),
                overloads: finish.overloads(&parameters, result).unwrap_or_default(),
                depends_on_argument: finish.depends_on_argument(&parameters, result),
            },
        }
    }

    pub fn intended_keywords(&self, function: FunctionId, rounds: Rounds) -> Option<Forwarding> {
        self.forwarding(function, &|callee, at| self.agreed_parameter(callee, at, rounds.last()), 0)
    }

    /// The same keywords, with only the types that are declared for them.
    pub fn forwarded_keywords(&self, function: FunctionId) -> Option<Forwarding> {
        self.forwarding(function, &|_, _| Type::UNKNOWN, 0)
    }

    pub fn intended_attribute_type(&self, class: ClassId, name: Name, rounds: Rounds) -> Type {
        self.intended_attribute(class, name, rounds.last()).ty
    }
}

impl Finish<'_, '_> {
    /// What the body returns with other parameters, if nothing fails that worked with its guesses.
    fn returned(&self, parameters: &[Type]) -> Option<Type> {
        let (checker, reading) =
            (self.checker, self.checker.function_reading(self.function, self.round));
        checker.afresh(|| {
            let typed =
                checker.type_in_round(Code::Function(self.function), parameters, self.round);
            let works = failures(&typed).all(|it| reading.failures.contains(&it));
            works.then(|| checker.returned_by(self.function, &typed))
        })
    }

    /// The signature with variables for what is unknown in it, if some of them reach the result.
    fn generic(&self, parameters: &[Type], result: Type) -> Option<Overload> {
        let (checker, reading) =
            (self.checker, self.checker.function_reading(self.function, self.round));
        (result.has_dynamic() || reading.result?.has_dynamic()).then_some(())?;
        let mut next = 0..;
        let opened = |(at, ty): (usize, &Type)| {
            let usage = &reading.usages[at];
            let is_only_moved =
                usage.names.is_empty() && usage.hints.is_empty() && usage.classes.is_empty();
            match checker.is_open_parameter(self.function, at)
                && (is_only_moved || !ty.is_dynamic())
            {
                true => self.with_variables(*ty, &mut next),
                false => *ty,
            }
        };
        let mut open: Types = parameters.iter().enumerate().map(opened).collect();
        let changed: Vec<usize> =
            (0..open.len()).filter(|at| open[*at] != parameters[*at]).collect();
        changed.first()?;
        let returned = self.returned(&open).or_else(|| {
            let mut kept: Types = parameters.into();
            for at in changed.iter().take(limits::INTENT_SOURCES.value) {
                kept[*at] = open[*at];
                kept[*at] =
                    if self.returned(&kept).is_some() { open[*at] } else { parameters[*at] };
            }
            open = kept;
            self.returned(&open)
        })?;
        (returned.has_inferred_variables() && returned.dynamic_member().is_none()).then_some(())?;
        let result = checker.result_from(self.function, returned);
        let mut same = Vec::new();
        alike_variables(result, &mut same);
        let merged = |ty: Type| {
            substitute_with(checker, ty, &|leaf| same.iter().find(|it| it.0 == leaf).map(|it| it.1))
        };
        for (at, ty) in open.iter_mut().enumerate() {
            // A call that leaves the argument out has to fit too.
            let is_optional = checker.function(self.function).parameters[at].default.is_some();
            let default = checker.default_of(self.function, at).filter(|it| *it == Type::NONE);
            if is_optional
                && ty.as_variable().is_some()
                && ty.has_inferred_variables()
                && result.mentions(*ty)
            {
                let result = result.or(default?);
                *ty = ty.or(Type::NONE);
                return Some(arrow(
                    &open.iter().copied().map(merged).collect::<Types>(),
                    merged(result),
                ));
            }
        }
        result
            .has_inferred_variables()
            .then(|| arrow(&open.iter().copied().map(merged).collect::<Types>(), merged(result)))
    }

    fn with_variables(&self, ty: Type, next: &mut std::ops::RangeFrom<u32>) -> Type {
        match *ty.kind() {
            _ if ty == Type::UNKNOWN => variable(next.next().unwrap_or_default()),
            Kind::Arrow(signature) => pysem_types::Signature {
                result: self.with_variables(signature.result, next),
                ..signature
            }
            .intern(),
            Kind::Instance(it)
                if !self.checker.derives(ty, KnownClass::Iterable)
                    || self.checker.is_own_class(it.class)
                    || self.checker.class(it.class).name.ends_with("IO") =>
            {
                ty
            }
            _ if ty.has_dynamic() => {
                map_children(self.checker, ty, &mut |child| self.with_variables(child, next))
            }
            _ => ty,
        }
    }

    fn result_with(&self, parameters: &[Type], at: usize, ty: Type) -> Option<Type> {
        let mut changed: Types = parameters.into();
        changed[at] = ty;
        let returned =
            self.returned(&changed).filter(|it| it.dynamic_member().is_none() && !it.is_never())?;
        Some(self.checker.result_from(self.function, returned)).filter(|it| !it.is_dynamic())
    }

    fn open_parameters(&self, parameters: &[Type]) -> impl Iterator<Item = usize> {
        let all =
            (0..parameters.len()).filter(|at| self.checker.is_open_parameter(self.function, *at));
        all.take(limits::INTENT_SOURCES.value)
    }

    fn depends_on_argument(&self, parameters: &[Type], result: Type) -> bool {
        let is_declared =
            |at: usize| self.checker.function(self.function).parameters[at].annotation.is_some();
        // The classes of a parameter with no annotation are for overloads to tell apart.
        let choices = |at: usize| match parameters[at] {
            ty if ty.has_member(Type::TRUE) => vec![Type::TRUE, Type::FALSE],
            ty if is_declared(at) && ty.is_union() => ty.grouped_members().to_vec(),
            _ => Vec::new(),
        };
        let decides = |at: usize| {
            let mut choices = choices(at).into_iter().take(limits::INTENT_MEMBERS.value);
            choices.any(|it| self.result_with(parameters, at, it).is_some_and(|it| it != result))
        };
        result.grouped_members().len() > 1
            && (0..parameters.len()).take(limits::INTENT_SOURCES.value).any(decides)
    }

    /// One for each group of a parameter's classes that give the same result.
    fn overloads(&self, parameters: &[Type], result: Type) -> Option<Vec<Overload>> {
        let (checker, code) = (self.checker, self.checker.function(self.function));
        (result.grouped_members().len() > 1 || result.is_dynamic()).then_some(())?;
        let reading = checker.function_reading(self.function, self.round);
        let split = |at: usize| {
            let usage = &reading.usages[at];
            (usage.is_tested_for_none
                || usage.is_tested_for_truth
                || !usage.classes.is_empty()
                || !result.is_dynamic())
            .then_some(())?;
            let default = checker.default_of(self.function, at);
            let members = match parameters[at] {
                ty if !ty.is_dynamic() => ty.grouped_members(),
                _ => [
                    default.filter(|it| *it == Type::NONE)?,
                    Type::gradual(negate(checker, Type::NONE)),
                ]
                .into_iter()
                .collect(),
            };
            (members.len() > 1).then_some(())?;
            let mut groups: Vec<(Type, Type)> = Vec::new();
            for member in members {
                let given = self.result_with(parameters, at, member)?;
                match groups.iter_mut().find(|it| it.1 == given) {
                    Some(group) => group.0 = group.0.or(member),
                    None => groups.push((member, given)),
                }
            }
            let are_apart = |(a, b): (usize, usize)| {
                let is_plain = |it: Type| it.members().iter().all(|it| !checker.is_interface(*it));
                groups[a].0 == Type::NONE
                    || groups[b].0 == Type::NONE
                    || is_plain(groups[a].0)
                        && is_plain(groups[b].0)
                        && !groups[a].0.has_member(Type::TRUE)
                        && !groups[b].0.has_member(Type::TRUE)
                        && (are_disjoint(checker, groups[a].0, groups[b].0)
                            || !is_assignable(checker, groups[b].0, groups[a].0)
                                && !is_assignable(checker, groups[a].0, groups[b].0))
            };
            let is_usable = groups.len() > 1
                && !limits::STUB_OVERLOADS.is_passed_by(groups.len())
                && groups.iter().any(|it| it.1 != result && it.1 != Type::NONE)
                && (0..groups.len()).flat_map(|a| (0..a).map(move |b| (a, b))).all(are_apart);
            is_usable.then_some(())?;
            groups.sort_by_key(|it| !it.0.has_member(Type::NONE));
            let is_positional =
                |it: &pysem_lower::module::Parameter| it.kind <= ParameterKind::Ordinary;
            let may_be_required = !is_positional(&code.parameters[at])
                || code.parameters[..at].iter().all(|it| it.default.is_none());
            let overload = |&(ty, result): &(Type, Type)| {
                let mut overload = arrow(parameters, result);
                let takes_default =
                    default.is_none_or(|it| !ty.has_dynamic() && is_assignable(checker, it, ty));
                (takes_default || may_be_required).then_some(())?;
                overload.parameters[at] = (
                    if ty.has_dynamic() && parameters[at].is_dynamic() {
                        Type::UNKNOWN
                    } else {
                        ty
                    },
                    if takes_default { Presence::AsWritten } else { Presence::Required },
                );
                Some(overload)
            };
            groups.iter().map(overload).collect()
        };
        self.open_parameters(parameters).find_map(split)
    }
}

/// Pairs each variable that stands in a union inside the type with the first of that union. Nothing
/// then tells them apart, and a person writes one.
fn alike_variables(ty: Type, same: &mut Vec<(Type, Type)>) {
    ty.kind().for_each_child(|child| {
        let mut variables = child.members().iter().filter(|it| it.as_variable().is_some());
        let first = variables.next().copied();
        same.extend(variables.filter_map(|it| Some((*it, first?))));
        alike_variables(child, same);
    });
}
