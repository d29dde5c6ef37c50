//! What a body gives and does: with its declared parameters, or with the arguments of one call.

use crate::body::{Setup, Shared};
use crate::hazard::is_crash;
use crate::{Code, Inference, Mode, TypedBody};
use pysem_calculus::term::{Catches, Span, Term, Var};
use pysem_calculus::{Certainty, Demand, Finding, Typing};
use pysem_declarations::memo::{Question, Spanned};
use pysem_declarations::{KnownClass, Place, Role};
use pysem_lower::form::FormKind;
use pysem_lower::module::ScopeKind;
use pysem_operations::{Failure, Problem, Proof, guess};
use pysem_types::limits::Limit;
use pysem_types::{
    Cause, DefinitionId, FunctionId, Literal, Name, Reason, Tuple, Type, Types, are_causes_kept,
    escape, is_assignable, join, limits, name, seal, substitute, unfold,
};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SummaryKey {
    pub function: FunctionId,
    /// A tuple, or nothing for the declared parameters.
    pub arguments: Option<Type>,
    /// A tuple, which is empty if they are not known.
    pub captures: Type,
    pub goal: Option<Demand>,
    pub is_strict: bool,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// Its result, and whether it always fails.
    Call,
    /// All that it stores, and all that is wrong with it.
    Survey,
}

pub(crate) struct Summary {
    pub result: Type,
    /// What is known of each parameter after a return.
    pub parameters: Box<[Type]>,
    /// The containers in each parameter that it writes without changing their types.
    pub rewritten: Box<[(u16, Type)]>,
    /// What the body stores in the attributes of its first parameter.
    pub stores: Box<[(Name, Type)]>,
    /// A failure that no path avoids.
    pub unavoidable: Option<Arc<Failure>>,
    /// The same, of a generator or a coroutine, which fails only once it is run.
    pub deferred: Option<Deferred>,
    /// For a call, the first failure that is certain on some path.
    pub on_one_path: Option<Arc<Failure>>,
    /// Under `--strict`, the failures that some path meets.
    pub possible_failures: Box<[Arc<Failure>]>,
    /// If causes are kept, the failures that are not held against a call, and why not.
    pub excused: Box<[(Span, Reason)]>,
    /// For the general summary, where the body fails whatever it is given.
    pub own_failures: Box<[Span]>,
    /// Whether typing has reached a `raise` that may be of an `AttributeError`, or none at all.
    pub may_refuse_attribute: bool,
    /// Under `--strict`, what it writes to variables that it shares.
    pub writes: Shared,
    pub steps: usize,
    /// In a proof whose causes are kept, the first thing in the body that is not known to work.
    pub gap: Option<Cause>,
}

pub(crate) struct Deferred {
    pub failure: Arc<Failure>,
    /// Whether it comes before the first item.
    pub is_immediate: bool,
}

impl Spanned for Summary {
    fn has_spans(&self) -> bool {
        let Self { unavoidable, deferred, on_one_path, possible_failures, excused, .. } = self;
        unavoidable.is_some()
            || deferred.is_some()
            || on_one_path.is_some()
            || possible_failures.len() + excused.len() + self.own_failures.len() > 0
    }
}

impl Summary {
    pub fn stored(&self, name: Name) -> Option<Type> {
        self.stores.iter().find(|store| store.0 == name).map(|store| store.1)
    }
}

impl<'p> Inference<'p> {
    pub(crate) fn general_summary(&self, function: FunctionId) -> Option<Arc<Summary>> {
        self.summary_for(function, Purpose::Survey)
    }

    pub(crate) fn summary_for(
        &self,
        function: FunctionId,
        purpose: Purpose,
    ) -> Option<Arc<Summary>> {
        let purpose = if self.is_wanted_whole(function) { Purpose::Survey } else { purpose };
        self.summary(SummaryKey {
            function,
            arguments: None,
            captures: Tuple::fixed(&[]),
            goal: None,
            is_strict: false,
            purpose,
        })
    }

    /// Whether a caller learns more from the body than what it returns.
    fn is_wanted_whole(&self, function: FunctionId) -> bool {
        let code = self.function(function);
        code.is_generator || code.name == name!("__init__")
    }

    /// Nothing, if there is no body or no fuel.
    pub(crate) fn summary(&self, key: SummaryKey) -> Option<Arc<Summary>> {
        self.function(key.function).has_body().then_some(())?;
        let premises = self.premises_for(if key.is_strict { Mode::Strict } else { Mode::Lenient });
        let depth = if premises.proof != Proof::NONE {
            self.depth_of_proof(key)
        } else if key.arguments.is_none() {
            &limits::GENERAL_DEPTH
        } else if key.is_strict {
            &limits::INFERENCE_DEPTH
        } else {
            &limits::CALL_DEPTH
        };
        if key.arguments.is_none()
            && premises.proof == Proof::NONE
            && self.is_too_deep(key.function)
        {
            return None;
        }
        // Calls share a summary whatever made their arguments unknown.
        let key = SummaryKey {
            arguments: key.arguments.map(Type::unlabelled),
            captures: key.captures.unlabelled(),
            goal: key.goal.map(Demand::unlabelled),
            ..key
        };
        self.asker.remember(
            Question::inferred("summary", depth),
            &self.answers.summaries,
            (key, premises.proof),
            || {
                let mode = if key.is_strict { Mode::Strict } else { Mode::Lenient };
                Arc::new(self.under(premises).summarise(key, mode))
            },
        )
    }

    /// Whether a body with no arguments to go by is too large for the fuel that is left. Most of its
    /// calls would be unknown, and it would be typed once more for each amount.
    fn is_too_deep(&self, function: FunctionId) -> bool {
        let size = self.function(function).body().map_or(0, |body| body.terms.len());
        let lacks = |limit: &Limit, fuel: u8| {
            size > limit.value && !self.asker.has_fuel(fuel) && limit.is_passed_by(size)
        };
        let whole = limits::GENERAL_DEPTH.value as u8 + 1;
        lacks(&limits::DEEP_CALLEE_SIZE, whole - 1) || lacks(&limits::LENIENT_CALLEE_SIZE, whole)
    }

    /// A proof goes deep only through small bodies whose parameters are all known.
    fn depth_of_proof(&self, key: SummaryKey) -> &'static Limit {
        let size = self.function(key.function).body().map_or(0, |body| body.terms.len());
        match key.arguments {
            Some(given) if given.has_dynamic() || given.has_variables() => &limits::CALL_DEPTH,
            None => &limits::CALL_DEPTH,
            Some(_) if size > limits::DEEP_CALLEE_SIZE.value => &limits::INFERENCE_DEPTH,
            Some(_) => &limits::PROOF_DEPTH,
        }
    }

    pub fn parameter_values(&self, function: FunctionId) -> Types {
        let value = |at| {
            if at == 0 && self.has_unusual_receiver(function) {
                Type::unknown(Reason::UnusualReceiver.of(function))
            } else {
                self.injected_value(function, at)
                    .unwrap_or_else(|| self.with_default_none(function, at))
            }
        };
        (0..self.function(function).parameters.len()).map(value).collect()
    }

    /// `size: int = None` is reported at the default, if at all. The body still has to handle it.
    fn with_default_none(&self, function: FunctionId, at: usize) -> Type {
        let declared = self.parameter_value(function, at);
        let default = self.function(function).parameters[at].default.as_deref();
        let is_none = default.is_some_and(|it| matches!(it.kind, FormKind::Literal(Literal::None)));
        match is_none && !declared.has_variables() && !is_assignable(self, Type::NONE, declared) {
            true => guess(unfold(self, declared).or(Type::NONE)),
            false => declared,
        }
    }

    /// A method whose first parameter has an unusual name is often made static by a metaclass, or
    /// is a helper of the class's body.
    fn has_unusual_receiver(&self, function: FunctionId) -> bool {
        let code = self.function(function);
        let Some(first) = code.parameters.first().filter(|it| it.annotation.is_none()) else {
            return false;
        };
        let is_usual = ["self", "cls", "mcs", "class"].iter().any(|it| first.name.contains(it));
        if is_usual || self.header(function).role != Role::Method {
            return false;
        }
        let is_alike = |other: &FunctionId| {
            self.function(*other).parameters.first().is_some_and(|it| it.name == first.name)
        };
        self.defining_class(function)
            .is_some_and(|class| self.methods(class).filter(is_alike).nth(1).is_none())
    }

    fn summarise(&self, key: SummaryKey, mode: Mode) -> Summary {
        let (id, code) = (key.function, self.function(key.function));
        let parameters: Types = key
            .arguments
            .and_then(Type::as_tuple)
            .map_or_else(|| self.parameter_values(id), |given| given.items.into());
        let captures = key.captures.as_tuple().map_or(&[][..], |tuple| tuple.items);
        let is_call = key.arguments.is_some();
        let stops_early = key.purpose == Purpose::Call
            && key.goal.is_none()
            && !key.is_strict
            && !self.is_wanted_whole(id);
        let TypedBody {
            typing, yields, raised, has_diverged, written, excused, records, body, ..
        } = self.type_body(Setup {
            captures,
            is_call,
            goal: key.goal,
            stops_early,
            is_recorded: self.proves() && are_causes_kept(),
            ..Setup::new(Code::Function(id), mode, &parameters)
        });

        let failure = |finding: &Finding<Problem>| {
            Arc::new(Failure {
                module: id.module,
                span: finding.span,
                problem: finding.problem.clone(),
                raises: finding.raises,
            })
        };
        let is_failure = |finding: &&Finding<Problem>| {
            // A proof rests on declarations too, and on the calls that they forbid.
            match self.proves() {
                true => {
                    finding.certainty != Certainty::Remark
                        || finding.raises.overlaps(Catches::TYPE_ERROR)
                }
                false => {
                    finding.certainty != Certainty::Remark && finding.raises != Catches::NOTHING
                }
            }
        };
        let refusal = raised.last().filter(|_| {
            is_call
                && typing.result.is_never()
                && !has_diverged
                && key.goal.is_none()
                && raised.iter().all(|it| it.raises != Catches::NOTHING)
        });
        let is_deferred = code.is_generator || code.is_async;
        let unavoidable = typing.unavoidable.as_ref().or(refusal);
        let why_excused = |it: &Finding<Problem>| match it.raises.overlaps(Catches::PERHAPS) {
            true => (it.span, Reason::UnenforcedAnnotation),
            false => (it.span, Reason::OnePathFails),
        };
        let deferred =
            unavoidable.filter(|_| is_deferred).map(|it| (it.span, Reason::DeferredBody));
        let met = typing.findings.iter().filter(is_failure).map(why_excused);
        Summary {
            excused: deferred
                .into_iter()
                .chain(met)
                .chain(excused)
                .take_while(|_| are_causes_kept())
                .collect(),
            result: self.call_result(id, &typing, yields),
            rewritten: typing.rewritten[..].into(),
            deferred: unavoidable.or(typing.immediate.as_ref()).filter(|_| is_deferred).map(
                |last| {
                    let first =
                        typing.immediate.as_ref().or(Some(last).filter(|_| !code.is_generator));
                    Deferred {
                        failure: failure(first.unwrap_or(last)),
                        is_immediate: first.is_some(),
                    }
                },
            ),
            stores: if code.class.is_some()
                && (key.purpose == Purpose::Survey || self.is_wanted_whole(id))
            {
                self.stores_of(id, &typing, is_call)
            } else {
                Box::default()
            },
            unavoidable: unavoidable.filter(|_| !is_deferred).map(failure),
            on_one_path: typing.findings.iter().find(|it| is_call && is_crash(it)).map(failure),
            possible_failures: typing
                .findings
                .iter()
                .filter(is_failure)
                .filter(|_| key.is_strict && is_call || self.proves())
                .take(if self.proves() { limits::SAMPLED_SITES.value } else { 8 })
                .map(failure)
                .collect(),
            own_failures: typing
                .findings
                .iter()
                .filter(is_failure)
                .filter(|it| !is_call && it.certainty == Certainty::Certain)
                .map(|it| it.span)
                .collect(),
            parameters: match () {
                () if !is_call => Box::default(),
                () if typing.has_stopped => {
                    parameters.iter().map(|given| escape(self, *given)).collect()
                }
                () => typing.parameters.to_vec().into(),
            },
            may_refuse_attribute: raised.is_empty()
                || raised.iter().any(|it| it.raises.overlaps(Catches::ATTRIBUTE_ERROR)),
            writes: written,
            steps: typing.steps + self.asker.spent(),
            gap: body
                .terms
                .iter()
                .zip(&records)
                .find_map(|(term, record)| record.as_ref()?.gap_in_proof(term)),
        }
    }

    pub(crate) fn call_result(
        &self,
        id: FunctionId,
        typing: &Typing<Problem>,
        yields: Type,
    ) -> Type {
        let code = self.function(id);
        // Python tries the other operand, so no caller of an operator sees `NotImplemented`.
        let not_implemented = self.known(KnownClass::NotImplemented);
        let value =
            Some(typing.result.filter(|member| {
                member.as_instance().is_none_or(|it| it.class != not_implemented)
            }))
            .filter(|rest| !rest.is_never() || typing.result.is_never());
        // What one path makes unknown, the guesses of the others must not be held against.
        let value = value
            .filter(|ty| {
                !typing.has_stopped
                    && (self.is_strict()
                        || !ty.is_union()
                        || !ty.members().iter().any(|it| it.is_dynamic()))
            })
            .unwrap_or_else(|| {
                typing.result.as_unknown().because(|| Reason::PlaceholderMethod.of(id))
            });
        let yields = if yields.is_never() { Type::unknown(Reason::Unreachable) } else { yields };
        match (code.is_generator, code.is_async) {
            (true, true) => self.known_instance(
                KnownClass::AsyncGeneratorType,
                &[yields, Type::unknown(Reason::SentValue)],
            ),
            (true, false) => self.known_instance(
                KnownClass::GeneratorType,
                &[yields, Type::unknown(Reason::SentValue), value],
            ),
            (false, true) => self.coroutine(value),
            (false, false) => value,
        }
    }

    fn stores_of(
        &self,
        id: FunctionId,
        typing: &Typing<Problem>,
        is_call: bool,
    ) -> Box<[(Name, Type)]> {
        let terms = self.function(id).body().map_or(&[][..], |body| &body.terms);
        let is_annotated = self.header(id).has_annotations;
        let own = self.signature(id).variables;
        let mut stores: Vec<(Name, Type)> = Vec::new();
        for (at, term) in terms.iter().enumerate() {
            let Term::SetAttribute { object: Var(0), name, value: source, .. } = *term else {
                continue;
            };
            let Some(value) = typing.environment.reached(Var(at as u32)) else { continue };
            let value = substitute(self, value, own, &self.unknown_arguments(own));
            let value = seal(
                self,
                match terms[source.0 as usize] {
                    _ if self.proves() && value.as_instance().is_some() => value,
                    Term::Parameter(index)
                        if self.function(id).parameters[index as usize].annotation.is_some() =>
                    {
                        value
                    }
                    // A choice of literals that something else declares stays that choice.
                    Term::Attribute { .. } | Term::Apply { .. }
                        if is_annotated
                            && value.is_union()
                            && !value.has_dynamic()
                            && value.members().iter().all(|it| it.as_literal().is_some()) =>
                    {
                        value
                    }
                    _ if is_annotated && value.is_union() => {
                        value.map_members(|member| match self.declares_literal(id, member) {
                            true => member,
                            false if is_call => self.widen_remembered(member),
                            false => self.widen_stored(member),
                        })
                    }
                    _ if is_call => self.widen_remembered(value),
                    _ => self.widen_stored(value),
                },
            );
            match stores.iter_mut().find(|store| store.0 == name) {
                Some(store) if is_annotated && store.1.is_dynamic() => {}
                Some(store) => store.1 = join(self, store.1, value),
                None => stores.push((name, value)),
            }
        }
        stores.into()
    }

    /// Whether a parameter or a local is declared as a choice of literals that has this one.
    fn declares_literal(&self, id: FunctionId, literal: Type) -> bool {
        let (module, code) = (self.module(id.module), self.function(id));
        let local = |term: &Term| match *term {
            Term::Define { definition, .. } => self.local_declaration(
                Place { module, scope: code.scope },
                module.definition_at(definition).name,
            ),
            _ => None,
        };
        let locals = code.body().into_iter().flat_map(|body| body.terms.iter()).filter_map(local);
        let mut declared = self.signature(id).parameters.iter().map(|it| it.ty).chain(locals);
        literal.as_literal().is_some_and(|it| !matches!(it, Literal::Bool(_)))
            && declared.any(|it| unfold(self, it).has_member(literal))
    }

    /// An instance remembers a flag or a function that it was given, but not a number or a text.
    fn widen_remembered(&self, value: Type) -> Type {
        value.map_members(|member| {
            if member == Type::TRUE || member == Type::FALSE {
                member
            } else {
                self.widen_stored(member)
            }
        })
    }

    /// The value that some terms of a module or class body end by giving a definition.
    pub(crate) fn value_of_code(&self, id: DefinitionId) -> Type {
        let Some((first, end)) = self.definition(id).code else {
            let is_made = |class| self.module(id.module).code.classes[class].maker.is_some();
            return Type::unknown(match self.place_of(id).kind() {
                // A field of `namedtuple`, which no statement binds.
                ScopeKind::Class(class) if is_made(class) => Reason::UninferredVariable.of(id),
                _ => Reason::UntracedVariable.of(id),
            });
        };
        let value = || {
            let place = self.place_of(id);
            let code = match place.kind() {
                ScopeKind::Class(class) => Code::Class(place.module.class(class)),
                _ => Code::Module(id.module),
            };
            let typed = self.type_body(Setup {
                range: Some((first, end)),
                ..Setup::new(code, Mode::Lenient, &[])
            });
            typed
                .typing
                .environment
                .reached(Var(end.0 - 1))
                .filter(|ty| !ty.is_never())
                .unwrap_or(Type::unknown(Reason::UninferredVariable.of(id)))
        };
        let question = Question::inferred("value", &limits::VALUE_DEPTH);
        self.asker
            .remember(question, &self.answers.values, id, value)
            .unwrap_or(Type::unknown(Reason::Depth))
    }
}
