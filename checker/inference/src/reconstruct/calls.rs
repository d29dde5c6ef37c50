//! What a call needs of the variables in it: as a callee, for a declared parameter, or inside the
//! body of an unannotated callee.

use super::Aim;
use super::gather::{Context, Gatherer, Subject, visit};
use super::variables::{Id, Step, atoms};
use crate::Inference;
use pysem_calculus::term::{Argument, Spread, Term, Var};
use pysem_calculus::{Effects, Environment};
use pysem_declarations::{KnownClass, Source};
use pysem_lower::module::BodyShape;
use pysem_operations::positions;
use pysem_operations::{Arg, Args, Change, Intrinsic, Problem, RECEIVER};
use pysem_types::{
    Closure, FunctionId, Kind, Parameter, ParameterKind, Signature, Sort, Tally, Tuple, Type,
    Types, World, intersect, join_all, limits, map_children, name, seal, substitute,
    substitute_with, unfold,
};

/// An overload that can take the call, and what it wants for each argument.
struct Candidate {
    signature: &'static Signature<'static>,
    wanted: Types,
}

impl Inference<'_> {
    /// All that a parameter takes under some instance of its function's variables.
    pub(super) fn loosened(&self, wanted: Type, signature: &Signature<'_>) -> Type {
        let bounded = unfold(self, wanted).map_members(|member| match member.as_variable() {
            Some(variable) if signature.variables.contains(&member) => self.bound(variable),
            _ => member,
        });
        let loose = substitute_with(self, bounded, &|leaf| match leaf.sort() {
            Sort::Parameters(_) => Some(Signature::gradual(Type::OBJECT)),
            _ => Some(Type::UNKNOWN),
        });
        without_literal_strings(self, unfold(self, loose))
    }

    fn candidates(&self, callee: Type, arguments: &[Arg]) -> Vec<Candidate> {
        let Some(arrows) = self.callable(callee) else { return Vec::new() };
        let erased: Args =
            arguments.iter().map(|it| Arg { ty: self.erased(it.ty), ..*it }).collect();
        let candidate = |arrow: &Type| {
            let signature = arrow.as_arrow()?;
            let wanted = |at: Option<usize>| match at.map(|at| signature.parameters[at]) {
                Some(Parameter { kind: ParameterKind::Variadic, ty, .. }) => {
                    ty.as_tuple().map_or(Type::UNKNOWN, |rest| rest.element())
                }
                parameter => parameter.map_or(Type::UNKNOWN, |it| it.ty),
            };
            let positions =
                positions(signature, arguments).unwrap_or_else(|| vec![None; arguments.len()]);
            let wanted: Types = positions.into_iter().map(wanted).collect();
            let is_for_literals = signature.result.mentions(Type::LITERAL_STRING);
            let can_work = || !self.call_arrows(*arrow, &erased, name!("")).cannot_work();
            (arrows == *arrow || !is_for_literals && can_work())
                .then_some(Candidate { signature, wanted })
        };
        arrows.arrows().iter().filter_map(candidate).collect()
    }

    /// A generic class's method with unknown arguments for the class: `keys.get(x)` takes any `x`.
    fn on_any_instance(&self, callee: Type) -> Type {
        let Kind::Function(closure @ Closure { owner: Some(owner), receiver: Some(_), .. }) =
            *callee.kind()
        else {
            return callee;
        };
        match self.class_of(owner).filter(|class| !self.parameters(*class).is_empty()) {
            Some(class) => {
                let any = Some(self.bare_instance(class, Type::UNKNOWN));
                Type::new(Kind::Function(Closure { owner: any, receiver: any, ..closure }))
            }
            None => callee,
        }
    }

    /// The unannotated function whose body a call runs, if no subclass can replace it.
    fn followed_body(&self, callee: Type) -> Option<Closure<'static>> {
        let closure = match *callee.kind() {
            Kind::Function(closure) => closure,
            Kind::Class { instance, exact: true } => {
                let class = self.class_of(instance)?;
                let Source::Method(id) = self.find(class, name!("__init__"))?.source else {
                    return None;
                };
                let receiver = Some(self.instances(instance));
                self.find_own(class, name!("__new__")).is_none().then_some(())?;
                Closure { id, captures: &[], owner: receiver, receiver }
            }
            _ => return None,
        };
        let code = self.function(closure.id);
        let may_be_replaced = || {
            closure
                .receiver
                .filter(|it| {
                    it.as_variable().is_some() || it.as_instance().is_none_or(|it| !it.exact)
                })
                .is_some()
                && code.name != name!("__init__")
                && self
                    .defining_class(closure.id)
                    .is_some_and(|it| self.is_overridden(it, code.name))
        };
        let is_code = code.shape == BodyShape::Code && self.is_typed_by_body(closure.id);
        (is_code && !may_be_replaced()).then_some(closure)
    }

    /// The values of the parameters, if the arguments are plain enough to tell.
    pub(super) fn bound_values(&self, closure: Closure<'_>, arguments: &[Arg]) -> Option<Types> {
        let (id, code, signature) =
            (closure.id, self.function(closure.id), self.signature(closure.id));
        let all: Args =
            closure.receiver.map(Arg::from).into_iter().chain(arguments.iter().copied()).collect();
        let positions = positions(signature, &all)?;
        let is_forwarding = all.iter().any(|it| it.spread != Spread::No);
        if signature.parameters.len() != code.parameters.len()
            || !is_forwarding && positions.contains(&None)
        {
            return None;
        }
        let value = |(at, parameter): (usize, &pysem_lower::module::Parameter)| {
            let mut given =
                all.iter().zip(&positions).filter(|it| *it.1 == Some(at)).map(|it| it.0.ty);
            match parameter.kind {
                _ if parameter.annotation.is_some() => Some(self.parameter_value(id, at)),
                ParameterKind::Variadic if !is_forwarding => {
                    Some(Tuple::fixed(&given.collect::<Types>()))
                }
                ParameterKind::Variadic | ParameterKind::Keywords => {
                    Some(self.parameter_value(id, at))
                }
                _ => given
                    .next()
                    .or(is_forwarding.then_some(Type::UNKNOWN))
                    .or_else(|| self.default_of(id, at)),
            }
        };
        code.parameters.iter().enumerate().map(value).collect()
    }

    pub(super) fn default_of(&self, function: FunctionId, at: usize) -> Option<Type> {
        let form = self.function(function).parameters[at].default.as_deref()?;
        Some(self.form_value(self.function_header_place(function), form))
    }
}

fn without_literal_strings(checker: &Inference<'_>, ty: Type) -> Type {
    match ty {
        _ if ty == Type::LITERAL_STRING => checker.text(),
        _ if ty.mentions(Type::LITERAL_STRING) => {
            map_children(checker, ty, &mut |child| without_literal_strings(checker, child))
        }
        _ => ty,
    }
}

impl Gatherer<'_, '_> {
    /// A call of the function being reconstructed, which has the result that is assumed for it.
    pub(super) fn recursive_call(
        &mut self,
        callee: Type,
        arguments: &[Argument],
        environment: &Environment,
    ) -> Option<Type> {
        let Context { search, assumed, stack, .. } = self.context;
        let Kind::Function(closure) = *callee.kind() else { return None };
        if closure.id != search.function || search.aim == Aim::Use || stack.len() > 1 {
            return None;
        }
        let given = self.evaluator.arguments(arguments, environment);
        let values = search.checker.bound_values(closure, &given)?;
        self.pass.calls_itself = true;
        for (at, value) in values.into_iter().enumerate() {
            let parameter = Id(at as u32);
            for subject in self.subjects(value).0.into_iter().filter(|it| it.id != parameter) {
                match search.variables.descends_from(subject.id, parameter) {
                    true => self.pass.recursions.push((subject.id, parameter)),
                    false => self.escape(subject.id.ty()),
                }
            }
        }
        Some(assumed)
    }

    /// Nothing, if ordinary typing is to give the call its type.
    pub(super) fn call(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Option<Type> {
        let (checker, body) = (self.evaluator.checker, self.evaluator.body);
        let Term::Apply { callee: function, ref arguments } = body.terms[at.0 as usize] else {
            return None;
        };
        let (callee, given) =
            (environment.get(function), self.evaluator.arguments(arguments, environment));
        if let Kind::Function(closure) = callee.kind()
            && let Some(intrinsic) =
                checker.intrinsic(closure.id).filter(|it| *it != Intrinsic::Length)
        {
            match (intrinsic, &given[..]) {
                (Intrinsic::IsInstance, [value, classes]) => {
                    self.note_class_test(value.ty, classes.ty)
                }
                (Intrinsic::HasAttribute | Intrinsic::Callable, [_, name @ ..]) => {
                    name.iter().for_each(|it| _ = self.demand(at, it.ty, [checker.text(); 2]))
                }
                _ => given.iter().for_each(|it| self.escape(it.ty)),
            }
            return None;
        }
        let mut erased = given.clone();
        for argument in &mut erased {
            if argument.spread != Spread::No {
                self.spread(at, argument.ty, argument.spread == Spread::Mapping);
            }
            argument.ty = checker.erased(argument.ty);
        }
        let unknown_call = || checker.call(callee, &erased).ty;
        let known = |rest| checker.call(rest, &erased).ty;
        let result =
            match self.by_member(callee, known, |this, it| this.call_variable(at, it, &given)) {
                Some(result) => result,
                None if checker.callable(callee).is_none() || callee.is_dynamic() => {
                    given.iter().for_each(|it| self.escape(it.ty));
                    unknown_call()
                }
                None => match checker.followed_body(callee) {
                    Some(closure) => {
                        self.constrain_arguments(at, callee, &given, true);
                        let is_plain = callee.has_functions()
                            && checker.function(closure.id).returns.is_none();
                        self.follow(at, closure, &given)
                            .filter(|_| is_plain)
                            .unwrap_or_else(unknown_call)
                    }
                    None => return self.call_declared(at, &given, environment, effects),
                },
            };
        effects.may_write = true;
        effects.runs_closure = true;
        for (argument, given) in arguments.iter().zip(&given).filter(|it| it.1.ty.has_open()) {
            effects.growth.push((argument.value, seal(checker, given.ty)));
        }
        Some(result)
    }

    fn call_variable(&mut self, at: Var, subject: Subject, arguments: &[Arg]) -> Type {
        let checker = self.context.search.checker;
        let result = self.derive(subject, Step::Result, at);
        let parameter = |argument: &Arg| Parameter {
            name: argument.keyword,
            kind: argument
                .keyword
                .map_or(ParameterKind::PositionalOnly, |_| ParameterKind::KeywordOnly),
            ty: checker.plain(argument.ty),
            optional: false,
        };
        let parameters: Vec<Parameter> = arguments.iter().map(parameter).collect();
        let arrow = match arguments.iter().any(|it| it.spread != Spread::No) {
            true => Signature::gradual(result),
            false => {
                Signature { variables: &[], parameters: &parameters, tail: None, result }.intern()
            }
        };
        // Only the caller knows what the callee takes, so a stub says nothing of these arguments.
        if self.context.search.aim == Aim::Use {
            arguments.iter().for_each(|it| self.escape(it.ty));
        }
        self.require(at, subject, [arrow; 2], result)
    }

    /// Types the callee's body in this pass, so that its needs become the call's.
    fn follow(&mut self, at: Var, closure: Closure<'_>, arguments: &[Arg]) -> Option<Type> {
        let Context { search, stack, .. } = self.context;
        let (checker, code) = (search.checker, search.checker.function(closure.id));
        let size = code.body().map_or(0, |body| body.terms.len());
        let is_affordable = !stack.contains(&closure.id)
            && !limits::FOLLOWED_CALLS.is_passed_by(stack.len())
            && !limits::FOLLOWED_STEPS.is_passed_by(search.steps.get() + size);
        let values = checker.bound_values(closure, arguments).filter(|_| is_affordable);
        for argument in arguments {
            if !values.iter().flatten().any(|value| value.mentions(argument.ty)) {
                self.escape(argument.ty);
            }
        }
        let context = Context { site: self.site(at), ..self.context };
        let visit = visit(context, self.pass, closure.id, &values?, closure.captures);
        let trace = &mut self.traces[at.0 as usize];
        trace.possible |= visit.trace.possible;
        trace.certain |= visit.trace.certain;
        let own = checker.signature(closure.id).variables;
        let result = substitute(checker, visit.result, own, &checker.unknown_arguments(own));
        Some(match checker.defining_class(closure.id).zip(closure.owner) {
            Some((class, owner)) => checker.specialise(result, class, checker.instances(owner)),
            None => result,
        })
    }

    fn call_declared(
        &mut self,
        at: Var,
        given: &[Arg],
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Option<Type> {
        let (checker, terms) = (self.evaluator.checker, &self.evaluator.body.terms);
        let Term::Apply { callee: function, ref arguments } = terms[at.0 as usize] else {
            return None;
        };
        let callee = environment.get(function);
        let refined = self.constrain_arguments(at, callee, given, false)?;
        let outcome = checker.call(callee, &refined);
        effects.may_write |= outcome.may_write;
        for (position, change) in &outcome.changes {
            let variable = match terms[function.0 as usize] {
                Term::Attribute { object, .. } if *position == RECEIVER => Some(object),
                _ => arguments.get(*position as usize).map(|argument| argument.value),
            };
            if let (Some(variable), Change::Grown(old, new)) = (variable, *change) {
                let grown =
                    environment.get(variable).map_members(|it| if it == old { new } else { it });
                effects.growth.push((variable, grown));
            }
        }
        match (*outcome.ty.kind(), given.first()) {
            (Kind::Predicate { narrowed, both_ways: true }, Some(first)) => {
                self.note_test(first.ty, narrowed)
            }
            (Kind::Dynamic(_), _) if checker.candidates(callee, given).len() > 1 => {
                given.iter().for_each(|it| self.mark_overloaded(it.ty))
            }
            _ => {}
        }
        Some(if outcome.cannot_work() { Type::UNKNOWN } else { outcome.ty })
    }

    /// Asks of each argument what its declared parameter wants, and gives the arguments as they
    /// then are, if that changes any.
    fn constrain_arguments(
        &mut self,
        at: Var,
        callee: Type,
        given: &[Arg],
        is_followed: bool,
    ) -> Option<Args> {
        let checker = self.context.search.checker;
        let general = checker.on_any_instance(callee);
        let loose = checker.candidates(general, given);
        let exact =
            (general != callee && !callee.has_open()).then(|| checker.candidates(callee, given));
        let first = exact.as_ref().unwrap_or(&loose).first();
        let mut refined = Args::from_slice(given);
        for (position, argument) in refined.iter_mut().enumerate() {
            if Id::all_in(argument.ty).is_empty() {
                continue;
            }
            let wanted: Types = loose
                .iter()
                .map(|it| checker.loosened(it.wanted[position], it.signature))
                .collect();
            let least = merge_namesakes(checker, Type::union(wanted.iter().copied()));
            let Some(first) = first.filter(|it| !it.wanted[position].is_dynamic()) else {
                if !is_followed {
                    self.escape(argument.ty);
                }
                if argument.spread != Spread::No || !is_followed && !callee.has_open() {
                    argument.ty = checker.erased(argument.ty);
                }
                continue;
            };
            let is_ambiguous = wanted.iter().any(|it| *it != wanted[0]);
            let (subjects, rest) = self.subjects(argument.ty);
            self.tally(at, rest, checker.loosened(first.wanted[position], first.signature), least);
            let parts: Types = subjects
                .into_iter()
                .map(|it| self.constrain(at, it, first, position, least, is_ambiguous))
                .collect();
            let rest =
                if least == Type::OBJECT || least.is_dynamic() { rest } else { self.solved(rest) };
            argument.ty = join_all(checker, parts.into_iter().chain([rest]));
        }
        (refined[..] != *given).then_some(refined)
    }

    /// Asks of a variable what one parameter wants, and gives what to pass in its place.
    fn constrain(
        &mut self,
        at: Var,
        subject: Subject,
        candidate: &Candidate,
        position: usize,
        least: Type,
        is_ambiguous: bool,
    ) -> Type {
        let checker = self.context.search.checker;
        let (wanted, signature) =
            (unfold(checker, candidate.wanted[position]), candidate.signature);
        let loose = checker.loosened(wanted, signature);
        let itself =
            pysem_types::subtract(checker, self.in_region(subject.id.ty()), subject.unless);
        if loose.has_member(Type::OBJECT) || loose.is_dynamic() {
            return itself;
        }
        let is_own = |ty: &Type| ty.sort() == Sort::Type && signature.variables.contains(ty);
        let is_free = |ty: &Type| is_own(ty) && checker.loosened(*ty, signature) == Type::OBJECT;
        let enough = match (*wanted.kind(), *loose.kind()) {
            (Kind::Instance(general), Kind::Instance(loose)) => {
                let iterable = checker.known(KnownClass::Iterable);
                let element = checker.upcast(wanted, iterable).and_then(Type::as_instance);
                let argument = |(index, (own, loose)): (usize, (&Type, &Type))| match () {
                    () if !is_free(own) => *loose,
                    () if element.is_some_and(|it| it.arguments == [*own]) => {
                        self.derive(subject, Step::Element, at)
                    }
                    () => self.derive(subject, Step::Argument(general.class, index), at),
                };
                let pairs = general.arguments.iter().zip(loose.arguments);
                Type::instance(general.class, &pairs.enumerate().map(argument).collect::<Types>())
            }
            (Kind::Arrow(general), Kind::Arrow(loose)) if is_free(&general.result) => {
                Signature { result: self.derive(subject, Step::Result, at), ..loose }.intern()
            }
            _ => loose,
        };
        let least = if least == loose { enough } else { least };
        let passed = self.require(at, subject, [enough, least], enough);
        match () {
            () if is_ambiguous || passed.is_union() && !wanted.has_variables() => Type::UNKNOWN,
            () if is_own(&wanted) => {
                self.mark_overloaded(itself);
                Type::UNKNOWN
            }
            () => passed,
        }
    }

    /// Finds by tallying what the variables inside an argument must be: `list[α] ≤ Iterable[str]`.
    fn tally(&mut self, at: Var, given: Type, enough: Type, least: Type) {
        let checker = self.context.search.checker;
        let mut subjects = Vec::new();
        self.collect_subjects(given, &mut subjects);
        if given.has_functions() {
            return self.escape(given);
        }
        for subject in subjects {
            let bound = |wanted: Type| {
                let variable = subject.id.ty();
                let alone = substitute_with(checker, given, &|leaf| {
                    (leaf != variable && Id::of(leaf).is_some()).then_some(Type::UNKNOWN)
                });
                let mut tally = Tally::new(checker, &[variable], 0);
                let fits = !wanted.is_union() && tally.constrain(tally.instantiate(alone), wanted);
                if fits { tally.solve(tally.instantiate(variable)).read() } else { Type::UNKNOWN }
            };
            // A new container may have been given a parameter on some paths only.
            let is_derived = !self.context.search.variables.steps_to(subject.id).is_empty();
            let subject = Subject { is_alone: is_derived && !given.is_union(), ..subject };
            match [enough, least].map(bound) {
                [enough, _] if enough.is_dynamic() || enough.has_variables() => {}
                needs => _ = self.require(at, subject, needs, Type::NEVER),
            }
        }
    }

    fn collect_subjects(&self, ty: Type, found: &mut Vec<Subject>) {
        if ty.has_variables() {
            let (subjects, rest) = self.subjects(ty);
            found.extend(subjects);
            for member in rest.members().iter().filter(|it| atoms(it).0 == [**it]) {
                member.kind().for_each_child(|child| self.collect_subjects(child, found));
            }
        }
    }

    /// The type with each variable in it known to meet what tallying has asked of it.
    fn solved(&self, ty: Type) -> Type {
        let checker = self.context.search.checker;
        substitute_with(checker, ty, &|leaf| {
            let own = self.pass.needs.iter().filter(|need| need.variable.ty() == leaf);
            let class = own
                .map(|need| need.enough)
                .find(|it| it.as_instance().is_some_and(|it| !checker.facts(it.class).is_protocol));
            class.map(|class| intersect(checker, leaf, class))
        })
    }
}

/// `Iterable[int] | Iterable[str]` becomes `Iterable[Unknown]`, and several arrows any callable.
fn merge_namesakes(checker: &Inference<'_>, union: Type) -> Type {
    let class = |member: &Type| member.as_instance().map(|it| it.class);
    let arrows = union.members().iter().filter(|it| it.as_arrow().is_some()).count();
    let merged = union.members().iter().map(|member| match class(member) {
        Some(own) if union.members().iter().filter(|it| class(it) == Some(own)).count() > 1 => {
            checker.bare_instance(own, Type::UNKNOWN)
        }
        None if arrows > 1 && member.as_arrow().is_some() => Signature::gradual(Type::UNKNOWN),
        _ => *member,
    });
    let merged = join_all(checker, merged);
    if merged.members().iter().any(|it| it.is_dynamic()) { Type::UNKNOWN } else { merged }
}
