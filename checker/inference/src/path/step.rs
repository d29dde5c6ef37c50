//! One step backwards along a path, and what it does to the claims and to the value being followed.

use super::claim::{Claim, Claims, Conflict, Test};
use super::expression::{Expression, Head};
use super::{Decision, Paths, Query, Route, Stretch, Turn};
use crate::usage::probed;
use pysem_calculus::Way;
use pysem_calculus::term::{Cell, Collection, Opaque, Spread, Term, Var};
use pysem_types::{Kind, Type};
use smallvec::{SmallVec, smallvec};

/// What holds the value that is being followed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Carrier {
    Variable(Var),
    Cell(Cell),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Walk {
    /// The term that it stands before.
    at: Var,
    /// Nothing, once it has passed the value's origin.
    carrier: Option<Carrier>,
    pub claims: Claims,
    /// The loops around it that it has gone round. Once is enough to show what a round can do.
    rounds: SmallVec<[Var; 2]>,
}

pub(super) enum Halt {
    Start,
    Choice,
}

type Step = Result<(), Conflict>;

fn dead_end() -> Step {
    Err(Conflict::new())
}

impl Walk {
    pub fn new(at: Var, carrier: Option<Carrier>) -> Self {
        Self { at, carrier, claims: Claims::default(), rounds: SmallVec::new() }
    }

    fn stretch(&self) -> Stretch {
        if self.carrier.is_some() { Stretch::Carrying } else { Stretch::Before }
    }

    fn note(&self, route: &mut Option<&mut Route>, at: Var, turn: Turn) {
        if let Some(route) = route {
            route.decisions.push(Decision { at, turn, stretch: self.stretch() });
        }
    }
}

impl Paths<'_> {
    /// Goes back to the body's start, or to a term that several others lead to.
    pub(super) fn advance(
        &self,
        query: &Query<'_>,
        walk: &mut Walk,
        is_heeded: &dyn Fn(Var) -> bool,
        mut route: Option<&mut Route>,
    ) -> Result<Halt, Conflict> {
        loop {
            self.steps_left.set(self.steps_left.get().saturating_sub(1));
            match self.flow.way_to(walk.at) {
                Way::Onwards if walk.at.0 == 0 && walk.carrier.is_some() => dead_end()?,
                Way::Onwards if walk.at.0 == 0 => return Ok(Halt::Start),
                Way::Onwards => {
                    walk.at.0 -= 1;
                    self.pass(query, walk)?;
                }
                Way::Branch(case, truth) => {
                    walk.at = case;
                    walk.note(&mut route, case, Turn::Test(truth));
                    if is_heeded(case) {
                        self.assume(&mut walk.claims, case, truth)?;
                    }
                }
                _ => return Ok(Halt::Choice),
            }
        }
    }

    /// The terms that may come just before, in the order in which they are tried.
    pub(super) fn ways_in(&self, walk: &Walk) -> Vec<Var> {
        let exits =
            |to| self.flow.users(to).iter().copied().filter(|it| self.trace.is_reached(*it));
        match self.flow.way_to(walk.at) {
            Way::Meeting(join) => exits(join).collect(),
            Way::Round(head) if walk.rounds.contains(&head) => vec![head],
            Way::Round(head) => std::iter::once(head).chain(exits(head)).collect(),
            Way::Handler(guard) => self.raisers(guard).into_iter().rev().collect(),
            Way::Onwards | Way::Branch(..) => Vec::new(),
        }
    }

    pub(super) fn come_from(
        &self,
        query: &Query<'_>,
        walk: &mut Walk,
        from: Var,
        mut route: Option<&mut Route>,
    ) -> Step {
        self.steps_left.set(self.steps_left.get().saturating_sub(1));
        let holds_cell = matches!(walk.carrier, Some(Carrier::Cell(_)));
        match self.flow.way_to(std::mem::replace(&mut walk.at, from)) {
            Way::Meeting(_) => return self.leave_by(query, walk, from, route),
            Way::Handler(guard) => walk.note(&mut route, from, Turn::Raise { guard, holds_cell }),
            Way::Round(head) if from == head => {
                let has_gone_round = walk.rounds.contains(&head);
                walk.rounds.retain(|it| *it != head);
                if !has_gone_round {
                    walk.note(&mut route, head, Turn::FirstRound { holds_cell });
                }
                for claim in
                    self.take_claims(&mut walk.claims, |it| self.exhausted_in(it).is_some())
                {
                    let element = self.exhausted_in(&claim).unwrap_or(head);
                    self.claim_items(&mut walk.claims, element, false, claim.source)?;
                }
            }
            Way::Round(head) => {
                walk.rounds.push(head);
                // What ends a loop is not what it was a round earlier. Only cells show how it changed.
                let is_outdated = |it: &Claim| {
                    it.source > head
                        && self.ends_loop(it.source, head)
                        && !self.mentions_cell(it.subject)
                };
                walk.claims.0.retain(|it| !is_outdated(it));
            }
            Way::Onwards | Way::Branch(..) => {}
        }
        Ok(())
    }

    fn exhausted_in(&self, claim: &Claim) -> Option<Var> {
        if let Head::Exhausted(element) = self.node(claim.subject).head {
            Some(element)
        } else {
            None
        }
    }

    /// Whether a case is the condition of this loop.
    pub fn ends_loop(&self, case: Var, head: Var) -> bool {
        let Term::Case { otherwise, .. } = *self.term(case) else { return false };
        let leaves = |at| match *self.term(at) {
            Term::Exit { exhausted, target, .. } => exhausted && target < head,
            _ => false,
        };
        (leaves(otherwise) || leaves(Var(case.0 + 1)))
            && self.flow.enclosing(case).next() == Some(head)
    }

    /// Each merged value becomes the one that the exit carries.
    fn leave_by(
        &self,
        query: &Query<'_>,
        walk: &mut Walk,
        exit: Var,
        mut route: Option<&mut Route>,
    ) -> Step {
        if let Some(Carrier::Variable(merged)) = walk.carrier
            && let Some(source) = self.flow.carried(exit, merged)
        {
            if self.is_ruled_out(exit, source, query.value) {
                return dead_end();
            }
            walk.note(&mut route, exit, Turn::Merge(merged));
            walk.carrier = Some(Carrier::Variable(source));
        }
        for claim in
            self.take_claims(&mut walk.claims, |it| self.newest_in(it.subject) > Some(exit))
        {
            if let Head::Variable(merged) = self.node(claim.subject).head
                && let Some(source) = self.flow.carried(exit, merged)
                && claim.source != query.user
                && !self.admits(self.type_at(exit, source), claim)
            {
                return Err(smallvec![claim.source]);
            }
            let subject = self.rewritten(claim.subject, &|_, head| match head {
                Head::Variable(merged) => Some(self.mention(self.flow.carried(exit, merged)?)),
                _ => None,
            });
            self.claim(&mut walk.claims, Claim { subject, ..claim })?;
        }
        Ok(())
    }

    fn assume(&self, claims: &mut Claims, case: Var, truth: bool) -> Step {
        let Term::Case { test, .. } = *self.term(case) else { return Ok(()) };
        let is_loop =
            || self.flow.enclosing(case).next().is_some_and(|it| self.ends_loop(case, it));
        let subject = match self.element_after(case) {
            _ if !truth && self.finds_built_in(test) => return Err(smallvec![case]),
            Some(element) if truth => return self.claim_items(claims, element, true, case),
            Some(element) if is_loop() => self.make(Head::Exhausted(element), &[]),
            _ if matches!(self.term(test), Term::Opaque(Opaque::Choice)) => return Ok(()),
            _ => self.mention(test),
        };
        self.claim(claims, Claim { subject, test: Test::Truth, holds: truth, source: case })
    }

    /// Whether a term asks `hasattr` for what every value of a built-in type has. The other branch is
    /// then for some old version of Python.
    fn finds_built_in(&self, test: Var) -> bool {
        let Some((object, name)) = probed(&self.flow, test) else { return false };
        let is_hasattr = matches!(*self.term(test), Term::Apply { callee, .. } if self.global_name(callee) == Some("hasattr"));
        let has_it = |it: &Type| {
            let is_built_in = match *it.kind() {
                Kind::Function(_) => true,
                Kind::Instance(instance) => instance.class.is_builtin(),
                _ => false,
            };
            is_built_in && self.checker.read_attribute(*it, name).is_some()
        };
        is_hasattr && self.type_of(object).upper().members().iter().all(has_it)
    }

    fn take_claims(&self, claims: &mut Claims, is_taken: impl Fn(&Claim) -> bool) -> Vec<Claim> {
        let mut taken = Vec::new();
        claims.0.retain(|claim| {
            let takes = is_taken(claim);
            taken.extend(takes.then_some(*claim));
            !takes
        });
        taken
    }

    /// Passes the term that the walk now stands before.
    fn pass(&self, query: &Query<'_>, walk: &mut Walk) -> Step {
        let (at, term) = (walk.at, self.term(walk.at));
        if matches!(term, Term::Merged { .. }) {
            return Ok(());
        }
        if Some(at) != query.origin && (query.is_barred)(at, walk.stretch()) {
            return dead_end();
        }
        self.follow(query, walk)?;
        if walk.claims.0.is_empty() {
            return Ok(());
        }
        let claims = &mut walk.claims;
        match *term {
            Term::Write { cell, value } => self.store(claims, Head::Cell(cell), None, value),
            Term::SetAttribute { object, name, value, .. } => {
                self.store(claims, Head::Attribute(name), Some(object), value)
            }
            Term::SetItem { object, .. } => self.fill(claims, object),
            Term::Apply { callee, .. } if self.flow.users(at).is_empty() => {
                match *self.term(callee) {
                    Term::Attribute { object, .. } => self.fill(claims, object),
                    _ => Ok(()),
                }
            }
            _ => self.unbind(query, claims, at),
        }
    }

    /// Follows the value to the variable or cell that held it before a term.
    fn follow(&self, query: &Query<'_>, walk: &mut Walk) -> Step {
        let at = walk.at;
        walk.carrier = match (walk.carrier, self.term(at)) {
            (Some(Carrier::Cell(held)), &Term::Write { cell, value }) if held == cell => {
                if self.is_ruled_out(at, value, query.value) {
                    return dead_end();
                }
                Some(Carrier::Variable(value))
            }
            (Some(Carrier::Variable(held)), term) if held == at => match *term {
                _ if query.origin == Some(at) => None,
                Term::Unbound if query.value == Type::UNBOUND => None,
                Term::Bound { value, .. } | Term::Define { value, .. }
                    if query.value != Type::UNBOUND =>
                {
                    Some(Carrier::Variable(value))
                }
                Term::Read(cell) if self.flow.body.cells[cell.0 as usize].shared.is_none() => {
                    Some(Carrier::Cell(cell))
                }
                _ => return dead_end(),
            },
            (carrier, _) => carrier,
        };
        Ok(())
    }

    /// What is claimed of a place after a store is claimed of the value before it.
    fn store(&self, claims: &mut Claims, head: Head, object: Option<Var>, value: Var) -> Step {
        if !claims.0.iter().any(|it| self.may_mention(it.subject, head)) {
            return Ok(());
        }
        let places: SmallVec<[Expression; 2]> = match object {
            Some(it) => {
                [self.mention(it), self.spelling(it)].map(|it| self.make(head, &[it])).into()
            }
            None => smallvec![self.make(head, &[])],
        };
        let stored = self.mention(value);
        let before = |claim: &Claim| {
            self.rewritten(claim.subject, &|part, _| places.contains(&part).then_some(stored))
        };
        for claim in self.take_claims(claims, |it| {
            self.may_mention(it.subject, head) && before(it) != it.subject
        }) {
            self.claim(claims, Claim { subject: before(&claim), ..claim })?;
        }
        Ok(())
    }

    /// A store to an item, or a method that is called for its effect, is taken to fill its container.
    fn fill(&self, claims: &mut Claims, container: Var) -> Step {
        let spellings = [self.mention(container), self.spelling(container)];
        let is_of_size = |claim: &Claim| match self.node(claim.subject) {
            node if node.head == Head::Length => spellings.contains(&node.parts[0]),
            _ => claim.test == Test::Truth && spellings.contains(&claim.subject),
        };
        let taken = self.take_claims(claims, is_of_size);
        match taken.iter().find(|claim| claim.test == Test::Truth && !claim.holds) {
            Some(claim) => Err(smallvec![claim.source]),
            None => Ok(()),
        }
    }

    /// Before its term a variable has no value, so claims of it become claims of how it is made.
    fn unbind(&self, query: &Query<'_>, claims: &mut Claims, at: Var) -> Step {
        let taken = self.take_claims(claims, |it| self.newest_in(it.subject) == Some(at));
        if taken.is_empty() || matches!(self.term(at), Term::Parameter(_) | Term::Captured(_)) {
            let is_refuted =
                |it: &&Claim| it.subject == self.mention(at) && !self.allows(query, at, **it);
            return taken.iter().find(is_refuted).map_or(Ok(()), |it| Err(smallvec![it.source]));
        }
        let (variable, made) = (self.mention(at), self.computed(at, &mut |it| self.mention(it)));
        for claim in taken {
            if claim.subject == variable && !self.allows(query, at, claim) {
                return Err(smallvec![claim.source]);
            }
            if let Some(made) = made {
                let subject =
                    self.rewritten(claim.subject, &|it, _| (it == variable).then_some(made));
                self.claim(claims, Claim { subject, ..claim })?;
            }
        }
        Ok(())
    }

    /// Whether a term can give a value that meets a claim. Types may have lost the followed value.
    fn allows(&self, query: &Query<'_>, at: Var, claim: Claim) -> bool {
        match self.term(at) {
            _ if query.origin == Some(at) || claim.source == query.user => true,
            Term::Display { kind: Collection::Dict, items } if claim.test == Test::Truth => {
                claim.holds != items.is_empty() || items.iter().any(|it| it.spread != Spread::No)
            }
            Term::Apply { callee, arguments }
                if claim.test == Test::Truth && arguments.is_empty() =>
            {
                !claim.holds || !matches!(self.global_name(*callee), Some("list" | "dict" | "set"))
            }
            _ => self.admits(self.type_of(at), claim),
        }
    }
}
