//! Takes for each parameter the best guess with which the body still types.

use super::survey::failures;
use super::{Guess, Reading};
use crate::{Code, Inference, TypedBody};
use pysem_calculus::term::Span;
use pysem_types::{Types, limits};

impl Inference<'_> {
    pub(super) fn read_with_best_guesses(&self, code: Code, round: u8) -> Reading {
        let given =
            |ty| if ty == pysem_types::Type::UNKNOWN { Guess::NOTHING } else { Guess::strong(ty) };
        let mut chosen: Vec<Guess> = self.own_parameters(code).iter().copied().map(given).collect();
        let read =
            |guesses: &[Guess]| self.read_with(code, guesses, round, &|_| true).unwrap_or_default();
        let (Code::Function(function), Some(before)) = (code, round.checked_sub(1)) else {
            return read(&chosen);
        };
        let candidates = self.candidates(function, before);
        let best = |(own, all): (&Guess, &Vec<Guess>)| *all.first().unwrap_or(own);
        let best: Vec<Guess> = chosen.iter().zip(&candidates).map(best).collect();
        let (earlier, blind) = (self.reading(code, before), self.reading(code, 0));
        let returns = blind.result.is_some_and(|it| !it.is_never());
        let works = |typed: &TypedBody, excused: &[Span]| {
            failures(typed).all(|it| excused.contains(&it) || blind.failures.contains(&it))
                && !(returns && typed.typing.result.is_never() && typed.yields.is_never())
        };
        let is_acceptable = |typed: &TypedBody| best == chosen || works(typed, &earlier.failures);
        if let Some(reading) = self.read_with(code, &best, round, &is_acceptable) {
            return reading;
        }
        // A guess at an attribute or a result may be what fails, and no parameter is to blame for that.
        let types = |guesses: &[Guess]| guesses.iter().map(|it| it.ty).collect::<Types>();
        let excused: Vec<Span> =
            failures(&self.type_in_round(code, &types(&chosen), round)).collect();
        if let Some(reading) = self.read_with(code, &best, round, &|it| works(it, &excused)) {
            return reading;
        }
        let mut order: Vec<usize> = (0..chosen.len()).collect();
        order.sort_by_key(|at| best[*at].is_weak());
        let mut trials = limits::INTENT_TRIALS.steps();
        for at in order {
            let fits = |guess: &&Guess| {
                let mut tried = types(&chosen);
                tried[at] = guess.ty;
                trials.next().is_some() && works(&self.type_in_round(code, &tried, round), &excused)
            };
            chosen[at] = candidates[at].iter().find(fits).copied().unwrap_or(chosen[at]);
        }
        read(&chosen)
    }
}
