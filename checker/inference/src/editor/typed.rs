//! The types of the names and expressions in a part of a module.

use super::Inspector;
use crate::body::Setup;
use crate::{Code, Mode, TypedBody};
use pysem_calculus::term::{Span, Term, Var};
use pysem_calculus::{Environment, Typing};
use pysem_lower::module::Module;
use pysem_types::{ClassId, FunctionId, Kind, ModuleId, Type, Types};
use rustc_hash::FxHashMap;

/// Code that cannot be reached has no entries.
#[derive(Default)]
pub struct Typed {
    /// By the span of an identifier, narrowed as it is at that point.
    pub names: FxHashMap<Span, Type>,
    /// Reliable for an expression that is called, or whose attribute is read.
    pub operands: FxHashMap<Span, Type>,
}

struct Pending {
    code: Code,
    captures: Types,
    /// That of the body around it.
    outer: Mode,
}

impl Inspector<'_> {
    /// Types the bodies whose spans are wanted, as a check would. `probed` is the module as
    /// `lower_with_probes` gives it.
    pub fn typed(self, id: ModuleId, probed: &Module, is_wanted: impl Fn(Span) -> bool) -> Typed {
        let checker = self.0;
        let mut typed = Typed::default();
        let mut pending = vec![Pending {
            code: Code::Module(id),
            captures: Types::new(),
            outer: Mode::Demanding,
        }];
        while let Some(Pending { code, captures, outer }) = pending.pop() {
            let (mode, parameters) = (checker.own_mode(code, outer), checker.own_parameters(code));
            let TypedBody { body, typing: Typing { environment, .. }, .. } =
                checker.type_body(Setup {
                    captures: &captures,
                    is_checked: true,
                    lowered: Some(probed),
                    ..Setup::new(code, mode, &parameters)
                });
            for ((at, term), span) in (0..).map(Var).zip(&body.terms).zip(&body.spans) {
                let value = environment.reached(at);
                value.inspect(|value| typed.add(probed, term, *span, *value));
                let inner = inner_body(id, probed, term, value, &environment);
                let inner = inner.filter(|(_, span, _)| is_wanted(*span));
                pending.extend(inner.map(|(code, _, captures)| Pending {
                    code,
                    captures,
                    outer: mode,
                }));
            }
        }
        typed
    }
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
            Some((code, module.functions[function as usize].span, captures))
        }
        Term::Class { class, ref captures } => {
            let captures = captures.iter().map(|it| bound(environment.get(*it))).collect();
            let code = Code::Class(ClassId { module: id, index: class });
            Some((code, module.classes[class as usize].span, captures))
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
            (Term::Define { definition, .. }, _) => {
                (module.definitions[*definition as usize].span, value)
            }
            (Term::Named { .. } | Term::Parameter(_), _) => (span, value),
            (Term::Attribute { .. } | Term::SetAttribute { .. }, _) => (span, value),
            _ => return,
        };
        self.names.insert(span, bound(value));
    }
}
