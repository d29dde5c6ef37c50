//! The types of the names and expressions in a part of a module.

use super::Inspector;
use crate::body::{Evaluator, Invocation};
use crate::symbol::Place;
use pysem_calculus::term::{Span, Term, Var};
use pysem_calculus::{Environment, Request, Standard};
use pysem_lower::module::{MODULE_SCOPE, Module};
use pysem_types::{Kind, ModuleId, Type, Types};
use rustc_hash::FxHashMap;

/// Code that cannot be reached has no entries.
#[derive(Default)]
pub struct Typed {
    /// By the span of an identifier, narrowed as it is at that point.
    pub names: FxHashMap<Span, Type>,
    /// Reliable for an expression that is called, or whose attribute is read.
    pub operands: FxHashMap<Span, Type>,
}

enum Owner {
    Module,
    Class(u32),
    Function(u32),
}

struct Pending {
    owner: Owner,
    captures: Types,
    /// That of the body around it.
    standard: Standard,
}

impl Inspector<'_> {
    /// Types the bodies whose spans are wanted, as a check would. `probed` is the module as
    /// `lower_with_probes` gives it.
    pub fn typed(self, id: ModuleId, probed: &Module, is_wanted: impl Fn(Span) -> bool) -> Typed {
        let (checker, module) = (self.0, self.0.module(id));
        let mut typed = Typed::default();
        let top =
            Pending { owner: Owner::Module, captures: Types::new(), standard: Standard::Demanding };
        let mut pending = vec![top];
        while let Some(Pending { owner, captures, standard: outer }) = pending.pop() {
            let parameters = match owner {
                Owner::Function(index) => checker.parameter_values(module.function(index)),
                _ => Types::new(),
            };
            let invocation =
                Invocation { parameters: &parameters, captures: &captures, is_checked: true };
            let plain = |place, body| {
                (Evaluator::new(checker, place, body, invocation), Standard::Demanding)
            };
            let (mut evaluator, standard) = match owner {
                Owner::Module => plain(Place { module, scope: MODULE_SCOPE }, &probed.body),
                Owner::Class(index) => plain(
                    checker.class_place(module.class(index)),
                    &probed.classes[index as usize].body,
                ),
                Owner::Function(index) => {
                    let (id, code) = (module.function(index), &probed.functions[index as usize]);
                    let Some(body) = &code.body else { continue };
                    let mut evaluator = Evaluator::for_function(checker, id, invocation);
                    evaluator.body = body;
                    let standard = match code.definition {
                        None => outer,
                        Some(_) if checker.header(id).has_annotations => Standard::Demanding,
                        Some(_) => Standard::Lenient,
                    };
                    (evaluator, standard)
                }
            };
            let (body, parameters) = (evaluator.body, parameters.len());
            checker.fuel.spent.set(0);
            let request = Request::whole(body, parameters, standard);
            let environment = evaluator.run(request).environment;
            for ((at, term), span) in (0..).map(Var).zip(&body.terms).zip(&body.spans) {
                let value = environment.reached(at);
                value.inspect(|value| typed.add(probed, term, *span, *value));
                let inner = inner_body(probed, term, value, &environment);
                let inner = inner.filter(|(_, span, _)| is_wanted(*span));
                pending.extend(inner.map(|(owner, _, captures)| Pending {
                    owner,
                    captures,
                    standard,
                }));
            }
        }
        typed
    }
}

/// The body that a term makes a function or a class of, with its span and what it captures.
fn inner_body(
    module: &Module,
    term: &Term,
    value: Option<Type>,
    environment: &Environment,
) -> Option<(Owner, Span, Types)> {
    match *term {
        Term::Closure { function, .. } => {
            let captures = match value.map(Type::kind) {
                Some(Kind::Function(closure)) => closure.captures.into(),
                _ => Types::new(),
            };
            Some((Owner::Function(function), module.functions[function as usize].span, captures))
        }
        Term::Class { class, ref captures } => {
            let captures = captures.iter().map(|it| bound(environment.get(*it))).collect();
            Some((Owner::Class(class), module.classes[class as usize].span, captures))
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
