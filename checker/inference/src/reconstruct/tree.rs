//! The annotation tree, and the checker that replays it with no search (Laurent and Vitek §3.2).

use crate::body::{Evaluator, Setup};
use crate::{Inference, Mode};
use pysem_calculus::term::{Span, Term, Var};
use pysem_calculus::{
    Certainty, Demands, Effects, Environment, Host, Request, Standard, type_body,
};
use pysem_operations::{Misfit, Problem, Target};
use pysem_types::{FunctionId, Kind, Name, Type, is_assignable};

/// The choices that give a function its type. Splits and substitutions are all made where the
/// parameters are bound, so they show as the domains of the λs.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum AnnotationTree {
    /// [→I-A]
    Lambda(Lambda),
    /// The same, with this arrow assumed for the function's calls of itself.
    Fixpoint(Lambda),
    /// [∧-A]
    Intersection(Vec<AnnotationTree>),
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Lambda {
    /// The value of each parameter.
    pub domain: Vec<Type>,
    pub result: Type,
}

/// Why a tree is no derivation.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Rejection {
    /// A domain has not one type for each parameter.
    Shape,
    /// This operation can fail on a domain.
    Operation(Span),
    /// The body can give this, which is outside the claimed result.
    Result(Type),
}

impl AnnotationTree {
    pub fn lambdas(&self) -> Vec<Lambda> {
        match self {
            Self::Lambda(lambda) | Self::Fixpoint(lambda) => vec![lambda.clone()],
            Self::Intersection(parts) => parts.iter().flat_map(Self::lambdas).collect(),
        }
    }
}

impl Inference<'_> {
    pub fn check_tree(&self, function: FunctionId, tree: &AnnotationTree) -> Result<(), Rejection> {
        let (lambda, hypothesis) = match tree {
            AnnotationTree::Intersection(parts) => {
                return parts.iter().try_for_each(|part| self.check_tree(function, part));
            }
            AnnotationTree::Lambda(lambda) => (lambda, None),
            AnnotationTree::Fixpoint(lambda) => (lambda, Some(lambda)),
        };
        if lambda.domain.len() != self.function(function).parameters.len() {
            return Err(Rejection::Shape);
        }
        let (result, mut failures) = self.replay(function, &lambda.domain, hypothesis);
        if !failures.is_empty() {
            // What fails whatever the arguments are is not the signature's fault.
            let own_failures = self.replay(function, &self.parameter_values(function), None).1;
            failures.retain(|span| !own_failures.contains(span));
        }
        let is_declared = self.function(function).returns.is_some();
        match failures.first() {
            Some(span) => Err(Rejection::Operation(*span)),
            None if is_declared || is_assignable(self, result, lambda.result) => Ok(()),
            None => Err(Rejection::Result(result)),
        }
    }

    /// The body's result on a domain, and where an operation fails for some member of an operand.
    fn replay(
        &self,
        function: FunctionId,
        parameters: &[Type],
        hypothesis: Option<&Lambda>,
    ) -> (Type, Vec<Span>) {
        self.asker.start_body();
        let setup = Setup::call(function, Mode::Demanding, parameters);
        let (typing, yields) = self.with_evaluator(setup, |evaluator, request| {
            let (checker, mut host) =
                (evaluator.checker, Replay { function, evaluator, hypothesis });
            // Operations are held to the demanding standard, but the calculus is given the lenient
            // one, under which it looks for no split to excuse them.
            let typing =
                type_body(checker, &mut host, Request { standard: Standard::Lenient, ..request });
            (typing, host.evaluator.yields)
        });
        let failures = typing.findings.iter().filter(|it| it.certainty != Certainty::Remark);
        (self.call_result(function, &typing, yields), failures.map(|it| it.span).collect())
    }
}

/// The part of a type with this truth, where a true value of a variable's type is not `None`.
pub(super) fn generic_with_truth(evaluator: &Evaluator<'_, '_>, ty: Type, truth: bool) -> Type {
    let part = evaluator.with_truth(ty, truth);
    if truth && part.has_variables() {
        pysem_types::subtract(evaluator.checker, part, Type::NONE)
    } else {
        part
    }
}

/// Ordinary typing, but for the function's calls of itself.
struct Replay<'a, 'p> {
    function: FunctionId,
    evaluator: Evaluator<'a, 'p>,
    hypothesis: Option<&'a Lambda>,
}

impl Host for Replay<'_, '_> {
    type Problem = Problem;

    fn evaluate(
        &mut self,
        at: Var,
        environment: &Environment,
        effects: &mut Effects<Problem>,
    ) -> Type {
        let (checker, body) = (self.evaluator.checker, self.evaluator.body);
        if let (Some(hypothesis), Term::Apply { callee, arguments }) =
            (self.hypothesis, &body.terms[at.0 as usize])
            && let Kind::Function(closure) = *environment.get(*callee).kind()
            && closure.id == self.function
            && let Some(values) =
                checker.bound_values(closure, &self.evaluator.arguments(arguments, environment))
        {
            let fits = |at: &usize| is_assignable(checker, values[*at], hypothesis.domain[*at]);
            if let Some(wrong) =
                (usize::from(closure.receiver.is_some())..values.len()).find(|at| !fits(at))
            {
                let (callee, position) = (checker.function(closure.id).name, wrong as u32 + 1);
                let target = Target::Parameter { callee, position, name: None };
                let problem =
                    Problem::Misfit(Misfit::new(target, values[wrong], hypothesis.domain[wrong]));
                effects.findings.push(problem.at(body.spans[at.0 as usize], Certainty::Possible));
            }
            return hypothesis.result;
        }
        self.evaluator.evaluate(at, environment, effects)
    }

    fn preimage(&mut self, at: Var, environment: &Environment) -> Demands {
        self.evaluator.preimage(at, environment)
    }

    fn with_truth(&self, ty: Type, truth: bool) -> Type {
        generic_with_truth(&self.evaluator, ty, truth)
    }

    fn regrow(
        &self,
        at: Var,
        environment: &Environment,
        old: Type,
        new: Type,
    ) -> Option<(Var, Type)> {
        self.evaluator.regrow(at, environment, old, new)
    }

    fn shared_type(&self, name: Name) -> Type {
        self.evaluator.shared_type(name)
    }

    fn unbound(&self, name: Name) -> Problem {
        self.evaluator.unbound(name)
    }
}
