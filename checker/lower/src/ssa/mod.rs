//! The second pass: SSA shadowing, which replaces mutable locals with variables and cells.
//!
//! It goes through the steps once, keeping each local's current value. A log of changes is undone
//! at the start of each later block, so that no branch copies the environment.

mod assignments;

use crate::imperative::code::{Code, CodeRange, Entry, Local, LocalInfo, Step};
use crate::imperative::places::{Role, add_cell};
use crate::prune::for_each_operand_mut;
use assignments::Assignments;
use pysem_calculus::term::{Cell, Span, Term, Var};

/// A well-formed body that still has merges, cells and places that nothing needs.
pub struct Shadowed {
    pub terms: Vec<Term>,
    pub spans: Vec<Span>,
    pub roles: Vec<Role>,
    pub ranges: Vec<CodeRange>,
}

#[derive(Clone, Copy)]
struct Value {
    var: Var,
    may_be_unbound: bool,
}

#[derive(Clone, Copy)]
struct Carried {
    local: Local,
    cell: Cell,
    may_be_unbound: bool,
}

/// A join, case or guard whose first block is being rewritten.
struct Open {
    /// The step at which that block ends.
    end: Var,
    term: Var,
    log_length: usize,
}

struct OpenJoin {
    term: Var,
    locals: Vec<Local>,
    exits: Vec<Var>,
    /// For each exit, the value of each of the locals.
    values: Vec<Value>,
}

struct OpenLoop {
    end: Var,
    fixpoint: Option<Var>,
    carried: Vec<Carried>,
}

struct Shadowing<'a> {
    locals: &'a [LocalInfo],
    assignments: Assignments,
    out: Shadowed,
    /// The span of the current step.
    span: Span,
    /// For each step so far, the variable that has its value.
    renamed: Vec<Var>,
    /// `None` for a local that is unbound, until a term is needed to say so.
    current: Vec<Option<Value>>,
    log: Vec<(Local, Option<Value>)>,
    shared: Vec<Option<Cell>>,
    open: Vec<Open>,
    joins: Vec<OpenJoin>,
    loops: Vec<OpenLoop>,
    guards: Vec<Vec<Carried>>,
}

/// What stands for the value of a step that has none.
const NO_VALUE: Var = Var(u32::MAX);

pub fn shadow(code: Code, locals: &[LocalInfo], roles: Vec<Role>, has_probes: bool) -> Shadowed {
    let Code { steps, spans, mut ranges, .. } = code;
    let capacity = steps.len() + locals.len();
    let mut pass = Shadowing {
        locals,
        assignments: Assignments::new(&steps, locals),
        out: Shadowed {
            terms: Vec::with_capacity(capacity),
            spans: Vec::with_capacity(capacity),
            roles,
            ranges: Vec::new(),
        },
        span: Span::default(),
        renamed: Vec::with_capacity(steps.len()),
        current: vec![None; locals.len()],
        log: Vec::new(),
        shared: vec![None; locals.len()],
        open: Vec::new(),
        joins: Vec::new(),
        loops: Vec::new(),
        guards: Vec::new(),
    };
    pass.prologue();
    let mut starts = Vec::new();
    for ((position, step), span) in (0..).zip(steps).zip(spans) {
        pass.span = span;
        pass.start_block(Var(position));
        if !ranges.is_empty() {
            starts.push(pass.position());
        }
        let stored = if let Step::Store(_, value) = step { Some(value) } else { None };
        let is_probed = has_probes && matches!(step, Step::Load(_) | Step::Store(..));
        let var = pass.step(position, step);
        if is_probed {
            let value = stored.map_or(var, |value| pass.renamed[value.0 as usize]);
            pass.emit(Term::Tuple(Box::new([value])));
        }
        pass.renamed.push(var);
    }
    for range in &mut ranges {
        range.start = starts[range.start.0 as usize];
        range.end = Var(pass.renamed[range.end.0 as usize - 1].0 + 1);
    }
    Shadowed { ranges, ..pass.out }
}

impl Shadowing<'_> {
    fn position(&self) -> Var {
        Var(self.out.terms.len() as u32)
    }

    fn emit(&mut self, term: Term) -> Var {
        let var = self.position();
        self.out.terms.push(term);
        self.out.spans.push(self.span);
        var
    }

    fn set(&mut self, local: Local, value: Value) {
        self.log.push((local, self.current[local.0 as usize].replace(value)));
    }

    fn get(&mut self, local: Local) -> Value {
        self.current[local.0 as usize].unwrap_or_else(|| {
            let value = Value { var: self.emit(Term::Unbound), may_be_unbound: true };
            self.set(local, value);
            value
        })
    }

    /// Parameters are the first locals, and captures are added in order, so the prologue is too.
    fn prologue(&mut self) {
        for (local, info) in (0..).map(Local).zip(self.locals) {
            self.span = info.span;
            let var = match info.entry {
                Entry::Parameter(index) => self.emit(Term::Parameter(index)),
                Entry::Captured(index) => self.emit(Term::Captured(index)),
                Entry::Unbound | Entry::Temporary => continue,
            };
            self.set(local, Value { var, may_be_unbound: false });
        }
        for (local, info) in (0..).map(Local).zip(self.locals).filter(|(_, it)| it.is_shared) {
            let cell = add_cell(&mut self.out.roles, Role::Shared(info.name));
            self.shared[local.0 as usize] = Some(cell);
            let value = self.get(local).var;
            self.emit(Term::Write { cell, value });
        }
    }

    fn step(&mut self, position: u32, step: Step) -> Var {
        match step {
            Step::Term(term) => return self.term(position, term),
            Step::Peek(local) => return self.peek(local).var,
            Step::Load(local) => return self.load(local),
            Step::Store(local, value) => {
                let var = self.renamed[value.0 as usize];
                self.store(local, Value { var, may_be_unbound: false });
            }
            Step::Unbind(local) => {
                let var = self.emit(Term::Unbound);
                self.store(local, Value { var, may_be_unbound: true });
            }
            Step::Loop { end } => {
                let carried = self.carry(position, end.0, position);
                self.loops.push(OpenLoop { end, fixpoint: None, carried });
            }
        }
        NO_VALUE
    }

    /// A shared local is followed like any other, but only to know whether it may be unbound.
    fn peek(&mut self, local: Local) -> Value {
        let value = self.get(local);
        match self.shared[local.0 as usize] {
            Some(cell) => Value { var: self.emit(Term::Read(cell)), ..value },
            None => value,
        }
    }

    fn load(&mut self, local: Local) -> Var {
        let value = self.peek(local);
        if !value.may_be_unbound {
            return value.var;
        }
        let name = self.locals[local.0 as usize].name;
        let var = self.emit(Term::Bound { value: value.var, name });
        self.set(local, Value { var, may_be_unbound: false });
        var
    }

    fn store(&mut self, local: Local, value: Value) {
        self.set(local, value);
        if let Some(cell) = self.shared[local.0 as usize] {
            self.emit(Term::Write { cell, value: value.var });
        }
        for depth in 0..self.guards.len() {
            if let Ok(index) = self.guards[depth].binary_search_by_key(&local, |it| it.local) {
                self.emit(Term::Write { cell: self.guards[depth][index].cell, value: value.var });
            }
        }
        if let Some(root) = self.locals[local.0 as usize].root {
            self.emit(Term::Forget(root));
        }
    }

    /// Gives a cell, with its present value, to each local that a loop or a guard has to carry.
    fn carry(&mut self, start: u32, end: u32, read_from: u32) -> Vec<Carried> {
        let assigned = self.assignments.between(start, end, read_from);
        let carried = assigned.into_iter().map(|assigned| {
            let (local, value) = (assigned.local, self.get(assigned.local));
            let role = Role::Carried(self.locals[local.0 as usize].name);
            let cell = add_cell(&mut self.out.roles, role);
            self.emit(Term::Write { cell, value: value.var });
            Carried { local, cell, may_be_unbound: value.may_be_unbound || assigned.is_unbound }
        });
        carried.collect()
    }

    fn read_back(&mut self, carried: &[Carried]) {
        for &Carried { local, cell, may_be_unbound } in carried {
            let var = self.emit(Term::Read(cell));
            self.set(local, Value { var, may_be_unbound });
        }
    }

    fn term(&mut self, position: u32, mut term: Term) -> Var {
        for_each_operand_mut(&mut term, |operand| *operand = self.renamed[operand.0 as usize]);
        match term {
            Term::Case { otherwise, .. } => self.open_block(term, otherwise),
            Term::Guard { handler, .. } => {
                let carried = self.carry(position, handler.0, handler.0);
                self.guards.push(carried);
                self.open_block(term, handler)
            }
            Term::Join { end } => {
                let assigned = self.assignments.between(position, end.0, end.0);
                let locals: Vec<_> = assigned.into_iter().map(|it| it.local).collect();
                // One `Unbound` here serves all the exits that do not assign the local.
                locals.iter().for_each(|local| _ = self.get(*local));
                let term = self.open_block(term, end);
                self.joins.push(OpenJoin { term, locals, exits: Vec::new(), values: Vec::new() });
                term
            }
            Term::Fixpoint => {
                let fixpoint = self.emit(term);
                if let Some(innermost) = self.loops.pop() {
                    self.read_back(&innermost.carried);
                    self.loops.push(OpenLoop { fixpoint: Some(fixpoint), ..innermost });
                }
                fixpoint
            }
            Term::Exit { target, values, exhausted } => {
                let target = self.renamed[target.0 as usize];
                self.prepare_exit(target);
                self.emit(Term::Exit { target, values, exhausted })
            }
            // Closing the join has emitted it already.
            Term::Merged { join, index, .. } => {
                match self.out.terms[self.renamed[join.0 as usize].0 as usize] {
                    Term::Join { end } => Var(end.0 + index),
                    _ => NO_VALUE,
                }
            }
            _ => self.emit(term),
        }
    }

    fn open_block(&mut self, term: Term, end: Var) -> Var {
        let term = self.emit(term);
        self.open.push(Open { end, term, log_length: self.log.len() });
        term
    }

    fn prepare_exit(&mut self, target: Var) {
        if let Ok(index) = self.joins.binary_search_by_key(&target, |join| join.term) {
            let exit = self.position();
            let join = &mut self.joins[index];
            join.exits.push(exit);
            join.values.extend(join.locals.iter().filter_map(|it| self.current[it.0 as usize]));
        } else if let Some(innermost) = self.loops.pop() {
            debug_assert_eq!(innermost.fixpoint, Some(target));
            for &Carried { local, cell, .. } in &innermost.carried {
                let value = self.get(local).var;
                self.emit(Term::Write { cell, value });
            }
            self.loops.push(innermost);
        }
    }

    /// If a later block starts at this step, returns to the values that held before the first.
    fn start_block(&mut self, step: Var) {
        let Some(open) = self.open.pop_if(|open| open.end == step) else { return };
        self.loops.pop_if(|innermost| innermost.end == step);
        for (local, value) in self.log.drain(open.log_length..).rev() {
            self.current[local.0 as usize] = value;
        }
        let here = self.position();
        match &mut self.out.terms[open.term.0 as usize] {
            Term::Case { otherwise, .. } => *otherwise = here,
            Term::Guard { handler, .. } => {
                *handler = here;
                let carried = self.guards.pop().unwrap_or_default();
                self.read_back(&carried);
            }
            Term::Join { end } => {
                *end = here;
                self.joins.pop().iter().for_each(|join| self.merge(join));
            }
            _ => {}
        }
    }

    /// Merges the values that the exits carry already, and then the locals on which they differ.
    fn merge(&mut self, join: &OpenJoin) {
        let Some(first) = join.exits.first() else { return };
        let mut count = match &self.out.terms[first.0 as usize] {
            Term::Exit { values, .. } => values.len() as u32,
            _ => 0,
        };
        (0..count).for_each(|index| {
            _ = self.emit(Term::Merged { join: join.term, index, is_variable: false })
        });
        let width = join.locals.len();
        let mut columns = Vec::new();
        for (column, local) in join.locals.iter().enumerate() {
            let mut values = join.values[column..].iter().step_by(width);
            let mut value = join.values[column];
            if value.var > join.term || values.clone().any(|other| other.var != value.var) {
                value.may_be_unbound = values.any(|other| other.may_be_unbound);
                value.var =
                    self.emit(Term::Merged { join: join.term, index: count, is_variable: true });
                count += 1;
                columns.push(column);
            }
            self.set(*local, value);
        }
        if columns.is_empty() {
            return;
        }
        for (exit, row) in join.exits.iter().zip(join.values.chunks(width)) {
            if let Term::Exit { values, .. } = &mut self.out.terms[exit.0 as usize] {
                let merged = columns.iter().map(|column| row[*column].var);
                *values = values.iter().copied().chain(merged).collect();
            }
        }
    }
}
