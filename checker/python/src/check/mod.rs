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
use pysem_calculus::term::{Body, Primitive, Term, Var};
use pysem_calculus::{Certainty, Request, Standard, Typing};
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{ClassId, FunctionId, Kind, Type, Types, seal};

/// A body that typing has reached, with the values that it captures.
enum Pending {
    Function(FunctionId, &'static [Type], Standard),
    Class(ClassId, Types),
}

impl<'p> Checker<'p> {
    pub fn check_module(&self, module: &'p ModuleState) -> Vec<Diagnostic> {
        let mut found: Vec<Diagnostic> = self
            .under(Standard::Demanding, || self.check_declarations(module))
            .iter()
            .map(|(problem, span)| self.diagnostic(problem, *span))
            .collect();
        let mut pending = Vec::new();
        let plain = |captures| Invocation { parameters: &[], captures, is_checked: true };
        let top = Evaluator::new(
            self,
            Place { module, scope: MODULE_SCOPE },
            &module.code.body,
            plain(&[]),
        );
        self.check_body(module, top, 0, Standard::Demanding, &mut found, &mut pending);
        while let Some(next) = pending.pop().filter(|_| !is_interrupted()) {
            match next {
                Pending::Class(class, captures) => {
                    let evaluator = Evaluator::new(
                        self,
                        self.class_place(class),
                        &self.class(class).body,
                        Invocation { captures: &captures, ..plain(&[]) },
                    );
                    self.check_body(
                        module,
                        evaluator,
                        0,
                        Standard::Demanding,
                        &mut found,
                        &mut pending,
                    );
                }
                Pending::Function(id, _, _)
                    if self.header(id).is_unchecked || self.function(id).body.is_none() => {}
                Pending::Function(id, captures, outer) => {
                    let is_demanding = self.header(id).has_annotations
                        || self.function(id).definition.is_none() && outer == Standard::Demanding;
                    let parameters = self.parameter_values(id);
                    let evaluator = Evaluator::for_function(
                        self,
                        id,
                        Invocation { parameters: &parameters, captures, is_checked: true },
                    );
                    let mut own = Vec::new();
                    self.check_body(
                        module,
                        evaluator,
                        parameters.len(),
                        if is_demanding { Standard::Demanding } else { Standard::Lenient },
                        &mut own,
                        &mut pending,
                    );
                    self.keep_for_some_constraint(id, captures, &mut own);
                    found.append(&mut own);
                    if self.is_strict.get() {
                        found.extend(
                            self.unproved_claims(id, captures)
                                .iter()
                                .map(|(problem, span)| self.diagnostic(problem, *span)),
                        );
                    }
                }
            }
        }
        found.sort_by_key(|diagnostic| (diagnostic.span, diagnostic.rule));
        found.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.rule));
        found
    }

    /// The standard library and the module's own names differ by platform, but a class's members do not.
    fn holds_on_any_platform(&self, problem: &Problem) -> bool {
        let Detail::Misspelt(_, Namespace::Attributes(owner)) = problem.detail else {
            return false;
        };
        self.class_of(owner.instance_side())
            .is_some_and(|class| !self.module(class.module).is_standard())
    }

    fn check_body(
        &self,
        module: &'p ModuleState,
        mut evaluator: Evaluator<'_, 'p>,
        parameters: usize,
        standard: Standard,
        found: &mut Vec<Diagnostic>,
        pending: &mut Vec<Pending>,
    ) {
        let body = evaluator.body;
        let applied = if self.is_strict.get() { Standard::Demanding } else { standard };
        self.fuel.spent.set(0);
        let typing = evaluator.run(Request::whole(body, parameters, applied));
        for finding in &typing.findings {
            let is_doubt =
                finding.certainty == Certainty::Possible && standard == Standard::Lenient;
            let is_for_elsewhere =
                module.code.refuses_at.is_some_and(|at| at <= finding.span.start);
            if is_doubt && !self.is_strict.get()
                || is_for_elsewhere && !self.holds_on_any_platform(&finding.problem)
            {
                continue;
            }
            let diagnostic = self.diagnostic(&finding.problem, finding.span);
            found.push(if is_doubt {
                Diagnostic { rule: Rule::PossibleFailure, ..diagnostic }
            } else {
                diagnostic
            });
        }
        if self.is_strict.get() {
            found.extend(dead_cases(body, &typing));
        }
        for (at, term) in body.terms.iter().enumerate() {
            let (Term::Closure { .. } | Term::Class { .. }, Some(value)) =
                (term, typing.environment.reached(Var(at as u32)))
            else {
                continue;
            };
            pending.push(match (term, *value.kind()) {
                (Term::Class { class, captures }, _) => {
                    let captured = |variable: &Var| seal(self, typing.environment.get(*variable));
                    Pending::Class(
                        module.class(*class),
                        captures
                            .iter()
                            .map(captured)
                            .map(|ty| {
                                if ty.is_union() || ty == Type::UNBOUND {
                                    Type::UNKNOWN
                                } else {
                                    ty
                                }
                            })
                            .collect(),
                    )
                }
                (_, Kind::Function(closure)) => {
                    Pending::Function(closure.id, closure.captures, standard)
                }
                (Term::Closure { function, .. }, _) => {
                    Pending::Function(module.function(*function), &[], standard)
                }
                _ => continue,
            });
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
