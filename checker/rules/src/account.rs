//! What the check of a module has recorded of some of its operations, in words.

use crate::module::CheckedBody;
use crate::policy::{Clause, Policy};
use crate::record::{Entry, for_each_entry};
use crate::rule::likely_failure;
use crate::{Diagnostic, Strictness, audit, likely};
use pysem_calculus::Certainty;
use pysem_calculus::term::{Span, Var};
use pysem_declarations::Declarations;
use pysem_inference::{Code, Maker, Origin, Program, Record};
use pysem_types::{Cause, FunctionId, ModuleId, Reason, Subject, Type, show};
use std::cmp::Reverse;

/// Generated code can have a whole program on one line.
const OPERATIONS_TOLD: usize = 100;
const OPERANDS_TOLD: usize = 20;

/// With no failure and no gap, the operation works.
#[derive(PartialEq)]
pub struct Account {
    pub span: Span,
    pub operation: String,
    pub operands: Vec<(String, Value)>,
    /// Nothing, if typing has not reached it or it gives nothing of use.
    pub result: Option<String>,
    pub failures: Vec<Failure>,
    /// The members of an operand that it fails for, where it works for others.
    pub failing: Vec<Value>,
    pub gap: Option<Gap>,
}

#[derive(PartialEq)]
pub struct Gap {
    pub reason: Reason,
    pub subject: Option<Phrase>,
    /// For a parameter with no annotation, the calls that may show what it is given.
    pub calls: Vec<(ModuleId, Span)>,
}

#[derive(PartialEq)]
pub struct Value {
    pub ty: String,
    pub origins: Vec<Phrase>,
}

#[derive(PartialEq)]
pub struct Failure {
    pub diagnostic: Diagnostic,
    pub certainty: Certainty,
    pub withheld: Option<Clause>,
}

/// Some words, and the place that they speak of.
#[derive(PartialEq)]
pub struct Phrase {
    pub text: String,
    pub place: Option<(ModuleId, Span)>,
}

/// The operations that start on a line, inner ones first.
pub struct Accounts {
    pub told: Vec<Account>,
    /// How many more there are.
    pub untold: usize,
}

/// Checks the module, and tells of one line. Causes must be [kept](pysem_types::keep_causes).
pub fn accounts(
    program: &Program,
    module: ModuleId,
    strictness: impl Into<Strictness>,
    line: Span,
) -> Accounts {
    let strictness = strictness.into();
    let is_wanted = |span: Span| (line.start..line.end).contains(&span.start);
    program.infer(|checker| {
        let (mut told, mut untold) = (left_out(checker, module, line), 0);
        let audited = audit::audit(checker, module, strictness).into_iter();
        for (span, message) in audited.filter(|it| is_wanted(it.0)).take(OPERATIONS_TOLD) {
            let (diagnostic, certainty) = (message.at(span, checker), Certainty::Remark);
            let failures = vec![Failure { diagnostic, certainty, withheld: None }];
            told.push(Account { failures, ..Account::new(span, "declaration".to_owned()) });
        }
        for_each_entry(checker, module, strictness, |entry| {
            let mut failures = entry.typed.iter().flat_map(|it| &it.2.failures);
            if !is_wanted(entry.span) && !failures.any(|it| is_wanted(it.span)) {
                return;
            }
            if told.len() >= OPERATIONS_TOLD {
                return untold += 1;
            }
            let account = Account::of(checker, &entry);
            if !told.contains(&account) {
                told.push(account);
            }
        });
        told.sort_by_key(|it| (it.span.end, Reverse(it.span.start)));
        Accounts { told, untold }
    })
}

fn left_out(checker: &Declarations<'_>, module: ModuleId, line: Span) -> Vec<Account> {
    let on_line = |it: &Span| Span { start: it.start.max(line.start), end: it.end.min(line.end) };
    let account = |span| Account {
        gap: Some(Gap::of(checker, Reason::OtherPlatform.cause())),
        ..Account::new(span, "code that is left out".to_owned())
    };
    let spans = checker.module(module).code.left_out.iter().map(on_line);
    spans.filter(|it| it.start < it.end).take(OPERATIONS_TOLD).map(account).collect()
}

impl Gap {
    fn of(checker: &Declarations<'_>, cause: Cause) -> Self {
        let calls = match (cause.reason, cause.subject) {
            (Reason::UnannotatedParameter, Subject::Parameter(id, _)) => {
                checker.possible_calls(id).collect()
            }
            _ => Vec::new(),
        };
        let calls = calls.into_iter().map(|(module, call)| (module, call.span)).collect();
        Self { reason: cause.reason, subject: subject_of(checker, cause), calls }
    }
}

impl Account {
    fn new(span: Span, operation: String) -> Self {
        let (operands, failures, failing) = Default::default();
        Self { span, operation, operands, result: None, failures, failing, gap: None }
    }

    fn of(checker: &Declarations<'_>, entry: &Entry<'_>) -> Self {
        let Entry { at, span, operation, typed, gap } = *entry;
        let name = operation.name.map(|name| format!(" `{name}`")).unwrap_or_default();
        let gap = gap.map(|cause| Gap::of(checker, cause));
        let account = Self { gap, ..Self::new(span, format!("{}{name}", operation.verb)) };
        let Some((checked, policy, record)) = typed else { return account };
        let operand = |(at, &(variable, ty)): (usize, &(Var, Type))| {
            let role = match (operation.roles.get(at), operation.roles.last()) {
                (_, Some(&"argument")) if at > 0 => format!("argument {at}"),
                (own, last) => (*own.or(last).unwrap_or(&"operand")).to_owned(),
            };
            (role, value(checked, variable, ty))
        };
        let failing = |member: Type| {
            let holds = |it: &&(Var, Type)| {
                pysem_types::unfold(checker, it.1).grouped_members().contains(&member)
            };
            Some(value(checked, record.operands.iter().find(holds)?.0, member))
        };
        let failures = failures(checked, policy, record, at);
        Self {
            operands: record.operands.iter().enumerate().take(OPERANDS_TOLD).map(operand).collect(),
            result: (!operation.roles.contains(&"value")
                && !operation.roles.contains(&"exception"))
            .then(|| show(checker, record.value)),
            failing: record
                .failing
                .grouped_members()
                .into_iter()
                .take(if failures.is_empty() { 0 } else { OPERANDS_TOLD })
                .filter_map(failing)
                .collect(),
            failures,
            ..account
        }
    }
}

/// One that is likely is told with its path, in place of what typing alone has let pass.
fn failures(
    checked: &CheckedBody<'_>,
    policy: &Policy<'_>,
    record: &Record,
    at: Var,
) -> Vec<Failure> {
    let typed = record.failures.iter().map(|it| Failure {
        diagnostic: policy.message(it).at(it.span, checked.checker),
        certainty: it.certainty,
        withheld: policy.withheld(it, record.expected),
    });
    let mut failures: Vec<Failure> = typed.collect();
    let likely = || policy.hazards().iter().filter(|it| it.1.is_none()).map(|it| &it.0);
    let here = policy.hazards().iter().filter(|it| it.0.at == at);
    if let Some((hazard, clause)) = here.min_by_key(|it| it.1.is_some()) {
        let is_told =
            likely().any(|other| other.span < hazard.span && likely::share_cause(other, hazard));
        failures.retain(|it| {
            it.withheld.is_none() || it.withheld == Some(Clause::OnlyForSome) && clause.is_some()
        });
        failures.push(Failure {
            diagnostic: likely_failure::tell(hazard, checked.checker),
            certainty: Certainty::Possible,
            withheld: clause.or(is_told.then_some(Clause::SameCause)),
        });
    }
    failures
}

fn value(checked: &CheckedBody<'_>, variable: Var, ty: Type) -> Value {
    let origins = checked.typed.origins(checked.checker, variable, ty);
    Value {
        ty: show(checked.checker, ty),
        origins: origins.into_iter().map(|it| origin(checked, it)).collect(),
    }
}

fn origin(checked: &CheckedBody<'_>, Origin { maker, span }: Origin) -> Phrase {
    let (checker, code) = (checked.checker, checked.setup.code);
    let text = match (maker, code) {
        (Maker::Parameter(at), Code::Function(id)) => {
            format!("parameter `{}`", checker.function(id).parameters[at as usize].name)
        }
        (Maker::Captured(at), Code::Function(id)) => {
            format!("`{}` of the function around", checker.function(id).captures[at as usize])
        }
        (Maker::Parameter(_) | Maker::Captured(_), _) => {
            "a variable of the function around".to_owned()
        }
        (Maker::Named(name), _) => format!("the name `{name}`"),
        (Maker::Attribute(name), _) => format!("attribute `{name}`"),
        (Maker::Call(Some(name)), _) => format!("the call of `{name}`"),
        (Maker::Call(None), _) => "a call".to_owned(),
        (Maker::Item, _) => "an item".to_owned(),
        (Maker::Iteration, _) => "an iteration".to_owned(),
        (Maker::Import, _) => "an import".to_owned(),
        (Maker::Unbound, _) => return Phrase { text: "no assignment".to_owned(), place: None },
        (Maker::Expression, _) => "an expression".to_owned(),
    };
    Phrase { text, place: Some((checker.place_of_code(code).module.id, span)) }
}

/// What a cause is true of, if it is of anything in particular.
pub fn subject_of(checker: &Declarations<'_>, cause: Cause) -> Option<Phrase> {
    let function = |id: FunctionId| match checker.defining_class(id) {
        Some(class) => format!("`{}.{}`", checker.class(class).name, checker.function(id).name),
        None => format!("`{}`", checker.function(id).name),
    };
    let (text, place) = match cause.subject {
        Subject::Nothing => return None,
        Subject::Name(name) => (format!("`{name}`"), None),
        Subject::Module(id) => (format!("`{}`", id.name()), None),
        Subject::Class(id) => (
            format!("`{}`", checker.class(id).name),
            Some((id.module, checker.class(id).name_span)),
        ),
        Subject::Function(id) => (function(id), Some((id.module, checker.function(id).name_span))),
        Subject::Parameter(id, at) => {
            let parameter = checker.function(id).parameters.get(at as usize)?;
            (format!("`{}` of {}", parameter.name, function(id)), Some((id.module, parameter.span)))
        }
        Subject::Definition(id) => (
            format!("`{}`", checker.definition(id).name),
            Some((id.module, checker.definition(id).span)),
        ),
    };
    Some(Phrase { text, place })
}
