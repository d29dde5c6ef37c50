//! The shape of a body as graphs: how control reaches each term, and where each value goes.

use crate::term::{Body, Cell, Opaque, Term, Var};

/// How control comes to a term.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Way {
    /// From the term before it, or from the caller.
    Onwards,
    /// From a `Case` whose test had this truth value.
    Branch(Var, bool),
    /// By any exit to this `Join`.
    Meeting(Var),
    /// From before this `Fixpoint`, or by any exit to it.
    Round(Var),
    /// From any term in the block of this `Guard`.
    Handler(Var),
}

/// A list of terms for each key, with all the lists in one array.
struct Lists {
    starts: Vec<u32>,
    terms: Vec<Var>,
}

impl Lists {
    fn new(keys: usize, pairs: &[(u32, Var)]) -> Self {
        let mut starts = vec![0; keys + 1];
        pairs.iter().for_each(|pair| starts[pair.0 as usize] += 1);
        (1..=keys).for_each(|key| starts[key] += starts[key - 1]);
        let mut terms = vec![Var(0); pairs.len()];
        for &(key, term) in pairs.iter().rev() {
            starts[key as usize] -= 1;
            terms[starts[key as usize] as usize] = term;
        }
        Self { starts, terms }
    }

    fn get(&self, key: u32) -> &[Var] {
        &self.terms[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}

pub struct Flow<'b> {
    pub body: &'b Body,
    ways: Vec<Way>,
    /// For each term, the innermost `Guard` or `Fixpoint` around it.
    around: Vec<Option<Var>>,
    /// For each variable, the terms that use it or exit to it. Then, for each cell, its reads, and
    /// then for each what is written to it.
    users: Lists,
}

impl<'b> Flow<'b> {
    pub fn of(body: &'b Body) -> Self {
        let count = body.terms.len();
        let (mut ways, mut around) = (vec![Way::Onwards; count + 1], vec![None; count + 1]);
        let mut pairs = Vec::with_capacity(count + count / 2);
        for (at, term) in (0..).map(Var).zip(&body.terms) {
            let (next, outer) = (at.0 as usize + 1, around[at.0 as usize]);
            term.for_each_operand(|operand| pairs.push((operand.0, at)));
            let mut enter =
                |start: usize, way, inside| (ways[start], around[start]) = (way, inside);
            match *term {
                Term::Case { otherwise, .. } => {
                    enter(next, Way::Branch(at, true), outer);
                    enter(otherwise.0 as usize, Way::Branch(at, false), outer);
                }
                Term::Join { end } => {
                    enter(next, Way::Onwards, outer);
                    enter(end.0 as usize, Way::Meeting(at), outer);
                }
                Term::Guard { handler, .. } => {
                    enter(next, Way::Onwards, Some(at));
                    enter(handler.0 as usize, Way::Handler(at), outer);
                }
                Term::Fixpoint => enter(next, Way::Round(at), Some(at)),
                Term::Exit { target, .. } => pairs.push((target.0, at)),
                Term::Result { .. } | Term::Diverge => {}
                _ => enter(next, Way::Onwards, outer),
            }
            match *term {
                Term::Read(cell) => pairs.push((count as u32 + cell.0, at)),
                Term::Write { cell, value } => {
                    pairs.push(((count + body.cells.len()) as u32 + cell.0, value))
                }
                _ => {}
            }
        }
        Self { body, ways, around, users: Lists::new(count + 2 * body.cells.len(), &pairs) }
    }

    pub fn term(&self, at: Var) -> &'b Term {
        &self.body.terms[at.0 as usize]
    }

    pub fn terms(&self) -> impl Iterator<Item = (Var, &'b Term)> + use<'b> {
        (0..).map(Var).zip(&self.body.terms)
    }

    pub fn way_to(&self, at: Var) -> Way {
        self.ways[at.0 as usize]
    }

    /// The terms that have the variable as an operand, in order. For a `Join` or a `Fixpoint`, the
    /// exits to it.
    pub fn users(&self, variable: Var) -> &[Var] {
        self.users.get(variable.0)
    }

    pub fn reads(&self, cell: Cell) -> &[Var] {
        self.users.get(self.body.terms.len() as u32 + cell.0)
    }

    /// The variables that are written to a cell.
    pub fn written(&self, cell: Cell) -> &[Var] {
        self.users.get((self.body.terms.len() + self.body.cells.len()) as u32 + cell.0)
    }

    /// The guards and loops around a term, innermost first.
    pub fn enclosing(&self, at: Var) -> impl Iterator<Item = Var> {
        std::iter::successors(self.around[at.0 as usize], |outer| self.around[outer.0 as usize])
    }

    /// Whether a guard is that of a `try` with `except`, and not of `finally` or `with`.
    pub fn has_clauses(&self, guard: Var) -> bool {
        let Term::Guard { handler, .. } = *self.term(guard) else { return false };
        let mut terms = self.body.terms[handler.0 as usize..].iter();
        matches!(terms.find(|it| !matches!(it, Term::Read(_))), Some(Term::Opaque(Opaque::Choice)))
    }

    /// The first term after the block that starts at `at`, and after all that it branches to.
    pub fn end_of_block(&self, mut at: Var) -> Var {
        loop {
            at = match self.body.terms.get(at.0 as usize) {
                Some(&Term::Join { end: next })
                | Some(&Term::Case { otherwise: next, .. })
                | Some(&Term::Guard { handler: next, .. }) => next,
                Some(Term::Exit { .. } | Term::Result { .. } | Term::Diverge) => {
                    return Var(at.0 + 1);
                }
                Some(_) => Var(at.0 + 1),
                None => return at,
            };
        }
    }

    /// The variable that a `Merged` is when its join is reached by `exit`.
    pub fn carried(&self, exit: Var, merged: Var) -> Option<Var> {
        match (self.term(exit), self.term(merged)) {
            (Term::Exit { target, values, .. }, Term::Merged { join, index, .. })
                if target == join =>
            {
                values.get(*index as usize).copied()
            }
            _ => None,
        }
    }

    /// Calls `visit` on each variable to which `user` only hands on the value of `variable`.
    pub fn for_each_heir(&self, variable: Var, user: Var, mut visit: impl FnMut(Var)) {
        match *self.term(user) {
            Term::Bound { .. } | Term::Define { place: None, .. } => visit(user),
            Term::Write { cell, .. } if self.body.cells[cell.0 as usize].shared.is_none() => {
                self.reads(cell).iter().copied().for_each(visit)
            }
            Term::Exit { target, .. } => {
                let Term::Join { end } = *self.term(target) else { return };
                let is_merged = |at: &Var| {
                    matches!(self.body.terms.get(at.0 as usize), Some(Term::Merged { .. }))
                };
                let merged = (end.0..).map(Var).take_while(is_merged);
                merged.filter(|it| self.carried(user, *it) == Some(variable)).for_each(&mut visit)
            }
            _ => {}
        }
    }

    /// For each variable, whether one of `roots` is it, a member of it, or the result of calling such
    /// a thing. Of the arguments of those calls, only a lone one is followed.
    pub fn behind(&self, roots: impl Iterator<Item = Var>) -> Vec<bool> {
        let (mut is_behind, mut pending) =
            (vec![false; self.body.terms.len()], Vec::from_iter(roots));
        let mut is_read = vec![false; self.body.cells.len()];
        while let Some(at) = pending.pop() {
            if std::mem::replace(&mut is_behind[at.0 as usize], true) {
                continue;
            }
            match *self.term(at) {
                Term::Merged { join, .. } => pending
                    .extend(self.users(join).iter().filter_map(|exit| self.carried(*exit, at))),
                Term::Read(cell) if !std::mem::replace(&mut is_read[cell.0 as usize], true) => {
                    pending.extend(self.written(cell))
                }
                Term::Apply { callee, ref arguments } => {
                    // The built-ins that sort, count or copy hand on the items of what they are given.
                    let is_plain =
                        matches!(self.term(callee), Term::Named { .. }) && arguments.len() == 1;
                    pending.extend([callee].into_iter().chain(is_plain.then(|| arguments[0].value)))
                }
                ref term => term.for_each_operand(|operand| pending.push(operand)),
            }
        }
        is_behind
    }

    /// For each term from `start` to `last`, whether control can come to it from `start` with no
    /// branch that `is_closed`.
    pub fn led_to(
        &self,
        start: Var,
        last: Var,
        is_closed: impl Fn(Var, bool) -> bool,
    ) -> Vec<bool> {
        let mut is_led = vec![false; (last.0.max(start.0) - start.0) as usize + 1];
        is_led[0] = true;
        for at in (start.0..last.0).map(Var) {
            if !is_led[(at.0 - start.0) as usize] {
                continue;
            }
            let next = Some(Var(at.0 + 1));
            let onwards = match *self.term(at) {
                Term::Case { otherwise, .. } => [
                    next.filter(|_| !is_closed(at, true)),
                    Some(otherwise).filter(|_| !is_closed(at, false)),
                ],
                Term::Guard { handler, .. } => [next, Some(handler)],
                Term::Exit { target, .. } if let Term::Join { end } = *self.term(target) => {
                    [Some(end), None]
                }
                Term::Exit { .. } | Term::Result { .. } | Term::Diverge => [None, None],
                _ => [next, None],
            };
            for to in onwards.into_iter().flatten().filter(|to| *to <= last) {
                is_led[(to.0 - start.0) as usize] = true;
            }
        }
        is_led
    }

    /// For each term up to the last of `goals`, whether it leads to one without starting another
    /// round of a loop.
    pub fn leading_to(&self, goals: &[Var]) -> Vec<bool> {
        let end = goals.iter().map(|goal| goal.0 as usize + 1).max().unwrap_or(0);
        let mut leads = vec![false; end];
        goals.iter().for_each(|goal| leads[goal.0 as usize] = true);
        for at in (0..end).rev() {
            let does = |to: Var| leads.get(to.0 as usize) == Some(&true);
            let next = Var(at as u32 + 1);
            leads[at] |= match self.body.terms[at] {
                Term::Case { otherwise: other, .. } | Term::Guard { handler: other, .. } => {
                    does(next) || does(other)
                }
                Term::Exit { target, .. } => {
                    matches!(*self.term(target), Term::Join { end } if does(end))
                }
                Term::Result { .. } | Term::Diverge => false,
                _ => does(next),
            };
        }
        leads
    }
}
