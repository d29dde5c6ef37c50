//! What a call asks: of a variable that is called, or of the arguments of a declared function.

use super::demands::Demand;
use super::pass::Refiner;
use super::solve::{Alternative, ordered};
use super::variables::{Step, is_open_question};
use crate::Inference;
use pysem_calculus::term::{Spread, Var};
use pysem_declarations::KnownClass;
use pysem_operations::{Arg, Intrinsic, bind, literal_text};
use pysem_types::{
    Closure, Kind, Parameter, ParameterKind, Part, Signature, Sort, Type, Types, Variable, World,
    name, unfold,
};

impl Refiner<'_, '_> {
    pub(super) fn call(&mut self, at: Var, callee: Type, given: &[Arg]) -> Vec<Demand> {
        let (checker, mut demands) = (self.judge, Vec::new());
        for member in checker.cases_of(callee) {
            let intrinsic = if let Kind::Function(it) = member.kind() {
                checker.intrinsic(it.id)
            } else {
                None
            };
            let subject = checker.subject(member);
            if let Some(subject) = subject.filter(|_| !checker.takes_by_arrow(member, given)) {
                let result = self.derive(subject.id, Step::Result, at);
                demands
                    .push(vec![Alternative::of(subject.tested, self.arrow_for(at, given, result))]);
            } else if let (Some(Intrinsic::GetAttribute), [object, name, ..]) = (intrinsic, given)
                && literal_text(name.ty).is_some()
            {
                self.escape(object.ty);
            } else if checker.callable(member).is_none() || member.is_dynamic() {
                given.iter().for_each(|it| self.escape(it.ty));
            } else if subject.is_none() {
                self.note_unconstrained(member, given);
                let has_body = checker.body_run_by(member).is_some();
                if has_body || !checker.call(member, given).works() {
                    let arrows = self.arrows_of(at, member, given, Alternative::default());
                    demands.extend(Some(arrows).filter(|it| !has_body || !it.is_empty()));
                }
            }
        }
        demands
    }

    /// The arrow that a variable needs in order to be called with these arguments.
    fn arrow_for(&mut self, at: Var, given: &[Arg], result: Type) -> Type {
        let (plain, tail) = match given {
            [plain @ .., first, _]
                if let Some(own) = first.ty.as_variable().filter(|it| it.sort != Sort::Type) =>
            {
                (
                    plain,
                    Some(Type::variable(Variable { sort: Sort::Parameters(Part::Whole), ..own })),
                )
            }
            _ => (given, None),
        };
        if self.is_for_stub() {
            // Only the caller knows what the callee takes, so a stub says nothing of these arguments.
            given.iter().for_each(|it| self.escape(it.ty));
        }
        let items = self.judge.items(plain).unwrap_or_default();
        let is_unlisted = |spread: Spread| {
            spread == Spread::Mapping || spread != Spread::No && self.is_for_stub()
        };
        let is_last_position = |at: usize| items[at + 1..].iter().all(|it| it.keyword.is_some());
        if items.iter().enumerate().any(|(at, it)| {
            is_unlisted(it.spread) || it.spread != Spread::No && !is_last_position(at)
        }) {
            given.iter().for_each(|it| self.escape(it.ty));
            return Signature::gradual(result);
        }
        let parameter =
            |item: &pysem_operations::Item| match (self.passed(at, item.ty), item.keyword) {
                (ty, _) if item.spread == Spread::Iterable => {
                    Parameter::variadic(pysem_types::Tuple::repeated(ty))
                }
                (ty, None) => Parameter::positional(ty),
                (ty, name) => Parameter {
                    name,
                    kind: ParameterKind::KeywordOnly,
                    ty,
                    optional: item.is_optional,
                },
            };
        let parameters: Vec<Parameter> = items.iter().map(parameter).collect();
        Signature { variables: &[], parameters: &parameters, tail, result }.intern()
    }

    /// What a parameter of `Any` is given may be used in any way.
    fn note_unconstrained(&mut self, callee: Type, given: &[Arg]) {
        let checker = self.judge;
        let (Some(arrows), Ok(items)) = (checker.callable(callee), checker.items(given)) else {
            return;
        };
        if checker.body_run_by(callee).is_some() {
            return;
        }
        for signature in arrows.arrows().iter().filter_map(|it| it.as_arrow()) {
            let Ok(binding) = bind(signature, &items, name!("")) else { continue };
            let pairs = binding
                .pairs
                .iter()
                .filter(|it| signature.parameters[it.1].argument_type().has_dynamic());
            pairs.map(|it| it.0).chain(binding.rest).for_each(|it| self.escape(it.ty));
        }
    }

    /// An alternative for each of the callee's arrows that the arguments fill, on top of `start`.
    pub(super) fn arrows_of(
        &mut self,
        at: Var,
        callee: Type,
        given: &[Arg],
        mut start: Alternative,
    ) -> Demand {
        let checker = self.judge;
        self.look_inside(at, callee, given);
        let general = self.on_any_contents(callee, &mut start);
        let (Some(arrows), Ok(items)) = (checker.callable(general), checker.items(given)) else {
            return Vec::new();
        };
        let is_for_literals = |it: &Signature| {
            arrows.arrows().len() > 1 && it.intern().mentions(Type::LITERAL_STRING)
        };
        let mut demand = Vec::new();
        for declared in
            arrows.arrows().iter().filter_map(|it| it.as_arrow()).filter(|it| !is_for_literals(it))
        {
            for choice in 0.. {
                let mut alternative = start.clone();
                let Some(signature) = alternative.instantiate(checker, declared, choice) else {
                    break;
                };
                let Ok(binding) = bind(signature, &items, name!("")) else { break };
                let mut callbacks = Vec::new();
                for &(item, position) in &binding.pairs {
                    let parameter = signature.parameters[position];
                    let wanted = checker.without_literal_strings(parameter.argument_type());
                    let wanted = checker.with_ordered_keys(wanted, &mut alternative);
                    let arrow =
                        unfold(checker, wanted).members().iter().find_map(|it| it.as_arrow());
                    match (checker.body_run_by(item.ty), arrow) {
                        // Which of a spread's items reaches a parameter with a default is not known.
                        _ if item.spread != Spread::No
                            && parameter.optional
                            && parameter.kind != ParameterKind::Variadic => {}
                        (Some(_), Some(arrow)) => callbacks.push((item.ty, arrow)),
                        _ => alternative.constraints.push((item.ty, wanted)),
                    }
                }
                self.with_callbacks(at, &mut alternative, &callbacks);
                demand.push(alternative);
            }
        }
        demand
    }

    /// [→I]: an unannotated function is typed on what the other arguments say that it will be given.
    fn with_callbacks(
        &mut self,
        at: Var,
        alternative: &mut Alternative,
        callbacks: &[(Type, &Signature<'_>)],
    ) {
        for &(function, wanted) in callbacks {
            let checker = self.judge;
            let Some(known) =
                self.solutions(at, alternative).pop().filter(|it| it.bounds.is_empty())
            else {
                return;
            };
            let argument = |it: &Parameter| Arg {
                keyword: it.name.filter(|_| it.kind == ParameterKind::KeywordOnly),
                ..self.pass.substitution.apply(checker, known.value_of(checker, it.ty)).into()
            };
            let given: Vec<Arg> = wanted.parameters.iter().map(argument).collect();
            let result =
                wanted.tail.is_none().then(|| self.look_inside(at, function, &given)).flatten();
            alternative.constraints.extend(result.map(|it| (it, wanted.result)));
        }
    }

    /// The method of a container that takes whatever its new variables turn out to be. A new one
    /// grows to hold that, and a stub does not hold a caller to what another happens to have.
    fn on_any_contents(&self, callee: Type, alternative: &mut Alternative) -> Type {
        let Kind::Function(closure @ Closure { owner: Some(owner), receiver: Some(_), .. }) =
            *callee.kind()
        else {
            return callee;
        };
        let Some(instance) = owner.as_instance() else { return callee };
        let is_container = || self.judge.derives_from(instance.class, KnownClass::Iterable);
        let is_free = self.is_for_stub() && (is_container() || owner.has_dynamic());
        let argument = |(own, declared): (&Type, &Type)| match own.is_open() || is_free {
            true if declared.sort() == Sort::Type => alternative.new_variable(),
            _ => *own,
        };
        let declared = self.judge.parameters(instance.class);
        let arguments: Types = instance.arguments.iter().zip(declared).map(argument).collect();
        if arguments[..] == *instance.arguments {
            return callee;
        }
        let general = Some(Type::instance(instance.class, &arguments));
        Type::new(Kind::Function(Closure { owner: general, receiver: general, ..closure }))
    }
}

impl Inference<'_> {
    /// Whether a variable's bound has an arrow that takes the arguments, and says what they give.
    fn takes_by_arrow(&self, callee: Type, given: &[Arg]) -> bool {
        let is_vague = |it: &Arg| it.spread == Spread::No && is_open_question(it.ty);
        let has_arrow =
            super::variables::atoms(&callee).0.iter().filter_map(|it| it.as_arrow()).any(|it| {
                let is_listed = !it.is_gradual()
                    || given.iter().any(|it| it.spread != Spread::No)
                        && !given.iter().any(|it| is_vague(it) || it.ty.sort() != Sort::Type);
                is_listed && is_open_question(it.result)
            });
        has_arrow && self.call(callee, given).works()
    }

    /// The keys that a callback gives to `sorted` are compared with one another.
    fn with_ordered_keys(&self, wanted: Type, alternative: &mut Alternative) -> Type {
        wanted.map_members(|member| match member.as_arrow() {
            Some(callback) if self.asks_for_order(callback.result) => {
                let result = alternative.new_variable();
                alternative.constraints.push((result, ordered(result)));
                Signature { result, ..*callback }.intern()
            }
            _ => member,
        })
    }

    fn without_literal_strings(&self, ty: Type) -> Type {
        match ty {
            _ if ty == Type::LITERAL_STRING => self.text(),
            _ if ty.mentions(Type::LITERAL_STRING) => {
                pysem_types::map_children(self, ty, &mut |child| {
                    self.without_literal_strings(child)
                })
            }
            _ => ty,
        }
    }
}
