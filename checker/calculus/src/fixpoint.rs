//! The least types of a loop's cells (Laurent and Vitek §5.1), reached by widening.

use crate::Host;
use crate::environment::{Fact, Slot};
use crate::join::Arm;
use crate::term::{Term, Var};
use crate::typing::Typer;
use pysem_types::{Reason, Type, Types, is_subtype, join, join_all, limits, truncate, widen};

/// What a loop's cells have been raised to. An inner loop starts from it when it is typed again,
/// or else nested loops would cost a product of their rounds.
#[derive(Default)]
pub(crate) struct Solution {
    raised: Vec<(Slot, Option<Type>)>,
    /// The cells that would not settle, and are unknown.
    abandoned: Vec<Slot>,
}

impl<H: Host> Typer<'_, H> {
    pub(crate) fn fixpoint(&mut self, at: Var) {
        // Calls late in the body come before the start of its next round.
        if !self.proves {
            self.last_call = self.environment.tick();
        }
        let is_entered = self.host.is_entered(at, &self.environment);
        let mut solution = self.solutions.remove(&at).unwrap_or_default();
        for &(slot, raised) in &solution.raised {
            let both = self
                .environment
                .fact(slot)
                .ty
                .zip(raised)
                .map(|(now, before)| join(self.world, now, before));
            self.write(slot, if solution.abandoned.contains(&slot) { raised } else { both });
        }
        for round in 0.. {
            let (findings, exits, returns) =
                (self.findings.len(), self.pending.len(), self.returns.len());
            let (relinks, writes) = (self.identities.relinks, self.identities.writes);
            let repeats = self.round_of(at);
            // A write in the next round may reach a container that this one has only now handed on.
            let has_new_aliases = self.identities.relinks > relinks
                && self.identities.writes > writes
                && !repeats.is_empty()
                && round < limits::LOOP_ROUNDS.value
                && self.steps / self.body.terms.len() < limits::BODY_PASSES.value;
            // No second round follows a first that always fails.
            let cannot_repeat = self.unavoidable.is_none()
                && !repeats.is_empty()
                && repeats.iter().all(|arm| arm.unavoidable.is_some());
            if self.has_stopped
                || cannot_repeat
                || !self.raise_cells(at, &repeats, round, &mut solution) && !has_new_aliases
            {
                if is_entered {
                    self.leave_after_a_round(at, &repeats, exits);
                }
                self.count_as_entered(&repeats, exits, returns);
                break;
            }
            self.findings.truncate(findings);
            self.pending.truncate(exits);
            self.returns.truncate(returns);
        }
        self.solutions.insert(at, solution);
    }

    /// The exits of a comprehension, each of whose items may see what an earlier one has written.
    pub(crate) fn rounds_of(&mut self, at: Var) -> Vec<Arm<H::Problem>> {
        let (mut solution, mut round) = (Solution::default(), 0);
        loop {
            let (findings, exits) = (self.findings.len(), self.pending.len());
            let arms = self.round_of(at);
            if !self.raise_cells(at, &arms, round, &mut solution) {
                return arms;
            }
            self.findings.truncate(findings);
            self.pending.truncate(exits);
            round += 1;
        }
    }

    fn round_of(&mut self, at: Var) -> Vec<Arm<H::Problem>> {
        self.loops.push(at);
        let arms = self.arms_of(at);
        self.loops.pop();
        arms
    }

    /// Adds to each cell what the body writes to it, and says whether any changed.
    fn raise_cells(
        &mut self,
        at: Var,
        repeats: &[Arm<H::Problem>],
        round: usize,
        solution: &mut Solution,
    ) -> bool {
        let world = self.world;
        let mut written: Vec<_> = repeats.iter().flat_map(|arm| &arm.changes).copied().collect();
        written.retain(|(slot, fact)| {
            self.environment.outlives(*slot, at)
                && fact.written != self.environment.fact(*slot).written
                && !solution.abandoned.contains(slot)
        });
        written.sort_by_key(|change| change.0);
        // What was read from a container before its first item is no value of any later round.
        let is_filled = |change: &(Slot, Fact)| {
            let is_empty = |ty: Type| {
                ty.as_instance().and_then(|it| it.arguments.last())
                    == Some(&Type::open(Type::NEVER))
            };
            self.environment.fact(change.0).ty.is_some_and(is_empty)
                && change.1.ty.is_some_and(|it| it.has_open() && !is_empty(it))
        };
        let is_premature = round == 0 && written.iter().any(is_filled);
        let mut has_changed = false;
        for group in written.chunk_by(|a, b| a.0 == b.0) {
            let (slot, head) = (group[0].0, self.environment.fact(group[0].0));
            let Some(known) = head.ty else { continue };
            let added = |change: &(Slot, Fact)| Fact {
                ty: change.1.ty.map(|it| self.beside_first(known, it)),
                ..change.1
            };
            let mut raised = self.union_of(group.iter().map(added).chain([head])).ty;
            let adds_nothing = |ty: Type| ty == known || is_subtype(world, ty, known);
            if raised.is_some_and(adds_nothing) && head.truth.is_none() {
                continue;
            }
            if is_premature
                && !known.has_dynamic()
                && !known.has_open()
                && raised.is_some_and(|it| it.dynamic_member().is_some())
            {
                continue;
            }
            let is_spent = limits::BODY_PASSES.is_passed_by(self.steps / self.body.terms.len());
            let keeps_nesting = raised
                .is_some_and(|ty| ty.depth() > known.depth().max(limits::TYPE_DEPTH.value + 1));
            if keeps_nesting {
                limits::TYPE_DEPTH.count();
            }
            if is_spent || keeps_nesting || limits::LOOP_ROUNDS.is_passed_by(round + 1) {
                raised = Some(Type::unknown(Reason::Budget));
                solution.abandoned.push(slot);
            } else if round >= 2 {
                raised =
                    raised.map(|ty| truncate(world, widen(world, ty), limits::TYPE_DEPTH.value));
            }
            solution.raised.retain(|entry| entry.0 != slot);
            solution.raised.push((slot, raised));
            self.write(slot, raised);
            has_changed = true;
        }
        has_changed
    }

    /// The exit for an exhausted loop carries what a round has left in the cells, and nothing from
    /// before the first.
    fn leave_after_a_round(&mut self, at: Var, repeats: &[Arm<H::Problem>], exits: usize) {
        let Some(index) = (exits..self.pending.len()).find(|it| self.pending[*it].exhausted) else {
            return;
        };
        if repeats.is_empty() {
            self.pending.remove(index);
            return;
        }
        let after_round = |value: &Var| {
            let Term::Read(cell) = *self.term(*value) else { return None };
            let slot = self.environment.cell(cell);
            let left = |arm: &Arm<H::Problem>| arm.changes.iter().find(|it| it.0 == slot)?.1.ty;
            Some(join_all(self.world, repeats.iter().map(left).collect::<Option<Types>>()?))
                .filter(|_| *value > at)
        };
        let values: Vec<_> =
            self.carried(self.pending[index].exit).iter().map(after_round).collect();
        for (carried, value) in self.pending[index].values.iter_mut().zip(values) {
            carried.0 = value.unwrap_or(carried.0);
        }
    }

    /// Gives the exit for an exhausted loop the failure that every round of it meets.
    fn count_as_entered(&mut self, repeats: &[Arm<H::Problem>], exits: usize, returns: usize) {
        let others =
            self.pending[exits..].iter().filter(|arm| !arm.exhausted).map(|arm| &arm.unavoidable);
        let mut failures: Vec<_> = repeats.iter().map(|arm| &arm.unavoidable).collect();
        if failures.is_empty() {
            failures
                .extend(others.chain(self.returns[returns..].iter().map(|exit| &exit.unavoidable)));
        }
        let unavoidable = failures
            .first()
            .filter(|_| failures.iter().all(|failure| failure.is_some()))
            .and_then(|failure| (*failure).clone());
        for arm in self.pending[exits..].iter_mut().filter(|arm| arm.exhausted) {
            arm.unavoidable = arm.unavoidable.take().or_else(|| unavoidable.clone());
            arm.exhausted = false;
        }
    }
}
