//! Takes for each parameter the best guess with which the body still types.

use super::survey::{failures, gives_nothing};
use super::{Guess, Reading};
use crate::{Code, Inference};
use pysem_calculus::term::Span;
use pysem_declarations::memo::Question;
use pysem_types::{Types, limits};
use std::sync::Arc;

impl Inference<'_> {
    pub(super) fn read_with_best_guesses(&self, code: Code, round: u8) -> Arc<Reading> {
        let given =
            |ty| if ty == pysem_types::Type::UNKNOWN { Guess::NOTHING } else { Guess::strong(ty) };
        let mut chosen: Vec<Guess> = self.own_parameters(code).iter().copied().map(given).collect();
        let (Code::Function(function), Some(before)) = (code, round.checked_sub(1)) else {
            return Arc::new(self.read_with(code, &chosen, round));
        };
        let candidates = self.candidates(function, before);
        let best = |(own, all): (&Guess, &Vec<Guess>)| *all.first().unwrap_or(own);
        let best: Vec<Guess> = chosen.iter().zip(&candidates).map(best).collect();
        let (earlier, blind) = (self.reading(code, before), self.reading(code, 0));
        let returns = blind.result.is_some_and(|it| !it.is_never());
        let works = |failures: &[Span], gives_nothing: bool, excused: &[Span]| {
            failures.iter().all(|it| excused.contains(it) || blind.failures.contains(it))
                && !(returns && gives_nothing)
        };
        let first = self.trial(code, &best, round);
        if best == chosen || works(&first.failures, first.gives_nothing, &earlier.failures) {
            return first;
        }
        // A guess at an attribute or a result may be what fails, and no parameter is to blame for that.
        let types = |guesses: &[Guess]| guesses.iter().map(|it| it.ty).collect::<Types>();
        let excused: Vec<Span> =
            failures(&self.type_in_round(code, &types(&chosen), round)).collect();
        if works(&first.failures, first.gives_nothing, &excused) {
            return first;
        }
        let mut order: Vec<usize> = (0..chosen.len()).collect();
        order.sort_by_key(|at| best[*at].is_weak());
        let mut trials = limits::INTENT_TRIALS.steps();
        for at in order {
            let fits = |guess: &&Guess| {
                let mut tried = types(&chosen);
                tried[at] = guess.ty;
                trials.next().is_some() && {
                    let typed = self.type_in_round(code, &tried, round);
                    works(&Vec::from_iter(failures(&typed)), gives_nothing(&typed), &excused)
                }
            };
            chosen[at] = candidates[at].iter().find(fits).copied().unwrap_or(chosen[at]);
        }
        self.trial(code, &chosen, round)
    }

    /// Remembered apart from the choice, since an edit of a caller seldom changes the guesses.
    fn trial(&self, code: Code, guesses: &[Guess], round: u8) -> Arc<Reading> {
        let read = || Arc::new(self.read_with(code, guesses, round));
        let (question, key) = (Question::derived("trial"), (code, guesses.into(), round));
        self.asker.remember(question, &self.answers.trials, key, read).unwrap_or_default()
    }
}
