//! The types of the names and expressions in a part of a module.

use super::Inspector;
use crate::body::Setup;
use crate::witness::Sight;
use crate::{Code, Mode, Rounds, TypedBody};
use pysem_calculus::term::{Span, Term, Var};
use pysem_calculus::{Environment, Typing};
use pysem_declarations::memo::{Question, Spanned};
use pysem_lower::module::{Function, Module};
use pysem_types::{ClassId, FunctionId, Kind, ModuleId, Name, Type, Types};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Code that cannot be reached has no entries.
#[derive(Default)]
pub struct Typed {
    /// By the span of an identifier, narrowed as it is at that point.
    pub names: FxHashMap<Span, Type>,
    /// Reliable for an expression that is called, or whose attribute is read.
    pub operands: FxHashMap<Span, Type>,
}

/// What takes the place of the types that a check does not know.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Guessing {
    Nothing,
    /// The intended types of the bodies' own parameters, for many bodies at once.
    Parameters,
    /// Any intended type that is quick to find.
    Quick,
    /// Those that rest on more than a name, through as many calls as are ever followed.
    Careful,
    /// As `Quick`, while an attribute of this name is being typed.
    Unfinished(Name),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Pending {
    code: Code,
    captures: Types,
    /// That of the body around it.
    outer: Mode,
}

/// The types in one body, and the bodies in it with their spans.
#[derive(Default)]
pub(crate) struct TypedPart {
    typed: Typed,
    inner: Vec<(Pending, Span)>,
}

impl Spanned for TypedPart {
    fn has_spans(&self) -> bool {
        true
    }
}

impl Inspector<'_> {
    /// Types the bodies that hold some parts of a module, as a check would. `probed` is the module as
    /// `Tree::outline_with_probes` gives it.
    pub fn typed(self, id: ModuleId, probed: &Module, parts: &[Span], guessing: Guessing) -> Typed {
        let (checker, mut typed) = (self.0, Typed::default());
        let is_wanted =
            |body: Span| parts.iter().any(|it| body.start <= it.end && it.start <= body.end);
        let root = |code| Pending { code, captures: Types::new(), outer: Mode::Demanding };
        let mut pending: Vec<Pending> =
            outermost_bodies(id, probed, parts).into_iter().map(root).collect();
        let is_draft = checker.module(id).code.is_watched();
        while let Some(next) = pending.pop() {
            let work = || Arc::new(self.type_part(id, probed, &next, guessing));
            let (question, table) = (Question::derived("typed"), &checker.answers.typed_parts);
            // A search goes through many other files, which are seldom asked about again.
            let part = match is_draft {
                true => checker.asker.remember(question, table, (next.clone(), guessing), work),
                false => Some(work()),
            };
            let TypedPart { typed: own, inner } = &*part.unwrap_or_default();
            typed.names.extend(&own.names);
            typed.operands.extend(&own.operands);
            pending.extend(inner.iter().filter(|it| is_wanted(it.1)).map(|it| it.0.clone()));
        }
        typed
    }

    fn type_part(
        self,
        id: ModuleId,
        probed: &Module,
        pending: &Pending,
        guessing: Guessing,
    ) -> TypedPart {
        let (checker, &Pending { code, ref captures, outer }) = (self.0, pending);
        let (mut parameters, sight) = match guessing {
            Guessing::Nothing => (checker.own_parameters(code), Sight::Blind),
            Guessing::Parameters => {
                (checker.as_intended(code, Rounds::Few, true).0, Sight::Intended(0))
            }
            Guessing::Quick => checker.as_intended(code, Rounds::Few, true),
            Guessing::Unfinished(name) => checker.as_intended_without(code, name),
            Guessing::Careful => checker.as_intended(code, Rounds::All, false),
        };
        match guessing {
            Guessing::Nothing | Guessing::Parameters => {}
            Guessing::Careful => checker.follow_callers(code, Rounds::All, true, &mut parameters),
            _ => checker.follow_callers(code, Rounds::Few, false, &mut parameters),
        }
        let mode = checker.own_mode(code, outer);
        let TypedBody { body, typing: Typing { environment, .. }, .. } = checker.type_body(Setup {
            captures,
            is_checked: true,
            lowered: Some(probed),
            sight,
            ..Setup::new(code, mode, &parameters)
        });
        let mut part = TypedPart::default();
        for ((at, term), span) in (0..).map(Var).zip(&body.terms).zip(&body.spans) {
            let value = environment.reached(at);
            value.inspect(|value| part.typed.add(probed, term, *span, *value));
            let inner = inner_body(id, probed, term, value, &environment);
            part.inner.extend(
                inner.map(|(code, span, captures)| (Pending { code, captures, outer: mode }, span)),
            );
        }
        part
    }
}

/// The functions whose bodies hold the parts and need nothing from around them, or else the module.
fn outermost_bodies(id: ModuleId, module: &Module, parts: &[Span]) -> Vec<Code> {
    let holder = |part: &Span| {
        let holds = |it: &Function| {
            let is_inside = it.docstring.start <= part.start && part.end <= it.span.end;
            it.definition.is_some()
                && it.captures.is_empty()
                && (is_inside || it.parameters.iter().any(|it| it.span == *part))
        };
        let index = module.functions.find(holds)?;
        Some(Code::Function(FunctionId { module: id, index }))
    };
    let mut all =
        parts.iter().map(holder).collect::<Option<Vec<Code>>>().unwrap_or(vec![Code::Module(id)]);
    all.dedup();
    all
}

/// The body that a term makes a function or a class of, with its span and what it captures.
fn inner_body(
    id: ModuleId,
    module: &Module,
    term: &Term,
    value: Option<Type>,
    environment: &Environment,
) -> Option<(Code, Span, Types)> {
    match *term {
        Term::Closure { function, .. } => {
            let captures = match value.map(Type::kind) {
                Some(Kind::Function(closure)) => closure.captures.into(),
                _ => Types::new(),
            };
            let code = Code::Function(FunctionId { module: id, index: function });
            Some((code, module.functions[function].span, captures))
        }
        Term::Class { class, ref captures } => {
            let captures = captures.iter().map(|it| bound(environment.get(*it))).collect();
            let code = Code::Class(ClassId { module: id, index: class });
            Some((code, module.classes[class].span, captures))
        }
        _ => None,
    }
}

fn bound(ty: Type) -> Type {
    if ty == Type::UNBOUND { Type::UNKNOWN } else { ty.filter(|member| member != Type::UNBOUND) }
}

impl Typed {
    fn add(&mut self, module: &Module, term: &Term, span: Span, value: Type) {
        self.operands.insert(span, value);
        let (span, value) = match (term, value.as_tuple()) {
            // A tuple that is written has a comma in its span, which no identifier has.
            (Term::Tuple(_), Some(probe)) if probe.items.len() == 1 => (span, probe.items[0]),
            (Term::Define { definition, .. }, _) => (module.definition(*definition).span, value),
            (Term::Named { .. } | Term::Parameter(_), _) => (span, value),
            (Term::Attribute { .. } | Term::SetAttribute { .. }, _) => (span, value),
            _ => return,
        };
        self.names.insert(span, bound(value));
    }
}
