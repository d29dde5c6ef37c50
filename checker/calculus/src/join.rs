//! Where paths meet: after a conditional, and at the handler of a `try`.

use crate::environment::{Changes, Fact, Slot};
use crate::term::{Catches, Opaque, Term, Var};
use crate::typing::{Typer, Unavoidable};
use crate::{Host, Standard};
use pysem_types::{Type, Types, is_subtype, join, join_all};
use smallvec::SmallVec;
use std::rc::Rc;

/// One way of reaching a join.
pub(crate) struct Arm<Problem> {
    pub target: Var,
    pub exit: Var,
    /// How the environment differed from that at the start of the join.
    pub changes: Changes,
    pub values: SmallVec<[(Type, Option<bool>); 2]>,
    pub last: Option<Var>,
    pub unavoidable: Unavoidable<Problem>,
    pub exhausted: bool,
}

fn is_of_any(ty: Type) -> bool {
    ty.as_instance().is_some_and(|it| it.arguments == [Type::ANY])
}

impl<H: Host> Typer<'_, H> {
    pub(crate) fn carried(&self, exit: Var) -> &[Var] {
        if let Term::Exit { values, .. } = self.term(exit) { values } else { &[] }
    }

    pub(crate) fn exit(&mut self, at: Var, target: Var, exhausted: bool) {
        self.host.reach(at);
        let Some(&(_, mark)) = self.open.iter().rfind(|(open, _)| *open == target) else { return };
        let known = |value: &Var| (self.environment.get(*value), self.environment.truth(*value));
        let values = self.carried(at).iter().map(known).collect();
        let changes = self.environment.changes(mark);
        self.pending.push(Arm {
            target,
            exit: at,
            changes,
            values,
            last: self.last,
            unavoidable: self.unavoidable.clone(),
            exhausted,
        });
    }

    /// Types the block after `at`, and gives the exits that it takes to `at`.
    pub(crate) fn arms_of(&mut self, at: Var) -> Vec<Arm<H::Problem>> {
        let start = self.pending.len();
        self.open.push((at, self.environment.mark()));
        self.branch(|typer| typer.block(Var(at.0 + 1)));
        self.open.pop();
        self.pending.extract_if(start.., |arm| arm.target == at).collect()
    }

    /// Says whether any path reaches the end of the join.
    pub(crate) fn join(&mut self, at: Var) -> bool {
        let Term::Join { end } = *self.term(at) else { return false };
        let is_comprehension = matches!(self.term(Var(at.0 + 1)), Term::Opaque(Opaque::Choice));
        let arms =
            if self.proves && is_comprehension { self.rounds_of(at) } else { self.arms_of(at) };
        if arms.is_empty() {
            return false;
        }
        if let [only] = &arms[..] {
            only.changes.iter().for_each(|&(slot, fact)| self.environment.set(slot, fact));
            (self.last, self.unavoidable) = (only.last, only.unavoidable.clone());
        } else {
            self.merge(at, &arms.iter().map(|arm| &arm.changes).collect::<SmallVec<[_; 4]>>());
            // A loop counts as entered, so the way round an empty one excuses nothing.
            let mut taken = arms.iter().filter(|arm| !arm.exhausted).peekable();
            if let Some(first) = taken.peek().map(|arm| arm.unavoidable.clone())
                && taken.all(|arm| arm.unavoidable.is_some())
            {
                self.unavoidable = first;
            }
            self.bind(at, Type::NONE, None);
        }
        let arms: Rc<[_]> = arms.into();
        self.closed.insert(at, arms.clone());
        let mut merged = end;
        while let Some(&Term::Merged { join, index, is_variable }) =
            self.body.terms.get(merged.0 as usize)
            && join == at
        {
            let values = arms.iter().map(|arm| arm.values[index as usize]);
            let truth = arms[0].values[index as usize]
                .1
                .filter(|truth| values.clone().all(|value| value.1 == Some(*truth)));
            let first = self.first_value(&arms, index as usize);
            let ty = self.bounded(join_all(
                self.world,
                values.map(
                    |value| if is_variable { self.beside_first(first, value.0) } else { value.0 },
                ),
            ));
            self.bind(merged, ty, truth);
            merged.0 += 1;
        }

        true
    }

    /// The earliest of the values that the arms give a variable.
    fn first_value(&self, arms: &[Arm<H::Problem>], index: usize) -> Type {
        let source = |arm: &Arm<H::Problem>| self.carried(arm.exit)[index];
        // A parameter's value is older than the assignment that copies it to another variable.
        let is_copy = |arm: &&Arm<H::Problem>| {
            matches!(self.term(source(arm)), Term::Parameter(_))
                && !arm.values[index].0.is_dynamic()
        };
        let earliest = arms.iter().min_by_key(|arm| source(arm)).filter(|arm| !is_copy(arm));
        earliest.or(arms.first()).map_or(Type::NEVER, |arm| arm.values[index].0)
    }

    /// What a later value of a variable adds to its first. A plain `None` always counts.
    pub(crate) fn beside_first(&self, first: Type, later: Type) -> Type {
        match first.dynamic_member().filter(|_| self.host.keeps_unknown()) {
            Some(unknown)
                if later != Type::NONE
                    && first.members().iter().all(|it| it.is_dynamic() || *it == Type::NONE) =>
            {
                later.map_members(|member| {
                    if member == Type::UNBOUND || first.has_member(member) {
                        member
                    } else {
                        unknown
                    }
                })
            }
            // `list[Any]` goes on being that, whatever list comes later.
            None if self.host.keeps_unknown() && is_of_any(first) => later.map_members(|member| {
                let class = |ty: Type| ty.as_instance().map(|it| it.class);
                if class(member) == class(first) { first } else { member }
            }),
            _ => later,
        }
    }

    /// Sets each slot that outlives the join to the union of what the arms know of it.
    pub(crate) fn merge(&mut self, start: Var, arms: &[&Changes]) {
        let mut all: Changes = arms
            .iter()
            .flat_map(|arm| arm.iter())
            .filter(|c| self.environment.outlives(c.0, start))
            .copied()
            .collect();
        all.sort_by_key(|change| change.0);
        for group in all.chunk_by(|a, b| a.0 == b.0) {
            let (slot, before) = (group[0].0, self.environment.fact(group[0].0));
            let is_written = group.iter().any(|(_, fact)| fact.written != before.written);
            let is_untouched_somewhere = group.len() < arms.len();
            if is_untouched_somewhere && !is_written {
                continue;
            }
            let facts =
                group.iter().map(|change| change.1).chain(is_untouched_somewhere.then_some(before));
            let merged = self.union_of(facts);
            // The two sides of a test add up to what there was before it.
            let restores = |ty: Type| {
                before.ty.is_some_and(|whole| {
                    whole == ty || !whole.is_dynamic() && is_subtype(self.world, whole, ty)
                })
            };
            if is_written || !merged.ty.is_some_and(restores) {
                self.environment.set(slot, merged);
            } else if let (Some(whole), true) = (before.ty, merged.truth != before.truth) {
                self.environment.refine(slot, whole, merged.truth);
            }
        }
    }

    pub(crate) fn union_of(&self, facts: impl Iterator<Item = Fact> + Clone) -> Fact {
        let types: Option<Types> = facts.clone().map(|fact| fact.ty).collect();
        let mut merged = facts.reduce(|a, b| Fact {
            ty: None,
            truth: a.truth.filter(|_| a.truth == b.truth),
            changed: a.changed.min(b.changed),
            written: a.written.max(b.written),
        });
        if let Some(merged) = &mut merged {
            merged.ty = types.map(|types| self.bounded(join_all(self.world, types)));
        }
        merged.unwrap_or_default()
    }

    /// Types the guarded block, and leaves the environment as its handler finds it.
    pub(crate) fn guard(&mut self, at: Var, catches: Catches) {
        let (outer, writes, exits, returns) =
            (self.catches, self.guarded_writes.len(), self.pending.len(), self.returns.len());
        // A catch-all is there for the unforeseen, and is no reason to pass over a declared type.
        if catches != Catches::EVERYTHING || self.request.standard == Standard::Lenient {
            self.catches = outer.with(catches);
        }
        self.guards += 1;
        self.branch(|typer| typer.block(Var(at.0 + 1)));
        self.guards -= 1;
        self.catches = outer;

        let written: Vec<(Slot, Fact)> = self.guarded_writes[writes..].to_vec();
        if self.guards == 0 {
            self.guarded_writes.clear();
        }
        for (slot, fact) in written {
            if self.environment.outlives(slot, at) {
                let either = self
                    .environment
                    .fact(slot)
                    .ty
                    .zip(fact.ty)
                    .map(|(a, b)| self.bounded(join(self.world, a, b)));
                self.environment.write(slot, either);
            }
        }
        // A block that always fails is not rescued by a handler for some other exception.
        let leaving = self.pending[exits..].iter().map(|arm| &arm.unavoidable);
        let mut failures =
            leaving.chain(self.returns[returns..].iter().map(|exit| &exit.unavoidable)).peekable();
        if let Some(first) = failures.peek().map(|failure| (*failure).clone())
            && failures.all(|failure| failure.is_some())
        {
            self.unavoidable = first;
        }
    }
}
