//! Writes down what a pass has decided as a λ of the annotation tree.

use crate::Inference;
use crate::tree::{Lambda, Rejection, Rule, Step};
use pysem_calculus::Typing;
use pysem_calculus::term::{Body, Span, Term, Var};
use pysem_operations::{Arg, Args, Problem, bind};
use pysem_types::{
    Closure, Kind, Sort, Tally, Type, Types, World, is_assignable, limits, name, substitute,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) fn lambda_of(
    closure: Closure<'_>,
    domain: &[Type],
    result: Type,
    (body, typing): (&Body, &Typing<Problem>),
    mut rules: FxHashMap<Var, Rule>,
) -> Lambda {
    let bound = |variable: Var| typing.environment.reached(variable).unwrap_or(Type::NONE);
    let is_class_test = |term: &Term| match *term {
        Term::Apply { callee, .. } => {
            matches!(body.terms[callee.0 as usize], Term::Named { name, .. } if name == name!("isinstance"))
        }
        _ => false,
    };
    let step = |(at, term): (Var, &Term)| {
        typing.trace.is_reached(at).then_some(())?;
        let mut splits = Vec::new();
        typing.trace.for_each_operand(at, term, |operand, part| {
            splits.extend((part != bound(operand)).then_some((operand, part)))
        });
        // A test that can still go either way gains nothing from what earlier tests have shown.
        if is_class_test(term) && bound(at) == Type::BOOL {
            splits.clear();
        }
        Some(Step { splits, ty: bound(at), rule: rules.remove(&at).unwrap_or(Rule::Constant) })
    };
    Lambda {
        function: closure.id,
        captures: closure.captures.into(),
        domain: domain.into(),
        result,
        steps: (0..).map(Var).zip(&body.terms).map(step).collect(),
        closures: Vec::new(),
    }
}

impl Inference<'_> {
    /// Has the λ checked. The typer narrows wherever it can, in more ways than the checker can
    /// follow, so a split that is refused is left out: the term may well have no need of it.
    pub(super) fn checked(&self, lambda: &mut Lambda) -> Result<(), Rejection> {
        let mut verdict = self.check_lambda(lambda);
        for _ in limits::DROPPED_SPLITS.steps() {
            let Err(Rejection::Split(span, operand)) = verdict else { break };
            self.drop_split(lambda, span, operand);
            verdict = self.check_lambda(lambda);
        }
        verdict
    }

    fn drop_split(&self, lambda: &mut Lambda, span: Span, operand: Var) {
        let spans = self.function(lambda.function).body().map_or(&[][..], |it| &it.spans);
        for (step, own) in lambda.steps.iter_mut().zip(spans) {
            let Some(step) = step else { continue };
            step.splits.retain(|it| *own != span || it.0 != operand);
            if let Rule::Body(inner) = &mut step.rule {
                self.drop_split(Arc::make_mut(inner), span, operand);
            }
        }
        lambda.closures.iter_mut().for_each(|it| self.drop_split(it, span, operand));
    }

    /// Names the overload and the substitution of each call of a declared function.
    pub(super) fn add_instances(&self, lambda: &mut Lambda) {
        let terms = self.function(lambda.function).body().map_or(&[][..], |it| &it.terms);
        for (at, term) in (0..).map(Var).zip(terms) {
            let (Term::Apply { callee, arguments }, Some(step)) = (term, lambda.step(at)) else {
                continue;
            };
            let given = |it: &pysem_calculus::term::Argument| Arg {
                ty: lambda.operand(at, it.value),
                keyword: it.keyword,
                spread: it.spread,
            };
            let rule = match &step.rule {
                Rule::Constant => self.instance_for(
                    lambda.operand(at, *callee),
                    &arguments.iter().map(given).collect(),
                    step.ty,
                ),
                Rule::Body(inner) => {
                    let mut inner = Lambda::clone(inner);
                    self.add_instances(&mut inner);
                    Some(Rule::Body(Arc::new(inner)))
                }
                _ => None,
            };
            if let (Some(rule), Some(step)) = (rule, &mut lambda.steps[at.0 as usize]) {
                step.rule = rule;
            }
        }
        lambda.closures.iter_mut().for_each(|it| self.add_instances(it));
    }

    /// Nothing, where a signature does not say all: for a function that is typed from its body or
    /// takes types as values, and for a call that may fill a new container.
    fn instance_for(&self, callee: Type, given: &Args, result: Type) -> Option<Rule> {
        let is_declared = match callee.kind() {
            Kind::Function(it) => {
                !self.header(it.id).is_inferred && self.intrinsic(it.id).is_none()
            }
            Kind::Class { .. } => self.body_run_by(callee).is_none(),
            _ => callee.as_arrow().is_some(),
        };
        let is_plain = |ty: Type| !ty.has_open() && !ty.has_functions();
        if !is_declared || callee.has_open() || !given.iter().all(|it| is_plain(it.ty)) {
            return None;
        }
        let (arrows, items) = (self.callable(callee)?, self.items(given).ok()?);
        let instance = |(arrow, own): (usize, &Type)| {
            let signature = own.as_arrow().filter(|it| it.tail.is_none())?;
            signature.variables.iter().all(|it| it.sort() == Sort::Type).then_some(())?;
            let binding = bind(signature, &items, name!("")).ok()?;
            let wanted = || {
                binding.pairs.iter().map(|it| (it.0.ty, signature.parameters[it.1].argument_type()))
            };
            let mut tally = Tally::new(self, signature.variables, 0);
            wanted()
                .all(|(given, wanted)| tally.constrain(given, tally.instantiate(wanted)))
                .then_some(())?;
            let substitution: Types = (0..signature.variables.len())
                .map(|at| {
                    tally.solve(Type::open(tally.instantiate(signature.variables[at]))).read()
                })
                .collect();
            let under = |ty| substitute(self, ty, signature.variables, &substitution);
            let holds = is_assignable(self, under(signature.result), result)
                && wanted().all(|(given, wanted)| is_assignable(self, given, under(wanted)));
            holds.then_some(Rule::Instance { arrow, substitution })
        };
        arrows.arrows().iter().enumerate().find_map(instance)
    }
}
