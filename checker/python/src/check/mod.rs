//! Checking one module: each body that can run is typed, and each declaration is read for errors.

mod alias;
mod base;
mod constraints;
mod dataclass;
mod declaration;
mod enumeration;
mod generic;
mod import;
mod keywords;
mod named_tuple;
mod overload;
mod overriding;
mod proof;
mod protocol;
mod qualifier;
mod signature;
mod stub;
mod type_variable;
mod typed_dict;
mod usage;

pub(crate) use usage::deprecation;

use crate::body::{Evaluator, Invocation};
use crate::checker::Checker;
use crate::incremental::reads::is_interrupted;
use crate::problem::{Detail, Namespace, Problem};
use crate::program::ModuleState;
use crate::symbol::Place;
use crate::{Diagnostic, Rule};
use pysem_calculus::term::{Body, Primitive, Span, Term, Var};
use pysem_calculus::{Certainty, Environment, Finding, Request, Standard, Typing};
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{ClassId, FunctionId, Kind, Type, Types, seal};

/// A body that typing has reached, with the values that it captures.
enum Pending {
    Function(FunctionId, &'static [Type], Standard),
    Class(ClassId, Types),
}

impl<'p> Checker<'p> {
    pub fn check_module(&self, module: &'p ModuleState) -> Vec<Diagnostic> {
        let mut check =
            ModuleCheck { checker: self, module, found: Vec::new(), pending: Vec::new() };
        check.add(&self.under(Standard::Demanding, || self.check_declarations(module)));
        check.statements(Place { module, scope: MODULE_SCOPE }, &module.code.body, &[]);
        while let Some(next) = check.pending.pop().filter(|_| !is_interrupted()) {
            match next {
                Pending::Class(class, captures) => {
                    check.statements(self.class_place(class), &self.class(class).body, &captures)
                }
                Pending::Function(id, captures, outer) => check.function(id, captures, outer),
            }
        }
        let mut found = check.found;
        found.sort_by_key(|diagnostic| (diagnostic.span, diagnostic.rule));
        found.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.rule));
        found
    }

    /// The standard library and the module's own names differ by platform, but a
    /// class's members do not.
    fn holds_on_any_platform(&self, problem: &Problem) -> bool {
        let Detail::Misspelt(_, Namespace::Attributes(owner)) = problem.detail else {
            return false;
        };
        self.class_of(owner.instance_side())
            .is_some_and(|class| !self.module(class.module).is_standard())
    }
}

struct ModuleCheck<'c, 'p> {
    checker: &'c Checker<'p>,
    module: &'p ModuleState,
    found: Vec<Diagnostic>,
    pending: Vec<Pending>,
}

impl<'p> ModuleCheck<'_, 'p> {
    fn add(&mut self, problems: &[(Problem, Span)]) {
        self.found
            .extend(problems.iter().map(|(problem, span)| self.checker.diagnostic(problem, *span)));
    }

    /// The body of the module or of a class.
    fn statements(&mut self, place: Place<'p>, body: &'p Body, captures: &[Type]) {
        let invocation = Invocation { parameters: &[], captures, is_checked: true };
        let evaluator = Evaluator::new(self.checker, place, body, invocation);
        let found = self.body(evaluator, 0, Standard::Demanding);
        self.found.extend(found);
    }

    /// A lambda is held to `outer`, the standard of the body around it.
    fn function(&mut self, id: FunctionId, captures: &[Type], outer: Standard) {
        let checker = self.checker;
        let (header, code) = (checker.header(id), checker.function(id));
        if header.is_unchecked || code.body.is_none() {
            return;
        }
        let standard = match code.definition {
            _ if header.has_annotations => Standard::Demanding,
            None => outer,
            Some(_) => Standard::Lenient,
        };
        let parameters = checker.parameter_values(id);
        let invocation = Invocation { parameters: &parameters, captures, is_checked: true };
        let evaluator = Evaluator::for_function(checker, id, invocation);
        let mut found = self.body(evaluator, parameters.len(), standard);
        checker.keep_for_some_constraint(id, captures, &mut found);
        self.found.extend(found);
        if checker.is_strict.get() {
            self.add(&checker.unproved_claims(id, captures));
        }
    }

    /// Types one body, and queues those inside it.
    fn body(
        &mut self,
        mut evaluator: Evaluator<'_, 'p>,
        parameters: usize,
        standard: Standard,
    ) -> Vec<Diagnostic> {
        let (body, is_strict) = (evaluator.body, self.checker.is_strict.get());
        let applied = if is_strict { Standard::Demanding } else { standard };
        self.checker.fuel.spent.set(0);
        let typing = evaluator.run(Request::whole(body, parameters, applied));
        let mut found: Vec<Diagnostic> =
            typing.findings.iter().filter_map(|it| self.reported(it, standard)).collect();
        if is_strict {
            found.extend(dead_cases(body, &typing));
        }
        for (at, term) in (0..).map(Var).zip(&body.terms) {
            self.pending.extend(self.inner_body(at, term, &typing.environment, standard));
        }
        found
    }

    fn reported(&self, finding: &Finding<Problem>, standard: Standard) -> Option<Diagnostic> {
        let checker = self.checker;
        let is_doubt = finding.certainty == Certainty::Possible && standard == Standard::Lenient;
        let is_for_elsewhere =
            self.module.code.refuses_at.is_some_and(|at| at <= finding.span.start);
        if is_doubt && !checker.is_strict.get()
            || is_for_elsewhere && !checker.holds_on_any_platform(&finding.problem)
        {
            return None;
        }
        let diagnostic = checker.diagnostic(&finding.problem, finding.span);
        Some(if is_doubt {
            Diagnostic { rule: Rule::PossibleFailure, ..diagnostic }
        } else {
            diagnostic
        })
    }

    /// The function or class that a term makes, if typing has reached it.
    fn inner_body(
        &self,
        at: Var,
        term: &Term,
        environment: &Environment,
        standard: Standard,
    ) -> Option<Pending> {
        match term {
            Term::Closure { function, .. } => Some(match *environment.reached(at)?.kind() {
                Kind::Function(closure) => {
                    Pending::Function(closure.id, closure.captures, standard)
                }
                _ => Pending::Function(self.module.function(*function), &[], standard),
            }),
            Term::Class { class, captures } => {
                environment.reached(at)?;
                let captured = |variable: &Var| match seal(self.checker, environment.get(*variable))
                {
                    ty if ty.is_union() || ty == Type::UNBOUND => Type::UNKNOWN,
                    ty => ty,
                };
                Some(Pending::Class(
                    self.module.class(*class),
                    captures.iter().map(captured).collect(),
                ))
            }
            _ => None,
        }
    }
}

fn dead_cases(body: &Body, typing: &Typing<Problem>) -> Vec<Diagnostic> {
    let is_reached = |at: Var| typing.environment.reached(at).is_some();
    let is_dead = |&(at, term): &(usize, &Term)| {
        // A last case that only asserts that it is never reached is dead on purpose.
        let is_assertion = || {
            body.terms[at..].iter().take(4).any(|next| {
                matches!(next, Term::Named { name, .. } if name.as_str() == "assert_never")
                    || matches!(next, Term::Primitive { primitive: Primitive::Raise, .. })
            })
        };
        let Term::Primitive { primitive: Primitive::Matched, operands } = term else {
            return false;
        };
        is_reached(operands[0]) && !is_reached(Var(at as u32)) && !is_assertion()
    };
    body.terms
        .iter()
        .enumerate()
        .filter(is_dead)
        .map(|(at, _)| {
            Diagnostic::new(Rule::DeadCase, body.spans[at], "no value can reach this case")
        })
        .collect()
}
