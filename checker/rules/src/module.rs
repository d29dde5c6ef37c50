//! Checking one module: each declaration is read for errors, and each body that can run is typed.

use crate::inspection::Inspection;
use crate::likely::Likely;
use crate::policy::Policy;
use crate::wording::Message;
use crate::{Diagnostic, Rule, Strictness, audit};
use pysem_calculus::Environment;
use pysem_calculus::term::{Span, Term, Var};
use pysem_declarations::memo::is_interrupted;
use pysem_inference::{Code, Inference, Mode, Program, Setup, TypedBody};
use pysem_types::{ClassId, FunctionId, Kind, ModuleId, Type, Types, seal};

/// A body that has been typed for the user.
pub(crate) struct CheckedBody<'a> {
    pub checker: &'a Inference<'a>,
    pub setup: Setup<'a>,
    /// The mode that its annotations ask for, `--strict` aside.
    pub own_mode: Mode,
    pub typed: TypedBody<'a>,
    pub strictness: Strictness,
}

#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub module: ModuleId,
    pub strictness: Strictness,
    /// Whether to keep how each operation comes out.
    pub is_recorded: bool,
}

/// A body that typing has reached.
struct Pending {
    code: Code,
    captures: Types,
    /// The own mode of the body around it.
    outer: Mode,
}

/// What is wrong in one module, syntax errors aside.
pub fn check(program: &Program, module: ModuleId, is_strict: bool) -> Vec<Diagnostic> {
    check_with(program, module, is_strict.into())
}

/// The same, with all the settings that bear on it.
pub fn check_with(program: &Program, module: ModuleId, strictness: Strictness) -> Vec<Diagnostic> {
    program.infer(|checker| {
        let word = |(span, message): (Span, Message)| message.at(span, checker);
        let mut found: Vec<_> =
            audit::audit(checker, module, strictness).into_iter().map(word).collect();
        let mut likely = Likely::default();
        for_each_body(checker, Run { module, strictness, is_recorded: false }, |checked| {
            let policy = Policy::of(checked);
            found.extend(policy.reported().map(word));
            likely.add_body(
                policy.hazards().iter().filter(|it| it.1.is_none()).map(|it| it.0.clone()),
            );
            let inspection = Inspection::of(checked);
            let inspected = Rule::ALL.iter().flat_map(|it| (it.definition().inspect)(&inspection));
            found.extend(inspected.map(word));
        });
        found.extend(likely.findings(checker, module));
        found.sort_by_key(|diagnostic| (diagnostic.span, diagnostic.rule));
        found.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.rule));
        found
    })
}

pub(crate) fn for_each_body(
    checker: &Inference<'_>,
    run: Run,
    visit: impl FnMut(&CheckedBody<'_>),
) {
    match run.strictness.is_strict {
        true => checker.proving(|checker| visit_bodies(checker, run, visit)),
        false => visit_bodies(checker, run, visit),
    }
}

fn visit_bodies(checker: &Inference<'_>, run: Run, mut visit: impl FnMut(&CheckedBody<'_>)) {
    let Run { module, strictness, is_recorded } = run;
    let top =
        Pending { code: Code::Module(module), captures: Types::new(), outer: Mode::Demanding };
    let mut pending = vec![top];
    while let Some(Pending { code, captures, outer }) = pending.pop().filter(|_| !is_interrupted())
    {
        if matches!(code, Code::Function(id) if checker.header(id).is_unchecked)
            || code.body_in(&checker.module(module).code).is_none()
        {
            continue;
        }
        let (own_mode, parameters) = (checker.own_mode(code, outer), checker.own_parameters(code));
        let mode = if strictness.is_strict { Mode::Strict } else { own_mode };
        let setup = Setup {
            captures: &captures,
            is_checked: true,
            is_traced: true,
            is_recorded,
            ..Setup::new(code, mode, &parameters)
        };
        let checked =
            CheckedBody { checker, setup, own_mode, typed: checker.type_body(setup), strictness };
        visit(&checked);
        let TypedBody { body, typing, .. } = &checked.typed;
        for (at, term) in (0..).map(Var).zip(&body.terms) {
            let inner = inner_body(checker, module, at, term, &typing.environment);
            pending.extend(inner.map(|(code, captures)| Pending {
                code,
                captures,
                outer: own_mode,
            }));
        }
    }
}

/// The function or class that a term makes, if typing has reached it, and what that captures.
fn inner_body(
    checker: &Inference<'_>,
    module: ModuleId,
    at: Var,
    term: &Term,
    environment: &Environment,
) -> Option<(Code, Types)> {
    match *term {
        Term::Closure { function: index, .. } => {
            let captures = match environment.reached(at)?.kind() {
                Kind::Function(closure) => closure.captures.into(),
                _ => Types::new(),
            };
            Some((Code::Function(FunctionId { module, index }), captures))
        }
        Term::Class { class: index, ref captures } => {
            environment.reached(at)?;
            let captured = |variable: &Var| match seal(checker, environment.get(*variable)) {
                ty if ty.is_union() || ty == Type::UNBOUND => ty.as_unknown(),
                ty => ty,
            };
            Some((Code::Class(ClassId { module, index }), captures.iter().map(captured).collect()))
        }
        _ => None,
    }
}
