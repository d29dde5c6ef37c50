//! The types that an unannotated function was meant to have, chosen by evidence among those that work.
//!
//! Each body is *read* in rounds. In round 0 its parameters are unknown. In each later one they are
//! guessed from what the round before showed of this body, of its callers and of its callees, and the
//! body is typed with the guesses. One that makes it fail gives way to the next best. A reading rests
//! only on earlier rounds, so it is the same whoever asks for it. No check ever sees a guess.
//!
//! | Module | Its job |
//! |---|---|
//! | `usage`, `walk`, `survey` | What one typed body does with a value, and what it passes and stores |
//! | `remarks`, `custom` | What docstrings, type comments and names say |
//! | `shape`, `owner`, `evidence` | From those to types, best first |
//! | `choice` | Holding the guesses to the body |
//! | `value`, `family` | Attributes and results, and agreement among overrides |
//! | `signature`, `keywords` | The finished signature, with its variables, overloads and keywords |
//! | `tidy` | Types as a person writes them |

mod choice;
mod custom;
mod evidence;
mod family;
mod keywords;
mod owner;
mod remarks;
mod shape;
mod signature;
mod survey;
mod tidy;
mod usage;
mod value;
mod walk;

pub use keywords::{Forwarding, Keyword};
pub(crate) use remarks::Remarks;
pub use signature::Intended;

use crate::witness::{Call, Sight};
use crate::{Code, Inference};
use pysem_calculus::term::Span;
use pysem_declarations::memo::{Question, Spanned};
use pysem_types::{FunctionId, Name, Type, Types, World, limits};
use std::sync::Arc;
use usage::Usage;

/// How far evidence is followed. Each round reaches one call or store further.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounds {
    /// For an answer that someone is waiting for.
    Few,
    All,
}

impl Rounds {
    fn last(self) -> u8 {
        match self {
            Self::Few => 1,
            Self::All => limits::INTENT_ROUNDS.value as u8,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Guess {
    pub ty: Type,
    pub ground: Ground,
}

/// What a guess rests on, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Ground {
    /// A value that is seen, a remark, or a use that points to a class.
    Firm,
    /// Where the value goes. That is no evidence of what arrives there, or guesses would go round.
    Borrowed,
    /// No more than a name, which is poor evidence for anything else.
    Weak,
}

impl Guess {
    const NOTHING: Self = Self::weak(Type::UNKNOWN);

    const fn strong(ty: Type) -> Self {
        Self { ty, ground: Ground::Firm }
    }

    const fn borrowed(ty: Type) -> Self {
        Self { ty, ground: Ground::Borrowed }
    }

    const fn weak(ty: Type) -> Self {
        Self { ty, ground: Ground::Weak }
    }

    fn is_weak(self) -> bool {
        self.ground == Ground::Weak
    }

    fn is_firm(self) -> bool {
        self.ground == Ground::Firm
    }

    /// The same guess, as evidence for another value.
    fn lent(self) -> Self {
        Self { ground: self.ground.max(Ground::Borrowed), ..self }
    }

    fn known(self) -> Option<Self> {
        Some(self).filter(|it| !it.ty.is_dynamic() && !it.ty.is_never())
    }
}

/// One body, typed with the guesses of one round.
#[derive(Default)]
pub(crate) struct Reading {
    /// For the receiver and for an annotated parameter, the type that it has anyway.
    parameters: Box<[Guess]>,
    usages: Box<[Usage]>,
    /// Their spans are left empty, so that the reading outlives an edit of another body.
    calls: Box<[Call]>,
    /// These two are of the receiver's attributes.
    stores: Box<[(Name, Guess)]>,
    reads: Box<[(Name, Usage)]>,
    /// What its paths return, some of which may be unknown. Nothing, if there is no body.
    result: Option<Type>,
    /// Whether no path returns or yields.
    gives_nothing: bool,
    /// The operations that cannot work.
    failures: Box<[Span]>,
}

impl Spanned for Reading {
    fn has_spans(&self) -> bool {
        !self.failures.is_empty()
    }
}

impl Reading {
    fn parameter(&self, at: usize) -> Guess {
        self.parameters.get(at).copied().unwrap_or(Guess::NOTHING)
    }
}

impl Inference<'_> {
    fn reading(&self, code: Code, round: u8) -> Arc<Reading> {
        let work_out = || self.afresh(|| self.read_with_best_guesses(code, round));
        let (question, table) = (Question::derived("reading"), &self.answers.readings);
        self.asker.remember(question, table, (code, round), work_out).unwrap_or_default()
    }

    /// The parameters and the sight with which a body is typed as it was intended.
    pub(crate) fn as_intended(
        &self,
        code: Code,
        rounds: Rounds,
        is_weak_enough: bool,
    ) -> (Types, Sight) {
        let (reading, own) = (self.reading(code, rounds.last()), self.own_parameters(code));
        let guess = |(at, own): (usize, &Type)| match reading.parameter(at) {
            guess if guess.ty.is_dynamic() || guess.is_weak() && !is_weak_enough => *own,
            guess => guess.ty,
        };
        (own.iter().enumerate().map(guess).collect(), Sight::Intended(rounds.last()))
    }

    /// The same, while the name of an attribute is being typed. That is no evidence, and fails anyway.
    pub(crate) fn as_intended_without(&self, code: Code, unfinished: Name) -> (Types, Sight) {
        let (mut parameters, sight) = self.as_intended(code, Rounds::Few, true);
        if let Code::Function(function) = code {
            let mut usages = self.function_reading(function, 0).usages.clone();
            usages.iter_mut().for_each(|it| it.forget(unfinished));
            for (own, all) in parameters.iter_mut().zip(self.candidates_for(function, 0, &usages)) {
                *own = all.first().map_or(*own, |it| it.ty);
            }
        }
        (parameters, sight)
    }

    /// Puts what the callers pass where a guess says less: where it is partly unknown, or would hide
    /// the keys of a `TypedDict`. If `is_preferred`, wherever that is known.
    pub(crate) fn follow_callers(
        &self,
        code: Code,
        rounds: Rounds,
        is_preferred: bool,
        parameters: &mut [Type],
    ) {
        let Code::Function(function) = code else { return };
        for (own, passed) in
            parameters.iter_mut().zip(self.classes_passed(function, rounds.last() - 1))
        {
            let has_keys = |ty: Type| ty.members().iter().any(|it| self.typed_dict(*it).is_some());
            let says_more =
                own.has_dynamic() || has_keys(passed) || has_keys(self.element(passed).ty);
            if !passed.filter(|it| it != Type::NONE).is_never() && (is_preferred || says_more) {
                *own = passed.or(Type::NONE.only_if(own.has_member(Type::NONE)));
            }
        }
    }

    fn function_reading(&self, function: FunctionId, round: u8) -> Arc<Reading> {
        self.reading(Code::Function(function), round)
    }
}
