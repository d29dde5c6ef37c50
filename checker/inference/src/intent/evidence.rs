//! Weighs all that is known of each parameter, and lists the types to try for it.

use super::usage::Usage;
use super::{Ground, Guess};
use crate::Inference;
use crate::usage::is_test_module;
use crate::witness::{Call, Callee, Value};
use pysem_declarations::{KnownClass, Role};
use pysem_lower::module::ScopeKind;
use pysem_operations::literal_text;
use pysem_types::{
    ClassId, FunctionId, ParameterKind, Tuple, Type, Types, World, is_assignable, limits,
};

/// One parameter, and the values that it is seen to get.
struct Subject<'s> {
    function: FunctionId,
    at: usize,
    usage: &'s Usage,
    /// These two are without `None`.
    default: Type,
    passed: Type,
    takes_none: bool,
    /// Whether it gets a value that some of its uses refuse, so that no one type suits both.
    is_unexplained: bool,
}

/// A text such as `"__no_default__"`, which stands for an argument that is left out.
pub(super) fn is_marker(value: Type) -> bool {
    literal_text(value).is_some_and(|it| it.is_dunder() && it.as_str() != "__main__")
}

/// The types that one parameter is given.
#[derive(Clone, Default)]
struct Arguments {
    real: Types,
    /// By tests and examples, which pick a few of all the values that may come.
    samples: Types,
}

impl Inference<'_> {
    /// Whether the parameter's type is for evidence to decide.
    pub(crate) fn is_open_parameter(&self, function: FunctionId, at: usize) -> bool {
        let parameter = &self.function(function).parameters[at];
        let is_receiver = at == 0
            && (self.header(function).has_receiver()
                || self.function(function).name.as_str() == "__new__");
        parameter.annotation.is_none()
            && !is_receiver
            && !matches!(parameter.kind, ParameterKind::Variadic | ParameterKind::Keywords)
    }

    /// What a callee's parameter says of a value that is passed to it.
    pub(super) fn passed_on(&self, function: FunctionId, at: usize, round: u8) -> Guess {
        self.function_reading(function, round).parameter(at)
    }

    /// For each parameter, best first, by the evidence of a round.
    pub(super) fn candidates(&self, function: FunctionId, round: u8) -> Vec<Vec<Guess>> {
        self.candidates_for(function, round, &self.function_reading(function, round).usages)
    }

    pub(super) fn candidates_for(
        &self,
        function: FunctionId,
        round: u8,
        usages: &[Usage],
    ) -> Vec<Vec<Guess>> {
        let count = self.function(function).parameters.len();
        let is_open = |at: &usize| self.is_open_parameter(function, *at);
        if !(0..count).any(|at| is_open(&at)) {
            return vec![Vec::new(); count];
        }
        let arguments = self.arguments_seen(function, round);
        let candidates = |at: usize| {
            let usage = usages.get(at)?;
            let default = self
                .default_of(function, at)
                .filter(|it| !is_marker(*it))
                .map_or(Type::NEVER, |it| self.tidied(it));
            let Arguments { real, samples } = &arguments[at];
            // The project's own calls of a public function are only samples too.
            let code = self.function(function);
            let real = if code.class.is_none() && !code.name.starts_with('_') {
                self.beyond_samples(real, usage)
            } else {
                real.clone()
            };
            let arguments: Types =
                real.into_iter().chain(self.beyond_samples(samples, usage)).collect();
            let passed =
                self.all_of(arguments.iter().copied()).map_members(|it| self.outside_tests(it));
            // A member of a union that the body cannot use is kept from it by some test of the caller's.
            let classes = self.all_of(usage.classes.iter().copied()).or(self.tried_class(usage));
            let usable = |ty: Type| self.within_usage(ty, usage, classes);
            let whole = arguments
                .iter()
                .map(|it| self.tidied(*it).map_members(|it| self.outside_tests(it)));
            let is_unexplained = whole.filter(|it| !it.is_never()).any(|it| usable(it).is_never());
            let passed = usable(passed);
            let is_ready = usage.is_tested_for_none || usage.is_tested_for_truth;
            let takes_none = default.has_member(Type::NONE)
                || arguments.contains(&Type::NONE)
                || usage.is_tested_for_none && !usage.refuses_none
                || (is_ready || !usage.needs_a_class()) && passed.has_member(Type::NONE);
            let [default, passed] =
                [default, passed].map(|it| self.as_stream(it.filter(|it| it != Type::NONE)));
            Some(self.ranked(
                &Subject { function, at, usage, default, passed, takes_none, is_unexplained },
                round,
            ))
        };
        (0..count)
            .map(|at| Some(at).filter(is_open).and_then(candidates).unwrap_or_default())
            .collect()
    }

    /// What samples show of a parameter. Where the body only moves a value or its items, any would do.
    fn beyond_samples(&self, samples: &[Type], usage: &Usage) -> Types {
        let classes =
            self.by_common_base(self.all_of(samples.iter().copied())).filter(|it| it != Type::NONE);
        if usage.takes_anything() && (usage.is_moved || classes.grouped_members().len() > 1) {
            return Types::new();
        }
        let is_any_iterable = usage.names.is_empty()
            && usage.classes.is_empty()
            && classes.members().iter().any(|it| self.is_plain_container(*it));
        let general = |member: Type| match self.class_of(member) {
            _ if is_any_iterable && self.is_text_or_bytes(member) => {
                self.simple(KnownClass::Sequence)
            }
            _ if !usage.takes_any_items()
                || !self.is_plain_container(member)
                || !usage.parts.is_empty() =>
            {
                member
            }
            _ if member.as_tuple().is_some() => Tuple::repeated(Type::UNKNOWN),
            class => class.map_or(member, |it| self.bare_instance(it, Type::UNKNOWN)),
        };
        samples
            .iter()
            .map(|it| if *it == Type::NONE { *it } else { self.tidied(*it).map_members(general) })
            .collect()
    }

    /// An object of a class that only tests have stands for one of its base, or for nothing.
    fn outside_tests(&self, member: Type) -> Type {
        let is_for_tests = |class: &&ClassId| {
            let name = class.module.name();
            is_test_module(class.module)
                || name.starts_with("unittest.")
                || name.starts_with("_pytest")
                || self
                    .class_place(**class)
                    .outwards()
                    .any(|it| matches!(it.kind(), ScopeKind::Function(_)))
        };
        let Some(class) =
            member.instance_side().as_instance().map(|it| it.class).filter(|it| is_for_tests(&it))
        else {
            return member;
        };
        let base = self
            .facts(class)
            .ancestors
            .iter()
            .find(|it| !is_for_tests(it) && self.is_own_class(**it));
        base.map_or(Type::NEVER, |base| match self.bare_instance(*base, Type::UNKNOWN) {
            instance if member.is_class_object() => Type::subclass_of(instance),
            instance => instance,
        })
    }

    /// For each parameter, the classes that it is seen to get. That is `Never` if nothing is seen.
    pub(super) fn classes_passed(&self, function: FunctionId, round: u8) -> Vec<Type> {
        let joined = |(at, it): (usize, Arguments)| {
            self.all_of(it.real.into_iter().chain(it.samples))
                .only_if(self.is_open_parameter(function, at))
        };
        self.arguments_seen(function, round).into_iter().enumerate().map(joined).collect()
    }

    /// For each parameter, what the project's calls and the examples in docstrings pass.
    fn arguments_seen(&self, function: FunctionId, round: u8) -> Vec<Arguments> {
        let examples = self.remarks(function).examples.clone().into_iter();
        let mut seen: Vec<Arguments> =
            examples.map(|samples| Arguments { samples, ..Arguments::default() }).collect();
        let name = self.function(function).name;
        let is_sure = |call: &&Call| match call.callee {
            Callee::Named(_) => {
                !self.sources().is_standard_word(&name) && self.first_owners(name).count() == 1
            }
            _ => true,
        };
        // A decorator may turn what is passed into something else.
        let most = if self.header(function).is_wrapped { 0 } else { limits::INTENT_SOURCES.value };
        for caller in self.possible_callers(function, crate::witness::Effort::Any, most) {
            let reading = self.reading(caller, round);
            let is_test = is_test_module(self.place_of_code(caller).module.id);
            let calls =
                reading.calls.iter().filter(|it| self.may_run(it, function)).filter(is_sure);
            for (slot, given) in calls.flat_map(|it| &it.arguments) {
                let at = (0..seen.len()).find(|at| self.fills(*slot, function, *at as u32));
                if let (Some(at), Value::Known(ty)) = (at, given.value) {
                    (if is_test { &mut seen[at].samples } else { &mut seen[at].real }).push(ty);
                }
            }
        }
        seen
    }

    fn ranked(&self, subject: &Subject, round: u8) -> Vec<Guess> {
        let Subject { function, at, usage, default, passed, .. } = *subject;
        let remarks = self.remarks(function);
        let with_default = |ty: Type| {
            self.taking(ty, default)
                .or(Type::NONE.only_if(self.default_of(function, at) == Some(Type::NONE)))
        };
        let stated = remarks.commented[at].or_else(|| self.prescribed_parameter(function, at));
        let mut all: Vec<Guess> = stated.map(with_default).map(Guess::strong).into_iter().collect();
        if subject.is_unexplained {
            return all;
        }
        let classes = self.tested_classes(usage, round);
        let tried = self.tried_class(usage);
        let is_settled = !classes.is_never() && (usage.refuses_others || !usage.is_used);
        let known_classes = classes.filter(|it| !it.is_dynamic());
        let completed = |guess: Guess| {
            let ty = self.merged_by_class([known_classes, tried, guess.ty]);
            let ty = self.filled_by_use(
                self.filled_from(self.taking(self.taking(ty, default), passed), passed),
                usage,
                round,
            );
            let ty =
                self.one_or_many(if self.is_too_wide(ty) { self.by_common_base(ty) } else { ty });
            let ty = if classes.is_never() { self.as_sequence(ty, usage) } else { ty };
            let is_useful = !self.is_too_wide(ty) && !ty.filter(|it| it != Type::NONE).is_never();
            is_useful.then(|| Guess { ty: ty.or(Type::NONE.only_if(subject.takes_none)), ..guess })
        };
        let documented =
            remarks.documented[at].map(|it| self.within_usage(it, usage, known_classes));
        let documented = documented.and_then(|it| Guess::strong(it).known());
        // A docstring that the calls contradict is out of date, or says "string" for bytes.
        let is_borne_out = |it: &Guess| {
            let whole = self.merged_by_class([it.ty, known_classes, default]);
            passed.members().iter().any(|it| self.taking(whole, *it) == whole) || passed.is_never()
        };
        let mut rest: Vec<Guess> = documented.filter(is_borne_out).into_iter().collect();
        if is_settled && !classes.is_dynamic() {
            rest.insert(0, Guess::strong(Type::NEVER));
        }
        let told = rest.len();
        rest.extend(self.by_code(subject, known_classes, round));
        rest.extend(
            self.by_custom(function, at, usage, round)
                .into_iter()
                .filter(|it| self.admits(usage, it.ty)),
        );
        rest.extend((!tried.is_never()).then_some(Guess::weak(Type::NEVER)));
        // Where the body asks for a class that pysem cannot see, no list of classes would be whole.
        if usage.classes.iter().any(|it| it.dynamic_member().is_some())
            && documented.is_none()
            && default.is_never()
        {
            rest.truncate(told);
        }
        for guess in rest.into_iter().filter_map(completed) {
            if all.iter().all(|it| it.ty != guess.ty) {
                all.push(guess);
            }
        }
        all
    }

    /// The members of a documented type that the body can work with.
    fn within_usage(&self, ty: Type, usage: &Usage, classes: Type) -> Type {
        ty.filter(|it| {
            is_assignable(self, it, classes) || it.as_literal().is_some() || self.admits(usage, it)
        })
    }

    /// The type, with those members of another added that it does not take.
    fn taking(&self, ty: Type, seen: Type) -> Type {
        let is_taken = |member: Type| {
            is_assignable(self, member, ty)
                || is_assignable(self, member, ty.map_members(|it| self.promoted(it)))
        };
        match seen.filter(|it| !is_taken(it)) {
            rest if rest.is_never() => ty,
            rest => self.merged_by_class([ty, rest]),
        }
    }

    /// `float` in an annotation admits `int`.
    fn promoted(&self, member: Type) -> Type {
        member.or(self
            .simple(KnownClass::Int)
            .only_if(self.is_known_instance(member, KnownClass::Float)))
    }

    /// By what the parameter gets, what is done with it, and what its relatives take.
    fn by_code(&self, subject: &Subject, classes: Type, round: u8) -> Vec<Guess> {
        let Subject { function, at, usage, default, passed, .. } = *subject;
        let seen =
            self.merged_by_class([default, passed]).filter(|it| !is_assignable(self, it, classes));
        let mut shapes = self.shapes(usage, round);
        shapes.extend(self.of_getter(function, round));
        shapes.extend(self.of_relatives(function, at, round));
        shapes.sort_by_key(|it| it.is_weak());
        // What is given values of many classes takes any, as far as they show.
        if self.by_common_base(seen).grouped_members().len() > 2
            && !shapes.iter().any(|it| self.taking(it.ty, seen) == it.ty)
        {
            return Vec::new();
        }
        if seen.is_never() {
            return shapes;
        }
        // A flag is a flag, whatever else would work. A text is no mere sequence.
        let is_plain = seen == Type::BOOL || self.is_text_or_bytes(seen);
        let covers = |it: &&Guess| {
            !it.is_weak()
                && self.taking(it.ty, seen) == it.ty
                && (!is_plain || it.ty.grouped_members().contains(&seen))
        };
        let wider = shapes.iter().find(covers).map(|it| Guess {
            ty: self.filled_from(it.ty, seen),
            ground: if it.ty == seen { Ground::Firm } else { it.ground },
        });
        let by_name = self.by_name(function, at).filter(|it| {
            seen == self.simple(KnownClass::Int) && *it == self.simple(KnownClass::Float)
        });
        let own = self.abstracted(self.by_family(seen, usage), usage, round);
        by_name
            .map(Guess::strong)
            .into_iter()
            .chain(wider)
            .chain([Guess::strong(own)])
            .chain(shapes)
            .collect()
    }

    /// Sibling classes as their base, if the body needs nothing that the base lacks.
    fn by_family(&self, seen: Type, usage: &Usage) -> Type {
        let wide = self.by_common_base(seen);
        if wide.grouped_members().iter().all(|it| seen.has_member(*it) || self.admits(usage, *it)) {
            wide
        } else {
            seen
        }
    }

    /// A property takes what it gives.
    fn of_getter(&self, setter: FunctionId, round: u8) -> Option<Guess> {
        (self.header(setter).role == Role::Setter).then_some(())?;
        let getter = self.routine_of(self.defining_class(setter)?, self.function(setter).name)?;
        Guess::weak(self.tidied(self.intended_result(getter, round)).filter(|it| it != Type::NONE))
            .known()
    }
}
