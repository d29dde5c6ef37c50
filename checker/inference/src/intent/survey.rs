//! What one typed body passes, stores and reads, as evidence for the next round.

use super::usage::Usage;
use super::{Ground, Guess, Reading};
use crate::path::Paths;
use crate::witness::Sight;
use crate::witness::{Call, Given, Value};
use crate::{Code, Inference, Mode, Setup, TypedBody};
use pysem_calculus::Certainty;
use pysem_calculus::term::{Argument, Primitive, Span, Term, Var};
use pysem_types::{Closure, Kind, Name, Type, Types, limits};

impl<'p> Inference<'p> {
    /// Unknown attributes and results are taken to be what the round before made of them.
    pub(super) fn type_in_round<'a>(
        &'a self,
        code: Code,
        parameters: &'a [Type],
        round: u8,
    ) -> TypedBody<'a> {
        let sight = round.checked_sub(1).map_or(Sight::Blind, Sight::Intended);
        self.type_body(Setup {
            is_traced: true,
            sight,
            ..Setup::new(code, Mode::Lenient, parameters)
        })
    }

    pub(super) fn read_with(&self, code: Code, guesses: &[Guess], round: u8) -> Reading {
        let parameters: Types = guesses.iter().map(|it| it.ty).collect();
        let typed = self.type_in_round(code, &parameters, round);
        let mut paths = Paths::of(self, code, &typed);
        paths.grounds = guesses.iter().map(|it| it.ground).collect();
        let has_body = !typed.body.terms.is_empty();
        let usage = |at: usize| match has_body && !paths.is_receiver(Var(at as u32)) {
            true => paths.usage(&[Var(at as u32)], 0),
            false => Usage::default(),
        };
        Reading {
            parameters: guesses.into(),
            usages: (0..guesses.len()).map(usage).collect(),
            result: match code {
                Code::Function(id) if has_body => Some(self.returned_by(id, &typed)),
                _ => None,
            },
            failures: failures(&typed).collect(),
            gives_nothing: gives_nothing(&typed),
            ..paths.exchanges()
        }
    }
}

fn unplaced(mut call: Call) -> Call {
    call.arguments.iter_mut().for_each(|it| it.1.span = Span::default());
    Call { span: Span::default(), ..call }
}

pub(super) fn gives_nothing(typed: &TypedBody) -> bool {
    typed.typing.result.is_never() && typed.yields.is_never()
}

pub(super) fn failures<'t>(typed: &'t TypedBody) -> impl Iterator<Item = Span> + 't {
    let certain = typed.typing.findings.iter().filter(|it| it.certainty == Certainty::Certain);
    certain.filter(|it| !it.problem.is_wrong_store()).map(|it| it.span)
}

impl Paths<'_> {
    /// What a variable holds where a term uses it.
    pub(super) fn evidence_at(&self, user: Var, variable: Var) -> Guess {
        let ty = match self.trace.is_reached(user) {
            true => self.type_at(user, variable),
            false => match *self.term(variable) {
                Term::Constant(ty) => ty,
                _ => Type::UNKNOWN,
            },
        };
        Guess { ty, ground: self.ground_of(variable) }
    }

    /// That of the parameter which a variable is, or is taken out of.
    fn ground_of(&self, mut variable: Var) -> Ground {
        for _ in limits::FOLLOWED_HEIRS.steps() {
            variable = match *self.term(variable) {
                Term::Parameter(at) => return self.grounds[at as usize],
                Term::Bound { value, .. }
                | Term::Subscript { object: value, .. }
                | Term::Item { tuple: value, .. } => value,
                Term::Primitive {
                    primitive: Primitive::Element | Primitive::Unpack { .. },
                    ref operands,
                } => operands[0],
                Term::Merged { join, .. } => {
                    let carried = self
                        .flow
                        .users(join)
                        .iter()
                        .filter_map(|exit| self.flow.carried(*exit, variable));
                    let Some(earliest) = carried.min() else { break };
                    earliest
                }
                Term::Read(cell) if let Some(first) = self.flow.written(cell).first() => *first,
                _ => break,
            };
        }
        Ground::Firm
    }

    /// The functions that a callee may be, such as those of one name in several modules.
    pub(super) fn targets(&self, callee: Var) -> Vec<Closure<'static>> {
        let function =
            |it: &Type| if let Kind::Function(it) = it.kind() { Some(*it) } else { None };
        match self.target(callee) {
            Some(only) => vec![only],
            None => self.type_of(callee).upper().members().iter().filter_map(function).collect(),
        }
    }

    fn exchanges(&self) -> Reading {
        let (mut calls, mut stores) = (Vec::new(), Vec::new());
        let mut reads: Vec<(Name, Vec<Var>)> = Vec::new();
        for (at, term) in self.reached() {
            match *term {
                Term::Apply { callee, ref arguments } => {
                    let given = |it: &Argument| {
                        let value = match self.evidence_at(at, it.value) {
                            Guess { ty, ground: Ground::Firm } => Value::Known(ty),
                            // A default of `None` is real, whatever the rest is guessed to be.
                            Guess { ty, .. } if ty.has_member(Type::NONE) => {
                                Value::Known(Type::NONE.or(Type::UNKNOWN))
                            }
                            _ => Value::Unknown,
                        };
                        Some(Given { span: it.span, value })
                    };
                    calls.extend(self.surveyed_call(at, callee, arguments, &given).map(unplaced))
                }
                Term::SetAttribute { object, name, value, .. } if self.is_receiver(object) => {
                    stores.push((name, self.evidence_at(at, value)))
                }
                Term::Attribute { object, name, .. }
                    if self.is_receiver(object) && !self.type_of(at).has_functions() =>
                {
                    match reads.iter_mut().find(|it| it.0 == name) {
                        Some(known) => known.1.push(at),
                        None => reads.push((name, vec![at])),
                    }
                }
                _ => {}
            }
        }
        Reading {
            calls: calls.into(),
            stores: stores.into(),
            reads: reads.into_iter().map(|(name, roots)| (name, self.usage(&roots, 0))).collect(),
            ..Reading::default()
        }
    }
}
