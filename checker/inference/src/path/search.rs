//! The search for a path, backwards from a use.
//!
//! Keeping every test in mind can take a time that is exponential in their number. So a search that
//! grows long starts again with none, tries the path that it finds against all of them, and takes
//! in those that refute it (Clarke and others, *Counterexample-guided abstraction refinement*).

use super::claim::{Claim, Claims, Conflict, IS_NONE, Test};
use super::expression::Head;
use super::step::{Carrier, Halt, Walk};
use super::{Paths, Route};
use pysem_calculus::term::{Comparison, Var};
use pysem_types::{Name, Type, limits};
use rustc_hash::FxHashSet;
use smallvec::smallvec;

/// A part of a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stretch {
    /// Up to where the value is made.
    Before,
    /// From there to its use.
    Carrying,
}

/// What is taken to be so at the end of the path.
#[derive(Clone, Copy)]
pub(crate) enum Assumption {
    IsTrue(Var),
    AttributeIsNone(Var, Name),
}

pub(crate) struct Query<'q> {
    /// The term to reach.
    pub user: Var,
    /// The operand that has to hold `value` there.
    pub operand: Option<Var>,
    /// The term that has to have made it. Any `Unbound` will do for a variable with no value.
    pub origin: Option<Var>,
    pub value: Type,
    pub assumptions: &'q [Assumption],
    /// The terms that the path must not pass.
    pub is_barred: &'q dyn Fn(Var, Stretch) -> bool,
}

impl<'q> Query<'q> {
    /// For any path to a term.
    pub fn reaching(user: Var, is_barred: &'q dyn Fn(Var, Stretch) -> bool) -> Self {
        Self { user, operand: None, origin: None, value: Type::NEVER, assumptions: &[], is_barred }
    }
}

/// The terms that a path came from, at each place where there are several, from its end.
type Choices = Vec<Var>;

enum Search {
    Found(Choices),
    NoPath,
    TooLong,
}

impl Paths<'_> {
    pub fn route(&self, query: &Query<'_>) -> Option<Route> {
        if limits::BODY_PATHS.is_passed_by(self.routes_found.get() + 1) {
            return None;
        }
        let start = self.start(query).ok()?;
        let floor = self.steps_left.get().saturating_sub(limits::PATH_STEPS.value);
        let mut heeded: Option<Vec<Var>> = None;
        loop {
            match self.search(query, &start, heeded.as_deref(), floor) {
                Search::NoPath => return None,
                Search::TooLong if heeded.is_some() => {
                    limits::PATH_STEPS.count();
                    return None;
                }
                Search::TooLong => heeded = Some(Vec::new()),
                Search::Found(choices) => match self.retrace(query, start.clone(), &choices) {
                    Ok(route) => {
                        self.routes_found.update(|it| it + 1);
                        return Some(route);
                    }
                    Err(mut conflict) => {
                        let heeded = heeded.as_mut()?;
                        conflict.retain(|case| !heeded.contains(case));
                        conflict.first()?;
                        heeded.extend(conflict);
                    }
                },
            }
        }
    }

    /// Whether a term up to `last` can be reached while `variable` is `None`, by its own tests alone.
    /// One pass thus spares the search for most uses.
    pub fn reached_while_none(&self, variable: Var, last: Var) -> impl Fn(Var) -> bool + use<> {
        let is_none =
            Claim { subject: self.mention(variable), test: IS_NONE, holds: true, source: variable };
        let is_closed = |case, holds| {
            let subject = match self.test_of(case) {
                Some(test) if test == variable => Some(is_none.subject),
                Some(test) if self.flow.users(variable).binary_search(&test).is_ok() => {
                    self.computed(test, &mut |it| self.mention(it))
                }
                _ => None,
            };
            subject.is_some_and(|subject| {
                let claim = Claim { subject, test: Test::Truth, holds, source: case };
                self.claim(&mut Claims(smallvec![is_none]), claim).is_err()
            })
        };
        let is_led = self.flow.led_to(variable, last, is_closed);
        move |at| {
            let offset = at.0.checked_sub(variable.0);
            offset.and_then(|it| is_led.get(it as usize)) != Some(&false)
        }
    }

    fn start(&self, query: &Query<'_>) -> Result<Walk, Conflict> {
        let mut walk = Walk::new(query.user, query.operand.map(Carrier::Variable));
        let mut claim = |subject, test| {
            self.claim(&mut walk.claims, Claim { subject, test, holds: true, source: query.user })
        };
        if let Some(operand) = query.operand {
            if self.is_ruled_out(query.user, operand, query.value) {
                return Err(Conflict::new());
            }
            if let Some(literal) = query.value.as_literal() {
                claim(self.mention(operand), Test::Compared(Comparison::Equal, literal))?;
            }
        }
        for assumption in query.assumptions {
            match *assumption {
                Assumption::IsTrue(variable) => claim(self.mention(variable), Test::Truth)?,
                Assumption::AttributeIsNone(object, name) => {
                    claim(self.make(Head::Attribute(name), &[self.mention(object)]), IS_NONE)?
                }
            }
        }
        Ok(walk)
    }

    /// With `heeded`, only those cases make claims. It stops when `floor` steps are left.
    fn search(
        &self,
        query: &Query<'_>,
        start: &Walk,
        heeded: Option<&[Var]>,
        floor: usize,
    ) -> Search {
        let is_heeded = |case: Var| heeded.is_none_or(|cases| cases.contains(&case));
        let mut made: Vec<(Option<usize>, Var)> = Vec::new();
        let mut pending = vec![(start.clone(), None)];
        let mut is_seen = FxHashSet::default();
        while let Some((mut walk, last)) = pending.pop() {
            if self.steps_left.get() <= floor
                || heeded.is_none() && limits::EAGER_CHOICES.is_passed_by(is_seen.len())
            {
                return Search::TooLong;
            }
            match self.advance(query, &mut walk, &is_heeded, None) {
                Ok(Halt::Start) => {
                    let all = std::iter::successors(last, |at: &usize| made[*at].0);
                    let mut choices: Choices = all.map(|at| made[at].1).collect();
                    choices.reverse();
                    return Search::Found(choices);
                }
                Ok(Halt::Choice) if is_seen.insert(walk.clone()) => {
                    for from in self.ways_in(&walk).into_iter().rev() {
                        let mut next = walk.clone();
                        if self.come_from(query, &mut next, from, None).is_ok() {
                            made.push((last, from));
                            pending.push((next, Some(made.len() - 1)));
                        }
                    }
                }
                _ => {}
            }
        }
        Search::NoPath
    }

    /// Follows one path with every test in mind.
    fn retrace(
        &self,
        query: &Query<'_>,
        mut walk: Walk,
        choices: &[Var],
    ) -> Result<Route, Conflict> {
        let mut route = Route::default();
        for from in choices {
            self.advance(query, &mut walk, &|_| true, Some(&mut route))?;
            self.come_from(query, &mut walk, *from, Some(&mut route))?;
        }
        self.advance(query, &mut walk, &|_| true, Some(&mut route))?;
        Ok(route)
    }
}
