//! The one way to have a body typed.

use super::{Evaluator, Record, Shared};
use crate::Inference;
use crate::witness::Sight;
use pysem_calculus::term::{Body, Span, Var};
use pysem_calculus::{Demand, Finding, Request, Standard, Typing};
use pysem_declarations::Place;
use pysem_lower::module::{MODULE_SCOPE, Module};
use pysem_operations::{Premises, Problem, Proof, Risk};
use pysem_types::{ClassId, FunctionId, ModuleId, Reason, Type, Types};
use std::sync::Arc;

/// What a body belongs to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Code {
    Module(ModuleId),
    Class(ClassId),
    Function(FunctionId),
}

impl Code {
    /// Nothing, for a function whose body is not there to be typed.
    pub fn body_in(self, module: &Module) -> Option<&Body> {
        match self {
            Code::Module(_) => Some(&module.body),
            Code::Class(id) => Some(&module.classes[id.index].body),
            Code::Function(id) => module.functions[id.index].body(),
        }
    }
}

/// How much a body has to show.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    /// That its operations can work.
    Lenient,
    /// That they work for every value.
    Demanding,
    /// That they work on every path of their callees too.
    Strict,
}

impl Mode {
    pub fn premises(self) -> Premises {
        let is_demanding = self != Mode::Lenient;
        Premises {
            members_are_listed: is_demanding,
            annotations_bind: is_demanding,
            every_value_counts: is_demanding,
            every_path_counts: self == Mode::Strict,
            is_spent: false,
            proof: Proof::NONE,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub code: Code,
    pub mode: Mode,
    pub parameters: &'a [Type],
    /// Empty if they are not known.
    pub captures: &'a [Type],
    /// Whether its findings are for the user, and not only its result for a caller.
    pub is_checked: bool,
    /// Whether to keep how each operation comes out.
    pub is_recorded: bool,
    /// Constrained type variables, and the constraints that they stand for in this typing.
    pub chosen: (&'a [Type], &'a [Type]),
    /// Another lowering of the module, whose terms are to be typed.
    pub lowered: Option<&'a Module>,
    /// Where an unknown value is to be replaced by its witness.
    pub sight: Sight,
    /// The terms whose witnesses are wanted, if not all.
    pub sought: &'a [bool],
    /// These five are as in a [`Request`].
    pub range: Option<(Var, Var)>,
    pub is_call: bool,
    pub goal: Option<Demand>,
    pub stops_early: bool,
    pub is_traced: bool,
}

impl<'a> Setup<'a> {
    /// For all of a body and all of its paths, with no call to go by.
    pub fn new(code: Code, mode: Mode, parameters: &'a [Type]) -> Self {
        Self {
            code,
            mode,
            parameters,
            captures: &[],
            is_checked: false,
            is_recorded: false,
            chosen: (&[], &[]),
            lowered: None,
            sight: Sight::Blind,
            sought: &[],
            range: None,
            is_call: false,
            goal: None,
            stops_early: false,
            is_traced: false,
        }
    }

    /// For a function whose parameters have the types of one call's arguments.
    pub fn call(function: FunctionId, mode: Mode, arguments: &'a [Type]) -> Self {
        Self { is_call: true, ..Self::new(Code::Function(function), mode, arguments) }
    }
}

pub struct TypedBody<'a> {
    pub body: &'a Body,
    pub typing: Typing<Problem>,
    /// If they were asked for, one for each term, and nothing for one that is no operation or is not reached.
    pub records: Vec<Option<Record>>,
    /// If it is traced, each call for whose arguments some branch of the callee fails.
    pub(crate) risks: Vec<(Var, Arc<Risk>)>,
    /// The first fault that was taken for a gap.
    pub(crate) excused: Option<(Span, Reason)>,
    pub(crate) yields: Type,
    /// Each `raise` that typing has reached.
    pub(crate) raised: Vec<Finding<Problem>>,
    /// Whether some path has ended in a call that does not return.
    pub(crate) has_diverged: bool,
    /// What it writes to the variables that it shares.
    pub(crate) written: Shared,
    /// While a proof gathers stores, each variable whose container has grown.
    pub(crate) grown: Vec<(Var, Type)>,
}

impl<'p> Inference<'p> {
    pub fn type_body(&self, setup: Setup<'p>) -> TypedBody<'p> {
        self.asker.start_body();
        self.with_evaluator(setup, |mut evaluator, request| {
            let typing = evaluator.type_until_shared_settle(request);
            let Evaluator {
                body,
                yields,
                raised,
                has_diverged,
                written,
                records,
                excused,
                risks,
                grown,
                ..
            } = evaluator;
            TypedBody {
                body,
                typing,
                records,
                risks,
                excused,
                yields,
                raised,
                has_diverged,
                written,
                grown,
            }
        })
    }

    /// For a host of the calculus that leaves only some terms to the evaluator.
    pub(crate) fn with_evaluator<T>(
        &self,
        setup: Setup<'p>,
        run: impl FnOnce(Evaluator<'_, 'p>, Request<'p>) -> T,
    ) -> T {
        static EMPTY: std::sync::LazyLock<Body> = std::sync::LazyLock::new(Body::default);
        let Setup { code, mode, range, is_call, goal, stops_early, is_traced, .. } = setup;
        let place = self.place_of_code(code);
        let body = code.body_in(setup.lowered.unwrap_or(&place.module.code)).unwrap_or(&EMPTY);
        let standard = if mode == Mode::Lenient { Standard::Lenient } else { Standard::Demanding };
        let parameters = setup.parameters.len();
        let request =
            Request { body, range, parameters, standard, is_call, goal, stops_early, is_traced };
        let checkers = [false, true]
            .map(|is_spent| self.under(Premises { is_spent, ..self.premises_for(mode) }));
        run(Evaluator::new(&checkers, place, body, setup), request)
    }

    /// A proof goes on into the bodies that it has typed strictly.
    pub(crate) fn premises_for(&self, mode: Mode) -> Premises {
        let proof = if mode == Mode::Strict { self.premises.proof } else { Proof::NONE };
        Premises { proof, ..mode.premises() }
    }

    /// The scope of the body's own names.
    pub fn place_of_code(&self, code: Code) -> Place<'p> {
        match code {
            Code::Module(id) => Place { module: self.module(id), scope: MODULE_SCOPE },
            Code::Class(id) => self.class_place(id),
            Code::Function(id) => self.function_place(id),
        }
    }

    /// Only a function with no annotation is lenient. A lambda has the mode of the body around it.
    pub fn own_mode(&self, code: Code, outer: Mode) -> Mode {
        match code {
            Code::Function(id) if self.function(id).definition.is_none() => outer,
            Code::Function(id) if !self.header(id).has_annotations => Mode::Lenient,
            _ => Mode::Demanding,
        }
    }

    /// The parameters of a function when no call is known, or none for other code.
    pub fn own_parameters(&self, code: Code) -> Types {
        if let Code::Function(id) = code { self.parameter_values(id) } else { Types::new() }
    }
}
