//! Checking one module: each declaration is read for errors, and each body that can run is typed.

use crate::inspection::Inspection;
use crate::likely::Likely;
use crate::policy::Policy;
use crate::wording::Message;
use crate::{Diagnostic, Rule, Strictness, audit};
use pysem_calculus::Environment;
use pysem_calculus::term::{Span, Term, Var};
use pysem_declarations::memo::{interrupt_flag, is_interrupted};
use pysem_inference::{Code, Hazard, Inference, Mode, Program, Setup, TypedBody};
use pysem_types::{ClassId, FunctionId, Kind, ModuleId, Type, Types, seal};

use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Each thread types the top level and the classes again, which a small module would not repay.
const FUNCTIONS_FOR_A_THREAD: usize = 6;
const MOST_THREADS: usize = 8;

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
    is_in_function: bool,
}

/// What is wrong in one module, syntax errors aside.
pub fn check(program: &Program, module: ModuleId, is_strict: bool) -> Vec<Diagnostic> {
    check_with(program, module, is_strict.into())
}

/// The same, with all the settings that bear on it.
pub fn check_with(program: &Program, module: ModuleId, strictness: Strictness) -> Vec<Diagnostic> {
    program.infer(|checker| {
        let share =
            Share::check(checker, Run { module, strictness, is_recorded: false }, &|_| true);
        gather(checker, module, vec![share])
    })
}

/// The same, with the module's functions shared among threads, for someone who waits for this one.
pub fn check_with_haste(
    program: &Program,
    module: ModuleId,
    strictness: Strictness,
) -> Vec<Diagnostic> {
    let functions = program.infer(|checker| checker.module(module).code.functions.iter().len());
    let threads =
        rayon::current_num_threads().min(functions / FUNCTIONS_FOR_A_THREAD).clamp(1, MOST_THREADS);
    let (run, interrupt) = (Run { module, strictness, is_recorded: false }, interrupt_flag());
    let next = AtomicUsize::new(0);
    // Every thread meets the tasks in the same order, and the first to come to one takes it.
    let claim = |task: usize| {
        next.compare_exchange(task, task + 1, Ordering::Relaxed, Ordering::Relaxed).is_ok()
    };
    let work = |_| {
        program.record(interrupt.as_ref(), || {
            program.infer(|checker| Share::check(checker, run, &claim))
        })
    };
    let (shares, reads): (Vec<_>, Vec<_>) = (0..threads).into_par_iter().map(work).unzip();
    reads.iter().for_each(|it| _ = it.reuse());
    program.infer(|checker| gather(checker, module, shares))
}

/// What one thread has found, by the number of each task. The audit is the first task, and each body
/// that is not inside a function is another.
#[derive(Default)]
struct Share {
    found: Vec<(usize, Diagnostic)>,
    /// Those of each body.
    hazards: Vec<(usize, Vec<Hazard>)>,
}

impl Share {
    fn check(checker: &Inference<'_>, run: Run, claim: &dyn Fn(usize) -> bool) -> Self {
        let mut share = Self::default();
        let word = |task| move |(span, message): (Span, Message)| (task, message.at(span, checker));
        if claim(0) {
            share
                .found
                .extend(audit::audit(checker, run.module, run.strictness).into_iter().map(word(0)));
        }
        for_each_task(checker, run, claim, |task, checked| {
            let policy = Policy::of(checked);
            share.found.extend(policy.reported().map(word(task)));
            let hazards =
                policy.hazards().iter().filter(|it| it.1.is_none()).map(|it| it.0.clone());
            share.hazards.push((task, hazards.collect()));
            let inspection = Inspection::of(checked);
            let inspected = Rule::ALL.iter().flat_map(|it| (it.definition().inspect)(&inspection));
            share.found.extend(inspected.map(word(task)));
        });
        share
    }
}

/// The result is the same however the tasks were shared.
fn gather(checker: &Inference<'_>, module: ModuleId, shares: Vec<Share>) -> Vec<Diagnostic> {
    let (mut all, mut likely) = (Share::default(), Likely::default());
    for share in shares {
        all.found.extend(share.found);
        all.hazards.extend(share.hazards);
    }
    all.found.sort_by_key(|it| it.0);
    all.hazards.sort_by_key(|it| it.0);
    all.hazards.into_iter().for_each(|it| likely.add_body(it.1.into_iter()));
    let mut found: Vec<_> =
        all.found.into_iter().map(|it| it.1).chain(likely.findings(checker, module)).collect();
    found.sort_by_key(|diagnostic| (diagnostic.span, diagnostic.rule));
    found.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.rule));
    found
}

pub(crate) fn for_each_body(
    checker: &Inference<'_>,
    run: Run,
    mut visit: impl FnMut(&CheckedBody<'_>),
) {
    for_each_task(checker, run, &|_| true, |_, checked| visit(checked));
}

fn for_each_task(
    checker: &Inference<'_>,
    run: Run,
    claim: &dyn Fn(usize) -> bool,
    visit: impl FnMut(usize, &CheckedBody<'_>),
) {
    match run.strictness.is_strict {
        true => checker.proving(|checker| visit_bodies(checker, run, claim, visit)),
        false => visit_bodies(checker, run, claim, visit),
    }
}

fn visit_bodies(
    checker: &Inference<'_>,
    run: Run,
    claim: &dyn Fn(usize) -> bool,
    mut visit: impl FnMut(usize, &CheckedBody<'_>),
) {
    let Run { module, strictness, is_recorded } = run;
    let top = Pending {
        code: Code::Module(module),
        captures: Types::new(),
        outer: Mode::Demanding,
        is_in_function: false,
    };
    let (mut pending, mut task) = (vec![top], 0);
    while let Some(Pending { code, captures, outer, is_in_function }) =
        pending.pop().filter(|_| !is_interrupted())
    {
        if matches!(code, Code::Function(id) if checker.header(id).is_unchecked)
            || code.body_in(&checker.module(module).code).is_none()
        {
            continue;
        }
        task += usize::from(!is_in_function);
        let (is_claimed, is_function) =
            (is_in_function || claim(task), matches!(code, Code::Function(_)));
        // A module or a class is typed all the same, since that leads to the bodies in it.
        if !is_claimed && is_function {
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
        if is_claimed {
            visit(task, &checked);
        }
        let TypedBody { body, typing, .. } = &checked.typed;
        for (at, term) in (0..).map(Var).zip(&body.terms) {
            let inner = inner_body(checker, module, at, term, &typing.environment);
            pending.extend(inner.map(|(code, captures)| Pending {
                code,
                captures,
                outer: own_mode,
                is_in_function: is_in_function || is_function,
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
