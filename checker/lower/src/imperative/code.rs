//! The imperative form of one body, and the builder that keeps its blocks properly nested.
//!
//! It is laid out as a core body is, and a `Var` is the position of a step. Where control cannot
//! reach, the builder drops what it is given, so dead statements are lowered like any others and
//! declare their names but leave no code.

use pysem_calculus::term::{Catches, Cell, Opaque, Primitive, Span, Term, Var};
use pysem_types::Name;

/// A mutable variable, by its position in the body's table of them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Local(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Entry {
    Unbound,
    Parameter(u32),
    Captured(u32),
    /// A comprehension's variable, which no join or loop has to carry.
    Temporary,
}

#[derive(Clone, Copy, Debug)]
pub struct LocalInfo {
    pub name: Name,
    pub span: Span,
    pub entry: Entry,
    /// Whether this body owns it and a closure writes it.
    pub is_shared: bool,
    /// The cell on which the places that it roots or indexes depend.
    pub root: Option<Cell>,
}

#[derive(Debug)]
pub enum Step {
    Term(Term),
    Load(Local),
    /// A load for a capture, which does not fail if the variable is unbound.
    Peek(Local),
    Store(Local, Var),
    Unbind(Local),
    /// Comes before the joins around a `Fixpoint`. The loop's own steps end at `end`.
    Loop {
        end: Var,
    },
}

/// The steps from `start` up to `end` that compute a definition.
#[derive(Clone, Copy)]
pub struct CodeRange {
    pub definition: u32,
    pub start: Var,
    pub end: Var,
}

/// A `Join` or `Fixpoint` that exits can name.
#[derive(Clone, Copy)]
pub struct Label(u32);

/// A `Case` or `Guard` whose second block is still to come.
#[must_use]
pub struct Fork(Var);

/// An `Exit` that has yet to be emitted.
#[derive(Clone, Copy)]
pub struct Jump {
    pub label: Label,
    pub carries: Carries,
    pub exhausted: bool,
}

#[derive(Clone, Copy)]
pub enum Carries {
    NoValue,
    Value(Var),
    /// This many `Nothing`s.
    Nothing(u8),
}

impl Label {
    pub fn jump(self) -> Jump {
        Jump { label: self, carries: Carries::NoValue, exhausted: false }
    }

    pub fn carrying(self, value: Var) -> Jump {
        Jump { carries: Carries::Value(value), ..self.jump() }
    }
}

/// What stands for the result of a step that was dropped.
const DROPPED: Var = Var(u32::MAX);

#[derive(Default)]
pub struct Code {
    pub steps: Vec<Step>,
    pub spans: Vec<Span>,
    pub ranges: Vec<CodeRange>,
    pub is_dead: bool,
    /// Whether it keeps no steps, and only follows where control can reach.
    pub is_skimmed: bool,
    /// For each label, its step and whether an exit names it.
    labels: Vec<(Var, bool)>,
    /// The constructs whose first block is open. One with a jump is a `Case` whose second block is
    /// that jump alone, and follows by itself when the first ends.
    open: Vec<Option<(Var, Jump)>>,
}

impl Code {
    pub fn new(is_skimmed: bool) -> Self {
        Self { is_skimmed, ..Self::default() }
    }

    pub fn position(&self) -> Var {
        Var(self.steps.len() as u32)
    }

    pub fn step(&mut self, step: Step, span: Span) -> Var {
        if self.is_dead {
            return DROPPED;
        }
        let position = self.position();
        if !self.is_skimmed {
            self.steps.push(step);
            self.spans.push(span);
        }
        position
    }

    pub fn emit(&mut self, term: Term, span: Span) -> Var {
        self.step(Step::Term(term), span)
    }

    pub fn opaque(&mut self, opaque: Opaque, span: Span) -> Var {
        self.emit(Term::Opaque(opaque), span)
    }

    pub fn primitive(&mut self, primitive: Primitive, operands: &[Var], span: Span) -> Var {
        self.emit(Term::Primitive { primitive, operands: operands.into() }, span)
    }

    /// Ends the current block with a term of the empty type.
    pub fn end_block(&mut self, term: Term, span: Span) {
        if self.is_dead {
            return;
        }
        self.emit(term, span);
        while let Some(Some((case, jump))) = self.open.pop_if(|open| open.is_some()) {
            self.point_here(case);
            let span = self.spans.get(case.0 as usize).copied().unwrap_or_default();
            let exit = self.exit_term(jump, span);
            self.emit(exit, span);
        }
        self.is_dead = true;
    }

    pub fn jump(&mut self, jump: Jump, span: Span) {
        if !self.is_dead {
            let exit = self.exit_term(jump, span);
            self.end_block(exit, span);
        }
    }

    pub fn exit(&mut self, label: Label, values: &[Var], span: Span) {
        if !self.is_dead {
            let target = self.target(label);
            self.end_block(Term::Exit { target, values: values.into(), exhausted: false }, span);
        }
    }

    /// Jumps if the truth of `test` is `truth`, and goes on otherwise.
    pub fn jump_on(&mut self, test: Var, truth: bool, jump: Jump, span: Span) {
        if truth {
            let fork = self.case(test, span);
            self.jump(jump, span);
            self.second_block(fork);
        } else if !self.is_dead {
            let case = self.emit(Term::Case { test, otherwise: DROPPED }, span);
            self.open.push(Some((case, jump)));
        }
    }

    pub fn case(&mut self, test: Var, span: Span) -> Fork {
        Fork(self.open_block(Term::Case { test, otherwise: DROPPED }, span))
    }

    pub fn guard(&mut self, catches: Catches, span: Span) -> Fork {
        Fork(self.open_block(Term::Guard { catches, handler: DROPPED }, span))
    }

    /// Starts the `otherwise` or handler block. The first block must have ended.
    pub fn second_block(&mut self, fork: Fork) {
        self.resume(fork.0);
    }

    pub fn join(&mut self, span: Span) -> Label {
        let join = self.open_block(Term::Join { end: DROPPED }, span);
        self.label(join)
    }

    pub fn fixpoint(&mut self, span: Span) -> Label {
        let fixpoint = self.emit(Term::Fixpoint, span);
        self.label(fixpoint)
    }

    /// Exits to the join if control is still in its block, and goes on after it.
    pub fn close(&mut self, label: Label, span: Span) {
        self.exit(label, &[], span);
        let (join, is_reached) = self.labels[label.0 as usize];
        self.resume(join);
        if !is_reached {
            self.end_block(Term::Diverge, span);
        }
    }

    /// Exits to the join with `values`, closes it, and gives the values that meet there.
    pub fn merge<const N: usize>(
        &mut self,
        label: Label,
        values: [Var; N],
        span: Span,
    ) -> [Var; N] {
        self.exit(label, &values, span);
        self.close(label, span);
        let join = self.labels[label.0 as usize].0;
        std::array::from_fn(|index| {
            self.emit(Term::Merged { join, index: index as u32, is_variable: false }, span)
        })
    }

    /// Makes the step at `opener` name the current position as its end, or its second block.
    pub fn point_here(&mut self, opener: Var) {
        let here = self.position();
        if let Some(
            Step::Loop { end }
            | Step::Term(
                Term::Join { end }
                | Term::Case { otherwise: end, .. }
                | Term::Guard { handler: end, .. },
            ),
        ) = self.steps.get_mut(opener.0 as usize)
        {
            *end = here;
        }
    }

    fn open_block(&mut self, term: Term, span: Span) -> Var {
        if !self.is_dead {
            self.open.push(None);
        }
        self.emit(term, span)
    }

    fn resume(&mut self, opener: Var) {
        if opener != DROPPED {
            self.open.pop();
            self.point_here(opener);
            self.is_dead = false;
        }
    }

    fn label(&mut self, step: Var) -> Label {
        self.labels.push((step, false));
        Label(self.labels.len() as u32 - 1)
    }

    fn target(&mut self, label: Label) -> Var {
        let (step, is_reached) = &mut self.labels[label.0 as usize];
        *is_reached = true;
        *step
    }

    fn exit_term(&mut self, jump: Jump, span: Span) -> Term {
        let values = match jump.carries {
            Carries::NoValue => Box::default(),
            Carries::Value(value) => Box::from([value]),
            Carries::Nothing(count) => (0..count).map(|_| self.emit(Term::Nothing, span)).collect(),
        };
        Term::Exit { target: self.target(jump.label), values, exhausted: jump.exhausted }
    }
}
